//! `xlsxgen script`: json2xlsx's table scripts, with its flags.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use super::report::Reporter;
use super::{log_of, show};
use crate::input::open::files;
use crate::{DataOptions, Error, Files, Options, Result, TableScript, saving};

const EXAMPLES: &str = "\
Examples:
  xlsxgen script table.ts -j parts.json -o parts.xlsx
  xlsxgen script table.ts -l -j a.jsonl -n north -j b.jsonl -n south    saves a.jsonl.xlsx
  xlsxgen script report.ts                                              with its own `load` and `write`
  echo 'table Parts { name; mass number \"0.00\"; }' | xlsxgen script - -j parts.json --open";

/// Run a json2xlsx table script
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, args_override_self = true)]
pub struct ScriptArgs {
    /// The table script, or - for standard input
    script: PathBuf,

    /// A JSON file to load into the last table; repeat it for several
    #[arg(short, value_name = "FILE")]
    json: Vec<String>,

    /// The -j files have a JSON value on each line
    #[arg(short)]
    lines: bool,

    /// The `file_caption` of a -j file; give one for each, or none
    #[arg(short, value_name = "NAME")]
    names: Vec<String>,

    /// The file to save at the end, or - for standard output [default: the first -j file plus .xlsx]
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,

    /// Show the file in the desktop's spreadsheet program
    #[arg(long)]
    open: bool,

    /// Make formulas of loaded text that starts with =
    #[arg(long)]
    formulas: bool,

    /// Has no effect, as in json2xlsx
    #[arg(short = 'e', short_alias = 'r', value_name = "X", hide = true)]
    _unused: Vec<String>,

    #[command(flatten)]
    data: LoadFlags,

    #[command(flatten)]
    options: Options,
}

#[derive(Clone, clap::Args)]
#[command(next_help_heading = "Reading data")]
struct LoadFlags {
    /// The encoding of the loaded files, such as windows-1252 [default: detected]
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,

    /// What parts the fields of a CSV: one character, or `tab` [default: ,]
    #[arg(long, value_name = "CHAR")]
    delimiter: Option<String>,

    /// What encloses a field of a CSV: one character, or `none` [default: "]
    #[arg(long, value_name = "CHAR")]
    quote: Option<String>,
}

impl ScriptArgs {
    pub fn run(self, reporter: Reporter) -> Result<()> {
        let log = log_of(self.json.iter().map(Path::new).chain([self.script.as_path()]));
        let script = self.script()?.files(Files::anywhere("").logged_in(&log));
        let script = script.options(self.options.strict(reporter.strict));
        let Some(last) = script.saves().last() else {
            return Err(Error::usage("nothing would be saved: give -o or -j, or put `write` in the script"));
        };
        let mut told = HashSet::new();
        for save in script.saves() {
            let mut warnings = saving::save(Some(save.path()), &log, |out| Ok(save.write(out)?.warnings))?;
            // Each save runs the script from its start.
            warnings.retain(|warning| told.insert(warning.to_string()));
            reporter.warn(&warnings)?;
        }
        let mut shown = HashSet::from([Path::new("-")]);
        let wanted = script.saves().filter(|save| save.opens()).chain(self.open.then_some(last));
        wanted.map(|save| save.path()).filter(|path| shown.insert(path)).try_for_each(show)
    }

    /// The script, with what the flags add to its end.
    fn script(&self) -> Result<TableScript> {
        let (files, names) = (self.json.len(), self.names.len());
        if names != 0 && names != files {
            return Err(Error::usage(format!("there are {names} -n for {files} -j: name every file, or none")));
        }
        let LoadFlags { encoding, delimiter, quote } = self.data.clone();
        let data = DataOptions { encoding, delimiter, quote, ..DataOptions::new() };
        let mut script = parse(&self.script)?.data(data).formulas(self.formulas);
        for (index, path) in self.json.iter().enumerate() {
            script = script.load(path, self.names.get(index).map(String::as_str), self.lines);
        }
        let default_output = || self.json.first().map(|path| format!("{path}.xlsx").into());
        Ok(self.output.clone().or_else(default_output).into_iter().fold(script, TableScript::save))
    }
}

fn parse(path: &Path) -> Result<TableScript> {
    if path == Path::new("-") {
        return TableScript::parse("<stdin>", super::system::stdin());
    }
    TableScript::parse(&path.display().to_string(), files::open(path)?)
}
