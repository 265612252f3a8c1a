//! Calculates what a merge has made stale, and writes the workbook.

use std::io::{Read, Write};
use std::ops::{Range, RangeInclusive};

use super::added::BEFORE_NAMES;
use super::element::{DECLARATION, Element, Node};
use super::merge::Merge;
use super::packed::{PackedPart, SheetOutput};
use super::pivots::{Item, PivotCache};
use super::results::{CellSet, Context, SheetFormulas, calculate_stale, local_name};
use super::rows::{Edit, Piece, Rows, SheetPlan, Sources, Wanted};
use super::sheet_xml::Cell;
use super::styles::Layer;
use super::tables::Table;
use super::{cautions, charts, dates, edits, pictures, rules, strings, surroundings};
use crate::calculation::{Allowance, Outcome, Results, Scalar};
use crate::error::{Error, Result};
use crate::formula::{Directory, Placement};
use crate::model::date::DAYS_TO_1904;
use crate::model::limits::CELL_FORMATS;
use crate::model::options::{Calculate, Compression, Options};
use crate::model::reference::{Area, Place, cell_name, split_sheet};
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

/// What one pass over a sheet finds, besides its formulas.
#[derive(Default)]
struct SheetFindings {
    /// The sheet without its rows, as it is to be.
    frame: Element,
    /// Around its cells.
    span: Option<Area>,
    /// Whether anything but results has changed in it.
    is_changed: bool,
    has_dropped_text: bool,
}

impl Merge {
    pub(super) fn write(mut self, options: &Options, now: Option<f64>, output: &mut dyn Write) -> Result<()> {
        let Findings { formulas, frames, results } = self.calculate(options, now)?;
        if formulas.iter().any(|sheet| !sheet.changed.is_empty()) {
            self.package.remove_related(&self.package.main.clone(), "calcChain")?;
        }
        let has_new_formulas =
            self.plans.iter().flat_map(|plan| &plan.fill).any(|fill| !fill.pattern.formulas.is_empty());
        if formulas.iter().any(|sheet| !sheet.stale.is_empty()) || has_new_formulas {
            let earlier = [&BEFORE_NAMES[..], &["definedNames"]].concat();
            self.book.child_or_new("calcPr", &earlier).set("fullCalcOnLoad", 1);
        }
        let book = std::mem::take(&mut self.book);
        self.package.edit(&self.package.main.clone(), |old| {
            *old = book;
            Ok(())
        })?;

        let (pool, file) = (Pool::new(options.threads), self.package.file.clone());
        let mut archive = Archive::new(output, options.compression, pool.clone());
        let mut zip = zip::ZipArchive::new(file.clone()).ok().filter(|_| options.compression == Compression::Fast);
        let mut packed = |name: &str| PackedPart::find(zip.as_mut()?, file.clone(), name);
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
            self.copy(name, packed(name), &mut archive)?;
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
            let old = packed(&spelt(&plan.part));
            writer.write(frame, &self.sources, SheetOutput::new(&mut archive, old, pool.clone()))?;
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
        self.copy(&spelt(&styles), None, &mut archive)?;
        drop(table);
        archive.finish().map(drop)
    }

    fn copy(&self, name: &str, packed: Option<PackedPart>, archive: &mut dyn Output) -> Result<()> {
        if self.package.removed.contains(&normalized(name)) {
            return Ok(());
        }
        archive.start_part(name)?;
        if let Some((_, bytes)) = self.package.changed.get(&normalized(name)) {
            return archive.write(Content::Plain(bytes));
        } else if let Some(packed) = packed {
            return packed.copy(archive);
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
        let (mut formulas, mut sheets) = (Vec::new(), Vec::new());
        for index in 0..self.plans.len() {
            let (own, sheet) = self.read_through(index, are_all_stale, &mut context)?;
            formulas.push(own);
            sheets.push(sheet);
        }
        let has_changes =
            formulas.iter().zip(&self.plans).any(|(sheet, plan)| plan.added.is_none() && !sheet.changed.is_empty());
        self.define_names(&mut context);
        context.find_stale(&mut formulas, has_changes);
        let discards = self.plans.iter().flat_map(|plan| &plan.fill).any(|fill| fill.discards());
        let mut outdated = if has_changes { self.refresh_pivots(&formulas, &sheets)? } else { Vec::new() };
        outdated.retain(|_| discards);
        for cache in &outdated {
            for (sheet, area) in cache.shown(&mut self.package)? {
                self.plans[sheet].cleared.push(area);
                formulas[sheet].changed.add(area);
                sheets[sheet].is_changed = true;
            }
        }
        if !outdated.is_empty() {
            context.find_stale(&mut formulas, true);
        }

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
                sheets[index].span = Some(area.joined(sheets[index].span));
                let blank = |column| (Cell { column, ..Cell::default() }, Edit::Style);
                area.rows().for_each(|row| plan.edits.entry(row).or_default().cells.extend(area.columns().map(blank)));
            }
        }
        for cache in &outdated {
            self.forget_old_rows(cache, &formulas, results.as_ref())?;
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
        Ok(Findings { formulas, frames, results })
    }

    /// Empties the text boxes and the preview that show what is gone.
    fn drop_old_views(&mut self, formulas: &[SheetFormulas], directory: &Directory) -> Result<()> {
        for (index, plan) in self.plans.iter().enumerate().filter(|(_, plan)| !plan.part.is_empty()) {
            let is_changed = |cell: &str| {
                let (owner, cell) = split_sheet(cell);
                let sheet = owner.map_or(Some(index), |owner| directory.sheet(&owner));
                sheet.zip(Area::parse(cell)).is_none_or(|(sheet, area)| formulas[sheet].changed.overlaps(area))
            };
            for drawing in self.package.all_related(&plan.part, "drawing")? {
                self.package.edit(&drawing, |root| {
                    pictures::empty_linked_text(root, is_changed);
                    Ok(())
                })?;
            }
        }
        pictures::blank_thumbnail(&mut self.package)
    }

    /// Has each pivot cache whose source has changed refreshed when the file is opened, and returns those caches.
    fn refresh_pivots(&mut self, formulas: &[SheetFormulas], sheets: &[SheetFindings]) -> Result<Vec<PivotCache>> {
        let entries: Vec<_> = self.plans.iter().map(|plan| (&*plan.name, &*plan.part)).collect();
        let mut caches = PivotCache::all(&mut self.package, &self.book, &entries)?;
        caches.retain(|cache| cache.is_touched(|sheet, area| formulas[sheet].changed.overlaps(area)));
        for cache in &caches {
            // On a protected sheet, a refresh only gives an error box.
            if !cache.tables.iter().any(|&(sheet, _)| cautions::is_protected(&sheets[sheet].frame)) {
                cache.refresh_on_load(&mut self.package)?;
            }
        }
        Ok(caches)
    }

    /// The items that the source still has stay, and with them what was filtered, ordered and formatted by hand.
    fn forget_old_rows(
        &mut self,
        cache: &PivotCache,
        formulas: &[SheetFormulas],
        results: Option<&Results>,
    ) -> Result<()> {
        let date_offset = if self.sources.is_1904 { DAYS_TO_1904 } else { 0.0 };
        let mut gone = cache.items(&mut self.package, date_offset)?;
        for &(sheet, area) in cache.sources.iter().flatten() {
            let kinds = [true, false].map(|is_text| gone.iter().any(|item| matches!(item, Item::Text(_)) == is_text));
            self.sources.each_row(&self.plans[sheet], Wanted::All, |rows| {
                if gone.is_empty() {
                    return Ok(());
                }
                rows.each(|row| {
                    let mut find = |value: Option<Scalar<'_>>| {
                        let is_sought = |value: &Scalar<'_>| kinds[usize::from(!matches!(value, Scalar::Text(_)))];
                        if let Some(item) = value.filter(is_sought).and_then(Item::of_value) {
                            gone.remove(&item);
                        }
                    };
                    for cell in &row.cells {
                        let place = Place::new(row.index, cell.column);
                        if !area.contains(place) {
                            continue;
                        } else if cell.formula.is_none() || !formulas[sheet].stale.overlaps(place.into()) {
                            cell.with_value(&self.sources.strings, &mut find);
                        } else if let Some(Outcome::Value(value)) = results.map(|all| all.outcome(sheet, place)) {
                            find(Some(value));
                        }
                    }
                })
            })?;
        }
        cache.forget(&mut self.package, &gone, date_offset)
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

    fn read_through(
        &mut self,
        index: usize,
        are_all_stale: bool,
        context: &mut Context,
    ) -> Result<(SheetFormulas, SheetFindings)> {
        let (plan, mut sheet) = (&mut self.plans[index], SheetFormulas::default());
        if plan.part.is_empty() {
            return Ok((sheet, SheetFindings::default()));
        }
        let are_all_stale = are_all_stale && plan.added.is_none();
        let (mut span, mut dates) = (plan.fill.as_ref().and_then(|fill| fill.data.relocation.span), CellSet::default());
        let has_other_dates = self.sources.is_1904 && plan.added.is_some();
        let pass = self.sources.each_piece(plan, Wanted::Formulas, |piece| {
            let own = match piece {
                Piece::Rows(Rows::One(row)) => {
                    sheet.note(&row, are_all_stale);
                    for cell in row.cells.iter().filter(|_| has_other_dates) {
                        if self.sources.styles.borrow().shows_our_date(cell.style) {
                            dates.add(Place::new(row.index, cell.column).into());
                        }
                    }
                    row.span()
                }
                Piece::Plain(rows) => rows.span,
                Piece::Rows(Rows::Chunks(..)) => None,
            };
            span = own.map(|own| own.joined(span)).or(span);
            Ok(())
        })?;
        let (before, mut frame) = (pass.frame.clone(), pass.frame);
        if plan.added.is_none() {
            plan.column_styles = edits::column_styles(&frame);
        } else if has_other_dates {
            dates::shift_rules(&mut frame, &dates);
        }

        let styles = &mut *self.sources.styles.borrow_mut();
        if !self.sources.moves.0.is_empty() {
            surroundings::move_frame(&mut frame, plan.fill.as_ref(), &self.sources.moves);
            self.package.unrelate(&plan.part, &(&surroundings::link_ids(&before) - &surroundings::link_ids(&frame)))?;
        }
        if let Some((change, ours)) = &self.changes[index] {
            edits::check_merges(plan, &frame, &change.origin)?;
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
        sheet.width = span.map_or(0, |span| span.last.column + 1);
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
            || pass.has_changed_formulas
            || frame != before;
        Ok((sheet, SheetFindings { frame, span, is_changed, has_dropped_text: pass.has_dropped_text }))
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
            [area(fill.written.start..far, &fill.rows.data_columns), area(near..far, &fill.rows.columns)]
                .into_iter()
                .flatten()
        });
        filled.chain(self.edited(..).map(|(place, _)| place.into()))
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
    fn write(&self, mut frame: Element, sources: &Sources, mut output: SheetOutput<'_>) -> Result<()> {
        let data =
            frame.child_or_new("sheetData", &["sheetPr", "dimension", "sheetViews", "sheetFormatPr", "cols"]).clone();
        let at =
            frame.nodes.iter().position(|node| matches!(node, Node::Element(child) if *child == data)).unwrap_or(0);
        let mut text = DECLARATION.to_owned();
        frame.write_start(&mut text);
        frame.nodes[..at].iter().for_each(|node| node.write(&mut text));
        data.write_start(&mut text);
        let arrays = self.results.map_or(Vec::new(), |results| results.arrays(self.index));
        let mut end = 0;
        sources.each_piece(self.plan, Wanted::All, |piece| {
            let mut row = match piece {
                Piece::Rows(Rows::One(row)) => row,
                Piece::Plain(rows) => {
                    output.write(&std::mem::take(&mut text), rows.first)?;
                    return output.write(&rows.xml, rows.end);
                }
                Piece::Rows(Rows::Chunks(data, chunks)) => {
                    output.write(&std::mem::take(&mut text), end)?;
                    return data.release(chunks, output.flushed()?);
                }
            };
            if !self.formulas.stale.is_empty() {
                row.cells.iter_mut().try_for_each(|cell| self.store_result(cell, row.index, &arrays))?;
            }
            end = row.index + 1;
            row.write(data.prefix(), &mut text);
            if text.len() >= PIECE_BYTES {
                output.write(&text, end)?;
                text.clear();
            }
            Ok(())
        })?;
        text.extend(["</", &data.name, ">"]);
        frame.nodes[at + 1..].iter().for_each(|node| node.write(&mut text));
        text.extend(["</", &frame.name, ">"]);
        output.write(&text, end)?;
        output.flushed().map(drop)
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
