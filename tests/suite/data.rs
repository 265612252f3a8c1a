//! Data files through the real program.

use std::io::Write;

use calamine::Data;
use serde_json::json;

use crate::common::{Book, Run, Scratch};

fn run(options: &[&str], input: impl AsRef<[u8]>) -> Run {
    Scratch::new().pipe(&[&["render"], options].concat(), input)
}

/// Each row with `|` between its cells. Text comes after a `'`, and a date is its serial after a `@`.
fn lines(book: &Book, sheet: &str) -> Vec<String> {
    let show = |cell: &Data| match cell {
        Data::String(text) => format!("'{text}"),
        Data::DateTime(date) => format!("@{}", date.as_f64()),
        other => other.to_string(),
    };
    book.rows(sheet).iter().map(|row| row.iter().map(show).collect::<Vec<_>>().join("|")).collect()
}

fn first_sheet(run: &Run) -> Vec<String> {
    let book = run.book();
    lines(&book, book.sheet_names()[0])
}

fn table(input: impl AsRef<[u8]>) -> Vec<String> {
    first_sheet(&run(&[], input))
}

fn warnings(run: &Run) -> Vec<&str> {
    run.success().stderr.lines().filter(|line| line.contains("warning: ")).collect()
}

fn is_bold(book: &Book, cell: &str) -> bool {
    book.style("Sheet1", cell).font.child("b").is_some()
}

fn is_frozen(book: &Book) -> bool {
    book.sheet("Sheet1").to_string().contains("state=\"frozen\"")
}

fn filter(book: &Book) -> Option<&str> {
    Some(book.sheet("Sheet1").child("autoFilter")?.required("ref"))
}

fn gzip(text: &str) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(text.as_bytes()).unwrap();
    encoder.finish().unwrap()
}

fn utf16(text: &str) -> Vec<u8> {
    format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect()
}

const CLEAN: &str = "name,day,price\nZoë Müller,2026-01-31,1.5\n\"Lee, Al\",2026-02-01,2\n";
const CLEAN_ROWS: [&str; 3] = ["'name|'day|'price", "'Zoë Müller|@46053|1.5", "'Lee, Al|@46054|2"];

#[test]
fn a_pipe_gives_a_finished_sheet() {
    let run = run(&[], CLEAN);
    let book = run.book();
    assert_eq!(lines(&book, "Sheet1"), CLEAN_ROWS);
    assert!(is_bold(&book, "A1") && !is_bold(&book, "A2") && is_frozen(&book));
    assert_eq!(filter(&book), Some("A1:C3"));
    assert_eq!(book.style("Sheet1", "B2").format, "yyyy-mm-dd");
    assert!(book.width("Sheet1", "B").unwrap() > 10.0);
    assert!(warnings(&run).is_empty());
}

#[test]
fn plain_and_table_change_the_look() {
    let plain = run(&["--plain"], CLEAN).book();
    assert_eq!(lines(&plain, "Sheet1"), CLEAN_ROWS);
    assert!(!is_bold(&plain, "A1") && !is_frozen(&plain) && filter(&plain).is_none());
    let table = run(&["--table"], "a,A,\n1,2,3\n").book();
    assert_eq!(table.xml("xl/tables/table1.xml").required("ref"), "A1:C2");
    assert_eq!(run(&["--sheet", "Orders"], CLEAN).book().sheet_names(), ["Orders"]);
}

#[test]
fn the_format_comes_from_the_content() {
    let one = r#"{"name":"Zoë Müller","day":"2026-01-31","price":1.5}"#;
    let two = r#"{"name":"Lee, Al","day":"2026-02-01","price":2}"#;
    for text in [CLEAN.to_owned(), format!("[{one},{two}]"), format!("{one}\n{two}\n"), format!("{one}{two}")] {
        assert_eq!(table(&text), CLEAN_ROWS, "{text}");
        assert_eq!(table(gzip(&text)), CLEAN_ROWS, "{text}");
        assert_eq!(table(utf16(&text)), CLEAN_ROWS, "{text}");
    }
    assert_eq!(table(one), CLEAN_ROWS[..2]);
    assert_eq!(table(r#"[["a",1],["b",2]]"#), ["'a|1", "'b|2"]);
    assert_eq!(table("[id],[name]\n1,x\n"), ["'[id]|'[name]", "1|'x"]);
    assert_eq!(first_sheet(&run(&["--from", "csv"], "[1]\n[2]\n")), ["'[1]", "'[2]"]);
    assert_eq!(first_sheet(&run(&["--from", "ndjson"], "[1,2]\n")), ["1|2"]);
    assert_eq!(first_sheet(&run(&["--from", "json"], r#"{"sheets":3}"#)), ["'sheets", "3"]);
}

#[test]
fn several_files_make_a_sheet_each() {
    let scratch = Scratch::new()
        .file("sales.csv", "a\n1\n")
        .file("old/Sales.ndjson.gz", gzip("{\"b\":2}\n"))
        .file("q[1].json", "[{\"c\":3}]");
    let book = scratch.run(&["render", "sales.csv", "old/Sales.ndjson.gz", "q[1].json"]).book();
    let names = book.sheet_names();
    assert_eq!(names, ["sales", "Sales (2)", "q_1_"]);
    assert_eq!(
        names.iter().map(|name| lines(&book, name)).collect::<Vec<_>>(),
        [["'a", "1"], ["'b", "2"], ["'c", "3"]]
    );
}

#[test]
fn records_flatten_and_late_keys_get_columns() {
    let text = r#"{"name":{"common":"Chad"},"tags":[1, "a"]}"#.to_owned() + &"\n{\"tags\":null,\"n\":1}".repeat(70_000);
    let rows = table(text + "\n{\"late\":true}");
    assert_eq!(rows[..2], ["'name.common|'tags|'n|'late", "'Chad|'[1,\"a\"]"]);
    assert_eq!(rows[70_002..], ["|||true"]);
}

#[test]
fn files_as_people_save_them_give_the_same_workbook() {
    let clean = run(&[], CLEAN).success().stdout.clone();
    let with = |delimiter: &str| CLEAN.replace(',', delimiter).replace(&format!("Lee{delimiter}"), "Lee,");
    let variants = [
        format!("\u{feff}{CLEAN}").into_bytes(),
        utf16(&with("\t")),
        CLEAN.chars().map(|letter| letter as u8).collect(),
        with(";").into(),
        with("|").into(),
        format!("sep=;\r\n{}", with(";")).into(),
        CLEAN.replace('\n', "\r\n").into(),
        CLEAN.replace('\n', "\r").into(),
        CLEAN.replace('\n', "\n\n").into(),
        CLEAN.replace('\n', ",\n").into(),
        CLEAN.trim_end().into(),
    ];
    for variant in variants {
        assert!(run(&[], &variant).success().stdout == clean, "{}", String::from_utf8_lossy(&variant));
    }
}

#[test]
fn a_code_page_may_show_late_and_quoted_breaks_span_cuts() {
    let mut bytes = format!("n,note\n{}", "1,\"one\n2,two, and a few more words\"\n".repeat(40_000)).into_bytes();
    bytes.extend(b"2,caf\xe9 cr\xe8me\n");
    let rows = table(&bytes);
    assert!(rows[1..40_001].iter().all(|row| row == "1|'one\n2,two, and a few more words"));
    assert_eq!(rows[40_001..], ["2|'café crème"]);
    assert_eq!(first_sheet(&run(&["--encoding", "windows-1251"], b"a\n\xe4\xe0\n")), ["'a", "'да"]);
}

#[test]
fn untidy_tables_lose_nothing() {
    let expected = ["'a|'Column 2|'a (2)|'Column 4", "'5\" pipe", "'x|1|2|3"];
    assert_eq!(table("a,,a\n5\" pipe\nx,1,2,3\n"), expected);
    let book = run(&[], "Sales report\n\nid,name\n1,x\n").book();
    assert_eq!(lines(&book, "Sheet1"), ["'Sales report", "'id|'name", "1|'x"]);
    assert_eq!(filter(&book), Some("A2:B3"));
    assert_eq!(table("Sales\nNorth\nid,name\n1,x\n"), ["'Sales", "'North", "'id|'name", "1|'x"]);
    assert_eq!(first_sheet(&run(&["--header-row", "2"], "x,y\na,b\n1,2\n")), ["'x y", "'a|'b", "1|2"]);
    assert_eq!(first_sheet(&run(&["--no-header", "--delimiter", ":", "--quote", "'"], "'a:b':2\n")), ["'a:b|2"]);
}

#[test]
fn a_spec_may_have_a_byte_order_mark_or_be_utf16() {
    let spec = json!({"sheets": [{"rows": [["é", 1]]}]}).to_string();
    for bytes in [format!("\u{feff}{spec}").into_bytes(), utf16(&spec)] {
        assert_eq!(table(&bytes), ["'é|1"]);
        assert_eq!(first_sheet(&Scratch::new().file("spec.json", bytes).run(&["render", "spec.json"])), ["'é|1"]);
    }
}

#[test]
fn a_misfit_stays_text_with_one_warning() {
    let run = run(&[], "n\n1\n2\n3\nNA\nabc\nxyz\n");
    assert_eq!(first_sheet(&run), ["'n", "1", "2", "3", "'NA", "'abc", "'xyz"]);
    assert!(matches!(warnings(&run)[..], [warning] if warning.contains("2 values")), "{}", run.stderr);
    assert!(self::run(&["--strict"], "n\n1\n2\nabc\n").error().contains("abc"));
}

#[test]
fn codes_stay_text_without_flags() {
    let text =
        "zip,phone,id,code,odd,barcode\n01234,+4930,1234567890123456,0E8,6E10000,4006381333931\n99999,5,6,A1,inf,1\n";
    let book = run(&[], text).book();
    let expected = ["'01234|'+4930|'1234567890123456|'0E8|'6E10000|4006381333931", "'99999|'5|'6|'A1|'inf|1"];
    assert_eq!(lines(&book, "Sheet1")[1..], expected);
    assert_eq!(book.style("Sheet1", "F2").format, "0");
    assert!(book.width("Sheet1", "F").unwrap() > 13.0);
    assert_eq!(book.sheet("Sheet1").list("ignoredErrors")[0].required("numberStoredAsText"), "1");
    let rows = table(format!("n,pad\n{}007,x\n", format!("1,{}\n", "x".repeat(200)).repeat(6000)));
    assert!(rows[6000].starts_with("1|") && rows[6001] == "'007|'x");
}

#[test]
fn local_spellings_are_recognised() {
    let book = run(&[], "sum;share;paid\n1.234,50;12,5%;TRUE\n7;3%;false\n").book();
    assert_eq!(lines(&book, "Sheet1")[1..], ["1234.5|0.125|true", "7|0.03|false"]);
    assert_eq!(book.style("Sheet1", "B3").format, "0.0%");
    let dates = "a,b,c,d,e,f\n2026-01-31T12:00,2026/01/31,31.01.2026 18:00,Jan 31 2026,31 Jan 2026,1/31/2026\n";
    assert_eq!(table(dates)[1], "@46053.5|@46053|@46053.75|@46053|@46053|@46053");
}

#[test]
fn what_can_be_read_two_ways_stays_text_until_an_option_decides() {
    let text = "day,sum\n01/02/2026,\"1,234\"\n";
    let open = run(&[], text);
    assert_eq!(first_sheet(&open)[1], "'01/02/2026|'1,234");
    assert!(matches!(warnings(&open)[..], [day, sum] if day.contains("--date-order") && sum.contains("--decimal")));
    assert_eq!(first_sheet(&run(&["--date-order", "dmy", "--decimal", ","], text))[1], "@46054|1.234");
    assert_eq!(first_sheet(&run(&["--date-order", "mdy", "--decimal", "."], text))[1], "@46024|1234");
}

#[test]
fn json_keeps_its_types_and_declared_types_win() {
    let record = r#"{"n":"12","day":"2026-01-31","other":"31.01.2026","id":1.50}"#;
    assert_eq!(table(record)[1], "'12|@46053|'31.01.2026|1.5");
    let options = ["--no-infer", "--type", "n=number", "--type", "other=date", "--type", "id=text"];
    assert_eq!(first_sheet(&run(&options, record))[1], "12|'2026-01-31|@46053|'1.50");
    assert_eq!(first_sheet(&run(&["--no-infer"], "a,b\n1,true\n"))[1], "'1|'true");
    assert_eq!(first_sheet(&run(&["--type", "a=text", "--type", "b=number"], "a,b\n1.50,007\n"))[1], "'1.50|7");
    assert_eq!(first_sheet(&run(&["--no-header", "--type", "B=text"], "1,2\n")), ["1|'2"]);
    let message = run(&["--type", "a=number"], "a\n1\nx\n").error().to_owned();
    assert!(message.contains(":3:") && message.contains("A3"), "{message}");
    assert!(run(&["--type", "prise=text"], CLEAN).error().contains("price"));
}

#[test]
fn data_is_never_a_formula_a_link_or_a_style() {
    let book = run(&[], "a,b,c,d\n=cmd|x,+1+1,@SUM(1),https://example.com\n").book();
    assert_eq!(lines(&book, "Sheet1")[1], "'=cmd|x|'+1+1|'@SUM(1)|'https://example.com");
    assert!(book.formula("Sheet1", "A2").is_none() && book.sheet("Sheet1").child("hyperlinks").is_none());
    assert_eq!(table(r#"[[{"formula":"1+1"}]]"#), [r#"'{"formula":"1+1"}"#]);
    assert_eq!(table(r#"{"a":{"formula":"1+1"}}"#), ["'a.formula", "'1+1"]);
}

#[test]
fn split_by_deals_unsorted_rows_to_distinct_sheets() {
    let book = run(&["--split-by", "k"], "k,n\na/b,1\nWest,2\na:b,3\na/b,4\nwest,5\n").book();
    let rows: Vec<_> = book.sheet_names().iter().map(|name| lines(&book, name).join(" ")).collect();
    assert_eq!(rows, ["'k|'n 'a/b|1 'a/b|4", "'k|'n 'West|2", "'k|'n 'a:b|3", "'k|'n 'west|5"]);
}

#[test]
fn a_source_is_selected_ordered_and_appended() {
    let columns = json!([{"header": "Price", "key": "price"}, {"header": "day", "type": "date"}]);
    let sources = json!(["-", {"path": "more.csv", "date_order": "dmy", "decimal": ","}]);
    let spec = json!({"sheets": [{"columns": columns, "source": sources}]});
    let scratch =
        Scratch::new().file("in/spec.json", spec.to_string()).file("in/more.csv", "price;day\n1,234;01/02/2026");
    let run = scratch.pipe(&["render", "in/spec.json"], CLEAN);
    assert_eq!(first_sheet(&run), ["'Price|'day", "1.5|@46053", "2|@46054", "1.234|@46054"]);
}

#[test]
fn malformed_and_empty_input_gives_no_workbook() {
    let samples = [
        ("a,b\n1,2\n3,\"x\n4,y\n", "in:3:"),
        ("{\"a\":1}\n{\"a\":\n{\"a\":3}\n", "in:2:"),
        ("", "empty"),
        ("\n", "empty"),
    ];
    for (text, message) in samples {
        let scratch = Scratch::new().file("in", text);
        let run = scratch.run(&["render", "in", "-o", "out.xlsx"]);
        assert!(run.error().contains(message), "{}", run.stderr);
        assert_eq!(scratch.file_names(), ["in"]);
    }
    assert_eq!(table("a,b\n"), ["'a|'b"]);
    assert!(table("[]").is_empty());
}

#[test]
fn threads_and_pipes_change_no_byte() {
    let row = |n: usize| format!("{n},{},{}\n", "words ".repeat(n % 50), if n > 9000 { "31.01.2026" } else { "" });
    let text: String = ["n,text,late\n".to_owned()].into_iter().chain((0..15_000).map(row)).collect();
    let from_file = Scratch::new().file("Sheet1.csv", &text).run(&["render", "Sheet1.csv", "--threads", "1"]);
    assert_eq!(from_file.book().style("Sheet1", "C15001").format, "yyyy-mm-dd");
    assert!(run(&["--threads", "4"], &text).success().stdout == from_file.stdout);
}
