//! The cells that a formula may read or fill.

use super::{CallNode, Node, Program, RangeNode};
use crate::formula::tree::{ArrayMark, Joint};
use crate::model::limits::{COLUMNS, ROWS};
use crate::model::reference::{Area, Place};

/// Is given the number of a sheet, and an area of it.
type Visit<'v> = &'v mut dyn FnMut(usize, Area);

/// A program, and where it stands.
struct Placed<'p> {
    program: &'p Program,
    sheet: usize,
    cells: Area,
}

impl Program {
    /// Visits the areas that it may read or fill if it stands in `cells` of `sheet`, each with its sheet.
    pub(crate) fn demands(&self, sheet: usize, cells: Area, visit: Visit<'_>) {
        match self.mark {
            ArrayMark::Fixed(area) => visit(sheet, area),
            _ if self.may_spill => visit(sheet, onwards(cells)),
            _ => {}
        }
        self.reads(sheet, cells, visit);
    }

    /// The same without the areas that it may fill.
    pub(crate) fn reads(&self, sheet: usize, cells: Area, visit: Visit<'_>) {
        Placed { program: self, sheet, cells }.node(&self.root, visit);
    }
}

/// With all that is right of it or under it.
fn onwards(area: Area) -> Area {
    Area { last: Place::new(ROWS - 1, COLUMNS - 1), ..area }
}

impl Placed<'_> {
    fn reach(&self, range: &RangeNode) -> Area {
        range.area(self.cells.first.row).joined(Some(range.area(self.cells.last.row)))
    }

    fn node(&self, node: &Node, visit: Visit<'_>) {
        match node {
            Node::Cells(range) => visit(range.sheet.unwrap_or(self.sheet), self.reach(range)),
            Node::Signed { operand: inner, .. } | Node::Single(inner) | Node::Spill(inner) => self.node(inner, visit),
            Node::Remembered { inner, .. } => self.node(inner, visit),
            Node::Operations { first, others, .. } => {
                self.node(first, visit);
                others.iter().for_each(|(_, other)| self.node(other, visit));
            }
            Node::Joined(joint, parts) => {
                let mut between = None;
                for part in parts {
                    self.node(part, &mut |sheet, area| {
                        between = Some(area.joined(between.filter(|_| *joint == Joint::Range)));
                        visit(sheet, between.unwrap_or(area));
                    });
                }
            }
            Node::Apply(parts) => parts.iter().for_each(|part| self.node(part, visit)),
            Node::Narrowed(narrowed) => narrowed.operands.iter().for_each(|(_, operand)| self.node(operand, visit)),
            Node::Call(call) => self.call(call, visit),
            _ => {}
        }
    }

    fn call(&self, CallNode { function, arguments, .. }: &CallNode, visit: Visit<'_>) {
        if let ("INDIRECT", Some(addresses)) = (function.name, &self.program.addresses) {
            let known =
                if let [Node::Text(text)] = &arguments[..] { addresses.find(text, self.sheet).ok() } else { None };
            match known {
                Some((sheet, area)) => visit(sheet, area),
                None => addresses.sheets().for_each(|sheet| visit(sheet, onwards(Area::FIRST))),
            }
        }
        for (index, argument) in arguments.iter().enumerate() {
            let widened = |area: Area| match (function.name, index, &arguments[0]) {
                ("OFFSET", 0, _) => onwards(Area::FIRST),
                // The cells to add up take the size of those to test.
                ("SUMIF" | "AVERAGEIF", 2, Node::Cells(tested)) if matches!(argument, Node::Cells(_)) => {
                    let tested = self.reach(tested);
                    Area::sized(area.first, tested.height(), tested.width())
                        .map_or(onwards(area), |sized| sized.joined(Some(area)))
                }
                ("SUMIF" | "AVERAGEIF", 2, _) => onwards(area),
                _ => area,
            };
            self.node(argument, &mut |sheet, area| visit(sheet, widened(area)));
        }
    }
}
