//! Follows the nesting of JSON text, 64 bytes at a time, without validating it.

use crate::cpu::with_best_instructions;
use crate::input::text::simd::{self, BLOCK, Bytes64};
use crate::model::limits;

/// Where a scan stands. It starts between values, and goes on over any number of buffers.
#[derive(Debug, Clone, Default)]
pub(crate) struct Scanner {
    depth: usize,
    in_string: bool,
    /// Whether the next byte follows a backslash.
    escaped: bool,
}

/// What to stop at, besides [`ScanStop::Close`] and [`ScanStop::TooDeep`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum ScanUntil {
    /// Nothing else.
    Close,
    /// A comma at the level where the scanner started.
    Comma,
    /// The bracket that ends an array or an object which the scanner saw start at that level.
    ValueEnd,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum ScanStop {
    /// The comma or the bracket that was asked for.
    Found,
    /// A bracket or a brace that closes something from before the scanner's start.
    Close,
    TooDeep,
}

impl Scanner {
    /// The index of the first byte to stop at. The next scan goes on with the byte after it, or after `bytes`.
    pub(crate) fn scan(&mut self, bytes: &[u8], until: ScanUntil) -> Option<(usize, ScanStop)> {
        with_best_instructions(
            #[inline(always)]
            || self.scan_blocks(bytes, until),
        )
    }

    #[inline(always)]
    fn scan_blocks(&mut self, bytes: &[u8], until: ScanUntil) -> Option<(usize, ScanStop)> {
        for start in (0..bytes.len()).step_by(BLOCK) {
            let block = Bytes64::load(bytes, start);
            let escaped = simd::escaped(block, BLOCK.min(bytes.len() - start), &mut self.escaped);
            let strings = simd::quoted(block.equal(b'"') & !escaped, self.in_string);
            self.in_string = strings >> 63 == 1;
            let (opens, closes) = (block.either(b'[', b'{'), block.either(b']', b'}'));
            let commas = if until == ScanUntil::Comma { block.equal(b',') } else { 0 };
            let mut marks = (opens | closes | commas) & !strings;
            while marks != 0 {
                let index = marks.trailing_zeros() as usize;
                marks &= marks - 1;
                let (opened, closed) = ((opens >> index & 1) as usize, (closes >> index & 1) as usize);
                let depth = (self.depth + opened).wrapping_sub(closed);
                let stop = if depth > limits::NESTING {
                    if closed == 1 { ScanStop::Close } else { ScanStop::TooDeep }
                } else {
                    self.depth = depth;
                    if until == ScanUntil::Close || depth > 0 || (until == ScanUntil::Comma && closed == 1) {
                        continue;
                    }
                    ScanStop::Found
                };
                (self.in_string, self.escaped) = (false, false);
                return Some((start + index, stop));
            }
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_size_of_the_buffers_does_not_matter() {
        let element = r#"{"a\\":["]\"],\\\"}", [1,2]], "é":"\\"}"#;
        let text = format!("{}{element}]", format!("{element},").repeat(9));
        let mut expected: Vec<_> = (1..10).map(|count| (count * (element.len() + 1) - 1, ScanStop::Found)).collect();
        expected.push((text.len() - 1, ScanStop::Close));
        for size in 1..200 {
            let (mut scanner, mut at, mut stops) = (Scanner::default(), 0, Vec::new());
            while at < text.len() {
                let found = scanner.scan(&text.as_bytes()[at..text.len().min(at + size)], ScanUntil::Comma);
                stops.extend(found.map(|(index, stop)| (at + index, stop)));
                at += found.map_or(size, |(index, _)| index + 1);
            }
            assert_eq!(stops, expected, "{size}");
        }
    }
}
