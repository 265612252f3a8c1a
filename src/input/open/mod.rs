//! Opens an input: checks that it may be read, detects its format, and holds the options for reading it.

pub(crate) mod data;
pub(crate) mod file_column;
pub(crate) mod files;
pub(super) mod format;
pub(crate) mod magic;
pub(super) mod options;
pub(crate) mod wanted;
#[cfg(feature = "read")]
pub(crate) mod workbook;
