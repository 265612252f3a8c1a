//! Writes the parts of a workbook. It knows nothing of JSON, CSV, blocks or calculation.
//!
//! Rows are compressed as they come and go to the spool, so that a sheet's head, which depends on them, is written last.

mod assembly;
pub(crate) mod drawing;
pub(crate) mod media;
pub(crate) mod pivot;
mod relationships;
pub(crate) mod rows;
pub(crate) mod rules;
pub(crate) mod sheet;
pub(crate) mod sheet_parts;
pub(crate) mod strings;
pub(crate) mod styles;
pub(crate) mod width;
mod workbook;
pub(crate) mod xml;

use self::rows::{ChunkOptions, SpareScratch};
use self::sheet::{HeadState, SheetHead, SheetPart};
use self::sheet_parts::notes::PendingNotes;
use self::strings::SharedStrings;
use self::styles::Styles;
pub(crate) use self::workbook::WorkbookContents;
use crate::error::{Error, Result};
use crate::model::options::Options;
use crate::package::archive::{Content, Output};
use crate::package::spool::{self, Spool};
use crate::pool::Pool;

/// A sheet's number in the order of creation.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct SheetId(pub usize);

pub(crate) struct Engine {
    pub strings: SharedStrings,
    pub contents: WorkbookContents,
    pub media: media::Media,
    pub options: Options,
    pub pool: Pool,
    pub spool: Spool,
    scratch: SpareScratch,
    sheets: Vec<SheetPart>,
    /// How many sheets have been streamed out whole.
    released: usize,
    notes: PendingNotes,
}

impl Engine {
    pub(crate) fn new(options: Options) -> Self {
        Self {
            strings: SharedStrings::default(),
            contents: WorkbookContents::default(),
            pool: Pool::new(options.thread_count()),
            spool: Spool::new(&options),
            media: media::Media::new(&options),
            scratch: SpareScratch::default(),
            sheets: Vec::new(),
            released: 0,
            notes: PendingNotes::default(),
            options,
        }
    }

    /// Adds a sheet, whose tab comes last. When streaming, the sheets before it must be closed.
    pub(crate) fn add_sheet(&mut self) -> SheetId {
        let id = SheetId(self.sheets.len());
        self.sheets.push(SheetPart::new(String::new(), SheetHead::default()));
        self.contents.tabs.push(id);
        id
    }

    pub(crate) fn sheets(&self) -> &[SheetPart] {
        &self.sheets
    }

    pub(crate) fn sheet(&mut self, id: SheetId) -> &mut SheetPart {
        &mut self.sheets[id.0]
    }

    /// Makes the workbook open on this sheet.
    pub(crate) fn choose_active(&mut self, id: SheetId) -> Result<()> {
        match self.contents.active.replace(id) {
            None => Ok(()),
            Some(other) => {
                Err(Error::conflict(format!("the sheet `{}` is the active one already", self.sheets[other.0].name)))
            }
        }
    }

    pub(crate) fn chunk_options(&self, styles: &Styles) -> ChunkOptions {
        let Options { compression, compact, .. } = self.options;
        ChunkOptions {
            measures: styles.measures(),
            compression,
            compact,
            spool: self.spool.clone(),
            scratch: self.scratch.clone(),
        }
    }

    /// Makes a sheet's head, after which it cannot change.
    pub(crate) fn fix_head(&mut self, id: SheetId) {
        let is_active = self.contents.claim_active(id, &self.sheets[id.0].head);
        self.sheets[id.0].fix_head(is_active, !self.options.stream);
    }

    /// Passes on the sheets' XML, as far as their heads are fixed.
    pub(crate) fn write_sheets(&mut self, output: &mut dyn Output) -> Result<()> {
        while let Some(sheet) = self.sheets.get_mut(self.released) {
            match std::mem::replace(&mut sheet.progress, HeadState::Started) {
                HeadState::Open => {
                    sheet.progress = HeadState::Open;
                    break;
                }
                HeadState::Fixed(head) => {
                    output.start_part(&assembly::sheet_path(self.released))?;
                    output.write(Content::Plain(&head))?;
                }
                HeadState::Started => {}
            }
            spool::release(sheet.body.take_chunks().into_iter().map(|(_, xml)| xml).collect(), output, &self.pool)?;
            if !sheet.is_closed {
                break;
            }
            output.write(Content::Plain(&sheet.tail_xml()))?;
            self.released += 1;
        }
        Ok(())
    }
}
