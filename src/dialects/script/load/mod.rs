//! Reads the data of `load`, `loadcsv` and `-j`: cut in order, parsed in parallel, handed on in order.

mod csv;
mod json;
mod rows;
mod selectors;

use std::io::{self, Seek};
use std::sync::OnceLock;

use foldhash::HashSet;

use self::rows::{LoadWriter, WriteBatch};
use super::table::ScriptTable;
use crate::batch::Batch;
use crate::error::{Error, Result};
use crate::file::File;
use crate::input::open::change::unchanged;
use crate::input::text::stream::Stream;
use crate::input::{DataOptions, Files};
use crate::model::options::TempDir;
use crate::pool::Pool;

#[derive(Debug)]
pub(super) struct Load {
    path: String,
    caption: Option<String>,
    format: LoadFormat,
    /// A temporary copy of a pipe's data, if it must be read more than once.
    copy: OnceLock<File>,
}

#[derive(Debug)]
pub(super) enum LoadFormat {
    Json,
    JsonLines,
    /// `fields` has the field for each column, if there is a list.
    Csv {
        fields: Option<Vec<Option<usize>>>,
        has_header: bool,
    },
}

/// The settings that all loads of a script share.
#[derive(Debug)]
pub(super) struct LoadSettings {
    pub files: Files,
    pub data: DataOptions,
    pub formulas: bool,
}

impl Load {
    pub(super) fn new(path: String, caption: Option<String>, format: LoadFormat) -> Self {
        Self { path, caption, format, copy: OnceLock::new() }
    }
}

/// Reads the loads of one run.
pub(super) struct Loader<'a> {
    settings: &'a LoadSettings,
    pool: Pool,
    temp_dir: TempDir,
    /// The warnings already given that are not about one file, so that none is repeated.
    given: HashSet<String>,
}

impl<'a> Loader<'a> {
    pub(super) fn new(settings: &'a LoadSettings, pool: Pool, temp_dir: TempDir) -> Self {
        Self { settings, pool, temp_dir, given: HashSet::default() }
    }

    /// `keep` makes sure that the load can be opened again, with the same content.
    pub(super) fn open(&self, load: &Load, keep: bool) -> Result<File> {
        let failed = |cause| Error::io(format_args!("copy `{}` to a temporary file", load.path), cause);
        let copy = match load.copy.get() {
            Some(copy) => copy,
            None => {
                let mut file = self.settings.files.open(&load.path)?;
                if !keep || file.metadata().is_ok_and(|metadata| metadata.is_file()) {
                    return Ok(file);
                }
                let mut copy = self.temp_dir.file()?;
                io::copy(&mut file, &mut copy).map_err(failed)?;
                load.copy.get_or_init(|| copy)
            }
        };
        copy.try_clone().and_then(|mut file| file.rewind().map(|()| file)).map_err(failed)
    }

    /// Gives `write` a positional row for each record of `file`, and returns the warnings.
    pub(super) fn read(
        &mut self,
        load: &Load,
        file: File,
        table: &ScriptTable,
        write: WriteBatch<'_>,
    ) -> Result<Vec<Error>> {
        let Self { settings, pool, given, .. } = self;
        let mut stream = Stream::new(&load.path, unchanged(file), settings.data.encoding.as_deref())?;
        let mut writer = LoadWriter::new(&load.path, table, write, given);
        match &load.format {
            LoadFormat::Csv { fields, has_header } => {
                csv::read(&mut stream, fields.as_deref(), *has_header, settings, pool, &mut writer)?;
            }
            LoadFormat::Json | LoadFormat::JsonLines => json::read(&mut stream, load, settings, pool, &mut writer)?,
        }
        Ok(stream.take_warnings().into_iter().chain(writer.warnings).collect())
    }

    /// The number of records in `file`.
    pub(super) fn count(&self, load: &Load, file: File) -> Result<u32> {
        let mut count = 0u32;
        let mut add = |batch: &mut Batch| {
            count = count.saturating_add(batch.rows.len() as u32);
            Ok(())
        };
        Self::new(self.settings, self.pool.clone(), self.temp_dir.clone()).read(
            load,
            file,
            &ScriptTable::default(),
            &mut add,
        )?;
        Ok(count)
    }
}
