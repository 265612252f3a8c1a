//! The markup around values. quick-xml writes each kind once, with holes; it is then replayed as bytes.

use super::{CellFormula, RowLook};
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
pub(super) enum Form {
    Blank,
    Number,
    Shared,
    Bool,
    Error,
    Inline,
    /// Inline text with white space at either end.
    Spaced,
    Rich,
    Formula,
}

impl Form {
    pub(super) const COUNT: usize = Self::Formula as usize + 1;

    fn start(self, cell: Element<'_>, xf: Xf) -> Element<'_> {
        let kind = match self {
            Self::Blank | Self::Number | Self::Formula => None,
            Self::Shared => Some("s"),
            Self::Bool => Some("b"),
            Self::Error => Some("e"),
            Self::Inline | Self::Spaced | Self::Rich => Some("inlineStr"),
        };
        cell.attr_if(xf.0 > 0, "s", xf.0).attr_opt("t", kind)
    }
}

/// A cell's markup from the end of its reference on.
#[derive(Debug, Clone, Copy)]
pub(super) struct CellMarkup {
    /// Its first byte is the quote that closes the reference.
    pub open: Fragment<64>,
    pub close: Fragment<16>,
}

impl CellMarkup {
    pub(super) fn new(xf: Xf, form: Form) -> Self {
        let [_, open, close] = cut(|xml| {
            let cell = form.start(xml.element("c").attr("r", HOLE), xf);
            match form {
                Form::Blank => cell.empty(),
                Form::Inline | Form::Spaced => cell.children(|xml| {
                    xml.nested(&["is"], |xml| {
                        xml.element("t").attr_if(form == Form::Spaced, "xml:space", "preserve").text(HOLE)
                    });
                }),
                Form::Rich => cell.children(|xml| xml.element("is").text(HOLE)),
                Form::Formula => cell.children(|xml| xml.element("f").text(HOLE)),
                _ => cell.children(|xml| xml.element("v").text(HOLE)),
            }
        });
        Self { open: Fragment::new(&open), close: Fragment::new(&close) }
    }
}

/// A cell's markup up to its row number.
pub(super) fn cell_start(column: u16) -> Fragment<16> {
    let [start] = cut(|xml| xml.element("c").attr("r", format_args!("{}{HOLE}", Letters(column))).empty());
    Fragment::new(&start)
}

/// The length of `<c`, all that starts a cell without a reference.
pub(super) const BARE_START: u32 = 2;

/// A row's markup before its number, after it, and after its cells.
#[derive(Debug, Clone, Copy)]
pub(super) struct RowMarkup {
    pub start: Fragment<16>,
    pub open: Fragment<112>,
    pub close: Fragment<16>,
}

impl RowMarkup {
    pub(super) fn new(look: RowLook) -> Self {
        let [start, open, close] = cut(|xml| {
            xml.element("row")
                .attr("r", HOLE)
                .attr_if(look.xf.0 > 0, "s", look.xf.0)
                .flag("customFormat", look.xf.0 > 0)
                .attr_opt("ht", look.height.map(|points| (points * 1e4).round() / 1e4))
                .flag("hidden", look.hidden)
                .flag("customHeight", look.height.is_some())
                .attr_if(look.outline > 0, "outlineLevel", look.outline)
                .text(HOLE);
        });
        Self { start: Fragment::new(&start), open: Fragment::new(&open), close: Fragment::new(&close) }
    }
}

/// A column's formula, escaped, and cut where the row number goes.
#[derive(Debug)]
pub(crate) struct RowFormula {
    pub(super) pieces: Vec<String>,
    /// Its length in the last row.
    pub(super) longest: usize,
}

impl RowFormula {
    pub(crate) fn new(formula: &Formula) -> Self {
        let pieces: Vec<String> = formula.pieces.iter().map(|piece| escape(piece, Escaping::Excel).into()).collect();
        Self { longest: pieces.iter().map(|piece| piece.len() + "1048576".len()).sum(), pieces }
    }
}

/// The markup of a cell with a formula of its own, from the end of its reference on.
/// `result` holds the form and the text of the stored result, if there is one.
pub(super) fn formula_cell(xf: Xf, formula: &CellFormula, result: Option<(Form, &str)>) -> Vec<u8> {
    let mut xml = Xml::fragment();
    let cell = xml.element("c").attr("r", HOLE);
    let cell = match result {
        Some((Form::Inline, _)) => Form::Formula.start(cell, xf).attr("t", "str"),
        Some((form, _)) => form.start(cell, xf),
        None => Form::Formula.start(cell, xf),
    };
    cell.flag("cm", formula.spills).children(|xml| {
        let element = xml.element("f").attr_if(formula.array.is_some(), "t", "array");
        element.attr_opt("ref", formula.array).text(&formula.text);
        if let Some((_, text)) = result {
            xml.element("v").attr_if(crate::engine::xml::has_outer_space(text), "xml:space", "preserve").text(text);
        }
    });
    xml.into_bytes().split_off(r#"<c r="@"#.len())
}
