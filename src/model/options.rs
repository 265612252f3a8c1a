//! How a workbook is written, as opposed to what it holds.

use std::ffi::OsString;
use std::num::NonZero;
use std::panic::RefUnwindSafe;
use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock};
use std::{fmt, io};

use derive_setters::Setters;

use super::password::Password;
use crate::error::{Error, Kind, Result};
use crate::file::File;

/// How a workbook is written. The number of threads never changes its bytes.
#[derive(Debug, Clone, Default, serde::Deserialize, Setters)]
#[serde(default)]
#[cfg_attr(feature = "cli", derive(clap::Args), command(next_help_heading = "Writing"))]
pub struct Options {
    /// Which formulas are stored with their results.
    #[cfg_attr(feature = "cli", arg(long, value_name = "WHICH", value_enum, default_value_t))]
    pub(crate) calculate: Calculate,
    /// How hard to compress.
    #[cfg_attr(feature = "cli", arg(long, value_name = "HOW", value_enum, default_value_t))]
    pub(crate) compression: Compression,
    /// The threads that share the work, the caller's among them. 1 starts none; 0 takes one a core, up to eight.
    #[cfg_attr(feature = "cli", arg(long, value_name = "N", default_value_t))]
    pub(crate) threads: usize,
    /// Passes rows on as they come, with no temporary file. Widths are then fitted to the first rows, and a column
    /// that appears late, a sort or a split is an error.
    #[cfg_attr(feature = "cli", arg(long))]
    pub(crate) stream: bool,
    /// Leaves the reference off cells that follow one another: smaller and faster, but some readers need it.
    #[cfg_attr(feature = "cli", arg(long))]
    pub(crate) compact: bool,
    /// Cuts text that is too long for a cell, with a warning, instead of refusing it.
    #[cfg_attr(feature = "cli", arg(long))]
    pub(crate) truncate: bool,
    /// The folder in which rows lie until they can be written; by default the system's.
    #[setters(skip)]
    #[cfg_attr(feature = "cli", arg(long, value_name = "FOLDER", default_value = "", hide_default_value = true))]
    pub(crate) temp_dir: TempDir,
    /// Has the result say where everything stands, with hints about the look.
    #[cfg_attr(feature = "cli", arg(skip))]
    pub(crate) outline: bool,
    /// Makes every warning an error.
    #[cfg_attr(feature = "cli", arg(skip))]
    pub(crate) strict: bool,
    #[serde(skip)]
    #[setters(skip)]
    #[cfg_attr(feature = "cli", arg(skip))]
    pub(crate) stop: StopSignal,
    #[setters(skip)]
    #[cfg_attr(feature = "cli", arg(skip))]
    pub(crate) password: Option<Password>,
    #[serde(skip)]
    #[setters(skip)]
    #[cfg_attr(feature = "cli", arg(skip))]
    pub(crate) images: ImageFiles,
    #[serde(skip)]
    #[setters(skip)]
    #[cfg_attr(feature = "cli", arg(skip))]
    pub(crate) purpose: Purpose,
}

/// The folder for temporary files; by default the system's.
#[derive(Debug, Clone, Default, serde::Deserialize)]
#[serde(from = "Option<String>")]
pub(crate) struct TempDir(Option<Arc<Path>>);

impl From<Option<String>> for TempDir {
    fn from(folder: Option<String>) -> Self {
        OsString::from(folder.unwrap_or_default()).into()
    }
}

impl From<OsString> for TempDir {
    fn from(folder: OsString) -> Self {
        Self((!folder.is_empty()).then(|| Path::new(&folder).into()))
    }
}

impl TempDir {
    fn path(&self) -> PathBuf {
        if cfg!(target_family = "wasm") {
            return PathBuf::new();
        }
        self.0.as_deref().map_or_else(std::env::temp_dir, Path::to_owned)
    }

    /// A file without a name, which goes when it is closed.
    pub(crate) fn file(&self) -> Result<File> {
        #[cfg(target_family = "wasm")]
        return Ok(File::default());
        #[cfg(not(target_family = "wasm"))]
        tempfile::tempfile_in(self.path()).map_err(|cause| self.failure("write", cause))
    }

    /// The same, but in memory while it is small.
    #[cfg(feature = "render")]
    pub(crate) fn spooled(&self) -> tempfile::SpooledTempFile {
        tempfile::spooled_tempfile_in(8 << 20, self.path())
    }

    /// `verb` is such as "read" or "write".
    pub(crate) fn failure(&self, verb: &str, cause: io::Error) -> Error {
        Error::io(format_args!("{verb} a temporary file in {}", self.path().display()), cause).rooted_at("")
    }
}

/// What a workbook is made for.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[cfg_attr(not(feature = "cli"), allow(dead_code, reason = "only the command has a preview"))]
pub(crate) enum Purpose {
    #[default]
    Use,
    /// For LibreOffice to draw, which knows neither checkboxes nor pictures in cells.
    Preview,
}

/// Opens the file of a picture, if it may be read.
#[derive(Clone, Default)]
pub(crate) struct ImageFiles(pub Option<Arc<OpenFile>>);

type OpenFile = dyn Fn(&str) -> Result<File> + Send + Sync + RefUnwindSafe;

impl fmt::Debug for ImageFiles {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ImageFiles").finish_non_exhaustive()
    }
}

/// Says whether the caller wants the work to end.
#[derive(Clone, Default)]
pub(crate) struct StopSignal(Option<Arc<dyn Fn() -> bool + Send + Sync + RefUnwindSafe>>);

impl StopSignal {
    #[inline]
    pub(crate) fn check(&self) -> Result<()> {
        if self.0.as_ref().is_some_and(|is_wanted| is_wanted()) {
            Err(Error::new(Kind::Stopped, "the work was stopped").rooted_at(""))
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

    /// Encrypts the workbook, so that Excel asks for this password on opening it.
    #[must_use]
    pub fn password(self, password: impl Into<String>) -> Self {
        Self { password: Some(Password(password.into().into())), ..self }
    }

    /// Ends the work with an error of the kind [`Stopped`](Kind::Stopped) once `is_wanted` says so. It is asked for each batch of rows, and
    /// while formulas are calculated.
    #[must_use]
    pub fn stop_when(self, is_wanted: impl Fn() -> bool + Send + Sync + RefUnwindSafe + 'static) -> Self {
        Self { stop: StopSignal(Some(Arc::new(is_wanted))), ..self }
    }

    pub(crate) fn thread_count(&self) -> usize {
        // The ordered stage keeps no more than these busy, and each costs memory.
        static CORES: LazyLock<usize> =
            LazyLock::new(|| std::thread::available_parallelism().map_or(1, NonZero::get).min(8));
        if self.threads == 0 || cfg!(target_family = "wasm") { *CORES } else { self.threads.min(64) }
    }
}

/// How hard to compress. Each gives an ordinary workbook.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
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
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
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
