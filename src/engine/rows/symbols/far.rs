//! Rows so long that the one above is out of reach. Each segment starts much like the one before it.

use super::{LONGEST_VALUE, REACH, SymbolWriter, same_fragment_start, write_value};
use crate::engine::rows::track::{LastSegment, Likeness, Model, Segment, Track};
use crate::package::deflate::{Literals, Repeat, SymbolSink};

/// How a track's start is written after a neighbour with the same markup. Thousands of these still fit in the cache.
#[derive(Clone, Copy)]
pub(super) struct FarStart {
    /// The neighbour's track.
    before: u32,
    len: u16,
    /// How much of it is a repeat, and the letters of its column that are not.
    covered: u16,
    letters: Literals,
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
        let unknown = FarStart { before: u32::MAX, len: 0, covered: 0, letters: Literals::default() };
        self.far_starts.resize(self.tracks.len(), unknown);
        while let [Segment { value, track: index }, later @ ..] = rest {
            let Self { tracks, opens_at, far_starts, text, number, progress, .. } = self;
            let Track { start: model_start, last: model, markup_id: model_markup, .. } = tracks[before as usize];
            let track = &mut tracks[*index as usize];
            let covered = same_fragment_start(&track.start, &model_start);
            let open_at = progress.at + track.start.len + number.digits.len;
            let (letters, left_at) = ((track.start.len - covered) as usize, &mut opens_at[track.markup_id as usize]);
            let first = Repeat { length: progress.close % 256 + covered, distance: progress.at - model.at };
            let second = Repeat { length: number.digits.len + track.markup.open.len, distance: open_at - *left_at };
            let is_alike = model.close_before == progress.close
                && progress.repeated == 0
                && covered >= Repeat::SHORTEST
                && letters <= 3;
            let has_models = *left_at > number.at && first.distance.max(second.distance) <= Repeat::REACH;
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
            sink.repeats(first, Some(&letters), second);
            write_value(*value, Likeness::default(), track.markup.is_numeric, text, &mut sink);
            let row_number = u64::from_le_bytes(number.digits.bytes);
            *left_at = open_at;
            track.last = LastSegment { at: progress.at, close_before: progress.close, row_number, value: *value };
            (progress.at, progress.close) = (track.end(open_at, *value), track.close);
            (before, rest) = if model_markup == track.markup_id && track.last.close_before == track.close {
                far_starts[*index as usize] =
                    FarStart { before, len: track.start.len as u16, covered: covered as u16, letters };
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
        let Track { markup, markup_id, start, mut last, .. } = self.tracks[before as usize];
        let (second_len, close_len, is_numeric) =
            (self.number.digits.len + markup.open.len, markup.close.len, markup.is_numeric);
        let (mut at, mut start_len, far_starts) = (self.progress.at, start.len, self.far_starts.as_slice());
        while let [Segment { value, track }, later @ ..] = rest
            && let start = &far_starts[*track as usize]
            && start.before == before
            && last.value.len <= LONGEST_VALUE
        {
            let (distance, len) = (at - last.at, u32::from(start.len));
            let first = Repeat { length: close_len + u32::from(start.covered), distance };
            sink.repeats(
                first,
                Some(&start.letters),
                Repeat { length: second_len, distance: distance + len - start_len },
            );
            write_value(*value, Likeness::default(), is_numeric, self.text, sink);
            (last.at, last.value, at) = (at, *value, at + len + second_len + value.len + close_len);
            (before, start_len, rest) = (*track, len, later);
        }
        (self.progress.at, self.tracks[before as usize].last) = (at, last);
        self.opens_at[markup_id as usize] = last.at + start_len + self.number.digits.len;
        (before, rest)
    }
}
