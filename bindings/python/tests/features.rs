//! The core's features `arrow` and `bindings`. They are tested here, where the wheel has built them already.

use std::io::Cursor;
use std::sync::Arc;

use arrow_array::{ArrayRef, Int64Array, RecordBatch, RecordBatchIterator, StringArray};
use calamine::{Reader, Xlsx};
use xlsxgen::binding::{Call, Design, Target};
use xlsxgen::{Frame, Input, Options, Render, Workbook};

fn frame() -> Frame<'static> {
    let columns: [(_, ArrayRef); 2] =
        [("k", Arc::new(StringArray::from(vec!["a"]))), ("n", Arc::new(Int64Array::from(vec![7])))];
    let batch = RecordBatch::try_from_iter(columns).unwrap();
    Frame::arrow(RecordBatchIterator::new([Ok(batch.clone()), Ok(batch.clone())], batch.schema()))
}

fn cells(book: Vec<u8>) -> String {
    let sheet = Xlsx::new(Cursor::new(book)).unwrap().worksheet_range("S").unwrap();
    sheet.cells().map(|(.., value)| value.to_string()).collect::<Vec<_>>().join(" ")
}

#[test]
fn record_batches_go_to_a_block_a_sheet_or_a_spec() {
    let mut book = Workbook::new(Vec::new());
    let mut sheet = book.sheet("S").unwrap();
    let record = |n| std::collections::BTreeMap::from([("k", n)]);
    sheet.serialize(&record(1)).unwrap();
    sheet.frame(frame()).unwrap();
    sheet.serialize(&record(2)).unwrap();
    assert_eq!(cells(book.finish().unwrap().output), "k n 1  a 7 a 7 2 ");

    let spec = br#"{"sheets": [{"name": "S", "rows": "sales"}]}"#;
    for input in [Input::frame("S", frame()), Input::reader("spec", &spec[..]).rows("sales", frame())] {
        assert_eq!(cells(Render::new().run_all([input], Vec::new()).unwrap().output), "k n a 7 a 7");
    }
}

#[test]
fn a_panic_on_a_worker_becomes_a_report() {
    let mut count = 0;
    let frames = vec![Frame::new(move |batch| {
        count += 1;
        batch.end_lists(1);
        batch.fill_later(move |_| if count < 5 { Ok(()) } else { panic!("out of bounds") });
        Ok(true)
    })];
    let (design, options) = (Design::Sheets(vec!["{}".into()]), r#"{"threads": 2}"#.into());
    let (_, report) =
        Call { design, options, frames, files: Vec::new(), held: Vec::new(), progress: None, stop: Options::new() }
            .run(Target::Writer(&mut Vec::new()));
    assert!(report.contains(r#""kind":"internal""#) && report.contains("out of bounds"), "{report}");
}
