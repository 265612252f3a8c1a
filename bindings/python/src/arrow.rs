//! Arrow's C streams, which are read without the GIL.

use arrow_array::ffi_stream::{FFI_ArrowArrayStream, RecordBatchStreamReader};
use pyo3::prelude::*;
use pyo3::types::PyCapsule;
use xlsxgen::Frame;

pyo3::import_exception!(xlsxgen, Error);

#[derive(FromPyObject)]
pub struct Arrow<'py> {
    stream: Bound<'py, PyAny>,
    count: Option<u64>,
}

impl Arrow<'_> {
    pub fn frame(self) -> PyResult<Frame<'static>> {
        Ok(Frame::counted_arrow(reader(&self.stream)?, self.count))
    }
}

pub fn reader(capsule: &Bound<'_, PyAny>) -> PyResult<RecordBatchStreamReader> {
    let stream =
        capsule.cast::<PyCapsule>()?.pointer_checked(Some(c"arrow_array_stream"))?.cast::<FFI_ArrowArrayStream>();
    // SAFETY: a capsule of this name holds such a stream. It is moved out, and a released one is left behind.
    let reader = unsafe { RecordBatchStreamReader::from_raw(stream.as_ptr()) };
    reader.map_err(|cause| Error::new_err(format!("this Arrow stream cannot be read as a table: {cause}")))
}
