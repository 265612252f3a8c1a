//! The rows of a sheet as they are to be: the template's, moved; the new ones; and single cells over both.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::ops::{Range, RangeBounds};
use std::rc::Rc;

use super::element::Element;
use super::fill::RowFill;
use super::formula_text::{FormulaText, Mention, with_prefixes};
use super::looks::Looks;
use super::moves::{Growth, Moves};
use super::new_rows::NewRows;
use super::old_rows::{OldRows, Side};
use super::plain_rows::PlainRows;
use super::sheet_xml::{RowCellXml, TemplateStrings, XmlRow, stored_text};
use super::stretches::SheetParts;
use super::styles::{Layer, StyleTable};
use crate::calculation::Scalar;
use crate::engine::rows::Relocation;
use crate::error::{Error, Result};
use crate::model::date::{DAYS_TO_1904, to_iso};
use crate::model::kind::NumberKind;
use crate::model::limits::ROWS;
use crate::model::reference::{Area, Place, cell_name};
use crate::model::value::{NumberPrinter, Span, Value};
use crate::package::spool::Spooled;
use crate::store::RelocatedRows;

/// What all the sheets' rows are made of.
pub(super) struct RowSources {
    pub template: SheetParts,
    /// The workbook that the spec or the data gave.
    pub ours: SheetParts,
    pub strings: TemplateStrings,
    pub styles: RefCell<StyleTable>,
    pub moves: Moves,
    /// What the template's own formulas make of the sheets that are replaced.
    pub following: Moves,
    pub is_1904: bool,
    pub looks: Looks,
    /// The `cm` that marks a cell as a dynamic array.
    pub dynamic_array_mark: usize,
    /// Whether a function that lacks its prefix is Excel's, and not a macro.
    pub adds_prefixes: bool,
}

/// One sheet of the result.
#[derive(Default)]
pub(super) struct MergedSheet {
    pub name: String,
    /// In the result.
    pub part: String,
    /// Its part in our workbook, if it is an added sheet.
    pub added: Option<String>,
    /// Whether that takes the place of one of the template's.
    pub replaces: bool,
    pub fill: Option<RowFill>,
    /// Our sheet with the links and the notes of the new rows, if they have any.
    pub annotations: Option<String>,
    /// Our cells, by their new row. Each has our style, and whether its content counts.
    pub edits: BTreeMap<u32, RowEdit>,
    /// Our styles for whole rows and columns.
    pub lines: Vec<(Area, u32)>,
    /// The style of a cell that is not there, by its column.
    pub column_styles: Vec<(u16, u16, u32)>,
    /// The cells of pivot tables that lose their values, which are then not known, in their new places.
    pub cleared: Vec<Area>,
    /// Those that go altogether, since their tables are drawn anew.
    pub redrawn: Vec<Area>,
}

#[derive(Default)]
pub(super) struct RowEdit {
    pub attributes: Vec<(String, String)>,
    pub cells: Vec<(RowCellXml, Edit)>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Edit {
    Style,
    /// A value that takes the type which the template's number format is for.
    Content,
    /// One that has a type or a number format of its own.
    TypedContent,
    /// A pivot table's cell, with the id of its number format and any indent.
    Drawn {
        format: u32,
        indent: Option<u8>,
    },
}

/// What a pass over the rows needs of the new ones.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum WantedRows {
    Formulas,
    All,
}

/// What a pass over the rows comes to next.
pub(super) enum NextRows<'a> {
    One(XmlRow),
    /// Chunks of new rows that need no change.
    Chunks(&'a RelocatedRows, Range<usize>),
}

/// The same for a pass that needs no cells of the rows that stay as they are.
pub(super) enum Piece<'a> {
    Rows(NextRows<'a>),
    Plain(Rc<PlainRows>, Spooled),
}

/// What a pass over the rows has found besides them.
#[derive(Default)]
pub(super) struct Pass {
    pub frame: Element,
    pub has_changed_formulas: bool,
    /// Whether one of our cells has taken the place of a shared string.
    pub has_dropped_text: bool,
}

impl RowSources {
    pub(super) fn each_row(
        &self,
        plan: &MergedSheet,
        wanted: WantedRows,
        mut visit: impl FnMut(NextRows<'_>) -> Result<()>,
    ) -> Result<Pass> {
        self.pass(plan, wanted, false, &mut |piece| if let Piece::Rows(rows) = piece { visit(rows) } else { Ok(()) })
    }

    pub(super) fn each_piece(
        &self,
        plan: &MergedSheet,
        wanted: WantedRows,
        mut visit: impl FnMut(Piece<'_>) -> Result<()>,
    ) -> Result<Pass> {
        self.pass(plan, wanted, true, &mut visit)
    }

    fn pass(
        &self,
        plan: &MergedSheet,
        wanted: WantedRows,
        takes_plain: bool,
        visit: &mut dyn FnMut(Piece<'_>) -> Result<()>,
    ) -> Result<Pass> {
        let own = if plan.added.is_some() { &self.ours } else { &self.template };
        let reader = own.reader(plan.added.as_ref().unwrap_or(&plan.part))?;
        let mut moved = OldRows::new(self, plan, reader, Side::Moving, takes_plain)?;
        let mut staying = None;
        if plan.fill.as_ref().is_some_and(|fill| !fill.rows.is_of_whole_rows()) {
            staying = Some(OldRows::new(self, plan, self.template.reader(&plan.part)?, Side::Staying, false)?);
        }
        let mut new = plan.fill.as_ref().map(|fill| NewRows::new(fill, wanted, self));
        let (mut edits, mut arrays, mut has_dropped_text) = (plan.edits.iter().peekable(), Vec::new(), false);
        loop {
            let edited = edits.peek().map(|(row, _)| **row);
            let old = [staying.as_ref().and_then(OldRows::index), moved.index(), edited].into_iter().flatten().min();
            if let Some(chunks) =
                new.as_mut().filter(|_| plan.lines.is_empty()).and_then(|new| new.take_chunks(old.unwrap_or(ROWS)))
            {
                visit(Piece::Rows(chunks))?;
            }
            let Some(index) = old.into_iter().chain(new.as_ref().and_then(NewRows::index)).min() else { break };
            let mut parts = Vec::new();
            for side in staying.iter_mut().chain([&mut moved]) {
                match side.take(index)? {
                    Some(Piece::Rows(NextRows::One(row))) => parts.push(row),
                    Some(plain) => visit(plain)?,
                    None => {}
                }
            }
            parts.extend(new.as_mut().map_or(Ok(None), |new| new.take(index))?);
            let edit = edits.next_if(|(row, _)| **row == index).map(|(_, edit)| edit);
            let Some(mut row) =
                parts.into_iter().reduce(joined).or(edit.map(|_| XmlRow { index, ..XmlRow::default() }))
            else {
                continue;
            };
            if !plan.edits.is_empty() && plan.added.is_none() {
                arrays.retain(|area: &Area| area.last.row >= index);
                arrays.extend(row.arrays());
                plan.check_arrays(&arrays, index)?;
            }
            has_dropped_text |= self.edit(plan, &mut row, edit);
            visit(Piece::Rows(NextRows::One(row)))?;
        }
        Ok(Pass { frame: moved.reader.frame, has_changed_formulas: moved.has_changed_formulas, has_dropped_text })
    }

    /// Brings a row's cells up to date, but for their place. Says whether a formula has changed.
    pub(super) fn prepare(&self, plan: &MergedSheet, row: &mut XmlRow) -> bool {
        let (own, mut has_changed) = (plan.fill.as_ref().map(|fill| &fill.rows), false);
        if plan.added.is_some() {
            let style = row.get("s").and_then(|style| style.parse().ok());
            row.set(
                "s",
                style.map(|style| self.styles.borrow_mut().layer(0, style, Layer::All).to_string()).as_deref(),
            );
            row.cells.iter_mut().for_each(|cell| *cell = self.imported(std::mem::take(cell), 0, Layer::All));
        }
        let fill = plan.fill.as_ref().filter(|fill| (fill.rows.top..fill.rows.old_end).contains(&row.index));
        for (column, formula) in row.cells.iter_mut().filter_map(|cell| Some((cell.column, cell.formula.as_mut()?))) {
            if self.adds_prefixes
                && plan.added.is_none()
                && let Some(text) = with_prefixes(&formula.text)
            {
                (formula.text, has_changed) = (text, true);
                formula.unshare();
            }
            if plan.added.is_none() && !self.following.is_empty() {
                let text = self.following.formula(&formula.text, None, Growth::Formula);
                has_changed |= std::mem::replace(&mut formula.text, text) != formula.text;
                formula.unshare();
            }
            let is_data = fill
                .is_some_and(|fill| fill.rows.data_columns.contains(&column) || is_of_row(&formula.text, row.index));
            if let Some(text) = fill.and_then(|fill| fill.pattern.formula(column)?.fixed_in(&formula.text, row.index)) {
                formula.text = text;
            }
            if !self.moves.is_empty() || !plan.edits.is_empty() {
                formula.unshare();
            }
            if !self.moves.is_empty() {
                let text =
                    self.moves.formula(&formula.text, own, if is_data { Growth::FilledDown } else { Growth::Formula });
                has_changed |= std::mem::replace(&mut formula.text, text) != formula.text;
            }
            for (name, value) in
                formula.element.attributes.iter_mut().filter(|(name, _)| ["ref", "r1", "r2"].contains(&name.as_str()))
            {
                let growth = if name == "ref" { Growth::None } else { Growth::Formula };
                *value = own
                    .map(|rows| rows.areas(value, growth))
                    .filter(|moved| !moved.is_empty())
                    .unwrap_or_else(|| value.clone());
            }
        }
        has_changed
    }

    /// One of our cells in the template's terms, over its format `under`.
    fn imported(&self, mut cell: RowCellXml, under: u32, layer: Layer) -> RowCellXml {
        let mut styles = self.styles.borrow_mut();
        let kind = styles.kind(cell.style);
        if cell.kind.is_empty()
            && self.is_1904
            && kind.is_date()
            && let Some(serial) = &cell.value
        {
            (cell.kind, cell.value) = self.stored_date(serial.parse().unwrap_or(0.0), kind);
        }
        if let Some(others) = cell.others.as_mut().filter(|others| others.get("cm").is_some()) {
            others.set("cm", self.dynamic_array_mark);
        }
        RowCellXml { style: styles.layer(under, cell.style, layer), ..cell }
    }

    /// A cell's kind and value for a serial of the 1900 system. A day before the workbook's first is ISO text.
    fn stored_date(&self, serial: f64, kind: NumberKind) -> (&'static str, Option<String>) {
        match serial - if self.is_1904 { DAYS_TO_1904 } else { 0.0 } {
            ..0.0 => ("inlineStr", Some(to_iso(serial, kind))),
            own => ("", Some(NumberPrinter::default().print(own).to_owned())),
        }
    }

    /// Our cell's kind and value as the number format of the template's `under` declares them, if they are others.
    fn as_declared(&self, ours: &RowCellXml, under: u32) -> Option<(&'static str, Option<String>)> {
        let (declared, mut arena) = (self.looks.of(under).declared.filter(|_| ours.formula.is_none())?, String::new());
        let value = ours.with_value(&self.strings, |value| match value? {
            Scalar::Text(text) => Some(Value::Text(Span::append(&mut arena, text))),
            Scalar::Number(_) => Some(Value::Digits(Span::append(&mut arena, ours.value.as_ref()?))),
            _ => None,
        })?;
        Some(match Relocation::as_declared(value, declared, &mut arena)? {
            Value::Text(span) => ("inlineStr", Some(stored_text(span.of(&arena)))),
            Value::Number(serial, kind) if kind.is_date() => self.stored_date(serial.0, kind),
            other => ("", Some(NumberPrinter::default().print(other.as_number(&arena)?).to_owned())),
        })
    }

    /// Says whether that has dropped a shared string.
    fn edit(&self, plan: &MergedSheet, row: &mut XmlRow, edit: Option<&RowEdit>) -> bool {
        let mut has_dropped_text = false;
        for area in plan.cleared.iter().filter(|area| area.rows().contains(&row.index)) {
            for cell in row.cells.iter_mut().filter(|cell| area.columns().contains(&cell.column)) {
                *cell = cell.emptied();
            }
        }
        for area in plan.redrawn.iter().filter(|area| area.rows().contains(&row.index)) {
            row.cells.retain(|cell| !area.columns().contains(&cell.column));
        }
        for (name, value) in edit.iter().flat_map(|edit| &edit.attributes) {
            row.set(name, Some(value));
        }
        for &(area, style) in plan.lines.iter().filter(|(area, _)| area.rows().contains(&row.index)) {
            let inside = row.cells.iter_mut().filter(|cell| area.columns().contains(&cell.column));
            inside.for_each(|cell| cell.style = self.styles.borrow_mut().layer(cell.style, style, Layer::All));
        }
        for (ours, edit) in edit.iter().flat_map(|edit| &edit.cells) {
            let cell = row.cell_mut(ours.column, |row| row.style_of_absent(ours.column, &plan.column_styles));
            let mut new = self.imported(ours.clone(), cell.style, Layer::Style);
            if *edit == Edit::Content
                && let Some(declared) = self.as_declared(ours, cell.style)
            {
                (new.kind, new.value, new.others) = (declared.0, declared.1, None);
            }
            if let Edit::Drawn { format, indent } = *edit {
                new.style = self.styles.borrow_mut().drawn(new.style, format, indent);
            }
            if *edit == Edit::Style {
                cell.style = new.style;
            } else {
                has_dropped_text |= std::mem::replace(cell, new).shared_string().is_some();
            }
        }
        has_dropped_text
    }
}

impl Piece<'_> {
    /// `span` around its cells too. Chunks lie within their sheet's [`new_span`](MergedSheet::new_span).
    pub(super) fn widened(&self, span: Option<Area>) -> Option<Area> {
        let own = match self {
            Self::Rows(NextRows::One(row)) => row.span(),
            Self::Plain(rows, _) => rows.span,
            Self::Rows(NextRows::Chunks(..)) => None,
        };
        own.map(|own| own.joined(span)).or(span)
    }
}

impl MergedSheet {
    /// Around the new rows.
    pub(super) fn new_span(&self) -> Option<Area> {
        self.fill.as_ref()?.data.relocation.span
    }

    /// The cells of these rows that get our content, in their new places.
    pub(super) fn edited(&self, rows: impl RangeBounds<u32>) -> impl Iterator<Item = (Place, &RowCellXml)> {
        self.edits.range(rows).flat_map(|(&row, edit)| {
            let contents = edit.cells.iter().filter(|(_, edit)| *edit != Edit::Style);
            contents.map(move |(cell, _)| (Place::new(row, cell.column), cell))
        })
    }

    /// Refuses to change a part of one of the template's arrays, which Excel would repair.
    fn check_arrays(&self, arrays: &[Area], row: u32) -> Result<()> {
        for (place, _) in self.edited(row..=row) {
            let Some(array) = arrays.iter().find(|array| array.contains(place)) else { continue };
            if (self.edited(array.rows()).filter(|(other, _)| array.contains(*other)).count() as u64)
                < array.cell_count()
            {
                let message = format!("an array formula fills {array}, so set all of those cells or none");
                return Err(Error::conflict(message).at_cell(cell_name(&self.name, place)));
            }
        }
        Ok(())
    }
}

/// Whether a formula beside the data reads its own row, as one that is filled down does.
fn is_of_row(formula: &str, row: u32) -> bool {
    let is_own = |mention: &Mention| mention.reference.area().rows() == (row..=row);
    FormulaText::new(formula).mentions.iter().any(is_own)
}

/// Two parts of one row.
fn joined(mut row: XmlRow, other: XmlRow) -> XmlRow {
    row.cells.extend(other.cells);
    row.cells.sort_by_key(|cell| cell.column);
    row
}
