//! The rows of a spec's blocks, which are read when the driver asks for them.

use super::rows::RowsParser;
use super::set_aside::{RowsText, SetAside};
use super::source::{SourceAccess, SpecSource};
use crate::error::{Error, Kind, Result, Within, excerpt, path};
use crate::input::frame::Frame;
use crate::input::open::data::{DataSource, FrameOrigin};
use crate::input::open::wanted::{self, check_columns, declared};
use crate::model::block::Block;
use crate::plan::{BlockSink, Sources};

pub(super) enum BlockRows {
    Inline(Vec<RowsText>),
    Sources(Vec<SpecSource>),
    /// By its name.
    Frame(String),
}

/// One block's rows, with what is wanted of them besides its columns.
pub(super) struct SpecRows {
    pub rows: BlockRows,
    /// The path of the keys that have them.
    pub origin: String,
    /// Words that may be fields which no column lists.
    pub others: Vec<String>,
    /// The columns whose numbers summaries read.
    pub summed: Vec<String>,
    /// The fields that a template formats as text.
    pub texts: Vec<String>,
}

pub(super) struct SpecSources<'a, 'r> {
    pub all: Vec<SpecRows>,
    pub aside: SetAside,
    pub grants: SourceAccess<'a, 'r>,
    /// Whether a formula, a chart or a summary anywhere in the workbook may read a source's columns.
    pub may_read_columns: bool,
}

impl<'r> SpecSources<'_, 'r> {
    /// The frame that is this source of `block`, with its first batch read, if it is one.
    pub(super) fn started_frame(&mut self, source: usize, block: &Block) -> Result<Option<&Frame<'r>>> {
        let SpecRows { rows: BlockRows::Frame(name), origin, .. } = &self.all[source] else { return Ok(None) };
        let (rows, index) = (path(origin, "rows"), self.frame_index(name, origin)?);
        let frame = &mut self.grants.frames[index].1;
        frame
            .start(self.grants.defaults.timezone.as_deref(), &declared(block, &[]))
            .map_err(|error| error.rooted_at(&rows))?;
        Ok(Some(frame))
    }

    fn frame_index(&self, name: &str, origin: &str) -> Result<usize> {
        let index = self.grants.frames.iter().position(|(known, _)| known == name);
        index.ok_or_else(|| Error::conflict("another block has read this frame").rooted_at(&path(origin, "rows")))
    }

    fn feed_files(
        &mut self,
        files: &[SpecSource],
        rows: &SpecRows,
        block: Block,
        sink: &mut dyn BlockSink,
    ) -> Result<()> {
        let in_spec = |error: Error| if error.location().file.is_some() { error } else { error.within(&rows.origin) };
        let (calculated, mut unstarted) = (wanted::calculated(&block, rows.summed.clone()), Some(block.clone()));
        let survey =
            SpecSource::survey(files, &block, &rows.others, &mut self.grants, &sink.pool()).map_err(in_spec)?;
        let is_regrouped = self.may_read_columns || files.len() > 1 || block.has_steps();
        for file in files {
            let data = file.open(&block, &rows.others, &mut self.grants, &sink.pool());
            let data = data
                .map_err(in_spec)?
                .calculating(calculated.clone())
                .regrouped(is_regrouped)
                .among(survey.clone())
                .keeping_text(rows.texts.clone());
            if files.len() == 1 {
                check_columns(&block, &data).within(&rows.origin)?;
            }
            let takes_title = unstarted.is_some() && block.titles.is_empty();
            if let Some(line) = data.title().first().filter(|_| !takes_title) {
                let message = format!("the lines above a source's header are left out: `{}`", excerpt(line));
                sink.warn(Error::new(Kind::Ignored, message).rooted_at(&path(&rows.origin, "source")))?;
            }
            if let Some(block) = unstarted.take() {
                sink.start(data.title().iter().filter(|_| takes_title).fold(data.with_orders(block), Block::title))?;
            }
            data.feed(sink)?;
        }
        unstarted.map_or(Ok(()), |block| sink.start(block))
    }
}

impl Sources for SpecSources<'_, '_> {
    fn keep_text(&mut self, source: usize, fields: Vec<String>) {
        self.all[source].texts = fields;
    }

    fn feed(&mut self, source: usize, mut block: Block, sink: &mut dyn BlockSink) -> Result<()> {
        let empty = SpecRows {
            rows: BlockRows::Inline(Vec::new()),
            origin: String::new(),
            others: Vec::new(),
            summed: Vec::new(),
            texts: Vec::new(),
        };
        let rows = std::mem::replace(&mut self.all[source], empty);
        block.asked_for = super::upgrade::wrapper_keys(&block, &rows.others);
        match rows.rows {
            BlockRows::Inline(chunks) => {
                let parser = RowsParser::new(&block, &rows.others);
                sink.start(block)?;
                parser.feed(chunks, &self.aside, &path(&rows.origin, "rows"), sink)
            }
            BlockRows::Frame(name) => {
                let (_, frame) = self.grants.frames.remove(self.frame_index(&name, &rows.origin)?);
                let origin = FrameOrigin::Key(path(&rows.origin, "rows"));
                let data = DataSource::frame(frame, origin, self.grants.defaults, &declared(&block, &[]))?;
                check_columns(&block, &data).within(&rows.origin)?;
                // The rows of a spec are its author's own, but those that `write` gets are an input like a file.
                let has_totals = block.listed_columns().any(|column| column.total.is_some());
                sink.start(data.with_orders(block))?;
                data.regrouped(has_totals && self.grants.data_sheets.is_some()).feed(sink)
            }
            BlockRows::Sources(ref files) => self.feed_files(files, &rows, block, sink),
        }
    }
}
