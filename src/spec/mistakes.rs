//! Finds more of a spec's mistakes than the first: it blanks out the key at fault, which moves nothing else in the text,
//! and tries again.

use std::ops::Range;

use super::path::{self, PathTracker};
use crate::error::Error;
use crate::input::json::Cursor;

const MOST_MISTAKES: usize = 20;
/// Some attempts only meet what follows from an earlier cut.
const MOST_ATTEMPTS: usize = 5 * MOST_MISTAKES;

/// A key or an item that was blanked out.
struct Cut {
    /// As it is in the given text.
    path: String,
    range: Range<usize>,
    /// The name that was unknown in it.
    name: Option<String>,
}

/// All the mistakes in `given` that can be told, in its order. `first` is the one that an `attempt` on it gave.
pub(crate) fn all(given: &str, first: Error, mut attempt: impl FnMut(&str) -> Option<Error>) -> Vec<Error> {
    let (mut text, mut cuts, mut found) = (given.to_owned(), Vec::<Cut>::new(), Vec::new());
    let (file, mut next) = (first.location().file.clone(), Some(first));
    while let Some(mut error) = next.take() {
        let place = error
            .location()
            .path
            .as_deref()
            .filter(|_| error.location().file == file && text.trim_start().starts_with('{'));
        let offsets = place.map(|place| path::find(&text, text.len() - text.trim_start().len(), place));
        let Some((start, range)) = offsets.and_then(|(start, value)| Some((value, extent(&text, start, value)?)))
        else {
            found.extend((found.is_empty() || error.location().file != file).then_some(error));
            break;
        };
        // An item that is cut changes the indexes of those after it.
        let own = PathTracker::at(given.as_bytes(), start).to_string();
        let seen = PathTracker::at(text.as_bytes(), start).to_string();
        let location = error.location_mut();
        location.path = location
            .path
            .take()
            .map(|path| path.strip_prefix(&seen).map_or(path.clone(), |rest| format!("{own}{rest}")));
        let name = error.unknown_name().map(str::to_owned);
        if !cuts.iter().any(|cut| cut.explains(&own, name.as_deref(), given)) {
            found.push(error);
        }
        let blanks: String = text[range.clone()].bytes().map(|byte| if byte == b'\n' { '\n' } else { ' ' }).collect();
        text.replace_range(range.clone(), &blanks);
        cuts.push(Cut { path: own, range, name });
        if found.len() < MOST_MISTAKES && cuts.len() < MOST_ATTEMPTS {
            next = attempt(&text);
        }
    }
    found.sort_by_key(|error| (error.location().file != file, error.location().line, error.location().column));
    found
}

impl Cut {
    /// Whether a mistake at `path`, about any unknown `name`, may only be there because of this cut.
    fn explains(&self, path: &str, name: Option<&str>, given: &str) -> bool {
        let is_inside = self.path.strip_prefix(path).is_some_and(|rest| rest.starts_with(['.', '[']));
        let is_on_its_sheet = self.path.split('.').next() == path.split('.').next() || path.contains(".summary");
        let had_rows = is_on_its_sheet && [".source", ".summary", ".rows"].iter().any(|key| self.path.ends_with(key));
        let had_name = |name: &str| self.name.as_deref() != Some(name) && given[self.range.clone()].contains(name);
        is_inside || name.is_some_and(|name| had_rows || had_name(name))
    }
}

/// The member or the item from `start`, whose value is at `value`, with one comma. The whole spec has none.
fn extent(text: &str, start: usize, value: usize) -> Option<Range<usize>> {
    let (raw, at) = Cursor::at(text, value).raw_value().ok()?;
    let (before, end) = (text[..start].trim_end(), at + raw.len());
    match text[end..].trim_start().strip_prefix(',') {
        _ if before.is_empty() => None,
        Some(rest) => Some(start..text.len() - rest.len()),
        None => Some(before.strip_suffix(',').map_or(start, str::len)..end),
    }
}
