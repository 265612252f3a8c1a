//! What a number stands for, as told by its cell's number format.

use std::collections::HashMap;

use quick_xml::events::BytesStart;

use super::xml::{Visitor, attribute};
use crate::error::Result;
use crate::model::date::{Temporal, to_iso};
use crate::model::format_code;
use crate::model::kind::NumberKind;
use crate::model::style::NumberFormat;
use crate::model::value::{PackedF64, Value};

/// The serial of 31 December 9999.
const LAST_DAY: i64 = 2_958_465;

const HALF_A_MILLISECOND: f64 = 0.5 / 86_400_000.0;

/// The day that a workbook counts from.
#[derive(Debug, Clone, Copy, Default)]
pub(super) enum Epoch {
    #[default]
    Year1900,
    Year1904,
}

/// The meaning of each cell format in the styles part.
#[derive(Default)]
pub(super) struct CellFormats {
    by_style: Vec<NumberKind>,
    /// For each, whether it does more than tell a kind of value.
    has_look: Vec<bool>,
    custom: HashMap<u32, String>,
    /// The number format of each.
    codes: Vec<NumberFormat>,
    section: StylesSection,
}

#[derive(Default, Clone, Copy)]
enum StylesSection {
    NumberFormats,
    CellFormats,
    #[default]
    Other,
}

impl CellFormats {
    #[inline]
    pub(super) fn of_style(&self, style: usize) -> NumberKind {
        self.by_style.get(style).copied().unwrap_or(NumberKind::Plain)
    }

    /// A number as a cell of this style shows it.
    pub(super) fn shown(&self, number: f64, style: usize) -> String {
        format_code::shown(number, &self.codes.get(style).map_or("General".into(), format_code::stored))
    }

    #[inline]
    pub(super) fn has_look(&self, style: usize) -> bool {
        self.has_look.get(style) == Some(&true)
    }
}

impl Visitor for CellFormats {
    fn open(&mut self, name: &str, tag: &BytesStart<'_>) -> Result<()> {
        let id = || attribute(tag, "numFmtId").map(|id| id.and_then(|id| id.trim().parse().ok()).unwrap_or(0));
        match (self.section, name) {
            (_, "numFmts") => self.section = StylesSection::NumberFormats,
            (_, "cellXfs") => self.section = StylesSection::CellFormats,
            (StylesSection::NumberFormats, "numFmt") => {
                self.custom.insert(id()?, attribute(tag, "formatCode")?.unwrap_or_default());
            }
            (StylesSection::CellFormats, "xf") => {
                let id = id()?;
                let kind = self.custom.get(&id).map_or_else(|| built_in(id), |code| classify(code));
                self.codes.push(
                    self.custom
                        .get(&id)
                        .map_or(NumberFormat::Builtin(id.try_into().unwrap_or(0)), |code| code.as_str().into()),
                );
                let mut has_look = kind == NumberKind::Plain && !matches!(id, 0 | 1 | 49);
                for record in ["fontId", "fillId", "borderId"] {
                    has_look |= attribute(tag, record)?.is_some_and(|index| index != "0");
                }
                self.has_look.push(has_look && !self.by_style.is_empty());
                self.by_style.push(kind);
            }
            _ => {}
        }
        Ok(())
    }

    fn close(&mut self, name: &str) -> Result<()> {
        if matches!(name, "numFmts" | "cellXfs") {
            self.section = StylesSection::Other;
        }
        Ok(())
    }
}

/// ECMA-376 part 1, 18.8.30. The ids from 27 to 36 and from 50 up are East Asian and Thai.
pub(crate) fn built_in(id: u32) -> NumberKind {
    match id {
        9 | 67 => NumberKind::Percent,
        10 | 68 => NumberKind::PercentHundredths,
        14..=17 | 27..=31 | 36 | 50 | 51 | 54 | 57 | 58 | 71..=74 | 81 => NumberKind::Date,
        18..=21 | 32 | 33 | 45 | 47 | 75 | 76 | 78 | 80 => NumberKind::Time,
        // All but 22 and 77 are dates in one language and times in another, so both halves are kept.
        22 | 34 | 35 | 52 | 53 | 55 | 56 | 77 => NumberKind::DateTime,
        46 | 79 => NumberKind::Duration,
        _ => NumberKind::Plain,
    }
}

pub(crate) fn classify(code: &str) -> NumberKind {
    let symbols = symbols(&code.to_ascii_lowercase()).replace("general", "#").replace("am/pm", "h");
    let has = |letters: &[char]| symbols.contains(letters);
    if has(&['%']) {
        let decimals = symbols.split_once('.').map_or(0, |(_, rest)| rest.matches(['0', '#', '?']).count());
        return [NumberKind::Percent, NumberKind::PercentTenths, NumberKind::PercentHundredths][decimals.min(2)];
    }
    // Digits belong to a time only as fractions of a second; elsewhere the letters are a unit, as in `0.0 m`.
    let before_fraction = symbols.split_once("s.0").map_or(symbols.as_str(), |(before, _)| before);
    if before_fraction.contains(['0', '#', '?', '@']) {
        return NumberKind::Plain;
    }
    let has_time = has(&['h', 's']);
    let has_date = has(&['y', 'd']) || symbols.contains("mmm") || (has(&['m']) && !has_time);
    match (has_date, has_time) {
        _ if has(&['[']) => NumberKind::Duration,
        (true, true) => NumberKind::DateTime,
        (true, false) => NumberKind::Date,
        (false, true) => NumberKind::Time,
        (false, false) => NumberKind::Plain,
    }
}

/// A format's first section without literals, colours, conditions and locales. Elapsed time becomes `[s`.
fn symbols(code: &str) -> String {
    let (mut symbols, mut letters) = (String::new(), code.chars());
    while let Some(letter) = letters.next() {
        match letter {
            ';' => break,
            '"' => drop(letters.find(|&next| next == '"')),
            '\\' | '_' | '*' => drop(letters.next()),
            '[' => {
                let inside: String = letters.by_ref().take_while(|&next| next != ']').collect();
                if matches!(inside.as_bytes(), [unit @ (b'h' | b'm' | b's'), rest @ ..] if rest.iter().all(|next| next == unit))
                {
                    symbols.push_str("[s");
                }
            }
            _ => symbols.push(letter),
        }
    }
    symbols
}

impl Epoch {
    /// A stored number as a value of the 1900 system. One that cannot be what its format says stays a number.
    #[inline]
    pub(super) fn value(self, number: f64, shown: NumberKind) -> Value {
        match Value::number(number) {
            Value::Number(real, _) if shown.is_temporal() => {
                self.moment(real.0, shown).unwrap_or(Value::number(number))
            }
            Value::Number(number, _) if shown != NumberKind::Plain => Value::Number(number, shown),
            plain => plain,
        }
    }

    fn moment(self, number: f64, shown: NumberKind) -> Option<Value> {
        /// 29 February 1900, which only Excel's calendar has.
        const FALSE_DAY: i64 = 60;
        let serial = match self {
            Self::Year1900 => number,
            Self::Year1904 => number + 1462.0,
        };
        let (serial, shown) = match (shown, (serial + HALF_A_MILLISECOND) as i64) {
            _ if number < 0.0 => return None,
            (_, day) if day > LAST_DAY => return None,
            (NumberKind::Duration, _) => (number, shown),
            (NumberKind::Time, _) if number < 1.0 => (number, shown),
            (NumberKind::DateTime, 0) => (number, NumberKind::Time),
            (_, 0 | FALSE_DAY) => return None,
            // The format hides the days, but they are part of the value.
            (NumberKind::Time, _) => (serial, NumberKind::DateTime),
            (NumberKind::Date, _) => (serial, with_any_time(serial, shown)),
            _ => (serial, shown),
        };
        Some(Value::Number(PackedF64(serial), shown))
    }
}

/// A time that a date's format hides is still part of its value.
fn with_any_time(serial: f64, shown: NumberKind) -> NumberKind {
    if serial.fract() < HALF_A_MILLISECOND { shown } else { NumberKind::DateTime }
}

/// The ISO text of a duration below zero, which only a workbook of the 1904 system can show as one.
pub(super) fn negative_duration(days: f64) -> Option<String> {
    (-LAST_DAY as f64..0.0).contains(&days).then(|| format!("-{}", to_iso(-days, NumberKind::Duration)))
}

/// The value of a cell that stores ISO 8601 text (`t="d"`), unless it must stay text.
pub(super) fn iso_value(text: &str, format: NumberKind) -> Option<Value> {
    let clock = || text.split_once('T').map_or(text, |(_, clock)| clock);
    match Temporal::parse_date(text) {
        Some(Temporal::Serial(serial, _)) if matches!(format, NumberKind::Date | NumberKind::DateTime) => {
            Temporal::Serial(serial, with_any_time(serial, format))
        }
        // A time alone is stored on the day before the calendar starts.
        Some(Temporal::OutOfRange(_)) if format == NumberKind::Time => Temporal::parse_time(clock())?,
        Some(moment) => moment,
        None => {
            Temporal::parse_time(text.strip_prefix('T').unwrap_or(text)).or_else(|| Temporal::parse_duration(text))?
        }
    }
    .value()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn formats_are_told_apart() {
        let cases: [(NumberKind, &[&str]); 7] = [
            (NumberKind::Date, &["yyyy\\-mm\\-dd", "MMM", "mm", "[$-F800]dddd, mmmm dd", "d \"hours\";@", "[Red]d/m"]),
            (NumberKind::DateTime, &["m/d/yy h:mm AM/PM", "yyyy-mm-dd\"T\"hh:mm:ss.000", "mmm hh"]),
            (NumberKind::Time, &["h:mm AM/PM", "mm:ss.0", "[$-409]h:mm:ss;@", "[Magenta]hh"]),
            (NumberKind::Duration, &["[h]:mm", "[MM]:SS", "[ss].00", "[hh]:mm:ss.000"]),
            (NumberKind::Percent, &["0%", "[Red]#,##0 %"]),
            (NumberKind::PercentTenths, &["0.0%;-0.0%"]),
            (
                NumberKind::Plain,
                &["General", "", "0.00E+00", "0 \"days\"", "0.0 m", "0\\%", "[$USD] 0", "_(* 0_d", "@"],
            ),
        ];
        for (shown, codes) in cases {
            codes.iter().for_each(|code| assert_eq!(classify(code), shown, "{code}"));
        }
    }

    #[test]
    fn only_what_can_be_a_date_becomes_one() {
        use {Epoch::*, NumberKind::*};
        let cases = [
            (Year1900, 59.0, Date, "1900-02-28"),
            (Year1900, 60.0, Date, "60"),
            (Year1900, 61.0, Date, "1900-03-01"),
            (Year1900, 61.75, Date, "1900-03-01T18:00:00"),
            (Year1900, 0.0, Date, "0"),
            (Year1900, -1.0, Date, "-1"),
            (Year1900, 2_958_465.0, Date, "9999-12-31"),
            (Year1900, 2_958_465.999_999_999, DateTime, "2958465.999999999"),
            (Year1900, 20_260_101.0, Date, "20260101"),
            (Year1900, 0.5, DateTime, "12:00:00"),
            (Year1900, 25_569.5, Time, "1970-01-01T12:00:00"),
            (Year1900, -0.5, Duration, "-0.5"),
            (Year1904, 0.0, Date, "1904-01-01"),
            (Year1904, 60.25, DateTime, "1904-03-01T06:00:00"),
            (Year1904, 0.25, Time, "06:00:00"),
            (Year1904, 1.5, Duration, "PT36H0M0S"),
            (Year1904, 2_957_004.0, Date, "2957004"),
        ];
        for (epoch, number, shown, text) in cases {
            assert_eq!(epoch.value(number, shown).to_text(""), text);
        }
    }
}
