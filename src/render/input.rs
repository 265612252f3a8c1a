//! The inputs of a render.

use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::error::Result;
use crate::file::File;
use crate::input::Survey;
use crate::input::frame::Frame;
use crate::input::open::data::regular;
use crate::input::open::file_column::stem;
use crate::input::open::files;
use crate::input::open::preview::Preview;
use crate::pool::Pool;

/// One input of a [`Render`](super::Render), with the name that messages give it.
pub struct Input<'a> {
    name: String,
    /// What a sheet of its data is named after.
    stem: Option<String>,
    content: InputOrigin<'a>,
    piped: Option<Box<dyn Read + Send + 'a>>,
    frames: Vec<(String, Frame<'a>)>,
    progress: Arc<AtomicU64>,
}

enum InputOrigin<'a> {
    Path(PathBuf),
    Reader(Box<dyn Read + Send + 'a>),
    Frame(Frame<'a>),
}

/// An input that is being read.
pub(super) struct RawInput<'a> {
    pub name: String,
    /// What a sheet of its data is named after.
    pub stem: Option<String>,
    pub content: RawContent<'a>,
    /// The same file, if it can be read again.
    pub file: Option<File>,
    pub piped: Option<Box<dyn Read + 'a>>,
    pub frames: Vec<(String, Frame<'a>)>,
    pub progress: Arc<AtomicU64>,
}

pub(super) enum RawContent<'a> {
    Bytes(Box<dyn Read + 'a>),
    Frame(Frame<'a>),
}

impl std::fmt::Debug for Input<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Input").field("name", &self.name).finish_non_exhaustive()
    }
}

impl<'a> Input<'a> {
    /// A file. A sheet of its data is named after it.
    pub fn path(path: impl AsRef<Path>) -> Self {
        Self::new(path.as_ref().display().to_string(), InputOrigin::Path(path.as_ref().to_owned()))
            .named_after(path.as_ref())
    }

    pub(crate) fn named_after(self, path: &Path) -> Self {
        Self { stem: stem(path), ..self }
    }

    /// Anything that can be read.
    pub fn reader(name: impl Into<String>, reader: impl Read + Send + 'a) -> Self {
        Self::new(name.into(), InputOrigin::Reader(Box::new(reader)))
    }

    /// Rows that have their types already. A sheet of them has this name.
    pub fn frame(name: impl Into<String>, frame: Frame<'a>) -> Self {
        Self::new(name.into(), InputOrigin::Frame(frame))
    }

    /// Grants a spec the frame that `"rows": "name"` stands for.
    #[must_use]
    pub fn rows(mut self, name: impl Into<String>, frame: Frame<'a>) -> Self {
        self.frames.push((name.into(), frame));
        self
    }

    fn new(name: String, content: InputOrigin<'a>) -> Self {
        Self { name, stem: None, content, piped: None, frames: Vec::new(), progress: Arc::default() }
    }

    /// Grants a spec the data that `"source": "-"` stands for.
    #[must_use]
    pub fn piped(self, data: impl Read + Send + 'a) -> Self {
        Self { piped: Some(Box::new(data)), ..self }
    }

    /// Adds to `bytes` as the input is dealt with, for another thread to show.
    #[must_use]
    pub fn progress(self, bytes: Arc<AtomicU64>) -> Self {
        Self { progress: bytes, ..self }
    }

    #[cfg(any(feature = "bindings", feature = "cli"))]
    pub(crate) fn file(&self) -> Option<&Path> {
        if let InputOrigin::Path(path) = &self.content { Some(path) } else { None }
    }

    /// Adds the input's sample to `survey`. All of the input can still be read.
    pub(super) fn preview(&mut self, preview: Preview<'_>, survey: &mut Survey, pool: &Pool) -> Result<()> {
        let preview = Preview { name: &self.name, ..preview };
        let pipe: Box<dyn Read + Send + 'a> = match &mut self.content {
            InputOrigin::Path(path) if path.is_file() => return preview.of_file(files::open(path)?, survey, pool),
            InputOrigin::Path(path) => Box::new(files::open(path)?),
            InputOrigin::Reader(reader) => std::mem::replace(reader, Box::new(io::empty())),
            InputOrigin::Frame(_) => return Ok(()),
        };
        self.content = InputOrigin::Reader(Box::new(preview.of_pipe(pipe, survey, pool)?));
        Ok(())
    }

    pub(super) fn open(self) -> Result<RawInput<'a>> {
        let Self { name, stem, content, piped, frames, progress } = self;
        // A wrapper makes each read clear its buffer first, so there is none unless somebody watches.
        let is_watched = Arc::strong_count(&progress) > 1;
        let counted = |reader: Box<dyn Read + 'a>| -> Box<dyn Read + 'a> {
            if is_watched { Box::new(CountingReader(reader, progress.clone())) } else { reader }
        };
        let (stem, file, content) = match content {
            InputOrigin::Path(path) => {
                let opened = files::open(&path)?;
                (stem, regular(&opened), RawContent::Bytes(counted(Box::new(opened))))
            }
            InputOrigin::Reader(reader) => (stem, None, RawContent::Bytes(counted(reader))),
            InputOrigin::Frame(frame) => (Some(name.clone()), None, RawContent::Frame(frame)),
        };
        let piped = piped.map(|piped| counted(piped));
        Ok(RawInput { name, stem, content, file, piped, frames, progress })
    }
}

struct CountingReader<R>(R, Arc<AtomicU64>);

impl<R: Read> Read for CountingReader<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).inspect(|&count| {
            self.1.fetch_add(count as u64, Ordering::Relaxed);
        })
    }
}
