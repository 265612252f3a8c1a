//! What the writer works on: segments, and the tracks that say what stands around their values.
//!
//! A segment is a start tag up to the row number, that number, and a value between two pieces of markup. A cell is
//! one segment, and so is the start of a row. A formula has several.

use super::markup::Fragment;
use crate::package::deflate::{NO_BYTE, Repeat};

/// This many bytes can be read from the start of any value in the text.
pub(super) const PADDING: usize = 32;

/// The rows of one chunk.
#[derive(Default)]
pub(super) struct Segments {
    /// It may be longer than the rows need.
    pub list: Vec<Segment>,
    pub rows: Vec<SegmentRow>,
    pub tracks: Vec<Track>,
    /// How many different markups the tracks may have.
    pub markups: usize,
    pub has_formulas: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Segment {
    pub value: XmlValue,
    pub track: u32,
}

#[derive(Clone, Copy)]
pub(super) struct SegmentRow {
    pub number: Fragment<8>,
    /// Its segments.
    pub start: u32,
    pub end: u32,
}

/// A value as the XML has it.
#[derive(Clone, Copy)]
#[repr(Rust, packed(4))]
pub(super) struct XmlValue {
    /// Up to eight bytes, filled up with [`NO_BYTE`]. A longer value has four of those, and its place in the text.
    pub word: u64,
    pub len: u32,
}

/// For each count, a word with so many bytes set.
pub(super) static LOW_BYTES: [u64; 9] = {
    let (mut masks, mut count) = ([0; 9], 1);
    while count <= 8 {
        masks[count] = !0 >> (64 - 8 * count);
        count += 1;
    }
    masks
};

impl XmlValue {
    pub(super) const EMPTY: Self = Self { word: u64::from_le_bytes([NO_BYTE; 8]), len: 0 };

    /// `word` holds the first bytes of the value, which starts at `start` of the text if it is longer.
    #[inline(always)]
    pub(super) fn new(word: u64, start: u32, len: u32) -> Self {
        let (short, long) = (word | !LOW_BYTES[len.min(8) as usize], u64::from(start) << 32 | LOW_BYTES[4]);
        Self { word: std::hint::select_unpredictable(len <= 8, short, long), len }
    }

    #[inline(always)]
    pub(super) fn is_long(self) -> bool {
        self.len > 8
    }

    /// Where a long value starts in the text.
    #[inline(always)]
    pub(super) fn start(self) -> u32 {
        (self.word >> 32) as u32
    }
}

/// What stands around a value.
#[derive(Clone, Copy)]
pub(super) struct Markup {
    pub open: Fragment<64>,
    pub close: Fragment<16>,
    /// All ones if a row number comes before it, and 0 if none does.
    pub number_mask: u32,
    /// Whether its values have only digits, points and minus signs.
    pub is_numeric: bool,
}

impl Markup {
    pub(super) fn new(open: &[u8], close: &[u8], follows_number: bool, is_numeric: bool) -> Self {
        let number_mask = if follows_number { !0 } else { 0 };
        Self { open: Fragment::new(open), close: Fragment::new(close), number_mask, is_numeric }
    }
}

/// Segments that differ only in their row number and their value, such as a column's cells of one format.
pub(super) struct Track {
    pub start: Fragment<16>,
    pub markup: Markup,
    /// The same for tracks with the same markup.
    pub markup_id: u32,
    /// The length of its closing markup, and from the ninth bit on an id for that, below [`CLOSE_IDS`].
    pub close: u32,
    pub model: Model,
    pub last: LastSegment,
}

impl Track {
    pub(super) fn new(start: Fragment<16>, markup: Markup, markup_id: u32) -> Self {
        // The few closing markups differ in their length or in the name of their first tag.
        let close_id = markup.close.len * 2 + u32::from(markup.close.bytes[2] == b'f');
        let model = match markup.number_mask {
            0 if start.len + markup.open.len >= Repeat::SHORTEST => Model::Bare,
            1.. if start.len.min(markup.open.len) >= Repeat::SHORTEST => Model::Above,
            _ => Model::Any,
        };
        Self { start, markup, markup_id, close: close_id * 256 + markup.close.len, model, last: LastSegment::NONE }
    }

    /// Where a segment ends, if its markup after the row number starts at `open_at`.
    #[inline(always)]
    pub(super) fn end(&self, open_at: u32, value: XmlValue) -> u32 {
        open_at + self.markup.open.len + value.len + self.markup.close.len
    }
}

pub(super) const CLOSE_IDS: usize = 32;

/// Where the markup before a track's values is repeated from.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Model {
    /// The segment above, which may have a like value.
    Above,
    /// If there is one, a segment to the left, which is nearer and has the whole row number.
    Left,
    /// It has no row number, so all of it is one repeat of the segment above.
    Bare,
    /// Its pieces may be too short for a repeat.
    Any,
}

/// What the writer remembers of a track.
#[derive(Clone, Copy)]
pub(super) struct LastSegment {
    /// Where it starts in the XML.
    pub at: u32,
    /// The closing markup before it.
    pub close_before: u32,
    pub row_number: u64,
    pub value: XmlValue,
}

impl LastSegment {
    pub(super) const NONE: Self = Self { at: 0, close_before: 0, row_number: 0, value: XmlValue::EMPTY };
}

#[inline(always)]
pub(super) fn word_at(text: &[u8], start: u32) -> u64 {
    u64::from_le_bytes(*bytes_at(text, start))
}

#[inline(always)]
pub(super) fn bytes_at<const N: usize>(text: &[u8], start: u32) -> &[u8; N] {
    text[start as usize..start as usize + N].try_into().expect("the range has this length")
}

/// How many bytes two words share at their start.
#[inline(always)]
pub(super) fn same_start(one: u64, other: u64) -> u32 {
    (one ^ other).trailing_zeros() / 8
}

/// What a value has in common with an earlier one.
#[derive(Clone, Copy, Default)]
pub(super) struct Likeness {
    /// The bytes at its start, and the others at its end if they are enough for a repeat.
    pub prefix: u32,
    pub suffix: u32,
    pub is_equal: bool,
}

impl Likeness {
    /// Only the start of a short value, beside the `word` of another.
    #[inline(always)]
    pub(super) fn of_start(value: XmlValue, word: u64) -> Self {
        let prefix = if value.is_long() { 0 } else { same_start(value.word, word).min(value.len) };
        Self { prefix, ..Self::default() }
    }

    #[inline(always)]
    pub(super) fn of(value: XmlValue, above: XmlValue, text: &[u8]) -> Self {
        if !value.is_long() {
            return Self { is_equal: value.word == above.word, ..Self::of_start(value, above.word) };
        } else if !above.is_long() {
            return Self::default();
        }
        let (shorter, mut prefix, mut suffix) = (value.len.min(above.len), 0, 0);
        loop {
            let same = same_start(word_at(text, value.start() + prefix), word_at(text, above.start() + prefix));
            prefix = shorter.min(prefix + same);
            if same < 8 || prefix == shorter {
                break;
            }
        }
        while suffix + 8 <= shorter {
            let end = |value: XmlValue| word_at(text, value.start() + value.len - suffix - 8);
            let same = (end(value) ^ end(above)).leading_zeros() / 8;
            suffix += same;
            if same < 8 {
                break;
            }
        }
        let suffix = Some(suffix.min(value.len - prefix)).filter(|&suffix| suffix >= Repeat::SHORTEST).unwrap_or(0);
        Self { prefix, suffix, is_equal: prefix == value.len && prefix == above.len }
    }
}
