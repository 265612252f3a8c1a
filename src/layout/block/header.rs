//! The rows above a block's data on a sheet: titles, groups and the header.

use foldhash::HashMap;

use super::columns::BlockColumn;
use super::plan::BlockPlan;

use super::section::{HeaderRows, Section};
use super::totals::{self, RunningTotal};
use crate::engine::rows::{Autofit, RowFormat};
use crate::error::{Error, Result, Within, path};
use crate::formula::own_columns;
use crate::layout::cell::{AutofitRule, CellContext, CheckedCell};
use crate::layout::state::{CellChecker, CellWriter};
use crate::layout::styles::{Look, PLAIN, StyleLayers, StyleRegistry};
use crate::layout::worksheet::{Reserved, Worksheet};
use crate::model::column::Width;
use crate::model::limits;
use crate::model::names::folded;
use crate::model::reference::{Area, Place};
use crate::model::style::{Align, Style, StyleId};

const SPARKLINE_WIDTH: Width = Width::Characters(16.0);

impl Section {
    pub(super) fn new(worksheet: Worksheet, top: u32, plan: &BlockPlan) -> Self {
        Self {
            worksheet,
            top,
            data_top: top,
            next: top,
            totals: Self::no_totals(plan),
            subtotals: Default::default(),
            is_sourced: plan.block.is_sourced,
            header_rows: HeaderRows::Unplaced,
            formulas: Vec::new(),
            judged_columns: 0,
        }
    }

    /// Totals of no rows.
    pub(super) fn no_totals(plan: &BlockPlan) -> Vec<Option<RunningTotal>> {
        let totals = plan.columns.models().map(|column| column.total.as_ref().and_then(totals::function));
        totals.filter(|_| plan.has_totals).map(|total| total.map(|_| RunningTotal::default())).collect()
    }

    /// Reserves the rows above the data. They are written last, when every column is known, unless streaming.
    pub(super) fn place_header_rows(&mut self, plan: &BlockPlan, writer: &mut CellWriter) -> Result<()> {
        self.data_top = self.top + plan.header_row_count();
        self.next = self.data_top;
        if self.data_top >= plan.data_end() {
            return Err(Error::limit(format!("a block that starts in row {} has no room for data", self.top + 1)));
        }
        let header = self.top + plan.block.titles.len() as u32..self.data_top;
        if plan.has_header() && self.worksheet.first_header.as_ref().is_none_or(|(rank, _)| plan.rank < *rank) {
            self.worksheet.first_header = Some((plan.rank, header));
            self.worksheet.freeze_header(&plan.sheet, &mut writer.engine);
        }
        for (index, column) in (0..).zip(&plan.columns.list).filter(|(_, column)| {
            column.model.width.is_some()
                || column.model.hidden
                || column.model.sparkline.is_some()
                || column.kind == Some(crate::Type::Image)
        }) {
            let head = self.worksheet.head(&mut writer.engine).within(plan.columns.key(index.into()))?;
            let width = column.model.width.or(column.model.sparkline.as_ref().map(|_| SPARKLINE_WIDTH));
            // A picture gets a square.
            let square = plan.row_height().filter(|_| column.kind == Some(crate::Type::Image));
            let width = width.or(square.map(|points| Width::Characters((points / 0.75 / 7.0).ceil().max(10.0))));
            let settings = head.column(plan.columns.first + index);
            // A range's width was set before, and wins.
            (settings.width, settings.hidden) = (settings.width.or(width), settings.hidden || column.model.hidden);
        }
        if plan.is_filtered() {
            writer.store.sheet(self.worksheet.id).is_filtered = true;
            writer
                .engine
                .sheet(self.worksheet.id)
                .head()
                .into_iter()
                .for_each(|head| head.is_filtered |= plan.block.table.is_none());
        }
        if let (depth, false) = (plan.block.subtotal_by.0.len() as u8, plan.block.hold) {
            let format = RowFormat {
                height: plan.row_height(),
                outline: depth,
                hidden: plan.block.collapsed,
                ..RowFormat::default()
            };
            (self.worksheet.data_rows.top, self.worksheet.data_rows.format) = (self.data_top, format);
            let head = writer.engine.sheet(self.worksheet.id).head();
            head.into_iter().for_each(|head| head.deepest_row_outline = head.deepest_row_outline.max(depth));
        }
        for BlockColumn { formula, .. } in &plan.columns.list {
            let names = &writer.mentions.directory.names;
            self.formulas.push(formula.clone().map(|formula| self.worksheet.localized(formula, names)).transpose()?);
        }
        self.header_rows = match (writer.engine.options.stream, plan.block.hold || self.top == self.data_top) {
            (_, true) => HeaderRows::Reserved(Reserved::default()),
            (true, false) => HeaderRows::Written(self.add_header_cells(plan, &mut writer.checker())?),
            (false, false) => HeaderRows::Reserved(self.worksheet.reserve(self.top..self.data_top, writer)?),
        };
        self.keep_columns(plan, writer);
        Ok(())
    }

    /// Has the store keep those of the columns since the last call that something is going to read.
    pub(super) fn keep_columns(&mut self, plan: &BlockPlan, writer: &mut CellWriter) {
        if !self.is_placed() || self.judged_columns == plan.columns.list.len() {
            return;
        }
        let (sheet, Worksheet { name, given_name, chart_columns, .. }) =
            (writer.store.sheet(self.worksheet.id), &self.worksheet);
        let table = plan.block.table.as_ref().and_then(|table| table.name.as_ref());
        let read_under: Vec<String> = plan.formulas_under_data().flat_map(own_columns).collect();
        for (column, BlockColumn { formula, model, .. }) in
            (plan.columns.first..).zip(&plan.columns.list).skip(self.judged_columns)
        {
            let names = [model.caption(), model.field()];
            let is_wanted =
                [name, given_name].into_iter().chain(table).any(|owner| writer.mentions.wants(owner, column, names));
            if is_wanted
                || ((formula.is_some() || plan.is_filtered()) && model.total.is_some())
                || (!plan.block.subtotal_by.0.is_empty() && plan.is_plotted(model))
                || read_under.iter().any(|name| model.is_named(name))
            {
                sheet.keep(column);
            }
            chart_columns.keep_start(names, Place::new(self.data_top, column), sheet);
        }
        self.judged_columns = plan.columns.list.len();
    }

    /// Returns the text of each header.
    pub(super) fn add_header_cells(&mut self, plan: &BlockPlan, checker: &mut CellChecker<'_>) -> Result<Vec<String>> {
        for (row, title) in (self.top..).zip(&plan.block.titles) {
            let style = if row == self.top { Style::new().bold(true).size(14.0) } else { Style::new() };
            let (base, area) = (self.over_sheet(&style, checker.styles), plan.across(row, row));
            let context = CellContext { sheet: &self.worksheet.name, place: area.first, kind: None, column_of: None };
            let title = self.worksheet.placeholders.fill_cell(title).within("title")?;
            let cell = CheckedCell::from_model(&title, base, context, checker).within("title")?;
            if row == self.top && cell.value != crate::model::value::Value::Blank {
                self.worksheet.notes.add_title(&cell.value.to_text(&cell.arena));
            }
            self.add_merged(area, cell, &path(&plan.origin, "title")).within("title")?;
        }
        if !plan.has_header() {
            return Ok(Vec::new());
        }
        self.add_groups(plan, checker)?;
        let (base, mut taken) = (self.over_sheet(&Style::new().bold(true), checker.styles), HashMap::default());
        let mut headers = Vec::new();
        for (sheet_column, column) in (plan.columns.first..).zip(&plan.columns.list) {
            let style = checker.styles.over(column.header_style, plan.header_style);
            let place = Place::new(self.data_top - 1, sheet_column);
            let is_free = checker.styles.look == Look::Finished
                && [style, base].iter().all(|&id| checker.styles.get(id).align.is_none());
            let aligned = match column.alignment(checker.styles).filter(|_| is_free) {
                // The indent keeps it clear of its button.
                Some(Align::Right) if plan.has_buttons() => Style::new().align(Align::Right).indent(2),
                None if is_free && column.is_indented => Style::new().indent(1),
                align => Style { align, ..Style::new() },
            };
            let has_button = plan.has_buttons() && aligned.indent != Some(2);
            let autofit = AutofitRule::Column(if has_button { Autofit::Button } else { Autofit::Value });
            let aligned = checker.styles.intern(&aligned);
            let layers = StyleLayers { base: checker.styles.over(base, aligned), column: style, own: PLAIN };
            let cell = self.text(column.model.caption(), place, layers, checker)?;
            let cell = self.worksheet.add_pending(place, CheckedCell { autofit, ..cell });
            let mut header = cell.value.to_text(&cell.arena).into_owned();
            if plan.block.table.is_some() {
                header = table_header(header, headers.len(), &mut taken);
                cell.make_plain_text(header.clone());
            }
            headers.push(header);
        }
        Ok(headers)
    }

    fn add_groups(&mut self, plan: &BlockPlan, checker: &mut CellChecker<'_>) -> Result<()> {
        let base = self.over_sheet(&Style::new().bold(true).align(Align::Center), checker.styles);
        let layers = StyleLayers { base, column: plan.header_style, own: PLAIN };
        for (level, row) in (self.data_top - 1 - plan.group_rows()..self.data_top - 1).enumerate() {
            let mut column = plan.columns.first;
            let runs = plan.columns.list.chunk_by(|a, b| {
                a.model.group.0.get(..=level).is_some_and(|captions| b.model.group.0.starts_with(captions))
            });
            for run in runs {
                let key = format!("columns[{}].group", column - plan.columns.first);
                let area = Area::new(Place::new(row, column), Place::new(row, column + run.len() as u16 - 1));
                let caption = run[0].model.group.0.get(level).map_or("", String::as_str);
                let cell = self.text(caption, area.first, layers, checker);
                cell.and_then(|cell| self.add_merged(area, cell, &path(&plan.origin, &key))).within(key)?;
                column += run.len() as u16;
            }
        }
        Ok(())
    }

    /// The covered cells get the style too, which draws the borders.
    fn add_merged(&mut self, area: Area, cell: CheckedCell<'_>, origin: &str) -> Result<()> {
        self.worksheet.merge(area, origin)?;
        for column in area.columns().skip(1) {
            self.worksheet.add_pending(Place::new(area.first.row, column), CheckedCell::blank(cell.layers));
        }
        self.worksheet
            .add_pending(area.first, CheckedCell { autofit: AutofitRule::Merged { last: area.last.column }, ..cell });
        Ok(())
    }

    pub(super) fn over_sheet(&self, style: &Style, styles: &mut StyleRegistry) -> StyleId {
        let style = styles.intern(style);
        styles.over(style, self.worksheet.style)
    }

    pub(super) fn text(
        &self,
        text: &str,
        place: Place,
        layers: StyleLayers,
        checker: &mut CellChecker<'_>,
    ) -> Result<CheckedCell<'static>> {
        let mut cell = CheckedCell::blank(layers);
        cell.set_text(text.to_owned());
        cell.check(None, CellContext { sheet: &self.worksheet.name, place, kind: None, column_of: None }, checker)
    }
}

/// Excel repairs a table whose headers are blank or differ only in case.
/// `taken` has the last number that was added to each.
fn table_header(header: String, index: usize, taken: &mut HashMap<String, usize>) -> String {
    let stem = if header.trim().is_empty() { format!("Column{}", index + 1) } else { header };
    let (folded_stem, mut name) = (folded(&stem), stem.clone());
    let mut key = folded_stem.clone();
    while taken.contains_key(&key) {
        let number = taken.entry(folded_stem.clone()).and_modify(|number| *number += 1).or_default();
        name = format!("{}{number}", limits::cut(&stem, limits::NAME - 5));
        key = folded(&name);
    }
    taken.insert(key, 1);
    name
}
