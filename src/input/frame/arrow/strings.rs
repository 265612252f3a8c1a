//! The two ways in which Arrow lays strings out. They are bytes here, since nothing may have checked them yet.

use std::hint::select_unpredictable;

use arrow_array::{OffsetSizeTrait, StringViewArray};

use crate::cpu::prefetch;

pub(super) trait Strings {
    fn count(&self) -> usize;

    fn length(&self, index: usize) -> usize;

    /// The string, and all that follows it in its buffer.
    fn bytes_from(&self, index: usize) -> &[u8];

    /// Asks for the memory that says where the string is.
    fn prefetch(&self, index: usize);
}

/// Where each string starts and ends, and the bytes of them all.
pub(super) struct Offsets<'a, Offset>(pub &'a [Offset], pub &'a [u8]);

impl<Offset: OffsetSizeTrait> Strings for Offsets<'_, Offset> {
    fn count(&self) -> usize {
        self.0.len() - 1
    }

    #[inline(always)]
    fn length(&self, index: usize) -> usize {
        self.0[index + 1].as_usize() - self.0[index].as_usize()
    }

    #[inline(always)]
    fn bytes_from(&self, index: usize) -> &[u8] {
        &self.1[self.0[index].as_usize()..]
    }

    #[inline(always)]
    fn prefetch(&self, index: usize) {
        prefetch(self.0, index);
    }
}

/// The first buffer is the views themselves, which hold short strings.
pub(super) struct Views<'a>(&'a [u128], Vec<&'a [u8]>);

impl<'a> Views<'a> {
    pub(super) fn new(array: &'a StringViewArray) -> Self {
        let buffers = array.data_buffers().iter().map(|buffer| &buffer[..]);
        Self(array.views(), [array.views().inner().as_slice()].into_iter().chain(buffers).collect())
    }
}

impl Strings for Views<'_> {
    fn count(&self) -> usize {
        self.0.len()
    }

    #[inline(always)]
    fn length(&self, index: usize) -> usize {
        self.0[index] as u32 as usize
    }

    #[inline(always)]
    fn bytes_from(&self, index: usize) -> &[u8] {
        const INLINE: u32 = 12;
        let view = self.0[index];
        // Whether it is inline depends on the data, so that is no branch.
        let outside = ((view >> 64) as u32 as usize + 1, (view >> 96) as usize);
        let (buffer, start) = select_unpredictable(view as u32 <= INLINE, (0, index * 16 + 4), outside);
        &self.1[buffer][start..]
    }

    #[inline(always)]
    fn prefetch(&self, index: usize) {
        prefetch(self.0, index);
    }
}
