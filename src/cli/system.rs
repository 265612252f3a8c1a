//! What differs between Unix and other systems for a program: signals, and standard streams that do not block.
#![cfg_attr(unix, expect(unsafe_code, reason = "the standard library lacks these calls"))]

pub use platform::{
    expanded, ignore_size_signal, keeping_ignored_signals, start_apart, stderr, stdin, stdin_has_data, stop, with_stack,
};

#[cfg(unix)]
mod platform {
    use std::fs::File;
    use std::io::{self, BufRead, IsTerminal, Read, Write};
    use std::os::fd::{AsFd, AsRawFd};
    use std::path::PathBuf;
    use std::process::{Child, Command};
    use std::time::Duration;

    use crate::input::open::change::ChangeCheck;
    use crate::saving::system::Blocking;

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

    /// The shell has expanded any pattern.
    pub fn expanded(path: PathBuf) -> Vec<PathBuf> {
        vec![path]
    }

    /// The main thread has 8 MiB.
    pub fn with_stack(work: impl FnOnce() -> u8 + Send) -> u8 {
        work()
    }

    /// Starts a program so that [`stop`] reaches those that it starts in turn.
    pub fn start_apart(command: &mut Command) -> io::Result<Child> {
        std::os::unix::process::CommandExt::process_group(command, 0).spawn()
    }

    pub fn stop(child: &mut Child) {
        // SAFETY: it takes only numbers. The child has not been waited for, so its group is still its own.
        unsafe { libc::killpg(child.id() as libc::pid_t, libc::SIGKILL) };
        let _ = child.wait();
    }

    pub fn stderr() -> impl Write {
        Blocking(io::stderr())
    }

    pub fn stdin() -> impl Read + Send {
        let file = io::stdin().as_fd().try_clone_to_owned().ok().map(File::from);
        Blocking(io::stdin()).chain(ChangeCheck::of(file.as_ref()))
    }
}

#[cfg(not(unix))]
mod platform {
    use std::io::{BufRead, IsTerminal};
    pub use std::io::{stderr, stdin};
    use std::path::PathBuf;
    use std::process::{Child, Command};
    use std::time::Duration;

    pub fn ignore_size_signal() {}

    /// The files that `*` and `?` stand for, which no shell of Windows expands. Brackets are a part of a name here.
    pub fn expanded(path: PathBuf) -> Vec<PathBuf> {
        let pattern = path.to_str().filter(|text| text.contains(['*', '?']) && !text.starts_with(r"\\?\"));
        let options = glob::MatchOptions { case_sensitive: false, ..Default::default() };
        let found = pattern.and_then(|pattern| glob::glob_with(&pattern.replace('[', "[[]"), options).ok());
        let found = Vec::from_iter(
            found.into_iter().flatten().map(|found| found.unwrap_or_else(|cause| cause.path().to_owned())),
        );
        if found.is_empty() { vec![path] } else { found }
    }

    /// The main thread has only 1 MiB, which a deep formula needs more than.
    pub fn with_stack(work: impl FnOnce() -> u8 + Send) -> u8 {
        let thread = std::thread::Builder::new().stack_size(8 << 20);
        std::thread::scope(|scope| {
            thread.spawn_scoped(scope, work).ok().and_then(|thread| thread.join().ok()).unwrap_or(1)
        })
    }

    pub fn start_apart(command: &mut Command) -> std::io::Result<Child> {
        command.spawn()
    }

    pub fn stop(child: &mut Child) {
        let _ = child.kill().and_then(|()| child.wait());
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
}
