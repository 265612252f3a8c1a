//! The style keys. A value that makes no sense is skipped with a warning.

use crate::dialects::document::{Json, JsonError, JsonResult};
use crate::dialects::styles::{self, flag, hex_color, word};
use crate::formula::Formula;
use crate::model::color::Color;
use crate::model::style::{Border, Fill, Line, LineStyle, Pattern, Style, VerticalAlign};

/// The styles added so far, merged. For each key, the last value wins.
#[derive(Default)]
pub(super) struct BufferXlsxStyle {
    /// All but the fill, whose three keys are merged one by one.
    style: Style,
    pattern: Option<Pattern>,
    foreground: Option<Color>,
    background: Option<Color>,
    pub formula: Option<String>,
}

impl BufferXlsxStyle {
    pub(super) fn add(&mut self, style: Json<'_>) {
        for (key, value) in style.members().into_iter().flatten() {
            self.set(&key.name(), value);
        }
    }

    pub(super) fn set(&mut self, key: &str, value: Json<'_>) {
        if !is_absent(value) {
            self.read(key, value).unwrap_or_else(JsonError::skip);
        }
    }

    fn read<'a>(&mut self, key: &str, value: Json<'a>) -> JsonResult<'a, ()> {
        let style = &mut self.style;
        match key {
            "pattern_type" => self.pattern = Some(word(value)?),
            "fgColor" => self.foreground = Some(hex_color(value)?),
            "bgColor" => self.background = Some(hex_color(value)?),
            "fColor" => style.color = Some(hex_color(value)?),
            "fName" => style.font = Some(styles::font_name(value)?),
            "fSize" => style.size = Some(styles::font_size(value)?),
            "fBold" => style.bold = Some(flag(value)?),
            "fItalic" => style.italic = Some(flag(value)?),
            "fUnderline" => style.underline = Some(flag(value)?.into()),
            // Hints that change nothing on the screen.
            "fFamily" | "fCharset" => _ = value.integer(0..=u8::MAX)?,
            "hAlign" => style.align = Some(word(value)?),
            "vAlign" if value.name() == "general" => style.valign = Some(VerticalAlign::Bottom),
            "vAlign" => style.valign = Some(styles::vertical_align(value)?),
            "indent" => style.indent = Some(styles::indent(value)?),
            "wrapText" => style.wrap = Some(flag(value)?),
            "shrinkToFit" => style.shrink = Some(flag(value)?),
            "textRotation" => style.rotation = Some(styles::rotation(value)?),
            "cell_format" => style.format = Some(styles::number_format(value)?),
            "cell_formula" => self.formula = formula(value).or(self.formula.take()),
            "borders" => style.border = Some(border(value)?),
            _ => {}
        }
        Ok(())
    }

    /// `None` for a plain cell.
    pub(super) fn style(&self) -> Option<Style> {
        let fill = self.pattern.filter(|&pattern| pattern != Pattern::None).map(|pattern| Fill {
            pattern,
            color: Some(self.foreground.clone().unwrap_or_else(|| "FFFFFF".into())),
            background: self.background.clone().filter(|_| pattern != Pattern::Solid),
        });
        styles::finished(Style { fill, ..self.style.clone() })
    }
}

/// The text of a `cell_formula` that Excel would take.
pub(super) fn formula(json: Json<'_>) -> Option<String> {
    if is_absent(json) {
        return None;
    }
    let text = json.string().map_err(JsonError::skip).ok()?;
    Formula::check(&text).map_err(|error| json.problem(error).skip()).ok()?;
    Some(text.into_owned())
}

fn is_absent(value: Json<'_>) -> bool {
    matches!(value.raw(), "null" | "\"\"")
}

fn border(json: Json<'_>) -> JsonResult<'_, Border> {
    let [all, top, right, bottom, left] = json.pick(["all", "top", "right", "bottom", "left"])?;
    let side = |side| lenient(side, line).or_else(|| lenient(all, line));
    Ok(Border { top: side(top), right: side(right), bottom: side(bottom), left: side(left), ..Border::new() })
}

fn line(json: Json<'_>) -> JsonResult<'_, Line> {
    let [style, color] = json.pick(["style", "bColor"])?;
    Ok(Line { style: lenient(style, word).unwrap_or(LineStyle::Thin), color: lenient(color, hex_color) })
}

fn lenient<'a, T>(value: Option<Json<'a>>, read: fn(Json<'a>) -> JsonResult<'a, T>) -> Option<T> {
    read(value.filter(|&value| !is_absent(value))?).map_err(JsonError::skip).ok()
}
