//! Old spellings that stored specs may hold. They become the present ones here, and nothing further in knows them.

use serde::Deserialize;
use serde_json::value::RawValue;

use super::object::Object;
use crate::error::Result;
use crate::input::open::wanted::named_fields;
use crate::model::block::Block;
use crate::model::chart::Chart;

#[derive(Default, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(default)]
pub(super) struct OldChartKeys {
    /// An old spelling of the `min` of `y_axis`.
    #[cfg_attr(test, schemars(extend("deprecated" = true)))]
    y_min: Option<f64>,
    /// An old spelling of the `max` of `y_axis`.
    #[cfg_attr(test, schemars(extend("deprecated" = true)))]
    y_max: Option<f64>,
}

pub(super) fn chart(raw: &RawValue) -> Result<Chart> {
    let mut object = Object::new(raw)?;
    let (chart, OldChartKeys { y_min, y_max }) = (object.take::<Chart>(), object.take()?);
    let mut chart = object.finish().and(chart)?;
    if let Some(min) = y_min {
        chart = chart.y_min(min);
    }
    if let Some(max) = y_max {
        chart = chart.y_max(max);
    }
    Ok(chart)
}

/// A key such as `_id.$oid` reaches into a wrapper of MongoDB's, which is otherwise read as the value of `_id`. It is
/// asked for, and not renamed, since a CSV may have that very header. `others` are as for [`named_fields`].
pub(super) fn wrapper_keys(block: &Block, others: &[String]) -> Vec<String> {
    let listed = block.listed_columns().filter(|column| column.has_position()).map(|column| column.field().to_owned());
    listed.chain(named_fields(block, others)).filter(|key| key.contains(".$")).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn old_bounds_are_those_of_the_axis() {
        let read = |keys: &str| {
            let text = format!(r#"{{"type": "line", {keys}}}"#);
            format!("{:?}", chart(serde_json::from_str(&text).unwrap()).unwrap())
        };
        assert_eq!(read(r#""y_min": 1.5, "y_max": 9"#), read(r#""y_axis": {"min": 1.5, "max": 9}"#));
        assert_eq!(
            read(r#""y_min": 1, "y_max": 9, "y_axis": {"min": 2, "log": true}"#),
            read(r#""y_axis": {"min": 2, "max": 9, "log": true}"#)
        );
    }

    #[test]
    fn keys_in_wrappers_are_asked_for() {
        let block = Block::new().columns(["_id.$oid", "name"]).split_by("day.$date");
        assert_eq!(wrapper_keys(&block, &["n.$numberLong".into()]), ["_id.$oid", "day.$date", "n.$numberLong"]);
    }
}
