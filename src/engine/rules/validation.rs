//! One `dataValidation`.

use super::RuleScope;
use super::value::{RuleValue, finite};
use crate::engine::xml::Xml;
use crate::error::{Error, Result, Within, excerpt};
use crate::model::limits::{self, check_length};
use crate::model::names;
use crate::model::operand::{Literal, Operand};
use crate::model::reference::{Area, split_sheet};
use crate::model::validation::{Choices, Measure, Validation};

type StoreLongList<'a> = &'a mut dyn FnMut(&[Operand]) -> Result<String>;

/// A checked [`Validation`].
pub(super) struct ValidationRule {
    pub area: Area,
    start_tag: Vec<u8>,
    pub formulas: Vec<String>,
}

impl ValidationRule {
    pub(super) fn write(&self, xml: &mut Xml) {
        xml.replay(&self.start_tag);
        ["formula1", "formula2"].into_iter().zip(&self.formulas).for_each(|(name, text)| xml.element(name).text(text));
        xml.close("dataValidation");
    }
}

pub(super) fn checked(rule: &Validation, scope: RuleScope<'_>, long_list: StoreLongList<'_>) -> Result<ValidationRule> {
    let kinds = [("list", rule.list.is_some()), ("type", rule.kind.is_some()), ("formula", rule.formula.is_some())];
    super::only_one("a validation", kinds.map(|(key, is_given)| (key, is_given.then_some(()))))?;
    let (kind, operator, formulas) = match (rule.kind, &rule.list, &rule.formula) {
        (Some(measure), ..) => {
            let (operator, formulas) = bounds(rule, measure, scope)?;
            (Some(word(measure)), operator, formulas)
        }
        _ if rule.min.is_some() || rule.max.is_some() => {
            return Err(Error::invalid("`min` and `max` need a `type`: integer, number, date, time or length"));
        }
        (_, Some(choices), _) => (Some("list"), None, vec![list(choices, scope, long_list).within("list")?]),
        (.., Some(formula)) => (Some("custom"), None, vec![scope.formula(formula).within("formula")?]),
        _ if rule.prompt.is_some() => (None, None, Vec::new()),
        _ => return Err(Error::invalid("a validation needs `list`, `type`, `formula` or `prompt`")),
    };
    let mut xml = Xml::fragment();
    let mut element = xml
        .element("dataValidation")
        .attr_opt("type", kind)
        .attr_opt("operator", operator)
        .attr("allowBlank", 1)
        .attr("showInputMessage", 1)
        .attr("showErrorMessage", 1);
    for (key, attribute, text, (what, limit)) in [
        ("error_title", "errorTitle", &rule.error_title, ("a title", limits::VALIDATION_TITLE)),
        ("error", "error", &rule.error, ("a message", limits::VALIDATION_TEXT)),
        ("prompt_title", "promptTitle", &rule.prompt_title, ("a title", limits::VALIDATION_TITLE)),
        ("prompt", "prompt", &rule.prompt, ("a message", limits::VALIDATION_TEXT)),
    ] {
        check_length(what, text.as_deref().unwrap_or_default(), limit).within(key)?;
        element = element.attr_opt(attribute, text.as_ref());
    }
    element.attr("sqref", scope.area).open();
    Ok(ValidationRule { area: scope.area, start_tag: xml.into_bytes(), formulas })
}

fn word(measure: Measure) -> &'static str {
    match measure {
        Measure::Integer => "whole",
        Measure::Number => "decimal",
        Measure::Date => "date",
        Measure::Time => "time",
        Measure::Length => "textLength",
    }
}

/// The operator, unless it is the default `between`, and its operands.
fn bounds(rule: &Validation, measure: Measure, scope: RuleScope<'_>) -> Result<(Option<&'static str>, Vec<String>)> {
    let bound = |operand: &Option<Operand>| operand.as_ref().map(|operand| bound(operand, measure, scope)).transpose();
    let (min, max) = (bound(&rule.min).within("min")?, bound(&rule.max).within("max")?);
    Ok(match (min, max) {
        (Some(RuleValue::Number(min)), Some(RuleValue::Number(max))) if min > max => {
            return Err(Error::invalid("`min` is above `max`, so nothing could be entered").within("min"));
        }
        (Some(min), Some(max)) => (None, vec![min.stored()?, max.stored()?]),
        (Some(min), None) => (Some("greaterThanOrEqual"), vec![min.stored()?]),
        (None, Some(max)) => (Some("lessThanOrEqual"), vec![max.stored()?]),
        // Excel checks no type without a bound, so the bound is one that every value meets.
        (None, None) => {
            let lowest = match measure {
                Measure::Integer => "-999999999999999",
                Measure::Number => "-1E+307",
                Measure::Date => "1",
                Measure::Time => "0",
                Measure::Length => return Err(Error::invalid("a length needs `min` or `max`").within("type")),
            };
            (Some("greaterThanOrEqual"), vec![lowest.to_owned()])
        }
    })
}

fn bound(operand: &Operand, measure: Measure, scope: RuleScope<'_>) -> Result<RuleValue> {
    let term = RuleValue::new(operand, scope)?;
    let wanted = match (measure, &term) {
        (_, RuleValue::Formula(_)) => return Ok(term),
        (_, RuleValue::Word(name)) if names::is_valid(name) => return scope.formula(name).map(RuleValue::Formula),
        (Measure::Number, RuleValue::Number(_)) | (Measure::Date, RuleValue::Number(1.0..)) => return Ok(term),
        (Measure::Time, RuleValue::Number(0.0..=1.0)) => return Ok(term),
        (Measure::Integer, RuleValue::Number(number)) | (Measure::Length, RuleValue::Number(number @ 0.0..))
            if number.fract() == 0.0 =>
        {
            return Ok(term);
        }
        (Measure::Integer, _) => "a whole number",
        (Measure::Number, _) => "a number",
        (Measure::Date, _) => "a date such as 2026-10-02",
        (Measure::Time, _) => "a time such as 14:30",
        (Measure::Length, _) => "a number of characters",
    };
    Err(Error::invalid(format!("{} is not {wanted}, a cell, or a formula after `=`", excerpt(&term.stored()?))))
}

fn list(choices: &Choices, scope: RuleScope<'_>, long_list: StoreLongList<'_>) -> Result<String> {
    let items = match choices {
        Choices::Range(range) => return source(range, scope),
        Choices::Items(items) if items.is_empty() => return Err(Error::invalid("a list needs at least one item")),
        Choices::Items(items) => items,
    };
    let spelt = items.iter().enumerate().map(|(index, item)| inline(item).within(format_args!("[{index}]")));
    match spelt.collect::<Result<Vec<_>>>()?.into_iter().collect::<Option<Vec<_>>>().map(|items| items.join(",")) {
        Some(joined) if limits::length(&joined) <= limits::FORMULA_TEXT => Ok(format!("\"{joined}\"")),
        _ => long_list(items),
    }
}

/// An item's text for an inline list, unless Excel would read it differently in some language.
fn inline(item: &Operand) -> Result<Option<String>> {
    Ok(match &item.0 {
        Literal::Number(number) => {
            let number = finite(*number)?;
            (number.fract() == 0.0 && number.abs() < 1e11).then(|| number.to_string())
        }
        Literal::Bool(_) => None,
        Literal::Text(text) => {
            check_length("an item", text, limits::CELL_TEXT)?;
            let breaks_list = |letter: char| matches!(letter, ',' | ';' | '"') || letter.is_control();
            let stays_text = text.contains(char::is_alphabetic) && text.parse::<f64>().is_err();
            let is_plain = text.trim() == text && !text.starts_with('=') && !text.contains(breaks_list);
            (is_plain && stays_text && !names::is_boolean(text)).then(|| text.clone())
        }
    })
}

/// The formula for a list's range. One without any `$` is made absolute, or it would move with each cell.
fn source(text: &str, scope: RuleScope<'_>) -> Result<String> {
    let reference = text.strip_prefix('=').unwrap_or(text);
    // Compiling drops the second name of `Lists!A1:Lists!A3`.
    let once = (reference.matches('!').count() == 2).then(|| scope.formula(reference)).transpose()?;
    let reference = once.as_deref().unwrap_or(reference);
    let (_, cells) = split_sheet(reference);
    let area = Area::parse(cells);
    if area.is_some_and(|area| area.first.row != area.last.row && area.first.column != area.last.column) {
        return Err(Error::invalid(format!("a list comes from one row or one column, unlike `{}`", excerpt(text))));
    }
    if !text.contains(['(', '[']) && cells.contains(',') {
        return Err(Error::invalid("a string names a range; write the items as a list, such as [\"a\", \"b\"]"));
    }
    scope.formula(Area::anchored(reference).filter(|_| !text.contains('(')).as_deref().unwrap_or(text))
}
