//! Calls: evaluates the arguments as each function takes them, and calls it once for each item of an array.

use smallvec::SmallVec;

use super::{Evaluator, Mode};
use crate::calculation::functions::{Arguments, Body, Choice};
use crate::calculation::program::CallNode;
use crate::calculation::values::{Matrix, Values, caught};
use crate::calculation::{Calculated, Scalar, Stop};
use crate::formula::ArgumentKind;
use crate::model::value::ErrorValue;

type ArgumentList<'a> = SmallVec<[Values<'a>; 6]>;

impl<'a> Evaluator<'a, '_> {
    pub(super) fn call(&self, call: &'a CallNode, mode: Mode) -> Calculated<Values<'a>> {
        let mut arguments = ArgumentList::new();
        match call.body {
            Body::Let => return self.let_call(&call.arguments, mode),
            Body::Lambda => return self.lambda(&call.arguments),
            Body::Chooses(choose) => {
                arguments.push(self.argument(call, 0, mode)?);
                if !matches!(arguments[0], Values::Matrix(_)) {
                    return match choose(self.first(arguments[0])?, call.arguments.len())? {
                        Choice::Value(value) => Ok(value.into()),
                        Choice::Argument(index) => self.argument(call, index, mode).map(given),
                    };
                }
            }
            Body::Reads(_) | Body::Locates(_) | Body::Applies(_) => {}
        }
        for index in arguments.len()..call.arguments.len() {
            arguments.push(self.argument(call, index, mode)?);
        }
        let mut has_array = false;
        for (index, argument) in arguments.iter().enumerate() {
            match argument {
                Values::Matrix(_) if takes_one(call.kinds[index]) => has_array = true,
                _ if matches!(call.body, Body::Locates(_)) => {}
                Values::Matrix(Matrix::Cells(cells)) => self.check(*cells)?,
                Values::Union(all) => all.iter().try_for_each(|cells| self.check(*cells))?,
                _ => {}
            }
        }
        if has_array { self.call_for_each(call, arguments) } else { self.run(call, &arguments) }
    }

    #[inline(always)]
    fn argument(&self, call: &'a CallNode, index: usize, mode: Mode) -> Calculated<Values<'a>> {
        let node = &call.arguments[index];
        let values = match call.kinds[index] {
            ArgumentKind::Value => self.operand(node, mode)?,
            ArgumentKind::ValueNotRange => match self.evaluate(node, mode)? {
                Values::Matrix(cells @ Matrix::Cells(_)) if cells.count() > 1 => return caught(Err(Stop::VALUE)),
                other => self.as_operand(other, mode)?,
            },
            ArgumentKind::Array if mode == Mode::Intersect => return self.evaluate(node, Mode::InArrayArgument),
            _ => return self.evaluate(node, mode),
        };
        let is_unclear = mode == Mode::InArrayArgument && matches!(values, Values::Matrix(_));
        Stop::UNDOCUMENTED.when(is_unclear && !call.function.takes_arrays()).map(|()| values)
    }

    #[inline(always)]
    fn run(&self, call: &CallNode, values: &[Values<'a>]) -> Calculated<Values<'a>> {
        let length = |values: &Values<'_>| if let Values::One(Scalar::Text(text)) = values { text.len() } else { 0 };
        self.spend(values.iter().map(length).sum::<usize>() as u64)?;
        match call.body {
            Body::Reads(body) | Body::Locates(body) | Body::Applies(body) => {
                match body(&Arguments { evaluator: self, values }) {
                    Err(Stop::Error(error)) if has_rival(call, values, error) => Err(Stop::TWO_ERRORS),
                    result => result,
                }
            }
            Body::Chooses(choose) => Ok(match choose(self.first(values[0])?, values.len())? {
                Choice::Value(value) => value.into(),
                Choice::Argument(index) => given(values[index]),
            }),
            Body::Let | Body::Lambda => Err(Stop::UNDOCUMENTED),
        }
    }

    fn call_for_each(&self, call: &CallNode, mut arguments: ArgumentList<'a>) -> Calculated<Values<'a>> {
        // It would give an array of references, which only some functions take.
        Stop::UNDOCUMENTED.when(matches!(call.function.name, "INDIRECT" | "OFFSET"))?;
        let spread = |(index, argument): (usize, &Values<'a>)| match (argument, call.kinds[index]) {
            (_, ArgumentKind::Range | ArgumentKind::Array) => None,
            (Values::Matrix(matrix), _) => Some((index, *matrix)),
            _ => None,
        };
        let spread: Vec<_> = arguments.iter().enumerate().filter_map(spread).collect();
        self.array_over(spread.iter().map(|&(_, matrix)| matrix), |row, column| {
            spread.iter().for_each(|(index, matrix)| arguments[*index] = matrix.get_spread(row, column).into());
            // Even the calls that cost little have to end.
            self.spend(if row % 16 == 15 || column % 16 == 15 { 512 } else { 0 })?;
            match self.run(call, &arguments)? {
                Values::Matrix(matrix) if matrix.count() > 1 => Err(Stop::UNDOCUMENTED),
                values => self.first(values),
            }
        })
    }
}

/// Whether Excel might give another error among the arguments in place of `error`. Of arguments of one kind, the first
/// that is an error, or text in place of a number, wins.
#[cold]
fn has_rival(call: &CallNode, values: &[Values<'_>], error: ErrorValue) -> bool {
    let mut first_kind = None;
    for (index, value) in values.iter().enumerate() {
        let kind = call.kinds[index];
        match value {
            Values::One(Scalar::Error(_)) if kind == ArgumentKind::Passed => {}
            Values::One(Scalar::Error(own)) if *own == error => first_kind = first_kind.or(Some(kind)),
            Values::One(text @ Scalar::Text(_))
                if error == ErrorValue::VALUE && text.to_number() == Err(Stop::VALUE) =>
            {
                first_kind = first_kind.or(Some(kind));
            }
            Values::One(Scalar::Error(_)) if first_kind != Some(kind) => return true,
            _ => {}
        }
    }
    false
}

fn takes_one(kind: ArgumentKind) -> bool {
    matches!(kind, ArgumentKind::Value | ArgumentKind::ValueNotRange)
}

/// An argument that is chosen is 0 if it was left out.
fn given(values: Values<'_>) -> Values<'_> {
    if let Values::Missing = values { 0.0.into() } else { values }
}
