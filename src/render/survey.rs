//! Looks at all the data files that go in one sheet before the first is read, so that each column gets one type.

use std::borrow::Cow;

use super::{Input, Render};
use crate::error::Result;
use crate::input::open::preview::Preview;
use crate::input::{DataFormat, Survey};
use crate::pool::Pool;
use crate::settings::Format;

impl Render {
    /// These settings, with the survey of `inputs` if they are combined.
    pub(super) fn surveyed(&self, inputs: &mut [Input<'_>]) -> Result<Cow<'_, Self>> {
        if inputs.len() < 2 || !(self.settings.sheets.combine || self.settings.sheets.into.is_some()) {
            return Ok(Cow::Borrowed(self));
        }
        let format = match self.settings.input.from {
            Some(Format::Csv) => Some(DataFormat::Csv),
            Some(Format::Json) => Some(DataFormat::Json),
            Some(Format::Ndjson) => Some(DataFormat::Ndjson),
            _ => None,
        };
        let (mut survey, pool) = (Survey::default(), Pool::new(self.settings.options.thread_count()));
        let declared = self.settings.sheets.declared();
        for input in inputs {
            let preview =
                Preview { name: "", format, options: &self.settings.data, declared: &declared, select: false };
            input.preview(preview, &mut survey, &pool)?;
        }
        Ok(Cow::Owned(Self { survey: Some(survey.into()), ..self.clone() }))
    }
}
