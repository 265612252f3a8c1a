//! A formula that is ready to be evaluated, in any row.

mod demands;
mod narrowing;
mod remembering;

use std::sync::Arc;

pub(super) use self::narrowing::{FIRST_OPERAND, Gives, Narrowed, OperandRole};
use super::Doubt;
use super::functions::{self, Body};
use crate::formula::tree::{AddressBook, ArrayMark, CellRange, Expr, Joint, Operator, RowIndex, SheetName};
use crate::formula::{ArgumentKind, Function};
use crate::model::limits::ROWS;
use crate::model::reference::{Area, Place};
use crate::model::value::ErrorValue;

#[derive(Debug)]
pub(crate) struct Program {
    pub(super) root: Node,
    pub(super) mark: ArrayMark,
    pub(super) may_spill: bool,
    pub(super) is_subtotal: bool,
    /// Whether it calls a function that may give a value though an argument is an error.
    pub(super) absorbs_errors: bool,
    /// How many parts its tree has.
    pub(super) parts: u64,
    /// Only if it calls INDIRECT.
    pub(super) addresses: Option<Arc<AddressBook>>,
}

/// A part of a formula's tree, with its names and functions looked up.
#[derive(Debug)]
pub(super) enum Node {
    Missing,
    Number(f64),
    Text(Arc<str>),
    Bool(bool),
    Error(ErrorValue),
    Array {
        width: u32,
        items: Vec<Node>,
    },
    Row(i32),
    Cells(RangeNode),
    Parameter(usize),
    Signed {
        minuses: usize,
        percents: usize,
        operand: Box<Node>,
    },
    /// With `is_outermost`, a last sum that all but cancels is 0.
    Operations {
        first: Box<Node>,
        others: Vec<(Operator, Node)>,
        is_outermost: bool,
    },
    Joined(Joint, Vec<Node>),
    Single(Box<Node>),
    Spill(Box<Node>),
    Call(CallNode),
    /// A LAMBDA, and then its arguments.
    Apply(Vec<Node>),
    /// A part that reads ranges, and whose result changes with the row only as the values of these cells do.
    Remembered {
        inputs: Vec<RangeNode>,
        inner: Box<Node>,
    },
    Narrowed(Box<Narrowed>),
    Doubt(Doubt),
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct RangeNode {
    /// `None` for the formula's own.
    pub sheet: Option<usize>,
    columns: [u16; 2],
    rows: [RowIndex; 2],
}

#[derive(Debug)]
pub(super) struct CallNode {
    pub function: &'static Function,
    pub body: Body,
    pub arguments: Vec<Node>,
    /// What the function takes as each argument.
    pub kinds: Vec<ArgumentKind>,
}

/// What the parts that were compiled so far have in them.
#[derive(Default)]
struct Compiler {
    parts: u64,
    has_subtotal: bool,
    absorbs_errors: bool,
    addresses: Option<Arc<AddressBook>>,
}

impl Program {
    /// `tree` must be bound.
    pub(crate) fn new(tree: &Expr, mark: ArrayMark, may_spill: bool) -> Self {
        let mut compiler = Compiler::default();
        let mut root = compiler.node(tree);
        if let (Expr::Operations(..), Node::Operations { is_outermost, .. }) = (tree, &mut root) {
            *is_outermost = true;
        }
        narrowing::narrow_calls(&mut root, mark != ArrayMark::Plain);
        remembering::mark_parts(&mut root);
        let Compiler { parts, has_subtotal, absorbs_errors, addresses } = compiler;
        Self { root, mark, may_spill, is_subtotal: has_subtotal, absorbs_errors, parts, addresses }
    }
}

impl Compiler {
    fn node(&mut self, expr: &Expr) -> Node {
        self.parts += 1;
        match expr {
            Expr::Missing => Node::Missing,
            Expr::Number(number) => Node::Number(*number),
            Expr::Text(text) => Node::Text(text.clone()),
            Expr::Bool(truth) => Node::Bool(*truth),
            Expr::Error(error) => Node::Error(*error),
            Expr::Array { columns, items } => Node::Array { width: *columns as u32, items: self.nodes(items) },
            Expr::Row(offset) => Node::Row(*offset),
            Expr::Parameter(index) => Node::Parameter(*index),
            Expr::Cells(range) => self.cells(range),
            Expr::Group(inner) => self.node(inner),
            Expr::Signed { minuses, percents, operand } => {
                Node::Signed { minuses: *minuses, percents: *percents, operand: self.node(operand).into() }
            }
            Expr::Operations(first, others) => Node::Operations {
                first: self.node(first).into(),
                others: others.iter().map(|(operator, other)| (*operator, self.node(other))).collect(),
                is_outermost: false,
            },
            Expr::Joined(joint, parts) => Node::Joined(*joint, self.nodes(parts)),
            Expr::Single(inner) => Node::Single(self.node(inner).into()),
            Expr::Spill(inner) => Node::Spill(self.node(inner).into()),
            Expr::Call(function, arguments) => self.call(function, arguments),
            Expr::Apply(parts) => Node::Apply(self.nodes(parts)),
            Expr::WithAddresses(addresses, inner) => {
                self.addresses = Some(addresses.clone());
                self.node(inner)
            }
            Expr::Foreign(reason, _) => Node::Doubt(Doubt::Other(reason)),
            Expr::Name { .. } | Expr::Table { .. } => Node::Doubt(Doubt::Other("it uses a name that is not defined")),
        }
    }

    fn nodes(&mut self, exprs: &[Expr]) -> Vec<Node> {
        exprs.iter().map(|expr| self.node(expr)).collect()
    }

    fn cells(&mut self, range: &CellRange) -> Node {
        let sheet = match range.sheet {
            SheetName::Own => None,
            SheetName::Index(sheet) => Some(sheet),
            _ => return Node::Doubt(Doubt::Other("it refers to a sheet that is not there")),
        };
        Node::Cells(RangeNode { sheet, columns: range.columns, rows: range.rows })
    }

    fn call(&mut self, function: &'static Function, arguments: &[Expr]) -> Node {
        let arguments = self.nodes(arguments);
        let kinds = (0..arguments.len()).map(|index| function.kind(index, arguments.len())).collect();
        self.has_subtotal |= matches!(function.name, "AGGREGATE" | "SUBTOTAL");
        self.absorbs_errors |= function.absorbs_errors();
        match functions::body(function.name) {
            Some(body) => Node::Call(CallNode { function, body, arguments, kinds }),
            None => Node::Doubt(Doubt::Function(function.name)),
        }
    }
}

impl RangeNode {
    /// Whether it is the same for a formula in any row.
    fn is_fixed(&self) -> bool {
        matches!(self.rows, [RowIndex::Fixed(_), RowIndex::Fixed(_)])
    }

    /// For a formula in `row`. Rows off the sheet are refused before anything is calculated.
    #[inline(always)]
    pub(super) fn area(&self, row: u32) -> Area {
        let corner = |index: usize| match self.rows[index] {
            RowIndex::Fixed(row) => Place::new(row, self.columns[index]),
            RowIndex::Own(offset) => Place::new(row.saturating_add_signed(offset).min(ROWS - 1), self.columns[index]),
        };
        Area::new(corner(0), corner(1))
    }
}

impl Node {
    fn children(&mut self) -> Vec<&mut Self> {
        match self {
            Self::Signed { operand: inner, .. } | Self::Single(inner) | Self::Spill(inner) => vec![inner],
            Self::Remembered { inner, .. } => vec![inner],
            Self::Operations { first, others, .. } => {
                [&mut **first].into_iter().chain(others.iter_mut().map(|(_, other)| other)).collect()
            }
            Self::Joined(_, parts) | Self::Apply(parts) | Self::Call(CallNode { arguments: parts, .. }) => {
                parts.iter_mut().collect()
            }
            Self::Narrowed(narrowed) => {
                narrowed.operands.iter_mut().map(|(_, operand)| operand).chain([&mut narrowed.call]).collect()
            }
            _ => Vec::new(),
        }
    }

    fn take(&mut self) -> Self {
        std::mem::replace(self, Self::Missing)
    }
}
