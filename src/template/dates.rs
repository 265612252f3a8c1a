//! Brings the dates in an added sheet's rules and charts into the 1904 system. The engine counts from 1900.

use super::element::Element;
use super::formula_text::FormulaText;
use super::results::CellSet;
use super::rules;
use crate::model::date::DAYS_TO_1904;
use crate::model::limits::ROWS;
use crate::model::reference::{Area, Place};
use crate::model::value::NumberPrinter;
use crate::read::formats::classify;

/// `dates` are the sheet's cells that have a date's format.
pub(super) fn shift_rules(frame: &mut Element, dates: &CellSet) {
    frame.walk_mut(&mut |rule| {
        if !rules::is_rule(rule) {
            return;
        }
        let is_of_dates = match rule.local() {
            "dataValidation" => rule.get("type") == Some("date"),
            _ => rules::areas(rule).into_iter().any(|area| dates.overlaps(area)),
        };
        rule.walk_mut(&mut |part| match part.local() {
            "formula" | "formula1" | "formula2" | "f" if part.children().next().is_none() => {
                let text = part.text();
                let bound = shifted(&text).filter(|_| is_of_dates);
                part.set_text(bound.unwrap_or_else(|| with_comparisons_shifted(&text, dates)));
            }
            "cfvo" if is_of_dates && part.get("type") == Some("num") => shift_value(part),
            _ => {}
        });
    });
}

/// Shifts each number that a cell with a date is compared with, as in `$B2>=46023`.
fn with_comparisons_shifted(formula: &str, dates: &CellSet) -> String {
    let mut text = FormulaText::new(formula);
    for index in 0..text.mentions.len() {
        let (mention, after) = (&text.mentions[index], text.after(index));
        let column = mention.reference.area().first.column;
        let cells = Area::new(mention.reference.area().first, Place::new(ROWS - 1, column));
        let operand = after.trim_start_matches(['<', '=', '>']);
        let (number, rest) = operand.split_at(operand.find([',', ')']).unwrap_or(operand.len()));
        if let Some(number) = shifted(number).filter(|_| operand.len() < after.len() && mention.owner.is_empty())
            && dates.overlaps(cells)
        {
            let changed = [&after[..after.len() - operand.len()], &number, rest].concat();
            *text.mentions.get_mut(index + 1).map_or(&mut text.rest, |next| &mut next.before) = changed;
        }
    }
    text.text()
}

pub(super) fn shift_chart(chart: &mut Element) {
    chart.walk_mut(&mut |element| {
        let shows_dates = |axis: &Element| {
            axis.child("numFmt")
                .and_then(|format| format.get("formatCode"))
                .is_some_and(|code| classify(code).is_date())
        };
        match element.local() {
            "date1904" => element.set("val", 1),
            "numCache" if element.child("formatCode").is_some_and(|code| classify(&code.text()).is_date()) => {
                for value in element.children_mut().filter_map(|point| point.child_mut("v")) {
                    value.set_text(shifted(&value.text()).unwrap_or_default());
                }
            }
            "dateAx" | "valAx" if element.local() == "dateAx" || shows_dates(element) => {
                let scaling = element.child_mut("scaling").into_iter().flat_map(Element::children_mut);
                scaling.filter(|bound| matches!(bound.local(), "min" | "max")).for_each(shift_value);
            }
            _ => {}
        }
    });
}

fn shift_value(element: &mut Element) {
    if let Some(value) = element.get("val").and_then(shifted) {
        element.set("val", value);
    }
}

fn shifted(serial: &str) -> Option<String> {
    let serial = serial.parse::<f64>().ok().filter(|serial| serial.is_finite())?;
    Some(NumberPrinter::default().print(serial - DAYS_TO_1904).to_owned())
}
