use serde_json::json;

use super::{cells, quiet, run, spec, warned};

const ROWS: &str = r#"[{"item": "bolt", "n": 1}, {"item": "nut", "n": 2}]"#;
const TABLE: &str = "'item|'n / 'bolt|1 / 'nut|2";

#[test]
fn rows_are_taken_out_of_an_envelope() {
    assert_eq!(quiet("", format!(r#"{{"data": {ROWS}}}"#)), TABLE);
    for (input, left_out) in [
        (format!(r#"{{"count": 2, "parts": {ROWS}, "next": {{"a": "]"}}}}"#), "`count`, `next`; for another array"),
        (format!(r#"{{"a": {{"tags": [{{}}], "b.c": {ROWS}}}}}"#), "`a.tags`"),
        (format!(r#"[{{"page": 1}}, {ROWS}]"#), "`0`"),
    ] {
        assert_eq!(warned("", input, left_out), TABLE);
    }
}

#[test]
fn a_long_envelope_streams_and_its_errors_have_lines() {
    let rows = format!("{{\"total\": 1, \"data\": [\n{}", "{\"id\": 1, \"note\": \"some words\"},\n".repeat(60_000));
    let book = run("", format!("{rows}{{\"id\": 2}}], \"next\": null}}")).book();
    assert_eq!(book.value("S", "A60002"), 2.0);
    assert!(run("", format!("{rows}{{\"id\": x}}]}}")).error().contains(":60002:8"));
    assert!(run("", format!("{rows}{{}}], \"next\": ")).error().contains("the text ends"));
}

#[test]
fn records_overrules_the_guess() {
    let input = format!(r#"{{"id": 7, "few": [{{"x": 1}}], "data": {ROWS}}}"#);
    assert_eq!(quiet("--records few", &input), "'x / 1");
    assert_eq!(quiet("--records few", format!("{input}\n{input}")), "'x / 1 / 1");
    for flags in ["--records .", "--from ndjson"] {
        assert!(quiet(flags, &input).starts_with("'id|'few|'data / 7|"));
    }
    assert!(quiet("", format!("{input}\n{input}")).starts_with("'id|'few|'data / 7|"));
    assert!(run("--records dta", &input).error().contains("did you mean `data`"));
    assert!(run("--records id", &input).error().contains("`id` is not an array"));
    assert_eq!(cells(&spec(json!([{"name": "S", "source": "data", "columns": ["id"]}]), &input)), "'id / 7");
}

#[test]
fn pandas_forms_and_an_object_of_lists() {
    for input in [
        r#"{"item": {"0": "bolt", "1": "nut"}, "n": {"0": 1, "1": 2}}"#,
        r#"{"0": {"item": "bolt", "n": 1}, "1": {"item": "nut", "n": 2}}"#,
        r#"{"columns": ["item", "n"], "index": [0, 1], "data": [["bolt", 1], ["nut", 2]]}"#,
        r#"{"item": ["bolt", "nut"], "n": [1, 2]}"#,
    ] {
        assert_eq!(quiet("", input), TABLE, "{input}");
    }
    assert_eq!(quiet("", r#"{"n": {"5": 1, "9": 2}}"#), "'index|'n / 5|1 / 9|2");
    assert_eq!(
        quiet("", r#"{"home": {"city": "Rome"}, "work": {"city": "Oslo"}}"#),
        "'home.city|'work.city / 'Rome|'Oslo"
    );
    assert_eq!(quiet("", r#"{"a": [1, 2], "b": [3]}"#), "'a|'b / '[1,2]|'[3]");
}

#[test]
fn mongos_wrappers_give_their_values() {
    let input =
        r#"{"_id": {"$oid": "65a1"}, "n": {"$numberDecimal": "9.99"}, "at": {"$date": {"$numberLong": "-86400000"}}}"#;
    assert_eq!(quiet("", input), "'_id|'n|'at / '65a1|9.99|@25568");
    let sheet = json!({"name": "S", "source": "data", "columns": ["_id.$oid", "n"]});
    assert_eq!(cells(&spec(json!([sheet]), input)), "'_id.$oid|'n / '65a1|9.99");
}

#[test]
fn nan_and_null_records_are_empty() {
    let input = r#"[{"a": NaN, "b": -Infinity, "c": [1, NaN]}]"#;
    assert_eq!(quiet("", input), "'a|'b|'c / |'-Infinity|'[1, NaN]");
    assert_eq!(quiet("", "{\"id\":1,\"d\":null}\n{\"id\":2,\"d\":{\"f\":3}}"), "'id|'d.f / 1 / 2|3");
}
