//! What an image file says of its resolution, and of which way is up.

use crate::model::limits;

const SCREEN_DPI: f64 = 96.0;

/// How an image must be mirrored, and then turned clockwise, to stand upright.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Orientation {
    pub quarter_turns: u32,
    pub is_mirrored: bool,
}

impl Orientation {
    pub(crate) fn of(image: &[u8]) -> Self {
        let exif = exif::Reader::new().read_from_container(&mut std::io::Cursor::new(image)).ok();
        let code = exif.and_then(|exif| exif.get_field(exif::Tag::Orientation, exif::In::PRIMARY)?.value.get_uint(0));
        let quarter_turns = match code {
            Some(3 | 4) => 2,
            Some(6 | 7) => 1,
            Some(5 | 8) => 3,
            _ => 0,
        };
        Self { quarter_turns, is_mirrored: matches!(code, Some(2 | 4 | 5 | 7)) }
    }

    pub(crate) fn turned(self, (width, height): (u32, u32)) -> (u32, u32) {
        if self.quarter_turns % 2 == 1 { (height, width) } else { (width, height) }
    }
}

/// The size that Excel gives an image of so many `pixels`. An absurd resolution is taken for none.
pub(crate) fn size_on_screen(image: &[u8], pixels: (u32, u32)) -> (u32, u32) {
    let scaled = |pixels: u32, dpi: f64| {
        let side = (f64::from(pixels) * SCREEN_DPI / dpi.round()).round().max(1.0) as u32;
        (dpi >= 20.0 && side <= limits::PIXELS).then_some(side)
    };
    let dpi = png_resolution(image).or_else(|| jpeg_resolution(image));
    dpi.and_then(|[x, y]| scaled(pixels.0, x).zip(scaled(pixels.1, y))).unwrap_or(pixels)
}

fn png_resolution(image: &[u8]) -> Option<[f64; 2]> {
    let number = |bytes: &[u8]| bytes.first_chunk().copied().map(u32::from_be_bytes);
    let mut chunk = image.strip_prefix(b"\x89PNG\r\n\x1a\n")?;
    while chunk.get(4..8)? != b"pHYs" {
        chunk = chunk.get((number(chunk)? as usize).checked_add(12)?..)?;
    }
    let is_per_metre = *chunk.get(16)? == 1;
    is_per_metre.then_some([number(&chunk[8..])?, number(&chunk[12..])?].map(|dots| f64::from(dots) * 0.0254))
}

fn jpeg_resolution(image: &[u8]) -> Option<[f64; 2]> {
    let [0xFF, 0xD8, 0xFF, 0xE0, _, _, b'J', b'F', b'I', b'F', 0, _, _, unit @ (1 | 2), a, b, c, d, ..] = *image else {
        return None;
    };
    let per_inch = if unit == 1 { 1.0 } else { 2.54 };
    Some([[a, b], [c, d]].map(|dots| f64::from(u16::from_be_bytes(dots)) * per_inch))
}
