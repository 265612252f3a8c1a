//! A large sheet as stretches of compressed XML. It is inflated and scanned once, in parallel, and each later pass steps
//! over the plain rows that it does not need. Those keep their compressed bytes.

use std::cell::RefCell;
use std::io::{self, Cursor, Read};
use std::rc::Rc;

use foldhash::HashMap;

use super::package::TemplateFile;
use super::plain_rows::PlainRows;
use super::sheet_reader::TemplateSheetReader;
use crate::error::{Result, Within, excerpt};
use crate::model::options::{Compression, Options};
use crate::package::archive::Content;
use crate::package::deflate::Deflated;
use crate::package::spool::{Spool, Spooled};
use crate::pool::Pool;
use crate::read::archive::{PartReader, normalized, unreadable};
use crate::read::limits::SHEET_BYTES;
use crate::read::pieces::XmlPiece;
use crate::store::WrittenRows;

/// A smaller sheet is simply parsed in each pass.
const LARGE_SHEET: u64 = if cfg!(fuzzing) { 300 } else { 256 << 10 };
/// What the parser gets in the place of plain rows, around the index of their stretch.
pub(super) const MARK: [&str; 2] = ["<?plain-rows ", "?>"];

#[derive(Clone)]
pub(super) struct Stretch {
    pub xml: Spooled,
    pub plain: Option<Rc<PlainRows>>,
}

/// Opens the sheets of one workbook.
#[derive(Clone)]
pub(super) struct SheetParts {
    parts: PartReader<TemplateFile>,
    pool: Pool,
    spool: Spool,
    compression: Compression,
    /// By the normalized name of their part.
    known: Rc<RefCell<HashMap<String, Rc<[Stretch]>>>>,
}

impl SheetParts {
    pub(super) fn new(parts: PartReader<TemplateFile>, pool: Pool, options: &Options) -> Self {
        Self { parts, pool, spool: Spool::new(options), compression: options.compression, known: Rc::default() }
    }

    pub(super) fn reader(&self, part: &str) -> Result<TemplateSheetReader> {
        let mut parts = self.parts.clone();
        let stretches = match self.stretches(part) {
            Some(stretches) => stretches,
            None if parts.size(part) < LARGE_SHEET => {
                return TemplateSheetReader::of(Cursor::new(self.bytes(part)?), part);
            }
            None => self.keep(part, self.scanned(&mut parts, part).within(excerpt(part))?),
        };
        let xml = MarkedXml { stretches: stretches.clone(), next: 0, at_hand: Cursor::default() };
        Ok(TemplateSheetReader::of(xml, part)?.with_stretches(stretches))
    }

    /// Those of a large sheet that has been read.
    pub(super) fn stretches(&self, part: &str) -> Option<Rc<[Stretch]>> {
        self.known.borrow().get(&normalized(part)).cloned()
    }

    /// Gives one of our sheets back the `rows` that were taken out before its workbook was finished.
    pub(super) fn restore_rows(&self, part: &str, rows: Vec<WrittenRows>) -> Result<()> {
        let frame = String::from_utf8_lossy(&self.bytes(part)?).replace("<sheetData/>", "<sheetData></sheetData>");
        let (head, tail) = frame.split_at(frame.find("</sheetData>").unwrap_or(frame.len()));
        let unscanned =
            |xml: &str| self.spool.add(Content::Plain(xml.as_bytes())).map(|xml| Stretch { xml, plain: None });
        let mut stretches = vec![unscanned(head)?];
        for WrittenRows { span, xml, is_final } in rows {
            let plain = is_final.then(|| PlainRows { first: span.start, end: span.end, ..PlainRows::default() }.into());
            stretches.push(Stretch { xml, plain });
        }
        stretches.push(unscanned(tail)?);
        self.keep(part, stretches);
        Ok(())
    }

    fn keep(&self, part: &str, stretches: Vec<Stretch>) -> Rc<[Stretch]> {
        self.known.borrow_mut().entry(normalized(part)).insert_entry(stretches.into()).get().clone()
    }

    fn bytes(&self, part: &str) -> Result<Vec<u8>> {
        let (mut parts, mut xml) = (self.parts.clone(), Vec::new());
        let read = parts.bytes(part, SHEET_BYTES).and_then(|mut part| part.read_to_end(&mut xml).map_err(unreadable));
        read.map(|_| xml).within(excerpt(part))
    }

    fn scanned(&self, parts: &mut PartReader<TemplateFile>, part: &str) -> Result<Vec<Stretch>> {
        let (spool, compression, mut stretches) = (self.spool.clone(), self.compression, Vec::new());
        let scan = move |XmlPiece { xml, deflated }| {
            let own = deflated.filter(|own| compression == Compression::Fast && own.blocks.len() < xml.len());
            let deflated = own.unwrap_or_else(|| Deflated::new(&xml, compression));
            (spool.add((&deflated).into()), PlainRows::scan(&xml))
        };
        parts.each_piece(part, &self.pool, scan, |(xml, plain)| {
            stretches.push(Stretch { xml: xml?, plain: plain.map(Rc::new) });
            Ok(())
        })?;
        Ok(stretches)
    }
}

/// A sheet's XML, with a mark for each stretch of plain rows.
struct MarkedXml {
    stretches: Rc<[Stretch]>,
    next: usize,
    at_hand: Cursor<Vec<u8>>,
}

impl Read for MarkedXml {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while self.at_hand.position() == self.at_hand.get_ref().len() as u64
            && let Some(Stretch { xml, plain }) = self.stretches.get(self.next)
        {
            self.at_hand = Cursor::new(match plain {
                Some(_) => format!("{}{}{}", MARK[0], self.next, MARK[1]).into_bytes(),
                None => xml.read().map_err(io::Error::other)?,
            });
            self.next += 1;
        }
        self.at_hand.read(out)
    }
}
