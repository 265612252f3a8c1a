//! Sinks and sources that fail. tests/robustness has the failures that need a process of their own.

use std::io::{self, ErrorKind, Read};

use xlsxgen::{Kind, Options, Render};

use crate::common::assert_valid;

fn renders() -> [Render; 3] {
    let options = || Options::new().threads(2);
    [options().threads(1), options(), options().stream(true)].map(|options| Render::new().options(options))
}

fn rows(count: usize, row: impl Fn(usize) -> String) -> String {
    (0..count).map(row).collect()
}

fn is_complete(archive: &[u8]) -> bool {
    archive.windows(4).any(|bytes| bytes == b"PK\x05\x06")
}

/// A slice takes no more than its length.
fn assert_sink_failures_are_told(render: &Render, input: &str, step: usize) {
    let whole = render.run(input.as_bytes(), Vec::new()).unwrap().output;
    assert_valid(&whole);
    for room in (0..whole.len()).rev().step_by(step) {
        let mut sink = vec![0; room];
        let Err(error) = render.run(input.as_bytes(), &mut sink[..]) else { panic!("{room} bytes were enough") };
        assert_eq!(error.io_kind(), Some(ErrorKind::WriteZero), "{error}");
        assert_eq!(sink, whole[..room]);
    }
}

#[test]
fn a_sink_may_fail_in_any_part() {
    let spec = r#"{"sheets": [{"rows": [[{"value": 1, "note": "a"}]]}, {"rows": [["b"]]}]}"#;
    // Streaming flushes, so that the failure meets the writer in the most places.
    let options = Options::new().threads(1).stream(true);
    assert_sink_failures_are_told(&Render::new().options(options), spec, 97);
}

#[test]
fn a_sink_may_fail_while_workers_are_busy() {
    let csv = rows(30_000, |row| format!("{row},item {}\n", row * 7919));
    renders().iter().for_each(|render| assert_sink_failures_are_told(render, &csv, 150_001));
}

struct Broken;

impl Read for Broken {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        Err(io::Error::new(ErrorKind::ConnectionReset, "the line went dead"))
    }
}

#[test]
fn a_source_that_fails_is_never_taken_for_a_short_one() {
    let arrays = rows(60_000, |row| format!("[{row:9}],"));
    let inputs = [
        rows(60_000, |row| format!("{row},item\n")),
        rows(60_000, |row| format!("{{\"a\": {row}}}\n")),
        format!("[{arrays}[]]"),
        format!(r#"{{"sheets": [{{"rows": [{arrays}[]]}}]}}"#),
    ];
    for (input, render) in inputs.iter().flat_map(|input| renders().map(|render| (input.as_bytes(), render))) {
        for good in [0, 5, input.len() / 2, input.len()] {
            let mut sink = Vec::new();
            let Err(error) = render.run(input[..good].chain(Broken), &mut sink) else { panic!("{good} bytes did") };
            assert_eq!((error.kind(), error.io_kind()), (Kind::Io, Some(ErrorKind::ConnectionReset)), "{error}");
            assert!(error.message().contains("the line went dead") && !is_complete(&sink), "{error}");
        }
    }
}
