//! Moves all that is not a cell: a sheet's ranges and rules, its tables, drawings and notes, and pivot tables.

use super::Target;
use super::element::Element;
use super::fill::Fill;
use super::moves::{Growth, Moves, RowMove};
use super::package::Package;
use super::rows::SheetPlan;
use super::tables::Table;
use crate::error::{Error, Result};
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

/// For a sheet without its rows.
pub(super) fn move_frame(frame: &mut Element, fill: Option<&Fill>, moves: &Moves) {
    let own = fill.map(|fill| &fill.rows);
    let pattern_merges: Vec<Area> = frame
        .list("mergeCells")
        .filter_map(Element::area)
        .filter(|area| fill.is_some_and(|fill| fill.has(*area) && area.rows() == (fill.rows.top..=fill.rows.top)))
        .collect();
    keep(frame, "", &mut |element, parent| {
        let name = element.local().to_owned();
        move_formulas(element, parent, own, moves);
        let Some(fill) = fill else { return true };
        move_anchor(element, &fill.rows);
        if let Some(row) =
            element.number("id").filter(|_| name == "brk" && parent == "rowBreaks" && fill.rows.is_of_whole_rows())
        {
            let moved = fill.rows.row(row).filter(|&row| row < ROWS);
            return moved.map(|row| element.set("id", row)).is_some();
        }
        let growth = match (name.as_str(), parent) {
            ("selection" | "dimension", _) => return name == "selection",
            ("mergeCell" | "hyperlink", _)
                if element.area().is_some_and(|area| fill.has(area) && area.last.row >= fill.start) =>
            {
                return false;
            }
            ("mergeCell" | "hyperlink", _) | (_, "sparkline") => Growth::None,
            ("autoFilter" | "sortState" | "sortCondition", _) => Growth::Source,
            _ => Growth::Rule,
        };
        if name == "sqref" {
            let areas = fill.rows.areas(&element.text(), growth);
            element.set_text(&areas);
        }
        let mut lists = element.attributes.iter_mut().filter(|(name, _)| name == "ref" || name == "sqref");
        lists.all(|(_, list)| {
            *list = fill.rows.areas(list, growth);
            !list.is_empty()
        }) && element.child("sqref").is_none_or(|areas| !areas.text().is_empty())
    });
    if let Some(fill) = fill.filter(|_| !pattern_merges.is_empty()) {
        const BEFORE_MERGES: [&str; 9] = [
            "sheetData",
            "sheetCalcPr",
            "sheetProtection",
            "protectedRanges",
            "scenarios",
            "autoFilter",
            "sortState",
            "dataConsolidate",
            "customSheetViews",
        ];
        let list = frame.child_or_new("mergeCells", &BEFORE_MERGES);
        let in_row = |row| {
            pattern_merges.iter().map(move |area| Area::new(Place { row, ..area.first }, Place { row, ..area.last }))
        };
        let merge = list.kin("mergeCell");
        list.nodes.extend(
            (fill.start..fill.rows.new_end)
                .flat_map(in_row)
                .map(|area| super::element::Node::Element(merge.clone().with("ref", area))),
        );
        list.count_again();
    }
}

/// Removes the elements that `change` says are gone, and the lists that this leaves empty.
fn keep(element: &mut Element, parent: &str, change: &mut impl FnMut(&mut Element, &str) -> bool) -> bool {
    let (name, had_children) = (element.local().to_owned(), element.children().next().is_some());
    element.retain(|child| keep(child, &name, change));
    let is_emptied = match name.as_str() {
        "sparklineGroup" => element.child("sparklines").is_none(),
        name => (name == "ext" || LISTS.contains(&name)) && had_children && element.children().next().is_none(),
    };
    !is_emptied && change(element, parent)
}

fn move_formulas(element: &mut Element, parent: &str, own: Option<&RowMove>, moves: &Moves) {
    let growth = match (element.local(), parent) {
        ("totalsRowFormula", _) => Some(Growth::Formula),
        ("formula" | "formula1" | "formula2" | "f" | "calculatedColumnFormula", _) => Some(Growth::FilledDown),
        _ => None,
    };
    if let Some(growth) = growth.filter(|_| element.children().next().is_none()) {
        let old = element.text();
        // A sparkline outside the data plots it, as a chart does.
        let growth = if parent == "sparkline" { Growth::Formula } else { growth };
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

/// A picture, a chart or a control keeps its size, and moves with its first cell.
fn move_anchor(anchor: &mut Element, rows: &RowMove) {
    let number = |corner: &str, name: &str| anchor.child(corner)?.child(name)?.text().trim().parse::<u32>().ok();
    let Some((row, left)) = number("from", "row").zip(number("from", "col")) else { return };
    let is_across =
        left <= (*rows.columns.end()).into() && number("to", "col").unwrap_or(left) >= (*rows.columns.start()).into();
    if row < rows.old_end || !is_across {
        return;
    }
    for row in anchor
        .children_mut()
        .filter(|corner| matches!(corner.local(), "from" | "to"))
        .filter_map(|corner| corner.child_mut("row"))
    {
        if let Some(new) = row.text().trim().parse().ok().and_then(|old: u32| rows.row(old.min(ROWS))) {
            row.set_text(new.min(ROWS - 1));
        }
    }
}

/// For the parts that a sheet refers to.
pub(super) fn move_parts(package: &mut Package, plan: &SheetPlan, tables: &[Table], moves: &Moves) -> Result<()> {
    let own = plan.fill.as_ref().map(|fill| &fill.rows);
    for related in package.related(&plan.part)? {
        let filled = plan.fill.as_ref().and_then(|fill| match &fill.target {
            Target::Table(name) => {
                tables.iter().find(|table| table.name == *name && table.part == related.part).zip(Some(fill))
            }
            Target::Header(_) => None,
        });
        match (related.kind.as_str(), own) {
            ("vmlDrawing", Some(rows)) => {
                let old = package.bytes(&related.part, PART_BYTES)?;
                let new = str::from_utf8(&old)
                    .ok()
                    .map(|text| moved_shapes(text, rows, moves))
                    .filter(|new| new.as_bytes() != old);
                new.into_iter().for_each(|new| package.put(&related.part, new.into_bytes()));
            }
            ("table" | "drawing" | "ctrlProp", _) | ("comments" | "threadedComment" | "pivotTable", Some(_)) => {
                package.edit(&related.part, |root| {
                    root.walk_mut(&mut |element| {
                        move_formulas(element, "", own, moves);
                        own.into_iter().for_each(|rows| move_anchor(element, rows));
                        let moved = own
                            .zip(element.area())
                            .and_then(|(rows, area)| rows.area(area, Growth::None).filter(|moved| *moved != area));
                        moved.into_iter().for_each(|area| element.set("ref", area));
                    });
                    filled.into_iter().for_each(|(table, fill)| resize(root, table, fill));
                    check_notes(root)
                })?;
            }
            _ => {}
        }
    }
    Ok(())
}

/// A note in a row that is gone stays in its cell, where another may have moved.
fn check_notes(root: &Element) -> Result<()> {
    let mut taken = foldhash::HashSet::default();
    let twice = root.list("commentList").filter_map(|note| note.get("ref")).find(|cell| !taken.insert(*cell));
    twice.map_or(Ok(()), |cell| {
        Err(Error::conflict(format!("two notes would meet at {cell}; remove the one in the data")))
    })
}

fn resize(root: &mut Element, table: &Table, fill: &Fill) {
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
}

/// The boxes of notes and controls. VML is often not well-formed, so it is changed as text.
fn moved_shapes(text: &str, rows: &RowMove, moves: &Moves) -> String {
    let content = |shape: &str, name: &str| {
        let start = shape.find(&format!(":{name}>"))? + name.len() + 2;
        Some(start..start + shape[start..].find('<')?)
    };
    let moved = |shape: &str| {
        let mut shape = shape.to_owned();
        let number = |shape: &str, name: &str| shape[content(shape, name)?].trim().parse::<u32>().ok();
        let mut anchor: Vec<u32> = content(&shape, "Anchor")
            .map_or(Vec::new(), |at| shape[at].split(',').filter_map(|part| part.trim().parse().ok()).collect());
        let (row, column) =
            (number(&shape, "Row").or(anchor.get(2).copied()), number(&shape, "Column").or(anchor.first().copied()));
        if let Some((row, _)) = row
            .zip(column)
            .filter(|&(row, column)| (rows.old_end..ROWS).contains(&row) && rows.columns.contains(&(column as u16)))
        {
            let shifted = |old: u32| old.saturating_add(rows.new_end).saturating_sub(rows.old_end).min(ROWS - 1);
            content(&shape, "Row").into_iter().for_each(|at| shape.replace_range(at, &shifted(row).to_string()));
            anchor.iter_mut().skip(2).step_by(4).for_each(|row| *row = shifted(*row));
            let anchor = anchor.iter().map(u32::to_string).collect::<Vec<_>>().join(", ");
            content(&shape, "Anchor").into_iter().for_each(|at| shape.replace_range(at, &anchor));
        }
        for name in ["FmlaLink", "FmlaRange"] {
            if let Some(at) = content(&shape, name) {
                shape.replace_range(at.clone(), &moves.formula(&shape[at], Some(rows), Growth::Formula));
            }
        }
        shape
    };
    text.split_inclusive("ClientData>").map(moved).collect()
}

/// Makes each pivot table over a sheet's cells follow them, and refresh when the file is opened.
pub(super) fn refresh_pivot_caches(package: &mut Package, moves: &Moves) -> Result<()> {
    for part in package.all_related(&package.main.clone(), "pivotCacheDefinition")? {
        package.edit(&part, |cache| {
            let source = cache.child_mut("cacheSource").and_then(|source| source.child_mut("worksheetSource"));
            let Some(source) = source.filter(|source| source.get("id").is_none()) else { return Ok(()) };
            let moved = source.get("sheet").and_then(|sheet| moves.of(sheet)?.area(source.area()?, Growth::Source));
            moved.into_iter().for_each(|area| source.set("ref", area));
            cache.set("refreshOnLoad", 1);
            Ok(())
        })?;
    }
    Ok(())
}

impl Fill {
    /// Whether the area lies in the old rows of data.
    fn has(&self, area: Area) -> bool {
        area.first.row >= self.rows.top
            && area.last.row < self.rows.old_end
            && self.columns.contains(&area.first.column)
    }
}
