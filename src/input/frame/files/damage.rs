//! The decoders panic on some damaged files.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind, set_hook, take_hook};
use std::sync::Once;

use crate::error::{Error, Result};

/// A panic in `read` becomes an error, and is not printed. Other panics still are.
pub(super) fn unless_damaged<T>(read: impl FnOnce() -> Result<T>) -> Result<T> {
    static HOOK: Once = Once::new();
    thread_local!(static IS_DECODING: Cell<bool> = const { Cell::new(false) });

    if !std::thread::panicking() {
        HOOK.call_once(|| {
            let usual = take_hook();
            set_hook(Box::new(move |panic| _ = (!IS_DECODING.get()).then(|| usual(panic))));
        });
    }
    let before = IS_DECODING.replace(true);
    let outcome = catch_unwind(AssertUnwindSafe(read));
    IS_DECODING.set(before);
    outcome.unwrap_or_else(|_| Err(Error::syntax("the file is damaged")))
}
