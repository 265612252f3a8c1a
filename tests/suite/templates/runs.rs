//! A run as a whole: its inputs, its output, and sheets that are large.

use std::process::Stdio;

use serde_json::json;

use super::{FOUR, Template, samples_and};
use crate::common::Scratch;

#[test]
fn rows_are_never_dropped() {
    let template = Template::of_rows(samples_and(json!([])));
    assert!(template.run(&["-", "--sheet", "s"], FOUR).error().contains("--into S!A1"));
    let book = template.run(&[], FOUR).book();
    assert_eq!(book.value(book.sheet_names()[1], "B5"), 40.0);
    assert_eq!(template.run(&[], "").book().sheet_names(), ["S"]);
}

#[test]
fn a_silent_pipe_does_not_hold_up_a_template_alone() {
    let template = Template::of_rows(samples_and(json!([])));
    let mut command = template.0.command(&["render", "--template", "in.xlsx", "-o", "out.xlsx"]);
    let mut child = command.stdin(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let _open = child.stdin.take();
    let output = child.wait_with_output().unwrap();
    assert!(String::from_utf8_lossy(&output.stderr).starts_with("warning: standard input is open but silent"));
    assert_eq!(template.0.book("out.xlsx").sheet_names(), ["S"]);
}

#[test]
fn a_slip_of_a_sheets_name_gets_a_warning() {
    let template = Template::of_spec(json!({"sheets": [{"name": "Sales"}, {"name": "Week 12"}, {"name": "Jan"}]}));
    for (name, is_slip) in
        [("Sale", true), ("Slaes", true), ("Week12", true), ("Week 13", false), ("Jun", false), ("Costs", false)]
    {
        let run = template.change(json!([{"name": name, "rows": [[1]]}]));
        assert_eq!(run.book().sheet_names()[3], name);
        assert_eq!(run.stderr.contains("did you mean"), is_slip, "{name}");
    }
}

#[test]
fn an_xltx_gives_a_workbook_unless_it_is_to_stay_one() {
    let template = Template::table(json!({})).edited("[Content_Types].xml", "sheet.main", "template.main");
    assert!(template.fill("T", FOUR).part("[Content_Types].xml").contains("sheet.main+xml"));
    template.run(&["--into", "T", "-o", "out.xltx"], FOUR).success();
    let mut kept = zip::ZipArchive::new(std::fs::File::open(template.0.path("out.xltx")).unwrap()).unwrap();
    assert!(
        std::io::read_to_string(kept.by_name("[Content_Types].xml").unwrap()).unwrap().contains("template.main+xml")
    );
    assert!(template.run(&["--into", "T", "-o", "out.xlsm"], FOUR).error().contains("name the output .xlsx"));
}

#[test]
fn a_template_stands_after_a_failure() {
    let template = Template::of_rows(samples_and(json!([["Thank you"]])));
    let before = template.bytes();
    template.run(&["--into", "A1", "-o", "in.xlsx"], FOUR).error();
    assert_eq!(template.bytes(), before);
    assert_eq!(template.0.file_names(), ["design.json", "in.xlsx"]);
}

#[cfg(unix)]
#[test]
fn appends_at_once_take_turns() {
    let template =
        Template(Template::table(json!({"rows": vec![json!(["x", 1]); 3000]})).0.file("one.csv", "Item\nnew\n"));
    let flags = ["render", "one.csv", "--template", "in.xlsx", "--into", "T", "--append", "-o", "in.xlsx"];
    let children: Vec<_> = (0..4).map(|_| template.0.command(&flags).spawn().unwrap()).collect();
    for mut child in children {
        assert!(child.wait().unwrap().success());
    }
    assert!(super::column(&template.0.book("in.xlsx"), 0).ends_with("x,new,new,new,new"));
}

/// Most of these rows pass on as text, and the others, with an entity or a formula, are parsed.
#[test]
fn a_large_sheet_keeps_every_row() {
    let row = |number: u32| match number % 1000 {
        500 => json!([{"formula": "\"a&b\""}, number]),
        _ => json!([format!("item {}", number % 7), number]),
    };
    let cells = json!({"D9000": "beside", "A12005": {"formula": "SUM(B2:B12001)"}});
    let template = Template::table(json!({"rows": (1..=12_000).map(row).collect::<Vec<_>>(), "cells": cells}));
    let before = template.0.book("in.xlsx").rows("S");

    let book = template.append("T", FOUR);
    assert_eq!(book.rows("S")[..12_001], before[..12_001]);
    assert_eq!((book.value("S", "B12005"), book.value("S", "A12009")), (40.0.into(), 72_006_100.0.into()));

    let book = template.change(json!([{"name": "S", "cells": {"A7000": "changed", "B7000": 0}}])).book();
    let differs = |(_, (old, new)): &(usize, (&Vec<_>, Vec<_>))| *old != new;
    let changed: Vec<_> = (1..).zip(before.iter().zip(book.rows("S"))).filter(differs).map(|(row, _)| row).collect();
    assert_eq!(changed, [7000, 12_005]);

    let book = template.fill("T", FOUR);
    assert_eq!((book.value("S", "A9"), book.value("S", "D9000")), (100.0.into(), "beside".into()));
    assert!(!book.part("xl/sharedStrings.xml").contains("item "));
}

#[test]
fn rows_that_stay_keep_their_compressed_bytes() {
    let line =
        |number: u64| format!("{number},code {:x},{}\n", number * 2_654_435_761 % 0xFFFF_FFFF, number * 7919 % 100_003);
    let scratch =
        Scratch::new().file("rows.csv", "Id,Code,Amount\n".to_owned() + &(0..60_000).map(line).collect::<String>());
    scratch.run(&["render", "rows.csv", "--sheet", "S", "--table", "-o", "in.xlsx"]).success();
    let template = Template(scratch);
    let old = template.bytes();
    let (early, late) = (&old[old.len() / 2..][..4096], &old[old.len() * 3 / 4..][..4096]);
    let runs = [
        (template.run(&["--into", "Table1", "--append"], "Id\n7\n"), "A60002"),
        (template.change(json!([{"name": "S", "cells": {"A3": 7}}])), "A3"),
        (template.change(json!([{"name": "New", "rows": [[1]]}])), "A9"),
    ];
    for (run, cell) in runs {
        let book = run.book();
        assert_eq!([book.value("S", cell), book.value("S", "A60001")], [7.0, 59_999.0]);
        assert!([early, late].iter().all(|bytes| memchr::memmem::find(&run.stdout, bytes).is_some()), "{cell}");
    }
}
