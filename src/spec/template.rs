//! The keys of a spec that are about its template.

use serde_json::value::RawValue;

use super::json::parse;
use super::object::ObjectMembers;
use super::{SpecRenderer, cell};
use crate::error::{Error, Result, Within};
use crate::model::block::Block;
use crate::template::NamedValue;

const SHEET_KEYS: [&str; 6] = ["name", "cells", "ranges", "freeze", "blocks", "replace"];
const KEYS_OF_ROWS: [&str; 8] = ["into", "append", "rows", "source", "columns", "where", "sort", "split_by"];

pub(crate) fn named_values(raw: &RawValue) -> Result<Vec<NamedValue>> {
    let read = |(name, raw): (String, &RawValue)| {
        let (cell, _) = cell::single(raw).within(&name)?;
        Ok(NamedValue { name, cell, is_typed: false })
    };
    parse::<ObjectMembers<_>>(raw.get())
        .and_then(|members| members.0.into_iter().map(read).collect::<Result<_>>())
        .within("values")
}

impl SpecRenderer<'_, '_, '_, '_> {
    /// Refuses the `keys` that cannot work on a sheet of the template. They are that sheet's, or those of its `block`.
    pub(super) fn check_template_keys(&self, keys: &[String], block: Option<&Block>) -> Result<()> {
        let refuse = |key: &str, why: &str| Err(Error::conflict(why).within(key));
        let has_into = block.is_some_and(|block| block.into.is_some());
        if has_into && keys.iter().any(|key| key == "replace") {
            return refuse("replace", "a sheet is either replaced, or gets rows `into` it");
        } else if has_into && self.filling.template.is_none() {
            return refuse("into", "only a spec with a `template` has rows to go into");
        }
        for key in keys.iter().filter(|key| !SHEET_KEYS.contains(&key.as_str())) {
            if !KEYS_OF_ROWS.contains(&key.as_str()) {
                return refuse(key, "this key cannot work on a sheet of the template, unless it has `replace`");
            } else if !has_into {
                return refuse(
                    key,
                    "the template has this sheet, so its rows need `into`: a table, or a header's first cell",
                );
            }
        }
        let mut columns = block.into_iter().flat_map(Block::listed_columns);
        if columns.any(|column| column.formula.is_some() || column.total.is_some() || column.style.is_some()) {
            return refuse(
                "columns",
                "the template gives its columns their look, formulas and totals; these only name and type the data",
            );
        }
        Ok(())
    }
}
