//! Patterns with `*`, `?` and `~`.

use super::compare::lowercase;
use crate::calculation::{Calculated, Stop};

/// The pieces between the stars. `None` in a piece stands for any one letter.
pub(in crate::calculation) struct WildcardPattern(Vec<Vec<Option<char>>>);

pub(in crate::calculation) fn has_wildcards(text: &str) -> bool {
    memchr::memchr3(b'*', b'?', b'~', text.as_bytes()).is_some()
}

fn fits(piece: &[Option<char>], letters: &[char]) -> bool {
    piece.len() <= letters.len() && piece.iter().zip(letters).all(|(want, got)| want.is_none_or(|want| want == *got))
}

/// The letters after the pieces, each of which is taken as early as it comes.
fn after<'a>(pieces: &[Vec<Option<char>>], letters: &'a [char]) -> Option<&'a [char]> {
    pieces.iter().try_fold(letters, |rest, piece| {
        (0..=rest.len()).find(|&start| fits(piece, &rest[start..])).map(|start| &rest[start + piece.len()..])
    })
}

impl WildcardPattern {
    pub(in crate::calculation) fn new(text: &str) -> Calculated<Self> {
        Stop::UNDOCUMENTED.when(text.chars().nth(255).is_some())?;
        let (mut pieces, mut piece, mut letters) = (Vec::new(), Vec::new(), lowercase(text));
        while let Some(letter) = letters.next() {
            match letter {
                '*' => pieces.push(std::mem::take(&mut piece)),
                '?' => piece.push(None),
                '~' => piece.push(Some(letters.next().filter(|next| "*?~".contains(*next)).ok_or(Stop::UNDOCUMENTED)?)),
                other => piece.push(Some(other)),
            }
        }
        pieces.push(piece);
        Ok(Self(pieces))
    }

    /// The most steps that it takes for one text.
    pub(in crate::calculation) fn steps(&self, text: &str) -> u64 {
        (text.len() * (2 + self.0.iter().map(Vec::len).max().unwrap_or(0) / 4)) as u64
    }

    /// Whether it is the whole of `text`.
    pub(in crate::calculation) fn matches(&self, text: &str) -> bool {
        let letters: Vec<char> = lowercase(text).collect();
        match &self.0[..] {
            [first, middle @ .., last] if fits(first, &letters) => after(middle, &letters[first.len()..])
                .is_some_and(|rest| fits(last, &rest[rest.len().saturating_sub(last.len())..])),
            [only] => only.len() == letters.len() && fits(only, &letters),
            _ => false,
        }
    }

    /// The index of the first letter, from `from` on, at which it starts.
    pub(in crate::calculation) fn find(&self, text: &str, from: usize) -> Option<usize> {
        let (letters, (first, others)): (Vec<char>, _) = (lowercase(text).collect(), self.0.split_first()?);
        let start = (from..=letters.len()).find(|&start| fits(first, &letters[start..]))?;
        after(others, &letters[start + first.len()..]).map(|_| start)
    }
}
