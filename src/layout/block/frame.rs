//! What stands around a block's data on a sheet: titles, groups, the header, totals, a filter or a table, and rules.

use foldhash::HashMap;

use super::Plan;
use super::columns::Origin;
use super::page::{Crown, Page};
use super::totals::{self, Tally};
use crate::engine::formula::Formula;
use crate::engine::rows::Fit;
use crate::engine::sheet_parts::table::{self, TableColumn, TableTotal};
use crate::error::{Error, Kind, Location, Result, Within, path};
use crate::layout::Desk;
use crate::layout::canvas::{Canvas, Reserved};
use crate::layout::cell::{Checked, Room, Setting};
use crate::layout::charts::Located;
use crate::layout::names::folded;
use crate::layout::palette::{PLAIN, Stack};
use crate::model::column::Total;
use crate::model::limits::{self, ROWS};
use crate::model::reference::{Area, Place};
use crate::model::style::{Align, Border, LineStyle, Style, StyleId};
use crate::model::table::Table;
use crate::model::value::Value;

impl Plan {
    pub(super) fn has_header(&self) -> bool {
        self.block.header != Some(false) && matches!(self.columns.origin, Origin::Listed | Origin::Records)
    }

    fn group_rows(&self) -> u32 {
        let depths = self.columns.list.iter().map(|lane| lane.model.group.0.len() as u32);
        depths.max().filter(|_| self.has_header()).unwrap_or(0)
    }

    pub(super) fn crown_rows(&self) -> u32 {
        self.block.titles.len() as u32 + self.group_rows() + u32::from(self.has_header())
    }

    /// The row before which the data must end.
    #[inline]
    pub(super) fn data_end(&self) -> u32 {
        ROWS - u32::from(self.has_totals)
    }

    fn has_buttons(&self) -> bool {
        self.block.filter.unwrap_or(self.block.table.is_some())
    }

    fn across(&self, top: u32, bottom: u32) -> Area {
        let last = self.columns.first + (self.columns.list.len() as u16).saturating_sub(1);
        Area::new(Place::new(top, self.columns.first), Place::new(bottom, last))
    }
}

impl Page {
    pub(super) fn new(canvas: Canvas, top: u32, plan: &Plan) -> Self {
        let totals = plan.columns.list.iter().map(|lane| lane.model.total.as_ref().and_then(totals::function));
        let tallies =
            if plan.has_totals { totals.map(|total| total.map(|_| Tally::new())).collect() } else { Vec::new() };
        Self { canvas, top, data_top: top, next: top, tallies, crown: Crown::Unplaced, offered: 0 }
    }

    /// Leaves room for the rows above the data. They are written last, when every column is known, unless streaming.
    pub(super) fn place_crown(&mut self, plan: &Plan, desk: &mut Desk) -> Result<()> {
        self.data_top = self.top + plan.crown_rows();
        self.next = self.data_top;
        if self.data_top >= plan.data_end() {
            return Err(Error::limit(format!("a block that starts in row {} has no room for data", self.top + 1)));
        }
        let header = self.top + plan.block.titles.len() as u32..self.data_top;
        if plan.has_header() && self.canvas.first_header.as_ref().is_none_or(|(rank, _)| plan.rank < *rank) {
            self.canvas.first_header = Some((plan.rank, header));
            self.canvas.freeze_header(&plan.sheet, desk);
        }
        for (index, lane) in
            (0..).zip(&plan.columns.list).filter(|(_, lane)| lane.model.width.is_some() || lane.model.hidden)
        {
            let head = self.canvas.head(desk).within(format_args!("columns[{index}]"))?;
            let look = head.column(plan.columns.first + index);
            // A range's width was set before, and wins.
            (look.width, look.hidden) = (look.width.or(lane.model.width), look.hidden || lane.model.hidden);
        }
        self.crown = match (desk.engine.options.stream, plan.block.hold || self.top == self.data_top) {
            (_, true) => Crown::Reserved(Reserved::default()),
            (true, false) => Crown::Written(self.hold_crown(plan, desk)?),
            (false, false) => Crown::Reserved(self.canvas.reserve(self.top..self.data_top, desk)?),
        };
        self.offer_columns(plan);
        Ok(())
    }

    /// Tells the charts where the columns that they have not heard of lie.
    pub(super) fn offer_columns(&mut self, plan: &Plan) {
        for (column, lane) in (plan.columns.first..).zip(&plan.columns.list).skip(self.offered) {
            self.canvas.watch.offer(lane.model.field(), lane.model.caption(), Place::new(self.data_top, column));
        }
        self.offered = plan.columns.list.len();
    }

    /// Returns the text of each header.
    fn hold_crown(&mut self, plan: &Plan, desk: &mut Desk) -> Result<Vec<String>> {
        for (row, title) in (self.top..).zip(&plan.block.titles) {
            let look = if row == self.top { Style::new().bold(true).size(14.0) } else { Style::new() };
            let (base, area) = (self.over_sheet(&look, desk), plan.across(row, row));
            let setting = Setting { sheet: &self.canvas.name, place: area.first, kind: None, column_of: None };
            let cell = Checked::from_model(title, base, setting, desk);
            cell.and_then(|cell| self.hold_merged(area, cell, &path(&plan.origin, "title"))).within("title")?;
        }
        if !plan.has_header() {
            return Ok(Vec::new());
        }
        self.hold_groups(plan, desk)?;
        let (base, mut taken) = (self.over_sheet(&Style::new().bold(true), desk), HashMap::default());
        let room = Room::Column(if plan.has_buttons() { Fit::Button } else { Fit::Value });
        let mut headers = Vec::new();
        for (column, lane) in (plan.columns.first..).zip(&plan.columns.list) {
            let (place, style) =
                (Place::new(self.data_top - 1, column), desk.palette.over(lane.header_style, plan.header_style));
            let cell = self.text(lane.model.caption(), place, Stack { base, column: style, own: PLAIN }, desk)?;
            let cell = self.canvas.hold(place, Checked { room, ..cell });
            let mut header = cell.value.to_text(&cell.arena).into_owned();
            if plan.block.table.is_some() {
                header = table_header(header, headers.len(), &mut taken);
                cell.make_plain_text(header.clone());
            }
            headers.push(header);
        }
        Ok(headers)
    }

    fn hold_groups(&mut self, plan: &Plan, desk: &mut Desk) -> Result<()> {
        let base = self.over_sheet(&Style::new().bold(true).align(Align::Center), desk);
        let stack = Stack { base, column: plan.header_style, own: PLAIN };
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
    fn hold_merged(&mut self, area: Area, cell: Checked<'_>, origin: &str) -> Result<()> {
        self.canvas.merge(area, origin)?;
        for column in area.columns().skip(1) {
            self.canvas.hold(Place::new(area.first.row, column), Checked::blank(cell.stack));
        }
        self.canvas.hold(area.first, Checked { room: Room::Merged { last: area.last.column }, ..cell });
        Ok(())
    }

    fn over_sheet(&self, style: &Style, desk: &mut Desk) -> StyleId {
        let style = desk.palette.intern(style);
        desk.palette.over(style, self.canvas.style)
    }

    fn text(&self, text: &str, place: Place, stack: Stack, desk: &mut Desk) -> Result<Checked<'static>> {
        let mut cell = Checked::blank(stack);
        cell.set_text(text.to_owned());
        cell.check(None, Setting { sheet: &self.canvas.name, place, kind: None, column_of: None }, desk)
    }

    /// Ends the block on this sheet, and gives the sheet back.
    pub(super) fn finish(mut self, plan: &mut Plan, desk: &mut Desk) -> Result<Canvas> {
        if let Crown::Unplaced = self.crown {
            self.place_crown(plan, desk)?;
        }
        let headers = match std::mem::replace(&mut self.crown, Crown::Unplaced) {
            Crown::Reserved(reserved) => {
                let headers = self.hold_crown(plan, desk)?;
                self.canvas.fill_in(reserved, desk).map(|()| headers)?
            }
            Crown::Written(headers) => headers,
            Crown::Unplaced => Vec::new(),
        };
        // A table needs a data row, and so does a total that is not to refer to itself.
        let is_table = plan.block.table.is_some() && !plan.columns.list.is_empty();
        let data = plan.across(self.data_top, self.next.max(self.data_top + 1) - 1);
        let end = if is_table || plan.has_totals { data.last.row + 1 + u32::from(plan.has_totals) } else { self.next };
        if end > self.top {
            let extent = plan.across(self.top, end - 1);
            self.canvas.blocks.claim(extent, "block", &plan.origin)?;
            self.canvas.extents.add(plan.rank, extent);
            self.canvas.free_column = self.canvas.free_column.max(extent.last.column + 1);
        }
        let totals = if plan.has_totals { self.hold_totals(data, plan, desk)? } else { Vec::new() };
        self.finish_columns(data, &headers, plan, desk)?;
        let header_row = self.data_top - u32::from(plan.has_header());
        match &plan.block.table {
            Some(table) if is_table => {
                self.add_table(table, plan.across(header_row, end - 1), headers, totals, plan, desk).within("table")?;
                plan.tables += 1;
            }
            _ if !plan.has_buttons() || plan.columns.list.is_empty() => {}
            _ if plan.has_header() => self.canvas.filter(plan.across(header_row, self.next - 1)).within("filter")?,
            _ => desk
                .warnings
                .add(Error::new(Kind::Ignored, "a filter needs a header").rooted_at(&path(&plan.origin, "filter")))?,
        }
        Ok(self.canvas)
    }

    fn finish_columns(&mut self, data: Area, headers: &[String], plan: &Plan, desk: &mut Desk) -> Result<()> {
        for ((index, column), lane) in data.columns().enumerate().zip(&plan.columns.list) {
            let (model, data) = (&lane.model, data.column(column));
            let column_of = |name: &str| plan.columns.sheet_column(name);
            let ruled = self.canvas.add_rules(data, &model.conditional, model.validate.as_ref(), &column_of, desk);
            ruled.within(format_args!("columns[{index}]"))?;
            if let Some(formula) = &lane.formula {
                let origin = || Location::of_path(path(&plan.origin, &format!("columns[{index}].formula")));
                desk.mentions.note(&formula.0.mentions, origin);
            }
            self.canvas.watch.locate(Located {
                rank: plan.rank,
                key: model.field().to_owned(),
                header: model.caption().to_owned(),
                header_place: headers.get(index).map(|_| Place::new(self.data_top - 1, column)),
                data,
            });
        }
        Ok(())
    }

    fn hold_totals(&mut self, data: Area, plan: &Plan, desk: &mut Desk) -> Result<Vec<TableTotal>> {
        let look = Style::new().bold(true);
        let is_table = plan.block.table.is_some();
        let base =
            self.over_sheet(&if is_table { look } else { look.border(Border::new().top(LineStyle::Thin)) }, desk);
        // A table's totals leave out hidden rows, which the tallies do not.
        let is_known = !(is_table && self.canvas.hides_any_of(data));
        let mut totals = Vec::new();
        for ((index, column), lane) in data.columns().enumerate().zip(&plan.columns.list) {
            // A column that is open for typing must not open its total.
            let look = desk.palette.get(lane.style);
            let style =
                if look.locked == Some(false) { desk.palette.intern(&look.clone().locked(true)) } else { lane.style };
            let (place, stack) = (Place::new(data.last.row + 1, column), Stack { base, column: style, own: PLAIN });
            let (mut cell, mut entry) = (Checked::blank(stack), TableTotal::None);
            if let Some(Total::Label(label)) = &lane.model.total {
                cell = self.text(label, place, stack, desk).within(format_args!("columns[{index}].total"))?;
            } else if let (Some(total), Some(Some(tally))) = (&lane.model.total, self.tallies.get(index))
                && let Some((number, name)) = totals::function(total)
            {
                let text = format!("SUBTOTAL({},{})", number + 100 * u8::from(is_table), data.column(column));
                cell.set_formula(&Formula { pieces: vec![text], spills: false, mentions: Vec::new() }, None, place);
                cell.value = if is_known { tally.result(total) } else { Value::Blank };
                if *total == Total::Count {
                    cell.stack.own = desk.palette.intern(&Style::new().format("#,##0"));
                }
                entry = TableTotal::Function(name);
            }
            let formula = cell.formula().map(|formula| formula.text.clone());
            let winner = self.canvas.hold(place, cell);
            totals.push(match (winner.formula(), winner.value) {
                (Some(winning), _) if Some(&winning.text) == formula.as_ref() => entry,
                (None, Value::Text(span)) => TableTotal::Label(span.of(&winner.arena).to_owned()),
                _ => TableTotal::None,
            });
        }
        Ok(totals)
    }

    fn add_table(
        &mut self,
        table: &Table,
        area: Area,
        headers: Vec<String>,
        totals: Vec<TableTotal>,
        plan: &Plan,
        desk: &mut Desk,
    ) -> Result<()> {
        let origin = path(&plan.origin, "table");
        self.canvas.claims.claim(area, "table", &origin)?;
        desk.tables += 1;
        let name = match &table.name {
            Some(name) if plan.tables == 0 => desk.names.define(name, &origin).map(|()| name.clone()).within("name")?,
            Some(name) => desk.names.define_numbered(&format!("{name}_"), plan.tables + 1, &origin)?,
            None => desk.names.define_numbered("Table", desk.tables as usize, &origin)?,
        };
        let (mut headers, mut totals, mut columns) = (headers.into_iter(), totals.into_iter(), Vec::new());
        for (index, lane) in plan.columns.list.iter().enumerate() {
            let style = (lane.style != PLAIN).then(|| desk.engine.styles.dxf(desk.palette.get(lane.style)));
            columns.push(TableColumn {
                name: headers.next().unwrap_or_else(|| format!("Column{}", index + 1)),
                formula: lane
                    .formula
                    .as_ref()
                    .filter(|formula| !formula.0.spills)
                    .map(|formula| formula.0.at_row(self.data_top)),
                total: totals.next().unwrap_or_default(),
                dxf: style.transpose()?,
            });
        }
        desk.mentions.add_table(&name, columns.iter().map(|column| column.name.clone()).collect());
        let shape = table::Shape {
            area,
            has_header: plan.has_header(),
            has_filter: plan.has_buttons(),
            has_totals: plan.has_totals,
        };
        let part = table::part(desk.tables, &name, table, shape, &columns)?;
        self.canvas.tail.tables.push(part);
        Ok(())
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
