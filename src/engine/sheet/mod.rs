//! A worksheet part: a head, the rows and a tail. The order of its elements lives here alone.

mod geometry;
mod head;
mod tail;

use std::ops::Range;

pub(crate) use self::head::{ColumnSettings, SheetHead};
pub(crate) use self::tail::{FloatingObject, SheetTail};
use super::rows::WrittenChunk;
use super::sheet_parts::notes::Notes;
use super::sheet_parts::print::PageSetup;
use super::width;
use super::xml::{MAIN, RELATIONSHIPS, Xml};
use crate::model::reference::Area;
use crate::package::spool::Spooled;

pub(crate) struct SheetPart {
    pub name: String,
    pub tail: SheetTail,
    pub(super) head: SheetHead,
    pub body: SheetBody,
    pub notes: Notes,
    /// Of the columns, in characters, once the head is fixed. A hidden one has 0.
    pub(super) widths: Vec<Option<f64>>,
    fitted_page: Option<PageSetup>,
    pub(super) progress: HeadState,
    /// Whether it has all its rows and its tail.
    pub is_closed: bool,
}

/// The XML of the rows.
#[derive(Default)]
pub(crate) struct SheetBody {
    /// The chunks that have not been passed on, in any order, each with its rows.
    chunks: Vec<(Range<u32>, Spooled)>,
    /// The widest content of each column.
    widths: Vec<u32>,
    pub used: Option<Area>,
}

impl SheetBody {
    pub(crate) fn add(&mut self, rows: Range<u32>, WrittenChunk { xml, widths, used, .. }: WrittenChunk) {
        self.used = used.map(|used| used.joined(self.used)).or(self.used);
        self.widths.resize(self.widths.len().max(widths.len()), 0);
        for (widest, width) in self.widths.iter_mut().zip(widths) {
            *widest = width.max(*widest);
        }
        self.chunks.push((rows, xml));
    }

    /// From top to bottom.
    pub(crate) fn take_chunks(&mut self) -> Vec<(Range<u32>, Spooled)> {
        self.chunks.sort_by_key(|(rows, _)| rows.start);
        std::mem::take(&mut self.chunks)
    }
}

pub(super) enum HeadState {
    /// The head may still change.
    Open,
    Fixed(Vec<u8>),
    /// The head has been written.
    Started,
}

impl SheetPart {
    pub(crate) fn new(name: String, head: SheetHead) -> Self {
        let (tail, body, notes, widths) = Default::default();
        Self { name, head, tail, body, notes, widths, fitted_page: None, progress: HeadState::Open, is_closed: false }
    }

    /// The head, or `None` once a streamed sheet has begun and it can no longer change.
    pub(crate) fn head(&mut self) -> Option<&mut SheetHead> {
        matches!(self.progress, HeadState::Open).then_some(&mut self.head)
    }

    /// Makes the head's XML, after which it cannot change. `is_whole` says that all the rows are known.
    pub(super) fn fix_head(&mut self, is_active: bool, is_whole: bool) {
        let HeadState::Open = self.progress else { return };
        self.widths = self.head.widths(&self.body.widths);
        if self.head.fits_page_if_legible && !self.tail.print.as_ref().is_some_and(|print| print.is_ours) {
            let characters = self.widths.iter().map(|characters| characters.unwrap_or(width::DEFAULT) + width::PADDING);
            self.fitted_page = PageSetup::if_legible(characters.sum());
            self.head.fits_to_page = self.fitted_page.as_ref().is_some_and(PageSetup::fits_to_page);
        }
        let mut columns = Xml::fragment();
        self.head.write_columns(&self.widths, &mut columns);
        for (width, _) in self.widths.iter_mut().zip(&self.head.columns).filter(|(_, settings)| settings.hidden) {
            *width = Some(0.0);
        }
        self.keep_charts_whole(is_whole);
        let mut xml = Xml::document();
        xml.element("worksheet").attr("xmlns", MAIN).attr("xmlns:r", RELATIONSHIPS).open();
        self.head.write_properties(&mut xml);
        if is_whole {
            xml.element("dimension").attr("ref", self.body.used.unwrap_or(Area::FIRST)).empty();
        }
        self.head.write_views(is_active, &mut xml);
        self.head.write_defaults(&mut xml);
        xml.replay(&columns.into_bytes());
        xml.element("sheetData").open();
        self.progress = HeadState::Fixed(xml.into_bytes());
    }

    pub(super) fn tail_xml(&self) -> Vec<u8> {
        let (tail, mut xml) = (&self.tail, Xml::fragment());
        xml.close("sheetData");
        xml.replay(&tail.protection);
        if let Some(area) = tail.filter {
            super::sheet_parts::filter::write(area, &tail.filtered, &mut xml);
        }
        tail.write_merges(&mut xml);
        tail.rules.write(&mut xml);
        tail.write_links(&mut xml);
        if let Some(print) = self.fitted_page.as_ref().or(tail.print.as_ref()) {
            print.write(&mut xml);
        }
        // Turns off Excel's warning about numbers stored as text, which are text on purpose.
        if let Some(used) = self.body.used {
            xml.nested(&["ignoredErrors"], |xml| {
                xml.element("ignoredError").attr("sqref", used).attr("numberStoredAsText", 1).empty();
            });
        }
        tail.write_attachments(self.notes.count > 0, &mut xml);
        tail.write_extensions(&self.name, self.notes.count > 0, &mut xml);
        xml.close("worksheet");
        xml.into_bytes()
    }
}
