//! Pictures on a sheet.

use std::sync::Arc;

use derive_setters::Setters;
use serde::Deserialize;

/// A PNG, JPEG or GIF picture that floats over the cells.
#[derive(Debug, Clone, Deserialize, Setters)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields, expecting = "an image")]
#[setters(strip_option)]
pub struct Image {
    /// The file, relative to the spec.
    #[setters(skip)]
    pub(crate) path: Option<String>,
    /// The file's content in Base64, or a `data:` URL, instead of `path`.
    #[setters(skip)]
    pub(crate) base64: Option<String>,
    #[serde(skip)]
    #[setters(skip)]
    pub(crate) bytes: Option<Arc<[u8]>>,
    /// The cell under the top left corner.
    #[setters(into)]
    pub(crate) at: Option<String>,
    /// The width in pixels. With only one of width and height, the picture keeps its proportions.
    #[serde(default, deserialize_with = "crate::model::whole")]
    pub(crate) width: Option<u32>,
    /// The height in pixels.
    #[serde(default, deserialize_with = "crate::model::whole")]
    pub(crate) height: Option<u32>,
    /// A description for those who cannot see it.
    #[setters(into)]
    pub(crate) alt: Option<String>,
}

impl Image {
    /// A picture from the content of its file.
    pub fn new(bytes: impl Into<Arc<[u8]>>) -> Self {
        Self { path: None, base64: None, bytes: Some(bytes.into()), at: None, width: None, height: None, alt: None }
    }

    /// The one that a `data:` URL holds, or that a path names.
    pub(crate) fn named(name: &str) -> Self {
        let (name, is_content) = (Some(name.to_owned()), name.starts_with("data:"));
        let (path, base64) = if is_content { (None, name) } else { (name, None) };
        Self { path, base64, bytes: None, ..Self::new([]) }
    }
}
