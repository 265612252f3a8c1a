//! Looks at the start of each of a block's inputs before the first is read.

use std::io::{self, Cursor, Read};

use super::magic::{self, Columnar};
use crate::error::{Kind, Result};
use crate::input::naming::Declared;
use crate::input::text::stream::Stream;
use crate::input::{DataFormat, DataOptions, Dataset, Survey};
use crate::pool::Pool;

/// How an input is going to be read. See [`Dataset::open`].
pub(crate) struct Preview<'a> {
    pub name: &'a str,
    pub format: Option<DataFormat>,
    pub options: &'a DataOptions,
    pub declared: &'a Declared,
    pub select: bool,
}

impl Preview<'_> {
    /// Adds the sample of an input that can be opened again to `survey`. Only text has types to infer.
    pub(crate) fn of_file(&self, mut reader: impl Read, survey: &mut Survey, pool: &Pool) -> Result<()> {
        let mut report = || {
            let mut head = Vec::new();
            reader.by_ref().take(8).read_to_end(&mut head)?;
            if magic::is_workbook(&head) || Columnar::of(&head).is_some() {
                return Ok(());
            }
            let stream =
                Stream::new(self.name, Cursor::new(head).chain(&mut reader), self.options.encoding.as_deref())?;
            Dataset::open(stream, self.format, self.options, self.declared, self.select)?.report(survey, pool)
        };
        match report() {
            Err(error) if error.kind() == Kind::Io => Err(error.in_file(self.name)),
            // Any other error comes again in the input's turn.
            _ => Ok(()),
        }
    }

    /// The same for a pipe. Returns a reader that has all its bytes.
    pub(crate) fn of_pipe<R: Read>(
        &self,
        pipe: R,
        survey: &mut Survey,
        pool: &Pool,
    ) -> Result<io::Chain<Cursor<Vec<u8>>, io::Take<R>>> {
        let mut recorder = Recorder { pipe: pipe.take(u64::MAX), bytes: Vec::new() };
        self.of_file(&mut recorder, survey, pool)?;
        Ok(Cursor::new(recorder.bytes).chain(recorder.pipe))
    }
}

/// Keeps a copy of what is read.
struct Recorder<R> {
    pipe: io::Take<R>,
    bytes: Vec<u8>,
}

impl<R: Read> Read for Recorder<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.pipe.read(buffer)?;
        self.bytes.extend_from_slice(&buffer[..count]);
        // A terminal that has ended once must not be asked again.
        if count == 0 && !buffer.is_empty() {
            self.pipe.set_limit(0);
        }
        Ok(count)
    }
}
