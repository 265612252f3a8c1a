//! Keeps the output from replacing a file that the run reads.

use std::collections::HashSet;
use std::io;
use std::path::Path;

use super::system::{Identity, identity};
use crate::input::open::files::{FileLog, FileUse};

/// The files that no output may replace: all that were read, except a template.
pub(super) struct ProtectedFiles(HashSet<Identity>);

impl ProtectedFiles {
    pub(super) fn of(log: &FileLog) -> Self {
        let entries = log.entries();
        let used_as = |purpose: FileUse| -> HashSet<Identity> {
            entries.iter().filter(|entry| entry.1 == purpose).filter_map(|(path, _)| identity(path)).collect()
        };
        Self(&used_as(FileUse::Input) - &used_as(FileUse::Template))
    }

    /// A device, such as a terminal, may be both read and written.
    pub(super) fn check(&self, target: &Path) -> io::Result<()> {
        if target.is_file() && identity(target).is_some_and(|file| self.0.contains(&file)) {
            return Err(io::Error::other("it is also an input, which would be lost; name another file"));
        }
        Ok(())
    }
}
