//! Notes and comments: those of replaced rows go, and the others move with their cells.

use std::ops::Range;

use super::element::Element;
use super::fill::RowFill;
use super::moves::{Growth, Moves};
use crate::model::limits::ROWS;
use crate::model::reference::Place;

/// For a part with notes, or one with threaded comments.
pub(super) fn move_notes(root: &mut Element, fill: &RowFill) {
    root.walk_mut(&mut |list| {
        list.retain(|note| {
            let is_note = matches!(note.local(), "comment" | "threadedComment");
            let Some(old) = note.area().filter(|_| is_note).map(|area| area.first) else { return true };
            let Some(new) = fill.place_after(old) else { return false };
            if new != old {
                note.set("ref", new);
            }
            true
        });
    });
}

/// The boxes of notes and controls. VML is often not well-formed, so it is changed as text.
pub(super) fn moved_shapes(text: &str, fill: &RowFill, moves: &Moves) -> String {
    let (mut result, mut rest) = (String::new(), text);
    while let Some(shape) = next_shape(rest) {
        result += &rest[..shape.start];
        result.extend(moved_shape(&rest[shape.clone()], fill, moves));
        rest = &rest[shape.end..];
    }
    result + rest
}

/// From the start tag of the first `shape` to its end tag.
fn next_shape(text: &str) -> Option<Range<usize>> {
    let end = text.find(":shape>")?;
    let name = &text[text[..end].rfind("</")? + 2..end];
    let opening = format!("<{name}:shape");
    let is_shape = |&at: &usize| text[at + opening.len()..].starts_with(char::is_whitespace);
    let start = text[..end].rmatch_indices(&opening).map(|(at, _)| at).find(is_shape).unwrap_or(0);
    Some(start..end + ":shape>".len())
}

/// `None` if it is the box of a note that goes.
fn moved_shape(shape: &str, fill: &RowFill, moves: &Moves) -> Option<String> {
    let content = |shape: &str, name: &str| {
        let start = shape.find(&format!(":{name}>"))? + name.len() + 2;
        Some(start..start + shape[start..].find('<')?)
    };
    let (mut shape, rows) = (shape.to_owned(), &fill.rows);
    let number = |name: &str| shape[content(&shape, name)?].trim().parse::<u32>().ok();
    let mut anchor: Vec<u32> = content(&shape, "Anchor")
        .map_or(Vec::new(), |at| shape[at].split(',').filter_map(|part| part.trim().parse().ok()).collect());
    let (row, column) = (number("Row").or(anchor.get(2).copied()), number("Column").or(anchor.first().copied()));
    let place = row.zip(column).filter(|&(row, _)| row < ROWS).map(|(row, column)| Place::new(row, column as u16));
    if place.is_some_and(|place| fill.place_after(place).is_none()) && shape.contains("ObjectType=\"Note\"") {
        return None;
    }
    if let Some(place) = place.filter(|place| place.row >= rows.old_end && rows.columns.contains(&place.column)) {
        let shifted = |old: u32| old.saturating_add(rows.new_end).saturating_sub(rows.old_end).min(ROWS - 1);
        if let Some(at) = content(&shape, "Row") {
            shape.replace_range(at, &shifted(place.row).to_string());
        }
        for row in anchor.iter_mut().skip(2).step_by(4) {
            *row = shifted(*row);
        }
        if let Some(at) = content(&shape, "Anchor") {
            shape.replace_range(at, &anchor.iter().map(u32::to_string).collect::<Vec<_>>().join(", "));
        }
    }
    for name in ["FmlaLink", "FmlaRange"] {
        if let Some(at) = content(&shape, name) {
            shape.replace_range(at.clone(), &moves.formula(&shape[at], Some(rows), Growth::Formula));
        }
    }
    Some(shape)
}
