//! Rows that have the same tracks as the row above, as most of a table's do. Nothing is left to check in them.

use super::{LONGEST_VALUE, Progress, REACH, SymbolWriter, last_digits, write_like_above, write_value};
use crate::engine::rows::track::{LastSegment, Likeness, Model, Segment, SegmentRow, same_start};
use crate::package::deflate::{Repeat, SymbolSink};

/// Fewer rows are not worth their preparation.
const FEWEST_ROWS: usize = 3;

/// What one segment is like in all the rows.
#[derive(Clone, Copy)]
struct SegmentShape {
    /// The markup from the end of the value before to the row number.
    first_len: u32,
    open_len: u32,
    /// The segment to the left that is its model, or its own index if that is the segment above.
    model: usize,
    is_numeric: bool,
    /// Where its markup after the row number starts in the current row.
    open_at: u32,
}

impl SymbolWriter<'_> {
    /// How many of the rows after the first, which has just been written, are like it.
    pub(super) fn count_alike(&self, rows: &[SegmentRow]) -> usize {
        let segments = |row: &SegmentRow| &self.list[row.start as usize..row.end as usize];
        let (first, progress) = (segments(&rows[0]), self.progress);
        // A row may be half the reach long, and no segment has more markup than this.
        let room = (REACH / 2).saturating_sub(first.len() as u32 * 104);
        let is_alike = |(above, row): &(&SegmentRow, &SegmentRow)| {
            let (mut sum, has_like_number) =
                (0, row.number.len == above.number.len && row.number.len - same_digits(row, above) <= 3);
            let mut is_like = |(segment, above): (&Segment, &Segment)| {
                sum += segment.value.len;
                segment.track == above.track && segment.value.len <= LONGEST_VALUE
            };
            segments(row).len() == first.len()
                && segments(row).iter().zip(first).all(&mut is_like)
                && sum < room
                && has_like_number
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
        let (mut shapes, list, text) = (self.shapes(&rows[0]), self.list, self.text);
        let (shapes, digit_count) = (shapes.as_mut_slice(), rows[0].number.len);
        // Positions count from the end of a value here, where the markup of the next segment starts.
        let (mut at, mut repeated, mut up) =
            (self.progress.at - self.progress.close % 256, self.progress.repeated, self.progress.at - self.number.at);
        for (above, row) in rows.iter().zip(&rows[1..]) {
            let same_digits = same_digits(row, above);
            let changed_digits = sink.endings(last_digits(row))[(digit_count - same_digits) as usize];
            let [segments, aboves] = [row, above].map(|row| &list[row.start as usize..][..shapes.len()]);
            for index in 0..shapes.len() {
                let (SegmentShape { first_len, open_len, model, is_numeric, .. }, value, above) =
                    (shapes[index], segments[index].value, aboves[index].value);
                let (first, open_at) =
                    (Repeat { length: repeated + first_len, distance: up }, at + first_len + digit_count);
                (shapes[index].open_at, at, up) = (open_at, open_at + open_len + value.len, up + value.len - above.len);
                if model < index {
                    sink.repeats(
                        first,
                        None,
                        Repeat { length: digit_count + open_len, distance: open_at - shapes[model].open_at },
                    );
                    write_value(value, Likeness::default(), is_numeric, text, &mut sink);
                    repeated = 0;
                } else {
                    let (first, likeness) =
                        (Repeat { length: first.length + same_digits, ..first }, Likeness::of(value, above, text));
                    repeated = write_like_above(first, &changed_digits, open_len, likeness, &mut sink);
                    write_value(value, likeness, is_numeric, text, &mut sink);
                }
            }
        }
        self.progress = Progress { at: at + self.progress.close % 256, repeated, distance: up, ..self.progress };
        self.remember(&rows[rows.len() - 1], shapes);
        sink
    }

    fn shapes(&self, row: &SegmentRow) -> Vec<SegmentShape> {
        let (mut close, mut shapes) = (self.progress.close, Vec::<SegmentShape>::new());
        let tracks =
            self.list[row.start as usize..row.end as usize].iter().map(|segment| &self.tracks[segment.track as usize]);
        for (index, track) in tracks.clone().enumerate() {
            let left = tracks.clone().take(index).rposition(|other| other.markup_id == track.markup_id);
            shapes.push(SegmentShape {
                first_len: std::mem::replace(&mut close, track.close) % 256 + track.start.len,
                open_len: track.markup.open.len,
                model: left.filter(|_| track.model == Model::Left).unwrap_or(index),
                is_numeric: track.markup.is_numeric,
                open_at: 0,
            });
        }
        shapes
    }

    /// Tells the tracks of the last row that was written.
    fn remember(&mut self, row: &SegmentRow, shapes: &[SegmentShape]) {
        for (segment, shape) in self.list[row.start as usize..].iter().zip(shapes) {
            let track = &mut self.tracks[segment.track as usize];
            let (at, row_number) =
                (shape.open_at - row.number.len - track.start.len, u64::from_le_bytes(row.number.bytes));
            track.last = LastSegment { at, row_number, value: segment.value, ..track.last };
            self.opens_at[track.markup_id as usize] = shape.open_at;
        }
    }
}

#[inline(always)]
fn same_digits(row: &SegmentRow, above: &SegmentRow) -> u32 {
    same_start(u64::from_le_bytes(row.number.bytes), u64::from_le_bytes(above.number.bytes))
}
