//! A stored formula as Excel displays it in a given cell.

use crate::model::limits::{COLUMNS, ROWS};
use crate::model::reference::{Letters, Place};

/// What the file puts before newer functions and their parameters.
const PREFIXES: [&str; 5] = ["_xlfn.", "_xlws.", "_xlpm.", "_xlop.", "_xleta."];

/// The text, with its `=`, of a formula that was written for `origin` and is shared with `cell`.
pub(super) fn displayed(stored: &str, origin: Place, cell: Place) -> String {
    let shift = Shift {
        rows: i64::from(cell.row) - i64::from(origin.row),
        columns: i64::from(cell.column) - i64::from(origin.column),
    };
    let mut shown = String::from("=");
    // What each open parenthesis is closed with.
    let mut closers = Vec::new();
    let mut rest = stored.strip_prefix('=').unwrap_or(stored);
    while !rest.is_empty() {
        if let Some((moved, after)) = shift.reference(rest) {
            shown.push_str(&moved);
            rest = after;
            continue;
        }
        let (token, after) = rest.split_at(token_length(rest));
        rest = after;
        // The operators `#` and `@` are stored as functions.
        match (token, after.strip_prefix('(')) {
            ("_xlfn.ANCHORARRAY", Some(inside)) => {
                closers.push("#");
                rest = inside;
            }
            ("_xlfn.SINGLE", Some(inside)) => {
                let is_simple = inside.split_once(')').is_some_and(|(operand, _)| is_one_operand(operand));
                shown.push_str(if is_simple { "@" } else { "@(" });
                closers.push(if is_simple { "" } else { ")" });
                rest = inside;
            }
            ("(", _) => {
                closers.push(")");
                shown.push('(');
            }
            (")", _) => shown.push_str(closers.pop().unwrap_or(")")),
            _ => shown.push_str(PREFIXES.iter().fold(token, |name, prefix| name.strip_prefix(prefix).unwrap_or(name))),
        }
    }
    shown
}

fn is_one_operand(text: &str) -> bool {
    text.chars().all(|letter| is_in_word(letter) || matches!(letter, ':' | '!'))
}

fn is_in_word(letter: char) -> bool {
    letter.is_ascii_alphanumeric() || matches!(letter, '_' | '.' | '$' | '\\' | '?') || !letter.is_ascii()
}

fn split_word(text: &str) -> (&str, &str) {
    text.split_at(text.find(|letter| !is_in_word(letter)).unwrap_or(text.len()))
}

/// The length of the quoted text, bracketed name, word or sign that `text` starts with.
fn token_length(text: &str) -> usize {
    match text.as_bytes()[0] {
        // A doubled quote reads as two texts side by side, to the same effect.
        quote @ (b'"' | b'\'') => text[1..].find(char::from(quote)).map_or(text.len(), |inside| inside + 2),
        b'[' => {
            let (mut depth, mut bytes) = (0, text.bytes().enumerate());
            while let Some((index, byte)) = bytes.next() {
                match byte {
                    b'\'' => drop(bytes.next()),
                    b'[' => depth += 1,
                    b']' if depth == 1 => return index + 1,
                    b']' => depth -= 1,
                    _ => {}
                }
            }
            text.len()
        }
        _ => split_word(text).0.len().max(1),
    }
}

struct Shift {
    rows: i64,
    columns: i64,
}

/// One end of a reference: `B7`, or the `B` of `B:C`, or the `7` of `7:9`.
struct Corner {
    column: Option<Coordinate>,
    row: Option<Coordinate>,
}

#[derive(Clone, Copy)]
struct Coordinate {
    index: i64,
    is_absolute: bool,
}

impl Shift {
    /// If `text` starts with a reference: that reference, moved, and the rest.
    fn reference<'a>(&self, text: &'a str) -> Option<(String, &'a str)> {
        // `LOG10(`, `Jan:Mar!` and `Tab1[` only look like references.
        let corner = |text: &'a str| {
            let (word, after) = split_word(text);
            Some((Corner::parse(word).filter(|_| !after.starts_with(['(', '!', '[']))?, after))
        };
        let (first, after) = corner(text)?;
        let (moved, after) = match after.strip_prefix(':').and_then(corner) {
            Some((last, after)) if last.shape() == first.shape() => {
                (self.moved(&first).zip(self.moved(&last)).map(|(first, last)| format!("{first}:{last}")), after)
            }
            _ if first.shape() == (true, true) => (self.moved(&first), after),
            _ => return None,
        };
        Some((moved.unwrap_or_else(|| "#REF!".to_owned()), after))
    }

    /// `None` beyond the sheet's edge.
    fn moved(&self, corner: &Corner) -> Option<String> {
        let mut text = String::new();
        if let Some(column) = corner.column {
            let (dollar, index) = column.moved(self.columns, COLUMNS.into())?;
            text = format!("{dollar}{}", Letters(index as u16));
        }
        if let Some(row) = corner.row {
            let (dollar, index) = row.moved(self.rows, ROWS.into())?;
            text = format!("{text}{dollar}{}", index + 1);
        }
        Some(text)
    }
}

impl Corner {
    fn parse(word: &str) -> Option<Self> {
        let coordinate = |index: i64, is_absolute| Some(Coordinate { index, is_absolute });
        let bare = word.strip_prefix('$').unwrap_or(word);
        let has_dollar = bare.len() < word.len();
        if let Some(place) = Place::parse(word) {
            let row = coordinate(place.row.into(), bare.contains('$'));
            Some(Self { column: coordinate(place.column.into(), has_dollar), row })
        } else if let Some(column) = Letters::parse(bare) {
            Some(Self { column: coordinate(column.into(), has_dollar), row: None })
        } else {
            let row: u32 = bare.parse().ok().filter(|row| (1..=ROWS).contains(row))?;
            Some(Self { column: None, row: coordinate(i64::from(row) - 1, has_dollar) })
        }
    }

    fn shape(&self) -> (bool, bool) {
        (self.column.is_some(), self.row.is_some())
    }
}

impl Coordinate {
    fn moved(self, by: i64, count: i64) -> Option<(&'static str, i64)> {
        let (dollar, index) = if self.is_absolute { ("$", self.index) } else { ("", self.index + by) };
        (0..count).contains(&index).then_some((dollar, index))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_relative_references_move() {
        let cases = [
            ("A1+$A1+A$1+$A$1", "=B3+$A3+B$1+$A$1"),
            ("SUM(Z9:$AB$12,A:B,$C:D,1:2,$5:6)", "=SUM(AA11:$AB$12,B:C,$C:E,3:4,$5:8)"),
            (r#""A1 ""B2"" _xlfn."&A1"#, r#"="A1 ""B2"" _xlfn."&B3"#),
            ("'Q1 ''A1'''!A1+Jan:Mar!A1+[1]Q1!A1", "='Q1 ''A1'''!B3+Jan:Mar!B3+[1]Q1!B3"),
            ("LOG10(A1)+1E5+1.5E+3+TAX+A1_b+éA1+XFE1", "=LOG10(B3)+1E5+1.5E+3+TAX+A1_b+éA1+XFE1"),
            ("Tab1[[#This Row],[Q1']A1]]*A1", "=Tab1[[#This Row],[Q1']A1]]*B3"),
            ("A1:INDEX(A:A,3)", "=B3:INDEX(B:B,3)"),
            ("XFD1+SUM(A1:A1048576)", "=#REF!+SUM(#REF!)"),
            ("_xlfn._xlws.SORT(_xlfn.ANCHORARRAY(A1))", "=SORT(B3#)"),
            ("_xlfn.LET(_xlpm.x,1,_xlpm.x)", "=LET(x,1,x)"),
            ("_xlfn.SINGLE(A1:A2)+_xlfn.SINGLE(A1+(2))", "=@B3:B4+@(B3+(2))"),
            ("\"open", "=\"open"),
        ];
        for (stored, shown) in cases {
            assert_eq!(displayed(stored, Place::new(0, 0), Place::new(2, 1)), shown);
        }
    }
}
