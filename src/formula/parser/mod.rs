//! Checks a formula's grammar while copying it into the form that a file stores.

mod calls;
mod references;

use super::tokens::{Kind, ROW, Token, tokenize};
use super::{Arrays, ColumnOf, Mention};
use crate::error::{Error, Result, excerpt};
use crate::model::limits::{self, check_length};
use crate::model::names;

/// A formula as a file stores it.
#[derive(Default)]
pub(super) struct Stored {
    pub text: String,
    /// Where in `text` the row number goes, in order.
    pub cuts: Vec<usize>,
    pub arrays: Arrays,
    pub mentions: Vec<Mention>,
    /// Something in it that only a cell or a name may hold.
    pub unfit_for_rules: Option<&'static str>,
}

/// What an operand may stand for.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Operand {
    Value,
    /// Anything that may give cells, including names and calls.
    Cells,
    /// Several cells, for certain.
    Range,
}

struct Parser<'a> {
    rest: &'a [Token<'a>],
    column_of: ColumnOf<'a>,
    out: Stored,
    /// The names that the enclosing LETs and LAMBDAs have declared.
    parameters: Vec<&'a str>,
    open_calls: usize,
    open_groups: usize,
    /// Whether this is inside a function such as SUMPRODUCT.
    has_arrays_anyway: bool,
}

pub(super) fn parse(text: &str, column_of: ColumnOf<'_>) -> Result<Stored> {
    let tokens = tokenize(text)?;
    let out = Stored { text: String::with_capacity(text.len() + 16), ..Stored::default() };
    let (parameters, open_calls, open_groups, has_arrays_anyway) = Default::default();
    let mut parser = Parser { rest: &tokens, column_of, out, parameters, open_calls, open_groups, has_arrays_anyway };
    let result = parser.expression()?;
    parser.use_as_value(result);
    if parser.rest.is_empty() { Ok(parser.out) } else { Err(parser.unexpected("an operator")) }
}

impl<'a> Parser<'a> {
    fn peek(&self, ahead: usize) -> Token<'a> {
        self.rest.get(ahead).copied().unwrap_or(Token { kind: Kind::End, text: "" })
    }

    /// The kind of the token `ahead`, or of the one after it if that is a space.
    fn kind_past_space(&self, ahead: usize) -> Kind {
        self.peek(ahead + usize::from(self.peek(ahead).kind == Kind::Space)).kind
    }

    fn take(&mut self) -> &'a str {
        self.rest.split_off_first().map_or("", |token| token.text)
    }

    fn copy(&mut self) {
        let text = self.take();
        self.push(text);
    }

    fn copy_if(&mut self, kind: Kind) -> bool {
        let found = self.peek(0).kind == kind;
        if found {
            self.copy();
        }
        found
    }

    /// Copies `mark` if it is next, and any space before it.
    fn mark(&mut self, mark: u8) -> bool {
        self.kind_past_space(0) == Kind::Mark(mark) && (self.copy_if(Kind::Space) | self.copy_if(Kind::Mark(mark)))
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

    fn note_arrays(&mut self, arrays: Arrays) {
        self.out.arrays = self.out.arrays.max(arrays);
    }

    fn use_as_value(&mut self, operand: Operand) {
        if operand == Operand::Range && !self.has_arrays_anyway {
            self.note_arrays(Arrays::OfRanges);
        }
    }

    fn unexpected(&self, expected: &str) -> Error {
        let rest = excerpt(self.rest.iter().map(|token| token.text).collect::<String>().trim_start());
        Error::invalid(match self.kind_past_space(0) {
            Kind::End => format!("the formula ends where {expected} should follow"),
            Kind::Mark(b';') => format!("arguments are separated by commas in every language, not as in `{rest}`"),
            Kind::Mark(b')') if self.open_calls + self.open_groups == 0 => format!("nothing is open before `{rest}`"),
            _ => format!("the formula needs {expected} before `{rest}`"),
        })
    }

    fn close(&mut self) -> Result<()> {
        match self.kind_past_space(0) {
            _ if self.mark(b')') => Ok(()),
            Kind::End => Err(self.unexpected("`)`")),
            _ => Err(self.unexpected("an operator, `,` or `)`")),
        }
    }

    fn expression(&mut self) -> Result<Operand> {
        let mut operand = self.term()?;
        while matches!(self.peek(0).kind, Kind::Infix | Kind::Mark(b'+' | b'-')) {
            self.copy();
            let right = self.term()?;
            [operand, right].into_iter().for_each(|side| self.use_as_value(side));
            operand = Operand::Value;
        }
        Ok(operand)
    }

    /// An operand with its signs, percent signs and spaces.
    fn term(&mut self) -> Result<Operand> {
        let mut is_signed = false;
        while self.mark(b'+') || self.mark(b'-') {
            is_signed = true;
        }
        self.copy_if(Kind::Space);
        let start = self.out.text.len();
        let is_single = self.peek(0).kind == Kind::Mark(b'@');
        if is_single {
            self.take();
        }
        let mut operand = self.range()?;
        if is_single {
            self.wrap(start, "_xlfn.SINGLE(");
            operand = operand.min(Operand::Cells);
        }
        if is_signed || self.peek(0).kind == Kind::Mark(b'%') {
            self.use_as_value(operand);
        }
        while self.mark(b'%') {}
        self.copy_if(Kind::Space);
        Ok(operand)
    }

    /// Operands joined by `:`, or by the space that intersects ranges.
    fn range(&mut self) -> Result<Operand> {
        let mut operand = self.primary()?;
        if operand == Operand::Value {
            return Ok(operand);
        }
        loop {
            let intersects = self.peek(0).kind == Kind::Space
                && matches!(self.peek(1).kind, Kind::Word | Kind::Sheet | Kind::Brackets | Kind::Mark(b'('));
            if !intersects && !self.mark(b':') {
                return Ok(operand);
            }
            operand = if intersects { Operand::Cells } else { Operand::Range };
            self.copy_if(Kind::Space);
            let before = self.rest;
            if self.primary()? == Operand::Value {
                self.rest = before;
                return Err(self.unexpected(if intersects { "an operator" } else { "a cell" }));
            }
        }
    }

    fn primary(&mut self) -> Result<Operand> {
        let start = self.out.text.len();
        let Token { kind, text } = self.peek(0);
        let operand = match kind {
            _ if self.whole_lines() => Operand::Range,
            Kind::Number | Kind::Text => self.constant()?,
            Kind::Error => self.error(),
            Kind::Mark(b'{') => self.array()?,
            Kind::Mark(b'(') => self.group()?,
            Kind::Word if self.peek(1).kind == Kind::Mark(b'(') => self.call()?,
            Kind::Word => self.word()?,
            Kind::Sheet => self.on_sheet()?,
            Kind::Brackets if text.starts_with("[@") => self.own_row()?,
            Kind::Brackets => self.in_workbook()?,
            _ => return Err(self.unexpected("a value")),
        };
        if operand == Operand::Cells && self.peek(0).kind == Kind::Mark(b'#') {
            self.take();
            self.wrap(start, "_xlfn.ANCHORARRAY(");
            self.note_arrays(Arrays::Dynamic);
        }
        Ok(operand)
    }

    fn constant(&mut self) -> Result<Operand> {
        let Token { kind, text } = self.peek(0);
        if kind == Kind::Number && !text.parse().is_ok_and(f64::is_finite) {
            return Err(Error::invalid(format!("`{}` is not a number that Excel can hold", excerpt(text))));
        }
        if kind == Kind::Text && text.len() > limits::FORMULA_TEXT {
            check_length("text in a formula", &text[1..text.len() - 1].replace("\"\"", "\""), limits::FORMULA_TEXT)?;
        }
        self.copy();
        Ok(Operand::Value)
    }

    fn error(&mut self) -> Operand {
        let is_reference = self.peek(0).text.eq_ignore_ascii_case("#REF!");
        self.copy();
        if is_reference {
            // A deleted sheet leaves `#REF!A1` behind.
            self.copy_if(Kind::Word);
        }
        if is_reference { Operand::Cells } else { Operand::Value }
    }

    fn array(&mut self) -> Result<Operand> {
        self.copy();
        self.out.unfit_for_rules = Some("an array in braces");
        let (mut width, mut items) = (None, 0);
        loop {
            let is_signed = self.mark(b'-') || self.mark(b'+');
            self.copy_if(Kind::Space);
            match self.peek(0) {
                Token { kind: Kind::Number, .. } => _ = self.constant()?,
                Token { kind: Kind::Text, .. } if !is_signed => _ = self.constant()?,
                Token { kind, text } if !is_signed && (kind == Kind::Error || names::is_boolean(text)) => self.copy(),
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
                return Ok(Operand::Value);
            }
        }
    }

    /// Parentheses around an expression, or around a union of ranges.
    fn group(&mut self) -> Result<Operand> {
        self.copy();
        self.open_groups += 1;
        if self.open_groups > limits::NESTING {
            return Err(Error::limit(format!("parentheses nest at most {} deep", limits::NESTING)));
        }
        let operand = self.expression()?;
        while self.mark(b',') {
            if self.expression()? == Operand::Value || operand == Operand::Value {
                return Err(Error::invalid("outside a function's arguments, a comma only joins ranges"));
            }
        }
        self.close()?;
        self.open_groups -= 1;
        self.further_calls()?;
        Ok(operand)
    }
}
