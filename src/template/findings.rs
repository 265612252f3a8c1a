//! Reads through every sheet as it is to be, and calculates what the merge has made stale.

use std::ops::{Range, RangeInclusive};

use super::annotations::SheetInPackage;
use super::element::Element;
use super::merge::Merge;
use super::results::{Calculation, CellSet, Context, SheetFormulas};
use super::rows::{Edit, MergedSheet, NextRows, Piece, WantedRows};
use super::sheet_xml::RowCellXml;
use super::styles::Layer;
use super::tables::TemplateTable;
use super::values::Values;
use super::{charts, dates, edits, rules, strings, surroundings};
use crate::calculation::Results;
use crate::error::Result;
use crate::model::limits::{COLUMNS, ROWS};
use crate::model::options::{Calculate, Options};
use crate::model::reference::{Area, Place};

/// What is known once every sheet has been read through.
pub(super) struct BookFindings {
    pub formulas: Vec<SheetFormulas>,
    /// Each sheet without its rows, if its part has to be written anew.
    pub frames: Vec<Option<Element>>,
    pub results: Option<Results>,
}

/// What one pass over a sheet finds, besides its formulas.
#[derive(Default)]
pub(super) struct SheetFindings {
    /// The sheet without its rows, as it is to be.
    pub frame: Element,
    /// Around its cells.
    pub span: Option<Area>,
    /// Whether anything but results has changed in it.
    pub is_changed: bool,
    has_dropped_text: bool,
}

impl Merge {
    pub(super) fn calculate(
        &mut self,
        options: &Options,
        values: Option<&Values>,
        now: Option<f64>,
    ) -> Result<BookFindings> {
        let are_all_stale = self.book.child("calcPr").is_some_and(|settings| settings.is_true("fullCalcOnLoad"));
        let mut context = Context::new(self.plans.iter().map(|plan| plan.name.as_str()), 0, self.sources.is_1904);
        let (mut formulas, mut sheets) = (Vec::new(), Vec::new());
        for index in 0..self.plans.len() {
            let (own, sheet) = self.read_through(index, are_all_stale, values, &mut context)?;
            formulas.push(own);
            sheets.push(sheet);
        }
        let has_changes = formulas
            .iter()
            .zip(&self.plans)
            .any(|(sheet, plan)| (plan.added.is_none() || plan.replaces) && !sheet.changed.is_empty());
        self.sources.following.check()?;
        context.define_names(&self.book, 0);
        context.find_stale(&mut formulas, has_changes);
        let discards =
            self.plans.iter().any(|plan| plan.replaces || plan.fill.as_ref().is_some_and(|fill| fill.discards()));
        let calculation = Calculation { stop: options.stop.clone(), now: now.filter(|_| !self.sources.is_1904) };
        if has_changes {
            self.renew_pivots(discards, &context, (&mut formulas, &mut sheets), &calculation)?;
        }

        let mut wanted = Vec::new();
        for chart in &self.charts {
            charts::each_stale(&mut self.package.tree(chart)?, &context.directory, &formulas, |_, cells| {
                wanted.extend(cells)
            });
        }
        let results = (options.calculate != Calculate::None)
            .then(|| calculation.run(&self.sources, &self.plans, &formulas, &wanted, true))
            .transpose()?;
        for chart in &self.charts {
            self.package.edit(chart, |chart| {
                let store = |reference: &mut Element, cells| {
                    charts::store_values(reference, cells, &formulas, results.as_ref())
                };
                charts::each_stale(chart, &context.directory, &formulas, store);
                Ok(())
            })?;
        }
        for (index, (plan, sheet)) in self.plans.iter_mut().zip(&mut formulas).enumerate() {
            // The cells of an array must be there to get their results.
            for area in results.iter().flat_map(|results| results.arrays(index)) {
                sheet.stale.add(area);
                sheets[index].span = Some(area.joined(sheets[index].span));
                let blank = |column| (RowCellXml { column, ..RowCellXml::default() }, Edit::Style);
                area.rows().for_each(|row| plan.edits.entry(row).or_default().cells.extend(area.columns().map(blank)));
            }
        }
        if discards {
            self.drop_old_views(&formulas, &context.directory)?;
        }
        if discards || sheets.iter().any(|sheet| sheet.has_dropped_text) {
            strings::empty_unused(&mut self.package, &self.sources, &self.plans, &formulas)?;
        }
        let frame = |(SheetFindings { mut frame, span, is_changed, .. }, own): (_, &SheetFormulas)| {
            frame.child_or_new("dimension", &["sheetPr"]).set("ref", span.map_or("A1".to_owned(), rules::spelt));
            (is_changed || !own.stale.is_empty()).then_some(frame)
        };
        let frames = sheets.into_iter().zip(&formulas).map(frame).collect();
        Ok(BookFindings { formulas, frames, results })
    }

    fn read_through(
        &mut self,
        index: usize,
        are_all_stale: bool,
        values: Option<&Values>,
        context: &mut Context,
    ) -> Result<(SheetFormulas, SheetFindings)> {
        let (plan, mut sheet) = (&mut self.plans[index], SheetFormulas::default());
        if plan.part.is_empty() {
            return Ok((sheet, SheetFindings::default()));
        }
        let are_all_stale = are_all_stale && plan.added.is_none();
        let (mut span, mut dates) = (plan.new_span(), CellSet::default());
        let has_other_dates = self.sources.is_1904 && plan.added.is_some();
        let pass = self.sources.each_piece(plan, WantedRows::Formulas, |piece| {
            span = piece.widened(span);
            if let Piece::Rows(NextRows::One(row)) = piece {
                sheet.note(&row, are_all_stale);
                for cell in row.cells.iter().filter(|_| has_other_dates) {
                    if self.sources.styles.borrow().shows_our_date(cell.style) {
                        dates.add(Place::new(row.index, cell.column).into());
                    }
                }
            }
            Ok(())
        })?;
        // That pass has skipped the rows without formulas, whose values stop an array too.
        if sheet.has_open_spill() {
            self.sources.each_row(plan, WantedRows::All, |rows| {
                if let NextRows::One(row) = rows {
                    sheet.end_reaches(&row);
                }
                Ok(())
            })?;
        }
        let (before, mut frame) = (pass.frame.clone(), pass.frame);
        if plan.added.is_none() {
            plan.column_styles = edits::column_styles(&frame);
            if !self.sources.following.is_empty() {
                surroundings::move_frame(&mut frame, None, &self.sources.following);
            }
            if let Some(values) = values {
                values.fill_page_texts(&mut frame, &plan.name)?;
            }
        } else {
            span = frame.child("dimension").and_then(Element::area).map(|own| own.joined(span)).or(span);
        }
        if has_other_dates {
            dates::shift_rules(&mut frame, &dates);
        }

        let styles = &mut *self.sources.styles.borrow_mut();
        if !self.sources.moves.is_empty() {
            surroundings::move_frame(&mut frame, plan.fill.as_ref(), &self.sources.moves);
            self.package.unrelate(&plan.part, &(&surroundings::link_ids(&before) - &surroundings::link_ids(&frame)))?;
        }
        if let Some(part) = &plan.annotations {
            let mut sheet = SheetInPackage { package: &mut self.package, part: &plan.part };
            sheet.annotate(&mut frame, &mut SheetInPackage { package: &mut self.ours, part })?;
        }
        if let Some((change, ours)) = &self.changes[index] {
            edits::check_merges(plan, &frame, &change.origin)?;
            edits::apply(&mut frame, ours, change, styles);
        }
        if plan.added.is_some() {
            let active = self.book.list("bookViews").next().and_then(|view| view.number("activeTab")).unwrap_or(0);
            frame.walk_mut(&mut |element| {
                styles.import_rule_formats(element);
                element.unset("tabSelected");
                if element.local() == "sheetView" && index == active as usize {
                    element.set("tabSelected", 1);
                }
                element
                    .number("style")
                    .filter(|_| element.local() == "col")
                    .into_iter()
                    .for_each(|style| element.set("style", styles.layer(0, style, Layer::All)));
            });
        }
        sheet.width = span.map_or(0, |span| span.last.column + 1);
        plan.changed_areas().for_each(|area| sheet.changed.add(area));
        if plan.replaces {
            sheet.changed.add(Area::new(Area::FIRST.first, Place::new(ROWS - 1, sheet.width.min(COLUMNS - 1))));
        }
        let tables = TemplateTable::of_sheet(&mut self.package, &plan.part)?;
        let is_filtered = !frame.all("filterColumn").is_empty() || tables.iter().any(|table| table.is_filtered);
        context.is_filtered |= is_filtered && sheet.has_hidden_rows;
        sheet.obstacles =
            frame.list("mergeCells").filter_map(Element::area).chain(tables.iter().map(|table| table.area)).collect();
        tables.iter().filter_map(TemplateTable::cells).for_each(|cells| context.directory.add_block(index, cells));
        context.tables.extend(tables.into_iter().map(|table| (index, table)));
        let is_changed = plan.added.is_some()
            || plan.fill.is_some()
            || self.changes[index].is_some()
            || pass.has_changed_formulas
            || frame != before;
        Ok((sheet, SheetFindings { frame, span, is_changed, has_dropped_text: pass.has_dropped_text }))
    }
}

impl MergedSheet {
    fn changed_areas(&self) -> impl Iterator<Item = Area> {
        let filled = self.fill.iter().flat_map(|fill| {
            let area = |rows: Range<u32>, columns: &RangeInclusive<u16>| {
                (!rows.is_empty()).then(|| {
                    Area::new(Place::new(rows.start, *columns.start()), Place::new(rows.end - 1, *columns.end()))
                })
            };
            let (near, far) = (fill.rows.new_end.min(fill.rows.old_end), fill.rows.new_end.max(fill.rows.old_end));
            // A range across the rows that come or go changes its size, in any column that moves.
            [area(fill.written.start..far, &fill.rows.data_columns), area(near..far, &fill.rows.columns)]
                .into_iter()
                .flatten()
        });
        filled.chain(self.edited(..).map(|(place, _)| place.into()))
    }
}
