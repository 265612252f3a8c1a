//! Loads JSON records through a table's selectors.

use std::iter;

use super::rows::{LoadWarning, LoadWriter, LoadedRows, RowsBuilder};
use super::selectors::{SelectedValues, SelectorTree};
use super::{Load, LoadFormat, LoadSettings, ScriptTable};
use crate::batch::{CellContent, CellType, RowShape};
use crate::dialects::script::selector::Selector;
use crate::error::{Error, Result};
use crate::input::json::{ArrayCutter, Cursor, Items, SequenceCutter};
use crate::input::text::stream::Stream;
use crate::input::text::{Chunk, ParseError, Position};
use crate::input::{CHUNK_BYTES, enter_array, skip_space};
use crate::model::kind::NumberKind;
use crate::model::value::{Numeral, Value};
use crate::pool::Pool;

pub(super) fn read(
    stream: &mut Stream<'_>,
    load: &Load,
    settings: &LoadSettings,
    pool: &Pool,
    writer: &mut LoadWriter<'_>,
) -> Result<()> {
    let by_line = matches!(load.format, LoadFormat::JsonLines);
    let mut cutter = JsonLoadCutter { by_line, position: Position::START, array: None, has_begun: false };
    let chunks = iter::from_fn(|| cutter.next(stream).map_err(|error| error.in_file(&load.path)).transpose());
    let parser = JsonLoadParser::new(load, writer.table, settings.formulas);
    let mut elements_before = 0;
    let parse = move |(chunk, kind)| parser.parse(chunk, kind).map_err(|error| error.in_file(&parser.name));
    pool.map_in_order(chunks, parse, |parsed| {
        let ParsedJson { mut rows, kind, index_cells } = parsed?;
        if kind == ChunkKind::LaterElements {
            const INDEX: CellType = CellType::Number(NumberKind::Plain);
            for (column, cells) in (0..).zip(&mut rows.batch.columns).filter(|_| !index_cells.is_empty()) {
                cells.convert(INDEX, |entry| {
                    match (entry.value(INDEX), index_cells.binary_search(&(entry.row, column))) {
                        (Value::Number(index, _), Ok(_)) => {
                            CellContent::Plain(Value::number(index.0 + elements_before as f64))
                        }
                        (value, _) => CellContent::Plain(value),
                    }
                });
            }
        } else {
            elements_before = 0;
        }
        elements_before += rows.batch.rows.len();
        writer.write(rows)
    })
}

/// What a chunk holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum ChunkKind {
    OneValue,
    Lines,
    FirstElements,
    LaterElements,
}

struct JsonLoadCutter {
    by_line: bool,
    /// Where the stream stands, outside an array.
    position: Position,
    /// The array that is being cut, and what its next chunk is.
    array: Option<(ArrayCutter, ChunkKind)>,
    has_begun: bool,
}

impl JsonLoadCutter {
    fn next(&mut self, stream: &mut Stream<'_>) -> Result<Option<(Chunk, ChunkKind)>> {
        loop {
            if let Some((mut array, kind)) = self.array.take() {
                if let Some(chunk) = array.next(stream, Vec::new())? {
                    self.array = Some((array, ChunkKind::LaterElements));
                    return Ok(Some((chunk, kind)));
                }
                self.position = array.position();
            }
            let is_complete = std::mem::replace(&mut self.has_begun, true);
            match (skip_space(stream, &mut self.position)?, self.by_line, is_complete) {
                (None, false, false) => return Err(Error::syntax("the file is empty")),
                (None, ..) => return Ok(None),
                (Some(_), false, true) => return Err(self.position.mark(second_value())),
                (Some(b'['), ..) if !self.by_line || is_long_line(stream)? => {
                    self.array = Some((enter_array(stream, self.position), ChunkKind::FirstElements));
                }
                (Some(_), ..) => break,
            }
        }
        let chunk = SequenceCutter::new(self.position).next(stream, Vec::new())?;
        self.position = self.position.after(chunk.as_ref().map_or(&[], |chunk| &chunk.bytes));
        Ok(chunk.map(|chunk| (chunk, if self.by_line { ChunkKind::Lines } else { ChunkKind::OneValue })))
    }
}

fn is_long_line(stream: &mut Stream<'_>) -> Result<bool> {
    let ahead = stream.peek(CHUNK_BYTES)?;
    Ok(ahead.len() == CHUNK_BYTES && memchr::memchr(b'\n', ahead).is_none())
}

fn second_value() -> Error {
    Error::syntax("more follows the file's JSON value; for a value on each line, use `linebyline` or -l")
}

struct JsonLoadParser {
    tree: SelectorTree,
    /// The columns that have a selector, with its node in the tree.
    columns: Vec<(u16, usize, Fallback)>,
    name: String,
    caption: String,
    formulas: bool,
}

/// What stands in for a key that a record lacks.
#[derive(Clone, Copy)]
enum Fallback {
    Nothing,
    FileName,
    FileCaption,
    FileIndex,
}

struct ParsedJson {
    rows: LoadedRows,
    kind: ChunkKind,
    /// The row and the column of the cells that hold a `file_index`, which counts from the chunk's start.
    index_cells: Vec<(u32, u16)>,
}

impl JsonLoadParser {
    fn new(load: &Load, table: &ScriptTable, formulas: bool) -> Self {
        let mut tree = SelectorTree::new();
        let selectors =
            (0..).zip(&table.columns).filter_map(|(index, column)| Some((index, column.selector.as_ref()?)));
        let columns = selectors.map(|(index, selector)| (index, tree.add(selector), Fallback::of(selector))).collect();
        let caption = load.caption.as_ref().unwrap_or(&load.path).clone();
        Self { tree, columns, name: load.path.clone(), caption, formulas }
    }

    fn parse(&self, chunk: Chunk, kind: ChunkKind) -> Result<ParsedJson> {
        let text = chunk.start.text(chunk.bytes)?;
        let mut builder = RowsBuilder::new(&text, chunk.start, self.formulas);
        let [name, caption] = [&self.name, &self.caption].map(|text| Value::Text(builder.added.add(text)));
        let (cursor, found) = (Cursor::new(&text), self.tree.found());
        let mut records = JsonRecords { parser: self, cursor, builder, found, name, caption, index_cells: Vec::new() };
        records.read(kind).map_err(|error| chunk.start.locate(&text, error))?;
        let JsonRecords { builder: RowsBuilder { added, mut rows, .. }, index_cells, .. } = records;
        rows.batch.text = added.join(text);
        Ok(ParsedJson { rows, kind, index_cells })
    }
}

impl Fallback {
    fn of(selector: &Selector) -> Self {
        match selector.top_level_key() {
            Some("file_name") => Self::FileName,
            Some("file_caption") => Self::FileCaption,
            Some("file_index") => Self::FileIndex,
            _ => Self::Nothing,
        }
    }
}

/// The records of one chunk, while they are read.
struct JsonRecords<'a> {
    parser: &'a JsonLoadParser,
    cursor: Cursor<'a>,
    builder: RowsBuilder<'a>,
    found: SelectedValues,
    name: Value,
    caption: Value,
    index_cells: Vec<(u32, u16)>,
}

impl JsonRecords<'_> {
    fn read(&mut self, kind: ChunkKind) -> Result<(), ParseError> {
        if let ChunkKind::FirstElements | ChunkKind::LaterElements = kind {
            return self.elements(Items::of_chunk());
        }
        while let Some(first) = self.cursor.peek() {
            if first == b'[' {
                self.cursor.array().and_then(|items| self.elements(items))?;
            } else {
                self.record(0)?;
            }
            if kind == ChunkKind::OneValue && self.cursor.peek().is_some() {
                return Err(ParseError::new(self.cursor.offset(), second_value()));
            }
        }
        Ok(())
    }

    fn elements(&mut self, mut items: Items) -> Result<(), ParseError> {
        let mut index = 0;
        while self.cursor.next_element(&mut items)? {
            self.record(index)?;
            index += 1;
        }
        Ok(())
    }

    fn record(&mut self, index: u32) -> Result<(), ParseError> {
        let (start, builder) = (self.cursor.offset(), &mut self.builder);
        self.parser.tree.read(&mut self.cursor, &mut builder.added, &mut self.found)?;
        if let Some(offset) = self.found.repeated_key.take() {
            builder.note(LoadWarning::RepeatedKey, offset);
        }
        let row = builder.rows.batch.rows.len() as u32;
        for &(column, node, fallback) in &self.parser.columns {
            match (self.found.get(node), fallback) {
                (Some((value, offset)), _) => builder.push(row, column, value, offset),
                (None, Fallback::Nothing) => builder.note(LoadWarning::Missing { column }, start),
                (None, Fallback::FileName) => builder.push(row, column, Numeral::Exact(self.name), start),
                (None, Fallback::FileCaption) => builder.push(row, column, Numeral::Exact(self.caption), start),
                (None, Fallback::FileIndex) => {
                    self.index_cells.push((row, column));
                    builder.rows.batch.push(column, Value::number(index.into()));
                }
            }
        }
        builder.rows.batch.end_row(RowShape::Array, start);
        Ok(())
    }
}
