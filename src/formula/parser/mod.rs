//! Checks a formula's grammar while copying it into the form that a file stores.

mod calls;
mod references;

use super::tokens::{ROW, Token, TokenKind, tokenize};
use super::{ArrayUse, ColumnOf, Mention};
use crate::error::{Error, Result, excerpt};
use crate::model::limits::{self, check_length};
use crate::model::names;

/// A formula as a file stores it.
#[derive(Default)]
pub(super) struct StoredFormula {
    pub text: String,
    /// Where in `text` the row number goes, in order.
    pub cuts: Vec<usize>,
    pub arrays: ArrayUse,
    pub mentions: Vec<Mention>,
    /// A construct in it that a conditional format or a validation may not have.
    pub unfit_for_rules: Option<&'static str>,
}

/// What an operand may stand for.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum OperandKind {
    Value,
    /// Anything that may give cells, including names and calls.
    Cells,
    /// Several cells, for certain.
    Range,
}

struct FormulaParser<'a> {
    rest: &'a [Token<'a>],
    column_of: ColumnOf<'a>,
    out: StoredFormula,
    /// The names that the enclosing LETs and LAMBDAs have declared.
    parameters: Vec<&'a str>,
    open_calls: usize,
    open_groups: usize,
    /// Whether this is inside a function such as SUMPRODUCT.
    has_arrays_anyway: bool,
}

pub(super) fn parse(text: &str, column_of: ColumnOf<'_>) -> Result<StoredFormula> {
    let tokens = tokenize(text)?;
    let out = StoredFormula { text: String::with_capacity(text.len() + 16), ..StoredFormula::default() };
    let (parameters, open_calls, open_groups, has_arrays_anyway) = Default::default();
    let mut parser =
        FormulaParser { rest: &tokens, column_of, out, parameters, open_calls, open_groups, has_arrays_anyway };
    let result = parser.expression()?;
    parser.use_as_value(result);
    if parser.rest.is_empty() { Ok(parser.out) } else { Err(parser.unexpected("an operator")) }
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

    fn push_row(&mut self) {
        self.out.cuts.push(self.out.text.len());
    }

    fn push_word(&mut self, mut word: &str) {
        while let Some(start) = word.bytes().position(|byte| byte == b'{') {
            self.push(&word[..start]);
            self.push_row();
            word = &word[start + ROW.len()..];
        }
        self.push(word);
    }

    /// Makes all that was written since `start` the argument of `call`.
    fn wrap(&mut self, start: usize, call: &str) {
        self.out.text.insert_str(start, call);
        self.out.cuts.iter_mut().filter(|cut| **cut >= start).for_each(|cut| *cut += call.len());
        self.push(")");
    }

    fn note_arrays(&mut self, arrays: ArrayUse) {
        self.out.arrays = self.out.arrays.max(arrays);
    }

    fn use_as_value(&mut self, operand: OperandKind) {
        if operand == OperandKind::Range && !self.has_arrays_anyway {
            self.note_arrays(ArrayUse::OfRanges);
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

    fn expression(&mut self) -> Result<OperandKind> {
        let mut operand = self.term()?;
        while matches!(self.peek(0).kind, TokenKind::Infix | TokenKind::Mark(b'+' | b'-')) {
            self.copy();
            let right = self.term()?;
            [operand, right].into_iter().for_each(|side| self.use_as_value(side));
            operand = OperandKind::Value;
        }
        Ok(operand)
    }

    /// An operand with its signs, percent signs and spaces.
    fn term(&mut self) -> Result<OperandKind> {
        let mut is_signed = false;
        while self.mark(b'+') || self.mark(b'-') {
            is_signed = true;
        }
        self.copy_if(TokenKind::Space);
        let start = self.out.text.len();
        let is_single = self.peek(0).kind == TokenKind::Mark(b'@');
        if is_single {
            self.take();
        }
        let mut operand = self.range()?;
        if is_single {
            self.wrap(start, "_xlfn.SINGLE(");
            operand = operand.min(OperandKind::Cells);
        }
        if is_signed || self.peek(0).kind == TokenKind::Mark(b'%') {
            self.use_as_value(operand);
        }
        while self.mark(b'%') {}
        self.copy_if(TokenKind::Space);
        Ok(operand)
    }

    /// Operands joined by `:`, or by the space that intersects ranges.
    fn range(&mut self) -> Result<OperandKind> {
        let mut operand = self.primary()?;
        if operand == OperandKind::Value {
            return Ok(operand);
        }
        loop {
            let intersects = self.peek(0).kind == TokenKind::Space
                && matches!(
                    self.peek(1).kind,
                    TokenKind::Word | TokenKind::Sheet | TokenKind::Brackets | TokenKind::Mark(b'(')
                );
            if !intersects && !self.mark(b':') {
                return Ok(operand);
            }
            operand = if intersects { OperandKind::Cells } else { OperandKind::Range };
            self.copy_if(TokenKind::Space);
            let before = self.rest;
            if self.primary()? == OperandKind::Value {
                self.rest = before;
                return Err(self.unexpected(if intersects { "an operator" } else { "a cell" }));
            }
        }
    }

    fn primary(&mut self) -> Result<OperandKind> {
        let start = self.out.text.len();
        let Token { kind, text } = self.peek(0);
        let operand = match kind {
            _ if self.whole_lines() => OperandKind::Range,
            TokenKind::Number | TokenKind::Text => self.constant()?,
            TokenKind::Error => self.error(),
            TokenKind::Mark(b'{') => self.array()?,
            TokenKind::Mark(b'(') => self.group()?,
            TokenKind::Word if self.peek(1).kind == TokenKind::Mark(b'(') => self.call()?,
            TokenKind::Word => self.word()?,
            TokenKind::Sheet => self.on_sheet()?,
            TokenKind::Brackets if text.starts_with("[@") => self.own_row()?,
            TokenKind::Brackets => self.in_workbook()?,
            _ => return Err(self.unexpected("a value")),
        };
        if operand == OperandKind::Cells && self.peek(0).kind == TokenKind::Mark(b'#') {
            self.take();
            self.wrap(start, "_xlfn.ANCHORARRAY(");
            self.note_arrays(ArrayUse::Dynamic);
        }
        Ok(operand)
    }

    fn constant(&mut self) -> Result<OperandKind> {
        let Token { kind, text } = self.peek(0);
        if kind == TokenKind::Number && !text.parse().is_ok_and(f64::is_finite) {
            return Err(Error::invalid(format!("`{}` is not a number that Excel can hold", excerpt(text))));
        }
        if kind == TokenKind::Text && text.len() > limits::FORMULA_TEXT {
            check_length("text in a formula", &text[1..text.len() - 1].replace("\"\"", "\""), limits::FORMULA_TEXT)?;
        }
        self.copy();
        Ok(OperandKind::Value)
    }

    fn error(&mut self) -> OperandKind {
        let is_reference = self.peek(0).text.eq_ignore_ascii_case("#REF!");
        self.copy();
        if is_reference {
            // A deleted sheet leaves `#REF!A1` behind.
            self.copy_if(TokenKind::Word);
        }
        if is_reference { OperandKind::Cells } else { OperandKind::Value }
    }

    fn array(&mut self) -> Result<OperandKind> {
        self.copy();
        self.out.unfit_for_rules = Some("an array in braces");
        let (mut width, mut items) = (None, 0);
        loop {
            let is_signed = self.mark(b'-') || self.mark(b'+');
            self.copy_if(TokenKind::Space);
            match self.peek(0) {
                Token { kind: TokenKind::Number, .. } => _ = self.constant()?,
                Token { kind: TokenKind::Text, .. } if !is_signed => _ = self.constant()?,
                Token { kind, text } if !is_signed && (kind == TokenKind::Error || names::is_boolean(text)) => {
                    self.copy()
                }
                _ => return Err(self.unexpected("a constant, as braces hold nothing else,")),
            }
            items += 1;
            if self.mark(b',') {
                continue;
            }
            let is_last = self.mark(b'}');
            if !is_last && !self.mark(b';') {
                return Err(self.unexpected("`,`, `;` or `}`"));
            }
            if *width.get_or_insert(items) != std::mem::take(&mut items) {
                return Err(Error::invalid("the rows of an array in braces must be equally long"));
            }
            if is_last {
                return Ok(OperandKind::Value);
            }
        }
    }

    /// Parentheses around an expression, or around a union of ranges.
    fn group(&mut self) -> Result<OperandKind> {
        self.copy();
        self.open_groups += 1;
        if self.open_groups > limits::NESTING {
            return Err(Error::limit(format!("parentheses nest at most {} deep", limits::NESTING)));
        }
        let operand = self.expression()?;
        while self.mark(b',') {
            if self.expression()? == OperandKind::Value || operand == OperandKind::Value {
                return Err(Error::invalid("outside a function's arguments, a comma only joins ranges"));
            }
        }
        self.close()?;
        self.open_groups -= 1;
        self.further_calls()?;
        Ok(operand)
    }
}
