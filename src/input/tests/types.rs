use super::*;
use crate::spelling::DateOrder;

/// The cells of the column `x`, given and returned with `|` between them, and the warnings.
fn column_with(setup: &Setup, values: &str) -> (String, Vec<String>) {
    let table = setup.read(&values.split('|').fold("id,x\n".to_owned(), |text, value| text + "1,\"" + value + "\"\n"));
    (table.rows.iter().map(|row| row.get(1).map_or("", String::as_str)).collect::<Vec<_>>().join("|"), table.warnings)
}

fn column(values: &str) -> (String, Vec<String>) {
    column_with(&Setup::default(), values)
}

fn as_text(values: &str) -> String {
    format!("'{}", values.replace('|', "|'"))
}

#[test]
fn columns_that_convert_in_silence() {
    let samples = [
        ("1|-2.50|0| 3 ||.5|+1.5|−4|1e3|2.5E-2|-0", "1|-2.50|0|3||0.5|1.5|-4|1000|0.025|0"),
        ("1e3|2E5", "1000|200000"),
        ("1.234|5.678", "1.234|5.678"),
        ("NA|1|n/a|-|NULL|NaN", "'NA|1|'n/a|'-|'NULL|'NaN"),
        ("4006381333931|1", "4006381333931 as 0|1"),
        ("1.234,50|1.234|7,5|1 000,25", "1234.50|1234|7.5|1000.25"),
        ("1,234.50|1,234|12,34,567", "1234.50|1234|1234567"),
        ("1'234.5|1\u{a0}000", "1234.5|1000"),
        ("1.000.000.000", "1000000000"),
        ("0,123|1,234", "0.123|1.234"),
        ("12%|-5 %", "0.12 as 0%|-0.05 as 0%"),
        ("7%|1.1%", "0.07 as 0.0%|0.011 as 0.0%"),
        ("TRUE|false| True ", "true|false|true"),
        (
            "2026-01-31|2012/01/01|2012-1-5|Jan 1 2000|1 Jan 2000",
            "2026-01-31|2012-01-01|2012-01-05|2000-01-01|2000-01-01",
        ),
        ("September 3rd, 2026|03-SEP-2026|Sept. 3 2026", "2026-09-03|2026-09-03|2026-09-03"),
        ("01.02.2026|31.01.2026 14:30", "2026-02-01|2026-01-31T14:30:00"),
        ("1/2/2026 12:05 AM|1/31/2026, 1:00:30 pm", "2026-01-02T00:05:00|2026-01-31T13:00:30"),
        ("2026-01-31 10:00:00.25+02|01/01/2026", "2026-01-31T08:00:00.250|2026-01-01"),
    ];
    for (values, expected) in samples {
        assert_eq!(column(values), (expected.to_owned(), vec![]));
    }
}

#[test]
fn columns_that_stay_text_in_silence() {
    let samples = [
        "12345|01234|99999",
        "4930123|+4930123|1",
        "1|2|1234567890123456",
        "0E8|1E5|A12",
        "0E8",
        "6E10000",
        "NaN|inf",
        "a|b|1",
        "a|1",
        "192.168.100.200|192.168.100.201",
        "555 123 456|555 123 457",
        "=cmd/x|+1+1|@SUM(1)",
        "1/2/26|3/2/26",
        "1.2.3|1-2|12:30|5.|1e|$5| x ",
    ];
    for values in samples {
        assert_eq!(column(values), (as_text(values), vec![]));
    }
}

#[test]
fn misfits_stay_text_and_are_counted_once() {
    let (cells, warnings) = column("1|2|NA|abc|3|4|inf|0E8|6E10000|1e-999|5");
    assert_eq!(cells, "1|2|'NA|'abc|3|4|'inf|'0E8|'6E10000|'1e-999|5");
    assert_eq!(warnings, ["data:5: column `x`: 5 values do not fit a column of numbers and stay text, first `abc`"]);
    let (cells, warnings) = column("2026-02-30|1850-01-01|2026-01-01|2026-01-02");
    assert_eq!((cells.as_str(), warnings.len()), ("'2026-02-30|'1850-01-01|2026-01-01|2026-01-02", 1));
    assert_eq!(column("true|false|true|1").0, "true|false|true|'1");
}

#[test]
fn a_number_that_changes_gets_a_warning() {
    for value in ["0.12345678901234567891", "99999999999999.99"] {
        assert!(column(value).1[0].contains("1 number was rounded"), "{value}");
    }
    for value in ["99999999999999.98", "5.684341886080802e-14", "1.0000000000000001e-05", "1.2345678901234567e30"] {
        assert_eq!(column(value).1, [""; 0], "{value}");
    }
}

#[test]
fn what_can_be_read_two_ways_needs_an_option() {
    let new = DataOptions::new;
    let samples = [
        ("1,234|5", "`decimal`", new().decimal(','), "1.234|5"),
        ("1,234|5", "`decimal`", new().decimal('.'), "1234|5"),
        ("01/02/2026|03/03/2026", "`date_order`", new().date_order(DateOrder::Dmy), "2026-02-01|2026-03-03"),
        (
            "01/02/2026|13/01/2026|01/13/2026",
            "`date_order`",
            new().date_order(DateOrder::Mdy),
            "2026-01-02|'13/01/2026|2026-01-13",
        ),
    ];
    for (values, option, options, expected) in samples {
        let (cells, warnings) = column(values);
        assert_eq!((cells, warnings.len()), (as_text(values), 1));
        assert!(warnings[0].contains(option), "{warnings:?}");
        assert_eq!(column_with(&Setup::with(options), values).0, expected);
    }
    let open = read("a;b\n1.234;x\n");
    assert!(open.rows[0][0] == "'1.234" && open.warnings[0].contains("`decimal`"));
    assert_eq!(read("a\tb\n1.234\t1,5\n").rows, [["1234", "1.5"]]);
    assert_eq!(read("a;b\n1.234;1.5\n").rows, [["1.234", "1.5"]]);
}

#[test]
fn values_past_the_sample() {
    let text = format!("a,b,late\n{}007,\"1,234\",NA\n{}", "1,2,\n".repeat(300_000), "1,2,31.01.2026\n".repeat(99_999));
    let table = read(&text);
    assert_eq!(table.rows[300_000], ["'007", "'1,234", "'NA"]);
    assert!(table.rows[300_001..].iter().all(|row| row == &["1", "2", "2026-01-31"]));
    assert_eq!(table.warnings.len(), 2);
    assert!(table.warnings[1].starts_with("data:300002: column `b`") && table.warnings[1].contains("`decimal`"));
    assert!(Setup { threads: 4, ..Setup::default() }.read(&text) == table);
}

#[test]
fn a_column_that_is_decided_late_is_the_same_on_any_thread() {
    let rows = |late: &str| format!("{},{late}\n", "x".repeat(999)).repeat(1200);
    let text = format!("a,late\n{}x,1\n{}", rows(""), rows(" "));
    assert_eq!(read(&text).rows[2400][1], "");
    assert!(Setup { threads: 4, ..Setup::default() }.read(&text) == read(&text));
}

#[test]
fn a_declared_type_wins() {
    let samples = [
        (Type::Text, "1.50|true", "'1.50|'true"),
        (Type::Number, "007|+1|1.234,5|x|y|z|w", "7|1|1234.5|'x|'y|'z|'w"),
        (Type::Date, "31.01.2026|01.02.2026|01.02.1850|x", "2026-01-31|2026-02-01|'1850-02-01|'x"),
        (Type::Date, " ", ""),
        (Type::Time, "2:30 PM|14:30", "14:30:00|14:30:00"),
        (Type::Boolean, "TRUE|x|y|t|f|1|0", "true|'x|'y|true|false|true|false"),
        (Type::Duration, "36:00:00", "'36:00:00"),
    ];
    for (kind, values, expected) in samples {
        assert_eq!(column_with(&Setup::default().declare("x", kind), values), (expected.to_owned(), vec![]));
    }
    let message = Setup::default().declare("x", Type::Date).error("x\n01/02/2026\n");
    assert!(message.starts_with("data:2: column `x`: `01/02/2026`") && message.contains("`date_order`"));
    let setup = Setup::with(DataOptions::new().no_infer(true)).declare("b", Type::Number);
    assert_eq!(setup.read("a,b\n1,2\n").rows, [["'1", "2"]]);
}

#[test]
fn a_declared_column_must_exist() {
    let setup = Setup::default().declare("prise", Type::Text);
    for text in ["price\n1\n", "{\"price\":1}"] {
        assert_eq!(setup.error(text), "data: unknown column `prise`; did you mean `price`?");
    }
    assert!(setup.error("[[1]]").contains("a letter or a number"));
    assert_eq!(setup.read(&("{\"a\":1}\n".repeat(50_000) + "{\"prise\":null}")).keys, ["a", "prise"]);
}

#[test]
fn columns_that_are_not_wanted_give_no_warnings() {
    let setup = Setup { declared: vec![("b".into(), None)], select: true, ..Setup::default() };
    let table = setup.read("a,b\n01/02/2026,1\n");
    assert_eq!((table.rows[0][1].as_str(), table.warnings.len()), ("1", 0));
}
