//! Parsed rows on their way to the layout: what every front end produces.

use crate::error::Error;
use crate::model::cell::{Cell, Extras};
use crate::model::style::Styling;
use crate::model::value::Value;

/// Some rows of one block. A batch stands alone, so that any thread can make one.
#[derive(Debug, Default)]
pub(crate) struct Batch {
    /// The arena of the values. A parser moves its input here, so most text is never copied.
    pub text: String,
    /// The keys that the fields of [`Fields::Keyed`] rows index, in order of first appearance.
    /// Each one becomes a column, even without a value, unless the block lists its columns.
    pub keys: Vec<String>,
    pub rows: Vec<Row>,
    pub entries: Vec<Entry>,
    /// The styles of single cells.
    pub styles: Vec<Styling>,
    /// The cells that have more than a value and a style.
    pub details: Vec<(Value, Extras)>,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Row {
    /// Where its entries end; they start where the previous row's end.
    pub end: u32,
    /// Where it starts in the parser's input, for errors.
    #[cfg_attr(not(feature = "render"), expect(dead_code, reason = "only a parser has an input to point into"))]
    pub offset: u32,
    pub fields: Fields,
}

/// What the fields of a row's entries mean.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Fields {
    /// Positions in an array row, ascending.
    Positional,
    /// Indexes into [`Batch::keys`], in any order, each at most once.
    Keyed,
}

/// One cell. A blank without a style needs no entry.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Entry {
    pub content: Content,
    pub field: u16,
    /// 0 for none, else one more than an index into [`Batch::styles`].
    pub style: u16,
}

#[derive(Debug, Clone, Copy)]
pub(crate) enum Content {
    Plain(Value),
    /// An index into [`Batch::details`].
    Detailed(u32),
}

impl Entry {
    /// Whether it is this value and no more.
    pub(crate) fn is(&self, value: Value) -> bool {
        self.style == 0 && matches!(self.content, Content::Plain(own) if own == value)
    }
}

impl Batch {
    #[inline]
    #[cfg(feature = "render")]
    pub(crate) fn push(&mut self, field: u16, value: Value) {
        self.entries.push(Entry { content: Content::Plain(value), field, style: 0 });
    }

    /// Stores a style for entries to name. A batch must be handed on before it has 65,535.
    pub(crate) fn add_style(&mut self, style: Styling) -> u16 {
        self.styles.push(style);
        self.styles.len() as u16
    }

    #[inline(always)]
    pub(crate) fn push_cell(&mut self, field: u16, cell: Cell<'_>) {
        let value = cell.scalar.stored_in(&mut self.text);
        let style = cell.style.map_or(0, |style| self.add_style(style));
        let content = self.content(value, cell.extras);
        self.entries.push(Entry { content, field, style });
    }

    #[inline]
    pub(crate) fn content(&mut self, value: Value, extras: Option<Box<Extras>>) -> Content {
        let Some(extras) = extras else { return Content::Plain(value) };
        self.details.push((value, *extras));
        Content::Detailed(self.details.len() as u32 - 1)
    }

    #[inline]
    pub(crate) fn end_row(&mut self, fields: Fields, offset: usize) {
        self.rows.push(Row { end: self.entries.len() as u32, offset: offset as u32, fields });
    }

    /// Forgets the rows, and keeps the keys and the memory.
    pub(crate) fn clear(&mut self) {
        self.text.clear();
        self.rows.clear();
        self.entries.clear();
        self.styles.clear();
        self.details.clear();
    }
}

/// An error in a batch. The layout names the cell; the front end adds the place in its input.
#[derive(Debug)]
pub(crate) struct RowError {
    pub error: Error,
    /// The index of the row and the field at fault. No row is to blame for a full disk, say.
    #[cfg_attr(not(feature = "render"), expect(dead_code, reason = "only a parser has an input to point into"))]
    pub row: Option<usize>,
    pub field: Option<u16>,
}

impl From<Error> for RowError {
    fn from(error: Error) -> Self {
        Self { error, row: None, field: None }
    }
}

/// Where a front end sends the rows of one block, in order.
#[cfg(feature = "render")]
pub(crate) trait RowSink {
    fn pool(&self) -> crate::pool::Pool;

    fn write(&mut self, batch: &Batch) -> Result<(), RowError>;

    /// Fails when warnings count as errors.
    fn warn(&mut self, warning: Error) -> Result<(), Error>;
}
