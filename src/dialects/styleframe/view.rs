//! What a sheet's tables say about the sheet itself: sizes, panes, filters and protection.

use super::float_format::float;
use super::table::{DataFrame, FrameColumn, one_or_many, switch};
use crate::dialects::document::{Json, JsonResult};
use crate::dialects::rows::compact;
use crate::error::Kind;
use crate::model::limits;
use crate::model::protection::{Permission, Protection};
use crate::model::reference::{Area, Letters, Place};
use crate::model::sheet::{Freeze, Range, Sheet};

const WIDEST: f64 = 255.0;

/// Heights and filters, each with the key that asks for it. A sheet that continues a full one does not repeat them.
type SheetRanges<'a> = Vec<(Json<'a>, Range)>;

/// The sheet's settings. Where tables disagree, the last one wins.
pub(super) fn of<'a>(tables: &[DataFrame<'a>]) -> JsonResult<'a, (Sheet, SheetRanges<'a>)> {
    let mut sheet = Sheet::new(tables[0].name.string()?).autofit(false);
    let (mut ranges, mut last_filter) = (Vec::new(), None);
    for table in tables {
        sheet.right_to_left = switch(table.features.right_to_left)?;
        if switch(table.features.allow_protection)? {
            sheet = sheet.protect(Protection::new().allow([Permission::Filter]));
        }
        if let Some(place) = first_scrolling(table)? {
            sheet.freeze = if place == Place::default() { Freeze::None } else { Freeze::At(place.to_string()) };
        }
        if let Some(row) = table.features.row_to_add_filters
            && let Some((earlier, _)) = last_filter.replace((row, filter(table, row)?))
        {
            earlier.warn(Kind::Ignored, "skipped: a sheet has one row of filters, and a later table sets it");
        }
        widths(table, &mut sheet.ranges)?;
        heights(table, &mut ranges)?;
        for item in one_or_many(table.features.columns_to_hide) {
            sheet.ranges.extend(hidden_column(table, item)?.map(|column| whole_column(column).hidden(true)));
        }
    }
    ranges.extend(last_filter);
    Ok((sheet, ranges))
}

fn whole_column(column: u16) -> Range {
    Range::new(format!("{0}:{0}", Letters(column)))
}

fn first_scrolling<'a>(table: &DataFrame<'a>) -> JsonResult<'a, Option<Place>> {
    if let Some(address) = table.features.columns_and_rows_to_freeze {
        return address.string()?.parse().map(Some).map_err(|error| address.problem(error));
    }
    let Some(pair) = table.features.freeze_panes else { return Ok(None) };
    let [rows, columns] = one_or_many(Some(pair))[..] else { return Err(pair.invalid("expected [rows, columns]")) };
    let rows = rows.unquoted()?.integer(0..=limits::ROWS - 1)?;
    Ok(Some(Place::new(rows, columns.unquoted()?.integer(0..=limits::COLUMNS - 1)?)))
}

fn filter<'a>(table: &DataFrame<'a>, row: Json<'a>) -> JsonResult<'a, Range> {
    let last = table.height().saturating_sub(1).min((limits::ROWS - 1 - table.at.row) as usize) as u32;
    let corner = |row: u32, position| Place::new(table.at.row + row, table.sheet_column(position).unwrap_or_default());
    let area = Area::new(corner(row.integer(0..=last)?, 0), corner(last, table.columns.len() - 1));
    Ok(Range::new(area.to_string()).filter(true))
}

fn widths<'a>(table: &DataFrame<'a>, ranges: &mut Vec<Range>) -> JsonResult<'a, ()> {
    for (column, place) in table.columns.iter().zip((0..).map_while(|position| table.sheet_column(position))) {
        let given = column.width.map_or(Ok(0.0), |width| width.unquoted()?.number(0.0..=WIDEST))?;
        let width = if column.is_fitted { best_fit(table, column)? } else { given };
        if width > 0.0 {
            ranges.push(whole_column(place).width(characters(width)));
        }
    }
    Ok(())
}

/// StyleFrame's widths are the file's, which include a cell's padding. The model's do not.
fn characters(width: f64) -> f64 {
    let pixels = width * 7.0;
    if pixels < 12.0 { pixels / 12.0 } else { (pixels - 5.0) / 7.0 }
}

fn best_fit<'a>(table: &DataFrame<'a>, column: &FrameColumn<'a>) -> JsonResult<'a, f64> {
    let null = table.null_text.chars().count();
    let (mut longest, mut count) = (0, 0);
    for cell in column.cells.clone() {
        let [value] = cell.pick(["value"])?;
        let characters = match value.and_then(Json::given) {
            None => null,
            Some(nested) if nested.is_array() || nested.is_object() => compact(nested)?.chars().count(),
            Some(value) => float(value).map_or_else(|| value.name().chars().count(), printed_length),
        };
        (longest, count) = (longest.max(characters), count + 1);
    }
    let longest = if count < table.length { longest.max(null) } else { longest };
    Ok(((longest + 13) as f64 * 1.3).min(WIDEST))
}

/// The length of a float as Python prints it: `2.0`, `1e-07`, `1e+21`.
fn printed_length(float: f64) -> usize {
    let printed = format!("{float:?}");
    printed
        .split_once('e')
        .map_or(printed.len(), |(mantissa, power)| mantissa.len() + 2 + power.trim_matches('-').len().max(2))
}

fn heights<'a>(table: &DataFrame<'a>, ranges: &mut SheetRanges<'a>) -> JsonResult<'a, ()> {
    for (row, height) in table.row_heights.map(Json::members).transpose()?.into_iter().flatten() {
        let row = table.at.row + row.integer(1..=limits::ROWS - table.at.row)?;
        let points = height.number(f64::MIN_POSITIVE..=409.0);
        let points = points.map_err(|_| height.expected("a height above 0 and up to 409"))?;
        ranges.push((height, Range::new(format!("{row}:{row}")).height(points)));
    }
    Ok(())
}

/// The sheet's column for an item of `columns_to_hide`, unless it names one that is not written.
fn hidden_column<'a>(table: &DataFrame<'a>, item: Json<'a>) -> JsonResult<'a, Option<u16>> {
    if item.is_number() {
        let first = table.sheet_column(0).unwrap_or_default();
        return Ok(Some(first + item.integer(1..=limits::COLUMNS - first)? - 1));
    }
    match table.position(item) {
        Ok(position) => Ok(position.and_then(|position| table.sheet_column(position))),
        Err(unknown) => Letters::parse(&item.string()?).map(Some).ok_or(unknown),
    }
}
