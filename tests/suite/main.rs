//! Every Rust integration test, a module a topic, in one binary so that it links once.

pub mod common;

#[cfg(feature = "cli")]
mod api;
#[cfg(feature = "cli")]
mod batches;
mod checker;
#[cfg(feature = "cli")]
mod cli;
#[cfg(feature = "cli")]
mod data;
#[cfg(feature = "cli")]
mod dialects;
#[cfg(feature = "cli")]
mod exports;
#[cfg(feature = "render")]
mod failures;
#[cfg(feature = "cli")]
mod features;
#[cfg(feature = "render")]
mod findings;
#[cfg(feature = "cli")]
mod layout;
mod limits;
#[cfg(feature = "cli")]
mod package;
#[cfg(feature = "cli")]
mod read;
#[cfg(feature = "cli")]
mod references;
#[cfg(feature = "cli")]
mod reports;
#[cfg(feature = "cli")]
mod results;
#[cfg(feature = "cli")]
mod saving;
#[cfg(feature = "cli")]
mod script;
#[cfg(feature = "cli")]
mod sheets;
#[cfg(feature = "cli")]
mod shown;
#[cfg(feature = "cli")]
mod styles;
#[cfg(feature = "cli")]
mod systems;
#[cfg(feature = "cli")]
mod templates;
#[cfg(feature = "cli")]
mod values;
