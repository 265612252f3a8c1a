//! Colours.

use serde::{Deserialize, Deserializer};

use super::limits::check_range;
use super::schema_any_of;
use crate::error::{Error, Result, Within, excerpt};
use crate::model::any_of::AnyOf;

/// A colour: `"#RRGGBB"`, `"RRGGBB"`, `"#RGB"` or a CSS name, or one of the theme's.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Color(ColorSpec);

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
enum ColorSpec {
    Text(String),
    Theme { index: u8, tint_bits: u64 },
    Indexed(u8),
}

/// A checked colour.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum ResolvedColor {
    /// `0xRRGGBB`.
    Rgb(u32),
    Theme {
        index: u8,
        tint: f64,
    },
    Indexed(u8),
}

impl Color {
    /// A colour of the theme (0 to 3 are its backgrounds and texts, 4 to 9 its accents), with a `tint`
    /// from -1 (black) to 1 (white).
    pub fn theme(index: u8, tint: f64) -> Self {
        Self(ColorSpec::Theme { index, tint_bits: tint.to_bits() })
    }

    /// A colour of Excel's legacy palette, 0 to 65.
    pub fn indexed(index: u8) -> Self {
        Self(ColorSpec::Indexed(index))
    }

    /// Whether it is the word `none`, which only a chart takes.
    pub(crate) fn is_none(&self) -> bool {
        matches!(&self.0, ColorSpec::Text(text) if text == "none")
    }

    pub(crate) fn resolve(&self) -> Result<ResolvedColor> {
        match self.0 {
            ColorSpec::Text(ref text) => rgb(text).map(ResolvedColor::Rgb),
            ColorSpec::Theme { index, tint_bits } => {
                let tint = f64::from_bits(tint_bits);
                check_range("a theme colour", index, 0..=11).within("theme")?;
                check_range("a tint", tint, -1.0..=1.0).within("tint")?;
                Ok(ResolvedColor::Theme { index, tint })
            }
            ColorSpec::Indexed(index) => {
                check_range("an indexed colour", index, 0..=65).within("indexed")?;
                Ok(ResolvedColor::Indexed(index))
            }
        }
    }
}

fn rgb(text: &str) -> Result<u32> {
    let digits = text.strip_prefix('#').unwrap_or(text);
    let is_hex = digits.bytes().all(|byte| byte.is_ascii_hexdigit());
    let names = || csscolorparser::NAMED_COLORS.entries().map(|(name, rgb)| (name.as_str(), rgb));
    match u32::from_str_radix(digits, 16) {
        Ok(rgb) if is_hex && digits.len() == 6 => Ok(rgb),
        Ok(rgb) if is_hex && digits.len() == 3 && text.len() == 4 => {
            Ok(((rgb & 0xF00) << 8 | (rgb & 0xF0) << 4 | rgb & 0xF) * 0x11)
        }
        _ if is_hex || digits.len() < text.len() => {
            Err(Error::invalid(format!("`{}` is not a colour: write #RRGGBB, #RGB or a CSS name", excerpt(text))))
        }
        _ => match names().find(|(name, _)| name.eq_ignore_ascii_case(text)) {
            Some((_, &[red, green, blue])) => Ok(u32::from_be_bytes([0, red, green, blue])),
            None => Err(Error::unknown("colour", text, names().map(|(name, _)| name))),
        },
    }
}

impl From<&str> for Color {
    fn from(text: &str) -> Self {
        text.to_owned().into()
    }
}

impl From<String> for Color {
    fn from(text: String) -> Self {
        Self(ColorSpec::Text(text))
    }
}

/// A colour of the theme, or of the legacy palette.
#[derive(Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub(super) struct PaletteColor {
    /// 0 to 3 are the theme's backgrounds and texts, 4 to 9 its accents.
    #[serde(default, deserialize_with = "crate::model::whole")]
    pub theme: Option<u8>,
    /// From -1 (black) to 1 (white).
    pub tint: Option<f64>,
    /// A colour of the legacy palette, 0 to 65.
    #[serde(default, deserialize_with = "crate::model::whole")]
    pub indexed: Option<u8>,
}

impl PaletteColor {
    pub(super) fn color<E: serde::de::Error>(self) -> Result<Color, E> {
        match (self.theme, self.tint, self.indexed) {
            (Some(index), tint, None) => Ok(Color::theme(index, tint.unwrap_or(0.0))),
            (None, None, Some(index)) => Ok(Color::indexed(index)),
            _ => Err(E::custom("a colour object has `theme` and an optional `tint`, or `indexed` alone")),
        }
    }
}

impl<'de> Deserialize<'de> for Color {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        AnyOf::new("a colour").text(|text| Ok(text.into())).object(PaletteColor::color).read(deserializer)
    }
}

schema_any_of!(Color: String, PaletteColor);
