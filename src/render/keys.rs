//! The options of writing as JSON, for the libraries of other languages.

use serde::Deserialize;

use crate::model::options::{Calculate, Compression, Options};

#[derive(Default, Deserialize)]
#[serde(default)]
pub(crate) struct OptionKeys {
    calculate: Calculate,
    compression: Compression,
    threads: usize,
    stream: bool,
    compact: bool,
    truncate: bool,
    strict: bool,
    temp_dir: Option<std::path::PathBuf>,
}

impl OptionKeys {
    pub(crate) fn over(self, base: Options) -> Options {
        let Self { calculate, compression, threads, stream, compact, truncate, strict, temp_dir } = self;
        let base = temp_dir.into_iter().fold(base, Options::temp_dir);
        Options { calculate, compression, threads, stream, compact, truncate, strict, ..base }
    }
}
