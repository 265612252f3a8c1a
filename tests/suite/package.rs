//! The archive, and the promise that its bytes depend on the input alone.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use serde_json::{Value, json};
use xlsxgen::{Compression, Options, Render};

use crate::common::{Data, Scratch, assert_valid, render};

/// Enough rows for several chunks, with text that repeats and text that does not.
fn orders(count: u32) -> String {
    let row = |n: u32| {
        format!(
            "{n},2026-01-{:02},kind {},ref-{:x},{}.5\n",
            n % 28 + 1,
            n % 97,
            n.wrapping_mul(2_654_435_761),
            n % 1000
        )
    };
    std::iter::once("id,day,kind,ref,price\n".to_owned()).chain((0..count).map(row)).collect()
}

#[test]
fn parts_come_in_the_order_that_one_pass_readers_need() {
    let book = render(json!({"sheets": [{"rows": [["a"]]}]}));
    let names = book.part_names();
    assert_eq!(names[..3], ["[Content_Types].xml", "_rels/.rels", "xl/workbook.xml"]);
    assert_eq!(names[names.len() - 2..], ["xl/sharedStrings.xml", "xl/worksheets/sheet1.xml"]);
}

#[test]
fn the_dimension_is_exact_or_absent() {
    let spec = json!({"sheets": [{"at": "B3", "rows": [[1], [null, 2]]}]}).to_string();
    assert_eq!(render(&spec).sheet("Sheet1").child("dimension").unwrap().attr("ref"), Some("B3:C4"));
    assert!(Scratch::new().pipe(&["render", "--stream"], &spec).book().sheet("Sheet1").child("dimension").is_none());
}

#[test]
fn compact_keeps_references_only_on_rows_and_after_gaps() {
    let spec = json!({"sheets": [{"rows": [[1, {"formula": "A1"}, null, 3, 4], [null, 5]]}]}).to_string();
    let book = Scratch::new().pipe(&["render", "--compact"], &spec).book();
    let references: Vec<_> = book.sheet("Sheet1").all("c").map(|cell| cell.attr("r")).collect();
    assert_eq!(references, [None, None, Some("D1"), None, Some("B2")]);
    assert_eq!(book.rows("Sheet1"), render(&spec).rows("Sheet1"));
}

#[test]
fn no_part_looks_like_a_zip_bomb() {
    let spec = json!({"sheets": [{"rows": vec![[1; 30]; 2000]}]}).to_string();
    for compression in ["fast", "small"] {
        let run = Scratch::new().pipe(&["render", "--compact", "--compression", compression], &spec);
        assert!(run.stdout.len() * 100 > run.book().bytes("xl/worksheets/sheet1.xml").len());
    }
}

#[test]
fn over_a_thousand_parts_are_a_warning() {
    let run = Scratch::new().pipe(&["render"], json!({"sheets": vec![json!({}); 1000]}).to_string());
    assert_eq!(run.book().sheet_names().len(), 1000);
    assert!(run.stderr.contains("Apache POI opens at most 1000"), "{}", run.stderr);
}

#[test]
fn every_compression_holds_the_same_xml() {
    let csv = orders(8000);
    let [fast, small, none] = [Compression::Fast, Compression::Small, Compression::None].map(|how| {
        Render::new().options(Options::new().compression(how)).run(csv.as_bytes(), Vec::new()).unwrap().output
    });
    let sheet = |bytes| assert_valid(bytes).bytes("xl/worksheets/sheet1.xml").to_vec();
    assert!(sheet(&fast) == sheet(&small) && sheet(&fast) == sheet(&none));
    assert!(small.len() <= fast.len() && fast.len() * 3 < none.len());
}

#[test]
fn the_bytes_are_the_same_for_any_threads_and_for_files_and_pipes() {
    let csv = orders(30_000);
    let rows: Vec<Vec<&str>> = csv.lines().map(|line| line.split(',').collect()).collect();
    let spec = json!({"sheets": [{"name": "Data", "rows": rows}]}).to_string();
    for (input, flags) in [
        (&csv, &["--sheet", "Data"][..]),
        (&csv, &["--sheet", "Data", "--stream"]),
        (&csv, &["--split-by", "day"]),
        (&spec, &[]),
    ] {
        let scratch = Scratch::new().file("in", input);
        let piped = |threads| scratch.pipe(&[&["render", "--threads", threads], flags].concat(), input);
        let first = piped("1");
        assert!(!first.book().sheet_names().is_empty());
        assert!(piped("2").stdout == first.stdout && piped("5").stdout == first.stdout, "{flags:?}");
        scratch.run(&[&["render", "in", "-o", "out.xlsx", "--threads", "5"], flags].concat()).success();
        assert!(std::fs::read(scratch.path("out.xlsx")).unwrap() == first.stdout, "{flags:?}");
    }
}

#[test]
fn a_late_column_is_kept_unless_streaming() {
    let lines = "{\"a\": 123456789}\n".repeat(30_000) + "{\"late\": 2}\n";
    let book = Scratch::new().pipe(&["render"], &lines).book();
    assert_eq!((book.value("Sheet1", "B1"), book.value("Sheet1", "B30002")), (Data::from("late"), Data::Float(2.0)));
    let run = Scratch::new().pipe(&["render", "--stream"], &lines);
    assert!(
        run.code == Some(1) && run.stderr.contains("<stdin>:30001: the column `late` comes too late"),
        "{}",
        run.stderr
    );
    assert!(zip::ZipArchive::new(std::io::Cursor::new(run.stdout)).is_err());
}

fn cell() -> impl Strategy<Value = (Value, Data)> {
    let text = prop_oneof![
        ".{1,12}",
        "[ \t\n\r_x0A&<\u{1}\u{FFFF}]{1,9}",
        "(_x00[0-9A]{2}_?){1,3}",
        "[a-c]{1,2}",
        "[a-z ]{200,300}"
    ];
    prop_oneof![
        Just((Value::Null, Data::Empty)),
        any::<bool>().prop_map(|truth| (json!(truth), Data::Bool(truth))),
        (-999_999_999_999_999..999_999_999_999_999_i64).prop_map(|whole| (json!(whole), Data::Float(whole as f64))),
        proptest::num::f64::NORMAL.prop_map(|number| (json!(number), Data::Float(number))),
        text.prop_map(|text| (json!(text), Data::String(text))),
    ]
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 48, rng_seed: RngSeed::Fixed(2), ..Default::default() })]

    #[test]
    fn any_rows_read_back_equal(rows in vec(vec(cell(), 0..12), 0..20), times in 1..150_usize, compact: bool, stream: bool) {
        let rows = vec![rows; times].concat();
        let given: Vec<Vec<&Value>> = rows.iter().map(|row| row.iter().map(|(value, _)| value).collect()).collect();
        let spec = json!({"sheets": [{"rows": given}]}).to_string();
        let render = Render::new().options(Options::new().compact(compact).stream(stream));
        let read = assert_valid(render.run(spec.as_bytes(), Vec::new()).unwrap().output).rows("Sheet1");
        for (index, row) in rows.iter().enumerate() {
            let mut expected: Vec<Data> = row.iter().map(|(_, data)| data.clone()).collect();
            expected.truncate(expected.iter().rposition(|data| *data != Data::Empty).map_or(0, |last| last + 1));
            prop_assert_eq!(read.get(index).cloned().unwrap_or_default(), expected);
        }
        prop_assert!(read.len() <= rows.len());
    }
}

#[test]
fn stripes_cost_little_space() {
    let size = |stripe: Value| {
        let spec = json!({"sheets": [{"source": "-", "stripe": stripe}]}).to_string();
        let run = Scratch::new().file("spec.json", spec).pipe(&["render", "spec.json"], orders(8000));
        assert_eq!(run.book().value("Sheet1", "A8001"), 7999.0);
        run.stdout.len()
    };
    assert!(size(json!({"fill": "silver"})) * 100 < size(Value::Null) * 115);
}
