//! Finds the cells that charts refer to, and gives each chart their values, for previews that do not recalculate.

use std::collections::BTreeMap;

use foldhash::{HashMap, HashSet};

use super::chart_values::{ChartValues, POINTS, SeriesCells};
use super::outline::SheetNotes;
use super::pivots::{PendingPivot, PivotChart};
use super::state::CellWriter;
use crate::engine::SheetId;
use crate::engine::drawing::chart;
use crate::engine::drawing::chart::Point;
use crate::engine::sheet::FloatingObject;
use crate::error::{Error, Result, Within, excerpt};
use crate::formula::on_several_sheets;
use crate::model::chart::Chart;
use crate::model::column::{ColumnNames, find_column};
use crate::model::names::{are_same, folded};
use crate::model::reference::{Area, Place, quoted, split_sheet};
use crate::model::sheet::Sheet;
use crate::model::style::NumberFormat;
use crate::store::StoredSheet;

#[derive(Default)]
pub(super) struct Charts {
    /// By sheet name, what the announced charts want. Only a streamed sheet needs to be told.
    announced: HashMap<String, WantedSeries>,
    columns_by_sheet: HashMap<usize, ChartColumns>,
    /// Each chart's sheet, its index there and its path.
    expected: Vec<(SheetId, usize, String)>,
}

#[derive(Clone, Default)]
struct WantedSeries {
    /// Columns and ranges.
    sources: HashSet<String>,
    /// Whether a chart names no series, and so may want any column.
    takes_any: bool,
}

/// The columns of one sheet's blocks.
#[derive(Default)]
pub(super) struct ChartColumns {
    /// What is to be kept of the sheet, since it is streamed.
    wanted: WantedSeries,
    /// By their block's rank.
    blocks: BTreeMap<usize, Vec<ChartColumn>>,
    /// By key or header, and then by their block's rank: the index in that block.
    named: HashMap<String, BTreeMap<usize, usize>>,
}

/// A block's column.
pub(super) struct ChartColumn {
    pub rank: usize,
    pub key: String,
    pub header: String,
    /// What stands for its key, if that is not unique.
    pub handle: Option<String>,
    pub header_place: Option<Place>,
    pub data: Area,
    /// The first data cell of its block.
    pub block: Place,
    /// Whether a chart that names no series shows it.
    pub is_series: bool,
    /// That of its block's totals row, where that follows rows without subtotals.
    pub totals_label: Option<String>,
    pub format: Option<NumberFormat>,
}

/// A chart with all its series, and the cells behind each of its sources.
pub(super) struct LocatedChart {
    sheet: SheetId,
    /// Among the sheet's floating objects.
    index: usize,
    pub origin: String,
    pub chart: Chart,
    pub series: BTreeMap<String, Result<SeriesCells>>,
    /// The categories that a waterfall must have.
    pub totals: Vec<String>,
    /// In place of those.
    pivot: Option<PivotChart>,
}

/// A single cell could be a misspelt column, such as `Q5`, so it needs its sheet's name.
fn range(text: &str, has_sheet: bool) -> Option<Area> {
    Area::parse(text).filter(|_| has_sheet || text.contains(':'))
}

impl ChartColumns {
    /// Keeps the start of the column whose data begins at `first`, if a chart wants it and it would be gone otherwise.
    pub(super) fn keep_start(&self, names: [&str; 2], first: Place, sheet: &mut StoredSheet) {
        if self.wanted.takes_any || names.iter().any(|&name| self.wanted.sources.contains(name)) {
            sheet.keep_above(first.column, first.row + POINTS);
        }
    }

    /// A column whose key another of its block has too gets one of its own, by which a chart without series finds it.
    pub(super) fn add(&mut self, mut column: ChartColumn) {
        let block = self.blocks.entry(column.rank).or_default();
        let index = block.len();
        let twin = self.named.get(&column.key).and_then(|blocks| blocks.get(&column.rank)).copied();
        if let Some(twin) = twin.filter(|&twin| block[twin].key == column.key) {
            let handle = |index: usize| format!("\0{}.{index}", column.rank);
            self.named.entry(handle(twin)).or_default().insert(column.rank, twin);
            (block[twin].handle, column.handle) = (Some(handle(twin)), Some(handle(index)));
        }
        for name in [&column.key, &column.header].into_iter().chain(&column.handle) {
            self.named.entry(name.clone()).or_default().entry(column.rank).or_insert(index);
        }
        block.push(column);
    }

    /// Refuses a header that the block of `column` repeats.
    fn settled<'a>(&'a self, name: &str, column: &'a ChartColumn) -> Result<&'a ChartColumn> {
        let own = &self.blocks[&column.rank];
        let names = own.iter().map(|other| ColumnNames { key: &other.key, header: &other.header, groups: &[] });
        Ok(find_column(name, names, &[])?.map_or(column, |index| &own[index]))
    }

    fn all(&self) -> impl Iterator<Item = &ChartColumn> + Clone {
        self.blocks.values().flatten()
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
        Some(&self.blocks[rank][own[rank]])
    }

    /// The columns of numbers in the block of the chart's `x`, or in the first one.
    fn series_for(&self, chart: &Chart, x: Option<&str>) -> Vec<&str> {
        let x = x.and_then(|name| self.column(name, chart));
        let first = x.or_else(|| self.all().find(|column| column.is_series));
        let series = first.into_iter().flat_map(|first| &self.blocks[&first.rank]).filter(|column| column.is_series);
        series
            .filter(|column| x.is_none_or(|x| x.data != column.data) && !chart.x.0.contains(&column.key))
            .map(|column| column.handle.as_deref().unwrap_or(&column.key))
            .collect()
    }
}

impl Charts {
    /// Notes what the sheet's charts want of sheets that are not written yet.
    pub(super) fn announce(&mut self, sheet: &Sheet) {
        for chart in &sheet.charts {
            for (name, rest) in chart::sources(chart).into_iter().map(split_sheet) {
                let Some(name) = name else { continue };
                let wanted = self.announced.entry(folded(&name)).or_default();
                wanted.takes_any |= chart.y.0.is_empty();
                wanted.sources.insert(rest.to_owned());
            }
        }
    }

    pub(super) fn start_sheet(
        &self,
        name: &str,
        sheet: &Sheet,
        is_streamed: bool,
        stored: &mut StoredSheet,
    ) -> ChartColumns {
        if !is_streamed {
            return ChartColumns::default();
        }
        let mut wanted = self.announced.get(&folded(name)).cloned().unwrap_or_default();
        wanted.takes_any |= sheet.charts.iter().any(|chart| chart.y.0.is_empty());
        wanted.sources.extend(sheet.charts.iter().flat_map(chart::sources).map(str::to_owned));
        for area in wanted.sources.iter().filter_map(|text| Area::parse(text)) {
            for column in area.joined(SeriesCells::label_place(area).map(Area::from)).columns() {
                stored.keep_above(column, area.last.row.min(area.first.row + POINTS) + 1);
            }
        }
        ChartColumns { wanted, ..ChartColumns::default() }
    }

    pub(super) fn expect(&mut self, sheet: SheetId, index: usize, origin: String) {
        self.expected.push((sheet, index, origin));
    }

    pub(super) fn end_sheet(&mut self, sheet: SheetId, columns: ChartColumns) {
        self.columns_by_sheet.insert(sheet.0, columns);
    }

    /// Finds the cells of every chart. Every sheet must be closed.
    pub(super) fn locate(&mut self, writer: &CellWriter, pivots: &mut [PendingPivot]) -> Result<Vec<LocatedChart>> {
        let (sheets, mut charts) = (writer.engine.sheets(), Vec::new());
        let by_name: HashMap<_, _> = sheets.iter().map(|sheet| folded(&sheet.name)).zip(0..).collect();
        for (sheet, index, origin) in std::mem::take(&mut self.expected) {
            let Some((_, FloatingObject::Chart(chart, _))) = sheets[sheet.0].tail.floating.get(index) else { continue };
            let is_plain = |source: &&str| self.columns_by_sheet[&sheet.0].named.contains_key(*source);
            let sheet_of = |pivot: &PendingPivot| pivot.table.home.map_or("", |(own, _)| &sheets[own.0].name);
            let is_plotted = |pivot: &&mut PendingPivot| pivot.is_plotted_by(chart, sheet, sheet_of(pivot));
            if let Some(pivot) =
                pivots.iter_mut().find(is_plotted).filter(|_| !chart::sources(chart).iter().any(is_plain))
            {
                if chart.kind == crate::ChartType::Waterfall {
                    return Err(Error::conflict("a pivot table has no waterfall; use a plain summary").within(origin));
                }
                let pivot = pivot.chart(chart, sheet_of(pivot)).within(&origin)?;
                charts.push(LocatedChart {
                    sheet,
                    index,
                    origin,
                    chart: pivot.chart.clone(),
                    series: BTreeMap::new(),
                    totals: Vec::new(),
                    pivot: Some(pivot),
                });
                continue;
            }
            let chart = self.with_series(chart, sheet, &by_name);
            let locate = |source: &str| (source.to_owned(), self.cells(source, &chart, sheet, writer, &by_name));
            let series = chart::sources(&chart).into_iter().map(locate).collect();
            let mut located = LocatedChart { sheet, index, origin, chart, series, totals: Vec::new(), pivot: None };
            located.join_levels().within("x").within(&located.origin)?;
            charts.push(located);
        }
        Ok(charts)
    }

    /// A chart that names no series gets those of its block.
    fn with_series(&self, chart: &Chart, home: SheetId, by_name: &HashMap<String, usize>) -> Chart {
        if !chart.y.0.is_empty() {
            return chart.clone();
        }
        let x = chart.categories();
        let is_own = x.is_none_or(|x| self.columns_by_sheet[&home.0].named.contains_key(x));
        let (sheet, x) = x.filter(|_| !is_own).map(split_sheet).map_or((None, x), |(sheet, x)| (sheet, Some(x)));
        let index = sheet.as_ref().and_then(|sheet| by_name.get(&folded(sheet))).unwrap_or(&home.0);
        let names = self.columns_by_sheet[index].series_for(chart, x).into_iter();
        let source = |name: &str| sheet.as_ref().map_or(name.to_owned(), |sheet| format!("{}!{name}", quoted(sheet)));
        names.map(source).fold(chart.clone(), Chart::y)
    }

    fn cells(
        &self,
        source: &str,
        chart: &Chart,
        home: SheetId,
        writer: &CellWriter,
        by_name: &HashMap<String, usize>,
    ) -> Result<SeriesCells> {
        let (sheets, directory) = (writer.engine.sheets(), &writer.mentions.directory);
        let is_own = self.columns_by_sheet[&home.0].named.contains_key(source);
        let (sheet, name) = if is_own { (None, source) } else { split_sheet(source) };
        let index = match &sheet {
            None => home.0,
            Some(sheet) => by_name
                .get(&folded(sheet))
                .copied()
                .ok_or_else(|| Error::unknown("sheet", sheet, sheets.iter().map(|known| known.name.as_str())))?,
        };
        let columns = &self.columns_by_sheet[&index];
        let cells = |area, header| SeriesCells { header, ..SeriesCells::new(index, sheets[index].name.clone(), area) };
        if let Some(column) = columns.column(name, chart) {
            let column = columns.settled(name, column)?;
            let mut found = cells(column.data, Some((column.header_place, column.header.clone())));
            found.format = column.format.clone();
            if let Some(block) = directory.block_at(index, column.block) {
                if block.overflows && index != home.0 {
                    return Err(on_several_sheets(&found.sheet_name));
                }
                let with_header = column.data.joined(column.header_place.map(Area::from));
                let (copy, area) = directory.without_subtotals(block.rows(index), with_header);
                (found.sheet_name, found.area.last) = (copy.unwrap_or(found.sheet_name), area.last);
            }
            if column.totals_label.as_ref().is_some_and(|label| chart.totals.0.contains(label)) {
                found.area.last.row += 1;
            }
            return Ok(found);
        }
        match range(name, sheet.is_some()) {
            Some(area) if area.height() == 1 || area.width() == 1 => Ok(cells(area, None)),
            Some(area) if chart.x.0 == [source] => Ok(SeriesCells {
                outer_levels: area.last.column - area.first.column,
                ..cells(area.column(area.last.column), None)
            }),
            Some(_) => Err(Error::invalid(format!("`{}` must lie in one column or one row", excerpt(source)))),
            None => Err(Error::unknown("column", name, columns.all().map(|column| column.header.as_str()))),
        }
    }
}

impl LocatedChart {
    /// Makes a list of columns in `x` one range.
    fn join_levels(&mut self) -> Result<()> {
        let [outer @ .., inner] = &self.chart.x.0[..] else { return Ok(()) };
        let cells = |source: &String| self.series[source].as_ref().map_err(Error::clone);
        for (left, right) in self.chart.x.0.iter().zip(&self.chart.x.0[1..]) {
            let (left, right) = (cells(left)?, cells(right)?);
            if left.sheet != right.sheet
                || left.area.width() > 1
                || left.area.column(left.area.first.column + 1) != right.area
            {
                return Err(Error::invalid("the levels of an axis are neighbouring columns, from left to right"));
            }
        }
        if let Some(Ok(cells)) = self.series.get_mut(inner) {
            cells.outer_levels += outer.len() as u16;
        }
        Ok(())
    }
}

/// Refuses a total of a waterfall that is none of its categories.
fn check_totals(totals: &[String], categories: &chart::ChartData) -> Result<()> {
    let text = |(_, point): &(u32, Point)| match point {
        Point::Text(text) => text.clone(),
        Point::Number(number) => number.to_string(),
    };
    let known: Vec<String> = categories.points.iter().map(text).collect();
    let is_unknown = |total: &&String| !known.is_empty() && !known.iter().any(|own| are_same(own, total));
    totals
        .iter()
        .find(is_unknown)
        .map_or(Ok(()), |total| Err(Error::unknown("category", total, known.iter().map(String::as_str))))
}

/// Writes each chart's part. Every sheet must have its results.
pub(super) fn draw(
    mut charts: Vec<LocatedChart>,
    outline: &HashMap<usize, SheetNotes>,
    writer: &mut CellWriter,
) -> Result<()> {
    for cells in charts.iter_mut().flat_map(|located| located.series.values_mut().flatten()) {
        // A copy without subtotals had only its name when the cells were found.
        cells.sheet = writer.mentions.directory.sheet(&cells.sheet_name).unwrap_or(cells.sheet);
    }
    let values = ChartValues::read(charts.iter().flat_map(|located| located.series.values().flatten()), writer)?;
    let formats = writer.styles.formats_by_xf();
    for LocatedChart { sheet, index, origin, mut chart, series, totals, pivot } in charts {
        let data = |source: &str| match &pivot {
            Some(pivot) => Ok(pivot.data[source].clone()),
            None => Ok(values.data(series[source].as_ref().map_err(Error::clone)?, &formats)),
        };
        if let Some(x) = chart.categories().filter(|_| !totals.is_empty()) {
            data(x).and_then(|categories| check_totals(&totals, &categories)).within("totals").within(&origin)?;
        }
        if let (None, [only], Some(notes)) = (&chart.title, &chart.y.0[..], outline.get(&sheet.0)) {
            let name = only.0.name.clone().or_else(|| Some(data(&only.0.values).ok()?.name?.1));
            let floating = &writer.engine.sheets()[sheet.0].tail.floating;
            let is_alone = floating.iter().filter(|(_, own)| matches!(own, FloatingObject::Chart(..))).nth(1).is_none();
            chart.title = name.filter(|name| notes.says(name, is_alone)).map(|_| String::new());
        }
        let drawn = chart::part(&chart, pivot.as_ref().map(|pivot| pivot.source.clone()), &data).within(origin)?;
        if let (_, FloatingObject::Chart(_, part)) = &mut writer.engine.sheet(sheet).tail.floating[index] {
            *part = drawn;
        }
    }
    Ok(())
}
