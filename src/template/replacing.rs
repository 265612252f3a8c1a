//! Puts a new sheet in the place of one of the template's. What named the old one's columns follows them by their headers.

use std::collections::BTreeMap;

use super::Template;
use super::formula_text::{FormulaText, Mention};
use super::pivots::PivotCache;
use super::tables::TemplateTable;
use crate::calculation::Scalar;
use crate::error::{Error, Result, excerpt};
use crate::formula::BlockCells;
use crate::model::names::{are_same, folded};
use crate::model::reference::{Area, Place};
use crate::read::references::{Coordinate, Corner, WrittenReference};

/// A header is looked for in so many rows.
const TOP_ROWS: u32 = 64;

pub(super) struct Replacement {
    name: String,
    /// The text in the old sheet's first rows, folded.
    labels: BTreeMap<Place, String>,
    /// The first row under its data, which is that of any totals.
    end: u32,
    tables: Vec<TemplateTable>,
    /// Those of the new sheet, once it is written.
    pub blocks: Vec<BlockCells>,
}

impl Template {
    /// Removes the sheet of this name, if there is one, for a new one to take its place. Returns the name of its table,
    /// if it has just one.
    pub(crate) fn replace(&mut self, name: &str) -> Result<Option<String>> {
        let Some(index) = self.sheet(name) else { return Ok(None) };
        let refuse =
            |why: &str| Err(Error::conflict(format!("the sheet `{}` cannot be replaced: {why}", excerpt(name))));
        let Some(part) = self.sheets[index].part.clone() else {
            return refuse("it has no cells, or is replaced already");
        };
        let sheets: Vec<_> =
            self.sheets.iter().map(|own| (&*own.name, own.part.as_deref().unwrap_or_default())).collect();
        let is_here = |cache: &PivotCache| {
            cache.is_touched(|sheet, _| sheet == index) || cache.tables.iter().any(|(sheet, _)| *sheet == index)
        };
        let has_slicers = self.package.part_of_book("slicerCache")?.is_some() && !self.sheets[index].tables.is_empty();
        if PivotCache::all(&mut self.package, &self.book, &sheets)?.iter().any(is_here) || has_slicers {
            return refuse("a pivot table or a slicer needs it; put the rows `into` it instead");
        } else if self.fills.iter().any(|(sheet, _)| *sheet == index) {
            return refuse("rows go into it too");
        }
        let (mut reader, mut labels, mut end) = (self.package.sheets.reader(&part)?, BTreeMap::new(), 0);
        loop {
            while let Some((rows, _)) = reader.plain_rows_if(|rows| rows.first >= TOP_ROWS) {
                end = rows.value_ends.iter().copied().fold(end, u32::max);
            }
            let Some(row) = reader.next()? else { break };
            let mut formulas = row.cells.iter().filter_map(|cell| cell.formula.as_ref());
            let is_total = formulas.any(|formula| {
                let is_above = |(_, area): (usize, Area)| area.last.row + 1 == row.index;
                formula.text.starts_with("SUBTOTAL(")
                    || (formula.text.starts_with("SUM(")
                        && FormulaText::new(&formula.text).areas_on(name).any(is_above))
            });
            if !is_total && row.cells.iter().any(|cell| cell.has_content()) {
                end = row.index + 1;
            }
            for cell in row.cells.iter().filter(|_| row.index < TOP_ROWS) {
                cell.with_value(&self.strings, |value| {
                    if let Some(Scalar::Text(text)) = value {
                        labels.insert(Place::new(row.index, cell.column), folded(text));
                    }
                });
            }
        }
        self.package.remove_sheet(&part)?;
        if let Some(names) = self.book.child_mut("definedNames") {
            let is_excels = |name: &super::Element| name.get("name").is_some_and(|name| name.starts_with("_xlnm."));
            names.retain(|name| name.number("localSheetId") != Some(index as u32) || !is_excels(name));
        }
        self.book.retain(|child| child.local() != "definedNames" || child.children().next().is_some());
        let sheet = &mut self.sheets[index];
        let tables = std::mem::take(&mut sheet.tables);
        let only_table = if let [table] = &tables[..] { Some(table.name.clone()) } else { None };
        sheet.replaced = Some(Replacement { name: sheet.name.clone(), labels, end, tables, blocks: Vec::new() });
        sheet.part = None;
        Ok(only_table)
    }
}

impl Replacement {
    /// With `is_series`, one cell of the only row stands for its column too.
    pub(super) fn follow(&self, formula: &mut FormulaText, is_series: bool) -> Result<()> {
        let text = formula.text();
        let refusal = |why: &str| {
            let (text, name) = (excerpt(&text), excerpt(&self.name));
            Error::conflict(format!("`{text}` in the template cannot follow to the new `{name}`: {why}"))
        };
        for table in self.tables.iter().filter(|table| has_word(&text, &table.name)) {
            let is_same = |block: &&BlockCells| block.table.as_deref().map(folded) == Some(folded(&table.name));
            let block = self.blocks.iter().find(is_same).ok_or_else(|| refusal("its table is gone"))?;
            let is_lost = |name: &String| block.headers().all(|header| folded(header) != folded(name));
            let is_named = |name: &String| {
                folded(&text).replace('\'', "").contains(&format!("[{}]", folded(name).replace('\'', "")))
            };
            if table.columns.iter().any(|column| is_lost(&column.name) && is_named(&column.name)) {
                return Err(refusal("a column that it names is gone"));
            } else if !block.has_totals && has_word(&text, "#Totals") {
                return Err(refusal("the totals are gone"));
            }
        }
        for mention in &mut formula.mentions {
            if !mention.is_foreign && mention.sheet().is_some_and(|sheet| are_same(&sheet, &self.name)) {
                let is_range = is_series || mention.is_summed || mention.reference.last.is_some();
                let area = self.blocks.iter().find_map(|block| self.area_in(block, mention.reference.area(), is_range));
                mention.reference =
                    respelt(mention, area.ok_or_else(|| refusal("it names no whole column, or one that is gone"))?);
            }
        }
        Ok(())
    }

    /// Where `old` is in this block: the columns with the same headers, and the same part of them.
    fn area_in(&self, block: &BlockCells, old: Area, is_range: bool) -> Option<Area> {
        let (data, headers) = (block.data, Vec::from_iter(block.headers().map(folded)));
        let under = |header_row: u32| {
            let labels: Vec<&String> =
                old.columns().map(|column| self.labels.get(&Place::new(header_row, column))).collect::<Option<_>>()?;
            let left = headers.windows(labels.len()).position(|own| own.iter().eq(labels.iter().copied()))?;
            let rows = match (old.first.row, old.last.row) {
                _ if old.is_whole_columns() => [old.first.row, old.last.row],
                (top, bottom) if top == header_row && bottom == top => [data.first.row - 1; 2],
                (top, bottom) if top == self.end && bottom == top && block.has_totals => [data.last.row + 1; 2],
                (_, bottom) if bottom + 1 < self.end || !is_range || !block.subtotals.is_empty() => return None,
                (top, _) if top == header_row => [data.first.row - 1, data.last.row],
                (top, _) if top == header_row + 1 => [data.first.row, data.last.row],
                _ => return None,
            };
            Area::sized(Place::new(rows[0], data.first.column + left as u16), rows[1] - rows[0] + 1, old.width())
        };
        (0..TOP_ROWS).filter(|_| block.has_header && !block.overflows).find_map(under)
    }
}

/// The reference of `mention`, with its `$` signs, to another area.
fn respelt(mention: &Mention, area: Area) -> WrittenReference {
    let moved = |old: Option<Coordinate>, index: u32| old.map(|old| Coordinate { index, ..old });
    let at = |old: Corner, place: Place| Corner {
        row: moved(old.row, place.row),
        column: moved(old.column, place.column.into()),
    };
    let WrittenReference { first, last } = mention.reference;
    let last = last.or((area.cell_count() > 1).then_some(first));
    WrittenReference { first: at(first, area.first), last: last.map(|last| at(last, area.last)) }
}

/// Whether a formula has `word` outside its strings, and not as the name of a sheet.
fn has_word(formula: &str, word: &str) -> bool {
    let (code, word) = (folded(&formula.split('"').step_by(2).collect::<String>()), folded(word));
    let is_part = |letter: char| letter.is_alphanumeric() || "_.!'".contains(letter);
    code.match_indices(&word)
        .any(|(at, _)| !code[..at].ends_with(is_part) && !code[at + word.len()..].starts_with(is_part))
}
