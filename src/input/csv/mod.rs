//! Splits delimited text into rows of text fields.

mod cutter;
mod dialect;
mod fence;
mod first_row;
mod preamble;
mod printout;
mod separators;
mod split;

pub(crate) use cutter::CsvCutter;
pub(crate) use dialect::CsvDialect;
pub(super) use fence::unfence;
pub(super) use first_row::{has_row_names, is_record};
pub(super) use preamble::{first_rows, follows_blank_line, group_labels};
pub(crate) use split::{count_fields, split, split_by_lines};
