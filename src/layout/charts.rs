//! Finds the cells that charts draw on, and keeps their values as they pass, for previews that do not recalculate.

use std::collections::BTreeMap;

use foldhash::HashMap;

use super::names::folded;
use super::palette::Palette;
use crate::engine::drawing::chart::{self, Data, Point};
use crate::engine::sheet::{Floating, SheetPart};
use crate::engine::styles::formats;
use crate::engine::{Engine, SheetId};
use crate::error::{Error, Result, Within, excerpt};
use crate::model::chart::Chart;
use crate::model::reference::{Area, Place, split_sheet};
use crate::model::sheet::Sheet;
use crate::model::style::StyleId;
use crate::model::value::Value;

/// The rows of a series that are cached.
const POINTS: u32 = 4000;

#[derive(Default)]
pub(super) struct Charts {
    /// The columns and ranges that are asked of each sheet by name.
    wanted: HashMap<String, Vec<String>>,
    watches: HashMap<usize, Watch>,
    /// Each chart's sheet, its index there and its path.
    expected: Vec<(SheetId, usize, String)>,
}

/// What charts may want of one sheet.
#[derive(Default)]
pub(super) struct Watch {
    wanted: Vec<String>,
    areas: Vec<Area>,
    /// The first row under all the areas.
    end: u32,
    /// By column and row.
    cells: BTreeMap<(u16, u32), (Option<Point>, StyleId)>,
    pub columns: Vec<Located>,
}

/// A block's column.
pub(super) struct Located {
    pub rank: usize,
    pub key: String,
    pub header: String,
    pub header_place: Option<Place>,
    pub data: Area,
}

impl Located {
    fn is_named(&self, name: &str) -> bool {
        self.key == name || self.header == name
    }
}

/// A single cell could be a misspelt column, such as `Q5`, so it needs its sheet's name.
fn range(text: &str, has_sheet: bool) -> Option<Area> {
    Area::parse(text).filter(|_| has_sheet || text.contains(':'))
}

impl Watch {
    #[inline]
    pub(super) fn covers(&self, row: u32) -> bool {
        row < self.end && self.areas.iter().any(|area| area.rows().contains(&row))
    }

    /// Says where a column's data starts.
    pub(super) fn offer(&mut self, key: &str, header: &str, first: Place) {
        if self.wanted.iter().any(|name| name == key || name == header) {
            self.add(Area::new(first, Place::new(first.row + POINTS, first.column)));
        }
    }

    fn add(&mut self, mut area: Area) {
        area.last.row = area.last.row.min(area.first.row + POINTS);
        self.end = self.end.max(area.last.row + 1);
        self.areas.push(area);
    }

    pub(super) fn note(&mut self, place: Place, value: Value, arena: &str, style: StyleId) {
        if self.areas.iter().any(|area| area.contains(place)) {
            let text = || (value != Value::Blank).then(|| Point::Text(value.to_text(arena).into()));
            self.cells
                .insert((place.column, place.row), (value.as_number(arena).map(Point::Number).or_else(text), style));
        }
    }

    fn data(&self, area: Area, sheet: &str, name: Option<(Option<Place>, String)>, palette: &Palette) -> Data {
        let Area { first, last } = area;
        let cells = self.cells.range((first.column, first.row)..=(last.column, last.row));
        let cells = cells.filter(|((_, row), _)| area.rows().contains(row));
        let numeric = cells.clone().find(|(_, (point, _))| !matches!(point, Some(Point::Text(_))));
        let format = numeric.and_then(|(_, (_, style))| palette.get(*style).format.as_ref()).map(formats::code);
        let index = |&(column, row): &(u16, u32)| row - first.row + u32::from(column - first.column);
        Data {
            reference: area.on_sheet(sheet),
            count: area.cell_count() as u32,
            points: cells.filter_map(|(place, (point, _))| Some((index(place), point.clone()?))).collect(),
            format: format.map(str::to_owned),
            is_date: format.is_some_and(formats::is_temporal),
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

fn label_place(Area { first, last }: Area) -> Option<Place> {
    match first.column == last.column {
        true => Some(Place::new(first.row.checked_sub(1)?, first.column)),
        false => Some(Place::new(first.row, first.column.checked_sub(1)?)),
    }
}

impl Charts {
    /// Notes what the sheet's charts want of sheets that are not written yet.
    pub(super) fn announce(&mut self, sheet: &Sheet) {
        for (name, rest) in sheet.charts.iter().flat_map(chart::sources).map(split_sheet) {
            if let Some(wanted) = name.map(|name| self.wanted.entry(folded(&name)).or_default())
                && !wanted.iter().any(|known| known == rest)
            {
                wanted.push(rest.to_owned());
            }
        }
    }

    pub(super) fn watch(&self, name: &str, sheet: &Sheet) -> Watch {
        let own = sheet.charts.iter().flat_map(chart::sources).map(str::to_owned);
        let wanted: Vec<String> = own.chain(self.wanted.get(&folded(name)).into_iter().flatten().cloned()).collect();
        let mut watch = Watch::default();
        for area in wanted.iter().filter_map(|text| Area::parse(text)) {
            watch.add(area.joined(label_place(area).map(Area::from)));
        }
        Watch { wanted, ..watch }
    }

    pub(super) fn expect(&mut self, sheet: SheetId, index: usize, origin: String) {
        self.expected.push((sheet, index, origin));
    }

    /// Keeps what a closed sheet has seen.
    pub(super) fn keep(&mut self, sheet: SheetId, watch: Watch) {
        self.watches.insert(sheet.0, watch);
    }

    /// Writes each chart's part. Every sheet must be closed.
    pub(super) fn draw(&mut self, engine: &mut Engine, palette: &Palette) -> Result<()> {
        for (id, index, origin) in std::mem::take(&mut self.expected) {
            let sheets = engine.sheets();
            let Some((_, Floating::Chart(chart, _))) = sheets[id.0].tail.floating.get(index) else { continue };
            let drawn =
                chart::part(chart, &|source| self.resolve(source, chart, id, sheets, palette)).within(origin)?;
            if let (_, Floating::Chart(_, part)) = &mut engine.sheet(id).tail.floating[index] {
                *part = drawn;
            }
        }
        Ok(())
    }

    fn resolve(
        &self,
        source: &str,
        chart: &Chart,
        home: SheetId,
        sheets: &[SheetPart],
        palette: &Palette,
    ) -> Result<Data> {
        let is_own = self.watches[&home.0].columns.iter().any(|column| column.is_named(source));
        let (sheet, name) = if is_own { (None, source) } else { split_sheet(source) };
        let index = match &sheet {
            None => home.0,
            Some(sheet) => (sheets.iter().position(|known| folded(&known.name) == folded(sheet)))
                .ok_or_else(|| Error::unknown("sheet", sheet, sheets.iter().map(|known| known.name.as_str())))?,
        };
        let (watch, sheet_name) = (&self.watches[&index], &sheets[index].name);
        // Where several blocks have the column, it is the one in the block that has most of the chart's others.
        let kinship = |column: &Located| {
            let is_near =
                |source: &&str| watch.columns.iter().any(|other| other.rank == column.rank && other.is_named(source));
            (
                chart::sources(chart).into_iter().filter(is_near).count(),
                std::cmp::Reverse((column.rank, column.data.first)),
            )
        };
        if let Some(column) =
            watch.columns.iter().filter(|column| column.is_named(name)).max_by_key(|column| kinship(column))
        {
            return Ok(watch.data(
                column.data,
                sheet_name,
                Some((column.header_place, column.header.clone())),
                palette,
            ));
        }
        match range(name, sheet.is_some()) {
            Some(area) if area.rows().count() == 1 || area.columns().len() == 1 => {
                Ok(watch.data(area, sheet_name, watch.label(area), palette))
            }
            Some(_) => Err(Error::invalid(format!("`{}` must lie in one column or one row", excerpt(source)))),
            None => Err(Error::unknown("column", name, watch.columns.iter().map(|column| column.header.as_str()))),
        }
    }
}
