//! An open workbook, and the tables taken from it.

use std::io::{Read, Seek};
use std::ops::Range;

use super::archive::PartReader;
use super::catalog::Catalog;
use super::cell::Lookups;
use super::limits::{PART_BYTES, SHEET_BYTES, SPOOL_BYTES, STRINGS_BYTES, check_size};
use super::sheet::{Omissions, SheetReader, Uncalculated};
pub(crate) use super::sheet::{Selection, cell_name};
use super::spool::RowSpool;
pub(crate) use super::spool::SparseRow;
use crate::error::{Error, Kind, Result, excerpt};
use crate::model::reference::{Area, Place};

pub(crate) struct WorkbookReader<R> {
    archive: PartReader<R>,
    pub catalog: Catalog,
    /// Loaded when the first sheet is read.
    lookups: Option<Lookups>,
}

/// The selected cells of some sheets.
pub(crate) struct Extract {
    pub tables: Vec<SheetExtract>,
    pub rows: ExtractedRows,
    pub warnings: Vec<Error>,
    /// What the sheets have besides values.
    #[cfg_attr(not(feature = "render"), expect(dead_code, reason = "only a new workbook could have kept them"))]
    pub features: Vec<&'static str>,
}

/// The selected cells of one sheet, of which there is at least one.
pub(crate) struct SheetExtract {
    pub sheet: String,
    pub area: Area,
    /// How many of the area's cells hold something.
    pub filled: u64,
    stretch: Range<u64>,
}

/// The rows of the tables.
pub(crate) struct ExtractedRows(RowSpool);

impl<R: Read + Seek> WorkbookReader<R> {
    pub(crate) fn open(file: R) -> Result<Self> {
        let mut archive = PartReader::open(file)?;
        Ok(Self { catalog: Catalog::read(&mut archive)?, archive, lookups: None })
    }

    /// Reads the sheets at these indexes to their ends, so that a damaged file fails before any row is used.
    pub(crate) fn extract(&mut self, sheets: &[usize], selection: Selection) -> Result<Extract> {
        let (mut tables, mut spool, mut omissions) = (Vec::new(), RowSpool::new(), Omissions::default());
        let mut warnings = Vec::new();
        for &index in sheets {
            let (start, mut filled, mut filled_on_top) = (spool.length(), 0, None);
            let used = self.scan(index, selection, &mut omissions, |row| {
                filled += row.cells.len() as u64;
                filled_on_top.get_or_insert(row.cells.len());
                spool.push(row)?;
                check_size("the chosen data", spool.length(), SPOOL_BYTES)
            })?;
            let Some((used, filled_on_top)) = used.zip(filled_on_top) else { continue };
            let table = SheetExtract {
                sheet: self.catalog.sheets[index].name.clone(),
                area: selection.range.map_or(used, |range| fitted(range, used)),
                filled,
                stretch: start..spool.length(),
            };
            if selection.has_header && selection.range.is_none() {
                warnings.extend(title_warning(&table, filled_on_top));
            }
            tables.push(table);
        }
        warnings.extend(tables.is_empty().then(|| self.empty_warning(sheets, selection)));
        warnings.extend(uncalculated_warning(omissions.uncalculated));
        Ok(Extract { tables, rows: ExtractedRows(spool), warnings, features: omissions.features })
    }

    /// The cells of the totals row of each table on a sheet.
    #[cfg(feature = "render")]
    pub(crate) fn totals_rows(&mut self, index: usize) -> Result<Vec<Area>> {
        let Some(sheet) = &self.catalog.sheets[index].part else { return Ok(Vec::new()) };
        super::tables::totals_rows(&mut self.archive, sheet)
    }

    fn empty_warning(&self, sheets: &[usize], selection: Selection) -> Error {
        let subject = match *sheets {
            [only] => format!("sheet `{}` has", excerpt(&self.catalog.sheets[only].name)),
            _ => "the chosen sheets have".to_owned(),
        };
        let place = selection.range.map(|range| format!(" in {range}")).unwrap_or_default();
        Error::new(Kind::Ignored, format!("{subject} no values{place}"))
    }

    /// The smallest area around everything that a sheet holds.
    pub(super) fn measure(&mut self, index: usize) -> Result<Option<Area>> {
        self.scan(index, Selection::default(), &mut Omissions::default(), |_| Ok(()))
    }

    fn scan(
        &mut self,
        index: usize,
        selection: Selection,
        omissions: &mut Omissions,
        mut emit: impl FnMut(&SparseRow) -> Result<()>,
    ) -> Result<Option<Area>> {
        let sheet = &self.catalog.sheets[index];
        let part = sheet.part.as_ref().ok_or_else(|| {
            Error::invalid(format!("`{}` is a chart, dialog or macro sheet, and has no data", excerpt(&sheet.name)))
        })?;
        let lookups = match &mut self.lookups {
            Some(lookups) => lookups,
            unread => unread.insert(read_lookups(&mut self.archive, &self.catalog)?),
        };
        let mut used: Option<Area> = None;
        let mut visitor = SheetReader::new(&sheet.name, lookups, selection, omissions, |row: &SparseRow| {
            for &(column, _) in row.cells.first().into_iter().chain(row.cells.last()) {
                let area = used.get_or_insert(Place::new(row.index, column).into());
                area.first.column = area.first.column.min(column);
                area.last = Place::new(row.index, area.last.column.max(column));
            }
            emit(row)
        });
        self.archive.walk(part, SHEET_BYTES, &mut visitor)?;
        Ok(used)
    }
}

fn read_lookups(archive: &mut PartReader<impl Read + Seek>, catalog: &Catalog) -> Result<Lookups> {
    let mut lookups = Lookups { epoch: catalog.epoch, ..Lookups::default() };
    if let Some(part) = &catalog.strings {
        archive.walk(part, STRINGS_BYTES, &mut lookups.strings)?;
    }
    if let Some(part) = &catalog.styles {
        archive.walk(part, PART_BYTES, &mut lookups.formats)?;
    }
    if let Some(parts) = &catalog.rich_values {
        lookups.rich_errors = super::rich_errors::read(archive, parts)?;
    }
    Ok(lookups)
}

/// Fits a range to the data. It keeps the first row and the columns that it names; its other edges shrink.
fn fitted(range: Area, used: Area) -> Area {
    let top = if range.is_whole_columns() { used.first.row } else { range.first.row };
    let sides = if range.is_whole_rows() { used } else { range };
    Area::new(Place::new(top, sides.first.column), Place::new(used.last.row, sides.last.column))
}

/// A first row that leaves most columns without a name is more likely a title than a header.
fn title_warning(table: &SheetExtract, named: usize) -> Option<Error> {
    let width = table.width();
    (named * 2 < width).then(|| {
        let message = format!(
            "this row is taken as the header, but names only {named} of {width} columns; \
             if the table starts lower, give its range or its header row"
        );
        Error::new(Kind::Ignored, message).at_cell(cell_name(&table.sheet, table.area.first))
    })
}

fn uncalculated_warning(Uncalculated { count, first }: Uncalculated) -> Option<Error> {
    let finding = match count {
        1 => "1 formula has no stored result, and reads as empty".to_owned(),
        _ => format!("{count} formulas, from this one on, have no stored result, and read as empty"),
    };
    let message = finding + "; saving the workbook in a spreadsheet program calculates the results";
    Some(Error::new(Kind::Ignored, message).at_cell(first?))
}

impl SheetExtract {
    pub(crate) fn width(&self) -> usize {
        self.area.columns().len()
    }

    /// The place of a sheet's column among the table's.
    #[inline]
    pub(crate) fn field(&self, column: u16) -> u16 {
        column - self.area.first.column
    }
}

impl ExtractedRows {
    /// The text of each cell in the table's first row.
    pub(crate) fn header(&mut self, table: &SheetExtract) -> Result<Vec<String>> {
        let (mut header, mut row) = (vec![String::new(); table.width()], SparseRow::default());
        if self.0.replay(table.stretch.clone())?.next(&mut row)? && row.index == table.area.first.row {
            for &(column, value) in &row.cells {
                header[usize::from(table.field(column))] = value.to_text(&row.text).into_owned();
            }
        }
        Ok(header)
    }

    /// Visits every row of the table, the empty ones too, except its header.
    pub(crate) fn each(
        &mut self,
        table: &SheetExtract,
        has_header: bool,
        mut visit: impl FnMut(&SparseRow) -> Result<()>,
    ) -> Result<()> {
        let (mut replay, mut row) = (self.0.replay(table.stretch.clone())?, SparseRow::default());
        let mut next = table.area.first.row + u32::from(has_header);
        while replay.next(&mut row)? {
            (next..row.index).try_for_each(|index| visit(&SparseRow { index, ..SparseRow::default() }))?;
            if row.index >= next {
                visit(&row)?;
                next = row.index + 1;
            }
        }
        Ok(())
    }
}
