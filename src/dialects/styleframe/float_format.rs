//! `float_format`: a printf pattern, which pandas prints each float with and then reads it back.

use crate::dialects::document::{Json, JsonResult};

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum FloatFormat {
    /// `%.2f`
    Decimals(usize),
    /// `%.3g` and `%.2e`
    Significant(usize),
    /// `%d`, which cuts the fraction off.
    Whole,
    /// `%s`
    Unchanged,
}

impl FloatFormat {
    pub(super) fn read(json: Json<'_>) -> JsonResult<'_, Self> {
        Self::parse(&json.string()?)
            .ok_or_else(|| json.expected("a pattern that prints a bare number, as \"%.2f\" does"))
    }

    fn parse(pattern: &str) -> Option<Self> {
        let is_digit = |letter: char| letter.is_ascii_digit();
        // Flags and a width only add padding.
        let rest =
            pattern.trim().strip_prefix('%')?.trim_start_matches(['-', '+', ' ', '#']).trim_start_matches(is_digit);
        let (precision, conversion) = match rest.strip_prefix('.') {
            None => (6, rest),
            Some(rest) => match rest.split_at(rest.find(|letter| !is_digit(letter))?) {
                ("", conversion) => (0, conversion),
                (digits, conversion) => (digits.parse::<u8>().ok()?.into(), conversion),
            },
        };
        match conversion.strip_prefix(['h', 'l', 'L']).unwrap_or(conversion) {
            "f" | "F" => Some(Self::Decimals(precision)),
            "e" | "E" => Some(Self::Significant(precision + 1)),
            "g" | "G" => Some(Self::Significant(precision.max(1))),
            "d" | "i" | "u" => Some(Self::Whole),
            "s" | "r" if rest == conversion => Some(Self::Unchanged),
            _ => None,
        }
    }

    pub(super) fn round(self, number: f64) -> f64 {
        let printed = match self {
            Self::Decimals(decimals) => format!("{number:.decimals$}"),
            Self::Significant(digits) => format!("{number:.*e}", digits - 1),
            Self::Whole => return number.trunc(),
            Self::Unchanged => return number,
        };
        printed.parse().unwrap_or(number)
    }
}

/// What Python reads as a float: a number with a point or an exponent.
pub(super) fn float(value: Json<'_>) -> Option<f64> {
    let numeral = Some(value.raw()).filter(|numeral| value.is_number() && numeral.contains(['.', 'e', 'E']))?;
    numeral.parse().ok().filter(|float: &f64| float.is_finite())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rounds_as_python_does() {
        for (pattern, number, expected) in [
            ("%.2f", 2.675, 2.67),
            ("%.0f", 2.5, 2.0),
            ("%.f", 3.5, 4.0),
            ("%+08.1lf", -1.26, -1.3),
            ("%f", 0.123_456_78, 0.123_457),
            ("%.3g", 12_345.6, 12_300.0),
            ("%.1e", 0.001_26, 0.0013),
            ("%d", -7.9, -7.0),
            ("%s", 0.1, 0.1),
        ] {
            assert_eq!(FloatFormat::parse(pattern).unwrap().round(number), expected, "{pattern}");
        }
    }

    #[test]
    fn a_pattern_must_print_a_number() {
        for pattern in ["", "%", "%.", "$%.2f", "%.1f%%", "{:.2f}", "%x", "%.2s"] {
            assert_eq!(FloatFormat::parse(pattern), None, "{pattern}");
        }
    }
}
