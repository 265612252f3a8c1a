//! What a formula says of the columns of its own block.

use std::cell::RefCell;

use super::rewrite::rewritten;
use super::table::{TablePart, TableRows};
use super::tokens::TokenKind;
use super::tree::{CellRange, Expr, Operator, RowIndex, SheetName};
use super::{BlockCells, Directory, Formula, KnownNames, Placement, Scope, SubtotalledRows};
use crate::error::{Result, excerpt};
use crate::model::names::are_same;
use crate::model::reference::quoted;

/// The columns that `text` names in brackets. One that does not parse names none.
pub(crate) fn own_columns(text: &str) -> Vec<String> {
    let names = RefCell::new(Vec::new());
    let note = |name: &str| {
        names.borrow_mut().push(name.to_owned());
        Ok(0)
    };
    let _ = Formula::compile(
        text,
        Scope { placement: Placement::Cell, column_of: Some(&note), names: &KnownNames::default() },
    );
    names.into_inner()
}

/// Some rows of a block, such as those of a subtotal, and the block that they belong to.
type OwnCells<'a> = (&'a BlockCells, SubtotalledRows<'a>);

impl Directory {
    /// `text`, with the ranges that `[Amount]` and `[[#Totals],[Amount]]` stand for under the block's column `column`.
    pub(crate) fn with_own_ranges(&self, cells: OwnCells<'_>, column: u16, text: &str) -> Result<String> {
        rewritten(text, |token| match (token.at(-1).kind, token.at(0), token.at(1).kind) {
            (TokenKind::Sheet | TokenKind::Word, ..) | (.., TokenKind::Sheet) => Ok(None),
            (_, own, _) if own.kind == TokenKind::Brackets && !own.text.starts_with("[@") => {
                self.own_range(cells, column, own.text, "{row}").map(Some)
            }
            _ => Ok(None),
        })
    }

    /// `row` is how the formula's own row is spelt.
    pub(super) fn own_range(
        &self,
        (cells, block): OwnCells<'_>,
        column: u16,
        brackets: &str,
        row: &str,
    ) -> Result<String> {
        let part = TablePart::parse(brackets)?.0;
        let area = cells.area(&part, Some(column));
        let area = area.map_err(|error| error.reworded(|cause| format!("`{}`: {cause}", excerpt(brackets))))?;
        Ok(match self.range(block, area, &part, row) {
            (Some(copy), range) => format!("{}!{range}", quoted(&copy)),
            (None, range) => range,
        })
    }
}

impl CellRange {
    /// Whether it has several rows of the formula's sheet, and moves with the formula's own.
    fn is_running(&self) -> bool {
        self.sheet == SheetName::Own
            && self.rows[0] != self.rows[1]
            && self.rows.iter().any(|row| matches!(row, RowIndex::Own(_)))
    }
}

impl Formula {
    fn has_part(&self, is_it: impl Fn(&Expr) -> bool) -> bool {
        let mut found = false;
        self.tree.walk(&mut |part| {
            found |= is_it(part);
            !found
        });
        found
    }

    /// Whether it reads a cell in its own row.
    pub(crate) fn reads_own_row(&self) -> bool {
        self.has_part(|part| match part {
            Expr::Cells(range) => range.sheet == SheetName::Own && range.rows.contains(&RowIndex::Own(0)),
            Expr::Table { part, .. } => part.rows == TableRows::This,
            _ => false,
        })
    }

    /// Whether it reads other rows of its block, which may have a `table`.
    pub(crate) fn reads_other_rows(&self, table: Option<&str>) -> bool {
        let is_own = |name: &str| name.is_empty() || table.is_some_and(|table| are_same(table, name));
        self.has_part(|part| match part {
            Expr::Cells(range) => {
                range.is_running() || range.rows.iter().any(|row| matches!(row, RowIndex::Own(offset) if *offset != 0))
            }
            Expr::Table { name, part } => {
                is_own(name) && part.rows != TableRows::This && part.rows != TableRows::Headers
            }
            _ => false,
        })
    }

    /// Whether it has a range such as `B$2:B{row}` that would take in the subtotals in those columns that have any.
    pub(crate) fn runs_over_subtotals(&self, has_subtotals: impl Fn(u16) -> bool) -> bool {
        self.has_part(|part| {
            let Expr::Call(function, arguments) = part else { return false };
            let running = arguments.iter().filter_map(|argument| match argument.bare() {
                Expr::Cells(range) if range.is_running() => {
                    Some((range.columns[0]..=range.columns[1]).any(&has_subtotals))
                }
                _ => None,
            });
            let running: Vec<bool> = running.collect();
            // A condition on another column leaves the subtotals out.
            let is_conditional = function.name.ends_with("IF") || function.name.ends_with("IFS");
            running.contains(&true)
                && !matches!(function.name, "SUBTOTAL" | "AGGREGATE")
                && !(is_conditional && running.contains(&false))
        })
    }

    /// Whether a zero more in a named column would change it, as it does an average and not a sum.
    pub(crate) fn counts_zeros(&self) -> bool {
        const STARTS: [&str; 13] = [
            "AVERAGE", "COUNT", "LARGE", "MAX", "MEDIAN", "MIN", "MODE", "PERCENT", "QUARTILE", "RANK", "SMALL",
            "STDEV", "VAR",
        ];
        let is_column = |argument: &Expr| match argument.bare() {
            Expr::Table { part, .. } => part.rows.has_data(),
            Expr::Cells(range) => range.rows[0] != range.rows[1],
            other => matches!(other, Expr::Name { .. }),
        };
        self.has_part(|part| {
            matches!(part, Expr::Call(function, arguments)
                if STARTS.iter().any(|start| function.name.starts_with(start)) && arguments.iter().any(is_column))
        })
    }

    /// Whether its result is plainly meant to be a number.
    pub(crate) fn gives_number(&self) -> bool {
        gives_number(&self.tree)
    }
}

impl Expr {
    /// Whether it can give nothing but a number or an error.
    pub(crate) fn gives_number(&self) -> bool {
        const OF_DATES: [&str; 12] = [
            "DATE",
            "DAY",
            "EDATE",
            "EOMONTH",
            "HOUR",
            "ISOWEEKNUM",
            "MINUTE",
            "MONTH",
            "TODAY",
            "WEEKDAY",
            "WEEKNUM",
            "YEAR",
        ];
        match self.bare() {
            Self::Call(function, _) if function.name.starts_with("IF") => false,
            Self::Call(function, _) if OF_DATES.contains(&function.name) => true,
            other => gives_number(other),
        }
    }
}

fn gives_number(expr: &Expr) -> bool {
    const STARTS: [&str; 12] =
        ["ABS", "AVERAGE", "COUNT", "INT", "LEN", "MAX", "MIN", "MOD", "RANK", "ROUND", "SUBTOTAL", "SUM"];
    match expr.bare() {
        Expr::Number(_) | Expr::Row(_) | Expr::Signed { .. } => true,
        Expr::Operations(_, others) => matches!(
            others[0].0,
            Operator::Add | Operator::Subtract | Operator::Multiply | Operator::Divide | Operator::Power
        ),
        Expr::Call(function, arguments) => match function.name {
            "IF" => arguments[1..].iter().any(gives_number),
            "IFERROR" | "IFNA" => arguments.iter().any(gives_number),
            name => STARTS.iter().any(|start| name.starts_with(start)),
        },
        _ => false,
    }
}
