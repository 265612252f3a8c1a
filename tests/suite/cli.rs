//! The command line: messages, exit statuses and where the workbook goes.

use std::fs;
use std::io::Read;
use std::process::Stdio;

use serde_json::{Value, json};

use crate::common::{Scratch, render_error};

const GOOD: &str = r#"{"sheets": [{"rows": [[1]]}]}"#;
const WARNING: &str = r#"{"sheets": [{"rows": [[1]], "filter": true}]}"#;

#[test]
fn an_error_names_the_file_line_column_path_and_cell() {
    let late_rows = format!("{{\"sheets\": [{{\"rows\": [\n{}[1, {{\"valeu\": 1}}]]}}]}}", "[1, 2],\n".repeat(50_000));
    for (spec, message) in [
        (
            "{\"sheets\": [{\n \"rows\": [[1],\n [2]],\n \"colums\": []}]}",
            "4:2: sheets[0].colums: unknown key `colums`; did you mean `columns`?",
        ),
        ("{\"sheets\": [{\"rows\": [[\"é\"]], \"zoom\": \"big\"}]}", "1:39: sheets[0].zoom: expected a whole number"),
        ("{\"sheet\": [{}]}", "1:2: sheet: unknown key `sheet`; did you mean `sheets`?"),
        ("{\"sheets\": []}", "1:12: sheets: a workbook needs at least one sheet"),
        ("{\"sheets\": [{\"name\": \"a\",}]}", "1:25: sheets[0].name: trailing comma"),
        ("{\"sheets\": [{\"name\": \"a\", \"name\": \"b\"}]}", "sheets[0]: repeated key `name`"),
        ("{\"sheets\": [{\"rows\": [[1],\n [2 3]]}]}", "2:5: sheets[0].rows[1][0]: expected `,` or `]`"),
        ("{\"sheets\": [{\"rows\": [[1], 2]}]}", "1:28: sheets[0].rows[1]: a row is a list of cells, or an object"),
        ("{\"sheets\": [{\"rows\": [[[1]]]}]}", "sheets[0].rows[0][0]: a cell's value is text"),
        (
            "{\"sheets\": [{\"rows\": [[1]], \"blocks\": []}]}",
            "sheets[0].rows: a sheet with `blocks` has its `rows` inside those",
        ),
        (
            "{\"sheets\": [{\"cells\": {\n\"B2\": {\"formula\": \"SUM(1\"}}}]}",
            "2:19: sheets[0].cells.B2.formula (cell Sheet1!B2): ",
        ),
        (
            "{\"sheets\": [{\"columns\": [{\"key\": \"d\", \"type\": \"date\"}],\n\"rows\": [{\"d\": \"soon\"}]}]}",
            "2:16: sheets[0].rows[0].d (cell Sheet1!A2): \"soon\" is not of type date",
        ),
        ("{\"styles\": {\"a.b\": {\"size\": 0}}, \"sheets\": [{}]}", "1:29: styles.a.b.size: a font size"),
        ("{\"sheets\": [{\"source\": \"gone.csv\"}]}", "1:24: sheets[0].source: cannot read gone.csv"),
        (&late_rows, "50002:6: sheets[0].rows[50000][1].valeu: unknown key `valeu`; did you mean `value`?"),
    ] {
        let error = render_error(spec);
        assert!(error.starts_with("error: spec.json:") && error.contains(message), "{error}");
    }
}

#[test]
fn errors_and_warnings_can_be_json() {
    let line = |stderr: &str| serde_json::from_str::<Value>(stderr).unwrap();
    let run = Scratch::new()
        .pipe(&["render", "--errors", "json"], r#"{"sheets": [{"rows": [[{"value": "x", "type": "number"}]]}]}"#);
    let mut error = line(run.error());
    assert!(error["message"].take().as_str().unwrap().starts_with("\"x\" is not of type number"));
    let expected = json!({"level": "error", "kind": "type", "message": null, "file": "<stdin>", "line": 1, "column": 24, "path": "sheets[0].rows[0][0]", "cell": "Sheet1!A1"});
    assert_eq!(error, expected);

    let warning = line(&Scratch::new().pipe(&["check", "--errors", "json"], WARNING).success().stderr);
    assert_eq!(
        (&warning["level"], &warning["path"], &warning["line"]),
        (&json!("warning"), &json!("sheets[0].filter"), &json!(1))
    );
    let usage = Scratch::new().run(&["render", "--errors", "json", "--nonsense"]);
    assert_eq!((usage.code, &line(&usage.stderr)["kind"]), (Some(2), &json!("usage")));
}

#[test]
fn quiet_hides_warnings_and_strict_makes_them_errors() {
    let scratch = Scratch::new();
    assert!(scratch.pipe(&["render"], WARNING).success().stderr.starts_with("warning: <stdin>:1:"));
    assert_eq!(scratch.pipe(&["render", "--quiet"], WARNING).success().stderr, "");
    assert!(scratch.pipe(&["render", "--strict"], WARNING).error().contains("a filter needs a header"));
    assert_eq!(scratch.pipe(&["render", "--strict"], GOOD).success().stderr, "");
}

#[test]
fn check_writes_no_workbook() {
    assert_eq!(Scratch::new().pipe(&["check"], GOOD).text(), "Sheet1  A1\n  block  A1            sheets[0]\n");
    assert!(Scratch::new().pipe(&["check"], r#"{"sheets": [{"at": "A0"}]}"#).error().contains("sheets[0].at"));
}

#[test]
fn wrong_usage_is_status_2() {
    for args in [
        &[][..],
        &["render", "--compression", "tiny"],
        &["render", "--type", "a"],
        &["render", "-", "-"],
        &["render", "--open"],
    ] {
        assert_eq!(Scratch::new().pipe(args, GOOD).code, Some(2), "{args:?}");
    }
}

#[test]
fn a_spec_must_be_the_only_input() {
    let scratch = Scratch::new().file("a.json", GOOD).file("b.csv", "a\n1\n");
    assert!(scratch.run(&["render", "b.csv", "a.json"]).error().contains("a.json: this describes a whole workbook"));
}

#[test]
fn data_that_mentions_sheets_is_still_data() {
    for data in
        ["{\"sheets\": [{\"n\": 1}]}\n{\"sheets\": []}\n", r#"{"book": "Atlas", "sheets": 80}"#, r#"[{"sheets": []}]"#]
    {
        assert!(Scratch::new().pipe(&["render"], data).book().rows("Sheet1")[0].contains(&"sheets".into()), "{data}");
    }
}

#[test]
fn a_failed_run_leaves_the_old_file_and_no_other() {
    let scratch = Scratch::new().file("out.xlsx", "old");
    for flags in [&[][..], &["--stream"]] {
        scratch
            .pipe(&[&["render", "-o", "out.xlsx"], flags].concat(), r#"{"sheets": [{"rows": [[1]]}, {"at": "?"}]}"#)
            .error();
        assert_eq!(
            (fs::read(scratch.path("out.xlsx")).unwrap(), scratch.file_names()),
            (b"old".to_vec(), vec!["out.xlsx".to_owned()])
        );
    }
    scratch.run(&["render", "--json", GOOD, "-o", "out.xlsx"]).success();
    assert_eq!(scratch.book("out.xlsx").value("Sheet1", "A1"), 1.0);
}

#[cfg(unix)]
#[test]
fn links_modes_devices_and_fifos_are_respected() {
    use std::os::unix::fs::{FileTypeExt, PermissionsExt, symlink};
    let scratch = Scratch::new().file("real.xlsx", "old");
    fs::set_permissions(scratch.path("real.xlsx"), fs::Permissions::from_mode(0o640)).unwrap();
    symlink("real.xlsx", scratch.path("link.xlsx")).unwrap();
    scratch.pipe(&["render", "-o", "link.xlsx"], GOOD).success();
    assert_eq!(scratch.book("real.xlsx").value("Sheet1", "A1"), 1.0);
    assert_eq!(fs::metadata(scratch.path("real.xlsx")).unwrap().permissions().mode() & 0o777, 0o640);
    assert_eq!(scratch.pipe(&["render", "-o", "/dev/stdout"], GOOD).book().value("Sheet1", "A1"), 1.0);

    let fifo = scratch.path("fifo");
    assert!(std::process::Command::new("mkfifo").arg(&fifo).status().unwrap().success());
    let reader = std::thread::spawn(|| fs::read(fifo).unwrap());
    scratch.pipe(&["render", "-o", "fifo"], GOOD).success();
    assert_eq!(crate::common::assert_valid(reader.join().unwrap()).value("Sheet1", "A1"), 1.0);
    assert!(fs::metadata(scratch.path("fifo")).unwrap().file_type().is_fifo());
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let scratch = Scratch::new().file("in.csv", "a,b\n".to_owned() + &"1,2\n".repeat(50_000));
    let mut command = scratch.command(&["render", "in.csv", "--compression", "none"]);
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 4]).unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(0), Vec::new()));
}

#[test]
fn help_completions_and_the_schema() {
    let scratch = Scratch::new();
    for command in ["render", "check", "schema", "completions"] {
        assert!(scratch.run(&[command, "--help"]).text().contains(&format!("\n  xlsxgen {command} ")), "{command}");
    }
    assert!(scratch.run(&["completions", "bash"]).text().contains("--split-by"));
    let schema: Value = serde_json::from_str(scratch.run(&["schema"]).text()).unwrap();
    assert_eq!(schema["anyOf"][0]["required"], json!(["sheets"]));
}
