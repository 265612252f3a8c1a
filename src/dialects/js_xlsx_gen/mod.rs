//! The spreadsheet definitions of `js-xlsx-gen`: an object of sheets, each with a `header` and `data`.

mod style;
mod value;

use foldhash::HashMap;

use self::style::JsXlsxGenStyle;
use super::DialectSettings;
use super::document::{Document, Json, JsonError, JsonResult};
use super::rows::{DocumentRows, plain_sheet};
use super::styles::StyleCache;
use crate::error::{Error, Result, excerpt};
use crate::model::cell::Extras;
use crate::model::style::{NumberFormat, Style, StyleId};
use crate::workbook::{Book, SheetWriter};

/// What an envelope may have beside `spreadsheet`.
pub(super) const ENVELOPE_KEYS: [&str; 3] = ["generateOptions", "xlsGenOptions", "sheetOrder"];
const DATE_FORMAT: &str = "mm/dd/yyyy";

/// The sheets in an envelope. `None` for a bare definition, even one with a sheet that is called `spreadsheet`.
pub(super) fn enveloped_sheets(root: Json<'_>) -> Option<Json<'_>> {
    let is_sheet = |json: Json<'_>| matches!(json.pick(["header", "data"]), Ok([Some(_), _] | [_, Some(_)]));
    let [sheets] = root.pick(["spreadsheet"]).ok()?;
    let sheets = sheets?;
    let mut values = sheets.members().ok()?.map(|(_, value)| value).peekable();
    let is_set = values.peek().is_some() && (values.any(is_sheet) || !is_sheet(sheets));
    is_set.then_some(sheets)
}

pub(super) fn render(root: Json<'_>, options: &DialectSettings, book: &mut Book<'_>) -> Result<()> {
    let (sheets, [default_style, settings, order]) = match enveloped_sheets(root) {
        Some(sheets) => (sheets, given(Some(root), ENVELOPE_KEYS)?),
        None => (root, [None; 3]),
    };
    let [date_format] = given(settings, ["defaultDateFormat"])?;

    let own_style =
        options.default_style.as_deref().map(|text| Document::parse("<default style>", text)).transpose()?;
    let [header_style, data_style] =
        given(own_style.as_ref().map(Document::root).or(default_style), ["header", "data"])?;
    let own_format = options.date_format.as_deref().map(|format| serde_json::Value::from(format).to_string());
    let own_format = own_format.as_deref().map(|text| Document::unchecked("<date format>", text));
    let own_format = own_format.as_ref().map(|format| style::number_format(format.root())).transpose()?;
    let date_format = own_format.or_else(|| style::number_format(date_format?).map_err(JsonError::skip).ok());

    let mut writer = JsXlsxGenWriter {
        date_format: date_format.unwrap_or_else(|| DATE_FORMAT.into()),
        styles: StyleCache::new(),
        rows: DocumentRows::default(),
    };
    for (name, definition) in ordered(sheets, order)? {
        let [header, data] = given(Some(definition), ["header", "data"])?;
        let mut sheet = plain_sheet(book, name, excerpt(&name.name()))?;
        if header.is_some() {
            let [styles, cells] = given(header, ["styles", "columns"])?;
            let cells = cells.map(Json::elements).transpose()?.into_iter().flatten();
            writer.row(cells, &SectionStyles::read(header_style, styles), &mut sheet)?;
        }
        let [styles, rows] = given(data, ["styles", "rows"])?;
        let section = SectionStyles::read(data_style, styles);
        for row in rows.map(Json::elements).transpose()?.into_iter().flatten() {
            writer.row(row.elements()?, &section, &mut sheet)?;
        }
        writer.rows.flush(&mut sheet)?;
    }
    own_style.iter().flat_map(Document::take_warnings).try_for_each(|warning| book.warn(warning))
}

/// The values of these keys in an optional object, with `null` as absent.
#[inline]
fn given<'a, const N: usize>(object: Option<Json<'a>>, names: [&str; N]) -> JsonResult<'a, [Option<Json<'a>>; N]> {
    Ok(object.map_or(Ok([None; N]), |object| object.pick(names))?.map(|value| value?.given()))
}

/// The name and the definition of each sheet to write.
fn ordered<'a>(sheets: Json<'a>, order: Option<Json<'a>>) -> JsonResult<'a, Vec<(Json<'a>, Json<'a>)>> {
    let mut chosen: Vec<_> = sheets.members()?.collect();
    if let Some(order) = order {
        let names: Vec<_> = chosen.iter().map(|(name, _)| name.name()).collect();
        let by_name: HashMap<_, _> = chosen.iter().map(|&sheet| (sheet.0.name(), sheet)).collect();
        let find = |name: Json<'a>| match by_name.get(&name.name()) {
            Some(&(key, sheet)) => Ok((if name.is_string() { name } else { key }, sheet)),
            None => Err(name.problem(Error::unknown("sheet", &name.name(), names.iter().map(|name| &**name)))),
        };
        chosen = order.elements()?.map(find).collect::<JsonResult<'a, _>>()?;
    }
    if chosen.is_empty() {
        Err(order.unwrap_or(sheets).invalid("there must be at least one sheet"))
    } else {
        Ok(chosen)
    }
}

/// The styles of a header or of data.
struct SectionStyles<'a> {
    default: Option<Json<'a>>,
    row: Option<Json<'a>>,
    columns: HashMap<usize, Json<'a>>,
}

impl<'a> SectionStyles<'a> {
    fn read(default: Option<Json<'a>>, styles: Option<Json<'a>>) -> Self {
        let [row, columns] = given(styles, ["row", "columns"]).map_err(JsonError::skip).unwrap_or_default();
        let columns = columns.and_then(|columns| by_column(columns).map_err(JsonError::skip).ok());
        Self { default, row, columns: columns.unwrap_or_default() }
    }
}

fn by_column(styles: Json<'_>) -> JsonResult<'_, HashMap<usize, Json<'_>>> {
    if let Ok(list) = styles.elements() {
        return Ok(list.enumerate().collect());
    }
    Ok(styles.members()?.filter_map(|(key, style)| Some((key.name().parse().ok()?, style))).collect())
}

struct JsXlsxGenWriter<'a> {
    date_format: NumberFormat,
    styles: StyleCache<'a, Option<StyleId>, 5>,
    rows: DocumentRows<'a>,
}

impl<'a> JsXlsxGenWriter<'a> {
    fn row(
        &mut self,
        cells: impl Iterator<Item = Json<'a>>,
        section: &SectionStyles<'a>,
        sheet: &mut SheetWriter<'_, impl std::io::Write>,
    ) -> Result<()> {
        for (column, cell) in cells.enumerate() {
            let [value, style, format, formula, kind] = match cell.is_object() {
                true => given(Some(cell), ["v", "s", "z", "f", "t"])?,
                false => [Some(cell), None, None, None, None],
            };
            let (value, is_date) = value::read(value, kind, &mut self.rows)?;
            let (style, format) = (self.styles.first_like(style), self.styles.first_like(format));
            let levels = [section.default, section.row, section.columns.get(&column).copied(), style, format];
            let style = *self.styles.get(levels, is_date.into(), || {
                let style = merged(levels, is_date.then_some(&self.date_format)).map(|style| sheet.add_style(style));
                Ok(style.transpose().map_err(|error| cell.problem(error))?)
            })?;
            let formula = formula.map(Json::string).transpose()?.filter(|formula| !formula.is_empty());
            let extras = formula.map(|text| Box::new(Extras { formula: Some(text.into()), ..Extras::default() }));
            self.rows.push(column, cell, value, style, extras)?;
        }
        self.rows.end_row(sheet)
    }
}

fn merged(
    [default, stronger @ .., format]: [Option<Json<'_>>; 5],
    date_format: Option<&NumberFormat>,
) -> Option<Style> {
    let mut merged = JsXlsxGenStyle::default();
    default.into_iter().for_each(|style| merged.add(style));
    merged.format = date_format.cloned().or(merged.format);
    stronger.into_iter().flatten().for_each(|style| merged.add(style));
    format.into_iter().for_each(|format| merged.set_format(format));
    merged.style()
}
