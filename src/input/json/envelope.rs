//! Walks a stream to each array at a dotted path, past whatever stands around it.

use super::{ArrayCutter, Cursor, ScanStop, ScanUntil, Scanner, enter_array, skip_space, too_deep, valid_start};
use crate::error::{Error, Kind, Result, excerpt};
use crate::input::text::Position;
use crate::input::text::stream::Stream;
use crate::model::limits;

/// How much is looked at in one step, and so the longest key.
const STEP: usize = 16 << 10;
/// How many of the keys that are left out are named.
const NAMED: usize = 8;

#[derive(Debug)]
pub(crate) struct Envelope {
    path: String,
    open: Vec<Container>,
    has_found: bool,
    left_out: Vec<String>,
}

/// An object or an array on the way to the rows.
#[derive(Debug)]
struct Container {
    /// Where the part of the path starts that lies inside it.
    path_start: usize,
    /// Of the next element, in an array.
    index: Option<usize>,
}

impl Envelope {
    pub(crate) fn new(path: &str) -> Self {
        Self { path: path.trim_start_matches('.').to_owned(), open: Vec::new(), has_found: false, left_out: Vec::new() }
    }

    /// Enters the next array of rows. The stream stands at `position`: at its start, or after such an array.
    pub(crate) fn next_array(
        &mut self,
        stream: &mut Stream<'_>,
        mut position: Position,
    ) -> Result<Option<ArrayCutter>> {
        while let Some(byte) = skip_space(stream, &mut position)? {
            let path_start = match (self.open.last_mut(), byte) {
                (None, b'{' | b'[') => Some(0),
                (None, _) => return Err(position.mark(Error::syntax("expected an object or an array"))),
                (Some(_), b',' | b'}' | b']') => {
                    self.open.truncate(self.open.len() - usize::from(byte != b','));
                    advance(stream, &mut position, 1)?;
                    continue;
                }
                (Some(Container { path_start, index }), _) => {
                    let name = match index {
                        Some(index) => std::mem::replace(index, *index + 1).to_string(),
                        None => key(stream, &mut position)?,
                    };
                    let (outside, inside) = self.path.split_at(*path_start);
                    let is_on_path =
                        inside.strip_prefix(&name).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'));
                    let whole = excerpt(&format!("{outside}{name}"));
                    if !is_on_path && self.left_out.len() <= NAMED && !self.left_out.contains(&whole) {
                        self.left_out.push(whole);
                    }
                    is_on_path.then_some(*path_start + name.len() + 1)
                }
            };
            match (path_start, skip_space(stream, &mut position)?) {
                (Some(start), Some(b'[')) if start > self.path.len() => {
                    self.has_found = true;
                    return Ok(Some(enter_array(stream, position)));
                }
                (Some(path_start), Some(open @ (b'{' | b'[')))
                    if path_start <= self.path.len() && self.open.len() < limits::NESTING =>
                {
                    self.open.push(Container { path_start, index: (open == b'[').then_some(0) });
                    advance(stream, &mut position, 1)?;
                }
                (Some(_), Some(other)) if other != b'n' => {
                    let message = format!("`{}` is not an array", excerpt(&self.path));
                    return Err(position.mark(Error::invalid(message).at_settings(&["records"])));
                }
                _ => skip_value(stream, &mut position)?,
            }
        }
        match (self.open.is_empty(), self.has_found) {
            (false, _) => Err(position.mark(Error::syntax("the text ends here, before a closing bracket"))),
            (_, false) => {
                Err(Error::unknown("path", &self.path, self.left_out.iter().map(String::as_str))
                    .at_settings(&["records"]))
            }
            _ => Ok(None),
        }
    }

    /// What to say of a path that was guessed, once the input is over.
    pub(crate) fn warning(&self) -> Option<Error> {
        left_out_warning(&format!("those of `{}`", excerpt(&self.path)), &self.left_out)
    }
}

pub(crate) fn left_out_warning(rows: &str, keys: &[String]) -> Option<Error> {
    let named: Vec<String> = keys.iter().take(NAMED).map(|key| format!("`{}`", excerpt(key))).collect();
    let (named, more) = (named.join(", "), if keys.len() > NAMED { " and more" } else { "" });
    let message = format!("the rows are {rows}, which leaves out {named}{more}");
    let lead = "for another array, or with `.` for the whole object, set";
    (!keys.is_empty()).then(|| Error::new(Kind::Ignored, message).advise(lead, "records"))
}

fn advance(stream: &mut Stream<'_>, position: &mut Position, count: usize) -> Result<()> {
    *position = position.after(stream.peek(count)?);
    stream.consume(count);
    Ok(())
}

/// Consumes a key and its colon.
fn key(stream: &mut Stream<'_>, position: &mut Position) -> Result<String> {
    let read = |bytes: &[u8]| {
        let mut cursor = Cursor::new(valid_start(bytes));
        let name = cursor.key().map_err(|failure| position.locate(bytes, failure))?.name.into_owned();
        Ok::<_, Error>((name, cursor.offset()))
    };
    let (name, len) = read(stream.peek(128)?).or_else(|_| read(stream.peek(STEP)?))?;
    advance(stream, position, len).map(|()| name)
}

/// Consumes a value of any size, up to the comma or the bracket after it.
fn skip_value(stream: &mut Stream<'_>, position: &mut Position) -> Result<()> {
    let mut scanner = Scanner::default();
    loop {
        let ahead = stream.peek(STEP)?;
        match (scanner.scan(ahead, ScanUntil::Comma), ahead.len()) {
            (Some((_, ScanStop::TooDeep)), _) => return Err(position.mark(too_deep())),
            (Some((end, _)), _) | (None, end @ 0) => return advance(stream, position, end),
            (None, len) => advance(stream, position, len)?,
        }
    }
}
