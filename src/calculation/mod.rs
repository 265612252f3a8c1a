//! Calculates formulas by Excel's rules, and gives no result where those leave any doubt.
//!
//! It knows nothing of files: it is handed columns of cells, some of which are formulas, and fills those in.

mod cells;
mod evaluator;
mod functions;
mod program;
mod rules;
mod schedule;
#[cfg(test)]
mod tests;
mod values;

use std::fmt;

pub(crate) use self::cells::{SheetCells, ValueColumn as ColumnPart};
pub(crate) use self::program::Program;

pub(crate) use self::schedule::{Results, calculate};
use crate::model::options::StopSignal;
use crate::model::value::ErrorValue;

/// Whether we calculate every function that a formula calls, and it names nothing outside the workbook.
pub(crate) fn is_calculable(tree: &crate::formula::tree::Expr) -> bool {
    use crate::formula::tree::{Expr, SheetName};
    let mut is_known = true;
    tree.walk(&mut |part| {
        is_known &= match part {
            Expr::Call(function, _) => functions::body(function.name).is_some(),
            Expr::Cells(range) => range.sheet != SheetName::Elsewhere,
            other => !matches!(other, Expr::Foreign(..)),
        };
        is_known
    });
    is_known
}

/// One value.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Scalar<'a> {
    Blank,
    Number(f64),
    Text(&'a str),
    Bool(bool),
    Error(ErrorValue),
}

/// What became of a cell.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Outcome<'a> {
    Value(Scalar<'a>),
    Doubt(Doubt),
    /// It needs cells that were not handed in.
    Absent,
}

/// Why we cannot say what Excel's result is.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Doubt {
    Cycle,
    Limit,
    Dependent,
    /// It calls this function, which we do not calculate.
    Function(&'static str),
    Other(&'static str),
}

/// The steps that a calculation may take. A step is about the work of adding one cell to a sum.
pub(crate) struct Allowance {
    steps: u64,
    /// No step is left once this says so.
    signal: StopSignal,
}

/// Why the evaluation of a formula, or of a part of one, ends early.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Stop {
    /// Becomes the value of the call or the operation at hand.
    Error(ErrorValue),
    Doubt(Doubt),
    Absent,
    /// Other formulas have to be calculated first.
    Waiting,
}

type Calculated<T> = Result<T, Stop>;

impl Allowance {
    /// For the last try. The results count only if they [were not stopped](Results::unless_stopped).
    pub(crate) fn for_workbook(signal: StopSignal) -> Self {
        Self { steps: if cfg!(fuzzing) { 300_000 } else { 2_000_000_000 }, signal }
    }

    /// For a first try at so many formulas.
    pub(crate) fn for_cells(count: usize) -> Self {
        Self { steps: count as u64 * 1000, signal: StopSignal::default() }
    }
}

impl Stop {
    const DIVISION: Self = Self::Error(ErrorValue::DIVISION);
    const NA: Self = Self::Error(ErrorValue::NA);
    const NUM: Self = Self::Error(ErrorValue::NUM);
    const REF: Self = Self::Error(ErrorValue::REF);
    const VALUE: Self = Self::Error(ErrorValue::VALUE);
    const LIMIT: Self = Self::Doubt(Doubt::Limit);
    const LOCALE: Self = Self::doubt("it depends on the language or the region of whoever opens the file");
    const CALC: Self = Self::doubt("its result is `#CALC!`, which is left for Excel to store");
    const ROUNDING: Self = Self::doubt("all that is left of it is an error of rounding");
    const TWO_ERRORS: Self = Self::doubt("it meets different errors, and which of them Excel gives is not documented");
    const UNDOCUMENTED: Self = Self::doubt("Excel's result for these arguments is not documented");

    const fn doubt(reason: &'static str) -> Self {
        Self::Doubt(Doubt::Other(reason))
    }

    /// Stops if `is_due`.
    #[inline]
    fn when(self, is_due: bool) -> Calculated<()> {
        if is_due { Err(self) } else { Ok(()) }
    }
}

/// The clause after "has no result, because".
impl fmt::Display for Doubt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Cycle => f.write_str("it depends on itself"),
            Self::Limit => f.write_str("it is past the limits on the size of a result or on the work of a workbook"),
            Self::Dependent => f.write_str("it depends on a formula that has none"),
            Self::Function(name) => write!(f, "{name} is left for Excel to calculate"),
            Self::Other(reason) => f.write_str(reason),
        }
    }
}
