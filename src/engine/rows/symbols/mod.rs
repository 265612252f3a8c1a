//! Writes segments as deflate's symbols, without a look at their XML.
//!
//! The length of every piece of markup is known, and so is where it stood last. A segment is usually two repeats and a
//! few literals:
//!
//! ```text
//! </v></c><c r="C10   7   " t="s"><v>   42
//! └ the row above ┘       └ the row above, or with the whole row number a cell to the left
//! ```
//!
//! What a value has in common with the one that it follows in this way joins the repeat before it or after it.

mod alike;
mod far;

use std::hint::select_unpredictable;

use self::alike::SegmentShape;
use self::far::FarStart;
use super::markup::Fragment;
use super::track::{
    CLOSE_IDS, LOW_BYTES, LastSegment, Likeness, Markup, Model, Segment, SegmentRow, Track, XmlValue, same_start,
    word_at,
};
use crate::cpu::with_best_instructions;
use crate::package::deflate::{Literals, Repeat, SymbolSink};

/// The longest value of a regular segment. With its markup and the start of the next, it still fits in one repeat.
const LONGEST_VALUE: u32 = 128;
const LONGEST_WAITING: u32 = LONGEST_VALUE + 64;
/// The segment above is in reach up to the end of its value.
const REACH: u32 = Repeat::REACH - LONGEST_VALUE;

/// Writes the rows of one chunk, or a sample of them.
pub(super) struct SymbolWriter<'a> {
    list: &'a [Segment],
    tracks: &'a mut [Track],
    text: &'a [u8],
    /// By the id of their markup, the last segments.
    lefts: Vec<LeftSegment>,
    /// By their id, where closing markups last ended when they had to be coded alone.
    closes_at: [u32; CLOSE_IDS],
    /// By track, once a row is too long to repeat the one above.
    far_starts: Vec<FarStart>,
    /// Of the last rows that were alike.
    shapes: Vec<SegmentShape>,
    progress: Progress,
    number: RowNumber,
}

/// The end of the last segment. Its last symbols wait, because the next repeat may take them in.
#[derive(Clone, Copy)]
struct Progress {
    /// The length of the XML so far. It starts so high that position 0 is out of reach.
    at: u32,
    /// The bytes before its closing markup that repeat the segment above, and how far away that one's end is.
    repeated: u32,
    distance: u32,
    /// As in [`Track::close`].
    close: u32,
}

/// What a later segment with the same markup may repeat.
#[derive(Clone, Copy)]
struct LeftSegment {
    /// Where its markup after the row number starts.
    open_at: u32,
    word: u64,
}

impl LeftSegment {
    const NONE: Self = Self { open_at: 0, word: XmlValue::EMPTY.word };
}

struct RowNumber {
    digits: Fragment<8>,
    /// None, one, two and three of its last digits.
    endings: [Literals; 4],
    /// Where the row starts.
    at: u32,
    /// Whether the start of the row above is out of reach.
    follows_long_row: bool,
}

impl<'a> SymbolWriter<'a> {
    /// The tracks have fewer than `markups` different ones.
    pub(super) fn new(list: &'a [Segment], tracks: &'a mut [Track], markups: usize, text: &'a [u8]) -> Self {
        let progress = Progress { at: 2 * Repeat::REACH, repeated: 0, distance: 0, close: 0 };
        let number =
            RowNumber { digits: Fragment::new(&[]), endings: Default::default(), at: 0, follows_long_row: false };
        Self {
            list,
            tracks,
            text,
            lefts: vec![LeftSegment::NONE; markups],
            closes_at: [0; _],
            far_starts: Vec::new(),
            shapes: Vec::new(),
            progress,
            number,
        }
    }

    /// The sink is passed by value, so that its state can stay in registers.
    /// The last segment of a chunk leaves no symbols waiting.
    pub(super) fn rows<Sink: SymbolSink>(&mut self, mut rows: &[SegmentRow], mut sink: Sink) -> Sink {
        while let Some(first) = rows.first() {
            sink = self.row(first, sink);
            let alike = self.count_alike(rows);
            if alike > 0 {
                sink = with_best_instructions(
                    #[inline(always)]
                    || self.alike_rows(&rows[..=alike], sink),
                );
            }
            rows = &rows[alike + 1..];
        }
        sink
    }

    pub(super) fn row<Sink: SymbolSink>(&mut self, row: &SegmentRow, mut sink: Sink) -> Sink {
        let digits = row.number;
        if self.number.digits.len != digits.len {
            self.tracks.iter_mut().for_each(|track| track.last = LastSegment::NONE);
        }
        let (at, follows_long_row) = (self.progress.at, self.progress.at - self.number.at > REACH);
        self.number = RowNumber { digits, endings: sink.endings(last_digits(row)), at, follows_long_row };
        let mut rest = &self.list[row.start as usize..row.end as usize];
        while let [first, later @ ..] = rest {
            let count = rest.len();
            if self.progress.at - self.tracks[first.track as usize].last.at <= REACH {
                (sink, rest) = with_best_instructions(
                    #[inline(always)]
                    || self.regular_segments(rest, sink),
                );
            } else if let Some(before) = (row.end as usize - count).checked_sub(1) {
                (sink, rest) = with_best_instructions(
                    #[inline(always)]
                    || self.far_segments(self.list[before].track, rest, sink),
                );
            }
            if rest.len() == count {
                (sink, rest) = (self.any_segment(row.end as usize - count, sink), later);
            }
        }
        sink
    }

    /// Writes segments for as long as each is two repeats and a value. Returns the others.
    #[inline(always)]
    fn regular_segments<Sink: SymbolSink>(&mut self, segments: &'a [Segment], mut sink: Sink) -> (Sink, &'a [Segment]) {
        let Self { tracks, lefts, text, number, progress, .. } = self;
        let (tracks, lefts, mut rest) = (&mut **tracks, lefts.as_mut_slice(), segments.iter());
        while let Some(&Segment { value, track }) = rest.as_slice().first() {
            let (track, row_number) = (&mut tracks[track as usize], u64::from_le_bytes(number.digits.bytes));
            let (up, same_digits) = (progress.at - track.last.at, same_start(row_number, track.last.row_number));
            let changed_digits = number.digits.len.wrapping_sub(same_digits) as usize;
            let follows_alike =
                track.last.close_before == progress.close && progress.repeated * (up ^ progress.distance) == 0;
            if !follows_alike
                || up > REACH
                || value.len > LONGEST_VALUE
                || changed_digits > 3
                || track.model == Model::Any
            {
                break;
            }
            rest.next();
            let first = Repeat { length: progress.repeated + progress.close % 256 + track.start.len, distance: up };
            let open_at = progress.at + track.start.len + number.digits.len;
            let last = LastSegment { at: progress.at, close_before: progress.close, row_number, value };
            let above = std::mem::replace(&mut track.last, last).value;
            let left =
                std::mem::replace(&mut lefts[track.markup_id as usize], LeftSegment { open_at, word: value.word });
            (progress.at, progress.close) = (track.end(open_at, value), track.close);

            let Markup { open: Fragment { len: open_len, .. }, is_numeric, .. } = track.markup;
            if track.model == Model::Left && left.open_at > number.at {
                progress.repeated = 0;
                let second = Repeat { length: number.digits.len + open_len, distance: open_at - left.open_at };
                write_like_left([first, second], None, value, left.word, is_numeric, text, &mut sink);
            } else {
                progress.distance = up + value.len - above.len;
                let (first, digits) =
                    (Repeat { length: first.length + same_digits, ..first }, &number.endings[changed_digits]);
                progress.repeated =
                    write_like_above(first, digits, open_len, [value, above], is_numeric, text, &mut sink);
            }
        }
        (sink, rest.as_slice())
    }

    #[inline(never)]
    fn any_segment<Sink: SymbolSink>(&mut self, index: usize, mut sink: Sink) -> Sink {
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
        write_value(value, likeness, track.markup.is_numeric, self.text, &mut sink);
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
        let (distance, waiting) = (at - model.at, repeated + close % 256);
        let is_allowed = |length| length >= Repeat::SHORTEST && distance <= Repeat::REACH;
        if model.close_before == close && (repeated == 0 || end_distance == distance) && is_allowed(waiting + covered) {
            return (Repeat { length: waiting + covered, distance }, covered);
        }
        let to_last_close = at - std::mem::replace(&mut self.closes_at[close as usize / 256], at);
        match if repeated > 0 { end_distance } else { to_last_close } {
            distance @ ..=Repeat::REACH if waiting >= Repeat::SHORTEST => {
                write_repeat(Repeat { length: waiting, distance }, sink)
            }
            _ => write_fragment(&before.markup.close.bytes, 0..waiting, sink),
        }
        if is_allowed(covered) { (Repeat { length: covered, distance }, covered) } else { (Repeat::NONE, 0) }
    }
}

/// The last three digits of a row's number.
#[inline(always)]
fn last_digits(row: &SegmentRow) -> u32 {
    (u64::from_le_bytes(row.number.bytes) << (64 - 8 * row.number.len) >> 40) as u32
}

/// Writes a segment as two repeats of the one above, and what its value has of its own. Returns how much is left for
/// the next repeat. Whether the value is equal depends on the data, so that is no branch.
#[inline(always)]
fn write_like_above(
    first: Repeat,
    digits: &Literals,
    open_len: u32,
    [value, above]: [XmlValue; 2],
    is_numeric: bool,
    text: &[u8],
    sink: &mut impl SymbolSink,
) -> u32 {
    let likeness = Likeness::of(value, above, text);
    let length = open_len + likeness.prefix;
    sink.repeats_at_one_distance(first, digits, select_unpredictable(likeness.is_equal, 0, length));
    write_value(value, likeness, is_numeric, text, sink);
    select_unpredictable(likeness.is_equal, length, likeness.suffix)
}

/// Writes a segment whose second repeat is of one to its left, whose value starts with the word `left`.
#[inline(always)]
fn write_like_left(
    [first, second]: [Repeat; 2],
    between: Option<&Literals>,
    value: XmlValue,
    left: u64,
    is_numeric: bool,
    text: &[u8],
    sink: &mut impl SymbolSink,
) {
    let likeness = Likeness::of_start(value, left);
    sink.repeats(first, between, Repeat { length: second.length + likeness.prefix, ..second });
    write_value(value, likeness, is_numeric, text, sink);
}

#[inline(always)]
fn same_fragment_start(one: &Fragment<16>, other: &Fragment<16>) -> u32 {
    ((u128::from_le_bytes(one.bytes) ^ u128::from_le_bytes(other.bytes)).trailing_zeros() / 8)
        .min(one.len)
        .min(other.len)
}

/// Writes what the value does not have in common with the one above.
#[inline(always)]
fn write_value(value: XmlValue, likeness: Likeness, is_numeric: bool, text: &[u8], sink: &mut impl SymbolSink) {
    if value.is_long() {
        let (mut start, end) = (value.start() + likeness.prefix, value.start() + value.len - likeness.suffix);
        while start < end {
            sink.word(word_at(text, start) | !LOW_BYTES[(end - start).min(8) as usize], is_numeric);
            start += 8;
        }
    } else if value.len > 0 {
        sink.word(value.word | LOW_BYTES[likeness.prefix.min(8) as usize], is_numeric);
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
