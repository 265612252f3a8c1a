//! Rows on their way to XML. The ordered stage collects them; any thread then writes and compresses them.

mod markup;
mod pen;
mod text;
mod writer;

use std::sync::Arc;

pub(crate) use self::markup::RowFormula;
use self::text::Text;
pub(crate) use self::writer::{Encoded, Encoding};
use super::strings::{Shared, Strings};
use super::styles::Xf;
use crate::model::reference::Area;
use crate::model::value::{ErrorValue, PackedF64, Span, Value};

/// Consecutive rows of one sheet, with cells in ascending order.
#[derive(Debug, Clone, Default)]
pub(crate) struct Rows {
    heads: Vec<Head>,
    slots: Vec<Slot>,
    /// Numerals, inline text and the markup of rich text.
    text: Text,
    /// The slots whose text may go to the string table.
    texts: Vec<u32>,
    formulas: Vec<(CellFormula, Body)>,
    row_formulas: Vec<Arc<RowFormula>>,
    /// The length of all the formulas, escaped.
    formula_bytes: usize,
}

#[derive(Debug, Clone)]
struct Head {
    index: u32,
    /// Where its slots end.
    end: u32,
    look: RowLook,
}

/// What is set for a whole row.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct RowLook {
    pub height: Option<f64>,
    pub xf: Xf,
    pub outline: u8,
    pub hidden: bool,
}

#[derive(Debug, Clone, Copy)]
struct Slot {
    body: Body,
    frame: Frame,
}

/// Everything about a cell but its content.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Frame {
    pub column: u16,
    pub xf: Xf,
    pub fit: Fit,
}

/// How a cell counts towards its column's width.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Fit {
    Value,
    /// A header with a filter button.
    Button,
    /// A sum of values that are not known, which is longer than they are.
    Sum,
    /// It is merged, or free to run into its neighbours.
    Not,
}

impl Fit {
    #[inline(always)]
    fn extra_digits(self) -> u32 {
        match self {
            Self::Value | Self::Not => 0,
            Self::Button => 2,
            Self::Sum => 3,
        }
    }
}

#[derive(Debug, Clone, Copy)]
enum Body {
    Blank,
    Bool(bool),
    Digits(Span),
    Number(PackedF64),
    Shared(Shared),
    Inline(Span),
    InlineRich(Span),
    Error(ErrorValue),
    /// An index into `formulas`.
    Formula(u32),
    /// An index into `row_formulas`.
    RowFormula(u32),
}

/// The formula of one cell.
#[derive(Debug, Clone)]
pub(crate) struct CellFormula {
    /// As it is stored, not yet escaped.
    pub text: String,
    pub array: Option<Area>,
    /// Whether the array is a dynamic one.
    pub spills: bool,
}

/// The most that escaping makes of one byte.
const ESCAPED: usize = "_x0000_".len();

impl Rows {
    #[inline(always)]
    pub(crate) fn push(&mut self, frame: Frame, value: &Value, arena: &str) {
        if let Value::Text(Span { len: 1.., .. }) = value {
            self.texts.push(self.slots.len() as u32);
        }
        let body = self.unshared(value, arena);
        self.slots.push(Slot { body, frame });
    }

    /// Moves text to the string table: all of it, or that of the columns in which it repeats.
    pub(crate) fn share_text(&mut self, strings: &mut Strings, all: bool) {
        const AT_A_TIME: usize = 64;
        let mut queries = Vec::with_capacity(AT_A_TIME);
        for indexes in self.texts.chunks(AT_A_TIME) {
            for &index in indexes {
                if let Slot { body: Body::Inline(span), frame } = self.slots[index as usize]
                    && (all || strings.is_worth_asking(frame.column))
                {
                    queries.push((index, strings.query(self.text.padded(), span)));
                }
            }
            strings.fetch(queries.iter().map(|(_, query)| query));
            for (index, query) in &queries {
                let slot = &mut self.slots[*index as usize];
                if let Some(shared) = strings.share(query, self.text.padded(), slot.frame.column) {
                    slot.body = Body::Shared(shared);
                }
            }
            queries.clear();
        }
    }

    /// `runs` is the markup of rich text that reads as `text`.
    pub(crate) fn push_rich(&mut self, frame: Frame, runs: &[u8], text: &str, strings: &mut Strings) {
        let shared = strings.share_rich(runs, text);
        let body =
            shared.map_or_else(|| Body::InlineRich(self.text.copy(Span::new(0, runs.len()), runs)), Body::Shared);
        self.slots.push(Slot { body, frame });
    }

    /// A blank `result` stores none.
    pub(crate) fn push_formula(&mut self, frame: Frame, formula: CellFormula, result: Value, arena: &str) {
        self.slots.push(Slot { body: Body::Formula(self.formulas.len() as u32), frame });
        self.formula_bytes += formula.text.len() * ESCAPED + writer::CELL_MARKUP;
        let result = self.unshared(&result, arena);
        self.formulas.push((formula, result));
    }

    #[inline]
    pub(crate) fn push_row_formula(&mut self, frame: Frame, formula: &Arc<RowFormula>) {
        // Past the first few, repeating an entry is cheaper than finding it.
        let known = self.row_formulas.iter().take(32).position(|known| Arc::ptr_eq(known, formula));
        let index = known.unwrap_or_else(|| {
            self.row_formulas.push(formula.clone());
            self.row_formulas.len() - 1
        });
        self.formula_bytes += formula.longest;
        self.slots.push(Slot { body: Body::RowFormula(index as u32), frame });
    }

    /// Makes a row of the cells since the last one. An empty row that looks like any other is left out.
    #[inline]
    pub(crate) fn end_row(&mut self, index: u32, look: RowLook) {
        let end = self.slots.len() as u32;
        if end > self.heads.last().map_or(0, |head| head.end) || look != RowLook::default() {
            self.heads.push(Head { index, end, look });
        }
    }

    /// A measure of the memory and the work that these rows take, in cells.
    #[inline]
    pub(crate) fn weight(&self) -> usize {
        self.slots.len() + self.heads.len() + (self.text.len() + self.formula_bytes) / 32
    }

    pub(super) fn first_row(&self) -> Option<u32> {
        self.heads.first().map(|head| head.index)
    }

    /// No XML of these rows is longer.
    pub(super) fn xml_bound(&self) -> usize {
        (self.slots.len() + self.heads.len() + 1) * writer::CELL_MARKUP + self.text.len() * ESCAPED + self.formula_bytes
    }

    fn clear(&mut self) {
        self.heads.clear();
        self.slots.clear();
        self.text.clear();
        self.texts.clear();
        self.formulas.clear();
        self.row_formulas.clear();
        self.formula_bytes = 0;
    }

    #[inline(always)]
    fn unshared(&mut self, value: &Value, arena: &str) -> Body {
        match *value {
            Value::Blank => Body::Blank,
            Value::Bool(truth) => Body::Bool(truth),
            Value::Digits(span) => Body::Digits(self.text.copy(span, arena.as_bytes())),
            Value::Number(number, _) => Body::Number(number),
            Value::Text(span) => Body::Inline(self.text.copy(span, arena.as_bytes())),
            Value::Error(error) => Body::Error(error),
        }
    }
}
