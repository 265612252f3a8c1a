//! Turns data into a finished Excel workbook.

#![deny(missing_docs)]

mod engine;
mod error;
#[cfg(feature = "render")]
mod input;
mod layout;
mod model;
mod pool;

pub use error::{Error, Kind, Location, Result, Warning};
pub use model::public::*;
