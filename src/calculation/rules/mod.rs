//! Excel's rules for single values, which operators and functions share.

mod coerce;
pub(super) mod compare;
pub(super) mod criteria;
pub(super) mod numerals;
pub(super) mod wildcards;
