//! Sums up rows by groups. It knows nothing of sheets: it is handed columns of values, some rows at a time.

mod groups;
mod table;
mod tally;

pub(crate) use self::groups::{GroupFigure, Grouping, Groups};
pub(crate) use self::table::{ColumnHeading, SortBy, SummaryTable, ascending};
pub(crate) use self::tally::{Aggregate, Tally, share_of};
