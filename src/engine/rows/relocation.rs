//! Gives rows the places and the formats that they are to have in a template, so that their XML can go there as it is.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::{Cells, RowFormat, SheetRows, StoredDetail, formula_bytes};
use crate::batch::{CellContent, CellType, ColumnCells, column_mut};
use crate::engine::styles::{Styles, Xf};
use crate::engine::xml::ESCAPE_LENGTH;
use crate::error::{Error, Result};
use crate::formula::Formula;
use crate::formula::tree::{ArrayMark, Expr};
use crate::model::date::{DAYS_TO_1904, Temporal};
use crate::model::kind::Type;

use crate::model::reference::{Area, Place};
use crate::model::value::{Numeral, PackedF64, Span, Value};

#[derive(Default)]
pub(crate) struct Relocation {
    /// Where the sheet's first row goes.
    pub top: u32,
    /// In the order of [`Relocation::look_of_row`].
    pub row_formats: [RowFormat; 3],
    /// From left to right.
    pub columns: Vec<TargetColumn>,
    pub is_1904: bool,
    /// For each of our columns, an index into `columns`. The layout finds these.
    pub targets: Vec<Option<usize>>,
    /// The headers of our columns, if they have any.
    pub headers: Option<Vec<String>>,
    /// New cell formats: each is one of the template's, with the number format of one of ours.
    pub added_xfs: Vec<(Xf, [Xf; 2])>,
    /// Whether rows have brought formulas of their own, and the tables that those name.
    pub has_formulas: bool,
    pub named_tables: BTreeSet<String>,
    /// Around the cells that have been written.
    pub span: Option<Area>,
}

/// A column of the template that each row has a cell in.
pub(crate) struct TargetColumn {
    pub column: u16,
    /// What a field may call it, the best first. It has none beside the data.
    pub names: Vec<String>,
    /// The field that its sample names in a placeholder. That wins over the names.
    pub bound: Option<String>,
    /// Whether an array row has a value for it.
    pub has_position: bool,
    /// Rows have it only if a field goes into this column or into a later one.
    pub needs: u16,
    /// In the order of [`Relocation::look_of_row`].
    pub xfs: [Xf; 3],
    pub has_number_format: bool,
    /// The type that its number format is for, unless the field has one of its own.
    pub declared: Option<Type>,
    pub content: TargetContent,
    /// Whether a formula is likely to read its cells.
    pub is_read: bool,
}

/// What a column has in a row that gives it no value.
pub(crate) enum TargetContent {
    Blank,
    /// A formula that needs only its own row.
    Formula(Arc<Formula>),
    /// One that is added once the rows are written.
    LaterFormula,
}

impl Relocation {
    /// Which of three looks the row has that has so many above it: the first has its own, and the others take turns.
    pub(crate) fn look_of_row(above: u32) -> usize {
        if above == 0 { 0 } else { 2 - above as usize % 2 }
    }

    /// What a cell whose number format is for this type makes of a value, if that is another. Text that does not fit
    /// stays as it is. The text of both values lies in `arena`.
    pub(crate) fn as_declared(value: Value, declared: Type, arena: &mut String) -> Option<Value> {
        match (declared, value) {
            (Type::Text, Value::Digits(span)) => Some(Value::Text(span)),
            (Type::Text, Value::Number(..) | Value::Bool(_)) => {
                Some(Value::Text(Span::append(arena, &value.to_text(""))))
            }
            (Type::Number, Value::Text(span)) => {
                let text = span.of(arena);
                let is_numeral = text.starts_with(|first: char| first == '-' || first.is_ascii_digit())
                    && text.ends_with(|last: char| last.is_ascii_digit())
                    && serde_json::from_str::<serde::de::IgnoredAny>(text).is_ok();
                match is_numeral.then(|| Value::from_numeral(text, span))? {
                    Numeral::Exact(value) => Some(value),
                    Numeral::Rounded(_) => None,
                }
            }
            (Type::Date, Value::Text(span)) => Temporal::parse_date(span.of(arena))?.value(),
            (Type::Time | Type::Duration, Value::Text(span)) => {
                let text = span.of(arena);
                Temporal::parse_time(text).or_else(|| Temporal::parse_duration(text))?.value()
            }
            _ => None,
        }
    }

    /// The template's columns that fields go into.
    pub(crate) fn fed(&self) -> impl Iterator<Item = u16> {
        self.targets.iter().flatten().map(|&target| self.columns[target].column)
    }

    pub(crate) fn last_fed(&self) -> u16 {
        self.fed().max().unwrap_or(0)
    }

    fn xf(&mut self, target: usize, look: usize, ours: Xf, styles: &mut Styles) -> Result<Xf> {
        let (xf, has_number_format) = (self.columns[target].xfs[look], self.columns[target].has_number_format);
        if ours.0 == 0 || has_number_format {
            return Ok(xf);
        }
        if let Some(&(known, _)) = self.added_xfs.iter().find(|(_, parts)| *parts == [xf, ours]) {
            return Ok(known);
        }
        styles.reserve().inspect(|&added| self.added_xfs.push((added, [xf, ours])))
    }

    fn note_formula(&mut self, formula: &Formula) -> Result<()> {
        if formula.mark != ArrayMark::Plain {
            return Err(Error::conflict(
                "a formula among the rows of a template cannot give an array; put `@` before it",
            ));
        }
        self.has_formulas = true;
        formula.tree.walk(&mut |part| {
            if let Expr::Table { name, .. } = part {
                self.named_tables.insert(name.clone());
            }
            formula.awaits_ranges
        });
        Ok(())
    }

    /// `rows` has the index of each row among the new ones.
    fn move_columns(&mut self, cells: &mut Cells, rows: &[u32], styles: &mut Styles) -> Result<()> {
        let (columns, mut lookups) = (std::mem::take(&mut cells.columns), std::mem::take(&mut cells.lookups));
        for (ours, mut column) in columns.into_iter().enumerate() {
            let Some(&Some(target)) = self.targets.get(ours) else { continue };
            self.restyle(&mut column, target, rows, styles)?;
            let place = self.columns[target].column;
            *column_mut(&mut cells.columns, place) = column;
            cells.lookups.resize(cells.columns.len(), None);
            cells.lookups[usize::from(place)] = lookups.get_mut(ours).and_then(Option::take);
        }
        Ok(())
    }

    fn restyle(&mut self, column: &mut ColumnCells, target: usize, rows: &[u32], styles: &mut Styles) -> Result<()> {
        for vector in column.vectors_mut() {
            if vector.cell_type == CellType::Blank {
                vector.entries.clear();
            }
            for run in vector.entries.chunk_by_mut(|one, next| one.style == next.style) {
                let ours = Xf(run[0].style as u16);
                let xfs = [
                    self.xf(target, 0, ours, styles)?,
                    self.xf(target, 1, ours, styles)?,
                    self.xf(target, 2, ours, styles)?,
                ];
                for entry in run {
                    entry.style = xfs[Self::look_of_row(rows[entry.row as usize])].0.into();
                }
            }
        }
        Ok(())
    }

    /// Gives a column's values the type that the template declares, and its date system. Returns how long the text is
    /// that this makes, or `None` if no text has come or gone.
    fn conform(&self, column: &mut ColumnCells, target: usize, arena: &mut String) -> Option<usize> {
        let types = |column: &ColumnCells| column.vectors().map(|vector| vector.cell_type).collect::<Vec<_>>();
        let (texts, mut added) = (column.entries(CellType::Text).len(), 0);
        let mut content = |value: Value| {
            added += if let Value::Text(span) = value { span.len as usize } else { 0 };
            CellContent::Plain(value)
        };
        if let Some(declared) = self.columns[target].declared {
            let is_other = |own: &CellType| (*own == CellType::Text) != (declared == Type::Text);
            for own in types(column).into_iter().filter(is_other) {
                column.convert(own, |entry| {
                    Self::as_declared(entry.value(own), declared, arena).map_or(entry.content(own), &mut content)
                });
            }
        }
        for dates in types(column).into_iter().filter(|own| self.is_1904 && own.number_kind().is_date()) {
            column.convert(dates, |entry| {
                content(match entry.number() - DAYS_TO_1904 {
                    ..0.0 => Value::Text(Span::append(arena, &entry.value(dates).to_text(""))),
                    serial => Value::Number(PackedF64(serial), dates.number_kind()),
                })
            });
        }
        (added > 0 || column.entries(CellType::Text).len() != texts).then_some(added)
    }
}

impl SheetRows {
    /// Settles which text goes into the string table: none of the columns that go nowhere, and of the others what is
    /// text in the template.
    pub(crate) fn keep_targets(&mut self, to: &Relocation) {
        self.finish_batch();
        for Cells { text, columns, lookups, .. } in [&mut self.batch, &mut self.single] {
            for (index, (column, target)) in columns.iter_mut().zip(&to.targets).enumerate() {
                let Some(target) = *target else {
                    column.clear();
                    continue;
                };
                if let Some(added) = to.conform(column, target, text) {
                    self.value_bytes += added * ESCAPE_LENGTH;
                    if let Some(lookup) = lookups.get_mut(index) {
                        *lookup = None;
                    }
                }
            }
        }
    }

    pub(crate) fn formulas(&self) -> impl Iterator<Item = &Formula> {
        self.details
            .iter()
            .filter_map(|detail| if let StoredDetail::Formula(formula, _) = detail { Some(&**formula) } else { None })
    }

    /// Their text must have been shared.
    pub(crate) fn relocate(&mut self, to: &mut Relocation, styles: &mut Styles) -> Result<()> {
        self.formulas().try_for_each(|formula| to.note_formula(formula))?;
        to.move_columns(&mut self.batch, &self.rows, styles)?;
        to.move_columns(&mut self.single, &self.rows, styles)?;
        let last_fed = to.last_fed();
        for target in to.columns.iter().filter(|target| target.needs <= last_fed) {
            self.add_absent(target);
        }
        self.row_formats.clear();
        for (index, row) in self.rows.iter_mut().enumerate() {
            let format = to.row_formats[Relocation::look_of_row(*row)];
            self.row_formats.pop_if(|(last, _)| *last == format);
            self.row_formats.push((format, index + 1));
            *row += to.top;
        }
        for (column, cells) in [&self.batch, &self.single].into_iter().flat_map(|cells| (0..).zip(&cells.columns)) {
            for vector in cells.vectors() {
                let ends = [&vector.entries[0], &vector.entries[vector.entries.len() - 1]];
                let [first, last] = ends.map(|entry| Place::new(self.rows[entry.row as usize], column));
                to.span = Some(Area::new(first, last).joined(to.span));
            }
        }
        Ok(())
    }

    fn add_absent(&mut self, &TargetColumn { column, xfs, ref content, .. }: &TargetColumn) {
        let present = [&self.batch, &self.single].map(|cells| cells.columns.get(usize::from(column)));
        let absent = self.rows.len() - present.iter().flatten().map(|cells| cells.len()).sum::<usize>();
        let content = match content {
            _ if absent == 0 => return,
            TargetContent::Formula(formula) => {
                self.value_bytes += formula_bytes(formula) * absent;
                self.details.push(StoredDetail::Formula(formula.clone(), Value::Blank));
                CellContent::Detailed(self.details.len() as u32 - 1)
            }
            _ if xfs == [Xf(0); 3] => return,
            _ => CellContent::Plain(Value::Blank),
        };
        let mut has_cell = vec![false; self.rows.len()];
        let entries = present.into_iter().flatten().flat_map(ColumnCells::vectors).flat_map(|vector| &vector.entries);
        entries.for_each(|entry| has_cell[entry.row as usize] = true);
        let cells = column_mut(&mut self.batch.columns, column);
        for ((row, &above), _) in (0..).zip(&self.rows).zip(has_cell).filter(|(_, has_cell)| !has_cell) {
            let xf = xfs[Relocation::look_of_row(above)];
            if xf.0 > 0 || content != CellContent::Plain(Value::Blank) {
                cells.push(row, content, xf.0.into());
            }
        }
        self.cell_count += absent;
    }
}
