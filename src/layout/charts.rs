//! Finds the cells that charts refer to, and keeps their values as they pass, for previews that do not recalculate.

use std::collections::BTreeMap;

use foldhash::{HashMap, HashSet};

use super::styles::StyleRegistry;
use crate::calculation::Scalar;
use crate::engine::drawing::chart::{self, ChartData, Point};
use crate::engine::sheet::{FloatingObject, SheetPart};
use crate::engine::{Engine, SheetId};
use crate::error::{Error, Result, Within, excerpt};
use crate::model::chart::Chart;
use crate::model::format_code;
use crate::model::names::folded;
use crate::model::reference::{Area, Place, quoted, split_sheet};
use crate::model::sheet::Sheet;
use crate::model::stretches::RowRanges;
use crate::model::style::StyleId;
use crate::model::value::Value;

/// The first rows of a series, which are watched as they pass.
const POINTS: u32 = 4000;
/// A series up to this long is cached whole. Of a longer one, about [`POINTS`] rows are, from so many chunks.
const WHOLE_SERIES: u32 = 10_000;
const SAMPLED_CHUNKS: usize = 12;

#[derive(Default)]
pub(super) struct Charts {
    /// The columns and ranges that are asked of each sheet by name.
    wanted: HashMap<String, HashSet<String>>,
    /// The sheets of which a chart may want any column.
    wanted_whole: HashSet<String>,
    cells_by_sheet: HashMap<usize, ChartCells>,
    /// Each chart's sheet, its index there and its path.
    expected: Vec<(SheetId, usize, String)>,
}

/// What charts may want of one sheet.
#[derive(Default)]
pub(super) struct ChartCells {
    /// Whether some of the cells may be calculated.
    pub awaits_results: bool,
    wanted: HashSet<String>,
    /// Whether a chart names no series, and so may want any column.
    wants_all: bool,
    /// The rows that are watched in any column, and in each.
    rows: RowRanges,
    rows_by_column: HashMap<u16, RowRanges>,
    /// The first row under all of those.
    end: u32,
    /// By column and row.
    cells: BTreeMap<(u16, u32), (Option<Point>, StyleId)>,
    columns: Vec<ChartColumn>,
    /// By key or header, and then by their block's rank.
    named: HashMap<String, BTreeMap<usize, usize>>,
}

/// A block's column.
pub(super) struct ChartColumn {
    pub rank: usize,
    pub key: String,
    pub header: String,
    pub header_place: Option<Place>,
    pub data: Area,
    /// Whether a chart that names no series shows it.
    pub is_series: bool,
}

/// A single cell could be a misspelt column, such as `Q5`, so it needs its sheet's name.
fn range(text: &str, has_sheet: bool) -> Option<Area> {
    Area::parse(text).filter(|_| has_sheet || text.contains(':'))
}

impl ChartCells {
    #[inline]
    pub(super) fn covers(&self, row: u32) -> bool {
        row < self.end && self.rows.contains(row)
    }

    pub(super) fn covers_any(&self, rows: std::ops::Range<u32>) -> bool {
        self.rows.last_within(rows.start, rows.end - 1).is_some()
    }

    /// Watches the column whose data starts at `first`, if a chart wants it.
    pub(super) fn watch_column(&mut self, key: &str, header: &str, first: Place) {
        if self.wants_all || self.wanted.contains(key) || self.wanted.contains(header) {
            self.add(Area::new(first, Place::new(first.row + POINTS, first.column)));
        }
    }

    fn add(&mut self, mut area: Area) {
        area.last.row = area.last.row.min(area.first.row + POINTS);
        self.end = self.end.max(area.last.row + 1);
        self.rows.add(area.first.row, area.last.row);
        for column in area.columns() {
            self.rows_by_column.entry(column).or_default().add(area.first.row, area.last.row);
        }
    }

    /// Of several columns with one name, the one on the sheet's first block and furthest left is used.
    pub(super) fn add_column(&mut self, column: ChartColumn) {
        for name in [&column.key, &column.header] {
            self.named.entry(name.clone()).or_default().entry(column.rank).or_insert(self.columns.len());
        }
        self.columns.push(column);
    }

    /// Where several blocks have the column, it is the one in the block that has most of the chart's others.
    fn column(&self, name: &str, chart: &Chart) -> Option<&ChartColumn> {
        let own = self.named.get(name)?;
        let others: Vec<_> = chart::sources(chart).into_iter().filter_map(|source| self.named.get(source)).collect();
        let shared_columns = |rank: &usize| others.iter().filter(|blocks| blocks.contains_key(rank)).count();
        // Most often one block has them all, and the rarest name finds it quickly.
        let rarest = others.iter().copied().min_by_key(|blocks| blocks.len()).unwrap_or(own);
        let complete = rarest.keys().find(|rank| own.contains_key(rank) && shared_columns(rank) == others.len());
        let rank = complete.or_else(|| own.keys().rev().max_by_key(|rank| shared_columns(rank)))?;
        Some(&self.columns[own[rank]])
    }

    pub(super) fn note(&mut self, place: Place, value: Value, arena: &str, style: StyleId) {
        if self.rows_by_column.get(&place.column).is_some_and(|rows| rows.contains(place.row)) {
            let text = || (value != Value::Blank).then(|| Point::Text(value.to_text(arena).into()));
            self.cells
                .insert((place.column, place.row), (value.as_number(arena).map(Point::Number).or_else(text), style));
        }
    }

    /// Takes the results of formulas, and the cells that they have spilled into.
    fn add_results(&mut self, sheet: SheetId, engine: &mut Engine) -> Result<()> {
        let mut next = self.end;
        while let Some((top, bottom)) = next.checked_sub(1).and_then(|last| self.rows.last_within(0, last)) {
            let columns = self.rows_by_column.keys().copied().collect();
            engine.read_back(sheet, (top..bottom + 1, usize::MAX), columns, |place, value| {
                if self.rows_by_column.get(&place.column).is_some_and(|rows| rows.contains(place.row)) {
                    let (point, _) = self.cells.entry((place.column, place.row)).or_default();
                    point.get_or_insert_with(|| point_of(value));
                }
            })?;
            next = top;
        }
        Ok(())
    }

    /// Replaces the start of long series with rows from all of their length. The series of one block get the same rows.
    fn sample_long_series(&mut self, sheet: SheetId, engine: &mut Engine) -> Result<()> {
        let is_wanted = |column: &&ChartColumn| {
            self.rows_by_column.get(&column.data.first.column).is_some_and(|rows| rows.contains(column.data.first.row))
        };
        let named = self.columns.iter().filter(is_wanted).map(|column| column.data);
        let mut by_rows = BTreeMap::<(u32, u32), Vec<u16>>::new();
        for area in named.chain(self.wanted.iter().filter_map(|text| Area::parse(text))) {
            if area.width() == 1 && area.height() > POINTS {
                by_rows.entry((area.first.row, area.last.row)).or_default().push(area.first.column);
            }
        }
        for ((top, bottom), columns) in by_rows {
            let mut found = Vec::new();
            let most = if bottom - top < WHOLE_SERIES { usize::MAX } else { SAMPLED_CHUNKS };
            engine.read_back(sheet, (top..bottom + 1, most), columns.clone(), |place, value| {
                found.push((place, point_of(value)))
            })?;
            let rows: Vec<_> = found.chunk_by(|(one, _), (other, _)| one.row == other.row).collect();
            let step = if rows.len() as u32 <= WHOLE_SERIES { 1 } else { rows.len().div_ceil(POINTS as usize) };
            // The first cell stays, as it has the format.
            self.cells
                .retain(|(column, row), _| step == 1 || !columns.contains(column) || !(top + 1..=bottom).contains(row));
            for (place, point) in rows.iter().step_by(step).chain(rows.last()).copied().flatten() {
                self.cells.entry((place.column, place.row)).or_default().0 = Some(point.clone());
            }
        }
        Ok(())
    }

    /// The columns of numbers in the block of the chart's `x`, or in the first one.
    fn series_for(&self, chart: &Chart, x: Option<&str>) -> Vec<&str> {
        let x = x.and_then(|name| self.column(name, chart));
        let rank = x
            .map(|x| x.rank)
            .or_else(|| self.columns.iter().filter(|column| column.is_series).map(|column| column.rank).min());
        let series = self.columns.iter().filter(|column| Some(column.rank) == rank && column.is_series);
        series.filter(|column| x.is_none_or(|x| x.data != column.data)).map(|column| column.key.as_str()).collect()
    }

    fn data(
        &self,
        area: Area,
        sheet: &str,
        name: Option<(Option<Place>, String)>,
        styles: &StyleRegistry,
    ) -> ChartData {
        let Area { first, last } = area;
        let cells =
            (first.column..=last.column).flat_map(|column| self.cells.range((column, first.row)..=(column, last.row)));
        let numeric = cells.clone().find(|(_, (point, _))| !matches!(point, Some(Point::Text(_))));
        let format = numeric.and_then(|(_, (_, style))| styles.get(*style).format.as_ref()).map(format_code::stored);
        let index = |&(column, row): &(u16, u32)| row - first.row + u32::from(column - first.column);
        ChartData {
            reference: area.on_sheet(sheet),
            count: area.cell_count() as u32,
            points: cells.filter_map(|(place, (point, _))| Some((index(place), point.clone()?))).collect(),
            is_date: format.as_deref().is_some_and(format_code::is_temporal),
            format: format.map(Into::into),
            name: name.map(|(place, text)| (place.map(|place| Area::from(place).on_sheet(sheet)), text)),
        }
    }

    /// The text above a range, or left of one that lies in a row.
    fn label(&self, area: Area) -> Option<(Option<Place>, String)> {
        let place = label_place(area)?;
        let (Some(Point::Text(text)), _) = self.cells.get(&(place.column, place.row))? else { return None };
        Some((Some(place), text.clone()))
    }
}

fn point_of(value: Scalar<'_>) -> Point {
    match value {
        Scalar::Number(number) => Point::Number(number),
        Scalar::Text(text) => Point::Text(text.to_owned()),
        Scalar::Bool(truth) => Point::Text(truth.to_string()),
        Scalar::Error(error) => Point::Text(error.code().to_owned()),
        Scalar::Blank => Point::Text(String::new()),
    }
}

fn label_place(Area { first, last }: Area) -> Option<Place> {
    match first.column == last.column {
        true => Some(Place::new(first.row.checked_sub(1)?, first.column)),
        false => Some(Place::new(first.row, first.column.checked_sub(1)?)),
    }
}

impl Charts {
    /// Notes what the sheet's charts want of sheets that are not written yet.
    pub(super) fn announce(&mut self, sheet: &Sheet) {
        for chart in &sheet.charts {
            for (name, rest) in chart::sources(chart).into_iter().map(split_sheet) {
                let Some(name) = name else { continue };
                self.wanted_whole.extend(chart.y.0.is_empty().then(|| folded(&name)));
                self.wanted.entry(folded(&name)).or_default().insert(rest.to_owned());
            }
        }
    }

    pub(super) fn chart_cells(&self, name: &str, sheet: &Sheet) -> ChartCells {
        let own = sheet.charts.iter().flat_map(chart::sources).map(str::to_owned);
        let wanted: HashSet<String> =
            own.chain(self.wanted.get(&folded(name)).into_iter().flatten().cloned()).collect();
        let mut chart_cells = ChartCells::default();
        for area in wanted.iter().filter_map(|text| Area::parse(text)) {
            chart_cells.add(area.joined(label_place(area).map(Area::from)));
        }
        let wants_all =
            self.wanted_whole.contains(&folded(name)) || sheet.charts.iter().any(|chart| chart.y.0.is_empty());
        ChartCells { wanted, wants_all, ..chart_cells }
    }

    pub(super) fn expect(&mut self, sheet: SheetId, index: usize, origin: String) {
        self.expected.push((sheet, index, origin));
    }

    /// Keeps what a closed sheet has seen.
    pub(super) fn keep(&mut self, sheet: SheetId, chart_cells: ChartCells) {
        self.cells_by_sheet.insert(sheet.0, chart_cells);
    }

    /// Writes each chart's part. Every sheet must be closed.
    pub(super) fn draw(&mut self, engine: &mut Engine, styles: &StyleRegistry) -> Result<()> {
        for (&sheet, cells) in &mut self.cells_by_sheet {
            cells.awaits_results.then(|| cells.add_results(SheetId(sheet), engine)).transpose()?;
            (!engine.options.stream).then(|| cells.sample_long_series(SheetId(sheet), engine)).transpose()?;
        }
        let by_name: HashMap<_, _> = engine.sheets().iter().map(|sheet| folded(&sheet.name)).zip(0..).collect();
        for (id, index, origin) in std::mem::take(&mut self.expected) {
            let sheets = engine.sheets();
            let Some((_, FloatingObject::Chart(chart, _))) = sheets[id.0].tail.floating.get(index) else { continue };
            let chart = &self.with_series(chart, id, &by_name);
            let drawn = chart::part(chart, &|source| self.resolve(source, chart, id, sheets, &by_name, styles))
                .within(origin)?;
            if let (_, FloatingObject::Chart(_, part)) = &mut engine.sheet(id).tail.floating[index] {
                *part = drawn;
            }
        }
        Ok(())
    }

    /// A chart that names no series gets those of its block.
    fn with_series(&self, chart: &Chart, home: SheetId, by_name: &HashMap<String, usize>) -> Chart {
        if !chart.y.0.is_empty() {
            return chart.clone();
        }
        let x = chart.x.as_deref();
        let is_own = x.is_none_or(|x| self.cells_by_sheet[&home.0].named.contains_key(x));
        let (sheet, x) = x.filter(|_| !is_own).map(split_sheet).map_or((None, x), |(sheet, x)| (sheet, Some(x)));
        let index = sheet.as_ref().and_then(|sheet| by_name.get(&folded(sheet))).unwrap_or(&home.0);
        let names = self.cells_by_sheet[index].series_for(chart, x).into_iter();
        let source = |name: &str| sheet.as_ref().map_or(name.to_owned(), |sheet| format!("{}!{name}", quoted(sheet)));
        names.map(source).fold(chart.clone(), Chart::y)
    }

    fn resolve(
        &self,
        source: &str,
        chart: &Chart,
        home: SheetId,
        sheets: &[SheetPart],
        by_name: &HashMap<String, usize>,
        styles: &StyleRegistry,
    ) -> Result<ChartData> {
        let is_own = self.cells_by_sheet[&home.0].named.contains_key(source);
        let (sheet, name) = if is_own { (None, source) } else { split_sheet(source) };
        let index = match &sheet {
            None => home.0,
            Some(sheet) => by_name
                .get(&folded(sheet))
                .copied()
                .ok_or_else(|| Error::unknown("sheet", sheet, sheets.iter().map(|known| known.name.as_str())))?,
        };
        let (chart_cells, sheet_name) = (&self.cells_by_sheet[&index], &sheets[index].name);
        if let Some(column) = chart_cells.column(name, chart) {
            let header = Some((column.header_place, column.header.clone()));
            return Ok(chart_cells.data(column.data, sheet_name, header, styles));
        }
        match range(name, sheet.is_some()) {
            Some(area) if area.rows().count() == 1 || area.columns().len() == 1 => {
                Ok(chart_cells.data(area, sheet_name, chart_cells.label(area), styles))
            }
            Some(_) => Err(Error::invalid(format!("`{}` must lie in one column or one row", excerpt(source)))),
            None => {
                Err(Error::unknown("column", name, chart_cells.columns.iter().map(|column| column.header.as_str())))
            }
        }
    }
}
