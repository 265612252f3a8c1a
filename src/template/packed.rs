//! Reuses the template's compressed bytes for what stays the same, which is faster than deflating it again, and smaller.
//!
//! Only deflate that was flushed to a whole byte can be cut and joined. This program writes such, so a workbook that
//! it appends to again and again gains the most. Any other is simply deflated anew.

use std::collections::VecDeque;
use std::io::{Read, Seek, SeekFrom, Take};

use flate2::{Decompress, FlushDecompress, Status};
use memchr::memmem;
use zip::{CompressionMethod, ZipArchive};

use super::package::TemplateFile;
use crate::error::Result;
use crate::model::reference::parse_row;
use crate::package::archive::{Content, Output};
use crate::package::deflate::{Checksum, Deflated};
use crate::pool::{Pool, Task};
use crate::read::archive::unreadable;

/// The end of the empty block with which a flush reaches a whole byte.
const FLUSH: &[u8] = &[0, 0, 0xFF, 0xFF];
/// The empty last block that our archive ends each part with.
const LAST_BLOCK: &[u8] = &[3, 0];
/// A smaller part is not worth it, and a longer stretch between two flushes is not held.
const PIECE_BYTES: u64 = 256 << 10;
const LONGEST_STRETCH: usize = 8 << 20;
const ROW_START: &str = "<row r=\"";

/// A large part whose deflate ends with a flush, without its last block.
pub(super) struct PackedPart {
    blocks: Take<TemplateFile>,
    checksum: Checksum,
}

impl PackedPart {
    pub(super) fn find(zip: &mut ZipArchive<TemplateFile>, mut file: TemplateFile, name: &str) -> Option<Self> {
        let entry = zip.by_index_raw(zip.index_for_name(name)?).ok()?;
        let (start, length) = (entry.data_start()?, entry.compressed_size());
        let is_packed = entry.compression() == CompressionMethod::Deflated && length < entry.size() / 2;
        if !is_packed || entry.encrypted() || entry.size() < PIECE_BYTES {
            return None;
        }
        let mut tail = [0; FLUSH.len() + LAST_BLOCK.len()];
        file.seek(SeekFrom::Start(start + length.checked_sub(tail.len() as u64)?)).ok()?;
        file.read_exact(&mut tail).and_then(|()| file.seek(SeekFrom::Start(start))).ok()?;
        let checksum = Checksum { length: entry.size(), crc: entry.crc32() };
        (tail[..] == [FLUSH, LAST_BLOCK].concat())
            .then(|| Self { blocks: file.take(length - LAST_BLOCK.len() as u64), checksum })
    }

    /// Makes it the part that `output` has open.
    pub(super) fn copy(mut self, output: &mut dyn Output) -> Result<()> {
        let mut piece = Vec::new();
        while self.read(&mut piece)? {
            output.write(Content::Deflated(&piece, std::mem::take(&mut self.checksum)))?;
            piece.clear();
        }
        Ok(())
    }

    /// Says whether there was more.
    fn read(&mut self, piece: &mut Vec<u8>) -> Result<bool> {
        Ok(self.blocks.by_ref().take(PIECE_BYTES).read_to_end(piece).map_err(unreadable)? > 0)
    }
}

/// Rows that were deflated by themselves, between two flushes.
struct DeflatedRows {
    first_row: u32,
    xml: Vec<u8>,
    packed: Deflated<'static>,
}

impl DeflatedRows {
    /// `None` unless `blocks` are whole, refer to nothing before them, and start with a row.
    fn of(blocks: Vec<u8>) -> Option<Self> {
        const STORED_END: &[u8] = &[1, 0, 0, 0xFF, 0xFF];
        let (mut inflater, mut xml) = (Decompress::new(false), Vec::with_capacity(8 * blocks.len()));
        while xml.len() < LONGEST_STRETCH && (xml.len() == xml.capacity() || inflater.total_in() < blocks.len() as u64)
        {
            xml.reserve(blocks.len());
            let rest = &blocks[inflater.total_in() as usize..];
            inflater
                .decompress_vec(rest, &mut xml, FlushDecompress::None)
                .ok()
                .filter(|&status| status == Status::Ok)?;
        }
        // The bytes of a flush may also come up inside a block, where no last block could follow.
        let status = inflater.decompress(STORED_END, &mut [0], FlushDecompress::Finish).ok()?;
        let counts = (inflater.total_in() as usize, inflater.total_out() as usize);
        if status != Status::StreamEnd || counts != (blocks.len() + STORED_END.len(), xml.len()) {
            return None;
        }
        let number = xml.strip_prefix(ROW_START.as_bytes())?.split(|&byte| byte == b'"').next()?;
        let checksum = Checksum { length: xml.len() as u64, crc: crc32fast::hash(&xml) };
        let first_row = parse_row(str::from_utf8(number).ok()?)?;
        Some(Self { first_row, packed: Deflated::padded(blocks.into(), checksum), xml })
    }
}

/// Takes a sheet's new XML. Where that is a stretch of the old part byte for byte, it writes the old blocks.
pub(super) struct SheetOutput<'a> {
    output: &'a mut dyn Output,
    pool: Pool,
    old: Option<PackedPart>,
    /// What has been read of `old`, and is no whole stretch yet.
    blocks: Vec<u8>,
    inflating: VecDeque<Task<Option<DeflatedRows>>>,
    next: Option<DeflatedRows>,
    /// XML that may turn out to be `next`.
    waiting: Vec<u8>,
}

impl<'a> SheetOutput<'a> {
    pub(super) fn new(output: &'a mut dyn Output, old: Option<PackedPart>, pool: Pool) -> Self {
        let (blocks, inflating, next, waiting) = Default::default();
        Self { output, pool, old, blocks, inflating, next, waiting }
    }

    /// `xml` ends above the row `end`.
    pub(super) fn write(&mut self, xml: &str, end: u32) -> Result<()> {
        self.waiting.extend_from_slice(xml.as_bytes());
        while let Some(stretch) = self.take_next()? {
            if stretch.first_row >= end {
                self.next = Some(stretch);
                break;
            }
            let opening = format!("{ROW_START}{}\"", stretch.first_row + 1);
            let Some(start) = memmem::find(&self.waiting, opening.as_bytes()) else { continue };
            self.pass_on(start)?;
            if self.waiting.len() < stretch.xml.len() {
                self.next = Some(stretch);
                return Ok(());
            } else if self.waiting.starts_with(&stretch.xml) {
                self.output.write(Content::from(&stretch.packed))?;
                self.waiting.drain(..stretch.xml.len());
            }
        }
        self.pass_on(self.waiting.len())
    }

    /// The archive, with all that was written so far.
    pub(super) fn flushed(&mut self) -> Result<&mut dyn Output> {
        self.pass_on(self.waiting.len())?;
        Ok(self.output)
    }

    fn pass_on(&mut self, length: usize) -> Result<()> {
        self.output.write(Content::Plain(self.waiting.drain(..length).as_slice()))
    }

    fn take_next(&mut self) -> Result<Option<DeflatedRows>> {
        while self.next.is_none() {
            while self.inflating.len() <= self.pool.window()
                && let Some(blocks) = self.read_stretch()?
            {
                self.inflating.push_back(self.pool.spawn(move || DeflatedRows::of(blocks)));
            }
            let Some(task) = self.inflating.pop_front() else { break };
            self.next = task.wait();
        }
        Ok(self.next.take())
    }

    fn read_stretch(&mut self) -> Result<Option<Vec<u8>>> {
        while let Some(old) = &mut self.old {
            if let Some(at) = memmem::find(&self.blocks, FLUSH) {
                return Ok(Some(self.blocks.drain(..at + FLUSH.len()).collect()));
            } else if self.blocks.len() > LONGEST_STRETCH || !old.read(&mut self.blocks)? {
                self.old = None;
            }
        }
        Ok(None)
    }
}
