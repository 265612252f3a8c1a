//! Holds content back until its part can be written: in memory up to a budget, then in unnamed files.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::sync::{Arc, Mutex};

use super::aligned::AlignedWriter;
use super::archive::{Content, Output};
use super::deflate::{self, Checksum};
use crate::error::{Error, Result};
use crate::pool::{Pool, lock};

const MEMORY_BUDGET: usize = 8 << 20;
/// A file goes once its content is released, so that the output grows into the room that it took.
/// It is full with this much, or with half of all before it, which keeps the files few.
const SMALLEST_FILE: u64 = 8 << 20;
/// Content is read back in runs of about this size, most of which the output then takes without a copy.
const RUN_BYTES: usize = 768 << 10;

/// A handle that any thread may use. Where content ends up depends on timing, but its bytes do not.
#[derive(Clone)]
pub(crate) struct Store(Arc<Mutex<Storage>>);

struct Storage {
    /// How many more bytes may stay in memory.
    room: usize,
    /// The file that is being filled, and the bytes in those before it.
    file: Option<Arc<Mutex<StoreFile>>>,
    earlier_bytes: u64,
}

struct StoreFile {
    writer: AlignedWriter<File>,
    length: u64,
    /// Where the next read or write goes.
    position: u64,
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
    File { file: Arc<Mutex<StoreFile>>, offset: u64, length: usize },
}

impl Store {
    /// Without `may_use_disk` it never makes a file, which suits content that is released at once.
    pub(crate) fn new(may_use_disk: bool) -> Self {
        let room = if may_use_disk { MEMORY_BUDGET } else { usize::MAX };
        Self(Arc::new(Mutex::new(Storage { room, file: None, earlier_bytes: 0 })))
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
        Ok(Held { bytes: storage.append(bytes).map_err(|cause| failure("write", &cause))?, checksum })
    }

    /// Adds the content to the part that `output` has open. The pool reads ahead while this thread writes.
    pub(crate) fn release(&self, all: impl Iterator<Item = Held>, output: &mut dyn Output, pool: &Pool) -> Result<()> {
        let (store, mut all) = (self.clone(), all.peekable());
        let fetch = move |run: Vec<Held>| store.fetch(run);
        let mut write = |fetched: Result<(Vec<u8>, _)>| {
            fetched.and_then(|(bytes, checksum)| output.write(Content::new(&bytes, checksum)))
        };
        let flushed = lock(&self.0).file.as_ref().map(|file| lock(file).writer.flush());
        let Some(flushed) = flushed else { return all.try_for_each(|held| write(fetch(vec![held]))) };
        flushed.map_err(|cause| failure("write", &cause))?;
        let runs = std::iter::from_fn(|| {
            let mut run = vec![all.next()?];
            let (mut length, is_deflated) = (run[0].len(), run[0].checksum.is_some());
            while let Some(next) = all.next_if(|next| next.checksum.is_some() == is_deflated && length < RUN_BYTES) {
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
        held.append_to(&mut bytes)?;
        let Some(Checksum { length, .. }) = held.checksum else { return Ok(bytes) };
        deflate::inflated(&bytes, length as usize).map_err(|cause| failure("read", &cause))
    }

    /// Gives the memory of content that is no longer needed to other content.
    pub(crate) fn discard(&self, held: Held) {
        if let HeldBytes::Memory(bytes) = held.bytes {
            lock(&self.0).room += bytes.len();
        }
    }

    /// Joins content that is all deflated, or all plain.
    fn fetch(&self, run: Vec<Held>) -> Result<(Vec<u8>, Option<Checksum>)> {
        let checksum = run.iter().filter_map(|held| held.checksum).reduce(Checksum::then);
        let mut joined = Vec::with_capacity(run.iter().map(Held::len).sum());
        for held in run {
            held.append_to(&mut joined)?;
            self.discard(held);
        }
        Ok((joined, checksum))
    }
}

impl Held {
    fn append_to(&self, joined: &mut Vec<u8>) -> Result<()> {
        match &self.bytes {
            HeldBytes::Memory(bytes) => joined.extend_from_slice(bytes),
            HeldBytes::File { file, offset, length } => {
                lock(file).read(*offset, *length, joined).map_err(|cause| failure("read", &cause))?
            }
        }
        Ok(())
    }

    fn len(&self) -> usize {
        match &self.bytes {
            HeldBytes::Memory(bytes) => bytes.len(),
            HeldBytes::File { length, .. } => *length,
        }
    }
}

impl Storage {
    fn append(&mut self, bytes: &[u8]) -> io::Result<HeldBytes> {
        let file = self.file_with_room()?;
        let offset = lock(&file).append(bytes)?;
        Ok(HeldBytes::File { file, offset, length: bytes.len() })
    }

    fn file_with_room(&mut self) -> io::Result<Arc<Mutex<StoreFile>>> {
        let new =
            || tempfile::tempfile().map(|file| StoreFile { writer: AlignedWriter::new(file), length: 0, position: 0 });
        let Some(current) = self.file.clone() else { return Ok(self.file.insert(Arc::new(new()?.into())).clone()) };
        let length = lock(&current).length;
        // Where no other file can be opened, the full one grows on.
        let Some(Ok(next)) = (length >= SMALLEST_FILE.max(self.earlier_bytes / 2)).then(new) else {
            return Ok(current);
        };
        lock(&current).writer.finish()?;
        self.earlier_bytes += length;
        Ok(self.file.insert(Arc::new(next.into())).clone())
    }
}

impl StoreFile {
    /// Returns their offset.
    fn append(&mut self, bytes: &[u8]) -> io::Result<u64> {
        let offset = self.length;
        self.go_to(offset)?;
        self.writer.write_all(bytes)?;
        self.length += bytes.len() as u64;
        self.position = self.length;
        Ok(offset)
    }

    /// Appends to `bytes`.
    fn read(&mut self, offset: u64, length: usize, bytes: &mut Vec<u8>) -> io::Result<()> {
        self.writer.flush()?;
        self.go_to(offset)?;
        let start = bytes.len();
        let read = (&self.writer.inner).take(length as u64).read_to_end(bytes);
        self.position += (bytes.len() - start) as u64;
        if read? < length { Err(io::ErrorKind::UnexpectedEof.into()) } else { Ok(()) }
    }

    fn go_to(&mut self, offset: u64) -> io::Result<()> {
        if self.position != offset {
            self.position = self.writer.inner.seek(SeekFrom::Start(offset))?;
        }
        Ok(())
    }
}

/// `verb` is "read" or "write".
pub(crate) fn failure(verb: &str, cause: &io::Error) -> Error {
    Error::io(format_args!("{verb} a temporary file in {}", std::env::temp_dir().display()), cause).rooted_at("")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_goes_with_the_last_of_its_content() {
        let (store, piece) = (Store::new(true), |number: u8| vec![number; (1 << 20) + usize::from(number)]);
        let mut all = Vec::new();
        for number in 0..30 {
            all.push(store.hold(Content::Plain(&piece(number))).unwrap());
            assert!(store.read(&all[all.len() * 2 / 3]).unwrap() == piece((number + 1) * 2 / 3));
        }
        assert!((0..).zip(&all).all(|(number, held)| store.read(held).unwrap() == piece(number)));
        let HeldBytes::File { file, .. } = &all[10].bytes else { panic!("this is past the memory's budget") };
        let first = Arc::downgrade(file);
        all.drain(..20);
        assert!(first.upgrade().is_none());
        assert_eq!(store.read(&all[0]).unwrap(), piece(20));
    }
}
