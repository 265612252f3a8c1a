//! An iterator of dicts or tuples as a frame.

use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyDict, PyIterator, PyList, PyTuple};
use xlsxgen::Frame;
use xlsxgen::binding::{FrameBatch, in_item, wrong_value};

use crate::caller::{Caller, Failure, Outcome};
use crate::name::Name;
use crate::values::{Dicts, Dress, Slot};

#[derive(FromPyObject)]
pub struct Rows {
    rows: Py<PyIterator>,
    /// Those of a tuple's items, if they have any.
    #[pyo3(from_py_with = Name::all)]
    names: Option<Vec<Name>>,
    /// Whether a dict among a list's items is a cell.
    has_cells: bool,
}

/// A key as the last dict had it in some position. The next mostly has the very same object there.
struct KnownKey<'py> {
    object: Bound<'py, PyAny>,
    name: String,
    field: u16,
}

impl Rows {
    pub fn frame(self, caller: Caller) -> Frame<'static> {
        let mut rows_before = 0;
        Frame::new(move |batch| {
            let filled = caller.attach(|py| {
                self.fill(py, batch).map_err(|failure| match failure {
                    Failure::Engine(error) => in_item(error, rows_before + batch.row() as usize).into(),
                    exception => exception,
                })
            });
            rows_before += batch.row() as usize;
            filled
        })
    }

    fn fill(&self, py: Python<'_>, batch: &mut FrameBatch) -> Outcome<bool> {
        static AS_ROW: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
        for name in self.names.iter().flatten() {
            let name = name.text(batch);
            batch.column(name)?;
        }
        let mut keys = Vec::new();
        for row in self.rows.bind(py) {
            let mut row = row?;
            if !(row.is_exact_instance_of::<PyDict>()
                || row.is_exact_instance_of::<PyTuple>()
                || row.is_exact_instance_of::<PyList>())
            {
                row = AS_ROW.import(py, "xlsxgen._values", "as_row")?.call1((row, self.names.is_some()))?;
            }
            if let Ok(record) = row.cast::<PyDict>() {
                push_record(batch, record, &mut keys)?;
            } else if let Ok(items) = row.cast::<PyTuple>() {
                self.push_items(batch, items.iter())?;
            } else {
                self.push_items(batch, row.cast::<PyList>().map_err(PyErr::from)?.iter())?;
            }
            if batch.is_full() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn push_items<'py>(
        &self,
        batch: &mut FrameBatch,
        items: impl ExactSizeIterator<Item = Bound<'py, PyAny>>,
    ) -> Outcome {
        if let Some(names) = self.names.as_ref().filter(|names| items.len() > names.len()) {
            return Err(wrong_value(format!(
                "a row has {} values, but there are {} columns",
                items.len(),
                names.len()
            ))
            .into());
        }
        let (row, dicts) = (batch.row(), if self.has_cells { Dicts::Cell } else { Dicts::Json });
        for (index, item) in items.enumerate() {
            Slot { row, field: FrameBatch::position(index)?, dicts, dress: Dress::None }.push(batch, &item)?;
        }
        if self.names.is_some() {
            batch.end_records(1)
        } else {
            batch.end_lists(1)
        }
        Ok(())
    }
}

fn push_record<'py>(batch: &mut FrameBatch, record: &Bound<'py, PyDict>, keys: &mut Vec<KnownKey<'py>>) -> Outcome {
    let row = batch.row();
    for (position, (object, value)) in record.iter().enumerate() {
        if keys.get(position).is_none_or(|known| !known.object.is(&object)) {
            let name = Name::of(&object)?.text(batch).to_owned();
            let known = KnownKey { field: batch.field(&name)?, object, name };
            if position < keys.len() { keys[position] = known } else { keys.push(known) }
        }
        let KnownKey { name, field, .. } = &keys[position];
        Slot { row, field: *field, dicts: Dicts::Nested(name), dress: Dress::None }.push(batch, &value)?;
    }
    batch.end_records(1);
    Ok(())
}
