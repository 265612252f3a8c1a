//! What a C caller is told: a status and JSON.

use std::ffi::c_int;
use std::panic::{AssertUnwindSafe, catch_unwind};

use serde_json::json;

use crate::{Error, Finished};

const OK: c_int = 0;
const FAILED: c_int = 1;
const USAGE: c_int = 2;
const INTERNAL: c_int = 3;

pub(super) enum CallError {
    Run(Error),
    Usage(String),
}

impl CallError {
    pub(super) fn usage(message: impl Into<String>) -> Self {
        Self::Usage(message.into())
    }

    pub(super) fn null(argument: &str) -> Self {
        Self::Usage(format!("`{argument}` is NULL"))
    }
}

impl From<Error> for CallError {
    fn from(error: Error) -> Self {
        Self::Run(error)
    }
}

/// Runs `work`, and turns its result or its panic into a status and a report. Nothing it touched is used again.
pub(super) fn conclude<W>(work: impl FnOnce() -> Result<Finished<W>, CallError>) -> (c_int, String) {
    let own = |kind: &str, message: &str| json!({"error": {"kind": kind, "message": message}});
    let (status, report) = match catch_unwind(AssertUnwindSafe(work)) {
        Ok(Ok(Finished { sheets, rows, warnings, .. })) => {
            (OK, json!({"sheets": sheets, "rows": rows, "warnings": warnings}))
        }
        Ok(Err(CallError::Run(error))) => (FAILED, json!({"error": error})),
        Ok(Err(CallError::Usage(message))) => (USAGE, own("usage", &message)),
        Err(panic) => (INTERNAL, own("internal", &crate::error::bug(&*panic))),
    };
    (status, report.to_string())
}

#[test]
fn a_panic_becomes_a_report() {
    let (status, report) = conclude::<()>(|| panic!("out of bounds"));
    assert_eq!(status, INTERNAL);
    assert_eq!(report, r#"{"error":{"kind":"internal","message":"a bug in xlsxgen: out of bounds"}}"#);
}
