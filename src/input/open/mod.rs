//! Gets at an input: whether it may be read, what it holds, and the options for reading it.

pub(crate) mod data;
pub(crate) mod files;
pub(super) mod format;
pub(crate) mod magic;
pub(super) mod options;
#[cfg(feature = "read")]
pub(crate) mod workbook;
