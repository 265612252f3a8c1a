//! Which cells a sheet's figures cover, and pages that do not cut through them. Rows count with their default height.

use super::{FloatingObject, HeadState, SheetPart};
use crate::engine::width;
use crate::model::limits::{COLUMNS, ROWS};
use crate::model::reference::{Area, Place};

/// What both A4 and Letter hold inside the usual margins, in pixels: upright, and on their side.
const PAGES: [(f64, f64); 2] = [(659.0, 912.0), (921.0, 649.0)];
/// Smaller print is hard to read.
const SMALLEST_SCALE: f64 = 0.45;

/// The size of each column and of any row, in pixels.
pub(crate) struct Geometry {
    columns: Vec<f64>,
    usual_column: f64,
    row: f64,
}

impl Geometry {
    pub(crate) fn column(&self, column: u16) -> f64 {
        self.columns.get(usize::from(column)).copied().unwrap_or(self.usual_column)
    }

    /// The cells under a figure of this size.
    pub(crate) fn covered(&self, first: Place, (width, height): (u32, u32)) -> Area {
        let mut rest = f64::from(width);
        let column = (first.column..COLUMNS).find(|&column| {
            rest -= self.column(column);
            rest <= 0.0
        });
        let rows = (f64::from(height) / self.row).ceil() as u32;
        Area::new(first, Place::new((first.row + rows.max(1) - 1).min(ROWS - 1), column.unwrap_or(COLUMNS - 1)))
    }
}

impl SheetPart {
    /// As far as the rows so far say.
    pub(crate) fn geometry(&self) -> Geometry {
        let digit = 7.0 * width::of_face(self.head.font.typeface()) * self.head.font.points() / 11.0;
        let pixels = |characters: f64| if characters == 0.0 { 0.0 } else { characters * digit + 5.0 };
        let columns = self.widths().into_iter().map(|characters| pixels(characters.unwrap_or(width::DEFAULT)));
        Geometry {
            columns: columns.collect(),
            usual_column: pixels(width::DEFAULT),
            row: self.head.default_height().max(0.75) / 0.75,
        }
    }

    /// In characters. A hidden column has 0.
    fn widths(&self) -> Vec<Option<f64>> {
        let HeadState::Open = self.progress else { return self.widths.clone() };
        let mut widths = self.head.widths(&self.body.widths);
        for (width, _) in widths.iter_mut().zip(&self.head.columns).filter(|(_, settings)| settings.hidden) {
            *width = Some(0.0);
        }
        widths
    }

    /// Whether a column is narrower than its widest value, which may be by the margin that fitting adds.
    pub(crate) fn is_too_narrow(&self, column: u16) -> bool {
        let given = self
            .head
            .columns
            .get(usize::from(column))
            .filter(|settings| !settings.hidden)
            .and_then(|settings| settings.width);
        let needed =
            f64::from(self.body.widths.get(usize::from(column)).copied().unwrap_or(0)) / f64::from(width::DIGIT);
        matches!(given, Some(crate::Width::Characters(characters)) if characters > 0.0 && characters + 0.2 < needed)
    }

    pub(crate) fn has_width(&self, column: u16) -> bool {
        self.head
            .columns
            .get(usize::from(column))
            .is_some_and(|settings| matches!(settings.width, Some(crate::Width::Characters(_))))
    }

    pub(crate) fn visibility(&self) -> crate::model::sheet::Visibility {
        self.head.visibility
    }

    /// Fits a sheet with charts to one page across, and breaks its pages above any that would be cut.
    pub(super) fn keep_charts_whole(&mut self, is_whole: bool) {
        if !is_whole || !self.tail.print.as_ref().is_some_and(|print| print.is_ours) {
            return;
        }
        let geometry = self.geometry();
        let figures = self.tail.floating.iter().filter(|(_, figure)| matches!(figure, FloatingObject::Chart(..)));
        let mut charts: Vec<Area> = figures.map(|(place, figure)| geometry.covered(*place, figure.size())).collect();
        let all = self.tail.floating.iter().map(|(place, figure)| geometry.covered(*place, figure.size()));
        let last = all.fold(self.body.used.unwrap_or(Area::FIRST), |all, area| area.joined(Some(all))).last;
        let (width, height) = (
            (0..=last.column).map(|column| geometry.column(column)).sum::<f64>(),
            f64::from(last.row + 1) * geometry.row,
        );
        let Some(print) = &mut self.tail.print else { return };
        let is_landscape = print.landscape.unwrap_or(width > PAGES[0].0 / 0.85);
        let page = PAGES[usize::from(is_landscape)];
        let scale = (page.0 / width).min(1.0);
        let (is_legible, is_one_page) = (scale >= SMALLEST_SCALE, page.1 / height >= scale * 0.7);
        // Rows may be taller than they count here.
        let page_rows = (0.9 * page.1 / if is_legible { scale } else { 1.0 } / geometry.row) as u32;
        let (mut rows, mut top, mut bottom) = (Vec::new(), 0, 0);
        charts.sort_by_key(|area| area.first);
        for chart in charts.iter().filter(|_| !(is_legible && is_one_page)) {
            if chart.last.row >= top + page_rows && chart.first.row > bottom.max(top + 3) {
                top = chart.first.row;
                rows.push(top);
            }
            bottom = bottom.max(chart.last.row);
        }
        let column = charts.iter().map(|area| area.first.column).min().filter(|&column| !is_legible && column > 0);
        print.arrange(is_landscape, is_legible.then_some([1, is_one_page.into()]), rows, column);
        self.head.fits_to_page = is_legible;
    }
}
