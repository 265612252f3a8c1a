//! JSON paths: the one at a place in the text, and the place of one.

use std::fmt;

use crate::input::json::Cursor;

/// Follows the path through JSON text, byte by byte and without checking it.
#[derive(Default)]
pub(super) struct PathTracker {
    pub steps: Vec<PathStep>,
    state: TrackerState,
}

pub(super) enum PathStep {
    /// A key as it is spelt, without its quotes. `None` until it starts.
    Key(Option<Vec<u8>>),
    Index(usize),
}

#[derive(Default, Clone, Copy, PartialEq)]
enum TrackerState {
    #[default]
    Outside,
    Text {
        is_key: bool,
        is_escaped: bool,
    },
}

impl PathStep {
    pub(super) fn key(&self) -> Option<std::borrow::Cow<'_, str>> {
        let Self::Key(Some(spelling)) = self else { return None };
        let spelling = String::from_utf8_lossy(spelling);
        let decoded = || serde_json::from_str::<String>(&format!("\"{spelling}\"")).ok();
        Some(spelling.contains('\\').then(decoded).flatten().map_or(spelling, Into::into))
    }
}

impl PathTracker {
    pub(super) fn is_in_text(&self) -> bool {
        self.state != TrackerState::Outside
    }

    #[inline]
    pub(super) fn take(&mut self, byte: u8) {
        match (self.state, byte, self.steps.last_mut()) {
            (TrackerState::Text { is_escaped: false, .. }, b'"', _) => self.state = TrackerState::Outside,
            (TrackerState::Text { is_key, is_escaped }, _, step) => {
                self.state = TrackerState::Text { is_key, is_escaped: byte == b'\\' && !is_escaped };
                if let (true, Some(PathStep::Key(Some(key)))) = (is_key, step) {
                    key.push(byte);
                }
            }
            (_, b'"', Some(PathStep::Key(key @ None))) => {
                (*key, self.state) = (Some(Vec::new()), TrackerState::Text { is_key: true, is_escaped: false });
            }
            (_, b'"', _) => self.state = TrackerState::Text { is_key: false, is_escaped: false },
            (_, b'{', _) => self.steps.push(PathStep::Key(None)),
            (_, b'[', _) => self.steps.push(PathStep::Index(0)),
            (_, b'}' | b']', _) => drop(self.steps.pop()),
            (_, b',', Some(PathStep::Key(key))) => *key = None,
            (_, b',', Some(PathStep::Index(index))) => *index += 1,
            _ => {}
        }
    }

    /// The path just before `offset`.
    pub(super) fn at(text: &[u8], offset: usize) -> Self {
        let mut walker = Self::default();
        text.iter().take(offset).for_each(|&byte| walker.take(byte));
        walker
    }
}

impl fmt::Display for PathTracker {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.steps.iter().take(12).enumerate().try_for_each(|(depth, step)| match (step, step.key()) {
            (PathStep::Index(index), _) => write!(f, "[{index}]"),
            (_, Some(key)) => write!(f, "{}{}", if depth > 0 { "." } else { "" }, crate::error::excerpt(&key)),
            (_, None) => Ok(()),
        })
    }
}

/// Where `path` leads from the value at `start`, or as far along it as the text goes: the offsets of the last
/// key, and of its value.
pub(super) fn find(text: &str, start: usize, mut path: &str) -> (usize, usize) {
    let mut found = (start, start);
    while let Some((offsets, rest)) = step(Cursor::at(text, found.1), path) {
        (found, path) = (offsets, rest);
    }
    found
}

fn step<'p>(mut cursor: Cursor<'_>, path: &'p str) -> Option<((usize, usize), &'p str)> {
    if cursor.peek()? == b'[' {
        let (index, rest) = path.strip_prefix('[')?.split_once(']')?;
        let mut items = cursor.array().ok()?;
        for _ in 0..index.parse().ok()? {
            cursor.next_element(&mut items).ok()?.then(|| cursor.raw_value().ok())??;
        }
        cursor.next_element(&mut items).ok()?.then(|| cursor.peek())??;
        return Some(((cursor.offset(), cursor.offset()), rest));
    }
    let (path, mut items) = (path.strip_prefix('.').unwrap_or(path), cursor.object().ok()?);
    while let Some(key) = cursor.next_key(&mut items).ok()?.filter(|_| !path.is_empty()) {
        if let Some(rest) = path.strip_prefix(&*key.name).filter(|rest| rest.is_empty() || rest.starts_with(['.', '[']))
        {
            return Some(((key.offset, cursor.offset()), rest));
        }
        cursor.raw_value().ok()?;
    }
    None
}
