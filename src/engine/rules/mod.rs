//! A sheet's conditional formats and validations.

mod conditional;
mod regions;
mod validation;
mod value;
mod visual;

use std::sync::Arc;

use self::conditional::ConditionalRule;
pub(crate) use self::regions::DisjointAreas;
use self::validation::ValidationRule;
use super::styles::Dxf;
use super::xml::{EXCEL_2010, EXCEL_SHARED, Xml};
use crate::error::{Error, Result};
use crate::model::conditional::Conditional;
use crate::model::limits;
use crate::model::operand::Operand;
use crate::model::reference::{Area, Place};
use crate::model::style::Styling;
use crate::model::validation::Validation;

/// The rules of one sheet.
#[derive(Default)]
pub(crate) struct SheetRules {
    /// In order of priority.
    formats: Vec<(RuleCells, ConditionalRule)>,
    validations: Vec<ValidationRule>,
    validated: DisjointAreas,
}

/// The cells that a conditional format covers.
#[derive(Clone, PartialEq)]
pub(crate) struct RuleCells {
    pub area: Area,
    /// The rows that it leaves out, from top to bottom.
    pub skipped: Arc<[u32]>,
}

impl From<Area> for RuleCells {
    fn from(area: Area) -> Self {
        Self { area, skipped: Arc::default() }
    }
}

impl RuleCells {
    fn sqref(&self) -> String {
        let (Area { first, last }, mut pieces) = (self.area, Vec::new());
        let mut top = first.row;
        for &end in self.skipped.iter().chain([&(last.row + 1)]) {
            if top < end {
                pieces.push(Area::new(Place::new(top, first.column), Place::new(end - 1, last.column)).to_string());
            }
            top = end + 1;
        }
        pieces.join(" ")
    }
}

/// Where a rule applies. Its formulas are written for the first cell.
#[derive(Clone, Copy)]
struct RuleScope<'a> {
    area: Area,
    compile: CompileRule<'a>,
}

/// Gives the stored text of a rule's formula.
pub(crate) type CompileRule<'a> = &'a dyn Fn(&str) -> Result<String>;

impl RuleScope<'_> {
    fn formula(self, text: &str) -> Result<String> {
        (self.compile)(text)
    }
}

impl SheetRules {
    /// Where two rules set the same property of a cell, the earlier one wins. `dxf` stores a style.
    pub(crate) fn add_conditional(
        &mut self,
        cells: RuleCells,
        rule: &Conditional,
        compile: CompileRule<'_>,
        dxf: &mut dyn FnMut(&Styling) -> Result<Dxf>,
    ) -> Result<()> {
        let rule = ConditionalRule::new(rule, RuleScope { area: cells.area, compile }, dxf)?;
        self.formats.push((cells, rule));
        Ok(())
    }

    /// `long_list` puts items that a formula cannot hold on a hidden sheet, and returns their reference.
    pub(crate) fn add_validation(
        &mut self,
        area: Area,
        rule: &Validation,
        compile: CompileRule<'_>,
        long_list: &mut dyn FnMut(&[Operand]) -> Result<String>,
    ) -> Result<()> {
        if self.validated.len() == limits::VALIDATIONS {
            return Err(Error::limit(format!("a sheet holds at most {} validations", limits::VALIDATIONS)));
        }
        let checked = validation::checked(rule, RuleScope { area, compile }, long_list)?;
        self.validated.claim(area).map_err(|other| {
            Error::conflict(format!("the validation of {area} overlaps that of {other}; a cell takes only one"))
        })?;
        self.validations.push(checked);
        Ok(())
    }

    /// The stored formulas, each with the cell that it is written for.
    pub(crate) fn formulas_mut(&mut self) -> impl Iterator<Item = (Place, &mut String)> {
        let formats = self.formats.iter_mut().map(|(cells, rule)| (cells.area.first, rule.formulas_mut()));
        let validations = self.validations.iter_mut().map(|rule| (rule.area.first, &mut rule.formulas[..]));
        formats
            .chain(validations)
            .flat_map(|(place, formulas)| formulas.iter_mut().map(move |formula| (place, formula)))
    }

    /// Writes `conditionalFormatting` and `dataValidations`.
    pub(crate) fn write(&self, xml: &mut Xml) {
        let formats: Vec<_> = self.by_priority().filter(|(.., format)| !format.is_extension_only()).collect();
        for group in formats.chunk_by(|(_, a, _), (_, b, _)| a == b) {
            xml.element("conditionalFormatting").attr("sqref", group[0].1.sqref()).children(|xml| {
                group.iter().for_each(|&(priority, _, format)| format.write(priority, xml));
            });
        }
        if !self.validations.is_empty() {
            let wrapper = xml.element("dataValidations").attr("count", self.validated.len());
            wrapper.children(|xml| self.validations.iter().for_each(|rule| rule.write(xml)));
        }
    }

    /// Writes an `ext`, if a rule needs what Excel 2010 added.
    pub(crate) fn write_extension(&self, xml: &mut Xml) {
        let mut extended = self.by_priority().filter(|(.., format)| format.has_extension());
        let Some(first) = extended.next() else { return };
        let ext = xml.element("ext").attr("uri", "{78C0D931-6437-407d-A8EE-F0AAD7539E65}");
        ext.attr("xmlns:x14", EXCEL_2010).children(|xml| {
            xml.element("x14:conditionalFormattings").children(|xml| {
                for (priority, cells, format) in [first].into_iter().chain(extended) {
                    xml.element("x14:conditionalFormatting").attr("xmlns:xm", EXCEL_SHARED).children(|xml| {
                        format.write_extension(priority, xml);
                        xml.element("xm:sqref").text(&cells.sqref());
                    });
                }
            });
        });
    }

    fn by_priority(&self) -> impl Iterator<Item = (u32, &RuleCells, &ConditionalRule)> {
        (1..).zip(&self.formats).map(|(priority, (cells, format))| (priority, cells, format))
    }
}

/// The key that has a value, with that value. Two such keys are an error.
fn only_one<T>(
    what: &str,
    keys: impl IntoIterator<Item = (&'static str, Option<T>)>,
) -> Result<Option<(&'static str, T)>> {
    let mut given = keys.into_iter().filter_map(|(key, value)| Some((key, value?)));
    match (given.next(), given.next()) {
        (Some((a, _)), Some((b, _))) => Err(Error::invalid(format!("{what} has `{a}` or `{b}`, not both")).within(b)),
        (only, _) => Ok(only),
    }
}

#[cfg(test)]
mod tests;
