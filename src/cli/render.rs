//! `xlsxgen render`, and the inputs and options that `check` and `preview` share with it.

use std::fs::File;
use std::io::{self, IsTerminal, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::report::Reporter;
use super::{log_of, progress, show, system};
use crate::input::open::files::FileLog;
use crate::{Error, Files, Finished, Format, Input, Kind, Render, Result, Settings, saving};

/// Of a longer spec, `check` finds only the first mistake.
const RETRIED_BYTES: u64 = 16 << 20;

const RENDER_EXAMPLES: &str = "\
Examples:
  xlsxgen render spec.json -o report.xlsx                a designed report
  xlsxgen render q1.csv q2.csv -o half.xlsx              a sheet for each file
  generate | xlsxgen render -o data.xlsx                 CSV, NDJSON or JSON from a pipe
  generate | xlsxgen render spec.json -o report.xlsx     the same data in a spec with \"source\": \"-\"
  xlsxgen render orders.csv --split-by region --type zip=text -o regions.xlsx
  xlsxgen render orders.csv --template report.xlsx --into Orders -o out.xlsx";

/// Make a workbook of a spec, another tool's JSON, or data files
#[derive(clap::Args)]
#[command(after_help = RENDER_EXAMPLES)]
pub struct RenderArgs {
    /// The file to write; with a split, `{COLUMN}` in it makes a file for each value [default: standard output]
    #[arg(short, long, value_name = "OUT", aliases = ["output_path", "output-path"])]
    output: Option<PathBuf>,

    /// Show the file in the desktop's spreadsheet program
    #[arg(long, requires = "output")]
    open: bool,

    #[command(flatten)]
    job: JobArgs,
}

#[derive(Clone, clap::Args)]
pub(super) struct JobArgs {
    /// A spec, another tool's JSON, or data files; none or - is standard input
    #[arg(value_name = "INPUT")]
    inputs: Vec<PathBuf>,

    /// The input itself, instead of a file
    #[arg(long, value_name = "TEXT", conflicts_with = "inputs", help_heading = "Input")]
    json: Option<String>,

    /// Let the spec read no file, nor standard input
    #[arg(long, help_heading = "Input")]
    no_files: bool,

    #[command(flatten)]
    pub settings: Settings,
    /// What stands for the content of the only input.
    #[arg(skip)]
    text: Option<Arc<[u8]>>,
    /// The start of standard input, if that is read already, and whether it is all.
    #[arg(skip)]
    kept: Option<(Arc<[u8]>, bool)>,

    /// Encrypts the workbook with the password in this file; with a split, `{COLUMN}` in it stands for each file's value
    #[arg(long, value_name = "FILE", help_heading = "Writing")]
    password_file: Option<PathBuf>,

    /// StyleFrame: the input file; the output is then output.xlsx unless -o or --output_path names another
    #[arg(long = "json_path", alias = "json-path", value_name = "FILE", conflicts_with_all = ["inputs", "json"])]
    #[arg(help_heading = "Other tools' JSON")]
    json_path: Option<PathBuf>,

    /// js-xlsx-gen: a JSON file with the default styles of `header` and `data`
    #[arg(long, value_name = "FILE", help_heading = "Other tools' JSON")]
    default_style: Option<PathBuf>,
}

impl RenderArgs {
    pub fn run(mut self, reporter: Reporter) -> Result<()> {
        if self.job.json_path.is_some() {
            self.output.get_or_insert("output.xlsx".into());
        }
        let (start, output) = (Instant::now(), self.output.as_deref());
        let finished = self.job.run(reporter, |render, inputs, log| saving::render(render, inputs, output, log))?;
        reporter.summarize(&finished, Some(finished.output), start.elapsed());
        output.filter(|_| self.open).map_or(Ok(()), show)
    }
}

impl JobArgs {
    /// Keeps the start of standard input if that is the input, so that a spec there can be tried again.
    pub(super) fn keep_stdin(&mut self, reporter: Reporter) -> Result<()> {
        self.settle_inputs(reporter)?;
        if self.inputs == [Path::new("-")] {
            let mut bytes = Vec::new();
            let count = system::stdin().take(RETRIED_BYTES).read_to_end(&mut bytes)?;
            self.kept = Some((bytes.into(), (count as u64) < RETRIED_BYTES));
        }
        Ok(())
    }

    /// The only input, if it is text that can be read again and is not too long for that.
    pub(super) fn text(&self) -> Option<String> {
        match (&self.inputs[..], &self.kept) {
            ([], _) => self.json.clone(),
            (_, Some((bytes, is_all))) => String::from_utf8(bytes.to_vec()).ok().filter(|_| *is_all),
            ([path], _) if path.metadata().is_ok_and(|file| file.is_file() && file.len() < RETRIED_BYTES) => {
                std::fs::read_to_string(path).ok()
            }
            _ => None,
        }
    }

    pub(super) fn with_text(&self, text: &str) -> Self {
        Self { text: Some(text.as_bytes().into()), ..self.clone() }
    }

    /// The input, if it is one workbook and nothing is to be done with it.
    pub(super) fn only_workbook(&self) -> Option<&Path> {
        let [path] = &self.inputs[..] else { return None };
        let mut head = [0; 4];
        let is_archive = path.is_file()
            && File::open(path).and_then(|mut file| file.read_exact(&mut head)).is_ok()
            && head == *b"PK\x03\x04";
        (is_archive && self.settings.input.template.is_none() && self.settings.sheets.given().next().is_none())
            .then_some(path)
    }

    /// Lets `write` render the inputs, and shows its progress and its warnings.
    pub(super) fn run<T>(
        mut self,
        reporter: Reporter,
        write: impl FnOnce(Render, Vec<Input<'static>>, &FileLog) -> Result<Finished<T>>,
    ) -> Result<Finished<T>> {
        let mut inputs = self.take_inputs(reporter)?;
        let folder = self.inputs.first().and_then(|path| path.parent());
        let folder = folder.filter(|folder| !folder.starts_with("/dev/fd") && *folder != Path::new("/dev"));
        let files = if self.no_files { Files::none() } else { Files::anywhere(folder.unwrap_or(Path::new(""))) };
        // A spec may read standard input too.
        let log = log_of(
            [&self.default_style, &self.password_file]
                .into_iter()
                .flatten()
                .map(PathBuf::as_path)
                .chain([Path::new("-")]),
        );
        if let Some(text) = self.password_file.as_deref().map(read_text).transpose()? {
            let password = text.trim_end_matches(['\r', '\n']);
            if password.contains(['\r', '\n']) {
                return Err(Error::usage("the file of --password-file has more than one line"));
            }
            self.settings.options = self.settings.options.password(password);
        }
        self.settings.dialects.default_style = self.default_style.as_deref().map(read_text).transpose()?;
        self.settings.options.strict = reporter.strict;
        let render = Render::from(self.settings).files(files);

        let finished = if reporter.is_chatty() {
            let size = |path: &PathBuf| path.metadata().ok().filter(|file| file.is_file()).map(|file| file.len());
            let (bytes, total) = (Arc::default(), self.inputs.iter().map(size).sum());
            inputs = inputs.into_iter().map(|input| input.progress(Arc::clone(&bytes))).collect();
            progress::show(bytes, total, || write(render, inputs, &log))?
        } else {
            write(render, inputs, &log)?
        };
        reporter.warn(&finished.warnings).map(|()| finished)
    }

    fn settle_inputs(&mut self, reporter: Reporter) -> Result<()> {
        self.inputs = std::mem::take(&mut self.inputs).into_iter().flat_map(system::expanded).collect();
        if let Some(path) = self.json_path.take() {
            self.inputs.push(path);
            self.settings.input.from.get_or_insert(Format::StyleFrame);
        }
        let Settings { input, sheets, .. } = &self.settings;
        let needs_input = || input.template.is_none() || sheets.into.is_some() || has_piped_data(reporter);
        if self.inputs.is_empty() && self.json.is_none() && needs_input() {
            if io::stdin().is_terminal() {
                return Err(Error::usage("there is no input: name a file, or pipe one in"));
            }
            self.inputs.push("-".into());
        }
        Ok(())
    }

    fn take_inputs(&mut self, reporter: Reporter) -> Result<Vec<Input<'static>>> {
        let is_stdin = |path: &PathBuf| path == Path::new("-");
        // `check` has done so, and has waited for a silent pipe.
        if !self.settings.options.outline {
            self.settle_inputs(reporter)?;
        }
        let stdin_uses = self.inputs.iter().filter(|path| is_stdin(path)).count();
        if stdin_uses > 1 {
            return Err(Error::usage("standard input can be read only once"));
        }
        let open = |path: &PathBuf| match (&self.text, &self.kept) {
            (Some(text), _) if !is_stdin(path) => {
                Input::reader(path.display().to_string(), io::Cursor::new(text.clone()))
            }
            (Some(text), _) | (None, Some((text, true))) => Input::reader("<stdin>", io::Cursor::new(text.clone())),
            (None, Some((start, false))) => {
                Input::reader("<stdin>", io::Cursor::new(start.clone()).chain(system::stdin()))
            }
            _ if is_stdin(path) => Input::reader("<stdin>", system::stdin()),
            _ => Input::path(path),
        };
        let inline = self.json.take().map(|own| self.text.clone().unwrap_or(own.into_bytes().into()));
        let inline = inline.map(|text| Input::reader("--json", io::Cursor::new(text)));
        let may_pipe = stdin_uses == 0 && !self.no_files;
        let inputs = self.inputs.iter().map(open).chain(inline);
        Ok(inputs.map(|input| if may_pipe { input.piped(system::stdin()) } else { input }).collect())
    }
}

/// A byte order mark may say that the file is UTF-16, which is what PowerShell writes.
fn read_text(path: &Path) -> Result<String> {
    const MOST_BYTES: u64 = 1 << 20;
    let (mut bytes, name) = (Vec::new(), path.display().to_string());
    let read = File::open(path).and_then(|file| file.take(MOST_BYTES + 1).read_to_end(&mut bytes));
    if read.map_err(|cause| Error::io(format_args!("read {name}"), cause))? as u64 > MOST_BYTES {
        return Err(Error::limit("it may have at most 1 MiB").in_file(&name));
    }
    match encoding_rs::UTF_8.decode(&bytes) {
        (text, _, false) => Ok(text.into_owned()),
        _ => Err(Error::syntax("it is not UTF-8").in_file(&name)),
    }
}

/// A template alone is a whole job, and its caller may hold standard input open without ever writing to it. So the wait
/// for data has an end.
fn has_piped_data(reporter: Reporter) -> bool {
    system::stdin_has_data(Duration::from_secs(3)).unwrap_or_else(|| {
        reporter.caution(Error::new(
            Kind::Ignored,
            "standard input is open but silent, so it is not read; name `-` to wait for it",
        ));
        false
    })
}
