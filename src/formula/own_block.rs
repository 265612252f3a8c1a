//! What a formula says of the columns of its own block.

use std::cell::RefCell;

use super::directory::range;
use super::rewrite::rewritten;
use super::table::TablePart;
use super::tokens::TokenKind;
use super::tree::{Expr, Operator};
use super::{BlockCells, Formula, KnownNames, Placement, Scope};
use crate::error::{Result, excerpt};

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

impl BlockCells {
    /// `text`, with the ranges that `[Amount]` and `[[#Totals],[Amount]]` stand for in this block.
    pub(crate) fn with_own_ranges(&self, text: &str) -> Result<String> {
        rewritten(text, |token| match (token.at(-1).kind, token.at(0), token.at(1).kind) {
            (TokenKind::Sheet | TokenKind::Word, ..) | (.., TokenKind::Sheet) => Ok(None),
            (_, own, _) if own.kind == TokenKind::Brackets && !own.text.starts_with("[@") => {
                self.own_range(own.text, "{row}").map(Some)
            }
            _ => Ok(None),
        })
    }

    /// `row` is how the formula's own row is spelt.
    pub(super) fn own_range(&self, brackets: &str, row: &str) -> Result<String> {
        let part = TablePart::parse(brackets)?.0;
        let area =
            self.area(&part).map_err(|error| error.reworded(|cause| format!("`{}`: {cause}", excerpt(brackets))));
        Ok(range(area?, &part, row))
    }
}

impl Formula {
    /// Whether its result is plainly meant to be a number.
    pub(crate) fn gives_number(&self) -> bool {
        gives_number(&self.tree)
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
