//! The command line. It uses the library's public API, and two guards of its input files.

mod flags;
mod inputs;
pub(crate) mod output;
mod progress;
#[cfg(feature = "read")]
mod read;
mod render;
mod report;
mod script;
mod system;

use std::ffi::OsString;

use clap::{CommandFactory, Parser, Subcommand};

use self::report::Reporter;

const EXAMPLES: &str = "\
Examples:
  xlsxgen render spec.json > report.xlsx              a designed report
  psql --csv -c 'table orders' | xlsxgen render > orders.xlsx
  xlsxgen check spec.json                             the same checks, no workbook
  xlsxgen help render                                 more examples, and every option";

/// Turns specs and data into finished Excel workbooks
#[derive(Parser)]
#[command(name = "xlsxgen", version, after_help = EXAMPLES, max_term_width = 120)]
struct Cli {
    #[command(subcommand)]
    command: Command,

    #[command(flatten)]
    reporter: Reporter,
}

#[derive(Subcommand)]
enum Command {
    Render(render::RenderArgs),
    Check(render::CheckArgs),
    Script(script::ScriptArgs),
    #[cfg(feature = "read")]
    Read(read::ReadArgs),
    /// Print the JSON Schema of a spec
    #[command(after_help = "Example:\n  xlsxgen schema > xlsxgen.schema.json")]
    Schema,
    /// Print a script that completes commands and options in a shell
    #[command(after_help = "Example:\n  xlsxgen completions bash > ~/.local/share/bash-completion/completions/xlsxgen")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

/// Why a command did not do its work.
pub enum CommandError {
    /// The command line asks for something that cannot be done.
    Usage(String),
    Run(xlsxgen::Error),
}

impl<E: Into<xlsxgen::Error>> From<E> for CommandError {
    fn from(error: E) -> Self {
        Self::Run(error.into())
    }
}

/// Runs the `xlsxgen` program with these arguments, the first of which is its name, and returns its exit status.
/// Unlike the rest of the library it prints, and ends the process on a signal.
pub fn command(arguments: impl IntoIterator<Item = impl Into<OsString>>) -> u8 {
    let arguments: Vec<OsString> = arguments.into_iter().map(Into::into).collect();
    let Cli { command, reporter } = match Cli::try_parse_from(&arguments) {
        Ok(cli) => cli,
        Err(error) => return Reporter::refuse_usage(&error, &arguments),
    };
    output::clean_up_on_signals(reporter);
    reporter.conclude(command.run(reporter))
}

impl Command {
    fn run(self, reporter: Reporter) -> Result<(), CommandError> {
        match self {
            Self::Render(args) => args.run(reporter),
            Self::Check(args) => args.run(reporter),
            Self::Script(args) => args.run(reporter),
            #[cfg(feature = "read")]
            Self::Read(args) => Ok(reporter.warn(&read::run(&args)?)?),
            Self::Schema => print(xlsxgen::SCHEMA.as_bytes()),
            Self::Completions { shell } => {
                let mut script = Vec::new();
                clap_complete::generate(shell, &mut Cli::command(), "xlsxgen", &mut script);
                print(&script)
            }
        }
    }
}

fn print(bytes: &[u8]) -> Result<(), CommandError> {
    Ok(system::with_stdout(|output| Ok(output.write_all(bytes)?))?)
}
