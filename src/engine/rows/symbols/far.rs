//! Rows so long that the one above is out of reach. Each segment starts much like the one before it.

use super::value::ValueWriter;
use super::{LONGEST_VALUE, LeftSegment, REACH, SymbolWriter, same_fragment_start};
use crate::engine::rows::track::{LastSegment, Model, Segment, Track};
use crate::package::deflate::{Literals, Repeat, SymbolSink};

/// How a segment of one track is written after one of another. Thousands of these still fit in the cache.
#[derive(Clone, Copy, Default)]
pub(super) struct FarStart {
    /// The other track, and the closing markup that both must follow.
    before: u32,
    close_before: u16,
    /// The length of the first repeat, and the letters of the column that are not in it.
    covered: u8,
    letters: Literals,
    /// The rest is from its own track, which is too large to fetch.
    start_len: u8,
    open_len: u8,
    is_numeric: bool,
    close: u16,
    markup_id: u32,
}

impl<'a> SymbolWriter<'a> {
    /// Writes segments for as long as each is two repeats of its neighbours and a value. Returns the others.
    #[inline(always)]
    pub(super) fn far_segments<Sink: SymbolSink>(
        &mut self,
        mut before: u32,
        mut rest: &'a [Segment],
        mut sink: Sink,
    ) -> (Sink, &'a [Segment]) {
        let unknown = FarStart { before: u32::MAX, ..FarStart::default() };
        self.far_starts.resize(self.tracks.len(), unknown);
        while let [Segment { value, track: index }, later @ ..] = rest {
            let Self { tracks, lefts, far_starts, text, number, progress, .. } = self;
            let Track { start: model_start, last: model, .. } = tracks[before as usize];
            let track = &mut tracks[*index as usize];
            let covered = same_fragment_start(&track.start, &model_start);
            let open_at = progress.at + track.start.len + number.digits.len;
            let (letters, left) = ((track.start.len - covered) as usize, &mut lefts[track.markup_id as usize]);
            let first = Repeat { length: progress.close % 256 + covered, distance: progress.at - model.at };
            let second = Repeat { length: number.digits.len + track.markup.open.len, distance: open_at - left.open_at };
            let is_alike = model.close_before == progress.close
                && progress.repeated == 0
                && covered >= Repeat::SHORTEST
                && letters <= 3;
            let has_models = left.open_at > number.at && first.distance.max(second.distance) <= Repeat::REACH;
            if !is_alike
                || !has_models
                || track.model == Model::Any
                || track.markup.open.len == 0
                || progress.at - track.last.at <= REACH
            {
                break;
            }
            let last_three = (u128::from_le_bytes(track.start.bytes) >> (8 * (track.start.len - 3))) as u32;
            let letters = sink.endings(last_three)[letters];
            let writer = ValueWriter { value: *value, is_numeric: track.markup.is_numeric, text };
            writer.like_left(left.word, first, Some(&letters), second, &mut sink);
            let row_number = u64::from_le_bytes(number.digits.bytes);
            *left = LeftSegment { open_at, word: value.word };
            track.last = LastSegment { at: progress.at, close_before: progress.close, row_number, value: *value };
            far_starts[*index as usize] = FarStart {
                before,
                close_before: progress.close as u16,
                covered: first.length as u8,
                letters,
                start_len: track.start.len as u8,
                open_len: track.markup.open.len as u8,
                is_numeric: track.markup.is_numeric,
                close: track.close as u16,
                markup_id: track.markup_id,
            };
            (progress.at, progress.close) = (track.end(open_at, *value), track.close);
            (before, rest) = if number.follows_long_row {
                self.known_far_segments(*index, later, &mut sink)
            } else {
                (*index, later)
            };
        }
        (sink, rest)
    }

    /// Goes on after a segment of the track `before`, for as long as the neighbours are those of an earlier row.
    /// Returns the track of the last segment that was written, and the others.
    #[inline(always)]
    fn known_far_segments(
        &mut self,
        mut before: u32,
        mut rest: &'a [Segment],
        sink: &mut impl SymbolSink,
    ) -> (u32, &'a [Segment]) {
        let Self { tracks, lefts, far_starts, text, number, progress, .. } = self;
        let (far_starts, lefts, digit_count) = (far_starts.as_slice(), lefts.as_mut_slice(), number.digits.len);
        let (mut last, mut at, mut close) = (tracks[before as usize].last, progress.at, progress.close);
        while let [Segment { value, track }, later @ ..] = rest
            && let start = &far_starts[*track as usize]
            && start.before == before
            && last.close_before == u32::from(start.close_before)
            && last.value.len <= LONGEST_VALUE
            && let (left, open_at) =
                (&mut lefts[start.markup_id as usize], at + u32::from(start.start_len) + digit_count)
            && left.open_at > number.at
            && open_at - left.open_at <= Repeat::REACH
        {
            let first = Repeat { length: start.covered.into(), distance: at - last.at };
            let second = Repeat { length: digit_count + u32::from(start.open_len), distance: open_at - left.open_at };
            let writer = ValueWriter { value: *value, is_numeric: start.is_numeric, text };
            writer.like_left(left.word, first, Some(&start.letters), second, sink);
            *left = LeftSegment { open_at, word: value.word };
            (last.at, last.close_before, last.value) = (at, close, *value);
            (before, close, rest) = (*track, start.close.into(), later);
            at = open_at + u32::from(start.open_len) + value.len + close % 256;
        }
        (progress.at, progress.close, tracks[before as usize].last) = (at, close, last);
        (before, rest)
    }
}
