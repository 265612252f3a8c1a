//! How wide values are as Excel displays them, in sixteenths of a digit of the default font.

use unicode_width::UnicodeWidthChar;

use crate::model::font::Font;
use crate::model::format_code::{self, FormatToken};
use crate::model::style::{Rotation, Style};
use crate::package::deflate::NO_BYTE;

/// Widths of columns, in characters: Excel's own, the most that fitting gives, and what a column has besides.
pub(crate) const DEFAULT: f64 = 8.43;
pub(crate) const WIDEST: f64 = 60.0;
pub(crate) const PADDING: f64 = 5.0 / 7.0;

pub(crate) const DIGIT: u32 = 16;
/// No column is fitted to more than this, so measuring may stop here even for a small font.
const ENOUGH: u32 = 120 * DIGIT;
const SEPARATOR: u32 = DIGIT / 2;
/// The General format shows at most this many characters.
const GENERAL_LENGTH: u32 = 11;

/// Calibri's printable ASCII characters.
const ASCII: [u8; 95] = [
    7, 10, 13, 16, 16, 23, 22, 7, 10, 10, 16, 16, 8, 10, 8, 12, 16, 16, 16, 16, 16, 16, 16, 16, 16, 16, 8, 8, 16, 16,
    16, 15, 28, 18, 17, 17, 19, 15, 15, 20, 20, 8, 10, 16, 13, 27, 20, 21, 16, 21, 17, 15, 15, 20, 18, 28, 16, 15, 15,
    10, 12, 10, 16, 16, 9, 15, 17, 13, 17, 16, 10, 15, 17, 7, 8, 14, 7, 25, 17, 17, 17, 17, 11, 12, 11, 17, 14, 23, 14,
    14, 12, 10, 15, 10, 16,
];

#[inline]
fn of_letter(letter: char) -> u32 {
    match ASCII.get((letter as usize).wrapping_sub(32)) {
        Some(&width) => width.into(),
        None => letter.width().unwrap_or(0) as u32 * (DIGIT + 1),
    }
}

/// The widest line of `text` in the default font.
#[inline]
pub(crate) fn of_text(text: &str) -> u16 {
    let (mut widest, mut line) = (0, 0);
    for letter in text.chars() {
        if letter == '\n' {
            (widest, line) = (widest.max(line), 0);
        }
        line += of_letter(letter);
        if line > ENOUGH {
            break;
        }
    }
    widest.max(line) as u16
}

/// The width of short text that is ASCII and needs no escaping, which one pass finds out together.
/// The last of its `words` is filled up with [`NO_BYTE`].
#[inline(always)]
pub(crate) fn of_simple_text(words: impl Iterator<Item = u64>) -> Option<u32> {
    const OTHER: u32 = 1 << 20;
    static WIDTHS: [u32; 256] = {
        let (mut widths, mut byte) = ([OTHER; 256], b' ');
        while byte <= b'~' {
            if !super::xml::is_special(byte) {
                widths[byte as usize] = ASCII[(byte - b' ') as usize] as u32;
            }
            byte += 1;
        }
        widths[NO_BYTE as usize] = 0;
        widths
    };
    let of_word = |word: u64| word.to_le_bytes().iter().map(|&byte| WIDTHS[usize::from(byte)]).sum::<u32>();
    Some(words.map(of_word).sum()).filter(|&sum| sum < OTHER)
}

/// How much wider than Calibri a font is.
pub(crate) fn of_face(name: &str) -> f64 {
    match name.to_lowercase().as_str() {
        "calibri" | "carlito" => 1.0,
        name if ["verdana", "courier", "mono", "consolas"].iter().any(|wide| name.contains(wide)) => 1.3,
        _ => 1.15,
    }
}

/// Measures values in one cell format.
#[derive(Debug, Clone, Copy)]
pub(crate) struct WidthMeasure {
    /// The font's width, in 256ths of the default one's.
    scale: u32,
    indent: u32,
    numbers: Numbers,
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Numbers {
    General,
    /// Dates, times and scientific notation.
    Constant(u32),
    Digits(Digits),
}

#[derive(Debug, Clone, Copy, Default, PartialEq)]
struct Digits {
    /// The width of everything but the digits before the point.
    rest: u32,
    fewest: u32,
    /// Digits that percent signs add.
    added: u32,
    is_grouped: bool,
}

impl WidthMeasure {
    pub(crate) fn new(style: &Style) -> Self {
        Self::beside(style, &Font::new())
    }

    /// In a workbook whose widths count in digits of `font`.
    pub(crate) fn beside(style: &Style, font: &Font) -> Self {
        let face = style.font.as_deref().map_or(1.0, |own| (of_face(own) / of_face(font.typeface())).max(1.0));
        let weight = if style.bold == Some(true) { 1.05 } else { 1.0 };
        let slope = match style.rotation {
            Some(Rotation::Degrees(degrees)) => f64::from(degrees).to_radians().cos(),
            Some(Rotation::Stacked) => 0.0,
            None => 1.0,
        };
        let size = style.size.map_or(1.0, |points| points.0 / font.points());
        Self {
            scale: (256.0 * face * weight * slope * size) as u32,
            indent: u32::from(style.indent.unwrap_or(0)) * DIGIT * 4 / 3,
            numbers: style.format.as_ref().map_or(Numbers::General, |format| Numbers::of(&format_code::stored(format))),
        }
    }

    /// Text whose width in the default font is `width`.
    #[inline]
    pub(crate) fn text(&self, width: u32) -> u32 {
        ((width * self.scale) >> 8) + self.indent
    }

    /// A number whose numeral has `length` characters. `whole` counts those before the point, the sign among them.
    #[inline]
    pub(crate) fn number(&self, length: u32, whole: impl FnOnce() -> u32) -> u32 {
        self.text(match self.numbers {
            Numbers::General => length.min(GENERAL_LENGTH + 1) * DIGIT,
            Numbers::Constant(width) => width,
            Numbers::Digits(Digits { rest, fewest, added, is_grouped }) => {
                let whole = (whole() + added).max(fewest).max(1);
                whole * DIGIT + (whole - 1) / 3 * SEPARATOR * u32::from(is_grouped) + rest
            }
        })
    }

    /// A formula's result, which is not known: room for millions.
    pub(crate) fn unknown(&self) -> u32 {
        self.number(10, || if let Numbers::Digits(Digits { added: 1.., .. }) = self.numbers { 1 } else { 7 })
    }
}

impl Numbers {
    /// The widest of the format's sections.
    fn of(code: &str) -> Self {
        let tokens: Vec<FormatToken<'_>> = format_code::tokens(code).map_while(Result::ok).collect();
        let sections = tokens.split(|token| *token == FormatToken::Code(";"));
        sections.map(Self::of_section).reduce(Self::wider).unwrap_or(Self::General)
    }

    fn wider(self, other: Self) -> Self {
        match (self, other) {
            (Self::Digits(a), Self::Digits(b)) => Self::Digits(Digits { rest: a.rest.max(b.rest), ..a }),
            (Self::Constant(a), Self::Constant(b)) => Self::Constant(a.max(b)),
            (Self::Constant(_), digits @ Self::Digits(_)) => digits,
            _ => self,
        }
    }

    fn of_section(tokens: &[FormatToken<'_>]) -> Self {
        let (mut digits, mut has_digits, mut is_constant, mut is_past_point) = (Digits::default(), false, false, false);
        for token in tokens {
            let code = match token {
                FormatToken::Literal(text) => {
                    digits.rest += u32::from(of_text(text));
                    continue;
                }
                FormatToken::Code(code) => code.to_ascii_lowercase(),
            };
            let count = code.len() as u32;
            match (code.as_bytes()[0], count) {
                _ if code == "general" || code == "@" => return Self::General,
                (b'0' | b'#' | b'?', _) if is_past_point => digits.rest += count * DIGIT,
                (digit @ (b'0' | b'#' | b'?'), _) => {
                    has_digits = true;
                    digits.fewest += if digit == b'#' { 0 } else { count };
                }
                (b',', _) if has_digits => digits.is_grouped = true,
                (b'.' | b'/', _) => (digits.rest, is_past_point) = (digits.rest + count * SEPARATOR, true),
                (b'%', _) => (digits.rest, digits.added) = (digits.rest + count * of_letter('%'), 2 * count),
                (b'e', _) if has_digits => (digits.rest, is_constant) = (digits.rest + 2 * DIGIT, true),
                (b'm' | b'd', 4..) => (digits.rest, is_constant) = (digits.rest + 10 * DIGIT, true),
                (b'm' | b'd', 3) | (b'y', 3..) | (b'[', _) => {
                    (digits.rest, is_constant) = (digits.rest + 4 * DIGIT, true)
                }
                (b'y' | b'm' | b'd' | b'h' | b's', _) => (digits.rest, is_constant) = (digits.rest + 2 * DIGIT, true),
                _ => digits.rest += u32::from(of_text(&code)),
            }
        }
        digits.rest = digits.rest.min(ENOUGH);
        match has_digits && !is_constant {
            true => Self::Digits(digits),
            false => Self::Constant(digits.rest + digits.fewest * DIGIT),
        }
    }
}

/// The characters that a column needs for `content`.
pub(crate) fn characters(content: u32) -> f64 {
    // Fonts are drawn a little differently on each screen, and a number that does not fit shows as ####.
    (f64::from(content) * 1.05 / f64::from(DIGIT) + 0.6).ceil()
}

/// The lines that `text` takes where it wraps at so many characters.
pub(crate) fn lines(text: &str, measure: &WidthMeasure, room: f64) -> f64 {
    let length = |line: &str| line.split_inclusive(' ').map(|word| measure.text(of_text(word).into())).sum();
    text.split('\n').map(|line| ((characters(length(line)) - 1.0) / room).ceil().max(1.0)).sum()
}

/// The width of a column that fits `content`; `None` where the default is enough.
pub(crate) fn fitted(content: u32) -> Option<f64> {
    Some(characters(content).min(WIDEST)).filter(|&characters| characters > DEFAULT)
}

/// What a file stores for a width in characters: it includes the padding, and is a whole number of pixels.
pub(crate) fn stored(characters: f64) -> f64 {
    let pixels = if characters < 1.0 { characters * 12.0 } else { characters * 7.0 + 5.0 };
    (pixels * 256.0 / 7.0).floor() / 256.0
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn formats_are_measured_as_displayed() {
        for (format, whole, displayed) in [
            ("#,##0.00", 7, "1,234,567.00"),
            ("$#,##0;[Red]($#,##0)", 4, "($1,234)"),
            ("0.0%", 1, "100.0%"),
            ("000000", 2, "000012"),
            ("0 \"units\"", 2, "12 units"),
            ("[$€-407] 0", 1, "€ 1"),
            ("yyyy-mm-dd hh:mm:ss", 5, "2026-12-21 10:00:00"),
            ("d mmmm yyyy", 5, "30 September 2026"),
            ("0.00E+00", 9, "1.23E+08"),
        ] {
            let measured = WidthMeasure::new(&Style::new().format(format)).number(whole, || whole);
            let real = u32::from(of_text(displayed));
            assert!((real - 2..=real + 2 * DIGIT).contains(&measured), "{format}: {measured} for {real}");
        }
    }

    #[test]
    fn wide_characters_count_twice_and_lines_apart() {
        assert_eq!(of_text("日本"), 2 * of_text("éé"));
        assert_eq!(of_text("12\n1234\n1"), of_text("1234"));
    }
}
