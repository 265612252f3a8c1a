//! LET and LAMBDA.

use smallvec::SmallVec;

use super::{Evaluator, Mode, SCRATCH_BYTES};
use crate::calculation::program::Node;
use crate::calculation::values::Values;
use crate::calculation::{Calculated, Scalar, Stop};

/// How many parts may be open inside LAMBDAs, which bounds the stack for one that is passed to itself.
const DEEPEST: usize = 64;

/// The parameters that a part can see, from the last that was declared.
pub(super) type Scope<'a> = Option<&'a Binding<'a>>;

pub(super) struct Binding<'a> {
    index: usize,
    /// `None` while it is worked out.
    value: Option<Values<'a>>,
    outer: Scope<'a>,
}

/// A LAMBDA, with the parameters that were in scope where it stands.
pub(in crate::calculation) struct Closure<'a> {
    parameters: &'a [Node],
    body: &'a Node,
    scope: Scope<'a>,
}

impl<'a> Evaluator<'a, '_> {
    pub(super) fn parameter(&self, index: usize) -> Calculated<Values<'a>> {
        let mut bindings = std::iter::successors(self.scope.get(), |binding| binding.outer);
        bindings.find(|binding| binding.index == index).and_then(|binding| binding.value).ok_or(Stop::UNDOCUMENTED)
    }

    pub(super) fn declare(&self, index: usize, value: Option<Values<'a>>) {
        self.scope.set(Some(self.scratch.alloc(Binding { index, value, outer: self.scope.get() })));
    }

    /// What `work` declares ends with it.
    pub(super) fn in_scope<T>(&self, scope: Scope<'a>, work: impl FnOnce() -> T) -> T {
        let outer = self.scope.replace(scope);
        let result = work();
        self.scope.set(outer);
        result
    }

    pub(super) fn let_call(&self, arguments: &'a [Node], mode: Mode) -> Calculated<Values<'a>> {
        let (pairs, result) = arguments.as_chunks();
        self.in_scope(self.scope.get(), || {
            for [name, value] in pairs {
                let Node::Parameter(index) = *name else { return Err(Stop::UNDOCUMENTED) };
                self.declare(index, None);
                self.declare(index, Some(self.evaluate(value, mode)?));
            }
            self.evaluate(result.first().ok_or(Stop::UNDOCUMENTED)?, mode)
        })
    }

    pub(super) fn lambda(&self, arguments: &'a [Node]) -> Calculated<Values<'a>> {
        let (body, parameters) = arguments.split_last().ok_or(Stop::UNDOCUMENTED)?;
        Ok(Values::Lambda(self.scratch.alloc(Closure { parameters, body, scope: self.scope.get() })))
    }

    /// `parts` are a LAMBDA and then its arguments.
    pub(super) fn apply_parts(&self, parts: &'a [Node], mode: Mode) -> Calculated<Values<'a>> {
        let values = parts.iter().map(|part| self.evaluate(part, mode)).collect::<Calculated<SmallVec<[_; 4]>>>()?;
        self.apply(values[0], &values[1..])
    }

    pub(in crate::calculation) fn apply(&self, lambda: Values<'a>, arguments: &[Values<'a>]) -> Calculated<Values<'a>> {
        let Values::Lambda(closure) = lambda else { return Err(Stop::UNDOCUMENTED) };
        let is_left_out = |argument: &Values<'_>| matches!(argument, Values::Missing);
        Stop::doubt("it leaves out an argument of a LAMBDA, or has one too many")
            .when(arguments.len() != closure.parameters.len() || arguments.iter().any(is_left_out))?;
        self.spend(64 + 4 * self.program.parts)?;
        Stop::LIMIT.when(self.scratch.allocated_bytes() > SCRATCH_BYTES)?;
        self.in_scope(closure.scope, || {
            for (parameter, &argument) in closure.parameters.iter().zip(arguments) {
                let Node::Parameter(index) = *parameter else { return Err(Stop::UNDOCUMENTED) };
                self.declare(index, Some(argument));
            }
            self.deeper(closure.body, Mode::Array)
        })
    }

    /// Evaluates a part that is inside a LAMBDA.
    pub(super) fn deeper(&self, node: &'a Node, mode: Mode) -> Calculated<Values<'a>> {
        let depth = self.depth.get();
        Stop::LIMIT.when(depth == DEEPEST)?;
        self.depth.set(depth + 1);
        let result = self.evaluate_part(node, mode);
        self.depth.set(depth);
        result
    }

    /// What a LAMBDA has given, as one item of an array.
    pub(in crate::calculation) fn as_item(&self, values: Values<'a>) -> Calculated<Scalar<'a>> {
        match values {
            Values::Matrix(array) if array.count() > 1 => Err(Stop::CALC),
            one => self.first(one),
        }
    }
}
