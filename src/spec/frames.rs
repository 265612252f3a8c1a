//! A block's rows from a frame that the caller has granted.

use serde_json::value::RawValue;

use super::object::{Object, parse};
use super::{BlockRows, SpecBlock, SpecRenderer};
use crate::error::{Error, Result, Within, path};
use crate::input::frame::Frame;
use crate::input::open::data::{DataSource, FrameOrigin};
use crate::input::open::wanted::{check_columns, declared};
use crate::model::block::Block;
use crate::model::print::Print;
use crate::model::sheet::Sheet;

/// How a sheet looks whose rows are a frame's, where no key says otherwise.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) enum FrameLook {
    #[default]
    Bare,
    #[cfg_attr(not(feature = "bindings"), expect(dead_code, reason = "it is for the packages' `write`"))]
    OfDataFile,
}

impl<'r> SpecRenderer<'_, 'r, '_, '_> {
    /// For a `rows` that is no list.
    pub(super) fn frame_named(&self, raw: &RawValue) -> Result<BlockRows> {
        let name =
            parse::<String>(raw.get()).ok().filter(|name| self.grants.frames.iter().any(|(known, _)| known == name));
        name.map(BlockRows::Frame).ok_or_else(|| Error::invalid("expected a list of rows").within("rows"))
    }

    /// The frame of a block with its keys at `origin`, with its first batch read.
    pub(super) fn started(&mut self, name: &str, block: &Block, origin: &str) -> Result<&Frame<'r>> {
        let rows = path(origin, "rows");
        let found = self.grants.frames.iter_mut().find(|(known, _)| known == name);
        let (_, frame) = found.ok_or_else(|| Error::conflict("another block has read this frame").within(&rows))?;
        frame
            .start(self.grants.defaults.timezone.as_deref(), &declared(block, &[]))
            .map_err(|error| error.rooted_at(&rows))?;
        Ok(frame)
    }

    pub(super) fn add_frame_look(&mut self, raw: &RawValue, sheet: &mut Sheet, blocks: &mut [SpecBlock]) -> Result<()> {
        let ([SpecBlock { block, rows: BlockRows::Frame(name), origin }], FrameLook::OfDataFile) =
            (blocks, self.grants.frame_look)
        else {
            return Ok(());
        };
        let has_header =
            (self.started(name, block, origin)?.has_header() || block.columns.is_some()) && block.header != Some(false);
        (block.filter, block.labels_totals) = (block.filter.or(Some(has_header)), true);
        if !Object::new(raw)?.has("freeze") {
            sheet.freeze = has_header.into();
        }
        if sheet.print.is_none() {
            (sheet.print, sheet.fits_page_if_legible) = (has_header.then(|| Print::new().repeat_header(true)), true);
        }
        Ok(())
    }

    pub(super) fn write_frame(&mut self, name: &str, block: Block, rank: usize, origin: String) -> Result<()> {
        let index = self.grants.frames.iter().position(|(known, _)| known == name);
        let index =
            index.ok_or_else(|| Error::conflict("another block has read this frame").within("rows").within(&origin))?;
        let frame = self.grants.frames.remove(index).1;
        let data = DataSource::frame(
            frame,
            FrameOrigin::Key(path(&origin, "rows")),
            self.grants.defaults,
            &declared(&block, &[]),
        )?;
        check_columns(&block, &data).within(&origin)?;
        // The rows of a spec are its author's own, but those that `write` gets are an input like a file.
        let has_totals = block.listed_columns().any(|column| column.total.is_some());
        let data = data.regrouped(has_totals && self.grants.frame_look != FrameLook::Bare);
        let mut sheet = self.book.resume();
        sheet.block_at(block, rank, origin)?;
        data.feed(&mut sheet)
    }
}
