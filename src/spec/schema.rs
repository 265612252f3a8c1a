//! Generates `schema.json` from the types that parse a spec, so that the library does not depend on the generator.
//! The types here stand for the places where parsing chooses by the first byte, or shares an object between types.
#![expect(dead_code, reason = "only their schemas are used")]

use std::collections::BTreeMap;

use schemars::JsonSchema;

use super::cell::CellKeys;
use super::keys::{BlockKeys, SheetKeys, Spec, SummedKeys};
use super::source::SourceKeys;
use crate::input::DataOptions;

/// A sheet. With one block, it holds that block's keys directly.
#[derive(JsonSchema)]
#[schemars(deny_unknown_fields)]
#[schemars(rename = "Sheet")]
pub(super) struct SheetSchema {
    #[schemars(flatten)]
    model: crate::Sheet,
    #[schemars(flatten)]
    keys: SheetKeys<'static>,
    #[schemars(flatten)]
    block: BlockSchema,
}

/// A chart of columns, given by name, or of ranges such as `Data!B2:B9`.
#[derive(JsonSchema)]
#[schemars(deny_unknown_fields)]
#[schemars(rename = "Chart")]
pub(super) struct ChartSchema {
    #[schemars(flatten)]
    model: crate::Chart,
    #[schemars(flatten)]
    old: super::upgrade::OldChartKeys,
}

/// An optional title, a header, rows and an optional totals row.
#[derive(JsonSchema)]
#[schemars(deny_unknown_fields)]
#[schemars(rename = "Block")]
pub(super) struct BlockSchema {
    #[schemars(flatten)]
    model: crate::Block,
    #[schemars(flatten)]
    keys: BlockKeys<'static>,
}

#[derive(JsonSchema)]
#[schemars(untagged)]
pub(super) enum Scalar {
    Null,
    Boolean(bool),
    Number(f64),
    Text(String),
}

#[derive(JsonSchema)]
#[schemars(untagged)]
#[schemars(rename = "Cell")]
pub(super) enum CellSchema {
    Value(Scalar),
    Object(Box<CellKeys<'static>>),
}

#[derive(JsonSchema)]
#[schemars(untagged)]
#[schemars(rename = "Row")]
pub(super) enum RowSchema {
    Cells(Vec<CellSchema>),
    Record(BTreeMap<String, serde_json::Value>),
}

#[derive(JsonSchema)]
#[schemars(untagged)]
#[schemars(rename = "Sources")]
pub(super) enum SourcesSchema {
    One(SourceSchema),
    Several(Vec<SourceSchema>),
}

#[derive(JsonSchema)]
#[schemars(untagged, deny_unknown_fields)]
#[schemars(rename = "Source")]
pub(super) enum SourceSchema {
    Path(String),
    Object {
        #[schemars(flatten)]
        keys: SourceKeys,
        #[schemars(flatten)]
        options: Box<DataOptions>,
    },
}

/// A summary's `of`.
pub(crate) fn summary_of(generator: &mut schemars::SchemaGenerator) -> schemars::Schema {
    schemars::json_schema!({"anyOf": [{"type": "string"}, generator.subschema_for::<SummedKeys<'static>>()]})
}

/// Compares a file with what it should hold, or writes that.
pub(super) fn keep_in_step(path: &str, generated: &str) {
    let path = format!("{}/{path}", env!("CARGO_MANIFEST_DIR"));
    if std::env::var_os("XLSXGEN_UPDATE_SCHEMA").is_some() {
        std::fs::write(&path, generated).unwrap();
    }
    assert!(
        std::fs::read_to_string(path).unwrap() == generated,
        "run `XLSXGEN_UPDATE_SCHEMA=1 cargo test --lib schema`"
    );
}

pub(super) fn generated() -> serde_json::Value {
    schemars::schema_for!(Spec<'static>).into()
}

#[test]
fn the_schema_is_up_to_date() {
    let schema = schemars::schema_for!(Spec<'static>);
    keep_in_step("src/spec/schema.json", &(serde_json::to_string_pretty(&schema).unwrap() + "\n"));
}
