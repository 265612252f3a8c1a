//! A block that is taking rows: they go through its steps, and then to the layout.

use std::sync::Arc;

use super::BlockSink;
use crate::batch::{Batch, RowError};
#[cfg(feature = "render")]
use crate::error::Error;
use crate::error::Result;
use crate::layout::{BatchChecker, Findings, Layout, Placeholders, RowFacts, RowSink};
use crate::model::block::Block;
use crate::package::archive::Output;
use crate::pool::Pool;
use crate::steps::{Fields, Gathered, Parts, SplitRows, Steps, write_selections};

/// Most blocks have no steps.
pub(super) struct OpenBlock(Option<Box<Stepped>>);

struct Stepped {
    steps: Steps,
    block: Block,
    origin: String,
    parts: Parts,
}

impl OpenBlock {
    pub(super) fn start(mut block: Block, rank: usize, origin: String, layout: &mut Layout) -> Result<Self> {
        layout.end_block()?;
        block.quantities = layout.quantities(&block);
        if !block.has_steps() {
            return layout.start_block(block, rank, origin).map(|()| Self(None));
        }
        layout.start_block(block.clone(), rank, origin.clone())?;
        if !super::needs::owners_needed(&block, &layout.writer.mentions).is_empty() {
            layout.show_cells()?;
        }
        let steps = Steps::new(&block, &origin, layout)?;
        Ok(Self(Some(Stepped { steps, block, origin, parts: Parts::of_sheets() }.into())))
    }

    pub(super) fn checker(&self, layout: &mut Layout) -> Arc<BatchChecker> {
        if self.0.as_ref().is_none_or(|stepped| stepped.steps.leaves_rows()) {
            layout.checker()
        } else {
            Arc::default()
        }
    }

    pub(super) fn is_split(&self) -> bool {
        self.0.as_ref().is_some_and(|stepped| stepped.block.split_by.column().is_some())
    }

    /// Its fields, if its rows are gathered before any is laid out.
    pub(super) fn gathering_fields(&self) -> Option<&Fields> {
        self.0.as_ref().filter(|stepped| stepped.block.gathers_rows()).map(|stepped| stepped.steps.fields())
    }

    pub(super) fn write(&mut self, batch: &mut Batch, findings: Findings, layout: &mut Layout) -> Result<(), RowError> {
        let Some(stepped) = &mut self.0 else { return layout.write(batch, findings, &RowFacts::default()) };
        if stepped.steps.take(batch, &mut stepped.parts, layout)? {
            AfterSteps { steps: &mut stepped.steps, layout }.write(batch, findings)?;
        }
        Ok(())
    }

    pub(super) fn finish(self, layout: &mut Layout) -> Result<()> {
        let Some(mut stepped) = self.0 else { return layout.end_block().map(drop) };
        match stepped.steps.finish(&mut stepped.parts, layout)? {
            Gathered::Nothing => {}
            Gathered::Sorted(mut rows) => {
                let written =
                    write_selections(rows.keys(), rows.all(), &mut AfterSteps { steps: &mut stepped.steps, layout });
                written.map_err(|error| error.rooted_at(&stepped.origin))?;
            }
            Gathered::Split(rows) => {
                return stepped.write_parts(rows, layout).map_err(|error| error.rooted_at(&stepped.origin));
            }
        }
        stepped.steps.check_links()?;
        layout.end_block().map(drop)
    }
}

impl Stepped {
    /// Without any rows, the block keeps the sheet that it was started on.
    fn write_parts(&mut self, mut rows: SplitRows, layout: &mut Layout) -> Result<()> {
        let (Self { steps, block, origin, parts }, mut design) = (self, None);
        for part in 0..parts.count().max(1) {
            if part < parts.count() {
                let mut placeholders = Placeholders::clone(&layout.placeholders);
                rows.add_placeholders(part, &mut placeholders);
                parts.add_placeholder(part, block.split_by.column().unwrap_or_default(), &mut placeholders);
                design = Some(layout.start_part(design, (&parts.text(part), placeholders), block, origin)?);
            }
            write_selections(rows.keys(), rows.part(part), &mut AfterSteps { steps, layout })?;
        }
        steps.check_links()?;
        layout.end_sheet()
    }
}

/// Takes rows that have passed the steps to the layout.
struct AfterSteps<'a> {
    steps: &'a mut Steps,
    layout: &'a mut Layout,
}

impl RowSink for AfterSteps<'_> {
    fn pool(&self) -> Pool {
        self.layout.writer.engine.pool.clone()
    }

    fn checker(&mut self) -> Arc<BatchChecker> {
        self.layout.checker()
    }

    fn write(&mut self, batch: &mut Batch, findings: Findings) -> Result<(), RowError> {
        self.layout.writer.engine.options.stop.check()?;
        let facts = self.steps.facts(batch)?;
        self.layout.write(batch, findings, &facts)
    }

    #[cfg(feature = "render")]
    fn warn(&mut self, warning: Error) -> Result<()> {
        self.layout.writer.warnings.add(warning)
    }
}

/// Takes a planned block and its rows to the layout.
pub(super) struct BlockOutlet<'a> {
    pub layout: &'a mut Layout,
    pub output: Option<&'a mut dyn Output>,
    pub rank: usize,
    pub origin: String,
    pub open: Option<OpenBlock>,
}

impl BlockSink for BlockOutlet<'_> {
    fn start(&mut self, block: Block) -> Result<()> {
        self.open = Some(OpenBlock::start(block, self.rank, self.origin.clone(), self.layout)?);
        Ok(())
    }
}

impl RowSink for BlockOutlet<'_> {
    fn pool(&self) -> Pool {
        self.layout.writer.engine.pool.clone()
    }

    fn checker(&mut self) -> Arc<BatchChecker> {
        self.open.as_ref().map_or_else(Arc::default, |open| open.checker(self.layout))
    }

    fn write(&mut self, batch: &mut Batch, findings: Findings) -> Result<(), RowError> {
        self.open.as_mut().map_or(Ok(()), |open| open.write(batch, findings, self.layout))?;
        let writer = &mut self.layout.writer;
        let released = match &mut self.output {
            Some(output) => writer.store.release(&mut writer.engine, *output),
            None => writer.engine.options.stop.check(),
        };
        Ok(released?)
    }

    #[cfg(feature = "render")]
    fn warn(&mut self, warning: Error) -> Result<()> {
        self.layout.writer.warnings.add(warning)
    }
}

/// Takes a block and its rows to something else than the layout.
pub(super) struct EachBatch<'a, F> {
    pub layout: &'a mut Layout,
    /// The block as it was started.
    pub block: Option<Block>,
    pub take: F,
}

impl<F: FnMut(&mut Batch, &mut Layout) -> Result<(), RowError>> BlockSink for EachBatch<'_, F> {
    fn start(&mut self, block: Block) -> Result<()> {
        self.block = Some(block);
        Ok(())
    }
}

impl<F: FnMut(&mut Batch, &mut Layout) -> Result<(), RowError>> RowSink for EachBatch<'_, F> {
    fn pool(&self) -> Pool {
        self.layout.writer.engine.pool.clone()
    }

    fn write(&mut self, batch: &mut Batch, _: Findings) -> Result<(), RowError> {
        self.layout.writer.engine.options.stop.check()?;
        (self.take)(batch, self.layout)
    }

    #[cfg(feature = "render")]
    fn warn(&mut self, warning: Error) -> Result<()> {
        self.layout.writer.warnings.add(warning)
    }
}
