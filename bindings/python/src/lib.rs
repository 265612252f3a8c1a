//! `xlsxgen._native`. The Python half of the package decides what an object is; this half reads it.

mod caller;
mod columns;
mod rows;
mod values;

use std::ffi::OsString;
use std::path::PathBuf;

use arrow_array::ffi_stream::{FFI_ArrowArrayStream, RecordBatchStreamReader};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyCapsule;
use xlsxgen::binding::{Call, Design, Target};
use xlsxgen::{Frame, Options};

use self::caller::{Caller, FileWriter};

/// One of the classes in `_frames.py`.
#[derive(FromPyObject)]
enum Source<'py> {
    Rows(rows::Rows),
    Columns(columns::Columns),
    Arrow { stream: Bound<'py, PyCapsule> },
}

#[derive(FromPyObject)]
enum GivenDesign {
    Spec(String),
    Sheets(Vec<String>),
}

#[derive(FromPyObject)]
enum GivenTarget {
    Path(PathBuf),
    File(Py<PyAny>),
}

/// Returns the report as JSON. An exception from the caller's own objects comes through as it is.
#[pyfunction]
fn run(
    py: Python<'_>,
    design: GivenDesign,
    options: String,
    sources: Vec<Source<'_>>,
    files: Vec<PathBuf>,
    target: GivenTarget,
) -> PyResult<String> {
    let caller = Caller::default();
    let frame = |source| {
        Ok(match source {
            Source::Rows(rows) => rows.frame(caller.clone()),
            Source::Columns(columns) => columns.frame(caller.clone()),
            Source::Arrow { stream } => Frame::arrow(arrow_reader(&stream)?),
        })
    };
    let frames = sources.into_iter().map(frame).collect::<PyResult<_>>()?;
    let design = match design {
        GivenDesign::Spec(spec) => Design::Spec(spec.into_bytes()),
        GivenDesign::Sheets(sheets) => Design::Sheets(sheets),
    };
    let watched = caller.clone();
    let call =
        Call { design, options, frames, files, base: Options::new().stop_when(move || watched.is_interrupted()) };
    let report = py.detach(|| match &target {
        GivenTarget::Path(path) => call.run(Target::Path(path)),
        GivenTarget::File(file) => call.run(Target::Writer(&mut FileWriter { file, caller: &caller })),
    });
    caller.exception().map_or(Ok(report), Err)
}

fn arrow_reader(capsule: &Bound<'_, PyCapsule>) -> PyResult<RecordBatchStreamReader> {
    let stream = capsule.pointer_checked(Some(c"arrow_array_stream"))?.cast::<FFI_ArrowArrayStream>();
    // SAFETY: a capsule of this name holds such a stream. It is moved out, and a released one is left behind.
    let reader = unsafe { RecordBatchStreamReader::from_raw(stream.as_ptr()) };
    reader.map_err(|cause| PyValueError::new_err(format!("this Arrow stream cannot be read as a table: {cause}")))
}

#[pyfunction]
fn command(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
    py.detach(|| xlsxgen::command(arguments))
}

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add_function(wrap_pyfunction!(run, module)?)?;
    module.add_function(wrap_pyfunction!(command, module)?)
}
