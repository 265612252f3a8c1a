//! The command line.

mod check;
mod preview;
mod progress;
mod read;
mod render;
mod report;
mod script;
mod system;

use std::ffi::OsString;
use std::path::Path;

use clap::{CommandFactory, Parser, Subcommand};

use self::report::Reporter;
use crate::error::{Error, Result};
use crate::input::open::files::{FileLog, FileUse};
use crate::saving;

const EXAMPLES: &str = "\
Examples:
  xlsxgen render spec.json -o report.xlsx             a designed report
  psql --csv -c \"table orders\" | xlsxgen render -o orders.xlsx
  xlsxgen check spec.json                             every mistake, or else the layout
  xlsxgen help spec                                   all that is needed to write a spec
  xlsxgen help render                                 more examples, and every option";

const SPEC_PAGE: &str = include_str!("../../docs/one-page.md");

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
    Check(check::CheckArgs),
    Preview(preview::PreviewArgs),
    Script(script::ScriptArgs),
    Read(read::ReadArgs),
    /// Print one page with every key of a spec, and examples
    #[command(override_help = SPEC_PAGE)]
    Spec,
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

/// Runs the `xlsxgen` program with these arguments, the first of which is its name, and returns its exit status.
/// Unlike the rest of the library it owns the process: it prints, takes over panics, and exits on a signal.
pub fn command(arguments: impl IntoIterator<Item = impl Into<OsString>>) -> u8 {
    let arguments: Vec<OsString> = arguments.into_iter().map(Into::into).collect();
    let Cli { command, reporter } = match Cli::try_parse_from(&arguments) {
        Ok(cli) => cli,
        Err(error) => return Reporter::refuse_usage(&error, &arguments),
    };
    clean_up_on_signals(reporter);
    // A decoder panics on some damaged files, and each panic is reported as an error.
    std::panic::set_hook(Box::new(|_| {}));
    system::with_stack(|| reporter.conclude(Error::catching(|| command.run(reporter))))
}

fn clean_up_on_signals(reporter: Reporter) {
    system::ignore_size_signal();
    // Where no handler can be set, a signal still ends the run, and the target is still untouched.
    let _ = system::keeping_ignored_signals(|| {
        ctrlc::set_handler(move || {
            let unfinished = saving::unfinished();
            for path in unfinished.iter() {
                let _ = std::fs::remove_file(path);
            }
            reporter.interrupted();
            std::process::exit(1);
        })
    });
}

impl Command {
    fn run(self, reporter: Reporter) -> Result<()> {
        match self {
            Self::Render(args) => args.run(reporter),
            Self::Check(args) => args.run(reporter),
            Self::Preview(args) => args.run(reporter),
            Self::Spec => print(SPEC_PAGE.as_bytes()),
            Self::Script(args) => args.run(reporter),
            Self::Read(args) => reporter.warn(&read::run(&args)?),
            Self::Schema => print(crate::SCHEMA.as_bytes()),
            Self::Completions { shell } => {
                let mut script = Vec::new();
                clap_complete::generate(shell, &mut Cli::command(), "xlsxgen", &mut script);
                print(&script)
            }
        }
    }
}

fn print(bytes: &[u8]) -> Result<()> {
    saving::print(&FileLog::default(), |output| Ok(output.write_all(bytes)?))
}

/// A log that has the files named on the command line, where `-` is standard input.
fn log_of<'a>(paths: impl IntoIterator<Item = &'a Path>) -> FileLog {
    let log = FileLog::default();
    for path in paths {
        log.add(if path == Path::new("-") { Path::new("/dev/stdin") } else { path }, FileUse::Input);
    }
    log
}

/// Opens a saved workbook in the desktop's spreadsheet program.
fn show(path: &Path) -> Result<()> {
    let failed = |cause| std::io::Error::other(format!("{} is saved, but cannot be opened: {cause}", path.display()));
    Ok(opener::open(path).map_err(failed)?)
}
