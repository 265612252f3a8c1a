//! Styles, which are merged key by key at every depth. A value that makes no sense is skipped with a warning.

use crate::dialects::document::{Json, JsonError, JsonResult};
use crate::dialects::styles::{self, flag, hex_color, word};
use crate::error::{Error, Kind};
use crate::model::color::Color;
use crate::model::style::{
    Border, Diagonal, Direction, Fill, Line, LineStyle, NumberFormat, Pattern, Script, Style, Underline,
};

/// The palette's index for the system's text colour.
const AUTOMATIC: u8 = 64;

/// The styles added so far. Each field is one key of a style, so that `null` can clear it.
#[derive(Default)]
pub(super) struct JsXlsxGenStyle {
    pub format: Option<NumberFormat>,
    font: Style,
    alignment: Style,
    fill: FillKeys,
    border: BorderKeys,
}

#[derive(Default)]
struct FillKeys {
    pattern: Option<Pattern>,
    foreground: Option<Color>,
    background: Option<Color>,
}

#[derive(Default)]
struct BorderKeys {
    top: LineKeys,
    bottom: LineKeys,
    left: LineKeys,
    right: LineKeys,
    diagonal: LineKeys,
    up: Option<bool>,
    down: Option<bool>,
}

#[derive(Default)]
struct LineKeys {
    style: Option<LineStyle>,
    color: Option<Color>,
}

impl JsXlsxGenStyle {
    pub(super) fn add(&mut self, style: Json<'_>) {
        if style.given().is_some() {
            merge_keys(self, style, style_key).unwrap_or_else(JsonError::skip);
        }
    }

    pub(super) fn set_format(&mut self, format: Json<'_>) {
        if format.raw() != "\"\"" {
            set(&mut self.format, format, number_format).unwrap_or_else(JsonError::skip);
        }
    }

    /// `None` for a plain cell.
    pub(super) fn style(self) -> Option<Style> {
        let border = Some(self.border.border()).filter(|border| *border != Border::new());
        styles::finished(Style {
            format: self.format,
            fill: self.fill.fill(),
            border,
            ..self.font.over(&self.alignment)
        })
    }
}

impl FillKeys {
    fn fill(self) -> Option<Fill> {
        let Self { pattern, foreground, background } = self;
        match pattern {
            None => foreground.or(background).map(Fill::from),
            Some(Pattern::None) => None,
            Some(Pattern::Solid) => Some(foreground.or(background).unwrap_or(Color::indexed(AUTOMATIC)).into()),
            Some(pattern) => Some(Fill { pattern, color: foreground, background }),
        }
    }
}

impl BorderKeys {
    fn border(self) -> Border {
        let line = |LineKeys { style, color }| Some(Line { style: style?, color });
        let way = match (self.up, self.down) {
            (Some(true), Some(true)) => Some(Diagonal::Both),
            (Some(true), _) => Some(Diagonal::Up),
            (_, Some(true)) => Some(Diagonal::Down),
            _ => None,
        };
        let (diagonal, diagonal_way) = line(self.diagonal).zip(way).unzip();
        let [top, bottom, left, right] = [self.top, self.bottom, self.left, self.right].map(line);
        Border { top, bottom, left, right, diagonal, diagonal_way }
    }
}

/// Takes one key of an object into a `T`.
type ReadKey<T> = for<'a> fn(&mut T, &str, Json<'a>) -> JsonResult<'a, ()>;

fn merge_keys<'a, T>(group: &mut T, object: Json<'a>, read_key: ReadKey<T>) -> JsonResult<'a, ()> {
    object.members()?.for_each(|(key, value)| read_key(group, &key.name(), value).unwrap_or_else(JsonError::skip));
    Ok(())
}

fn merge<'a, T: Default>(group: &mut T, value: Json<'a>, read_key: ReadKey<T>) -> JsonResult<'a, ()> {
    if !matches!(value.raw(), "null" | "false") {
        return merge_keys(group, value, read_key);
    }
    *group = T::default();
    Ok(())
}

fn set<'a, T>(slot: &mut Option<T>, value: Json<'a>, read: fn(Json<'a>) -> JsonResult<'a, T>) -> JsonResult<'a, ()> {
    *slot = value.given().filter(|value| value.raw() != "\"\"").map(read).transpose()?;
    Ok(())
}

fn style_key<'a>(merged: &mut JsXlsxGenStyle, key: &str, value: Json<'a>) -> JsonResult<'a, ()> {
    match key {
        "numFmt" => set(&mut merged.format, value, number_format),
        "font" => merge(&mut merged.font, value, font_key),
        "fill" => merge(&mut merged.fill, value, fill_key),
        "alignment" => merge(&mut merged.alignment, value, alignment_key),
        "border" => merge(&mut merged.border, value, border_key),
        _ => Ok(()),
    }
}

fn font_key<'a>(font: &mut Style, key: &str, value: Json<'a>) -> JsonResult<'a, ()> {
    match key {
        "name" => set(&mut font.font, value, styles::font_name),
        "sz" => set(&mut font.size, value, styles::font_size),
        "color" => set_color(&mut font.color, value, None),
        "bold" => set(&mut font.bold, value, flag),
        "italic" => set(&mut font.italic, value, flag),
        "strike" => set(&mut font.strike, value, flag),
        "outline" => set(&mut font.outline, value, flag),
        "shadow" => set(&mut font.shadow, value, flag),
        "underline" => set(&mut font.underline, value, |json| flag(json).map(Underline::from).or_else(|_| word(json))),
        "vertAlign" => set(&mut font.script, value, script),
        _ => Ok(()),
    }
}

fn fill_key<'a>(fill: &mut FillKeys, key: &str, value: Json<'a>) -> JsonResult<'a, ()> {
    match key {
        "patternType" => set(&mut fill.pattern, value, word),
        "fgColor" => set_color(&mut fill.foreground, value, Some(Color::indexed(AUTOMATIC))),
        "bgColor" => set_color(&mut fill.background, value, None),
        _ => Ok(()),
    }
}

fn alignment_key<'a>(alignment: &mut Style, key: &str, value: Json<'a>) -> JsonResult<'a, ()> {
    match key {
        "horizontal" => set(&mut alignment.align, value, word),
        "vertical" => set(&mut alignment.valign, value, styles::vertical_align),
        "wrapText" => set(&mut alignment.wrap, value, flag),
        "shrinkToFit" => set(&mut alignment.shrink, value, flag),
        "indent" => set(&mut alignment.indent, value, styles::indent),
        "textRotation" => set(&mut alignment.rotation, value, styles::rotation),
        "readingOrder" => {
            let order = value.given().map_or(Ok(0), |order| order.integer(0..=2u8))?;
            alignment.direction = [None, Some(Direction::Ltr), Some(Direction::Rtl)][usize::from(order)];
            Ok(())
        }
        _ => Ok(()),
    }
}

fn border_key<'a>(border: &mut BorderKeys, key: &str, value: Json<'a>) -> JsonResult<'a, ()> {
    match key {
        "top" => merge(&mut border.top, value, line_key),
        "bottom" => merge(&mut border.bottom, value, line_key),
        "left" => merge(&mut border.left, value, line_key),
        "right" => merge(&mut border.right, value, line_key),
        "diagonal" => merge(&mut border.diagonal, value, line_key),
        "diagonalUp" => set(&mut border.up, value, flag),
        "diagonalDown" => set(&mut border.down, value, flag),
        _ => Ok(()),
    }
}

fn line_key<'a>(line: &mut LineKeys, key: &str, value: Json<'a>) -> JsonResult<'a, ()> {
    match key {
        "style" => set(&mut line.style, value, word),
        "color" => set_color(&mut line.color, value, None),
        _ => Ok(()),
    }
}

/// A colour is replaced whole. `automatic` is what `{"auto": 1}` stands for.
fn set_color<'a>(slot: &mut Option<Color>, value: Json<'a>, automatic: Option<Color>) -> JsonResult<'a, ()> {
    *slot = match super::given(value.given(), ["rgb", "theme", "indexed", "auto", "tint"])? {
        [None, Some(theme), .., tint] => {
            let tint = tint.and_then(|tint| tint.number(-1.0..=1.0).map_err(JsonError::skip).ok());
            Some(Color::theme(theme.integer(0..=11)?, tint.unwrap_or(0.0)))
        }
        [rgb, theme, indexed, auto, tint] => {
            // Beside both, `rgb` is the theme's colour with the tint applied.
            if let (None, Some(tint)) = (theme, tint) {
                tint.warn(Kind::Ignored, "skipped: only a `theme` colour takes a tint");
            }
            match (rgb, indexed) {
                (Some(rgb), _) => Some(hex_color(rgb)?),
                (None, Some(index)) => Some(Color::indexed(index.integer(0..=65)?)),
                (None, None) => auto.and(automatic),
            }
        }
    };
    Ok(())
}

fn script(json: Json<'_>) -> JsonResult<'_, Script> {
    match &*json.string()? {
        "superscript" => Ok(Script::Super),
        "subscript" => Ok(Script::Sub),
        "baseline" => Ok(Script::Baseline),
        other => Err(json.problem(Error::unknown("value", other, ["superscript", "subscript", "baseline"]))),
    }
}

/// Digits are the number of a built-in format, unless they start with 0, as the code `000` does.
pub(super) fn number_format(json: Json<'_>) -> JsonResult<'_, NumberFormat> {
    let text = json.name();
    let is_builtin = !text.is_empty() && !text.starts_with('0') && text.bytes().all(|byte| byte.is_ascii_digit());
    if is_builtin { styles::builtin_format(json) } else { styles::number_format(json) }
}
