//! Writes any cell: the way for those that a block cannot push straight to the engine.

use super::Worksheet;
use crate::engine::rows::{Autofit, CellFormat};
use crate::engine::styles;
use crate::engine::xml::Xml;
use crate::error::{Error, Kind, Result};
use crate::layout::Desk;
use crate::layout::cell::{CheckedCell, Detail, WidthShare};
use crate::layout::styles::{PLAIN, StyleLayers};
use crate::model::kind::NumberKind;
use crate::model::limits;
use crate::model::reference::Place;
use crate::model::style::{Align, Style, StyleId};
use crate::model::value::Value;

impl Worksheet {
    /// Writes the cell that [`reach`](Self::reach) gave.
    pub(in crate::layout) fn put(&mut self, column: u16, cell: CheckedCell<'_>, desk: &mut Desk) -> Result<()> {
        let place = Place::new(self.row.index, column);
        self.write(place, cell, desk).map_err(|error| match error.kind() {
            Kind::Io => error,
            _ => error.at_cell(self.cell_name(place)),
        })?;
        self.row.next_column = column + 1;
        self.find_next_event();
        Ok(())
    }

    fn write(&mut self, place: Place, mut cell: CheckedCell<'_>, desk: &mut Desk) -> Result<()> {
        let shown = cell.shown();
        let Detail { formula, link, note, runs } = cell.detail.take().map_or_else(Detail::default, |detail| *detail);
        note.map_or(Ok(()), |note| desk.engine.add_note(self.id, place, note))?;
        match link {
            Some(target) if self.tail.links.len() < limits::LINKS => {
                self.tail.links.push((place, target));
                let look = desk.styles.intern(&Style::new().color("#0563C1").underline(true));
                cell.stack.base = desk.styles.over(look, cell.stack.base);
            }
            Some(_) => desk.warnings.count("links", || {
                let message = format!("a sheet holds at most {} links; this cell keeps only its text", limits::LINKS);
                Error::limit(message).at_cell(self.cell_name(place))
            })?,
            None => {}
        }
        let style = desk.styles.flatten(cell.stack, shown, self.range_style(place.column));
        let xf = desk.styles.xf(style, &mut desk.engine.styles)?;
        let is_empty = cell.value == Value::Blank && formula.is_none();
        let fit = if is_empty { Autofit::Not } else { self.fit(place, &cell, style, desk)? };
        let format = CellFormat { xf, fit };
        if self.row.is_watched {
            self.chart_cells.note(place, cell.value, &cell.arena, style);
        }
        if let Some(mut formula) = formula {
            formula.text = self.localized(formula.text)?;
            if let Some(array) = self.row.arrays.iter().find(|array| array.contains(place) && array.first != place) {
                return Err(Error::conflict(format!("this formula lies inside the array formula {array}")));
            }
            if let Some(area) = formula.array.filter(|area| area.cell_count() > 1) {
                self.claims.claim(area, "array formula", "")?;
                self.row.arrays.push(area);
            }
            desk.engine.contents.has_formulas = true;
            desk.engine.contents.has_dynamic_arrays |= formula.spills;
            self.rows.push_formula(place.column, format, formula, cell.value, &cell.arena);
        } else if !runs.is_empty() {
            let mut xml = Xml::fragment();
            for (text, own) in runs {
                let font = desk.styles.over(own, style);
                styles::run(&text, desk.styles.get(font), &mut xml)?;
            }
            let (runs, text) = (xml.into_bytes(), cell.value.to_text(&cell.arena));
            self.rows.push_rich(place.column, format, &String::from_utf8_lossy(&runs), &text, &mut desk.engine.strings);
        } else if !is_empty || style != PLAIN {
            self.rows.push(place.column, format, cell.value, &cell.arena);
        }
        Ok(())
    }

    /// How a cell with content counts towards the widths of columns.
    fn fit(&mut self, place: Place, cell: &CheckedCell<'_>, style: StyleId, desk: &mut Desk) -> Result<Autofit> {
        let room = match self.row.range_styles.next_merge(place.column).filter(|merge| merge.contains(place)) {
            Some(merge) if merge.first != place => {
                let hidden = || Error::new(Kind::Ignored, format!("the merge {merge} hides this cell's value"));
                desk.warnings.count("merged", || hidden().at_cell(self.cell_name(place)))?;
                return Ok(Autofit::Not);
            }
            Some(merge) => WidthShare::Merged { last: merge.last.column },
            None => cell.room,
        };
        Ok(match room {
            WidthShare::Column(fit) => fit,
            WidthShare::Merged { last } if last > place.column => {
                let style = desk.styles.get(style);
                if let Some(head) = desk.engine.sheet(self.id).head().filter(|_| style.wrap != Some(true)) {
                    head.fit_across(place.column, last, &cell.value.to_text(&cell.arena), style);
                }
                Autofit::Not
            }
            WidthShare::Merged { .. } | WidthShare::Free => Autofit::Value,
        })
    }

    /// Free text widens no column if it can run into its neighbour.
    pub(super) fn settle_room(&self, column: u16, cell: &mut CheckedCell<'_>, is_before_block: bool, desk: &mut Desk) {
        let (WidthShare::Free, Value::Text(_)) = (cell.room, cell.value) else { return };
        let id = desk.styles.flatten(cell.stack, NumberKind::Plain, self.range_style(column));
        let is_full = |(at, next): &(u16, CheckedCell<'_>)| {
            *at == column + 1 && (next.value != Value::Blank || next.formula().is_some())
        };
        let is_before_value = is_before_block || self.row.loose.front().is_some_and(is_full);
        let (left, right) = (self.row.next_column == column, is_before_value || self.is_before_box(column, id, desk));
        let style = desk.styles.get(id);
        let is_hemmed_in = match style.align {
            Some(Align::Right) => left,
            Some(Align::Center) => left || right,
            _ => right,
        };
        if !is_hemmed_in && style.wrap != Some(true) {
            cell.room = WidthShare::Column(Autofit::Not);
        }
    }

    /// Whether a cell in `style` has a field of a form to its right: a cell that, unlike it, is unlocked or framed.
    fn is_before_box(&self, column: u16, style: StyleId, desk: &mut Desk) -> bool {
        let loose = self.row.loose.front().filter(|(at, _)| *at == column + 1);
        let stack = loose.map_or(StyleLayers { base: self.style, ..StyleLayers::default() }, |(_, next)| next.stack);
        let next = desk.styles.flatten(stack, NumberKind::Plain, self.range_style(column + 1));
        let [own, next] = [style, next].map(|id| desk.styles.get(id));
        (next.locked == Some(false) && own.locked != Some(false)) || (next.border.is_some() && own.border.is_none())
    }
}
