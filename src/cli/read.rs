//! `xlsxgen read`: a workbook's data as CSV, NDJSON, JSON or Markdown.

use std::io::Write;
use std::path::{Path, PathBuf};

use super::{log_of, system};
use crate::input::open::data::{open_seekable, seekable};
use crate::model::options::TempDir;
use crate::read::{Export, Format};
use crate::{Error, Options, Result, Warning, saving};

const EXAMPLES: &str = "\
Examples:
  xlsxgen read book.xlsx                              the first visible sheet, as CSV
  xlsxgen read book.xlsx --list                       the sheets there are
  xlsxgen read book.xlsx --sheet Sales --range B4:F53 --to json
  xlsxgen read book.xlsx --all --raw | xlsxgen render - -o year.xlsx";

/// Print a workbook's data as CSV, NDJSON, JSON or Markdown
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct ReadArgs {
    /// The workbook, or - for standard input
    #[arg(value_name = "BOOK.xlsx")]
    book: PathBuf,

    /// The sheet to read, by name or by number from 1; repeat it to combine sheets [default: the first visible one]
    #[arg(long, value_name = "NAME|NUMBER")]
    sheet: Vec<String>,

    /// Combine every visible sheet by column name, under a first column `sheet`
    #[arg(long)]
    all: bool,

    /// Read only these cells, such as B4:F53, B:F or 4:53; their first row is the header
    #[arg(long)]
    range: Option<String>,

    /// Read the header and the data of this Excel table
    #[arg(long, value_name = "NAME", conflicts_with_all = ["sheet", "all", "range"])]
    table: Option<String>,

    /// Take the first row as data; JSON rows become arrays
    #[arg(long)]
    no_header: bool,

    /// Give each formula's text in place of its stored result
    #[arg(long)]
    formulas: bool,

    /// In CSV, put no apostrophe before text that a spreadsheet would run as a formula
    #[arg(long)]
    raw: bool,

    /// The form of the output
    #[arg(long, value_enum, value_name = "FORMAT", default_value = "csv")]
    to: OutputFormat,

    /// Write to this file, which is replaced only once all is read [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,

    /// Start a CSV with a byte order mark, by which Excel knows UTF-8
    #[arg(long)]
    bom: bool,

    /// Show each sheet's name, size and visibility
    #[arg(long, conflicts_with_all = ["sheet", "all", "range", "table", "no_header", "formulas"])]
    list: bool,

    /// The threads that share the work; 0 takes one a core, up to eight
    #[arg(long, value_name = "N", default_value_t)]
    threads: usize,

    /// The folder in which rows wait [default: the system's]
    #[arg(long, value_name = "FOLDER", default_value = "", hide_default_value = true)]
    temp_dir: TempDir,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum OutputFormat {
    Csv,
    Ndjson,
    Json,
    Markdown,
}

pub fn run(args: &ReadArgs) -> Result<Vec<Warning>> {
    if args.bom && !matches!(args.to, OutputFormat::Csv) {
        return Err(Error::usage("--bom is for CSV; JSON must not have a byte order mark"));
    }
    let log = log_of([args.book.as_path()]);
    match args.output.as_deref().filter(|path| *path != Path::new("-")) {
        None => saving::print(&log, |out| export(args, out)),
        path => saving::save(path, &log, |out| export(args, out)),
    }
}

fn export(args: &ReadArgs, out: &mut dyn Write) -> Result<Vec<Warning>> {
    let is_stdin = args.book == Path::new("-");
    let name = if is_stdin { "<stdin>".to_owned() } else { args.book.display().to_string() };
    let options = Options { threads: args.threads, temp_dir: args.temp_dir.clone(), ..Options::new() };
    let book = if is_stdin {
        seekable(system::stdin(), None, &options.temp_dir)
    } else {
        open_seekable(&args.book, &options.temp_dir)
    };
    let book = book?;

    let format = match args.to {
        OutputFormat::Csv => Format::Csv,
        OutputFormat::Ndjson => Format::Ndjson,
        OutputFormat::Json => Format::Json,
        OutputFormat::Markdown => Format::Markdown,
    };
    let export = args.sheet.iter().fold(Export::new(), Export::sheet);
    let export = args.table.iter().fold(export, Export::table).options(options);
    let export = args.range.iter().fold(export, Export::range).name(name).format(format);
    let export = export.all(args.all).no_header(args.no_header).formulas(args.formulas).raw(args.raw).bom(args.bom);
    if args.list { export.write_list(book, out).map(|()| Vec::new()) } else { export.write(book, out) }
}
