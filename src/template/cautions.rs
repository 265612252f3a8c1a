//! What is refused or warned of once all that a run asks of a template is known.

use super::Template;
use super::element::Element;
use super::pivots::PivotCache;

use crate::error::{Error, Kind, Result, excerpt, plain};
use crate::model::reference::{Area, cell_name};
use crate::workbook::Book;

impl Template {
    /// A new sheet under the name of one of the template's would be taken for that, and its rows lost.
    pub(super) fn check_new_sheets(&self, book: &mut Book<'_>) -> Result<()> {
        let names: Vec<String> = book.directory().sheet_names().map(str::to_owned).collect();
        for name in names.iter().filter(|name| !self.is_scratch(name)) {
            if let Some(index) = self.sheet(name) {
                if self.sheets[index].replaced.is_none() {
                    let error = Error::conflict(format!("the template has a sheet `{}` already", excerpt(name)));
                    let lead = "give the new one another name, have it replace that one, or to put the rows in it, set";
                    return Err(error.advise_value(
                        lead,
                        "into",
                        cell_name(&self.sheets[index].name, Area::FIRST.first),
                    ));
                }
            } else if let Some(near) = self.sheets.iter().find(|sheet| is_slip(name, &sheet.name)) {
                let (name, near) = (excerpt(name), excerpt(&near.name));
                let message = format!("the template has no sheet `{name}`, so one is added; did you mean `{near}`?");
                book.warn(Error::new(Kind::Ignored, message))?;
            }
        }
        Ok(())
    }

    /// Warns of the pivot tables that will not show the new values when the file is opened.
    pub(super) fn check_pivots(&mut self, book: &mut Book<'_>) -> Result<()> {
        if self.fills.is_empty() && self.changes.is_empty() {
            return Ok(());
        }
        let sheets: Vec<_> =
            self.sheets.iter().map(|own| (&*own.name, own.part.as_deref().unwrap_or_default())).collect();
        let is_changed = |sheet: usize, area: Area| {
            self.fills.iter().any(|(own, fill)| *own == sheet && fill.touches(area))
                || self
                    .changes
                    .iter()
                    .any(|own| own.sheet == sheet && own.cells.iter().any(|&cell| area.contains(cell)))
        };
        for cache in PivotCache::all(&mut self.package, &self.book, &sheets)? {
            for &(sheet, _) in cache.tables.iter().filter(|_| cache.is_touched(is_changed)) {
                let (name, part) = sheets[sheet];
                if is_protected(&self.package.sheets.reader(part)?.only(0..0)?.1) {
                    let message = format!(
                        "the pivot table on `{}` cannot refresh while that sheet is protected; unprotect it and refresh",
                        excerpt(name)
                    );
                    book.warn(Error::new(Kind::Ignored, message))?;
                }
            }
        }
        if !self.fills.is_empty() && self.package.part_of_book("powerPivotData")?.is_some() {
            let message =
                "the Data Model keeps its own copy of any rows that it has loaded, until it is refreshed in Excel";
            book.warn(Error::new(Kind::Ignored, message))?;
        }
        Ok(())
    }
}

pub(super) fn is_protected(frame: &Element) -> bool {
    frame.child("sheetProtection").is_some_and(|protection| protection.is_true("sheet"))
}

/// Whether `typed` is `known` but for its spacing or a letter. Names that differ in a number, as `Week 12` and
/// `Week 13` do, are meant to, and so are short ones such as `Jan` and `Jun`.
fn is_slip(typed: &str, known: &str) -> bool {
    let (typed, known) = (plain(typed), plain(known));
    let digits = |name: &str| name.chars().filter(char::is_ascii_digit).collect::<String>();
    let slips = match known.chars().count().max(typed.chars().count()) {
        0..4 => 0,
        4..12 => 1,
        _ => 2,
    };
    digits(&typed) == digits(&known) && strsim::osa_distance(&typed, &known) <= slips
}
