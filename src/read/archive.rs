//! Reads parts out of the zip file, and says what a file is if it is not a workbook.

use std::collections::HashMap;
use std::io::{self, Read, Seek, SeekFrom};

use zip::result::ZipError;
use zip::{CompressionMethod, ZipArchive};

use super::limits::{EXPANSION, check_size};
use super::xml::{self, Visitor};
use crate::error::{Error, Kind, Result, excerpt};
use crate::package::deflate::Checksum;

const ENCRYPTED: &str = "the workbook is encrypted; save a copy without a password";

#[derive(Clone)]
pub(crate) struct PartReader<R> {
    zip: ZipArchive<R>,
    /// Each entry's index, by its [`normalized`] name.
    entries: HashMap<String, usize>,
    /// The bytes that may still be inflated.
    allowance: u64,
}

impl<R: Read + Seek> PartReader<R> {
    pub(crate) fn open(mut file: R) -> Result<Self> {
        let (size, head) = size_and_head(&mut file).map_err(unreadable)?;
        match head[..] {
            [b'P', b'K', ..] => {}
            [0xD0, 0xCF, 0x11, 0xE0] if holds_encrypted_package(&mut file).map_err(unreadable)? => {
                return Err(Error::syntax(ENCRYPTED));
            }
            [0xD0, 0xCF, 0x11, 0xE0] => return Err(other_format("in the old binary format of Office (.xls)")),
            [] => return Err(Error::syntax("this is not a workbook: the file is empty")),
            _ => return Err(Error::syntax("this is not a workbook: an .xlsx file is a zip archive, and this is none")),
        }
        let zip = ZipArchive::new(file).map_err(|cause| match cause {
            ZipError::Io(cause) if !is_damage(&cause) => unreadable(cause),
            _ => Error::syntax("the file is cut off or damaged: the zip directory at its end cannot be read"),
        })?;
        let names = (0..zip.len()).filter_map(|index| Some((normalized(&zip.name_for_index(index)?.ok()?), index)));
        Ok(Self { entries: names.collect(), zip, allowance: size.saturating_mul(EXPANSION) })
    }

    pub(crate) fn has(&self, part: &str) -> bool {
        self.entries.contains_key(&normalized(part))
    }

    /// Inflates `part`, which may have `limit` bytes, for `visitor`.
    pub(crate) fn walk(&mut self, part: &str, limit: u64, visitor: &mut impl Visitor) -> Result<()> {
        self.bytes(part, limit)
            .and_then(|xml| xml::walk(xml, unreadable, visitor))
            .map_err(|error| in_part(error, part))
    }

    /// In the order of the file.
    #[cfg(feature = "render")]
    pub(crate) fn names(&self) -> Vec<String> {
        let mut indexes: Vec<usize> = self.entries.values().copied().collect();
        indexes.sort_unstable();
        let names =
            indexes.into_iter().filter_map(|index| Some(self.zip.name_for_index(index)?.ok()?.replace('\\', "/")));
        names.filter(|name| !name.ends_with('/')).collect()
    }

    /// The bytes of `part`, which may have `limit` of them.
    pub(crate) fn bytes(&mut self, part: &str, limit: u64) -> Result<impl Read + use<'_, R>> {
        let index = self.entries.get(&normalized(part));
        let index = *index.ok_or_else(|| Error::syntax("the file is damaged: this part is missing"))?;
        let entry = self.zip.by_index(index).map_err(|cause| match cause {
            ZipError::Io(cause) => unreadable(cause),
            ZipError::UnsupportedArchive(ZipError::PASSWORD_REQUIRED) => Error::syntax(ENCRYPTED),
            _ => Error::syntax(format!("this part cannot be unpacked: {cause}")),
        })?;
        let size = entry.size();
        check_size("the unpacked part", size, limit)?;
        self.allowance = spent(self.allowance, size)?;
        // One byte more reaches the end, where the checksum is compared, and shows a size that was understated.
        Ok(Bounded(entry.take(size + 1)))
    }

    /// The deflate blocks of `part` and what they should inflate to, if it has such and is within the limits. Whoever
    /// inflates them must [`spend`](Self::spend) that.
    pub(super) fn deflated(&mut self, part: &str, limit: u64) -> Result<Option<(impl Read + use<'_, R>, Checksum)>> {
        let Some(&index) = self.entries.get(&normalized(part)) else { return Ok(None) };
        let Ok(entry) = self.zip.by_index_raw(index) else { return Ok(None) };
        let whole = Checksum { length: entry.size(), crc: entry.crc32() };
        check_size("the unpacked part", whole.length, limit)?;
        spent(self.allowance, whole.length)?;
        Ok((entry.compression() == CompressionMethod::Deflated && !entry.encrypted()).then_some((entry, whole)))
    }

    pub(super) fn spend(&mut self, size: u64) -> Result<()> {
        spent(self.allowance, size).map(|left| self.allowance = left)
    }

    /// How long `part` says that it is.
    #[cfg(feature = "render")]
    pub(crate) fn size(&mut self, part: &str) -> u64 {
        let entry = self.entries.get(&normalized(part)).and_then(|&index| self.zip.by_index_raw(index).ok());
        entry.map_or(0, |entry| entry.size())
    }
}

/// Names the part, unless the error has a cell or is none of the file's.
pub(super) fn in_part(error: Error, part: &str) -> Error {
    let is_placed = error.location().cell.is_some() || matches!(error.kind(), Kind::Io | Kind::Stopped);
    if is_placed { error } else { error.within(excerpt(part)) }
}

fn spent(allowance: u64, size: u64) -> Result<u64> {
    let message = || format!("the parts unpack to over {EXPANSION} times the size of the file, which is the limit");
    allowance.checked_sub(size).ok_or_else(|| Error::limit(message()))
}

/// Fails at its limit.
struct Bounded<R>(io::Take<R>);

impl<R: Read> Read for Bounded<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let count = self.0.read(out)?;
        let too_large =
            || io::Error::new(io::ErrorKind::InvalidData, "this part is larger than the zip directory says");
        if self.0.limit() == 0 { Err(too_large()) } else { Ok(count) }
    }
}

/// `what` completes "the file is ...".
pub(crate) fn other_format(what: &str) -> Error {
    Error::syntax(format!("the file is {what}; save it as .xlsx"))
}

fn size_and_head(file: &mut (impl Read + Seek)) -> io::Result<(u64, Vec<u8>)> {
    let (size, mut head) = (file.seek(SeekFrom::End(0))?, Vec::new());
    file.rewind()?;
    file.by_ref().take(4).read_to_end(&mut head)?;
    file.rewind()?;
    Ok((size, head))
}

/// An encrypted workbook has the same container as an .xls file, and a stream of this name inside.
fn holds_encrypted_package(file: &mut impl Read) -> io::Result<bool> {
    let name: Vec<u8> = "EncryptedPackage".encode_utf16().flat_map(u16::to_le_bytes).collect();
    let mut sectors = Vec::new();
    // No name lies across two sectors.
    while file.by_ref().take(1 << 20).read_to_end(&mut sectors)? > 0 {
        if memchr::memmem::find(&sectors, &name).is_some() {
            return Ok(true);
        }
        sectors.clear();
    }
    Ok(false)
}

fn is_damage(cause: &io::Error) -> bool {
    matches!(cause.kind(), io::ErrorKind::InvalidData | io::ErrorKind::InvalidInput | io::ErrorKind::UnexpectedEof)
}

pub(crate) fn unreadable(cause: io::Error) -> Error {
    if is_damage(&cause) {
        Error::syntax(format!("the file is cut off or damaged: {cause}"))
    } else {
        Error::io("read the workbook", cause)
    }
}

/// One spelling for a part's name: writers differ in case, slashes, dots and percent escapes.
pub(crate) fn normalized(name: &str) -> String {
    let name = percent_encoding::percent_decode_str(name).decode_utf8_lossy().to_lowercase();
    let mut segments = Vec::new();
    for segment in name.split(['/', '\\']) {
        match segment {
            "" | "." => {}
            ".." => drop(segments.pop()),
            _ => segments.push(segment),
        }
    }
    segments.join("/")
}
