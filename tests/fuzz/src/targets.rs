//! What is done with each input. The property is a clear error or a valid workbook.

use std::fs;
use std::io::{self, Cursor, Read, Write};
use std::path::Path;

use serde_json::json;
use xlsxgen::read::{self, Export};
use xlsxgen::{Compression, DataOptions, Files, Finished, Format, Options, Render, TableScript, Type};
use zip::write::SimpleFileOptions;

use crate::common::assert_valid;
use crate::setting;

/// Options come from the input's length, so that any ordinary file is a seed.
struct Choices(u64);

impl Choices {
    fn of(input: &[u8]) -> Self {
        Self((input.len() as u64 + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 8)
    }

    fn one_in(&mut self, count: u64) -> bool {
        let rest = self.0 % count;
        self.0 /= count;
        rest == 0
    }

    fn options(&mut self) -> Options {
        let compression = if self.one_in(4) { Compression::Fast } else { Compression::None };
        Options::new().threads(1).compression(compression).stream(self.one_in(4)).compact(self.one_in(4))
    }

    fn data(&mut self) -> Render {
        let data = DataOptions::new().no_header(self.one_in(8)).no_infer(self.one_in(8));
        let data = if self.one_in(8) { data.header_row(2) } else { data };
        let render = Render::new().options(self.options()).data(data).table(self.one_in(3));
        let render = if self.one_in(6) { render.split_by("a") } else { render };
        let kinds = [Type::Link, Type::Duration, Type::DateTime, Type::Number];
        kinds
            .into_iter()
            .find(|_| self.one_in(16))
            .into_iter()
            .fold(render, |render, kind| render.column_type("b", kind))
    }
}

/// Gives its bytes a few at a time, as a slow pipe does.
struct Trickle<'a>(&'a [u8]);

impl Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = buffer.len().min(self.0.len() % 61 + 1);
        self.0.read(&mut buffer[..length])
    }
}

/// Fails once it is full, so that no time goes into checking huge output.
#[derive(Default)]
struct Sink(Vec<u8>);

impl Write for Sink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.0.len() > 200 << 10 { Err(io::ErrorKind::StorageFull.into()) } else { self.0.write(bytes) }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn judge(outcome: xlsxgen::Result<Finished<Sink>>) {
    match outcome {
        Ok(finished) => drop(assert_valid(finished.output.0)),
        Err(error) => assert_clear(&error),
    }
}

fn assert_clear(error: &xlsxgen::Error) {
    assert!(!error.message().trim().is_empty(), "the error says nothing");
    assert!(error.message().len() < 1_500, "the error is too long to read: {error}");
}

/// A spec or another tool's JSON, as detected.
pub fn design(input: &[u8]) {
    judge(Render::new().options(Choices::of(input).options()).run(Trickle(input), Sink::default()));
}

pub fn csv(input: &[u8]) {
    judge(Choices::of(input).data().format(Format::Csv).run(Trickle(input), Sink::default()));
}

pub fn json(input: &[u8]) {
    judge(Choices::of(input).data().run(Trickle(input), Sink::default()));
}

/// A script, then a zero byte and the content of the file `data`.
pub fn script(input: &[u8]) {
    let mut halves = input.splitn(2, |&byte| byte == 0);
    let script = match TableScript::parse("fuzz.ts", halves.next().unwrap()) {
        Ok(script) => script,
        Err(error) => return assert_clear(&error),
    };
    let (folder, mut choices) = (setting("FUZZ_FILES"), Choices::of(input));
    fs::write(Path::new(&folder).join("data"), halves.next().unwrap_or_default()).unwrap();
    let script = script.files(Files::folder(folder)).formulas(choices.one_in(2)).options(choices.options());
    judge(script.write(Sink::default()));
}

pub fn formula(input: &[u8]) {
    let (formula, mut choices) = (String::from_utf8_lossy(input), Choices::of(input));
    let spec = if choices.one_in(6) {
        json!({"names": {"Name": formula}, "sheets": [{}]})
    } else {
        let column = match choices.one_in(5) {
            true => json!({"header": "b", "validate": {"formula": formula}}),
            false => json!({"header": "b", "formula": formula}),
        };
        json!({"sheets": [{"columns": ["a", column], "rows": [[1]], "table": choices.one_in(2)}]})
    };
    let options = Options::new().threads(1).compression(Compression::None);
    judge(Render::new().options(options).run(spec.to_string().as_bytes(), Sink::default()));
}

/// A formula in each line, which become columns beside values of every type.
pub fn calculate(input: &[u8]) {
    let values =
        json!([1, -2.5, "apple", "10", true, null, 45000.75, {"value": "#N/A", "type": "error"}, "é😀", 1e300]);
    let rows: Vec<_> = (0..40).map(|row| json!([row % 7, values[row % 10], values[row * 3 % 10]])).collect();
    let (text, mut choices) = (String::from_utf8_lossy(input), Choices::of(input));
    let (mut columns, mut cells) = (vec![json!("a"), json!("b"), json!("c")], serde_json::Map::new());
    for (line, place) in text.lines().zip(["F1", "H3", "G9"]) {
        match line.contains("{row") || line.contains("[@") {
            true => columns.push(json!({"header": place, "formula": line})),
            false => drop(cells.insert(place.to_owned(), json!({"formula": line}))),
        }
    }
    let sheet = json!({"columns": columns, "rows": rows, "cells": cells});
    let spec = json!({"properties": {"created": "2026-01-01"}, "sheets": [sheet]});
    judge(Render::new().options(choices.options()).run(spec.to_string().as_bytes(), Sink::default()));
}

/// An archive, or its parts as text: each starts with a zero byte and a line with its name.
pub fn reader(input: &[u8]) {
    let (archive, mut choices) =
        (if input.starts_with(b"PK") { input.to_vec() } else { zipped(input) }, Choices::of(input));
    if choices.one_in(6) {
        return judge(Render::new().options(choices.options()).run(&archive[..], Sink::default()));
    }
    let is_json = choices.one_in(2);
    let export = Export::new().all(choices.one_in(2)).formulas(choices.one_in(2)).raw(choices.one_in(4));
    let export =
        export.no_header(choices.one_in(4)).format(if is_json { read::Format::Json } else { read::Format::Csv });
    let export = if choices.one_in(6) { export.range("B2:D9") } else { export };
    let mut output = Sink::default();
    match export.write(Cursor::new(archive), &mut output) {
        Ok(_) if is_json => drop(serde_json::from_slice::<serde_json::Value>(&output.0).expect("the output is JSON")),
        Ok(_) => drop(String::from_utf8(output.0).expect("the output is text")),
        Err(error) => assert_clear(&error),
    }
}

/// The parts of a template, as for [`reader`]. It may be damaged, so the result need only be an archive.
pub fn template(input: &[u8]) {
    let (folder, mut choices) = (setting("FUZZ_FILES"), Choices::of(input));
    fs::write(Path::new(&folder).join("in.xlsx"), zipped(input)).unwrap();
    let rows = vec![json!({"a": 1, "b": "x"}); if choices.one_in(2) { 1 } else { 5 }];
    let into = if choices.one_in(3) { "A7" } else { "T" };
    let changed = json!({"name": "A", "into": into, "append": choices.one_in(3), "rows": rows, "cells": {"E1": 2}});
    let added = json!({"name": "New", "rows": [[{"formula": "SUM(T[a])", "style": {"bold": true}}]]});
    let annotated = json!([[{"formula": "1+1", "note": "n"}, {"value": "l", "link": "https://example.com"}]]);
    let both = json!({"name": "A", "blocks": [{"into": "T", "rows": annotated}, {"into": "A7", "rows": rows}]});
    let replaced = json!({"name": "A", "replace": true, "rows": rows});
    let own = [both, replaced].into_iter().find(|_| choices.one_in(4)).unwrap_or(changed);
    let sheets = [own, added].into_iter().filter(|_| !choices.one_in(4)).collect::<Vec<_>>();
    let values = if choices.one_in(2) { json!({"v": "<&P", "a": 1}) } else { json!({}) };
    let spec = json!({"template": "in.xlsx", "sheets": sheets, "values": values}).to_string();
    match Render::new().files(Files::folder(folder)).options(choices.options()).run(spec.as_bytes(), Sink::default()) {
        Ok(finished) => drop(zip::ZipArchive::new(Cursor::new(finished.output.0)).expect("the output is an archive")),
        Err(error) => assert_clear(&error),
    }
}

fn zipped(parts: &[u8]) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let stored = SimpleFileOptions::DEFAULT.compression_method(zip::CompressionMethod::Stored);
    for part in parts.split(|&byte| byte == 0) {
        let (name, content) = part.split_at(part.iter().position(|&byte| byte == b'\n').unwrap_or(0));
        if zip.start_file(String::from_utf8_lossy(name), stored).is_ok() {
            zip.write_all(content.trim_ascii_start()).unwrap();
        }
    }
    zip.finish().unwrap().into_inner()
}

/// The writer's own deflate must give the XML that it writes without compression, and a search the data that it got.
pub fn deflate(input: &[u8]) {
    // Copies make even random bytes shrink, so that they are not just stored.
    let data = [input, &input[input.len() / 3..], input].concat();
    let searched = [xlsxgen::fuzzing::search(&data), vec![3, 0]].concat();
    assert!(miniz_oxide::inflate::decompress_to_vec(&searched).expect("it inflates") == data);

    let [coded, stored] = xlsxgen::fuzzing::deflate(input).map(|(blocks, checksum)| {
        // Chunks must bear joining, and an empty final block ends them.
        let stream = [blocks.repeat(2), vec![3, 0]].concat();
        let twice = miniz_oxide::inflate::decompress_to_vec(&stream).expect("it inflates");
        // Rows without any XML have no blocks, and so no checksum.
        assert_eq!(checksum.map_or(0, |(length, _)| 2 * length), twice.len() as u64);
        (twice, checksum)
    });
    assert!(coded == stored);
}
