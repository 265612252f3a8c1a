//! Writes the workbook: the parts that stay or were changed, and then the sheets that pass row by row.

use std::io::{Read, Write};

use super::added::BEFORE_NAMES;
use super::element::{DECLARATION, Element, XmlNode};
use super::findings::BookFindings;
use super::merge::Merge;
use super::results::SheetFormulas;
use super::rows::{MergedSheet, NextRows, Piece, RowSources, WantedRows};
use super::sheet_xml::RowCellXml;
use super::values::Values;
use crate::calculation::{Outcome, Results, Scalar};
use crate::error::{Error, Result};
use crate::model::limits::CELL_FORMATS;
use crate::model::options::{Calculate, Options};
use crate::model::reference::{Area, Place, cell_name};
use crate::package::archive::{Archive, Content, Output};
use crate::package::spool;
use crate::pool::Pool;
use crate::read::archive::{normalized, unreadable};
use crate::read::limits::SHEET_BYTES;

const PIECE_BYTES: usize = 256 << 10;

impl Merge {
    pub(super) fn write(
        mut self,
        options: &Options,
        values: Option<&Values>,
        now: Option<f64>,
        output: &mut dyn Write,
    ) -> Result<()> {
        let BookFindings { formulas, frames, results } = self.calculate(options, values, now)?;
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

        let mut archive = Archive::new(output, options.compression, self.pool.clone());
        archive.encrypt(options)?;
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
            let writer = MergedSheetWriter {
                index,
                plan,
                formulas,
                results: results.as_ref(),
                needs_all: options.calculate == Calculate::All,
            };
            writer.write(frame, &self.sources, &mut archive, &self.pool)?;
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
        } else if let Some(stretches) = self.package.sheets.stretches(name) {
            return spool::release(stretches.iter().map(|stretch| stretch.xml.clone()).collect(), archive, &self.pool);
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
}

struct MergedSheetWriter<'a> {
    index: usize,
    plan: &'a MergedSheet,
    formulas: &'a SheetFormulas,
    results: Option<&'a Results>,
    /// Whether a formula without a result is an error.
    needs_all: bool,
}

impl MergedSheetWriter<'_> {
    fn write(&self, mut frame: Element, sources: &RowSources, output: &mut dyn Output, pool: &Pool) -> Result<()> {
        let data =
            frame.child_or_new("sheetData", &["sheetPr", "dimension", "sheetViews", "sheetFormatPr", "cols"]).clone();
        let at =
            frame.nodes.iter().position(|node| matches!(node, XmlNode::Element(child) if *child == data)).unwrap_or(0);
        let mut text = DECLARATION.to_owned();
        frame.write_start(&mut text);
        frame.nodes[..at].iter().for_each(|node| node.write(&mut text));
        data.write_start(&mut text);
        let arrays = self.results.map_or(Vec::new(), |results| results.arrays(self.index));
        // Plain rows go out together, so that the pool can read ahead.
        let mut plain = Vec::new();
        let flush = |text: &mut String, plain: &mut Vec<_>, output: &mut dyn Output| {
            output.write(Content::Plain(std::mem::take(text).as_bytes()))?;
            spool::release(std::mem::take(plain), output, pool)
        };
        sources.each_piece(self.plan, WantedRows::All, |piece| {
            let mut row = match piece {
                Piece::Rows(NextRows::One(row)) => row,
                Piece::Plain(_, xml) => {
                    plain.push(xml);
                    return Ok(());
                }
                Piece::Rows(NextRows::Chunks(data, chunks)) => {
                    flush(&mut text, &mut plain, output)?;
                    return data.release(chunks, output);
                }
            };
            if text.len() >= PIECE_BYTES || !plain.is_empty() {
                flush(&mut text, &mut plain, output)?;
            }
            if !self.formulas.stale.is_empty() {
                row.cells.iter_mut().try_for_each(|cell| self.store_result(cell, row.index, &arrays))?;
            }
            row.write(data.prefix(), &mut text);
            Ok(())
        })?;
        flush(&mut text, &mut plain, output)?;
        text.extend(["</", &data.name, ">"]);
        frame.nodes[at + 1..].iter().for_each(|node| node.write(&mut text));
        text.extend(["</", &frame.name, ">"]);
        output.write(Content::Plain(text.as_bytes()))
    }

    /// `arrays` are the areas that formulas have filled, in order.
    fn store_result(&self, cell: &mut RowCellXml, row: u32, arrays: &[Area]) -> Result<()> {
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
