//! Where a spec's rows lie between its two passes: in the input's own file, or else in the spool.

use std::io::{Read, Seek, SeekFrom};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::error::{Error, Result};
use crate::file::File;
use crate::input::text::{Chunk, Position};
use crate::package::archive::Content;
use crate::package::spool::{Spool, Spooled};

/// A shorter chunk is not worth reading again from the input.
const SHORT: usize = 1 << 10;

pub(crate) struct SetAside {
    /// The input, if it can be read again.
    input: Option<Arc<File>>,
    spool: Spool,
    /// The bytes of input processed so far. Those of rows do not count until they are fetched.
    progress: Arc<AtomicU64>,
}

/// The text of some rows.
pub(super) struct RowsText {
    place: TextPlace,
    pub length: usize,
    start: Position,
}

enum TextPlace {
    Input(Arc<File>, u64),
    Spool(Spooled),
}

impl SetAside {
    pub(crate) fn new(input: Option<File>, spool: Spool, progress: Arc<AtomicU64>) -> Self {
        Self { input: input.map(Arc::new), spool, progress }
    }

    /// `is_verbatim` says that the chunk's bytes are the input's own.
    pub(super) fn add(&self, chunk: &Chunk, is_verbatim: bool) -> Result<RowsText> {
        let length = chunk.bytes.len();
        let place = match &self.input {
            Some(input) if is_verbatim && length >= SHORT => TextPlace::Input(input.clone(), chunk.offset),
            _ => TextPlace::Spool(self.spool.add(Content::Plain(&chunk.bytes))?),
        };
        let _ =
            self.progress.fetch_update(Ordering::Relaxed, Ordering::Relaxed, |done| done.checked_sub(length as u64));
        Ok(RowsText { place, length, start: chunk.start })
    }

    /// Reads the chunk back. It reuses the buffer `bytes`.
    pub(super) fn fetch(&self, RowsText { place, length, start }: RowsText, mut bytes: Vec<u8>) -> Result<Chunk> {
        self.progress.fetch_add(length as u64, Ordering::Relaxed);
        match place {
            TextPlace::Input(input, offset) => {
                bytes.resize(length, 0);
                let read = (&*input).seek(SeekFrom::Start(offset)).and_then(|_| (&*input).read_exact(&mut bytes));
                read.map_err(|cause| Error::io("read the input again", cause))?;
            }
            TextPlace::Spool(spooled) => {
                bytes.clear();
                spooled.read_into(0..length, &mut bytes)?;
            }
        }
        Ok(Chunk { bytes, offset: 0, start })
    }
}
