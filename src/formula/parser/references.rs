//! The ways in which a formula refers to cells.

use super::{FormulaParser, OperandKind};
use crate::error::{Error, Result, excerpt};
use crate::formula::Mention;
use crate::formula::functions::Function;
use crate::formula::tokens::{ROW, Token, TokenKind, bracketed_length, is_escapable};
use crate::model::limits::{self, check_length};
use crate::model::names;
use crate::model::reference::{Area, Letters, Place, quoted, split_sheet};

impl<'a> FormulaParser<'a> {
    /// Copies whole rows or columns, such as `3:5` or `$B:$C`, if they are next.
    pub(super) fn whole_lines(&mut self) -> bool {
        let [first, Token { kind: TokenKind::Mark(b':'), .. }, last, ..] = *self.rest else { return false };
        let area = || Area::parse(&format!("{}:{}", first.text, last.text).replace(ROW, "1"));
        let found = !is_cell(first.text) && self.peek(3).kind != TokenKind::Mark(b'(') && area().is_some();
        for _ in 0..if found { 3 } else { 0 } {
            let text = self.take();
            self.push_word(text);
        }
        found
    }

    /// A cell, a name, or a part of a table.
    pub(super) fn word(&mut self) -> Result<OperandKind> {
        let word = self.take();
        if word.bytes().any(|byte| matches!(byte, b'$' | b'{')) && word != ROW && !is_cell(word) {
            return Err(Error::invalid(format!("`{}` is not a cell from A1 to XFD1048576", excerpt(word))));
        }
        if self.peek(0).kind == TokenKind::Space
            && self.peek(1).kind == TokenKind::Mark(b'(')
            && Function::named(word).is_some()
        {
            return Err(Error::invalid(format!("no space may stand between `{word}` and its `(`")));
        }
        self.push_name(word);
        if self.peek(0).kind == TokenKind::Brackets && names::is_valid(word) {
            self.out.unfit_for_rules = Some("a table's name with brackets");
            let brackets = self.take();
            // After a `!`, it is another workbook's table.
            if !self.out.text[..self.out.text.len() - word.len()].ends_with('!') {
                self.out.mentions.push(Mention::Table { name: word.to_owned(), columns: table_columns(brackets) });
            }
            match brackets.strip_prefix("[@") {
                None => self.push_brackets(brackets),
                Some("]") => self.push_brackets("[#This Row]"),
                Some(columns) if columns.starts_with('[') => self.push_brackets(&format!("[[#This Row],{columns}")),
                Some(column) => self.push_brackets(&format!("[[#This Row],[{column}]")),
            }?;
            let is_one_row = ["[@", "#this row", "#totals"].iter().any(|part| brackets.to_lowercase().contains(part));
            return Ok(if is_one_row { OperandKind::Cells } else { OperandKind::Range });
        }
        Ok(if word == ROW || names::is_boolean(word) { OperandKind::Value } else { OperandKind::Cells })
    }

    pub(super) fn on_sheet(&mut self) -> Result<OperandKind> {
        let written = self.take();
        let name = &written[..written.len() - 1];
        check_length("a sheet's name in a formula", name.trim_matches('\''), limits::FORMULA_TEXT)?;
        let needs_quotes = !name.starts_with('\'') && !self.out.text.ends_with(']') && !names::is_valid(name);
        // Brackets name another workbook, and a colon a run of sheets.
        if let Some(sheets) = split_sheet(written).0.filter(|name| !name.contains(']') && !self.out.text.ends_with(']'))
        {
            self.out.mentions.extend(sheets.split(':').map(|sheet| Mention::Sheet(sheet.to_owned())));
        }
        if needs_quotes {
            self.push(&(quoted(name) + "!"));
        } else {
            self.push(written);
        }
        // After a sheet's name, no word is a parameter.
        let parameters = std::mem::take(&mut self.parameters);
        let operand = match self.peek(0).kind {
            _ if self.whole_lines() => Ok(OperandKind::Range),
            TokenKind::Error => Ok(self.error()),
            TokenKind::Word if self.peek(1).kind == TokenKind::Mark(b'(') => self.call(),
            TokenKind::Word if self.peek(0).text != ROW => self.word(),
            _ => Err(self.unexpected("a cell")),
        };
        self.parameters = parameters;
        operand
    }

    /// `[Other.xlsx]Sheet1!A1`.
    pub(super) fn in_workbook(&mut self) -> Result<OperandKind> {
        let brackets = self.take();
        let inside = excerpt(&brackets[1..brackets.len() - 1]);
        if self.peek(0).kind != TokenKind::Sheet {
            let hint = format!("write `[@[{inside}]]` for this row's cell, or put a table's name in front");
            return Err(Error::invalid(format!("`[{inside}]` stands alone: {hint}")));
        }
        if inside.bytes().all(|byte| byte.is_ascii_digit()) {
            return Err(Error::invalid(format!("`[{inside}]` is a link of another workbook's; give the file's name")));
        }
        self.out.unfit_for_rules = Some("a reference to another workbook");
        self.push_brackets(brackets)?;
        self.on_sheet()
    }

    /// Copies a table's brackets. A file must spell `@` as `[#This Row]`.
    fn push_brackets(&mut self, brackets: &str) -> Result<()> {
        let is_escaped = |at: usize| brackets[..at].bytes().rev().take_while(|&byte| byte == b'\'').count() % 2 == 1;
        if brackets.match_indices("[@").any(|(at, _)| !is_escaped(at)) {
            let shown = excerpt(brackets);
            return Err(Error::invalid(format!("`{shown}` has a stray `@`; at the start of a name, write `'@`")));
        }
        self.push(brackets);
        Ok(())
    }

    /// `[@Price]`, `[@[Unit price]]` or `[@[Q1]:[Q4]]`, as cells of this row.
    pub(super) fn own_row(&mut self) -> Result<OperandKind> {
        let written = self.take();
        let Some(column_of) = self.column_of else {
            return Err(Error::invalid(format!("`{}` only has a meaning in a block's column", excerpt(written))));
        };
        let inside = &written[2..written.len() - 1];
        let inner = |name: &'a str| name.strip_prefix('[').and_then(|name| name.strip_suffix(']')).unwrap_or(name);
        let first_end = if inside.starts_with('[') { bracketed_length(inside.as_bytes()) } else { None };
        let (first, last) = match first_end.map(|end| inside.split_at(end)) {
            Some((first, "")) => (inner(first), None),
            Some((first, last)) if last.starts_with(':') => (inner(first), Some(inner(&last[1..]))),
            _ => (inside, None),
        };
        for (lead, name) in [("$", first)].into_iter().chain(last.map(|last| (":$", last))) {
            let column = column_of(&unescaped(name))?;
            self.push(lead);
            self.push(&Letters(column).to_string());
            self.push_row();
        }
        Ok(if last.is_some() { OperandKind::Range } else { OperandKind::Cells })
    }
}

pub(super) fn is_cell(word: &str) -> bool {
    Place::parse(word).is_some() || word.strip_suffix(ROW).is_some_and(|start| is_cell(&format!("{start}1")))
}

/// The columns in `[Price]`, `[@Price]` or `[[#Totals],[Q1]:[Q4]]`.
fn table_columns(brackets: &str) -> Vec<String> {
    let inside = &brackets[1..brackets.len() - 1];
    let (mut rest, mut names) = (inside.strip_prefix('@').unwrap_or(inside), Vec::new());
    if !rest.trim_start().starts_with('[') {
        names.push(std::mem::take(&mut rest));
    }
    while let Some(start) = rest.find('[')
        && let Some(length) = bracketed_length(&rest.as_bytes()[start..])
    {
        names.push(&rest[start + 1..start + length - 1]);
        rest = &rest[start + length..];
    }
    names.into_iter().filter(|name| !name.trim().is_empty() && !name.trim().starts_with('#')).map(unescaped).collect()
}

fn unescaped(name: &str) -> String {
    let mut letters = name.chars().peekable();
    let mut next = || match letters.next()? {
        '\'' => letters.next_if(|&next| is_escapable(next)).or(Some('\'')),
        letter => Some(letter),
    };
    std::iter::from_fn(&mut next).collect()
}
