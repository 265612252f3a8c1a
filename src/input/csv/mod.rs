//! Splits delimited text into rows of text fields.

mod cutter;
mod dialect;
mod preamble;
mod separators;
mod split;

pub(super) use cutter::Cutter;
pub(super) use dialect::Dialect;
pub(super) use preamble::header_row;
pub(super) use split::split;
