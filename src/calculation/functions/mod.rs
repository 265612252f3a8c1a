//! The functions that we calculate. What each takes in which place is in `formula::signatures`.

mod addresses;
mod aggregates;
mod arguments;
mod arrays;
mod cache;
mod conditional;
mod dates;
mod delimiters;
mod depreciation;
mod lambdas;
mod logic;
mod lookup;
mod math;
mod matrices;
mod money;
mod normal;
mod ordered;
mod references;
mod regression;
mod search;
mod shapes;
mod statistics;
mod subtotals;
mod text;
mod text_format;
mod totals;
mod workdays;

use std::sync::LazyLock;

use foldhash::HashMap;

pub(super) use self::arguments::Arguments;
pub(super) use self::cache::{FEWEST_CELLS, LONG_RANGE, RangeCache};
pub(super) use self::conditional::{Comparison, sum_where};
pub(super) use self::search::candidates;
use super::values::Values;
use super::{Calculated, Scalar};

/// What a function gives.
type Returned<'a> = Calculated<Values<'a>>;

type FunctionTable = &'static [(&'static str, Body)];

#[derive(Debug, Clone, Copy)]
pub(super) enum Body {
    /// It is called once all the cells among its arguments have their values.
    Reads(for<'a> fn(&Arguments<'a, '_, '_>) -> Returned<'a>),
    /// It needs to know only where they are.
    Locates(for<'a> fn(&Arguments<'a, '_, '_>) -> Returned<'a>),
    /// Its first argument and their number say which other one is needed, if any.
    Chooses(for<'a> fn(Scalar<'a>, usize) -> Calculated<Choice<'a>>),
    /// It is like [`Body::Reads`], and calls a LAMBDA with parts of its other arguments.
    Applies(for<'a> fn(&Arguments<'a, '_, '_>) -> Returned<'a>),
    Let,
    Lambda,
}

pub(super) enum Choice<'a> {
    Value(Scalar<'a>),
    Argument(usize),
}

pub(super) static BODIES: LazyLock<HashMap<&str, Body>> = LazyLock::new(|| {
    let tables = [
        addresses::TABLE,
        aggregates::TABLE,
        arrays::TABLE,
        conditional::TABLE,
        dates::TABLE,
        delimiters::TABLE,
        depreciation::TABLE,
        lambdas::TABLE,
        logic::TABLE,
        lookup::TABLE,
        math::TABLE,
        matrices::TABLE,
        money::TABLE,
        normal::TABLE,
        references::TABLE,
        regression::TABLE,
        shapes::TABLE,
        statistics::TABLE,
        subtotals::TABLE,
        text::TABLE,
        workdays::TABLE,
    ];
    tables.into_iter().flatten().flat_map(|&(names, body)| names.split(' ').map(move |name| (name, body))).collect()
});

pub(super) fn body(name: &str) -> Option<Body> {
    BODIES.get(name).copied()
}
