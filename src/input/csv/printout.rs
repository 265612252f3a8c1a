//! Tables that were printed for people: by psql, mysql or sqlcmd, as Markdown, or parted by spaces.

use crate::spelling::counts::Class;

/// What parts the fields of a printout once it is tidied: ASCII's unit separator.
pub(super) const SEPARATOR: u8 = 0x1f;
/// The lines that are looked at.
const LINES: usize = 200;
/// Of those, the ones that may be a heading or comments above the table.
const LINES_ABOVE: usize = 30;

#[derive(Debug, Clone)]
pub(crate) struct Printout {
    columns: PrintedColumns,
    /// The line under the header, wherever it comes again.
    rule: Option<String>,
    /// Whether its rules are drawn with `=` or with box-drawing characters.
    is_drawn: bool,
    /// The lines above the table, which are not split.
    above: Vec<String>,
    /// The header, if it is the last of some comments, as numpy and gnuplot have it.
    commented_header: Option<String>,
}

#[derive(Debug, Clone)]
enum PrintedColumns {
    Parted {
        delimiter: char,
        has_borders: bool,
    },
    /// The position of a space before each column but the first, in characters.
    Aligned(Vec<usize>),
    /// Any run of blanks parts two fields, except inside quotes.
    Spaced,
}

impl Printout {
    fn of(columns: PrintedColumns, above: &[&str]) -> Self {
        let above = above.iter().map(|&line| line.to_owned()).collect();
        Self { columns, rule: None, is_drawn: false, above, commented_header: None }
    }

    /// `head` is whole lines.
    pub(super) fn detect(head: &str) -> Option<Self> {
        let lines = head.lines().map(str::trim_end).filter(|line| !line.is_empty() && !is_row_count(line.as_bytes()));
        let lines: Vec<&str> = lines.take(LINES).collect();
        let first_paragraph = head.trim_start().lines().take_while(|line| !line.trim().is_empty()).take(LINES).count();
        Self::with_rules(&lines)
            .or_else(|| Self::markdown_under_prose(&lines))
            .or_else(|| Self::with_spaces(&lines, first_paragraph))
    }

    fn with_rules(lines: &[&str]) -> Option<Self> {
        let first = lines.first()?;
        let is_drawn = first.starts_with(['+', '=', '┌', '╭', '╔', '╒']);
        let plain = |line: &str| if is_drawn { undrawn(line) } else { line.to_owned() };
        let has_top = plain(first).starts_with("+-") || lines.get(2).is_some_and(|third| is_drawn && third == first);
        let (header, rule) = (plain(lines.get(usize::from(has_top))?), plain(lines.get(usize::from(has_top) + 1)?));
        let columns = ruled(&header, &rule)?;
        Some(Self { rule: Some(rule), is_drawn, ..Self::of(columns, &[]) })
    }

    fn markdown_under_prose(lines: &[&str]) -> Option<Self> {
        let top = lines.iter().take(LINES_ABOVE).position(|line| line.contains('|'))?;
        let (above, [header, rule, ..]) = lines.split_at(top) else { return None };
        let columns = ruled(header, rule).filter(|_| header.starts_with('|') && !ends_in_quotes(above))?;
        Some(Self { rule: Some((*rule).to_owned()), ..Self::of(columns, above) })
    }

    /// The table may stand under comments, or under a title of `first_paragraph` lines.
    fn with_spaces(lines: &[&str], first_paragraph: usize) -> Option<Self> {
        let columns = |table: &[&str]| {
            aligned(table).map(PrintedColumns::Aligned).or_else(|| is_spaced(table).then_some(PrintedColumns::Spaced))
        };
        let comments = lines.iter().take(LINES_ABOVE).take_while(|line| line.starts_with('#')).count();
        if let Some(last) = comments.checked_sub(1) {
            let table = [&[&lines[last][1..]], &lines[comments..]].concat();
            let width = |line: &str| line.split_whitespace().count();
            if is_spaced(&table) && width(table[0]) == width(table[1]) {
                let commented_header = Some(lines[last].to_owned());
                return Some(Self { commented_header, ..Self::of(PrintedColumns::Spaced, &lines[..last]) });
            }
        }
        let is_title = |above: &[&str]| {
            above.len() * 2 < lines.len() && !ends_in_quotes(above) && !above.concat().contains([';', '\t', '|'])
        };
        let title =
            lines.get(..first_paragraph).filter(|above| above.len() <= 3 && is_title(above)).map_or(0, <[_]>::len);
        let mut tops = vec![comments, 0, title];
        tops.dedup();
        let mut tables = tops.into_iter().filter(|&top| top + 1 < lines.len()).map(|top| lines.split_at(top));
        tables.find_map(|(above, table)| Some(Self::of(columns(table)?, above)))
    }

    /// The same lines, with nothing but their fields and [`SEPARATOR`].
    pub(super) fn tidy(&self, text: &[u8]) -> Vec<u8> {
        let mut tidy = Vec::with_capacity(text.len());
        for line in text.split_inclusive(|&byte| byte == b'\n') {
            let plain = str::from_utf8(line).ok().filter(|_| self.is_drawn).map(|line| undrawn(line.trim_end()));
            let bare = plain.as_ref().map_or(line.trim_ascii_end(), String::as_bytes);
            let is_line = |known: &String| known.as_bytes() == bare;
            if self.above.iter().any(is_line) {
                tidy.extend(bare);
            } else if !self.rule.as_ref().is_some_and(is_line) && !is_row_count(bare) && !bare.is_empty() {
                let bare = &bare[usize::from(self.commented_header.as_ref().is_some_and(is_line))..];
                let fields: Vec<&[u8]> = self.columns.split(bare).into_iter().map(<[u8]>::trim_ascii).collect();
                let mut row = fields.join(&SEPARATOR).into_iter().peekable();
                let has_escapes = matches!(self.columns, PrintedColumns::Parted { delimiter: '|', .. });
                while let Some(byte) = row.next() {
                    tidy.push(row.next_if(|&next| has_escapes && [byte, next] == *b"\\|").unwrap_or(byte));
                }
            }
            tidy.push(b'\n');
        }
        tidy
    }
}

/// Whether what follows `lines` lies in a quoted field of a CSV.
fn ends_in_quotes(lines: &[&str]) -> bool {
    lines.concat().matches('"').count() % 2 == 1
}

/// The line as mysql would print it: a rule has only `+` and `-`, and any other line has `|` between its fields.
fn undrawn(line: &str) -> String {
    let is_bar = |mark: char| matches!(mark, '│' | '║' | '┆');
    let is_rule = line.chars().all(|mark| "+-= ".contains(mark) || (('─'..='╿').contains(&mark) && !is_bar(mark)));
    let plain = |mark: char| match mark {
        _ if is_bar(mark) => '|',
        _ if !is_rule || mark == ' ' => mark,
        '-' | '=' | '─' | '═' | '╌' => '-',
        _ => '+',
    };
    line.chars().map(plain).collect()
}

impl PrintedColumns {
    fn split<'a>(&self, line: &'a [u8]) -> Vec<&'a [u8]> {
        match self {
            &Self::Parted { delimiter, has_borders } => {
                let inside = line.trim_ascii_start().strip_prefix(b"|").filter(|_| has_borders);
                let inside = inside.map_or(line, |inside| inside.strip_suffix(b"|").unwrap_or(inside));
                // Markdown writes a bar inside a field as `\|`.
                let mut before = 0;
                let is_delimiter = |&byte: &u8| {
                    let is_escaped = std::mem::replace(&mut before, byte) == b'\\' && byte == b'|';
                    char::from(byte) == delimiter && !is_escaped
                };
                inside.split(is_delimiter).collect()
            }
            Self::Spaced => {
                let mut is_quoted = false;
                let is_gap = |&byte: &u8| {
                    is_quoted ^= byte == b'"';
                    !is_quoted && byte.is_ascii_whitespace()
                };
                let unquoted = |field: &'a [u8]| match field {
                    [b'"', inside @ .., b'"'] => inside,
                    _ => field,
                };
                line.split(is_gap).filter(|field| !field.is_empty()).map(unquoted).collect()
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
fn ruled(header: &str, rule: &str) -> Option<PrintedColumns> {
    let is_drawn = |others: &str| rule.contains("--") && rule.chars().all(|mark| mark == '-' || others.contains(mark));
    let is_markdown = rule.contains('|')
        && rule.contains('-')
        && rule.chars().all(|mark| "-|: ".contains(mark))
        && (rule.trim_start().starts_with('|')
            || rule.contains(':')
            || rule.split('|').all(|dashes| dashes.contains("---")));
    if header.contains('|') && ((is_drawn("+") && rule.contains('+')) || is_markdown) {
        return Some(PrintedColumns::Parted { delimiter: '|', has_borders: header.trim_start().starts_with('|') });
    }
    let delimiter =
        [',', ';', '\t', '|', ' '].into_iter().find(|&mark| rule.contains(mark) && is_drawn(&mark.to_string()))?;
    if delimiter == ' ' {
        let gaps = rule.match_indices(" -").map(|(at, _)| at).filter(|&at| rule[..at].contains('-'));
        return Some(PrintedColumns::Aligned(gaps.collect()));
    }
    // Markers such as `--` are not as long as their headers. The last header may have lost its padding.
    let widths = |line: &str| line.split(delimiter).map(|field| field.chars().count()).collect::<Vec<_>>();
    let (names, dashes) = (widths(header), widths(rule));
    let last = dashes.len() - 1;
    let fits = names.len() == dashes.len() && names[..last] == dashes[..last] && names[last] <= dashes[last];
    fits.then_some(PrintedColumns::Parted { delimiter, has_borders: false })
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
    let starts = (0..is_used.len()).filter(|&at| is_used[at] && (at == 0 || !is_used[at - 1]));
    // The first column needs no name: pandas and R print the labels of their rows there.
    let gaps: Vec<usize> = starts.skip(1).filter(|&start| has_name(start)).map(|start| start - 1).collect();
    let columns = PrintedColumns::Aligned(gaps.clone());
    let classes = |line: &&str| {
        columns.split(line.as_bytes()).into_iter().map(|field| Class::of(&String::from_utf8_lossy(field))).collect()
    };
    let rows: Vec<Vec<Class>> = lines.iter().map(classes).collect();
    let is_typed = |column: usize| {
        rows[1..].iter().all(|row| row.get(column).is_some_and(|class| !matches!(class, Class::Text | Class::Missing)))
    };
    let is_wide = |&gap: &usize| !is_used[gap - 1];
    let has_names =
        rows[0][1..].iter().all(|&class| class == Class::Text) && matches!(rows[0][0], Class::Text | Class::Missing);
    let is_clear = (0..=gaps.len()).any(is_typed) || (lines.len() > 2 && gaps.iter().all(is_wide));
    (!gaps.is_empty() && has_names && is_clear).then_some(gaps)
}

/// Whether blanks clearly part the fields: all rows have as many, and they are numbers or under quoted names.
fn is_spaced(lines: &[&str]) -> bool {
    let has_delimiter =
        |line: &&str| line.split('"').step_by(2).any(|unquoted| unquoted.contains([',', ';', '\t', '|']));
    if lines.len() < 3 || lines.iter().any(has_delimiter) {
        return false;
    }
    let rows: Vec<Vec<&[u8]>> = lines.iter().map(|line| PrintedColumns::Spaced.split(line.as_bytes())).collect();
    let width = rows[1].len();
    // R leaves the column of row names out of the header.
    if width < 2 || rows[1..].iter().any(|row| row.len() != width) || !(width - 1..=width).contains(&rows[0].len()) {
        return false;
    }
    let class = |field: &[u8]| Class::of(&String::from_utf8_lossy(field));
    let is_numeric = |&column: &usize| {
        let classes = || rows[1..].iter().map(|row| class(row[column]));
        classes().all(|class| matches!(class, Class::Number | Class::Missing))
            && classes().any(|class| class == Class::Number)
    };
    let numeric: Vec<usize> = (0..width).filter(is_numeric).collect();
    // `1 234 567` and `555 0100` may be one value each.
    let has_fractions = numeric.iter().any(|&column| rows[1..].iter().any(|row| row[column].contains(&b'.')));
    let is_group = |&column: &usize| {
        column > 0
            && rows[1..]
                .iter()
                .all(|row| row[column].split(|&byte| byte == b'.').next().is_some_and(|digits| digits.len() == 3))
    };
    let are_figures = numeric.len() > 1 && (width > 2 || has_fractions) && !numeric[1..].iter().all(is_group);
    let has_quoted_names = rows[0].len() > 1 && lines[0].matches('"').count() == 2 * rows[0].len();
    are_figures && (rows[0].len() == width || width > 3) || has_quoted_names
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
