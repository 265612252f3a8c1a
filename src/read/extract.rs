//! The selected cells of one sheet, with their header and the types of their columns.

use std::ops::Range;

use super::chunk::{ReadCell, ReadChunk, ReadRows};
use super::sheet::{Selection, cell_name};
use super::types::ColumnTypes;
use crate::error::{Error, Kind, Result};
use crate::model::reference::{Area, Place};
use crate::spelling::header::{self, FieldText, TOP_ROWS};

/// A sheet's chunks as they come.
#[derive(Default)]
pub(super) struct FoundRows {
    chunks: Vec<ReadChunk>,
    /// How many of them may have a title or the header.
    top_chunks: usize,
    /// Those of the others.
    types: ColumnTypes,
}

/// It has at least one cell.
pub(crate) struct SheetExtract {
    pub name: String,
    /// With the header, and without any title.
    pub area: Area,
    /// The lines above the header.
    pub title: Vec<String>,
    /// A name for each column. Without a header they are all blank.
    pub header: Vec<String>,
    /// How many cells its header's row has, if there is one.
    header_cells: Option<usize>,
    /// Those of the data.
    pub(super) types: ColumnTypes,
    /// They may start above the area.
    pub chunks: Vec<ReadChunk>,
}

impl FoundRows {
    pub(super) fn extend(&mut self, chunks: impl IntoIterator<Item = (ReadChunk, ColumnTypes)>) {
        for (chunk, types) in chunks {
            if self.chunks.first().is_none_or(|first| chunk.rows.start < first.rows.start + TOP_ROWS as u32) {
                self.top_chunks += 1;
            } else {
                self.types.add(&types);
            }
            self.chunks.push(chunk);
        }
    }

    /// Without a range, the header is looked for under a title.
    pub(super) fn finish(
        self,
        name: &str,
        Selection { range, has_header, .. }: Selection,
    ) -> Result<Option<SheetExtract>> {
        let Self { chunks, top_chunks, mut types } = self;
        let Some(used) = chunks.first().zip(chunks.last()).map(|(first, last)| first.rows.start..last.rows.end) else {
            return Ok(None);
        };
        let mut top = ReadRows::default();
        for chunk in &chunks[..top_chunks] {
            chunk.load(&used, &mut top.text, |cell| top.cells.push(cell))?;
        }
        let (mut first_row, mut title) =
            (range.filter(|range| !range.is_whole_columns()).map_or(used.start, |range| range.first.row), Vec::new());
        if range.is_none() && has_header {
            let left = top.cells.iter().map(|cell| cell.place.column).min().unwrap_or(0);
            let rows: Vec<_> = used.clone().take(TOP_ROWS).map(|row| top.fields(row, left)).collect();
            let above = header::header_row(&rows, |_| false);
            (first_row, title) = (first_row + above as u32, header::title(rows.into_iter().take(above), ' '));
        }
        let mut sides = ColumnTypes::default();
        for &cell in top.cells.iter().filter(|cell| cell.place.row >= first_row) {
            if has_header && cell.place.row == first_row { &mut sides } else { &mut types }.note(cell);
        }
        sides.add(&types);
        // A range keeps the columns that it names.
        let named = range.filter(|range| !range.is_whole_rows()).map(|range| [range.first.column, range.last.column]);
        let [left, right] = named.or(sides.span()).unwrap_or_default();
        let area = Area::new(Place::new(first_row, left), Place::new(used.end - 1, right));
        let mut header: Vec<String> =
            top.fields(first_row, left).into_iter().filter(|_| has_header).map(Into::into).collect();
        header.resize(area.columns().len(), String::new());
        let header_cells = has_header.then(|| top.cells.iter().filter(|cell| cell.place.row == first_row).count());
        Ok(Some(SheetExtract { name: name.to_owned(), area, title, header, header_cells, types, chunks }))
    }
}

impl ReadRows {
    /// The text of a row's cells, from the column `left` to the last that has one.
    fn fields(&self, row: u32, left: u16) -> Vec<FieldText<'_>> {
        let (mut fields, first) = (Vec::new(), self.cells.partition_point(|cell| cell.place.row < row));
        for ReadCell { place, value } in self.cells[first..].iter().take_while(|cell| cell.place.row == row) {
            fields.resize((place.column - left).into(), "".into());
            fields.push(value.to_text(&self.text));
        }
        fields
    }
}

impl SheetExtract {
    pub(crate) fn data_rows(&self) -> Range<u32> {
        self.area.first.row + u32::from(self.header_cells.is_some())..self.area.last.row + 1
    }

    /// For a table that hides its header.
    pub(super) fn name_columns(&mut self, names: Vec<String>) {
        self.header.iter_mut().zip(names).for_each(|(own, name)| *own = name);
    }

    /// A first row that leaves most columns without a name is more likely a title than a header.
    pub(super) fn header_warning(&self) -> Option<Error> {
        let (named, width) = (self.header_cells?, self.header.len());
        (named * 2 < width).then(|| {
            let message = format!(
                "this row is taken as the header, but names only {named} of {width} columns; \
                 if the table starts lower, give its range or its header row"
            );
            Error::new(Kind::Ignored, message).at_cell(cell_name(&self.name, self.area.first))
        })
    }
}
