//! Rows so long that the one above is out of reach. Each segment starts much like the one before it.
//!
//! Its second repeat is of a cell whose column ends in the same letter, if one is in reach. That saves a literal.

use super::value::ValueWriter;
use super::{LeftSegment, REACH, SymbolWriter, same_fragment_start};
use crate::engine::rows::track::{LastSegment, Model, Segment};
use crate::package::deflate::{Literals, Repeat, SymbolSink};

/// How a segment of one track is written after one of another. A track is too large to be fetched for each cell, while
/// thousands of these fit in the cache.
#[derive(Clone, Copy)]
pub(super) struct FarPlan {
    /// The letters of the column that are in neither repeat.
    letters: Literals,
    /// The other track, and the closing markup that its segment must follow as this one does.
    before: u32,
    close_before: u16,
    close: u16,
    /// In `lefts`: what the second repeat is of, and the two places where this segment goes.
    model: u32,
    ids: [u32; 2],
    /// Without the row number and the value: the two repeats, and the markup on each side of that number.
    first_len: u8,
    second_len: u8,
    start_len: u8,
    open_len: u8,
    is_numeric: bool,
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
        self.far_plans.resize(self.tracks.len(), None);
        while let Some(&Segment { track, .. }) = rest.first()
            && let Some(plan) = self.far_plan(before, track, &sink)
        {
            self.far_plans[track as usize] = Some(plan);
            // Where the row above is short, the next segment may have a better model there.
            let count = if self.number.follows_long_row { rest.len() } else { 1 };
            let written = self.planned_segments(before, &rest[..count], &mut sink);
            let Some(last) = rest[..written].last() else { break };
            (before, rest) = (last.track, &rest[written..]);
        }
        (sink, rest)
    }

    /// For the next segment, which has the track `index` and follows one of the track `before`.
    #[inline(always)]
    fn far_plan(&mut self, before: u32, index: u32, sink: &impl SymbolSink) -> Option<FarPlan> {
        let Self { tracks, lefts, ending_ids, number, progress, .. } = self;
        let (other, track) = (&tracks[before as usize], &tracks[index as usize]);
        let covered = same_fragment_start(&track.start, &other.start);
        let (letters, open_at) = (track.start.len - covered, progress.at + track.start.len + number.digits.len);
        let is_alike = progress.repeated == 0 && covered >= Repeat::SHORTEST && letters <= 3;
        let is_far = progress.at - track.last.at > REACH;
        if !is_alike || !is_far || matches!(track.model, Model::Any | Model::Bare) || track.markup.open.len == 0 {
            return None;
        }
        let last_three = (u128::from_le_bytes(track.start.bytes) >> (8 * (track.start.len - 3))) as u32;
        let ending = (track.markup_id, (last_three >> 16) as u8);
        let known = self.far_plans[index as usize].map(|plan| plan.ids[1]).or_else(|| ending_ids.get(&ending).copied());
        let ending_id = known.unwrap_or_else(|| {
            lefts.push(LeftSegment::NONE);
            *ending_ids.entry(ending).or_insert(lefts.len() as u32 - 1)
        });
        let left_at = lefts[ending_id as usize].open_at;
        let repeated_letters = u32::from(letters > 0 && left_at > number.at && open_at - left_at <= REACH);
        Some(FarPlan {
            letters: sink.endings(last_three << (8 * repeated_letters))[(letters - repeated_letters) as usize],
            before,
            close_before: progress.close as u16,
            close: track.close as u16,
            model: if repeated_letters > 0 { ending_id } else { track.markup_id },
            ids: [track.markup_id, ending_id],
            first_len: (progress.close % 256 + covered) as u8,
            second_len: (repeated_letters + track.markup.open.len) as u8,
            start_len: track.start.len as u8,
            open_len: track.markup.open.len as u8,
            is_numeric: track.markup.is_numeric,
        })
    }

    /// Goes on after a segment of the track `before`, for as long as the plans fit. Returns how many it has written.
    #[inline(always)]
    fn planned_segments(&mut self, mut before: u32, segments: &[Segment], sink: &mut impl SymbolSink) -> usize {
        let Self { tracks, lefts, far_plans, text, number, progress, .. } = self;
        let (plans, lefts, text, row_at) = (far_plans.as_slice(), lefts.as_mut_slice(), *text, number.at);
        let LastSegment { at: mut before_at, mut close_before, .. } = tracks[before as usize].last;
        let (mut at, mut rest, digit_count) = (progress.at, segments, number.digits.len);
        while let &[Segment { value, track }, ref later @ ..] = rest
            && let Some(plan) = &plans[track as usize]
            && (plan.before, u32::from(plan.close_before)) == (before, close_before)
        {
            let (left, open_at) = (lefts[plan.model as usize], at + u32::from(plan.start_len) + digit_count);
            let first = Repeat { length: plan.first_len.into(), distance: at - before_at };
            let second = Repeat { length: digit_count + u32::from(plan.second_len), distance: open_at - left.open_at };
            if left.open_at <= row_at || first.distance | second.distance >= Repeat::REACH {
                break;
            }
            plan.ids.iter().for_each(|&id| lefts[id as usize] = LeftSegment { open_at, word: value.word });
            (before, before_at, close_before, rest) = (track, at, plan.close_before.into(), later);
            at = open_at + u32::from(plan.open_len) + value.len + u32::from(plan.close % 256);
            let writer = ValueWriter { value, is_numeric: plan.is_numeric, text };
            if writer.is_short_numeral() {
                ValueWriter { is_numeric: true, ..writer }.like_left(
                    left.word,
                    first,
                    Some(&plan.letters),
                    second,
                    sink,
                );
            } else {
                writer.like_left(left.word, first, Some(&plan.letters), second, sink);
            }
        }
        let written = &segments[..segments.len() - rest.len()];
        if let Some(&Segment { value, .. }) = written.last() {
            let (track, row_number) = (&mut tracks[before as usize], u64::from_le_bytes(number.digits.bytes));
            track.last = LastSegment { at: before_at, close_before, row_number, value };
            (progress.at, progress.close) = (at, track.close);
        }
        written.len()
    }
}
