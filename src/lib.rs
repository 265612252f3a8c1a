//! Turns data into a finished Excel workbook: fast, in bounded memory, and with no value changed.
//!
//! A [`Workbook`] is written to any [`Write`](std::io::Write), sheet by sheet and row by row:
//!
//! ```
//! # let file = Vec::new();
//! let mut book = xlsxgen::Workbook::new(file);
//! let mut sheet = book.sheet("Sales")?;
//! sheet.row(["Region", "Manager"])?;
//! sheet.row(["West", "Ada"])?;
//! book.finish()?;
//! # Ok::<(), xlsxgen::Error>(())
//! ```
//!
//! A row is a list of [`Cell`]s, or any value that serde can serialize. The design comes first: a [`Sheet`] has the
//! view, the charts and the page setup, and a [`Block`] has the [`Column`]s that the rows then fill.
//!
//! ```
//! use xlsxgen::{Block, Chart, ChartType, Column, Sheet, Total, Type, Workbook};
//!
//! #[derive(serde::Serialize)]
//! #[serde(rename_all = "PascalCase")]
//! struct Sale<'a> {
//!     region: &'a str,
//!     closed: &'a str,
//!     revenue: f64,
//! }
//!
//! let mut book = Workbook::new(Vec::new());
//! let chart = Chart::new(ChartType::Column).x("Region").y("Revenue");
//! let mut sheet = book.sheet(Sheet::new("Sales").freeze(true).chart(chart))?;
//! sheet.block(Block::new().title("Fourth quarter").columns([
//!     Column::new("Region"),
//!     Column::new("Closed").kind(Type::Date),
//!     Column::new("Revenue").format("#,##0").total(Total::Sum),
//!     Column::new("Tax").formula("[@Revenue]*0.2"),
//! ]))?;
//! sheet.serialize(&Sale { region: "West", closed: "2026-10-02", revenue: 742_000.0 })?;
//! let finished = book.finish()?;
//! assert!(finished.warnings.is_empty() && finished.output.starts_with(b"PK"));
//! # Ok::<(), xlsxgen::Error>(())
//! ```
//!
//! `Render` makes a workbook of a JSON spec or of data from any [`Read`](std::io::Read). A spec reads no file unless
//! the caller grants one with `Files`.
//!
//! The library never prints or exits. Bad input gives an [`Error`] with its [`Location`], and each [`Warning`] is
//! returned in [`Finished`]. Large workbooks are encoded on several threads, unless [`Options::threads`] is 1.
//!
//! # Features
//!
//! With `default-features = false` there is only [`Workbook`] and the types that describe one.
//!
//! | feature | default | adds |
//! |---|---|---|
//! | `render` | yes | `Render`: specs, CSV, NDJSON, JSON and templates |
//! | `dialects` | yes | other tools' JSON as inputs of `Render`; `TableScript`: json2xlsx's scripts |
//! | `read` | yes | the module `read`: values out of existing workbooks |
//! | `cli` | yes | the `xlsxgen` program, also as the function `command` |
//! | `jiff`, `chrono` | no | those crates' dates, times and durations as cells |
//! | `arrow` | no | `Frame::arrow`: the record batches of arrow-rs 60 as rows |
//! | `parquet` | no | Parquet and Arrow files as inputs and sources |
//! | `capi` | no | the C ABI of `src/ffi/xlsxgen.h` |

#![deny(missing_docs, unsafe_code)]
#![cfg_attr(target_family = "wasm", allow(dead_code, reason = "nothing is saved to files there"))]

mod batch;
#[cfg(feature = "bindings")]
#[doc(hidden)]
pub mod binding;
mod calculation;
#[cfg(feature = "cli")]
mod cli;
#[allow(unsafe_code, reason = "it names instructions, where a processor has them")]
mod cpu;
#[cfg(feature = "dialects")]
mod dialects;
mod engine;
#[cfg_attr(not(feature = "cli"), allow(dead_code, reason = "some of it is for front ends"))]
mod error;
#[cfg(feature = "capi")]
#[expect(unsafe_code, reason = "C has pointers")]
mod ffi;
mod file;
#[cfg(feature = "render")]
mod filling;
mod formula;
#[cfg(fuzzing)]
pub mod fuzzing;
#[cfg(feature = "render")]
mod input;
mod layout;
mod model;
mod order;
mod package;
mod pivot;
mod plan;
mod pool;
#[cfg(feature = "read")]
pub mod read;
#[cfg(feature = "render")]
mod render;
#[cfg(all(any(feature = "bindings", feature = "cli"), not(target_family = "wasm")))]
mod saving;
#[cfg(feature = "render")]
mod settings;
#[cfg(feature = "render")]
mod spec;
#[cfg_attr(not(feature = "render"), expect(dead_code, reason = "only data files have types to infer"))]
mod spelling;
#[cfg(feature = "stages")]
#[doc(hidden)]
pub mod stages;
mod steps;
mod store;
mod summary;
#[cfg(feature = "render")]
mod template;
mod workbook;

#[cfg(feature = "cli")]
pub use cli::command;
#[cfg(feature = "dialects")]
pub use dialects::script::{Save, TableScript};
pub use error::{Error, Kind, Location, Result, Warning};
pub use layout::outline::Outline;
pub use model::public::*;
#[cfg(feature = "render")]
pub use render::{Input, Render};
#[cfg(feature = "render")]
pub use spec::SCHEMA;
pub use workbook::{Finished, SheetWriter, Workbook};
#[cfg(feature = "render")]
pub use {
    input::{DataOptions, Files, frame::Frame},
    settings::{Format, Settings},
    spelling::DateOrder,
};
