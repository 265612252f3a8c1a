//! How a workbook is written, as opposed to what it holds.

use std::num::NonZero;
use std::sync::LazyLock;

use derive_setters::Setters;

/// How a workbook is written. The number of threads never changes its bytes.
#[derive(Debug, Clone, Default, Setters)]
pub struct Options {
    /// The threads that share the work, the caller's among them. 1 starts none; 0, the default, takes one a core,
    /// up to eight.
    pub(crate) threads: usize,
    /// How hard to compress.
    pub(crate) compression: Compression,
    /// Passes rows on as they come, with no temporary file. Widths are then fitted to the first rows, and a column
    /// that appears late or a `split_by` is an error.
    pub(crate) stream: bool,
    /// Leaves the reference off cells that follow one another: smaller and faster, but some readers need it.
    pub(crate) compact: bool,
    /// Cuts text that is too long for a cell, with a warning, instead of refusing it.
    pub(crate) truncate: bool,
    /// Makes every warning an error.
    pub(crate) strict: bool,
    /// Which formulas are stored with their results.
    pub(crate) calculate: Calculate,
}

impl Options {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    pub(crate) fn thread_count(&self) -> usize {
        // The ordered stage keeps no more than these busy, and each costs memory.
        static CORES: LazyLock<usize> =
            LazyLock::new(|| std::thread::available_parallelism().map_or(1, NonZero::get).min(8));
        if self.threads == 0 { *CORES } else { self.threads.min(64) }
    }
}

/// How hard to compress. Each gives an ordinary workbook.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Compression {
    /// Uses what the writer knows about its own repeats, and searches only through prose.
    #[default]
    Fast,
    /// Also searches everywhere, and keeps the smaller result: several times slower.
    Small,
    /// Stores the XML as it is.
    None,
}

/// Which formulas are stored with their results. Excel calculates them all again on opening; previews and most
/// programs show what is stored.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Calculate {
    /// Those whose result is sure to be Excel's.
    #[default]
    Auto,
    /// The same, but a formula that is left without a result is an error.
    All,
    /// Only totals of plain values, and formulas that are given a value.
    None,
}
