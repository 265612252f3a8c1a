//! Tables that were printed for people: by psql, mysql or sqlcmd, as Markdown, or lined up with spaces.

use crate::input::infer::Class;

/// What parts the fields of a printout once it is tidied: ASCII's unit separator.
pub(super) const SEPARATOR: u8 = 0x1f;
/// The lines that are looked at.
const LINES: usize = 200;

#[derive(Debug, Clone)]
pub(crate) struct Printout {
    columns: Columns,
    /// The line under the header, wherever it comes again.
    rule: Option<String>,
}

#[derive(Debug, Clone)]
enum Columns {
    Parted {
        delimiter: char,
        has_borders: bool,
    },
    /// The position of a space before each column but the first, in characters.
    Aligned(Vec<usize>),
}

impl Printout {
    /// `head` is whole lines.
    pub(super) fn detect(head: &str) -> Option<Self> {
        let lines = head.lines().map(str::trim_end).filter(|line| !line.is_empty() && !is_row_count(line.as_bytes()));
        let lines: Vec<&str> = lines.take(LINES).collect();
        let has_top = lines.first()?.starts_with("+-");
        let (header, second) = (*lines.get(usize::from(has_top))?, *lines.get(usize::from(has_top) + 1)?);
        match ruled(header, second) {
            Some(columns) => Some(Self { columns, rule: Some(second.to_owned()) }),
            None => aligned(&lines).map(|gaps| Self { columns: Columns::Aligned(gaps), rule: None }),
        }
    }

    /// The same lines, with nothing but their fields and [`SEPARATOR`].
    pub(super) fn tidy(&self, text: &[u8]) -> Vec<u8> {
        let mut tidy = Vec::with_capacity(text.len());
        for line in text.split_inclusive(|&byte| byte == b'\n') {
            let bare = line.trim_ascii_end();
            if self.rule.as_ref().is_none_or(|rule| rule.as_bytes() != bare) && !is_row_count(bare) && !bare.is_empty()
            {
                let fields: Vec<&[u8]> = self.columns.split(bare).into_iter().map(<[u8]>::trim_ascii).collect();
                tidy.extend(fields.join(&SEPARATOR));
            }
            tidy.push(b'\n');
        }
        tidy
    }
}

impl Columns {
    fn split<'a>(&self, line: &'a [u8]) -> Vec<&'a [u8]> {
        match self {
            &Self::Parted { delimiter, has_borders } => {
                let inside = line.strip_prefix(b"|").and_then(|line| line.strip_suffix(b"|")).filter(|_| has_borders);
                inside.unwrap_or(line).split(|&byte| char::from(byte) == delimiter).collect()
            }
            Self::Aligned(gaps) => {
                let characters = line.iter().enumerate().filter(|(_, byte)| **byte & 0xc0 != 0x80).enumerate();
                let (mut fields, mut start) = (Vec::new(), 0);
                // A value that is too long for its column ends at the next space.
                for (position, (at, &byte)) in characters {
                    if byte == b' ' && gaps.get(fields.len()).is_some_and(|&gap| gap <= position) {
                        fields.push(&line[std::mem::replace(&mut start, at)..at]);
                    }
                }
                fields.push(&line[start..]);
                fields
            }
        }
    }
}

/// The columns that `rule` shows, if it is a rule under `header`.
fn ruled(header: &str, rule: &str) -> Option<Columns> {
    let is_drawn = |others: &str| rule.contains("--") && rule.chars().all(|mark| mark == '-' || others.contains(mark));
    if header.contains('|') && ((is_drawn("+") && rule.contains('+')) || (is_drawn("|: ") && rule.starts_with('|'))) {
        return Some(Columns::Parted { delimiter: '|', has_borders: header.starts_with('|') });
    }
    let delimiter =
        [',', ';', '\t', '|', ' '].into_iter().find(|&mark| rule.contains(mark) && is_drawn(&mark.to_string()))?;
    if delimiter == ' ' {
        let gaps = rule.match_indices(" -").map(|(at, _)| at).filter(|&at| rule[..at].contains('-'));
        return Some(Columns::Aligned(gaps.collect()));
    }
    // Markers such as `--` are not as long as their headers. The last header may have lost its padding.
    let widths = |line: &str| line.split(delimiter).map(|field| field.chars().count()).collect::<Vec<_>>();
    let (names, dashes) = (widths(header), widths(rule));
    let last = dashes.len() - 1;
    let fits = names.len() == dashes.len() && names[..last] == dashes[..last] && names[last] <= dashes[last];
    fits.then_some(Columns::Parted { delimiter, has_borders: false })
}

/// The gaps between columns that are lined up with spaces, if the lines are clearly that.
fn aligned(lines: &[&str]) -> Option<Vec<usize>> {
    if lines[0].contains([',', ';', '\t', '|', '"']) || !lines.iter().any(|line| line.trim().contains("  ")) {
        return None;
    }
    let mut is_used = vec![false; lines.iter().map(|line| line.len()).max()?];
    lines.iter().flat_map(|line| line.chars().enumerate()).for_each(|(at, letter)| is_used[at] |= letter != ' ');
    let header: Vec<char> = lines[0].chars().collect();
    let has_name = |start: usize| (start..header.len()).take_while(|&at| is_used[at]).any(|at| header[at] != ' ');
    let starts = (0..is_used.len()).filter(|&at| is_used[at] && (at == 0 || !is_used[at - 1]) && has_name(at));
    let gaps: Vec<usize> = starts.skip(1).map(|start| start - 1).collect();
    let columns = Columns::Aligned(gaps.clone());
    let classes = |line: &&str| {
        columns.split(line.as_bytes()).into_iter().map(|field| Class::of(&String::from_utf8_lossy(field))).collect()
    };
    let rows: Vec<Vec<Class>> = lines.iter().map(classes).collect();
    let is_typed = |column: usize| {
        rows[1..].iter().all(|row| row.get(column).is_some_and(|class| !matches!(class, Class::Text | Class::Missing)))
    };
    let is_wide = |&gap: &usize| !is_used[gap - 1];
    let has_names = rows[0].iter().all(|&class| class == Class::Text);
    let is_clear = (0..=gaps.len()).any(is_typed) || (lines.len() > 2 && gaps.iter().all(is_wide));
    (!gaps.is_empty() && has_names && is_clear).then_some(gaps)
}

/// `(2 rows)`, `(2 rows affected)` or `2 rows in set (0.01 sec)`.
fn is_row_count(line: &[u8]) -> bool {
    let inside = line.strip_prefix(b"(").and_then(|line| line.strip_suffix(b")"));
    let text = inside.unwrap_or(line);
    let words = &text[text.iter().take_while(|byte| byte.is_ascii_digit()).count()..];
    let rest = [&b" rows"[..], b" row(s)", b" row"].iter().find_map(|word| words.strip_prefix(*word));
    rest.filter(|_| words.len() < text.len()).is_some_and(|rest| match inside {
        Some(_) => rest.is_empty() || rest == b" affected",
        None => rest.starts_with(b" in set") && rest.ends_with(b" sec)"),
    })
}

/// `text` without a count of rows in its last line.
pub(super) fn without_row_count(text: &[u8]) -> &[u8] {
    let bare = text.trim_ascii_end();
    let start = memchr::memrchr2(b'\n', b'\r', bare).map_or(bare.len(), |end| end + 1);
    if is_row_count(&bare[start..]) { &text[..start] } else { text }
}
