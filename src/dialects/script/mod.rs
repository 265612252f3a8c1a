//! json2xlsx's table scripts.
//!
//! A script is parsed into [`statement`]s, which give a [`plan`] of its sheets, which is [`run`] against a workbook.

mod cells;
mod load;
mod plan;
mod run;
mod selector;
mod source;
mod statement;
mod table;
mod tokens;

use std::io::{Read, Write};
use std::path::{Path, PathBuf};

use self::load::{Load, LoadFormat, LoadSettings};
use self::source::ScriptText;
use self::statement::{Action, Statement};
use crate::error::{Error, Kind, Result};
use crate::input::{DataOptions, Files};
use crate::model::options::Options;
use crate::workbook::{Book, Finished};

/// A script in json2xlsx's language, which describes tables and names the JSON and CSV files that fill them.
///
/// It reads only the [`files`](Self::files) that it is granted, and saves none: the caller carries out its
/// [`saves`](Self::saves), or ignores them.
///
/// ```
/// use xlsxgen::TableScript;
///
/// let text = r#"table "Parts" { name width 20; mass number "0.00"; } header;"#;
/// let finished = TableScript::parse("parts.ts", text.as_bytes())?.write(Vec::new())?;
/// assert!(finished.output.starts_with(b"PK"));
/// # Ok::<(), xlsxgen::Error>(())
/// ```
#[derive(Debug)]
pub struct TableScript {
    source: ScriptText,
    statements: Vec<Statement>,
    settings: LoadSettings,
    options: Options,
}

impl TableScript {
    /// Reads a script and checks what can be checked without its data. Messages call it `name`.
    pub fn parse(name: &str, reader: impl Read) -> Result<Self> {
        let mut source = ScriptText::read(name, reader)?;
        let statements = statement::parse(&mut source)?;
        plan::plan(&source, &statements)?;
        let settings = LoadSettings { files: Files::none(), data: DataOptions::new(), formulas: false };
        Ok(Self { source, statements, settings, options: Options::default() })
    }

    /// Grants the files that it may load; by default, none.
    #[must_use]
    pub fn files(mut self, files: Files) -> Self {
        self.settings.files = files;
        self
    }

    /// Sets the encoding of the loaded files, and the delimiter and the quote of CSV. The language settles the rest.
    #[must_use]
    pub fn data(mut self, options: DataOptions) -> Self {
        self.settings.data = options;
        self
    }

    /// Makes formulas of loaded text that starts with `=`. Whoever supplies the data can then inject one.
    #[must_use]
    pub fn formulas(mut self, formulas: bool) -> Self {
        self.settings.formulas = formulas;
        self
    }

    /// Sets how its workbooks are written.
    #[must_use]
    pub fn options(mut self, options: Options) -> Self {
        self.options = options;
        self
    }

    /// Adds a `load` statement at its end.
    #[must_use]
    pub fn load(self, path: &str, caption: Option<&str>, line_by_line: bool) -> Self {
        let format = if line_by_line { LoadFormat::JsonLines } else { LoadFormat::Json };
        self.then(Action::Load(Load::new(path.to_owned(), caption.map(str::to_owned), format)))
    }

    /// Adds a `write` statement at its end.
    #[must_use]
    pub fn save(self, path: impl Into<PathBuf>) -> Self {
        self.then(Action::Write { path: path.into(), open: false })
    }

    fn then(mut self, action: Action) -> Self {
        self.statements.push(Statement { offset: None, action });
        self
    }

    /// Its `write` statements, in order.
    pub fn saves(&self) -> impl Iterator<Item = Save<'_>> {
        self.statements.iter().enumerate().filter_map(|(index, statement)| match &statement.action {
            Action::Write { path, open } => Some(Save { script: self, index, path, open: *open }),
            _ => None,
        })
    }

    /// Writes the workbook as it is at the end of the script.
    pub fn write<W: Write>(&self, out: W) -> Result<Finished<W>> {
        self.write_up_to(self.statements.len(), None, out)
    }

    /// A finished workbook cannot go on, so each one is a run of the script from its start.
    fn write_up_to<W: Write>(&self, end: usize, warning: Option<Error>, mut out: W) -> Result<Finished<W>> {
        let sheets = plan::plan(&self.source, &self.statements[..end])?;
        let mut book = Book::with_options(&mut out, self.options.clone());
        self.source.warnings.iter().cloned().chain(warning).try_for_each(|warning| book.warn(warning))?;
        let is_repeated = self.saves().any(|save| save.index != end);
        run::run(&sheets, &self.source, &self.settings, is_repeated, &mut book)?;
        let Finished { warnings, sheets, rows, .. } = book.finish()?;
        Ok(Finished { output: out, warnings, sheets, rows, outline: None })
    }
}

/// A `write` statement of a [`TableScript`].
#[derive(Debug, Clone, Copy)]
pub struct Save<'a> {
    script: &'a TableScript,
    index: usize,
    path: &'a Path,
    open: bool,
}

impl<'a> Save<'a> {
    /// Where the script wants the workbook.
    pub fn path(&self) -> &'a Path {
        self.path
    }

    /// Whether the script wants it shown in a spreadsheet program.
    pub fn opens(&self) -> bool {
        self.open
    }

    /// Writes the workbook as it is at this statement.
    pub fn write<W: Write>(&self, out: W) -> Result<Finished<W>> {
        let TableScript { source, statements, .. } = self.script;
        let is_last = self.script.saves().all(|save| save.index <= self.index);
        let unsaved = statements.get(self.index + 1).filter(|_| is_last).map(|statement| {
            let message = "nothing from here on is saved; add a `write` at the end, or give -o";
            source.locate(statement.offset, Error::new(Kind::Ignored, message))
        });
        self.script.write_up_to(self.index, unsaved, out)
    }
}
