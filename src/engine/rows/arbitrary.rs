//! Makes rows of every kind out of any bytes, for the writer's property test and its fuzz target.

use std::sync::Arc;

use super::{Autofit, CellFormat, ChunkOptions, RowFormat, SheetRows};
use crate::engine::strings::SharedStrings;
use crate::engine::styles::Xf;
use crate::engine::width::WidthMeasure;
use crate::error::Result;
use crate::formula::tree::{ArrayMark, Expr};
use crate::formula::{ArrayUse, Formula, RowText, Shape};
use crate::model::limits::COLUMNS;
use crate::model::options::Compression;
use crate::model::style::Style;
use crate::model::value::{ErrorValue, Span, Value};
use crate::package::archive::{Content, Output};
use crate::package::spool::{self, Spool};
use crate::pool::Pool;

const MOST_WEIGHT: usize = 6000;

/// What many cells have in common.
#[derive(Default)]
struct Shared {
    strings: SharedStrings,
    formulas: foldhash::HashMap<u8, Arc<Formula>>,
}

/// A chunk as the store got it.
#[derive(Default)]
pub(crate) struct ArbitraryChunk {
    pub bytes: Vec<u8>,
    /// The length and the CRC of the XML, if the bytes are deflate blocks.
    pub checksum: Option<(u64, u32)>,
}

impl Output for ArbitraryChunk {
    fn start_part(&mut self, _: &str) -> Result<()> {
        Ok(())
    }

    fn write(&mut self, content: Content<'_>) -> Result<()> {
        (self.bytes, self.checksum) = match content {
            Content::Plain(bytes) => (bytes.to_vec(), None),
            Content::Deflated(blocks, checksum) => (blocks.to_vec(), Some((checksum.length, checksum.crc))),
        };
        Ok(())
    }

    fn flush(&mut self) -> Result<()> {
        Ok(())
    }
}

/// The same rows, coded by the writer and stored without compression.
pub(crate) fn write_both_ways(input: &[u8]) -> Result<[ArbitraryChunk; 2]> {
    let (&[flags, times], steps) = input.split_first_chunk().unwrap_or((&[0; 2], &[]));
    let (rows, spool) = (rows(steps, times, flags & 2 == 0), Spool::new(&crate::Options::new().stream(true)));
    let measures = Arc::new(vec![WidthMeasure::new(&Style::new()); 1 << 11]);
    let mut chunks = [ArbitraryChunk::default(), ArbitraryChunk::default()];
    for (chunk, compression) in chunks.iter_mut().zip([Compression::Fast, Compression::None]) {
        let options = ChunkOptions {
            measures: measures.clone(),
            compression,
            compact: flags & 1 == 1,
            spool: spool.clone(),
            scratch: Default::default(),
        };
        spool::release(vec![options.write(&mut rows.clone())?.xml], chunk, &Pool::new(1))?;
    }
    Ok(chunks)
}

/// Four bytes are a cell. The steps are taken again and again, and some change each time, as a table's rows do.
fn rows(steps: &[u8], times: u8, shares_text: bool) -> SheetRows {
    let (mut rows, mut shared) = (SheetRows::default(), Shared::default());
    let (mut row, mut column) = (u32::from(times).pow(2) * 15, 0_u16);
    for time in 0..=u32::from(times) {
        for &[action, place, style, seed] in steps.as_chunks().0 {
            let varying = u32::from(seed) + time * u32::from(action >> 5).pow(5) / 2;
            if place % 8 == 0 || column >= COLUMNS - 500 {
                let format = RowFormat {
                    collapsed: false,
                    hidden: style % 16 == 1,
                    height: (style == 2).then_some(varying.into()),
                    ..RowFormat::default()
                };
                rows.end_rows(row..row + 1, format);
                (row, column) = (row + 1 + u32::from(place == 8) * u32::from(seed % 32), 0);
            }
            if rows.weight() > MOST_WEIGHT || row > 1_000_000 {
                break;
            }
            column += if place >= 240 { (varying % 400) as u16 } else { 0 };
            let xf = Xf(if style < 192 { u16::from(style / 64) } else { (varying % (1 << (style % 12))) as u16 });
            for _ in 0..if place == 7 { seed } else { 1 }.max(1) {
                push(
                    &mut rows,
                    column,
                    CellFormat { xf, fit: Autofit::Value },
                    action % 16,
                    varying,
                    seed,
                    &mut shared,
                );
                column = (column + 1).min(COLUMNS - 1);
                if column == COLUMNS - 1 {
                    break;
                }
            }
        }
    }
    rows.end_rows(row..row + 1, RowFormat::default());
    if shares_text {
        rows.share_text(&mut shared.strings, true);
    }
    rows
}

fn push(rows: &mut SheetRows, column: u16, format: CellFormat, kind: u8, varying: u32, seed: u8, shared: &mut Shared) {
    let padding = |letter: &str, count: u8| letter.repeat(count.into());
    let text = match kind {
        6 => varying.to_string(),
        7 => format!("{}{varying}{}", padding("a", seed % 16), padding("é", seed / 16)),
        8 => format!(" <{varying}>_x0041_"),
        9 if seed > 250 => padding(&padding("long ", 30), seed - 30),
        9 => format!("{}{}", padding("ab", seed), varying % 3),
        _ => format!("{}.5", varying % 1000),
    };
    let span = Span::new(0, text.len());
    let value = match kind {
        0 | 11 => Value::Blank,
        1 => Value::Bool(varying.is_multiple_of(3)),
        2 => Value::number(varying.into()),
        3 => Value::number(f64::from(varying) / -7.0),
        4 => Value::Error(ErrorValue::DIVISION),
        6..=9 | 12 => Value::Text(span),
        _ => Value::Digits(span),
    };
    match kind {
        10 => {
            let mark = if seed == 0 { ArrayMark::Dynamic(None) } else { ArrayMark::Plain };
            rows.push_formula(column, format, formula(vec![format!("SUM(A{varying}:B9)")], mark), value, &text);
        }
        11..=13 => {
            let piece = |index: u8| padding("+A", (seed >> (2 * index)) % 4 * (1 + seed / 250 * 50));
            let new = || formula((0..=seed % 4).map(piece).collect(), ArrayMark::Plain);
            rows.push_formula(column, format, shared.formulas.entry(seed).or_insert_with(new).clone(), value, &text);
        }
        14 => rows.push_rich(column, format, &format!("<r><t>{text}</t></r>"), &text, &mut shared.strings),
        _ => rows.push(column, format, value, &text),
    }
}

fn formula(pieces: Vec<String>, mark: ArrayMark) -> Arc<Formula> {
    Arc::new(Formula {
        text: RowText { offsets: vec![0; pieces.len() - 1], pieces },
        mark,
        arrays: ArrayUse::None,
        shape: Shape::One,
        mentions: Vec::new(),
        awaits_ranges: false,
        is_subtotal: false,
        tree: Expr::Missing,
    })
}
