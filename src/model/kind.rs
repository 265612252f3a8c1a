//! The types of values: those that a user declares, and what a stored number stands for.

use std::borrow::Cow;

use serde::Deserialize;

use super::currency::MoneyFormat;

/// What a value must be. Dates and times are read from ISO 8601 text.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, serde::Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Type {
    /// Text; a number or a boolean is spelt out.
    Text,
    /// A number.
    Number,
    /// True or false.
    Boolean,
    /// A day, such as `2026-10-02`.
    Date,
    /// A day and a time, such as `2026-10-02T14:30:00`. An offset gives UTC.
    DateTime,
    /// A time of day, such as `14:30`.
    Time,
    /// A length of time, such as `PT36H` or `36:00:00`.
    Duration,
    /// A URL, shown as itself and linked.
    Link,
    /// A picture in the cell: its bytes, a `data:` URL, or the path of its file.
    Image,
    /// True or false, shown as a checkbox.
    Checkbox,
    /// One of Excel's error values, such as `#N/A`.
    Error,
}

/// What a number stands for, which decides its format where no style gives one.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum NumberKind {
    Plain,
    /// An integer of 12 to 15 digits, which the General format would show in E notation.
    Whole,
    Percent,
    PercentTenths,
    PercentHundredths,
    Date,
    DateTime,
    Time,
    Duration,
    /// The first day of a month that was given without a day.
    Month,
    /// Moved to UTC from the time that was given.
    UtcDateTime,
    UtcTime,
    /// Shown as a count of days, since Excel fills a negative time with `#`.
    NegativeDuration,
    /// A decimal with this scale.
    Decimals(u8),
    Money(MoneyFormat),
}

impl NumberKind {
    /// What a number of this type stands for.
    pub(crate) fn of(kind: Option<Type>) -> Self {
        match kind {
            Some(Type::Date) => Self::Date,
            Some(Type::DateTime) => Self::DateTime,
            Some(Type::Time) => Self::Time,
            Some(Type::Duration) => Self::Duration,
            _ => Self::Plain,
        }
    }

    pub(crate) fn format(self) -> Option<Cow<'static, str>> {
        Some(Cow::Borrowed(match self {
            Self::Plain => return None,
            Self::Whole => "0",
            Self::Percent => "0%",
            Self::PercentTenths => "0.0%",
            Self::PercentHundredths => "0.00%",
            Self::Date => "yyyy-mm-dd",
            Self::DateTime => "yyyy-mm-dd hh:mm:ss",
            Self::Time => "hh:mm:ss",
            Self::Duration => "[h]:mm:ss",
            Self::Month => "mmm yyyy",
            Self::UtcDateTime => "yyyy-mm-dd hh:mm:ss \"UTC\"",
            Self::UtcTime => "hh:mm:ss \"UTC\"",
            Self::NegativeDuration => "0.000 \"days\"",
            Self::Decimals(count) => return Some(format!("0.{}", "0".repeat(count.into())).into()),
            Self::Money(money) => return Some(money.code().into()),
        }))
    }

    pub(crate) fn of_duration(days: f64) -> Self {
        if days < 0.0 { Self::NegativeDuration } else { Self::Duration }
    }

    pub(crate) fn is_date(self) -> bool {
        matches!(self, Self::Date | Self::DateTime | Self::Month | Self::UtcDateTime)
    }

    pub(crate) fn is_temporal(self) -> bool {
        self.is_date() || matches!(self, Self::Time | Self::UtcTime | Self::Duration | Self::NegativeDuration)
    }
}
