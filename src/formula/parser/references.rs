//! The ways in which a formula refers to cells.

use super::FormulaParser;
use crate::error::{Error, Result, excerpt};
use crate::formula::Mention;
use crate::formula::functions::Function;
use crate::formula::table::{TablePart, unescaped};
use crate::formula::text::placeholder;
use crate::formula::tokens::{Token, TokenKind, bracketed_length, unquoted};
use crate::formula::tree::{CellRange, Expr, RowIndex, SheetName};
use crate::model::limits::{self, COLUMNS, ROWS, check_length};
use crate::model::names;
use crate::model::reference::{Letters, parse_row, quoted, split_sheet};

impl<'a> FormulaParser<'a> {
    /// The whole rows or columns that are next, such as `3:5` or `$B:$C`.
    pub(super) fn next_lines(&self) -> Option<CellRange> {
        let [first, Token { kind: TokenKind::Mark(b':'), .. }, last, ..] = *self.rest else { return None };
        let is_absolute = first.text.starts_with('$') && last.text.starts_with('$');
        let ends = [first, last].map(|end| end.text.strip_prefix('$').unwrap_or(end.text));
        let (columns, rows) = match (ends.map(Letters::parse), ends.map(row_index)) {
            _ if self.peek(3).kind == TokenKind::Mark(b'(') => return None,
            ([Some(left), Some(right)], _) => ([left, right], [0, ROWS - 1].map(RowIndex::Fixed)),
            (_, [Some(top), Some(bottom)]) => ([0, COLUMNS - 1], [top, bottom]),
            _ => return None,
        };
        Some(CellRange { sheet: SheetName::Own, columns, rows, is_absolute })
    }

    /// Copies the whole rows or columns that are next.
    pub(super) fn whole_lines(&mut self) -> Expr {
        let lines = self.next_lines().map_or(Expr::Missing, Expr::Cells);
        for _ in 0..3 {
            let text = self.take();
            self.push_word(text);
        }
        lines
    }

    /// A cell or a name.
    pub(super) fn word(&mut self) -> Result<Expr> {
        let word = self.take();
        let (cell, row) = (cell(word), row_offset(word));
        if cell.is_none() && word.bytes().any(|byte| matches!(byte, b'$' | b'{')) && row.is_none() {
            return Err(Error::invalid(format!("`{}` is not a cell from A1 to XFD1048576", excerpt(word))));
        }
        if self.peek(0).kind == TokenKind::Space
            && self.peek(1).kind == TokenKind::Mark(b'(')
            && Function::named(word).is_some()
        {
            return Err(Error::invalid(format!("no space may stand between `{word}` and its `(`")));
        }
        // After a `!`, it may be another workbook's table.
        let is_ours = !self.out.text.ends_with('!');
        let parameter = self.push_name(word);
        Ok(match (cell, parameter, row) {
            (Some(cell), ..) => Expr::Cells(cell),
            (_, Some(index), _) => Expr::Parameter(index),
            (.., Some(offset)) => Expr::Row(offset),
            _ if names::is_boolean(word) => Expr::Bool(word.eq_ignore_ascii_case("true")),
            // Without brackets, Excel looks for a defined name and gives `#NAME?`.
            _ if is_ours && self.scope.names.has_table(word) => {
                self.push("[]");
                self.out.mentions.push(Mention::Table { name: word.to_owned(), columns: Vec::new() });
                Expr::Table { name: word.to_owned(), part: TablePart::default() }
            }
            _ => {
                self.out.mentions.extend(is_ours.then(|| Mention::Name { sheet: None, name: word.to_owned() }));
                Expr::Name { sheet: None, name: word.to_owned() }
            }
        })
    }

    /// A part of a table, or of a block on the sheet of that name.
    pub(super) fn table(&mut self) -> Result<Expr> {
        let (is_ours, written) = (!self.out.text.ends_with('!'), self.take());
        let (name, (part, stored)) = (unquoted(written), TablePart::parse(self.take())?);
        if is_ours {
            self.out.mentions.push(Mention::Table { name: name.clone(), columns: part.columns.clone() });
        }
        let is_quoted_table = written.starts_with('\'') && self.scope.names.has_table(&name);
        self.push(if is_quoted_table { &name } else { written });
        self.push(&stored);
        Ok(Expr::Table { name, part })
    }

    /// `[Amount]` or `[[#Totals],[Amount]]`, in the block that the formula belongs to.
    pub(super) fn own_columns(&mut self) -> Result<Expr> {
        let written = self.take();
        let (part, stored) = TablePart::parse(written)?;
        let Some(column_of) = self.scope.column_of else {
            let message =
                format!("outside a block's columns, `{}` needs a table's or a sheet's name in front", excerpt(written));
            return Err(Error::invalid(message));
        };
        part.columns.iter().try_for_each(|name| column_of(name).map(drop))?;
        self.out.mentions.push(Mention::OwnColumns);
        self.push(&stored);
        Ok(Expr::Table { name: String::new(), part })
    }

    /// Whether `Jan:Dec!` is next. In `A1:Data!B2` the first word is a cell, unless a sheet has that name.
    pub(super) fn is_at_sheet_run(&self) -> bool {
        let [first, Token { kind: TokenKind::Mark(b':'), .. }, last, ..] = *self.rest else { return false };
        let may_be_sheet =
            matches!(first.kind, TokenKind::Word | TokenKind::Number) && !first.text.contains(['$', '{']);
        if !may_be_sheet || last.kind != TokenKind::Sheet || self.out.text.ends_with(['!', ']']) {
            return false;
        }
        let is_reference = |text| is_cell(text) || self.scope.names.is_defined(text);
        self.scope.names.has_sheet(first.text) || !is_reference(first.text) || is_cell(last.text.trim_end_matches('!'))
    }

    /// Whether the next token names the sheet that `start` is on.
    pub(super) fn repeats_sheet_of(&self, start: &Expr) -> bool {
        let (Token { kind: TokenKind::Sheet, text }, Expr::Cells(CellRange { sheet: SheetName::Named(name), .. })) =
            (self.peek(0), start)
        else {
            return false;
        };
        split_sheet(text).0.is_some_and(|next| names::folded(&next) == names::folded(name))
    }

    /// What follows the name of a sheet, or of a run of sheets. `workbook` is another's name in brackets, or empty.
    pub(super) fn on_sheets(&mut self, workbook: &str) -> Result<Expr> {
        let first = (self.peek(0).kind != TokenKind::Sheet).then(|| [self.take(), self.take()].concat());
        let written = self.take();
        check_length(
            "a sheet's name in a formula",
            written[..written.len() - 1].trim_matches('\''),
            limits::FORMULA_TEXT,
        )?;
        let name = first.clone().unwrap_or_default() + &split_sheet(written).0.unwrap_or_default();
        let mut parts = workbook.split(['[', ']']).filter(|part| !part.is_empty()).chain(name.split(':'));
        // The quotes go around the workbook's name too.
        let whole = [workbook, &name].concat();
        self.push(&if written.starts_with('\'') || !parts.all(names::is_plain_sheet) { quoted(&whole) } else { whole });
        self.push("!");
        // Brackets name another workbook.
        let is_ours = workbook.is_empty() && !name.contains(']');

        // After a sheet's name, no word is a parameter.
        let parameters = std::mem::take(&mut self.parameters);
        let operand = match self.peek(0).kind {
            _ if self.next_lines().is_some() => Ok(self.whole_lines()),
            TokenKind::Error => Ok(self.error()),
            TokenKind::Word if self.peek(1).kind == TokenKind::Mark(b'(') => self.call(),
            TokenKind::Word if self.peek(1).kind == TokenKind::Brackets => self.table(),
            TokenKind::Word if row_offset(self.peek(0).text).is_none() => self.word(),
            _ => Err(self.unexpected("a cell")),
        };
        self.parameters = parameters;
        match &operand {
            _ if !is_ours => {}
            Ok(Expr::Name { name: word, .. }) if !name.contains(':') => {
                self.out.mentions.push(Mention::Name { sheet: Some(name.clone()), name: word.clone() });
            }
            _ => self.out.mentions.extend(name.split(':').map(|sheet| Mention::Sheet(sheet.to_owned()))),
        }
        let sheet = match name.split_once(':') {
            _ if !is_ours => SheetName::Elsewhere,
            Some((first, last)) => SheetName::Run(first.to_owned(), last.to_owned()),
            None => SheetName::Named(name),
        };
        Ok(match (operand?, sheet) {
            (Expr::Cells(range), sheet) => Expr::Cells(CellRange { sheet, ..range }),
            (Expr::Name { name, .. }, SheetName::Named(sheet)) => Expr::Name { sheet: Some(sheet), name },
            (Expr::Error(error), _) => Expr::Error(error),
            (other, _) => Expr::Foreign("it refers to another workbook", vec![other]),
        })
    }

    /// `[Other.xlsx]Sheet1!A1`.
    pub(super) fn in_workbook(&mut self) -> Result<Expr> {
        let brackets = self.take();
        let inside = excerpt(&brackets[1..brackets.len() - 1]);
        if inside.bytes().all(|byte| byte.is_ascii_digit()) {
            return Err(Error::invalid(format!("`[{inside}]` is a link of another workbook's; give the file's name")));
        }
        self.refuse_in_rule("a reference to another workbook")?;
        if brackets[1..].contains('[') || inside.starts_with(['#', '@']) {
            return Err(Error::invalid(format!("`[{inside}]` stands before a sheet, but cannot be a workbook's name")));
        }
        self.on_sheets(brackets)
    }

    /// `[@Price]`, `[@[Unit price]]` or `[@[Q1]:[Q4]]`, as cells of this row.
    pub(super) fn own_row(&mut self) -> Result<Expr> {
        let written = self.take();
        let Some(column_of) = self.scope.column_of else {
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
        let mut columns = [0; 2];
        for (corner, (lead, name)) in [("$", first)].into_iter().chain(last.map(|last| (":$", last))).enumerate() {
            columns[corner..].fill(column_of(&unescaped(name))?);
            self.push(lead);
            self.push(&Letters(columns[corner]).to_string());
            self.push_row(0);
        }
        Ok(Expr::Cells(CellRange { sheet: SheetName::Own, columns, rows: [RowIndex::Own(0); 2], is_absolute: false }))
    }
}

pub(super) fn is_cell(word: &str) -> bool {
    cell(word).is_some()
}

/// `B7`, `$B$7` or `B{row}`.
fn cell(word: &str) -> Option<CellRange> {
    let bare = word.strip_prefix('$').unwrap_or(word);
    let (letters, row) = bare.split_at(bare.find(|letter: char| !letter.is_ascii_alphabetic())?);
    let (column, index) = (Letters::parse(letters)?, row_index(row.strip_prefix('$').unwrap_or(row))?);
    let is_absolute = word.starts_with('$') && row.starts_with('$');
    Some(CellRange { sheet: SheetName::Own, columns: [column; 2], rows: [index; 2], is_absolute })
}

fn row_index(text: &str) -> Option<RowIndex> {
    row_offset(text).map(RowIndex::Own).or_else(|| parse_row(text).map(RowIndex::Fixed))
}

/// Of a word that is `{row}` or one of its kin, and no more.
fn row_offset(word: &str) -> Option<i32> {
    placeholder(word).filter(|&(length, _)| length == word.len()).map(|(_, offset)| offset)
}
