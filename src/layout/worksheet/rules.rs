//! Adds conditional formats and a validation to some of a sheet's cells.

use std::cell::RefCell;

use super::Worksheet;
use crate::engine::rules::RuleCells;
use crate::error::{Error, Kind, Location, Result, Within};
use crate::formula::{Mention, Placement};
use crate::layout::mentions::too_early;
use crate::layout::state::{BookObjects, CellChecker};
use crate::model::conditional::Conditional;
use crate::model::reference::cell_name;
use crate::model::validation::Validation;

impl Worksheet {
    pub(crate) fn add_rules(
        &mut self,
        cells: RuleCells,
        conditional: &[Conditional],
        validation: Option<&Validation>,
        column_of: &dyn Fn(&str) -> Result<u16>,
        checker: &mut CellChecker<'_>,
        BookObjects { lists, names, .. }: &mut BookObjects,
    ) -> Result<()> {
        let (CellChecker { styles, warnings, mentions, is_streamed, .. }, compiled) =
            (checker, RefCell::new(Vec::new()));
        let area = cells.area;
        let location = || Location::of_cell(cell_name(&self.name, area.first));
        let compile = |text: &str| {
            let formula = mentions.compile(
                &self.placeholders.fill_formula(text),
                Placement::Rule,
                Some(column_of),
                Some((self.id.0, area.first)),
            )?;
            formula.check_row(area.first.row)?;
            if *is_streamed && formula.mentions.iter().any(|mention| matches!(mention, Mention::Table { .. })) {
                return Err(too_early());
            }
            let stored = formula.text.at_row(area.first.row);
            compiled.borrow_mut().push(formula);
            Ok(stored)
        };
        for (index, rule) in conditional.iter().enumerate() {
            let mut dxf = |styling: &_| {
                let id = styles.resolve(styling)?;
                styles.place_doubts(location);
                let changes = styles.get(id).conditional_part();
                if changes != *styles.get(id) {
                    let message = "a conditional format cannot change a font's name or size, alignment or protection";
                    warnings.count("conditional", || Error::new(Kind::Ignored, message).at(location()))?;
                }
                styles.tables.dxf(&changes)
            };
            self.tail
                .rules
                .add_conditional(cells.clone(), rule, &compile, &mut dxf)
                .within(format_args!("conditional[{index}]"))?;
        }
        if let Some(rule) = validation {
            self.tail
                .rules
                .add_validation(area, rule, &compile, &mut |items| lists.add(items, names))
                .within("validate")?;
        }
        for formula in compiled.into_inner() {
            mentions.note(&formula.mentions, location);
            if let Some(what) = formula.doubtful_in_rule() {
                let message = format!("Excel may drop a rule that has {what}; use a single range");
                warnings.count("rule", || Error::invalid(message).at(location()))?;
            }
        }
        Ok(())
    }
}
