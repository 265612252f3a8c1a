//! The first pass over a spec. Keys may come in any order, so the rows are set aside until the rest is known.

use foldhash::HashMap;
use serde::de::IgnoredAny;

use super::path::{self, PathStep, PathTracker};
use super::set_aside::{RowsText, SetAside};
use crate::error::{Error, Result};
use crate::input::json::{ArrayCutter, too_deep};
use crate::input::text::stream::Stream;
use crate::input::text::{ParseError, Position};
use crate::model::limits;

/// What was read past the start of some rows is copied back, so it is little.
const STEP: usize = 512;

/// A spec with each block's `rows` left empty.
pub(super) struct Skeleton {
    pub text: String,
    /// The chunks of each `rows`, by the offset of its bracket.
    pub rows: HashMap<usize, Vec<RowsText>>,
    /// Offsets in the text and where they lie in the input: the start, and the end of each `rows`.
    marks: Vec<(usize, Position)>,
}

struct SkeletonReader {
    bytes: Vec<u8>,
    walker: PathTracker,
    skeleton: Skeleton,
    /// Where the last thing outside a string lies.
    outside: usize,
}

impl Skeleton {
    pub(super) fn read(stream: &mut Stream<'_>, aside: &SetAside) -> Result<Self> {
        let skeleton = Self { text: String::new(), rows: HashMap::default(), marks: vec![(0, Position::START)] };
        let mut reader = SkeletonReader { bytes: Vec::new(), walker: PathTracker::default(), skeleton, outside: 0 };
        let ending = reader.read(stream, aside);
        let SkeletonReader { bytes, mut skeleton, .. } = reader;
        if bytes.trim_ascii().is_empty() {
            return Err(ending.err().unwrap_or_else(|| Error::syntax("the input is empty")));
        }
        skeleton.text = crate::input::text::stream::into_text(bytes, |error, before| skeleton.mark(error, before))?;
        // One missing quote misleads the first pass, so an earlier syntax error comes first.
        match (serde_json::from_str::<IgnoredAny>(&skeleton.text), ending) {
            (Err(cause), ending) if !cause.is_eof() || ending.is_ok() => {
                let ParseError { offset, error } = ParseError::from_serde(&cause, &skeleton.text, 0);
                let before = &skeleton.text.as_bytes()[..offset.min(skeleton.text.len())];
                Err(skeleton.mark(error, before).within(PathTracker::at(before, offset)))
            }
            (_, ending) => ending.map(|()| skeleton),
        }
    }

    /// The position at the end of `before`, which is the start of the text.
    fn position(&self, before: &[u8]) -> Position {
        let (offset, position) = self.marks[self.marks.partition_point(|&(offset, _)| offset <= before.len()) - 1];
        position.after(&before[offset..])
    }

    fn mark(&self, error: Error, before: &[u8]) -> Error {
        self.position(before).mark(error)
    }

    /// Adds the line and column of the error's path.
    pub(super) fn locate(&self, error: Error) -> Error {
        let location = error.location();
        let Some(path) = location.path.as_deref().filter(|_| location.line.is_none()) else { return error };
        let (key, value) = path::find(&self.text, 0, path);
        let offset = if error.is_about_key() { key } else { value };
        self.mark(error, &self.text.as_bytes()[..offset])
    }

    /// The offset of a part of the text.
    pub(super) fn offset(&self, part: &str) -> usize {
        part.as_ptr() as usize - self.text.as_ptr() as usize
    }
}

impl SkeletonReader {
    fn read(&mut self, stream: &mut Stream<'_>, aside: &SetAside) -> Result<()> {
        let mut at = 0;
        while at < self.bytes.len() || stream.fill(&mut self.bytes, STEP)? > 0 {
            let (byte, is_in_text) = (self.bytes[at], self.walker.is_in_text());
            at += 1;
            self.outside = if is_in_text { self.outside } else { at };
            if byte == b'[' && !is_in_text && self.is_at_rows() {
                stream.put_back(&mut self.bytes, at);
                self.set_rows_aside(stream, aside)?;
                at = self.bytes.len();
                continue;
            }
            self.walker.take(byte);
            let (error, offset) = match byte {
                // Neither is valid, as the check of the syntax will say.
                b'\n' if is_in_text => return Ok(()),
                _ if self.walker.steps.is_empty() && !is_in_text && !b" \t\r\n}".contains(&byte) => return Ok(()),
                _ if self.walker.steps.len() > limits::NESTING => (too_deep(), at - 1),
                _ if at - self.outside > limits::SPEC_STRING => {
                    (too_long("a string", limits::SPEC_STRING), self.outside - 1)
                }
                _ if at > limits::SPEC_BYTES => (too_long("a spec without its rows", limits::SPEC_BYTES), at - 1),
                _ => continue,
            };
            let error = self.skeleton.mark(error, &self.bytes[..offset]).within(&self.walker);
            self.bytes.truncate(offset);
            return Err(error);
        }
        Ok(())
    }

    fn is_at_rows(&self) -> bool {
        let is = |step: &PathStep, name: &str| step.key().is_some_and(|key| key == name);
        let in_block = match &self.walker.steps[..] {
            [sheets, PathStep::Index(_), blocks, PathStep::Index(_), rest @ ..]
                if is(sheets, "sheets") && is(blocks, "blocks") =>
            {
                rest
            }
            [sheets, PathStep::Index(_), rest @ ..] if is(sheets, "sheets") => rest,
            _ => &[],
        };
        match in_block {
            [rows] => is(rows, "rows"),
            [summary, of, rows] => is(rows, "rows") && is(of, "of") && is(summary, "summary"),
            _ => false,
        }
    }

    fn set_rows_aside(&mut self, stream: &mut Stream<'_>, aside: &SetAside) -> Result<()> {
        let (mut cutter, mut chunks) = (ArrayCutter::new(self.skeleton.position(&self.bytes)), Vec::new());
        let mut spare = Vec::new();
        while let Some(chunk) = cutter.next(stream, spare).map_err(|error| error.within(&self.walker))? {
            chunks.push(aside.add(&chunk, stream.is_verbatim())?);
            spare = chunk.bytes;
        }
        self.skeleton.rows.insert(self.bytes.len() - 1, chunks);
        self.bytes.push(b']');
        self.skeleton.marks.push((self.bytes.len(), cutter.position()));
        Ok(())
    }
}

fn too_long(what: &str, limit: usize) -> Error {
    Error::limit(format!("{what} may have at most {} MiB", limit >> 20))
}
