//! Gives text its type, column by column.
//!
//! A [`census`] of a column's first values chooses its [`reading`]. [`Columns`] keeps those choices for a whole
//! input, and any thread applies them to a batch with a [`Plan`].

mod census;
mod columns;
mod date;
mod number;
mod plan;
mod reading;

pub(super) use census::{Rules, is_marker, is_typed};
pub(super) use columns::Columns;
pub(super) use plan::{Parsed, Plan};
