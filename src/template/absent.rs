//! Stands for a template in a build that cannot read workbooks.

use std::fs::File;
use std::io::Write;

use crate::error::{Error, Result};
use crate::model::options::Options;
use crate::model::sheet::Sheet;
use crate::workbook::Book;

pub(crate) enum Template {}

impl Template {
    pub(crate) fn open(_: File, name: &str, _: &mut Book<'_>) -> Result<Self> {
        Err(Error::invalid("filling a workbook takes the `read` feature").in_file(name))
    }

    pub(crate) fn has_sheet(&self, _: &str) -> bool {
        match *self {}
    }

    pub(crate) fn change(&mut self, _: Sheet, _: String, _: &mut Book<'_>) -> Result<()> {
        match *self {}
    }

    pub(crate) fn start_rows(&mut self, _: Option<&str>, _: &str, _: bool, _: String, _: &mut Book<'_>) -> Result<()> {
        match *self {}
    }

    pub(crate) fn text_columns(&self) -> Vec<String> {
        match *self {}
    }

    pub(crate) fn end_rows(&mut self, _: &mut Book<'_>) -> Result<()> {
        match *self {}
    }

    pub(crate) fn complete(&mut self, _: &mut Book<'_>) -> Result<()> {
        match *self {}
    }

    pub(crate) fn check_extension(&mut self, _: &str) -> Option<Error> {
        match *self {}
    }

    pub(crate) fn write(self, _: File, _: &Options, _: &mut dyn Write) -> Result<usize> {
        match self {}
    }
}
