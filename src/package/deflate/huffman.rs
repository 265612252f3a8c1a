//! Huffman codes, and the bit stream they are written to (RFC 1951).

/// Bits to write, lowest first. They stand at the top of the word, and their number at the bottom, so that one shift
/// and one `or` append them.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct HuffmanCode(u64);

impl HuffmanCode {
    /// The lowest `length` of `bits`.
    #[inline(always)]
    pub(super) fn new(bits: u32, length: u32) -> Self {
        Self(u64::from(bits) << 32 << (32 - length) | u64::from(length))
    }

    #[inline(always)]
    pub(super) fn length(self) -> u8 {
        self.0 as u8
    }

    /// No bits if `is_none`, without a branch.
    #[inline(always)]
    pub(super) fn unless(self, is_none: bool) -> Self {
        Self(std::hint::select_unpredictable(is_none, 0, self.0))
    }

    #[inline(always)]
    pub(super) fn then(self, next: Self) -> Self {
        Self((self.0 >> next.length() & !0xFF) + next.0 + u64::from(self.length()))
    }
}

/// Writes bits to a buffer that has eight bytes to spare.
pub(super) struct Bits<'a> {
    buffer: &'a mut [u8],
    /// In bits.
    written: usize,
    /// The last bits, with the newest at the top. The bottom holds leftovers of the codes' lengths.
    recent: u64,
}

impl<'a> Bits<'a> {
    pub(super) fn new(buffer: &'a mut [u8]) -> Self {
        Self { buffer, written: 0, recent: 0 }
    }

    /// Codes of any length, in one step where they are short enough.
    #[inline(always)]
    pub(super) fn write_any<const N: usize>(&mut self, codes: [HuffmanCode; N]) {
        if codes.iter().fold(0_u64, |lengths, code| lengths.wrapping_add(code.0)) as u8 <= 51 {
            self.write(codes);
        } else {
            for code in codes {
                self.write([code]);
            }
        }
    }

    /// To stay clear of the lengths at the bottom of `recent`, the codes may have 51 bits in all, or be four literals.
    #[inline(always)]
    pub(super) fn write<const N: usize>(&mut self, codes: [HuffmanCode; N]) {
        let mut lengths = 0_u64;
        for HuffmanCode(code) in codes {
            self.recent = self.recent.wrapping_shr(code as u32) | code;
            lengths = lengths.wrapping_add(code);
        }
        // Storing all eight bytes needs no branch. The next write corrects the surplus.
        let (at, end) = (self.written / 8, self.written + usize::from(lengths as u8));
        let word = self.recent.wrapping_shr((8 * at).wrapping_sub(end) as u32);
        self.buffer[at..at + 8].copy_from_slice(&word.to_le_bytes());
        self.written = end;
    }

    #[inline(always)]
    fn number(&mut self, number: usize, length: u32) {
        self.write([HuffmanCode::new(number as u32, length)]);
    }

    /// Starts a block that is not final and has these codes.
    pub(super) fn start_block(mut self, symbols: &[HuffmanCode], distances: &[HuffmanCode]) -> Self {
        const ORDER: [usize; 19] = [16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15];
        let [symbols, distances] = [(symbols, 257), (distances, 1)].map(|(codes, fewest)| {
            &codes[..codes.iter().rposition(|code| code.length() > 0).map_or(0, |last| last + 1).max(fewest)]
        });
        let lengths: Vec<u8> = symbols.iter().chain(distances).map(|code| code.length()).collect();
        let (steps, mut counts) = (run_lengths(&lengths), [0; ORDER.len()]);
        steps.iter().for_each(|&(step, _)| counts[step] += 1);
        let step_codes = codes(counts, 7);

        self.number(0b100, 3);
        self.number(symbols.len() - 257, 5);
        self.number(distances.len() - 1, 5);
        self.number(ORDER.len() - 4, 4);
        ORDER.iter().for_each(|&step| self.number(step_codes[step].length().into(), 3));
        steps.into_iter().for_each(|(step, extra)| self.write([step_codes[step], extra]));
        self
    }

    /// Reaches a byte boundary with an empty stored block.
    #[inline(always)]
    pub(super) fn finish(mut self) -> &'a [u8] {
        self.number(0, 3);
        self.number(0, self.written.wrapping_neg() as u32 % 8);
        self.number(0xFFFF_0000, 32);
        &self.buffer[..self.written / 8]
    }
}

/// The lengths of codes as a block's header has them: each a symbol and its extra bits.
fn run_lengths(lengths: &[u8]) -> Vec<(usize, HuffmanCode)> {
    let mut steps = Vec::with_capacity(lengths.len());
    for run in lengths.chunk_by(|a, b| a == b) {
        let single = (usize::from(run[0]), HuffmanCode::default());
        // Any length but 0 stands once before it can be repeated.
        let (first, longest) = if run[0] == 0 { (0, 138) } else { (1, 6) };
        steps.extend(std::iter::repeat_n(single, first));
        for count in run[first..].chunks(longest).map(|part| part.len() as u32) {
            match (run[0], count) {
                (_, ..3) => steps.extend(std::iter::repeat_n(single, count as usize)),
                (0, ..11) => steps.push((17, HuffmanCode::new(count - 3, 3))),
                (0, _) => steps.push((18, HuffmanCode::new(count - 11, 7))),
                _ => steps.push((16, HuffmanCode::new(count - 3, 2))),
            }
        }
    }
    steps
}

/// A complete code of at most `limit` bits, for the symbols that were counted. That takes two of them at least.
pub(super) fn codes<const N: usize>(counts: [u32; N], limit: u32) -> [HuffmanCode; N] {
    let mut rarest_first: Vec<usize> = (0..N).filter(|&symbol| counts[symbol] > 0).collect();
    rarest_first.extend((0..N).filter(|&symbol| counts[symbol] == 0).take(2_usize.saturating_sub(rarest_first.len())));
    rarest_first.sort_by_key(|&symbol| counts[symbol]);
    // Raising the rarest counts flattens the tree, at little cost to the common symbols.
    let mut floor = (counts.iter().map(|&count| u64::from(count)).sum::<u64>() >> limit).max(1);
    let depths = loop {
        let depths = leaf_depths::<N>(rarest_first.len(), |leaf| u64::from(counts[rarest_first[leaf]]).max(floor));
        if depths[..rarest_first.len()].iter().all(|&depth| depth <= limit) {
            break depths;
        }
        floor += floor.div_ceil(2);
    };

    let mut lengths = [0; N];
    let mut next_of_length = [0u32; 17];
    for (symbol, depth) in rarest_first.into_iter().zip(depths) {
        lengths[symbol] = depth;
        next_of_length[depth as usize + 1] += 1;
    }
    for length in 1..next_of_length.len() {
        next_of_length[length] = (next_of_length[length] + next_of_length[length - 1]) << 1;
    }
    lengths.map(|length| {
        let next = &mut next_of_length[length as usize];
        *next += 1;
        HuffmanCode::new((*next - 1).reverse_bits().unbounded_shr(32 - length), length)
    })
}

/// Huffman's algorithm on `count` ascending weights, where the lightest node is at the front of one of two queues.
fn leaf_depths<const N: usize>(count: usize, weight: impl Fn(usize) -> u64) -> [u32; N] {
    let (mut branches, mut branch_parents, mut leaf_parents) = ([0; N], [0; N], [0; N]);
    let (mut leaf, mut branch) = (0, 0);
    for parent in 0..count - 1 {
        for _ in 0..2 {
            if leaf < count && (branch == parent || weight(leaf) <= branches[branch]) {
                branches[parent] += weight(leaf);
                leaf_parents[leaf] = parent;
                leaf += 1;
            } else {
                branches[parent] += branches[branch];
                branch_parents[branch] = parent;
                branch += 1;
            }
        }
    }
    let mut branch_depths = [0; N];
    for branch in (0..count - 2).rev() {
        branch_depths[branch] = branch_depths[branch_parents[branch]] + 1;
    }
    leaf_parents.map(|parent| branch_depths[parent] + 1)
}
