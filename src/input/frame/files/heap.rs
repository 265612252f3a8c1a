//! The decoders allocate and free blocks of megabytes all the time, and new memory is slow to fill.

use std::cell::Cell;
use std::hint::black_box;

use crate::cpu::prefer_huge_pages;

/// glibc always takes a block of 32 MiB straight from the system.
const BLOCK: usize = 30 << 20;

thread_local!(static IS_PREPARED: Cell<bool> = const { Cell::new(false) });

/// Has this thread's heap keep its freed blocks, and grow by huge pages.
///
/// Once a large block has been freed, glibc serves all up to that size from its heaps. So the second block lies where
/// the decoders' will. Neither is touched, and another allocator only ignores the hint.
pub(super) fn prepare() {
    if IS_PREPARED.replace(true) {
        return;
    }
    for _ in 0..2 {
        let mut block = Vec::<u8>::new();
        if block.try_reserve_exact(BLOCK).is_ok() {
            prefer_huge_pages(black_box(block.spare_capacity_mut()));
        }
    }
}
