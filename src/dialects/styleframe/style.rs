//! The style keys. Styles are never merged: what one leaves out comes from StyleFrame's defaults.

use crate::dialects::document::{Json, JsonError, JsonResult};
use crate::dialects::styles::{self, hex_color, word};
use crate::error::Error;
use crate::model::cell::Note;
use crate::model::color::Color;
use crate::model::style::{Align, Border, Fill, Line, LineStyle, Pattern, Style, Underline, VerticalAlign};

const KEYS: [&str; 24] = [
    "font",
    "font_size",
    "font_color",
    "bold",
    "italic",
    "strikethrough",
    "underline",
    "bg_color",
    "fill_pattern_type",
    "border_type",
    "border",
    "horizontal_alignment",
    "vertical_alignment",
    "wrap_text",
    "shrink_to_fit",
    "indent",
    "text_rotation",
    "number_format",
    "protection",
    "comment_text",
    "comment_author",
    "date_format",
    "time_format",
    "date_time_format",
];

const COLORS: [(&str, &str); 12] = [
    ("white", "FFFFFF"),
    ("black", "000000"),
    ("grey", "D3D3D3"),
    ("purple", "800080"),
    ("red", "FF0000"),
    ("dark_red", "800000"),
    ("green", "00FF00"),
    ("dark_green", "008000"),
    ("blue", "0000FF"),
    ("dark_blue", "000080"),
    ("yellow", "FFFF00"),
    ("dark_yellow", "808000"),
];

#[derive(Clone, Copy)]
pub(super) enum CellRole {
    Header,
    Data,
    /// Data in a column of `best_fit`.
    Fitted,
}

/// The style, unless it is `{}`.
#[inline]
pub(super) fn present(style: Option<Json<'_>>) -> JsonResult<'_, Option<Json<'_>>> {
    let Some(style) = style else { return Ok(None) };
    Ok((!style.is_empty_object()?).then_some(style))
}

/// Like [`present`], for a style that must be right even if no cell takes it.
pub(super) fn checked(style: Option<Json<'_>>) -> JsonResult<'_, Option<Json<'_>>> {
    let style = present(style)?;
    for_cell(style, CellRole::Data, false).map(|_| style)
}

pub(super) fn for_cell(json: Option<Json<'_>>, role: CellRole, is_link: bool) -> JsonResult<'_, (Style, Option<Note>)> {
    let mut merged = FrameStyle::new();
    for (key, value) in json.map(Json::members).transpose()?.into_iter().flatten() {
        merged.read(key, value)?;
    }
    let (style, note) = merged.finish()?;
    let style = match role {
        CellRole::Header if json.is_none() => style.bold(true),
        CellRole::Fitted => style.wrap(false).shrink(false),
        CellRole::Header | CellRole::Data => style,
    };
    Ok((if is_link { style.color("0000FF").underline(Underline::Single) } else { style }, note))
}

struct FrameStyle<'a> {
    /// All but the fill.
    style: Style,
    pattern: Pattern,
    background: Option<Color>,
    /// The key that says `default_grid`.
    default_grid: Option<Json<'a>>,
    comment: String,
    author: Option<String>,
}

impl<'a> FrameStyle<'a> {
    fn new() -> Self {
        let style = Style::new().font("Arial").size(12.0).border(LineStyle::Thin).locked(false);
        let style = style.align(Align::Center).valign(VerticalAlign::Center).wrap(true).shrink(true);
        Self {
            style,
            pattern: Pattern::Solid,
            background: None,
            default_grid: None,
            comment: String::new(),
            author: None,
        }
    }

    fn read(&mut self, key: Json<'a>, value: Json<'a>) -> JsonResult<'a, ()> {
        let style = &mut self.style;
        match &*key.name() {
            "font" => style.font = Some(styles::font_name(value)?),
            "font_size" => style.size = Some(styles::font_size(value.unquoted()?)?),
            "font_color" => style.color = color(value)?,
            "bold" => style.bold = Some(value.boolean()?),
            "italic" => style.italic = Some(value.boolean()?),
            "strikethrough" => style.strike = Some(value.boolean()?),
            "underline" => style.underline = Some(word(value)?),
            "bg_color" => self.background = color(value)?,
            "fill_pattern_type" => self.pattern = word(value)?,
            "border_type" | "border" if value.name() == "default_grid" => self.default_grid = Some(value),
            "border_type" | "border" => (style.border, self.default_grid) = (Some(border(value)?), None),
            "horizontal_alignment" => style.align = Some(word(value)?),
            "vertical_alignment" => style.valign = Some(styles::vertical_align(value)?),
            "wrap_text" => style.wrap = Some(value.boolean()?),
            "shrink_to_fit" => style.shrink = Some(value.boolean()?),
            "indent" => style.indent = Some(styles::indent(value.unquoted()?)?),
            "text_rotation" => style.rotation = Some(styles::rotation(value.unquoted()?)?),
            "number_format" if value.string()?.is_empty() => style.format = None,
            "number_format" => style.format = Some(styles::number_format(value)?),
            "protection" => style.locked = Some(value.boolean()?),
            "comment_text" => self.comment = value.string()?.into(),
            "comment_author" => self.author = Some(value.string()?.into()),
            // No value is ever a date.
            "date_format" | "time_format" | "date_time_format" => _ = value.string()?,
            other => return Err(key.problem(Error::unknown("key", other, KEYS))),
        }
        Ok(())
    }

    fn finish(self) -> JsonResult<'a, (Style, Option<Note>)> {
        let Self { mut style, pattern, background, default_grid, comment, author } = self;
        match default_grid {
            Some(key) if background.is_some() || !matches!(pattern, Pattern::Solid | Pattern::None) => {
                return Err(key.invalid("`default_grid` has no fill, so it cannot go with `bg_color` or a pattern"));
            }
            Some(_) => style.border = None,
            None if pattern == Pattern::None => {}
            None => style.fill = Some(Fill::new(pattern).color(background.unwrap_or_else(|| "FFFFFF".into()))),
        }
        Ok((style, (!comment.is_empty()).then_some(Note { text: comment, author })))
    }
}

/// An unknown colour leaves the key at its default.
fn color(json: Json<'_>) -> JsonResult<'_, Option<Color>> {
    let text = json.string()?;
    if let Some(&(_, digits)) = COLORS.iter().find(|(name, _)| name.eq_ignore_ascii_case(&text)) {
        return Ok(Some(digits.into()));
    }
    let unknown = |_| json.problem(Error::unknown("colour", &text, COLORS.map(|(name, _)| name)));
    Ok(hex_color(json).map_err(unknown).map_err(JsonError::skip).ok())
}

fn border<'a>(json: Json<'a>) -> JsonResult<'a, Border> {
    if !json.is_object() {
        return word::<LineStyle>(json).map(Border::from);
    }
    let line = |side: Option<Json<'a>>| side.map(|side| word::<LineStyle>(side).map(Line::from)).transpose();
    let [top, bottom, left, right] = json.pick_only(["top", "bottom", "left", "right"])?.map(line);
    Ok(Border { top: top?, bottom: bottom?, left: left?, right: right?, ..Border::new() })
}
