//! The types of values: those that a user declares, and what a stored number stands for.

use serde::Deserialize;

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
    /// One of Excel's error values, such as `#N/A`.
    Error,
}

/// What a number stands for, which decides its format where no style gives one.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum NumberKind {
    Plain,
    /// An integer of 12 to 15 digits, which the General format would show in E notation.
    Whole,
    #[cfg(any(feature = "render", feature = "read"))]
    Percent,
    #[cfg(any(feature = "render", feature = "read"))]
    PercentTenths,
    #[cfg(any(feature = "render", feature = "read"))]
    PercentHundredths,
    Date,
    DateTime,
    Time,
    Duration,
}

impl NumberKind {
    pub(crate) const COUNT: usize = Self::Duration as usize + 1;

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

    pub(crate) fn format(self) -> Option<&'static str> {
        Some(match self {
            Self::Plain => return None,
            Self::Whole => "0",
            #[cfg(any(feature = "render", feature = "read"))]
            Self::Percent => "0%",
            #[cfg(any(feature = "render", feature = "read"))]
            Self::PercentTenths => "0.0%",
            #[cfg(any(feature = "render", feature = "read"))]
            Self::PercentHundredths => "0.00%",
            Self::Date => "yyyy-mm-dd",
            Self::DateTime => "yyyy-mm-dd hh:mm:ss",
            Self::Time => "hh:mm:ss",
            Self::Duration => "[h]:mm:ss",
        })
    }

    pub(crate) fn is_temporal(self) -> bool {
        matches!(self, Self::Date | Self::DateTime | Self::Time | Self::Duration)
    }
}
