//! A progress bar for long runs.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

const DELAY: Duration = Duration::from_millis(700);
const TICK: Duration = Duration::from_millis(100);

/// Shows `bytes` while `work` runs, once that has taken a while. `total` is not known for a pipe.
pub fn show<T>(bytes: Arc<AtomicU64>, total: Option<u64>, work: impl FnOnce() -> T) -> T {
    let (done, waiting) = mpsc::channel::<()>();
    thread::scope(|scope| {
        scope.spawn(move || {
            let is_running = |time| waiting.recv_timeout(time) == Err(RecvTimeoutError::Timeout);
            if !is_running(DELAY) {
                return;
            }
            let bar = ProgressBar::new(total.unwrap_or(0));
            while is_running(TICK) {
                let bytes = bytes.load(Ordering::Relaxed);
                let template = match total {
                    Some(total) if bytes <= total => "{wide_bar} {bytes} of {total_bytes}, {eta} left",
                    _ => "{spinner} {bytes} read in {elapsed}",
                };
                ProgressStyle::with_template(template).into_iter().for_each(|style| bar.set_style(style));
                bar.set_position(bytes);
                bar.tick();
            }
            bar.finish_and_clear();
        });
        let _done = done;
        work()
    })
}
