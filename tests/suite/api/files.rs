//! What a spec may read.

use std::fs;
use std::path::Path;

use serde_json::{Value, json};
use tempfile::TempDir;
use xlsxgen::{Files, Input, Kind, Render};

use crate::common::assert_valid;

/// `granted/inside.csv` and `granted/sub/`, beside `outside.csv` and `granted-too/outside.csv`.
fn folders() -> TempDir {
    let top = TempDir::new().unwrap();
    for folder in ["granted/sub", "granted-too"] {
        fs::create_dir_all(top.path().join(folder)).unwrap();
    }
    for file in ["granted/inside.csv", "outside.csv", "granted-too/outside.csv"] {
        fs::write(top.path().join(file), format!("file\n{file}\n")).unwrap();
    }
    top
}

fn source(path: impl AsRef<Path>) -> Value {
    json!({"sheets": [{"source": path.as_ref()}]})
}

/// Every way in which a spec names a file.
fn naming(path: impl AsRef<Path>) -> [Value; 4] {
    let path = path.as_ref();
    let sheets = [json!({"source": [path]}), json!({"source": {"path": path}}), json!({"images": [{"path": path}]})];
    let [list, object, image] = sheets.map(|sheet| json!({"sheets": [sheet]}));
    [source(path), list, object, image]
}

/// The value in A2.
fn read(files: &Files, spec: &Value) -> Result<String, Kind> {
    let finished = Render::new().files(files.clone()).run(spec.to_string().as_bytes(), Vec::new());
    Ok(assert_valid(finished.map_err(|error| error.kind())?.output).value("Sheet1", "A2").to_string())
}

#[track_caller]
fn assert_denied(files: &Files, path: impl AsRef<Path>) {
    naming(path).iter().for_each(|spec| assert_eq!(read(files, spec), Err(Kind::Denied), "{spec}"));
}

#[test]
fn by_default_a_spec_reads_nothing() {
    let top = folders();
    assert_denied(&Files::default(), top.path().join("outside.csv"));
    assert_denied(&Files::none(), "Cargo.toml");
    let spec = top.path().join("spec.json");
    fs::write(&spec, source("outside.csv").to_string()).unwrap();
    assert_eq!(Render::new().run_all([Input::path(spec)], Vec::new()).unwrap_err().kind(), Kind::Denied);
}

#[test]
fn a_folder_grants_what_is_inside_it() {
    let top = folders();
    let files = Files::folder(top.path().join("granted"));
    for path in [Path::new("inside.csv"), Path::new("sub/../inside.csv"), &top.path().join("granted/inside.csv")] {
        assert_eq!(read(&files, &source(path)).as_deref(), Ok("granted/inside.csv"));
    }
    assert_eq!(read(&files, &source("missing.csv")), Err(Kind::Io));
    // What is missing outside is refused like what is there.
    for path in ["outside.csv", "missing.csv", "granted-too/outside.csv"] {
        assert_denied(&files, Path::new("..").join(path));
        assert_denied(&files, Path::new("sub/../..").join(path));
        assert_denied(&files, Path::new("missing/../..").join(path));
        assert_denied(&files, top.path().join(path));
        assert_denied(&files, top.path().join("granted/..").join(path));
    }
    let anywhere = Files::anywhere(top.path().join("granted"));
    assert_eq!(read(&anywhere, &source("../outside.csv")).as_deref(), Ok("outside.csv"));
}

#[cfg(unix)]
#[test]
fn no_symbolic_link_leads_out_of_a_folder() {
    let top = folders();
    for (link, target) in [
        ("granted/file.csv", "../outside.csv"),
        ("granted/up", ".."),
        ("granted/alias.csv", "inside.csv"),
        ("door", "granted"),
    ] {
        std::os::unix::fs::symlink(target, top.path().join(link)).unwrap();
    }
    for folder in ["granted", "door"] {
        let files = Files::folder(top.path().join(folder));
        assert_eq!(read(&files, &source("alias.csv")).as_deref(), Ok("granted/inside.csv"));
        ["file.csv", "up/outside.csv", "up/missing.csv"].iter().for_each(|path| assert_denied(&files, path));
    }
}

#[test]
fn piped_data_must_be_granted() {
    let (top, spec) = (folders(), source("-"));
    for files in [Files::none(), Files::folder(top.path()), Files::anywhere(top.path())] {
        assert_eq!(read(&files, &spec), Err(Kind::Denied));
    }
    let spec = spec.to_string();
    let input = Input::reader("spec", spec.as_bytes()).piped(&b"n\n7\n"[..]);
    assert_eq!(assert_valid(Render::new().run_all([input], Vec::new()).unwrap().output).value("Sheet1", "A2"), 7.0);
}

#[cfg(feature = "cli")]
#[test]
fn no_files_is_the_same_guard() {
    for spec in naming("data.csv").into_iter().chain([source("-")]) {
        let scratch = crate::common::Scratch::new().file("data.csv", "n\n7\n").file("spec.json", spec.to_string());
        let run = scratch.pipe(&["render", "spec.json", "--no-files", "--errors", "json"], "n\n7\n");
        assert_eq!(serde_json::from_str::<Value>(run.error()).unwrap()["kind"], "denied", "{spec}");
        if spec["sheets"][0].get("source").is_some() {
            assert_eq!(scratch.pipe(&["render", "spec.json"], "n\n7\n").book().value("Sheet1", "A2"), 7.0);
        }
    }
}
