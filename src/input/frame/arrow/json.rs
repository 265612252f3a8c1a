//! Lists, maps and the structs inside them, as JSON text.

use arrow_array::Array;
use arrow_array::cast::AsArray;
use arrow_schema::{DataType, Field};

use super::extensions::labels;
use super::values::{Item, each_of_any};
use crate::error::{Error, Result};
use crate::input::frame::datum::Datum;
use crate::spelling::zone::Zone;

/// The value in `row`, which is not null.
pub(super) fn nested(array: &dyn Array, row: usize, zone: &Zone) -> Result<String> {
    let object = |members: Vec<String>| format!("{{{}}}", members.join(","));
    let (field, items) = match array.data_type() {
        DataType::List(item) => (item, array.as_list::<i32>().value(row)),
        DataType::LargeList(item) => (item, array.as_list::<i64>().value(row)),
        DataType::ListView(item) => (item, array.as_list_view::<i32>().value(row)),
        DataType::LargeListView(item) => (item, array.as_list_view::<i64>().value(row)),
        DataType::FixedSizeList(item, _) => (item, array.as_fixed_size_list().value(row)),
        DataType::Map(..) => {
            let entries = array.as_map().value(row);
            let side = |index: usize| texts(&entries.fields()[index], entries.column(index), zone);
            let key = |key: String| if key.starts_with('"') { key } else { quoted(&key) };
            let members = side(0)?.into_iter().map(key).zip(side(1)?);
            return Ok(object(members.map(|(key, value)| format!("{key}:{value}")).collect()));
        }
        DataType::Struct(fields) => {
            let members = fields.iter().zip(array.as_struct().columns()).map(|(field, values)| {
                Ok(format!("{}:{}", quoted(field.name()), texts(field, &values.slice(row, 1), zone)?.concat()))
            });
            return members.collect::<Result<_>>().map(object);
        }
        other => return Err(Error::invalid(format!("has the type {other}, which no cell holds"))),
    };
    Ok(format!("[{}]", texts(field, &items, zone)?.join(",")))
}

/// Each value as JSON.
pub(super) fn texts(field: &Field, array: &dyn Array, zone: &Zone) -> Result<Vec<String>> {
    let (labels, mut texts) = (labels(field, array)?, Vec::new());
    each_of_any(labels.as_deref().unwrap_or(array), 0..array.len(), zone, &mut |_, item| {
        texts.push(match item {
            Item::Json(text) => text.to_owned(),
            Item::Plain(
                datum
                @ (Datum::Text(_) | Datum::Date(_) | Datum::DateTime { .. } | Datum::Time(_) | Datum::Duration(_)),
            ) => quoted(&datum.to_text(zone)),
            Item::Plain(datum) => datum.to_text(zone).replace("inf", "Infinity"),
        });
        Ok(())
    })?;
    Ok(texts)
}

fn quoted(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}
