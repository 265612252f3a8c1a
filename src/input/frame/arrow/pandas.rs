//! What pandas leaves in Arrow's metadata: its index, and what periods and intervals mean.

use std::sync::Arc;

use arrow_array::{Array, ArrayRef, Int64Array, RecordBatch, StringArray, StructArray};
use arrow_schema::{DataType, Field, FieldRef, Schema};
use serde::Deserialize;
use serde_json::Value;

use super::json;
use crate::error::{Error, Result, excerpt};
use crate::input::frame::datum::Datum;
use crate::spelling::zone::Zone;

/// The index of the frame that a table was made of.
#[derive(Default, Deserialize)]
pub(super) struct SavedIndex {
    index_columns: Vec<Level>,
}

#[derive(Deserialize)]
#[serde(untagged)]
enum Level {
    Column(String),
    Range { name: Option<String>, start: i64, stop: i64, step: i64 },
}

impl SavedIndex {
    /// `count` is that of the table's rows, if it is known.
    pub(super) fn new(schema: &Schema, count: Option<u64>) -> Self {
        let mut index: Self =
            schema.metadata().get("pandas").and_then(|text| serde_json::from_str(text).ok()).unwrap_or_default();
        // Metadata outlives a filter on the rows, after which a range is no longer theirs.
        index.index_columns.retain(|level| match *level {
            Level::Range { start, stop, step, .. } => {
                step != 0 && count == Some(stop.abs_diff(start).div_ceil(step.unsigned_abs()))
            }
            Level::Column(_) => true,
        });
        index
    }

    /// The columns, with the named levels first and without the unnamed. `top` is the index of the batch's first row.
    pub(super) fn columns(&self, batch: &RecordBatch, top: usize) -> Vec<(FieldRef, ArrayRef)> {
        let mut columns: Vec<_> =
            batch.schema_ref().fields().iter().cloned().zip(batch.columns().iter().cloned()).collect();
        for level in self.index_columns.iter().rev() {
            match level {
                Level::Column(name) => {
                    let column =
                        columns.iter().position(|(field, _)| field.name() == name).map(|at| columns.remove(at));
                    columns.splice(..0, column.filter(|_| !name.starts_with("__index_level_")));
                }
                Level::Range { name: Some(name), start, step, .. } => {
                    let values =
                        (top..top + batch.num_rows()).map(|row| start.wrapping_add(step.wrapping_mul(row as i64)));
                    columns.insert(
                        0,
                        (
                            Field::new(name, DataType::Int64, false).into(),
                            Arc::new(Int64Array::from_iter_values(values)),
                        ),
                    );
                }
                Level::Range { name: None, .. } => {}
            }
        }
        columns
    }
}

/// A period is stored as a count of such periods since 1970.
pub(super) fn periods(counts: &Int64Array, details: &Value) -> Result<StringArray> {
    let label: fn(i64) -> String = match details["freq"].as_str().unwrap_or_default() {
        "D" => |days| Datum::Date(days).to_text(&Zone::Keep),
        "M" => |months| format!("{}-{:02}", 1970 + months.div_euclid(12), months.rem_euclid(12) + 1),
        "Q" | "Q-DEC" => |quarters| format!("{}Q{}", 1970 + quarters.div_euclid(4), quarters.rem_euclid(4) + 1),
        "Y" | "Y-DEC" | "A" | "A-DEC" => |years| years.saturating_add(1970).to_string(),
        "W" | "W-SUN" => |weeks| {
            let days = [-10, -4]
                .map(|offset| Datum::Date(weeks.saturating_mul(7).saturating_add(offset)).to_text(&Zone::Keep));
            days.join("/")
        },
        other => {
            return Err(Error::invalid(format!(
                "has periods of `{}`; turn them into text or timestamps",
                excerpt(other)
            )));
        }
    };
    Ok(counts.iter().map(|count| count.map(label)).collect())
}

pub(super) fn intervals(ends: &StructArray, details: &Value) -> Result<StringArray> {
    let closed = details["closed"].as_str().unwrap_or("right");
    let open = if matches!(closed, "left" | "both") { '[' } else { '(' };
    let close = if matches!(closed, "right" | "both") { ']' } else { ')' };
    let pairs = json::texts(ends.column(0), &Zone::Keep)?.into_iter().zip(json::texts(ends.column(1), &Zone::Keep)?);
    let label =
        |(row, (left, right))| ends.is_valid(row).then(|| format!("{open}{left}, {right}{close}").replace('"', ""));
    Ok(pairs.enumerate().map(label).collect())
}
