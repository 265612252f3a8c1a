//! Formulas: checked, and rewritten from what people type to what a file stores.

mod arrays;
mod bind;
mod copies;
mod directory;
mod filled;
mod functions;
mod names;
mod own_block;
mod parser;
mod rewrite;
mod signatures;
mod table;
#[cfg(test)]
mod tests;
mod text;
mod tokens;
pub(crate) mod tree;

pub(crate) use self::arrays::Shape;
pub(crate) use self::copies::{RowsCopy, SubtotalledRows};
pub(crate) use self::directory::{BlockCells, CellsColumn, Directory, Home, on_several_sheets};
pub(crate) use self::filled::FilledDown;
pub(crate) use self::functions::{ArgumentKind, Function};
pub(crate) use self::names::KnownNames;
pub(crate) use self::own_block::own_columns;
use self::parser::{AtSign, StoredFormula};
pub(crate) use self::rewrite::{names_a_sheet, with_strings_changed};
pub(crate) use self::table::table_column;
pub(crate) use self::text::RowText;
use self::tree::{ArrayMark, Expr, Joint, RowIndex, SheetName};
#[cfg(feature = "render")]
pub(crate) use self::{
    rewrite::{with_names_renamed, with_table_named},
    tokens::unquoted,
};
use crate::error::{Error, Result};
use crate::model::limits::{self, check_length};
use crate::model::names::are_same;
use crate::model::reference::{Area, Place};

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
    Array(Area),
    Name,
    /// In a conditional format or a validation.
    Rule,
}

/// A formula for any row.
#[derive(Debug, Clone)]
pub(crate) struct Formula {
    /// As it is stored, not yet escaped.
    pub text: RowText,
    pub mark: ArrayMark,
    pub arrays: ArrayUse,
    /// Of its result.
    pub shape: Shape,
    pub mentions: Vec<Mention>,
    /// Whether its text may have to change once the blocks that it names are finished.
    pub awaits_ranges: bool,
    /// Whether SUBTOTAL leaves its cell out.
    pub is_subtotal: bool,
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
    /// A table, or a sheet that stands for its blocks.
    Table {
        name: String,
        columns: Vec<String>,
    },
    /// A defined name, or a column after the name of its sheet or its table.
    Name {
        sheet: Option<String>,
        name: String,
    },
    /// Whole columns of the formula's own block.
    OwnColumns,
    /// One that is not Excel's.
    Function(String),
}

impl Formula {
    pub(crate) fn compile(text: &str, scope: Scope<'_>) -> Result<Self> {
        let (mut stored, tree) = parse(text, scope, AtSign::AsCall)?;
        let found = arrays::find(&tree, scope.names);
        if stored.has_at_sign && found.arrays == ArrayUse::None && scope.placement == Placement::Cell {
            stored = parse(text, scope, AtSign::LeftOut)?.0;
        }
        let mark = match (scope.placement, found.arrays) {
            (Placement::Array(area), ArrayUse::Dynamic) => ArrayMark::Dynamic(Some(area)),
            (Placement::Array(area), _) => ArrayMark::Fixed(area),
            (_, ArrayUse::None) => ArrayMark::Plain,
            _ => ArrayMark::Dynamic(None),
        };
        let StoredFormula { text, cuts, mentions, .. } = stored;
        Ok(Self {
            is_subtotal: is_subtotal(text.as_bytes()),
            text: RowText::new(text, &cuts),
            mark,
            arrays: found.arrays,
            shape: found.shape,
            awaits_ranges: mentions.iter().any(|mention| scope.names.may_need_range(mention)),
            mentions,
            tree,
        })
    }

    /// The same formula in other words. A stored text does not show its mark, so that is kept.
    fn with_text(&self, text: &str, placement: Placement, names: &KnownNames) -> Result<Self> {
        // Its own columns were checked when it was first compiled.
        let scope = Scope { placement, column_of: Some(&|_| Ok(0)), names };
        Ok(Self { mark: self.mark, arrays: self.arrays, shape: self.shape, ..Self::compile(text, scope)? })
    }

    pub(crate) fn with_table_renamed(&self, old: &str, new: &str, names: &KnownNames) -> Result<Self> {
        let text = rewrite::with_table_renamed(&self.text.with_placeholders(), old, new)?;
        self.with_text(&text, Placement::Cell, names)
    }

    /// The same with each `{row-1}` and its kin at these distances from its row.
    pub(crate) fn with_offsets(&self, offsets: Vec<i32>, names: &KnownNames) -> Result<Self> {
        let text = RowText { pieces: self.text.pieces.clone(), offsets };
        self.with_text(&text.with_placeholders(), Placement::Cell, names)
    }

    /// The same, but empty text while all of `cells` are empty.
    pub(crate) fn unless_empty(&self, cells: &str, names: &KnownNames) -> Result<Self> {
        let text = format!("IF(COUNTA({cells})=0,\"\",{})", self.text.with_placeholders());
        self.with_text(&text, Placement::Cell, names)
    }

    /// Whether a cell outside a block may have it.
    #[cfg(feature = "dialects")]
    pub(crate) fn check(text: &str) -> Result<()> {
        let scope = Scope { placement: Placement::Cell, column_of: None, names: &KnownNames::default() };
        parse(text, scope, AtSign::AsCall).map(drop)
    }

    /// The cells that are stored as its array, if it stands at `place` and its result is not known.
    pub(crate) fn array_at(&self, place: Place) -> Option<Area> {
        match self.mark {
            ArrayMark::Plain => None,
            ArrayMark::Dynamic(None) => Some(place.into()),
            ArrayMark::Dynamic(Some(area)) | ArrayMark::Fixed(area) => Some(area),
        }
    }

    /// Whether its result may reach beyond its own cell.
    pub(crate) fn may_spill(&self) -> bool {
        match self.mark {
            ArrayMark::Plain => false,
            ArrayMark::Dynamic(_) => self.shape != Shape::One,
            ArrayMark::Fixed(area) => area.cell_count() > 1,
        }
    }

    /// Whether it refers to anything but cells of its own sheet.
    pub(crate) fn names_anything(&self) -> bool {
        let mut found = false;
        self.tree.walk(&mut |part| {
            found |= match part {
                Expr::Cells(range) => range.sheet != SheetName::Own,
                other => matches!(other, Expr::Name { .. } | Expr::Table { .. }),
            };
            !found
        });
        found
    }

    pub(crate) fn names_table(&self, table: &str) -> bool {
        let mut found = false;
        self.tree.walk(&mut |part| {
            found |= matches!(part, Expr::Table { name, .. } | Expr::Name { name, .. } if are_same(name, table));
            !found
        });
        found
    }

    /// Refuses a `{row-1}` or one of its kin that is off the sheet in the row at index `row`.
    #[inline]
    pub(crate) fn check_row(&self, row: u32) -> Result<()> {
        let is_off = |offset: i32| !(0..limits::ROWS as i32).contains(&(row as i32 + offset));
        let mut wrong = None;
        if self.text.offsets.iter().any(|&offset| is_off(offset)) {
            self.tree.walk(&mut |part| {
                if let Expr::Cells(range) = part {
                    let off =
                        |index| if let RowIndex::Own(offset) = index { is_off(offset).then_some(offset) } else { None };
                    wrong = wrong.or_else(|| range.rows.into_iter().find_map(off));
                }
                true
            });
        }
        let message = |offset| format!("in row {}, `{{row{offset:+}}}` is not a row of the sheet", row + 1);
        wrong.map_or(Ok(()), |offset| Err(Error::invalid(message(offset))))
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

/// Whether SUBTOTAL leaves out a cell with this stored formula.
pub(crate) fn is_subtotal(stored: &[u8]) -> bool {
    let ends_at = |at: usize, name: &[u8]| stored[at.saturating_sub(name.len())..at].eq_ignore_ascii_case(name);
    memchr::memchr_iter(b'(', stored).any(|at| ends_at(at, b"SUBTOTAL") || ends_at(at, b"AGGREGATE"))
}

/// The names of Excel's functions.
pub(crate) fn function_names<'a>() -> impl Iterator<Item = &'a str> {
    [signatures::CLASSIC, signatures::FUTURE, signatures::WORKSHEET_ONLY]
        .into_iter()
        .flatten()
        .flat_map(|(_, names)| names.split(' '))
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
