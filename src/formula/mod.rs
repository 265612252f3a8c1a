//! Formulas: checked, and rewritten from what people type to what a file stores.

mod arrays;
mod functions;
mod names;
mod parser;
mod rewrite;
mod signatures;
mod table;
#[cfg(test)]
mod tests;
mod tokens;
pub(crate) mod tree;

pub(crate) use self::arrays::Shape;
pub(crate) use self::names::KnownNames;
use self::parser::{AtSign, StoredFormula};
pub(crate) use self::rewrite::{names_a_sheet, with_table_renamed};
pub(crate) use self::table::table_column;
use self::tree::{Expr, Joint, SheetName};
use crate::error::{Error, Result};
use crate::model::limits::{self, check_length};

/// Finds the sheet column of a block's column by name, where a formula belongs to a block.
pub(crate) type ColumnOf<'a> = Option<&'a dyn Fn(&str) -> Result<u16>>;

/// What a formula's meaning depends on.
#[derive(Clone, Copy)]
pub(crate) struct Scope<'a> {
    pub placement: Placement,
    pub column_of: ColumnOf<'a>,
    pub names: &'a KnownNames,
}

/// Where a formula stands.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Placement {
    Cell,
    /// In a cell with an `array`.
    Array,
    Name,
    /// In a conditional format or a validation.
    Rule,
}

/// A formula for any row.
#[derive(Debug, Clone)]
pub(crate) struct Formula {
    /// The stored text, not yet escaped, cut where the row number goes.
    pub pieces: Vec<String>,
    pub arrays: ArrayUse,
    /// Of its result.
    pub shape: Shape,
    pub mentions: Vec<Mention>,
    pub tree: Expr,
}

/// Whether a formula works with arrays. Excel keeps one value of each unless the formula is marked.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum ArrayUse {
    #[default]
    None,
    /// A range stands where a value would, as in `SUM(A1:A9*B1:B9)`. Either kind of array formula will do.
    OfRanges,
    /// It needs the mark of a dynamic array.
    Dynamic,
}

/// Something elsewhere in the workbook that a formula names.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) enum Mention {
    Sheet(String),
    Table { name: String, columns: Vec<String> },
}

impl Formula {
    pub(crate) fn compile(text: &str, scope: Scope<'_>) -> Result<Self> {
        let (mut stored, tree) = parse(text, scope, AtSign::AsCall)?;
        let found = arrays::find(&tree, scope.names);
        if stored.has_at_sign && found.arrays == ArrayUse::None && scope.placement == Placement::Cell {
            stored = parse(text, scope, AtSign::LeftOut)?.0;
        }
        let StoredFormula { mut text, cuts, mentions, .. } = stored;
        let mut pieces = Vec::with_capacity(cuts.len() + 1);
        pieces.extend(cuts.iter().rev().map(|&cut| text.split_off(cut)));
        pieces.push(text);
        pieces.reverse();
        Ok(Self { pieces, arrays: found.arrays, shape: found.shape, mentions, tree })
    }

    /// Whether a cell outside a block may have it.
    #[cfg(feature = "render")]
    pub(crate) fn check(text: &str) -> Result<()> {
        let scope = Scope { placement: Placement::Cell, column_of: None, names: &KnownNames::default() };
        parse(text, scope, AtSign::AsCall).map(drop)
    }

    /// The stored text for the row at index `row`.
    pub(crate) fn at_row(&self, row: u32) -> String {
        self.pieces.join(itoa::Buffer::new().format(row + 1))
    }

    /// What it has that [MS-XLSX] 2.2.2.2 forbids in a rule.
    pub(crate) fn doubtful_in_rule(&self) -> Option<&'static str> {
        let mut found = None;
        self.tree.walk(&mut |part| {
            found = found.or(match part {
                Expr::Joined(Joint::Union, _) => Some("a union of ranges"),
                Expr::Joined(Joint::Intersection, _) => Some("an intersection of ranges"),
                Expr::Cells(range) if matches!(range.sheet, SheetName::Run(..)) => Some("a range across sheets"),
                _ => None,
            });
            true
        });
        found
    }
}

/// Whether `text` starts with a call of a function that we know.
pub(crate) fn starts_with_call(text: &str) -> bool {
    text.split_once('(').is_some_and(|(name, _)| functions::Function::named(name).is_some())
}

fn parse(text: &str, scope: Scope<'_>, at_sign: AtSign) -> Result<(StoredFormula, Expr)> {
    const ROW_DIGITS: usize = limits::ROWS.ilog10() as usize + 1;
    let text = text.trim_ascii_start().strip_prefix('=').unwrap_or(text);
    if text.trim_ascii().is_empty() {
        return Err(Error::invalid("a formula cannot be empty"));
    }
    if text.starts_with("{=") {
        return Err(Error::invalid("an array formula is written without `{=` and `}`; give its range as `array`"));
    }
    check_length("a formula", text, limits::FORMULA)?;
    let (stored, tree) = parser::parse(text, scope, at_sign)?;
    let digits = stored.cuts.len() * ROW_DIGITS;
    if stored.text.len() + digits > limits::FORMULA {
        let longest = stored.text.clone() + &"0".repeat(digits);
        check_length("a formula, with its prefixes and row numbers,", &longest, limits::FORMULA)?;
    }
    Ok((stored, tree))
}
