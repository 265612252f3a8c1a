//! An open workbook, whose sheets are read in parallel pieces.

use std::io::{Read, Seek};
use std::sync::Arc;
use std::sync::atomic::AtomicU64;

use super::archive::{PartReader, in_part};
use super::catalog::Catalog;
use super::cell::Lookups;
use super::extract::{FoundRows, SheetExtract};
use super::limits::{PART_BYTES, STRINGS_BYTES};
use super::pieces::XmlPiece;
use super::sheet::{Omissions, SheetJob, SheetReader};
pub(crate) use super::sheet::{Selection, cell_name};
use super::tables::{self, TableEntry};
use super::xml::Walk;
use crate::error::{Error, Kind, Result, excerpt};
use crate::model::limits::ROWS;
use crate::model::names::folded;
use crate::model::options::{Options, StopSignal};
use crate::package::spool::Spool;
use crate::pool::Pool;

pub(crate) struct WorkbookReader<R> {
    archive: PartReader<R>,
    pub catalog: Catalog,
    /// Whether numbers are read as the text that their cells show.
    pub as_shown: bool,
    /// Loaded when the first sheet is read.
    lookups: Option<Arc<Lookups>>,
    pool: Pool,
    spool: Spool,
    stop: StopSignal,
}

/// The selected cells of some sheets.
pub(crate) struct Extract {
    /// Those that have any.
    pub sheets: Vec<SheetExtract>,
    pub warnings: Vec<Error>,
    /// What the sheets have besides values.
    #[cfg_attr(not(feature = "render"), expect(dead_code, reason = "only a new workbook could have kept them"))]
    pub features: Vec<&'static str>,
}

impl<R: Read + Seek> WorkbookReader<R> {
    pub(crate) fn open(file: R, options: &Options, pool: Pool) -> Result<Self> {
        let mut archive = PartReader::open(file)?;
        // A sheet is always read to its end first, so `stream` could only fill the memory.
        let spool = Spool::new(&options.clone().stream(false));
        Ok(Self {
            catalog: Catalog::read(&mut archive)?,
            archive,
            as_shown: false,
            lookups: None,
            pool,
            spool,
            stop: options.stop.clone(),
        })
    }

    /// Reads the sheets at these indexes to their ends, so that a damaged file fails before any row is used. With
    /// `is_among_all`, the other sheets are read too.
    pub(crate) fn extract(&mut self, indexes: &[usize], selection: Selection, is_among_all: bool) -> Result<Extract> {
        let (mut sheets, mut omissions, mut warnings) = (Vec::new(), Omissions::default(), Vec::new());
        let spooled = Arc::default();
        for &index in indexes {
            let (found, mut own) = self.scan(index, selection, &spooled)?;
            let Some(sheet) = found.finish(&self.catalog.sheets[index].name, selection)? else { continue };
            // A header gets a look of its own anyway.
            if own.last_styled_row.is_some_and(|row| row >= sheet.data_rows().start) {
                own.add("styles");
            }
            omissions.append(own);
            warnings.extend(sheet.header_warning().filter(|_| selection.range.is_none()));
            warnings.extend(self.sequel_warning(index, &sheet, indexes).filter(|_| !is_among_all));
            sheets.push(sheet);
        }
        warnings.extend(sheets.is_empty().then(|| self.empty_warning(indexes, selection)));
        warnings.extend(uncalculated_warning(&omissions));
        Ok(Extract { sheets, warnings, features: omissions.features })
    }

    /// The header and the data of the table of this name, without its totals.
    pub(crate) fn extract_table(&mut self, name: &str, selection: Selection) -> Result<Extract> {
        let mut names = Vec::new();
        for index in 0..self.catalog.sheets.len() {
            for table in self.tables(index)? {
                if folded(&table.name) != folded(name) {
                    names.push(table.name);
                    continue;
                }
                let has_header = selection.has_header && table.has_header;
                let range = Some(table.without_totals());
                let mut extract = self.extract(&[index], Selection { range, has_header, ..selection }, false)?;
                if let Some(sheet) = extract.sheets.first_mut().filter(|_| selection.has_header && !has_header) {
                    sheet.name_columns(table.columns);
                }
                return Ok(extract);
            }
        }
        Err(Error::unknown("table", name, names.iter().map(String::as_str)))
    }

    pub(crate) fn tables(&mut self, index: usize) -> Result<Vec<TableEntry>> {
        let Some(sheet) = &self.catalog.sheets[index].part else { return Ok(Vec::new()) };
        tables::of_sheet(&mut self.archive, sheet)
    }

    /// Workers read each piece as if it were whole rows. One that is not, or that has a fault, is read again in its turn.
    fn scan(&mut self, index: usize, selection: Selection, spooled: &Arc<AtomicU64>) -> Result<(FoundRows, Omissions)> {
        let sheet = &self.catalog.sheets[index];
        let part = sheet.part.as_ref().ok_or_else(|| {
            Error::invalid(format!("`{}` is a chart, dialog or macro sheet, and has no data", excerpt(&sheet.name)))
        })?;
        let lookups = match &mut self.lookups {
            Some(lookups) => lookups,
            unread => unread
                .insert(Lookups { as_shown: self.as_shown, ..read_lookups(&mut self.archive, &self.catalog)? }.into()),
        };
        let (name, lookups, spool, spooled) =
            (sheet.name.clone(), lookups.clone(), self.spool.clone(), spooled.clone());
        let job = Arc::new(SheetJob { name, lookups, selection, spool, spooled });
        let (mut reader, mut walk, mut found) = (SheetReader::new(job.clone()), Walk::default(), FoundRows::default());
        let read_ahead = move |XmlPiece { xml, .. }| (SheetReader::ahead(job.clone(), &xml), xml);
        let scanned = self.archive.each_piece(part, &self.pool, read_ahead, |(ahead, xml)| {
            self.stop.check()?;
            match ahead.filter(|ahead| walk.is_between_elements() && reader.is_before(ahead)) {
                Some(ahead) => reader.append(ahead)?,
                None => walk.push(&xml, &mut reader)?,
            }
            found.extend(reader.chunks.drain(..));
            Ok(())
        });
        scanned.and_then(|()| walk.finish(&mut reader)).map_err(|error| in_part(error, part))?;
        found.extend(reader.chunks);
        Ok((found, reader.omissions))
    }

    /// Rows that do not fit on `Sales` go on in `Sales (2)`, whose name may be cut to fit.
    fn sequel_warning(&self, index: usize, sheet: &SheetExtract, chosen: &[usize]) -> Option<Error> {
        /// What a full sheet may have kept free for totals and a footer.
        const SPARE_ROWS: u32 = 100;
        let next = self.catalog.sheets.get(index + 1).filter(|_| sheet.area.last.row + SPARE_ROWS >= ROWS)?;
        let (stem, number) = next.name.strip_suffix(')')?.rsplit_once(" (")?;
        let is_left_out =
            sheet.name.starts_with(stem) && number.parse::<u32>().is_ok() && !chosen.contains(&(index + 1));
        let (name, next) = (excerpt(&sheet.name), excerpt(&next.name));
        let message = format!("`{name}` is full, and its rows seem to go on in `{next}`, which was not read with it");
        is_left_out.then(|| Error::new(Kind::Ignored, message))
    }

    fn empty_warning(&self, sheets: &[usize], selection: Selection) -> Error {
        let subject = match *sheets {
            [only] => format!("sheet `{}` has", excerpt(&self.catalog.sheets[only].name)),
            _ => "the chosen sheets have".to_owned(),
        };
        let place = selection.range.map(|range| format!(" in {range}")).unwrap_or_default();
        Error::new(Kind::Ignored, format!("{subject} no values{place}"))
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

fn uncalculated_warning(omissions: &Omissions) -> Option<Error> {
    let finding = match omissions.uncalculated {
        1 => "1 formula has no stored result, and reads as empty".to_owned(),
        count => format!("{count} formulas, from this one on, have no stored result, and read as empty"),
    };
    let message = finding + "; saving the workbook in a spreadsheet program calculates the results";
    Some(Error::new(Kind::Ignored, message).at_cell(omissions.first_uncalculated.as_ref()?))
}
