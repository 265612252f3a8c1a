//! Gets the values out of an existing workbook, as CSV, NDJSON or JSON.
//!
//! ```no_run
//! use std::{fs::File, io};
//! use xlsxgen::read::{Export, Format};
//!
//! let export = Export::new().sheet("Q1").sheet("Q2").range("B4:F53").format(Format::Ndjson);
//! for warning in export.write(File::open("sales.xlsx")?, io::stdout())? {
//!     eprintln!("{warning}");
//! }
//! # Ok::<(), xlsxgen::Error>(())
//! ```

// From the file to the output: archive > xml > (catalog, strings, formats, sheet) > spool > book > export.
pub(crate) mod archive;
pub(crate) mod book;
pub(crate) mod catalog;
mod cell;
pub(crate) mod columns;
mod export;
pub(crate) mod formats;
mod formula;
pub(crate) mod limits;
mod output;
pub(crate) mod pieces;
pub(crate) mod plain;
pub(crate) mod references;
mod rich_errors;
mod sheet;
mod spool;
pub(crate) mod strings;
#[cfg(feature = "render")]
mod tables;
#[cfg(test)]
pub(crate) mod tests;
pub(crate) mod xml;

pub use catalog::Visibility;
pub use export::{Export, SheetInfo, sheets};
pub use output::Format;
