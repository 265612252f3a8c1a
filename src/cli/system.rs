//! What differs between Unix and other systems: signals, owners, and standard streams that do not block.

pub use platform::{
    Identity, close, create_like, identity, ignore_size_signal, is_writable, keeping_ignored_signals, stderr, stdin,
    stdin_has_data, wait_for_turn, with_stdout,
};

#[cfg(unix)]
mod platform {
    use std::ffi::CString;
    use std::fs::{File, Metadata};
    use std::io::{self, BufRead, IsTerminal, Read, Write};
    use std::os::fd::{AsFd, AsRawFd, IntoRawFd};
    use std::os::unix::ffi::OsStrExt;
    use std::os::unix::fs::{MetadataExt, OpenOptionsExt, fchown};
    use std::path::Path;
    use std::time::Duration;

    use crate::input::open::change::ChangeCheck;

    /// The same for all the names of one file.
    pub type Identity = (u64, u64);

    pub fn identity(path: &Path) -> Option<Identity> {
        path.metadata().ok().map(|metadata| (metadata.dev(), metadata.ino()))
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

    /// Makes a write past the limit on file size fail. By default it ends the process, which leaves a temporary file.
    pub fn ignore_size_signal() {
        // SAFETY: ignoring a signal runs no code.
        unsafe { libc::signal(libc::SIGXFSZ, libc::SIG_IGN) };
    }

    /// Lets `set_handlers` change only the signals that are not ignored, as `nohup` ignores SIGHUP.
    pub fn keeping_ignored_signals<T>(set_handlers: impl FnOnce() -> T) -> T {
        let is_ignored = |&signal: &libc::c_int| {
            // SAFETY: zeros are a valid `sigaction`, and without a new action the call only fills it in.
            unsafe {
                let mut action: libc::sigaction = std::mem::zeroed();
                libc::sigaction(signal, std::ptr::null(), &mut action) == 0 && action.sa_sigaction == libc::SIG_IGN
            }
        };
        let ignored: Vec<_> = [libc::SIGHUP, libc::SIGINT, libc::SIGTERM].into_iter().filter(is_ignored).collect();
        let result = set_handlers();
        for signal in ignored {
            // SAFETY: ignoring a signal runs no code.
            unsafe { libc::signal(signal, libc::SIG_IGN) };
        }
        result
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

    /// Whether anything is piped in. `None` if neither data nor the end has come within `patience`.
    pub fn stdin_has_data(patience: Duration) -> Option<bool> {
        if io::stdin().is_terminal() {
            return Some(false);
        }
        let mut waiting = libc::pollfd { fd: io::stdin().as_raw_fd(), events: libc::POLLIN, revents: 0 };
        // SAFETY: the pointer is to one `pollfd`.
        let ready = unsafe { libc::poll(&mut waiting, 1, patience.as_millis() as libc::c_int) };
        (ready > 0).then(|| io::stdin().lock().fill_buf().is_ok_and(|data| !data.is_empty()))
    }

    /// Lets `write` fill standard output, without the line buffer that would search every block for line breaks.
    pub fn with_stdout<T>(write: impl FnOnce(&mut dyn Write) -> xlsxgen::Result<T>) -> xlsxgen::Result<T> {
        let mut output = Blocking(File::from(io::stdout().as_fd().try_clone_to_owned()?));
        let written = write(&mut output)?;
        close(output.0).map_err(|cause| io::Error::new(cause.kind(), format!("cannot write the output: {cause}")))?;
        Ok(written)
    }

    pub fn stderr() -> impl Write {
        Blocking(io::stderr())
    }

    pub fn stdin() -> impl Read + Send {
        let file = io::stdin().as_fd().try_clone_to_owned().ok().map(File::from);
        Blocking(io::stdin()).chain(ChangeCheck::of(file.as_ref()))
    }

    /// Waits for a stream that the program at its other end has made non-blocking.
    struct Blocking<S>(S);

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
    use std::io::{self, BufRead, IsTerminal, Write};
    pub use std::io::{stderr, stdin};
    use std::path::{Path, PathBuf};
    use std::time::Duration;

    pub type Identity = PathBuf;

    pub fn identity(path: &Path) -> Option<Identity> {
        path.canonicalize().ok()
    }

    pub fn is_writable(_: &Path, metadata: &Metadata) -> bool {
        !metadata.permissions().readonly()
    }

    pub fn close(mut file: File) -> io::Result<()> {
        file.flush()
    }

    pub fn ignore_size_signal() {}

    /// A lock here would keep the run itself from reading the file.
    pub fn wait_for_turn(_: &Path) -> Option<File> {
        None
    }

    pub fn stdin_has_data(patience: Duration) -> Option<bool> {
        let (sender, receiver) = std::sync::mpsc::channel();
        std::thread::spawn(move || {
            sender.send(!stdin().is_terminal() && stdin().lock().fill_buf().is_ok_and(|data| !data.is_empty()))
        });
        receiver.recv_timeout(patience).ok()
    }

    pub fn keeping_ignored_signals<T>(set_handlers: impl FnOnce() -> T) -> T {
        set_handlers()
    }

    pub fn create_like(path: &Path, model: &Metadata) -> io::Result<File> {
        let file = File::create_new(path)?;
        file.set_permissions(model.permissions()).map(|()| file)
    }

    pub fn with_stdout<T>(write: impl FnOnce(&mut dyn Write) -> xlsxgen::Result<T>) -> xlsxgen::Result<T> {
        let written = write(&mut io::stdout())?;
        io::stdout().flush()?;
        Ok(written)
    }
}
