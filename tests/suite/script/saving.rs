use super::{assert_error, assert_warnings, grid};
use crate::common::Scratch;

fn scratch(script: &str) -> Scratch {
    Scratch::new().file("t.ts", script).file("d.json", r#"{"a": 1}"#)
}

#[test]
fn the_output_is_named_after_the_first_data_file() {
    let scratch = scratch("table { a }").file("e.json", r#"{"a": 2}"#);
    scratch.run(&["script", "-e", "x", "-j", "d.json", "t.ts", "-r", "y", "-j", "e.json"]).success();
    assert_eq!(grid(&scratch.book("d.json.xlsx"), "Sheet"), ["a", "<1>", "<2>"]);
}

#[test]
fn flags_that_make_no_sense_save_nothing() {
    let scratch = scratch("table { a }").file("empty.ts", "");
    for (flags, expected) in [(&[][..], "nothing would be saved"), (&["-jd.json", "-nx", "-ny"], "2 -n for 1 -j")] {
        let run = scratch.run(&[&["script", "t.ts"], flags].concat());
        assert!(run.code == Some(2) && run.stderr.contains(expected), "{}", run.stderr);
    }
    assert_error(&scratch.run(&["script", "empty.ts", "-j", "d.json"]), "no table is defined");
    assert_error(&scratch.run(&["script", "gone.ts", "-o", "out.xlsx"]), "gone.ts");
    assert_error(&scratch.run(&["script", "t.ts", "-j", "gone.json"]), "gone.json");
    assert_eq!(scratch.file_names(), ["d.json", "empty.ts", "t.ts"]);
}

#[test]
fn write_saves_the_workbook_as_it_stands() {
    let scratch = scratch(
        "table { a; b } write none.xlsx; load d.json; save one.xlsx;
         namesheet Later; legend 0, 0 late; newsheet 0; header;",
    );
    assert_warnings(&scratch.run(&["script", "t.ts", "-j", "d.json", "-o", "all.xlsx"]), &["no `b`"]);
    assert!(grid(&scratch.book("none.xlsx"), "Sheet").is_empty());
    assert_eq!(scratch.book("one.xlsx").sheet_names(), ["Sheet"]);
    assert_eq!(grid(&scratch.book("one.xlsx"), "Sheet"), ["a|b", "<1>"]);
    let all = scratch.book("all.xlsx");
    assert_eq!(all.sheet_names(), ["Sheet", "Later"]);
    assert_eq!([grid(&all, "Sheet"), grid(&all, "Later")], [["a|b", "<1>"], ["a|b|late", "<1>"]]);
}

#[test]
fn what_follows_the_last_write_is_reported() {
    let scratch = scratch("table { a } header; write out.xlsx;\nload d.json;");
    assert_warnings(&scratch.run(&["script", "t.ts"]), &["t.ts:2:1: nothing from here on is saved"]);
    assert_eq!(grid(&scratch.book("out.xlsx"), "Sheet"), ["a"]);
    assert_error(&scratch.run(&["script", "t.ts", "--strict"]), "nothing from here on is saved");
}

#[test]
fn a_failure_keeps_earlier_saves_and_the_old_output() {
    let scratch = scratch("table { a } load d.json; write one.xlsx; load gone.json;").file("out.xlsx", "old");
    assert_error(&scratch.run(&["script", "t.ts", "-o", "out.xlsx"]), "gone.json");
    assert_eq!(grid(&scratch.book("one.xlsx"), "Sheet"), ["a", "<1>"]);
    assert_eq!(std::fs::read(scratch.path("out.xlsx")).unwrap(), b"old");
}

#[cfg(unix)]
#[test]
fn a_pipe_serves_every_save_and_every_count() {
    let saved = scratch(r#"table { . } load "/dev/stdin"; write one.xlsx; header;"#);
    assert_eq!(grid(&saved.pipe(&["script", "t.ts", "-o", "-"], "[1, 2]").book(), "Sheet"), [".", "<1>", "<2>", "."]);
    assert_eq!(grid(&saved.book("one.xlsx"), "Sheet"), [".", "<1>", "<2>"]);

    let counted = scratch(r#"table { . } load "/dev/stdin"; header; legend -2, 0 x;"#);
    let book = counted.pipe(&["script", "t.ts", "-o", "-"], "[1, 2]").book();
    assert_eq!(grid(&book, "Sheet"), [".", "<1>|x", "<2>", "."]);
    let elsewhere = counted.pipe(&["script", "t.ts", "-o", "-", "--temp-dir", "absent"], "[1, 2]");
    assert!(elsewhere.error().contains("absent"), "{}", elsewhere.error());
}

/// The files that a run asks a stand-in for the desktop's opener to show, once there are `count` of them.
#[cfg(target_os = "linux")]
fn opened(script: &str, flags: &[&str], count: usize) -> Vec<String> {
    use std::fs;

    let scratch = scratch(script).file("log", "").file("opener", "#!/bin/sh\ntest -s \"$1\" && echo \"$1\" >> log\n");
    // Another process makes the program: one that this process wrote could still be open in a test's child, and busy.
    let made =
        std::process::Command::new("install").args(["opener", "xdg-open"]).current_dir(scratch.path("")).status();
    assert!(made.unwrap().success());
    let status = scratch.command(&[&["script", "t.ts"], flags].concat()).env("PATH", scratch.path("")).status();
    assert!(status.unwrap().success());
    // The program does not wait for the opener.
    let log = || fs::read_to_string(scratch.path("log")).unwrap();
    for _ in (0..3000).take_while(|_| log().lines().count() < count) {
        std::thread::sleep(std::time::Duration::from_millis(10));
    }
    let mut paths: Vec<_> = log().lines().map(str::to_owned).collect();
    paths.sort();
    paths
}

#[cfg(target_os = "linux")]
#[test]
fn open_shows_the_saved_files() {
    assert_eq!(opened("table { a } write one.xlsx;", &["-j", "d.json", "--open"], 1), ["d.json.xlsx"]);
    assert_eq!(opened("write one.xlsx; write two.xlsx;", &["--open"], 1), ["two.xlsx"]);
    assert_eq!(opened("write one.xlsx open; save open open;", &["-o", "three.xlsx"], 2), ["one.xlsx", "open"]);
}
