//! Threads, streaming, warnings and failure.

use std::io::{self, ErrorKind, Write};

use xlsxgen::{Block, Cell, Column, Kind, Options, Result, SheetWriter, Type, Workbook};

use crate::common::assert_valid;

fn fill(sheet: &mut SheetWriter<impl Write>, rows: u32) -> Result<()> {
    (0..rows).try_for_each(|n| sheet.row([Cell::from(n), format!("item {n}").into(), (f64::from(n) / 7.0).into()]))
}

#[test]
fn the_types_are_send() {
    fn send<T: Send>() {}
    fn shared<T: Send + Sync>() {}
    send::<(Workbook<Vec<u8>>, SheetWriter<Vec<u8>>)>();
    shared::<(xlsxgen::Error, xlsxgen::Finished<Vec<u8>>, Options, xlsxgen::Sheet, Block, Cell, xlsxgen::Properties)>();
    #[cfg(feature = "render")]
    send::<xlsxgen::Input>();
    #[cfg(feature = "render")]
    shared::<xlsxgen::Render>();
}

#[test]
fn a_workbook_moves_between_threads_and_their_number_changes_no_byte() {
    let [one, three] = [1, 3].map(|threads| {
        let mut book = Workbook::with_options(Vec::new(), Options::new().threads(threads));
        fill(&mut book.sheet("S").unwrap(), 20_000).unwrap();
        std::thread::spawn(move || book.finish().unwrap()).join().unwrap()
    });
    assert!(one.output == three.output);
    assert_eq!((one.sheets, one.rows), (1, 20_000));
    assert_eq!(assert_valid(one.output).value("S", "B20000"), "item 19999");
}

#[cfg(target_os = "linux")]
#[test]
fn threads_start_only_where_they_help_and_are_allowed() {
    // Other tests have threads too, so this one runs again in a process of its own.
    if std::env::var_os("XLSXGEN_ALONE").is_none() {
        let mut alone = std::process::Command::new(std::env::current_exe().unwrap());
        let run = alone.args(["--exact", std::thread::current().name().unwrap()]).env("XLSXGEN_ALONE", "1").output();
        let printed = String::from_utf8(run.unwrap().stdout).unwrap();
        return assert!(printed.contains(" 1 passed;"), "{printed}");
    }

    fn running() -> usize {
        std::fs::read_dir("/proc/self/task").unwrap().count()
    }
    /// Workers last as long as their workbook, so any that started are there at its last write.
    struct Census(usize);
    impl Write for Census {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            self.0 = self.0.max(running());
            Ok(bytes.len())
        }
        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }
    let before = running();
    let started = |threads, rows| {
        let mut book = Workbook::with_options(Census(0), Options::new().threads(threads));
        fill(&mut book.sheet("S").unwrap(), rows).unwrap();
        book.finish().unwrap().output.0 - before
    };
    assert_eq!(started(8, 10), 0);
    #[cfg(feature = "render")]
    for input in [
        format!("a,b\n{}", "1,x\n".repeat(10)),
        serde_json::json!({"sheets": [{"columns": ["a", "b"], "rows": vec![(1, "x"); 10]}]}).to_string(),
    ] {
        let render = xlsxgen::Render::new().options(Options::new().threads(8));
        assert_eq!(render.run(input.as_bytes(), Census(0)).unwrap().output.0, before, "{input}");
    }
    assert_eq!(started(1, 100_000), 0);
    assert_eq!(started(2, 100_000), 1);
}

#[test]
fn a_failed_workbook_stays_failed_and_writes_nothing() {
    let mut output = Vec::new();
    let mut book = Workbook::new(&mut output);
    let mut sheet = book.sheet("S").unwrap();
    sheet.block(Block::new().column(Column::new("n").kind(Type::Number))).unwrap();
    let first = sheet.row(["many"]).unwrap_err();
    assert_eq!((first.kind(), first.location().cell.as_deref()), (Kind::Type, Some("S!A2")));
    let later = [
        sheet.row([1]),
        sheet.serialize(&[1]),
        sheet.cell("F9", 1),
        sheet.block(Block::new()),
        sheet.add_style(xlsxgen::Style::new()).map(drop),
        book.sheet("T").map(drop),
        book.define_name("Rate", "1"),
        book.name_style("plain", xlsxgen::Style::new()),
        book.properties(xlsxgen::Properties::new()),
        book.finish().map(drop),
    ];
    assert_eq!(
        later.map(|result| result.map_err(|error| error.to_string())),
        [(); 10].map(|()| Err(first.to_string()))
    );
    assert_eq!(output, b"");
}

#[test]
fn a_dropped_stream_is_no_archive() {
    let mut output = Vec::new();
    let mut book = Workbook::with_options(&mut output, Options::new().stream(true).threads(1));
    fill(&mut book.sheet("S").unwrap(), 50_000).unwrap();
    drop(book);
    assert!(output.len() > 100_000 && output.starts_with(b"PK"));
    assert!(zip::ZipArchive::new(io::Cursor::new(output)).is_err());
}

#[test]
fn an_output_that_fails_stops_a_stream() {
    let mut room = [0; 1000];
    let mut book = Workbook::with_options(&mut room[..], Options::new().stream(true).threads(2));
    let error = fill(&mut book.sheet("S").unwrap(), 500_000).unwrap_err();
    assert_eq!((error.kind(), error.io_kind()), (Kind::Io, Some(ErrorKind::WriteZero)));
    assert_eq!(book.finish().unwrap_err().io_kind(), Some(ErrorKind::WriteZero));
}

#[test]
fn a_warning_is_a_value_or_with_strict_an_error() {
    let run = |strict| {
        let mut book = Workbook::with_options(Vec::new(), Options::new().truncate(true).strict(strict));
        book.sheet("S")?.row(["x".repeat(40_000)])?;
        book.finish()
    };
    let finished = run(false).unwrap();
    let [warning] = &finished.warnings[..] else { panic!("{:?}", finished.warnings) };
    assert_eq!((warning.kind(), warning.location().cell.as_deref()), (Kind::Limit, Some("S!A1")));
    assert_eq!(run(true).unwrap_err().message(), warning.message());
    assert_eq!(assert_valid(finished.output).value("S", "A1"), &*"x".repeat(32_767));
}

#[test]
fn a_workbook_without_a_sheet_is_refused() {
    assert_eq!(Workbook::new(Vec::new()).finish().unwrap_err().kind(), Kind::Invalid);
}
