//! `where`: drops the rows of a batch for which a formula is not true.
//!
//! The formula is calculated on a sheet of its own, which has a column for each name that it needs.

use std::cell::RefCell;
use std::sync::Arc;

use super::columns::BlockColumns;
use crate::batch::Batch;
use crate::calculation::{Allowance, ColumnPart, Outcome, Program, Scalar, SheetCells, calculate};
use crate::engine::rows::scalar;
use crate::error::{Error, Kind, Location, Result};
use crate::formula::tree::{Expr, RowIndex, SheetName};
use crate::formula::{Formula, Placement};
use crate::layout::fields::values_named;
use crate::layout::state::CellWriter;
use crate::model::limits::COLUMNS;
use crate::model::reference::{Area, Place};
use crate::model::value::Value;

const OWN_SHEET: usize = usize::MAX;
/// The condition's column. The others follow it, too far right for a cell's address to be taken for one of them.
const FIRST: u16 = 256;

pub(super) struct RowCondition {
    /// From [`FIRST`] on.
    columns: Vec<ConditionColumn>,
    programs: Vec<Arc<Program>>,
    other_sheets: Vec<(usize, Arc<SheetCells>)>,
    /// The path of its key.
    origin: String,
}

enum ConditionColumn {
    Formula(Arc<Program>),
    Field { name: String, is_found: bool },
}

fn is_of_one_row(formula: &Formula) -> bool {
    let mut fits = true;
    formula.tree.walk(&mut |part| {
        fits &= match part {
            Expr::Cells(range) if range.sheet == SheetName::Own => {
                range.is_one_cell() && range.columns[0] > FIRST && range.rows[0] == RowIndex::Own(0)
            }
            Expr::Table { name, .. } => !name.is_empty(),
            Expr::Call(function, arguments) => !(arguments.is_empty() && matches!(function.name, "ROW" | "COLUMN")),
            other => !matches!(other, Expr::Row(_)),
        };
        fits
    });
    fits
}

impl RowCondition {
    pub(super) fn new(text: &str, block: &BlockColumns, origin: String, writer: &mut CellWriter) -> Result<Self> {
        let names = RefCell::new(vec![String::new()]);
        let column_of = |name: &str| {
            let mut names = names.borrow_mut();
            let index = names.iter().position(|known| known == name).unwrap_or(names.len());
            let is_new = index == names.len();
            names.extend(is_new.then(|| name.to_owned()));
            Ok((FIRST + index as u16).min(COLUMNS - 1))
        };
        let (mut columns, mut programs) = (Vec::new(), Vec::new());
        while let Some(name) = { names.borrow().get(columns.len()).cloned() } {
            let listed =
                block.index_of(&name).ok().and_then(|index| block.list[usize::from(index)].model.formula.as_deref());
            let Some(text) = columns.is_empty().then_some(text).or(listed) else {
                columns.push(ConditionColumn::Field { name, is_found: false });
                continue;
            };
            let formula = writer.mentions.compile(text, Placement::Cell, Some(&column_of), None)?;
            let bound = writer.mentions.directory.bind(&formula, Area::FIRST).filter(|_| is_of_one_row(&formula));
            let tree = bound.ok_or_else(|| {
                Error::invalid(
                    "`where` can use single cells of its own row, such as `[@Region]`, and the sheets before its own",
                )
            })?;
            let program = Arc::new(Program::new(&tree, formula.mark, false));
            programs.push(program.clone());
            columns.push(ConditionColumn::Formula(program));
        }
        let other_sheets = writer.engine.cells_for(&programs, OWN_SHEET)?;
        Ok(Self { columns, programs, other_sheets, origin })
    }

    pub(super) fn apply(&mut self, batch: &mut Batch, block: &BlockColumns, writer: &mut CellWriter) -> Result<()> {
        let count = batch.rows.len() as u32;
        let mut own = SheetCells::new(0..count, 0);
        for (number, column) in (FIRST..).zip(&mut self.columns) {
            let mut part = ColumnPart::default();
            match column {
                ConditionColumn::Formula(program) => (0..count).for_each(|row| part.push_formula(row, program)),
                ConditionColumn::Field { name, is_found } => {
                    let values = values_named(name, block.models(), batch);
                    *is_found |= values.is_some() || block.has_key(name) || block.index_of(name).is_ok();
                    for (row, &value) in (0..).zip(values.as_deref().unwrap_or_default()) {
                        if !matches!(value, Value::Blank) {
                            part.push(row, scalar(value, &batch.text));
                        }
                    }
                }
            }
            own.append(number, part);
        }
        let sheets = self.other_sheets.iter().cloned().chain([(OWN_SHEET, own.into())]).collect();
        let results =
            calculate(sheets, writer.engine.now(), Allowance::for_cells(count as usize * self.programs.len() * 100));
        let mut is_kept = vec![false; count as usize];
        for (row, is_kept) in (0..).zip(&mut is_kept) {
            match results.outcome(OWN_SHEET, Place::new(row, FIRST)) {
                Outcome::Value(Scalar::Bool(truth)) => *is_kept = truth,
                Outcome::Value(Scalar::Number(number)) => *is_kept = number != 0.0,
                Outcome::Value(other) => writer.warnings.count("where", || self.neither(other))?,
                Outcome::Doubt(doubt) => {
                    return Err(Error::invalid(format!("this formula has no result, because {doubt}")));
                }
                Outcome::Absent => return Err(Error::invalid("this formula needs cells that are not at hand yet")),
            }
        }
        batch.retain_rows(&is_kept);
        Ok(())
    }

    fn neither(&self, value: Scalar<'_>) -> Error {
        let found = if let Scalar::Error(error) = value { error.code() } else { "text" };
        let message = format!("a row is left out because `where` gives {found} for it, and neither true nor false");
        Error::new(Kind::Type, message).at(Location::of_path(self.origin.clone()))
    }

    /// A name that no batch has had.
    pub(super) fn unknown_name(&self) -> Option<&str> {
        self.columns.iter().find_map(|column| match column {
            ConditionColumn::Field { name, is_found: false } => Some(name.as_str()),
            _ => None,
        })
    }
}
