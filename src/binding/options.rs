//! The options of a call.

use std::path::PathBuf;

use serde::Deserialize;
use serde_json::value::RawValue;

use crate::input::open::files::FileLog;
use crate::{DataOptions, Files, Format, Options, Render};

#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct CallOptions {
    timezone: Option<String>,
    files: Option<Grant>,
    from: Option<Format>,
    merge_styles: bool,
    no_formulas: bool,
    default_style: Option<Box<RawValue>>,
    date_format: Option<String>,
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "expected true for any file, or the folder whose files may be read")]
enum Grant {
    Any(bool),
    Folder(PathBuf),
}

impl CallOptions {
    pub(super) fn render(self, options: Options, single: Vec<PathBuf>, log: &FileLog) -> Render {
        let files = match self.files {
            None | Some(Grant::Any(false)) => Files::none(),
            Some(Grant::Any(true)) => Files::anywhere(""),
            Some(Grant::Folder(folder)) => Files::folder(folder),
        };
        let render = Render::new()
            .options(options)
            .files(single.into_iter().fold(files, Files::and).logged_in(log))
            .data(self.timezone.into_iter().fold(DataOptions::new(), DataOptions::timezone))
            .merge_styles(self.merge_styles)
            .no_formulas(self.no_formulas);
        let render =
            self.date_format.into_iter().fold(self.from.into_iter().fold(render, Render::format), Render::date_format);
        self.default_style.iter().fold(render, |render, style| render.default_style(style.get()))
    }
}
