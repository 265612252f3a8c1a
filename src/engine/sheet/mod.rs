//! A worksheet part: a head, the rows and a tail. The order of its elements lives here alone.

mod head;
mod tail;

pub(crate) use self::head::{ColumnLook, Head};
pub(crate) use self::tail::{Floating, Tail};
use super::sheet_parts::notes::Notes;
use super::xml::{MAIN, RELATIONSHIPS, Xml};
use crate::model::reference::Area;
use crate::package::store::Held;

pub(crate) struct SheetPart {
    pub name: String,
    pub tail: Tail,
    pub(super) head: Head,
    pub(super) body: Body,
    pub(super) notes: Notes,
    pub(super) progress: Progress,
    pub(super) is_closed: bool,
}

/// What is known of the rows.
#[derive(Default)]
pub(super) struct Body {
    /// By their first row.
    pub chunks: Vec<(u32, Held)>,
    /// The widest content of each column.
    pub widths: Vec<u32>,
    pub used: Option<Area>,
    /// The length of the XML that is finished, and the most that it can be with what is under way.
    pub length: u64,
    pub bound: u64,
}

pub(super) enum Progress {
    /// The head may still change.
    Open,
    Fixed(Vec<u8>),
    /// The head has been written.
    Started,
}

impl SheetPart {
    pub(super) fn new(name: String, head: Head) -> Self {
        let (tail, body, notes) = Default::default();
        Self { name, head, tail, body, notes, progress: Progress::Open, is_closed: false }
    }

    /// `None` once a streamed sheet has begun.
    pub(crate) fn head(&mut self) -> Option<&mut Head> {
        matches!(self.progress, Progress::Open).then_some(&mut self.head)
    }

    /// `is_whole` says that all the rows are known.
    pub(super) fn fix_head(&mut self, is_active: bool, is_whole: bool) {
        let Progress::Open = self.progress else { return };
        let mut xml = Xml::document();
        xml.element("worksheet").attr("xmlns", MAIN).attr("xmlns:r", RELATIONSHIPS).open();
        self.head.write_properties(&mut xml);
        if is_whole {
            xml.element("dimension").attr("ref", self.body.used.unwrap_or(Area::FIRST)).empty();
        }
        self.head.write_views(is_active, &mut xml);
        self.head.write_defaults(&mut xml);
        self.head.write_columns(&self.body.widths, &mut xml);
        xml.element("sheetData").open();
        self.progress = Progress::Fixed(xml.into_bytes());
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
        if let Some(print) = &tail.print {
            print.write(&mut xml);
        }
        // Text that looks like a number is text on purpose.
        if let Some(used) = self.body.used {
            xml.nested(&["ignoredErrors"], |xml| {
                xml.element("ignoredError").attr("sqref", used).attr("numberStoredAsText", 1).empty();
            });
        }
        tail.write_attachments(self.notes.count > 0, &mut xml);
        tail.rules.write_extensions(&mut xml);
        xml.close("worksheet");
        xml.into_bytes()
    }
}
