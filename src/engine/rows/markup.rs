//! The markup around values. quick-xml writes each kind once, with holes; it is then replayed as bytes.

use super::{CellFormula, RowFormat};
use crate::engine::styles::Xf;
use crate::engine::xml::{Element, Escaping, Xml, escape};
use crate::formula::Formula;
use crate::model::reference::Letters;

/// Stands for a row number or a value. No markup holds it otherwise.
const HOLE: &str = "@";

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

/// What `write` writes, cut at its holes. Missing parts are empty.
fn cut<const PARTS: usize>(write: impl FnOnce(&mut Xml)) -> [Vec<u8>; PARTS] {
    let mut xml = Xml::fragment();
    write(&mut xml);
    let markup = xml.into_bytes();
    let mut parts = markup.split(|byte| HOLE.as_bytes() == [*byte]);
    std::array::from_fn(|_| parts.next().unwrap_or_default().to_vec())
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
    Formula,
    /// A formula up to the first row number in it.
    FormulaStart,
    /// The value holds the attributes too.
    Custom,
}

impl CellForm {
    pub(super) const COUNT: usize = Self::Custom as usize + 1;

    /// Whether its values have only digits, points and minus signs.
    pub(super) fn is_numeric(self) -> bool {
        matches!(self, Self::Number | Self::Shared | Self::Bool)
    }

    fn start(self, cell: Element<'_>, xf: Xf) -> Element<'_> {
        let kind = match self {
            Self::Shared => Some("s"),
            Self::Bool => Some("b"),
            Self::Error => Some("e"),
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
            CellForm::Formula | CellForm::FormulaStart => cell.children(|xml| xml.element("f").text(HOLE)),
            CellForm::Custom => cell.text(HOLE),
            _ => cell.children(|xml| xml.element("v").text(HOLE)),
        }
    });
    match form {
        CellForm::FormulaStart => close.clear(),
        CellForm::Custom => open.truncate(1),
        _ => {}
    }
    [open, close]
}

/// A cell's markup up to its row number.
pub(super) fn cell_start(column: u16) -> Fragment<16> {
    let [start] = cut(|xml| xml.element("c").attr("r", format_args!("{}{HOLE}", Letters(column))).empty());
    Fragment::new(&start)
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
            .text(HOLE);
    })
}

/// A column's formula, escaped, and cut where the row number goes.
#[derive(Debug)]
pub(crate) struct RowFormula {
    pub(super) pieces: Vec<String>,
    /// Its length in the last row.
    pub longest: usize,
}

impl RowFormula {
    pub(crate) fn new(formula: &Formula) -> Self {
        let pieces: Vec<String> = formula.pieces.iter().map(|piece| escape(piece, Escaping::Excel).into()).collect();
        Self { longest: pieces.iter().map(|piece| piece.len() + "1048576".len()).sum(), pieces }
    }
}

/// The value of a [`CellForm::Custom`] for a cell with a formula of its own.
/// `result` holds the form and the escaped text of the stored result, if there is one.
pub(super) fn formula_cell(xf: Xf, formula: &CellFormula, result: Option<(CellForm, Vec<u8>)>) -> Vec<u8> {
    let mut xml = Xml::fragment();
    let cell = match result {
        Some((CellForm::Inline | CellForm::Spaced, _)) => {
            CellForm::Formula.start(xml.element("c"), xf).attr("t", "str")
        }
        Some((form, _)) => form.start(xml.element("c"), xf),
        None => CellForm::Formula.start(xml.element("c"), xf),
    };
    cell.flag("cm", formula.spills).open();
    let element = xml.element("f").attr_if(formula.array.is_some(), "t", "array");
    element.attr_opt("ref", formula.array).text(&formula.text);
    if let Some((form, text)) = result {
        xml.element("v").attr_if(form == CellForm::Spaced, "xml:space", "preserve").children(|xml| xml.replay(&text));
    }
    xml.into_bytes().split_off(BARE_START as usize)
}
