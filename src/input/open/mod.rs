//! Opens an input: checks that it may be read, detects its format, and holds the options for reading it.

pub(crate) mod change;
pub(crate) mod data;
pub(crate) mod file_column;
pub(crate) mod files;
pub(super) mod format;
pub(crate) mod magic;
pub(super) mod options;
mod own_total;
pub(crate) mod preview;
pub(crate) mod wanted;
pub(crate) mod workbook;
