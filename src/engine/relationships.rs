//! The links from one part to others.

use super::media::Medium;
use super::xml::{RELATIONSHIPS, Xml};

const MICROSOFT: &str = "http://schemas.microsoft.com/office";
const NAMESPACE: &str = "http://schemas.openxmlformats.org/package/2006/relationships";

/// A part's relationships. They get the ids `rId1`, `rId2` and so on, in order.
#[derive(Default)]
pub(super) struct Relationships(Vec<Relationship>);

struct Relationship {
    kind: String,
    target: String,
    is_external: bool,
}

impl Relationships {
    /// `kind` is the last word of the type, and `target` is relative to the part.
    pub(super) fn add(&mut self, kind: &str, target: String) {
        let kind = match kind {
            "core-properties" => format!("{NAMESPACE}/metadata/{kind}"),
            "slicer" | "slicerCache" => format!("{MICROSOFT}/2007/relationships/{kind}"),
            "rdRichValue" | "rdRichValueStructure" | "rdRichValueTypes" => {
                format!("{MICROSOFT}/2017/06/relationships/{kind}")
            }
            "richValueRel" => format!("{MICROSOFT}/2022/10/relationships/{kind}"),
            "FeaturePropertyBag" => format!("{MICROSOFT}/2022/11/relationships/{kind}"),
            _ => format!("{RELATIONSHIPS}/{kind}"),
        };
        self.0.push(Relationship { is_external: kind.ends_with("hyperlink"), kind, target });
    }

    /// Those of a part in a folder of `xl`.
    pub(super) fn with_images(media: impl IntoIterator<Item = Medium>) -> Self {
        let mut all = Self::default();
        for medium in media {
            all.add("image", format!("../{}", medium.path()));
        }
        all
    }

    /// The number in the id of the last one.
    pub(super) fn count(&self) -> usize {
        self.0.len()
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn part(&self) -> Vec<u8> {
        let mut xml = Xml::document();
        xml.element("Relationships").attr("xmlns", NAMESPACE).children(|xml| {
            for (number, Relationship { kind, target, is_external }) in (1..).zip(&self.0) {
                let element = xml.element("Relationship").attr("Id", format_args!("rId{number}")).attr("Type", kind);
                element.raw_attr("Target", target).attr_if(*is_external, "TargetMode", "External").empty();
            }
        });
        xml.into_bytes()
    }
}
