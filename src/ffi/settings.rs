//! The options of a call, which are JSON so that they can grow.

use std::collections::BTreeMap;
use std::io::{Read, Write};
use std::path::PathBuf;

use serde::Deserialize;
use serde_json::value::RawValue;

use super::report::CallError;
use crate::model::list::OneOrMany;
use crate::render::keys::OptionKeys;
use crate::spec::Object;
use crate::{
    DataOptions, Files, Finished, Format, Input, NumberFormat, Options, Overflow, Render, Result, Total, Type,
};

#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct CallOptions {
    /// What messages call the input.
    name: Option<String>,
    from: Option<Format>,
    /// A design, whose `"source": "-"` is then the input.
    spec: Option<Box<RawValue>>,
    /// The folder whose files a spec may read.
    folder: Option<PathBuf>,
    data: DataOptions,

    sheet: Option<String>,
    types: BTreeMap<String, Type>,
    formats: BTreeMap<String, NumberFormat>,
    totals: BTreeMap<String, Total>,
    title: Option<String>,
    r#where: Option<String>,
    sort: OneOrMany<String>,
    summary_by: OneOrMany<String>,
    split_by: Option<String>,
    table: bool,
    plain: bool,
    overflow: Overflow,

    #[serde(skip)]
    options: Options,
}

impl CallOptions {
    pub(super) fn parse(json: &[u8]) -> Result<Self, CallError> {
        let wrong = |cause: &dyn std::fmt::Display| CallError::usage(format!("options: {cause}"));

        if !json.trim_ascii_start().starts_with(b"{") {
            return Err(wrong(&"expected a JSON object"));
        }
        let text = str::from_utf8(json).map_err(|cause| wrong(&cause))?;
        let read = |raw| {
            let mut keys = Object::new(raw)?;
            let settings = Self { options: keys.take::<OptionKeys>()?.over(Options::new()), ..keys.take()? };
            keys.finish().map(|()| settings)
        };
        let settings =
            read(serde_json::from_str(text).map_err(|cause| wrong(&cause))?).map_err(|cause| wrong(&cause))?;
        if settings.spec.is_some() && settings.from.is_some() {
            return Err(wrong(&"`from` does not go with `spec`, whose source is detected"));
        }
        Ok(settings)
    }

    pub(super) fn render<W: Write>(self, input: impl Read + Send, output: W) -> Result<Finished<W>> {
        let render = Render::new()
            .options(self.options)
            .files(self.folder.map_or_else(Files::none, Files::folder))
            .data(self.data)
            .table(self.table)
            .plain(self.plain)
            .overflow(self.overflow);
        let render = self.from.into_iter().fold(render, Render::format);
        let render = self.sheet.into_iter().fold(render, Render::sheet);
        let render = self.split_by.into_iter().fold(render, Render::split_by);
        let render = self.types.into_iter().fold(render, |render, (column, kind)| render.column_type(column, kind));
        let render =
            self.formats.into_iter().fold(render, |render, (column, format)| render.column_format(column, format));
        let render = self.totals.into_iter().fold(render, |render, (column, total)| render.total(column, total));
        let render = self.r#where.into_iter().fold(self.title.into_iter().fold(render, Render::title), Render::r#where);
        let render = self.sort.0.into_iter().fold(render, Render::sort);
        let render = self.summary_by.0.into_iter().fold(render, Render::summary_by);
        let name = self.name.as_deref().unwrap_or("<input>");
        match &self.spec {
            None => render.run_all([Input::reader(name, input)], output),
            Some(spec) => {
                let spec = Input::reader("<spec>", spec.get().as_bytes()).piped(input);
                render.format(Format::Spec).run_all([spec], output)
            }
        }
    }
}
