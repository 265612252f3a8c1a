//! A table inside one of Markdown's code fences, as chat assistants and issue trackers give it.

use super::dialect::HEAD;
use crate::error::{Error, Kind, Result};
use crate::input::DataFormat;
use crate::input::text::stream::Stream;
use crate::model::limits;

/// The lines that may stand above the fence.
const MOST_PROSE: usize = 10;

/// Blanks the fence and all that is outside it, which keeps the numbers of the lines. Warns if that was text.
pub(crate) fn unfence(stream: &mut Stream<'_>) -> Result<Option<Error>> {
    let Some(opening) = opening_line(stream.peek(HEAD)?) else { return Ok(None) };
    let whole = stream.peek(limits::RECORD_BYTES)?;
    if whole.len() == limits::RECORD_BYTES {
        let most = limits::RECORD_BYTES >> 20;
        return Err(Error::limit(format!("a table in a code fence may have at most {most} MiB; remove the fence")));
    }
    let lines: Vec<&[u8]> = whole.split_inclusive(|&byte| byte == b'\n').collect();
    let (mut closing, mut is_quoted) = (lines.len(), false);
    for (index, line) in lines.iter().enumerate().skip(opening + 1) {
        // A stray quote must not hide the last line.
        if is_fence(line) && (!is_quoted || !lines[index + 1..].iter().any(|later| is_fence(later))) {
            closing = index;
            break;
        }
        is_quoted ^= memchr::memchr_iter(b'"', line).count() % 2 == 1;
    }
    if let Some(second) = (closing + 1..lines.len()).find(|&index| is_fence(lines[index])) {
        let message = "a second code fence starts here; put each table in a file of its own";
        return Err(Error::syntax(message).at_line(second as u64 + 1, None));
    }
    let prose = (0..opening).chain(closing + 1..lines.len()).find(|&index| !lines[index].trim_ascii().is_empty());
    let table = [b"\n".repeat(opening + 1), lines[opening + 1..closing].concat()].concat();
    stream.replace_rest(table);
    if DataFormat::detect(stream)? != DataFormat::Csv {
        return Err(Error::syntax("JSON has no comments or code fences").at_line(opening as u64 + 1, None));
    }
    let message = "the text outside the code fence is left out, from this line on";
    Ok(prose.map(|index| Error::new(Kind::Ignored, message).at_line(index as u64 + 1, None)))
}

/// The index of the line that opens a fence, unless that lies in a quoted field or under rows.
fn opening_line(head: &[u8]) -> Option<usize> {
    let (mut prose, mut quotes) = (0, 0);
    for (index, line) in head.split(|&byte| byte == b'\n').enumerate() {
        if is_fence(line) {
            return (quotes % 2 == 0).then_some(index);
        }
        prose += usize::from(!line.trim_ascii().is_empty());
        quotes += memchr::memchr_iter(b'"', line).count();
        let is_row = line.windows(2).any(|pair| b",;\t".contains(&pair[0]) && !pair[1].is_ascii_whitespace());
        if prose > MOST_PROSE || (is_row && !line.contains(&b' ')) {
            break;
        }
    }
    None
}

/// Three backticks or more, and perhaps a word such as `csv`. A long line of tildes is a rule, and no fence.
fn is_fence(line: &[u8]) -> bool {
    let line = line.trim_ascii();
    let marks = |mark: u8| line.iter().take_while(|&&byte| byte == mark).count();
    let length = if marks(b'~') == 3 { 3 } else { marks(b'`') };
    length >= 3 && line[length..].trim_ascii().iter().all(u8::is_ascii_alphanumeric)
}
