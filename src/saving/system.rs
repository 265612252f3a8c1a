//! What differs between Unix and other systems: owners, locks, and standard streams that do not block.
#![cfg_attr(unix, expect(unsafe_code, reason = "the standard library lacks these calls"))]

#[cfg(all(unix, feature = "cli"))]
pub(crate) use platform::Blocking;
pub(super) use platform::{
    Identity, close, create_like, identity, is_device, is_held, is_writable, wait_for_turn, with_stdout,
};

#[cfg(unix)]
mod platform {
    use std::ffi::CString;
    use std::fs::{File, Metadata};
    use std::io::{self, Read, Write};
    use std::os::fd::{AsFd, AsRawFd, IntoRawFd};
    use std::os::unix::ffi::OsStrExt;
    use std::os::unix::fs::{MetadataExt, OpenOptionsExt, fchown};
    use std::path::Path;

    /// The same for all the names of one file.
    pub type Identity = (u64, u64);

    pub fn identity(path: &Path) -> Option<Identity> {
        path.metadata().ok().map(|metadata| (metadata.dev(), metadata.ino()))
    }

    /// Whether `path` names an open file descriptor, which a rename cannot replace.
    pub fn is_device(path: &Path) -> bool {
        ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc/self/fd"].iter().any(|special| path.starts_with(special))
    }

    /// No program can keep a file from being replaced here.
    pub fn is_held(_: &Path) -> bool {
        false
    }

    /// A rename asks only the folder. Root may write anything, so a mode that lets nobody write counts too.
    pub fn is_writable(path: &Path, metadata: &Metadata) -> bool {
        let Ok(path) = CString::new(path.as_os_str().as_bytes()) else { return false };
        // SAFETY: `path` ends in a zero.
        let status = unsafe { libc::faccessat(libc::AT_FDCWD, path.as_ptr(), libc::W_OK, libc::AT_EACCESS) };
        let is_denied = status != 0 && io::Error::last_os_error().raw_os_error() == Some(libc::EACCES);
        !is_denied && !metadata.permissions().readonly()
    }

    /// Dropping a file loses this error, in which NFS reports a full disk or quota.
    pub fn close(file: File) -> io::Result<()> {
        // SAFETY: the descriptor is open, and nothing else owns it.
        if unsafe { libc::close(file.into_raw_fd()) } == 0 { Ok(()) } else { Err(io::Error::last_os_error()) }
    }

    /// A new file with the mode of `model`, and its owner and group as far as we may give them.
    pub fn create_like(path: &Path, model: &Metadata) -> io::Result<File> {
        let file = File::options().write(true).create_new(true).mode(model.mode() & 0o600).open(path)?;
        let _ = fchown(&file, Some(model.uid()), Some(model.gid())).or_else(|_| fchown(&file, None, Some(model.gid())));
        file.set_permissions(model.permissions()).inspect_err(|_| drop(std::fs::remove_file(path)))?;
        Ok(file)
    }

    /// Waits until no other run is replacing the file at `path`, and keeps them off until the result is dropped. Where
    /// there is no such file, or its file system has no locks, there is nothing to wait for.
    pub fn wait_for_turn(path: &Path) -> Option<File> {
        loop {
            let file = File::open(path).ok()?;
            file.lock().ok()?;
            // The run before may have put another file in its place.
            let (locked, current) = (file.metadata().ok()?, path.metadata().ok()?);
            if (locked.dev(), locked.ino()) == (current.dev(), current.ino()) {
                return Some(file);
            }
        }
    }

    /// Lets `write` fill standard output, without the line buffer that would search every block for line breaks.
    pub fn with_stdout<T>(write: impl FnOnce(&mut dyn Write) -> crate::Result<T>) -> crate::Result<T> {
        let mut output = Blocking(File::from(io::stdout().as_fd().try_clone_to_owned()?));
        let written = write(&mut output)?;
        close(output.0).map_err(|cause| crate::Error::io("write the output", cause))?;
        Ok(written)
    }

    /// Waits for a stream that the program at its other end has made non-blocking.
    pub struct Blocking<S>(pub S);

    impl<S: AsRawFd> Blocking<S> {
        fn retry(
            &mut self,
            events: libc::c_short,
            mut attempt: impl FnMut(&mut S) -> io::Result<usize>,
        ) -> io::Result<usize> {
            loop {
                match attempt(&mut self.0) {
                    Err(cause) if cause.kind() == io::ErrorKind::WouldBlock => {
                        // SAFETY: the pointer is to one `pollfd`. Whatever ends the wait, the next attempt tells.
                        unsafe { libc::poll(&mut libc::pollfd { fd: self.0.as_raw_fd(), events, revents: 0 }, 1, -1) };
                    }
                    result => return result,
                }
            }
        }
    }

    impl<S: AsRawFd + Write> Write for Blocking<S> {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            self.retry(libc::POLLOUT, |stream| stream.write(bytes))
        }

        fn flush(&mut self) -> io::Result<()> {
            self.0.flush()
        }
    }

    impl<S: AsRawFd + Read> Read for Blocking<S> {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            self.retry(libc::POLLIN, |stream| stream.read(buffer))
        }
    }
}

#[cfg(not(unix))]
mod platform {
    use std::fs::{File, Metadata};
    use std::io::{self, Write};
    use std::path::{Path, PathBuf};

    pub type Identity = PathBuf;

    pub fn identity(path: &Path) -> Option<Identity> {
        path.canonicalize().ok()
    }

    pub fn is_device(path: &Path) -> bool {
        std::path::absolute(path).is_ok_and(|path| path.as_os_str().as_encoded_bytes().starts_with(br"\\.\"))
    }

    /// Whether a program has it open and lets no other write it, as Excel does.
    pub fn is_held(path: &Path) -> bool {
        const SHARING_VIOLATION: i32 = 32;
        File::options().write(true).open(path).is_err_and(|cause| cause.raw_os_error() == Some(SHARING_VIOLATION))
    }

    pub fn is_writable(_: &Path, metadata: &Metadata) -> bool {
        !metadata.permissions().readonly()
    }

    pub fn close(mut file: File) -> io::Result<()> {
        file.flush()
    }

    /// A lock here would keep the run itself from reading the file.
    pub fn wait_for_turn(_: &Path) -> Option<File> {
        None
    }

    pub fn create_like(path: &Path, model: &Metadata) -> io::Result<File> {
        let file = File::create_new(path)?;
        file.set_permissions(model.permissions()).map(|()| file)
    }

    pub fn with_stdout<T>(write: impl FnOnce(&mut dyn Write) -> crate::Result<T>) -> crate::Result<T> {
        let written = write(&mut io::stdout())?;
        io::stdout().flush()?;
        Ok(written)
    }
}
