//! Python's objects as values. The commonest types are read here, and `_values.py` spells out the others.

use pyo3::intern;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyBool, PyDict, PyFloat, PyInt, PyString, PyType};
use xlsxgen::binding::{Datum, FrameBatch, wrong_value};

use crate::caller::Outcome;
use crate::name::Name;

/// The ordinal of 1970-01-01.
pub const EPOCH: i64 = 719_163;
const DEEPEST: usize = 64;

/// Where a value goes.
#[derive(Clone, Copy)]
pub struct Slot<'a> {
    pub row: u32,
    pub field: u16,
    pub dicts: Dicts<'a>,
    pub dress: Dress<'a>,
}

/// What its cell has besides the value.
#[derive(Clone, Copy)]
pub enum Dress<'a> {
    None,
    /// The name of one of the workbook's.
    Style(&'a str),
    /// The other keys of a spec's cell, as JSON.
    Keys(&'a str),
}

/// What a dict means there.
#[derive(Clone, Copy)]
pub enum Dicts<'a> {
    /// Its members go to the columns under this key.
    Nested(&'a str),
    Json,
    /// A cell, as in a spec.
    Cell,
}

impl Slot<'_> {
    #[inline(always)]
    fn take(&self, batch: &mut FrameBatch, datum: Datum<'_>) -> Outcome {
        match self.dress {
            Dress::None => Ok(batch.push(self.row, self.field, datum)?),
            Dress::Style(style) => Ok(batch.push_styled(self.row, self.field, datum, style)?),
            Dress::Keys(keys) => Ok(batch.push_in_json(self.row, self.field, datum, keys)?),
        }
    }

    /// Each common type has a call of its own, which then has nothing left to decide.
    #[inline(always)]
    pub fn push(&self, batch: &mut FrameBatch, value: &Bound<'_, PyAny>) -> Outcome {
        if let Ok(text) = value.cast_exact::<PyString>() {
            if let Ok(text) = text.to_str() {
                return self.take(batch, Datum::Text(text));
            }
            batch.warn_of_surrogate();
        } else if let Ok(float) = value.cast_exact::<PyFloat>().map(|float| float.value()) {
            return if float.is_nan() {
                self.push_any(batch, Datum::Null)
            } else {
                self.take(batch, Datum::Float(float))
            };
        } else if let Some(whole) = value.cast_exact::<PyInt>().ok().and_then(|whole| whole.extract().ok()) {
            return self.take(batch, Datum::Integer(whole));
        } else if let Ok(truth) = value.cast_exact::<PyBool>() {
            return self.take(batch, Datum::Bool(truth.is_true()));
        } else if value.is_none() {
            return self.push_any(batch, Datum::Null);
        } else if let Some(moment) = moment(value)? {
            return self.push_any(batch, moment);
        } else if let Some(numeral) = plain_decimal(value)? {
            return self.push_any(batch, Datum::Decimal(numeral.to_str()?));
        }
        self.push_other(batch, value)
    }

    #[inline(never)]
    fn push_any(&self, batch: &mut FrameBatch, datum: Datum<'_>) -> Outcome {
        self.take(batch, datum)
    }

    #[inline(never)]
    fn push_other(&self, batch: &mut FrameBatch, value: &Bound<'_, PyAny>) -> Outcome {
        static SPELT_OUT: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
        let meaning = match self.dicts {
            Dicts::Nested(_) => "nested",
            Dicts::Json => "json",
            Dicts::Cell => "cell",
        };
        let spelt = SPELT_OUT.import(value.py(), "xlsxgen._values", "spelt_out")?.call1((value, meaning))?;
        let (tag, content): (Bound<'_, PyString>, Bound<'_, PyAny>) = spelt.extract()?;
        match (tag.to_str()?, self.dicts) {
            ("plain", _) => self.push(batch, &content),
            ("decimal", _) => self.push_any(batch, Datum::Decimal(&content.extract::<String>()?)),
            ("time", _) => self.push_any(batch, Datum::Time(content.extract()?)),
            ("duration", _) => self.push_any(batch, Datum::Duration(content.extract()?)),
            ("cell", _) => {
                let (value, keys): (Bound<'_, PyAny>, String) = content.extract()?;
                Slot { dress: Dress::Keys(&keys), dicts: Dicts::Json, ..*self }.push(batch, &value)
            }
            ("styled", _) => {
                let (value, style): (Bound<'_, PyAny>, String) = content.extract()?;
                Slot { dress: Dress::Style(&style), ..*self }.push(batch, &value)
            }
            ("record", Dicts::Nested(key)) if key.matches('.').count() >= DEEPEST => {
                Err(wrong_value(format!("a record is nested over {DEEPEST} deep")).into())
            }
            ("record", Dicts::Nested(parent)) => {
                content.cast::<PyDict>().map_err(PyErr::from)?.iter().try_for_each(|(name, member)| {
                    let key = format!("{parent}.{}", Name::of(&name)?.text(batch));
                    Slot { field: batch.field(&key)?, dicts: Dicts::Nested(&key), ..*self }.push(batch, &member)
                })
            }
            (_, Dicts::Nested(key)) => Err(wrong_value(format!("in the column `{key}`, {content}")).into()),
            _ => Err(wrong_value(format!("in column {}, {content}", self.field + 1)).into()),
        }
    }
}

/// The text of a `Decimal` that is finite and has no exponent.
fn plain_decimal<'py>(value: &Bound<'py, PyAny>) -> PyResult<Option<Bound<'py, PyString>>> {
    static DECIMAL: PyOnceLock<Py<PyType>> = PyOnceLock::new();
    if !value.is_exact_instance(DECIMAL.import(value.py(), "decimal", "Decimal")?) {
        return Ok(None);
    }
    let text = value.str()?;
    Ok(text.to_str()?.bytes().all(|byte| byte <= b'9').then_some(text))
}

/// A `date`, or a `datetime` of any class but that of pandas' `NaT`, which differs from itself.
fn moment(value: &Bound<'_, PyAny>) -> PyResult<Option<Datum<'static>>> {
    static DATE: PyOnceLock<Py<PyType>> = PyOnceLock::new();
    static DATETIME: PyOnceLock<Py<PyType>> = PyOnceLock::new();
    let py = value.py();
    let days = || Ok::<_, PyErr>(value.call_method0(intern!(py, "toordinal"))?.extract::<i64>()? - EPOCH);
    if value.is_exact_instance(DATE.import(py, "datetime", "date")?) {
        return Ok(Some(Datum::Date(days()?)));
    } else if !value.is_instance(DATETIME.import(py, "datetime", "datetime")?)? || value.ne(value)? {
        return Ok(None);
    }
    let part = |name| value.getattr(name)?.extract::<i64>();
    // A `Timestamp` may lie beyond the years that have an ordinal.
    let Ok(days) = days() else { return Ok(None) };
    let minutes = (days * 24 + part(intern!(py, "hour"))?) * 60 + part(intern!(py, "minute"))?;
    let offset = Some(value.call_method0(intern!(py, "utcoffset"))?).filter(|offset| !offset.is_none());
    let offset = offset
        .map(|offset| offset.call_method0("total_seconds")?.extract::<f64>())
        .transpose()?
        .map(|seconds| seconds as i32);
    let seconds = minutes * 60 + part(intern!(py, "second"))? - i64::from(offset.unwrap_or(0));
    let ticks = seconds * 1_000_000 + part(intern!(py, "microsecond"))?;
    Ok(Some(Datum::DateTime { ticks, per_second: 1_000_000, offset }))
}
