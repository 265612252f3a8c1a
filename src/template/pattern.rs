//! What new rows take from the sample rows: their looks and their formulas.

use std::ops::{Range, RangeInclusive};

use super::formula_text::{FormulaText, Mention, with_prefixes};
use super::looks::{FormatIds, Looks};
use super::sheet_xml::{CellFormula, RowCellXml, XmlRow};
use super::tables::TemplateTable;
use crate::calculation::Scalar;
use crate::engine::rows::Relocation;
use crate::model::reference::Place;
use crate::read::references::shifted;

/// How many of the first and of the last rows tell a pattern.
pub(super) const TELLING_ROWS: usize = 4;

#[derive(Clone, Default)]
pub(super) struct SamplePattern {
    /// Empty rows, in the order of [`Relocation::look_of_row`]. All have the same columns.
    pub looks: [XmlRow; 3],
    /// From left to right.
    pub formulas: Vec<SampleFormulas>,
}

#[derive(Clone)]
pub(super) struct SampleFormulas {
    /// What the first new row has in place of the formula, as a running balance or a line number starts.
    pub first: Option<RowCellXml>,
    /// The formula as it is in `row`, with a `$` before each row that stays.
    pub cell: RowCellXml,
    pub row: u32,
    /// The same, if that took a `$` which the samples lack.
    pub fixed: Option<FormulaText>,
}

/// The sample rows that a pattern is taken from.
pub(super) struct Samples<'a> {
    /// From the first down or, for an append, from the last up.
    pub rows: &'a [XmlRow],
    /// For an append, the first rows, which have the formulas that the last ones may lack.
    pub reserve: &'a [XmlRow],
    pub is_append: bool,
    /// The first of the new rows.
    pub start: u32,
    /// All the rows of the list.
    pub extent: Range<u32>,
    pub columns: RangeInclusive<u16>,
    /// The columns that have content in the row under the list.
    pub under: &'a [u16],
    pub table: Option<&'a TemplateTable>,
    pub sheet: &'a str,
    pub adds_prefixes: bool,
}

/// One sample row's formula.
struct SampleFormula {
    row: u32,
    cell: RowCellXml,
    text: FormulaText,
}

impl SamplePattern {
    /// `style_of` gives the format of a cell that a row does not have.
    pub(super) fn new(samples: &Samples<'_>, looks: &Looks, style_of: impl Fn(&XmlRow, u16) -> u32) -> Self {
        let blank = XmlRow::default();
        let models = samples.models(looks).map(|model| model.unwrap_or(&blank));
        let mut columns: Vec<u16> = models.iter().flat_map(|row| &row.cells).map(|cell| cell.column).collect();
        columns.extend(samples.columns.clone());
        columns.sort_unstable();
        columns.dedup();
        let look = |model: &XmlRow| {
            let style = |column| model.cell(column).map_or_else(|| style_of(model, column), |cell| cell.style);
            let cells =
                columns.iter().map(|&column| RowCellXml { column, style: style(column), ..RowCellXml::default() });
            let mut row = XmlRow { index: 0, attributes: model.attributes.clone(), cells: cells.collect() };
            row.set("hidden", None);
            row
        };
        let formulas = samples.columns.clone().filter_map(|column| samples.formula(column)).collect();
        Self { looks: models.map(look), formulas }
    }

    /// The look of the new row that has so many above it.
    pub(super) fn look(&self, above: u32) -> &XmlRow {
        &self.looks[Relocation::look_of_row(above)]
    }

    pub(super) fn formula(&self, column: u16) -> Option<&SampleFormulas> {
        self.formulas.iter().find(|formula| formula.cell.column == column)
    }

    /// For rows of which only these columns are the list's.
    pub(super) fn keep_only(&mut self, columns: &RangeInclusive<u16>) {
        for look in &mut self.looks {
            look.attributes.clear();
            look.cells.retain(|cell| columns.contains(&cell.column));
        }
        self.formulas.retain(|formula| columns.contains(&formula.cell.column));
    }
}

impl SampleFormulas {
    /// The content of its cell in the new row `row`, where the new rows begin with `start`.
    pub(super) fn at(&self, row: u32, start: u32) -> RowCellXml {
        let place = Place::new(row, self.cell.column);
        let (mut cell, origin) = match &self.first {
            Some(first) if row == start => (first.clone(), row),
            _ => (self.cell.clone(), self.row),
        };
        if let Some(formula) = &mut cell.formula {
            formula.text = shifted(&formula.text, Place { row: origin, ..place }, place);
            if formula.element.get("t") == Some("array") {
                formula.element.set("ref", place);
            }
        }
        cell
    }

    /// The formula of a row that an append keeps, with the `$` that the new rows get, so that it follows as theirs do.
    pub(super) fn fixed_in(&self, text: &str, row: u32) -> Option<String> {
        let (fixed, mut own) = (self.fixed.as_ref()?, FormulaText::new(text));
        if !fixed.is_repeated_by(&own, i64::from(row) - i64::from(self.row)) {
            return None;
        }
        for (mention, model) in own.mentions.iter_mut().zip(&fixed.mentions) {
            for (own, model) in mention.rows_mut().zip(model.rows()) {
                own.is_absolute |= model.is_absolute && own.index == model.index;
            }
        }
        Some(own.text())
    }
}

impl Samples<'_> {
    /// The rows whose looks the new ones get, in the order of [`Relocation::look_of_row`].
    fn models(&self, looks: &Looks) -> [Option<&XmlRow>; 3] {
        let [first, second, third] = [0, 1, 2].map(|index| self.rows.get(index));
        let differences = |one: &XmlRow, other: &XmlRow, part: fn(FormatIds) -> FormatIds| {
            let look = |row: &XmlRow, column| part(looks.of(row.cell(column).map_or(0, |cell| cell.style)));
            self.columns.clone().filter(|&column| look(one, column) != look(other, column)).count()
        };
        let fill = |look: FormatIds| FormatIds { fill: look.fill, ..FormatIds::default() };
        let Some((one, two)) = first.zip(second) else { return [first; 3] };
        let is_striped = differences(one, two, fill) * 2 >= self.columns.len()
            && third.is_none_or(|three| differences(one, three, fill) == 0);
        let stands_alone = third.is_some_and(|three| differences(two, three, |look| look) == 0);
        if is_striped && self.start.abs_diff(one.index).is_multiple_of(2) {
            [first, second, first]
        } else if is_striped {
            [second, first, second]
        } else if self.is_append {
            let closes_box = stands_alone
                && differences(one, two, |look| FormatIds { border: 0, has_top_border: false, ..look }) == 0;
            [if closes_box { second } else { first }; 3]
        } else if stands_alone {
            [first, second, second]
        } else {
            [first; 3]
        }
    }

    fn formula(&self, column: u16) -> Option<SampleFormulas> {
        let candidates = |rows: &[XmlRow]| -> Vec<SampleFormula> {
            rows.iter().filter_map(|row| self.candidate(row.index, row.cell(column)?)).collect()
        };
        let mut found = candidates(self.rows);
        let is_reserve = found.is_empty();
        if is_reserve {
            found = candidates(self.reserve);
        }
        let repeats = |&index: &usize| found.get(index + 1).is_some_and(|next| found[index].is_repeated_by(next));
        let (model, twin) = if self.is_append && !is_reserve {
            (found.first(), found.get(1).filter(|_| repeats(&0)))
        } else if let Some(index) = [1, 0, 2].into_iter().find(repeats) {
            (found.get(index), found.get(index + 1))
        } else {
            (found.get(1).filter(|later| !later.is_typed_in()).or(found.first()), None)
        };
        let calculated = self.calculated(column);
        // Some libraries store a table's formula in every row as it is for the first.
        let is_telling = |model: &&SampleFormula| {
            let moves = twin.is_some_and(|twin| twin.text.text() != model.text.text());
            calculated.is_none() || moves || (twin.is_none() && self.reads_above(model))
        };
        let (model, twin) = match model.filter(is_telling) {
            Some(model) => (model, twin),
            None => (calculated.as_ref()?, None),
        };
        if twin.is_none() && calculated.is_none() && model.is_typed_in() {
            return None;
        }
        let fixed = self.fixed(model, twin);
        let (mut cell, text) = (model.cell.clone(), fixed.text());
        let fixed = (text != model.text.text()).then_some(fixed);
        cell.formula.as_mut()?.text = text;
        Some(SampleFormulas { first: self.first(model, &found), cell, row: model.row, fixed })
    }

    fn candidate(&self, row: u32, cell: &RowCellXml) -> Option<SampleFormula> {
        let mut cell = cell.clone();
        let formula = cell.formula.as_mut().filter(|own| own.array().is_none_or(|area| area.cell_count() == 1))?;
        formula.unshare();
        if self.adds_prefixes
            && let Some(text) = with_prefixes(&formula.text)
        {
            formula.text = text;
        }
        let text = FormulaText::new(&formula.text);
        cell.set_result(Scalar::Blank);
        Some(SampleFormula { row, cell, text })
    }

    /// The formula that a table declares for the column.
    fn calculated(&self, column: u16) -> Option<SampleFormula> {
        let entry = self.table?.columns.get(usize::from(column - self.columns.start()))?;
        let mut formula = CellFormula::new(entry.formula.clone()?);
        if entry.is_array {
            formula.element.set("t", "array");
        }
        // The mark of a dynamic array is only in the cells.
        let others = self.rows.first().and_then(|row| row.cell(column)?.others.clone());
        self.candidate(
            self.extent.start,
            &RowCellXml { column, formula: Some(formula.into()), others, ..RowCellXml::default() },
        )
    }

    fn reads_above(&self, SampleFormula { row, text, .. }: &SampleFormula) -> bool {
        let is_above = |mention: &Mention| {
            mention.is_on(self.sheet) && mention.rows().any(|own| !own.is_absolute && own.index + 1 == *row)
        };
        *row > self.extent.start && text.mentions.iter().any(is_above)
    }

    /// The model's text with a `$` before each row that is the same in its twin or, without one, lies outside the list.
    fn fixed(&self, model: &SampleFormula, twin: Option<&SampleFormula>) -> FormulaText {
        let mut text = model.text.clone();
        for (index, mention) in text.mentions.iter_mut().enumerate() {
            let (column, is_own) = (mention.reference.area().first.column, mention.is_on(self.sheet));
            let is_outside = |row: u32| match is_own && self.columns.contains(&column) {
                true if row == self.extent.end => self.under.contains(&column),
                true => row + 1 < self.extent.start || row > self.extent.end,
                false => row != model.row,
            };
            let mut others = twin.into_iter().flat_map(|twin| twin.text.mentions[index].rows());
            for row in mention.rows_mut() {
                row.is_absolute |= others.next().map_or_else(|| is_outside(row.index), |same| same.index == row.index);
            }
        }
        text
    }

    /// What the first row has in the model's column, if that is not the model.
    fn first(&self, model: &SampleFormula, found: &[SampleFormula]) -> Option<RowCellXml> {
        let column = model.cell.column;
        if self.is_append || model.row == self.extent.start {
            return None;
        }
        match found.first().filter(|first| first.row == self.extent.start) {
            Some(first) if first.is_repeated_by(model) => None,
            Some(first) if self.reads_above(model) || !first.is_typed_in() => {
                let mut cell = first.cell.clone();
                cell.formula.as_mut()?.text = self.fixed(first, None).text();
                Some(cell)
            }
            _ if self.reads_above(model) => {
                let counts_on = model.text.areas_on(self.sheet).any(|(_, area)| area.columns() == (column..=column));
                let seed = self.rows.first()?.cell(column).filter(|cell| counts_on && cell.kind.is_empty());
                Some(RowCellXml { column, value: seed.and_then(|cell| cell.value.clone()), ..RowCellXml::default() })
            }
            _ => None,
        }
    }
}

impl SampleFormula {
    /// Whether it is only arithmetic on typed numbers, such as `12*3`, and so a value of its row.
    fn is_typed_in(&self) -> bool {
        !self.text.text().contains(char::is_alphabetic)
    }

    fn is_repeated_by(&self, other: &Self) -> bool {
        self.text.is_repeated_by(&other.text, i64::from(other.row) - i64::from(self.row))
    }
}
