//! Detects a CSV's delimiter, quoting and padding.

use std::ops::Range;

use super::separators::SeparatorScanner;
use crate::error::{Error, Result, excerpt};
use crate::input::DataOptions;
use crate::input::text::Position;
use crate::input::text::stream::Stream;

/// The bytes, and of those the rows, that a dialect is guessed from.
pub(super) const HEAD: usize = 64 << 10;
const ROWS: usize = 200;
const TITLE_ROWS: usize = 20;
/// In rising precedence. Each wins a tie with the comma, which is the likeliest to be part of a value.
const OTHER_DELIMITERS: [u8; 3] = *b"|;\t";
/// These count only where every line has as many of them, and none of the others.
const RARE_DELIMITERS: [u8; 4] = *b"^~\x01\x1f";
/// Bytes that UTF-8 never has.
const NO_DELIMITER: u8 = 0xfe;
const NO_QUOTE: u8 = 0xff;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct CsvDialect {
    pub delimiter: u8,
    pub quote: u8,
    /// Whether the spaces at a field's start are padding, as in `a, b, "c"`.
    pub is_padded: bool,
    /// Whether a quoted field has `\"` for a quote and `\\` for a backslash, as MySQL and Spark write them.
    pub has_escapes: bool,
}

/// A row that is not blank.
struct SampleLine {
    range: Range<usize>,
    delimiters: Vec<usize>,
}

/// The first rows of the input, split by one dialect.
struct Candidate {
    dialect: CsvDialect,
    lines: Vec<SampleLine>,
    /// The number of quotes in the middle of a field.
    strays: usize,
}

impl CsvDialect {
    /// RFC 4180.
    pub(crate) const STANDARD: Self = Self { delimiter: b',', quote: b'"', is_padded: false, has_escapes: false };

    /// Consumes a `sep=;` line, and says where the stream then stands.
    pub(crate) fn detect(stream: &mut Stream<'_>, options: &DataOptions) -> Result<(Self, Position)> {
        let quote = match options.quote.as_deref() {
            None => b'"',
            Some("" | "none") => NO_QUOTE,
            Some(quote) => character("quote", quote, "none")?,
        };
        let named = options.delimiter.as_deref().map(|delimiter| match delimiter {
            "tab" | "\\t" => Ok(b'\t'),
            _ => character("delimiter", delimiter, "tab"),
        });
        let (announced, len) = announcement(stream.peek(16)?).unzip();
        stream.consume(len.unwrap_or(0));
        let head = stream.peek(HEAD)?;
        if named.is_none() && is_binary(head) {
            return Err(Error::syntax("this is not text; a data file is CSV, NDJSON or JSON, plain or gzipped"));
        }
        let given = named.transpose()?.or(announced);
        let with_quote =
            |quote| given.map_or_else(|| guess_delimiter(head, quote), |given| Candidate::new(head, given, quote));
        let may_be_single = options.quote.is_none() && given != Some(b'\'') && head.contains(&b'\'');
        let single = may_be_single.then(|| with_quote(b'\'')).filter(|single| single.is_always_enclosed(head));
        let chosen = single.unwrap_or_else(|| with_quote(quote));
        if chosen.dialect.delimiter == quote {
            return Err(Error::invalid("the delimiter and the quote must be different characters"));
        }
        let dialect = Self { is_padded: chosen.dialect.is_padded && chosen.is_always_padded(head), ..chosen.dialect };
        Ok((dialect, Position { line: 1 + u64::from(announced.is_some()), column: 1 }))
    }

    pub(crate) fn is_printout(self) -> bool {
        self.delimiter == super::printout::SEPARATOR && self.quote == NO_QUOTE
    }

    pub(super) fn without_quotes(self) -> Self {
        Self { quote: NO_QUOTE, has_escapes: false, ..self }
    }

    /// Says so if the file is read as one column, though it has a character that may part its fields.
    pub(crate) fn doubt(self, stream: &mut Stream<'_>) -> Result<Option<Error>> {
        let head = stream.peek(HEAD)?;
        let divides = |&delimiter: &u8| {
            let other = Candidate::new(head, delimiter, self.quote);
            let is_figure = |&at: &usize| head.get(at + 1).is_some_and(u8::is_ascii_digit);
            other.even_width().is_some_and(|width| {
                other.lines[0].is_names(head)
                    && (0..width).any(|index| other.lines[1..].iter().all(|line| is_figure(&line.delimiters[index])))
            })
        };
        let found = b": ".iter().filter(|_| !head.contains(&self.delimiter)).find(|delimiter| divides(delimiter));
        Ok(found.map(|&delimiter| {
            let other = char::from(delimiter);
            Error::syntax("the file was read as one column")
                .advise(format!("if `{other}` parts its fields, set"), "delimiter")
        }))
    }

    /// Turns backslash escapes on if there are stray quotes without them, and none with them.
    fn with_best_escapes(self, head: &[u8]) -> Self {
        let has_strays = |has_escapes| {
            let mut blocks = SeparatorScanner::new(head, Self { has_escapes, ..self });
            let is_quoted = blocks.by_ref().count() > 0 && blocks.in_quotes();
            blocks.strays() > 0 || (is_quoted && head.len() < HEAD)
        };
        let has_pair = memchr::memmem::find(head, &[b'\\', self.quote]).is_some();
        Self { has_escapes: has_pair && has_strays(false) && !has_strays(true), ..self }
    }
}

impl Candidate {
    fn new(head: &[u8], delimiter: u8, quote: u8) -> Self {
        let dialect =
            CsvDialect { delimiter, quote, is_padded: delimiter != b' ', has_escapes: false }.with_best_escapes(head);
        let (mut blocks, mut lines) = (SeparatorScanner::new(head, dialect), Vec::new());
        let (mut start, mut delimiters) = (0, Vec::new());
        while let Some(marks) = blocks.next().filter(|_| lines.len() < ROWS) {
            let mut ends = marks.delimiters | marks.breaks;
            while ends != 0 {
                let end = marks.start + ends.trailing_zeros() as usize;
                ends &= ends - 1;
                if head[end] == delimiter {
                    delimiters.push(end);
                    continue;
                }
                if !head[start..end].trim_ascii().is_empty() {
                    lines.push(SampleLine { range: start..end, delimiters: delimiters.clone() });
                }
                delimiters.clear();
                start = end + 1;
            }
        }
        let is_whole = head.len() < HEAD && lines.len() < ROWS;
        if (is_whole || lines.is_empty()) && !head[start..].trim_ascii().is_empty() {
            lines.push(SampleLine { range: start..head.len(), delimiters });
        }
        lines.truncate(ROWS);
        Self { dialect, lines, strays: blocks.strays() }
    }

    /// How well the rows fit this dialect: most have the delimiter, equally often, starting at a row of names.
    fn score(&self, head: &[u8]) -> usize {
        let lines = &self.lines;
        // A title may have the delimiter too, so the table starts after the last heading without one.
        let headings = lines.windows(2).take(TITLE_ROWS).take_while(|pair| pair[0].is_names(head)).enumerate();
        let is_gap = |pair: &[SampleLine]| pair[0].delimiters.is_empty() && !pair[1].delimiters.is_empty();
        let start = headings.filter(|(_, pair)| is_gap(pair)).last().map_or(0, |(index, _)| index);
        let divided: Vec<&SampleLine> = lines[start..].iter().filter(|line| !line.delimiters.is_empty()).collect();
        let alike =
            |line: &SampleLine| divided.iter().filter(|other| other.delimiters.len() == line.delimiters.len()).count();
        let Some(typical) = divided.iter().rev().max_by_key(|line| alike(line)) else { return 0 };
        let has_names = typical.is_names(head);
        if lines[0].delimiters.is_empty() && divided.len() * 2 <= lines.len() && !(has_names && alike(typical) > 1) {
            return 0;
        }
        let agreement = (divided.len() + alike(typical)) * if has_names { 3 } else { 2 };
        agreement - self.strays.min(divided.len() * 2)
    }

    /// How many delimiters each line has, if all have as many, and no quote is out of place.
    fn even_width(&self) -> Option<usize> {
        let [first, rest @ ..] = &self.lines[..] else { return None };
        let width = first.delimiters.len();
        let is_even = !rest.is_empty() && rest.iter().all(|line| line.delimiters.len() == width);
        (is_even && width > 0 && self.strays == 0).then_some(width)
    }

    /// Whether most lines have a field in this dialect's quotes, and no field starts with a quote but is not so.
    fn is_always_enclosed(&self, head: &[u8]) -> bool {
        let quote = self.dialect.quote;
        let enclosed = |line: &SampleLine| {
            let starts = [line.range.start].into_iter().chain(line.delimiters.iter().map(|at| at + 1));
            let fields = starts.zip(line.delimiters.iter().copied().chain([line.range.end]));
            fields.map(|(start, end)| head[start..end].trim_ascii()).try_fold(false, |has_one, field| match field {
                [first, inner @ .., last] if [*first, *last] == [quote; 2] && !inner.contains(&b'\n') => Some(true),
                [b'"' | b'\'', ..] => None,
                _ => Some(has_one),
            })
        };
        let count = self.lines.iter().try_fold(0, |count, line| Some(count + usize::from(enclosed(line)?)));
        self.even_width().is_some() && count.is_some_and(|count| count * 2 >= self.lines.len())
    }

    /// Whether a space follows each delimiter, unless the field is empty or quoted.
    fn is_always_padded(&self, head: &[u8]) -> bool {
        let CsvDialect { delimiter, quote, .. } = self.dialect;
        let followers = self.lines.iter().flat_map(|line| &line.delimiters).filter_map(|at| head.get(at + 1));
        let mut followers = followers.filter(|byte| ![delimiter, quote, b'\n', b'\r'].contains(byte)).peekable();
        followers.peek().is_some() && followers.all(|&byte| byte == b' ')
    }
}

impl SampleLine {
    /// Whether each delimiter is followed by a space and a word, as in a sentence.
    fn is_prose(&self, head: &[u8]) -> bool {
        self.delimiters
            .iter()
            .all(|&at| matches!(head[at + 1..], [b' ', next, ..] if !b"0123456789\" ".contains(&next)))
    }

    /// Whether no field starts with a digit.
    fn is_names(&self, head: &[u8]) -> bool {
        let mut starts = self.delimiters.iter().map(|at| at + 1).chain([self.range.start]);
        starts.all(|start| !head[start..].iter().find(|byte| !b" \"-".contains(byte)).is_some_and(u8::is_ascii_digit))
    }
}

/// Counts the control characters that no text uses. Exports do have NULs, colour codes and separators of their own.
fn is_binary(head: &[u8]) -> bool {
    let controls = head.iter().filter(|byte| matches!(byte, 2..=7 | 14..=25)).count();
    controls >= 16 && controls * 50 > head.len()
}

fn guess_delimiter(head: &[u8], quote: u8) -> Candidate {
    let best = best_scored(head, quote);
    let first_width = best.lines.first().map_or(0, |line| line.delimiters.len());
    let is_undivided = best.lines.iter().all(|line| line.delimiters.is_empty());
    // A score counts lines, so a table in a quoted field can win; and it favours names, which `DOE, J` seems to be.
    let is_better = |other: &Candidate, width: usize| match other.dialect.delimiter {
        rare if RARE_DELIMITERS.contains(&rare) => is_undivided && other.lines[0].is_names(head),
        _ => best.strays > 0 && width > first_width || (best.dialect.delimiter == b',' && width > first_width.max(1)),
    };
    let others = [b','].into_iter().chain(OTHER_DELIMITERS).chain(RARE_DELIMITERS);
    let others = others.filter(|&other| other != best.dialect.delimiter && memchr::memchr(other, head).is_some());
    let even =
        others.map(|other| Candidate::new(head, other, quote)).filter_map(|other| Some((other.even_width()?, other)));
    let better = even.filter(|(width, other)| is_better(other, *width)).max_by_key(|&(width, _)| width);
    better.map_or(best, |(_, other)| other)
}

fn best_scored(head: &[u8], quote: u8) -> Candidate {
    let candidate = |delimiter| Candidate::new(head, delimiter, quote);
    let comma = candidate(b',');
    let others = OTHER_DELIMITERS.into_iter().filter(|&delimiter| memchr::memchr(delimiter, head).is_some());
    let others = others
        .map(candidate)
        .filter(|other| other.dialect.delimiter == b'\t' || !is_one_column_of_lists(&other.lines, head));
    match others.map(|other| (other.score(head), other)).max_by_key(|&(score, _)| score) {
        Some((score, other)) if score > 0 && score >= comma.score(head) => other,
        _ if is_one_column(&comma.lines, head) => candidate(NO_DELIMITER),
        _ => comma,
    }
}

/// Whether this is one column with a header, whose commas are part of the values: `1,5` or `Lee, Al`.
fn is_one_column(lines: &[SampleLine], head: &[u8]) -> bool {
    let is_number = |line: &SampleLine| {
        line.delimiters.len() == 1 && head[line.range.clone()].iter().all(|byte| b"0123456789,.-% ".contains(byte))
    };
    below_lone_name(lines).is_some_and(|lines| {
        let divided = || lines.iter().filter(|line| !line.delimiters.is_empty());
        divided().all(is_number) || divided().all(|line| line.is_prose(head))
    })
}

/// The same for values such as `Drama|War`, of which many have just one part, and `Windows; x64`.
fn is_one_column_of_lists(lines: &[SampleLine], head: &[u8]) -> bool {
    below_lone_name(lines).is_some_and(|lines| {
        let whole = lines.iter().filter(|line| line.delimiters.is_empty()).count();
        lines.iter().all(|line| line.is_prose(head))
            || (whole * 3 >= lines.len() && lines.iter().all(|line| line.is_names(head)))
    })
}

/// The lines from the first with a delimiter on, unless that is the very first.
fn below_lone_name(lines: &[SampleLine]) -> Option<&[SampleLine]> {
    lines.iter().position(|line| !line.delimiters.is_empty()).filter(|&first| first > 0).map(|first| &lines[first..])
}

/// The delimiter that a first line of `sep=;` names, and that line's length.
fn announcement(head: &[u8]) -> Option<(u8, usize)> {
    let end = memchr::memchr2(b'\n', b'\r', head).unwrap_or(head.len());
    let ([word @ .., b'=', delimiter] | [b'"', word @ .., b'=', delimiter, b'"']) = &head[..end] else { return None };
    let len = end + if head[end..].starts_with(b"\r\n") { 2 } else { 1 };
    (word.eq_ignore_ascii_case(b"sep") && is_usable(*delimiter) && !delimiter.is_ascii_alphanumeric())
        .then_some((*delimiter, len))
}

fn is_usable(byte: u8) -> bool {
    byte.is_ascii() && !b"\0\n\r".contains(&byte)
}

/// The value of the option `what`, which also takes `word`.
fn character(what: &str, text: &str, word: &str) -> Result<u8> {
    match *text.as_bytes() {
        [byte] if is_usable(byte) => Ok(byte),
        _ => {
            Err(Error::invalid(format!("the {what} must be one ASCII character or `{word}`, not `{}`", excerpt(text))))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_delimiter_is_the_one_that_makes_a_table() {
        let samples = [
            ("a,b\n1,2", b','),
            ("a;b\n1,5;2,5\n3,5;4,5\n", b';'),
            ("1,5;2,5\n3,5;4,5\n", b';'),
            ("Sales, north\nBy day, net\nIn euros, rounded\na;b\n1,5;2,5\n3,5;4,5\n1,5;2,5\n", b';'),
            ("a;b;c\n1,5;2\n1,5;2;3;4\n", b';'),
            ("id,list\n1,2;3\n2,4;5\n", b','),
            ("id,tags\n1,a|b|c\n2,d|e|f\n", b','),
            ("\"a\",\"b;c\"\n\"d\",\"e;f\"\n", b','),
            ("name\tplace\nLee, Al\tRome, Italy\n", b'\t'),
            ("a|b\n1|2\n", b'|'),
            ("K1|DOE, J|40\nK2|ROE, K|15\n", b'|'),
            ("id,body\n1,\"a|b\nc|d\ne|f\ng|h\ni|j\"\n", b','),
            ("a^b\n1^2\n", b'^'),
            ("One\nTwo\nThree\na;b\nx;y\n", b';'),
            ("note\nthis; that\nother\nmore\n", b','),
            ("to\na@x.com;b@x.com\nc@x.com;d@x.com\ne@x.com\n", b','),
            ("genres\nComedy\nAction|Comedy\nDrama\nDrama|War|Crime\n", b','),
            ("agent\nMozilla (Windows; Win64; x64)\nMozilla (X11; Linux)\n", b','),
            ("Sales\nregion;sum\nWest;1\nEnd of report\n", b';'),
            ("price\n1,5\n2\n1.234,25\n", NO_DELIMITER),
            ("name\nLee, Al\nRoe, Bo\n", NO_DELIMITER),
            ("Staff\nname, age\nAl, 30\n", b','),
        ];
        for (text, delimiter) in samples {
            assert_eq!(
                char::from(guess_delimiter(text.as_bytes(), b'"').dialect.delimiter),
                char::from(delimiter),
                "{text}"
            );
        }
    }
}
