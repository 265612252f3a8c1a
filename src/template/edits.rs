//! The `cells`, `ranges` and `freeze` of a sheet that the template has.

use super::SheetChange;
use super::element::Element;
use super::moves::Growth;
use super::package::Package;
use super::rows::{Edit, MergedSheet, RowSources};
use super::sheet_xml::{RowCellXml, TemplateStrings, stored_text};
use super::styles::{Layer, StyleTable};
use super::tables::TemplateTable;
use crate::calculation::Scalar;
use crate::error::{Error, Result};
use crate::model::limits::{COLUMNS, ROWS};
use crate::model::reference::{Area, Place};

/// Puts our cells in the plan, and returns our sheet without its rows.
pub(super) fn read(
    plan: &mut MergedSheet,
    change: &SheetChange,
    part: &str,
    tables: &[TemplateTable],
    sources: &RowSources,
) -> Result<Element> {
    let refuse =
        |place: Place, why: &str| Err(Error::conflict(why).within(format_args!("{}.cells.{place}", change.origin)));
    let own = plan.fill.as_ref().map(|fill| fill.rows.clone());
    let moved = |place: Place| own.as_ref().map_or(Some(place), |rows| rows.place(place));
    let mut reader = sources.ours.reader(part)?;
    let mut cells: Vec<(Place, RowCellXml)> = Vec::new();
    while let Some(row) = reader.next()? {
        let index = moved(Place::new(row.index, 0)).map_or(row.index, |place| place.row);
        if change.tall_rows.iter().any(|area| area.rows().contains(&row.index)) {
            let height = row.attributes.iter().filter(|(name, _)| name == "ht" || name == "customHeight");
            plan.edits.entry(index).or_default().attributes.extend(height.cloned());
        }
        if let Some(style) = row.get("s").and_then(|style| style.parse().ok()) {
            plan.lines.push((Area::new(Place::new(index, 0), Place::new(index, COLUMNS - 1)), style));
            let style = sources.styles.borrow_mut().layer(0, style, Layer::All).to_string();
            plan.edits
                .entry(index)
                .or_default()
                .attributes
                .extend([("s".into(), style), ("customFormat".into(), "1".into())]);
        }
        cells.extend(row.cells.into_iter().map(|cell| (Place::new(row.index, cell.column), cell)));
    }
    // A null gives no cell in our sheet, and still clears the template's.
    let cleared = change.cells.iter().filter(|place| cells.binary_search_by_key(*place, |(other, _)| *other).is_err());
    let cleared: Vec<_> =
        cleared.map(|&place| (place, RowCellXml { column: place.column, ..RowCellXml::default() })).collect();
    for (place, mut cell) in cells.into_iter().chain(cleared) {
        let edit = match change.cells.contains(&place) {
            false => Edit::Style,
            true if change.typed.contains(&place) || sources.styles.borrow().has_number_format(cell.style) => {
                Edit::TypedContent
            }
            true => Edit::Content,
        };
        let is_header =
            |table: &TemplateTable| table.has_header && table.area.contains(place) && table.area.first.row == place.row;
        let new = match (moved(place), edit) {
            (_, Edit::Content | Edit::TypedContent) if tables.iter().any(is_header) => {
                return refuse(place, "this is a table's header, which formulas know the column by");
            }
            (Some(new), _) => new,
            (None, Edit::Style) => continue,
            (None, _) => return refuse(place, "this cell is in a row that the data no longer has"),
        };
        if let Some(text) = change.texts.get(&place) {
            let mut others = Element::default();
            others.push(text.clone());
            (cell.kind, cell.others) = ("inlineStr", Some(others.into()));
        }
        if let Some(formula) = &mut cell.formula {
            formula.text = sources.moves.formula(&formula.text, own.as_ref(), Growth::Formula);
            let array = formula.array().and_then(|area| Area::sized(new, area.height(), area.width()));
            array.into_iter().for_each(|area| formula.element.set("ref", area));
        }
        plan.edits.entry(new.row).or_default().cells.push((cell, edit));
    }
    for (first, last, style) in column_styles(&reader.frame) {
        plan.lines.push((Area::new(Place::new(0, first), Place::new(ROWS - 1, last)), style));
    }
    let is_plain = |child: &&Element| {
        !["mergeCells", "hyperlinks", "legacyDrawing", "dataValidations", "conditionalFormatting"]
            .contains(&child.local())
    };
    if reader.frame.children().any(|child| !is_plain(&child)) {
        return Err(Error::conflict("a link, a note or a merge cannot be added to a sheet of the template")
            .within(format_args!("{}.cells", change.origin)));
    }
    Ok(reader.frame)
}

/// Makes the tables of a sheet agree with our cells in them, and refuses what they cannot. Excel repairs a table whose
/// totals differ from their cells, and one with an array in it.
pub(super) fn reconcile_tables(
    package: &mut Package,
    plan: &MergedSheet,
    origin: &str,
    strings: &TemplateStrings,
) -> Result<()> {
    for table in TemplateTable::of_sheet(package, &plan.part)? {
        for (place, cell) in plan.edited(..=table.area.last.row) {
            let refuse = |why: &str| Err(Error::conflict(why).within(format_args!("{origin}.cells.{place}")));
            let array = cell.formula.as_ref().and_then(|formula| formula.array());
            if array.is_some_and(|area| area.cell_count() > 1 && area.overlaps(&table.area)) {
                return refuse("an array of several cells cannot lie in a table");
            } else if !(table.has_totals && table.area.contains(place) && place.row == table.area.last.row) {
                continue;
            }
            let label = cell.with_value(strings, |value| match value {
                Some(Scalar::Text(text)) => Some(stored_text(text)),
                _ => None,
            });
            if label.is_none() && cell.formula.is_none() && cell.has_value() {
                return refuse("a table's totals row takes only text and formulas");
            }
            package.edit(&table.part, |root| {
                let mut columns = root.child_mut("tableColumns").into_iter().flat_map(Element::children_mut);
                if let Some(column) = columns.nth(usize::from(place.column - table.area.first.column)) {
                    declare_total(column, cell, label);
                }
                Ok(())
            })?;
        }
    }
    Ok(())
}

fn declare_total(column: &mut Element, cell: &RowCellXml, label: Option<String>) {
    column.attributes.retain(|(name, _)| name != "totalsRowLabel" && name != "totalsRowFunction");
    column.retain(|child| child.local() != "totalsRowFormula");
    if let Some(formula) = &cell.formula {
        column.set("totalsRowFunction", "custom");
        let declared = column.child_or_new("totalsRowFormula", &["calculatedColumnFormula"]);
        declared.set_text(&formula.text);
        if formula.array().is_some() {
            declared.set("array", 1);
        }
    } else if let Some(label) = label {
        column.set("totalsRowLabel", label);
    }
}

/// Refuses an array of ours over merged cells, which Excel would repair.
pub(super) fn check_merges(plan: &MergedSheet, frame: &Element, origin: &str) -> Result<()> {
    for (place, cell) in plan.edited(..) {
        let Some(array) = cell.formula.as_ref().and_then(|formula| formula.array()) else { continue };
        let mut merges = frame.list("mergeCells").filter_map(Element::area);
        if let Some(merge) = merges.find(|merge| array.cell_count() > 1 && merge.overlaps(&array)) {
            let message = format!("an array cannot lie over the merged cells {merge}");
            return Err(Error::conflict(message).within(format_args!("{origin}.cells.{place}")));
        }
    }
    Ok(())
}

/// The first and the last column of each `col` that has a format, and that.
pub(super) fn column_styles(frame: &Element) -> Vec<(u16, u16, u32)> {
    let styled = frame.list("cols").filter_map(|columns| Some((span(columns)?, columns.number("style")?)));
    styled.map(|((first, last), style)| (first, last, style)).collect()
}

/// The first and the last column of a `col`.
fn span(columns: &Element) -> Option<(u16, u16)> {
    let index = |name| Some(columns.number(name)?.checked_sub(1)?.min(u32::from(COLUMNS) - 1) as u16);
    index("min").zip(index("max"))
}

/// Gives `frame` the widths, the styles of columns and the frozen pane that `ours` has.
pub(super) fn apply(frame: &mut Element, ours: &Element, change: &SheetChange, styles: &mut StyleTable) {
    const BEFORE_COLUMNS: [&str; 4] = ["sheetPr", "dimension", "sheetViews", "sheetFormatPr"];
    let prefix = frame.prefix().to_owned();
    for (own, (first, last)) in ours.list("cols").filter_map(|own| Some((own, span(own)?))) {
        let list = frame.child_or_new("cols", &BEFORE_COLUMNS);
        let mut columns: Vec<(u16, u16, Element)> =
            list.children().filter_map(|old| span(old).map(|(first, last)| (first, last, old.clone()))).collect();
        for column in first..=last {
            let found = columns
                .iter()
                .position(|(first, last, _)| (*first..=*last).contains(&column))
                .map(|index| columns.swap_remove(index));
            let (left, right, mut entry) = found.unwrap_or_else(|| {
                (column, column, list.kin("col").with("width", own.get("width").unwrap_or("9.140625")))
            });
            columns.extend((left < column).then(|| (left, column - 1, entry.clone())));
            columns.extend((column < right).then(|| (column + 1, right, entry.clone())));
            if let Some(width) =
                own.get("width").filter(|_| change.wide_columns.iter().any(|area| area.columns().contains(&column)))
            {
                entry = entry.with("width", width).with("customWidth", 1);
            }
            if let Some(style) = own.number("style") {
                entry.set("style", styles.layer(entry.number("style").unwrap_or(0), style, Layer::All));
            }
            columns.push((column, column, entry));
        }
        columns.sort_by_key(|&(first, ..)| first);
        list.nodes.clear();
        columns
            .into_iter()
            .for_each(|(first, last, entry)| list.push(entry.with("min", first + 1).with("max", last + 1)));
    }
    if let Some(own) = ours.list("sheetViews").next().filter(|view| view.child("pane").is_some()) {
        let view = frame.child_or_new("sheetViews", &BEFORE_COLUMNS[..2]).child_or_new("sheetView", &[]);
        view.set("workbookViewId", view.number("workbookViewId").unwrap_or(0));
        view.unset("topLeftCell");
        view.retain(|child| !matches!(child.local(), "pane" | "selection"));
        view.nodes.splice(..0, own.clone().under_prefix(&prefix).nodes);
    }
}
