//! The module for browsers. Each call gets an instance of its own, so its memory goes with it, and a trap harms no other.
#![cfg(target_family = "wasm")]

use std::cell::OnceCell;
use std::io::{self, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use wasm_bindgen::prelude::*;
use xlsxgen::binding::{Call, Chunk, Design, Reading, Target, failure, json_rows};
use xlsxgen::{Frame, Options};

#[wasm_bindgen]
extern "C" {
    /// JavaScript's end of the work, as `wasm.js` makes it.
    #[derive(Clone)]
    pub type Host;

    #[wasm_bindgen(method)]
    fn chunk(this: &Host, frame: u32) -> JsChunk;
    #[wasm_bindgen(method)]
    fn write(this: &Host, bytes: &[u8]);
    #[wasm_bindgen(method)]
    fn progress(this: &Host, bytes: f64);
    #[wasm_bindgen(method)]
    fn panicked(this: &Host, message: &str);

    type JsChunk;

    #[wasm_bindgen(method, getter)]
    fn kinds(this: &JsChunk) -> Vec<u8>;
    #[wasm_bindgen(method, getter)]
    fn fields(this: &JsChunk) -> Vec<u16>;
    #[wasm_bindgen(method, getter)]
    fn numbers(this: &JsChunk) -> Vec<f64>;
    #[wasm_bindgen(method, getter)]
    fn units(this: &JsChunk) -> Vec<u16>;
    #[wasm_bindgen(method, getter)]
    fn keys(this: &JsChunk) -> Vec<String>;
    #[wasm_bindgen(method, getter, js_name = isLast)]
    fn is_last(this: &JsChunk) -> bool;
}

thread_local! {
    static HOST: OnceCell<Host> = const { OnceCell::new() };
}

fn host() -> Host {
    HOST.with(|host| host.get().cloned()).expect_throw("an engine is made first")
}

#[wasm_bindgen]
pub struct Engine {
    held: Vec<(String, Arc<[u8]>)>,
    rows: Option<Box<dyn Iterator<Item = xlsxgen::Result<String>>>>,
}

#[wasm_bindgen]
impl Engine {
    #[wasm_bindgen(constructor)]
    pub fn new(own: Host) -> Self {
        HOST.with(|host| _ = host.set(own));
        // A panic ends in a trap, which has no message.
        std::panic::set_hook(Box::new(|panic| host().panicked(panic.payload_as_str().unwrap_or("it panicked"))));
        Self { held: Vec::new(), rows: None }
    }

    pub fn hold(&mut self, name: String, bytes: Vec<u8>) {
        self.held.push((name, bytes.into()));
    }

    /// It takes `sheets`, `inputs` or a `spec`, and returns the report.
    pub fn run(
        &mut self,
        spec: String,
        sheets: Option<Vec<String>>,
        inputs: Option<Vec<String>>,
        options: String,
        frames: u32,
    ) -> String {
        let design = match (sheets, inputs) {
            (Some(sheets), _) => Design::Sheets(sheets),
            (_, Some(inputs)) => Design::Files(inputs.into_iter().map(Into::into).collect()),
            (None, None) => Design::Spec(spec),
        };
        let (held, bytes) = (std::mem::take(&mut self.held), Arc::<AtomicU64>::default());
        let progress = Some(bytes.clone());
        let stop = Options::new().stop_when(move || {
            host().progress(bytes.load(Ordering::Relaxed) as f64);
            false
        });
        let call =
            Call { design, options, frames: (0..frames).map(frame).collect(), files: Vec::new(), held, progress, stop };
        call.run(Target::Writer(&mut Output)).1
    }

    /// Starts to read a workbook, and returns the report.
    pub fn open(&mut self, bytes: &[u8], options: &str) -> String {
        let (records, report) = Reading { path: None, bytes, options, stop: Options::new() }.run();
        self.rows = records.map(|records| Box::new(json_rows(&records)) as _);
        report
    }

    /// The values of the next rows, a report with an error, or nothing at the end.
    #[wasm_bindgen(js_name = nextRows)]
    pub fn next_rows(&mut self) -> Option<String> {
        Some(self.rows.as_mut()?.next()?.unwrap_or_else(failure))
    }
}

fn frame(index: u32) -> Frame<'static> {
    Frame::new(move |batch| {
        let own = host().chunk(index);
        let is_last = own.is_last();
        let chunk = Chunk {
            kinds: own.kinds(),
            fields: own.fields(),
            numbers: own.numbers(),
            text: own.units(),
            keys: own.keys(),
            is_last,
        };
        chunk.unpack(batch).map(|()| !is_last)
    })
}

struct Output;

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        host().write(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
