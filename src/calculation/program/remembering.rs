//! Finds the parts of a formula whose results are worth remembering from one row to the next.

use super::{CallNode, FIRST_OPERAND, Node, RangeNode};
use crate::calculation::functions::{Body, FEWEST_CELLS};
use crate::formula::ArgumentKind;

/// A part that changes with more cells than this is worked out in each row.
const MOST_INPUTS: usize = 16;

/// What the result of a part depends on.
#[derive(Clone, Default)]
struct Dependence {
    /// The single cells that move with the formula's row.
    inputs: Vec<RangeNode>,
    /// Whether the values of the inputs do not settle the result.
    is_unsettled: bool,
    /// The outermost LAMBDA that it uses a parameter of, by its place in the scope.
    lambda: Option<usize>,
    /// Whether the result may be one of the inputs as a reference, and not just its value.
    may_be_input: bool,
    /// How many cells its largest range has.
    cells: u64,
}

/// The parameters in scope, each with its index.
#[derive(Default)]
struct Marker(Vec<(usize, Dependence)>);

/// Wraps those parts in [`Node::Remembered`].
pub(super) fn mark_parts(root: &mut Node) {
    Marker::default().mark(root);
}

impl Dependence {
    fn add(&mut self, other: Self) {
        for input in other.inputs {
            if self.inputs.len() == MOST_INPUTS {
                self.is_unsettled = true;
            } else if !self.inputs.contains(&input) {
                self.inputs.push(input);
            }
        }
        self.is_unsettled |= other.is_unsettled;
        self.lambda = self.lambda.into_iter().chain(other.lambda).min();
        self.may_be_input |= other.may_be_input;
        self.cells = self.cells.max(other.cells);
    }

    /// For a part that is used for its value.
    fn by_value(self) -> Self {
        Self { may_be_input: false, ..self }
    }

    /// For a part that is used for where it is.
    fn by_place(self) -> Self {
        Self { is_unsettled: self.is_unsettled || self.may_be_input, ..self }
    }

    /// For a part that makes a range of a size that does not show.
    fn of_any_size(self) -> Self {
        Self { cells: u64::MAX, ..self }
    }
}

impl Marker {
    fn mark(&mut self, node: &mut Node) -> Dependence {
        let found = self.dependence(node);
        let is_worthwhile = match node {
            Node::Call(CallNode { body: Body::Lambda, .. }) => false,
            Node::Call(_) | Node::Apply(_) | Node::Narrowed(_) if found.cells >= FEWEST_CELLS.into() => true,
            Node::Call(_) | Node::Operations { .. } | Node::Signed { .. } => found.cells > 1 && found.inputs.is_empty(),
            _ => false,
        };
        if is_worthwhile && !found.is_unsettled && found.lambda.is_none() {
            for child in node.children() {
                // What is remembered of the whole makes this needless. A call that is the same in each row stays, in
                // case the whole takes a cell from a range by the formula's own row.
                if let Node::Remembered { inputs, inner } = child
                    && inputs.len() == found.inputs.len()
                    && !(inputs.is_empty() && matches!(**inner, Node::Call(_) | Node::Narrowed(_)))
                {
                    *child = inner.take();
                }
            }
            *node = Node::Remembered { inputs: found.inputs.clone(), inner: node.take().into() };
        }
        found
    }

    fn dependence(&mut self, node: &mut Node) -> Dependence {
        let none = Dependence::default();
        match node {
            Node::Row(_) => Dependence { is_unsettled: true, ..none },
            Node::Cells(range) if range.is_fixed() => Dependence { cells: range.area(0).cell_count(), ..none },
            Node::Cells(range) if range.rows[0] == range.rows[1] && range.columns[0] == range.columns[1] => {
                Dependence { inputs: vec![*range], may_be_input: true, ..none }
            }
            Node::Cells(_) => Dependence { is_unsettled: true, ..none },
            Node::Parameter(index) => {
                self.0.iter().rfind(|(own, _)| own == index).map_or(none, |(_, found)| found.clone())
            }
            Node::Single(_) => Dependence { is_unsettled: true, ..self.of_all(node.children()) },
            Node::Joined(..) | Node::Spill(_) => self.of_all(node.children()).by_place().of_any_size(),
            Node::Apply(_) => self.of_all(node.children()).by_place(),
            Node::Narrowed(narrowed) => {
                self.of_all(narrowed.operands.iter_mut().map(|(_, operand)| operand).collect()).by_value()
            }
            Node::Call(call) => self.call(call),
            _ => self.of_all(node.children()).by_value(),
        }
    }

    fn of_all(&mut self, nodes: Vec<&mut Node>) -> Dependence {
        let mut all = Dependence::default();
        nodes.into_iter().for_each(|node| all.add(self.mark(node)));
        all
    }

    fn call(&mut self, CallNode { function, body, arguments, kinds }: &mut CallNode) -> Dependence {
        if let Body::Let | Body::Lambda = body {
            return self.declaration(arguments, matches!(body, Body::Let));
        }
        let mut all = Dependence::default();
        for (argument, kind) in arguments.iter_mut().zip(kinds) {
            let found = self.mark(argument);
            all.add(if *kind == ArgumentKind::Value { found.by_value() } else { found });
        }
        match (function.name, body) {
            ("COLUMN" | "ROW", _) if arguments.is_empty() => Dependence { is_unsettled: true, ..all },
            ("INDIRECT" | "OFFSET" | "SEQUENCE", _) => all.by_place().of_any_size(),
            ("AGGREGATE" | "AVERAGEIF" | "SUBTOTAL" | "SUMIF", _) | (_, Body::Locates(_) | Body::Applies(_)) => {
                all.by_place()
            }
            _ => all,
        }
    }

    /// The arguments of LET, or else of LAMBDA.
    fn declaration(&mut self, arguments: &mut [Node], is_let: bool) -> Dependence {
        let (outer, mut all) = (self.0.len(), Dependence::default());
        let Some((result, declared)) = arguments.split_last_mut() else { return all };
        for declared in declared.chunks_mut(if is_let { 2 } else { 1 }) {
            let found = match declared {
                [_, value] => self.mark(value),
                _ => Dependence { lambda: Some(outer), ..Dependence::default() },
            };
            all.add(found.clone());
            if let Node::Parameter(index @ ..FIRST_OPERAND) = declared[0] {
                self.0.push((index, found));
            }
        }
        all.add(self.mark(result));
        self.0.truncate(outer);
        Dependence { lambda: all.lambda.filter(|&lambda| lambda < outer), ..all }
    }
}
