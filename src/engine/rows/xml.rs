//! Writes segments as XML.

use super::track::{PADDING, Segment, SegmentRow, Segments, Track, bytes_at};

/// The XML is handed on in pieces that fit the first-level cache.
const PIECE_BYTES: usize = 16 << 10;
/// Room for a segment with a short value, and for the padding that is copied with it.
const SEGMENT_BYTES: usize = 256;

pub(super) struct XmlBuffer([u8; PIECE_BYTES + SEGMENT_BYTES]);

impl Default for XmlBuffer {
    fn default() -> Self {
        Self([0; _])
    }
}

/// `take` gets all the XML, a piece at a time.
#[inline(always)]
pub(super) fn write(segments: &Segments, text: &[u8], XmlBuffer(buffer): &mut XmlBuffer, take: &mut dyn FnMut(&[u8])) {
    let (list, tracks, mut filled) = (segments.list.as_slice(), segments.tracks.as_slice(), 0);
    for &SegmentRow { number, start, end } in &segments.rows {
        for &Segment { value, track } in &list[start as usize..end as usize] {
            if filled > PIECE_BYTES {
                take(&buffer[..std::mem::take(&mut filled)]);
            }
            // Whole fragments are copied, and the next one overwrites their padding.
            let (Track { start, markup, .. }, room) = (&tracks[track as usize], &mut buffer[filled..][..SEGMENT_BYTES]);
            let to_open = usize::from((start.len + (number.len & markup.number_mask)) as u8 % 32);
            let to_value = to_open + markup.open.len as usize % 64;
            room[..16].copy_from_slice(&start.bytes);
            room[start.len as usize % 16..][..8].copy_from_slice(&number.bytes);
            room[to_open..][..32].copy_from_slice(&markup.open.bytes[..32]);
            if markup.open.len > 32 {
                room[to_open..][..64].copy_from_slice(&markup.open.bytes);
            }
            filled += to_value;
            if !value.is_long() {
                room[to_value..][..8].copy_from_slice(&value.word.to_le_bytes());
            } else if value.len as usize <= PADDING {
                room[to_value..][..PADDING].copy_from_slice(bytes_at::<PADDING>(text, value.start()));
            } else {
                filled = put_long_value(&text[value.start() as usize..][..value.len as usize], buffer, filled, take);
                buffer[filled..][..16].copy_from_slice(&markup.close.bytes);
                filled += markup.close.len as usize;
                continue;
            }
            room[to_value + value.len as usize..][..16].copy_from_slice(&markup.close.bytes);
            filled += (value.len + markup.close.len) as usize;
        }
    }
    take(&buffer[..filled]);
}

/// Returns how much of the buffer is filled afterwards.
#[cold]
fn put_long_value(value: &[u8], buffer: &mut [u8], filled: usize, take: &mut dyn FnMut(&[u8])) -> usize {
    if let Some(room) = buffer[..PIECE_BYTES].get_mut(filled..filled + value.len()) {
        room.copy_from_slice(value);
        return filled + value.len();
    }
    take(&buffer[..filled]);
    take(value);
    0
}
