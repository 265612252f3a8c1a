//! What a call returns. Each problem has the keys of `--errors json`, and its whole `text`.

use serde_json::{Value, json};

use super::SPEC;
use crate::{Error, Finished, Kind, Result};

/// Where the call `has_one_sheet` of a frame, its caller gave the keys without any `sheets`.
pub(super) fn of_outcome(outcome: Result<Finished<()>>, has_one_sheet: bool) -> String {
    let problem = |error: Error| problem(error, has_one_sheet);
    let report = match outcome {
        Ok(Finished { sheets, rows, warnings, .. }) => {
            json!({"sheets": sheets, "rows": rows, "warnings": Vec::from_iter(warnings.into_iter().map(Error::from).map(problem))})
        }
        Err(error) => json!({"error": problem(error)}),
    };
    report.to_string()
}

pub(super) fn of_bug(message: &str) -> String {
    json!({"error": {"kind": "internal", "message": message, "text": message}}).to_string()
}

fn problem(mut error: Error, has_one_sheet: bool) -> Value {
    let location = error.location_mut();
    if location.file.as_deref() == Some(SPEC) {
        (location.file, location.line, location.column) = (None, None, None);
    }
    if let Some(inner) =
        location.path.as_deref().and_then(|path| path.strip_prefix("sheets[0].")).filter(|_| has_one_sheet)
    {
        location.path = Some(inner.to_owned());
    }
    if error.kind() == Kind::Denied {
        error = error.reworded(|message| format!("{message}; the option `files` grants them"));
    }
    let mut problem = json!(error);
    problem["text"] = error.to_string().into();
    problem
}
