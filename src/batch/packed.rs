//! A column's cells in few bytes: eight for a number, its length and its bytes for text, and none for rows and styles
//! that are all in step.

use smallvec::SmallVec;

use super::{CellType, ColumnCells, Entry, Vector};
use crate::model::value::Span;

/// The type and the count of each of a packed column's vectors, which its bytes do not say.
#[derive(Clone, Default)]
pub(crate) struct ColumnShape(SmallVec<[(CellType, u32); 1]>);

/// The first byte of packed integers.
const IN_STEP: u8 = 0;
const BYTES: u8 = 1;
const WORDS: u8 = 2;

/// Text is copied in pieces of this length, of which the last may reach past its end.
const PIECE: usize = 16;

pub(crate) fn pack_integers(integers: impl ExactSizeIterator<Item = u32> + Clone, bytes: &mut Vec<u8>) {
    let first = integers.clone().next().unwrap_or(0);
    let step = integers.clone().nth(1).unwrap_or(first).wrapping_sub(first);
    let (mut expected, mut differences, mut all_bits) = (first, 0, 0);
    for integer in integers.clone() {
        (differences, all_bits) = (differences | (integer ^ expected), all_bits | integer);
        expected = expected.wrapping_add(step);
    }
    if differences == 0 {
        bytes.push(IN_STEP);
        bytes.extend(first.to_le_bytes().into_iter().chain(step.to_le_bytes()));
    } else if all_bits <= u8::MAX.into() {
        bytes.push(BYTES);
        bytes.extend(integers.map(|integer| integer as u8));
    } else {
        bytes.push(WORDS);
        pack_words(integers.map(u32::to_le_bytes), bytes);
    }
}

#[inline(always)]
pub(crate) fn pack_words<const N: usize>(words: impl ExactSizeIterator<Item = [u8; N]>, bytes: &mut Vec<u8>) {
    let start = bytes.len();
    bytes.resize(start + words.len() * N, 0);
    for (place, word) in bytes[start..].as_chunks_mut().0.iter_mut().zip(words) {
        *place = word;
    }
}

/// Takes the next `count` words off `bytes`.
#[inline(always)]
pub(crate) fn take_words<'a, const N: usize>(bytes: &mut &'a [u8], count: usize) -> &'a [[u8; N]] {
    let words;
    (words, *bytes) = bytes.split_at(count * N);
    words.as_chunks().0
}

/// Takes an integer for each of `items` off `bytes`.
#[inline(always)]
pub(crate) fn unpack_integers<T>(bytes: &mut &[u8], items: &mut [T], mut set: impl FnMut(&mut T, u32)) {
    let count = items.len();
    match take_words(bytes, 1)[0] {
        [IN_STEP] => {
            let [mut next, step] = [0; 2].map(|_| u32::from_le_bytes(take_words(bytes, 1)[0]));
            for item in items {
                set(item, next);
                next = next.wrapping_add(step);
            }
        }
        [BYTES] => items.iter_mut().zip(take_words(bytes, count)).for_each(|(item, &[byte])| set(item, byte.into())),
        _ => {
            items.iter_mut().zip(take_words(bytes, count)).for_each(|(item, &word)| set(item, u32::from_le_bytes(word)))
        }
    }
}

impl ColumnCells {
    pub(crate) fn pack(&self, arena: &str, bytes: &mut Vec<u8>) -> ColumnShape {
        for Vector { cell_type, entries } in self.vectors() {
            pack_integers(entries.iter().map(|entry| entry.row), bytes);
            pack_integers(entries.iter().map(|entry| entry.style), bytes);
            match cell_type {
                CellType::Blank | CellType::Error(_) => {}
                CellType::Bool | CellType::Detailed => {
                    pack_integers(entries.iter().map(|entry| entry.bits as u32), bytes)
                }
                CellType::Number(_) => pack_words(entries.iter().map(|entry| entry.bits.to_le_bytes()), bytes),
                CellType::Digits | CellType::Text => pack_texts(entries, arena.as_bytes(), bytes),
            }
        }
        ColumnShape(self.vectors().map(|vector| (vector.cell_type, vector.entries.len() as u32)).collect())
    }

    /// Takes the cells off `bytes`, and adds their text to `arena`.
    pub(crate) fn unpack(shape: &ColumnShape, bytes: &mut &[u8], arena: &mut String) -> Self {
        let mut cells = Self::default();
        for &(cell_type, count) in &shape.0 {
            let entries = cells.entries_mut(cell_type);
            entries.resize(count as usize, Entry { bits: 0, row: 0, style: 0 });
            unpack_integers(bytes, entries, |entry, row| entry.row = row);
            unpack_integers(bytes, entries, |entry, style| entry.style = style);
            match cell_type {
                CellType::Blank | CellType::Error(_) => {}
                CellType::Bool | CellType::Detailed => {
                    unpack_integers(bytes, entries, |entry, bits| entry.bits = bits.into())
                }
                CellType::Number(_) => {
                    for (entry, &word) in entries.iter_mut().zip(take_words(bytes, count as usize)) {
                        entry.bits = u64::from_le_bytes(word);
                    }
                }
                CellType::Digits | CellType::Text => {
                    let mut start = arena.len() as u32;
                    unpack_integers(bytes, entries, |entry, len| {
                        entry.set_span(Span { start, len });
                        start += len;
                    });
                    let text = take_words::<1>(bytes, start as usize - arena.len()).as_flattened();
                    arena
                        .push_str(simdutf8::basic::from_utf8(text).expect("the spool gives back the text that it got"));
                }
            }
        }
        cells
    }
}

fn pack_texts(entries: &[Entry], arena: &[u8], bytes: &mut Vec<u8>) {
    pack_integers(entries.iter().map(|entry| entry.span().len), bytes);
    let (start, length) = (bytes.len(), entries.iter().map(|entry| entry.span().len as usize).sum::<usize>());
    if length == 0 {
        return;
    }
    bytes.resize(start + length + PIECE, 0);
    let mut rest = &mut bytes[start..];
    for span in entries.iter().map(Entry::span) {
        // A copy of a fixed length takes a fraction of a call of memcpy.
        match arena[span.start as usize..].first_chunk::<PIECE>() {
            Some(piece) if span.len as usize <= PIECE => rest[..PIECE].copy_from_slice(piece),
            _ => rest[..span.len as usize].copy_from_slice(&arena[span.range()]),
        }
        rest = &mut rest[span.len as usize..];
    }
    bytes.truncate(start + length);
}

#[cfg(test)]
proptest::proptest! {
    #[test]
    fn cells_come_back_as_they_were(cells: Vec<(u8, u32, f64, String)>) {
        use super::CellContent;
        use crate::model::value::Value;

        let (mut column, mut arena, mut row) = (ColumnCells::default(), String::new(), 0);
        for (kind, style, number, text) in &cells {
            let content = match kind % 4 {
                0 => CellContent::Plain(Value::Bool(*number > 0.0)),
                1 => CellContent::Plain(Value::number(*number)),
                2 => CellContent::Plain(Value::Text(Span::append(&mut arena, text))),
                _ => CellContent::Detailed(*style),
            };
            row += 1 + u32::from(kind / 200) * 300;
            column.push(row, content, style % u32::from(*kind).max(1));
        }
        let (mut bytes, mut new_arena) = (Vec::new(), "before".to_owned());
        let shape = column.pack(&arena, &mut bytes);
        let mut rest = &bytes[..];
        let unpacked = ColumnCells::unpack(&shape, &mut rest, &mut new_arena);
        let shown = |cells: &ColumnCells, arena: &str, row| {
            cells.find(row).map(|(cell_type, entry)| match cell_type {
                CellType::Text => (cell_type, entry.style, entry.span().of(arena).to_owned()),
                _ => (cell_type, entry.style, entry.bits.to_string()),
            })
        };
        proptest::prop_assert!(rest.is_empty());
        for row in 0..=row {
            proptest::prop_assert_eq!(shown(&unpacked, &new_arena, row), shown(&column, &arena, row));
        }
    }
}
