//! What `-o` may replace.

use std::fs;

use serde_json::json;

use crate::common::Scratch;

const DATA: &str = "k,v\na,1\n";

#[test]
fn the_output_replaces_no_input() {
    let spec = json!({"sheets": [{"source": "../a.txt"}]}).to_string();
    let scratch = Scratch::new()
        .file("a.txt", DATA)
        .file("in/spec.json", &spec)
        .file("table.ts", "table T { k; }")
        .file("a.json", "[]")
        .file("style.json", "{}");
    for args in [
        &["render", "a.txt", "-o", "in/../a.txt"][..],
        &["render", "in/spec.json", "-o", "a.txt"],
        &["render", "in/spec.json", "-o", "in/spec.json"],
        &["render", "a.txt", "--split-by", "k", "-o", "{k}.txt"],
        &["render", "a.txt", "--default-style", "style.json", "-o", "style.json"],
        &["script", "table.ts", "-j", "a.json", "-o", "a.json"],
        &["script", "table.ts", "-j", "a.json", "-o", "table.ts"],
    ] {
        assert!(scratch.run(args).error().contains("it is also an input"), "{args:?}");
    }
    assert_eq!(fs::read_to_string(scratch.path("a.txt")).unwrap(), DATA);
    assert_eq!(fs::read_to_string(scratch.path("in/spec.json")).unwrap(), spec);
    assert_eq!(scratch.file_names(), ["a.json", "a.txt", "in", "style.json", "table.ts"]);
}

#[cfg(unix)]
#[test]
fn an_input_is_known_by_any_name() {
    let scratch = Scratch::new().file("a.csv", DATA);
    let path = scratch.path("a.csv");
    std::os::unix::fs::symlink("a.csv", scratch.path("link")).unwrap();
    assert!(scratch.run(&["render", "a.csv", "-o", "link"]).error().contains("it is also an input"));
    let piped_in = scratch.command(&["render", "-o", "a.csv"]).stdin(fs::File::open(&path).unwrap()).output();
    let appended = fs::File::options().append(true).open(&path).unwrap();
    let piped_out = scratch.command(&["render", "a.csv"]).stdout(appended).output();
    assert_eq!([piped_in, piped_out].map(|run| run.unwrap().status.code()), [Some(1); 2]);
    assert_eq!(fs::read_to_string(path).unwrap(), DATA);
}

#[test]
fn the_output_may_be_the_template() {
    let spec = json!({"template": "book.xlsx", "sheets": [{"name": "Copy", "source": "book.xlsx"}]});
    let scratch = Scratch::new().file("a.csv", DATA).file("b.csv", DATA).file("spec.json", spec.to_string());
    scratch.run(&["render", "a.csv", "-o", "book.xlsx"]).success();
    assert!(scratch.run(&["read", "book.xlsx", "-o", "./book.xlsx"]).error().contains("it is also an input"));
    scratch.run(&["render", "b.csv", "--template", "book.xlsx", "-o", "book.xlsx"]).success();
    scratch.run(&["render", "spec.json", "-o", "book.xlsx"]).success();
    assert_eq!(scratch.book("book.xlsx").sheet_names(), ["a", "b", "Copy"]);
}

#[test]
fn a_read_only_file_is_not_replaced() {
    let scratch = Scratch::new().file("a.csv", DATA).file("a.xlsx", "old");
    let mut permissions = fs::metadata(scratch.path("a.xlsx")).unwrap().permissions();
    permissions.set_readonly(true);
    fs::set_permissions(scratch.path("a.xlsx"), permissions).unwrap();
    for flags in [&["-o", "a.xlsx"][..], &["--split-by", "k", "-o", "{k}.xlsx"]] {
        assert!(scratch.run(&[&["render", "a.csv"], flags].concat()).error().contains("a.xlsx: it is read-only"));
    }
    assert_eq!(fs::read(scratch.path("a.xlsx")).unwrap(), b"old");
}
