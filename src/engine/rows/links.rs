//! Links past Excel's limit on them. Their cells stay plain values until they are written, as calls of HYPERLINK.

use super::{Cells, SheetRows, StoredDetail};
use crate::batch::{CellContent, CellType, column_mut};
use crate::engine::xml::ESCAPE_LENGTH;
use crate::model::limits::FORMULA_TEXT;
use crate::model::reference::Place;
use crate::model::value::{NumberPrinter, Span, Value};

#[derive(Debug, Clone, Default)]
pub(super) struct FormulaLinks {
    /// Each cell, its formula and its value.
    cells: Vec<(Place, Span, Value)>,
    text: String,
}

impl FormulaLinks {
    pub(super) fn clear(&mut self) {
        self.cells.clear();
        self.text.clear();
    }

    pub(super) fn xml_bound(&self) -> usize {
        self.text.len() * ESCAPE_LENGTH
    }

    /// Takes those that `other` has in `rows`.
    pub(super) fn join(&mut self, other: &Self, rows: &std::ops::Range<u32>) {
        for (place, formula, value) in other.cells.iter().filter(|(place, ..)| rows.contains(&place.row)) {
            let formula = Span::append(&mut self.text, formula.of(&other.text));
            self.cells.push((*place, formula, value.moved(&other.text, &mut self.text)));
        }
    }
}

fn add_string(text: &str, formula: &mut String) {
    formula.push('"');
    if text.contains('"') {
        formula.push_str(&text.replace('"', "\"\""))
    } else {
        formula.push_str(text)
    }
    formula.push('"');
}

impl SheetRows {
    /// Links the cell that has `value`. Returns false if a formula cannot hold the two.
    pub(crate) fn link_by_formula(&mut self, place: Place, address: &str, value: Value, arena: &str) -> bool {
        if address.len() > FORMULA_TEXT || matches!(value, Value::Text(span) if span.len as usize > FORMULA_TEXT) {
            return false;
        }
        let FormulaLinks { cells, text } = &mut self.links;
        let start = text.len();
        text.push_str("HYPERLINK(");
        add_string(address, text);
        text.push(',');
        match value {
            Value::Text(span) => add_string(span.of(arena), text),
            Value::Digits(span) => text.push_str(span.of(arena)),
            Value::Number(number, _) => text.push_str(NumberPrinter::default().print(number.0)),
            other => text.push_str(&other.to_text(arena).to_uppercase()),
        }
        text.push(')');
        cells.push((place, Span::new(start, text.len()), value.moved(arena, text)));
        true
    }

    /// Makes formulas of the linked cells. A batch must be finished, and the rows can then only be written.
    pub(super) fn apply_links(&mut self) {
        if self.links.cells.is_empty() {
            return;
        }
        let (mut links, mut made, base) =
            (std::mem::take(&mut self.links), Cells::default(), self.single.text.len() as u32);
        self.single.text.push_str(&links.text);
        let shifted = |span: Span| Span { start: base + span.start, ..span };
        links.cells.sort_by_key(|(place, ..)| (place.column, place.row));
        for linked in links.cells.chunk_by(|(one, ..), (next, ..)| one.column == next.column) {
            let (column, mut row) = (linked[0].0.column, 0);
            let mut styles = vec![None; self.rows.len()];
            let rows = linked.iter().map(|(place, ..)| {
                row += self.rows[row..].iter().take_while(|&&own| own < place.row).count();
                row
            });
            let rows = Vec::from_iter(rows);
            rows.iter().for_each(|&row| styles[row] = Some(0));
            self.layers_mut().for_each(|cells| cells.take_out(column, &mut styles));
            for (row, &(_, formula, value)) in rows.into_iter().zip(linked) {
                let value = match value {
                    Value::Text(span) => Value::Text(shifted(span)),
                    Value::Digits(span) => Value::Digits(shifted(span)),
                    other => other,
                };
                let content = CellContent::Detailed(self.details.len() as u32);
                column_mut(&mut made.columns, column).push(row as u32, content, styles[row].unwrap_or(0));
                self.details.push(StoredDetail::Link(shifted(formula), value));
            }
        }
        self.joined.push(made);
        self.links = links;
    }
}

impl Cells {
    /// Removes a column's plain cells from the rows that have some style in `styles`, and puts their own there.
    fn take_out(&mut self, column: u16, styles: &mut [Option<u32>]) {
        let Some(cells) = self.columns.get_mut(usize::from(column)) else { return };
        if let Some(Some(lookup)) = self.lookups.get_mut(usize::from(column)) {
            let mut texts = cells.entries(CellType::Text).iter();
            lookup.found.retain(|_| texts.next().is_some_and(|entry| styles[entry.row as usize].is_none()));
        }
        for vector in cells.vectors_mut().filter(|vector| vector.cell_type != CellType::Detailed) {
            vector
                .entries
                .retain(|entry| styles[entry.row as usize].as_mut().map(|style| *style = entry.style).is_none());
        }
    }
}
