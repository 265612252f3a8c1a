//! A stored formula as Excel displays it in a given cell.

use super::references::{is_in_word, shifted, token_length};
use crate::model::reference::Place;

/// What the file puts before newer functions and their parameters.
const PREFIXES: [&str; 5] = ["_xlfn.", "_xlws.", "_xlpm.", "_xlop.", "_xleta."];

/// The text, with its `=`, of a formula that was written for `origin` and is shared with `cell`.
pub(super) fn displayed(stored: &str, origin: Place, cell: Place) -> String {
    let stored = shifted(stored, origin, cell);
    let mut shown = String::from("=");
    // What each open parenthesis is closed with.
    let mut closers = Vec::new();
    let mut rest = stored.strip_prefix('=').unwrap_or(&stored);
    while !rest.is_empty() {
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
