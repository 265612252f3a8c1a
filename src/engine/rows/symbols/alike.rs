//! Rows that have the same tracks as the row above, as most of a table's do. Nothing is left to check in them.

use std::cell::Cell;
use std::mem::replace;

use super::value::ValueWriter;
use super::{LONGEST_VALUE, LeftSegment, Progress, REACH, SymbolWriter, last_digits};
use crate::engine::rows::track::{LastSegment, Model, Segment, SegmentRow, XmlValue, same_start};
use crate::package::deflate::{Literals, Repeat, SymbolSink};

/// Fewer rows are not worth their preparation.
const FEWEST_ROWS: usize = 3;
/// A model to the left is looked for among so many segments.
const NEAREST: usize = 32;

/// What one segment is like in all the rows, and what it was in the last.
pub(super) struct SegmentShape {
    /// The markup from the end of the value before: up to the row number, after that, and all of it.
    first_len: u32,
    open_len: u32,
    markup_len: u32,
    model: ShapeModel,
    is_numeric: bool,
    value: Cell<XmlValue>,
    value_at: Cell<u32>,
}

#[derive(Clone, Copy)]
enum ShapeModel {
    Above,
    /// The segment with this index.
    Left(u16),
    Bare,
}

/// What all the segments of one such row need.
struct AlikeRow<'a> {
    shapes: &'a [SegmentShape],
    /// Of its number: how many digits it has, how many of those the one above has too, and the others.
    digit_count: u32,
    same_digits: u32,
    changed_digits: Literals,
}

impl AlikeRow<'_> {
    /// Takes and returns the bytes of a value that wait, as [`Progress::repeated`] counts them.
    #[inline(always)]
    fn write(
        &self,
        shape: &SegmentShape,
        writer: ValueWriter<'_>,
        value_at: u32,
        repeated: u32,
        sink: &mut impl SymbolSink,
    ) -> u32 {
        let first =
            Repeat { length: repeated + shape.first_len, distance: value_at - shape.value_at.replace(value_at) };
        let above = shape.value.replace(writer.value);
        let left = match shape.model {
            ShapeModel::Left(index) => &self.shapes[usize::from(index)],
            ShapeModel::Bare => {
                return writer.bare(above, Repeat { length: first.length + shape.open_len, ..first }, sink);
            }
            ShapeModel::Above => {
                let first = Repeat { length: first.length + self.same_digits, ..first };
                return writer.like_above(above, first, &self.changed_digits, shape.open_len, sink);
            }
        };
        let second = Repeat { length: self.digit_count + shape.open_len, distance: value_at - left.value_at.get() };
        writer.like_left(left.value.get().word, first, None, second, sink);
        0
    }
}

impl SymbolWriter<'_> {
    /// How many of the rows after the first, which has just been written, are like it.
    pub(super) fn count_alike(&self, rows: &[SegmentRow]) -> usize {
        let segments = |row: &SegmentRow| &self.list[row.start as usize..row.end as usize];
        let (first, progress) = (segments(&rows[0]), self.progress);
        let length = progress.at - self.number.at;
        // With values shorter than this power of two, the row above stays in reach.
        let room = (REACH.saturating_sub(length) / first.len() as u32).clamp(1, LONGEST_VALUE);
        let limit = 1 << room.ilog2();
        // Two keys differ by less than the limit if their tracks are the same and both values are short enough.
        let key = |segment: &Segment| u64::from(segment.track) << 32 | u64::from(segment.value.len);
        let is_alike = |(above, row): &(&SegmentRow, &SegmentRow)| {
            let has_like_number = row.number.len == above.number.len && row.number.len - same_digits(row, above) <= 3;
            let differences =
                || segments(row).iter().zip(first).fold(0, |bits, (own, model)| bits | (key(own) ^ key(model)));
            segments(row).len() == first.len() && has_like_number && differences() < limit
        };
        let has_enough = rows.iter().zip(&rows[1..]).take(FEWEST_ROWS).take_while(is_alike).count() == FEWEST_ROWS;
        let is_regular = || {
            let follows_alike = progress.repeated == 0 || progress.distance == length;
            let mut tracks = first.iter().map(|segment| &self.tracks[segment.track as usize]);
            follows_alike
                && first.iter().all(|segment| u64::from(segment.value.len) < limit)
                && tracks.clone().take(1).all(|start| start.last.close_before == progress.close)
                && tracks.all(|track| track.model != Model::Any)
        };
        // Only now are they all counted, so that none is counted again and again.
        if has_enough && length <= REACH && is_regular() {
            rows.iter().zip(&rows[1..]).take_while(is_alike).count()
        } else {
            0
        }
    }

    /// Writes the rows after the first, which [`count_alike`](Self::count_alike) has counted.
    #[inline(always)]
    pub(super) fn alike_rows<Sink: SymbolSink>(&mut self, rows: &[SegmentRow], mut sink: Sink) -> Sink {
        self.find_shapes(&rows[0]);
        let (shapes, list, text, digit_count) = (self.shapes.as_slice(), self.list, self.text, rows[0].number.len);
        // Positions count from the end of a value here, where the markup of the next segment starts.
        let (mut at, mut repeated) = (self.progress.at - self.progress.close % 256, self.progress.repeated);
        let mut up = 0;
        for (above, row) in rows.iter().zip(&rows[1..]) {
            let (same_digits, row_at) = (same_digits(row, above), at);
            let changed_digits = sink.endings(last_digits(row))[(digit_count - same_digits) as usize];
            let alike = AlikeRow { shapes, digit_count, same_digits, changed_digits };
            for (shape, &Segment { value, .. }) in shapes.iter().zip(&list[row.start as usize..]) {
                let (writer, value_at) =
                    (ValueWriter { value, is_numeric: shape.is_numeric, text }, at + shape.markup_len);
                repeated = if writer.is_short_numeral() {
                    alike.write(shape, ValueWriter { is_numeric: true, ..writer }, value_at, repeated, &mut sink)
                } else {
                    alike.write(shape, writer, value_at, repeated, &mut sink)
                };
                at = value_at + value.len;
            }
            up = at - row_at;
        }
        self.progress = Progress { at: at + self.progress.close % 256, repeated, distance: up, ..self.progress };
        self.remember(&rows[rows.len() - 1]);
        sink
    }

    fn find_shapes(&mut self, row: &SegmentRow) {
        let segments = &self.list[row.start as usize..row.end as usize];
        let mut close_len = self.progress.close % 256;
        let mut at = self.number.at - close_len;
        self.shapes.clear();
        for (index, segment) in segments.iter().enumerate() {
            let track = &self.tracks[segment.track as usize];
            let has_markup = |other: &usize| self.tracks[segments[*other].track as usize].markup_id == track.markup_id;
            let left = (track.model == Model::Left).then(|| (0..index).rev().take(NEAREST).find(has_markup)).flatten();
            let first_len = replace(&mut close_len, track.markup.close.len) + track.start.len;
            let markup_len = first_len + (row.number.len & track.markup.number_mask) + track.markup.open.len;
            self.shapes.push(SegmentShape {
                model: match left {
                    Some(index) => ShapeModel::Left(index as u16),
                    None if track.model == Model::Bare => ShapeModel::Bare,
                    None => ShapeModel::Above,
                },
                is_numeric: track.markup.is_numeric,
                first_len,
                open_len: track.markup.open.len,
                markup_len,
                value_at: Cell::new(at + markup_len),
                value: segment.value.into(),
            });
            at += markup_len + segment.value.len;
        }
    }

    /// Tells the tracks of the last row that was written.
    fn remember(&mut self, row: &SegmentRow) {
        let mut close = self.progress.close;
        for (segment, shape) in self.list[row.start as usize..].iter().zip(&self.shapes) {
            let (track, open_at) = (&mut self.tracks[segment.track as usize], shape.value_at.get() - shape.open_len);
            let (at, row_number) = (
                open_at - (row.number.len & track.markup.number_mask) - track.start.len,
                u64::from_le_bytes(row.number.bytes),
            );
            track.last =
                LastSegment { at, close_before: replace(&mut close, track.close), row_number, value: segment.value };
            self.lefts[track.markup_id as usize] = LeftSegment { open_at, word: segment.value.word };
        }
    }
}

#[inline(always)]
fn same_digits(row: &SegmentRow, above: &SegmentRow) -> u32 {
    same_start(u64::from_le_bytes(row.number.bytes), u64::from_le_bytes(above.number.bytes))
}
