//! Generates `schema.json` from the types that parse a spec, so that the library does not depend on the generator.
//! The types here stand for the places where parsing chooses by the first byte, or shares an object between types.
#![expect(dead_code, reason = "only their schemas are used")]

use std::collections::BTreeMap;

use schemars::JsonSchema;

use super::cell::CellKeys;
use super::keys::{BlockKeys, SheetKeys, Spec};
use super::source::SourceKeys;
use crate::input::DataOptions;

/// A sheet. With one block, it holds that block's keys directly.
#[derive(JsonSchema)]
#[schemars(deny_unknown_fields)]
pub(super) struct Sheet {
    #[schemars(flatten)]
    model: crate::Sheet,
    #[schemars(flatten)]
    keys: SheetKeys<'static>,
    #[schemars(flatten)]
    block: Block,
}

/// An optional title, a header, rows and an optional totals row.
#[derive(JsonSchema)]
#[schemars(deny_unknown_fields)]
pub(super) struct Block {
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
pub(super) enum Cell {
    Value(Scalar),
    Object(Box<CellKeys<'static>>),
}

#[derive(JsonSchema)]
#[schemars(untagged)]
pub(super) enum Row {
    Cells(Vec<Cell>),
    Record(BTreeMap<String, serde_json::Value>),
}

#[derive(JsonSchema)]
#[schemars(untagged)]
pub(super) enum Sources {
    One(Source),
    Several(Vec<Source>),
}

#[derive(JsonSchema)]
#[schemars(untagged, deny_unknown_fields)]
pub(super) enum Source {
    Path(String),
    Object {
        #[schemars(flatten)]
        keys: SourceKeys,
        #[schemars(flatten)]
        options: DataOptions,
    },
}

#[test]
fn the_schema_is_up_to_date() {
    let generated = serde_json::to_string_pretty(&schemars::schema_for!(Spec<'static>)).unwrap() + "\n";
    if std::env::var_os("XLSXGEN_UPDATE_SCHEMA").is_some() {
        std::fs::write(concat!(env!("CARGO_MANIFEST_DIR"), "/src/spec/schema.json"), &generated).unwrap();
    }
    assert!(generated == super::SCHEMA, "run `XLSXGEN_UPDATE_SCHEMA=1 cargo test --lib schema`, then test again");
}
