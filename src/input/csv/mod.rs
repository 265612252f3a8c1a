//! Splits delimited text into rows of text fields.

mod cutter;
mod dialect;
mod preamble;
mod separators;
mod split;

pub(crate) use cutter::Cutter;
pub(crate) use dialect::Dialect;
pub(super) use preamble::header_row;
pub(crate) use split::split;
