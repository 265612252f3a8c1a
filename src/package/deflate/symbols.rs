//! Deflate without a search: a writer that knows where it repeats itself gives the symbols directly.

use super::huffman::{Bits, Code, codes};

const END_OF_BLOCK: usize = 256;
const SYMBOLS: usize = 286;
const DISTANCES: usize = 30;
/// Four literals fit in one write.
const CODE_BITS: u32 = 13;
/// The codes of distances below this are looked up whole.
const NEAR: usize = 1024;

/// Fills a word of literals where there is no byte. UTF-8 never has it.
pub(crate) const NO_BYTE: u8 = 0xFF;

/// Bytes that also stand `distance` earlier.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Repeat {
    pub length: u32,
    pub distance: u32,
}

impl Repeat {
    pub(crate) const NONE: Self = Self { length: 0, distance: 0 };
    pub(crate) const SHORTEST: u32 = 3;
    /// Deflate allows 258, but this fits in a byte.
    pub(crate) const LONGEST: u32 = 255;
    /// The farthest that deflate can look back.
    pub(crate) const REACH: u32 = 32_768;
}

/// Up to three literals that are written many times, and so coded once.
#[derive(Clone, Copy, Default)]
pub(crate) struct Literals(Code);

/// Takes the symbols of a block: to count them, or to code them.
pub(crate) trait SymbolSink {
    /// None, one, two and three of the last of three bytes.
    fn endings(&self, _bytes: u32) -> [Literals; 4] {
        Default::default()
    }

    /// Eight bytes that may be [`NO_BYTE`]. `is_numeric` promises that the others are digits, points and minus signs.
    fn word(&mut self, bytes: u64, is_numeric: bool);

    /// The same for four bytes of any kind.
    #[inline(always)]
    fn four(&mut self, bytes: u32) {
        bytes.to_le_bytes().into_iter().for_each(|byte| self.literal(byte));
    }

    fn literal(&mut self, byte: u8);

    /// A repeat that deflate allows, or [`Repeat::NONE`].
    fn repeat(&mut self, repeat: Repeat);

    /// Two of those in one step, perhaps with the last `letters` of a column between them.
    fn repeats(&mut self, first: Repeat, letters: Option<&Literals>, second: Repeat);

    /// Two with the last `digits` of a row number between them. The second has the first one's distance, unless its
    /// `length` is 0.
    fn repeats_at_one_distance(&mut self, first: Repeat, digits: &Literals, length: u32);
}

/// How often each symbol comes in a sample.
pub(crate) struct SymbolCounts {
    symbols: [u32; SYMBOLS],
    distances: [u32; DISTANCES],
    /// How often a reference ends anew. A sample says little of which digits and letters those are.
    row_digits: u32,
    column_letters: u32,
    /// What each symbol counts from now on.
    pub weight: u32,
}

impl SymbolSink for &mut SymbolCounts {
    #[inline(always)]
    fn word(&mut self, bytes: u64, _: bool) {
        bytes.to_le_bytes().into_iter().for_each(|byte| self.literal(byte));
    }

    #[inline(always)]
    fn literal(&mut self, byte: u8) {
        self.symbols[usize::from(byte)] += self.weight;
    }

    #[inline(always)]
    fn repeat(&mut self, Repeat { length, distance }: Repeat) {
        if length > 0 {
            self.symbols[length_symbol(length).0] += self.weight;
            self.distances[distance_symbol(distance).0] += self.weight;
        }
    }

    #[inline(always)]
    fn repeats(&mut self, first: Repeat, letters: Option<&Literals>, second: Repeat) {
        self.repeat(first);
        self.repeat(second);
        self.column_letters += u32::from(letters.is_some()) * self.weight;
    }

    #[inline(always)]
    fn repeats_at_one_distance(&mut self, first: Repeat, _: &Literals, length: u32) {
        self.repeats(first, None, Repeat { length, ..first });
        self.row_digits += self.weight;
    }
}

impl SymbolCounts {
    pub(crate) fn new() -> Self {
        Self { symbols: [0; SYMBOLS], distances: [0; DISTANCES], row_digits: 0, column_letters: 0, weight: 1 }
    }

    pub(crate) fn fit(mut self) -> Codes {
        self.symbols[usize::from(NO_BYTE)] = 0;
        self.symbols[usize::from(b'0')..][..10].iter_mut().for_each(|count| *count += self.row_digits / 9);
        self.symbols[usize::from(b'A')..][..26].iter_mut().for_each(|count| *count += self.column_letters / 25);
        let (symbols, distances) = (codes(self.symbols, CODE_BITS), codes(self.distances, CODE_BITS));
        let whole = |codes: &[Code], (symbol, extra): (usize, Code)| codes[symbol].then(extra);
        let numeral_code = |low_bits: usize| match low_bits as u8 {
            15 => Code::default(),
            digit @ 0..10 => symbols[usize::from(b'0' + digit)],
            sign => symbols[usize::from(0x20 + sign)],
        };
        Codes {
            literals: std::array::from_fn(|byte| symbols[byte].unless(byte == usize::from(NO_BYTE))),
            lengths: std::array::from_fn(|length| {
                whole(&symbols, length_symbol(Repeat::SHORTEST.max(length as u32))).unless(length == 0)
            }),
            near: std::array::from_fn(|distance| {
                whole(&distances, distance_symbol(1.max(distance as u32))).unless(distance == 0)
            }),
            pairs: std::array::from_fn(|pair| numeral_code(pair % 16).then(numeral_code(pair / 16))),
            symbols,
            distances,
        }
    }
}

/// The Huffman codes of one block.
pub(crate) struct Codes {
    symbols: [Code; SYMBOLS],
    distances: [Code; DISTANCES],
    literals: [Code; 256],
    /// Two characters of a numeral, by the low four bits of each.
    pairs: [Code; 256],
    /// By length and by distance, with the extra bits.
    lengths: [Code; Repeat::LONGEST as usize + 1],
    near: [Code; NEAR],
}

impl Codes {
    /// Starts a block that will inflate to `length` bytes.
    pub(crate) fn start_block<'a>(&'a self, length: usize, buffer: &'a mut Vec<u8>) -> BlockCoder<'a> {
        // No byte costs more than a literal's longest code.
        let room = length * 2 + 1024;
        if buffer.len() < room {
            // Fresh zeros cost no memory until they are written to, and most never are.
            *buffer = vec![0; room + room / 4];
        }
        BlockCoder { codes: self, bits: Bits::new(buffer).start_block(&self.symbols, &self.distances) }
    }

    #[inline(always)]
    fn repeat(&self, Repeat { length, distance }: Repeat) -> [Code; 2] {
        let far = || {
            let (symbol, extra) = distance_symbol(distance);
            self.distances[symbol].then(extra)
        };
        [self.lengths[usize::from(length as u8)], self.near.get(distance as usize).copied().unwrap_or_else(far)]
    }
}

/// Writes one block.
pub(crate) struct BlockCoder<'a> {
    codes: &'a Codes,
    bits: Bits<'a>,
}

impl<'a> BlockCoder<'a> {
    /// The block, at the start of the buffer.
    #[inline(always)]
    pub(crate) fn finish(mut self) -> &'a [u8] {
        self.bits.write([self.codes.symbols[END_OF_BLOCK]]);
        self.bits.finish()
    }
}

impl SymbolSink for BlockCoder<'_> {
    #[inline(always)]
    fn endings(&self, bytes: u32) -> [Literals; 4] {
        let code = |place: u32| self.codes.literals[usize::from((bytes >> (8 * place)) as u8)];
        let two = code(1).then(code(2));
        [Literals::default(), Literals(code(2)), Literals(two), Literals(code(0).then(two))]
    }

    #[inline(always)]
    fn word(&mut self, bytes: u64, is_numeric: bool) {
        let byte = |word: u64, place: u32| usize::from((word >> (8 * place)) as u8);
        if is_numeric {
            let low_bits = bytes & u64::from_le_bytes([0x0F; 8]);
            let pair = |place| self.codes.pairs[byte(low_bits | low_bits >> 4, place)];
            self.bits.write_any([pair(0), pair(2), pair(4), pair(6)]);
        } else {
            self.four(bytes as u32);
            self.four((bytes >> 32) as u32);
        }
    }

    #[inline(always)]
    fn four(&mut self, bytes: u32) {
        let code = |place: u32| self.codes.literals[usize::from((bytes >> (8 * place)) as u8)];
        self.bits.write([code(0), code(1), code(2), code(3)]);
    }

    #[inline(always)]
    fn literal(&mut self, byte: u8) {
        self.bits.write([self.codes.literals[usize::from(byte)]]);
    }

    #[inline(always)]
    fn repeat(&mut self, repeat: Repeat) {
        self.bits.write(self.codes.repeat(repeat));
    }

    #[inline(always)]
    fn repeats(&mut self, first: Repeat, letters: Option<&Literals>, second: Repeat) {
        let ([a, b], [c, d]) = (self.codes.repeat(first), self.codes.repeat(second));
        match letters {
            Some(letters) => self.bits.write_any([a, b, letters.0, c, d]),
            None => self.bits.write_any([a, b, c, d]),
        }
    }

    #[inline(always)]
    fn repeats_at_one_distance(&mut self, first: Repeat, digits: &Literals, length: u32) {
        let ([first, distance], second) = (self.codes.repeat(first), self.codes.lengths[usize::from(length as u8)]);
        self.bits.write_any([first, distance, digits.0, second, distance.unless(length == 0)]);
    }
}

/// A length's symbol and its extra bits.
#[inline(always)]
fn length_symbol(length: u32) -> (usize, Code) {
    let extra = ((length - 3) | 4).ilog2() - 2;
    (257 + (4 * extra + ((length - 3) >> extra)) as usize, Code::new(length - 3, extra))
}

/// A distance's symbol and its extra bits.
#[inline(always)]
fn distance_symbol(distance: u32) -> (usize, Code) {
    let extra = ((distance - 1) | 2).ilog2() - 1;
    ((2 * extra + ((distance - 1) >> extra)) as usize, Code::new(distance - 1, extra))
}
