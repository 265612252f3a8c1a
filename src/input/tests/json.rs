use std::io::repeat;

use super::*;

#[test]
fn every_form_gives_the_same_table() {
    let (one, two) = (r#"{"a":1,"n":{"x":"2026-01-02"}}"#, "{\n  \"b\": [1, 2],\n  \"a\": true\n}");
    let expected = read(&format!("[{one},{two}]"));
    assert_eq!(expected.keys, ["a", "n.x", "b"]);
    assert_eq!(expected.rows, [&["1", "2026-01-02"][..], &["true", "", "'[1,2]"]]);
    for text in [format!("\n{one}\r\n\r\n{two}\n"), format!("{one}{two}"), format!("[{one}]\n[] [{two}]")] {
        assert_eq!(read(&text), expected, "{text}");
    }
    assert_eq!(read(one).rows, expected.rows[..1]);
}

#[test]
fn long_inputs_are_cut_between_records() {
    let records = ["{\"a\":1,\"t\":\"}{\"}\n", "{\"a\":1,\"t\":\"}{\"}", "{\n\"a\"\n:\n1\n,\n\"t\":\"}{\"\n}\n"];
    for record in records {
        let text = record.repeat(90_000) + "{\"late\":\"2026-01-02\"}";
        let table = Setup { threads: 3, ..Setup::default() }.read(&text);
        assert_eq!(table.keys, ["a", "t", "late"]);
        assert_eq!(table.rows.iter().filter(|row| **row == ["1", "'}{"]).count(), 90_000);
        assert_eq!(table.rows[90_000..], [["", "", "2026-01-02"]]);
    }
}

#[test]
fn arrays_and_scalars_are_positional() {
    for text in ["[[1,\"a\"],[null,2]]", "[1,\"a\"]\n[null,2]\n"] {
        assert_eq!(read(text).rows, [["1", "'a"], ["", "2"]]);
    }
    assert_eq!(read("[1,null,\"a\"]").rows, [&["1"][..], &[], &["'a"]]);
    let setup = Setup::with(DataOptions::new().header_row(2)).declare("b", Type::Text);
    let table = setup.read(r#"[["Title"], ["a", "b"], [1e3, 1e3]]"#);
    assert_eq!((table.title.join("|"), table.keys.join("|")), ("Title".into(), "a|b".into()));
    assert_eq!(table.rows, [["1000", "'1e3"]]);
}

#[test]
fn types_are_the_producers() {
    let text = r#"{"n":"12","b":"true","d":"31.01.2026","iso":"2026-01-31T10:00:00Z","id":12345678901234567}"#;
    assert_eq!(read(text).rows, [["'12", "'true", "'31.01.2026", "2026-01-31T10:00:00", "'12345678901234567"]]);
    let setup = Setup::with(DataOptions::new().no_infer(true)).declare("n", Type::Number).declare("d", Type::Date);
    assert_eq!(setup.read(text).rows[0][..4], ["12", "'true", "2026-01-31", "'2026-01-31T10:00:00Z"]);
    assert_eq!(read(r#"["2026-01-31", "a", "b"]"#).rows[0], ["'2026-01-31"]);
    assert!(read("[0.12345678901234567891]").warnings[0].contains("1 number was rounded"));
}

#[test]
fn an_empty_array_has_no_rows() {
    assert!(read("[ ]").warnings[0].contains("the array is empty"));
    assert_eq!(Setup { select: true, ..Setup::default() }.read("[]"), ReadTable::default());
    assert_eq!(Setup { format: Some(DataFormat::Json), ..Setup::default() }.error(" \n"), "data: the input is empty");
}

#[test]
fn a_malformed_line_is_named() {
    let good = format!("{{\"a\":\"{}\"}}\n", "x".repeat(999)).repeat(300);
    for line in
        ["{\"a\":", "{\"a\":1", "{\"a\":1,", "{\"a\":\"x", "{a:1}", "oops", "[1]", "{\"a\":1},", "{\"a\":[1,", "{"]
    {
        for rest in ["", "\n", "\n{\"a\":2}\n{\"a\":3}\n"] {
            let message = error(&format!("{good}{line}{rest}"));
            assert!(message.starts_with("data:301:"), "{line}{rest}: {message}");
        }
    }
    assert_eq!(error("[{\"a\":1},\n {\"a\":\"refuse me\"}]"), "data:2:2: refused");
    assert!(error("{\"a\":nan}").starts_with("data:1:"));
    assert!(error("// note\n[{}]").starts_with("data:1:1: JSON has no comments"));
    assert!(error("{}\n// note\n{}").starts_with("data:2:1: JSON has no comments"));
    assert_eq!(error("[{}]\n x"), "data:2:2: trailing characters after the array");
    assert_eq!(error("[[1],\n2]"), "data:2:1: expected an array, as in the first row");
}

#[test]
fn endless_input_is_refused() {
    assert!(error_of(repeat(b'[')).contains("nested more than 100 deep"));
    assert!(error_of(b"{\"a\":".chain(repeat(b'['))).contains("nested more than 100 deep"));
    assert!(error_of(b"{}\n{\"a\":\"".chain(repeat(b'x'))).starts_with("data:2:1: this value is longer than 16 MiB"));
    assert!(error(&format!("[[{}0]]", "0,".repeat(16_384))).contains("more than 16384 columns"));
}
