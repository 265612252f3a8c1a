//! Files. WebAssembly in a browser has none, so there the temporary ones lie in memory, and no other can be opened.

#[cfg(not(target_family = "wasm"))]
pub(crate) use std::fs::File;

#[cfg(target_family = "wasm")]
pub(crate) use self::in_memory::File;

#[cfg(target_family = "wasm")]
mod in_memory {
    use std::fs::Metadata;
    use std::io::{self, Cursor, Read, Seek, SeekFrom, Write};
    use std::path::Path;
    use std::sync::{Arc, Mutex};

    use crate::pool::lock;

    /// Its clones share one position, as those of a real one do.
    #[derive(Debug, Default)]
    pub(crate) struct File(Arc<Mutex<Cursor<Vec<u8>>>>);

    impl File {
        pub(crate) fn open(_: impl AsRef<Path>) -> io::Result<Self> {
            Err(io::Error::new(io::ErrorKind::Unsupported, "there are no files here; give its bytes"))
        }

        pub(crate) fn try_clone(&self) -> io::Result<Self> {
            Ok(Self(self.0.clone()))
        }

        /// Without any, it is read as a pipe is.
        pub(crate) fn metadata(&self) -> io::Result<Metadata> {
            Err(io::ErrorKind::Unsupported.into())
        }
    }

    macro_rules! as_cursor {
        ($($file:ty),*) => {$(
            impl Read for $file {
                fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
                    lock(&self.0).read(buffer)
                }
            }

            impl Write for $file {
                fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
                    lock(&self.0).write(bytes)
                }

                fn flush(&mut self) -> io::Result<()> {
                    Ok(())
                }
            }

            impl Seek for $file {
                fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
                    lock(&self.0).seek(to)
                }
            }
        )*};
    }

    as_cursor!(File, &File);
}
