//! Rows that have the same tracks as the row above, as most of a table's do. Nothing is left to check in them.

use std::mem::replace;

use super::{
    LONGEST_VALUE, LeftSegment, Progress, REACH, SymbolWriter, last_digits, write_like_above, write_like_left,
};
use crate::engine::rows::track::{LastSegment, Model, Segment, SegmentRow, XmlValue, same_start};
use crate::package::deflate::{Repeat, SymbolSink};

/// Fewer rows are not worth their preparation.
const FEWEST_ROWS: usize = 3;
/// No segment has more markup.
const LONGEST_MARKUP: u32 = 104;

/// What one segment is like in all the rows, and what it was in the last.
#[derive(Clone, Copy)]
pub(super) struct SegmentShape {
    /// The markup from the end of the value before to the row number.
    first_len: u32,
    open_len: u32,
    /// The segment to the left that is its model, or its own index if that is the segment above.
    model: usize,
    is_numeric: bool,
    /// Where the value before it ended.
    at: u32,
    value: XmlValue,
}

impl SymbolWriter<'_> {
    /// How many of the rows after the first, which has just been written, are like it.
    pub(super) fn count_alike(&self, rows: &[SegmentRow]) -> usize {
        let segments = |row: &SegmentRow| &self.list[row.start as usize..row.end as usize];
        let (first, progress) = (segments(&rows[0]), self.progress);
        // A row may be half the reach long.
        let room = (REACH / 2).saturating_sub(first.len() as u32 * LONGEST_MARKUP);
        let is_alike = |(above, row): &(&SegmentRow, &SegmentRow)| {
            let has_like_number = row.number.len == above.number.len && row.number.len - same_digits(row, above) <= 3;
            let has_like_segments = || {
                let (mut differences, mut sum, mut lengths) = (0, 0, 0);
                for (segment, model) in segments(row).iter().zip(first) {
                    differences |= segment.track ^ model.track;
                    (sum, lengths) = (sum + segment.value.len, lengths | segment.value.len);
                }
                differences == 0 && sum < room && lengths < LONGEST_VALUE
            };
            room > 0 && segments(row).len() == first.len() && has_like_number && has_like_segments()
        };
        let has_enough = rows.iter().zip(&rows[1..]).take(FEWEST_ROWS).take_while(is_alike).count() == FEWEST_ROWS;
        let length = progress.at - self.number.at;
        let is_regular = || {
            let follows_alike = progress.repeated == 0 || progress.distance == length;
            let mut tracks = first.iter().map(|segment| &self.tracks[segment.track as usize]);
            follows_alike
                && tracks.clone().take(1).all(|start| start.last.close_before == progress.close)
                && tracks.all(|track| track.model != Model::Any)
        };
        // Only now are they all counted, so that none is counted again and again.
        if has_enough && length <= REACH / 2 && is_regular() {
            rows.iter().zip(&rows[1..]).take_while(is_alike).count()
        } else {
            0
        }
    }

    /// Writes the rows after the first, which [`count_alike`](Self::count_alike) has counted.
    #[inline(always)]
    pub(super) fn alike_rows<Sink: SymbolSink>(&mut self, rows: &[SegmentRow], mut sink: Sink) -> Sink {
        self.find_shapes(&rows[0]);
        let (shapes, list, text, digit_count) = (self.shapes.as_mut_slice(), self.list, self.text, rows[0].number.len);
        // Positions count from the end of a value here, where the markup of the next segment starts.
        let (mut at, mut repeated) = (self.progress.at - self.progress.close % 256, self.progress.repeated);
        let mut up = 0;
        for (above, row) in rows.iter().zip(&rows[1..]) {
            let (same_digits, row_at) = (same_digits(row, above), at);
            let changed_digits = sink.endings(last_digits(row))[(digit_count - same_digits) as usize];
            for (index, &Segment { value, .. }) in list[row.start as usize..][..shapes.len()].iter().enumerate() {
                let shape @ SegmentShape { first_len, open_len, model, is_numeric, .. } = shapes[index];
                let (first, number_at) =
                    (Repeat { length: repeated + first_len, distance: at - shape.at }, at + first_len);
                (shapes[index].at, shapes[index].value) = (at, value);
                at = number_at + digit_count + open_len + value.len;
                if model < index {
                    let left = &shapes[model];
                    let second =
                        Repeat { length: digit_count + open_len, distance: number_at - left.at - left.first_len };
                    write_like_left([first, second], None, value, left.value.word, is_numeric, text, &mut sink);
                    repeated = 0;
                } else {
                    let first = Repeat { length: first.length + same_digits, ..first };
                    repeated = write_like_above(
                        first,
                        &changed_digits,
                        open_len,
                        [value, shape.value],
                        is_numeric,
                        text,
                        &mut sink,
                    );
                }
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
            let has_markup = |other: &Segment| self.tracks[other.track as usize].markup_id == track.markup_id;
            let left = (track.model == Model::Left).then(|| segments[..index].iter().rposition(has_markup));
            self.shapes.push(SegmentShape {
                first_len: close_len + track.start.len,
                open_len: track.markup.open.len,
                model: left.flatten().unwrap_or(index),
                is_numeric: track.markup.is_numeric,
                at,
                value: segment.value,
            });
            at += close_len + track.start.len + row.number.len + track.markup.open.len + segment.value.len;
            close_len = track.markup.close.len;
        }
    }

    /// Tells the tracks of the last row that was written.
    fn remember(&mut self, row: &SegmentRow) {
        let mut close = self.progress.close;
        for (segment, shape) in self.list[row.start as usize..].iter().zip(&self.shapes) {
            let (track, number_at) = (&mut self.tracks[segment.track as usize], shape.at + shape.first_len);
            let (at, row_number) = (number_at - track.start.len, u64::from_le_bytes(row.number.bytes));
            track.last =
                LastSegment { at, close_before: replace(&mut close, track.close), row_number, value: segment.value };
            self.lefts[track.markup_id as usize] =
                LeftSegment { open_at: number_at + row.number.len, word: segment.value.word };
        }
    }
}

#[inline(always)]
fn same_digits(row: &SegmentRow, above: &SegmentRow) -> u32 {
    same_start(u64::from_le_bytes(row.number.bytes), u64::from_le_bytes(above.number.bytes))
}
