//! Moves pictures, charts and controls with the cells that they stand on. Each keeps its size.

use super::element::Element;
use super::moves::RowMove;
use crate::model::limits::ROWS;

/// For a drawing part. What floats beside the data stays, unless it is level with something that moves.
pub(super) fn move_drawings(root: &mut Element, rows: &RowMove) {
    let is_under_data = |anchor: &Element| {
        let (left, right) = (corner(anchor, "from", "col"), corner(anchor, "to", "col"));
        left.is_some_and(|left| left <= (*rows.data_columns.end()).into())
            && right.is_none_or(|right| right >= (*rows.data_columns.start()).into())
    };
    // The row right under the data is its total, which a chart beside it has nothing to do with.
    let mut moving_end = if rows.content_end > rows.old_end + 1 { rows.content_end } else { 0 };
    root.walk_mut(&mut |anchor| {
        if is_under_data(anchor) && moves(anchor, rows) {
            let bottom = corner(anchor, "to", "row").or(corner(anchor, "from", "row"));
            moving_end = moving_end.max(bottom.unwrap_or(0).saturating_add(1));
        }
    });
    root.walk_mut(&mut |anchor| {
        // A control has anchors in other parts too, which must agree with this one.
        if corner(anchor, "from", "row").is_some_and(|row| row < moving_end || !anchor.all("compatExt").is_empty()) {
            move_anchor(anchor, rows);
        }
    });
}

pub(super) fn move_anchor(anchor: &mut Element, rows: &RowMove) {
    if !moves(anchor, rows) {
        return;
    }
    let corners = anchor.children_mut().filter(|corner| matches!(corner.local(), "from" | "to"));
    for row in corners.filter_map(|corner| corner.child_mut("row")) {
        if let Some(new) = row.text().trim().parse().ok().and_then(|old: u32| rows.row(old.min(ROWS))) {
            row.set_text(new.min(ROWS - 1));
        }
    }
}

/// Whether its first cell moves, and it is set to move with that. Excel saves slicers as `absolute`.
fn moves(anchor: &Element, rows: &RowMove) -> bool {
    let Some((row, left)) = corner(anchor, "from", "row").zip(corner(anchor, "from", "col")) else { return false };
    row >= rows.old_end
        && left <= (*rows.columns.end()).into()
        && corner(anchor, "to", "col").unwrap_or(left) >= (*rows.columns.start()).into()
        && anchor.get("editAs") != Some("absolute")
}

fn corner(anchor: &Element, corner: &str, name: &str) -> Option<u32> {
    anchor.child(corner)?.child(name)?.text().trim().parse().ok()
}
