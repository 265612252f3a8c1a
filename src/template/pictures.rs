//! What drawings and previews show of replaced rows.

use std::collections::BTreeSet;

use base64::prelude::{BASE64_STANDARD, Engine};

use super::element::Element;
use super::fill::RowFill;
use super::package::Package;
use crate::error::Result;
use crate::model::reference::{Area, Place};

/// One white pixel.
const BLANK_JPEG: &str = "\
    /9j/4AAQSkZJRgABAQAAAQABAAD/2wBDAP////////////////////////////////////////////////////////////////////////\
    //////////////wAALCAABAAEBAREA/8QAFAABAAAAAAAAAAAAAAAAAAAAA//EABQQAQAAAAAAAAAAAAAAAAAAAAD/2gAIAQEAAD8AR//Z";
/// A metafile's header, and its last record.
const BLANK_WMF: &str = "AQAJAAADDAAAAAAAAwAAAAAAAwAAAAAA";

/// Removes each picture that lies within one replaced row, as a product's photo does, and its file.
pub(super) fn drop_from_rows(package: &mut Package, drawing: &str, fill: &RowFill) -> Result<()> {
    let ids = |root: &Element| {
        let users = [root.all("blip"), root.all("svgBlip"), root.all("hlinkClick")].concat();
        let ids = users.into_iter().flat_map(|user| ["embed", "link", "id"].map(|name| user.get(name))).flatten();
        ids.map(str::to_owned).collect::<BTreeSet<String>>()
    };
    let dropped = package.edit(drawing, |root| {
        let before = ids(root);
        root.retain(|anchor| !cells_of_picture(anchor).is_some_and(|area| is_in_one_row(area, fill)));
        Ok(&before - &ids(root))
    })?;
    let files = package.related(drawing)?.into_iter().filter(|related| dropped.contains(&related.id));
    let files: Vec<String> = files.map(|related| related.part).collect();
    package.unrelate(drawing, &dropped.iter().map(String::as_str).collect())?;
    package.remove_unless_related(files)
}

fn is_in_one_row(area: Area, fill: &RowFill) -> bool {
    area.height() == 1 && fill.has(area, &fill.replaced)
}

fn cells_of_picture(anchor: &Element) -> Option<Area> {
    let number = |corner: &str, name: &str| anchor.child(corner)?.child(name)?.text().trim().parse::<u32>().ok();
    let first = Place::new(number("from", "row")?, number("from", "col")?.try_into().ok()?);
    // One that ends on a row's upper edge has nothing in that row.
    let bottom = number("to", "row")?.saturating_sub((number("to", "rowOff") == Some(0)).into());
    anchor.child("pic").map(|_| Area::new(first, Place { row: bottom.max(first.row), ..first }))
}

/// Empties each text box that shows a cell for which `is_changed` holds. Excel fills it again on opening.
pub(super) fn empty_linked_text(drawing: &mut Element, is_changed: impl Fn(&str) -> bool) {
    drawing.walk_mut(&mut |shape| {
        if shape.get("textlink").is_some_and(|cell| !cell.is_empty() && is_changed(cell)) {
            shape.walk_mut(&mut |field| {
                if field.local() == "fld"
                    && let Some(text) = field.child_mut("t")
                {
                    text.nodes.clear();
                }
            });
        }
    });
}

/// The preview that some programs save is a picture of a sheet, with its rows.
pub(super) fn blank_thumbnail(package: &mut Package) -> Result<()> {
    let Some(part) = package.first_related("", "thumbnail")? else { return Ok(()) };
    let blank = match part.rsplit('.').next() {
        Some("jpeg" | "jpg") => BLANK_JPEG,
        Some("wmf") => BLANK_WMF,
        _ => return package.remove_related("", "thumbnail"),
    };
    package.put(&part, BASE64_STANDARD.decode(blank).unwrap_or_default());
    Ok(())
}
