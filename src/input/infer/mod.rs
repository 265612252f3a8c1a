//! Gives text its type, column by column.
//!
//! A [`counts`] of a column's first values leads to the [`choice`] of its reading. [`Columns`] keeps those choices for a whole
//! input, and any thread applies them to a batch with a [`Readings`].

mod choice;
mod columns;
mod counts;
mod plan;
mod quick;
mod survey;

pub(super) use choice::{Origin, Rules};
pub(super) use columns::Columns;

pub(super) use plan::{ParsedBatch, Readings};
pub(crate) use survey::Survey;
