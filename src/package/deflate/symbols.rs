//! Deflate without a search: a writer that knows where it repeats itself gives the symbols directly.

use super::alphabet::{DISTANCES, END_OF_BLOCK, Repeat, SYMBOLS, distance_symbol, length_symbol};
use super::huffman::{Bits, HuffmanCode, codes};

/// Four literals fit in one write.
const CODE_BITS: u32 = 13;
/// The codes of distances below this are looked up whole.
const NEAR: usize = 1024;

/// Fills a word of literals where there is no byte. UTF-8 never has it.
pub(crate) const NO_BYTE: u8 = 0xFF;

/// Up to three literals that are written many times, and so coded once.
#[derive(Clone, Copy, Default)]
pub(crate) struct Literals(HuffmanCode);

/// Takes the symbols of a block: to count them, or to code them.
pub(crate) trait SymbolSink {
    /// None, one, two and three of the last of three bytes.
    fn endings(&self, bytes: u32) -> [Literals; 4];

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
    /// There are no codes yet, so each literal has one bit.
    #[inline(always)]
    fn endings(&self, _: u32) -> [Literals; 4] {
        [0, 1, 2, 3].map(|count| Literals(HuffmanCode::new(0, count)))
    }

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
        self.column_letters += letters.map_or(0, |letters| u32::from(letters.0.length())) * self.weight;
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
        // A symbol that the sample lacks may still come.
        let symbols = codes(self.symbols.map(|count| count.max(1)), CODE_BITS);
        let distances = codes(self.distances.map(|count| count.max(1)), CODE_BITS);
        let whole = |codes: &[HuffmanCode], (symbol, extra): (usize, HuffmanCode)| codes[symbol].then(extra);
        let numeral_code = |low_bits: usize| match low_bits as u8 {
            15 => HuffmanCode::default(),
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
    symbols: [HuffmanCode; SYMBOLS],
    distances: [HuffmanCode; DISTANCES],
    literals: [HuffmanCode; 256],
    /// Two characters of a numeral, by the low four bits of each.
    pairs: [HuffmanCode; 256],
    /// By length and by distance, with the extra bits.
    lengths: [HuffmanCode; Repeat::LONGEST as usize + 1],
    near: [HuffmanCode; NEAR],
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
    fn repeat(&self, Repeat { length, distance }: Repeat) -> [HuffmanCode; 2] {
        let distance = if distance < NEAR as u32 { self.near[distance as usize] } else { self.any_distance(distance) };
        [self.lengths[usize::from(length as u8)], distance]
    }

    #[inline(always)]
    fn any_distance(&self, distance: u32) -> HuffmanCode {
        let (symbol, extra) = distance_symbol(distance);
        self.distances[symbol].then(extra)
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
        let [a, b] = self.codes.repeat(first);
        let Some(letters) = letters else {
            let [c, d] = self.codes.repeat(second);
            return self.bits.write_any([a, b, c, d]);
        };
        // Whether the second is near depends on the column here, which would be mispredicted.
        let length = self.codes.lengths[usize::from(second.length as u8)];
        self.bits.write_any([a, b, letters.0, length, self.codes.any_distance(second.distance)]);
    }

    #[inline(always)]
    fn repeats_at_one_distance(&mut self, first: Repeat, digits: &Literals, length: u32) {
        let ([first, distance], second) = (self.codes.repeat(first), self.codes.lengths[usize::from(length as u8)]);
        self.bits.write_any([first, distance, digits.0, second, distance.unless(length == 0)]);
    }
}
