//! `xlsxgen._native`. The Python half of the package decides what an object is; this half reads it.
#![deny(unsafe_code)]

#[expect(unsafe_code, reason = "a stream comes as a pointer")]
mod arrow;
mod caller;
mod columns;
mod name;
mod reading;
mod rows;
mod values;

use std::ffi::OsString;
use std::path::PathBuf;

use pyo3::prelude::*;
use pyo3::types::PyIterator;
use xlsxgen::binding::{Call, Design, Target};
use xlsxgen::{Frame, Options};

use self::caller::{Caller, FileWriter};

#[derive(FromPyObject)]
enum GivenDesign {
    Spec(String),
    Files {
        #[pyo3(attribute)]
        paths: Vec<PathBuf>,
    },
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
    sources: Vec<Bound<'_, PyAny>>,
    files: Vec<PathBuf>,
    target: GivenTarget,
) -> PyResult<String> {
    let caller = Caller::default();
    let frames = sources.iter().map(|source| frame(source, caller.clone())).collect::<PyResult<_>>()?;
    let design = match design {
        GivenDesign::Spec(spec) => Design::Spec(spec),
        GivenDesign::Files { paths } => Design::Files(paths),
        GivenDesign::Sheets(sheets) => Design::Sheets(sheets),
    };
    let watched = caller.clone();
    let call = Call {
        held: Vec::new(),
        progress: None,
        design,
        options,
        frames,
        files,
        stop: Options::new().stop_when(move || watched.is_interrupted()),
    };
    let (_, report) = py.detach(|| match &target {
        GivenTarget::Path(path) => call.run(Target::Path(path)),
        GivenTarget::File(file) => call.run(Target::Writer(&mut FileWriter { file, caller: &caller })),
    });
    caller.exception().map_or(Ok(report), Err)
}

/// `source` is of one of the classes in `_sources.py`.
fn frame(source: &Bound<'_, PyAny>, caller: Caller) -> PyResult<Frame<'static>> {
    Ok(match source.get_type().name()?.to_str()? {
        "Rows" => source.extract::<rows::Rows>()?.frame(caller),
        "Columns" => source.extract::<columns::Columns>()?.frame(caller),
        "Arrow" => source.extract::<arrow::Arrow<'_>>()?.frame()?,
        _ => chain(source.getattr("sources")?.extract()?, caller),
    })
}

fn chain(sources: Py<PyIterator>, caller: Caller) -> Frame<'static> {
    Frame::chain(std::iter::from_fn(move || {
        let next = |py: Python<'_>| sources.bind(py).clone().next().map(|source| frame(&source?, caller.clone()));
        caller.attach(|py| Ok(next(py).transpose()?)).transpose()
    }))
}

#[pyfunction]
fn command(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
    py.detach(|| xlsxgen::command(arguments))
}

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add_function(wrap_pyfunction!(run, module)?)?;
    module.add_function(wrap_pyfunction!(reading::open, module)?)?;
    module.add_function(wrap_pyfunction!(command, module)?)
}
