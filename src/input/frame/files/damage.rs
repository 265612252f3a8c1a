//! The decoders panic on some damaged files.

use std::panic::{AssertUnwindSafe, catch_unwind};

use crate::error::{Error, Result};

/// A panic in `read` becomes an error.
pub(super) fn unless_damaged<T>(read: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(read)).unwrap_or_else(|_| Err(Error::syntax("the file is damaged")))
}
