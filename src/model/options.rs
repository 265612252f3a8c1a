//! How a workbook is written, as opposed to what it holds.

use std::fs::File;
use std::num::NonZero;
use std::panic::RefUnwindSafe;
use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock};
use std::{fmt, io};

use derive_setters::Setters;

use crate::error::{Error, Result};

/// How a workbook is written. The number of threads never changes its bytes.
#[derive(Debug, Clone, Default, Setters)]
pub struct Options {
    /// The threads that share the work, the caller's among them. 1 starts none; 0, the default, takes one a core,
    /// up to eight.
    pub(crate) threads: usize,
    /// How hard to compress.
    pub(crate) compression: Compression,
    /// Passes rows on as they come, with no temporary file. Widths are then fitted to the first rows, and a column
    /// that appears late, a `sort` or a `split_by` is an error.
    pub(crate) stream: bool,
    /// Leaves the reference off cells that follow one another: smaller and faster, but some readers need it.
    pub(crate) compact: bool,
    /// Cuts text that is too long for a cell, with a warning, instead of refusing it.
    pub(crate) truncate: bool,
    /// Makes every warning an error.
    pub(crate) strict: bool,
    /// Which formulas are stored with their results.
    pub(crate) calculate: Calculate,
    #[setters(skip)]
    pub(crate) stop: StopSignal,
    #[setters(skip)]
    pub(crate) temp_dir: TempDir,
}

/// The folder for temporary files; by default the system's.
#[derive(Debug, Clone, Default)]
pub(crate) struct TempDir(Option<Arc<Path>>);

impl TempDir {
    fn path(&self) -> PathBuf {
        self.0.as_deref().map_or_else(std::env::temp_dir, Path::to_owned)
    }

    /// A file without a name, which goes when it is closed.
    pub(crate) fn file(&self) -> Result<File> {
        tempfile::tempfile_in(self.path()).map_err(|cause| self.failure("write", &cause))
    }

    /// `verb` is such as "read" or "write".
    pub(crate) fn failure(&self, verb: &str, cause: &io::Error) -> Error {
        Error::io(format_args!("{verb} a temporary file in {}", self.path().display()), cause).rooted_at("")
    }
}

/// Says whether the caller wants the work to end.
#[derive(Clone, Default)]
pub(crate) struct StopSignal(Option<Arc<dyn Fn() -> bool + Send + Sync + RefUnwindSafe>>);

impl StopSignal {
    #[inline]
    pub(crate) fn check(&self) -> io::Result<()> {
        if self.0.as_ref().is_some_and(|is_wanted| is_wanted()) {
            Err(io::Error::other("the work was stopped"))
        } else {
            Ok(())
        }
    }
}

impl fmt::Debug for StopSignal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("StopSignal").finish_non_exhaustive()
    }
}

impl Options {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// The folder for the files in which rows lie until they can be written; by default the system's.
    #[must_use]
    pub fn temp_dir(self, folder: impl AsRef<Path>) -> Self {
        Self { temp_dir: TempDir(Some(folder.as_ref().into())), ..self }
    }

    /// Ends the work with an I/O error once `is_wanted` says so. It is asked for each batch of rows, and
    /// while formulas are calculated.
    #[must_use]
    pub fn stop_when(self, is_wanted: impl Fn() -> bool + Send + Sync + RefUnwindSafe + 'static) -> Self {
        Self { stop: StopSignal(Some(Arc::new(is_wanted))), ..self }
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
