//! Where bytes lie until they are needed again: in memory up to a budget, and then in unnamed files.

use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};

use super::aligned::AlignedWriter;
use super::archive::{Content, Output};
use super::deflate::{self, Checksum};
use crate::error::Result;
use crate::file::File;
use crate::model::options::{Options, TempDir};
use crate::pool::{Pool, lock};

const MEMORY_BUDGET: usize = if cfg!(fuzzing) { 1 << 16 } else { 8 << 20 };

/// A file goes with the last of its content, so that the output grows into the room that it took.
/// It is full with this much, or with half of all before it, which keeps the files few.
const SMALLEST_FILE: u64 = 8 << 20;

/// Content is read back in runs of about this size, most of which the output then takes without a copy.
const RUN_BYTES: usize = 768 << 10;

/// A handle that any thread may use. Where content ends up depends on timing, but its bytes do not.
#[derive(Clone)]
pub(crate) struct Spool {
    /// How many more bytes may stay in memory.
    room: Arc<AtomicUsize>,
    folder: TempDir,
    files: Arc<Mutex<SpoolFiles>>,
}

/// The file that is being filled, and the bytes in those before it.
#[derive(Default)]
struct SpoolFiles {
    current: Option<Arc<Mutex<SpoolFile>>>,
    earlier_bytes: u64,
}

struct SpoolFile {
    writer: AlignedWriter<File>,
    folder: TempDir,
    length: u64,
    /// Where the next read or write goes.
    position: u64,
}

/// Content in a spool. Its room is free again once the last clone is dropped.
#[derive(Clone)]
pub(crate) struct Spooled {
    bytes: SpooledBytes,
    /// `None` for bytes that are not compressed.
    checksum: Option<Checksum>,
}

#[derive(Clone)]
enum SpooledBytes {
    Memory(Arc<InMemory>),
    File { file: Arc<Mutex<SpoolFile>>, offset: u64, length: usize },
}

struct InMemory {
    bytes: Box<[u8]>,
    room: Arc<AtomicUsize>,
}

impl Drop for InMemory {
    fn drop(&mut self) {
        self.room.fetch_add(self.bytes.len(), Ordering::Relaxed);
    }
}

impl Spool {
    /// With `stream`, it never makes a file.
    pub(crate) fn new(options: &Options) -> Self {
        let room = if options.stream || cfg!(target_family = "wasm") { usize::MAX } else { MEMORY_BUDGET };
        Self { room: Arc::new(room.into()), folder: options.temp_dir.clone(), files: Arc::default() }
    }

    pub(crate) fn add(&self, content: Content<'_>) -> Result<Spooled> {
        let (bytes, checksum) = match content {
            Content::Plain(bytes) => (bytes, None),
            Content::Deflated(blocks, checksum) => (blocks, Some(checksum)),
        };
        if self.room.fetch_update(Ordering::Relaxed, Ordering::Relaxed, |room| room.checked_sub(bytes.len())).is_ok() {
            let bytes = InMemory { bytes: bytes.into(), room: self.room.clone() };
            return Ok(Spooled { bytes: SpooledBytes::Memory(bytes.into()), checksum });
        }
        let file = lock(&self.files).with_room(&self.folder)?;
        let offset = lock(&file).append(bytes).map_err(|cause| self.folder.failure("write", cause))?;
        Ok(Spooled { bytes: SpooledBytes::File { file, offset, length: bytes.len() }, checksum })
    }
}

/// Adds the content to the part that `output` has open. The pool reads ahead while this thread writes.
pub(crate) fn release(all: Vec<Spooled>, output: &mut dyn Output, pool: &Pool) -> Result<()> {
    let mut write = |joined: Result<(Vec<u8>, _)>| {
        joined.and_then(|(bytes, checksum)| output.write(Content::new(&bytes, checksum)))
    };
    if all.iter().all(|spooled| matches!(spooled.bytes, SpooledBytes::Memory(_))) {
        return all.into_iter().try_for_each(|spooled| write(join(vec![spooled])));
    }
    let mut all = all.into_iter().peekable();
    let runs = std::iter::from_fn(|| {
        let mut run = vec![all.next()?];
        let (mut length, is_deflated) = (run[0].len(), run[0].checksum.is_some());
        while let Some(next) = all.next_if(|next| next.checksum.is_some() == is_deflated && length < RUN_BYTES) {
            length += next.len();
            run.push(next);
        }
        Some(Ok(run))
    });
    pool.map_in_order(runs, join, write)
}

/// Joins content that is all deflated, or all plain.
fn join(run: Vec<Spooled>) -> Result<(Vec<u8>, Option<Checksum>)> {
    let checksum = run.iter().filter_map(|spooled| spooled.checksum).reduce(Checksum::then);
    let mut joined = Vec::with_capacity(run.iter().map(Spooled::len).sum());
    for spooled in run {
        spooled.read_into(0..spooled.len(), &mut joined)?;
    }
    Ok((joined, checksum))
}

impl Spooled {
    pub(crate) fn len(&self) -> usize {
        match &self.bytes {
            SpooledBytes::Memory(memory) => memory.bytes.len(),
            SpooledBytes::File { length, .. } => *length,
        }
    }

    /// The content as it was before compression.
    pub(crate) fn read(&self) -> Result<Vec<u8>> {
        let mut bytes = Vec::with_capacity(self.len());
        self.read_into(0..self.len(), &mut bytes)?;
        let Some(Checksum { length, .. }) = self.checksum else { return Ok(bytes) };
        Ok(deflate::inflated(&bytes, length as usize)?)
    }

    /// Appends a part of its bytes to `bytes`.
    pub(crate) fn read_into(&self, part: Range<usize>, bytes: &mut Vec<u8>) -> Result<()> {
        match &self.bytes {
            SpooledBytes::Memory(memory) => bytes.extend_from_slice(&memory.bytes[part]),
            SpooledBytes::File { file, offset, .. } => {
                lock(file).read(offset + part.start as u64, part.len(), bytes)?
            }
        }
        Ok(())
    }
}

impl SpoolFiles {
    fn with_room(&mut self, folder: &TempDir) -> Result<Arc<Mutex<SpoolFile>>> {
        let new = || {
            let writer = AlignedWriter::new(folder.file()?);
            Result::<_>::Ok(Arc::new(Mutex::new(SpoolFile { writer, folder: folder.clone(), length: 0, position: 0 })))
        };
        let Some(current) = self.current.clone() else { return Ok(self.current.insert(new()?).clone()) };
        let length = lock(&current).length;
        // Where no other file can be opened, the full one grows on.
        let Some(Ok(next)) = (length >= SMALLEST_FILE.max(self.earlier_bytes / 2)).then(new) else {
            return Ok(current);
        };
        lock(&current).writer.finish().map_err(|cause| folder.failure("write", cause))?;
        self.earlier_bytes += length;
        Ok(self.current.insert(next).clone())
    }
}

impl SpoolFile {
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
    fn read(&mut self, offset: u64, length: usize, bytes: &mut Vec<u8>) -> Result<()> {
        self.writer.flush().map_err(|cause| self.folder.failure("write", cause))?;
        let start = bytes.len();
        bytes.reserve(length);
        let read = self.go_to(offset).and_then(|()| (&self.writer.inner).take(length as u64).read_to_end(bytes));
        self.position += (bytes.len() - start) as u64;
        match read {
            Ok(count) if count == length => Ok(()),
            Ok(_) => Err(self.folder.failure("read", io::ErrorKind::UnexpectedEof.into())),
            Err(cause) => Err(self.folder.failure("read", cause)),
        }
    }

    fn go_to(&mut self, offset: u64) -> io::Result<()> {
        if self.position != offset {
            self.position = self.writer.inner.seek(SeekFrom::Start(offset))?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_goes_with_the_last_of_its_content() {
        let (spool, piece) = (Spool::new(&Options::new()), |number: u8| vec![number; (1 << 20) + usize::from(number)]);
        let mut all = Vec::new();
        for number in 0..30 {
            all.push(spool.add(Content::Plain(&piece(number))).unwrap());
            assert!(all[all.len() * 2 / 3].read().unwrap() == piece((number + 1) * 2 / 3));
        }
        assert!((0..).zip(&all).all(|(number, spooled)| spooled.read().unwrap() == piece(number)));
        let SpooledBytes::File { file, .. } = &all[10].bytes else { panic!("this is past the memory's budget") };
        let first = Arc::downgrade(file);
        all.drain(..20);
        assert!(first.upgrade().is_none());
        assert_eq!(all[0].read().unwrap(), piece(20));
        assert_eq!(spool.room.load(Ordering::Relaxed), MEMORY_BUDGET);
    }
}
