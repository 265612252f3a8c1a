//! What the processor and its memory offer for speed, in a build that runs anywhere.

use std::mem::MaybeUninit;
use std::ops::{Deref, DerefMut};

const HUGE_PAGE: usize = 2 << 20;

/// Runs `work`, which must be inlined whole for this to matter. Bit counts and shifts gain the most.
#[inline(always)]
pub(crate) fn with_best_instructions<T>(work: impl FnOnce() -> T) -> T {
    #[cfg(target_arch = "x86_64")]
    {
        use std::is_x86_feature_detected as has;

        #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
        fn with_avx2<T>(work: impl FnOnce() -> T) -> T {
            work()
        }

        if has!("avx2") && has!("bmi1") && has!("bmi2") && has!("lzcnt") && has!("popcnt") {
            // SAFETY: the processor has every feature that the function is compiled for.
            return unsafe { with_avx2(work) };
        }
    }
    work()
}

/// Asks for the memory at `index` of `items`, or past their end, to be brought to this core. It does not wait.
#[inline(always)]
pub(crate) fn prefetch<T>(items: &[T], index: usize) {
    let address = items.as_ptr().wrapping_add(index);
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has the instruction, which takes any address and changes nothing.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address.cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}

/// The same for memory that is about to be written. Another core's copy goes in the same step, not in a second one.
#[inline(always)]
pub(crate) fn prefetch_to_write<T>(items: &[T], index: usize) {
    let address = items.as_ptr().wrapping_add(index);
    #[cfg(target_arch = "x86_64")]
    // SAFETY: the instruction takes any address and changes nothing. The few processors that lack it skip it.
    unsafe {
        std::arch::asm!("prefetchw [{}]", in(reg) address, options(nostack, preserves_flags, readonly));
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}

/// Asks the system to back the memory with huge pages, wherever a whole one fits.
pub(crate) fn prefer_huge_pages<T>(memory: &mut [MaybeUninit<T>]) {
    let start = memory.as_mut_ptr().cast::<u8>();
    let skipped = start.addr().wrapping_neg() % HUGE_PAGE;
    let (first, bytes) = (start.wrapping_add(skipped), size_of_val(memory).saturating_sub(skipped));
    #[cfg(target_os = "linux")]
    // SAFETY: the range lies inside the memory, and this advice changes none of its contents.
    unsafe {
        libc::madvise(first.cast(), bytes - bytes % HUGE_PAGE, libc::MADV_HUGEPAGE);
    }
    #[cfg(not(target_os = "linux"))]
    let _ = (first, bytes);
}

/// Items that are read in no order. Where they are many, they lie in huge pages, which spare the processor most of its
/// walks through the page tables.
pub(crate) struct RandomAccess<T> {
    items: Vec<T>,
    /// The items before the first huge page, which are not used.
    skipped: usize,
}

impl<T: Clone + Default> RandomAccess<T> {
    pub(crate) fn new(count: usize) -> Self {
        if count * size_of::<T>() < HUGE_PAGE {
            return Self { items: vec![T::default(); count], skipped: 0 };
        }
        let mut items = Vec::<T>::with_capacity(count + HUGE_PAGE / size_of::<T>());
        let skipped = items.as_ptr().addr().wrapping_neg() % HUGE_PAGE / size_of::<T>();
        prefer_huge_pages(items.spare_capacity_mut());
        items.resize(skipped + count, T::default());
        Self { items, skipped }
    }
}

impl<T> Deref for RandomAccess<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        &self.items[self.skipped..]
    }
}

impl<T> DerefMut for RandomAccess<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.items[self.skipped..]
    }
}
