//! Keeps the references of charts, and the values that they store for previews, up to date.

use super::element::Element;
use super::moves::{Growth, Moves};
use super::results::SheetFormulas;
use crate::calculation::{Outcome, Results, Scalar};
use crate::formula::Directory;
use crate::model::reference::{Area, Place, split_sheet};
use crate::model::value::NumberPrinter;

/// A longer series stores no values.
const MOST_POINTS: u64 = 10_000;
/// The references that have their values beside them: of series, of labels, and of the newer kinds of chart.
const STORING: [&str; 7] = ["numRef", "strRef", "multiLvlStrRef", "datalabelsRange", "dlblFTEntry", "numDim", "strDim"];

pub(super) fn move_references(chart: &mut Element, moves: &Moves) {
    chart.walk_mut(&mut |element| {
        let is_title = element.local() == "tx";
        // A series that leaves some cells out repeats its whole range here.
        if let Some(whole) = element.child_mut("sqref") {
            whole.set_text(moves.formula(&whole.text(), None, Growth::Source));
        }
        for reference in element.children_mut() {
            let formula = if reference.local() == "f" { None } else { reference.child_mut("f") };
            let Some(formula) = formula else { continue };
            let (old, growth) = (formula.text(), if is_title { Growth::None } else { Growth::Source });
            let new = moves.formula(&old, None, growth);
            if new != old {
                formula.set_text(new);
            }
        }
    });
}

/// Visits each reference whose stored values may be stale, with its cells if they are few enough to store.
pub(super) fn each_stale(
    chart: &mut Element,
    directory: &Directory,
    sheets: &[SheetFormulas],
    mut visit: impl FnMut(&mut Element, Option<(usize, Area)>),
) {
    let has_changes = sheets.iter().any(|sheet| !sheet.changed.is_empty());
    // Excel lays out a pivot chart's series anew, so the cells that they name may now be others.
    let is_of_pivot = chart.child("pivotSource").is_some();
    chart.walk_mut(&mut |reference| {
        let Some(text) = reference.child("f").filter(|_| STORING.contains(&reference.local())).map(Element::text)
        else {
            return;
        };
        let (name, rest) = split_sheet(&text);
        let cells = name.and_then(|name| directory.sheet(&name)).zip(Area::parse(rest));
        let is_empty = reference.all("pt").is_empty();
        if cells.map_or(has_changes && !text.contains('['), |(sheet, area)| {
            is_empty && has_changes || sheets[sheet].changed.overlaps(area)
        }) {
            let is_line = |area: &Area| area.cell_count() <= MOST_POINTS && (area.height() == 1 || area.width() == 1);
            visit(
                reference,
                cells.filter(|(_, area)| {
                    !is_of_pivot && is_line(area) && matches!(reference.local(), "numRef" | "strRef")
                }),
            );
        }
    });
}

/// Stores the values of `cells` in a reference, or none if one of them is not known.
pub(super) fn store_values(
    reference: &mut Element,
    cells: Option<(usize, Area)>,
    sheets: &[SheetFormulas],
    results: Option<&Results>,
) {
    let is_numeric = reference.local() == "numRef";
    let format = reference.all("formatCode").first().map(|format| (*format).clone());
    reference.retain(|child| !child.local().ends_with("Cache") && child.local() != "lvl");
    let Some(((sheet, area), results)) = cells.zip(results) else { return };
    let mut points = vec![reference.kin("ptCount").with("val", area.cell_count())];
    for (index, place) in
        area.rows().flat_map(|row| area.columns().map(move |column| Place::new(row, column))).enumerate()
    {
        let value = match results.outcome(sheet, place) {
            Outcome::Value(value) if !is_numeric || matches!(value, Scalar::Number(_)) => value,
            Outcome::Value(_) => continue,
            Outcome::Absent if !sheets[sheet].stale.overlaps(place.into()) => continue,
            _ => return,
        };
        let mut point = reference.kin("pt").with("idx", index);
        point.child_or_new("v", &[]).set_text(super::sheet_xml::stored_text(&printed(Some(value))));
        points.push(point);
    }
    let cache = reference.child_or_new(if is_numeric { "numCache" } else { "strCache" }, &["f"]);
    format.into_iter().chain(points).for_each(|child| cache.push(child));
}

pub(super) fn printed(value: Option<Scalar<'_>>) -> String {
    match value {
        None | Some(Scalar::Blank) => String::new(),
        Some(Scalar::Number(number)) => NumberPrinter::default().print(number).to_owned(),
        Some(Scalar::Text(text)) => text.to_owned(),
        Some(Scalar::Bool(truth)) => if truth { "TRUE" } else { "FALSE" }.to_owned(),
        Some(Scalar::Error(error)) => error.code().to_owned(),
    }
}
