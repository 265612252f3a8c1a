//! Calls of functions, and the names that LET and LAMBDA declare.

use super::AtSign;
use super::FormulaParser;
use super::references::is_cell;
use crate::error::{Error, Result, excerpt};

use crate::formula::functions::{Function, MOST_ARGUMENTS};
use crate::formula::tokens::{Token, TokenKind};
use crate::formula::tree::Expr;
use crate::formula::{Mention, Placement};
use crate::model::limits;
use crate::model::names;

/// A longer chain such as `f(1)(2)(3)` is left for Excel to calculate.
const MOST_FURTHER_CALLS: usize = 3;

impl FormulaParser<'_> {
    pub(super) fn call(&mut self) -> Result<Expr> {
        let written = self.take();
        let name = without_prefix(without_prefix(written, "_xlfn."), "_xlws.");
        let (function, mut lambda) = (Function::named(name), None);
        let is_single = function.is_some_and(|function| function.name == "SINGLE");
        self.out.has_at_sign |= is_single;
        match function {
            // It is what `@` is stored as, and goes where that does.
            Some(_) if is_single && self.at_sign == AtSign::LeftOut => {}
            Some(function) => {
                self.push(function.prefix);
                // Excel looks a prefixed name up as it is spelt.
                self.push(if function.prefix.is_empty() { name } else { function.name });
            }
            None if written.contains(['$', '{']) => {
                return Err(Error::invalid(format!("the formula needs an operator after `{}`", excerpt(written))));
            }
            None => {
                // A prefix says that the function is a newer one, or an add-in's.
                let is_ours = !self.out.text.ends_with('!') && !written.starts_with("_xl");
                lambda = self.push_name(written).map(Expr::Parameter);
                if lambda.is_none() && is_ours {
                    self.out.mentions.push(Mention::Function(written.to_owned()));
                    // One defined name may call another that comes after it.
                    if self.scope.names.is_defined(written) || self.scope.placement == Placement::Name {
                        lambda = Some(Expr::Name { sheet: None, name: written.to_owned() });
                    }
                }
            }
        }
        let mut arguments = self.arguments(function)?;
        let call = match function {
            _ if is_single && arguments.len() == 1 => Expr::Single(arguments.remove(0).into()),
            _ if is_single => return Err(Error::invalid("SINGLE takes one argument")),
            Some(Function { name: "ANCHORARRAY", .. }) if arguments.len() == 1 => {
                Expr::Spill(arguments.remove(0).into())
            }
            Some(function) => Expr::Call(function, arguments),
            None => match lambda {
                Some(lambda) => applied(lambda, arguments),
                None => Expr::Foreign("it calls a function that is not known", arguments),
            },
        };
        self.further_calls(call)
    }

    /// Parses calls of a call's result, as in `LAMBDA(x,x+1)(2)`.
    pub(super) fn further_calls(&mut self, mut called: Expr) -> Result<Expr> {
        for count in 0.. {
            if self.peek(0).kind != TokenKind::Mark(b'(') {
                break;
            }
            if !self.out.text.contains("LAMBDA(") && self.parameters.is_empty() {
                return Err(self.unexpected("an operator"));
            }
            let arguments = self.arguments(None)?;
            // Each call makes the tree deeper.
            called = match count {
                ..MOST_FURTHER_CALLS => applied(called, arguments),
                _ => Expr::Foreign("it calls the result of a call too many times over", arguments),
            };
        }
        Ok(called)
    }

    fn arguments(&mut self, function: Option<&Function>) -> Result<Vec<Expr>> {
        self.copy();
        self.open_calls += 1;
        // The outermost call is not nested in anything.
        if self.open_calls > limits::FORMULA_LEVELS + 1 {
            return Err(Error::limit(format!("functions nest at most {} deep", limits::FORMULA_LEVELS)));
        }
        let (outer_parameters, mut arguments) = (self.parameters.len(), Vec::new());
        if self.kind_past_space(0) != TokenKind::Mark(b')') {
            while arguments.is_empty() || self.mark(b',') {
                arguments.push(self.argument(function, arguments.len())?);
            }
        }
        self.close()?;
        self.open_calls -= 1;
        self.parameters.truncate(outer_parameters);
        let count = arguments.len();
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
            _ => Ok(arguments),
        }
    }

    fn argument(&mut self, function: Option<&Function>, index: usize) -> Result<Expr> {
        self.copy_if(TokenKind::Space);
        let Token { kind, text } = self.peek(0);
        let after = self.kind_past_space(1);
        let is_alone = matches!(after, TokenKind::Mark(b',' | b')'));
        let takes_function = is_alone && function.is_some_and(|function| function.takes_function_at(index));
        if takes_function
            && let Some(passed) = Function::named(without_prefix(text, "_xleta."))
            && self.parameter(text).is_none()
        {
            self.take();
            self.push(&format!("_xleta.{}", passed.name));
            let count = match function.map(|function| function.name) {
                Some("MAP") => index,
                Some("BYCOL" | "BYROW") => 1,
                _ => 2,
            };
            return Ok(self.as_lambda(passed, count));
        }
        match (function.map_or("", |function| function.name), kind) {
            (_, TokenKind::Mark(b',' | b')')) => Ok(Expr::Missing),
            ("LET", TokenKind::Word) if after == TokenKind::Mark(b',') && index.is_multiple_of(2) => self.declare(),
            ("LAMBDA", TokenKind::Word | TokenKind::Brackets) if after == TokenKind::Mark(b',') => self.declare(),
            _ => self.expression(),
        }
    }

    /// A LAMBDA that hands its `count` arguments to `function`.
    fn as_lambda(&self, function: &'static Function, count: usize) -> Expr {
        let (fewest, most) = function.arguments;
        let fits = (fewest..=most).contains(&count) && !function.has_half_a_pair(count) && !function.spills;
        let Some(lambda) = Function::named("LAMBDA").filter(|_| fits && !matches!(function.name, "INDIRECT" | "LET"))
        else {
            return Expr::Foreign("it passes a function", Vec::new());
        };
        let mut parts: Vec<_> = (self.parameters.len()..).take(count).map(Expr::Parameter).collect();
        parts.push(Expr::Call(function, parts.clone()));
        Expr::Call(lambda, parts)
    }

    /// A parameter of LET or LAMBDA; brackets make it optional.
    fn declare(&mut self) -> Result<Expr> {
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
        Ok(Expr::Parameter(self.parameters.len() - 1))
    }

    fn parameter(&self, word: &str) -> Option<usize> {
        self.parameters.iter().rposition(|name| name.to_lowercase() == word.to_lowercase())
    }

    /// Returns the parameter that it is, if it is one.
    pub(super) fn push_name(&mut self, word: &str) -> Option<usize> {
        let parameter = self.parameter(word);
        if parameter.is_some() {
            self.push("_xlpm.");
        }
        self.push_word(word);
        parameter.or_else(|| self.parameter(without_prefix(word, "_xlpm.")))
    }
}

fn applied(lambda: Expr, mut arguments: Vec<Expr>) -> Expr {
    arguments.insert(0, lambda);
    Expr::Apply(arguments)
}

fn without_prefix<'a>(name: &'a str, prefix: &str) -> &'a str {
    name.split_at_checked(prefix.len())
        .filter(|(start, _)| start.eq_ignore_ascii_case(prefix))
        .map_or(name, |cut| cut.1)
}

fn counted(arguments: usize) -> String {
    format!("{arguments} argument{}", if arguments == 1 { "" } else { "s" })
}
