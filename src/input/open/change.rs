//! Notices that a file was cut short or rewritten while it was read, which otherwise looks like its end.

use std::fs::Metadata;
use std::io::{self, Read};

use crate::file::File;

/// A reader without bytes, to chain after a file's own. Unlike a wrapper, it adds nothing to each read.
pub(crate) struct ChangeCheck(Option<(File, Metadata)>);

impl ChangeCheck {
    /// Checks nothing unless `file` is a regular one.
    pub(crate) fn of(file: Option<&File>) -> Self {
        Self(file.and_then(|file| Some((file.try_clone().ok()?, file.metadata().ok().filter(Metadata::is_file)?))))
    }
}

impl Read for ChangeCheck {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        let Some((file, before)) = &self.0 else { return Ok(0) };
        let now = file.metadata()?;
        // A file that has grown, as a log does, has lost nothing.
        if now.len() < before.len() || (now.len() == before.len() && now.modified().ok() != before.modified().ok()) {
            return Err(io::Error::other("the file was cut short or rewritten while it was read"));
        }
        Ok(0)
    }
}

/// The bytes of `file`, which end in an error if it has changed.
#[cfg(any(feature = "dialects", feature = "parquet"))]
pub(crate) fn unchanged(file: File) -> io::Chain<File, ChangeCheck> {
    let check = ChangeCheck::of(Some(&file));
    file.chain(check)
}
