//! Sends a workbook to its output, or to a temporary file once it is known to go into a template.

use std::cell::OnceCell;
use std::fs::File;
use std::io::{self, Write};

use crate::error::{Error, Result};
use crate::template::Template;
use crate::workbook::Book;

pub(crate) struct Destination<'a> {
    pub output: &'a mut dyn Write,
    pub temporary: &'a OnceCell<File>,
}

/// The template of a run, if it has one.
pub(crate) struct Filling<'a> {
    pub template: Option<Template>,
    pub temporary: &'a OnceCell<File>,
    /// The name of the output, if that is known.
    pub output: &'a str,
}

impl Filling<'_> {
    /// For a run that is to make a file for each value.
    pub(crate) fn refuse_template(&self) -> Result<()> {
        let refusal = || Error::conflict("a template gives one file, so the output takes no `{COLUMN}`");
        self.template.as_ref().map_or(Ok(()), |_| Err(refusal()))
    }

    /// The columns that the template declares to be text, while rows go into it.
    pub(crate) fn text_columns(&self) -> Vec<String> {
        self.template.as_ref().map(Template::text_columns).unwrap_or_default()
    }

    /// `book` must have no sheet yet.
    pub(crate) fn open(&mut self, file: File, name: &str, book: &mut Book<'_>) -> Result<()> {
        let ours = book.options().temp_dir.file()?;
        self.temporary.get_or_init(|| ours);
        let template = self.template.insert(Template::open(file, name, book)?);
        template.check_extension(self.output).map_or(Ok(()), Err)
    }
}

impl Write for Destination<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.temporary.get().map_or_else(|| self.output.write(bytes), |mut file| file.write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.output.flush()
    }
}
