//! The values that some columns and conditions have in each row of a batch, before it is laid out.
//!
//! Formulas are calculated on a sheet of their own, which has a column for each name that they need.

use std::cell::RefCell;
use std::sync::Arc;

use super::conditions::{self, ColumnType};
use super::fields::Fields;
use crate::batch::Batch;
use crate::calculation::{Allowance, ColumnPart, Doubt, Outcome, Program, Results, Scalar, SheetCells, calculate};
use crate::error::{Error, Kind, Location, Result, excerpt};
use crate::formula::tree::{ArrayMark, Expr, RowIndex, SheetName};
use crate::formula::{Formula, Placement};
use crate::layout::Layout;
use crate::model::column::Column;
use crate::model::kind::NumberKind;
use crate::model::limits::COLUMNS;
use crate::model::reference::{Area, Place};
use crate::model::value::Value;
use crate::store::{scalar, value_of};

const OWN_SHEET: usize = usize::MAX;

/// The first column of that sheet, too far right for a cell's address to be taken for one of its own.
const FIRST: u16 = 256;
const MOST_COLUMNS: usize = (COLUMNS - FIRST) as usize;

#[derive(Clone, Copy)]
pub(super) enum Expression<'a> {
    Column(&'a str),
    Condition(&'a str),
}

pub(super) struct RowValues {
    /// For each expression, an index into `columns`.
    outputs: Vec<usize>,
    /// From [`FIRST`] on.
    columns: Vec<RowColumn>,
    /// The columns whose values are handed in.
    pub inputs: Vec<RowInput>,
    other_sheets: Vec<(usize, Arc<SheetCells>)>,
    now: Option<f64>,
    /// The path of its key.
    origin: String,
    /// The names that the rows so far have, for a hint.
    known_names: Vec<String>,
}

pub(super) struct RowInput {
    pub name: String,
    is_found: bool,
    /// Once a row has had a value.
    column_type: Option<ColumnType>,
}

enum RowColumn {
    Unused,
    /// By its index.
    Input(usize),
    Formula(RowFormula),
}

struct RowFormula {
    /// Of its column. A condition has none.
    name: Option<String>,
    /// Bound, and otherwise as it was given.
    tree: Expr,
    mark: ArrayMark,
    program: Arc<Program>,
    /// That which its column's `type` declares.
    number_kind: NumberKind,
    /// Once a row has had a result.
    column_type: Option<ColumnType>,
}

/// A condition's value, unless it is neither true nor false.
#[inline]
pub(super) fn truth(value: Scalar<'_>) -> Option<bool> {
    match value {
        Scalar::Bool(truth) => Some(truth),
        Scalar::Number(number) => Some(number != 0.0),
        _ => None,
    }
}

/// The columns that a formula reads of its own row, unless it needs more of its sheet. Among the first `in_order`, a
/// range has the columns that it has in the block.
fn own_columns(formula: &Formula, in_order: usize) -> Option<Vec<usize>> {
    let (mut found, mut fits) = (Vec::new(), true);
    formula.tree.walk(&mut |part| {
        fits &= match part {
            Expr::Cells(range) if range.sheet == SheetName::Own => {
                let [left, right] = range.columns.map(|column| usize::from(column.wrapping_sub(FIRST)));
                let is_own = left.max(right) < if left == right { MOST_COLUMNS } else { in_order };
                found.extend((left.min(right)..=left.max(right)).take_while(|_| is_own));
                is_own && range.rows == [RowIndex::Own(0); 2]
            }
            Expr::Table { name, .. } => !name.is_empty(),
            Expr::Call(function, arguments) => !(arguments.is_empty() && matches!(function.name, "ROW" | "COLUMN")),
            other => !matches!(other, Expr::Row(_)),
        };
        fits
    });
    fits.then_some(found)
}

impl RowValues {
    /// `origin` is the path of the key that has the expressions.
    pub(super) fn new(
        expressions: &[Expression<'_>],
        fields: &Fields,
        origin: String,
        layout: &mut Layout,
    ) -> Result<Self> {
        let listed = fields.columns.iter().filter(|_| fields.are_all && fields.columns.len() < MOST_COLUMNS / 2);
        let names = RefCell::new(Vec::from_iter(listed.map(|column| column.field().to_owned())));
        let (in_order, path) = (names.borrow().len(), origin.clone());
        let column_in = |name: &str, own: Option<&Column>| {
            let (mut names, key) =
                (names.borrow_mut(), fields.meant(name, own).map_err(|error| error.rooted_at(&path))?);
            let index = names.iter().position(|known| known == key).unwrap_or_else(|| {
                names.push(key.to_owned());
                names.len() - 1
            });
            Ok(FIRST + index.min(MOST_COLUMNS - 1) as u16)
        };
        let mut open: Vec<(usize, Option<&str>)> = Vec::new();
        for &expression in expressions {
            open.push(match expression {
                Expression::Column(name) => ((column_in(name, None)? - FIRST).into(), None),
                // No name of a column has a NUL.
                Expression::Condition(text) => ((column_in(&format!("\0{text}"), None)? - FIRST).into(), Some(text)),
            });
        }
        let (outputs, now) = (open.iter().map(|&(index, _)| index).collect(), layout.writer.engine.contents.now());
        let known_names = fields.columns.iter().map(|column| column.caption().to_owned()).collect();
        let (columns, inputs, other_sheets) = Default::default();
        let mut values = Self { outputs, columns, inputs, other_sheets, now, origin, known_names };
        while let Some((index, condition)) = open.pop() {
            values.columns.resize_with(values.columns.len().max(index + 1), || RowColumn::Unused);
            let Some(name) = names.borrow().get(index).cloned() else { return Err(values.too_far(None)) };
            let column = fields.column(&name).map(|(_, column)| column);
            values.columns[index] =
                match (&values.columns[index], condition.or(column.and_then(|column| column.formula.as_deref()))) {
                    (RowColumn::Input(_) | RowColumn::Formula(_), _) => continue,
                    (RowColumn::Unused, None) => {
                        values.inputs.push(RowInput { is_found: column.is_some(), name, column_type: None });
                        RowColumn::Input(values.inputs.len() - 1)
                    }
                    (RowColumn::Unused, Some(text)) => {
                        let (mentions, name) = (&layout.writer.mentions, condition.is_none().then_some(name));
                        let text = layout.placeholders.fill_formula(text);
                        let column_of = |name: &str| column_in(name, column);
                        let formula = mentions.compile(&text, Placement::Cell, Some(&column_of), None);
                        let formula = formula.map_err(|error| error.rooted_at(&values.origin))?;
                        for mention in &formula.mentions {
                            mentions.check_tables(mention, None).map_err(|error| error.rooted_at(&values.origin))?;
                        }
                        layout.write_copies()?;
                        let mentions = &layout.writer.mentions;
                        let read = own_columns(&formula, in_order).ok_or_else(|| values.too_far(name.as_deref()))?;
                        open.extend(read.into_iter().map(|index| (index, None)));
                        let tree = mentions.directory.bind(&formula, Area::FIRST);
                        let tree = tree.ok_or_else(|| values.unbound(&formula, layout))?.into_owned();
                        let program = Program::new(&tree, formula.mark, false).into();
                        RowColumn::Formula(RowFormula {
                            name,
                            tree,
                            mark: formula.mark,
                            program,
                            number_kind: NumberKind::of(column.and_then(|column| column.kind)),
                            column_type: None,
                        })
                    }
                };
        }
        let programs: Vec<_> = values.formulas().map(|(_, formula)| formula.program.clone()).collect();
        let (store, mut around) = layout.writer.store();
        values.other_sheets = store.cells_for(&programs, OWN_SHEET, &mut around)?;
        Ok(values)
    }

    fn formulas(&self) -> impl Iterator<Item = (u16, &RowFormula)> {
        (FIRST..).zip(&self.columns).filter_map(|(number, column)| match column {
            RowColumn::Formula(formula) => Some((number, formula)),
            _ => None,
        })
    }

    fn error(&self, message: String) -> Error {
        Error::invalid(message).rooted_at(&self.origin)
    }

    fn too_far(&self, column: Option<&str>) -> Error {
        let subject = column.map_or("this formula".to_owned(), |name| format!("the formula of `{}`", excerpt(name)));
        self.error(format!(
            "{subject} is needed before the rows have their places, so it cannot depend on other rows; it can use only its \
             own row's cells, such as `[@Region]`, and cells that it names with their sheet, such as `Setup!$B$1`"
        ))
    }

    fn unbound(&self, formula: &Formula, layout: &Layout) -> Error {
        let (directory, mut missing) = (&layout.writer.mentions.directory, None);
        directory.names.each_owner(formula, &mut |owner| {
            if directory.blocks(owner).is_none() {
                missing.get_or_insert(owner.to_owned());
            }
        });
        match missing {
            Some(owner) if !directory.names.has_owner(&owner) => {
                let known = directory.sheet_names().chain(directory.table_names());
                Error::unknown("sheet, table or name", &owner, known).rooted_at(&self.origin)
            }
            _ if layout.writer.engine.options.stream => {
                self.error("while streaming, this formula can look only into the sheets before its own".to_owned())
            }
            _ => self.error(
                "this formula names a column that does not exist, or one of the rows that it decides on".to_owned(),
            ),
        }
    }

    /// A warning that a condition has this value.
    pub(super) fn neither(&self, value: Scalar<'_>) -> Error {
        let found = if let Scalar::Error(error) = value { error.code() } else { "text" };
        let message = format!("a row is left out because `where` gives {found} for it, and neither true nor false");
        Error::new(Kind::Type, message).at(Location::of_path(self.origin.clone()))
    }

    /// Refuses a name that no batch has had.
    pub(super) fn check_names(&self) -> Result<()> {
        match self.inputs.iter().find(|input| !input.is_found && !self.known_names.is_empty()) {
            None => Ok(()),
            Some(input) => {
                let known = self.known_names.iter().map(String::as_str).filter(|name| !name.is_empty());
                Err(Error::unknown("column", &input.name, known).rooted_at(&self.origin))
            }
        }
    }

    /// The values of the inputs in a batch.
    pub(super) fn read_inputs(&mut self, batch: &Batch, fields: &Fields) -> Result<Vec<Vec<Value>>> {
        if let Some(input) = self.inputs.iter().find(|input| fields.has_open_formula(&input.name, batch)) {
            return Err(self.error(format!(
                "a cell of `{}` has a formula of its own, which is calculated only once its row has a place; give it a \
                 `value`, or give the column the formula",
                excerpt(&input.name)
            )));
        }
        if self.inputs.iter().any(|input| !input.is_found) {
            let unnamed = (batch.keys.is_empty() && !batch.rows.is_empty()).then(String::new);
            let new: Vec<String> = batch
                .keys
                .iter()
                .filter(|key| !self.known_names.iter().take(1000).any(|known| known == *key))
                .cloned()
                .collect();
            if self.known_names.len() < 1000 {
                self.known_names.extend(new.into_iter().chain(unnamed));
            }
        }
        let read = |input: &mut RowInput| {
            let values = fields.values(&input.name, batch);
            input.is_found |= values.is_some() || batch.keys.contains(&input.name);
            values.unwrap_or_else(|| vec![Value::Blank; batch.rows.len()])
        };
        Ok(self.inputs.iter_mut().map(read).collect())
    }

    /// Each expression's value in each row. Text that is calculated is added to the batch's.
    pub(super) fn read(&mut self, batch: &mut Batch, fields: &Fields) -> Result<Vec<Vec<Value>>> {
        let values = self.read_inputs(batch, fields)?;
        let (mut calculated, mut text) = (Vec::new(), String::new());
        if self.formulas().next().is_some() {
            let inputs = self.scalars(&values, &batch.text)?;
            calculated = self.with_values(batch.rows.len(), &inputs, |outputs| {
                outputs
                    .iter()
                    .map(|values| values.iter().map(|&value| value_of(value, &mut text)).collect::<Vec<_>>())
                    .collect()
            })?;
        }
        let of_output = |(output, &index): (usize, &usize)| match &self.columns[index] {
            RowColumn::Formula(RowFormula { name, .. }) => {
                let kind = NumberKind::of(name.as_ref().and_then(|name| fields.kind(name)));
                let typed = |value: &Value| match *value {
                    Value::Number(number, _) if kind != NumberKind::Plain => Value::Number(number, kind),
                    other => other.moved(&text, &mut batch.text),
                };
                calculated[output].iter().map(typed).collect()
            }
            RowColumn::Input(input) => values[*input].clone(),
            RowColumn::Unused => Vec::new(),
        };
        Ok(self.outputs.iter().enumerate().map(of_output).collect())
    }

    /// The inputs as calculation has them, once conditions have learnt from them.
    pub(super) fn scalars<'a>(&mut self, values: &[Vec<Value>], arena: &'a str) -> Result<Vec<Vec<Scalar<'a>>>> {
        let inputs: Vec<Vec<_>> =
            values.iter().map(|values| values.iter().map(|&value| scalar(value, arena)).collect()).collect();
        let kind_of = |input: usize| values[input].iter().map(Value::shown).find(|&kind| kind != NumberKind::Plain);
        self.learn_types(&inputs, |input| kind_of(input).unwrap_or(NumberKind::Plain))?;
        Ok(inputs)
    }

    pub(super) fn knows_types(&self) -> bool {
        let is_known = |(_, formula): (u16, &RowFormula)| formula.name.is_none() || formula.column_type.is_some();
        !self.has_condition()
            || (self.inputs.iter().all(|input| input.column_type.is_some()) && self.formulas().all(is_known))
    }

    fn has_condition(&self) -> bool {
        self.formulas().any(|(_, formula)| formula.name.is_none())
    }

    /// Has conditions read their constants as the types that the inputs turn out to have.
    pub(super) fn learn_types(
        &mut self,
        inputs: &[Vec<Scalar<'_>>],
        kind_of: impl Fn(usize) -> NumberKind,
    ) -> Result<()> {
        if self.knows_types() {
            return Ok(());
        }
        for (index, (input, values)) in self.inputs.iter_mut().zip(inputs).enumerate() {
            input.column_type = input.column_type.or_else(|| ColumnType::of(values, kind_of(index)));
        }
        let count = inputs.first().map_or(1, Vec::len);
        let results = self.formulas().any(|(_, formula)| formula.name.is_some()).then(|| self.calculate(count, inputs));
        for (number, column) in (FIRST..).zip(&mut self.columns) {
            if let (RowColumn::Formula(formula @ RowFormula { column_type: None, .. }), Some(results)) =
                (column, &results)
            {
                let result = |row| match results.outcome(OWN_SHEET, Place::new(row, number)) {
                    Outcome::Value(Scalar::Text("")) | Outcome::Doubt(_) | Outcome::Absent => None,
                    Outcome::Value(value) => Some(value),
                };
                formula.column_type =
                    ColumnType::of(&Vec::from_iter((0..count as u32).filter_map(result)), formula.number_kind);
                formula.column_type.iter_mut().for_each(|own| own.may_be_days = true);
            }
        }
        let types: Vec<_> = self.inputs.iter().map(|input| input.column_type).collect();
        for (_, formula) in self.formulas().filter(|(_, formula)| formula.name.is_none()) {
            self.typed(formula, &types).map_err(|error| error.rooted_at(&self.origin))?;
        }
        Ok(())
    }

    /// A condition, for rows whose inputs have these `types`.
    fn typed(&self, condition: &RowFormula, types: &[Option<ColumnType>]) -> Result<Program> {
        let input_at = |column: u16| match self.columns.get(usize::from(column.checked_sub(FIRST)?))? {
            RowColumn::Input(index) => Some((self.inputs[*index].name.as_str(), types[*index])),
            RowColumn::Formula(formula) => Some((formula.name.as_deref()?, formula.column_type)),
            RowColumn::Unused => None,
        };
        Ok(Program::new(&conditions::typed(&condition.tree, &input_at)?, condition.mark, false))
    }

    fn calculate(&self, count: usize, inputs: &[Vec<Scalar<'_>>]) -> Results {
        let has_condition = self.has_condition();
        let (mut parts, mut types) = (Vec::new(), Vec::new());
        for (input, values) in self.inputs.iter().zip(inputs) {
            let (column_type, mut part) = (input.column_type.filter(|_| has_condition), ColumnPart::default());
            let (mut has_gaps, mut has_fractions) = (false, false);
            for (row, &value) in (0..).zip(values) {
                has_fractions |= matches!(value, Scalar::Number(number) if number != (number as i64) as f64);
                if ColumnType::is_empty(column_type, value) { has_gaps = true } else { part.push(row, value) }
            }
            parts.push(part);
            types.push(column_type.map(|own| ColumnType { has_gaps, has_fractions, ..own }));
        }
        let mut own = SheetCells::new(0..count as u32, 0);
        for (number, column) in (FIRST..).zip(&self.columns) {
            match column {
                RowColumn::Unused => {}
                RowColumn::Input(input) => own.append(number, std::mem::take(&mut parts[*input])),
                RowColumn::Formula(formula) => {
                    // A constant that does not fit its column's type is refused when that type is learnt.
                    let typed = formula.name.is_none().then(|| self.typed(formula, &types).ok()).flatten();
                    let (program, mut part) = (typed.map_or(formula.program.clone(), Arc::new), ColumnPart::default());
                    for row in 0..count as u32 {
                        part.push_formula(row, &program);
                    }
                    own.append(number, part);
                }
            }
        }
        let sheets = self.other_sheets.iter().cloned().chain([(OWN_SHEET, own.into())]).collect();
        calculate(sheets, self.now, Allowance::for_cells(count.max(1 << 12) * self.formulas().count() * 100))
    }

    /// Hands `take` each expression's values in `count` rows, whose inputs have these.
    pub(super) fn with_values<T>(
        &self,
        count: usize,
        inputs: &[Vec<Scalar<'_>>],
        take: impl FnOnce(&[&[Scalar<'_>]]) -> T,
    ) -> Result<T> {
        let results = self.formulas().next().map(|_| self.calculate(count, inputs));
        let outcome = |column: u16, row: usize| {
            results.as_ref().map(|results| results.outcome(OWN_SHEET, Place::new(row as u32, column)))
        };
        let calculated = |&index: &usize| -> Result<Vec<Scalar<'_>>> {
            let count = if let RowColumn::Formula(_) = self.columns[index] { count } else { 0 };
            let mut values = Vec::with_capacity(count);
            for row in 0..count {
                match outcome(FIRST + index as u16, row) {
                    Some(Outcome::Value(value)) => values.push(value),
                    _ => return Err(self.lacking(|column| outcome(column, row))),
                }
            }
            Ok(values)
        };
        let calculated = self.outputs.iter().map(calculated).collect::<Result<Vec<_>>>()?;
        let outputs = self.outputs.iter().zip(&calculated).map(|(&index, calculated)| match self.columns[index] {
            RowColumn::Input(input) => &inputs[input][..],
            _ => &calculated[..],
        });
        Ok(take(&outputs.collect::<Vec<_>>()))
    }

    /// The error for a row in which a formula has no result, with the first cause among the formulas' outcomes.
    fn lacking<'a>(&self, outcome: impl Fn(u16) -> Option<Outcome<'a>>) -> Error {
        let causes = self.formulas().filter_map(|(column, formula)| match outcome(column)? {
            Outcome::Value(_) => None,
            Outcome::Doubt(doubt) => Some((doubt == Doubt::Dependent, formula, doubt.to_string())),
            Outcome::Absent => Some((true, formula, "it needs cells that are not at hand yet".to_owned())),
        });
        let (subject, reason) = match causes.min_by_key(|&(is_dependent, ..)| is_dependent) {
            Some((_, RowFormula { name: Some(name), .. }, reason)) => {
                (format!("the formula of `{}`", excerpt(name)), reason)
            }
            other => ("this formula".to_owned(), other.map_or(String::new(), |(.., reason)| reason)),
        };
        self.error(format!("{subject} has no result, because {reason}"))
    }
}
