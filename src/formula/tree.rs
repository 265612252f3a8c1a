//! The syntax tree of a formula.

use std::sync::Arc;

#[cfg(feature = "render")]
pub(crate) use super::bind::addresses::local_name;
pub(crate) use super::bind::addresses::{AddressBook, NoAddress};
use super::functions::Function;
use super::table::TablePart;
use crate::model::reference::Area;
use crate::model::value::ErrorValue;

/// A formula, or a part of one. Runs of operators are lists, so only parentheses make a tree deeper.
#[derive(Debug, Clone)]
pub(crate) enum Expr {
    /// An argument that was left out.
    Missing,
    Number(f64),
    Text(Arc<str>),
    Bool(bool),
    Error(ErrorValue),
    /// Constants in braces, row by row.
    Array {
        columns: usize,
        items: Vec<Expr>,
    },
    /// The number of the formula's own row, and so many more.
    Row(i32),
    Cells(CellRange),
    /// A defined name, with any sheet's name that stands before it.
    Name {
        sheet: Option<String>,
        name: String,
    },
    Table {
        name: String,
        part: TablePart,
    },
    /// A name that LET or LAMBDA declares, by its place among those in scope.
    Parameter(usize),
    Group(Box<Expr>),
    /// With its minus signs before it, and its percent signs after it.
    Signed {
        minuses: usize,
        percents: usize,
        operand: Box<Expr>,
    },
    /// Operators of one precedence, from left to right.
    Operations(Box<Expr>, Vec<(Operator, Expr)>),
    /// References that are joined by one kind of operator.
    Joined(Joint, Vec<Expr>),
    /// `@`.
    Single(Box<Expr>),
    /// `#`.
    Spill(Box<Expr>),
    Call(&'static Function, Vec<Expr>),
    /// What gives a LAMBDA, and then the arguments that it is called with.
    Apply(Vec<Expr>),
    /// A call of INDIRECT that is bound.
    WithAddresses(Arc<AddressBook>, Box<Expr>),
    /// What has no value here, such as a cell of another workbook, with any arguments that it has.
    Foreign(&'static str, Vec<Expr>),
}

/// Whether a cell's formula is stored as an array formula.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum ArrayMark {
    /// A range that stands where a value should gives the cell in the formula's own row or column.
    Plain,
    /// Its result spills. Values in the area, if there is one, are stored results, and do not block it.
    Dynamic(Option<Area>),
    /// Its result fills this area.
    Fixed(Area),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Operator {
    Equal,
    Unequal,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Concatenate,
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
}

/// The operators on references.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Joint {
    Range,
    Intersection,
    Union,
}

/// A cell or a rectangle, by two opposite corners.
#[derive(Debug, Clone)]
pub(crate) struct CellRange {
    pub sheet: SheetName,
    pub columns: [u16; 2],
    pub rows: [RowIndex; 2],
    /// Whether it has every `$`.
    pub is_absolute: bool,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum SheetName {
    Own,
    Named(String),
    /// The first and the last of a run of tabs.
    Run(String, String),
    /// In another workbook.
    Elsewhere,
    /// A name that has been looked up.
    Index(usize),
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum RowIndex {
    Fixed(u32),
    /// So far under the formula's own row.
    Own(i32),
}

impl Operator {
    /// The operator, and how tightly it binds.
    pub(crate) fn parse(text: &str) -> Option<(Self, u8)> {
        Some(match text {
            "=" => (Self::Equal, 0),
            "<>" => (Self::Unequal, 0),
            "<" => (Self::Less, 0),
            "<=" => (Self::LessOrEqual, 0),
            ">" => (Self::Greater, 0),
            ">=" => (Self::GreaterOrEqual, 0),
            "&" => (Self::Concatenate, 1),
            "+" => (Self::Add, 2),
            "-" => (Self::Subtract, 2),
            "*" => (Self::Multiply, 3),
            "/" => (Self::Divide, 3),
            "^" => (Self::Power, 4),
            _ => return None,
        })
    }

    /// The comparison that says the same with its sides changed over.
    pub(crate) fn turned(self) -> Self {
        match self {
            Self::Less => Self::Greater,
            Self::LessOrEqual => Self::GreaterOrEqual,
            Self::Greater => Self::Less,
            Self::GreaterOrEqual => Self::LessOrEqual,
            other => other,
        }
    }

    pub(crate) fn is_comparison(self) -> bool {
        !matches!(self, Self::Concatenate | Self::Add | Self::Subtract | Self::Multiply | Self::Divide | Self::Power)
    }
}

impl CellRange {
    pub(crate) fn is_one_cell(&self) -> bool {
        self.columns[0] == self.columns[1] && self.rows[0] == self.rows[1]
    }
}

impl Expr {
    /// Without the parentheses around it.
    pub(crate) fn bare(&self) -> &Self {
        if let Self::Group(inner) = self { inner.bare() } else { self }
    }

    /// The parameters and the body of a LAMBDA.
    pub(super) fn as_lambda(&self) -> Option<(&[Self], &Self)> {
        let Self::Call(Function { name: "LAMBDA", .. }, arguments) = self.bare() else { return None };
        arguments.split_last().map(|(body, parameters)| (parameters, body))
    }

    /// Whether it may stand for cells, as names and calls may.
    pub(super) fn may_be_cells(&self) -> bool {
        match self.bare() {
            Self::Error(error) => *error == ErrorValue::REF,
            Self::Signed { operand, .. } | Self::Single(operand) => operand.may_be_cells(),
            Self::Number(_) | Self::Text(_) | Self::Bool(_) | Self::Row(_) => false,
            Self::Missing | Self::Array { .. } | Self::Operations(..) => false,
            _ => true,
        }
    }

    /// Visits it and, where `visit` says so, what it holds.
    pub(crate) fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Self) -> bool) {
        if !visit(self) {
            return;
        }
        match self {
            Self::Group(inner) | Self::Single(inner) | Self::Spill(inner) => inner.walk(visit),
            Self::WithAddresses(_, inner) => inner.walk(visit),
            Self::Signed { operand, .. } => operand.walk(visit),
            Self::Operations(first, others) => {
                first.walk(visit);
                others.iter().for_each(|(_, other)| other.walk(visit));
            }
            Self::Joined(_, parts) | Self::Call(_, parts) | Self::Apply(parts) | Self::Foreign(_, parts) => {
                parts.iter().for_each(|part| part.walk(visit));
            }
            _ => {}
        }
    }
}
