//! Calculates what a merge has made stale, and writes the workbook.

use std::io::{Read, Write};
use std::ops::{Range, RangeInclusive};

use super::added::BEFORE_NAMES;
use super::element::{DECLARATION, Element, Node};
use super::merge::Merge;
use super::results::{Context, SheetFormulas, calculate_stale, local_name};
use super::rows::{Edit, Rows, SheetPlan, Sources, Wanted};
use super::sheet_xml::Cell;
use super::styles::Layer;
use super::tables::Table;
use super::{charts, edits, surroundings};
use crate::calculation::{Allowance, Outcome, Results, Scalar};
use crate::error::{Error, Result};
use crate::formula::{Directory, Placement};
use crate::model::limits::CELL_FORMATS;
use crate::model::options::{Calculate, Options};
use crate::model::reference::{Area, Place, cell_name};
use crate::package::archive::{Archive, Content, Output};
use crate::pool::Pool;
use crate::read::archive::{normalized, unreadable};
use crate::read::limits::SHEET_BYTES;

const PIECE_BYTES: usize = 256 << 10;

/// What is known once every sheet has been read through.
struct Findings {
    formulas: Vec<SheetFormulas>,
    /// Each sheet without its rows, if its part has to be written anew.
    frames: Vec<Option<Element>>,
    results: Option<Results>,
}

impl Merge {
    pub(super) fn write(mut self, options: &Options, now: Option<f64>, output: &mut dyn Write) -> Result<()> {
        let Findings { formulas, frames, results } = self.calculate(options, now)?;
        if formulas.iter().any(|sheet| !sheet.changed.is_empty()) {
            self.package.remove_from_book("calcChain")?;
        }
        let mut patterns = self.plans.iter().flat_map(|plan| &plan.fill).flat_map(|fill| &fill.pattern.cells);
        if formulas.iter().any(|sheet| !sheet.stale.is_empty()) || patterns.any(|cell| cell.formula.is_some()) {
            let earlier = [&BEFORE_NAMES[..], &["definedNames"]].concat();
            self.book.child_or_new("calcPr", &earlier).set("fullCalcOnLoad", 1);
        }
        let book = std::mem::take(&mut self.book);
        self.package.edit(&self.package.main.clone(), |old| {
            *old = book;
            Ok(())
        })?;

        let mut archive = Archive::new(output, options.compression, Pool::new(options.threads));
        let sheets: Vec<_> = self
            .plans
            .iter()
            .zip(&formulas)
            .zip(frames)
            .enumerate()
            .filter_map(|(index, (sheet, frame))| Some((index, sheet, frame?)))
            .collect();
        let mut late: Vec<String> = sheets.iter().map(|(_, (plan, _), _)| normalized(&plan.part)).collect();
        let styles = self.package.part_of_book("styles")?.unwrap_or_default();
        late.push(styles.clone());
        let mut names = self.package.reader.names();
        names.extend(
            self.package.changed.values().map(|(name, _)| name.clone()).filter(|name| !self.package.reader.has(name)),
        );
        let spelt = |part: &str| {
            names.iter().find(|name| normalized(name) == normalized(part)).map_or(part, String::as_str).to_owned()
        };
        for name in names.iter().filter(|name| !late.contains(&normalized(name))) {
            self.copy(name, &mut archive)?;
        }
        for (index, (plan, formulas), frame) in sheets {
            archive.start_part(&spelt(&plan.part))?;
            let writer = SheetWriter {
                index,
                plan,
                formulas,
                results: results.as_ref(),
                needs_all: options.calculate == Calculate::All,
            };
            writer.write(frame, &self.sources, &mut archive)?;
        }
        // The sheets have added formats as they went.
        let table = self.sources.styles.borrow();
        if table.count() > CELL_FORMATS {
            return Err(Error::limit(format!("a workbook holds at most {CELL_FORMATS} different cell formats")));
        }
        self.package.edit(&styles, |old| {
            old.clone_from(&table.template);
            Ok(())
        })?;
        self.copy(&spelt(&styles), &mut archive)?;
        drop(table);
        archive.finish().map(drop)
    }

    fn copy(&self, name: &str, archive: &mut dyn Output) -> Result<()> {
        if self.package.removed.contains(&normalized(name)) {
            return Ok(());
        }
        archive.start_part(name)?;
        if let Some((_, bytes)) = self.package.changed.get(&normalized(name)) {
            return archive.write(Content::Plain(bytes));
        }
        let (mut reader, mut piece) = (self.package.reader.clone(), Vec::new());
        let mut source = reader.bytes(name, SHEET_BYTES)?;
        while source
            .by_ref()
            .take(PIECE_BYTES as u64)
            .read_to_end(&mut piece)
            .map_err(|cause| unreadable(cause).within(name))?
            > 0
        {
            archive.write(Content::Plain(&piece))?;
            piece.clear();
        }
        Ok(())
    }

    fn calculate(&mut self, options: &Options, now: Option<f64>) -> Result<Findings> {
        let are_all_stale = self.book.child("calcPr").is_some_and(|settings| settings.is_true("fullCalcOnLoad"));
        let mut context = self.context();
        let (mut formulas, mut frames, mut needs_writing) = (Vec::new(), Vec::new(), Vec::new());
        for index in 0..self.plans.len() {
            let (sheet, frame, is_changed) = self.read_through(index, are_all_stale, &mut context)?;
            formulas.push(sheet);
            frames.push(frame);
            needs_writing.push(is_changed);
        }
        let has_changes =
            formulas.iter().zip(&self.plans).any(|(sheet, plan)| plan.added.is_none() && !sheet.changed.is_empty());
        if has_changes {
            surroundings::refresh_pivot_caches(&mut self.package, &self.sources.moves)?;
        }
        self.define_names(&mut context);
        context.find_stale(&mut formulas, has_changes);

        let mut wanted = Vec::new();
        for chart in &self.charts {
            charts::each_stale(&mut self.package.tree(chart)?, &context.directory, &formulas, |_, cells| {
                wanted.extend(cells)
            });
        }
        let now = now.filter(|_| !self.sources.is_1904);
        let allowance = Allowance::for_workbook(options.stop.clone());
        let results = (options.calculate != Calculate::None)
            .then(|| calculate_stale(&self.sources, &self.plans, &formulas, &wanted, now, allowance))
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
                let blank = |column| (Cell { column, ..Cell::default() }, Edit::Style);
                area.rows().for_each(|row| plan.edits.entry(row).or_default().cells.extend(area.columns().map(blank)));
            }
        }
        let frames = frames.into_iter().zip(needs_writing).zip(&formulas);
        let frames = frames
            .map(|((frame, is_changed), sheet)| (is_changed || !sheet.stale.is_empty()).then_some(frame))
            .collect();
        Ok(Findings { formulas, frames, results })
    }

    fn context(&self) -> Context {
        let mut directory = Directory::default();
        for (index, plan) in self.plans.iter().enumerate() {
            directory.name_sheet(index, &plan.name);
            directory.names.add_sheet(&plan.name);
        }
        directory.tabs = Some((0..self.plans.len()).collect());
        Context {
            directory,
            local_names: Default::default(),
            tables: Vec::new(),
            is_1904: self.sources.is_1904,
            is_filtered: false,
        }
    }

    fn define_names(&self, context: &mut Context) {
        let names = self.book.list("definedNames").filter_map(|name| {
            let (sheet, spelling) = (name.number("localSheetId").map(|sheet| sheet as usize), name.get("name")?);
            (!spelling.starts_with("_xlnm."))
                .then(|| (sheet, sheet.map_or(spelling.to_owned(), |sheet| local_name(sheet, spelling)), name.text()))
        });
        let names: Vec<_> = names.collect();
        context.local_names.extend(names.iter().filter(|(sheet, ..)| sheet.is_some()).map(|(_, name, _)| name.clone()));
        for (sheet, name, text) in names {
            context
                .compile(&text, sheet, Placement::Name)
                .into_iter()
                .for_each(|formula| context.directory.names.define(&name, formula));
        }
    }

    /// A sheet's formulas, its new frame, and whether anything but results has changed in it.
    fn read_through(
        &mut self,
        index: usize,
        are_all_stale: bool,
        context: &mut Context,
    ) -> Result<(SheetFormulas, Element, bool)> {
        let (plan, mut sheet) = (&mut self.plans[index], SheetFormulas::default());
        if plan.part.is_empty() {
            return Ok((sheet, Element::default(), false));
        }
        let are_all_stale = are_all_stale && plan.added.is_none();
        let pass = self.sources.each_row(plan, Wanted::Formulas, |rows| {
            if let Rows::One(row) = rows {
                sheet.note(&row, are_all_stale);
            }
            Ok(())
        })?;
        let (before, mut frame) = (pass.frame.clone(), pass.frame);
        let styled = frame.list("cols").filter_map(|columns| Some((edits::span(columns)?, columns.number("style")?)));
        plan.column_styles =
            styled.map(|((first, last), style)| (first, last, style)).filter(|_| plan.added.is_none()).collect();

        let styles = &mut *self.sources.styles.borrow_mut();
        if !self.sources.moves.0.is_empty() {
            surroundings::move_frame(&mut frame, plan.fill.as_ref(), &self.sources.moves);
        }
        if let Some((change, ours)) = &self.changes[index] {
            edits::apply(&mut frame, ours, change, styles);
        }
        if plan.added.is_some() {
            frame.walk_mut(&mut |element| {
                styles.import_rule_formats(element);
                element.unset("tabSelected");
                element
                    .number("style")
                    .filter(|_| element.local() == "col")
                    .into_iter()
                    .for_each(|style| element.set("style", styles.layer(0, style, Layer::All)));
            });
        }
        sheet.width = sheet.width.max(plan.fill.as_ref().map_or(0, |fill| fill.columns.end() + 1));
        plan.changed_areas().for_each(|area| sheet.changed.add(area));
        let tables = Table::of_sheet(&mut self.package, &plan.part)?;
        let is_filtered = !frame.all("filterColumn").is_empty() || tables.iter().any(|table| table.is_filtered);
        context.is_filtered |= is_filtered && sheet.has_hidden_rows;
        sheet.obstacles =
            frame.list("mergeCells").filter_map(Element::area).chain(tables.iter().map(|table| table.area)).collect();
        tables.iter().filter_map(Table::cells).for_each(|cells| context.directory.add_block(index, cells));
        context.tables.extend(tables.into_iter().map(|table| (index, table)));
        let is_changed = plan.added.is_some()
            || plan.fill.is_some()
            || self.changes[index].is_some()
            || pass.has_moved_formulas
            || frame != before;
        Ok((sheet, frame, is_changed))
    }
}

impl SheetPlan {
    fn changed_areas(&self) -> impl Iterator<Item = Area> {
        let filled = self.fill.iter().flat_map(|fill| {
            let area = |rows: Range<u32>, columns: &RangeInclusive<u16>| {
                (!rows.is_empty()).then(|| {
                    Area::new(Place::new(rows.start, *columns.start()), Place::new(rows.end - 1, *columns.end()))
                })
            };
            let (near, far) = (fill.rows.new_end.min(fill.rows.old_end), fill.rows.new_end.max(fill.rows.old_end));
            // A range across the rows that come or go changes its size, in any column that moves.
            [area(fill.start..far, &fill.columns), area(near..far, &fill.rows.columns)].into_iter().flatten()
        });
        let edited = self.edits.iter().flat_map(|(&row, edit)| {
            edit.cells
                .iter()
                .filter(|(_, edit)| *edit == Edit::Content)
                .map(move |(cell, _)| Place::new(row, cell.column).into())
        });
        filled.chain(edited)
    }
}

struct SheetWriter<'a> {
    index: usize,
    plan: &'a SheetPlan,
    formulas: &'a SheetFormulas,
    results: Option<&'a Results>,
    /// Whether a formula without a result is an error.
    needs_all: bool,
}

impl SheetWriter<'_> {
    fn write(&self, mut frame: Element, sources: &Sources, archive: &mut dyn Output) -> Result<()> {
        // It may no longer hold, and is only a hint.
        frame.retain(|child| child.local() != "dimension");
        let data = frame.child_or_new("sheetData", &["sheetPr", "sheetViews", "sheetFormatPr", "cols"]).clone();
        let at =
            frame.nodes.iter().position(|node| matches!(node, Node::Element(child) if *child == data)).unwrap_or(0);
        let mut text = DECLARATION.to_owned();
        frame.write_start(&mut text);
        frame.nodes[..at].iter().for_each(|node| node.write(&mut text));
        data.write_start(&mut text);
        let arrays = self.results.map_or(Vec::new(), |results| results.arrays(self.index));
        sources.each_row(self.plan, Wanted::All, |rows| {
            let mut row = match rows {
                Rows::One(row) => row,
                Rows::Chunks(data, chunks) => {
                    archive.write(Content::Plain(std::mem::take(&mut text).as_bytes()))?;
                    return data.release(chunks, archive);
                }
            };
            if !self.formulas.stale.is_empty() {
                row.cells.iter_mut().try_for_each(|cell| self.store_result(cell, row.index, &arrays))?;
            }
            row.write(data.prefix(), &mut text);
            if text.len() >= PIECE_BYTES {
                archive.write(Content::Plain(text.as_bytes()))?;
                text.clear();
            }
            Ok(())
        })?;
        text.extend(["</", &data.name, ">"]);
        frame.nodes[at + 1..].iter().for_each(|node| node.write(&mut text));
        text.extend(["</", &frame.name, ">"]);
        archive.write(Content::Plain(text.as_bytes()))
    }

    /// `arrays` are the areas that formulas have filled, in order.
    fn store_result(&self, cell: &mut Cell, row: u32, arrays: &[Area]) -> Result<()> {
        let place = Place::new(row, cell.column);
        if !self.formulas.stale.overlaps(place.into()) {
            return Ok(());
        }
        let result = match self.results.map(|results| results.outcome(self.index, place)) {
            Some(Outcome::Value(value)) => value,
            outcome if self.needs_all && cell.formula.is_some() => {
                let why = if let Some(Outcome::Doubt(doubt)) = outcome {
                    doubt.to_string()
                } else {
                    "we cannot calculate it".to_owned()
                };
                return Err(Error::invalid(format!("this formula has no result, because {why}"))
                    .at_cell(cell_name(&self.plan.name, place)));
            }
            _ => Scalar::Blank,
        };
        cell.set_result(result);
        // The empty formula of a volatile array's cell may lie outside the array now.
        cell.formula.take_if(|formula| formula.text.is_empty() && formula.element.get("t").is_none());
        if cell.is_dynamic_array()
            && result != Scalar::Blank
            && let Some(formula) = cell.formula.as_mut().filter(|formula| formula.array().is_some())
        {
            let filled =
                arrays.binary_search_by_key(&place, |area| area.first).map_or(place.into(), |index| arrays[index]);
            formula.element.set("ref", filled);
        }
        Ok(())
    }
}
