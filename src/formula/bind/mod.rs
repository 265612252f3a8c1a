//! Replaces the names in a formula's tree with what they stand for, so that it can be calculated.

pub(super) mod addresses;

use std::borrow::Cow;

use self::addresses::AddressBook;
use super::table::{TablePart, TableRows};
use super::tree::{ArrayMark, CellRange, Expr, Joint, RowIndex, SheetName};
use super::{ArrayUse, Directory, Formula};
use crate::model::limits;
use crate::model::reference::Area;

/// The parts that defined names may add to one formula.
const MOST_PARTS: usize = 20_000;

struct Binder<'a> {
    directory: &'a Directory,
    /// The rows that the formula stands in.
    cells: Area,
    is_array: bool,
    /// The definitions of the names that the part at hand is inside.
    open_names: Vec<&'a Formula>,
    depth: usize,
    added_parts: usize,
    /// Whether something is named that the workbook may still get.
    is_early: bool,
}

impl Directory {
    /// The tree of `formula` in `cells`, with only cells of numbered sheets. `None` if it is too early to say.
    pub(crate) fn bind<'a>(&self, formula: &'a Formula, cells: Area) -> Option<Cow<'a, Expr>> {
        if !formula.names_anything() && !calls_indirect(&formula.tree) {
            return Some(Cow::Borrowed(&formula.tree));
        }
        let mut binder = Binder {
            directory: self,
            cells,
            is_array: formula.mark != ArrayMark::Plain,
            open_names: Vec::new(),
            depth: 0,
            added_parts: 0,
            is_early: false,
        };
        let mut tree = formula.tree.clone();
        binder.bind(&mut tree);
        (!binder.is_early).then_some(Cow::Owned(tree))
    }
}

impl Binder<'_> {
    fn bind(&mut self, expr: &mut Expr) {
        self.depth += 1;
        self.added_parts += self.open_names.len().min(1);
        match expr {
            _ if !self.open_names.is_empty() && (self.added_parts > MOST_PARTS || self.depth > limits::NESTING) => {
                *expr = no_value("its defined names refer to one another too deeply");
            }
            Expr::Cells(range) => *expr = self.cells(range),
            Expr::Name { sheet, name } => *expr = self.name(sheet.as_deref(), name),
            Expr::Table { name, part } => *expr = self.table(name, part),
            Expr::Group(inner) | Expr::Single(inner) | Expr::Spill(inner) | Expr::Signed { operand: inner, .. } => {
                self.bind(inner)
            }
            Expr::Operations(first, others) => {
                self.bind(first);
                others.iter_mut().for_each(|(_, other)| self.bind(other));
            }
            Expr::Call(function, parts) if function.name == "INDIRECT" => {
                parts.iter_mut().for_each(|part| self.bind(part));
                // Its text may name any sheet.
                self.is_early |= self.directory.tabs.is_none();
                let call = std::mem::replace(expr, Expr::Missing);
                *expr = Expr::WithAddresses(AddressBook::new(self.directory).into(), call.into());
            }
            Expr::Joined(_, parts) | Expr::Call(_, parts) | Expr::Apply(parts) => {
                parts.iter_mut().for_each(|part| self.bind(part))
            }
            Expr::Foreign(_, parts) => parts.clear(),
            _ => {}
        }
        self.depth -= 1;
    }

    fn unknown(&mut self, reason: &'static str) -> Expr {
        self.is_early |= self.directory.tabs.is_none();
        no_value(reason)
    }

    fn cells(&mut self, range: &CellRange) -> Expr {
        let on = |sheet| Expr::Cells(CellRange { sheet: SheetName::Index(sheet), ..range.clone() });
        let found = match &range.sheet {
            sheet if !self.open_names.is_empty() && (!range.is_absolute || *sheet == SheetName::Own) => {
                Some(no_value("it uses a defined name whose cells move with the formula"))
            }
            SheetName::Own | SheetName::Index(_) => Some(Expr::Cells(range.clone())),
            SheetName::Elsewhere => Some(no_value("it refers to another workbook")),
            SheetName::Named(name) => self.directory.sheet(name).map(on),
            SheetName::Run(first, last) => {
                self.run(first, last).map(|run| Expr::Joined(Joint::Union, run.iter().copied().map(on).collect()))
            }
        };
        found.unwrap_or_else(|| self.unknown("it refers to a sheet that is not there"))
    }

    fn run(&self, first: &str, last: &str) -> Option<&[usize]> {
        let tabs = self.directory.tabs.as_ref()?;
        let tab = |name| self.directory.sheet(name).and_then(|sheet| tabs.iter().position(|&tab| tab == sheet));
        let (first, last) = (tab(first)?, tab(last)?);
        Some(&tabs[first.min(last)..=first.max(last)])
    }

    fn name(&mut self, sheet: Option<&str>, name: &str) -> Expr {
        let has_sheet = sheet.is_none_or(|sheet| self.directory.sheet(sheet).is_some());
        let Some(definition @ Formula { tree, arrays, .. }) =
            self.directory.names.definition(name).filter(|_| has_sheet)
        else {
            return self.unknown("it uses a name that is not defined");
        };
        if self.open_names.iter().any(|&open| std::ptr::eq(open, definition)) {
            return no_value("it uses a defined name that refers to itself");
        }
        let is_reference = match tree.bare() {
            Expr::Call(function, _) => matches!(function.name, "INDEX" | "INDIRECT" | "LAMBDA" | "OFFSET"),
            other => matches!(
                other,
                Expr::Cells(_) | Expr::Table { .. } | Expr::Joined(..) | Expr::Name { .. } | Expr::Array { .. }
            ),
        };
        // Excel works a name's formula out as an array.
        if *arrays != ArrayUse::None && !is_reference && !self.is_array {
            return no_value("it uses a defined name that is calculated apart from it");
        }
        let mut tree = tree.clone();
        self.open_names.push(definition);
        self.bind(&mut tree);
        self.open_names.pop();
        Expr::Group(tree.into())
    }

    fn table(&mut self, name: &str, part: &TablePart) -> Expr {
        let Some((sheet, Ok(area))) = self.directory.find(name, part) else {
            return self.unknown("it names a part of a table that is not there");
        };
        let rows = match part.rows {
            TableRows::This if self.cells.first.row < area.first.row || self.cells.last.row > area.last.row => {
                return no_value("it names this row of a table that does not reach it");
            }
            TableRows::This => [RowIndex::Own(0); 2],
            _ => [area.first.row, area.last.row].map(RowIndex::Fixed),
        };
        let columns = [area.first.column, area.last.column];
        Expr::Cells(CellRange { sheet: SheetName::Index(sheet), columns, rows, is_absolute: true })
    }
}

fn calls_indirect(tree: &Expr) -> bool {
    let mut found = false;
    tree.walk(&mut |part| {
        found |= matches!(part, Expr::Call(function, _) if function.name == "INDIRECT");
        !found
    });
    found
}

fn no_value(reason: &'static str) -> Expr {
    Expr::Foreign(reason, Vec::new())
}
