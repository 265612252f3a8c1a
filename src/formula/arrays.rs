//! Finds out whether a formula must be marked as an array. Unmarked, Excel keeps one value of each range.

use super::functions::{ArgumentKind, Function};
use super::signatures::SOMETIMES_SPILLING;
use super::table::TableRows;
use super::tree::{Expr, Joint};
use super::{ArrayUse, KnownNames};

/// How many values a part of a formula may have.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Shape {
    One,
    /// One as a rule, so it is no reason for a mark. But a formula that has the mark anyway may spill.
    Unknown,
    /// Several, all from constants in braces. Most functions take those as an array anyway.
    Constants,
    Many,
}

/// What a formula does with arrays.
pub(super) struct ArrayFindings {
    pub arrays: ArrayUse,
    /// Of its result.
    pub shape: Shape,
}

struct ArrayFinder<'a> {
    names: &'a KnownNames,
    parameters: Vec<Shape>,
    arrays: ArrayUse,
    /// Whether this is inside a LAMBDA that is called. No further one is looked into.
    is_in_lambda: bool,
}

pub(super) fn find(tree: &Expr, names: &KnownNames) -> ArrayFindings {
    let mut finder = ArrayFinder { names, parameters: Vec::new(), arrays: ArrayUse::None, is_in_lambda: false };
    let shape = finder.value(tree, false);
    finder.note_if(shape > Shape::Unknown, ArrayUse::OfRanges);
    ArrayFindings { arrays: finder.arrays, shape }
}

impl ArrayFinder<'_> {
    fn note_if(&mut self, is_due: bool, arrays: ArrayUse) {
        self.arrays = self.arrays.max(if is_due { arrays } else { ArrayUse::None });
    }

    /// For a place that takes one value. `in_array` says that this is inside a function such as SUMPRODUCT.
    fn value(&mut self, expr: &Expr, in_array: bool) -> Shape {
        // A plain formula does here what `@` asks for.
        if let (Expr::Single(inner), false) = (expr.bare(), in_array) {
            self.shape(inner, false);
            return Shape::One;
        }
        let shape = self.shape(expr, in_array);
        self.note_if(shape == Shape::Many && !in_array, ArrayUse::OfRanges);
        shape
    }

    fn shape(&mut self, expr: &Expr, in_array: bool) -> Shape {
        let many_if = |is_many| if is_many { Shape::Many } else { Shape::One };
        match expr {
            Expr::Missing | Expr::Number(_) | Expr::Text(_) | Expr::Bool(_) | Expr::Error(_) | Expr::Row(_) => {
                Shape::One
            }
            Expr::Array { items, .. } => many_if(items.len() > 1).min(Shape::Constants),
            Expr::Cells(range) => many_if(!range.is_one_cell()),
            Expr::Name { name, .. } => self.names.shape(name),
            Expr::Table { part, .. } => many_if(
                !(part.is_one_column()
                    && matches!(part.rows, TableRows::This | TableRows::Totals | TableRows::Headers)),
            ),
            Expr::Parameter(index) => self.parameters.get(*index).copied().unwrap_or(Shape::Many),
            Expr::Group(inner) => self.shape(inner, in_array),
            Expr::Signed { operand, .. } => self.value(operand, in_array),
            Expr::Operations(first, others) => {
                let first = self.value(first, in_array);
                others.iter().fold(first, |shape, (_, other)| shape.max(self.value(other, in_array)))
            }
            Expr::Joined(joint, parts) => {
                let fewest = parts.iter().fold(Shape::Many, |shape, part| shape.min(self.shape(part, in_array)));
                if *joint == Joint::Intersection { fewest } else { Shape::Many }
            }
            Expr::Single(inner) => {
                self.shape(inner, in_array);
                self.note_if(true, ArrayUse::Dynamic);
                Shape::One
            }
            Expr::Spill(_) => {
                self.note_if(true, ArrayUse::Dynamic);
                Shape::Many
            }
            Expr::Call(function, arguments) if function.name == "LET" => self.declarations(arguments),
            Expr::Call(function, arguments) => self.call(function, arguments, in_array),
            Expr::Apply(parts) => self.application(parts, in_array),
            Expr::WithAddresses(_, inner) => self.shape(inner, in_array),
            Expr::Foreign(_, parts) => {
                parts.iter().for_each(|part| _ = self.shape(part, in_array));
                Shape::Unknown
            }
        }
    }

    /// `parts` are a LAMBDA and then its arguments.
    fn application(&mut self, parts: &[Expr], in_array: bool) -> Shape {
        let shapes: Vec<Shape> = parts.iter().map(|part| self.shape(part, in_array)).collect();
        let lambda = match &parts[0] {
            Expr::Name { name, .. } => self.names.definition(name).and_then(|formula| formula.tree.as_lambda()),
            other => other.as_lambda(),
        };
        let Some((declared, body)) = lambda.filter(|_| !self.is_in_lambda) else { return Shape::Unknown };
        let mut inner = ArrayFinder { parameters: self.parameters.clone(), is_in_lambda: true, ..*self };
        for (name, &shape) in declared.iter().zip(&shapes[1..]) {
            inner.declare(name, shape);
        }
        inner.shape(body, false)
    }

    fn declare(&mut self, name: &Expr, shape: Shape) {
        if let Expr::Parameter(index) = name {
            self.parameters.resize(index + 1, Shape::Many);
            self.parameters[*index] = shape;
        }
    }

    fn declarations(&mut self, arguments: &[Expr]) -> Shape {
        let (outer, (pairs, result)) = (self.parameters.len(), arguments.as_chunks());
        for [name, value] in pairs {
            let shape = self.shape(value, false);
            self.declare(name, shape);
        }
        let shape = result.first().map_or(Shape::One, |result| self.shape(result, false));
        self.parameters.truncate(outer);
        shape
    }

    fn call(&mut self, function: &Function, arguments: &[Expr], in_array: bool) -> Shape {
        let takes_arrays = function.takes_arrays();
        let (mut result, mut first) = (Shape::One, Shape::One);
        for (index, argument) in arguments.iter().enumerate() {
            let (kind, in_array) = (function.kind(index, arguments.len()), in_array && takes_arrays);
            let shape = match kind {
                ArgumentKind::Value | ArgumentKind::ValueNotRange => {
                    let shape = self.value(argument, in_array);
                    self.note_if(shape == Shape::Constants && !takes_arrays, ArrayUse::OfRanges);
                    shape
                }
                _ => self.shape(argument, in_array || kind == ArgumentKind::Array),
            };
            first = if index == 0 { shape } else { first };
            // From 14 on, AGGREGATE's last argument is a rank or a share, and several give as many results.
            if let ("AGGREGATE", 3, Expr::Number(14.0..)) = (function.name, index, &arguments[0]) {
                result = result.max(shape);
            }
            result = if matches!(kind, ArgumentKind::Range | ArgumentKind::Array) { result } else { result.max(shape) };
        }
        self.note_if(function.spills, ArrayUse::Dynamic);
        let is_many = match (function.name, arguments) {
            ("ROW" | "COLUMN", [lines]) => {
                let is_many = first > Shape::Unknown && !is_one_line(lines, function.name == "COLUMN");
                self.note_if(is_many && !in_array, ArrayUse::OfRanges);
                is_many
            }
            ("INDEX", [_, indexes @ ..]) => {
                indexes.iter().take(2).any(|index| matches!(index, Expr::Missing | Expr::Number(0.0)))
                    && !matches!(arguments, [column, Expr::Number(1.0..), ..] if is_one_line(column, true))
            }
            ("OFFSET", [_, _, _, sizes @ ..]) => {
                let is_one = |size: &Expr| matches!(size, Expr::Number(1.0));
                let has_own_size = sizes.len() == 2 && sizes.iter().all(is_one);
                (first > Shape::Unknown && !has_own_size)
                    || sizes.iter().any(|size| !is_one(size) && !matches!(size, Expr::Missing))
            }
            ("INDIRECT", [address, ..]) => {
                let mut has_colon = false;
                address.walk(&mut |part| {
                    has_colon |= matches!(part, Expr::Text(text) if text.contains(':'));
                    true
                });
                has_colon
            }
            ("XLOOKUP", [_, keys, results, ..]) => ![true, false]
                .into_iter()
                .any(|is_column| is_one_line(keys, is_column) && is_one_line(results, is_column)),
            ("XMATCH", _) => false,
            _ => function.spills,
        };
        match is_many {
            true => Shape::Many,
            false if may_give_several(function, arguments, first) => result.max(Shape::Unknown),
            false => result,
        }
    }
}

/// Whether the values of a call's arguments can make it give several. `first` is the shape of its first argument.
fn may_give_several(function: &Function, arguments: &[Expr], first: Shape) -> bool {
    match (function.name, arguments) {
        ("COLUMN" | "OFFSET" | "ROW", _) => first == Shape::Unknown,
        ("N" | "T", _) => first != Shape::One,
        ("INDEX", [_, row, column, ..]) if is_positive(row) && is_positive(column) => false,
        ("INDEX", [source, index]) if is_positive(index) => !is_one_line(source, true) && !is_one_line(source, false),
        ("INDEX", [source, row, ..]) if is_positive(row) && is_one_line(source, true) => false,
        ("INDEX", _) => first != Shape::One,
        (name, _) => SOMETIMES_SPILLING.split(' ').any(|other| other == name),
    }
}

/// Whether it is plainly not the 0 that asks INDEX for a whole row or column.
fn is_positive(expr: &Expr) -> bool {
    match expr.bare() {
        Expr::Number(number) => *number >= 1.0,
        Expr::Call(function, _) => matches!(function.name, "COLUMN" | "COLUMNS" | "MATCH" | "ROW" | "ROWS" | "XMATCH"),
        _ => false,
    }
}

/// Whether it is plainly one column, or else one row.
fn is_one_line(expr: &Expr, is_column: bool) -> bool {
    match expr.bare() {
        Expr::Cells(range) if is_column => range.columns[0] == range.columns[1],
        Expr::Cells(range) => range.rows[0] == range.rows[1],
        Expr::Table { part, .. } if is_column => part.is_one_column(),
        Expr::Table { part, .. } => matches!(part.rows, TableRows::This | TableRows::Totals | TableRows::Headers),
        Expr::Number(_) | Expr::Text(_) | Expr::Bool(_) => true,
        Expr::Signed { operand, .. } => is_one_line(operand, is_column),
        Expr::Operations(first, others) => {
            is_one_line(first, is_column) && others.iter().all(|(_, other)| is_one_line(other, is_column))
        }
        _ => false,
    }
}
