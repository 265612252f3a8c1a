//! Tells a spec from data by the keys at its top.

use super::path::{PathStep, PathTracker};
use crate::error::{Error, Kind, Result, excerpt};
use crate::input::text::stream::Stream;
use crate::model::limits;

const WORKBOOKS: [&str; 4] = [".xlsx", ".xlsm", ".xltx", ".xltm"];
const DATA_FILES: [&str; 9] = [".csv", ".tsv", ".txt", ".json", ".jsonl", ".ndjson", ".gz", ".parquet", ".xlsx"];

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

/// Refuses what would be read as data, but is clearly meant as a spec, and warns of what may be. Consumes nothing.
pub(crate) fn resemblance(stream: &mut Stream<'_>) -> Result<Option<Error>> {
    let name = stream.name().to_owned();
    let head = stream.peek(64 << 10)?.trim_ascii_start();
    let refuse =
        |cause: &str, format| Err(Error::invalid(cause).advise_value("for data, set", "from", format).in_file(&name));
    if !matches!(head.first(), Some(b'{' | b'[')) {
        let message = "this seems to be a spec in YAML, but a spec is JSON: `{\"sheets\": [...]}`";
        return if is_yaml(&String::from_utf8_lossy(head)) { refuse(message, "csv") } else { Ok(None) };
    }
    let (objects, shape) = (first_objects(head), "a spec is `{\"sheets\": [...]}`");
    if let Some(sheet) = objects.iter().find(|object| object.is_sheet()) {
        let place = sheet.parent.as_ref().map_or("this".to_owned(), |key| format!("what is under `{}`", excerpt(key)));
        return refuse(&format!("{place} seems to be a sheet of a spec, but {shape}"), "json");
    }
    let is_like_sheet = objects.first().is_some_and(|top| top.parent.is_none() && top.has_columns_and_rows());
    let message = format!("this seems to be a sheet of a spec, and was read as data; {shape}");
    Ok(is_like_sheet.then(|| Error::new(Kind::Ignored, message)))
}

fn is_yaml(text: &str) -> bool {
    let mut lines = text.lines().take(100).map(str::trim_end).skip_while(|line| *line != "sheets:").skip(1);
    lines.find(|line| !line.is_empty()).is_some_and(|line| line.trim_start().starts_with(['-', '#']))
}

/// An object near the top of the input.
struct TopObject<'a> {
    /// The nearest key above it.
    parent: Option<String>,
    is_top: bool,
    /// Each key, with the text from its value on.
    members: Vec<(String, &'a [u8])>,
}

/// The objects of the first levels, of each list only the first. There are none if values follow one another.
fn first_objects(head: &[u8]) -> Vec<TopObject<'_>> {
    const DEEPEST: usize = 4;
    let (mut walker, mut objects) = (PathTracker::default(), Vec::<TopObject<'_>>::new());
    let mut open_at_depth = [0; DEEPEST];
    for (at, &byte) in head.iter().enumerate() {
        let (steps, rest) = (&walker.steps, || head[at + 1..].trim_ascii_start());
        let is_first = || !steps.iter().any(|step| matches!(step, PathStep::Index(1..)));
        match (byte, steps.last()) {
            _ if walker.is_in_text() => {}
            (b'{', _) if steps.len() < DEEPEST && is_first() => {
                open_at_depth[steps.len()] = objects.len();
                let parent = steps.iter().rev().find_map(PathStep::key).map(Into::into);
                objects.push(TopObject { parent, is_top: steps.is_empty(), members: Vec::new() });
            }
            (b':', Some(step @ PathStep::Key(_))) if steps.len() <= DEEPEST && is_first() => {
                objects[open_at_depth[steps.len() - 1]].members.push((step.key().unwrap_or_default().into(), rest()));
            }
            (b'}' | b']', _) if steps.len() == 1 && !rest().is_empty() => return Vec::new(),
            _ => {}
        }
        walker.take(byte);
    }
    objects
}

impl TopObject<'_> {
    fn value(&self, key: &str) -> &[u8] {
        self.members.iter().find(|(name, _)| name == key).map_or(&[], |(_, value)| value)
    }

    fn is_nested(&self, key: &str) -> bool {
        matches!(self.value(key).first(), Some(b'[' | b'{'))
    }

    /// Names under `columns` and lists under `rows`, with nothing else, are a table that many programs write.
    fn has_columns_and_rows(&self) -> bool {
        let first_item = |key| self.value(key).strip_prefix(b"[").and_then(|items| items.trim_ascii_start().first());
        let is_plain_table =
            self.members.len() == 2 && first_item("columns") == Some(&b'"') && first_item("rows") == Some(&b'[');
        self.is_nested("columns") && (self.is_nested("rows") || !self.value("source").is_empty()) && !is_plain_table
    }

    /// Whether it has rows or a design, and only the keys of a sheet.
    fn is_sheet(&self) -> bool {
        let parent = self.parent.as_deref().unwrap_or_default().to_lowercase();
        let is_among_sheets = parent.contains("sheet") || ["tab", "tabs", "workbook"].contains(&parent.as_str());
        let has_file = match self.value("source") {
            source @ [b'{', ..] => names_file(source, &["path"]),
            source => names_file(source, &DATA_FILES),
        };
        let is_designed = ["cells", "blocks", "charts"].into_iter().any(|key| self.is_nested(key));
        let has_setting = ["freeze", "table", "filter", "split_by"].into_iter().any(|key| !self.value(key).is_empty());
        let has_content = (is_among_sheets && self.is_nested("rows"))
            || ((is_among_sheets || self.is_top) && (has_file || is_designed))
            || (has_setting && (has_file || self.is_nested("rows")))
            // Databases also answer with `columns` and `rows`, in a list of `tables` or `results`.
            || (self.has_columns_and_rows() && !["tables", "results", "result", "data"].contains(&parent.as_str()));
        has_content && {
            let schema: serde_json::Value = super::SCHEMA.parse().unwrap_or_default();
            let is_known = |key: &str| {
                [&schema["$defs"]["Sheet"], &schema].iter().any(|object| object["properties"].get(key).is_some())
            };
            self.members.iter().all(|(key, _)| is_known(key))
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
            has_hint |= ["sheets", "styles", "$schema"].contains(&&*key)
                || (key == "template" && names_file(rest(), &WORKBOOKS));
            has_others |= !lists_objects
                && !["sheets", "template", "values", "password", "styles", "names", "formats", "properties", "$schema"]
                    .contains(&&*key);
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

/// Whether the first string in `text` has one of these endings.
fn names_file(text: &[u8], endings: &[&str]) -> bool {
    let name = text.split(|&byte| byte == b'"').nth(1).unwrap_or_default().to_ascii_lowercase();
    endings.iter().any(|ending| name.ends_with(ending.as_bytes()))
}
