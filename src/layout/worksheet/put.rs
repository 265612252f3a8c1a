//! Writes any cell: the way for those that a block cannot push straight to the engine.

use super::Worksheet;
use crate::engine::drawing::Picture;
use crate::engine::media::Medium;
use crate::engine::rows::{Autofit, CellFormat};
use crate::engine::sheet::SheetHead;
use crate::engine::styles::Xf;
use crate::engine::styles::run;
use crate::engine::xml::Xml;
use crate::error::{Error, Kind, Result};
use crate::layout::cell::{AutofitRule, CheckedCell, Detail};
use crate::layout::state::CellWriter;
use crate::layout::styles::{Look, PLAIN, StyleLayers, StyleRegistry};
use crate::model::kind::NumberKind;
use crate::model::limits;
use crate::model::options::Purpose;
use crate::model::reference::Place;
use crate::model::style::{Align, Style, StyleId};
use crate::model::value::Value;

impl Worksheet {
    /// Writes the cell that [`advance_to_column`](Self::advance_to_column) gave.
    pub(crate) fn put(&mut self, column: u16, cell: CheckedCell<'_>, writer: &mut CellWriter) -> Result<()> {
        let place = Place::new(self.row.index, column);
        self.write(place, cell, writer).map_err(|error| match error.kind() {
            Kind::Io => error,
            _ => error.at_cell(self.cell_name(place)),
        })?;
        self.row.next_column = column + 1;
        self.find_plain_until();
        Ok(())
    }

    fn write(&mut self, place: Place, mut cell: CheckedCell<'_>, writer: &mut CellWriter) -> Result<()> {
        let number_kind = cell.number_kind();
        self.note_spill(place, &cell);
        let Detail { formula, link, picture, note, runs } =
            cell.detail.take().map_or_else(Detail::default, |detail| *detail);
        let final_place = self.in_template.as_ref().map_or(Some(place), |places| places.place(place));
        if let Some((place, note)) = final_place.zip(note) {
            writer.engine.add_note(self.id, place, note)?;
        }
        if let Some((final_place, link)) = final_place.zip(link) {
            let is_plain = formula.is_none() && runs.is_empty() && picture.is_none();
            let is_linked = match self.tail.links.len() {
                ..limits::LINKS => {
                    self.tail.links.push((final_place, link));
                    true
                }
                _ => {
                    is_plain
                        && self.in_template.is_none()
                        && self.rows.link_by_formula(place, &link.address(), cell.value, &cell.arena)
                }
            };
            if is_linked {
                cell.layers.base = writer.styles.as_link(cell.layers.base);
            } else {
                writer.warnings.count("links", || self.unlinked(place))?;
            }
        }
        let is_finished = writer.styles.look == Look::Finished;
        if is_finished && matches!(cell.value, Value::Text(span) if span.of(&cell.arena).contains('\n')) {
            let wrap = writer.styles.intern(&Style::new().wrap(true));
            cell.layers.base = writer.styles.over(cell.layers.base, wrap);
        }
        let style = writer.styles.flatten(cell.layers, number_kind, self.range_style(place.column));
        let xf = writer.styles.xf(style)?;
        if let Some(medium) = picture {
            return self.put_picture(place, xf, medium, writer);
        }
        let is_empty = cell.value == Value::Blank && formula.is_none();
        let fit = if is_empty { Autofit::Not } else { self.fit(place, &cell, style, writer)? };
        let format = CellFormat { xf, fit };
        if is_finished && !is_empty {
            self.fit_height(
                place,
                &cell,
                (writer.styles.get(style), writer.styles.tables.font()),
                writer.engine.sheet(self.id).head().as_deref(),
            );
        }
        if let Some(formula) = formula {
            let formula = self.localized(formula, &writer.mentions.directory.names)?;
            if let Some(array) = self.row.arrays.iter().find(|array| array.contains(place) && array.first != place) {
                return Err(Error::conflict(format!("this formula lies inside the array formula {array}")));
            }
            if let Some(area) = formula.array_at(place).filter(|area| area.cell_count() > 1) {
                self.claims.claim(area, "array formula", "")?;
                self.row.arrays.push(area);
            }
            writer.engine.contents.add_formula(&formula);
            self.rows.push_formula(place.column, format, formula, cell.value, &cell.arena);
        } else if !runs.is_empty() {
            let mut xml = Xml::fragment();
            for (text, own) in runs {
                let font = writer.styles.over(own, style);
                run(&text, &writer.styles.tables.with_font(writer.styles.get(font)), &mut xml)?;
            }
            let (runs, text) = (xml.into_bytes(), cell.value.to_text(&cell.arena));
            let runs = String::from_utf8_lossy(&runs);
            self.rows.push_rich(place.column, format, &runs, &text, &mut writer.engine.strings);
        } else if !is_empty || style != PLAIN {
            self.rows.push(place.column, format, cell.value, &cell.arena);
        }
        Ok(())
    }

    /// The warning for a cell past the limit on links that cannot be a call of HYPERLINK.
    pub(crate) fn unlinked(&self, place: Place) -> Error {
        let (count, length) = (limits::LINKS, limits::FORMULA_TEXT);
        let message = format!(
            "a sheet holds at most {count} links, and past those only plain values of a new sheet are linked, with up to \
             {length} characters in the text and the address; this cell keeps only its text"
        );
        Error::limit(message).at_cell(self.cell_name(place))
    }

    fn put_picture(&mut self, place: Place, xf: Xf, medium: Medium, writer: &mut CellWriter) -> Result<()> {
        if self.in_template.is_some() {
            return Err(Error::conflict("a picture cannot go into a cell of a template"));
        }
        self.first_picture.get_or_insert(place);
        if writer.engine.options.purpose == Purpose::Preview {
            let height = self.row_format(&mut writer.styles)?.height.unwrap_or(15.0) / 0.75;
            let width = writer.engine.sheets()[self.id.0].geometry().column(place.column);
            self.in_cells.push((place, Picture::fitted(medium, ((width as u32).max(1), (height as u32).max(3) - 2))));
            self.rows.push(place.column, CellFormat { xf, fit: Autofit::Not }, Value::Blank, "");
        } else {
            self.rows.push_picture(place.column, xf, writer.engine.media.put_in_cell(medium));
        }
        Ok(())
    }

    fn fit_height(
        &mut self,
        place: Place,
        cell: &CheckedCell<'_>,
        (style, font): (&Style, &crate::Font),
        head: Option<&SheetHead>,
    ) {
        let merge = self.row.range_styles.next_merge(place.column).filter(|merge| merge.contains(place));
        let last = match (merge, cell.autofit) {
            _ if style.size.is_none() && style.wrap.is_none() => return,
            (Some(merge), _) if merge.height() > 1 => return,
            (Some(merge), _) => merge.last.column,
            (None, AutofitRule::Merged { last }) => last,
            (None, _) => place.column,
        };
        self.row.height.fit(&cell.value.to_text(&cell.arena), (style, font), place.column..=last, head);
    }

    /// How a cell with content counts towards the widths of columns.
    fn fit(
        &mut self,
        place: Place,
        cell: &CheckedCell<'_>,
        style: StyleId,
        writer: &mut CellWriter,
    ) -> Result<Autofit> {
        let autofit = match self.row.range_styles.next_merge(place.column).filter(|merge| merge.contains(place)) {
            Some(merge) if merge.first != place => {
                let hidden = || Error::new(Kind::Ignored, format!("the merge {merge} hides this cell's value"));
                writer.warnings.count("merged", || hidden().at_cell(self.cell_name(place)))?;
                return Ok(Autofit::Not);
            }
            Some(merge) => AutofitRule::Merged { last: merge.last.column },
            None => cell.autofit,
        };
        Ok(match autofit {
            // Text is of no account where the width is given, and what is left tells whether the numbers fit.
            AutofitRule::Column(_) | AutofitRule::Free
                if matches!(cell.value, Value::Text(_))
                    && writer.engine.sheets()[self.id.0].has_width(place.column) =>
            {
                Autofit::Not
            }
            AutofitRule::Column(fit) => fit,
            AutofitRule::Merged { last } if last > place.column => {
                let style = writer.styles.get(style);
                if let Some(head) = writer.engine.sheet(self.id).head().filter(|_| style.wrap != Some(true)) {
                    head.fit_across(place.column, last, &cell.value.to_text(&cell.arena), style);
                }
                Autofit::Not
            }
            AutofitRule::Merged { .. } | AutofitRule::Free => Autofit::Value,
        })
    }

    /// Free text widens no column if it can run into its neighbour.
    pub(super) fn decide_autofit(
        &self,
        column: u16,
        cell: &mut CheckedCell<'_>,
        is_before_block: bool,
        styles: &mut StyleRegistry,
    ) {
        let unblocked = match (cell.autofit, cell.value, cell.formula()) {
            // Several lines wrap, and then do not run on.
            (AutofitRule::Free, Value::Text(span), _)
                if styles.look == Look::Finished && span.of(&cell.arena).contains('\n') =>
            {
                return;
            }
            (AutofitRule::Free, Value::Text(_), _) => Autofit::Not,
            (AutofitRule::Free, Value::Blank, Some(formula)) if !formula.may_spill() => Autofit::Number,
            _ => return,
        };
        let id = styles.flatten(cell.layers, NumberKind::Plain, self.range_style(column));
        let is_full = |(at, next): &(u16, CheckedCell<'_>)| {
            *at == column + 1 && (next.value != Value::Blank || next.formula().is_some())
        };
        let is_before_value = is_before_block || self.row.pending.front().is_some_and(is_full);
        let (left, right) =
            (self.row.next_column == column, is_before_value || self.is_before_input_field(column, id, styles));
        let style = styles.get(id);
        let is_blocked = match style.align {
            Some(Align::Right) => left,
            Some(Align::Center) => left || right,
            _ => right,
        };
        if !is_blocked && style.wrap != Some(true) {
            cell.autofit = AutofitRule::Column(unblocked);
        }
    }

    /// Whether a cell in `style` has a field of a form to its right: a cell that, unlike it, is unlocked or framed.
    fn is_before_input_field(&self, column: u16, style: StyleId, styles: &mut StyleRegistry) -> bool {
        let pending = self.row.pending.front().filter(|(at, _)| *at == column + 1);
        let layers =
            pending.map_or(StyleLayers { base: self.style, ..StyleLayers::default() }, |(_, next)| next.layers);
        let next = styles.flatten(layers, NumberKind::Plain, self.range_style(column + 1));
        let [own, next] = [style, next].map(|id| styles.get(id));
        (next.locked == Some(false) && own.locked != Some(false)) || (next.border.is_some() && own.border.is_none())
    }
}
