//! Splits delimited text into rows of text fields.

mod cutter;
mod dialect;
mod preamble;
mod separators;
mod split;

pub(crate) use cutter::CsvCutter;
pub(crate) use dialect::CsvDialect;
pub(super) use preamble::header_row;
pub(crate) use split::split;
