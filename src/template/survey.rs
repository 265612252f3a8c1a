//! Finds the rows that data goes into, and decides what must move to make room.

use std::collections::VecDeque;
use std::ops::{Range, RangeInclusive};

use super::element::Element;
use super::formula_text::{FormulaText, Mention};
use super::header::{self, ListHeader, Vicinity};
use super::looks::Looks;
use super::moves::RowMove;
use super::package::Package;
use super::pattern::{SamplePattern, Samples, TELLING_ROWS};
use super::plain_rows::PlainRows;
use super::samples::{Doubt, SampleFinder};
use super::sheet_xml::{RowCellXml, TemplateStrings, XmlRow};
use super::tables::TemplateTable;
use super::{RowTarget, edits, values};
use crate::calculation::Scalar;
use crate::error::{Error, Result, excerpt};
use crate::model::limits::{COLUMNS, ROWS};
use crate::model::names::are_same;
use crate::model::reference::{Area, Place, cell_name};

const MERGE: &str = "merged cells";

/// The sheet to survey, with what the workbook says of it.
pub(super) struct Site<'a> {
    pub name: &'a str,
    pub part: &'a str,
    pub tables: &'a [TemplateTable],
    /// The defined names that are one range of it, folded.
    pub names: Vec<(String, Area)>,
    pub strings: &'a TemplateStrings,
    pub looks: &'a Looks,
    pub adds_prefixes: bool,
    /// Those of all the workbook's sheets.
    pub parts: Vec<&'a str>,
    /// The last column that a field goes into, once that is known.
    pub last_fed: Option<u16>,
}

#[derive(Default)]
pub(super) struct SheetSurvey {
    pub header: ListHeader,
    /// The rows of the list.
    pub rows: Range<u32>,
    /// The first of the new rows.
    pub start: u32,
    pub is_append: bool,
    /// Whether the header has labels behind a gap, so that its width and its rows wait for the fields to be known.
    pub is_provisional: bool,
    pub pattern: SamplePattern,
    /// The columns that have a formula right under the data.
    pub totals: Vec<u16>,
    /// The columns whose first sample is a placeholder, each with that field.
    pub bound: Vec<(u16, String)>,
    /// Whether the sheet's elements have a prefix, which ours lack.
    pub has_prefix: bool,
    /// For each column, the first row under its content, and the same within the list's rows.
    ends: Vec<u32>,
    ends_in_list: Vec<u32>,
    /// The first row under the last one that has a typed value in the list.
    values_end: u32,
    /// A formula that names each of the rows by itself, and so holds only while their number stays.
    spelt_out: Option<Place>,
    /// What must not be cut, and what to call it.
    blocks: Vec<(Area, &'static str)>,
}

/// The rows that a pattern is taken from.
#[derive(Default)]
struct TellingRows {
    first: Vec<XmlRow>,
    /// From the last up.
    last: VecDeque<XmlRow>,
    /// The row under the list.
    under: XmlRow,
}

impl SheetSurvey {
    pub(super) fn new(package: &mut Package, site: &Site<'_>, target: &RowTarget, is_append: bool) -> Result<Self> {
        let table = site.tables.iter().find(|table| matches!(target, RowTarget::Table(name) if *name == table.name));
        let (header, end) = match (target, table) {
            (RowTarget::Header(first), _) => site.find_list(package, *first, None, is_append)?,
            (RowTarget::Range(range), _) => site.find_list(package, range.first, Some(*range), is_append)?,
            (RowTarget::Table(_), Some(table)) => (ListHeader::of_table(table)?, table.data_rows().end),
            (RowTarget::Table(name), None) => return Err(Error::unknown("table", name, [])),
        };
        let (ends, rows) = (vec![0; COLUMNS.into()], header.end..end);
        let mut survey = Self { header, rows, is_append, ends_in_list: ends.clone(), ends, ..Self::default() };
        survey.is_provisional = !survey.header.groups.is_empty();
        let (mut telling, frame) = survey.read(package, site)?;
        survey.has_prefix = !frame.prefix().is_empty();
        let others = site.tables.iter().filter(|other| table.is_none_or(|table| table.name != other.name));
        survey.blocks.extend(others.map(|other| (other.area, "a table")));
        for pivot in package.all_related(site.part, "pivotTable")? {
            let location = package.tree(&pivot)?.child("location").and_then(Element::area);
            survey.blocks.extend(location.map(|area| (area, "a pivot table")));
        }
        survey.drop_other_lists(&telling.under);
        survey.blocks.extend(frame.list("mergeCells").filter_map(Element::area).map(|area| (area, MERGE)));
        survey.start = if is_append { survey.values_end.max(survey.rows.start) } else { survey.rows.start };

        for cell in telling.first.iter().take(1).flat_map(|row| &row.cells).filter(|cell| cell.formula.is_none()) {
            let field = cell.with_value(site.strings, |value| match value {
                Some(Scalar::Text(text)) => values::whole_word(text).map(str::to_owned),
                _ => None,
            });
            if let Some(field) = field.filter(|_| !survey.header.names(cell.column).is_empty()) {
                if survey.bound.iter().any(|(_, other)| *other == field) {
                    return Err(Error::conflict(format!(
                        "two columns take the field `{}`; give one a formula",
                        excerpt(&field)
                    )));
                }
                survey.bound.push((cell.column, field));
            }
        }
        let under = || telling.under.cells.iter().filter(|cell| cell.has_content());
        survey.totals = under().filter(|cell| cell.formula.is_some()).map(|cell| cell.column).collect();
        let follows_rows = survey.start > survey.rows.start;
        let samples = Samples {
            under: &under().map(|cell| cell.column).collect::<Vec<_>>(),
            rows: if follows_rows { telling.last.make_contiguous() } else { &telling.first },
            reserve: &telling.first,
            is_append: follows_rows,
            start: survey.start,
            extent: survey.rows.clone(),
            columns: survey.header.first.column..=survey.header.widest(),
            table,
            sheet: site.name,
            adds_prefixes: site.adds_prefixes,
        };
        let column_styles = edits::column_styles(&frame);
        survey.pattern =
            SamplePattern::new(&samples, site.looks, |row, column| row.style_of_absent(column, &column_styles));
        Ok(survey)
    }

    /// Also returns the sheet without its rows.
    fn read(&mut self, package: &mut Package, site: &Site<'_>) -> Result<(TellingRows, Element)> {
        let (mut reader, mut telling) = (package.sheets.reader(site.part)?, TellingRows::default());
        loop {
            let plain_end = match reader.next_index() {
                next if next < self.rows.start => self.rows.start,
                next if next > self.rows.end => ROWS,
                _ if telling.first.len() < TELLING_ROWS => 0,
                _ => self.rows.end.saturating_sub(TELLING_ROWS as u32),
            };
            if let Some((rows, _)) = reader.plain_rows(plain_end) {
                self.note_plain(&rows);
                if self.rows.contains(&rows.first) {
                    telling.last.clear();
                }
                continue;
            }
            let Some(row) = reader.next()? else { return Ok((telling, reader.frame)) };
            for cell in row.cells.iter().filter(|cell| cell.has_content()) {
                self.note_cell(row.index, cell, site);
            }
            if row.index == self.rows.end {
                telling.under = row;
            } else if self.rows.contains(&row.index) {
                if telling.first.len() < TELLING_ROWS {
                    telling.first.push(row.clone());
                }
                telling.last.truncate(TELLING_ROWS - 1);
                telling.last.push_front(row);
            }
        }
    }

    fn note_plain(&mut self, rows: &PlainRows) {
        for (column, &end) in (0..).zip(&rows.value_ends).filter(|(_, end)| **end > 0) {
            self.note_content(Place::new(end - 1, column), true);
        }
    }

    fn note_content(&mut self, Place { row, column }: Place, is_typed: bool) {
        self.ends[usize::from(column)] = row + 1;
        if self.rows.contains(&row) || row == self.rows.start {
            self.ends_in_list[usize::from(column)] = row + 1;
        }
        if is_typed && self.rows.contains(&row) && self.header.columns().contains(&column) {
            self.values_end = self.values_end.max(row + 1);
        }
    }

    fn note_cell(&mut self, row: u32, cell: &RowCellXml, site: &Site<'_>) {
        let place = Place::new(row, cell.column);
        let Some(formula) = &cell.formula else { return self.note_content(place, true) };
        let text = FormulaText::new(&formula.text);
        // A formula that does not depend on its row, such as `12*3` or a link to another sheet, is that row's data.
        let is_prepared =
            text.areas_on(site.name).next().is_some() || formula.text.contains('[') || formula.text.contains("ROW(");
        self.note_content(place, !is_prepared);
        self.blocks.extend(formula.array().filter(|area| area.cell_count() > 1).map(|area| (area, "an array formula")));
        let is_in_list = |mention: &Mention| {
            mention.is_on(site.name) && self.header.columns().contains(&mention.reference.area().first.column)
        };
        if !self.rows.contains(&row) && text.spells_out(self.rows.clone(), is_in_list) {
            self.spelt_out = self.spelt_out.or(Some(place));
        }
    }

    /// Forgets the labels behind a gap that head a table, or rows that go on under the list's.
    fn drop_other_lists(&mut self, under: &XmlRow) {
        let cells_in = |columns: RangeInclusive<u16>| under.cells.iter().filter(move |c| columns.contains(&c.column));
        let has_foot = cells_in(self.header.columns()).any(RowCellXml::has_content);
        let is_other = |group: &RangeInclusive<u16>| {
            self.blocks.iter().any(|(area, _)| across(group, area) && area.rows().contains(&self.rows.start))
                || (!has_foot && cells_in(group.clone()).any(|cell| cell.has_value() && cell.formula.is_none()))
        };
        if let Some(first) = self.header.groups.iter().position(is_other) {
            self.header.groups.truncate(first);
        }
    }

    /// The list's rows, in the columns that it may have.
    pub(super) fn area(&self) -> Option<Area> {
        let last = Place::new(self.rows.clone().last()?, self.header.widest());
        Some(Area::new(Place { row: self.rows.start, ..self.header.first }, last))
    }

    /// Whether anything stands beside the list, if that has these columns.
    pub(super) fn has_anything_beside(&self, columns: &RangeInclusive<u16>) -> bool {
        let is_beside = |(area, what): &(Area, &str)| {
            area.first.row < self.rows.end
                && area.last.row >= self.rows.start
                && !across(columns, area)
                && (*what != MERGE || area.height() > 1)
        };
        self.beside(columns).next().is_some() || self.blocks.iter().any(is_beside)
    }

    /// The last cell with content in the list's rows, for each other column that has one.
    fn beside(&self, columns: &RangeInclusive<u16>) -> impl Iterator<Item = Place> {
        let ends = (0..).zip(&self.ends_in_list).filter(|(column, end)| **end > 0 && !columns.contains(column));
        ends.map(|(column, end)| Place::new(end - 1, column))
    }

    /// Whole rows move, unless something stands beside the data. Then as few columns move as cut nothing.
    /// `own` are the columns of the data, and `replaced` the rows whose cells go.
    pub(super) fn room(&self, own: &RangeInclusive<u16>, replaced: &Range<u32>, new_end: u32) -> Result<RowMove> {
        let (Range { start: top, end }, mut columns) = (self.rows.clone(), 0..=COLUMNS - 1);
        if let Some(place) = self.spelt_out.filter(|_| new_end != end) {
            return Err(Error::conflict(format!(
                "the formula at {place} names each sample row by itself, so it cannot follow the new ones; \
                 write it with ranges, as in SUMPRODUCT(B2:B3,C2:C3)"
            )));
        }
        if self.has_anything_beside(own) {
            columns = own.clone();
            let sticks_out = |columns: &RangeInclusive<u16>, area: &Area| {
                across(columns, area) && !(columns.contains(&area.first.column) && columns.contains(&area.last.column))
            };
            while let Some((area, _)) = self
                .blocks
                .iter()
                .find(|(area, _)| new_end != end && area.first.row >= end && sticks_out(&columns, area))
            {
                columns = area.first.column.min(*columns.start())..=area.last.column.max(*columns.end());
            }
        }
        let refuse = |what: String| {
            Err(Error::conflict(format!("there is no room for the rows: they would cut through {what}")))
        };
        for (area, what) in &self.blocks {
            let is_replaced = across(own, area)
                && area.first.row < replaced.end
                && area.last.row >= replaced.start
                && !replaced.is_empty();
            let is_cut =
                across(&columns, area) && new_end != end && area.first.row < end && area.last.row >= end.min(new_end);
            let is_own_merge = *what == MERGE && across(own, area) && area.first.row >= top && area.last.row < end;
            if (is_replaced || is_cut) && !is_own_merge {
                return refuse(format!("{what}, at {area}"));
            }
        }
        if let Some(place) =
            self.beside(own).find(|at| columns.contains(&at.column) && (new_end..end).contains(&at.row))
        {
            return refuse(format!("what stands beside them, at {place}"));
        }
        let content_end = columns.clone().map(|column| self.ends[usize::from(column)]).fold(end, u32::max);
        if u64::from(content_end - end) + u64::from(new_end) > ROWS.into() {
            return Err(Error::limit(format!(
                "the rows and what stands below them do not fit: a sheet has {ROWS} rows"
            )));
        }
        Ok(RowMove { columns, data_columns: own.clone(), top, start: self.start, old_end: end, new_end, content_end })
    }
}

impl Site<'_> {
    /// The header of a plain list, and the first row under its samples.
    fn find_list(
        &self,
        package: &mut Package,
        first: Place,
        range: Option<Area>,
        is_append: bool,
    ) -> Result<(ListHeader, u32)> {
        // Merged cells come after the rows, so the header takes a pass of its own.
        let near = first.row.saturating_sub(header::DEEPEST)..first.row + header::DEEPEST + 2;
        let (rows, frame) = package.sheets.reader(self.part)?.only(near.clone())?;
        let merges: Vec<Area> = frame.list("mergeCells").filter_map(Element::area).collect();
        let is_near = |area: &Area| area.first.row < near.end && area.last.row >= near.start;
        let Self { name, strings, looks, .. } = *self;
        let around = Vicinity {
            rows: &rows,
            merges: merges.iter().copied().filter(is_near).collect(),
            sheet: name,
            strings,
            looks,
        };
        let mut header = ListHeader::find(first, range, &around)?;
        if let Some(last_fed) = self.last_fed {
            header.settle(last_fed);
        }
        if let Some(range) = range {
            return Ok((header, range.last.row + 1));
        }
        let ranges = [self.names.clone(), self.read_from_outside(package, &header)?].concat();
        let mut finder = SampleFinder::new(&header, name, &ranges, &merges, strings, looks);
        let mut reader = package.sheets.reader(self.part)?;
        while reader.next()?.is_some_and(|row| finder.take(row)) {}
        match finder.end(is_append) {
            Ok(end) => Ok((header, end)),
            Err(doubt) if !header.groups.is_empty() => Ok((header, doubt.kept)),
            Err(Doubt { kept, replaced }) => {
                let range = |end: u32| format!("{}:{}", cell_name(name, first), Place::new(end - 1, header.right));
                let (rows, them) = match replaced - kept {
                    1 => (format!("row {replaced} is one of the samples"), "it"),
                    _ => (format!("rows {} to {replaced} are among the samples", kept + 1), "them"),
                };
                Err(Error::conflict(format!(
                    "cannot tell whether {rows}; give the header and the sample rows as a range: \
                     `{}` leaves {them} out, and `{}` takes {them} in",
                    range(kept),
                    range(replaced)
                )))
            }
        }
    }

    /// The ranges from the list's top down that formulas above it or on other sheets read, each without a name.
    fn read_from_outside(&self, package: &mut Package, header: &ListHeader) -> Result<Vec<(String, Area)>> {
        let mut ranges = foldhash::HashSet::default();
        for &part in &self.parts {
            let (mut reader, is_own) = (package.sheets.reader(part)?, part == self.part);
            loop {
                while reader.plain_rows(if is_own { header.first.row } else { ROWS }).is_some() {}
                let Some(row) = reader.next()?.filter(|row| !is_own || row.index < header.first.row) else { break };
                for formula in row.cells.iter().filter_map(|cell| cell.formula.as_ref()) {
                    let mentions = FormulaText::new(&formula.text).mentions.into_iter();
                    let is_here = |mention: &Mention| mention.sheet().map_or(is_own, |own| are_same(&own, self.name));
                    let areas = mentions.filter(|own| !own.is_foreign && is_here(own)).map(|own| own.reference.area());
                    ranges.extend(areas.filter(|area| (header.first.row..=header.end).contains(&area.first.row)));
                }
            }
        }
        Ok(ranges.into_iter().map(|area| (String::new(), area)).collect())
    }
}

pub(super) fn across(columns: &RangeInclusive<u16>, area: &Area) -> bool {
    area.first.column <= *columns.end() && area.last.column >= *columns.start()
}
