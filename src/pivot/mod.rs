//! Draws a pivot table as Excel does, for the readers that never refresh it. It serves ours and a template's alike.

mod drawing;
mod items;
mod lines;

pub(crate) use self::drawing::{Captions, Drawing, Drawn, Emphasis, Role};
#[cfg(feature = "render")]
pub(crate) use self::items::label;
pub(crate) use self::items::{ItemList, date_item, group_labels, scalar};
pub(crate) use self::lines::{Crossings, Level};
