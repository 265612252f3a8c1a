//! `xlsxgen check`: every mistake of a spec, or else its layout and hints.

use std::io;
use std::time::Instant;

use super::render::JobArgs;
use super::report::Reporter;
use crate::spec::mistakes;
use crate::{Kind, Result};

/// Report all of a spec's mistakes, or else show where everything stands; write no workbook
#[derive(clap::Args)]
#[command(after_help = "Example:\n  xlsxgen check spec.json --strict --to json --errors json")]
pub struct CheckArgs {
    /// The form of the layout and the hints
    #[arg(long, value_enum, value_name = "FORMAT", default_value = "text")]
    to: OutlineFormat,
    #[command(flatten)]
    job: JobArgs,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum OutlineFormat {
    Text,
    Json,
}

impl CheckArgs {
    pub fn run(mut self, reporter: Reporter) -> Result<()> {
        let start = Instant::now();
        self.job.settings.options.outline = true;
        self.job.keep_stdin(reporter)?;
        let check = |job: JobArgs, reporter| job.run(reporter, |render, inputs, _| render.run_all(inputs, io::sink()));
        let first = match check(self.job.clone(), reporter) {
            Ok(finished) => {
                reporter.summarize(&finished, None, start.elapsed());
                let outline = finished.outline.unwrap_or_default();
                return super::print(
                    match self.to {
                        OutlineFormat::Text if reporter.quiet => String::new(),
                        OutlineFormat::Text => outline.to_string(),
                        OutlineFormat::Json => serde_json::json!(outline).to_string() + "\n",
                    }
                    .as_bytes(),
                );
            }
            Err(first) => first,
        };
        let Some(text) = self.job.text().filter(|_| !matches!(first.kind(), Kind::Syntax | Kind::Usage)) else {
            return Err(first);
        };
        let attempt = |text: &str| check(self.job.with_text(text), reporter.hushed()).err();
        let mut all = mistakes::all(&text, first.clone(), attempt);
        let last = all.pop().unwrap_or(first);
        all.into_iter().for_each(|error| reporter.tell("error", error));
        Err(last)
    }
}
