//! What JSON and CSV loads share: how a value becomes a cell, and how rows, errors and warnings leave.

use foldhash::HashSet;

use super::ScriptTable;
use crate::batch::{Batch, RowError};
use crate::error::{Error, Kind, Result, excerpt};
use crate::input::text::{AddedText, Position};
use crate::model::cell::Extras;
use crate::model::kind::NumberKind;
use crate::model::value::{Numeral, Span, Value};

/// The rows of one chunk, while they are parsed.
pub(super) struct RowsBuilder<'a> {
    pub text: &'a str,
    pub added: AddedText,
    pub rows: LoadedRows,
    formulas: bool,
}

/// The rows of one chunk.
pub(super) struct LoadedRows {
    pub batch: Batch,
    start: Position,
    /// Where in the text each [`LoadWarning`] first came, by its index.
    warnings: Vec<Option<(usize, LoadWarning)>>,
}

/// What is warned of once, however often it happens.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum LoadWarning {
    LooksLikeFormula,
    Rounded,
    RepeatedKey,
    ExtraField,
    Missing { column: u16 },
}

impl LoadWarning {
    fn index(self) -> usize {
        match self {
            Self::LooksLikeFormula => 0,
            Self::Rounded => 1,
            Self::RepeatedKey => 2,
            Self::ExtraField => 3,
            Self::Missing { column } => 4 + usize::from(column),
        }
    }

    fn warning(self, table: &ScriptTable) -> Error {
        match self {
            Self::LooksLikeFormula => Error::new(Kind::Type, "text that starts with `=` stays text")
                .advise("to make formulas of it, set", "formulas"),
            Self::Rounded => Error::limit(Numeral::ROUNDED),
            Self::RepeatedKey => Error::conflict("a key appears twice in one object; the last value counts"),
            Self::ExtraField => {
                let count = table.columns.len();
                Error::new(Kind::Ignored, format!("fields are dropped, as the table has columns for only {count}"))
            }
            Self::Missing { column } => {
                let selector = table.columns[usize::from(column)].selector.as_ref().map(ToString::to_string);
                let selector = excerpt(&selector.unwrap_or_default());
                Error::invalid(format!("this record has no `{selector}`; cells stay empty wherever it is missing"))
            }
        }
    }
}

impl<'a> RowsBuilder<'a> {
    /// For a chunk's `text`, which starts at `start`.
    pub(super) fn new(text: &'a str, start: Position, formulas: bool) -> Self {
        let rows = LoadedRows { batch: Batch::default(), start, warnings: Vec::new() };
        Self { text, added: AddedText::behind(text), rows, formulas }
    }

    /// Adds a cell for a value that was found at `offset`.
    #[inline]
    pub(super) fn push(&mut self, row: u32, column: u16, numeral: Numeral, offset: usize) {
        let (Numeral::Exact(value) | Numeral::Rounded(value)) = numeral;
        if let Numeral::Rounded(_) = numeral {
            self.note(LoadWarning::Rounded, offset);
        }
        let (value, extras) = match value {
            Value::Blank => return,
            Value::Text(span) if span.len > 1 && self.added.get(self.text, span).starts_with('=') => {
                self.formula(span, offset)
            }
            // A long integer's own format would show as #### in a column of the default width.
            Value::Number(number, _) => (Value::Number(number, NumberKind::Plain), None),
            _ => (value, None),
        };
        self.rows.batch.push_in_row(row, column, value, 0, extras);
    }

    fn formula(&mut self, span: Span, offset: usize) -> (Value, Option<Box<Extras>>) {
        if !self.formulas {
            self.note(LoadWarning::LooksLikeFormula, offset);
            return (Value::Text(span), None);
        }
        let formula = Some(self.added.get(self.text, span).to_owned());
        (Value::Blank, Some(Box::new(Extras { formula, ..Extras::default() })))
    }

    pub(super) fn note(&mut self, kind: LoadWarning, offset: usize) {
        let (warnings, index) = (&mut self.rows.warnings, kind.index());
        warnings.resize(warnings.len().max(index + 1), None);
        let (first, _) = warnings[index].get_or_insert((offset, kind));
        *first = offset.min(*first);
    }
}

/// Takes the batches of a load, in order.
pub(super) type WriteBatch<'a> = &'a mut dyn FnMut(&mut Batch) -> Result<(), RowError>;

/// Writes a load's chunks in order, and collects their warnings.
pub(super) struct LoadWriter<'a> {
    pub table: &'a ScriptTable,
    pub warnings: Vec<Error>,
    file: &'a str,
    write: WriteBatch<'a>,
    seen: HashSet<LoadWarning>,
    given: &'a mut HashSet<String>,
}

impl<'a> LoadWriter<'a> {
    pub(super) fn new(
        file: &'a str,
        table: &'a ScriptTable,
        write: WriteBatch<'a>,
        given: &'a mut HashSet<String>,
    ) -> Self {
        Self { table, warnings: Vec::new(), file, write, seen: HashSet::default(), given }
    }

    pub(super) fn write(&mut self, LoadedRows { mut batch, start, warnings }: LoadedRows) -> Result<()> {
        let locate = |offset: usize, error, batch: &Batch| {
            start.after(&batch.text.as_bytes()[..offset]).mark(error).in_file(self.file)
        };
        let mut unseen: Vec<_> = warnings.into_iter().flatten().filter(|&(_, kind)| self.seen.insert(kind)).collect();
        unseen.sort_by_key(|&(offset, _)| offset);
        for (offset, kind) in unseen {
            let warning = kind.warning(self.table);
            let is_for_all_files = matches!(kind, LoadWarning::LooksLikeFormula | LoadWarning::Missing { .. });
            if !is_for_all_files || self.given.insert(warning.message().to_owned()) {
                self.warnings.push(locate(offset, warning, &batch));
            }
        }
        (self.write)(&mut batch).map_err(|RowError { mut error, row, .. }| {
            error.location_mut().path = None;
            match row.and_then(|row| batch.rows.get(row)) {
                Some(row) => locate(row.offset as usize, error, &batch),
                None => error,
            }
        })
    }
}
