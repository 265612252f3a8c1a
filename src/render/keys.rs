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
}

impl OptionKeys {
    pub(crate) fn over(self, base: Options) -> Options {
        let Self { calculate, compression, threads, stream, compact, truncate, strict } = self;
        Options { calculate, compression, threads, stream, compact, truncate, strict, ..base }
    }
}
