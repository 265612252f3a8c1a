//! What pandas leaves in Arrow's metadata: its index, the levels of its columns, and what periods and intervals mean.

use std::sync::Arc;

use arrow_array::{Array, ArrayRef, Int64Array, RecordBatch, StringArray, StructArray};
use arrow_schema::{DataType, Field, FieldRef, Schema};
use serde::Deserialize;
use serde::de::IgnoredAny;
use serde_json::Value;

use super::json;
use crate::error::{Error, Result, excerpt};
use crate::input::frame::datum::Datum;
use crate::spelling::zone::Zone;

/// The frame that a table was made of.
#[derive(Default, Deserialize)]
pub(super) struct SavedFrame {
    index_columns: Vec<Level>,
    /// One for each level of its columns.
    #[serde(default)]
    column_indexes: Vec<IgnoredAny>,
    /// The name of a range that does not fit the rows, or is not known to.
    #[serde(skip)]
    lost_index: Option<String>,
}

#[derive(Deserialize)]
#[serde(untagged)]
enum Level {
    Column(String),
    Range { name: Option<String>, start: i64, stop: i64, step: i64 },
}

/// Whether it has a named index that is stored as a range.
#[cfg(feature = "parquet")]
pub(in crate::input::frame) fn needs_row_count(schema: &Schema) -> bool {
    SavedFrame::new(schema, None).lost_index.is_some()
}

/// The name and the zone of each column that has a known one. fastparquet saves a zone nowhere else.
#[cfg(feature = "parquet")]
pub(in crate::input::frame) fn zones_by_name(schema: &Schema) -> foldhash::HashMap<String, Arc<str>> {
    let saved: Value = schema.metadata().get("pandas").and_then(|text| text.parse().ok()).unwrap_or_default();
    let zone = |column: &Value| {
        let zone = column["metadata"]["timezone"].as_str().filter(|zone| super::values::time_zone(zone).is_ok())?;
        Some((column["name"].as_str()?.to_owned(), zone.into()))
    };
    saved["columns"].as_array().into_iter().flatten().filter_map(zone).collect()
}

impl SavedFrame {
    /// `count` is that of the table's rows, if it is known.
    pub(super) fn new(schema: &Schema, count: Option<u64>) -> Self {
        let mut saved: Self =
            schema.metadata().get("pandas").and_then(|text| serde_json::from_str(text).ok()).unwrap_or_default();
        // Metadata outlives a filter on the rows, after which a range is no longer theirs.
        for level in &mut saved.index_columns {
            if let Level::Range { name, start, stop, step } = level
                && (*step == 0 || count != Some(stop.abs_diff(*start).div_ceil(step.unsigned_abs())))
            {
                saved.lost_index = name.take();
            }
        }
        saved
    }

    pub(super) fn warning(&self) -> Option<String> {
        let name = excerpt(self.lost_index.as_ref()?);
        Some(format!("the index `{name}` is left out: pandas has saved only its range, which may not fit these rows"))
    }

    /// The columns, with the index first, unless that only numbers the rows. `top` is the index of the batch's first row.
    pub(super) fn columns(&self, batch: &RecordBatch, top: usize) -> Vec<(FieldRef, ArrayRef)> {
        let mut columns: Vec<_> =
            batch.schema_ref().fields().iter().cloned().zip(batch.columns().iter().cloned()).collect();
        let has_labels = columns.iter().any(|(field, _)| is_unnamed(field.name()) && holds_labels(field));
        for level in self.index_columns.iter().rev() {
            match level {
                Level::Column(name) => {
                    let Some(at) = columns.iter().position(|(field, _)| field.name() == name) else { continue };
                    let (field, array) = columns.remove(at);
                    if !is_unnamed(name) {
                        columns.insert(0, (field, array));
                    } else if has_labels {
                        columns.insert(0, (field.as_ref().clone().with_name("").into(), array));
                    }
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
        for (field, _) in columns.iter_mut().filter(|_| self.column_indexes.len() > 1) {
            dotted(field.name()).into_iter().for_each(|name| Arc::make_mut(field).set_name(name));
        }
        columns
    }
}

fn is_unnamed(level: &str) -> bool {
    level.starts_with("__index_level_")
}

/// A period is stored as an integer, and an empty index has no type.
fn holds_labels(level: &Field) -> bool {
    level.extension_type_name().is_some() || !(level.data_type().is_integer() || level.data_type().is_null())
}

/// A name of several levels is saved the way that Python prints a tuple.
fn dotted(name: &str) -> Option<String> {
    let levels = name.strip_prefix("('")?.strip_suffix("')")?.split("', '");
    Some(levels.filter(|level| !level.is_empty()).collect::<Vec<_>>().join("."))
}

/// A period is stored as a count of such periods since 1970.
pub(super) fn periods(counts: &Int64Array, details: &Value) -> Result<StringArray> {
    let label: fn(i64) -> String = match details["freq"].as_str().unwrap_or_default() {
        "s" | "S" => |seconds| clock(seconds, 1, ""),
        "min" | "T" => |minutes| clock(minutes, 60, ":00"),
        "h" | "H" => |hours| clock(hours, 3600, ":00"),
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

/// A time without what is `unshown` at its end.
fn clock(count: i64, seconds_each: i64, unshown: &str) -> String {
    let moment = Datum::DateTime { ticks: count.saturating_mul(seconds_each), per_second: 1, offset: None };
    let text = moment.to_text(&Zone::Keep).replace('T', " ");
    text.strip_suffix(unshown).unwrap_or(&text).to_owned()
}

pub(super) fn intervals(ends: &StructArray, details: &Value) -> Result<StringArray> {
    let closed = details["closed"].as_str().unwrap_or("right");
    let open = if matches!(closed, "left" | "both") { '[' } else { '(' };
    let close = if matches!(closed, "right" | "both") { ']' } else { ')' };
    let side = |index: usize| json::texts(&ends.fields()[index], ends.column(index), &Zone::Keep);
    let pairs = side(0)?.into_iter().zip(side(1)?);
    let label =
        |(row, (left, right))| ends.is_valid(row).then(|| format!("{open}{left}, {right}{close}").replace('"', ""));
    Ok(pairs.enumerate().map(label).collect())
}
