//! Images.

use std::sync::Arc;

use base64::Engine;
use base64::engine::general_purpose::STANDARD_NO_PAD;
use imagesize::ImageType;

use super::metadata::{self, Orientation};
use super::{check_size, extent, identity};
use crate::engine::xml::Xml;
use crate::error::{Error, Result, Within};
use crate::model::image::Image;
use crate::model::limits;

/// A checked [`Image`].
#[derive(Debug, Clone)]
pub(crate) struct Picture {
    bytes: Arc<[u8]>,
    extension: &'static str,
    /// Upright.
    size: (u32, u32),
    orientation: Orientation,
    alt: Option<String>,
}

impl Picture {
    /// An image with a `path` must have been loaded.
    pub(crate) fn new(image: &Image) -> Result<Self> {
        let (bytes, key) = match (&image.bytes, &image.base64) {
            (Some(bytes), None) => (Arc::clone(bytes), image.path.as_ref().map_or("", |_| "path")),
            (None, Some(text)) if image.path.is_none() => (decode(text).within("base64")?.into(), "base64"),
            _ => return Err(Error::invalid("an image needs either `path` or `base64`")),
        };
        let (extension, pixels) = inspect(&bytes).within(key)?;
        let (natural, orientation) = (metadata::size_on_screen(&bytes, pixels), Orientation::of(&bytes));
        let natural = orientation.turned(natural);
        let size = match (image.width, image.height) {
            (Some(width), Some(height)) => (width, height),
            (Some(width), None) => (width, scaled(natural.1, width, natural.0)),
            (None, Some(height)) => (scaled(natural.0, height, natural.1), height),
            (None, None) => natural,
        };
        check_size(size)?;
        Ok(Self { bytes, extension, size, orientation, alt: image.alt.clone() })
    }

    /// `png`, `jpeg` or `gif`, which is also what follows `image/` in its content type.
    pub(crate) fn extension(&self) -> &'static str {
        self.extension
    }

    pub(crate) fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// The width and height on the sheet, in pixels.
    pub(crate) fn size(&self) -> (u32, u32) {
        self.size
    }

    pub(super) fn write(&self, number: u32, xml: &mut Xml) {
        extent("xdr:ext", self.size(), xml);
        xml.element("xdr:pic").children(|xml| {
            xml.element("xdr:nvPicPr").children(|xml| {
                identity("Picture", number, self.alt.as_deref(), xml);
                xml.element("xdr:cNvPicPr").children(|xml| xml.element("a:picLocks").attr("noChangeAspect", 1).empty());
            });
            xml.element("xdr:blipFill").children(|xml| {
                xml.element("a:blip").attr("r:embed", format_args!("rId{number}")).empty();
                xml.element("a:stretch").children(|xml| xml.element("a:fillRect").empty());
            });
            xml.element("xdr:spPr").children(|xml| {
                let Orientation { quarter_turns, is_mirrored } = self.orientation;
                // Angles are in 60,000ths of a degree, and the size is that before the turn.
                let transform = xml.element("a:xfrm").attr_if(quarter_turns > 0, "rot", quarter_turns * 90 * 60_000);
                transform.flag("flipH", is_mirrored).children(|xml| {
                    xml.element("a:off").attr("x", 0).attr("y", 0).empty();
                    extent("a:ext", self.orientation.turned(self.size()), xml);
                });
                xml.element("a:prstGeom").attr("prst", "rect").children(|xml| xml.element("a:avLst").empty());
            });
        });
    }
}

/// Base64 with or without line breaks, padding and the start of a `data:` URL.
fn decode(text: &str) -> Result<Vec<u8>> {
    let text = text.split_once(";base64,").map_or(text, |(_, content)| content);
    let letters: String = text.split_ascii_whitespace().collect();
    let decoded = STANDARD_NO_PAD.decode(letters.trim_end_matches('='));
    decoded.map_err(|error| Error::invalid(format!("not Base64: {error}")))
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

/// Scales `side` by `wanted / natural`.
fn scaled(side: u32, wanted: u32, natural: u32) -> u32 {
    ((f64::from(side) * f64::from(wanted) / f64::from(natural)).round() as u32).max(1)
}

#[cfg(test)]
mod tests {
    use serde_json::{Value, json};

    use super::*;

    /// The start of a GIF file of 40 by 10 pixels.
    const GIF: &str = "R0lGODlhKAAKAAAAADs=";

    fn picture(image: Value) -> Result<Picture> {
        Picture::new(&serde_json::from_value(image).unwrap())
    }

    #[test]
    fn one_side_keeps_the_proportions() {
        for (width, height, size) in
            [(None, None, (40, 10)), (Some(100), None, (100, 25)), (None, Some(5), (20, 5)), (Some(7), Some(9), (7, 9))]
        {
            let picture = picture(json!({"base64": GIF, "width": width, "height": height})).unwrap();
            assert_eq!((picture.extension(), picture.size()), ("gif", size));
        }
    }

    #[test]
    fn a_data_url_with_line_breaks() {
        let url = format!("data:image/gif;base64,{}\n{}", &GIF[..5], &GIF[5..]);
        assert!(picture(json!({"base64": url})).unwrap().bytes().starts_with(b"GIF89a"));
    }

    #[test]
    fn errors_name_their_key() {
        for (image, path) in [
            (json!({}), None),
            (json!({"base64": GIF, "path": "a.gif"}), None),
            (json!({"base64": "?"}), Some("base64")),
            (json!({"base64": "bm90IGEgcGljdHVyZSBhdCBhbGw="}), Some("base64")),
            (json!({"base64": "R0lGODlhAAAAAAAAADs="}), Some("base64")),
            (json!({"base64": GIF, "width": 0}), Some("width")),
        ] {
            assert_eq!(picture(image).unwrap_err().location().path.as_deref(), path);
        }
    }
}
