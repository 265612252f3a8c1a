//! Holds content back until its part can be written: in memory up to a budget, then in one unnamed file.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};

use super::archive::{Content, Output};
use super::deflate::Source;
use crate::error::{Error, Result};

const MEMORY_BUDGET: usize = 8 << 20;

pub(crate) struct Store {
    /// How many more bytes may stay in memory.
    room: usize,
    file: Option<File>,
    file_length: u64,
    buffer: Vec<u8>,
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
        Self { room: MEMORY_BUDGET, file: None, file_length: 0, buffer: Vec::new() }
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
        self.file_at(offset).and_then(|file| file.write_all(&bytes)).map_err(|cause| failure("write", &cause))?;
        self.file_length += bytes.len() as u64;
        Ok(Held { bytes: Bytes::File { offset, length: bytes.len() }, source })
    }

    /// Adds the content to the part that `output` has open.
    pub(crate) fn release(&mut self, held: Held, output: &mut (impl Output + ?Sized)) -> Result<()> {
        match held.bytes {
            Bytes::Memory(bytes) => {
                self.room += bytes.len();
                output.write(Content::new(&bytes, held.source))
            }
            Bytes::File { offset, length } => {
                let mut buffer = std::mem::take(&mut self.buffer);
                buffer.resize(length, 0);
                let read = self.file_at(offset).and_then(|file| file.read_exact(&mut buffer));
                read.map_err(|cause| failure("read", &cause))?;
                self.buffer = buffer;
                output.write(Content::new(&self.buffer, held.source))
            }
        }
    }

    fn file_at(&mut self, offset: u64) -> io::Result<&mut File> {
        let file = match self.file.take() {
            Some(file) => file,
            None => tempfile::tempfile()?,
        };
        let file = self.file.insert(file);
        file.seek(SeekFrom::Start(offset))?;
        Ok(file)
    }
}

/// `verb` is "read" or "write".
pub(crate) fn failure(verb: &str, cause: &io::Error) -> Error {
    Error::io(format_args!("{verb} a temporary file in {}", std::env::temp_dir().display()), cause).rooted_at("")
}
