//! The text of some rows, in memory that allows moves of a fixed size.

use crate::model::value::Span;

/// Short text is copied this many bytes at a time, whatever its length, which spares a call and a loop.
pub(super) const WORD: usize = 32;

#[derive(Debug, Clone, Default)]
pub(super) struct Text {
    /// A word can be read from the start of any span.
    padded: Vec<u8>,
    len: u32,
}

impl Text {
    /// Adds the text at `span` of `arena`.
    #[inline(always)]
    pub(super) fn copy(&mut self, span: Span, arena: &[u8]) -> Span {
        let (from, to) = (span.start as usize, self.len as usize);
        match (arena.get(from..from + WORD), self.padded.get_mut(to..to + WORD)) {
            (Some(word), Some(room)) if span.len as usize <= WORD => room.copy_from_slice(word),
            _ => self.copy_slowly(&arena[span.range()]),
        }
        self.len += span.len;
        Span { start: to as u32, len: span.len }
    }

    #[inline(never)]
    fn copy_slowly(&mut self, bytes: &[u8]) {
        const STEP: usize = 1 << 10;
        let (start, end) = (self.len(), self.len() + bytes.len());
        if self.padded.len() < end + WORD {
            self.padded.resize(end + WORD + end.min(STEP), 0);
        }
        self.padded[start..end].copy_from_slice(bytes);
    }

    #[inline(always)]
    pub(super) fn len(&self) -> usize {
        self.len as usize
    }

    #[inline(always)]
    pub(super) fn padded(&self) -> &[u8] {
        &self.padded
    }

    pub(super) fn clear(&mut self) {
        self.len = 0;
    }
}
