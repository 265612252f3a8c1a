//! The markup around values. quick-xml writes each kind once, with holes; it is then replayed as bytes.

use std::io::Write;
use std::sync::LazyLock;

use super::RowFormat;
use crate::engine::styles::Xf;
use crate::engine::xml::{Escaping, HOLE, OpenTag, Xml, cut, escape};
use crate::formula::Formula;
use crate::formula::tree::ArrayMark;
use crate::model::reference::{Letters, Place};

/// Markup padded to a fixed size, so that one wide move copies it.
#[derive(Debug, Clone, Copy)]
pub(super) struct Fragment<const SIZE: usize> {
    pub bytes: [u8; SIZE],
    pub len: u32,
}

impl<const SIZE: usize> Fragment<SIZE> {
    pub(super) fn new(markup: &[u8]) -> Self {
        let mut bytes = [0; SIZE];
        bytes[..markup.len()].copy_from_slice(markup);
        Self { bytes, len: markup.len() as u32 }
    }
}

/// The forms that a cell's markup takes.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum CellForm {
    Blank,
    Number,
    /// A number with an exponent.
    Scientific,
    Shared,
    Bool,
    Error,
    Inline,
    /// Inline text with white space at either end.
    Spaced,
    Rich,
    /// Text that an array formula has spilled, and the same with white space at either end.
    Spilled,
    SpilledSpaced,
    /// The start of a formula whose result is a number, or that has none.
    Formula,
    TextFormula,
    BoolFormula,
    ErrorFormula,
    /// The start of an array formula, or a whole picture. The value holds the attributes too.
    Array,
}

impl CellForm {
    pub(super) const COUNT: usize = Self::Array as usize + 1;

    /// Whether its values have only digits, points and minus signs.
    pub(super) fn is_numeric(self) -> bool {
        matches!(self, Self::Number | Self::Shared | Self::Bool)
    }

    /// The form of a formula whose result has this one.
    pub(super) fn as_formula(self) -> Self {
        match self {
            Self::Inline | Self::Spaced => Self::TextFormula,
            Self::Bool => Self::BoolFormula,
            Self::Error => Self::ErrorFormula,
            _ => Self::Formula,
        }
    }

    fn is_formula(self) -> bool {
        matches!(self, Self::Formula | Self::TextFormula | Self::BoolFormula | Self::ErrorFormula)
    }

    fn start(self, cell: OpenTag<'_>, xf: Xf) -> OpenTag<'_> {
        let kind = match self {
            Self::Shared => Some("s"),
            Self::Bool | Self::BoolFormula => Some("b"),
            Self::Error | Self::ErrorFormula => Some("e"),
            Self::TextFormula | Self::Spilled | Self::SpilledSpaced => Some("str"),
            Self::Inline | Self::Spaced | Self::Rich => Some("inlineStr"),
            _ => None,
        };
        cell.attr_if(xf.0 > 0, "s", xf.0).attr_opt("t", kind)
    }
}

/// What stands between the row number and a value, and what stands after the value.
pub(super) type AroundValue = [Vec<u8>; 2];

/// The first byte is the quote that closes the reference.
pub(super) fn cell(xf: Xf, form: CellForm) -> AroundValue {
    let [_, mut open, mut close] = cut(|xml| {
        let cell = form.start(xml.element("c").attr("r", HOLE), xf);
        match form {
            CellForm::Blank => cell.empty(),
            CellForm::Inline | CellForm::Spaced => cell.children(|xml| {
                xml.nested(&["is"], |xml| {
                    xml.element("t").attr_if(form == CellForm::Spaced, "xml:space", "preserve").text(HOLE)
                });
            }),
            CellForm::Rich => cell.children(|xml| xml.element("is").text(HOLE)),
            _ if form.is_formula() => cell.children(|xml| xml.element("f").text(HOLE)),
            CellForm::Array => cell.text(HOLE),
            _ => cell.children(|xml| {
                xml.element("v").attr_if(form == CellForm::SpilledSpaced, "xml:space", "preserve").text(HOLE)
            }),
        }
    });
    match form {
        _ if form.is_formula() => close.clear(),
        CellForm::Array => (open, close) = (open[..1].to_vec(), Vec::new()),
        _ => {}
    }
    [open, close]
}

/// The same for a dynamic array of one cell, from the cell's row number to that of the array's range.
pub(super) fn array_cell(xf: Xf, result: CellForm, column: u16) -> Vec<u8> {
    let [_, open, _] = cut(|xml| {
        result.as_formula().start(xml.element("c").attr("r", HOLE), xf).flag("cm", true).open();
        xml.element("f").attr("t", "array").attr("ref", HOLE).open();
    });
    [open, Letters(column).to_string().into_bytes()].concat()
}

/// What follows that second number.
pub(super) const ARRAY_OPEN: &str = "\">";

/// A cell's markup up to its row number.
pub(super) fn cell_start(column: u16) -> Fragment<16> {
    static BEFORE: LazyLock<Fragment<16>> = LazyLock::new(|| {
        let [before] = cut(|xml| xml.element("c").attr("r", HOLE).empty());
        Fragment::new(&before)
    });
    let mut start = *BEFORE;
    let mut rest = &mut start.bytes[start.len as usize..];
    let _ = write!(rest, "{}", Letters(column));
    start.len = (16 - rest.len()) as u32;
    start
}

/// The length of `<c`, all that starts a cell without a reference.
pub(super) const BARE_START: u32 = 2;

/// A row's markup: before its number, from there to its cells, and after them.
pub(super) fn row(format: RowFormat) -> [Vec<u8>; 3] {
    cut(|xml| {
        xml.element("row")
            .attr("r", HOLE)
            .attr_if(format.xf.0 > 0, "s", format.xf.0)
            .flag("customFormat", format.xf.0 > 0)
            .attr_opt("ht", format.height.map(|points| (points * 1e4).round() / 1e4))
            .flag("hidden", format.hidden)
            .flag("customHeight", format.height.is_some())
            .attr_if(format.outline > 0, "outlineLevel", format.outline)
            .flag("collapsed", format.collapsed)
            .text(HOLE);
    })
}

/// What stands around the result after a formula's text. A blank stands for none.
pub(super) fn formula_end(result: CellForm) -> AroundValue {
    cut(|xml| {
        xml.close("f");
        match result {
            CellForm::Blank => xml.replay(HOLE.as_bytes()),
            _ => xml.element("v").attr_if(result == CellForm::Spaced, "xml:space", "preserve").text(HOLE),
        }
        xml.close("c");
    })
}

/// The value of a [`CellForm::Array`] that starts an array formula, up to the end of its text.
pub(super) fn array_start(xf: Xf, result: CellForm, formula: &Formula, place: Place) -> Vec<u8> {
    let (mut xml, is_dynamic) = (Xml::fragment(), matches!(formula.mark, ArrayMark::Dynamic(_)));
    result.as_formula().start(xml.element("c"), xf).flag("cm", is_dynamic).open();
    xml.element("f").attr("t", "array").attr_opt("ref", formula.array_at(place)).open();
    xml.replay(escape(&formula.text.at_row(place.row), Escaping::Excel).as_bytes());
    xml.into_bytes().split_off(BARE_START as usize)
}

/// The value of a [`CellForm::Array`] that is a whole cell with a picture.
pub(super) fn picture(xf: Xf, number: u32) -> Vec<u8> {
    let mut xml = Xml::fragment();
    CellForm::Error.start(xml.element("c"), xf).attr("vm", number).children(|xml| xml.element("v").text("#VALUE!"));
    xml.into_bytes().split_off(BARE_START as usize)
}
