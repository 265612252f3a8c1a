//! A file of which the last few pages stay in memory. The `cfb` crate seeks and writes several times for each 512 bytes.

use crate::file::File;
use std::io::{self, Read, Seek, SeekFrom, Write};

const PAGE: usize = 64 << 10;
const PAGES: usize = 8;

pub(super) struct PagedFile {
    file: File,
    /// Each with its offset. The one that was used last comes last.
    pages: Vec<(u64, Vec<u8>)>,
    position: u64,
    length: u64,
}

impl PagedFile {
    /// `file` is empty.
    pub(super) fn new(file: File) -> Self {
        Self { file, pages: Vec::new(), position: 0, length: 0 }
    }

    /// The file, at its start.
    pub(super) fn into_file(mut self) -> io::Result<File> {
        while !self.pages.is_empty() {
            self.store_oldest()?;
        }
        self.file.rewind().map(|()| self.file)
    }

    fn store_oldest(&mut self) -> io::Result<()> {
        let (offset, page) = self.pages.remove(0);
        self.file.seek(SeekFrom::Start(offset))?;
        self.file.write_all(&page[..PAGE.min(self.length.saturating_sub(offset) as usize)])
    }

    /// The bytes from the position to the end of its page.
    fn rest_of_page(&mut self) -> io::Result<&mut [u8]> {
        let (offset, within) = (self.position - self.position % PAGE as u64, self.position as usize % PAGE);
        if let Some(index) = self.pages.iter().rposition(|&(own, _)| own == offset) {
            self.pages[index..].rotate_left(1);
        } else {
            if self.pages.len() == PAGES {
                self.store_oldest()?;
            }
            let mut page = Vec::with_capacity(PAGE);
            self.file.seek(SeekFrom::Start(offset))?;
            (&self.file).take(PAGE as u64).read_to_end(&mut page)?;
            page.resize(PAGE, 0);
            self.pages.push((offset, page));
        }
        Ok(self.pages.last_mut().map_or(&mut [], |(_, page)| &mut page[within..]))
    }
}

impl Read for PagedFile {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let left = self.length.saturating_sub(self.position);
        let count = (&*self.rest_of_page()?).take(left).read(out)?;
        self.position += count as u64;
        Ok(count)
    }
}

impl Write for PagedFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.rest_of_page()?.write(bytes).inspect(|&count| {
            self.position += count as u64;
            self.length = self.length.max(self.position);
        })
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Seek for PagedFile {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.position = match to {
            SeekFrom::Start(position) => position,
            SeekFrom::Current(step) => self.position.saturating_add_signed(step),
            SeekFrom::End(step) => self.length.saturating_add_signed(step),
        };
        Ok(self.position)
    }
}
