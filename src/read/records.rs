//! The rows that were read, lined up under one header, and handed out in grids that workers load.

use std::ops::Range;
use std::sync::Arc;

use super::book::{Extract, cell_name};
use super::chunk::ReadChunk;
use super::columns::CombinedColumns;
use super::limits::check_gaps;
use super::types::{ColumnType, ColumnTypes, Field};
use crate::error::{Result, Warning};
use crate::model::options::Options;
use crate::model::reference::Place;
use crate::model::value::{Span, Value};
use crate::pool::Pool;

/// Rows that were read to their end and found sound. They wait in a temporary file, and can be gone through many times.
pub struct Records {
    shape: Arc<RecordShape>,
    /// The lines above the header of the only sheet.
    pub(super) title: Vec<String>,
    warnings: Vec<Warning>,
    threads: usize,
}

struct RecordShape {
    keys: Vec<String>,
    types: Vec<ColumnType>,
    sheets: Vec<PlacedSheet>,
    has_header: bool,
    /// Whether the first column has the name of each row's sheet.
    names_sheets: bool,
}

struct PlacedSheet {
    name: String,
    rows: Range<u32>,
    first_column: u16,
    /// Where each of its columns goes.
    places: Vec<usize>,
    chunks: Vec<ReadChunk>,
}

/// How the sheets of an [`Extract`] become records.
pub(super) struct Arrangement {
    pub has_header: bool,
    /// Whether the header's row is a record too.
    pub repeats_header: bool,
    pub names_sheets: bool,
}

/// Some rows of one sheet, with a value for each column.
#[doc(hidden)]
pub struct Grid {
    shape: Arc<RecordShape>,
    sheet: usize,
    rows: Range<u32>,
    values: Vec<Value>,
    pub(crate) text: String,
}

impl Records {
    pub(super) fn new(extract: Extract, arrangement: Arrangement, options: &Options) -> Result<Self> {
        let Arrangement { has_header, repeats_header, names_sheets } = arrangement;
        let (mut columns, mut types, mut sheets) = (CombinedColumns::default(), ColumnTypes::default(), Vec::new());
        let title =
            extract.sheets.first().filter(|_| !names_sheets).map(|sheet| sheet.title.clone()).unwrap_or_default();
        if names_sheets {
            columns.reserve("sheet");
            types.widen(0, ColumnType::Text);
        }
        for sheet in extract.sheets {
            let (places, first_column) = (columns.add(&sheet.header), sheet.area.first.column);
            for (column, &place) in (first_column.into()..).zip(&places) {
                types.widen(place, sheet.types.0.get::<usize>(column).copied().unwrap_or_default());
            }
            let rows = if repeats_header { sheet.area.first.row..sheet.area.last.row + 1 } else { sheet.data_rows() };
            sheets.push(PlacedSheet { name: sheet.name, rows, first_column, places, chunks: sheet.chunks });
        }
        let shape = RecordShape { keys: columns.keys(), types: types.0, sheets, has_header, names_sheets };
        let filled: usize = shape.sheets.iter().flat_map(|sheet| &sheet.chunks).map(|chunk| chunk.cells).sum();
        let warnings = extract.warnings.into_iter().map(Warning).collect();
        let records = Self { shape: shape.into(), title, warnings, threads: options.thread_count() };
        check_gaps((records.len() * records.columns().len() as u64).saturating_sub(filled as u64)).map(|()| records)
    }

    /// The name of each column. A blank one is `column_3`, after its position, and a repeated one `total_2`.
    pub fn columns(&self) -> &[String] {
        &self.shape.keys
    }

    /// The number of rows, without the header.
    pub fn len(&self) -> u64 {
        self.shape.sheets.iter().map(|sheet| sheet.rows.len() as u64).sum()
    }

    /// Whether there is no row.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// What there is to know about the rows, such as formulas without results.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    pub(crate) fn take_warnings(&mut self) -> Vec<Warning> {
        std::mem::take(&mut self.warnings)
    }

    pub(crate) fn has_header(&self) -> bool {
        self.shape.has_header
    }

    #[cfg(feature = "arrow")]
    pub(super) fn types(&self) -> &[ColumnType] {
        &self.shape.types
    }

    /// What `work` makes of each grid, in order. A grid has about `cells` at most, and fewer if their text is long.
    #[doc(hidden)]
    pub fn grids<T, Work>(&self, cells: usize, work: Work) -> impl Iterator<Item = Result<T>> + Send + use<T, Work>
    where
        T: Send + 'static,
        Work: Fn(Grid) -> T + Send + Sync + 'static,
    {
        let (shape, height) = (self.shape.clone(), cells / self.columns().len().max(1));
        let cuts = shape.sheets.iter().enumerate().flat_map(|(index, sheet)| {
            sheet.cuts(height.max(1) as u32, 8 * cells).into_iter().map(move |rows| (index, rows))
        });
        let cuts = Vec::from_iter(cuts).into_iter().map(Ok);
        let load = move |(sheet, rows)| Grid::load(shape.clone(), sheet, rows).map(&work);
        Pool::new(self.threads).in_order(cuts, load).map(Result::flatten)
    }
}

impl PlacedSheet {
    /// Its rows in runs of at most `height`, which end with a chunk where they can. Only a single chunk has more than
    /// `text_bytes`.
    fn cuts(&self, height: u32, text_bytes: usize) -> Vec<Range<u32>> {
        let (mut cuts, mut start) = (Vec::new(), self.rows.start);
        while start < self.rows.end {
            let (limit, mut end, mut size) = (start.saturating_add(height).min(self.rows.end), None, 0);
            for chunk in self.chunks_from(start).take_while(|chunk| chunk.rows.end <= limit) {
                size += chunk.text_bytes();
                if end.is_some() && size > text_bytes {
                    break;
                }
                end = Some(chunk.rows.end);
            }
            cuts.push(start..end.unwrap_or(limit));
            start = end.unwrap_or(limit);
        }
        cuts
    }

    fn chunks_from(&self, row: u32) -> impl Iterator<Item = &ReadChunk> {
        self.chunks[self.chunks.partition_point(|chunk| chunk.rows.end <= row)..].iter()
    }
}

impl Grid {
    fn load(shape: Arc<RecordShape>, index: usize, rows: Range<u32>) -> Result<Self> {
        let (sheet, width, mut text) = (&shape.sheets[index], shape.keys.len(), String::new());
        let mut values = vec![Value::Blank; rows.len() * width];
        if shape.names_sheets {
            let name = Value::Text(Span::append(&mut text, &sheet.name));
            values.iter_mut().step_by(width).for_each(|first| *first = name);
        }
        for chunk in sheet.chunks_from(rows.start).take_while(|chunk| chunk.rows.start < rows.end) {
            chunk.load(&rows, &mut text, |cell| {
                let place = sheet.places[usize::from(cell.place.column - sheet.first_column)];
                values[(cell.place.row - rows.start) as usize * width + place] = cell.value;
            })?;
        }
        Ok(Self { shape, sheet: index, rows, values, text })
    }

    pub fn height(&self) -> usize {
        self.rows.len()
    }

    #[inline]
    pub fn field(&self, row: usize, column: usize) -> Field<'_> {
        self.shape.types[column].field(self.row(row)[column], &self.text)
    }

    #[inline]
    pub(crate) fn row(&self, row: usize) -> &[Value] {
        let width = self.shape.keys.len();
        &self.values[row * width..][..width]
    }

    pub(super) fn keys(&self) -> Option<&[String]> {
        self.shape.has_header.then_some(&self.shape.keys)
    }

    /// For a message. Without a column, or with one that its sheet lacks, it is the row's first cell.
    pub(super) fn cell_name(&self, row: usize, column: Option<usize>) -> String {
        let sheet = &self.shape.sheets[self.sheet];
        let own = sheet.places.iter().position(|&place| Some(place) == column).unwrap_or(0);
        cell_name(&sheet.name, Place::new(self.rows.start + row as u32, sheet.first_column + own as u16))
    }
}
