//! Reading, which works on Node's own threads and hands JavaScript the values as JSON.

use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use napi::bindgen_prelude::{AsyncTask, Uint8ArraySlice};
use napi::{Env, Task};
use napi_derive::napi;
use xlsxgen::Options;
use xlsxgen::binding::{Reading, failure, json_rows};

type Rows = Box<dyn Iterator<Item = xlsxgen::Result<String>> + Send>;

#[napi]
#[derive(Default)]
pub struct Reader {
    rows: Arc<Mutex<Option<Rows>>>,
    is_stopped: Arc<AtomicBool>,
}

/// Work that gives JSON.
pub struct Step(Option<Box<dyn FnOnce() -> Option<String> + Send>>);

impl Step {
    fn of(work: impl FnOnce() -> Option<String> + Send + 'static) -> AsyncTask<Self> {
        AsyncTask::new(Self(Some(Box::new(work))))
    }
}

impl Task for Step {
    type Output = Option<String>;
    type JsValue = Option<String>;

    fn compute(&mut self) -> napi::Result<Self::Output> {
        Ok(self.0.take().and_then(|work| work()))
    }

    fn resolve(&mut self, _: Env, json: Self::Output) -> napi::Result<Self::JsValue> {
        Ok(json)
    }
}

#[napi]
impl Reader {
    #[napi(constructor)]
    pub fn new() -> Self {
        Self::default()
    }

    /// Gives the report. The bytes are copied, since JavaScript may change them meanwhile.
    #[napi(catch_unwind)]
    pub fn open(&self, path: Option<String>, bytes: Uint8ArraySlice<'_>, options: String) -> AsyncTask<Step> {
        let (rows, flag, bytes) = (self.rows.clone(), self.is_stopped.clone(), bytes.to_vec());
        Step::of(move || {
            let stop = Options::new().stop_when(move || flag.load(Ordering::Relaxed));
            let (records, report) =
                Reading { path: path.as_ref().map(Path::new), bytes: &bytes, options: &options, stop }.run();
            *rows.lock().unwrap_or_else(PoisonError::into_inner) = records.map(|own| Box::new(json_rows(&own)) as Rows);
            Some(report)
        })
    }

    /// Gives the values of the next rows, a report with an error, or nothing at the end.
    #[napi(catch_unwind)]
    pub fn next_rows(&self) -> AsyncTask<Step> {
        let rows = self.rows.clone();
        Step::of(move || {
            Some(rows.lock().unwrap_or_else(PoisonError::into_inner).as_mut()?.next()?.unwrap_or_else(failure))
        })
    }

    /// Stops any work, and lets go of the rows.
    #[napi(catch_unwind)]
    pub fn close(&self) {
        self.is_stopped.store(true, Ordering::Relaxed);
        self.rows.lock().unwrap_or_else(PoisonError::into_inner).take();
    }
}
