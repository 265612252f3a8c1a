//! A block's rows from data files.

use std::io::Read;
use std::sync::Arc;

use serde::Deserialize;
use serde_json::value::RawValue;

use super::json::parse;
use super::object::Object;
use crate::error::{Error, Kind, Result, Within};
use crate::input::frame::Frame;
use crate::input::open::data::{DataSource, FrameOrigin, OpenedInput, regular};
use crate::input::open::preview::Preview;
use crate::input::open::wanted::declared;
use crate::input::open::workbook::ChosenCells;
use crate::input::{DataOptions, Files, Survey};
use crate::model::block::Block;
use crate::model::options::Options;
use crate::pool::Pool;
use crate::read::book::WorkbookReader;
use crate::settings::SheetSettings;

/// What a spec may read besides itself.
pub(crate) struct SourceAccess<'a, 'r> {
    pub files: &'a Files,
    pub options: &'a Options,
    /// The data for `"source": "-"`, or why there is none.
    pub piped: Result<Box<dyn Read + 'r>, &'static str>,
    /// What `"rows": "name"` may stand for.
    pub frames: Vec<(String, Frame<'r>)>,
    /// For the packages' `write`.
    pub data_sheets: Option<&'a SheetSettings>,
    /// Options for the sources that do not set their own.
    pub defaults: &'a DataOptions,
}

/// A data file or a workbook.
#[derive(Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub(super) struct SourceKeys {
    /// A CSV, NDJSON, JSON, Parquet, Arrow or .xlsx file, relative to the spec, or `-` for standard input.
    path: String,
    /// A workbook's sheet, by name or by number from 1; by default the first visible one.
    #[serde(default, deserialize_with = "crate::model::whole")]
    sheet: Option<SheetChoice>,
    /// A workbook's cells, such as `B4:F53`.
    range: Option<String>,
    /// The name of a workbook's table, in place of `sheet` and `range`.
    table: Option<String>,
}

#[derive(Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(untagged, expecting = "expected a sheet's name or number")]
enum SheetChoice {
    Name(String),
    Number(u32),
}

pub(super) struct SpecSource {
    keys: SourceKeys,
    options: DataOptions,
    /// The path of its keys, from the block.
    origin: String,
}

impl SpecSource {
    /// One source, or a list of them.
    pub(super) fn list(raw: &RawValue) -> Result<Vec<Self>> {
        if !raw.get().starts_with('[') {
            return Ok(vec![Self::new(raw, "source".into())?]);
        }
        let listed = parse::<Vec<&RawValue>>(raw.get()).within("source")?.into_iter().enumerate();
        listed.map(|(index, raw)| Self::new(raw, format!("source[{index}]"))).collect()
    }

    fn new(raw: &RawValue, origin: String) -> Result<Self> {
        let read = || {
            if !raw.get().starts_with('{') {
                return Ok((
                    SourceKeys { path: parse(raw.get())?, sheet: None, range: None, table: None },
                    DataOptions::new(),
                ));
            }
            let mut object = Object::new(raw)?;
            let (options, keys) = (object.take()?, object.take());
            object.finish().and(keys).map(|keys| (keys, options))
        };
        read().within(&origin).map(|(keys, options)| Self { keys, options, origin })
    }

    /// What the starts of a block's sources show, if there are several.
    pub(super) fn survey(
        sources: &[Self],
        block: &Block,
        others: &[String],
        grants: &mut SourceAccess<'_, '_>,
        pool: &Pool,
    ) -> Result<Option<Arc<Survey>>> {
        if sources.len() < 2 {
            return Ok(None);
        }
        let (mut survey, declared) = (Survey::default(), declared(block, others));
        for source in sources {
            let (name, options) = (source.keys.path.as_str(), &source.options.over(grants.defaults));
            let preview = Preview { name, format: None, options, declared: &declared, select: block.selects() };
            if let ("-", Ok(piped)) = (name, &mut grants.piped) {
                let pipe = std::mem::replace(piped, Box::new(std::io::empty()));
                *piped = Box::new(Preview { name: "<stdin>", ..preview }.of_pipe(pipe, &mut survey, pool)?);
            } else if grants.files.is_regular(name) {
                preview.of_file(grants.files.open(name).within(&source.origin)?, &mut survey, pool)?;
            }
        }
        Ok(Some(survey.into()))
    }

    /// Errors that are not in the data have a path from the block.
    pub(super) fn open<'r>(
        &self,
        block: &Block,
        others: &[String],
        grants: &mut SourceAccess<'_, 'r>,
        pool: &Pool,
    ) -> Result<DataSource<'r>> {
        let (path, options) = (self.keys.path.as_str(), self.options.over(grants.defaults));
        let opened = if path == "-" {
            let piped = std::mem::replace(&mut grants.piped, Err("another source has read it"));
            let denied = |why| Error::new(Kind::Denied, format!("standard input cannot be read: {why}"));
            OpenedInput::new(
                "<stdin>",
                piped.map_err(denied).within(&self.origin)?,
                None,
                &options,
                (pool, &grants.options.temp_dir),
            )?
        } else {
            let file = grants.files.open(path).within(&self.origin)?;
            let again = regular(&file);
            OpenedInput::new(path, file, again.as_ref(), &options, (pool, &grants.options.temp_dir))?
        };
        let sheet = self.keys.sheet.as_ref().map(|choice| match choice {
            SheetChoice::Name(name) => name.clone(),
            SheetChoice::Number(number) => number.to_string(),
        });
        let (declared, range, table) =
            (declared(block, others), self.keys.range.as_deref(), self.keys.table.as_deref());
        let has_cells = sheet.is_some() || range.is_some();
        match opened {
            OpenedInput::Text(_) | OpenedInput::Frame(_) if has_cells || table.is_some() => {
                Err(Error::invalid("`sheet`, `range` and `table` are for a workbook, and this is none")
                    .within(&self.origin))
            }
            OpenedInput::Workbook(_) if has_cells && table.is_some() => {
                Err(Error::conflict("a table has its own sheet and range; give neither beside it").within(&self.origin))
            }
            OpenedInput::Text(stream) => DataSource::text(stream, None, &options, &declared, block.selects()),
            OpenedInput::Frame(frame) => {
                DataSource::frame(frame, FrameOrigin::File(path.to_owned()), &options, &declared)
            }
            OpenedInput::Workbook(archive) => {
                let in_file = |error: Error| error.in_file(&archive.name);
                let mut book = WorkbookReader::open(&archive.file, grants.options, pool.clone()).map_err(in_file)?;
                let cells = match table {
                    Some(table) => ChosenCells::Table(table),
                    None => {
                        let index =
                            sheet.map_or_else(|| Ok(book.catalog.visible()?[0]), |sheet| book.catalog.find(&sheet));
                        ChosenCells::Sheet { index: index.map_err(in_file)?, range, is_among_all: false }
                    }
                };
                let data = DataSource::sheet(&mut book, &archive.name, cells, &options)?;
                Ok(data.declaring(declared, block.selects()))
            }
        }
    }
}
