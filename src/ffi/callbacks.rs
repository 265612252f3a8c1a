//! A C caller's callbacks as `Read` and `Write`.

use std::ffi::{c_int, c_void};
use std::io::{self, Read, Write};

pub(super) type ReadFn = unsafe extern "C" fn(*mut c_void, *mut u8, usize) -> isize;
pub(super) type WriteFn = unsafe extern "C" fn(*mut c_void, *const u8, usize) -> c_int;

pub(super) struct CallbackReader {
    read: ReadFn,
    context: *mut c_void,
    is_over: bool,
}

// SAFETY: an `Input` asks for `Send` so that its owner may move it. `Render` reads it on the thread that it is run on.
unsafe impl Send for CallbackReader {}

impl CallbackReader {
    /// # Safety
    ///
    /// `read` may be called with `context` on this thread for as long as the reader exists.
    pub(super) unsafe fn new(read: ReadFn, context: *mut c_void) -> Self {
        Self { read, context, is_over: false }
    }
}

impl Read for CallbackReader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.is_over || buffer.is_empty() {
            return Ok(0);
        }
        // SAFETY: `new` vouches for the callback, and the buffer is as long as it is told.
        let answer = unsafe { (self.read)(self.context, buffer.as_mut_ptr(), buffer.len()) };
        self.is_over = answer == 0;
        let count = usize::try_from(answer).ok().filter(|&count| count <= buffer.len());
        count.ok_or_else(|| io::Error::other(format!("the read callback returned {answer}")))
    }
}

pub(super) struct CallbackWriter {
    write: WriteFn,
    context: *mut c_void,
    /// What the callback answered when it failed. It is not called again.
    failure: c_int,
}

impl CallbackWriter {
    /// # Safety
    ///
    /// `write` may be called with `context` for as long as the writer exists.
    pub(super) unsafe fn new(write: WriteFn, context: *mut c_void) -> Self {
        Self { write, context, failure: 0 }
    }
}

impl Write for CallbackWriter {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.failure == 0 {
            // SAFETY: `new` vouches for the callback, and the bytes are as many as it is told.
            self.failure = unsafe { (self.write)(self.context, bytes.as_ptr(), bytes.len()) };
        }
        match self.failure {
            0 => Ok(bytes.len()),
            answer => Err(io::Error::other(format!("the write callback returned {answer}"))),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
