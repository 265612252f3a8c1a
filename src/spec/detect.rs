//! Tells a spec from data by the keys at its top.

use super::path::{PathStep, PathTracker};
use crate::error::Result;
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
            has_hint |= ["sheets", "styles", "$schema"].contains(&&*key);
            has_others |= !lists_objects && !["sheets", "styles", "names", "properties", "$schema"].contains(&&*key);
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
