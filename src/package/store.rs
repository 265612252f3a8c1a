//! Holds content back until its part can be written: in memory up to a budget, then in one unnamed file.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::sync::{Arc, Mutex};

use super::aligned::AlignedWriter;
use super::archive::{Content, Output};
use super::deflate::{self, Checksum};
use crate::error::{Error, Result};
use crate::pool::{Pool, lock};

const MEMORY_BUDGET: usize = 8 << 20;
/// Content is read back in runs of about this size, most of which the output then takes without a copy.
const RUN_BYTES: usize = 768 << 10;

/// A handle that any thread may use. Where content ends up depends on timing, but its bytes do not.
#[derive(Clone)]
pub(crate) struct Store(Arc<Mutex<Storage>>);

struct Storage {
    /// How many more bytes may stay in memory.
    room: usize,
    file: Option<AlignedWriter<File>>,
    file_length: u64,
}

/// Content in a store.
#[derive(Clone)]
pub(crate) struct Held {
    bytes: HeldBytes,
    /// `None` for bytes that are not compressed yet.
    checksum: Option<Checksum>,
}

#[derive(Clone)]
enum HeldBytes {
    Memory(Arc<[u8]>),
    File { offset: u64, length: usize },
}

impl Store {
    /// Without `may_use_disk` it never makes a file, which suits content that is released at once.
    pub(crate) fn new(may_use_disk: bool) -> Self {
        let room = if may_use_disk { MEMORY_BUDGET } else { usize::MAX };
        Self(Arc::new(Mutex::new(Storage { room, file: None, file_length: 0 })))
    }

    pub(crate) fn hold(&self, content: Content<'_>) -> Result<Held> {
        let (bytes, checksum) = match content {
            Content::Plain(bytes) => (bytes, None),
            Content::Deflated(blocks, checksum) => (blocks, Some(checksum)),
        };
        let mut storage = lock(&self.0);
        if let Some(room) = storage.room.checked_sub(bytes.len()) {
            storage.room = room;
            drop(storage);
            return Ok(Held { bytes: HeldBytes::Memory(bytes.into()), checksum });
        }
        let offset = storage.file_length;
        storage.append(bytes).map_err(|cause| failure("write", &cause))?;
        storage.file_length += bytes.len() as u64;
        Ok(Held { bytes: HeldBytes::File { offset, length: bytes.len() }, checksum })
    }

    /// Adds the content to the part that `output` has open. The pool reads ahead while this thread writes.
    pub(crate) fn release(&self, all: impl Iterator<Item = Held>, output: &mut dyn Output, pool: &Pool) -> Result<()> {
        let (store, mut all) = (self.clone(), all.peekable());
        let fetch = move |run: Vec<Held>| store.fetch(run);
        let mut write = |fetched: Result<(Vec<u8>, _)>| {
            fetched.and_then(|(bytes, checksum)| output.write(Content::new(&bytes, checksum)))
        };
        let flushed = lock(&self.0).file.as_mut().map(Write::flush);
        let Some(flushed) = flushed else { return all.try_for_each(|held| write(fetch(vec![held]))) };
        flushed.map_err(|cause| failure("write", &cause))?;
        let runs = std::iter::from_fn(|| {
            let mut run = vec![all.next()?];
            let (mut length, is_deflated) = (run[0].len(), run[0].checksum.is_some());
            while let Some(next) = all.next_if(|next| is_deflated && next.checksum.is_some() && length < RUN_BYTES) {
                length += next.len();
                run.push(next);
            }
            Some(Ok(run))
        });
        pool.map_in_order(runs, fetch, write)
    }

    /// The content as it was before compression. It stays in the store.
    pub(crate) fn read(&self, held: &Held) -> Result<Vec<u8>> {
        let mut bytes = Vec::with_capacity(held.len());
        self.append_to(&mut bytes, held)?;
        let Some(Checksum { length, .. }) = held.checksum else { return Ok(bytes) };
        deflate::inflated(&bytes, length as usize).map_err(|cause| failure("read", &cause))
    }

    /// Gives the memory of content that is no longer needed to other content.
    pub(crate) fn discard(&self, held: Held) {
        if let HeldBytes::Memory(bytes) = held.bytes {
            lock(&self.0).room += bytes.len();
        }
    }

    fn append_to(&self, joined: &mut Vec<u8>, held: &Held) -> Result<()> {
        match held.bytes {
            HeldBytes::Memory(ref bytes) => joined.extend_from_slice(bytes),
            HeldBytes::File { offset, length } => {
                lock(&self.0).read(offset, length, joined).map_err(|cause| failure("read", &cause))?
            }
        }
        Ok(())
    }

    /// Joins content that is all deflated, or one that is not.
    fn fetch(&self, run: Vec<Held>) -> Result<(Vec<u8>, Option<Checksum>)> {
        let checksum = run.iter().filter_map(|held| held.checksum).reduce(Checksum::then);
        let mut joined = Vec::with_capacity(run.iter().map(Held::len).sum());
        for held in run {
            self.append_to(&mut joined, &held)?;
            self.discard(held);
        }
        Ok((joined, checksum))
    }
}

impl Held {
    fn len(&self) -> usize {
        match &self.bytes {
            HeldBytes::Memory(bytes) => bytes.len(),
            HeldBytes::File { length, .. } => *length,
        }
    }
}

impl Storage {
    /// The file is made on first use.
    fn append(&mut self, bytes: &[u8]) -> io::Result<()> {
        let file = self.file.take().map_or_else(|| tempfile::tempfile().map(AlignedWriter::new), Ok)?;
        self.file.insert(file).write_all(bytes)
    }

    /// Appends to `bytes`.
    fn read(&mut self, offset: u64, length: usize, bytes: &mut Vec<u8>) -> io::Result<()> {
        let writer = self.file.as_mut().ok_or(io::ErrorKind::NotFound)?;
        writer.flush()?;
        let file = &mut writer.inner;
        file.seek(SeekFrom::Start(offset))?;
        if file.take(length as u64).read_to_end(bytes)? < length {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        file.seek(SeekFrom::End(0)).map(drop)
    }
}

/// `verb` is "read" or "write".
pub(crate) fn failure(verb: &str, cause: &io::Error) -> Error {
    Error::io(format_args!("{verb} a temporary file in {}", std::env::temp_dir().display()), cause).rooted_at("")
}
