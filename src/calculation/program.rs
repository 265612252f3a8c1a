//! A formula that is ready to be evaluated, in any row.

use std::sync::Arc;

use super::Doubt;
use super::functions::{self, Body};
use crate::formula::Function;
use crate::formula::tree::{ArrayMark, CellRange, Expr, Joint, Operator, RowIndex, SheetName};
use crate::model::limits::{COLUMNS, ROWS};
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
    Call(Call),
    Doubt(Doubt),
}

#[derive(Debug, Clone, Copy)]
pub(super) struct RangeNode {
    /// `None` for the formula's own.
    pub sheet: Option<usize>,
    columns: [u16; 2],
    rows: [RowIndex; 2],
}

#[derive(Debug)]
pub(super) struct Call {
    pub function: &'static Function,
    pub body: Body,
    pub arguments: Vec<Node>,
    /// Whether it reads ranges and is the same in every row, so that its result is worth keeping.
    pub is_reusable: bool,
}

/// What the parts that were compiled so far have in them.
#[derive(Default)]
struct Compiler {
    ranges: usize,
    varying: usize,
    has_subtotal: bool,
    absorbs_errors: bool,
}

impl Program {
    /// `tree` must be bound.
    pub(crate) fn new(tree: &Expr, mark: ArrayMark, may_spill: bool) -> Self {
        let mut compiler = Compiler::default();
        let mut root = compiler.node(tree);
        if let (Expr::Operations(..), Node::Operations { is_outermost, .. }) = (tree, &mut root) {
            *is_outermost = true;
        }
        Self { root, mark, may_spill, is_subtotal: compiler.has_subtotal, absorbs_errors: compiler.absorbs_errors }
    }

    /// Visits the areas that it may read or fill if it stands in `cells` of `sheet`, each with its sheet.
    pub(crate) fn demands(&self, sheet: usize, cells: Area, visit: &mut dyn FnMut(usize, Area)) {
        match self.mark {
            ArrayMark::Fixed(area) => visit(sheet, area),
            _ if self.may_spill => visit(sheet, onwards(cells)),
            _ => {}
        }
        self.reads(sheet, cells, visit);
    }

    /// The same without the areas that it may fill.
    pub(crate) fn reads(&self, sheet: usize, cells: Area, visit: &mut dyn FnMut(usize, Area)) {
        self.root.demands(sheet, cells, visit);
    }
}

/// With all that is right of it or under it.
fn onwards(area: Area) -> Area {
    Area { last: Place::new(ROWS - 1, COLUMNS - 1), ..area }
}

impl Compiler {
    fn node(&mut self, expr: &Expr) -> Node {
        match expr {
            Expr::Missing => Node::Missing,
            Expr::Number(number) => Node::Number(*number),
            Expr::Text(text) => Node::Text(text.clone()),
            Expr::Bool(truth) => Node::Bool(*truth),
            Expr::Error(error) => Node::Error(*error),
            Expr::Array { columns, items } => Node::Array { width: *columns as u32, items: self.nodes(items) },
            Expr::Row(offset) => self.varying(Node::Row(*offset)),
            Expr::Parameter(index) => self.varying(Node::Parameter(*index)),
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
            Expr::Foreign(reason, _) => Node::Doubt(Doubt::Other(reason)),
            Expr::Name { .. } | Expr::Table { .. } => Node::Doubt(Doubt::Other("it uses a name that is not defined")),
        }
    }

    fn nodes(&mut self, exprs: &[Expr]) -> Vec<Node> {
        exprs.iter().map(|expr| self.node(expr)).collect()
    }

    fn varying(&mut self, node: Node) -> Node {
        self.varying += 1;
        node
    }

    fn cells(&mut self, range: &CellRange) -> Node {
        let sheet = match range.sheet {
            SheetName::Own => None,
            SheetName::Index(sheet) => Some(sheet),
            _ => return Node::Doubt(Doubt::Other("it refers to a sheet that is not there")),
        };
        self.ranges += usize::from(!range.is_one_cell());
        self.varying += range.rows.iter().filter(|row| matches!(row, RowIndex::Own(_))).count();
        Node::Cells(RangeNode { sheet, columns: range.columns, rows: range.rows })
    }

    fn call(&mut self, function: &'static Function, arguments: &[Expr]) -> Node {
        let (ranges, varying) = (self.ranges, self.varying);
        let arguments = self.nodes(arguments);
        self.has_subtotal |= function.name == "SUBTOTAL";
        self.absorbs_errors |= function.absorbs_errors();
        let is_reusable = self.ranges > ranges && self.varying == varying;
        match functions::body(function.name) {
            Some(body) => Node::Call(Call { function, body, arguments, is_reusable }),
            None => Node::Doubt(Doubt::Function(function.name)),
        }
    }
}

impl RangeNode {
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
    fn demands(&self, sheet: usize, cells: Area, visit: &mut dyn FnMut(usize, Area)) {
        let reach = |range: &RangeNode| range.area(cells.first.row).joined(Some(range.area(cells.last.row)));
        match self {
            Self::Cells(range) => visit(range.sheet.unwrap_or(sheet), reach(range)),
            Self::Signed { operand: inner, .. } | Self::Single(inner) | Self::Spill(inner) => {
                inner.demands(sheet, cells, visit)
            }
            Self::Operations { first, others, .. } => {
                first.demands(sheet, cells, visit);
                others.iter().for_each(|(_, other)| other.demands(sheet, cells, visit));
            }
            Self::Joined(joint, parts) => {
                let mut between = None;
                for part in parts {
                    part.demands(sheet, cells, &mut |sheet, area| {
                        between = Some(area.joined(between.filter(|_| *joint == Joint::Range)));
                        visit(sheet, between.unwrap_or(area));
                    });
                }
            }
            Self::Call(Call { function, arguments, .. }) => {
                for (index, argument) in arguments.iter().enumerate() {
                    let widened = |area: Area| match (function.name, index, &arguments[0]) {
                        ("OFFSET", 0, _) => onwards(Area::FIRST),
                        // The cells to add up take the size of those to test.
                        ("SUMIF" | "AVERAGEIF", 2, Self::Cells(tested)) if matches!(argument, Self::Cells(_)) => {
                            let tested = reach(tested);
                            Area::sized(area.first, tested.height(), tested.width())
                                .map_or(onwards(area), |sized| sized.joined(Some(area)))
                        }
                        ("SUMIF" | "AVERAGEIF", 2, _) => onwards(area),
                        _ => area,
                    };
                    argument.demands(sheet, cells, &mut |sheet, area| visit(sheet, widened(area)));
                }
            }
            _ => {}
        }
    }
}
