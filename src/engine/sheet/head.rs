//! What stands before a sheet's rows: its view and its columns.

use std::collections::BTreeMap;

use crate::engine::styles::{Xf, records};
use crate::engine::width::{self, WidthMeasure};
use crate::engine::xml::Xml;
use crate::error::Result;
use crate::model::color::Color;
use crate::model::column::Width;
use crate::model::font::Font;
use crate::model::reference::Place;
use crate::model::sheet::Visibility;
use crate::model::style::Style;

#[derive(Debug, Clone, Default)]
pub(crate) struct SheetHead {
    pub visibility: Visibility,
    /// The workbook's, whose digits are the unit of widths.
    pub font: Font,
    /// Whether its own filter hides rows.
    pub is_filtered: bool,
    pub hides_gridlines: bool,
    pub right_to_left: bool,
    pub zoom: Option<u16>,
    /// The first cell that scrolls.
    pub freeze: Place,
    pub fits_to_page: bool,
    /// Whether its page setup is to follow from the widths of its columns.
    pub fits_page_if_legible: bool,
    /// Whether columns without a width of their own are fitted to their values.
    pub autofit: bool,
    pub row_height: Option<f64>,
    pub deepest_row_outline: u8,
    pub columns: Vec<ColumnSettings>,
    pub tab_color: Vec<u8>,
    /// The width of the widest merged text, by its first and last column.
    pub spans: BTreeMap<(u16, u16), u32>,
}

/// What is set for a whole column.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct ColumnSettings {
    pub width: Option<Width>,
    pub xf: Xf,
    pub outline: u8,
    pub hidden: bool,
    /// Whether the group to its left is folded away.
    pub collapsed: bool,
}

impl SheetHead {
    pub(crate) fn set_tab_color(&mut self, color: &Color) -> Result<()> {
        let mut xml = Xml::fragment();
        records::color("tabColor", color, &mut xml)?;
        self.tab_color = xml.into_bytes();
        Ok(())
    }

    pub(crate) fn column(&mut self, column: u16) -> &mut ColumnSettings {
        self.columns.resize(self.columns.len().max(usize::from(column) + 1), ColumnSettings::default());
        &mut self.columns[usize::from(column)]
    }

    /// Makes these columns together wide enough for `text`.
    pub(crate) fn fit_across(&mut self, first: u16, last: u16, text: &str, style: &Style) {
        let widest = self.spans.entry((first, last)).or_default();
        *widest = WidthMeasure::beside(style, &self.font).text(width::of_text(text).into()).max(*widest);
    }

    pub(super) fn write_properties(&self, xml: &mut Xml) {
        if self.fits_to_page || self.is_filtered || !self.tab_color.is_empty() {
            xml.element("sheetPr").flag("filterMode", self.is_filtered).children(|xml| {
                xml.replay(&self.tab_color);
                if self.fits_to_page {
                    xml.element("pageSetUpPr").attr("fitToPage", 1).empty();
                }
            });
        }
    }

    pub(super) fn write_views(&self, is_active: bool, xml: &mut Xml) {
        xml.element("sheetViews").children(|xml| {
            xml.element("sheetView")
                .attr_if(self.hides_gridlines, "showGridLines", 0)
                .flag("rightToLeft", self.right_to_left)
                .flag("tabSelected", is_active)
                .attr_opt("zoomScale", self.zoom)
                .attr_opt("zoomScaleNormal", self.zoom)
                .attr("workbookViewId", 0)
                .children(|xml| self.write_panes(xml));
        });
    }

    /// Writes the frozen panes. Excel repairs a split on an unfrozen axis, and a selection in a missing pane.
    fn write_panes(&self, xml: &mut Xml) {
        let Place { row, column } = self.freeze;
        let pane = match (row, column) {
            (0, 0) => return,
            (_, 0) => "bottomLeft",
            (0, _) => "topRight",
            _ => "bottomRight",
        };
        xml.element("pane")
            .attr_if(column > 0, "xSplit", column)
            .attr_if(row > 0, "ySplit", row)
            .attr("topLeftCell", self.freeze)
            .attr("activePane", pane)
            .attr("state", "frozen")
            .empty();
        xml.element("selection").attr("pane", pane).attr("activeCell", self.freeze).attr("sqref", self.freeze).empty();
    }

    /// Of a row, in points.
    pub(crate) fn default_height(&self) -> f64 {
        self.row_height.unwrap_or(Font::line_height(self.font.points(), 1.0))
    }

    pub(super) fn write_defaults(&self, xml: &mut Xml) {
        let deepest_column_outline = self.columns.iter().map(|settings| settings.outline).max().unwrap_or(0);
        xml.element("sheetFormatPr")
            .attr("defaultRowHeight", self.default_height())
            .flag("customHeight", self.row_height.is_some())
            .attr_if(self.deepest_row_outline > 0, "outlineLevelRow", self.deepest_row_outline)
            .attr_if(deepest_column_outline > 0, "outlineLevelCol", deepest_column_outline)
            .empty();
    }

    /// Each column's width in characters, unless it has the default. `contents` holds that of its widest value.
    pub(super) fn widths(&self, contents: &[u32]) -> Vec<Option<f64>> {
        let wanted = |column: usize| {
            self.columns.get(column).and_then(|settings| settings.width).or(self.autofit.then_some(Width::Auto))
        };
        let spanned = self.spans.keys().map(|&(_, last)| usize::from(last) + 1);
        let count = spanned.chain([self.columns.len(), contents.len()]).max().unwrap_or(0);
        let own = |column| match wanted(column)? {
            Width::Characters(characters) => Some(characters),
            Width::Auto => width::fitted(*contents.get(column)?),
        };
        let mut widths: Vec<Option<f64>> = (0..count).map(own).collect();
        for (&(first, last), &content) in &self.spans {
            let span = usize::from(first)..=usize::from(last);
            let available: f64 =
                widths[span.clone()].iter().map(|width| width.unwrap_or(width::DEFAULT) + width::PADDING).sum();
            let missing = width::characters(content) + width::PADDING - available;
            let free: Vec<usize> =
                span.filter(|&column| missing > 0.0 && wanted(column) == Some(Width::Auto)).collect();
            for &column in &free {
                let wider = widths[column].unwrap_or(width::DEFAULT) + missing / free.len() as f64;
                widths[column] = Some(wider.ceil().min(width::WIDEST));
            }
        }
        widths
    }

    pub(super) fn write_columns(&self, widths: &[Option<f64>], xml: &mut Xml) {
        let settings = |column| ColumnSettings { width: None, ..self.columns.get(column).copied().unwrap_or_default() };
        let columns = widths.iter().copied().enumerate().map(|(column, width)| (column + 1, width, settings(column)));
        let columns: Vec<_> =
            columns.filter(|&(_, width, settings)| width.is_some() || settings != ColumnSettings::default()).collect();
        if columns.is_empty() {
            return;
        }
        xml.element("cols").children(|xml| {
            // Readers such as openpyxl see only the first column of a run, so runs are for spans of the whole sheet.
            let is_vast = columns.len() > 1000;
            for run in columns.chunk_by(|a, b| is_vast && (a.0 + 1, a.1, a.2) == *b) {
                let (first, characters, settings) = run[0];
                xml.element("col")
                    .attr("min", first)
                    .attr("max", first + run.len() - 1)
                    .attr("width", width::stored(characters.unwrap_or(width::DEFAULT)))
                    .attr_if(settings.xf.0 > 0, "style", settings.xf.0)
                    .flag("hidden", settings.hidden || characters == Some(0.0))
                    .flag("customWidth", characters.is_some())
                    .attr_if(settings.outline > 0, "outlineLevel", settings.outline)
                    .flag("collapsed", settings.collapsed)
                    .empty();
            }
        });
    }
}
