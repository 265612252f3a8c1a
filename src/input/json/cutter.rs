//! Cuts JSON text into chunks of whole values, without parsing it.

use super::{Cursor, Items, ScanStop, ScanUntil, Scanner, is_space, too_deep, valid_start};
use crate::error::{Error, Result};
use crate::input::text::stream::Stream;
use crate::input::text::{Chunk, ParseError, Position};
use crate::input::{CHUNK_BYTES, too_long};
use crate::model::limits;

/// The least and the most that is read at a time: a short array should not cost a whole chunk.
const FIRST_STEP: usize = CHUNK_BYTES.div_ceil(1024);
const STEP: usize = CHUNK_BYTES / 8;

/// Cuts an array at commas, which belong to neither chunk. [`Items::of_chunk`] walks over a chunk's elements.
#[derive(Debug)]
pub(crate) struct ArrayCutter {
    position: Position,
    progress: ArrayState,
}

#[derive(Debug, PartialEq)]
enum ArrayState {
    Opened,
    AfterComma,
    Closed,
}

impl ArrayCutter {
    /// For a stream that stands just after the array's `[`, at `position`.
    pub(crate) fn new(position: Position) -> Self {
        Self { position, progress: ArrayState::Opened }
    }

    /// Where the stream stands: once the chunks are over, just after the `]`.
    pub(crate) fn position(&self) -> Position {
        self.position
    }

    /// The next chunk, which is never blank. It reuses the buffer `bytes`.
    pub(crate) fn next(&mut self, stream: &mut Stream<'_>, mut bytes: Vec<u8>) -> Result<Option<Chunk>> {
        if self.progress == ArrayState::Closed {
            return Ok(None);
        }
        bytes.clear();
        let (offset, start) = (stream.offset(), self.position);
        let fail = |bytes: &[u8], error| Err(start.locate(bytes, diagnose(bytes, Some(Items::of_chunk()), error)));
        let end = match scan(stream, &mut bytes, ScanUntil::Comma)? {
            Cut::At(end) if bytes[end] != b'}' => end,
            Cut::At(_) => return fail(&bytes, Error::syntax("expected `,` or `]`")),
            Cut::End => return fail(&bytes, Error::syntax("the text ends here, before the array's closing `]`")),
            Cut::Refused(error) => return fail(&bytes, error),
        };
        stream.put_back(&mut bytes, end + 1);
        self.position = start.after(&bytes);
        let next = if bytes.pop() == Some(b',') { ArrayState::AfterComma } else { ArrayState::Closed };
        let previous = std::mem::replace(&mut self.progress, next);
        match (bytes.iter().all(|&byte| is_space(byte)), previous, &self.progress) {
            (false, ..) => Ok(Some(Chunk { bytes, offset, start })),
            (true, ArrayState::Opened, ArrayState::Closed) => Ok(None),
            (true, _, ArrayState::Closed) => Err(start.mark(Error::syntax("trailing comma"))),
            (true, ..) => Err(start.after(&bytes).mark(Error::syntax("expected value"))),
        }
    }
}

/// Consumes white space, and shows the byte after it.
pub(crate) fn skip_space(stream: &mut Stream<'_>, position: &mut Position) -> Result<Option<u8>> {
    const STEP: usize = 4096;
    loop {
        let ahead = stream.peek(STEP)?;
        let next = ahead.iter().position(|&byte| !is_space(byte));
        let is_last = next.is_some() || ahead.len() < STEP;
        // CRLF must stay in one piece to count as one line break.
        let len = next.unwrap_or(ahead.len() - usize::from(!is_last && ahead.ends_with(b"\r")));
        let byte = next.map(|at| ahead[at]);
        *position = position.after(&ahead[..len]);
        stream.consume(len);
        if is_last {
            return Ok(byte);
        }
    }
}

/// Consumes the `[` at `position`.
pub(crate) fn enter_array(stream: &mut Stream<'_>, position: Position) -> ArrayCutter {
    stream.consume(1);
    ArrayCutter::new(position.after(b"["))
}

/// Cuts values that follow one another without commas: NDJSON, or concatenated JSON.
#[derive(Debug)]
pub(crate) struct SequenceCutter {
    position: Position,
}

impl SequenceCutter {
    /// For a stream that stands before a value, at `position`.
    pub(crate) fn new(position: Position) -> Self {
        Self { position }
    }

    /// The next chunk, which may be blank. It reuses the buffer `bytes`.
    pub(crate) fn next(&mut self, stream: &mut Stream<'_>, mut bytes: Vec<u8>) -> Result<Option<Chunk>> {
        bytes.clear();
        let (offset, start) = (stream.offset(), self.position);
        if stream.fill(&mut bytes, CHUNK_BYTES)? == CHUNK_BYTES {
            let end = match last_line_between_values(&bytes) {
                Some(end) => end,
                None => match scan(stream, &mut bytes, ScanUntil::ValueEnd)? {
                    Cut::At(last) => last + 1,
                    Cut::End => bytes.len(),
                    Cut::Refused(error) => return Err(start.locate(&bytes, diagnose(&bytes, None, error))),
                },
            };
            stream.put_back(&mut bytes, end);
        }
        self.position = start.after(&bytes);
        Ok((!bytes.is_empty()).then_some(Chunk { bytes, offset, start }))
    }
}

/// Where the last line starts that is outside every value. This needs no scan: no string holds a line break,
/// and inside an array or an object there is punctuation on one side of each.
fn last_line_between_values(bytes: &[u8]) -> Option<usize> {
    let mut before = bytes;
    loop {
        let line = memchr::memrchr2(b'\n', b'\r', before)? + 1;
        before = before[..line].trim_ascii_end();
        let ends_value = !matches!(before.last(), Some(b',' | b':' | b'[' | b'{'));
        if ends_value && !matches!(bytes[line..].trim_ascii_start().first(), None | Some(b',' | b':' | b']' | b'}')) {
            return Some(line);
        }
    }
}

enum Cut {
    At(usize),
    End,
    Refused(Error),
}

/// Reads on until a closing bracket without an opening one or, once a chunk is full, until `until`.
fn scan(stream: &mut Stream<'_>, bytes: &mut Vec<u8>, until: ScanUntil) -> Result<Cut> {
    let (mut scanner, mut scanned) = (Scanner::default(), 0);
    loop {
        if scanned == bytes.len() && stream.fill(bytes, scanned.clamp(FIRST_STEP, STEP))? == 0 {
            return Ok(Cut::End);
        }
        match scanner.scan(&bytes[scanned..], if scanned < CHUNK_BYTES { ScanUntil::Close } else { until }) {
            Some((_, ScanStop::TooDeep)) => return Ok(Cut::Refused(too_deep())),
            Some((index, _)) => return Ok(Cut::At(scanned + index)),
            None if bytes.len() > CHUNK_BYTES + limits::RECORD_BYTES => {
                return Ok(Cut::Refused(too_long("this value")));
            }
            None => scanned = bytes.len(),
        }
    }
}

/// Why `bytes` could not be cut. One missing quote misleads the scanner, so a syntax error comes first;
/// failing that, it is `error`, at the start of the unfinished value. `items` is `None` where no commas part them.
#[cold]
fn diagnose(bytes: &[u8], mut items: Option<Items>, error: Error) -> ParseError {
    let text = valid_start(bytes);
    let mut cursor = Cursor::new(text);
    loop {
        let more = match &mut items {
            Some(items) => cursor.next_element(items),
            None => Ok(cursor.peek().is_some()),
        };
        let start = cursor.offset();
        match more.and_then(|more| more.then(|| cursor.raw_value()).transpose()) {
            Ok(Some(_)) => {}
            Err(failure) if failure.offset + 1 < text.len() => return failure,
            _ => return ParseError::new(start, error),
        }
    }
}

#[cfg(test)]
mod tests {
    use std::io::{Read, repeat};

    use super::*;

    /// The chunks of an array whose `[` was read, and what follows it.
    fn cut(reader: impl Read) -> Result<(Vec<Chunk>, Position, Vec<u8>)> {
        let mut stream = Stream::new("data", reader, None)?;
        let (mut cutter, mut chunks) = (ArrayCutter::new(Position::START), Vec::new());
        while let Some(chunk) = cutter.next(&mut stream, Vec::new())? {
            chunks.push(chunk);
        }
        Ok((chunks, cutter.position(), stream.peek(99)?.to_vec()))
    }

    #[test]
    fn chunks_hold_whole_elements_and_know_their_place() {
        let text = "[1,\"],é\"],\n".repeat(70_000) + "{}], 5";
        let (chunks, end, rest) = cut(text.as_bytes()).unwrap();
        assert_eq!((chunks.len(), end, rest), (4, Position { line: 70_001, column: 4 }, b", 5".to_vec()));
        let mut count = 0;
        for Chunk { bytes, offset, start } in chunks {
            let (before, from) = text.as_bytes().split_at(offset as usize);
            assert!(from.starts_with(&bytes) && start == Position::START.after(before));
            count += serde_json::from_slice::<Vec<serde_json::Value>>(&[b"[", &*bytes, b"]"].concat()).unwrap().len();
        }
        assert_eq!(count, 70_001);
        assert!(cut(&b" ]"[..]).unwrap().0.is_empty());
    }

    #[test]
    fn endless_and_broken_arrays_are_refused_where_they_start() {
        let error = |reader: &mut dyn Read| cut(reader).unwrap_err().to_string();
        assert!(error(&mut b"1,\n".chain(repeat(b'['))).starts_with("line 2, column 1: arrays and objects are nested"));
        assert!(error(&mut b"1,\n\"".chain(repeat(b'a'))).starts_with("line 2, column 1: this value is longer"));
        assert!(error(&mut &b"[\"a],\n[\"b\"]]"[..]).starts_with("line 1, column 5: control character"));
        assert!(error(&mut &b"1,\n[2"[..]).starts_with("line 2, column 1: the text ends"));
    }
}
