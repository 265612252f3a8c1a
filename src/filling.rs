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
    /// `None` where the run makes many files.
    pub temporary: Option<&'a OnceCell<File>>,
    /// The name of the output, if that is known.
    pub output: &'a str,
}

impl Filling<'_> {
    /// Its words in braces may be fields of the data. It is empty where the run makes one file.
    pub(crate) fn name_of_each_file(&self) -> &str {
        if self.temporary.is_none() { self.output } else { "" }
    }

    /// The columns that the template declares to be text, while rows go into it.
    pub(crate) fn text_columns(&self) -> Vec<String> {
        self.template.as_ref().map(Template::text_columns).unwrap_or_default()
    }

    /// `book` must have no sheet yet.
    pub(crate) fn open(&mut self, file: File, name: &str, book: &mut Book<'_>) -> Result<()> {
        let temporary = self
            .temporary
            .ok_or_else(|| Error::conflict("a template gives one file, so the output takes no `{COLUMN}`"))?;
        let ours = tempfile::tempfile().map_err(|cause| Error::io("make a temporary file", &cause))?;
        temporary.get_or_init(|| ours);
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
