//! Every Rust integration test, a module a topic, in one binary so that it links once.

pub mod common;

mod api;
mod checker;
#[cfg(feature = "cli")]
mod data;
#[cfg(feature = "cli")]
mod dialects;
#[cfg(feature = "render")]
mod failures;
#[cfg(feature = "cli")]
mod features;
mod limits;
#[cfg(all(feature = "cli", feature = "read"))]
mod read;
#[cfg(feature = "cli")]
mod script;
