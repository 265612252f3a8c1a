//! Puts into a chunk's XML what was not known when it was written: results, spilled cells and ranges.

use std::io::Write;
use std::iter::Peekable;
use std::ops::Range;
use std::sync::Arc;
use std::vec;

use super::scan::{self, CELL_END, ROW_END, XmlCell, XmlItem};
use super::{Omission, Omissions, run_at};
use crate::calculation::{Outcome, Results, Scalar};
use crate::engine::rows::{CellFormat, ChunkOptions, FormulaRun, whole_length};
use crate::engine::width::{self, DIGIT, WidthMeasure};
use crate::engine::xml::{Escaping, escape, has_outer_space};
use crate::error::Result;
use crate::formula::tree::ArrayMark;
use crate::model::limits::ROWS;
use crate::model::reference::{Area, Place};
use crate::model::value::NumberPrinter;
use crate::package::archive::Content;
use crate::package::deflate::Deflated;
use crate::package::store::Held;

/// One chunk, and what it is to get.
pub(super) struct Patch {
    pub sheet: usize,
    pub rows: Range<u32>,
    /// `None` for rows that have only spilled cells.
    pub held: Option<Held>,
    pub waiting: Vec<FormulaRun>,
    /// The arrays that reach into its rows, each with the format of its formula.
    pub arrays: Vec<(Area, CellFormat)>,
    pub results: Arc<Results>,
}

#[derive(Default)]
pub(super) struct Patched {
    /// The new XML and its length, unless nothing has changed.
    pub held: Option<(Held, u64)>,
    /// The widest content of each column, and the area of the spilled cells.
    pub widths: Vec<u32>,
    pub used: Option<Area>,
    pub omissions: Omissions,
}

struct PatchWriter<'a> {
    patch: &'a Patch,
    measures: &'a [WidthMeasure],
    /// The cells of the arrays that are still to come.
    spilled: Peekable<vec::IntoIter<(Place, CellFormat)>>,
    xml: Vec<u8>,
    patched: Patched,
}

impl Patch {
    pub(super) fn apply(mut self, options: &ChunkOptions) -> Result<Patched> {
        let old = self.held.as_ref().map_or(Ok(Vec::new()), |held| options.store.read(held))?;
        self.arrays.sort_by_key(|(area, _)| area.first);
        let mut writer = PatchWriter {
            patch: &self,
            measures: &options.measures,
            spilled: self.spilled_cells().into_iter().peekable(),
            xml: Vec::with_capacity(old.len() + old.len() / 4),
            patched: Patched::default(),
        };
        writer.rewrite(&old);
        let PatchWriter { xml, mut patched, .. } = writer;
        if xml != old {
            let deflated = (xml.len() >= ChunkOptions::SMALL).then(|| Deflated::new(&xml, options.compression));
            let content = deflated.as_ref().map_or(Content::Plain(&xml), Content::from);
            patched.held = Some((options.store.hold(content)?, xml.len() as u64));
        }
        Ok(patched)
    }

    fn spilled_cells(&self) -> Vec<(Place, CellFormat)> {
        let mut cells = Vec::new();
        for &(area, format) in &self.arrays {
            for row in area.first.row.max(self.rows.start)..self.rows.end.min(area.last.row + 1) {
                let places = area.columns().map(|column| Place::new(row, column));
                cells.extend(places.filter(|&place| place != area.first).map(|place| (place, format)));
            }
        }
        cells.sort_by_key(|&(place, _)| place);
        cells
    }
}

impl PatchWriter<'_> {
    fn rewrite(&mut self, old: &[u8]) {
        let mut row = 0;
        for item in scan::items(old) {
            match item {
                XmlItem::RowStart(index, tag) => {
                    row = index;
                    self.add_rows_above(row);
                    self.xml.extend_from_slice(tag);
                }
                XmlItem::Cell(cell) => self.cell(&cell),
                XmlItem::RowEnd => self.end_row(row),
            }
        }
        self.add_rows_above(ROWS);
    }

    fn add_rows_above(&mut self, end: u32) {
        while let Some(row) = self.spilled.peek().map(|(place, _)| place.row).filter(|&row| row < end) {
            // A `Vec` takes every write.
            let _ = write!(self.xml, "<row r=\"{}\">", row + 1);
            self.end_row(row);
        }
    }

    fn end_row(&mut self, row: u32) {
        self.add_cells_before(Place::new(row + 1, 0));
        self.xml.extend_from_slice(ROW_END);
    }

    #[inline]
    fn add_cells_before(&mut self, end: Place) {
        while let Some((place, format)) = self.spilled.next_if(|&(place, _)| place < end) {
            self.spilled_cell(place, format);
        }
    }

    #[inline]
    fn cell(&mut self, cell: &XmlCell<'_>) {
        self.add_cells_before(cell.place);
        let spilled = self.spilled.next_if(|&(place, _)| place == cell.place);
        match (cell.content(), spilled) {
            (([], []), Some((place, format))) => self.spilled_cell(place, CellFormat { xf: cell.xf(), ..format }),
            (([_, ..], stored), _) => match run_at(&self.patch.waiting, cell.place) {
                Some(run) => self.formula(cell, run, stored),
                None => self.xml.extend_from_slice(cell.whole),
            },
            _ => self.xml.extend_from_slice(cell.whole),
        }
    }

    fn spilled_cell(&mut self, place: Place, format: CellFormat) {
        let Outcome::Value(value) = self.patch.results.outcome(self.patch.sheet, place) else { return };
        let _ = match format.xf.0 {
            0 => write!(self.xml, "<c r=\"{place}\""),
            xf => write!(self.xml, "<c r=\"{place}\" s=\"{xf}\""),
        };
        self.end_tag(value);
        self.value(place, format, value);
        self.xml.extend_from_slice(CELL_END);
        self.patched.used = Some(Area::from(place).joined(self.patched.used));
    }

    /// `stored` is the element of the result that it has already, if it has one.
    fn formula(&mut self, cell: &XmlCell<'_>, run: &FormulaRun, stored: &[u8]) {
        let (Patch { sheet, results, arrays, .. }, place) = (self.patch, cell.place);
        let format = CellFormat { xf: cell.xf(), ..run.format };
        let outcome = stored.is_empty().then(|| results.outcome(*sheet, place));
        let result = if let Some(Outcome::Value(value)) = outcome { value } else { Scalar::Blank };
        self.xml.extend_from_slice(cell.open_tag());
        self.end_tag(result);

        let filled = arrays.binary_search_by_key(&place, |(area, _)| area.first).ok().map(|index| arrays[index].0);
        let is_one_cell = result != Scalar::Blank && matches!(run.formula.mark, ArrayMark::Dynamic(_));
        let _ = match filled.or(is_one_cell.then_some(place.into())).or(run.formula.array_at(place)) {
            Some(area) => write!(self.xml, "<f t=\"array\" ref=\"{area}\">"),
            None => self.xml.write_all(b"<f>"),
        };
        self.xml.extend_from_slice(escape(&run.formula.text.at_row(place.row), Escaping::Excel).as_bytes());
        self.xml.extend_from_slice(b"</f>");

        match outcome {
            None => self.xml.extend_from_slice(stored),
            Some(Outcome::Value(value)) => self.value(place, format, value),
            Some(missing) => {
                let omission =
                    if let Outcome::Doubt(doubt) = missing { Omission::Doubt(doubt) } else { Omission::Absent };
                self.patched.omissions.add(*sheet, place, omission);
                self.widen(place, format.fit.of_unknown(&self.measures[usize::from(format.xf.0)]));
            }
        }
        self.xml.extend_from_slice(CELL_END);
    }

    /// Ends a cell's start tag with the type of its result.
    fn end_tag(&mut self, result: Scalar<'_>) {
        self.xml.extend_from_slice(match result {
            Scalar::Blank | Scalar::Number(_) => b">",
            Scalar::Text(_) => b" t=\"str\">",
            Scalar::Bool(_) => b" t=\"b\">",
            Scalar::Error(_) => b" t=\"e\">",
        });
    }

    fn value(&mut self, place: Place, CellFormat { xf, fit }: CellFormat, value: Scalar<'_>) {
        let (measure, mut printer) = (&self.measures[usize::from(xf.0)], NumberPrinter::default());
        let (text, width) = match value {
            Scalar::Blank => return,
            Scalar::Number(number) => {
                let numeral = printer.print(if number.is_normal() { number } else { 0.0 });
                (numeral, measure.number(numeral.len() as u32, || whole_length(number)))
            }
            Scalar::Text(text) => (text, measure.text(width::of_text(text).into())),
            Scalar::Bool(truth) => (if truth { "1" } else { "0" }, measure.text(5 * DIGIT)),
            Scalar::Error(error) => (error.code(), measure.text(8 * DIGIT)),
        };
        self.xml.extend_from_slice(if has_outer_space(text) { b"<v xml:space=\"preserve\">" } else { b"<v>" });
        self.xml.extend_from_slice(escape(text, Escaping::Excel).as_bytes());
        self.xml.extend_from_slice(b"</v>");
        self.widen(place, fit.of_value(width, matches!(value, Scalar::Text(_))));
    }

    fn widen(&mut self, place: Place, width: u32) {
        let (widths, column) = (&mut self.patched.widths, usize::from(place.column));
        widths.resize(widths.len().max(column + 1), 0);
        widths[column] = widths[column].max(width);
    }
}
