//! Rows that are laid out, packed in the spool until they are read or written. Text in the string table is packed as
//! its index.

use std::ops::Range;

use super::links::FormulaLinks;
use super::{Cells, RowFormat, SheetRows, StoredDetail};
use crate::batch::packed::{ColumnShape, pack_integers, unpack_integers};
use crate::batch::{CellContent, CellType, ColumnCells, Vector, column_mut};
use crate::engine::strings::{Lookup, SharedString, StringReader};
use crate::engine::xml::{ESCAPE_LENGTH, is_special};
use crate::error::Result;
use crate::model::value::{Span, Value};
use crate::package::archive::Content;
use crate::package::spool::{Spool, Spooled};

pub(crate) struct PackedRows {
    /// The indexes of the rows, and then each column.
    bytes: Spooled,
    row_count: usize,
    row_bytes: usize,
    row_formats: Vec<(RowFormat, usize)>,
    columns: Vec<PackedColumn>,
    details: Vec<StoredDetail>,
    detail_text: String,
    links: FormulaLinks,
    cell_count: usize,
    value_bytes: usize,
}

/// The cells that one layer has in one column, their shared strings, and their results.
struct PackedColumn {
    layer: u16,
    column: u16,
    cells: ColumnShape,
    has_lookup: bool,
    results: Option<ColumnShape>,
    bytes: Range<u32>,
}

impl SheetRows {
    /// Packs all that writing them takes. A batch must be finished.
    pub(crate) fn pack_all(&mut self, spool: &Spool) -> Result<PackedRows> {
        self.pack(|_| true, spool).map(|packed| PackedRows { links: self.links.clone(), ..packed })
    }

    /// Packs the columns that `is_wanted` says. A batch must be finished.
    pub(crate) fn pack(&self, is_wanted: impl Fn(u16) -> bool, spool: &Spool) -> Result<PackedRows> {
        let (mut bytes, mut columns, mut has_details) = (Vec::with_capacity(self.cell_count * 10), Vec::new(), false);
        pack_integers(self.rows.iter().copied(), &mut bytes);
        let row_bytes = bytes.len();
        for (layer, all) in (0..).zip(self.layers()) {
            for (column, cells) in
                (0..).zip(&all.columns).filter(|(column, cells)| !cells.is_empty() && is_wanted(*column))
            {
                let (start, index) = (bytes.len() as u32, usize::from(column));
                let lookup = all.lookups.get(index).and_then(Option::as_ref);
                let shape = match lookup {
                    Some(lookup) => pack_shared(cells, lookup, &all.text, &mut bytes),
                    None => cells.pack(&all.text, &mut bytes),
                };
                let results = all.results.get(index).filter(|results| !results.is_empty());
                let results = results.map(|results| as_column(results).pack(&self.single.text, &mut bytes));
                has_details |= !cells.entries(CellType::Detailed).is_empty();
                let (has_lookup, bytes) = (lookup.is_some(), start..bytes.len() as u32);
                columns.push(PackedColumn { layer, column, cells: shape, has_lookup, results, bytes });
            }
        }
        let mut detail_text = String::new();
        let details = self.details.iter().filter(|_| has_details);
        Ok(PackedRows {
            bytes: spool.add(Content::Plain(&bytes))?,
            row_count: self.rows.len(),
            row_bytes,
            row_formats: self.row_formats.clone(),
            columns,
            details: details.map(|detail| detail.moved(&self.single.text, &mut detail_text)).collect(),
            detail_text,
            links: FormulaLinks::default(),
            cell_count: self.cell_count,
            value_bytes: self.value_bytes,
        })
    }

    /// No XML of these rows is longer, unless results are long text. A batch must be finished.
    pub(crate) fn tight_xml_bound(&self) -> usize {
        const ROW: usize = r#"<row r="1048576" s="65535" customFormat="1" ht="409.0000" hidden="1" customHeight="1" outlineLevel="1" collapsed="1"></row>"#.len();
        const CELL: usize = r#"<c r="XFD1048576" s="65535" t="s"><v></v></c>"#.len();
        const INLINE: usize = r#"nlineStr<is><t xml:space="preserve"></is>"#.len();
        const NUMBER: usize = "-2.2250738585072014e-308".len();
        let escaped = |text: &str| text.len() + text.bytes().filter(|&byte| is_special(byte)).count() * ESCAPE_LENGTH;
        let of_detail = |detail: &StoredDetail| match detail {
            StoredDetail::Formula(formula, given) => {
                let text = formula.text.pieces.iter().map(|piece| escaped(piece) + "1048576".len()).sum::<usize>();
                text + INLINE + NUMBER + escaped(&given.to_text(&self.single.text))
            }
            StoredDetail::InlineRich { runs, .. } => INLINE + runs.len as usize,
            StoredDetail::Link(formula, _) => INLINE + 2 * escaped(formula.of(&self.single.text)),
            StoredDetail::SharedRich(..) | StoredDetail::Result { .. } | StoredDetail::Picture(_) => NUMBER,
        };
        let details: Vec<usize> = self.details.iter().map(of_detail).collect();
        let mut bound = self.rows.len() * ROW + self.links.xml_bound();
        for all in self.layers() {
            for (column, cells) in all.columns.iter().enumerate() {
                let found = all.lookups.get(column).and_then(Option::as_ref).map_or(&[][..], |lookup| &lookup.found);
                for Vector { cell_type, entries } in cells.vectors() {
                    bound += entries.len() * CELL;
                    bound += match cell_type {
                        CellType::Detailed => entries.iter().map(|entry| details[entry.detail()]).sum(),
                        CellType::Digits => entries.iter().map(|entry| entry.span().len as usize).sum(),
                        CellType::Text => (entries.iter().enumerate())
                            .map(|(index, entry)| match found.get(index) {
                                Some(Some(_)) => "4294967295".len(),
                                _ => INLINE + escaped(entry.span().of(&all.text)),
                            })
                            .sum(),
                        CellType::Number(_) => entries.len() * NUMBER,
                        CellType::Blank | CellType::Bool | CellType::Error(_) => entries.len() * "#DIV/0!".len(),
                    };
                }
            }
        }
        bound
    }
}

/// Each cell's index in the string table and its width there, and the text of only the cells that are not in it.
fn pack_shared(cells: &ColumnCells, Lookup { found, .. }: &Lookup, arena: &str, bytes: &mut Vec<u8>) -> ColumnShape {
    let mut cells = cells.clone();
    for (entry, shared) in cells.entries_mut(CellType::Text).iter_mut().zip(found) {
        if shared.is_some() {
            entry.set_span(Span::new(0, 0));
        }
    }
    let shape = cells.pack(arena, bytes);
    pack_integers(found.iter().map(|shared| shared.map_or(0, |shared| shared.index + 1)), bytes);
    pack_integers(found.iter().map(|shared| shared.map_or(0, |shared| shared.width.into())), bytes);
    shape
}

fn unpack_lookup(count: usize, bytes: &mut &[u8]) -> Lookup {
    let mut found = vec![None; count];
    unpack_integers(bytes, &mut found, |shared, index| {
        *shared = index.checked_sub(1).map(|index| SharedString { index, width: 0 });
    });
    unpack_integers(bytes, &mut found, |shared, width| {
        if let Some(shared) = shared {
            shared.width = width as u16;
        }
    });
    Lookup::of(found)
}

/// With each result's index as its row.
fn as_column(results: &[Value]) -> ColumnCells {
    let mut cells = ColumnCells::default();
    for (index, &result) in (0..).zip(results) {
        cells.push(index, CellContent::Plain(result), 0);
    }
    cells
}

impl PackedRows {
    /// For writing. Text that is in the string table is empty in them.
    pub(crate) fn unpack(&self) -> Result<SheetRows> {
        Ok(self.rows_of(self.columns.iter(), &self.bytes.read()?))
    }

    /// For reading the columns that `is_wanted` says, with all their text.
    pub(crate) fn read(&self, is_wanted: impl Fn(u16) -> bool + Copy, strings: &StringReader) -> Result<SheetRows> {
        let (columns, mut bytes) = (self.columns.iter().filter(|packed| is_wanted(packed.column)), Vec::new());
        let mut parts = std::iter::once(0..self.row_bytes).collect::<Vec<_>>();
        for PackedColumn { bytes: Range { start, end }, .. } in columns.clone() {
            match parts.last_mut().filter(|last| last.end == *start as usize) {
                Some(last) => last.end = *end as usize,
                None => parts.push(*start as usize..*end as usize),
            }
        }
        for part in parts {
            self.bytes.read_into(part, &mut bytes)?;
        }
        let mut rows = self.rows_of(columns, &bytes);
        strings.with_texts(|texts| {
            for Cells { text, columns, lookups, .. } in rows.layers_mut() {
                for (cells, lookup) in columns.iter_mut().zip(lookups) {
                    let Some(Lookup { found, .. }) = lookup else { continue };
                    for (entry, shared) in cells.entries_mut(CellType::Text).iter_mut().zip(found) {
                        if let Some(shared) = shared {
                            entry.set_span(Span::append(text, &texts.get(shared.index)));
                        }
                    }
                }
            }
        });
        Ok(rows)
    }

    /// `bytes` has those of the rows, and then those of `columns`.
    fn rows_of<'a>(&self, columns: impl Iterator<Item = &'a PackedColumn>, mut bytes: &[u8]) -> SheetRows {
        let mut rows = SheetRows {
            rows: vec![0; self.row_count],
            row_formats: self.row_formats.clone(),
            single: Cells { text: self.detail_text.clone(), ..Cells::default() },
            details: self.details.clone(),
            links: self.links.clone(),
            cell_count: self.cell_count,
            value_bytes: self.value_bytes,
            ..SheetRows::default()
        };
        rows.batch.text.reserve(bytes.len());
        unpack_integers(&mut bytes, &mut rows.rows, |row, index| *row = index);
        for packed in columns {
            let (layer, column) = (usize::from(packed.layer), usize::from(packed.column));
            rows.joined.resize_with(rows.joined.len().max(layer.saturating_sub(1)), Cells::default);
            let all = rows.layer_mut(layer);
            let cells = column_mut(&mut all.columns, packed.column);
            *cells = ColumnCells::unpack(&packed.cells, &mut bytes, &mut all.text);
            let [texts, details] = [CellType::Text, CellType::Detailed].map(|cell_type| cells.entries(cell_type).len());
            all.lookups.resize(all.columns.len(), None);
            all.lookups[column] = packed.has_lookup.then(|| unpack_lookup(texts, &mut bytes));
            let Some(shape) = &packed.results else { continue };
            let mut results = vec![Value::Blank; details];
            for Vector { cell_type, entries } in ColumnCells::unpack(shape, &mut bytes, &mut rows.single.text).vectors()
            {
                for entry in entries {
                    results[entry.row as usize] = entry.value(*cell_type);
                }
            }
            let all = rows.layer_mut(layer);
            all.results.resize_with(all.columns.len(), Vec::new);
            all.results[column] = results;
        }
        rows
    }
}

impl SheetRows {
    fn layer_mut(&mut self, index: usize) -> &mut Cells {
        match index {
            0 => &mut self.batch,
            1 => &mut self.single,
            _ => &mut self.joined[index - 2],
        }
    }
}
