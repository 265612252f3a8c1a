use std::io::repeat;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::input::csv::{CsvCutter, CsvDialect};
use crate::input::table::parser;
use crate::input::text::Position;

/// The text of each field, read in chunks of about `size` bytes.
fn fields_in_chunks(text: &str, dialect: CsvDialect, size: usize) -> Result<Vec<Vec<String>>> {
    let mut dataset = Dataset::plain_csv(Stream::new("data", text.as_bytes(), None)?)?;
    dataset.cutter = parser::Cutter::Csv(CsvCutter::new(dialect, Position::START, size));
    dataset.parser.syntax = parser::Syntax::Csv(dialect);
    let unmarked = |row: Vec<String>| row.iter().map(|cell| cell.get(1..).unwrap_or_default().to_owned()).collect();
    Ok(collect(dataset, 1)?.rows.into_iter().map(unmarked).collect())
}

fn fields_by_the_csv_crate(text: &str) -> Vec<Vec<String>> {
    let reader = ::csv::ReaderBuilder::new().has_headers(false).flexible(true).from_reader(text.as_bytes());
    let trimmed = |mut row: Vec<String>| {
        row.truncate(row.iter().rposition(|field| !field.is_empty()).map_or(0, |last| last + 1));
        row
    };
    reader.into_deserialize().map(|row| trimmed(row.unwrap())).collect()
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 1000, rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

    #[test]
    fn fields_are_those_of_the_csv_crate(
        text in r#"((|[aé][a "]{0,40}|"([aé,\r\n ]|""){0,40}")(,|,|,,,,|\n|\r\n|\r|\n\n)){0,20}b?"#,
        size in 1..200usize,
    ) {
        assert_eq!(fields_in_chunks(&text, CsvDialect::STANDARD, size).unwrap(), fields_by_the_csv_crate(&text));
    }

    #[test]
    fn cuts_change_neither_fields_nor_errors(
        text in r#"[aé,"" \\\r\n]{0,200}"#,
        size in 1..100usize,
        is_padded: bool,
        has_escapes: bool,
    ) {
        let read = |size| fields_in_chunks(&text, CsvDialect { is_padded, has_escapes, ..CsvDialect::STANDARD }, size);
        assert_eq!(read(size).map_err(|error| error.to_string()), read(1000).map_err(|error| error.to_string()));
    }

    #[test]
    fn no_input_panics(text in "([0-9aé,;\t\" \r\n{}:%./e−-]|\\[|\\]|sep=|Jan|null|PM|2026|\\{\"a\":){0,40}") {
        if let Err(error) = Setup::default().try_read(text.as_bytes()) {
            assert_eq!(error.location().file.as_deref(), Some("data"));
        }
    }
}

#[test]
fn every_way_of_saving_gives_the_same_table() {
    let clean = read("name,price\n\"Lee, Al\",1.5\nBo,2\n");
    assert_eq!(clean.keys, ["name", "price"]);
    assert_eq!(clean.rows, [["'Lee, Al", "1.5"], ["'Bo", "2"]]);
    for text in [
        "name;price\r\nLee, Al;1,5\r\nBo;2",
        "name\tprice\rLee, Al\t1.5\rBo\t2\r",
        "name|price\n\nLee, Al|1.5\n  \nBo|2\n\n\n\x1a",
        "sep=:\r\nname:price\nLee, Al:1.5\nBo:2\n",
        "\"sep=;\"\nname;price\nLee, Al;1.5\nBo;2\n",
        "\"name\",\"price\"\n\"Lee, Al\",\"1.5\"\n\"Bo\" ,\"2\"\n",
        "name ,  price\n  \"Lee, Al\", 1.5\nBo,    \"2\"\n",
        "\n,,\nname,price,\n\"Lee, Al\",1.5,\nBo,2,\n,,\n,,\n",
    ] {
        assert_eq!(read(text), clean, "{text}");
    }
    let options = DataOptions::new().delimiter(' ').quote('\'');
    assert_eq!(Setup::with(options).read("name price\n'Lee, Al' 1.5\nBo 2"), clean);
}

#[test]
fn padding_may_be_left_out_before_a_quote() {
    assert_eq!(read("a, b, c\nx, y,\"z\"\n").rows, [["'x", "'y", "'z"]]);
}

#[test]
fn stray_quotes_stay() {
    let table = read("a,b\n5\" pipe,\"Big\" Joe\n\"say \"hi\" now\",\"a\" or \"b\"\n\"12\" pipe\",x\"\"y\n");
    let expected = [["'5\" pipe", "'\"Big\" Joe"], ["'say \"hi\" now", "'\"a\" or \"b\""], ["'12\" pipe", "'x\"\"y"]];
    assert_eq!(table.rows, expected);
    assert_eq!(Setup::with(DataOptions::new().quote("none")).read("a,b\n\"x,y\n").rows, [["'\"x", "'y"]]);
}

#[test]
fn backslashes_escape_only_where_the_quotes_say_so() {
    let rows = |lines: &[&str]| read(&format!("t,n\n{}\n", lines.join("\n"))).rows;
    let escaped = rows(&[r#""say \"hi\", ok",5"#, r#""C:\\a\b\\",6"#]);
    assert_eq!(escaped, [[r#"'say "hi", ok"#, "5"], [r"'C:\a\b\", "6"]]);
    assert_eq!(rows(&[r#""5\" pipe",1"#]), [["'5\" pipe", "1"]]);
    assert_eq!(rows(&[r#""\\host\",1"#, r#""a \""b",2"#]), [[r"'\\host\", "1"], [r#"'a \"b"#, "2"]]);
    assert_eq!(rows(&[r#"5\" pipe\\,1"#]), [[r#"'5\" pipe\\"#, "1"]]);
}

#[test]
fn a_lone_quote_merges_no_rows_where_backslashes_escape() {
    let dialect = CsvDialect { has_escapes: true, ..CsvDialect::STANDARD };
    assert!(fields_in_chunks("1,\"x\n2,\"y\"\n", dialect, 100).unwrap_err().message().contains("not closed"));
}

#[test]
fn ragged_rows_lose_nothing() {
    let table = read("a,,a\n1\n,,\n1,2,3,,5\n");
    assert_eq!(table.keys, ["a", "Column 2", "a (2)", "Column 4", "Column 5"]);
    assert_eq!(table.rows, [&["1"][..], &[], &["1", "2", "3", "", "5"]]);
    let table = read(&format!("a,b\n1,2\n{}3,4,5\n,\n", ",\n".repeat(700_000)));
    assert_eq!((table.keys.len(), table.rows.len()), (3, 700_002));
    assert_eq!(table.rows[700_001], ["3", "4", "5"]);
}

#[test]
fn lines_above_the_header_are_the_title() {
    let samples = [
        ("Staff\nname,city\nAl,Rome\n", "Staff", "name"),
        ("Staff,\nname,city\nAl,Rome\n", "Staff", "name"),
        ("Sales,,\n,,\nid,a,b\n1,2,3\n", "Sales", "id"),
        ("Sales\nQ4\n\nregion,2025,2026\nWest,1,2\n", "Sales|Q4", "region"),
        ("Sales\nregion,2025,2026\nWest,1,2\n", "Sales", "region"),
        ("Sales\nregion,2026-01-01,2026-02-01\nWest,1,2\n", "Sales", "region"),
        ("Source,WDI\n\nland,code,1960,1961\nChad,TCD,3,4\n", "Source WDI", "land"),
        ("sep=x\nbox\n", "", "sep=x"),
        ("Sales, by day\nid,a,b\nx,y,z\n", "Sales, by day", "id"),
        ("Sales, by day\nid;a\nx;y\n", "Sales, by day", "id"),
        ("# Source: us, them\n# Day: 2026-01-02\nid,a\n1,2\n", "# Source: us, them|# Day: 2026-01-02", "id"),
        ("Account;123\nFrom;01.01.2026\n\nday;text;sum\n31.01.2026;x;1,5\n", "Account 123|From 01.01.2026", "day"),
        ("Period,2026-01-01,2026-01-31\n\nid,a,b,c\n1,2,3,4\n", "Period 2026-01-01 2026-01-31", "id"),
        ("name\nAl\nBo\nx,y,z\n", "", "name"),
        ("Account,123\nid,a,b,c\n1,2,3,4\n", "Account 123", "id"),
        ("Who,,Figures,\nid,a,b,c\n1,2,3,4\n", "Who Figures", "id"),
        ("Sales\n\nid,a\n", "Sales", "id"),
        ("Sales, by day\nid,a\n1,2\n", "Sales, by day", "id"),
        ("name, city\nAl,Rome\nBo,Oslo\n", "", "name"),
        ("#id,name\nx,y\nu,v\n", "", "#id"),
        ("a,b\n1,2,3\n4,5,6\n", "", "a"),
        ("a,b\nx,y,z\nu,v,w\n", "", "a"),
        ("a,,\n1,2,3\n4,5,6\n", "", "a"),
        ("a,,\nx,2,3\ny,5,6\n", "", "a"),
        ("a,,c\nx,y,z\nu,v,w\n", "", "a"),
        ("a,b\n\nx,y,z\n", "", "a"),
        ("a,b\n1,2\n\nx,y,z\n1,2,3\n4,5,6\n", "", "a"),
        (",a\nx,y\nu,v\n", "", "Column 1"),
        ("name\nAl\nBo,x\nCy\nDi\n", "", "name"),
        ("name\nAl\nBo\nLee, Cy\n", "", "name"),
    ];
    for (text, title, first_key) in samples {
        let table = read(text);
        assert_eq!((table.title.join("|").as_str(), table.keys[0].as_str()), (title, first_key), "{text}");
    }
}

#[test]
fn the_header_can_be_named_or_absent() {
    let table = Setup::with(DataOptions::new().header_row(3)).read("x,y\n\na,b\n1,2\n");
    assert_eq!((table.title, table.keys, table.rows.len()), (vec!["x y".into()], vec!["a".into(), "b".into()], 1));
    assert_eq!(Setup::with(DataOptions::new().header_row(1)).read("Staff\na,b\nx,y\n").keys, ["Staff", "Column 2"]);
    assert!(Setup::with(DataOptions::new().header_row(9)).error("a\n1\n").contains("past the end"));
    let headerless = || Setup::with(DataOptions::new().no_header(true));
    assert_eq!(headerless().declare("B", Type::Text).declare("3", Type::Text).read("1,2,3").rows, [["1", "'2", "'3"]]);
    assert_eq!(Setup { select: true, ..headerless() }.declare("id", Type::Text).read("1").rows, [["'1"]]);
    assert_eq!(read("a,b"), ReadTable { keys: vec!["a".into(), "b".into()], ..ReadTable::default() });
}

#[test]
fn errors_name_the_line() {
    for end in ["\n", "\r\n", "\r"] {
        let rows = format!("Title{end}a,b{end}") + &format!("1,\"x{end}{}\"{end}", "y".repeat(999)).repeat(300);
        assert!(error(&format!("{rows}2,\"x{end}3,y{end}")).starts_with("data:603:3: the quote that opens"));
        assert!(error(&format!("{rows}2,\"x{end}3,\"y\"{end}")).starts_with("data:603:3: the quote that opens"));
        assert_eq!(error(&format!("{rows}2,refuse me")), "data:603: refused");
    }
    assert!(error_of(&b"a\n\xc3\xa9\nb\xff\n"[..]).starts_with("data:3:2: these bytes are not valid"));
    let noise: Vec<u8> = (0..5000u32).map(|count| (count.wrapping_mul(2_654_435_761) >> 24) as u8).collect();
    assert!(error_of(&noise[..]).starts_with("data: this is not text"));
    for text in ["", " \n\n", "sep=;\n", ",,\n"] {
        assert_eq!(error(text), "data: the input is empty");
    }
}

#[test]
fn endless_input_is_refused() {
    assert!(error_of(repeat(b'a')).starts_with("data:1: this row is longer than 16 MiB"));
    assert!(error_of(b"a\n\"".chain(repeat(b'\n'))).starts_with("data:2: this row, in which a quote is not closed,"));
    assert!(error(&"a,".repeat(16_385)).starts_with("data:1:32769: the data has more than 16384 columns"));
    assert_eq!(read(&"a,".repeat(16_384)).keys.len(), 16_384);
}

#[test]
fn options_that_make_no_sense_are_refused() {
    let new = DataOptions::new;
    let samples = [
        (new().delimiter("ab"), "the delimiter must be"),
        (new().quote('§'), "the quote must be"),
        (new().delimiter('"'), "must be different"),
        (new().decimal(';'), "the decimal separator must be"),
        (new().header_row(0), "counts from 1"),
        (new().header_row(1).no_header(true), "has no header row"),
    ];
    for (options, message) in samples {
        assert!(Setup::with(options).error("a,b\n").contains(message), "{message}");
    }
}
