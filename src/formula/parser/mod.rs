//! Checks a formula's grammar and builds its tree, while copying it into the form that a file stores.

mod calls;
mod references;

use super::text::placeholder;
use super::tokens::{Token, TokenKind, tokenize};
use super::tree::{CellRange, Expr, Joint, Operator, SheetName};
use super::{Mention, Placement, Scope};
use crate::error::{Error, Result, excerpt};
use crate::model::limits::{self, check_length};
use crate::model::names;
use crate::model::value::ErrorValue;

/// A formula as a file stores it.
#[derive(Default)]
pub(super) struct StoredFormula {
    pub text: String,
    /// Where in `text` row numbers go, in order, and their offsets.
    pub cuts: Vec<(usize, i32)>,
    pub mentions: Vec<Mention>,
    pub has_at_sign: bool,
}

/// How `@` is stored.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum AtSign {
    AsCall,
    /// In a formula that is not marked as an array, it goes without saying.
    LeftOut,
}

struct FormulaParser<'a> {
    rest: &'a [Token<'a>],
    scope: Scope<'a>,
    at_sign: AtSign,
    out: StoredFormula,
    /// The names that the enclosing LETs and LAMBDAs have declared.
    parameters: Vec<&'a str>,
    open_calls: usize,
    open_groups: usize,
}

pub(super) fn parse(text: &str, scope: Scope<'_>, at_sign: AtSign) -> Result<(StoredFormula, Expr)> {
    let tokens = tokenize(text)?;
    let out = StoredFormula { text: String::with_capacity(text.len() + 16), ..StoredFormula::default() };
    let (parameters, open_calls, open_groups) = Default::default();
    let mut parser = FormulaParser { rest: &tokens, scope, at_sign, out, parameters, open_calls, open_groups };
    let tree = parser.expression()?;
    if parser.rest.is_empty() { Ok((parser.out, tree)) } else { Err(parser.unexpected("an operator")) }
}

impl<'a> FormulaParser<'a> {
    fn peek(&self, ahead: usize) -> Token<'a> {
        self.rest.get(ahead).copied().unwrap_or(Token { kind: TokenKind::End, text: "" })
    }

    /// The kind of the token `ahead`, or of the one after it if that is a space.
    fn kind_past_space(&self, ahead: usize) -> TokenKind {
        self.peek(ahead + usize::from(self.peek(ahead).kind == TokenKind::Space)).kind
    }

    fn take(&mut self) -> &'a str {
        self.rest.split_off_first().map_or("", |token| token.text)
    }

    fn copy(&mut self) {
        let text = self.take();
        self.push(text);
    }

    fn copy_if(&mut self, kind: TokenKind) -> bool {
        let found = self.peek(0).kind == kind;
        if found {
            self.copy();
        }
        found
    }

    /// Copies `mark` if it is next, and any space before it.
    fn mark(&mut self, mark: u8) -> bool {
        self.kind_past_space(0) == TokenKind::Mark(mark)
            && (self.copy_if(TokenKind::Space) | self.copy_if(TokenKind::Mark(mark)))
    }

    fn push(&mut self, text: &str) {
        self.out.text.push_str(text);
    }

    fn push_row(&mut self, offset: i32) {
        self.out.cuts.push((self.out.text.len(), offset));
    }

    fn push_word(&mut self, mut word: &str) {
        while let Some(start) = word.bytes().position(|byte| byte == b'{')
            && let Some((length, offset)) = placeholder(&word[start..])
        {
            self.push(&word[..start]);
            self.push_row(offset);
            word = &word[start + length..];
        }
        self.push(word);
    }

    /// Makes all that was written since `start` the argument of `call`.
    fn wrap(&mut self, start: usize, call: &str) {
        self.out.text.insert_str(start, call);
        self.out.cuts.iter_mut().filter(|(cut, _)| *cut >= start).for_each(|(cut, _)| *cut += call.len());
        self.push(")");
    }

    /// Refuses what Excel does not take in a conditional format or a validation.
    fn refuse_in_rule(&self, what: &str) -> Result<()> {
        match self.scope.placement {
            Placement::Rule => {
                Err(Error::invalid(format!("Excel does not take {what} in a rule; use a range or a name")))
            }
            _ => Ok(()),
        }
    }

    fn unexpected(&self, expected: &str) -> Error {
        let rest = excerpt(self.rest.iter().map(|token| token.text).collect::<String>().trim_start());
        Error::invalid(match self.kind_past_space(0) {
            TokenKind::End => format!("the formula ends where {expected} should follow"),
            TokenKind::Mark(b';') => format!("arguments are separated by commas in every language, not as in `{rest}`"),
            TokenKind::Mark(b')') if self.open_calls + self.open_groups == 0 => {
                format!("nothing is open before `{rest}`")
            }
            _ => format!("the formula needs {expected} before `{rest}`"),
        })
    }

    fn close(&mut self) -> Result<()> {
        match self.kind_past_space(0) {
            _ if self.mark(b')') => Ok(()),
            TokenKind::End => Err(self.unexpected("`)`")),
            _ => Err(self.unexpected("an operator, `,` or `)`")),
        }
    }

    fn expression(&mut self) -> Result<Expr> {
        let first = self.term()?;
        self.operations(first, 0)
    }

    /// The next token's operator and how tightly it binds, if it is one.
    fn operator(&self) -> Option<(Operator, u8)> {
        let Token { kind, text } = self.peek(0);
        Operator::parse(text).filter(|_| matches!(kind, TokenKind::Infix | TokenKind::Mark(_)))
    }

    /// `first` with the operators after it that bind at least so tightly.
    fn operations(&mut self, mut first: Expr, lowest: u8) -> Result<Expr> {
        while let Some((_, level)) = self.operator().filter(|&(_, level)| level >= lowest) {
            let mut others = Vec::with_capacity(1);
            while let Some((operator, _)) = self.operator().filter(|&(_, next)| next == level) {
                self.copy();
                let operand = self.term()?;
                others.push((operator, self.operations(operand, level + 1)?));
            }
            first = Expr::Operations(first.into(), others);
        }
        Ok(first)
    }

    /// An operand with its signs, percent signs and spaces.
    fn term(&mut self) -> Result<Expr> {
        let (mut is_signed, mut minuses, mut percents) = (false, 0, 0);
        while let is_minus = self.mark(b'-')
            && (is_minus || self.mark(b'+'))
        {
            (is_signed, minuses) = (true, minuses + usize::from(is_minus));
        }
        self.copy_if(TokenKind::Space);
        let start = self.out.text.len();
        let is_single = self.peek(0).kind == TokenKind::Mark(b'@');
        if is_single {
            self.take();
        }
        let mut operand = self.intersection()?;
        if is_single {
            if self.at_sign == AtSign::AsCall {
                self.wrap(start, "_xlfn.SINGLE(");
            }
            (operand, self.out.has_at_sign) = (Expr::Single(operand.into()), true);
        }
        while self.mark(b'%') {
            percents += 1;
        }
        self.copy_if(TokenKind::Space);
        Ok(if is_signed || percents > 0 {
            Expr::Signed { minuses, percents, operand: operand.into() }
        } else {
            operand
        })
    }

    /// Ranges joined by the space that intersects them.
    fn intersection(&mut self) -> Result<Expr> {
        let (first, mut parts) = (self.range()?, Vec::new());
        while first.may_be_cells()
            && self.peek(0).kind == TokenKind::Space
            && matches!(
                self.peek(1).kind,
                TokenKind::Word | TokenKind::Sheet | TokenKind::Brackets | TokenKind::Mark(b'(')
            )
        {
            self.copy();
            parts.push(self.cells(Self::range, "an operator")?);
        }
        Ok(joined(Joint::Intersection, first, parts))
    }

    /// Operands joined by `:`.
    fn range(&mut self) -> Result<Expr> {
        let (mut first, mut parts) = (self.primary()?, Vec::new());
        while first.may_be_cells() && self.mark(b':') {
            self.copy_if(TokenKind::Space);
            // Excel repairs a list of `Lists!$A$1:Lists!$A$3`.
            if self.scope.placement == Placement::Rule && self.repeats_sheet_of(&first) {
                self.take();
            }
            match (&mut first, self.cells(Self::primary, "a cell")?) {
                (Expr::Cells(start), Expr::Cells(end)) if parts.is_empty() && are_corners(start, &end) => {
                    (start.columns[1], start.rows[1]) = (end.columns[1], end.rows[1]);
                    start.is_absolute &= end.is_absolute;
                }
                (_, part) => parts.push(part),
            }
        }
        Ok(joined(Joint::Range, first, parts))
    }

    /// What `parse` finds, which must be able to stand for cells.
    fn cells(&mut self, parse: fn(&mut Self) -> Result<Expr>, expected: &str) -> Result<Expr> {
        let (before, operand) = (self.rest, parse(self)?);
        if !operand.may_be_cells() {
            self.rest = before;
            return Err(self.unexpected(expected));
        }
        Ok(operand)
    }

    fn primary(&mut self) -> Result<Expr> {
        let start = self.out.text.len();
        let Token { kind, text } = self.peek(0);
        let operand = match kind {
            _ if self.is_at_sheet_run() => self.on_sheets("")?,
            _ if self.next_lines().is_some() => self.whole_lines(),
            TokenKind::Number | TokenKind::Text => self.constant()?,
            TokenKind::Error => self.error(),
            TokenKind::Mark(b'{') => self.array()?,
            TokenKind::Mark(b'(') => self.group()?,
            TokenKind::Word if self.peek(1).kind == TokenKind::Mark(b'(') => self.call()?,
            TokenKind::Word if self.peek(1).kind == TokenKind::Brackets => self.table()?,
            TokenKind::Word => self.word()?,
            TokenKind::Sheet => self.on_sheets("")?,
            TokenKind::Brackets if text.starts_with("[@") => self.own_row()?,
            TokenKind::Brackets if self.peek(1).kind == TokenKind::Sheet => self.in_workbook()?,
            TokenKind::Brackets => self.own_columns()?,
            _ => return Err(self.unexpected("a value")),
        };
        if operand.may_be_cells() && self.peek(0).kind == TokenKind::Mark(b'#') {
            self.take();
            self.wrap(start, "_xlfn.ANCHORARRAY(");
            return Ok(Expr::Spill(operand.into()));
        }
        Ok(operand)
    }

    /// A number or text.
    fn constant(&mut self) -> Result<Expr> {
        let Token { kind, text } = self.peek(0);
        self.copy();
        if kind == TokenKind::Text {
            let inside = text[1..text.len() - 1].replace("\"\"", "\"");
            return check_length("text in a formula", &inside, limits::FORMULA_TEXT)
                .map(|()| Expr::Text(inside.into()));
        }
        let number = text.parse().ok().filter(|number: &f64| number.is_finite()).map(Expr::Number);
        number.ok_or_else(|| Error::invalid(format!("`{}` is not a number that Excel can hold", excerpt(text))))
    }

    fn error(&mut self) -> Expr {
        let error = ErrorValue::parse(self.peek(0).text).unwrap_or(ErrorValue::REF);
        self.copy();
        if error == ErrorValue::REF {
            // A deleted sheet leaves `#REF!A1` behind.
            self.copy_if(TokenKind::Word);
        }
        Expr::Error(error)
    }

    fn array(&mut self) -> Result<Expr> {
        self.copy();
        self.refuse_in_rule("an array in braces")?;
        let (mut width, mut in_row, mut items) = (None, 0, Vec::new());
        loop {
            items.push(self.array_item()?);
            in_row += 1;
            if self.mark(b',') {
                continue;
            }
            let is_last = self.mark(b'}');
            if !is_last && !self.mark(b';') {
                return Err(self.unexpected("`,`, `;` or `}`"));
            }
            let columns = *width.get_or_insert(in_row);
            if columns != std::mem::take(&mut in_row) {
                return Err(Error::invalid("the rows of an array in braces must be equally long"));
            }
            if is_last {
                return Ok(Expr::Array { columns, items });
            }
        }
    }

    fn array_item(&mut self) -> Result<Expr> {
        let is_negative = self.mark(b'-');
        let is_signed = is_negative || self.mark(b'+');
        self.copy_if(TokenKind::Space);
        match self.peek(0) {
            Token { kind: TokenKind::Number, .. } => self.constant().map(|number| match number {
                Expr::Number(number) if is_negative => Expr::Number(-number),
                other => other,
            }),
            Token { kind: TokenKind::Text, .. } if !is_signed => self.constant(),
            Token { kind: TokenKind::Error, .. } if !is_signed => Ok(self.error()),
            Token { text, .. } if !is_signed && names::is_boolean(text) => self.word(),
            _ => Err(self.unexpected("a constant, as braces hold nothing else,")),
        }
    }

    /// Parentheses around an expression, or around a union of ranges.
    fn group(&mut self) -> Result<Expr> {
        self.copy();
        self.open_groups += 1;
        if self.open_groups > limits::NESTING {
            return Err(Error::limit(format!("parentheses nest at most {} deep", limits::NESTING)));
        }
        let (first, mut parts) = (self.expression()?, Vec::new());
        while self.mark(b',') {
            parts.push(self.expression()?);
            if !first.may_be_cells() || !parts.last().is_some_and(Expr::may_be_cells) {
                return Err(Error::invalid("outside a function's arguments, a comma only joins ranges"));
            }
        }
        self.close()?;
        self.open_groups -= 1;
        self.further_calls(Expr::Group(joined(Joint::Union, first, parts).into()))
    }
}

fn joined(joint: Joint, first: Expr, mut others: Vec<Expr>) -> Expr {
    if others.is_empty() {
        return first;
    }
    others.insert(0, first);
    Expr::Joined(joint, others)
}

/// Whether two cells with `:` between them are one range, as in `Data!A1:B2`.
fn are_corners(start: &CellRange, end: &CellRange) -> bool {
    start.is_one_cell() && end.is_one_cell() && (end.sheet == SheetName::Own || end.sheet == start.sheet)
}
