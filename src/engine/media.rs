//! The files of a workbook's pictures. Equal ones are stored once, and all wait in the spool.

use std::borrow::Cow;
use std::io::Read;

use base64::Engine;
use base64::engine::general_purpose::STANDARD_NO_PAD;
use foldhash::HashMap;
use imagesize::ImageType;
use sha2::{Digest, Sha256};

use super::drawing::metadata::{self, Orientation};
use crate::error::{Error, Kind, Result, Within, excerpt};
use crate::model::image::Image;
use crate::model::limits;
use crate::model::options::{ImageFiles, Options};
use crate::package::archive::{Content, Output};
use crate::package::spool::{Spool, Spooled};

pub(crate) struct Media {
    all: Vec<(Medium, Spooled)>,
    by_hash: HashMap<[u8; 32], Medium>,
    by_path: HashMap<String, Medium>,
    bytes: usize,
    /// Those that are in cells, each with the number that its cells have as `vm`.
    in_cells: HashMap<usize, u32>,
    files: ImageFiles,
    spool: Spool,
}

/// One stored file.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Medium {
    index: usize,
    /// `png`, `jpeg` or `gif`, which is also what follows `image/` in its content type.
    pub extension: &'static str,
    /// In pixels on a screen, and upright.
    pub size: (u32, u32),
    pub orientation: Orientation,
}

impl Medium {
    /// From `xl`.
    pub(super) fn path(&self) -> String {
        format!("media/image{}.{}", self.index + 1, self.extension)
    }
}

impl Media {
    pub(super) fn new(options: &Options) -> Self {
        let (all, by_hash, by_path, in_cells) = Default::default();
        // Pictures cannot go out before the sheets are over, so even a stream keeps them in a file.
        let spool = Spool::new(&options.clone().stream(false));
        Self { all, by_hash, by_path, bytes: 0, in_cells, files: options.images.clone(), spool }
    }

    pub(crate) fn add(&mut self, image: &Image) -> Result<Medium> {
        match (&image.bytes, &image.path, &image.base64) {
            (Some(bytes), None, None) => self.add_bytes(bytes),
            (None, Some(path), None) => self.add_file(path).within("path"),
            (None, None, Some(text)) => from_base64(text).and_then(|bytes| self.add_bytes(&bytes)).within("base64"),
            _ => Err(Error::invalid("an image needs either `path` or `base64`")),
        }
    }

    /// The picture that a cell's text stands for. Every input spells bytes as hexadecimal digits.
    pub(crate) fn add_named(&mut self, text: &str) -> Result<Medium> {
        if text.starts_with("data:") {
            self.add_bytes(&from_base64(text)?)
        } else if text.starts_with("http://") || text.starts_with("https://") {
            Err(Error::invalid(format!("`{}` is not fetched; give the picture's bytes or its file", excerpt(text))))
        } else if let Some(bytes) = from_hex(text) {
            self.add_bytes(&bytes)
        } else {
            self.add_file(text)
        }
    }

    /// The `vm` of the cells that have this picture.
    pub(crate) fn put_in_cell(&mut self, medium: Medium) -> u32 {
        let next = self.in_cells.len() as u32 + 1;
        *self.in_cells.entry(medium.index).or_insert(next)
    }

    /// In the order of their `vm`.
    pub(super) fn in_cells(&self) -> Vec<Medium> {
        let mut indexes = Vec::from_iter(self.in_cells.keys().copied());
        indexes.sort_unstable_by_key(|index| self.in_cells[index]);
        indexes.into_iter().map(|index| self.all[index].0).collect()
    }

    pub(super) fn all(&self) -> impl ExactSizeIterator<Item = Medium> {
        self.all.iter().map(|(medium, _)| *medium)
    }

    pub(super) fn write(&self, output: &mut dyn Output) -> Result<()> {
        for (medium, bytes) in &self.all {
            output.start_part(&format!("xl/{}", medium.path()))?;
            output.write(Content::Plain(&bytes.read()?))?;
        }
        Ok(())
    }

    fn add_file(&mut self, path: &str) -> Result<Medium> {
        if let Some(&known) = self.by_path.get(path) {
            return Ok(known);
        }
        let denied =
            || Error::new(Kind::Denied, format!("the file `{}` may not be read; give its bytes", excerpt(path)));
        let (file, mut bytes) = (self.files.0.as_ref().ok_or_else(denied)?(path)?, Vec::new());
        // One byte past the limit is enough for the picture to be refused.
        let read = file.take(limits::IMAGE_BYTES as u64 + 1).read_to_end(&mut bytes);
        read.map_err(|cause| Error::io("read the image", cause))?;
        let medium = self.add_bytes(&bytes)?;
        Ok(*self.by_path.entry(path.to_owned()).or_insert(medium))
    }

    fn add_bytes(&mut self, bytes: &[u8]) -> Result<Medium> {
        let ((extension, pixels), hash) = (inspect(bytes)?, Sha256::digest(bytes).into());
        if let Some(&known) = self.by_hash.get::<[u8; 32]>(&hash) {
            return Ok(known);
        }
        self.bytes = self.bytes.saturating_add(bytes.len());
        if self.all.len() == limits::PICTURES || self.bytes > limits::ALL_IMAGE_BYTES {
            let (count, size) = (limits::PICTURES, limits::ALL_IMAGE_BYTES >> 30);
            return Err(Error::limit(format!(
                "a workbook holds at most {count} different pictures, of {size} GiB in all"
            )));
        }
        let orientation = Orientation::of(bytes);
        let size = orientation.turned(metadata::size_on_screen(bytes, pixels));
        let medium = Medium { index: self.all.len(), extension, size, orientation };
        self.all.push((medium, self.spool.add(Content::Plain(bytes))?));
        Ok(*self.by_hash.entry(hash).or_insert(medium))
    }
}

/// Base64 with or without line breaks, padding and the start of a `data:` URL.
fn from_base64(text: &str) -> Result<Vec<u8>> {
    let text = text.split_once(";base64,").map_or(text, |(_, content)| content);
    let has_spaces = text.contains(|letter: char| letter.is_ascii_whitespace());
    let letters: Cow<'_, str> = if has_spaces { text.split_ascii_whitespace().collect() } else { text.into() };
    STANDARD_NO_PAD
        .decode(letters.trim_end_matches('='))
        .map_err(|error| Error::invalid(format!("not Base64: {error}")))
}

/// Also with PostgreSQL's `\x` in front. Short text is rather a file's name.
fn from_hex(text: &str) -> Option<Vec<u8>> {
    let (pairs, []) = text.strip_prefix("\\x").unwrap_or(text).as_bytes().as_chunks::<2>() else { return None };
    let digit = |byte: u8| char::from(byte).to_digit(16);
    let bytes: Vec<u8> =
        pairs.iter().map(|&[high, low]| Some((digit(high)? << 4 | digit(low)?) as u8)).collect::<Option<_>>()?;
    (bytes.len() > 128 || imagesize::image_type(&bytes).is_ok()).then_some(bytes)
}

/// The extension and the size in pixels.
fn inspect(bytes: &[u8]) -> Result<(&'static str, (u32, u32))> {
    if bytes.len() > limits::IMAGE_BYTES {
        return Err(Error::limit(format!("an image holds at most {} MiB", limits::IMAGE_BYTES >> 20)));
    }
    let extension = match imagesize::image_type(bytes) {
        Ok(ImageType::Png) => "png",
        Ok(ImageType::Jpeg) => "jpeg",
        Ok(ImageType::Gif) => "gif",
        _ => return Err(Error::invalid("the image is not a PNG, JPEG or GIF file")),
    };
    let pixels = |count: usize| u32::try_from(count).ok().filter(|&count| count > 0);
    let size = imagesize::blob_size(bytes).ok().and_then(|size| pixels(size.width).zip(pixels(size.height)));
    Ok((extension, size.ok_or_else(|| Error::invalid("the image is damaged: it has no size"))?))
}
