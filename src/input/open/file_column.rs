//! Gives each row a first field with the name of its file.

use std::path::Path;
use std::sync::Arc;

use crate::batch::{Batch, CellContent, ColumnCells, RowError};
use crate::error::{Error, Result, excerpt};
use crate::layout::{BatchChecker, Findings, RowSink};
use crate::model::value::{Span, Value};
use crate::pool::Pool;

pub(super) struct WithFileColumn<'a> {
    pub sink: &'a mut dyn RowSink,
    pub key: &'a str,
    pub file: &'a str,
    pub has_header: bool,
}

/// `orders` for `data/orders.csv.gz`. A device such as `/dev/fd/63` has no name worth giving a sheet.
pub(crate) fn stem(path: &Path) -> Option<String> {
    let is_gzip = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("gz"));
    let file = if is_gzip { Path::new(path.file_stem()?) } else { path };
    file.file_stem()
        .filter(|_| !path.starts_with("/dev/fd") && path != Path::new("/dev/stdin"))
        .map(|stem| stem.to_string_lossy().into())
}

impl RowSink for WithFileColumn<'_> {
    fn pool(&self) -> Pool {
        self.sink.pool()
    }

    fn checker(&mut self) -> Arc<BatchChecker> {
        // Positions are about to move.
        if self.has_header { self.sink.checker() } else { Arc::default() }
    }

    fn write(&mut self, batch: &mut Batch, findings: Findings) -> Result<(), RowError> {
        if batch.keys.iter().any(|key| key == self.key) {
            let message = format!("the data has a column `{}` already", excerpt(self.key));
            return Err(Error::conflict(message).at_settings(&["file_column"]).into());
        }
        let (name, mut cells) = (Value::Text(Span::append(&mut batch.text, self.file)), ColumnCells::default());
        (0..batch.rows.len() as u32).for_each(|row| cells.push(row, CellContent::Plain(name), 0));
        batch.columns.insert(0, cells);
        batch.keys.splice(..0, self.has_header.then(|| self.key.to_owned()));
        let written = self.sink.write(batch, findings.after_new_field());
        batch.columns.remove(0);
        batch.keys.drain(..usize::from(self.has_header));
        written.map_err(|failed| RowError { field: failed.field.and_then(|field| field.checked_sub(1)), ..failed })
    }

    fn warn(&mut self, warning: Error) -> Result<()> {
        self.sink.warn(warning)
    }
}
