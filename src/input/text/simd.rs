//! Compares many bytes at once. Each result is a mask whose bit `n` stands for byte `n`.

use wide::u8x16;

/// `N` times 16 bytes.
#[derive(Clone, Copy)]
pub(crate) struct ByteVector<const N: usize>([u8x16; N]);

/// As many bytes as a mask has bits.
pub(crate) type Bytes64 = ByteVector<4>;
pub(crate) const BLOCK: usize = 64;

impl<const N: usize> ByteVector<N> {
    /// The bytes from `start`, with zeros past the end.
    #[inline(always)]
    pub(crate) fn load(bytes: &[u8], start: usize) -> Self {
        match bytes.get(start..start + 16 * N) {
            Some(bytes) => Self::of(bytes),
            None => Self::of(&padded(bytes, start)),
        }
    }

    #[inline(always)]
    fn of(bytes: &[u8]) -> Self {
        let (parts, _) = bytes.as_chunks();
        Self(std::array::from_fn(|index| u8x16::from(parts[index])))
    }

    #[inline(always)]
    fn mask(self, test: impl Fn(u8x16) -> u8x16) -> u64 {
        (0..N).fold(0, |mask, index| mask | u64::from(test(self.0[index]).to_bitmask()) << (16 * index))
    }

    #[inline(always)]
    pub(crate) fn equal(self, byte: u8) -> u64 {
        self.mask(|lane| lane.simd_eq(u8x16::splat(byte)))
    }

    #[inline(always)]
    pub(crate) fn same_as<const BYTES: usize>(self, bytes: [u8; BYTES]) -> u64 {
        let other = Self::of(&bytes);
        (0..N)
            .fold(0, |mask, index| mask | u64::from(self.0[index].simd_eq(other.0[index]).to_bitmask()) << (16 * index))
    }

    #[inline(always)]
    pub(crate) fn either(self, one: u8, other: u8) -> u64 {
        self.mask(|lane| lane.simd_eq(u8x16::splat(one)) | lane.simd_eq(u8x16::splat(other)))
    }

    #[inline(always)]
    pub(crate) fn between(self, low: u8, high: u8) -> u64 {
        self.mask(|lane| {
            let above = lane - u8x16::splat(low);
            above.min(u8x16::splat(high - low)).simd_eq(above)
        })
    }
}

#[cold]
fn padded(bytes: &[u8], start: usize) -> [u8; BLOCK] {
    let rest = bytes.get(start..).unwrap_or_default();
    let mut block = [0; BLOCK];
    block[..rest.len()].copy_from_slice(rest);
    block
}

/// The bits from each odd quote up to, but without, the next one. `inside` is the state before the block.
#[inline(always)]
pub(crate) fn quoted(quotes: u64, inside: bool) -> u64 {
    let parity = [1, 2, 4, 8, 16, 32].iter().fold(quotes, |mask, shift| mask ^ (mask << shift));
    if inside { !parity } else { parity }
}

/// The bytes that a backslash escapes, among the first `len`. `is_open` says whether the byte before them was such a
/// backslash, and is brought up to date.
#[inline(always)]
pub(crate) fn escaped(block: Bytes64, len: usize, is_open: &mut bool) -> u64 {
    let mut escaped = u64::from(std::mem::take(is_open));
    let mut active = block.equal(b'\\') & !escaped;
    while active != 0 {
        let index = active.trailing_zeros() as usize;
        escaped |= 2 << index;
        active &= !(3 << index);
        *is_open = index + 1 == len;
    }
    escaped
}
