//! The addon. Each workbook gets a thread, which asks JavaScript for rows and hands it bytes.

mod chunk;
pub mod reading;

use std::io::{self, Write};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, Sender, channel};

use napi::bindgen_prelude::{BufferSlice, FromNapiValue, ToNapiValue, Uint8ArraySlice};
use napi::threadsafe_function::{ThreadsafeFunction, ThreadsafeFunctionCallMode};
use napi::{Env, Status, sys};
use napi_derive::napi;
use xlsxgen::binding::{Call, Design, Target};
use xlsxgen::{Frame, Options};

use self::chunk::{Chunk, OwnedChunk};

/// How many chunks of rows are asked for, and how many pieces of output are under way, before the thread waits.
const AHEAD: usize = 2;

type Events = Arc<ThreadsafeFunction<Event, (), Event, Status, false>>;

#[napi(object, object_to_js = false)]
pub struct Request {
    /// Either this, `sheets` or `inputs`.
    pub spec: Option<String>,
    pub sheets: Option<Vec<String>>,
    pub inputs: Option<Vec<String>>,
    pub options: String,
    pub files: Vec<String>,
    pub held: Vec<Held>,
    /// Without it, the bytes go to JavaScript.
    pub path: Option<String>,
}

/// A file that JavaScript has in memory.
#[napi(object, object_to_js = false)]
pub struct Held {
    pub name: String,
    pub bytes: Content,
}

/// A copy, since JavaScript may change its own meanwhile.
pub struct Content(Arc<[u8]>);

impl FromNapiValue for Content {
    unsafe fn from_napi_value(env: sys::napi_env, value: sys::napi_value) -> napi::Result<Self> {
        // SAFETY: the caller vouches for both.
        Ok(Self(unsafe { Uint8ArraySlice::from_napi_value(env, value) }?[..].into()))
    }
}

/// One of these is set. The report comes last.
#[napi(object, object_from_js = false)]
#[derive(Default)]
pub struct Event {
    /// The frame whose next chunk is wanted.
    pub frame: Option<u32>,
    pub bytes: Option<Bytes>,
    pub report: Option<String>,
}

/// It becomes a `Buffer` in V8's own memory, which any collection frees. One in our memory would wait for a full one.
pub struct Bytes(Vec<u8>);

impl ToNapiValue for Bytes {
    unsafe fn to_napi_value(env: sys::napi_env, Self(bytes): Self) -> napi::Result<sys::napi_value> {
        let own = Env::from_raw(env);
        // SAFETY: the caller vouches for `env`.
        unsafe { ToNapiValue::to_napi_value(env, BufferSlice::copy_from(&own, bytes)?) }
    }
}

/// JavaScript's end of the work.
#[napi]
pub struct Job {
    rows: Vec<Sender<OwnedChunk>>,
    written: Option<Sender<()>>,
    is_stopped: Arc<AtomicBool>,
}

#[napi]
impl Job {
    #[napi(constructor, catch_unwind)]
    pub fn new(
        request: Request,
        frames: u32,
        events: Arc<ThreadsafeFunction<Event, (), Event, Status, false>>,
    ) -> napi::Result<Self> {
        let (rows, frames) = (0..frames).map(|index| frame(index, events.clone())).unzip();
        let ((written, taken), is_stopped) = (channel(), Arc::<AtomicBool>::default());
        let flag = is_stopped.clone();
        let stop = Options::new().stop_when(move || flag.load(Ordering::Relaxed));
        let mut output = Output { events: events.clone(), taken, under_way: 0 };
        std::thread::Builder::new().name("xlsxgen".into()).stack_size(8 << 20).spawn(move || {
            let report = Some(request.run(frames, stop, &mut output));
            send(&events, Event { report, ..Event::default() });
        })?;
        Ok(Self { rows, written: Some(written), is_stopped })
    }

    #[napi(catch_unwind)]
    pub fn feed(&self, frame: u32, chunk: Chunk) {
        // A thread that has ended says why in its report.
        if let Some(rows) = self.rows.get(frame as usize) {
            let _ = rows.send(chunk.into());
        }
    }

    /// Says that a piece of the output is written.
    #[napi]
    pub fn resume(&self) {
        let _ = self.written.as_ref().map(|written| written.send(()));
    }

    #[napi]
    pub fn stop(&mut self) {
        self.is_stopped.store(true, Ordering::Relaxed);
        (self.rows, self.written) = (Vec::new(), None);
    }
}

impl Request {
    fn run(self, frames: Vec<Frame<'_>>, stop: Options, output: &mut dyn Write) -> String {
        let paths = |paths: Vec<String>| paths.into_iter().map(Into::into).collect();
        let design = match (self.sheets, self.inputs) {
            (Some(sheets), _) => Design::Sheets(sheets),
            (_, Some(inputs)) => Design::Files(paths(inputs)),
            (None, None) => Design::Spec(self.spec.unwrap_or_default()),
        };
        let held = self.held.into_iter().map(|Held { name, bytes }| (name, bytes.0)).collect();
        let call = Call { design, options: self.options, frames, files: paths(self.files), held, progress: None, stop };
        call.run(self.path.as_ref().map_or(Target::Writer(output), |path| Target::Path(Path::new(path)))).1
    }
}

fn send(events: &Events, event: Event) {
    events.call(event, ThreadsafeFunctionCallMode::NonBlocking);
}

fn stopped() -> io::Error {
    io::Error::other("the work was stopped")
}

fn frame(index: u32, events: Events) -> (Sender<OwnedChunk>, Frame<'static>) {
    let ((sender, chunks), mut wanted) = (channel::<OwnedChunk>(), AHEAD);
    let frame = Frame::new(move |batch| {
        (0..std::mem::replace(&mut wanted, 1))
            .for_each(|_| send(&events, Event { frame: Some(index), ..Event::default() }));
        let chunk = chunks.recv().map_err(|_| stopped())?;
        let has_more = !chunk.is_last;
        batch.fill_later(move |batch| chunk.unpack(batch));
        Ok(has_more)
    });
    (sender, frame)
}

struct Output {
    events: Events,
    taken: Receiver<()>,
    under_way: usize,
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.under_way == AHEAD {
            self.taken.recv().map_err(|_| stopped())?;
        } else {
            self.under_way += 1;
        }
        send(&self.events, Event { bytes: Some(Bytes(bytes.to_vec())), ..Event::default() });
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// For js-xlsx-gen's functions, which do not wait. There are no frames.
#[napi(catch_unwind)]
pub fn run_now(request: Request) -> Event {
    let mut bytes = Vec::new();
    let report = request.run(Vec::new(), Options::new(), &mut bytes);
    Event { frame: None, bytes: Some(Bytes(bytes)), report: Some(report) }
}

#[napi(catch_unwind)]
pub fn command(arguments: Vec<String>) -> u8 {
    xlsxgen::command(arguments)
}
