//! A sheet, apart from its blocks.

use derive_setters::Setters;
use serde::{Deserialize, Deserializer};

use super::block::Block;
use super::block::switch;
use super::cell::Cell;
use super::chart::Chart;
use super::color::Color;
use super::column::Width;
use super::conditional::Conditional;
use super::image::Image;
use super::print::Print;
use super::protection::Protection;
use super::schema_any_of;
use super::style::Styling;
use super::text_box::TextBox;
use super::validation::Validation;
use crate::model::any_of::AnyOf;

/// Everything about a sheet but its blocks of rows. A name converts into one.
///
/// ```
/// use xlsxgen::{Range, Sheet};
///
/// let sheet = Sheet::new("Sales").freeze(true).cell("F2", "Draft").range(Range::new("F2:H2").merge(true));
/// ```
#[derive(Debug, Clone, Default, Deserialize, Setters)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(default, deny_unknown_fields, expecting = "a sheet")]
#[setters(strip_option, into)]
pub struct Sheet {
    /// The name on its tab; by default `Sheet1`, `Sheet2` and so on.
    #[setters(skip)]
    pub(crate) name: Option<String>,
    /// The base style of every cell written.
    pub(crate) style: Option<Styling>,
    #[serde(skip)]
    #[setters(skip)]
    pub(crate) cells: Vec<(String, Cell<'static>)>,
    /// Styles, merges, sizes and rules for ranges of cells.
    #[setters(skip)]
    pub(crate) ranges: Vec<Range>,
    /// The first cell that scrolls, or `true` for just under the first header.
    pub(crate) freeze: Freeze,
    /// `false` leaves the columns that have no `width` at Excel's default width.
    pub(crate) autofit: Option<bool>,
    /// Hides the sheet; with `"very"`, so that Excel's menu does not offer to show it.
    #[setters(skip)]
    pub(crate) hidden: Visibility,
    /// Shows this sheet when the workbook opens, instead of the first visible one.
    pub(crate) active: bool,
    /// The colour of its tab.
    pub(crate) tab_color: Option<Color>,
    /// `false` hides the lines between cells.
    pub(crate) gridlines: Option<bool>,
    /// The zoom in percent, 10 to 400.
    #[setters(into = false)]
    #[serde(deserialize_with = "crate::model::whole")]
    pub(crate) zoom: Option<u16>,
    /// Puts column A on the right.
    pub(crate) right_to_left: bool,
    /// Keeps readers from changing locked cells.
    #[serde(deserialize_with = "switch")]
    #[cfg_attr(test, schemars(with = "super::block::Switch<Protection>"))]
    pub(crate) protect: Option<Protection>,
    /// How it is printed.
    pub(crate) print: Option<Print>,
    /// Whether it is printed one page wide, as far as its columns stay legible so.
    #[serde(skip)]
    #[setters(skip)]
    pub(crate) fits_page_if_legible: bool,
    /// Its charts.
    #[serde(skip)]
    #[setters(skip)]
    pub(crate) charts: Vec<Chart>,
    #[serde(skip)]
    #[setters(skip)]
    pub(crate) blocks: Vec<Block>,
    /// Whether it takes the place of the template's sheet of its name.
    #[serde(skip)]
    #[setters(skip)]
    pub(crate) replace: bool,
    /// Its pictures.
    #[setters(skip)]
    pub(crate) images: Vec<Image>,
    /// Its boxes of text.
    #[setters(skip)]
    pub(crate) text_boxes: Vec<TextBox>,
}

impl Sheet {
    /// A sheet with this name. [`Sheet::default`] gets the name `Sheet1`, `Sheet2` and so on.
    pub fn new(name: impl Into<String>) -> Self {
        Self { name: Some(name.into()), ..Self::default() }
    }

    /// Adds a single cell anywhere, such as at `F2`. It wins over a block's cell at that place.
    #[must_use]
    pub fn cell<'a>(mut self, place: impl Into<String>, cell: impl Into<Cell<'a>>) -> Self {
        self.cells.push((place.into(), cell.into().into_owned()));
        self
    }

    /// Adds a range, whose style goes over those of the ranges before it.
    #[must_use]
    pub fn range(mut self, range: Range) -> Self {
        self.ranges.push(range);
        self
    }

    /// Adds a block. The sheet's first rows go to its first block, and [`next_block`](crate::SheetWriter::next_block)
    /// moves on. Blocks that are given so may stand anywhere, beside or above one another.
    #[must_use]
    pub fn block(mut self, block: Block) -> Self {
        self.blocks.push(block);
        self
    }

    /// Adds a chart.
    #[must_use]
    pub fn chart(mut self, chart: Chart) -> Self {
        self.charts.push(chart);
        self
    }

    /// Hides the sheet.
    #[must_use]
    pub fn hidden(self, is_hidden: impl Into<bool>) -> Self {
        Self { hidden: if is_hidden.into() { Visibility::Hidden } else { Visibility::Visible }, ..self }
    }

    /// Hides the sheet, so that Excel's menu does not offer to show it.
    #[must_use]
    pub fn very_hidden(self) -> Self {
        Self { hidden: Visibility::VeryHidden, ..self }
    }

    /// Adds a box of text.
    #[must_use]
    pub fn text_box(mut self, text_box: TextBox) -> Self {
        self.text_boxes.push(text_box);
        self
    }

    /// Adds a picture.
    #[must_use]
    pub fn image(mut self, image: Image) -> Self {
        self.images.push(image);
        self
    }
}

impl<T: Into<String>> From<T> for Sheet {
    fn from(name: T) -> Self {
        Self::new(name)
    }
}

/// What a range of cells, or whole rows or columns, have in common.
#[derive(Debug, Clone, Deserialize, Setters)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields, expecting = "an object with `range`")]
#[setters(strip_option, into)]
pub struct Range {
    /// Cells such as `A1:E1`, rows such as `3:5`, or columns such as `B:C`.
    #[setters(skip)]
    pub(crate) range: String,
    /// A style, over those of the sheet and the columns.
    pub(crate) style: Option<Styling>,
    /// Merges the cells into one.
    #[serde(default)]
    pub(crate) merge: bool,
    /// The height of its rows in points, 0 to 409.
    pub(crate) height: Option<f64>,
    /// The width of its columns in characters.
    pub(crate) width: Option<Width>,
    /// Hides whole rows or columns.
    #[serde(default)]
    pub(crate) hidden: bool,
    /// The outline level of whole rows or columns, 1 to 7.
    #[setters(into = false)]
    #[serde(default, deserialize_with = "crate::model::whole")]
    pub(crate) outline: Option<u8>,
    /// Folds whole rows or columns away, as a group of the outline.
    #[serde(default)]
    pub(crate) collapsed: bool,
    /// Puts filter buttons on its first row.
    #[serde(default)]
    pub(crate) filter: bool,
    /// What may be typed into its cells.
    pub(crate) validate: Option<Validation>,
    /// Its conditional formats.
    #[serde(default)]
    #[setters(skip)]
    pub(crate) conditional: Vec<Conditional>,
}

impl Range {
    /// Cells such as `A1:E1`, rows such as `3:5`, or columns such as `B:C`.
    pub fn new(range: impl Into<String>) -> Self {
        Self {
            range: range.into(),
            style: None,
            merge: false,
            height: None,
            width: None,
            hidden: false,
            outline: None,
            collapsed: false,
            filter: false,
            validate: None,
            conditional: Vec::new(),
        }
    }

    /// Adds a conditional format.
    #[must_use]
    pub fn conditional(mut self, rule: Conditional) -> Self {
        self.conditional.push(rule);
        self
    }
}

/// Which rows and columns stay in view. A boolean or a cell such as `"B2"` converts into one.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Freeze {
    /// Everything scrolls.
    #[default]
    None,
    /// The rows down to the first header stay; without a header, the first row does.
    Header,
    /// This cell is the first that scrolls.
    At(String),
}

impl From<bool> for Freeze {
    fn from(frozen: bool) -> Self {
        if frozen { Self::Header } else { Self::None }
    }
}

impl From<&str> for Freeze {
    fn from(cell: &str) -> Self {
        Self::At(cell.to_owned())
    }
}

impl<'de> Deserialize<'de> for Freeze {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        AnyOf::new("a boolean, or a cell such as \"B2\"")
            .boolean(|frozen| Ok(frozen.into()))
            .text(|cell| Ok(cell.into()))
            .read(deserializer)
    }
}

schema_any_of!(Freeze: bool, String);

/// Whether a sheet has a tab.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Visibility {
    /// It has one.
    #[default]
    Visible,
    /// The user can unhide it.
    Hidden,
    /// Only a macro can unhide it.
    VeryHidden,
}

#[derive(Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "lowercase")]
enum HiddenWord {
    Very,
}

impl<'de> Deserialize<'de> for Visibility {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        AnyOf::new("a boolean or \"very\"")
            .boolean(|is_hidden| Ok(if is_hidden { Self::Hidden } else { Self::Visible }))
            .text(|word| super::from_word(word).map(|HiddenWord::Very| Self::VeryHidden))
            .read(deserializer)
    }
}

schema_any_of!(Visibility: bool, HiddenWord);
