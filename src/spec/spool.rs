//! Keeps a spec's rows between the two passes: a few in memory, the rest in the input's own file or a temporary one.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::error::{Error, Result};
use crate::input::text::{Chunk, Position};
use crate::package::store::failure;

const MEMORY_BUDGET: usize = 4 << 20;
/// A shorter chunk is not worth reading again.
const SHORT: usize = 1 << 10;

pub(crate) struct ChunkSpool {
    /// The input, if it can be read again.
    input: Option<File>,
    temporary: Option<File>,
    /// How many more bytes may stay in memory.
    room: usize,
    /// The bytes of input processed so far. Spooled bytes do not count until they are fetched.
    progress: Arc<AtomicU64>,
}

pub(super) struct SpooledChunk {
    place: ChunkLocation,
    pub length: usize,
    start: Position,
}

enum ChunkLocation {
    Memory(Vec<u8>),
    Input(u64),
    Temporary(u64),
}

impl ChunkSpool {
    /// Without `may_use_disk`, what cannot be read again stays in memory.
    pub(crate) fn new(input: Option<File>, may_use_disk: bool, progress: Arc<AtomicU64>) -> Self {
        Self { input, temporary: None, room: if may_use_disk { MEMORY_BUDGET } else { usize::MAX }, progress }
    }

    /// `is_verbatim` says that the chunk's bytes are the input's own.
    pub(super) fn keep(&mut self, chunk: &mut Chunk, is_verbatim: bool) -> Result<SpooledChunk> {
        let length = chunk.bytes.len();
        let place = if self.input.is_some() && is_verbatim && !(length < SHORT && length <= self.room) {
            ChunkLocation::Input(chunk.offset)
        } else if let Some(room) = self.room.checked_sub(length) {
            self.room = room;
            ChunkLocation::Memory(chunk.bytes.clone())
        } else {
            let file =
                self.temporary.take().map_or_else(tempfile::tempfile, Ok).map_err(|cause| failure("write", &cause))?;
            let file = self.temporary.insert(file);
            let offset = file.stream_position().and_then(|offset| file.write_all(&chunk.bytes).map(|()| offset));
            ChunkLocation::Temporary(offset.map_err(|cause| failure("write", &cause))?)
        };
        let _ =
            self.progress.fetch_update(Ordering::Relaxed, Ordering::Relaxed, |done| done.checked_sub(length as u64));
        Ok(SpooledChunk { place, length, start: chunk.start })
    }

    /// Reads the chunk back. It reuses the buffer `bytes`.
    pub(super) fn fetch(
        &self,
        SpooledChunk { place, length, start }: SpooledChunk,
        mut bytes: Vec<u8>,
    ) -> Result<Chunk> {
        self.progress.fetch_add(length as u64, Ordering::Relaxed);
        let mut read = |file: Option<&File>, offset| {
            let mut file = file.ok_or(std::io::ErrorKind::NotFound)?;
            bytes.resize(length, 0);
            file.seek(SeekFrom::Start(offset)).and_then(|_| file.read_exact(&mut bytes))
        };
        match place {
            ChunkLocation::Memory(kept) => bytes = kept,
            ChunkLocation::Input(offset) => {
                read(self.input.as_ref(), offset).map_err(|cause| Error::io("read the input again", &cause))?
            }
            ChunkLocation::Temporary(offset) => {
                read(self.temporary.as_ref(), offset).map_err(|cause| failure("read", &cause))?
            }
        }
        Ok(Chunk { bytes, offset: 0, start })
    }
}
