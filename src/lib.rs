//! Turns data into a finished Excel workbook.

#![deny(missing_docs)]

mod engine;
mod error;
#[cfg(feature = "render")]
mod input;
mod layout;
mod model;
mod package;
mod pool;
#[cfg(feature = "read")]
pub mod read;
mod workbook;

pub use error::{Error, Kind, Location, Result, Warning};
#[cfg(feature = "render")]
pub use input::{DataOptions, DateOrder, Files};
pub use model::public::*;
pub use workbook::{Finished, SheetWriter, Workbook};
