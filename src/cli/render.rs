//! `xlsxgen render` and `xlsxgen check`.

use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use xlsxgen::{Files, Finished, Format, Input, Render};

use super::flags::{DataFlags, DialectFlags, InputFlags, SheetFlags, WritingFlags};
use super::report::Reporter;
use super::{CommandError, inputs, output, progress, system};
use crate::input::open::files::{FileLog, FileUse};

const RENDER_EXAMPLES: &str = "\
Examples:
  xlsxgen render spec.json > report.xlsx                 a designed report
  xlsxgen render q1.csv q2.csv -o half.xlsx              a sheet for each file
  generate | xlsxgen render > data.xlsx                  CSV, NDJSON or JSON from a pipe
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

/// Do all the checks of `render`, and write no workbook
#[derive(clap::Args)]
#[command(after_help = "Example:\n  xlsxgen check spec.json --strict --errors json")]
pub struct CheckArgs {
    #[command(flatten)]
    job: JobArgs,
}

#[derive(clap::Args)]
struct JobArgs {
    /// A spec, another tool's JSON, or data files; none or - is standard input
    #[arg(value_name = "INPUT")]
    inputs: Vec<PathBuf>,

    /// A workbook to fill; with no input, its formulas only get their results
    #[arg(long, value_name = "BOOK.xlsx")]
    template: Option<PathBuf>,

    /// The template's table that the data goes into, the first cell of a header, such as Sales!A4, or the header and
    /// its sample rows, such as Sales!A4:F9
    #[arg(long, value_name = "TABLE|CELL|RANGE", requires = "template")]
    into: Option<String>,

    /// Keep the rows that are there, and put the data after them
    #[arg(long, requires = "into")]
    append: bool,

    #[command(flatten)]
    input: InputFlags,

    #[command(flatten)]
    data: DataFlags,

    #[command(flatten)]
    sheets: SheetFlags,

    #[command(flatten)]
    dialect: DialectFlags,

    #[command(flatten)]
    writing: WritingFlags,
}

impl RenderArgs {
    pub fn run(mut self, reporter: Reporter) -> Result<(), CommandError> {
        if self.job.dialect.json_path.is_some() {
            self.output.get_or_insert("output.xlsx".into());
        }
        let (start, mut job) = (Instant::now(), self.job.prepare(reporter)?);
        job.render = self.output.iter().fold(job.render, |render, path| render.output_name(path.to_string_lossy()));
        let log = job.log.clone();
        let finished = match self.output.as_deref().and_then(Path::to_str).filter(|path| path.contains('{')) {
            Some(path) => output::save_each(&job.render, job.inputs, path, &log)?,
            None => output::save(self.output.as_deref(), &log, |sink| job.run(sink, reporter))?,
        };
        reporter.warn(&finished.warnings)?;
        reporter.summarize(&finished, Some(finished.output), start.elapsed());
        Ok(self.output.filter(|_| self.open).map_or(Ok(()), |path| output::show(&path))?)
    }
}

impl CheckArgs {
    pub fn run(self, reporter: Reporter) -> Result<(), CommandError> {
        let start = Instant::now();
        let finished = self.job.prepare(reporter)?.run(&mut io::sink(), reporter)?;
        reporter.warn(&finished.warnings)?;
        reporter.summarize(&finished, None, start.elapsed());
        Ok(())
    }
}

struct PreparedJob {
    render: Render,
    inputs: Vec<Input<'static>>,
    /// The size of all the inputs, if they are files.
    total: Option<u64>,
    log: FileLog,
}

impl JobArgs {
    fn prepare(mut self, reporter: Reporter) -> Result<PreparedJob, CommandError> {
        let is_stdin = |path: &PathBuf| path == Path::new("-");
        if let Some(path) = self.dialect.json_path.take() {
            self.inputs.push(path);
            self.input.from.get_or_insert(Format::StyleFrame);
        }
        let needs_input = || self.template.is_none() || self.into.is_some() || has_piped_data(reporter);
        if self.inputs.is_empty() && self.input.json.is_none() && needs_input() {
            if io::stdin().is_terminal() {
                return Err(CommandError::Usage("there is no input: name a file, or pipe one in".into()));
            }
            self.inputs.push("-".into());
        }
        let stdin_uses = self.inputs.iter().filter(|path| is_stdin(path)).count();
        if stdin_uses > 1 {
            return Err(CommandError::Usage("standard input can be read only once".into()));
        }
        let folder = self
            .inputs
            .first()
            .and_then(|path| path.parent())
            .filter(|folder| !folder.starts_with("/dev/fd") && *folder != Path::new("/dev"));
        let files = if self.input.no_files { Files::none() } else { Files::anywhere(folder.unwrap_or(Path::new(""))) };
        // A spec may read standard input too.
        let named = self.inputs.iter().chain(&self.dialect.default_style).map(PathBuf::as_path);
        let log = inputs::log_of(named.chain([Path::new("-")]));
        if let Some(template) = &self.template {
            log.add(template, FileUse::Template);
        }
        let render = Render::new()
            .files(files.logged_in(&log))
            .data(self.data.options())
            .options(self.writing.options().strict(reporter.strict));
        let render = self
            .into
            .iter()
            .fold(self.template.iter().fold(render, Render::template), Render::fill)
            .append(self.append);

        let open =
            |path: &PathBuf| if is_stdin(path) { Input::reader("<stdin>", system::stdin()) } else { Input::path(path) };
        let inline = self.input.json.take().map(|text| Input::reader("--json", io::Cursor::new(text)));
        let may_pipe = stdin_uses == 0 && !self.input.no_files;
        let inputs = self.inputs.iter().map(open).chain(inline);
        let size =
            |path: &PathBuf| path.metadata().ok().filter(|metadata| metadata.is_file()).map(|metadata| metadata.len());
        Ok(PreparedJob {
            inputs: inputs.map(|input| if may_pipe { input.piped(system::stdin()) } else { input }).collect(),
            total: self.inputs.iter().map(size).sum(),
            log,
            render: self.dialect.apply(self.sheets.apply(self.input.apply(render)?))?,
        })
    }
}

/// A template alone is a whole job, and its caller may hold standard input open without ever writing to it. So the wait
/// for data has an end.
fn has_piped_data(reporter: Reporter) -> bool {
    system::stdin_has_data(Duration::from_secs(3)).unwrap_or_else(|| {
        reporter.caution("ignored", "standard input is open but silent, so it is not read; name `-` to wait for it");
        false
    })
}

impl PreparedJob {
    /// Renders to `sink`. The result's `output` is the workbook's size in bytes.
    fn run(self, sink: &mut dyn Write, reporter: Reporter) -> xlsxgen::Result<Finished<u64>> {
        let (mut inputs, bytes) = (self.inputs, Arc::default());
        if reporter.is_chatty() {
            inputs = inputs.into_iter().map(|input| input.progress(Arc::clone(&bytes))).collect();
        }
        let work = || self.render.run_all(inputs, CountingWriter(sink, 0));
        let finished = if reporter.is_chatty() { progress::show(bytes, self.total, work) } else { work() };
        Ok(finished?.map(|CountingWriter(_, size)| size))
    }
}

struct CountingWriter<'a>(&'a mut dyn Write, u64);

impl Write for CountingWriter<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes).inspect(|&count| self.1 += count as u64)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}
