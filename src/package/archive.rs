//! The zip stream. It never seeks, so a file and a pipe get the same bytes.

use std::borrow::Cow;
use std::collections::VecDeque;
use std::io::{self, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use zip::result::ZipError;
use zip::write::{SimpleFileOptions, StreamWriter};
use zip::{CompressionMethod, System, ZipWriter};

use super::aligned::AlignedWriter;
use super::deflate::{Checksum, Deflated};
use super::encryption::Encryptor;
use crate::error::{Error, Result};
use crate::model::options::{Compression, Options};
use crate::pool::{Pool, Task};

/// A larger part needs ZIP64 sizes in its local header, which many readers refuse.
pub(crate) const PART_LIMIT: u64 = u32::MAX as u64 - 1;
/// Plain content is compressed in pieces of this size.
const PIECE_BYTES: usize = 256 << 10;

#[derive(Clone, Copy)]
pub(crate) enum Content<'a> {
    Plain(&'a [u8]),
    /// The blocks of a [`Deflated`].
    Deflated(&'a [u8], Checksum),
}

impl<'a> Content<'a> {
    pub(crate) fn new(bytes: &'a [u8], checksum: Option<Checksum>) -> Self {
        checksum.map_or(Self::Plain(bytes), |checksum| Self::Deflated(bytes, checksum))
    }

    /// The length before compression.
    pub(crate) fn len(&self) -> u64 {
        match self {
            Self::Plain(bytes) => bytes.len() as u64,
            Self::Deflated(_, checksum) => checksum.length,
        }
    }
}

impl<'a> From<&'a Deflated<'_>> for Content<'a> {
    fn from(deflated: &'a Deflated<'_>) -> Self {
        Self::Deflated(&deflated.blocks, deflated.checksum)
    }
}

/// An archive whatever it writes to, so that the engine is compiled once.
pub(crate) trait Output {
    /// Ends the open part, if there is one, and starts another.
    fn start_part(&mut self, name: &str) -> Result<()>;

    fn write(&mut self, content: Content<'_>) -> Result<()>;

    /// Passes on whatever has been compressed.
    fn flush(&mut self) -> Result<()>;
}

/// Writes whole parts. The small ones, of which there may be thousands, are compressed in groups on any thread.
pub(crate) fn write_parts(
    parts: &[(String, Cow<'_, [u8]>)],
    compression: Compression,
    pool: &Pool,
    output: &mut dyn Output,
) -> Result<()> {
    const AT_A_TIME: usize = 32;
    let if_small = |(_, bytes): &(_, Cow<'_, [u8]>)| (bytes.len() < PIECE_BYTES / 4).then(|| bytes.to_vec());
    let groups = parts.chunks(AT_A_TIME).map(|group| Ok(group.iter().map(if_small).collect()));
    let compress = move |group: Vec<Option<Vec<u8>>>| -> Vec<_> {
        group.into_iter().map(|bytes| Some(Deflated::new(&bytes?, compression))).collect()
    };
    let mut parts = parts.iter();
    pool.map_in_order(groups, compress, |group| {
        group.iter().zip(&mut parts).try_for_each(|(deflated, (name, bytes))| {
            output.start_part(name)?;
            output.write(deflated.as_ref().map_or(Content::Plain(bytes), Content::from))
        })
    })
}

pub(crate) struct Archive<W: Write> {
    /// Declared before `zip`, so that it is dropped first.
    guard: DropGuard,
    is_ending: Arc<AtomicBool>,
    zip: ZipWriter<StreamWriter<GuardedSink<W>>>,
    /// The length and checksum of the open part so far.
    part: Option<Checksum>,
    plain: Vec<u8>,
    compressing: VecDeque<Task<Deflated<'static>>>,
    compression: Compression,
    pool: Pool,
}

/// `ZipWriter` completes its archive when it is dropped, which would make a failed run look whole.
/// Dropping this first cuts it off from the sink.
struct DropGuard(Arc<AtomicBool>);

impl Drop for DropGuard {
    fn drop(&mut self) {
        self.0.store(true, Ordering::Relaxed);
    }
}

/// The sink, until its guard is dropped or it fails. From then on writes vanish, as `ZipWriter` prints the failures
/// that it meets while it is dropped.
struct GuardedSink<W: Write> {
    sink: AlignedWriter<W>,
    closed: Arc<AtomicBool>,
    /// Once this is set, what is written waits in `directory`, to be corrected.
    is_ending: Arc<AtomicBool>,
    directory: Vec<u8>,
    /// With a password, it takes the whole archive first.
    encryptor: Option<Encryptor>,
}

impl<W: Write> GuardedSink<W> {
    fn pass(&mut self, action: impl FnOnce(&mut Self) -> io::Result<()>) -> io::Result<()> {
        if self.closed.load(Ordering::Relaxed) {
            return Ok(());
        }
        action(self).inspect_err(|_| self.closed.store(true, Ordering::Relaxed))
    }

    fn add(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.encryptor.as_mut().map_or_else(|| self.sink.write_all(bytes), |encryptor| encryptor.add(bytes))
    }
}

impl<W: Write> Write for GuardedSink<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.is_ending.load(Ordering::Relaxed) {
            return self.directory.write(bytes);
        }
        self.pass(|own| own.add(bytes)).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.pass(|own| own.sink.flush())
    }
}

/// A ZIP64 end record needs version 4.5 (APPNOTE 4.4.3.2), but the zip crate gives it that of the entries.
fn correct_zip64_version(directory: &mut [u8]) {
    // The record has 56 bytes, its locator 20 and the classic record 22.
    if let Some(end) = directory.last_chunk_mut::<98>()
        && end.starts_with(b"PK\x06\x06")
        && end[56..].starts_with(b"PK\x06\x07")
    {
        end[12..16].copy_from_slice(&[45, 0, 45, 0]);
    }
}

fn failure(cause: impl Into<ZipError>) -> Error {
    let cause = match cause.into() {
        ZipError::Io(cause) => cause,
        other => io::Error::other(other),
    };
    Error::io("write the workbook", cause).rooted_at("")
}

fn closed() -> Error {
    failure(io::Error::other("the archive is closed"))
}

impl<W: Write> Archive<W> {
    pub(crate) fn new(sink: W, compression: Compression, pool: Pool) -> Self {
        let (closed, is_ending): (Arc<AtomicBool>, Arc<AtomicBool>) = Default::default();
        let sink = GuardedSink {
            sink: AlignedWriter::new(sink),
            closed: closed.clone(),
            is_ending: is_ending.clone(),
            directory: Vec::new(),
            encryptor: None,
        };
        let zip = ZipWriter::new_stream(sink);
        Self {
            guard: DropGuard(closed),
            is_ending,
            zip,
            part: None,
            plain: Vec::new(),
            compressing: VecDeque::new(),
            compression,
            pool,
        }
    }

    /// Writes the central directory.
    pub(crate) fn finish(mut self) -> Result<W> {
        self.end_part()?;
        self.is_ending.store(true, Ordering::Relaxed);
        let mut guarded = self.zip.finish().map_err(failure)?.into_inner();
        drop(self.guard);
        let mut directory = std::mem::take(&mut guarded.directory);
        correct_zip64_version(&mut directory);
        guarded.add(&directory).map_err(failure)?;
        let GuardedSink { mut sink, encryptor, .. } = guarded;
        if let Some(container) = encryptor.map(Encryptor::finish).transpose()? {
            io::copy(&mut io::BufReader::with_capacity(4 * PIECE_BYTES, container), &mut sink).map_err(failure)?;
        }
        sink.flush().map(|()| sink.inner).map_err(failure)
    }

    /// Has the archive encrypted, if the options have a password. It must have no part yet.
    #[expect(unsafe_code)]
    pub(crate) fn encrypt(&mut self, options: &Options) -> Result<()> {
        let Some(password) = options.password.clone() else { return Ok(()) };
        let encryptor = Encryptor::new(password, options, self.pool.clone())?;
        // SAFETY: nothing is written to the sink here.
        unsafe { self.zip.get_mut() }.ok_or_else(closed)?.get_mut().encryptor = Some(encryptor);
        Ok(())
    }

    #[expect(unsafe_code)]
    fn end_part(&mut self) -> Result<()> {
        self.settle_plain()?;
        let Some(Checksum { length, crc }) = self.part.take() else { return Ok(()) };
        // SAFETY: these are the length and checksum of what the blocks written to the part inflate to.
        unsafe { self.zip.set_file_metadata(length, crc) }.map_err(failure)
    }

    #[expect(unsafe_code)]
    fn raw_sink(&mut self) -> Result<&mut impl Write> {
        // SAFETY: only whole, non-final deflate blocks go here. The entry's own encoder is given no data, so it
        // adds just the final block, and `end_part` corrects the entry's length and checksum.
        unsafe { self.zip.get_mut() }.ok_or_else(closed)
    }

    fn append(&mut self, blocks: &[u8], checksum: Checksum) -> Result<()> {
        let part = self.part.get_or_insert_default();
        *part = part.then(checksum);
        if part.length > PART_LIMIT {
            return Err(Error::limit("a part of the workbook would reach 4 GiB, which Excel cannot open"));
        }
        self.raw_sink()?.write_all(blocks).map_err(failure)
    }

    fn settle(&mut self, leaving: usize) -> Result<()> {
        while self.compressing.len() > leaving
            && let Some(task) = self.compressing.pop_front()
        {
            let piece = task.wait();
            self.append(&piece.blocks, piece.checksum)?;
        }
        Ok(())
    }

    fn settle_plain(&mut self) -> Result<()> {
        let last = (!self.plain.is_empty()).then(|| Deflated::new(&self.plain, self.compression));
        self.plain.clear();
        self.settle(0)?;
        last.map_or(Ok(()), |piece| self.append(&piece.blocks, piece.checksum))
    }
}

impl<W: Write> Output for Archive<W> {
    fn start_part(&mut self, name: &str) -> Result<()> {
        self.end_part()?;
        // Stored entries of unknown size break readers, so even `Compression::None` is deflate.
        let options = SimpleFileOptions::DEFAULT.compression_method(CompressionMethod::Deflated).system(System::Dos);
        self.zip.start_file(name, options).map_err(failure)
    }

    fn write(&mut self, content: Content<'_>) -> Result<()> {
        let mut plain = match content {
            Content::Plain(plain) => plain,
            Content::Deflated(blocks, checksum) => {
                return self.settle_plain().and_then(|()| self.append(blocks, checksum));
            }
        };
        while let Some((fitting, rest)) = plain.split_at_checked(PIECE_BYTES - self.plain.len()) {
            self.plain.extend_from_slice(fitting);
            let (full, compression) = (std::mem::take(&mut self.plain), self.compression);
            self.compressing.push_back(self.pool.spawn(move || Deflated::new(&full, compression)));
            self.settle(self.pool.window())?;
            plain = rest;
        }
        self.plain.extend_from_slice(plain);
        Ok(())
    }

    fn flush(&mut self) -> Result<()> {
        self.raw_sink()?.flush().map_err(failure)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn two_parts<W: Write>(sink: W) -> Result<W> {
        let mut archive = Archive::new(sink, Compression::None, Pool::new(1));
        for name in ["a", "b"] {
            archive.start_part(name)?;
            archive.write(Content::Plain(b"content"))?;
            archive.flush()?;
        }
        archive.finish()
    }

    #[test]
    fn a_zip64_end_record_has_its_version() {
        let mut archive = Archive::new(Vec::new(), Compression::None, Pool::new(1));
        let stored = SimpleFileOptions::DEFAULT.compression_method(CompressionMethod::Stored);
        (0..=u16::MAX).try_for_each(|number| archive.zip.start_file(number.to_string(), stored)).unwrap();
        let bytes = archive.finish().unwrap();
        let record = &bytes[memchr::memmem::rfind(&bytes, b"PK\x06\x06").unwrap()..];
        assert_eq!(record[12..16], [45, 0, 45, 0]);
        assert_eq!(zip::ZipArchive::new(io::Cursor::new(&bytes)).unwrap().len(), 1 << 16);
    }

    #[test]
    fn a_sink_may_fail_at_any_byte() {
        let whole = two_parts(Vec::new()).unwrap();
        for room in 0..whole.len() {
            let mut sink = vec![0; room];
            assert_eq!(two_parts(&mut sink[..]).unwrap_err().io_kind(), Some(io::ErrorKind::WriteZero));
            assert_eq!(sink, whole[..room]);
        }
    }
}
