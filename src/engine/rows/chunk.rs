//! A worker's job: writes some rows, compresses them, and puts them in the spool.

use std::sync::{Arc, Mutex};

use super::SheetRows;
use super::segments::{Measurements, SegmentBuilder};
use super::symbols::SymbolWriter;
use super::track::{Likeness, Model, SegmentRow, Segments, XmlValue};
use super::values::ValueText;
use super::xml::{self, XmlBuffer};
use crate::cpu::with_best_instructions;
use crate::engine::width::WidthMeasure;
use crate::error::Result;
use crate::model::options::Compression;
use crate::model::reference::Area;
use crate::package::archive::Content;
use crate::package::deflate::{Checksum, Deflated, Repeat, SymbolCounts};
use crate::package::spool::{Spool, Spooled};
use crate::pool::lock;

/// The usual length of a segment's XML, if it is not prose.
const USUAL_SEGMENT: usize = 32;
/// The codes are fitted to an eighth of the segments, up to about this many, in this many stretches of rows.
const SAMPLE_SEGMENTS: usize = 768;
const SAMPLE_STRETCHES: usize = 4;
const MANY_TRACKS: usize = 1 << 10;
/// Working memory is used again unless a chunk may be larger than this.
const LARGE: usize = 16 << 20;

/// All that a thread needs besides the rows.
pub(crate) struct ChunkOptions {
    pub measures: Arc<Vec<WidthMeasure>>,
    pub compression: Compression,
    /// Leaves out the references that a reader can work out.
    pub compact: bool,
    pub spool: Spool,
    pub scratch: SpareScratch,
}

pub(crate) struct WrittenChunk {
    pub xml: Spooled,
    /// The length of the XML.
    pub length: u64,
    /// The widest content of each column.
    pub widths: Vec<u32>,
    /// The smallest area that holds the cells.
    pub used: Option<Area>,
}

/// The working memory for one chunk.
#[derive(Default)]
struct Scratch {
    builder: SegmentBuilder,
    xml: XmlBuffer,
    blocks: Vec<u8>,
}

/// The working memory that no thread of a workbook is using. Clones share it.
#[derive(Clone, Default)]
pub(crate) struct SpareScratch(Arc<Mutex<Vec<Scratch>>>);

impl ChunkOptions {
    /// Less XML than this is left for the archive to compress, together with its neighbours.
    const SMALL: usize = if cfg!(fuzzing) { 1 } else { 16 << 10 };

    /// Leaves `rows` empty, with their memory.
    pub(crate) fn write(&self, rows: &mut SheetRows) -> Result<WrittenChunk> {
        let bound = rows.xml_bound();
        rows.finish_batch();
        rows.apply_links();
        let mut text = ValueText { bytes: std::mem::take(&mut rows.batch.text).into_bytes(), prose: 0 };
        let mut scratch = lock(&self.scratch.0).pop().unwrap_or_default();
        let Measurements { widths, used } = with_best_instructions(
            #[inline(always)]
            || scratch.builder.build(rows, &mut text, &self.measures, self.compact),
        );
        let (length, xml) = self.compress(&mut scratch, &text, |content| (content.len(), self.spool.add(content)));
        if bound < LARGE {
            lock(&self.scratch.0).push(scratch);
        }
        text.bytes.clear();
        rows.batch.text = String::from_utf8(text.bytes).unwrap_or_default();
        rows.clear();
        Ok(WrittenChunk { xml: xml?, length, widths, used })
    }

    fn compress<T>(&self, scratch: &mut Scratch, text: &ValueText, take: impl FnOnce(Content<'_>) -> T) -> T {
        let Scratch { builder: SegmentBuilder { segments, .. }, xml: buffer, blocks } = scratch;
        let count = segments.rows.last().map_or(0, |row| row.end as usize);
        let usual = count * USUAL_SEGMENT;
        // Prose is worth a search once it is a quarter of the XML.
        let needs_search = text.prose * 3 >= usual || lacks_models(segments, count);
        if self.compression == Compression::Fast && usual >= Self::SMALL && !needs_search {
            return take((&coded(segments, &text.bytes, buffer, blocks)).into());
        }
        let mut xml = Vec::new();
        write_xml(segments, &text.bytes, buffer, &mut |piece| xml.extend_from_slice(piece));
        if xml.len() < Self::SMALL {
            return take(Content::Plain(&xml));
        }
        let searched = Deflated::new(&xml, self.compression);
        // A search does not always do better.
        let coded = (self.compression == Compression::Small).then(|| coded(segments, &text.bytes, buffer, blocks));
        take((&coded.filter(|coded| coded.blocks.len() < searched.blocks.len()).unwrap_or(searched)).into())
    }
}

/// Whether many of the `count` segments have none like them in reach: they have styles of their own, or are the
/// formulas of very long rows.
fn lacks_models(Segments { rows, tracks, has_formulas, .. }: &Segments, count: usize) -> bool {
    let in_a_row = count / rows.len().max(1);
    let varying = tracks.len().saturating_sub(in_a_row);
    (varying > MANY_TRACKS && varying * 4 > count) || (*has_formulas && is_far(in_a_row))
}

/// Whether the row above is surely out of reach, where rows have so many segments.
fn is_far(in_a_row: usize) -> bool {
    in_a_row * USUAL_SEGMENT > 2 * Repeat::REACH as usize
}

fn write_xml(segments: &Segments, text: &[u8], buffer: &mut XmlBuffer, take: &mut dyn FnMut(&[u8])) {
    with_best_instructions(
        #[inline(always)]
        || xml::write(segments, text, buffer, take),
    );
}

/// One deflate block. The XML is only made for its checksum.
fn coded<'a>(segments: &mut Segments, text: &[u8], buffer: &mut XmlBuffer, blocks: &'a mut Vec<u8>) -> Deflated<'a> {
    let (mut crc, mut length) = (crc32fast::Hasher::new(), 0);
    write_xml(segments, text, buffer, &mut |piece| {
        crc.update(piece);
        length += piece.len();
    });
    let codes = sample(segments, text).fit();
    let Segments { list, rows, tracks, markups, .. } = segments;
    let written =
        SymbolWriter::new(list, tracks, *markups, text).rows(rows, codes.start_block(length, blocks)).finish().len();
    Deflated::padded(blocks[..written].into(), Checksum { length: length as u64, crc: crc.finalize() })
}

/// Counts the symbols of the first row, which has no repeats to draw on, and of a few others that stand for the rest.
/// Where no row can draw on the one above, the first stands for all.
fn sample(segments: &mut Segments, text: &[u8]) -> SymbolCounts {
    let rows = &segments.rows;
    let total = rows.last().map_or(1, |row| row.end as usize);
    let wanted = (SAMPLE_SEGMENTS * rows.len()).div_ceil(total).min(rows.len() / 8).max(1);
    let (stretches, weight) = (SAMPLE_STRETCHES.min(wanted), rows.len().div_ceil(wanted) as u32);
    let rest = rows.get(1..).filter(|_| !is_far(total / rows.len().max(1))).unwrap_or_default();
    let others =
        rest.chunks(rest.len().div_ceil(stretches).max(1)).flat_map(|part| part.iter().take(wanted / stretches));
    let rows: Vec<SegmentRow> = rows.first().into_iter().chain(others).copied().collect();
    choose_models(segments, &rows, text);

    let (mut counts, Segments { list, tracks, markups, .. }) = (SymbolCounts::new(), segments);
    let mut writer = SymbolWriter::new(list, tracks, *markups, text);
    for row in rows {
        writer.row(&row, &mut counts).weight = weight;
    }
    counts
}

/// A segment to the left is nearer and has the whole row number. The one above is better if its value is more alike.
fn choose_models(Segments { list, tracks, markups, .. }: &mut Segments, rows: &[SegmentRow], text: &[u8]) {
    // In literals, about: what the left saves, and what a repeat costs.
    const LEFT: i64 = 2;
    const REPEAT: u32 = 3;
    let mut gains: Vec<(Option<XmlValue>, i64)> = vec![(None, 0); tracks.len()];
    let mut lefts = vec![XmlValue::EMPTY; *markups];
    for segment in rows.iter().flat_map(|row| &list[row.start as usize..row.end as usize]) {
        let (above, gain) = &mut gains[segment.track as usize];
        let left = std::mem::replace(&mut lefts[tracks[segment.track as usize].markup_id as usize], segment.value);
        if let Some(above) = above.replace(segment.value) {
            let Likeness { prefix, suffix, is_equal } = Likeness::of(segment.value, above, text);
            *gain += i64::from(prefix + suffix + REPEAT * u32::from(is_equal));
            *gain -= LEFT + i64::from(Likeness::of_start(segment.value, left.word).prefix);
        }
    }
    for (track, _) in tracks
        .iter_mut()
        .zip(gains)
        .filter(|(track, (_, gain))| *gain <= 0 && track.model == Model::Above && track.markup.open.len > 0)
    {
        track.model = Model::Left;
    }
}
