//! Arrow's C streams, which are read without the GIL.

use arrow_array::ffi_stream::{FFI_ArrowArrayStream, RecordBatchStreamReader};
use arrow_array::{RecordBatchIterator, RecordBatchReader};
use arrow_schema::ArrowError;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyCapsule, PyIterator};
use xlsxgen::Frame;

use crate::caller::Caller;

#[derive(FromPyObject)]
pub struct Arrow {
    #[pyo3(from_py_with = reader)]
    stream: RecordBatchStreamReader,
    /// More streams with the same columns.
    later: Py<PyIterator>,
}

impl Arrow {
    pub fn frame(mut self, caller: Caller) -> Frame<'static> {
        let schema = self.stream.schema();
        let batches = std::iter::from_fn(move || {
            loop {
                if let Some(batch) = self.stream.next() {
                    return Some(batch);
                }
                let next = caller
                    .attach(|py| Ok(self.later.bind(py).clone().next().map(|stream| reader(&stream?)).transpose()?));
                match next.transpose()? {
                    Ok(stream) => self.stream = stream,
                    Err(error) => return Some(Err(ArrowError::ExternalError(error.into()))),
                }
            }
        });
        Frame::arrow(RecordBatchIterator::new(batches, schema))
    }
}

pub fn reader(capsule: &Bound<'_, PyAny>) -> PyResult<RecordBatchStreamReader> {
    let stream =
        capsule.cast::<PyCapsule>()?.pointer_checked(Some(c"arrow_array_stream"))?.cast::<FFI_ArrowArrayStream>();
    // SAFETY: a capsule of this name holds such a stream. It is moved out, and a released one is left behind.
    let reader = unsafe { RecordBatchStreamReader::from_raw(stream.as_ptr()) };
    reader.map_err(|cause| PyValueError::new_err(format!("this Arrow stream cannot be read as a table: {cause}")))
}
