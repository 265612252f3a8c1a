//! What becomes of a time that is written with an offset.

#[derive(Debug, Clone)]
pub(crate) enum Zone {
    Utc,
    /// The time as it is written.
    Keep,
    #[cfg(feature = "render")]
    Named(jiff::tz::TimeZone),
}

impl Zone {
    #[cfg(feature = "render")]
    pub(crate) fn named(name: &str) -> crate::error::Result<Self> {
        let unknown = |_| {
            let (name, expected) =
                (crate::error::excerpt(name), "`utc`, `keep`, `local` or a name such as `Europe/Paris`");
            crate::error::Error::invalid(format!("unknown time zone `{name}`; expected {expected}"))
        };
        match name.to_ascii_lowercase().as_str() {
            "utc" => Ok(Self::Utc),
            "keep" => Ok(Self::Keep),
            "local" => jiff::tz::TimeZone::try_system().map(Self::Named).map_err(|cause| {
                crate::error::Error::invalid(format!("the local time zone is not known, so name one: {cause}"))
            }),
            _ => jiff::tz::TimeZone::get(name).map(Self::Named).map_err(unknown),
        }
    }

    /// The seconds to add to the time `serial`, which is written with `offset`.
    #[cfg_attr(not(feature = "render"), expect(unused_variables, reason = "only a named zone depends on the day"))]
    pub(super) fn shift(&self, serial: f64, offset: f64) -> f64 {
        match self {
            Self::Utc => -offset,
            Self::Keep => 0.0,
            #[cfg(feature = "render")]
            Self::Named(zone) => {
                use crate::model::date::{DAY, UNIX_EPOCH};
                let seconds = ((serial - UNIX_EPOCH as f64) * DAY - offset).round() as i64;
                let moment = jiff::Timestamp::from_second(seconds).unwrap_or(jiff::Timestamp::MAX);
                f64::from(zone.to_offset(moment).seconds()) - offset
            }
        }
    }
}
