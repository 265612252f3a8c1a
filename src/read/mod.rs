//! Gets the values out of an existing workbook, as CSV, NDJSON or JSON, or as [`Records`] for a program.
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

// From the file to the output: archive > pieces > xml > sheet > chunk > extract > records > (output, typed, arrow).
pub(crate) mod archive;
#[cfg(feature = "arrow")]
mod arrow;
pub(crate) mod book;
pub(crate) mod catalog;
mod cell;
pub(crate) mod chunk;
pub(crate) mod columns;
mod export;
pub(crate) mod extract;
pub(crate) mod formats;
mod formula;
pub(crate) mod limits;
mod output;
pub(crate) mod pieces;
pub(crate) mod plain;
mod records;
pub(crate) mod references;
mod rich_errors;
mod sheet;

pub(crate) mod strings;
mod tables;
#[cfg(test)]
pub(crate) mod tests;
mod typed;
pub(crate) mod types;
pub(crate) mod xml;

pub use crate::model::sheet::Visibility;
pub use export::{Export, SheetInfo, sheets};
pub use output::Format;
#[doc(hidden)]
pub use records::Grid;
pub use records::Records;
#[doc(hidden)]
pub use types::Field;
