//! Calls of functions, and the names that LET and LAMBDA declare.

use super::references::is_cell;
use super::{FormulaParser, OperandKind};
use crate::error::{Error, Result, excerpt};
use crate::formula::ArrayUse;
use crate::formula::functions::{Function, MOST_ARGUMENTS};
use crate::formula::tokens::{Token, TokenKind};
use crate::model::limits;
use crate::model::names;

impl FormulaParser<'_> {
    pub(super) fn call(&mut self) -> Result<OperandKind> {
        let written = self.take();
        let name = without_prefix(without_prefix(written, "_xlfn."), "_xlws.");
        let function = Function::named(name);
        match function {
            Some(function) => {
                self.note_arrays(if function.spills { ArrayUse::Dynamic } else { ArrayUse::None });
                self.push(function.prefix);
                // Excel looks a prefixed name up as it is spelt.
                self.push(if function.prefix.is_empty() { name } else { function.name });
            }
            None if written.contains(['$', '{']) => {
                return Err(Error::invalid(format!("the formula needs an operator after `{}`", excerpt(written))));
            }
            None => self.push_name(written),
        }
        self.arguments(function)?;
        self.further_calls()?;
        Ok(OperandKind::Cells)
    }

    /// Parses calls of a call's result, as in `LAMBDA(x,x+1)(2)`.
    pub(super) fn further_calls(&mut self) -> Result<()> {
        while self.peek(0).kind == TokenKind::Mark(b'(') {
            if !self.out.text.contains("LAMBDA(") && self.parameters.is_empty() {
                return Err(self.unexpected("an operator"));
            }
            self.arguments(None)?;
        }
        Ok(())
    }

    fn arguments(&mut self, function: Option<Function>) -> Result<()> {
        self.copy();
        self.open_calls += 1;
        // The outermost call is not nested in anything.
        if self.open_calls > limits::FORMULA_LEVELS + 1 {
            return Err(Error::limit(format!("functions nest at most {} deep", limits::FORMULA_LEVELS)));
        }
        let (outer_parameters, outer_arrays) = (self.parameters.len(), self.has_arrays_anyway);
        self.has_arrays_anyway = function.map_or(outer_arrays, |function| function.takes_arrays(outer_arrays));
        let mut count = 0;
        if self.kind_past_space(0) != TokenKind::Mark(b')') {
            while count == 0 || self.mark(b',') {
                self.argument(function, count)?;
                count += 1;
            }
        }
        self.close()?;
        self.open_calls -= 1;
        self.parameters.truncate(outer_parameters);
        self.has_arrays_anyway = outer_arrays;
        let (name, (fewest, most)) = function.map_or(("a function", (0, MOST_ARGUMENTS)), |f| (f.name, f.arguments));
        let takes = |bound| format!("{name} takes {bound}, not {count}");
        match count {
            _ if count < fewest => Err(Error::invalid(takes(format!("at least {}", counted(fewest))))),
            _ if count > most => Err(Error::limit(takes(format!("at most {}", counted(most))))),
            _ if function.is_some_and(|function| function.has_half_a_pair(count)) => {
                Err(Error::invalid(format!("{name} takes its conditions in pairs, so not {}", counted(count))))
            }
            _ if name == "LET" && (count < 3 || count % 2 == 0) => {
                Err(Error::invalid("LET takes pairs of a name and a value, and then a result"))
            }
            _ => Ok(()),
        }
    }

    fn argument(&mut self, function: Option<Function>, index: usize) -> Result<()> {
        self.copy_if(TokenKind::Space);
        let Token { kind, text } = self.peek(0);
        let after = self.kind_past_space(1);
        let is_alone = matches!(after, TokenKind::Mark(b',' | b')'));
        let is_function = || Function::named(text).is_some() && !self.is_parameter(text);
        match (function.map_or("", |function| function.name), kind) {
            (_, TokenKind::Mark(b',' | b')')) => {}
            ("LET", TokenKind::Word) if after == TokenKind::Mark(b',') && index.is_multiple_of(2) => self.declare()?,
            ("LAMBDA", TokenKind::Word | TokenKind::Brackets) if after == TokenKind::Mark(b',') => self.declare()?,
            _ if is_alone && function.is_some_and(|function| function.takes_function_at(index)) && is_function() => {
                self.take();
                self.push(&format!("_xleta.{}", text.to_ascii_uppercase()));
            }
            (name, _) => {
                let operand = self.expression()?;
                if (name, index) == ("IF", 0) || function.is_some_and(|function| function.takes_values) {
                    self.use_as_value(operand);
                }
            }
        }
        Ok(())
    }

    /// A parameter of LET or LAMBDA; brackets make it optional.
    fn declare(&mut self) -> Result<()> {
        let written = self.take();
        let inside = written.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')).unwrap_or(written);
        let bare = without_prefix(inside, "_xlpm.");
        let name = without_prefix(bare, "_xlop.");
        let is_word = name.chars().all(|letter| names::is_name_letter(letter) || "_.\\?".contains(letter));
        if is_cell(name) || !name.starts_with(names::is_name_start) || !is_word {
            return Err(Error::invalid(format!("`{}` cannot name a parameter of LET or LAMBDA", excerpt(name))));
        }
        self.push(if written.starts_with('[') || name != bare { "_xlop." } else { "_xlpm." });
        self.push(name);
        self.parameters.push(name);
        Ok(())
    }

    fn is_parameter(&self, word: &str) -> bool {
        let folded = |name: &str| name.to_lowercase();
        self.parameters.iter().any(|name| folded(name) == folded(word))
    }

    pub(super) fn push_name(&mut self, word: &str) {
        if self.is_parameter(word) {
            self.push("_xlpm.");
        }
        self.push_word(word);
    }
}

fn without_prefix<'a>(name: &'a str, prefix: &str) -> &'a str {
    name.split_at_checked(prefix.len())
        .filter(|(start, _)| start.eq_ignore_ascii_case(prefix))
        .map_or(name, |cut| cut.1)
}

fn counted(arguments: usize) -> String {
    format!("{arguments} argument{}", if arguments == 1 { "" } else { "s" })
}
