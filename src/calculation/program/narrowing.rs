//! Finds the calls for which only the rows count where a column compares so with a value, as in
//! `SUMPRODUCT((A:A=D2)*B:B)`.
//!
//! Their columns and values become parameters, so that the evaluator can give them those rows alone.

use super::{CallNode, Node};
use crate::calculation::functions::FEWEST_CELLS;
use crate::formula::tree::Operator;

/// The parameter that stands for the first operand. No formula declares so many.
pub(in crate::calculation) const FIRST_OPERAND: usize = 1 << 20;

/// The functions that pass over the `FALSE` that IF gives for the other rows.
const OF_NUMBERS: [&str; 10] =
    ["AVERAGE", "COUNT", "MAX", "MEDIAN", "MIN", "STDEV", "STDEV.P", "STDEV.S", "SUM", "VAR.S"];

#[derive(Debug)]
pub(in crate::calculation) struct Narrowed {
    pub operands: Vec<(OperandRole, Node)>,
    pub call: Node,
    pub gives: Gives,
}

/// What the result of a call is.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(in crate::calculation) enum Gives {
    /// The number of a row.
    Position,
    /// The sum of the plain product of its operands, with 1 for a comparison that holds.
    Sum,
    Other,
}

/// What an operand is used for. An error in any row of a column counts, unless that is [`OperandRole::Picked`].
#[derive(Debug, Clone, Copy, PartialEq)]
pub(in crate::calculation) enum OperandRole {
    /// A column that is compared so with the next operand.
    Compared(Operator),
    /// A column that is an argument of SUMPRODUCT, where all but numbers are 0.
    Term,
    /// A column that is multiplied, so that text in any row is an error.
    Factor,
    /// Columns from which rows are picked.
    Picked,
    /// One value, such as that with which a column is compared.
    Value,
}

/// `is_marked` says that the formula is an array formula.
pub(super) fn narrow_calls(node: &mut Node, is_marked: bool) {
    node.children().into_iter().for_each(|child| narrow_calls(child, is_marked));
    let Node::Call(call) = node else { return };
    if !is_marked && call.function.name != "SUMPRODUCT" {
        return;
    }
    let gives = match call.function.name {
        "MATCH" | "XMATCH" => Gives::Position,
        "SUM" | "SUMPRODUCT" if call.arguments.iter_mut().all(|each| is_plain_product(each, false)) => Gives::Sum,
        _ => Gives::Other,
    };
    let is_compared = |(role, _): &(OperandRole, &mut Node)| matches!(role, OperandRole::Compared(_));
    let Some(found) = operands(call).filter(|found| found.iter().any(is_compared)) else { return };
    let replace = |(index, (role, node)): (usize, (OperandRole, &mut Node))| {
        (role, std::mem::replace(node, Node::Parameter(FIRST_OPERAND + index)))
    };
    let operands = found.into_iter().enumerate().map(replace).collect();
    *node = Node::Narrowed(Narrowed { operands, call: node.take(), gives }.into());
}

type Operands<'n> = Vec<(OperandRole, &'n mut Node)>;

fn operands(call: &mut CallNode) -> Option<Operands<'_>> {
    let mut found = Vec::new();
    let name = call.function.name;
    let is_of_if = matches!(&call.arguments[..], [Node::Call(inner)] if inner.function.name == "IF");
    if is_of_if && OF_NUMBERS.contains(&name) {
        let [Node::Call(CallNode { arguments, .. })] = &mut call.arguments[..] else { return None };
        let [tests, picked] = &mut arguments[..] else { return None };
        add_factors(tests, OperandRole::Factor, &mut found)?;
        found.push((OperandRole::Picked, picked));
        return Some(found);
    }
    match (name, &mut call.arguments[..]) {
        ("SUMPRODUCT", all) => all.iter_mut().try_for_each(|each| add_factors(each, OperandRole::Term, &mut found))?,
        ("SUM", [product])
        | ("MATCH", [Node::Number(1.0) | Node::Bool(true), product, Node::Number(0.0) | Node::Bool(false)])
        | ("XMATCH", [Node::Number(1.0) | Node::Bool(true), product]) => {
            add_factors(product, OperandRole::Factor, &mut found)?
        }
        ("FILTER", [picked, tests, otherwise @ ..])
        | ("XLOOKUP", [Node::Number(1.0) | Node::Bool(true), tests, picked, otherwise @ ..]) => {
            add_factors(tests, OperandRole::Factor, &mut found)?;
            found.push((OperandRole::Picked, picked));
            match otherwise {
                [] => {}
                [otherwise] => found.push((OperandRole::Value, otherwise)),
                // XLOOKUP's modes may find a row that is not equal.
                _ => return None,
            }
        }
        _ => return None,
    }
    Some(found)
}

/// Takes a product apart. `role` is that of a column that stands alone.
fn add_factors<'n>(node: &'n mut Node, role: OperandRole, found: &mut Operands<'n>) -> Option<()> {
    let operator = match node {
        Node::Operations { others, .. } if is_product(others) => Some(Operator::Multiply),
        Node::Operations { others, .. } if others.len() == 1 && others[0].0.is_comparison() => Some(others[0].0),
        Node::Signed { .. } => Some(Operator::Multiply),
        _ => None,
    };
    match operator {
        None => found.push((if has_column(node) { role } else { OperandRole::Value }, node)),
        Some(Operator::Multiply) => {
            node.children().into_iter().try_for_each(|factor| add_factors(factor, OperandRole::Factor, found))?;
        }
        Some(operator) => {
            let [left, right] = <[&mut Node; 2]>::try_from(node.children()).ok()?;
            let (column, operator, value) =
                if has_column(left) { (left, operator, right) } else { (right, operator.turned(), left) };
            if !has_column(column) {
                return None;
            }
            found.push((OperandRole::Compared(operator), column));
            found.push((OperandRole::Value, value));
        }
    }
    Some(())
}

fn is_product(operations: &[(Operator, Node)]) -> bool {
    operations.iter().all(|(operator, _)| *operator == Operator::Multiply)
}

/// Whether it is made of ranges, comparisons that are turned into numbers, and signs that change nothing.
fn is_plain_product(node: &mut Node, is_number: bool) -> bool {
    let is_factor = |factor| is_plain_product(factor, true);
    match node {
        Node::Operations { others, .. } if is_product(others) => node.children().into_iter().all(is_factor),
        Node::Operations { others, .. } => is_number && others.len() == 1 && others[0].0.is_comparison(),
        Node::Signed { minuses: 2, percents: 0, operand } => is_plain_product(operand, true),
        Node::Number(number) => is_number && *number == 1.0,
        Node::Cells(range) => range.is_fixed() && range.area(0).height() >= FEWEST_CELLS,
        _ => false,
    }
}

/// Whether it has a long range that is the same in each row.
fn has_column(node: &mut Node) -> bool {
    match node {
        Node::Cells(range) => range.is_fixed() && range.area(0).height() >= FEWEST_CELLS,
        _ => node.children().into_iter().any(has_column),
    }
}
