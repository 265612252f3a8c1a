use serde_json::json;

use super::{cells, quiet, run, spec, warned};

/// One column, beside another so that a delimiter is plain to see.
fn column(header: &str, values: &[&str]) -> String {
    values.iter().fold(format!("{header}\tx\n"), |text, value| format!("{text}{value}\t\n"))
}

#[test]
fn money_is_a_number_in_its_currency() {
    for (values, expected, format) in [
        (["$1,200.00", "-$76.50", "($3.00)"], "1200 / -76.5 / -3", "\"$\"#,##0.00"),
        (["1.200,00 €", "-76,50 €", "3,00- €"], "1200 / -76.5 / -3", "#,##0.00 \"€\""),
        (["EUR 12", "EUR -12.50", "USD 1.00"], "12 / -12.5 / 1", "\"EUR\" #,##0.00"),
        (["¥1,200", "¥5", "¥0"], "1200 / 5 / 0", "\"¥\"#,##0"),
        (["19,99-", "5,00", "0,50-"], "-19.99 / 5 / -0.5", "0.00"),
        (["(19.99)", "7.5", "(5)"], "-19.99 / 7.5 / -5", "General"),
    ] {
        let book = run("--strict", column("a", &values)).book();
        assert_eq!(cells(&book), format!("'a|'x / {expected}"));
        assert_eq!(book.style("S", "A2").format, format);
    }
}

#[test]
fn what_has_two_readings_stays_text() {
    for (header, values) in [
        ("note", ["(1)", "(2)"]),
        ("code", ["USD-100", "EUR-200"]),
        ("weight", ["5 kg", "7 kg"]),
        ("price", ["$5-10", "$10-20"]),
        ("day", ["01/02/26", "03/04/26"]),
        ("day", ["26/01/31", "26/02/14"]),
        ("sort code", ["20-11-12", "40-47-84"]),
        ("app", ["1.2.10", "3.11.12"]),
        ("season", ["2011-12", "2012-13"]),
        ("day", ["Jan 26", "Feb 26"]),
        ("duration", ["03:45", "04:12"]),
        ("song", ["3:45", "4:12"]),
        ("version", ["1.9", "1.1"]),
        ("Section", ["1.1", "1.10"]),
    ] {
        assert_eq!(quiet("", column(header, &values)), format!("'{header}|'x / '{} / '{}", values[0], values[1]));
    }
    assert_eq!(warned("", column("a", &["$1.200", "$3.500"]), "--decimal"), "'a|'x / '$1.200 / '$3.500");
    assert_eq!(quiet("", column("price", &["1.1", "1.10"])), "'price|'x / 1.1 / 1.1");
}

#[test]
fn dates_and_times_in_more_spellings() {
    for (flags, values, expected) in [
        ("", ["Jan 2026", "February 2026"], "@46023 / @46054"),
        ("", ["1/31/26", "2/1/99"], "@46053 / @36192"),
        ("", ["31-Jan-26", "01-Feb-26"], "@46053 / @46054"),
        ("", ["01.02.2026", "02.02.2026"], "@46054 / @46055"),
        ("", ["06:00:00", "6:00 PM"], "@0.25 / @0.75"),
        ("--date-order dmy", ["1/2/26", "2/2/26"], "@46054 / @46055"),
        ("--type a=date", ["20260131", "20260201T120000"], "@46053 / @46054.5"),
        ("", ["20260131", "20260201"], "20260131 / 20260201"),
    ] {
        assert_eq!(quiet(flags, column("a", &values)), format!("'a|'x / {expected}"));
    }
}

#[test]
fn one_column_settles_another() {
    assert_eq!(quiet("", "a,b\n01/31/2026,02/01/2026\n"), "'a|'b / @46053|@46054");
    assert_eq!(quiet("", "a\tb\n0.35\t12,500\n"), "'a|'b / 0.35|12500");
    let torn = "a,b,c\n01/31/2026,31/01/2026,02/01/2026\n";
    assert_eq!(warned("", torn, "--date-order"), "'a|'b|'c / @46053|@46053|'02/01/2026");
}

#[test]
fn a_time_with_an_offset_goes_where_it_is_told() {
    for input in ["a\n2026-01-31 21:00:00 -0600\n", r#"{"a": "2026-01-31T21:00:00-06:00"}"#] {
        for (flags, serial, says_utc) in [
            ("", 46054.125, true),
            ("--type a=datetime", 46054.125, true),
            ("--type a=date", 46053.875, false),
            ("--timezone keep", 46053.875, false),
            ("--timezone Asia/Tokyo", 46054.5, false),
        ] {
            let book = run(flags, input).book();
            assert_eq!(cells(&book), format!("'a / @{serial}"), "{flags}");
            assert_eq!(book.style("S", "A2").format.contains("UTC"), says_utc, "{flags}");
        }
    }
    assert_eq!(
        quiet("--timezone Europe/Paris", "a\n2026-01-01T11:00:00Z\n2026-07-01T10:00:00Z\n"),
        "'a / @46023.5 / @46204.5"
    );
    assert!(run("--timezone Paris", "a\n1\n").error().contains("unknown time zone `Paris`"));
}

#[test]
fn a_negative_duration_counts_in_its_total() {
    let book = run("--strict --type a=duration --total a", "a\n18:00:00\n-6:00:00\n").book();
    assert_eq!(cells(&book), "'a / @0.75 / -0.25 / @0.5");
}

#[test]
fn markers_are_empty_where_numbers_are_needed() {
    let data = "id,n\n1,2\n2,NULL\n3,4\n";
    assert_eq!(quiet("", data), "'id|'n / 1|2 / 2|'NULL / 3|4");
    for flags in ["--type n=number", "--null NULL"] {
        assert_eq!(quiet(flags, data), "'id|'n / 1|2 / 2 / 3|4");
    }
    assert_eq!(quiet("--null -9 --null x", r#"[{"a": -9, "b": "x", "c": 1}]"#), "'a|'b|'c / ||1");
    let twice = json!([{"name": "S", "source": "data", "columns": ["n", {"header": "m", "formula": "[@n]*2"}]}]);
    assert_eq!(cells(&spec(twice, data)), "'n|'m / 2|4 / |0 / 4|8");
    let summary = json!({"summary": {"of": "S", "values": [{"sum": "n"}]}});
    assert_eq!(cells(&spec(json!([summary, {"name": "S", "source": "data"}]), data)), "'id|'n / 1|2 / 2 / 3|4");
}

#[test]
fn inline_rows_take_a_files_spellings() {
    let columns = ["date", "number", "time", "number"].map(|kind| json!({"type": kind}));
    let sheet = json!({"name": "S", "header": false, "columns": columns, "rows": [["31.01.2026", "$1,200.50", "6:00 PM", "NULL"]]});
    assert_eq!(cells(&spec(json!([sheet]), "")), "@46053|1200.5|@0.75");
}

#[test]
fn text_that_is_wrapped_for_excel_is_unwrapped() {
    let wrapped = "=\"Code\",n\n=\"0234\",=\"\"\n\"=\"\"567\"\"\",5\n89,6\n";
    assert_eq!(quiet("", wrapped), "'Code|'n / '0234 / '567|5 / '89|6");
    assert_eq!(quiet("--type a=number --type b=text", "a,b\n=\"12\",=\"07\"\n"), "'a|'b / 12|'07");
    assert_eq!(quiet("", "a\n=\"x\"&\"y\"\n"), "'a / '=\"x\"&\"y\"");
}

#[test]
fn dates_of_other_countries_and_of_logs() {
    for day in ["2026.03.05.", "2026. 3. 5.", "5. 3. 2026", "05.03.2026.", "2026年3月5日", "Thursday, March 5, 2026"]
    {
        assert_eq!(quiet("", format!("d\n\"{day}\"\n")), "'d / @46086", "{day}");
    }
    for noon in [
        "Mar 5, 2026 @ 12:00:00.000",
        "March 5, 2026 at 12:00 PM",
        "2026. 03. 05. 12:00",
        "Thu, 05 Mar 2026 12:00:00 GMT",
        "05/Mar/2026:13:00:00 +0100",
    ] {
        assert_eq!(quiet("", format!("d\n\"{noon}\"\n")), "'d / @46086.5", "{noon}");
    }
    assert_eq!(quiet("", "d\n1.2.10.\n10.11.12.\n"), "'d / '1.2.10. / '10.11.12.");
}

#[test]
fn a_late_value_that_disproves_the_first_reading_is_an_error() {
    for (first, late, flag) in [("1.234", "\"7,5\"", "--decimal"), ("01.02.2026", "01.31.2026", "--date-order")] {
        let rows = format!("v,text\n{}{late},x\n", format!("{first},{}\n", "x".repeat(1000)).repeat(1200));
        let run = run("", rows);
        assert!(run.error().contains(":1202: column `v`") && run.error().contains(flag), "{}", run.stderr);
    }
}

#[test]
fn the_sample_grows_while_a_column_has_two_readings() {
    let early = format!("01/02/2026,{}\n", "x".repeat(1000)).repeat(3000);
    let book = run("--strict", format!("day,text\n{early}13/02/2026,x\n")).book();
    assert!(cells(&book).starts_with("'day|'text / @46054|"));
}
