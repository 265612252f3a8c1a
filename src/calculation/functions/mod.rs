//! The functions that we calculate. What each takes in which place is in `formula::signatures`.

mod aggregates;
mod arguments;
mod arrays;
mod cache;
mod conditional;
mod dates;
mod logic;
mod lookup;
mod math;
mod money;
mod references;
mod search;
mod statistics;
mod text;
mod text_format;
mod workdays;

use std::sync::LazyLock;

use foldhash::HashMap;

pub(super) use self::arguments::Arguments;
pub(super) use self::cache::RangeCache;
use super::values::Values;
use super::{Calculated, Scalar};

/// What a function gives.
type Returned<'a> = Calculated<Values<'a>>;

type Table = &'static [(&'static str, Body)];

#[derive(Debug, Clone, Copy)]
pub(super) enum Body {
    /// It is called once all the cells among its arguments have their values.
    Reads(for<'a> fn(&Arguments<'a, '_, '_>) -> Returned<'a>),
    /// It needs to know only where they are.
    Locates(for<'a> fn(&Arguments<'a, '_, '_>) -> Returned<'a>),
    /// Its first argument and their number say which other one is needed, if any.
    Chooses(for<'a> fn(Scalar<'a>, usize) -> Calculated<Choice<'a>>),
    Let,
}

pub(super) enum Choice<'a> {
    Value(Scalar<'a>),
    Argument(usize),
}

pub(super) static BODIES: LazyLock<HashMap<&str, Body>> = LazyLock::new(|| {
    let tables = [
        aggregates::TABLE,
        arrays::TABLE,
        conditional::TABLE,
        dates::TABLE,
        logic::TABLE,
        lookup::TABLE,
        math::TABLE,
        money::TABLE,
        references::TABLE,
        statistics::TABLE,
        text::TABLE,
        workdays::TABLE,
    ];
    tables.into_iter().flatten().flat_map(|&(names, body)| names.split(' ').map(move |name| (name, body))).collect()
});

pub(super) fn body(name: &str) -> Option<Body> {
    BODIES.get(name).copied()
}
