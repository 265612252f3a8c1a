//! Segments of any kind, with whatever repeats are in reach and literals for the rest.

use super::value::ValueWriter;
use super::{LONGEST_VALUE, LeftSegment, Progress, RowNumber, SymbolWriter, same_fragment_start};
use crate::engine::rows::track::{LastSegment, Likeness, Model, Segment, Track, same_start};
use crate::package::deflate::{Repeat, SymbolSink};

const LONGEST_WAITING: u32 = LONGEST_VALUE + 64;

impl SymbolWriter<'_> {
    #[inline(never)]
    pub(super) fn any_segment<Sink: SymbolSink>(&mut self, index: usize, mut sink: Sink) -> Sink {
        let RowNumber { digits, at: row_at, .. } = self.number;
        let (Segment { value, track: track_index }, Progress { at, close, .. }) = (self.list[index], self.progress);
        let Track { start, markup, markup_id, model, last: above, .. } = &self.tracks[track_index as usize];
        let (row_number, digit_count) = (u64::from_le_bytes(digits.bytes), digits.len & markup.number_mask);
        let (up, open_at) = (at - above.at, at + start.len + digit_count);
        let LeftSegment { open_at: left_at, word: left_word } =
            std::mem::replace(&mut self.lefts[*markup_id as usize], LeftSegment { open_at, word: value.word });

        let has_above = up.saturating_add(value.len) <= Repeat::REACH;
        let has_left =
            left_at > row_at && open_at - left_at <= Repeat::REACH && digit_count + markup.open.len >= Repeat::SHORTEST;
        let uses_left = has_left && digit_count > 0 && (*model == Model::Left || !has_above);
        let mut likeness = match (uses_left, has_above) {
            (true, _) => Likeness::of_start(value, left_word),
            (false, true) => Likeness::of(value, above.value, self.text),
            (false, false) => Likeness::default(),
        };
        if markup.open.len + likeness.prefix + if likeness.is_equal { markup.close.len } else { 0 } < Repeat::SHORTEST {
            (likeness.prefix, likeness.is_equal) = (0, false);
        }
        let own_digits = if uses_left { 0 } else { digit_count };
        let mut second = Repeat {
            length: digit_count - own_digits + markup.open.len + likeness.prefix,
            distance: if has_above && !uses_left { up } else { open_at - left_at },
        };
        let same_digits = if has_above { same_start(row_number, above.row_number).min(own_digits) } else { 0 };
        let distance = (up + value.len).wrapping_sub(above.value.len);

        let (first, repeated_start) = self.first_repeat(index, has_above, same_digits, &mut sink);
        let track = &self.tracks[track_index as usize];
        if has_above && digit_count == 0 && first.distance == up {
            second.length += first.length;
        } else {
            write_repeat(first, &mut sink);
            write_fragment(&track.start.bytes, repeated_start.min(track.start.len)..track.start.len, &mut sink);
            write_fragment(&digits.bytes, repeated_start.saturating_sub(track.start.len)..own_digits, &mut sink);
        }
        let mut repeated = if likeness.is_equal { second.length } else { likeness.suffix };
        match second.length >= Repeat::SHORTEST && second.distance <= Repeat::REACH {
            _ if likeness.is_equal => {}
            true => write_repeat(second, &mut sink),
            false => write_fragment(&track.markup.open.bytes, 0..track.markup.open.len, &mut sink),
        }
        ValueWriter { value, is_numeric: track.markup.is_numeric, text: self.text }.write(likeness, &mut sink);
        if repeated > LONGEST_WAITING {
            write_repeat(Repeat { length: std::mem::take(&mut repeated), distance }, &mut sink);
        }
        self.progress = Progress { at: track.end(open_at, value), repeated, distance, close: track.close };
        self.tracks[track_index as usize].last = LastSegment { at, close_before: close, row_number, value };
        sink
    }

    /// The repeat that starts a segment, if any, and how many of its bytes that covers. What waits is part of that
    /// repeat, or else is written.
    #[inline(always)]
    fn first_repeat(
        &mut self,
        index: usize,
        has_above: bool,
        same_digits: u32,
        sink: &mut impl SymbolSink,
    ) -> (Repeat, u32) {
        let [before, track] =
            [index.saturating_sub(1), index].map(|index| &self.tracks[self.list[index].track as usize]);
        let Progress { at, repeated, distance: end_distance, close } = self.progress;
        // Where the segment above is out of reach, the one before starts much the same.
        let (model, covered) = if has_above {
            (&track.last, track.start.len + same_digits)
        } else {
            (&before.last, same_fragment_start(&track.start, &before.start))
        };
        let (distance, waiting) = (at - model.at, self.progress.waiting());
        let is_allowed = |length| length >= Repeat::SHORTEST && distance <= Repeat::REACH;
        if model.close_before == close && (repeated == 0 || end_distance == distance) && is_allowed(waiting + covered) {
            return (Repeat { length: waiting + covered, distance }, covered);
        }
        match self.progress.waiting_alone(&self.closes_at) {
            Some(repeat) => sink.repeat(repeat),
            None => write_fragment(&before.markup.close.bytes, 0..waiting, sink),
        }
        self.closes_at[self.progress.close_id()] = at;
        if is_allowed(covered) { (Repeat { length: covered, distance }, covered) } else { (Repeat::NONE, 0) }
    }
}

#[inline(always)]
fn write_fragment(bytes: &[u8], range: std::ops::Range<u32>, sink: &mut impl SymbolSink) {
    range.for_each(|at| sink.literal(bytes[at as usize]));
}

/// Of any length that deflate's shortest allows, or none.
#[inline(always)]
fn write_repeat(Repeat { mut length, distance }: Repeat, sink: &mut impl SymbolSink) {
    while length > Repeat::LONGEST {
        let part = Repeat::LONGEST.min(length - Repeat::SHORTEST);
        sink.repeat(Repeat { length: part, distance });
        length -= part;
    }
    sink.repeat(Repeat { length, distance });
}
