//! A worksheet part: a head, the rows and a tail. The order of its elements lives here alone.

mod head;
mod tail;

use std::ops::Range;

pub(crate) use self::head::{ColumnSettings, SheetHead};
pub(crate) use self::tail::{FloatingObject, SheetTail};
use super::results::{ChunkResults, SheetFacts};
use super::rows::Relocation;
use super::sheet_parts::notes::Notes;
use super::sheet_parts::print::PageSetup;
use super::width;
use super::xml::{MAIN, RELATIONSHIPS, Xml};
use crate::model::reference::Area;
use crate::package::store::Held;

pub(crate) struct SheetPart {
    pub name: String,
    pub tail: SheetTail,
    pub facts: SheetFacts,
    /// Where its rows go into a template.
    pub relocation: Option<Relocation>,
    pub(super) head: SheetHead,
    pub(super) body: SheetBody,
    pub(super) notes: Notes,
    /// Of the columns, in characters, once the head is fixed. A hidden one has 0.
    pub(super) widths: Vec<Option<f64>>,
    fitted_page: Option<PageSetup>,
    pub(super) progress: HeadState,
    pub(super) is_closed: bool,
}

/// What is known of the rows.
#[derive(Default)]
pub(super) struct SheetBody {
    pub chunks: Vec<HeldChunk>,
    /// How many of them have been passed on.
    pub released: usize,
    /// The row under all those that were submitted.
    pub end: u32,
    /// The widest content of each column.
    pub widths: Vec<u32>,
    pub used: Option<Area>,
    /// The length of the finished XML, and an upper bound that includes the chunks being encoded.
    pub length: u64,
    pub bound: u64,
}

/// The XML of some rows.
pub(super) struct HeldChunk {
    pub rows: Range<u32>,
    /// `None` once it is passed on, unless it is retained.
    pub held: Option<Held>,
    pub length: u64,
    /// Whether formulas may read it. Of a streamed workbook, that is only the start.
    pub is_retained: bool,
    pub results: ChunkResults,
}

impl HeldChunk {
    pub(super) fn empty(rows: Range<u32>) -> Self {
        Self { rows, held: None, length: 0, is_retained: true, results: ChunkResults::default() }
    }

    pub(super) fn readable(&self) -> Option<&Held> {
        self.held.as_ref().filter(|_| self.is_retained)
    }
}

impl SheetBody {
    /// Takes in the widths and the area of some cells.
    pub(super) fn measure(&mut self, widths: Vec<u32>, used: Option<Area>) {
        self.used = used.map(|used| used.joined(self.used)).or(self.used);
        self.widths.resize(self.widths.len().max(widths.len()), 0);
        self.widths.iter_mut().zip(widths).for_each(|(widest, width)| *widest = width.max(*widest));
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
    pub(super) fn new(name: String, head: SheetHead) -> Self {
        let (tail, facts, body, notes, widths) = Default::default();
        Self {
            name,
            head,
            tail,
            facts,
            relocation: None,
            body,
            notes,
            widths,
            fitted_page: None,
            progress: HeadState::Open,
            is_closed: false,
        }
    }

    /// The head, or `None` once a streamed sheet has begun and it can no longer change.
    pub(crate) fn head(&mut self) -> Option<&mut SheetHead> {
        matches!(self.progress, HeadState::Open).then_some(&mut self.head)
    }

    /// Makes the head's XML, after which it cannot change. `is_whole` says that all the rows are known.
    pub(super) fn fix_head(&mut self, is_active: bool, is_whole: bool) {
        let HeadState::Open = self.progress else { return };
        self.widths = self.head.widths(&self.body.widths);
        if self.head.fits_page_if_legible {
            let characters = self.widths.iter().map(|characters| characters.unwrap_or(width::DEFAULT) + width::PADDING);
            self.fitted_page = PageSetup::if_legible(characters.sum());
            self.head.fits_to_page = self.fitted_page.as_ref().is_some_and(PageSetup::fits_to_page);
        }
        let mut xml = Xml::document();
        xml.element("worksheet").attr("xmlns", MAIN).attr("xmlns:r", RELATIONSHIPS).open();
        self.head.write_properties(&mut xml);
        if is_whole {
            xml.element("dimension").attr("ref", self.body.used.unwrap_or(Area::FIRST)).empty();
        }
        self.head.write_views(is_active, &mut xml);
        self.head.write_defaults(&mut xml);
        self.head.write_columns(&self.widths, &mut xml);
        let hidden = self.widths.iter_mut().zip(&self.head.columns).filter(|(_, settings)| settings.hidden);
        hidden.for_each(|(width, _)| *width = Some(0.0));
        xml.element("sheetData").open();
        self.progress = HeadState::Fixed(xml.into_bytes());
    }

    pub(super) fn tail_xml(&self) -> Vec<u8> {
        let (tail, mut xml) = (&self.tail, Xml::fragment());
        xml.close("sheetData");
        xml.replay(&tail.protection);
        if let Some(area) = tail.filter {
            xml.element("autoFilter").attr("ref", area).empty();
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
        tail.write_extensions(&self.name, &mut xml);
        xml.close("worksheet");
        xml.into_bytes()
    }
}
