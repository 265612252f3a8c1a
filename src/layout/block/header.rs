//! What stands above a block's data on a sheet: titles, groups and the header.

use foldhash::HashMap;

use super::BlockPlan;
use super::columns::Origin;
use super::section::{HeaderRows, Section};
use super::totals::{self, RunningTotal};
use crate::engine::rows::Autofit;
use crate::error::{Error, Result, Within, path};
use crate::layout::Desk;
use crate::layout::cell::{CellContext, CheckedCell, WidthShare};
use crate::layout::names::folded;
use crate::layout::styles::{PLAIN, StyleLayers};
use crate::layout::worksheet::{Reserved, Worksheet};
use crate::model::limits::{self, ROWS};
use crate::model::reference::{Area, Place};
use crate::model::style::{Align, Style, StyleId};

impl BlockPlan {
    pub(super) fn has_header(&self) -> bool {
        self.block.header != Some(false) && matches!(self.columns.origin, Origin::Listed | Origin::Records)
    }

    fn group_rows(&self) -> u32 {
        let depths = self.columns.list.iter().map(|lane| lane.model.group.0.len() as u32);
        depths.max().filter(|_| self.has_header()).unwrap_or(0)
    }

    pub(super) fn header_row_count(&self) -> u32 {
        self.block.titles.len() as u32 + self.group_rows() + u32::from(self.has_header())
    }

    /// The row before which the data must end.
    #[inline]
    pub(super) fn data_end(&self) -> u32 {
        ROWS - u32::from(self.has_totals)
    }

    pub(super) fn has_buttons(&self) -> bool {
        self.block.filter.unwrap_or(self.block.table.is_some())
    }

    pub(super) fn across(&self, top: u32, bottom: u32) -> Area {
        let last = self.columns.first + (self.columns.list.len() as u16).saturating_sub(1);
        Area::new(Place::new(top, self.columns.first), Place::new(bottom, last))
    }
}

impl Section {
    pub(super) fn new(worksheet: Worksheet, top: u32, plan: &BlockPlan) -> Self {
        let totals = plan.columns.list.iter().map(|lane| lane.model.total.as_ref().and_then(totals::function));
        let totals =
            if plan.has_totals { totals.map(|total| total.map(|_| RunningTotal::new())).collect() } else { Vec::new() };
        Self { worksheet, top, data_top: top, next: top, totals, header_rows: HeaderRows::Unplaced, offered: 0 }
    }

    /// Leaves room for the rows above the data. They are written last, when every column is known, unless streaming.
    pub(super) fn place_header_rows(&mut self, plan: &BlockPlan, desk: &mut Desk) -> Result<()> {
        self.data_top = self.top + plan.header_row_count();
        self.next = self.data_top;
        if self.data_top >= plan.data_end() {
            return Err(Error::limit(format!("a block that starts in row {} has no room for data", self.top + 1)));
        }
        let header = self.top + plan.block.titles.len() as u32..self.data_top;
        if plan.has_header() && self.worksheet.first_header.as_ref().is_none_or(|(rank, _)| plan.rank < *rank) {
            self.worksheet.first_header = Some((plan.rank, header));
            self.worksheet.freeze_header(&plan.sheet, desk);
        }
        for (index, lane) in
            (0..).zip(&plan.columns.list).filter(|(_, lane)| lane.model.width.is_some() || lane.model.hidden)
        {
            let head = self.worksheet.head(desk).within(format_args!("columns[{index}]"))?;
            let look = head.column(plan.columns.first + index);
            // A range's width was set before, and wins.
            (look.width, look.hidden) = (look.width.or(lane.model.width), look.hidden || lane.model.hidden);
        }
        self.header_rows = match (desk.engine.options.stream, plan.block.hold || self.top == self.data_top) {
            (_, true) => HeaderRows::Reserved(Reserved::default()),
            (true, false) => HeaderRows::Written(self.hold_header_rows(plan, desk)?),
            (false, false) => HeaderRows::Reserved(self.worksheet.reserve(self.top..self.data_top, desk)?),
        };
        self.offer_columns(plan);
        Ok(())
    }

    /// Tells the charts where the columns that they have not heard of lie.
    pub(super) fn offer_columns(&mut self, plan: &BlockPlan) {
        for (column, lane) in (plan.columns.first..).zip(&plan.columns.list).skip(self.offered) {
            self.worksheet.chart_cells.offer(
                lane.model.field(),
                lane.model.caption(),
                Place::new(self.data_top, column),
            );
        }
        self.offered = plan.columns.list.len();
    }

    /// Returns the text of each header.
    pub(super) fn hold_header_rows(&mut self, plan: &BlockPlan, desk: &mut Desk) -> Result<Vec<String>> {
        for (row, title) in (self.top..).zip(&plan.block.titles) {
            let look = if row == self.top { Style::new().bold(true).size(14.0) } else { Style::new() };
            let (base, area) = (self.over_sheet(&look, desk), plan.across(row, row));
            let context = CellContext { sheet: &self.worksheet.name, place: area.first, kind: None, column_of: None };
            let cell = CheckedCell::from_model(title, base, context, desk);
            cell.and_then(|cell| self.hold_merged(area, cell, &path(&plan.origin, "title"))).within("title")?;
        }
        if !plan.has_header() {
            return Ok(Vec::new());
        }
        self.hold_groups(plan, desk)?;
        let (base, mut taken) = (self.over_sheet(&Style::new().bold(true), desk), HashMap::default());
        let room = WidthShare::Column(if plan.has_buttons() { Autofit::Button } else { Autofit::Value });
        let mut headers = Vec::new();
        for (column, lane) in (plan.columns.first..).zip(&plan.columns.list) {
            let (place, style) =
                (Place::new(self.data_top - 1, column), desk.styles.over(lane.header_style, plan.header_style));
            let cell = self.text(lane.model.caption(), place, StyleLayers { base, column: style, own: PLAIN }, desk)?;
            let cell = self.worksheet.hold(place, CheckedCell { room, ..cell });
            let mut header = cell.value.to_text(&cell.arena).into_owned();
            if plan.block.table.is_some() {
                header = table_header(header, headers.len(), &mut taken);
                cell.make_plain_text(header.clone());
            }
            headers.push(header);
        }
        Ok(headers)
    }

    fn hold_groups(&mut self, plan: &BlockPlan, desk: &mut Desk) -> Result<()> {
        let base = self.over_sheet(&Style::new().bold(true).align(Align::Center), desk);
        let stack = StyleLayers { base, column: plan.header_style, own: PLAIN };
        for (level, row) in (self.data_top - 1 - plan.group_rows()..self.data_top - 1).enumerate() {
            let mut column = plan.columns.first;
            let runs = plan.columns.list.chunk_by(|a, b| {
                a.model.group.0.get(..=level).is_some_and(|captions| b.model.group.0.starts_with(captions))
            });
            for run in runs {
                let key = format!("columns[{}].group", column - plan.columns.first);
                let area = Area::new(Place::new(row, column), Place::new(row, column + run.len() as u16 - 1));
                let caption = run[0].model.group.0.get(level).map_or("", String::as_str);
                let cell = self.text(caption, area.first, stack, desk);
                cell.and_then(|cell| self.hold_merged(area, cell, &path(&plan.origin, &key))).within(key)?;
                column += run.len() as u16;
            }
        }
        Ok(())
    }

    /// The covered cells get the style too, which draws the borders.
    fn hold_merged(&mut self, area: Area, cell: CheckedCell<'_>, origin: &str) -> Result<()> {
        self.worksheet.merge(area, origin)?;
        for column in area.columns().skip(1) {
            self.worksheet.hold(Place::new(area.first.row, column), CheckedCell::blank(cell.stack));
        }
        self.worksheet.hold(area.first, CheckedCell { room: WidthShare::Merged { last: area.last.column }, ..cell });
        Ok(())
    }

    pub(super) fn over_sheet(&self, style: &Style, desk: &mut Desk) -> StyleId {
        let style = desk.styles.intern(style);
        desk.styles.over(style, self.worksheet.style)
    }

    pub(super) fn text(
        &self,
        text: &str,
        place: Place,
        stack: StyleLayers,
        desk: &mut Desk,
    ) -> Result<CheckedCell<'static>> {
        let mut cell = CheckedCell::blank(stack);
        cell.set_text(text.to_owned());
        cell.check(None, CellContext { sheet: &self.worksheet.name, place, kind: None, column_of: None }, desk)
    }
}

/// Excel repairs a table whose headers are blank or differ only in case.
/// `taken` has the last number that was added to each.
fn table_header(header: String, index: usize, taken: &mut HashMap<String, usize>) -> String {
    let stem = if header.trim().is_empty() { format!("Column{}", index + 1) } else { header };
    let mut name = stem.clone();
    while taken.contains_key(&folded(&name)) {
        let number = taken.entry(folded(&stem)).and_modify(|number| *number += 1).or_default();
        name = format!("{}{number}", limits::cut(&stem, limits::NAME - 5));
    }
    taken.insert(folded(&name), 1);
    name
}
