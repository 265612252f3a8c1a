//! Writing to the open sheet.

use std::io::Write;

use serde::Serialize;

use super::Workbook;
use crate::batch::RowShape;
use crate::error::{Error, Result};
use crate::model::block::Block;
use crate::model::cell::Cell;
use crate::model::limits::COLUMNS;
use crate::model::sheet::Range;
use crate::model::style::{StyleId, Styling};

/// The open sheet of a [`Workbook`]. It ends when the next one starts or the workbook is finished.
///
/// Rows go to the current block; before any [`block`](Self::block), that is a bare one at `A1`.
#[derive(Debug)]
pub struct SheetWriter<'a, W: Write>(pub(super) &'a mut Workbook<W>);

impl<W: Write> SheetWriter<'_, W> {
    /// Ends the block before, and starts another.
    pub fn block(&mut self, block: Block) -> Result<()> {
        self.0.after_rows(|driver| driver.start_block(block, None)).map(|()| self.0.forget_columns())
    }

    /// Ends the block before, and starts the next of those that [`Sheet::block`](crate::Sheet::block) has given.
    pub fn next_block(&mut self) -> Result<()> {
        match self.0.designed.pop_front() {
            Some(block) => self.block(block),
            None => self.0.attempt(|_| Err(Error::invalid("the sheet's design has no more blocks"))),
        }
    }

    /// Adds a row of cells, one for each column that has no formula.
    ///
    /// ```
    /// # let mut book = xlsxgen::Workbook::new(Vec::new());
    /// # let mut sheet = book.sheet("Sales")?;
    /// use xlsxgen::Cell;
    ///
    /// sheet.row([1.5, 2.5])?;
    /// sheet.row([Cell::from("Tea"), 4.5.into(), Cell::date(2026, 10, 2)])?;
    /// # Ok::<(), xlsxgen::Error>(())
    /// ```
    pub fn row<'c>(&mut self, cells: impl IntoIterator<Item = impl Into<Cell<'c>>>) -> Result<()> {
        self.0.failure.clone().map_or(Ok(()), Err)?;
        // One cell too many is enough for the layout to refuse the row.
        for (position, cell) in (0..=COLUMNS).zip(cells) {
            self.0.pushed.push(position, cell.into(), &mut self.0.driver.layout.writer.styles);
        }
        self.end_row(RowShape::Array)
    }

    /// Adds any serializable value as a row. The fields of a struct or a map go to the columns with those keys, and
    /// make the header if the block lists no columns; nested ones get dotted keys. A tuple or a sequence is a row of
    /// cells, and one inside a row becomes JSON text.
    ///
    /// ```
    /// #[derive(serde::Serialize)]
    /// struct Sale<'a> {
    ///     region: &'a str,
    ///     revenue: f64,
    /// }
    ///
    /// let mut book = xlsxgen::Workbook::new(Vec::new());
    /// book.sheet("Sales")?.serialize(&Sale { region: "West", revenue: 742_000.0 })?;
    /// assert_eq!(book.finish()?.rows, 1);
    /// # Ok::<(), xlsxgen::Error>(())
    /// ```
    pub fn serialize(&mut self, row: &(impl Serialize + ?Sized)) -> Result<()> {
        self.0.failure.clone().map_or(Ok(()), Err)?;
        match self.0.keys.fill(&mut self.0.pushed, &mut self.0.driver.layout.writer.styles, row) {
            Ok(shape) => self.end_row(shape),
            Err(error) => self.0.attempt(|_| Err(error)),
        }
    }

    #[inline]
    fn end_row(&mut self, shape: RowShape) -> Result<()> {
        if self.0.pushed.end_row(shape) { self.0.after_rows(|_| Ok(())) } else { Ok(()) }
    }

    /// Like [`Sheet::cell`](crate::Sheet::cell), for a row that is not written yet.
    pub fn cell<'c>(&mut self, place: impl AsRef<str>, cell: impl Into<Cell<'c>>) -> Result<()> {
        self.0.after_rows(|driver| driver.add_cell(place.as_ref(), &cell.into()))
    }

    /// Like [`Sheet::range`](crate::Sheet::range), for rows that are not written yet.
    pub fn range(&mut self, range: Range) -> Result<()> {
        self.0.after_rows(|driver| driver.add_range(&range))
    }

    /// The same as [`Workbook::add_style`].
    pub fn add_style(&mut self, style: impl Into<Styling>) -> Result<StyleId> {
        self.0.add_style(style)
    }
}

/// What only the front ends need.
#[cfg(feature = "render")]
mod front_ends {
    use std::sync::Arc;

    use super::{Block, Error, Result, SheetWriter, Write};
    use crate::batch::{Batch, RowError};

    use crate::input::frame::Frame;
    use crate::layout::{BatchChecker, Findings, RowSink};
    use crate::pool::Pool;

    impl<W: Write> SheetWriter<'_, W> {
        /// Adds all the rows of a frame to the current block. Its keys go to columns as those of records do.
        pub fn frame(&mut self, mut frame: Frame<'_>) -> Result<()> {
            let declared = self.0.driver.declared.clone();
            self.take_batches(|sink| {
                frame.start(None, &declared).and_then(|()| frame.feed(sink, &|error| error.within("rows")))
            })
        }

        /// Lets `feed` send whole batches, after the rows that were pushed.
        pub(crate) fn take_batches(&mut self, feed: impl FnOnce(&mut dyn RowSink) -> Result<()>) -> Result<()> {
            self.0.after_rows(|_| Ok(()))?;
            self.0.forget_columns();
            let written = feed(self);
            self.0.attempt(|_| written)
        }

        /// Starts the block that has the index `rank` on its sheet, and its keys at the path `origin`.
        pub(crate) fn block_at(&mut self, block: Block, rank: usize, origin: String) -> Result<()> {
            self.0.attempt(|driver| driver.start_block(block, Some((rank, origin))))
        }

        /// Returns the index of the first row under all the blocks so far.
        pub(crate) fn end_block(&mut self) -> Result<u32> {
            self.0.attempt(crate::plan::Driver::end_block)
        }
    }

    impl<W: Write> RowSink for SheetWriter<'_, W> {
        fn pool(&self) -> Pool {
            self.0.pool()
        }

        fn checker(&mut self) -> Arc<BatchChecker> {
            self.0.driver.checker()
        }

        fn write(&mut self, batch: &mut Batch, findings: Findings) -> Result<(), RowError> {
            self.0.driver.write(batch, findings)?;
            Ok(self.0.attempt(|_| Ok(()))?)
        }

        fn warn(&mut self, warning: Error) -> Result<()> {
            self.0.warn(warning)
        }
    }
}
