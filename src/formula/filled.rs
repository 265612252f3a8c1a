//! Recognises formulas that are filled down, such as `A2*B2` and then `A3*B3`, so that they are compiled once.

use std::sync::Arc;

use super::Formula;
use super::text::RowText;
use crate::error::Result;

/// The last formula of one column.
#[derive(Default)]
pub(crate) struct FilledDown(Option<LastFormula>);

struct LastFormula {
    typed: RowText,
    row: u32,
    formula: Arc<Formula>,
}

impl FilledDown {
    /// The last formula, if it reads as `text` in this row.
    #[inline]
    pub(crate) fn find(&mut self, text: &str, row: u32) -> Option<Arc<Formula>> {
        let last = self.0.as_mut().filter(|last| last.typed.is_at_row(row, text))?;
        last.row = row;
        Some(last.formula.clone())
    }

    /// Compiles `text`, and where it continues the last formula, does so for any row.
    pub(crate) fn add(
        &mut self,
        text: &str,
        row: u32,
        compile: impl Fn(&str) -> Result<Formula>,
    ) -> Result<Arc<Formula>> {
        let own = compile(text)?;
        let general = self.0.take().and_then(|last| {
            let typed = in_common(&last.typed.at_row(last.row), last.row, text, row)?;
            // Digits in quotes or in a name cannot be a row's number.
            let formula = compile(&typed.with_placeholders()).ok()?;
            (formula.text.at_row(row) == own.text.at_row(row) && formula.mark == own.mark).then_some((typed, formula))
        });
        let (typed, formula) = general.unwrap_or_else(|| (RowText::new(text.to_owned(), &[]), own));
        Ok(self.0.insert(LastFormula { typed, row, formula: formula.into() }).formula.clone())
    }
}

/// The text that gives both, if they differ only in numbers that grow with the row.
fn in_common(above: &str, row_above: u32, text: &str, row: u32) -> Option<RowText> {
    let (mut common, mut cuts, mut above, mut rest) = (String::new(), Vec::new(), above, text);
    while !rest.is_empty() || !above.is_empty() {
        let (old, new) = (next_run(&mut above), next_run(&mut rest));
        if old == new {
            common.push_str(new);
            continue;
        }
        let [old, new] = [old, new].map(|digits| digits.parse::<i32>().ok().filter(|number| *number >= 0));
        let offset =
            Some(new? - 1 - row as i32).filter(|&offset| old.map(|old| old - 1 - row_above as i32) == Some(offset))?;
        cuts.push((common.len(), offset));
    }
    Some(RowText::new(common, &cuts)).filter(|common| common.is_at_row(row, text))
}

/// Takes the digits that start `text`, or else all up to the next digit.
fn next_run<'a>(text: &mut &'a str) -> &'a str {
    let is_number = text.starts_with(|first: char| first.is_ascii_digit());
    let length = text.bytes().position(|byte| byte.is_ascii_digit() != is_number).unwrap_or(text.len());
    let run;
    (run, *text) = text.split_at(length);
    run
}
