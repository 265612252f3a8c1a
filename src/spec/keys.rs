//! The keys of a spec that the model's types do not read themselves.

use serde::Deserialize;
use serde_json::value::RawValue;

use super::object::ObjectMembers;
use crate::model::column::ListedColumn;
use crate::model::formats::Formats;
use crate::model::password::Password;
use crate::model::properties::Properties;
use crate::model::style::Styling;

/// A workbook.
#[derive(Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema), schemars(title = "xlsxgen spec"))]
#[cfg_attr(test, schemars(extend("anyOf" = [
    {"required": ["sheets"], "properties": {"sheets": {"minItems": 1}}},
    {"required": ["template"]},
])))]
#[serde(deny_unknown_fields, expecting = "an object with `sheets`")]
pub(super) struct Spec<'a> {
    /// A workbook to fill, relative to the spec. A sheet that it has is changed, and any other is added.
    pub template: Option<String>,
    /// Its sheets: at least one, unless it has a template.
    #[serde(borrow, default)]
    #[cfg_attr(test, schemars(with = "Vec<super::schema::SheetSchema>"))]
    pub sheets: Vec<&'a RawValue>,
    /// What the template's placeholders, such as `{{Customer}}`, stand for.
    #[serde(default)]
    #[cfg_attr(test, schemars(with = "Option<std::collections::BTreeMap<String, super::schema::CellSchema>>"))]
    pub values: Option<&'a RawValue>,
    /// Styles by name.
    #[serde(default)]
    #[cfg_attr(test, schemars(with = "std::collections::BTreeMap<String, Styling>"))]
    pub styles: ObjectMembers<Styling>,
    /// Formulas by defined name.
    #[serde(default)]
    #[cfg_attr(test, schemars(with = "std::collections::BTreeMap<String, String>"))]
    pub names: ObjectMembers<String>,
    /// What the workbook says about itself.
    #[serde(default)]
    pub properties: Properties,
    /// The number format of each type of value, for the cells that are given none.
    #[serde(default)]
    pub formats: Formats,
    /// Puts a first sheet with a link to every other visible one: `true`, or its name.
    #[serde(default, deserialize_with = "contents")]
    #[cfg_attr(test, schemars(with = "Option<crate::model::block::Switch<String>>"))]
    pub contents: Option<String>,
    /// The font of all that names no other.
    pub font: Option<crate::Font>,
    /// Keeps readers from adding, moving, renaming and showing sheets: `true`, or an object with a `password`.
    #[serde(default, deserialize_with = "crate::model::block::switch")]
    #[cfg_attr(test, schemars(with = "Option<crate::model::block::Switch<crate::Protection>>"))]
    pub protect: Option<crate::Protection>,
    /// Our own words, such as `Total`, in another language.
    #[serde(default)]
    pub words: crate::Words,
    /// Encrypts the file, so that Excel asks for this on opening. With a split into files it takes placeholders.
    #[cfg_attr(test, schemars(with = "Option<String>"))]
    pub password: Option<Password>,
    /// Where editors find this schema. It is ignored.
    #[serde(rename = "$schema")]
    _schema: Option<String>,
}

fn contents<'de, D: serde::Deserializer<'de>>(input: D) -> Result<Option<String>, D::Error> {
    crate::model::any_of::AnyOf::new("a boolean, or the sheet's name")
        .null(None)
        .boolean(|is_wanted| Ok(is_wanted.then(|| "Contents".to_owned())))
        .text(|name| Ok(Some(name.to_owned())))
        .read(input)
}

#[derive(Default, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(default, deny_unknown_fields)]
pub(super) struct SheetKeys<'a> {
    /// Single cells by place, such as `F2`. One wins over a block's cell at that place.
    #[serde(borrow)]
    #[cfg_attr(test, schemars(with = "std::collections::BTreeMap<String, super::schema::CellSchema>"))]
    pub cells: ObjectMembers<&'a RawValue>,
    /// Its charts.
    #[cfg_attr(test, schemars(with = "Vec<super::schema::ChartSchema>"))]
    pub charts: Vec<&'a RawValue>,
    /// Several blocks, instead of the keys of one.
    #[cfg_attr(test, schemars(with = "Option<Vec<super::schema::BlockSchema>>"))]
    pub blocks: Option<Vec<&'a RawValue>>,
    /// Makes it anew in the place of the template's sheet of this name, or adds it.
    pub replace: bool,
}

#[derive(Default, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(default, deny_unknown_fields)]
pub(super) struct BlockKeys<'a> {
    /// A cell, merged across the block directly above the header.
    #[serde(borrow)]
    #[cfg_attr(test, schemars(with = "super::schema::CellSchema"))]
    pub title: Option<&'a RawValue>,
    /// Lists of cells, or records that are matched to columns by key.
    #[cfg_attr(test, schemars(with = "Option<Vec<super::schema::RowSchema>>"))]
    pub rows: Option<&'a RawValue>,
    /// Instead of `rows`: a data file, or a list of them that are appended in order.
    #[cfg_attr(test, schemars(with = "Option<super::schema::SourcesSchema>"))]
    pub source: Option<&'a RawValue>,
    /// In a sheet of the template: the table that the rows go into, the first cell of their header, or the header and
    /// the sample rows.
    pub into: Option<String>,
    /// Keeps the rows that are there, and puts the new ones after them.
    pub append: bool,
    /// Rows under the totals, wherever the data ends. Each has cells by the name of their column.
    #[cfg_attr(test, schemars(with = "Vec<std::collections::BTreeMap<String, super::schema::CellSchema>>"))]
    pub footer: Vec<ObjectMembers<&'a RawValue>>,
}

/// Rows that are summed up and never written.
#[derive(Default, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema), schemars(rename = "SummedRows"))]
#[serde(default, deny_unknown_fields, expecting = "an object with `source` or `rows`")]
pub(super) struct SummedKeys<'a> {
    /// Lists of cells, or records.
    #[serde(borrow)]
    #[cfg_attr(test, schemars(with = "Option<Vec<super::schema::RowSchema>>"))]
    pub rows: Option<&'a RawValue>,
    /// Instead of `rows`: a data file, or a list of them.
    #[cfg_attr(test, schemars(with = "Option<super::schema::SourcesSchema>"))]
    pub source: Option<&'a RawValue>,
    /// Columns that name the cells of lists, give types, or add formulas. The data's own are there without them.
    pub columns: Vec<ListedColumn>,
}
