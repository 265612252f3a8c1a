//! How a sheet is printed.

use derive_setters::Setters;
use serde::{Deserialize, Deserializer};

use super::image::Image;
use super::list::OneOrMany;
use super::{schema_any_of, whole_float};
use crate::model::any_of::AnyOf;

/// A sheet's page setup.
///
/// ```
/// use xlsxgen::Print;
///
/// let print = Print::new().paper("a4").landscape(true).fit_width(1).footer("Page {page} of {pages}");
/// ```
#[derive(Debug, Clone, Default, Deserialize, Setters)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(default, deny_unknown_fields, expecting = "a page setup")]
#[setters(strip_option)]
pub struct Print {
    /// Turns the page on its side.
    pub(crate) landscape: Option<bool>,
    /// `a3`, `a4`, `a5`, `b4`, `b5`, `letter`, `legal`, `tabloid` and the like, or Excel's number for a size.
    #[setters(skip)]
    pub(crate) paper: Option<NameOrNumber>,
    /// Shrinks the sheet to this many pages across; `true` is 1.
    #[setters(skip)]
    pub(crate) fit_width: Option<Pages>,
    /// Shrinks the sheet to this many pages down; `true` is 1.
    #[setters(skip)]
    pub(crate) fit_height: Option<Pages>,
    /// The size in percent, 10 to 400, instead of fitting.
    #[serde(deserialize_with = "crate::model::whole")]
    pub(crate) scale: Option<u16>,
    /// In inches: one for all four sides, or side by side.
    #[setters(skip)]
    pub(crate) margins: Option<Margins>,
    /// Centres the cells between the left and right margins.
    pub(crate) center: bool,
    /// Prints the gridlines.
    pub(crate) gridlines: bool,
    /// The range to print, or several, each on pages of its own; by default everything.
    #[setters(skip)]
    pub(crate) area: OneOrMany<String>,
    /// The columns that are repeated on every page, such as `A` or `A:B`.
    #[setters(into)]
    pub(crate) repeat_columns: Option<String>,
    /// Repeats the first header on every page.
    pub(crate) repeat_header: bool,
    /// Text at the top of every page. `{page}`, `{pages}`, `{sheet}`, `{file}`, `{date}` and `{time}` are filled in.
    #[setters(into)]
    pub(crate) header: Option<PageText>,
    /// Text at the bottom of every page, like the header's.
    #[setters(into)]
    pub(crate) footer: Option<PageText>,
    /// Where new pages start: at a row (`21`), a column (`"F"`), or both (`"F21"`).
    #[setters(skip)]
    pub(crate) breaks: Vec<NameOrNumber>,
}

impl Print {
    /// Excel's defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// `a3`, `a4`, `a5`, `b4`, `b5`, `letter`, `legal`, `tabloid` and the like, or Excel's number for a size.
    #[must_use]
    pub fn paper(self, paper: impl Into<String>) -> Self {
        Self { paper: Some(NameOrNumber(paper.into())), ..self }
    }

    /// The range to print; by default everything.
    #[must_use]
    pub fn area(self, range: impl Into<String>) -> Self {
        self.areas([range])
    }

    /// The ranges to print, each on pages of its own.
    #[must_use]
    pub fn areas(self, ranges: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { area: OneOrMany(ranges.into_iter().map(Into::into).collect()), ..self }
    }

    /// Shrinks the sheet to this many pages across.
    #[must_use]
    pub fn fit_width(self, pages: u16) -> Self {
        Self { fit_width: Some(Pages(pages)), ..self }
    }

    /// Shrinks the sheet to this many pages down.
    #[must_use]
    pub fn fit_height(self, pages: u16) -> Self {
        Self { fit_height: Some(Pages(pages)), ..self }
    }

    /// The margins, in inches.
    #[must_use]
    pub fn margins(self, top: f64, right: f64, bottom: f64, left: f64) -> Self {
        let MarginKeys { header, footer, .. } = self.margins.unwrap_or_default().0;
        let Margins(sides) = Margins::new([top, right, bottom, left]);
        Self { margins: Some(Margins(MarginKeys { header, footer, ..sides })), ..self }
    }

    /// The space above the page's header and below its footer, in inches.
    #[must_use]
    pub fn text_margins(self, header: f64, footer: f64) -> Self {
        let Margins(sides) = self.margins.unwrap_or_default();
        Self { margins: Some(Margins(MarginKeys { header: Some(header), footer: Some(footer), ..sides })), ..self }
    }

    /// Starts a new page at a row (`"21"`), a column (`"F"`), or both (`"F21"`).
    #[must_use]
    pub fn break_at(mut self, start: impl Into<String>) -> Self {
        self.breaks.push(NameOrNumber(start.into()));
        self
    }
}

/// Text that JSON may give as a whole number.
#[derive(Debug, Clone)]
pub(crate) struct NameOrNumber(pub String);

impl<'de> Deserialize<'de> for NameOrNumber {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        const EXPECTED: &str = "text or a whole number";
        AnyOf::new(EXPECTED)
            .text(|name| Ok(Self(name.to_owned())))
            .number(|number| whole_float(number, EXPECTED).map(|number: u32| Self(number.to_string())))
            .read(deserializer)
    }
}

schema_any_of!(NameOrNumber: String, u32);

/// A number of pages, where 0 is as many as it takes.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Pages(pub u16);

impl<'de> Deserialize<'de> for Pages {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        const EXPECTED: &str = "a number of pages, or a boolean";
        AnyOf::new(EXPECTED)
            .boolean(|fits| Ok(Self(fits.into())))
            .number(|pages| whole_float(pages, EXPECTED).map(Self))
            .read(deserializer)
    }
}

schema_any_of!(Pages: u16, bool);

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Margins(pub MarginKeys);

/// Margins in inches.
#[derive(Debug, Clone, Copy, Default, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub(crate) struct MarginKeys {
    /// Above the cells; 0.75 by default.
    pub top: Option<f64>,
    /// Right of the cells; 0.7 by default.
    pub right: Option<f64>,
    /// Below the cells; 0.75 by default.
    pub bottom: Option<f64>,
    /// Left of the cells; 0.7 by default.
    pub left: Option<f64>,
    /// Above the page's header; 0.3 by default.
    pub header: Option<f64>,
    /// Below the page's footer; 0.3 by default.
    pub footer: Option<f64>,
}

impl Margins {
    fn new(sides: [f64; 4]) -> Self {
        let [top, right, bottom, left] = sides.map(Some);
        Self(MarginKeys { top, right, bottom, left, header: None, footer: None })
    }
}

impl<'de> Deserialize<'de> for Margins {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        AnyOf::new("inches, or an object with `top`, `right`, `bottom` and `left`")
            .number(|inches| Ok(Self::new([inches; 4])))
            .object(|keys| Ok(Self(keys)))
            .read(deserializer)
    }
}

schema_any_of!(Margins: f64, MarginKeys);

/// A page's header or footer. Text converts into a centred one.
#[derive(Debug, Clone)]
pub struct PageText(pub(crate) Sections);

/// The three parts of a page's header or footer.
#[derive(Debug, Clone, Default, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Sections {
    /// Text or a picture at the left margin.
    pub left: PagePart,
    /// Text or a picture in the middle.
    pub center: PagePart,
    /// Text or a picture at the right margin.
    pub right: PagePart,
}

impl PageText {
    /// Text or a picture in three places. Any text may be empty.
    pub fn new(left: impl Into<PagePart>, center: impl Into<PagePart>, right: impl Into<PagePart>) -> Self {
        Self(Sections { left: left.into(), center: center.into(), right: right.into() })
    }
}

impl<T: Into<String>> From<T> for PageText {
    fn from(text: T) -> Self {
        Self::new("", text.into(), "")
    }
}

impl<'de> Deserialize<'de> for PageText {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        AnyOf::new("text, or an object with `left`, `center` and `right`")
            .text(|text| Ok(text.into()))
            .object(|keys| Ok(Self(keys)))
            .read(deserializer)
    }
}

schema_any_of!(PageText: String, Sections);

/// One of the three parts of a page's header or footer. Text and an [`Image`] convert into one.
#[derive(Debug, Clone, Default)]
pub struct PagePart {
    pub(crate) text: String,
    pub(crate) image: Option<Image>,
}

impl<T: Into<String>> From<T> for PagePart {
    fn from(text: T) -> Self {
        Self { text: text.into(), image: None }
    }
}

impl From<Image> for PagePart {
    fn from(image: Image) -> Self {
        Self { text: String::new(), image: Some(image) }
    }
}

/// A picture in a page's header or footer.
#[derive(Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
struct PagePicture {
    /// Its path or `data:` URL, or an object as in `images`.
    image: NamedImage,
}

struct NamedImage(Image);

impl<'de> Deserialize<'de> for NamedImage {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        AnyOf::new("a path, or an image").text(|name| Ok(Image::named(name))).object(Ok).read(deserializer).map(Self)
    }
}

schema_any_of!(NamedImage: String, Image);

impl<'de> Deserialize<'de> for PagePart {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        AnyOf::new("text, or an object with `image`")
            .text(|text| Ok(text.into()))
            .object(|PagePicture { image }| Ok(image.0.into()))
            .read(deserializer)
    }
}

schema_any_of!(PagePart: String, PagePicture);
