//! The headers and legends of a sheet, from when their places are known until their rows are written.

use std::collections::BTreeMap;

use super::source::{Offset, ScriptText};
use super::statement::LegendText;
use super::table::{Caption, HeaderLabel, ScriptTable};
use crate::batch::Batch;
use crate::error::{Error, Kind, Result};
use crate::model::cell::Cell;
use crate::model::limits::{COLUMNS, ROWS};
use crate::model::reference::{Area, Place};
use crate::model::sheet::Range;

pub(super) struct ScriptCells<'a> {
    source: &'a ScriptText,
    waiting: BTreeMap<Place, PendingCell<'a>>,
    merges: Vec<Area>,
    pub warnings: Vec<Error>,
    /// What legends count from: the last header's top row, and the column right of it.
    anchor: (u32, u32),
}

struct PendingCell<'a> {
    cell: Cell<'a>,
    offset: Offset,
}

impl<'a> ScriptCells<'a> {
    pub(super) fn new(source: &'a ScriptText) -> Self {
        Self { source, waiting: BTreeMap::new(), merges: Vec::new(), warnings: Vec::new(), anchor: (0, 0) }
    }

    /// Returns the row under the header.
    pub(super) fn add_header(&mut self, table: &'a ScriptTable, top: u32, offset: Offset) -> Result<u32> {
        let end = top.saturating_add(table.height());
        if end > ROWS {
            return Err(Error::limit(format!("this header would pass row {ROWS}, the last of a sheet")));
        }
        for Caption { label, row, columns } in &table.captions {
            let first = Place::new(top + row, columns.start as u16);
            self.add_label(first, label, offset);
            if columns.len() > 1 {
                self.merges.push(Area::new(first, Place::new(first.row, columns.end as u16 - 1)));
            }
        }
        for (index, column) in (0..).zip(&table.columns) {
            self.add_label(Place::new(end - 1, index), &column.heading, offset);
        }
        self.anchor = (top, table.columns.len() as u32);
        Ok(end)
    }

    fn add_label(&mut self, place: Place, label: &'a HeaderLabel, offset: Offset) {
        let cell = Cell::from(&label.text).style(label.style.clone());
        if let Some(legend) = self.waiting.insert(place, PendingCell { cell, offset }) {
            self.warn_of_lost_legend(place, legend.offset);
        }
    }

    pub(super) fn add_legend(&mut self, legend: &'a LegendText, offset: Offset) -> Result<()> {
        let row = self.anchor.0.checked_add_signed(legend.down).filter(|&row| row < ROWS);
        let column = self.anchor.1.checked_add_signed(legend.right).filter(|&column| column < COLUMNS.into());
        let (row, column) = row.zip(column).ok_or_else(|| Error::limit("this legend lies outside the sheet"))?;
        let place = Place::new(row, column as u16);
        if self.waiting.insert(place, PendingCell { cell: Cell::from(&legend.text), offset }).is_some() {
            self.warn_of_lost_value(place, offset);
        }
        Ok(())
    }

    /// Where a legend meets a value of `batch`, whose rows start at `top`, the later statement wins.
    pub(super) fn meet(&mut self, batch: &Batch, top: u32, load: Offset) {
        let rows = Place::new(top, 0)..Place::new(top + batch.rows.len() as u32, 0);
        let has_value = |place: &Place| {
            batch.columns.get(usize::from(place.column)).is_some_and(|cells| cells.get(place.row - top).is_some())
        };
        let met = self.waiting.range(rows).filter(|(place, _)| has_value(place));
        for (place, legend) in met.map(|(place, legend)| (*place, legend.offset)).collect::<Vec<_>>() {
            // A load without an offset comes after the whole script.
            if load.is_some() && legend > load {
                self.warn_of_lost_value(place, legend);
            } else {
                self.waiting.remove(&place);
                self.warn_of_lost_legend(place, legend);
            }
        }
    }

    pub(super) fn take_merges(&mut self) -> impl Iterator<Item = Range> {
        self.merges.drain(..).map(|area| Range::new(area.to_string()).merge(true))
    }

    pub(super) fn take_above(&mut self, row: u32) -> impl Iterator<Item = (String, Cell<'a>)> + use<'a> {
        let below = self.waiting.split_off(&Place::new(row, 0));
        std::mem::replace(&mut self.waiting, below)
            .into_iter()
            .map(|(place, waiting)| (place.to_string(), waiting.cell))
    }

    fn warn_of_lost_value(&mut self, place: Place, legend: Offset) {
        let warning = Error::conflict(format!("this legend covers what {place} held"));
        self.warnings.push(self.source.locate(legend, warning));
    }

    fn warn_of_lost_legend(&mut self, place: Place, legend: Offset) {
        let warning = Error::new(Kind::Ignored, format!("a later table covers this legend in {place}"));
        self.warnings.push(self.source.locate(legend, warning));
    }
}
