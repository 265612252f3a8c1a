//! Moves a sheet's conditional formats, validations and sparklines, and gives new rows those of the samples.

use super::element::{Element, XmlNode};
use super::fill::RowFill;
use super::formula_text::FormulaText;
use super::moves::{Growth, Moves, RowMove};
use crate::model::reference::{Area, Place};
use crate::read::references::shifted;

pub(super) fn is_rule(element: &Element) -> bool {
    matches!(element.local(), "conditionalFormatting" | "dataValidation")
}

/// The cells of a rule or a sparkline. Newer ones have them in a child.
pub(super) fn areas(element: &Element) -> Vec<Area> {
    let list = element.get("sqref").map(str::to_owned).or_else(|| element.child("sqref").map(Element::text));
    list.unwrap_or_default().split_whitespace().filter_map(Area::parse).collect()
}

/// A list of cells and a dimension have no short form for whole rows or columns.
pub(super) fn spelt(area: Area) -> String {
    if area.cell_count() == 1 { area.first.to_string() } else { format!("{}:{}", area.first, area.last) }
}

fn set_areas(element: &mut Element, areas: &[Area]) {
    let list = areas.iter().copied().map(spelt).collect::<Vec<_>>().join(" ");
    match element.child_mut("sqref") {
        Some(child) => child.set_text(list),
        None => element.set("sqref", list),
    }
}

/// The cells into which validations grow. No other may have them, since validations must not overlap.
pub(super) fn validated(frame: &Element, rows: &RowMove) -> Vec<Area> {
    let all = frame.all("dataValidation").into_iter().flat_map(areas);
    all.filter(|area| area.rows().contains(&rows.model_row()))
        .filter_map(|area| rows.area(area, Growth::Rule))
        .collect()
}

/// Moves the cells of a rule, and says whether any are left. Its formulas stay as they would be before the move.
pub(super) fn move_rule(rule: &mut Element, rows: &RowMove, validated: &[Area]) -> bool {
    let (old, mut new) = (areas(rule), Vec::new());
    for &area in &old {
        let mut pieces = Vec::from_iter(rows.area(area, Growth::Rule));
        if rule.local() == "dataValidation" && !area.rows().contains(&rows.model_row()) {
            for taken in validated {
                pieces = pieces.into_iter().flat_map(|piece| without(piece, *taken)).collect();
            }
        }
        new.extend(pieces);
    }
    if new == old {
        return true;
    }
    let (Some(from), Some(to)) = (corner(&old), corner(&new)) else { return false };
    // A rule's formula is written for its first cell, which may have gone.
    let to = if rows.columns.contains(&to.column) && to.row >= rows.new_end {
        Place { row: to.row - rows.new_end + rows.old_end, ..to }
    } else {
        to
    };
    if to != from {
        rule.walk_mut(&mut |part| {
            if matches!(part.local(), "formula" | "formula1" | "formula2" | "f") && part.children().next().is_none() {
                part.set_text(shifted(&part.text(), from, to));
            }
        });
    }
    set_areas(rule, &new);
    true
}

fn corner(areas: &[Area]) -> Option<Place> {
    areas.iter().copied().reduce(|all, area| all.joined(Some(area))).map(|all| all.first)
}

/// What is left of `area` above, beside and under `hole`.
fn without(area: Area, hole: Area) -> Vec<Area> {
    let Some(Area { first, last }) = area.intersection(&hole) else { return vec![area] };
    let mut pieces = Vec::new();
    if first.row > area.first.row {
        pieces.push(Area::new(area.first, Place { row: first.row - 1, ..area.last }));
    }
    if first.column > area.first.column {
        pieces.push(Area::new(Place { row: first.row, ..area.first }, Place::new(last.row, first.column - 1)));
    }
    if last.column < area.last.column {
        pieces.push(Area::new(Place::new(first.row, last.column + 1), Place { row: last.row, ..area.last }));
    }
    if last.row < area.last.row {
        pieces.push(Area::new(Place { row: last.row + 1, ..area.first }, area.last));
    }
    pieces
}

/// `list` has the sparklines of one group. Each new row gets those that plot the model row's own cells.
pub(super) fn move_sparklines(list: &mut Element, fill: Option<&RowFill>, moves: &Moves) {
    let own = fill.map(|fill| &fill.rows);
    for node in std::mem::take(&mut list.nodes) {
        let XmlNode::Element(line) = node else { continue };
        let (source, cell) = (line.child("f").map(Element::text).unwrap_or_default(), corner(&areas(&line)));
        let mut add = |source: String, cell: Option<Place>| {
            let mut line = line.clone();
            if let Some(formula) = line.child_mut("f") {
                formula.set_text(source);
            }
            if let Some(cell) = cell {
                set_areas(&mut line, &[cell.into()]);
            }
            // There may be one for each of a million rows, which as text take a tenth of the memory.
            let mut markup = String::new();
            line.write(&mut markup);
            list.nodes.push(if list.nodes.is_empty() { XmlNode::Element(line) } else { XmlNode::Markup(markup) });
        };
        let Some((fill, cell)) = fill.zip(cell).filter(|(fill, cell)| fill.rows.columns.contains(&cell.column)) else {
            add(moves.formula(&source, own, Growth::Formula), None);
            continue;
        };
        let is_of_row = (fill.rows.top..fill.rows.old_end).contains(&cell.row)
            && FormulaText::new(&source)
                .mentions
                .iter()
                .any(|own| own.reference.area().rows() == (cell.row..=cell.row));
        if !is_of_row {
            if let Some(cell) = fill.rows.place(cell) {
                add(moves.formula(&source, own, Growth::Formula), Some(cell));
            }
            continue;
        }
        if !fill.replaced.contains(&cell.row) {
            add(source.clone(), None);
        }
        for row in fill.written.clone().filter(|_| cell.row == fill.rows.model_row()) {
            let mut text = FormulaText::new(&source);
            for own in text.mentions.iter_mut().flat_map(|mention| mention.rows_mut()) {
                own.index = if own.index == cell.row { row } else { own.index };
            }
            add(text.text(), Some(Place { row, ..cell }));
        }
    }
}
