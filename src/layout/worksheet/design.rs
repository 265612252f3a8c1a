//! Applies a sheet's own keys: its view, its single cells and its ranges.

use std::sync::Arc;

use super::ranges::StyledRange;
use super::{OpenRow, Worksheet, figures};
use crate::engine::rows::{RowFormat, SheetRows};
use crate::engine::sheet::{ColumnSettings, SheetHead, SheetPart, SheetTail};
use crate::engine::sheet_parts::print::{self, PageSetup};
use crate::engine::sheet_parts::protection;
use crate::engine::xml::Xml;
use crate::engine::{Engine, SheetId};
use crate::error::{Error, Location, Result, Within, path};
use crate::layout::cell::{AutofitRule, CellContext, CheckedCell};
use crate::layout::pivots;
use crate::layout::placeholders::Placeholders;
use crate::layout::state::{BookObjects, CellChecker, CellWriter};
use crate::layout::styles::{Look, PLAIN, StyleRegistry};
use crate::model::block::Block;
use crate::model::cell::Cell;
use crate::model::column::Width;
use crate::model::format_code;
use crate::model::limits::{self, ROWS, check_range};
use crate::model::print::Print;
use crate::model::reference::{Area, Place};
use crate::model::sheet::{Freeze, Range, Sheet, Visibility};
use crate::model::value::Value;

/// What a sheet has besides its design.
#[derive(Clone)]
pub(in crate::layout) struct SheetStart {
    /// It must be claimed already.
    pub name: String,
    pub given_name: String,
    /// The path of the sheet's keys.
    pub origin: String,
    pub placeholders: Arc<Placeholders>,
    /// A sheet without any rows whose place it takes.
    pub replaces: Option<SheetId>,
}

impl Worksheet {
    /// Paths in errors start at the sheet.
    pub(in crate::layout) fn new(
        SheetStart { name, given_name, origin, placeholders, replaces }: SheetStart,
        sheet: &Sheet,
        writer: &mut CellWriter,
        objects: &mut BookObjects,
    ) -> Result<Self> {
        if writer.engine.sheets().len() == limits::SHEETS && replaces.is_none() {
            return Err(Error::limit(format!("a workbook may have at most {} sheets", limits::SHEETS)));
        }
        let tail = tail(sheet, &placeholders, writer)?;
        let head = SheetHead {
            font: writer.styles.tables.font().clone(),
            fits_to_page: tail.print.as_ref().is_some_and(PageSetup::fits_to_page),
            ..head(sheet)?
        };
        let id = replaces.unwrap_or_else(|| writer.engine.add_sheet());
        *writer.engine.sheet(id) = SheetPart::new(name.clone(), head);
        writer.engine.strings.start_sheet();
        let mut worksheet = Self {
            style: writer.styles.optional(sheet.style.as_ref(), "style")?,
            chart_columns: objects.charts.start_sheet(
                &name,
                sheet,
                writer.engine.options.stream,
                writer.store.sheet(id),
            ),
            id,
            name,
            given_name,
            is_designed: false,
            origin,
            rows: SheetRows::default(),
            tail,
            slicers: Vec::new(),
            claims: Default::default(),
            blocks: Default::default(),
            extents: Default::default(),
            first_header: None,
            next_row: 0,
            takes_more_rows: true,
            awaits_batch: false,
            free_column: 0,
            renamed_table: None,
            placeholders,
            in_template: None,
            data_rows: Default::default(),
            first_picture: None,
            in_cells: Vec::new(),
            notes: Default::default(),
            spills_from: None,
            pending: Default::default(),
            next_pending_row: u32::MAX,
            ranges: Default::default(),
            column_styles: Vec::new(),
            filled: 0,
            row: OpenRow::default(),
        };

        writer.mentions.directory.name_sheet(worksheet.id.0, &worksheet.name);
        writer.mentions.enter_sheet(worksheet.id);
        writer.styles.place_doubts(|| Location::of_path(path(&worksheet.origin, "style")));
        sheet.cells.iter().try_for_each(|(place, cell)| worksheet.add_cell(place, cell, &mut writer.checker()))?;
        (0..).zip(&sheet.ranges).try_for_each(|(index, range)| worksheet.add_range(index, range, writer, objects))?;
        Ok(worksheet)
    }

    /// What one more sheet of the same design starts with.
    pub(in crate::layout) fn start_of_next(&self, name: String) -> SheetStart {
        let (given_name, origin) = (self.given_name.clone(), self.origin.clone());
        SheetStart { name, given_name, origin, placeholders: self.placeholders.clone(), replaces: None }
    }

    /// Puts its tab right after that of the sheet `previous`.
    pub(in crate::layout) fn follow(&self, previous: SheetId, writer: &mut CellWriter) {
        let after = |tabs: &[SheetId]| tabs.iter().rposition(|&id| id == previous).map_or(0, |tab| tab + 1);
        writer.engine.contents.move_tab(self.id, after);
    }

    /// Gives the table of a block that was on an earlier sheet too, if it is named, a name of its own here.
    pub(in crate::layout) fn repeat_table(
        &mut self,
        block: &Block,
        origin: &str,
        writer: &mut CellWriter,
        objects: &mut BookObjects,
    ) -> Result<()> {
        let Some(given) = block.table.as_ref().and_then(|table| table.name.clone()) else { return Ok(()) };
        let own = objects.names.repeat_table(&given, &path(origin, "table")).within("table.name")?;
        writer.mentions.directory.repeat_table(&given, self.id.0);
        self.renamed_table = Some((given, own));
        Ok(())
    }

    pub(crate) fn add_cell(&mut self, key: &str, cell: &Cell<'_>, checker: &mut CellChecker<'_>) -> Result<()> {
        let added = key.parse().and_then(|place| {
            self.refuse_written(place)?;
            if self.pending.contains_key(&place) {
                return Err(Error::conflict(format!("the cell {place} is given twice")));
            }
            let context = CellContext { sheet: &self.name, place, kind: None, column_of: None };
            let checked = CheckedCell::from_model(&*self.placeholders.fill_cell(cell)?, self.style, context, checker)?;
            if let (Value::Text(span), None) = (checked.value, checked.formula()) {
                let location = || Location {
                    cell: Some(crate::model::reference::cell_name(&self.name, place)),
                    ..Location::of_path(path(&self.origin, &format!("cells.{key}")))
                };
                let format = checker.styles.get(checked.layers.own).format.as_ref();
                if span.len > 1 && span.of(&checked.arena).starts_with('=') {
                    self.notes.hint("this is text; for a formula, write {\"formula\": ...}", location);
                } else if format.is_some_and(|format| format_code::is_temporal(&format_code::stored(format))) {
                    self.notes.hint("this has a date's format, but is text; give it the type `date`", location);
                }
            }
            self.add_pending(place, CheckedCell { autofit: AutofitRule::Free, ..checked });
            Ok(())
        });
        added.within(key).within("cells")
    }

    fn refuse_written(&self, place: Place) -> Result<()> {
        match place.row < self.next_row {
            true => Err(Error::conflict(format!("row {} is written already", place.row + 1))),
            false => Ok(()),
        }
    }

    pub(crate) fn add_range(
        &mut self,
        index: usize,
        range: &Range,
        writer: &mut CellWriter,
        objects: &mut BookObjects,
    ) -> Result<()> {
        let key = format!("ranges[{index}]");
        let added = range.range.parse().within("range").and_then(|area| {
            if range.merge {
                self.merge(area, &path(&self.origin, &key)).within("merge")?;
            }
            self.format_range(area, range, &mut writer.engine, &mut writer.styles)?;
            writer.styles.place_doubts(|| Location::of_path(path(&self.origin, &key) + ".style"));
            if range.filter {
                self.filter(area).within("filter")?;
            }
            let no_column =
                |_: &str| Err(Error::invalid("a column's name in brackets only has a meaning in a block's column"));
            let checker = &mut writer.checker();
            self.add_rules(area.into(), &range.conditional, range.validate.as_ref(), &no_column, checker, objects)
        });
        added.within(key)
    }

    /// The range's style, sizes and outline.
    fn format_range(
        &mut self,
        area: Area,
        range: &Range,
        engine: &mut Engine,
        styles: &mut StyleRegistry,
    ) -> Result<()> {
        let Range { merge, height, width, collapsed, .. } = *range;
        let (hidden, outline) = (range.hidden || collapsed, range.outline.or(collapsed.then_some(1)));
        let style = styles.optional(range.style.as_ref(), "style")?;
        height.map_or(Ok(()), |points| check_range("a row's height", points, 0.0..=409.0)).within("height")?;
        outline.map_or(Ok(()), |level| check_range("an outline level", level, 1..=7)).within("outline")?;
        check_width(width).within("width")?;
        let (is_columns, is_rows) = (area.is_whole_columns(), area.is_whole_rows() && !area.is_whole_columns());
        if (hidden || outline.is_some()) && !(is_columns || is_rows) {
            let error =
                Error::invalid(format!("this needs whole rows such as `3:5` or columns such as `B:C`, not {area}"));
            return Err(error.within(if collapsed {
                "collapsed"
            } else if hidden {
                "hidden"
            } else {
                "outline"
            }));
        }
        let outline = outline.unwrap_or(0);
        if width.is_some() || (is_columns && (hidden || outline > 0 || style != PLAIN)) {
            for column in area.columns() {
                let index = usize::from(column);
                self.column_styles.resize(self.column_styles.len().max(index + 1), PLAIN);
                self.column_styles[index] =
                    styles.over(if is_columns { style } else { PLAIN }, self.column_styles[index]);
                let xf = styles.xf(self.column_styles[index])?;
                let settings = self.head(engine)?.column(column);
                let hidden = settings.hidden || (is_columns && hidden);
                let outline = settings.outline.max(if is_columns { outline } else { 0 });
                *settings = ColumnSettings { width: width.or(settings.width), xf, hidden, outline, ..*settings };
            }
        }
        // The row or the column after a group has its button.
        if collapsed && is_columns && area.last.column + 1 < limits::COLUMNS {
            self.head(engine)?.column(area.last.column + 1).collapsed = true;
        } else if collapsed && !is_columns && area.last.row + 1 < ROWS {
            self.format_rows(area.last.row + 1..area.last.row + 2, RowFormat { collapsed, ..RowFormat::default() });
        }
        let row_format = if is_columns {
            RowFormat::default()
        } else {
            RowFormat { height, hidden, outline, ..RowFormat::default() }
        };
        if is_columns && height.is_some() {
            self.head(engine)?.row_height = height;
        } else if row_format.outline > 0 {
            let head = self.head(engine)?;
            head.deepest_row_outline = head.deepest_row_outline.max(outline);
        }
        if style == PLAIN && !merge && row_format == RowFormat::default() {
            return Ok(());
        }
        if !is_columns {
            self.filled += if style == PLAIN || is_rows { area.rows().count() as u64 } else { area.cell_count() };
        }
        if self.filled > limits::FILLED_CELLS {
            let limit = limits::FILLED_CELLS;
            return Err(Error::limit(format!(
                "the ranges of a sheet may fill at most {limit} cells; use whole rows or columns"
            )));
        }
        if !is_columns && !is_rows {
            self.free_column = self.free_column.max(area.last.column + 1);
        }
        self.refuse_written(area.first)?;
        self.ranges.add(StyledRange { area, style, row_format, is_merge: merge });
        Ok(())
    }

    /// For rows that are not written yet.
    pub(crate) fn format_rows(&mut self, rows: std::ops::Range<u32>, row_format: RowFormat) {
        let area = Area::new(Place::new(rows.start, 0), Place::new(rows.end - 1, limits::COLUMNS - 1));
        self.ranges.add(StyledRange { area, style: PLAIN, row_format, is_merge: false });
    }

    pub(crate) fn head<'a>(&self, engine: &'a mut Engine) -> Result<&'a mut SheetHead> {
        let late = || Error::conflict("this comes too late for a streamed sheet, whose columns are written already");
        engine.sheet(self.id).head().ok_or_else(late)
    }

    /// Excel repairs a merge of one cell, so that is left out.
    pub(crate) fn merge(&mut self, area: Area, origin: &str) -> Result<()> {
        if area.cell_count() > 1 {
            self.claims.claim(area, "merge", origin)?;
            self.tail.merges.push(area);
        }
        Ok(())
    }

    pub(crate) fn filter(&mut self, area: Area) -> Result<()> {
        match self.tail.filter.replace(area) {
            None => Ok(()),
            Some(other) => Err(Error::conflict(format!(
                "a sheet has only one filter, so {area} cannot have one beside {other}; each `table` has its own"
            ))),
        }
    }

    pub(crate) fn hides_any_of(&self, area: Area) -> bool {
        self.ranges.hides_any_of(area)
    }

    /// Sets the panes, which may depend on the first header. A streamed sheet keeps those that it began with.
    pub(crate) fn freeze_header(&self, sheet: &Sheet, engine: &mut Engine) {
        if let (Freeze::Header, Some((_, rows)), Some(head)) =
            (&sheet.freeze, &self.first_header, engine.sheet(self.id).head())
        {
            head.freeze = Place::new(rows.end, 0);
        }
    }

    /// Writes the rest of the sheet. Paths in errors start at the root.
    pub(crate) fn close(&mut self, sheet: &Sheet, writer: &mut CellWriter, objects: &mut BookObjects) -> Result<()> {
        let origin = self.origin.clone();
        self.write_rest(sheet, writer, objects).map_err(|error| error.rooted_at(&origin))
    }

    fn write_rest(&mut self, sheet: &Sheet, writer: &mut CellWriter, objects: &mut BookObjects) -> Result<()> {
        self.advance_to(ROWS, writer)?;
        if let Some(filter) = self.tail.filter {
            self.claims.refuse(filter, "filter", |what| what == "table")?;
        }
        if self.tail.print.as_ref().is_some_and(PageSetup::repeats_header) {
            self.tail.repeated_rows =
                Some(self.first_header.as_ref().map_or((0, 0), |(_, rows)| (rows.start, rows.end - 1)));
        }
        pivots::place(sheet, self, objects)?;
        figures::place(sheet, self, &mut objects.charts, writer)?;
        if self.first_picture.is_some() || writer.styles.tables.has_checkboxes {
            objects.unmergeable.get_or_insert_with(|| path(&self.origin, "type"));
        }
        objects.outline.insert(
            self.id.0,
            crate::layout::outline::SheetNotes { origin: self.origin.clone(), ..std::mem::take(&mut self.notes) },
        );
        writer.engine.sheet(self.id).tail = std::mem::take(&mut self.tail);
        objects.charts.end_sheet(self.id, std::mem::take(&mut self.chart_columns));
        let (store, mut around) = writer.store();
        store.sheet(self.id).spills_from = self.spills_from;
        store.close(self.id, &mut self.rows, &mut around)
    }
}

pub(crate) fn check_width(width: Option<Width>) -> Result<()> {
    match width {
        Some(Width::Characters(characters)) => check_range("a column's width", characters, 0.0..=255.0),
        _ => Ok(()),
    }
}

fn head(sheet: &Sheet) -> Result<SheetHead> {
    sheet.zoom.map_or(Ok(()), |zoom| check_range("the zoom", zoom, 10..=400)).within("zoom")?;
    if sheet.hidden != Visibility::Visible && sheet.active {
        return Err(Error::conflict("a hidden sheet cannot be the active one").within("active"));
    }
    let mut head = SheetHead {
        visibility: sheet.hidden,
        hides_gridlines: sheet.gridlines == Some(false),
        right_to_left: sheet.right_to_left,
        zoom: sheet.zoom,
        autofit: sheet.autofit != Some(false),
        fits_page_if_legible: sheet.fits_page_if_legible,
        freeze: match &sheet.freeze {
            Freeze::None => Place::default(),
            Freeze::Header => Place::new(1, 0),
            Freeze::At(cell) => cell.parse().within("freeze")?,
        },
        ..SheetHead::default()
    };
    sheet.tab_color.iter().try_for_each(|color| head.set_tab_color(color)).within("tab_color")?;
    Ok(head)
}

fn tail(sheet: &Sheet, placeholders: &Placeholders, writer: &mut CellWriter) -> Result<SheetTail> {
    let mut protection = Xml::fragment();
    sheet.protect.iter().try_for_each(|protect| protection::write(protect, &mut protection)).within("protect")?;
    let (has_charts, usual) = (!sheet.charts.is_empty() && writer.styles.look == Look::Finished, Print::new());
    let setup = |given: &Print| {
        let setup =
            PageSetup::new(given, &|word| placeholders.text(word), print::pictures(given, &mut writer.engine.media)?)?;
        Ok(if has_charts { setup.beside_charts(given) } else { setup })
    };
    let print = sheet.print.as_ref().or(has_charts.then_some(&usual)).map(setup).transpose().within("print")?;
    Ok(SheetTail { protection: protection.into_bytes(), print, ..SheetTail::default() })
}
