//! Formulas on a small sheet, with the results that Excel's manual gives.

mod functions;
mod long_columns;
mod order;
mod unknowns;

use std::collections::BTreeMap;
use std::sync::Arc;

use super::{Allowance, ColumnPart, Outcome, Program, Results, Scalar, SheetCells, calculate};
use crate::formula::{Directory, Formula, KnownNames, Placement, Scope};
use crate::model::limits::ROWS;
use crate::model::reference::{Area, Place};
use crate::model::value::ErrorValue;

/// Each area is filled with a number, `TRUE`, an error, a formula after `=`, or text after an optional `'`.
fn calculated(cells: &[(&str, &str)], allowance: Allowance) -> Results {
    let mut columns: BTreeMap<u16, Vec<(Area, &str)>> = BTreeMap::new();
    for (area, content) in cells {
        let area = Area::parse(area).unwrap();
        area.columns().for_each(|column| columns.entry(column).or_default().push((area, content)));
    }
    let mut sheet = SheetCells::new(0..ROWS, 0);
    for (column, mut contents) in columns {
        contents.sort_by_key(|(area, _)| area.first);
        let mut part = ColumnPart::default();
        for (area, content) in contents {
            let program = content.starts_with('=').then(|| program(content));
            area.rows().for_each(|row| match &program {
                Some(program) => part.push_formula(row, program),
                None => part.push(row, constant(content)),
            });
        }
        sheet.append(column, part);
    }
    calculate(vec![(0, sheet.into())], Some(46_000.5), allowance)
}

/// ` in A1:C1` after a formula gives its array range, and ` like ` another formula whose mark it takes.
fn program(text: &str) -> Arc<Program> {
    let (text, model) = text.split_once(" like ").unwrap_or((text, text));
    let formula = Formula { mark: compiled(model).mark, ..compiled(text) };
    let mut directory = Directory::default();
    directory.name_sheet(0, "My sheet");
    directory.tabs = Some(vec![0]);
    Program::new(&directory.bind(&formula, Area::FIRST).unwrap(), formula.mark, formula.may_spill()).into()
}

fn compiled(text: &str) -> Formula {
    let array = text.split_once(" in ").map(|(text, area)| (text, Placement::Array(Area::parse(area).unwrap())));
    let (text, placement) = array.unwrap_or((text, Placement::Cell));
    let scope = Scope { placement, column_of: None, names: &KnownNames::default() };
    Formula::compile(text, scope).unwrap_or_else(|error| panic!("{text}: {error}"))
}

fn constant(content: &str) -> Scalar<'_> {
    match (content.parse(), ErrorValue::parse(content)) {
        (Ok(number), _) => Scalar::Number(number),
        (_, Some(error)) => Scalar::Error(error),
        _ if content == "TRUE" => Scalar::Bool(true),
        _ => Scalar::Text(content.strip_prefix('\'').unwrap_or(content)),
    }
}

/// A cell's result, with `?` for none. One that spills is written as in braces.
fn shown(results: &Results, cell: &str) -> String {
    let place = Place::parse(cell).unwrap();
    let area = results.arrays(0).into_iter().find(|area| area.first == place).unwrap_or(place.into());
    let one = |row, column| match results.outcome(0, Place::new(row, column)) {
        Outcome::Value(Scalar::Number(number)) => format!("{number:.8e}").parse::<f64>().unwrap().to_string(),
        Outcome::Value(Scalar::Text(text)) => format!("'{text}'"),
        Outcome::Value(Scalar::Error(error)) => error.code().to_owned(),
        Outcome::Value(other) => other.to_text().unwrap().into_owned(),
        Outcome::Doubt(_) | Outcome::Absent => "?".to_owned(),
    };
    let row = |row| area.columns().map(|column| one(row, column)).collect::<Vec<_>>().join(",");
    area.rows().map(row).collect::<Vec<_>>().join(";")
}
