//! Tells a spec from data by the keys at its top.

use super::path::{PathStep, PathTracker};
use crate::error::{Error, Kind, Result};
use crate::input::text::stream::Stream;
use crate::model::limits;

/// Whether the input is one object with a list of `sheets`, or so nearly one that it deserves a spec's errors.
/// Consumes nothing.
pub(crate) fn detect(stream: &mut Stream<'_>) -> Result<bool> {
    let mut size = 64 << 10;
    loop {
        let head = stream.peek(size)?;
        match looks_like_spec(head) {
            (_, false) if head.len() == size && size < limits::RECORD_BYTES => size *= 4,
            (is_spec, _) => return Ok(is_spec),
        }
    }
}

/// A warning for what is read as data, but seems to be meant as a spec. Consumes nothing.
pub(crate) fn resemblance(stream: &mut Stream<'_>) -> Result<Option<Error>> {
    const SHEET_KEYS: [&str; 8] = ["columns", "rows", "source", "cells", "blocks", "charts", "name", "title"];
    let text = String::from_utf8_lossy(stream.peek(64 << 10)?);
    let is_yaml = || {
        let mut lines = text.lines().take(100).map(str::trim_end).skip_while(|line| *line != "sheets:").skip(1);
        lines.find(|line| !line.is_empty()).is_some_and(|line| line.trim_start().starts_with(['-', '#']))
    };
    let is_sheet = || {
        let object = serde_json::from_str::<serde_json::Value>(&text).unwrap_or_default();
        let keys = object.as_object().or_else(|| object.get(0)?.as_object());
        keys.is_some_and(|keys| {
            let is_nested = |key: &str| keys.get(key).is_some_and(|value| value.is_array() || value.is_object());
            let is_plain_table = object.is_object()
                && keys.len() == 2
                && object["columns"][0].is_string()
                && object["rows"][0].is_array();
            let has_rows = is_nested("columns") && (is_nested("rows") || keys.contains_key("source"));
            let is_designed = ["cells", "blocks", "charts"].into_iter().any(is_nested)
                && keys.keys().all(|key| SHEET_KEYS.contains(&key.as_str()));
            (has_rows && !is_plain_table) || (is_designed && object.is_object())
        })
    };
    let message = match text.trim_start().starts_with(['{', '[']) {
        false if is_yaml() => "this seems to be a spec in YAML, and was read as CSV; a spec must be JSON",
        true if text.len() < 64 << 10 && is_sheet() => {
            "this seems to be a sheet of a spec, and was read as data; a spec is `{\"sheets\": [...]}`"
        }
        _ => return Ok(None),
    };
    Ok(Some(Error::new(Kind::Ignored, message)))
}

/// Also says whether more text could not change the answer.
fn looks_like_spec(head: &[u8]) -> (bool, bool) {
    let head = head.trim_ascii_start();
    if !head.starts_with(b"{") {
        return (false, !head.is_empty());
    }
    let (mut walker, mut has_sheets, mut has_hint, mut has_others) = (PathTracker::default(), false, false, false);
    let mut is_closed = false;
    for (at, &byte) in head.iter().enumerate() {
        let rest = || head[at + 1..].trim_ascii_start();
        if let (b':', false, [step @ PathStep::Key(_)]) = (byte, walker.is_in_text(), &walker.steps[..]) {
            let key = step.key().unwrap_or_default();
            let inside = rest().strip_prefix(b"[").map(<[u8]>::trim_ascii_start);
            let lists_objects = inside.is_some_and(|inside| inside.starts_with(b"{"));
            has_sheets |= key == "sheets" && (lists_objects || inside.is_some_and(|inside| inside.starts_with(b"]")));
            has_hint |= lists_objects && strsim::damerau_levenshtein(&key.to_lowercase(), "sheets") <= 1;
            has_hint |=
                ["sheets", "styles", "$schema"].contains(&&*key) || (key == "template" && names_workbook(rest()));
            has_others |= !lists_objects
                && !["sheets", "template", "styles", "names", "formats", "properties", "$schema"].contains(&&*key);
        }
        walker.take(byte);
        is_closed = walker.steps.is_empty();
        if is_closed && rest().starts_with(b"{") {
            return (false, true);
        } else if is_closed {
            break;
        }
    }
    (has_sheets || (has_hint && !has_others), has_sheets || is_closed)
}

/// Whether `text` starts with the name of a workbook, in quotes.
fn names_workbook(text: &[u8]) -> bool {
    let name = text.split(|&byte| byte == b'"').nth(1).unwrap_or_default().to_ascii_lowercase();
    [b".xlsx", b".xlsm", b".xltx", b".xltm"].iter().any(|extension| name.ends_with(*extension))
}
