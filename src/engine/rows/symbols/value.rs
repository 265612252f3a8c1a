//! A segment's value, and the two repeats before it, which take in what it has in common with their own.

use std::hint::select_unpredictable;

use crate::engine::rows::track::{LOW_BYTES, Likeness, XmlValue, word_at};
use crate::package::deflate::{Literals, Repeat, SymbolSink};

/// The most of bare segments that may wait. With the markup of the next one, it still fits in one repeat.
const LONGEST_BARE: u32 = 184;

#[derive(Clone, Copy)]
pub(super) struct ValueWriter<'a> {
    pub value: XmlValue,
    pub is_numeric: bool,
    /// Where a long value lies.
    pub text: &'a [u8],
}

impl ValueWriter<'_> {
    /// Most values are. A loop that branches on this gets code for them that has less to decide.
    #[inline(always)]
    pub(super) fn is_short_numeral(self) -> bool {
        (1..=8).contains(&self.value.len) && self.is_numeric
    }

    /// Both repeats are of the segment `above`, with the changed `digits` of the row number between them. Returns how
    /// much is left for the next repeat. Whether the value is equal depends on the data, so that is no branch.
    #[inline(always)]
    pub(super) fn like_above(
        self,
        above: XmlValue,
        first: Repeat,
        digits: &Literals,
        open_len: u32,
        sink: &mut impl SymbolSink,
    ) -> u32 {
        let likeness = Likeness::of(self.value, above, self.text);
        let length = open_len + likeness.prefix;
        sink.repeats_at_one_distance(first, digits, select_unpredictable(likeness.is_equal, 0, length));
        self.write(likeness, sink);
        select_unpredictable(likeness.is_equal, length, likeness.suffix)
    }

    /// Without a row number, `markup` is one repeat of the segment `above`. Returns how much is left for the next repeat,
    /// which is all of it if the value is equal.
    #[inline(always)]
    pub(super) fn bare(self, above: XmlValue, markup: Repeat, sink: &mut impl SymbolSink) -> u32 {
        let mut likeness = Likeness::of(self.value, above, self.text);
        if markup.length + likeness.prefix > Repeat::LONGEST {
            likeness = Likeness::default();
        }
        let repeat = Repeat { length: markup.length + likeness.prefix, ..markup };
        let waits = likeness.is_equal & (repeat.length <= LONGEST_BARE);
        let [length, distance] = [repeat.length, repeat.distance].map(|part| select_unpredictable(waits, 0, part));
        sink.repeat(Repeat { length, distance });
        self.write(likeness, sink);
        select_unpredictable(waits, repeat.length, likeness.suffix)
    }

    /// The second repeat is of a segment to the left, whose value has this `word`.
    #[inline(always)]
    pub(super) fn like_left(
        self,
        word: u64,
        first: Repeat,
        letters: Option<&Literals>,
        second: Repeat,
        sink: &mut impl SymbolSink,
    ) {
        let likeness = Likeness::of_start(self.value, word);
        sink.repeats(first, letters, Repeat { length: second.length + likeness.prefix, ..second });
        self.write(likeness, sink);
    }

    /// Writes what no repeat has.
    #[inline(always)]
    pub(super) fn write(self, likeness: Likeness, sink: &mut impl SymbolSink) {
        let Self { value, is_numeric, text } = self;
        if value.is_long() {
            let (mut start, end) = (value.start() + likeness.prefix, value.start() + value.len - likeness.suffix);
            while start < end && is_numeric {
                sink.word(word_at(text, start) | !LOW_BYTES[(end - start).min(8) as usize], true);
                start += 8;
            }
            // Text goes four bytes at a time, which is what one write holds.
            if start < end {
                let (fours, last) = text[start as usize..end as usize - 1].as_chunks();
                fours.iter().for_each(|&four| sink.four(u32::from_le_bytes(four)));
                let count = last.len() as u32 + 1;
                sink.four((word_at(text, end - count) | !0 << (8 * count)) as u32);
            }
        } else if value.len > 0 {
            sink.word(value.word | LOW_BYTES[likeness.prefix.min(8) as usize], is_numeric);
        }
    }
}
