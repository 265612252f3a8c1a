//! Excel's order of values, as keys that compare byte by byte: numbers, text in any case, booleans, errors, and blanks.

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

use crate::calculation::Scalar;

/// The order of ASCII in Excel's sort, as its manual lists it. Apostrophes and hyphens only break ties.
const SYMBOLS: &[u8] = b" !\"#$%&()*,./:;?@[\\]^_`{|}~+<=>0123456789abcdefghijklmnopqrstuvwxyz";

/// 0 ends a text. Control characters come first, and other alphabets last.
const CONTROL: u8 = 1;
const FOREIGN: u8 = 0xF0;

/// By ASCII code; 0 for what only breaks ties.
const WEIGHTS: [u8; 128] = {
    let (mut weights, mut index) = ([CONTROL; 128], 0);
    while index < SYMBOLS.len() {
        weights[SYMBOLS[index] as usize] = index as u8 + 2;
        weights[SYMBOLS[index].to_ascii_uppercase() as usize] = index as u8 + 2;
        index += 1;
    }
    (weights[b'\'' as usize], weights[b'-' as usize]) = (0, 0);
    weights
};

/// A key for each of some rows.
#[derive(Default)]
pub(crate) struct SortKeys {
    pub bytes: Vec<u8>,
    pub ends: Vec<usize>,
}

impl SortKeys {
    /// Adds a value to the key that is not ended yet. Blanks come last either way.
    #[inline]
    pub(crate) fn push(&mut self, value: Scalar<'_>, descends: bool) {
        let start = self.bytes.len();
        match value {
            Scalar::Blank => return self.bytes.push(u8::MAX),
            Scalar::Number(number) => {
                let bits = (number + 0.0).to_bits();
                self.bytes.push(1);
                self.bytes.extend(if number < 0.0 { !bits } else { bits | 1 << 63 }.to_be_bytes());
            }
            Scalar::Text(text) => {
                self.bytes.push(2);
                self.push_text(text);
            }
            Scalar::Bool(truth) => self.bytes.extend([3, truth.into()]),
            Scalar::Error(_) => self.bytes.push(4),
        }
        if descends {
            self.bytes[start..].iter_mut().for_each(|byte| *byte = !*byte);
        }
    }

    /// The same, but values that Excel takes for equal get a fixed order.
    pub(crate) fn push_exactly(&mut self, value: Scalar<'_>) {
        self.push(value, false);
        match value {
            // No byte of UTF-8 is 255.
            Scalar::Text(text) => self.bytes.extend(text.bytes().map(|byte| byte + 1).chain([0])),
            Scalar::Error(error) => self.bytes.push(error.0),
            _ => {}
        }
    }

    /// The weights of its letters, and then what only breaks ties: accents, apostrophes and hyphens.
    fn push_text(&mut self, text: &str) {
        let mut ties = String::new();
        let mut add = |letter: char| match (WEIGHTS.get(letter as usize), plain_letters(letter)) {
            (Some(&weight @ 1..), _) => self.bytes.push(weight),
            (None, "") if !is_combining_mark(letter) => {
                self.bytes.push(FOREIGN);
                self.bytes.extend(letter.encode_utf8(&mut [0; 4]).bytes());
            }
            (_, plain) => {
                self.bytes.extend(plain.bytes().map(|byte| WEIGHTS[usize::from(byte)]));
                ties.push(letter);
            }
        };
        if text.is_ascii() {
            text.bytes().for_each(|byte| add(byte.into()));
        } else {
            text.nfd().flat_map(char::to_lowercase).for_each(add);
        }
        self.bytes.push(0);
        self.bytes.extend(ties.bytes().chain([0]));
    }

    #[inline]
    pub(crate) fn end(&mut self) {
        self.ends.push(self.bytes.len());
    }

    #[inline]
    pub(crate) fn get(&self, index: usize) -> &[u8] {
        &self.bytes[index.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[index]]
    }

    /// The indexes of the keys in their order. Equal ones stay as they are.
    pub(crate) fn order(&self) -> Vec<u32> {
        // Most keys differ in their first bytes, which are compared without a look at the rest.
        const HEAD: usize = 20;
        let head = |index: usize| {
            let (key, mut head) = (self.get(index), [0; HEAD + 4]);
            head[..key.len().min(HEAD)].copy_from_slice(&key[..key.len().min(HEAD)]);
            head[HEAD..].copy_from_slice(&(index as u32).to_be_bytes());
            let words = head.as_chunks().0;
            (u64::from_be_bytes(words[0]), u64::from_be_bytes(words[1]), u64::from_be_bytes(words[2]))
        };
        let mut heads: Vec<_> = (0..self.ends.len()).map(head).collect();
        heads.sort_unstable();
        for alike in heads.chunk_by_mut(|one, next| (one.0, one.1, one.2 >> 32) == (next.0, next.1, next.2 >> 32)) {
            if alike.len() > 1 && self.get(alike[0].2 as u32 as usize).len() >= HEAD {
                alike.sort_by_key(|head| self.get(head.2 as u32 as usize));
            }
        }
        heads.into_iter().map(|head| head.2 as u32).collect()
    }
}

/// What a Latin letter that has no accent to take off is sorted as.
fn plain_letters(letter: char) -> &'static str {
    match letter {
        'ß' => "ss",
        'æ' => "ae",
        'œ' => "oe",
        'þ' => "th",
        'ø' => "o",
        'ł' => "l",
        'đ' | 'ð' => "d",
        'ı' => "i",
        _ => "",
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::value::ErrorValue;

    fn sorted<'a>(values: &[Scalar<'a>], descends: bool) -> Vec<Scalar<'a>> {
        let mut keys = SortKeys::default();
        for &value in values {
            keys.push(value, descends);
            keys.end();
        }
        keys.order().into_iter().map(|index| values[index as usize]).collect()
    }

    #[test]
    fn types_come_in_excels_order_and_blanks_last() {
        let numbers = [-1e300, -2.5, 0.0, 1e-9, 7.0].map(Scalar::Number);
        let others = [Scalar::Text("0"), Scalar::Bool(false), Scalar::Bool(true), Scalar::Error(ErrorValue::NA)];
        let up = [&numbers[..], &others, &[Scalar::Blank]].concat();
        let mut down: Vec<_> = up.iter().rev().copied().collect();
        assert_eq!(sorted(&down, false), up);
        down.rotate_left(1);
        assert_eq!(sorted(&up, true), down);
    }

    #[test]
    fn accents_and_hyphens_only_break_ties() {
        let (long, longer) = ("z".repeat(30) + "a", "z".repeat(30) + "B");
        let texts =
            ["a", "a b", "Ab", "Ängel", "coop", "co-op", "cop", "Emil", "Émil", "Øre", "zz", &long, &longer, "я"];
        let up = texts.map(Scalar::Text);
        assert_eq!(sorted(&up.iter().rev().copied().collect::<Vec<_>>(), false), up);
    }

    #[test]
    fn texts_that_differ_in_case_keep_their_order() {
        for descends in [false, true] {
            assert_eq!(sorted(&["b", "B", "b"].map(Scalar::Text), descends), ["b", "B", "b"].map(Scalar::Text));
        }
    }
}
