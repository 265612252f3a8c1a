//! Turns data into a finished Excel workbook.

#![deny(missing_docs)]

#[cfg(feature = "render")]
mod dialects;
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
#[cfg(feature = "render")]
mod render;
#[cfg(feature = "render")]
mod spec;
mod workbook;

pub use error::{Error, Kind, Location, Result, Warning};
#[cfg(feature = "render")]
pub use input::{DataOptions, DateOrder, Files};
pub use model::public::*;
#[cfg(feature = "render")]
pub use render::{Format, Input, Render};
#[cfg(feature = "render")]
pub use spec::SCHEMA;
pub use workbook::{Finished, SheetWriter, Workbook};
