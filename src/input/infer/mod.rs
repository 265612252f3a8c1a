//! Gives text its type, column by column.
//!
//! A [`counts`] of a column's first values chooses its [`reading`]. [`Columns`] keeps those choices for a whole
//! input, and any thread applies them to a batch with a [`Plan`].

mod columns;
mod counts;
mod date;
mod number;
mod plan;
mod reading;

pub(super) use columns::Columns;
pub(super) use counts::{Rules, is_marker, is_typed};
pub(super) use plan::{ParsedBatch, Plan};
