//! Reads the values of charts' series from the store: all of a short one, and a sample of a long one.

use std::collections::BTreeMap;

use foldhash::HashMap;

use super::state::CellWriter;
use crate::calculation::Scalar;
use crate::engine::SheetId;
use crate::engine::drawing::chart::{ChartData, Point};
use crate::engine::styles::Xf;
use crate::error::Result;
use crate::model::format_code;
use crate::model::limits::ROWS;
use crate::model::reference::{Area, Place};
use crate::model::stretches::RowRanges;
use crate::model::style::NumberFormat;
use crate::store::{StoredChunk, scalar};

/// A series up to this long is stored whole. Of a longer one, about [`POINTS`] rows are, from so many chunks, or its
/// first if it is streamed.
const WHOLE_SERIES: u32 = 10_000;
pub(super) const POINTS: u32 = 4000;
const SAMPLED_CHUNKS: usize = 12;

/// Where a series lies.
pub(super) struct SeriesCells {
    pub sheet: usize,
    pub sheet_name: String,
    /// In one column or one row.
    pub area: Area,
    /// For a block's column, its header, with the cell if it is written.
    pub header: Option<(Option<Place>, String)>,
    /// That of a block's column.
    pub format: Option<NumberFormat>,
    /// How many columns to its left are outer levels of its categories.
    pub outer_levels: u16,
}

/// By sheet, column and row. A formula without a result has no point.
pub(super) struct ChartValues(BTreeMap<(usize, u16, u32), (Option<Point>, Xf)>);

/// By column, the rows to read of one chunk.
type WantedCells = BTreeMap<u16, RowRanges>;

impl SeriesCells {
    pub(super) fn new(sheet: usize, sheet_name: String, area: Area) -> Self {
        Self { sheet, sheet_name, area, header: None, format: None, outer_levels: 0 }
    }

    /// The reference of its cell at `index`.
    pub(super) fn cell(&self, index: u32) -> String {
        let Place { row, column } = self.area.first;
        let place = if self.area.width() == 1 {
            Place::new(row + index, column)
        } else {
            Place::new(row, column + index as u16)
        };
        Area::from(place).on_sheet(&self.sheet_name)
    }

    fn with_outer_levels(&self) -> Area {
        Area::new(Place::new(self.area.first.row, self.area.first.column - self.outer_levels), self.area.last)
    }

    /// The cell above a range, or left of one that lies in a row.
    pub(super) fn label_place(Area { first, last }: Area) -> Option<Place> {
        match first.column == last.column {
            true => Some(Place::new(first.row.checked_sub(1)?, first.column)),
            false => Some(Place::new(first.row, first.column.checked_sub(1)?)),
        }
    }
}

impl ChartValues {
    pub(super) fn read<'a>(series: impl Iterator<Item = &'a SeriesCells>, writer: &mut CellWriter) -> Result<Self> {
        let mut areas = BTreeMap::<usize, Vec<Area>>::new();
        for cells @ SeriesCells { sheet, area, header, .. } in series {
            let label = SeriesCells::label_place(*area).filter(|_| header.is_none());
            areas
                .entry(*sheet)
                .or_default()
                .extend([cells.with_outer_levels()].into_iter().chain(label.map(Area::from)));
        }
        let ((store, mut around), mut wanted) = (writer.store(), Vec::new());
        for (sheet, mut areas) in areas {
            let chunks = store.chunks(SheetId(sheet), &(0..ROWS), &[], &mut around)?;
            let mut cells = vec![WantedCells::new(); chunks.len()];
            areas.sort_by_key(|area| (area.first, area.last));
            areas.dedup();
            for area in areas {
                want(area, &chunks, around.engine.options.stream, &mut cells);
            }
            wanted.extend(
                chunks.into_iter().zip(cells).filter(|(_, cells)| !cells.is_empty()).map(|job| Ok((sheet, job))),
            );
        }
        let (strings, mut values) = (around.engine.strings.reader(), BTreeMap::new());
        let read = move |(sheet, (chunk, cells)): (usize, (StoredChunk, WantedCells))| -> Result<Vec<_>> {
            let (rows, mut found) = (chunk.read(&Vec::from_iter(cells.keys().copied()), &strings)?, Vec::new());
            for (column, wanted) in cells {
                rows.each_cell(column, |cell| {
                    if wanted.contains(cell.row) {
                        found.push(((sheet, column, cell.row), (point_of(scalar(cell.value, cell.arena)), cell.xf)));
                    }
                });
            }
            Ok(found)
        };
        around.engine.pool.map_in_order(wanted.into_iter(), read, |found| found.map(|found| values.extend(found)))?;
        Ok(Self(values))
    }

    /// `formats` are by the index of a cell format.
    pub(super) fn data(&self, series: &SeriesCells, formats: &HashMap<u16, &NumberFormat>) -> ChartData {
        let (SeriesCells { sheet, sheet_name, area, .. }, Area { first, last }) = (series, series.area);
        let cells =
            area.columns().flat_map(|column| self.0.range((*sheet, column, first.row)..=(*sheet, column, last.row)));
        let numeric = cells.clone().find(|(_, (point, _))| !matches!(point, Some(Point::Text(_))));
        let format = numeric.and_then(|(_, (_, xf))| formats.get(&xf.0).copied()).map(format_code::stored);
        let index = |&(_, column, row): &(usize, u16, u32)| row - first.row + u32::from(column - first.column);
        let name = series.header.clone().or_else(|| self.label(*sheet, *area));
        let level = |column: u16| {
            let cells = self.0.range((*sheet, column, first.row)..=(*sheet, column, last.row));
            cells.filter_map(|((.., row), (point, _))| Some((row - first.row, point.clone()?))).collect()
        };
        ChartData {
            reference: series.with_outer_levels().on_sheet(sheet_name),
            count: area.cell_count() as u32,
            points: cells.filter_map(|(place, (point, _))| Some((index(place), point.clone()?))).collect(),
            outer_levels: (first.column - series.outer_levels..first.column).map(level).collect(),
            is_date: format.as_deref().is_some_and(format_code::is_temporal),
            format: format.map(Into::into),
            name: name.map(|(place, text)| (place.map(|place| Area::from(place).on_sheet(sheet_name)), text)),
        }
    }

    fn label(&self, sheet: usize, area: Area) -> Option<(Option<Place>, String)> {
        let place = SeriesCells::label_place(area)?;
        let (Some(Point::Text(text)), _) = self.0.get(&(sheet, place.column, place.row))? else { return None };
        Some((Some(place), text.clone()))
    }
}

/// Adds the cells of `area` that a chart stores to those wanted of each of `chunks`. The rows depend on no column, so
/// the series of one block get the same.
fn want(area: Area, chunks: &[StoredChunk], is_streamed: bool, wanted: &mut [WantedCells]) {
    let (top, mut end) = (area.first.row, area.last.row + 1);
    if is_streamed {
        end = end.min(top + POINTS);
    }
    let first = chunks.partition_point(|chunk| chunk.rows.end <= top);
    let count = chunks[first..].partition_point(|chunk| chunk.rows.start < end);
    let is_whole = end - top <= WHOLE_SERIES;
    let taken = if is_whole { count } else { count.min(SAMPLED_CHUNKS) };
    let sample = (0..taken).map(|index| first + index * (count - 1) / (taken - 1).max(1));
    let rows_of = |index: usize| chunks[index].rows.start.max(top)..chunks[index].rows.end.min(end);
    let total: usize = sample.clone().map(|index| rows_of(index).len()).sum();
    let step = if total <= WHOLE_SERIES as usize { 1 } else { total.div_ceil(POINTS as usize) };
    for (index, column) in sample.flat_map(|index| area.columns().map(move |column| (index, column))) {
        let (rows, wanted) = (rows_of(index), wanted[index].entry(column).or_default());
        if step == 1 {
            wanted.add(rows.start, rows.end - 1);
        } else {
            for row in rows.clone().step_by(step).chain((rows.end == end).then_some(end - 1)) {
                wanted.add(row, row);
            }
        }
    }
}

fn point_of(value: Scalar<'_>) -> Option<Point> {
    Some(match value {
        Scalar::Blank => return None,
        Scalar::Number(number) => Point::Number(number),
        Scalar::Text(text) => Point::Text(text.to_owned()),
        Scalar::Bool(truth) => Point::Text(truth.to_string()),
        Scalar::Error(error) => Point::Text(error.code().to_owned()),
    })
}
