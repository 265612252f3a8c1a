//! Huffman codes, and the bit stream they are written to (RFC 1951).

/// Bits to write, lowest first.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Code {
    pub bits: u32,
    pub length: u32,
}

impl Code {
    #[inline]
    pub(super) fn then(self, bits: u32, length: u32) -> Self {
        Self { bits: self.bits | bits << self.length, length: self.length + length }
    }
}

/// Writes bits to a buffer that has eight bytes to spare. Up to 56 bits may be put between two flushes.
pub(super) struct Bits<'a> {
    buffer: &'a mut [u8],
    written: usize,
    pending: u64,
    count: u32,
}

impl<'a> Bits<'a> {
    pub(super) fn new(buffer: &'a mut [u8]) -> Self {
        Self { buffer, written: 0, pending: 0, count: 0 }
    }

    #[inline(always)]
    pub(super) fn put(&mut self, code: Code) {
        self.put_long(code.bits.into(), code.length);
    }

    #[inline(always)]
    pub(super) fn put_long(&mut self, bits: u64, length: u32) {
        self.pending |= bits << self.count;
        self.count += length;
    }

    /// Stores all eight bytes and keeps the whole ones, which needs no branch.
    #[inline(always)]
    pub(super) fn flush(&mut self) {
        self.buffer[self.written..self.written + 8].copy_from_slice(&self.pending.to_le_bytes());
        self.written += (self.count / 8) as usize;
        self.pending >>= self.count & 56;
        self.count &= 7;
    }

    #[inline(always)]
    fn write(&mut self, bits: usize, length: u32) {
        self.put(Code { bits: bits as u32, length });
        self.flush();
    }

    /// Starts a block that is not final and has these codes.
    pub(super) fn start_block(mut self, symbols: &[Code], distances: &[Code]) -> Self {
        const ORDER: [usize; 19] = [16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15];
        const REPEAT: usize = 16;
        let lengths: Vec<u32> = symbols.iter().chain(distances).map(|code| code.length).collect();
        let mut steps: Vec<(usize, Option<usize>)> = Vec::with_capacity(lengths.len());
        for run in lengths.chunk_by(|a, b| a == b) {
            let single = (run[0] as usize, None);
            steps.push(single);
            for repeats in run[1..].chunks(6).map(<[u32]>::len) {
                match repeats.checked_sub(3) {
                    Some(extra) => steps.push((REPEAT, Some(extra))),
                    None => steps.extend(std::iter::repeat_n(single, repeats)),
                }
            }
        }
        let mut counts = [0; ORDER.len()];
        steps.iter().for_each(|&(step, _)| counts[step] += 16);
        let step_codes = codes(counts, 7);

        self.write(0b100, 3);
        self.write(symbols.len() - 257, 5);
        self.write(distances.len() - 1, 5);
        self.write(ORDER.len() - 4, 4);
        ORDER.iter().for_each(|&step| self.write(step_codes[step].length as usize, 3));
        for (step, extra) in steps {
            self.put(extra.map_or(step_codes[step], |extra| step_codes[step].then(extra as u32, 2)));
            self.flush();
        }
        self
    }

    /// Reaches a byte boundary with an empty stored block.
    #[inline(always)]
    pub(super) fn finish(mut self) -> &'a [u8] {
        self.write(0, 3);
        self.write(0, (8 - self.count) % 8);
        self.write(0xFFFF_0000, 32);
        &self.buffer[..self.written]
    }
}

/// A complete code of at most `limit` bits. Every symbol gets one, since the counts come from a sample.
pub(super) fn codes<const N: usize>(counts: [u32; N], limit: u32) -> [Code; N] {
    let mut rarest_first: [usize; N] = std::array::from_fn(|symbol| symbol);
    rarest_first.sort_by_key(|&symbol| counts[symbol]);
    // Raising the rarest counts flattens the tree, at little cost to the common symbols.
    let mut floor = (counts.iter().map(|&count| u64::from(count)).sum::<u64>() >> limit).max(1);
    let depths = loop {
        let depths = leaf_depths(rarest_first.map(|symbol| u64::from(counts[symbol]).max(floor)));
        if depths.iter().all(|&depth| depth <= limit) {
            break depths;
        }
        floor += floor.div_ceil(2);
    };

    let mut codes = [Code::default(); N];
    let mut next_of_length = [0u32; 17];
    for (symbol, depth) in rarest_first.into_iter().zip(depths) {
        codes[symbol].length = depth;
        next_of_length[depth as usize + 1] += 1;
    }
    for length in 1..next_of_length.len() {
        next_of_length[length] = (next_of_length[length] + next_of_length[length - 1]) << 1;
    }
    for code in &mut codes {
        let next = &mut next_of_length[code.length as usize];
        code.bits = next.reverse_bits() >> (32 - code.length);
        *next += 1;
    }
    codes
}

/// Huffman's algorithm on ascending weights, where the lightest node is at the front of one of two queues.
fn leaf_depths<const N: usize>(leaves: [u64; N]) -> [u32; N] {
    let (mut branches, mut branch_parents, mut leaf_parents) = ([0; N], [0; N], [0; N]);
    let (mut leaf, mut branch) = (0, 0);
    for parent in 0..N - 1 {
        for _ in 0..2 {
            if leaf < N && (branch == parent || leaves[leaf] <= branches[branch]) {
                branches[parent] += leaves[leaf];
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
    for branch in (0..N - 2).rev() {
        branch_depths[branch] = branch_depths[branch_parents[branch]] + 1;
    }
    leaf_parents.map(|parent| branch_depths[parent] + 1)
}
