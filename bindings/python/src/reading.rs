//! A workbook's rows, as Arrow's C stream or as Python's objects.

use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use arrow_array::ffi_stream::FFI_ArrowArrayStream;
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{PyCapsule, PyDelta};
use xlsxgen::Options;
use xlsxgen::binding::Reading;
use xlsxgen::read::{self, Field, Grid};

use crate::arrow::Error;
use crate::caller::Caller;

const GRID_CELLS: usize = 24 << 10;
const MILLIS_A_DAY: i64 = 86_400_000;

#[pyclass(frozen)]
pub struct Records(read::Records);

/// Gives the values of some rows at a time, as one list.
#[pyclass(frozen)]
pub struct Values {
    grids: Mutex<Box<dyn Iterator<Item = xlsxgen::Result<Grid>> + Send>>,
    width: usize,
}

/// Returns any records, and the report as JSON.
#[pyfunction]
pub fn open(py: Python<'_>, path: Option<PathBuf>, bytes: &[u8], options: &str) -> PyResult<(Option<Records>, String)> {
    let caller = Caller::default();
    let watched = caller.clone();
    let stop = Options::new().stop_when(move || watched.is_interrupted());
    let (records, report) = py.detach(|| Reading { path: path.as_deref(), bytes, options, stop }.run());
    caller.exception().map_or(Ok((records.map(Records), report)), Err)
}

#[pymethods]
impl Records {
    fn stream<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyCapsule>> {
        PyCapsule::new_with_value(py, FFI_ArrowArrayStream::new(Box::new(self.0.to_arrow())), c"arrow_array_stream")
    }

    fn values(&self) -> Values {
        Values { grids: Mutex::new(Box::new(self.0.grids(GRID_CELLS, |grid| grid))), width: self.0.columns().len() }
    }
}

#[pymethods]
impl Values {
    fn __iter__(this: Py<Self>) -> Py<Self> {
        this
    }

    fn __next__<'py>(&self, py: Python<'py>) -> PyResult<Option<Vec<Bound<'py, PyAny>>>> {
        let next = py.detach(|| self.grids.lock().unwrap_or_else(PoisonError::into_inner).next());
        let Some(grid) = next.transpose().map_err(|error| Error::new_err((error.to_string(), "io")))? else {
            return Ok(None);
        };
        let module = py.import("datetime")?;
        let (day_of, first_moment) =
            (module.getattr("date")?.getattr("fromordinal")?, module.call_method1("datetime", (1970, 1, 1))?);
        let delta = |millis: i64| {
            let (days, rest) = (millis.div_euclid(MILLIS_A_DAY) as i32, millis.rem_euclid(MILLIS_A_DAY) as i32);
            PyDelta::new(py, days, rest / 1000, rest % 1000 * 1000, true).map(Bound::into_any)
        };
        let object = |index: usize| match grid.field(index / self.width, index % self.width) {
            Field::Empty => Ok(py.None().into_bound(py)),
            Field::Bool(truth) => truth.into_bound_py_any(py),
            Field::Integer(whole) => whole.into_bound_py_any(py),
            Field::Float(float) => float.into_bound_py_any(py),
            Field::Text(text) => text.into_bound_py_any(py),
            Field::Date(days) => day_of.call1((i64::from(days) + crate::values::EPOCH,)),
            Field::DateTime(millis) => first_moment.add(delta(millis)?),
            Field::Time(millis) => first_moment.add(delta(millis)?)?.call_method0("time"),
            Field::Duration(millis) => delta(millis),
        };
        (0..grid.height() * self.width).map(object).collect::<PyResult<_>>().map(Some)
    }
}
