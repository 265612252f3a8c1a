//! Holds content back until its part can be written: in memory up to a budget, then in one unnamed file.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::sync::{Arc, Mutex};

use super::archive::{Content, Output};
use super::deflate::Source;
use crate::error::{Error, Result};
use crate::pool::{Pool, lock};

const MEMORY_BUDGET: usize = 8 << 20;

pub(crate) struct Store {
    /// How many more bytes may stay in memory.
    room: usize,
    file: Arc<Mutex<Option<File>>>,
    file_length: u64,
}

/// A claim on content in a store.
pub(crate) struct Held {
    bytes: Bytes,
    /// `None` for bytes that are not compressed yet.
    source: Option<Source>,
}

enum Bytes {
    Memory(Vec<u8>),
    File { offset: u64, length: usize },
}

impl Default for Store {
    fn default() -> Self {
        Self { room: MEMORY_BUDGET, file: Arc::default(), file_length: 0 }
    }
}

impl Store {
    /// A store that never makes a file, for content that is released at once.
    pub(crate) fn in_memory() -> Self {
        Self { room: usize::MAX, ..Self::default() }
    }

    pub(crate) fn hold(&mut self, bytes: Vec<u8>, source: Option<Source>) -> Result<Held> {
        if let Some(room) = self.room.checked_sub(bytes.len()) {
            self.room = room;
            return Ok(Held { bytes: Bytes::Memory(bytes), source });
        }
        let offset = self.file_length;
        at(&self.file, offset, |file| file.write_all(&bytes)).map_err(|cause| failure("write", &cause))?;
        self.file_length += bytes.len() as u64;
        Ok(Held { bytes: Bytes::File { offset, length: bytes.len() }, source })
    }

    /// Adds the content to the part that `output` has open.
    pub(crate) fn release(&mut self, held: Held, output: &mut dyn Output) -> Result<()> {
        if let Bytes::Memory(bytes) = &held.bytes {
            self.room += bytes.len();
        }
        let source = held.source;
        output.write(Content::new(&held.fetch(&self.file)?, source))
    }

    /// The same for much content: the pool reads ahead while this thread writes.
    pub(crate) fn release_all(
        &mut self,
        mut all: impl Iterator<Item = Held>,
        output: &mut dyn Output,
        pool: &Pool,
    ) -> Result<()> {
        if self.file_length == 0 {
            return all.try_for_each(|held| self.release(held, output));
        }
        let file = self.file.clone();
        let fetch = move |held: Held| (held.source, held.fetch(&file));
        pool.map_in_order(all.map(Ok), fetch, |(source, bytes)| output.write(Content::new(&bytes?, source)))
    }
}

impl Held {
    fn fetch(self, file: &Mutex<Option<File>>) -> Result<Vec<u8>> {
        match self.bytes {
            Bytes::Memory(bytes) => Ok(bytes),
            Bytes::File { offset, length } => {
                let mut bytes = vec![0; length];
                at(file, offset, |file| file.read_exact(&mut bytes)).map_err(|cause| failure("read", &cause))?;
                Ok(bytes)
            }
        }
    }
}

/// Does something at `offset` of the file, which is made on first use.
fn at(file: &Mutex<Option<File>>, offset: u64, act: impl FnOnce(&mut File) -> io::Result<()>) -> io::Result<()> {
    let mut slot = lock(file);
    let file = slot.take().map_or_else(tempfile::tempfile, Ok)?;
    let file = slot.insert(file);
    file.seek(SeekFrom::Start(offset)).and_then(|_| act(file))
}

/// `verb` is "read" or "write".
pub(crate) fn failure(verb: &str, cause: &io::Error) -> Error {
    Error::io(format_args!("{verb} a temporary file in {}", std::env::temp_dir().display()), cause).rooted_at("")
}
