//! Moves all that is not a cell: a sheet's ranges, and the parts that it refers to.

use std::collections::BTreeSet;

use super::element::{Element, XmlNode};
use super::fill::RowFill;
use super::moves::{Growth, Moves, RowMove};
use super::package::Package;
use super::rows::MergedSheet;
use super::tables::TemplateTable;
use super::{RowTarget, anchors, notes, pictures, rules};
use crate::error::Result;
use crate::model::limits::ROWS;
use crate::model::reference::{Area, Place};
use crate::read::limits::PART_BYTES;

/// Elements that are only a list, which must not be empty.
const LISTS: [&str; 9] = [
    "mergeCells",
    "hyperlinks",
    "dataValidations",
    "ignoredErrors",
    "protectedRanges",
    "sparklines",
    "sparklineGroups",
    "conditionalFormattings",
    "extLst",
];

/// The children of a sheet, in their order, as far as any is added.
#[rustfmt::skip]
const SHEET_CHILDREN: [&str; 26] = [
    "sheetData", "sheetCalcPr", "sheetProtection", "protectedRanges", "scenarios", "autoFilter", "sortState",
    "dataConsolidate", "customSheetViews", "mergeCells", "phoneticPr", "conditionalFormatting", "dataValidations",
    "hyperlinks", "printOptions", "pageMargins", "pageSetup", "headerFooter", "rowBreaks", "colBreaks",
    "customProperties", "cellWatches", "ignoredErrors", "smartTags", "drawing", "legacyDrawing",
];

/// The children of a sheet that stand before this one.
pub(super) fn earlier_than(name: &str) -> &'static [&'static str] {
    SHEET_CHILDREN.split(|own| *own == name).next().unwrap_or_default()
}

/// For a sheet without its rows.
pub(super) fn move_frame(frame: &mut Element, fill: Option<&RowFill>, moves: &Moves) {
    let own = fill.map(|fill| &fill.rows);
    let is_model = |area: &Area| {
        fill.is_some_and(|fill| {
            fill.has(*area, &(fill.rows.model_row()..fill.rows.old_end.min(fill.rows.model_row() + 1)))
        })
    };
    let model_merges: Vec<Area> = frame.list("mergeCells").filter_map(Element::area).filter(is_model).collect();
    let validated = own.map(|rows| rules::validated(frame, rows)).unwrap_or_default();
    frame.walk_mut(&mut |list| match own {
        _ if list.local() == "sparklines" => rules::move_sparklines(list, fill, moves),
        Some(rows) => list.retain(|child| !rules::is_rule(child) || rules::move_rule(child, rows, &validated)),
        None => {}
    });
    keep(frame, "", &mut |element, parent| {
        if parent != "sparkline" {
            move_formulas(element, own, moves);
        }
        fill.is_none_or(|fill| move_ranges(element, parent, fill))
    });
    let Some(fill) = fill else { return };
    if fill.discards()
        && frame.all("filterColumn").is_empty()
        && let Some(properties) = frame.child_mut("sheetPr")
    {
        properties.unset("filterMode");
    }
    if !model_merges.is_empty() && !fill.written.is_empty() {
        let list = frame.child_or_new("mergeCells", earlier_than("mergeCells"));
        for row in fill.written.clone() {
            for area in &model_merges {
                let area = Area::new(Place { row, ..area.first }, Place { row, ..area.last });
                list.nodes.push(XmlNode::Element(list.kin("mergeCell").with("ref", area)));
            }
        }
        list.count_again();
    }
}

/// Moves the cells that one element of a sheet names, and says whether it stays.
fn move_ranges(element: &mut Element, parent: &str, fill: &RowFill) -> bool {
    anchors::move_anchor(element, &fill.rows);
    let growth = match (element.local(), parent) {
        ("brk", "rowBreaks") if fill.rows.is_of_whole_rows() => {
            let Some(row) = element.number("id") else { return true };
            let moved = fill.rows.row(row.min(ROWS)).filter(|&row| row < ROWS);
            return moved.map(|row| element.set("id", row)).is_some();
        }
        ("selection" | "dimension", _) => return true,
        _ if rules::is_rule(element) => return true,
        ("protectedRange" | "ignoredError", _) if element.child("sqref").is_some() => {
            return rules::move_rule(element, &fill.rows, &[]);
        }
        ("mergeCell" | "hyperlink", _) if element.area().is_some_and(|area| fill.has(area, &fill.replaced)) => {
            return false;
        }
        ("mergeCell" | "hyperlink", _) => Growth::None,
        ("autoFilter", _) if fill.discards() && element.area().is_some_and(|area| fill.touches(area)) => {
            drop_criteria(element);
            Growth::Source
        }
        ("autoFilter" | "sortState" | "sortCondition", _) => Growth::Source,
        _ => Growth::Rule,
    };
    let mut lists = element.attributes.iter_mut().filter(|(name, _)| name == "ref" || name == "sqref");
    lists.all(|(_, list)| {
        *list = fill.rows.areas(list, growth);
        !list.is_empty()
    })
}

/// A filter's criteria name values of the old rows, and Excel would not apply them to the new ones.
fn drop_criteria(filter: &mut Element) {
    filter.retain(|column| {
        if column.local() != "filterColumn" {
            return true;
        }
        column.nodes.clear();
        column.get("hiddenButton").or(column.get("showButton")).is_some()
    });
}

/// The relationships of a sheet's links.
pub(super) fn link_ids(frame: &Element) -> BTreeSet<&str> {
    frame.list("hyperlinks").filter_map(|link| link.get("id")).collect()
}

/// Removes the elements that `change` says are gone, and the lists that this leaves empty.
fn keep(element: &mut Element, parent: &str, change: &mut impl FnMut(&mut Element, &str) -> bool) -> bool {
    let (name, had_children) = (element.local().to_owned(), element.children().next().is_some());
    element.retain(|child| keep(child, &name, change));
    let is_emptied = match name.as_str() {
        "sparklineGroup" => element.child("sparklines").is_none(),
        name => (LISTS.contains(&name) || (name == "ext" && had_children)) && element.children().next().is_none(),
    };
    !is_emptied && change(element, parent)
}

fn move_formulas(element: &mut Element, own: Option<&RowMove>, moves: &Moves) {
    let growth = match element.local() {
        "totalsRowFormula" => Some(Growth::Formula),
        "formula" | "formula1" | "formula2" | "f" | "calculatedColumnFormula" => Some(Growth::FilledDown),
        _ => None,
    };
    if let Some(growth) = growth.filter(|_| element.children().next().is_none()) {
        let old = element.text();
        let new = moves.formula(&old, own, growth);
        if new != old {
            element.set_text(new);
        }
    }
    let is_threshold = element.local() == "cfvo";
    for (name, value) in &mut element.attributes {
        if ["location", "fmlaLink", "fmlaRange", "linkedCell", "listFillRange", "textlink"].contains(&name.as_str())
            || (is_threshold && name == "val")
        {
            *value = moves.formula(value, own, Growth::Formula);
        }
    }
}

/// For the parts that a sheet refers to.
pub(super) fn move_parts(
    package: &mut Package,
    plan: &MergedSheet,
    tables: &[TemplateTable],
    moves: &Moves,
) -> Result<()> {
    let own = plan.fill.as_ref().map(|fill| &fill.rows);
    for related in package.related(&plan.part)? {
        let filled = plan.fill.as_ref().and_then(|fill| match &fill.target {
            RowTarget::Table(name) => {
                tables.iter().find(|table| table.name == *name && table.part == related.part).zip(Some(fill))
            }
            RowTarget::Header(_) | RowTarget::Range(_) => None,
        });
        if let Some(fill) = plan.fill.as_ref().filter(|fill| fill.discards() && related.kind == "drawing") {
            pictures::drop_from_rows(package, &related.part, fill)?;
        }
        match (related.kind.as_str(), &plan.fill) {
            ("vmlDrawing", Some(fill)) => {
                let old = package.bytes(&related.part, PART_BYTES)?;
                let new = str::from_utf8(&old).ok().map(|text| notes::moved_shapes(text, fill, moves));
                if let Some(new) = new.filter(|new| new.as_bytes() != old) {
                    package.put(&related.part, new.into_bytes());
                }
            }
            ("comments" | "threadedComment", Some(fill)) => package.edit(&related.part, |root| {
                notes::move_notes(root, fill);
                Ok(())
            })?,
            ("table" | "drawing" | "ctrlProp", _) | ("pivotTable", Some(_)) => package.edit(&related.part, |root| {
                root.walk_mut(&mut |element| {
                    move_formulas(element, own, moves);
                    let moved = own.zip(element.area()).and_then(|(rows, area)| rows.area(area, Growth::None));
                    if let Some(area) = moved.filter(|&moved| Some(moved) != element.area()) {
                        element.set("ref", area);
                    }
                });
                if let Some(rows) = own {
                    anchors::move_drawings(root, rows);
                }
                if let Some((table, fill)) = filled {
                    resize(root, table, fill);
                }
                Ok(())
            })?,
            _ => {}
        }
    }
    Ok(())
}

fn resize(root: &mut Element, table: &TemplateTable, fill: &RowFill) {
    let down_to = |area: Area, top: u32, end: u32| {
        Area::new(Place { row: top, ..area.first }, Place { row: end - 1, ..area.last })
    };
    let end = fill.rows.new_end;
    root.walk_mut(&mut |element| {
        let Some(area) = element.area() else { return };
        let area = match element.local() {
            "table" => down_to(area, table.area.first.row, end + u32::from(table.has_totals)),
            "autoFilter" => down_to(area, table.area.first.row, end),
            _ => down_to(area, fill.rows.top, end),
        };
        element.set("ref", area);
    });
    root.unset("insertRow");
    if let Some(filter) = root.child_mut("autoFilter").filter(|_| fill.discards()) {
        drop_criteria(filter);
    }
}
