//! Everything that goes to standard error, and the exit status.

use std::io::{self, IsTerminal, Write};
use std::process::ExitCode;
use std::time::Duration;

use clap::ValueEnum;
use indicatif::{HumanBytes, HumanCount};
use serde::Serialize;
use xlsxgen::{Finished, Warning};

use super::Failure;

#[derive(Clone, Copy, Default, clap::Args)]
#[command(next_help_heading = "Reporting")]
pub struct Reporter {
    /// Print no warnings, progress or summary
    #[arg(long, short, global = true)]
    quiet: bool,

    /// Make every warning an error
    #[arg(long, global = true)]
    pub strict: bool,

    /// How errors and warnings are printed; `json` is one object a line
    #[arg(long, global = true, value_enum, value_name = "FORMAT", default_value = "text")]
    errors: Form,
}

#[derive(Clone, Copy, Default, PartialEq, ValueEnum)]
enum Form {
    #[default]
    Text,
    Json,
}

#[derive(Serialize)]
struct Line<T> {
    level: &'static str,
    #[serde(flatten)]
    problem: T,
}

/// A problem that the library did not report.
#[derive(Serialize)]
struct Own<'a> {
    kind: &'static str,
    message: &'a str,
}

const WRONG_USAGE: u8 = 2;

impl Reporter {
    /// Whether a person is watching.
    pub fn is_chatty(self) -> bool {
        !self.quiet && self.errors == Form::Text && io::stderr().is_terminal()
    }

    fn print(self, level: &'static str, problem: impl Serialize, text: impl std::fmt::Display) {
        let line = match self.errors {
            Form::Text => format!("{level}: {text}\n"),
            Form::Json => serde_json::to_string(&Line { level, problem }).unwrap_or_default() + "\n",
        };
        // With standard error gone, there is nobody left to tell.
        let _ = io::stderr().write_all(line.as_bytes());
    }

    pub fn complain(self, kind: &'static str, message: &str) {
        self.print("error", Own { kind, message }, message);
    }

    /// With `--strict`, the first warning is the error. A workbook's writer has failed on it already.
    pub fn warn(self, warnings: &[Warning]) -> xlsxgen::Result<()> {
        if let Some(first) = warnings.first().filter(|_| self.strict) {
            return Err(first.clone().into());
        }
        warnings.iter().filter(|_| !self.quiet).for_each(|warning| self.print("warning", warning, warning));
        Ok(())
    }

    /// One line for a person. `bytes` is `None` where nothing was written.
    pub fn summarize<W>(self, finished: &Finished<W>, bytes: Option<u64>, took: Duration) {
        if self.is_chatty() {
            let counted =
                |count: u64, noun: &str| format!("{} {noun}{}", HumanCount(count), if count == 1 { "" } else { "s" });
            let (rows, sheets) = (counted(finished.rows, "row"), counted(finished.sheets as u64, "sheet"));
            let outcome = bytes.map_or_else(|| "no errors".to_owned(), |bytes| HumanBytes(bytes).to_string());
            let _ = writeln!(io::stderr(), "{rows} in {sheets}, {outcome}, {:.2} s", took.as_secs_f64());
        }
    }

    pub fn conclude(self, outcome: Result<(), Failure>) -> ExitCode {
        match outcome {
            Ok(()) => ExitCode::SUCCESS,
            // The reader has all that it wants.
            Err(Failure::Run(error)) if error.io_kind() == Some(io::ErrorKind::BrokenPipe) => ExitCode::SUCCESS,
            Err(Failure::Run(error)) => {
                self.print("error", &error, &error);
                ExitCode::FAILURE
            }
            Err(Failure::Usage(message)) => {
                self.complain("usage", &message);
                ExitCode::from(WRONG_USAGE)
            }
        }
    }

    /// For arguments that did not parse, so `--errors json` is looked for by hand. Help and the version end here too.
    pub fn refuse_usage(error: &clap::Error) -> ExitCode {
        let arguments: Vec<_> = std::env::args_os().collect();
        let wants_json = arguments.windows(2).any(|pair| pair == ["--errors", "json"] || pair[1] == "--errors=json");
        if !(wants_json && error.use_stderr()) {
            error.exit();
        }
        let text = error.to_string();
        let message = text.trim_start_matches("error: ").split("\n\n").next().unwrap_or_default();
        Self { errors: Form::Json, ..Self::default() }.conclude(Err(Failure::Usage(message.trim().to_owned())))
    }
}
