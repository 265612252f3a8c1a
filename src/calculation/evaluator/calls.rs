//! Calls: evaluates the arguments as each function takes them, and calls it once for each item of an array.

use smallvec::SmallVec;

use super::{Evaluated, Evaluator, Mode};
use crate::calculation::functions::{Arguments, Body, Choice};
use crate::calculation::program::{Call, Node};
use crate::calculation::values::{Matrix, Values, caught};
use crate::calculation::{Calculated, Scalar, Stop};
use crate::formula::ArgumentKind;
use crate::model::value::ErrorValue;

/// The memory for results that are kept for other rows.
const KEPT_BYTES: usize = 128 << 20;

type ArgumentList<'a> = SmallVec<[Values<'a>; 6]>;

impl<'a> Evaluator<'a, '_> {
    pub(super) fn reused_call(&self, call: &'a Call, mode: Mode) -> Calculated<Values<'a>> {
        let (session, address) = (self.session, std::ptr::from_ref(call).addr());
        if let Some(&kept) = session.calls.borrow().get(&address) {
            return kept.map(|kept| match kept {
                Evaluated::One(value) => value.into(),
                Evaluated::Array(array) => Matrix::Array(array).into(),
            });
        }
        let had_used_place = self.has_used_place.replace(false);
        let result = caught(self.call(call, mode));
        let kept = match result {
            _ if self.has_used_place.get()
                || !self.is_filled_down()
                || session.memory.allocated_bytes() > KEPT_BYTES =>
            {
                None
            }
            Ok(Values::One(value)) => Some(Ok(Evaluated::One(value.copied_to(session.memory)))),
            Ok(Values::Matrix(array @ Matrix::Array(_))) => {
                Some(self.copy(array, session.memory).map(Evaluated::Array))
            }
            Err(Stop::LIMIT) => Some(Err(Stop::LIMIT)),
            _ => None,
        };
        session.calls.borrow_mut().extend(kept.map(|kept| (address, kept)));
        self.has_used_place.set(had_used_place || self.has_used_place.get());
        result
    }

    /// Whether the cell under this one has the same formula, still to be calculated.
    fn is_filled_down(&self) -> bool {
        let column = self.own.cells.column(self.place.column);
        column.is_some_and(|column| column.state(self.place.row + 1) == column.state(self.place.row))
    }

    pub(super) fn call(&self, call: &'a Call, mode: Mode) -> Calculated<Values<'a>> {
        let mut arguments = ArgumentList::new();
        match call.body {
            Body::Let => return self.declare(&call.arguments, mode),
            Body::Chooses(choose) => {
                arguments.push(self.argument(call, 0, mode)?);
                if !matches!(arguments[0], Values::Matrix(_)) {
                    return match choose(self.first(arguments[0])?, call.arguments.len())? {
                        Choice::Value(value) => Ok(value.into()),
                        Choice::Argument(index) => self.argument(call, index, mode).map(given),
                    };
                }
            }
            Body::Reads(_) | Body::Locates(_) => {}
        }
        for index in arguments.len()..call.arguments.len() {
            arguments.push(self.argument(call, index, mode)?);
        }
        let mut has_array = false;
        for (index, argument) in arguments.iter().enumerate() {
            match argument {
                Values::Matrix(_) if takes_one(kind(call, index)) => has_array = true,
                _ if matches!(call.body, Body::Locates(_)) => {}
                Values::Matrix(Matrix::Cells(cells)) => self.check(*cells)?,
                Values::Union(all) => all.iter().try_for_each(|cells| self.check(*cells))?,
                _ => {}
            }
        }
        if has_array { self.call_for_each(call, arguments) } else { self.run(call, &arguments) }
    }

    #[inline(always)]
    fn argument(&self, call: &'a Call, index: usize, mode: Mode) -> Calculated<Values<'a>> {
        let node = &call.arguments[index];
        let values = match kind(call, index) {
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
    fn run(&self, call: &Call, values: &[Values<'a>]) -> Calculated<Values<'a>> {
        let length = |values: &Values<'_>| if let Values::One(Scalar::Text(text)) = values { text.len() } else { 0 };
        self.spend(values.iter().map(length).sum::<usize>() as u64)?;
        match call.body {
            Body::Reads(body) | Body::Locates(body) => match body(&Arguments { evaluator: self, values }) {
                Err(Stop::Error(error)) if has_rival(call, values, error) => Err(Stop::TWO_ERRORS),
                result => result,
            },
            Body::Chooses(choose) => Ok(match choose(self.first(values[0])?, values.len())? {
                Choice::Value(value) => value.into(),
                Choice::Argument(index) => given(values[index]),
            }),
            Body::Let => Err(Stop::UNDOCUMENTED),
        }
    }

    fn call_for_each(&self, call: &Call, mut arguments: ArgumentList<'a>) -> Calculated<Values<'a>> {
        // It would give an array of references, which only some functions take.
        Stop::UNDOCUMENTED.when(call.function.name == "OFFSET")?;
        let spread = |(index, argument): (usize, &Values<'a>)| match (argument, kind(call, index)) {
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

    /// LET.
    fn declare(&self, arguments: &'a [Node], mode: Mode) -> Calculated<Values<'a>> {
        let (outer, (pairs, result)) = (self.parameters.borrow().len(), arguments.as_chunks());
        for [name, value] in pairs {
            let Node::Parameter(index) = *name else { return Err(Stop::UNDOCUMENTED) };
            let value = self.evaluate(value, mode)?;
            let mut parameters = self.parameters.borrow_mut();
            parameters.resize(index, None);
            parameters.push(Some(value));
        }
        let result = self.evaluate(result.first().ok_or(Stop::UNDOCUMENTED)?, mode);
        self.parameters.borrow_mut().truncate(outer);
        result
    }
}

#[inline(always)]
fn kind(call: &Call, index: usize) -> ArgumentKind {
    call.function.kind(index, call.arguments.len())
}

/// Whether Excel might give another error among the arguments in place of `error`. Of arguments of one kind, the first
/// that is an error wins.
#[cold]
fn has_rival(call: &Call, values: &[Values<'_>], error: ErrorValue) -> bool {
    let mut first_kind = None;
    for (index, value) in values.iter().enumerate() {
        let kind = kind(call, index);
        match value {
            Values::One(Scalar::Error(_)) if kind == ArgumentKind::Passed => {}
            Values::One(Scalar::Error(own)) if *own == error => first_kind = first_kind.or(Some(kind)),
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
