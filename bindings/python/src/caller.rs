//! Calls back into Python while the engine works without the GIL.

use std::io::{self, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use pyo3::prelude::*;
use pyo3::types::PyBytes;

/// Taking the GIL may mean a wait for another thread, so signals are not looked for more often.
const SIGNAL_INTERVAL: Duration = Duration::from_millis(50);

/// Keeps the first exception, to raise it once the engine has unwound.
#[derive(Clone, Default)]
pub struct Caller(Arc<Mutex<State>>);

#[derive(Default)]
struct State {
    exception: Option<PyErr>,
    last_look: Option<Instant>,
}

pub enum Failure {
    Python(PyErr),
    Engine(xlsxgen::Error),
}

pub type Outcome<T = ()> = Result<T, Failure>;

impl From<PyErr> for Failure {
    fn from(exception: PyErr) -> Self {
        Self::Python(exception)
    }
}

impl From<xlsxgen::Error> for Failure {
    fn from(error: xlsxgen::Error) -> Self {
        Self::Engine(error)
    }
}

impl Caller {
    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn attach<T>(&self, work: impl FnOnce(Python<'_>) -> Outcome<T>) -> xlsxgen::Result<T> {
        Python::attach(|py| {
            py.check_signals()?;
            work(py)
        })
        .map_err(|failure| match failure {
            Failure::Engine(error) => error,
            Failure::Python(exception) => {
                self.state().exception.get_or_insert(exception);
                io::Error::other("Python raised an exception").into()
            }
        })
    }

    pub fn is_interrupted(&self) -> bool {
        let mut state = self.state();
        if state.last_look.get_or_insert_with(Instant::now).elapsed() < SIGNAL_INTERVAL {
            return state.exception.is_some();
        }
        state.last_look = None;
        drop(state);
        self.attach(|_| Ok(())).is_err()
    }

    pub fn exception(&self) -> Option<PyErr> {
        self.state().exception.take()
    }
}

/// `file` is an `OpenFile` of `_target.py`.
pub struct FileWriter<'a> {
    pub file: &'a Py<PyAny>,
    pub caller: &'a Caller,
}

impl Write for FileWriter<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = self.caller.attach(|py| {
            let count = self.file.bind(py).call_method1("write", (PyBytes::new(py, bytes),))?;
            Ok(count.extract::<usize>()?.min(bytes.len()))
        });
        written.map_err(io::Error::other)
    }

    fn flush(&mut self) -> io::Result<()> {
        let flushed = self.caller.attach(|py| {
            self.file.bind(py).call_method0("flush")?;
            Ok(())
        });
        flushed.map_err(io::Error::other)
    }
}
