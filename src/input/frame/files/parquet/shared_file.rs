//! A file that several threads read, each at a place of its own. The clones of a `File` share one position.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::sync::{Arc, Mutex};

use bytes::Bytes;
use parquet::errors::Result;
use parquet::file::reader::{ChunkReader, Length};

use crate::pool::lock;

/// Enough for most headers of pages.
const HEADER_BYTES: usize = 512;

#[derive(Clone)]
pub(super) struct SharedFile(Arc<Mutex<File>>);

pub(super) struct FileCursor {
    file: SharedFile,
    position: u64,
}

impl SharedFile {
    pub(super) fn new(file: File) -> Self {
        Self(Arc::new(file.into()))
    }
}

impl Length for SharedFile {
    fn len(&self) -> u64 {
        lock(&self.0).len()
    }
}

impl ChunkReader for SharedFile {
    type T = BufReader<FileCursor>;

    fn get_read(&self, position: u64) -> Result<Self::T> {
        Ok(BufReader::with_capacity(HEADER_BYTES, FileCursor { file: self.clone(), position }))
    }

    fn get_bytes(&self, position: u64, length: usize) -> Result<Bytes> {
        lock(&self.0).get_bytes(position, length)
    }
}

impl Read for FileCursor {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut file = lock(&self.file.0);
        file.seek(SeekFrom::Start(self.position))?;
        file.read(buffer).inspect(|&count| self.position += count as u64)
    }
}
