//! What a template's cell formats say about the cells that have them.

use super::element::Element;
use crate::model::kind::{NumberKind, Type};
use crate::read::formats::{built_in, classify};

/// By the index of the cell format.
pub(super) struct Looks(Vec<FormatIds>);

/// The ids of one cell format's records.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct FormatIds {
    pub font: u32,
    pub is_bold: bool,
    pub fill: u32,
    pub border: u32,
    pub has_top_border: bool,
    pub is_right_aligned: bool,
    pub number_format: u32,
    /// The type of value that its number format is for.
    pub declared: Option<Type>,
}

impl Looks {
    pub(super) fn new(styles: &Element) -> Self {
        let is_bold = |font: &Element| font.child("b").is_some_and(|b| b.get("val").is_none() || b.is_true("val"));
        let bold: Vec<bool> = styles.list("fonts").map(is_bold).collect();
        let is_drawn = |side: &Element| side.get("style").is_some_and(|style| style != "none");
        let topped: Vec<bool> =
            styles.list("borders").map(|border| border.child("top").is_some_and(is_drawn)).collect();
        let codes: foldhash::HashMap<u32, &str> = styles
            .list("numFmts")
            .filter_map(|format| format.number("numFmtId").zip(format.get("formatCode")))
            .collect();
        let look = |xf: &Element| {
            let [font, fill, border, number_format] =
                ["fontId", "fillId", "borderId", "numFmtId"].map(|name| xf.number(name).unwrap_or(0));
            FormatIds {
                font,
                is_bold: bold.get(font as usize) == Some(&true),
                fill,
                border,
                has_top_border: topped.get(border as usize) == Some(&true),
                is_right_aligned: xf.child("alignment").and_then(|own| own.get("horizontal")) == Some("right"),
                number_format,
                declared: declared(number_format, codes.get(&number_format).copied()),
            }
        };
        Self(styles.list("cellXfs").map(look).collect())
    }

    pub(super) fn of(&self, style: u32) -> FormatIds {
        self.0.get(style as usize).copied().unwrap_or_default()
    }
}

fn declared(id: u32, code: Option<&str>) -> Option<Type> {
    match (code.map_or_else(|| built_in(id), classify), code) {
        (NumberKind::Date | NumberKind::DateTime, _) => Some(Type::Date),
        (NumberKind::Time, _) => Some(Type::Time),
        (NumberKind::Duration, _) => Some(Type::Duration),
        (_, Some(code)) if code.contains(['0', '#', '?']) && !code.starts_with('@') => Some(Type::Number),
        (_, Some(code)) => (code.contains('@') && !code.contains(';')).then_some(Type::Text),
        (_, None) if id == 49 => Some(Type::Text),
        (_, None) => (id > 0).then_some(Type::Number),
    }
}
