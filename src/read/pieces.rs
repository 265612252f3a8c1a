//! Cuts a sheet's XML into pieces for workers, where it can at the borders of rows.
//!
//! Deflate that was flushed to a whole byte, and refers to nothing before that, is inflated by the workers too. This
//! program writes such. Any other is inflated by the caller's thread.

use std::io::{self, Read, Seek};
use std::sync::Arc;

use flate2::{Decompress, FlushDecompress, Status};
use memchr::memmem;

use super::archive::{PartReader, unreadable};
use super::limits::SHEET_BYTES;
use crate::error::{Error, Result};
use crate::package::deflate::{Checksum, Deflated};
use crate::pool::Pool;

/// The end of the empty block with which a flush reaches a whole byte.
const FLUSH: &[u8] = &[0, 0, 0xFF, 0xFF];
/// The empty last block that our archive ends each part with.
const LAST_BLOCK: &[u8] = &[3, 0];
/// Blocks that are shorter than this, such as padding, stay with the next.
const SHORTEST_BLOCKS: usize = 200;
const PIECE_BYTES: u64 = 256 << 10;
const LONGEST_PIECE: usize = 8 << 20;

pub(crate) struct XmlPiece {
    pub xml: Vec<u8>,
    /// The file's own blocks for it, if they stand alone.
    #[cfg_attr(not(feature = "render"), expect(dead_code, reason = "only a template keeps them"))]
    pub deflated: Option<Deflated<'static>>,
}

impl<R: Read + Seek> PartReader<R> {
    /// Runs `work` on each piece of `part` in parallel, and hands the results to `take` in order. A wrong checksum is
    /// an error only at the end.
    pub(crate) fn each_piece<T: Send + 'static>(
        &mut self,
        part: &str,
        pool: &Pool,
        work: impl Fn(XmlPiece) -> T + Send + Sync + 'static,
        mut take: impl FnMut(T) -> Result<()>,
    ) -> Result<()> {
        let (work, mut taken) = (Arc::new(work), Checksum::default());
        let mut is_whole = false;
        if let Some((blocks, whole)) = self.deflated(part, SHEET_BYTES)? {
            let work = work.clone();
            let inflate = move |blocks| inflated(blocks).map(|(piece, checksum)| (work(piece), checksum));
            // No error stands for blocks that do not stand alone.
            let outcome = pool.map_in_order(between_flushes(blocks), inflate, |done| {
                let (result, checksum) =
                    done.filter(|(_, own)| taken.length + own.length <= whole.length).ok_or(None)?;
                taken = taken.then(checksum);
                take(result).map_err(Some)
            });
            match outcome {
                Ok(()) => is_whole = (taken.length, taken.crc) == (whole.length, whole.crc),
                Err(Some(error)) => return Err(error),
                Err(None) => {}
            }
        }
        if is_whole {
            return self.spend(taken.length);
        }
        let mut xml = self.bytes(part, SHEET_BYTES)?;
        io::copy(&mut xml.by_ref().take(taken.length), &mut io::sink()).map_err(unreadable)?;
        pool.map_in_order(between_rows(xml), move |xml| work(XmlPiece { xml, deflated: None }), take)
    }
}

fn between_flushes(mut source: impl Read) -> impl Iterator<Item = Result<Vec<u8>, Option<Error>>> {
    let (mut blocks, mut start) = (Vec::new(), 0);
    std::iter::from_fn(move || {
        loop {
            let rest: &[u8] = &blocks[start..];
            if let Some(at) = rest.get(SHORTEST_BLOCKS..).and_then(|later| memmem::find(later, FLUSH)) {
                let piece = rest[..SHORTEST_BLOCKS + at + FLUSH.len()].to_vec();
                start += piece.len();
                return Some(Ok(piece));
            } else if rest.len() > LONGEST_PIECE / 8 {
                return Some(Err(None));
            }
            blocks.drain(..std::mem::take(&mut start));
            match source.by_ref().take(PIECE_BYTES).read_to_end(&mut blocks) {
                Ok(0) if blocks.is_empty() || blocks == LAST_BLOCK => return None,
                Ok(0) => {
                    return Some(std::mem::take(&mut blocks).strip_suffix(LAST_BLOCK).map(<[u8]>::to_vec).ok_or(None));
                }
                Ok(_) => {}
                Err(cause) => return Some(Err(Some(unreadable(cause)))),
            }
        }
    })
}

/// `None` unless `blocks` are whole, and refer to nothing before them.
fn inflated(blocks: Vec<u8>) -> Option<(XmlPiece, Checksum)> {
    const STORED_END: &[u8] = &[1, 0, 0, 0xFF, 0xFF];
    let (mut inflater, mut xml) = (Decompress::new(false), Vec::with_capacity(10 * blocks.len()));
    while xml.len() < LONGEST_PIECE && (xml.len() == xml.capacity() || inflater.total_in() < blocks.len() as u64) {
        xml.reserve(blocks.len());
        let rest = &blocks[inflater.total_in() as usize..];
        inflater.decompress_vec(rest, &mut xml, FlushDecompress::None).ok().filter(|&status| status == Status::Ok)?;
    }
    // The bytes of a flush may also come up inside a block, where no last block could follow.
    let status = inflater.decompress(STORED_END, &mut [0], FlushDecompress::Finish).ok()?;
    let counts = (inflater.total_in() as usize, inflater.total_out() as usize);
    if status != Status::StreamEnd || counts != (blocks.len() + STORED_END.len(), xml.len()) {
        return None;
    }
    let checksum = Checksum { length: xml.len() as u64, crc: crc32fast::hash(&xml) };
    Some((XmlPiece { xml, deflated: Some(Deflated::padded(blocks.into(), checksum)) }, checksum))
}

/// The first piece ends before the first row.
fn between_rows(mut source: impl Read) -> impl Iterator<Item = Result<Vec<u8>>> {
    let (mut xml, mut is_first) = (Vec::new(), true);
    std::iter::from_fn(move || {
        loop {
            xml.reserve(PIECE_BYTES as usize);
            let count = match source.by_ref().take(PIECE_BYTES).read_to_end(&mut xml) {
                Ok(count) => count,
                Err(cause) => return Some(Err(unreadable(cause))),
            };
            let first_row = std::mem::take(&mut is_first).then(|| memmem::find(&xml, b"<row ")).flatten();
            let end = first_row.or_else(|| memmem::rfind(&xml, b"</row>").map(|at| at + "</row>".len()));
            if let Some(end) = end.or((count == 0 || xml.len() > LONGEST_PIECE / 8).then_some(xml.len())) {
                let rest = xml.split_off(end);
                return Some(std::mem::replace(&mut xml, rest)).filter(|piece| !piece.is_empty() || count > 0).map(Ok);
            }
        }
    })
}
