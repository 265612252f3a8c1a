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
//! What a value has in common with that of the cell which is repeated joins the repeat before it or after it.
//! A segment without a row number is one repeat.

mod alike;
mod any;
mod far;
mod value;

use foldhash::HashMap;

use self::alike::SegmentShape;
use self::far::FarPlan;
use self::value::ValueWriter;
use super::markup::Fragment;
use super::track::{CLOSE_IDS, LastSegment, Markup, Model, Segment, SegmentRow, Track, XmlValue, same_start};
use crate::cpu::with_best_instructions;
use crate::package::deflate::{Literals, Repeat, SymbolSink};

/// The longest value of a regular segment. With its markup and the start of the next, it still fits in one repeat.
const LONGEST_VALUE: u32 = 128;
/// The segment above is in reach up to the end of its value.
const REACH: u32 = Repeat::REACH - LONGEST_VALUE;

/// Writes the rows of one chunk, or a sample of them.
pub(super) struct SymbolWriter<'a> {
    list: &'a [Segment],
    tracks: &'a mut [Track],
    text: &'a [u8],
    /// The last segments by the id of their markup, and after those by the id of their ending.
    lefts: Vec<LeftSegment>,
    /// By markup and the last letter of the column.
    ending_ids: HashMap<(u32, u8), u32>,
    /// By their id, where closing markups last ended when they had to be coded alone.
    closes_at: [u32; CLOSE_IDS],
    /// By track, once a row is too long to repeat the one above.
    far_plans: Vec<Option<FarPlan>>,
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

impl Progress {
    /// How many bytes wait.
    #[inline(always)]
    fn waiting(&self) -> u32 {
        self.repeated + self.close % 256
    }

    #[inline(always)]
    fn close_id(&self) -> usize {
        self.close as usize / 256
    }

    /// Those bytes as a repeat of their own, if they can be one.
    #[inline(always)]
    fn waiting_alone(&self, closes_at: &[u32; CLOSE_IDS]) -> Option<Repeat> {
        let distance = if self.repeated > 0 { self.distance } else { self.at - closes_at[self.close_id()] };
        let is_allowed = distance <= Repeat::REACH && self.waiting() >= Repeat::SHORTEST;
        is_allowed.then_some(Repeat { length: self.waiting(), distance })
    }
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
            ending_ids: HashMap::default(),
            closes_at: [0; _],
            far_plans: Vec::new(),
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
        let Self { tracks, lefts, closes_at, text, number, progress, .. } = self;
        let (tracks, lefts, mut rest) = (&mut **tracks, lefts.as_mut_slice(), segments.iter());
        while let Some(&Segment { value, track }) = rest.as_slice().first() {
            let (track, row_number) = (&mut tracks[track as usize], u64::from_le_bytes(number.digits.bytes));
            let (up, same_digits) = (progress.at - track.last.at, same_start(row_number, track.last.row_number));
            let changed_digits = number.digits.len.wrapping_sub(same_digits) as usize;
            if up > REACH || value.len > LONGEST_VALUE || changed_digits > 3 || track.model == Model::Any {
                break;
            }
            let mut first = Repeat { length: progress.waiting() + track.start.len, distance: up };
            if track.model == Model::Bare && first.length + track.markup.open.len > Repeat::LONGEST {
                break;
            }
            // After another kind of cell than above, what waits is a repeat of its own.
            if track.last.close_before != progress.close || progress.repeated * (up ^ progress.distance) != 0 {
                let Some(waiting) = progress.waiting_alone(closes_at) else { break };
                sink.repeat(waiting);
                (closes_at[progress.close_id()], first.length) = (progress.at, track.start.len);
            }
            rest.next();
            let open_at = progress.at + track.start.len + (number.digits.len & track.markup.number_mask);
            let last = LastSegment { at: progress.at, close_before: progress.close, row_number, value };
            let above = std::mem::replace(&mut track.last, last).value;
            let left =
                std::mem::replace(&mut lefts[track.markup_id as usize], LeftSegment { open_at, word: value.word });
            (progress.at, progress.close) = (track.end(open_at, value), track.close);

            let Markup { open: Fragment { len: open_len, .. }, is_numeric, .. } = track.markup;
            let writer = ValueWriter { value, is_numeric, text };
            if track.model == Model::Left && left.open_at > number.at {
                progress.repeated = 0;
                let second = Repeat { length: number.digits.len + open_len, distance: open_at - left.open_at };
                writer.like_left(left.word, first, None, second, &mut sink);
            } else if track.model == Model::Bare {
                progress.distance = up + value.len - above.len;
                progress.repeated = writer.bare(above, Repeat { length: first.length + open_len, ..first }, &mut sink);
            } else {
                progress.distance = up + value.len - above.len;
                first.length += same_digits;
                progress.repeated =
                    writer.like_above(above, first, &number.endings[changed_digits], open_len, &mut sink);
            }
        }
        (sink, rest.as_slice())
    }
}

/// The last three digits of a row's number.
#[inline(always)]
fn last_digits(row: &SegmentRow) -> u32 {
    (u64::from_le_bytes(row.number.bytes) << (64 - 8 * row.number.len) >> 40) as u32
}

#[inline(always)]
fn same_fragment_start(one: &Fragment<16>, other: &Fragment<16>) -> u32 {
    ((u128::from_le_bytes(one.bytes) ^ u128::from_le_bytes(other.bytes)).trailing_zeros() / 8)
        .min(one.len)
        .min(other.len)
}
