//! Everything that goes to standard error, and the exit status.

use std::ffi::OsString;
use std::io::{self, IsTerminal, Write};
use std::time::Duration;

use clap::ValueEnum;
use indicatif::{HumanBytes, HumanCount};
use serde::Serialize;

use crate::{Error, Finished, Kind, Result, Warning};

#[derive(Clone, Copy, Default, clap::Args)]
#[command(next_help_heading = "Reporting")]
pub struct Reporter {
    /// Print no warnings, progress or summary
    #[arg(long, short, global = true)]
    pub quiet: bool,

    /// Make every warning an error
    #[arg(long, global = true)]
    pub strict: bool,

    /// How errors and warnings are printed; `json` is one object a line
    #[arg(long, global = true, value_enum, value_name = "FORMAT", default_value = "text")]
    errors: MessageFormat,
}

#[derive(Clone, Copy, Default, PartialEq, ValueEnum)]
enum MessageFormat {
    #[default]
    Text,
    Json,
}

#[derive(Serialize)]
struct JsonMessage<T> {
    level: &'static str,
    #[serde(flatten)]
    problem: T,
}

/// The flag of a setting. Those that take a list of columns are given once for each.
fn flag(setting: &str) -> String {
    match setting {
        "types" | "formats" | "totals" | "values" => format!("--{}", setting.trim_end_matches('s')),
        "output" => "-o".to_owned(),
        _ => format!("--{}", setting.replace('_', "-")),
    }
}

const SUCCESS: u8 = 0;
const FAILURE: u8 = 1;
const WRONG_USAGE: u8 = 2;

impl Reporter {
    /// Whether to show progress and a summary, which are for a person at a terminal.
    pub fn is_chatty(self) -> bool {
        !self.quiet && self.errors == MessageFormat::Text && io::stderr().is_terminal()
    }

    fn print(self, level: &'static str, problem: impl Serialize, text: impl std::fmt::Display) {
        let line = match self.errors {
            MessageFormat::Text => format!("{level}: {text}\n"),
            MessageFormat::Json => serde_json::to_string(&JsonMessage { level, problem }).unwrap_or_default() + "\n",
        };
        // A failure to write to standard error cannot be reported.
        let _ = super::system::stderr().write_all(line.as_bytes());
    }

    pub fn hushed(self) -> Self {
        Self { quiet: true, ..self }
    }

    pub fn tell(self, level: &'static str, problem: Error) {
        let problem = problem.with_flags(flag);
        self.print(level, &problem, &problem);
    }

    pub fn interrupted(self) {
        let message = "interrupted before the work was done";
        self.print("error", serde_json::json!({"kind": "interrupted", "message": message}), message);
    }

    /// A warning about the run's surroundings and not its input, so `--strict` lets it pass.
    pub fn caution(self, warning: Error) {
        if !self.quiet {
            self.tell("warning", warning);
        }
    }

    /// With `--strict`, the first warning is the error. A workbook's writer has failed on it already.
    pub fn warn(self, warnings: &[Warning]) -> Result<()> {
        if let Some(first) = warnings.first().filter(|_| self.strict) {
            return Err(first.clone().into());
        }
        for warning in warnings {
            self.caution(warning.clone().into());
        }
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

    pub fn conclude(self, outcome: Result<()>) -> u8 {
        match outcome {
            Ok(()) => SUCCESS,
            // The program that reads our output has closed the pipe, which is not a failure.
            Err(error) if error.io_kind() == Some(io::ErrorKind::BrokenPipe) => SUCCESS,
            Err(error) => {
                let status = if error.kind() == Kind::Usage { WRONG_USAGE } else { FAILURE };
                self.tell("error", error);
                status
            }
        }
    }

    /// Reports arguments that did not parse, and prints help or the version. It looks for `--errors json` by hand.
    pub fn refuse_usage(error: &clap::Error, arguments: &[OsString]) -> u8 {
        let wants_json = arguments.windows(2).any(|pair| pair == ["--errors", "json"] || pair[1] == "--errors=json");
        if !(wants_json && error.use_stderr()) {
            let _ = error.print().and_then(|()| io::stdout().flush());
            return if error.use_stderr() { WRONG_USAGE } else { SUCCESS };
        }
        let text = error.to_string();
        let message = text.trim_start_matches("error: ").split("\n\n").next().unwrap_or_default();
        Self { errors: MessageFormat::Json, ..Self::default() }.conclude(Err(Error::usage(message.trim())))
    }
}
