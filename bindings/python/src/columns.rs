//! Columns of any kind, some thousands of rows at a time, as a frame.

use std::ops::Range;

use arrow_array::{ArrayRef, RecordBatchReader};
use arrow_schema::FieldRef;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyIterator, PyList};
use xlsxgen::Frame;
use xlsxgen::binding::{Datum, FrameBatch};

use crate::caller::{Caller, Outcome};
use crate::name::Name;
use crate::values::{Dicts, Dress, Slot};

#[derive(FromPyObject)]
pub struct Columns {
    /// At least one [`Part`].
    parts: Py<PyIterator>,
    /// Without them the rows get no header.
    #[pyo3(from_py_with = Name::all)]
    names: Option<Vec<Name>>,
    /// The index and the labels of each ordered category.
    orders: Vec<(usize, Vec<String>)>,
}

#[derive(Default, FromPyObject)]
struct Part {
    length: usize,
    columns: Vec<Column>,
    is_last: bool,
}

#[derive(FromPyObject)]
enum Column {
    Objects(Py<PyList>),
    Numbers(Numbers),
    Arrow {
        #[pyo3(from_py_with = only_array)]
        stream: (FieldRef, ArrayRef),
    },
}

/// A numpy array of eight bytes for each value.
#[derive(FromPyObject)]
struct Numbers {
    kind: String,
    values: Py<PyBytes>,
    /// A byte for each value.
    missing: Py<PyBytes>,
    /// For times and durations.
    per_second: i64,
    /// For times in a zone, eight bytes each.
    offsets: Py<PyBytes>,
}

/// From a stream with one column and at most one batch.
fn only_array(stream: &Bound<'_, PyAny>) -> PyResult<(FieldRef, ArrayRef)> {
    let mut reader = crate::arrow::reader(stream)?;
    let field = reader.schema().fields()[0].clone();
    let batch = reader.next().transpose().map_err(|cause| PyValueError::new_err(cause.to_string()))?;
    let array = batch.map_or_else(|| arrow_array::new_empty_array(field.data_type()), |batch| batch.column(0).clone());
    Ok((field, array))
}

impl Columns {
    pub fn frame(self, caller: Caller) -> Frame<'static> {
        let (mut part, mut taken) = (Part::default(), 0);
        Frame::new(move |batch| {
            caller.attach(|py| {
                if taken == part.length {
                    let Some(next) = self.parts.bind(py).clone().next() else { return Ok(false) };
                    (part, taken) = (next?.extract()?, 0);
                }
                let left = part.length - taken;
                let rows = taken..taken + left.div_ceil(left.div_ceil(batch.capacity(part.columns.len())).max(1));
                for (index, column) in part.columns.iter().enumerate() {
                    self.push(py, batch, index, column, rows.clone())?;
                }
                if self.names.is_some() {
                    batch.end_records(rows.len())
                } else {
                    batch.end_lists(rows.len())
                }
                taken = rows.end;
                Ok(taken < part.length || !part.is_last)
            })
        })
    }

    fn push(
        &self,
        py: Python<'_>,
        batch: &mut FrameBatch,
        index: usize,
        column: &Column,
        rows: Range<usize>,
    ) -> Outcome {
        let name = self.names.as_ref().map(|names| names[index].text(batch));
        if let Some((name, (_, labels))) = name.zip(self.orders.iter().find(|&&(own, _)| own == index)) {
            batch.order(name, || labels.clone());
        }
        let mut field = || name.map_or(FrameBatch::position(index), |name| batch.column(name));
        match column {
            Column::Objects(list) => {
                let (field, dicts) = (field()?, name.map_or(Dicts::Json, Dicts::Nested));
                for (row, at) in (0..).zip(rows) {
                    Slot { row, field, dicts, dress: Dress::None }.push(batch, &list.bind(py).get_item(at)?)?;
                }
                Ok(())
            }
            Column::Numbers(numbers) => {
                let field = field()?;
                numbers.push(py, batch, field, rows)
            }
            Column::Arrow { stream: (field, array) } => {
                let named = field.as_ref().clone().with_name(name.unwrap_or_default());
                Ok(batch.push_array(&named, &array.slice(rows.start, rows.len()))?)
            }
        }
    }
}

impl Numbers {
    fn push(&self, py: Python<'_>, batch: &mut FrameBatch, field: u16, rows: Range<usize>) -> Outcome {
        let (values, offsets) =
            (self.values.as_bytes(py).as_chunks::<8>().0, self.offsets.as_bytes(py).as_chunks::<8>().0);
        let (missing, per_second, kind) = (self.missing.as_bytes(py), self.per_second, self.kind.as_str());
        for (row, at) in (0..).zip(rows).filter(|&(_, at)| missing[at] == 0) {
            let (whole, float) = (i64::from_ne_bytes(values[at]), f64::from_ne_bytes(values[at]));
            let datum = match kind {
                "float" => Datum::Float(float),
                "integer" => Datum::Integer(whole),
                "bool" => Datum::Bool(whole != 0),
                "date" => Datum::Date(whole),
                "float32" => Datum::Float32(float as f32),
                "duration" => Datum::Duration(whole as f64 / per_second as f64),
                _ => Datum::DateTime {
                    ticks: whole,
                    per_second,
                    offset: offsets.get(at).map(|&offset| i64::from_ne_bytes(offset) as i32),
                },
            };
            batch.push(row, field, datum)?;
        }
        Ok(())
    }
}
