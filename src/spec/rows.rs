//! The second pass over a block's inline rows: parsed in parallel, written in order.

use std::cell::RefCell;

use foldhash::{HashMap, HashSet};

use super::cell::{self, ParsedCell, StyleText};
use super::path::{self, PathTracker};
use super::set_aside::{RowsText, SetAside};
use crate::batch::{Batch, RowError, RowShape};
use crate::cpu::with_best_instructions;
use crate::error::{Error, Kind, Result, excerpt};
use crate::input::json::{Cursor, Items, RecordReader, Wanted};
use crate::input::open::wanted::declared;
use crate::input::text::{AddedText, Chunk, ParseError, Position};
use crate::layout::{BatchChecker, Findings, RowSink};
use crate::model::block::Block;
use crate::model::cell::Extras;
use crate::model::kind::Type;
use crate::model::limits::COLUMNS;
use crate::model::value::{Numeral, Value};

/// What a block's columns say about its rows.
pub(super) struct RowsParser {
    wanted: Wanted,
    /// The type of each position in an array row.
    kinds: Vec<Option<Type>>,
    /// The keys that its columns take, if it lists them.
    keys: Option<HashSet<String>>,
}

/// A chunk's rows up to the first error.
struct ParsedRows {
    batch: Batch,
    start: Position,
    /// Where the first number that was rounded lies.
    rounded: Option<usize>,
    failure: Option<ParseError>,
    findings: Findings,
}

impl RowsParser {
    pub(super) fn new(block: &Block, others: &[String]) -> Self {
        let declared = declared(block, others);
        let positions = block.listed_columns().filter(|column| column.has_position());
        Self {
            wanted: Wanted::new(&declared, block.selects()),
            kinds: positions.map(|column| column.kind).collect(),
            keys: block.selects().then(|| declared.into_iter().map(|(key, _)| key).collect()),
        }
    }

    /// `origin` is the path of the rows.
    pub(super) fn feed(
        mut self,
        chunks: Vec<RowsText>,
        aside: &SetAside,
        origin: &str,
        sink: &mut dyn RowSink,
    ) -> Result<()> {
        let (spare, mut known_keys) = (RefCell::new(Vec::<Batch>::new()), self.keys.take());
        let (pool, sink) = (sink.pool(), RefCell::new(sink));
        let jobs = chunks.into_iter().map(|stored| {
            let mut batch = spare.borrow_mut().pop().unwrap_or_default();
            Ok((aside.fetch(stored, std::mem::take(&mut batch.text).into_bytes())?, batch, sink.borrow_mut().checker()))
        });
        let (mut rows_before, mut has_rounded, mut unused) = (0, false, Vec::new());
        pool.map_in_order(
            jobs,
            move |(chunk, batch, checker)| self.parse(chunk, batch, &checker),
            |outcome: Result<ParsedRows>| -> Result<()> {
                let ParsedRows { mut batch, start, rounded, failure, findings } =
                    outcome.map_err(|error| error.within(origin))?;
                let locate = |failure, batch: &Batch| locate(failure, batch, start, rows_before).rooted_at(origin);
                // These need the batch's text, which writing may take.
                let failure = failure.map(|failure| locate(failure, &batch));
                let rounded = rounded.filter(|_| !std::mem::replace(&mut has_rounded, true));
                let rounded = rounded.map(|offset| locate(ParseError::new(offset, Numeral::warning()), &batch));
                let written = sink.borrow_mut().write(&mut batch, findings);
                written.map_err(|row_error| {
                    blame(row_error, &batch).map_or_else(|error| error, |failure| locate(failure, &batch))
                })?;
                failure.map_or(Ok(()), Err)?;
                rounded.map_or(Ok(()), |warning| sink.borrow_mut().warn(warning))?;
                if let Some(known) = known_keys.as_mut().filter(|_| unused.len() < COLUMNS.into()) {
                    unused.extend(batch.keys.iter().filter(|key| known.insert((*key).clone())).cloned());
                }
                rows_before += batch.rows.len();
                spare.borrow_mut().push(batch);
                Ok(())
            },
        )?;
        if unused.is_empty() {
            return Ok(());
        }
        let names = excerpt(&unused.join("`, `"));
        sink.into_inner().warn(
            Error::new(Kind::Ignored, format!("no column takes these keys of the records: `{names}`"))
                .rooted_at(origin),
        )
    }

    fn parse(&self, chunk: Chunk, mut batch: Batch, checker: &BatchChecker) -> Result<ParsedRows> {
        batch.clear();
        batch.keys.clear();
        let text = chunk.start.text(chunk.bytes)?;
        let (mut added, mut rounded) = (AddedText::behind(&text), None);
        let failure = with_best_instructions(
            #[inline(always)]
            || self.parse_rows(&text, &mut added, &mut batch, &mut rounded).err(),
        );
        (batch.unbroken, batch.text) = (text.len(), added.join(text));
        // A row that is cut short by an error leaves cells behind.
        batch.drop_open_row();
        let findings = checker.check(&mut batch, |_| true, &[]);
        Ok(ParsedRows { batch, start: chunk.start, rounded, failure, findings })
    }

    #[inline(always)]
    fn parse_rows(
        &self,
        text: &str,
        added: &mut AddedText,
        batch: &mut Batch,
        rounded: &mut Option<usize>,
    ) -> Result<(), ParseError> {
        let (mut cursor, mut rows) = (Cursor::new(text), Items::of_chunk());
        let (mut records, mut known_styles) =
            (RecordReader::new(&self.wanted), HashMap::<StyleText<'_>, u32>::default());
        while cursor.next_element(&mut rows)? {
            let (first, row_start) = (cursor.peek(), cursor.offset());
            if first == Some(b'{') {
                records.read(&mut cursor, added, batch)?;
                *rounded = rounded.or((!records.take_rounded().is_empty()).then_some(row_start));
                batch.end_row(RowShape::Record, row_start);
                continue;
            } else if first != Some(b'[') {
                cursor.raw_value()?;
                return Err(ParseError::new(row_start, Error::invalid("a row is a list of cells, or an object")));
            }
            let (mut cells, mut field) = (cursor.array()?, 0);
            while cursor.next_element(&mut cells)? {
                let (start, kind) = (cursor.offset(), self.kinds.get(usize::from(field)).copied().flatten());
                if field == COLUMNS {
                    return Err(ParseError::new(
                        start,
                        Error::limit(format!("a sheet has only {COLUMNS} columns, A to XFD")),
                    ));
                }
                let is_rounded = if cursor.push_plain(field, batch) {
                    false
                } else if let Some((value, style, extras)) = cell::read_common(&mut cursor, kind, &known_styles, added)
                {
                    push_unless_empty(field, value, style, extras, batch);
                    false
                } else {
                    let parsed = cell::read(&mut cursor, kind, added)?;
                    let is_rounded = matches!(parsed.value, Numeral::Rounded(_));
                    push(parsed, field, &mut known_styles, batch).map_err(|error| ParseError::new(start, error))?;
                    is_rounded
                };
                if is_rounded {
                    rounded.get_or_insert(start);
                }
                field += 1;
            }
            batch.end_row(RowShape::Array, row_start);
        }
        Ok(())
    }
}

/// `known_styles` holds the styles that the batch has already, by their text.
fn push<'a>(
    cell: ParsedCell<'a>,
    field: u16,
    known_styles: &mut HashMap<StyleText<'a>, u32>,
    batch: &mut Batch,
) -> Result<()> {
    let ParsedCell { value: Numeral::Exact(value) | Numeral::Rounded(value), style_text, extras } = cell;
    let style = if style_text == (None, None) {
        0
    } else if let Some(&style) = known_styles.get(&style_text) {
        style
    } else {
        *known_styles
            .entry(style_text)
            .or_insert(cell::styling(style_text)?.map_or(0, |styling| batch.add_style(styling)))
    };
    push_unless_empty(field, value, style, extras, batch);
    Ok(())
}

#[inline(always)]
fn push_unless_empty(field: u16, value: Value, style: u32, extras: Option<Box<Extras>>, batch: &mut Batch) {
    if !matches!(value, Value::Blank) || style > 0 || extras.is_some() {
        batch.push_cell(field, value, style, extras);
    }
}

/// The place in the batch's text that an error is about, or its error if there is none.
fn blame(RowError { error, row, field }: RowError, batch: &Batch) -> Result<ParseError> {
    let Some(row) = row.and_then(|row| batch.rows.get(row)) else { return Err(error) };
    let step = match (field, row.shape) {
        (None, _) => String::new(),
        (Some(field), RowShape::Array) => format!("[{field}]"),
        (Some(field), RowShape::Record) => batch.keys[usize::from(field)].clone(),
    };
    Ok(ParseError::new(path::find(&batch.text, row.offset as usize, &step).1, error))
}

/// Gives a parse error its line, its column and its path from the rows on. A path that it has starts at its offset.
fn locate(ParseError { offset, error }: ParseError, batch: &Batch, start: Position, rows_before: usize) -> Error {
    let (key, value) = path::find(&batch.text, offset, error.location().path.as_deref().unwrap_or_default());
    let exact = if error.is_about_key() { key } else { value };
    let mut walker = PathTracker::default();
    walker.steps.push(path::PathStep::Index(rows_before));
    batch.text.bytes().take(offset).for_each(|byte| walker.take(byte));
    start.locate(&batch.text, ParseError::new(exact, error.within(walker)))
}
