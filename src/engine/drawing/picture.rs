//! Images.

use super::metadata::Orientation;
use super::{check_size, extent, identity};
use crate::engine::media::Medium;
use crate::engine::xml::Xml;
use crate::error::Result;
use crate::model::image::Image;

/// A checked [`Image`].
#[derive(Debug, Clone)]
pub(crate) struct Picture {
    pub medium: Medium,
    /// Upright.
    size: (u32, u32),
    alt: Option<String>,
}

impl Picture {
    /// `medium` is the image's file.
    pub(crate) fn new(image: &Image, medium: Medium) -> Result<Self> {
        let natural = medium.size;
        let size = match (image.width, image.height) {
            (Some(width), Some(height)) => (width, height),
            (Some(width), None) => (width, scaled(natural.1, width, natural.0)),
            (None, Some(height)) => (scaled(natural.0, height, natural.1), height),
            (None, None) => natural,
        };
        check_size(size).map(|()| Self { medium, size, alt: image.alt.clone() })
    }

    /// As large as fits in `room`.
    pub(crate) fn fitted(medium: Medium, room: (u32, u32)) -> Self {
        let (width, height) = medium.size;
        let size = (scaled(width, room.1, height).min(room.0), scaled(height, room.0, width).min(room.1));
        Self { medium, size, alt: None }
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
                let Orientation { quarter_turns, is_mirrored } = self.medium.orientation;
                // Angles are in 60,000ths of a degree, and the size is that before the turn.
                let transform = xml.element("a:xfrm").attr_if(quarter_turns > 0, "rot", quarter_turns * 90 * 60_000);
                transform.flag("flipH", is_mirrored).children(|xml| {
                    xml.element("a:off").attr("x", 0).attr("y", 0).empty();
                    extent("a:ext", self.medium.orientation.turned(self.size()), xml);
                });
                xml.element("a:prstGeom").attr("prst", "rect").children(|xml| xml.element("a:avLst").empty());
            });
        });
    }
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
        let image = serde_json::from_value(image).unwrap();
        Picture::new(&image, crate::engine::media::Media::new(&crate::Options::new()).add(&image)?)
    }

    #[test]
    fn one_side_keeps_the_proportions() {
        for (width, height, size) in
            [(None, None, (40, 10)), (Some(100), None, (100, 25)), (None, Some(5), (20, 5)), (Some(7), Some(9), (7, 9))]
        {
            let picture = picture(json!({"base64": GIF, "width": width, "height": height})).unwrap();
            assert_eq!((picture.medium.extension, picture.size()), ("gif", size));
        }
    }

    #[test]
    fn a_data_url_with_line_breaks() {
        let url = format!("data:image/gif;base64,{}\n{}", &GIF[..5], &GIF[5..]);
        assert_eq!(picture(json!({"base64": url})).unwrap().size(), (40, 10));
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
