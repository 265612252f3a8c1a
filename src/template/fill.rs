//! Finds the rows that data goes into, and decides what must move to make room.

use std::ops::RangeInclusive;

use super::element::Element;
use super::moves::RowMove;
use super::package::Package;
use super::sheet_xml::{Cell, CellFormula, Row, SheetReader, Strings};
use super::tables::Table;
use super::{NewRows, Target};
use crate::calculation::Scalar;
use crate::error::{Error, Kind, Result, excerpt};
use crate::model::limits::{COLUMNS, ROWS};
use crate::model::names::folded;
use crate::model::reference::{Area, Place};
use crate::read::references::{Owner, map_references};

/// How new rows go into a sheet.
pub(super) struct Fill {
    pub rows: RowMove,
    /// Those that the data is in.
    pub columns: RangeInclusive<u16>,
    /// The first of the new rows.
    pub start: u32,
    /// The first row that was there, without its values.
    pub pattern: Row,
    /// The column that each field of the data goes to.
    pub fields: Vec<Option<u16>>,
    pub data: NewRows,
}

/// What one pass over the sheet finds.
#[derive(Default)]
struct Survey {
    headers: Vec<String>,
    top: u32,
    end: u32,
    first_row: Row,
    has_values: bool,
    /// The columns outside the header that have content beside the data, each with its last such row.
    beside: Vec<(u16, u32)>,
    /// For each column, the last row that has content.
    last_rows: Vec<u32>,
    /// What must not be cut, and what to call it.
    blocks: Vec<(Area, &'static str)>,
}

impl Fill {
    pub(super) fn new(
        package: &mut Package,
        part: &str,
        tables: &[Table],
        strings: &Strings,
        data: NewRows,
        warnings: &mut Vec<Error>,
    ) -> Result<Self> {
        let (table, left) = match &data.target {
            Target::Table(name) => {
                tables.iter().find(|table| table.name == *name).map(|table| (Some(table), table.area.first.column))
            }
            Target::Header(place) => Some((None, place.column)),
        }
        .ok_or_else(|| Error::invalid("the table is not on this sheet"))?;
        let mut survey = Survey::of(package, part, table, &data.target, strings)?;
        let others = tables.iter().filter(|other| table.is_none_or(|table| table.name != other.name));
        survey.blocks.extend(others.map(|other| (other.area, "a table")));
        for pivot in package.all_related(part, "pivotTable")? {
            survey.blocks.extend(
                package.tree(&pivot)?.child("location").and_then(Element::area).map(|area| (area, "a pivot table")),
            );
        }

        let columns = left..=left + survey.headers.len() as u16 - 1;
        let start = if data.append && survey.has_values { survey.end } else { survey.top };
        let new_end =
            (u64::from(start) + u64::from(data.count)).max(u64::from(survey.top) + 1).min(u32::MAX.into()) as u32;
        let rows = survey.room(&columns, start, new_end)?;
        let mut pattern = std::mem::take(&mut survey.first_row);
        pattern.set("hidden", None);
        pattern.cells.retain(|cell| rows.columns.contains(&cell.column));
        pattern.cells.iter_mut().for_each(keep_only_formula);
        for (column, entry) in columns.clone().zip(table.iter().flat_map(|table| &table.columns)) {
            if let Some(text) = &entry.formula {
                let mut formula = CellFormula::new(text.clone());
                if entry.is_array {
                    formula.element.set("t", "array");
                }
                pattern.cell_mut(column, |_| 0).formula = Some(formula.into());
            }
        }
        let fields = fields(&survey.headers, left, &pattern, &data, warnings)?;
        Ok(Self { rows, columns, start, pattern, fields, data })
    }
}

fn keep_only_formula(cell: &mut Cell) {
    let mut formula = cell.formula.take().filter(|formula| formula.array().is_none_or(|area| area.cell_count() == 1));
    formula.iter_mut().for_each(|formula| formula.unshare());
    let others = cell.others.take().filter(|_| formula.is_some());
    *cell = Cell { formula, others, ..cell.emptied() };
    cell.set_result(Scalar::Blank);
}

/// Matches by name, or else by position. Short rows skip the columns that have a formula.
fn fields(
    headers: &[String],
    left: u16,
    pattern: &Row,
    data: &NewRows,
    warnings: &mut Vec<Error>,
) -> Result<Vec<Option<u16>>> {
    let columns = || (left..).zip(headers);
    let is_free = |&(column, _): &(u16, &String)| {
        data.width >= headers.len() || pattern.cell(column).is_none_or(|cell| cell.formula.is_none())
    };
    let Some(names) = &data.names else {
        let fields: Vec<_> = columns().filter(is_free).map(|(column, _)| Some(column)).collect();
        let message = format!("the rows have {} values, and only the first {} have a column", data.width, fields.len());
        warnings.extend((data.width > fields.len()).then(|| Error::new(Kind::Ignored, message).within(&data.origin)));
        return Ok(fields);
    };
    let loose = |name: &str| folded(&name.split_whitespace().collect::<Vec<_>>().join(" "));
    let find = |name: &String| {
        columns()
            .find(|(_, header)| *header == name)
            .or_else(|| columns().find(|(_, header)| loose(header) == loose(name)))
    };
    let mut fields: Vec<Option<u16>> = Vec::new();
    for name in names {
        let column = find(name).map(|(column, _)| column).filter(|column| !fields.contains(&Some(*column)));
        fields.push(column);
    }
    let unknown =
        |name: &String| Error::unknown("column", name, headers.iter().map(String::as_str)).within(&data.origin);
    if let Some(name) = names.first().filter(|_| fields.iter().all(Option::is_none)) {
        return Err(unknown(name));
    }
    let lost = names.iter().zip(&fields).filter(|(_, column)| column.is_none());
    let warning = |(name, _): (&String, _)| {
        Error::new(Kind::Ignored, format!("the template has no column `{}`, so its values are left out", excerpt(name)))
    };
    warnings.extend(lost.map(warning).map(|warning| warning.within(&data.origin)));
    Ok(fields)
}

impl Survey {
    fn of(
        package: &mut Package,
        part: &str,
        table: Option<&Table>,
        target: &Target,
        strings: &Strings,
    ) -> Result<Self> {
        let mut survey = Self { last_rows: vec![0; COLUMNS.into()], ..Self::default() };
        let left = match (table, target) {
            (Some(table), _) => {
                survey.headers = table.columns.iter().map(|column| column.name.clone()).collect();
                (survey.top, survey.end) = (table.data_rows().start, table.data_rows().end);
                table.area.first.column
            }
            (None, Target::Header(place)) => {
                (survey.top, survey.end) = (place.row + 1, place.row + 1);
                place.column
            }
            (None, Target::Table(_)) => 0,
        };
        let (mut reader, mut is_blank_below) = (SheetReader::new(&mut package.reader, part)?, true);
        while let Some(row) = reader.next()? {
            if table.is_none() && row.index + 1 == survey.top {
                let name = |column| {
                    row.cell(column)
                        .filter(|cell| cell.has_value())
                        .map(|cell| cell.with_value(strings, super::charts::printed))
                };
                survey.headers = (left..COLUMNS).map_while(name).collect();
            }
            let columns = left..left + survey.headers.len() as u16;
            let inside = || row.cells.iter().filter(|cell| columns.contains(&cell.column));
            if table.is_none() && row.index == survey.end {
                is_blank_below = !inside().any(Cell::has_content);
                survey.end += u32::from(!is_blank_below && !inside().any(|cell| is_total(cell, survey.top, row.index)));
            }
            let is_data = (survey.top..survey.end).contains(&row.index);
            survey.has_values |= is_data && inside().any(|cell| cell.has_value() && cell.formula.is_none());
            for cell in row.cells.iter().filter(|cell| cell.has_content()) {
                survey.last_rows[usize::from(cell.column)] = row.index;
                if !columns.contains(&cell.column) && (is_data || row.index == survey.top) {
                    survey.beside.retain(|&(column, _)| column != cell.column);
                    survey.beside.push((cell.column, row.index));
                }
                let array = cell.formula.as_ref().and_then(|formula| formula.array());
                survey.blocks.extend(array.filter(|area| area.cell_count() > 1).map(|area| (area, "an array formula")));
            }
            if row.index == survey.top && (is_data || (table.is_none() && is_blank_below)) {
                survey.first_row = row;
            }
        }
        if table.is_none() && survey.end == survey.top && is_blank_below {
            survey.end += 1;
        }
        survey.first_row.index = survey.top;
        survey.blocks.extend(reader.frame.list("mergeCells").filter_map(Element::area).map(|area| (area, MERGE)));
        if survey.headers.is_empty() || usize::from(left) + survey.headers.len() > COLUMNS.into() || survey.top >= ROWS
        {
            return Err(Error::invalid("there is no header at this place"));
        }
        Ok(survey)
    }

    /// Whole rows move, unless something stands beside the data. Then as few columns move as cut nothing.
    fn room(&self, own: &RangeInclusive<u16>, start: u32, new_end: u32) -> Result<RowMove> {
        let across = |columns: &RangeInclusive<u16>, area: &Area| {
            area.first.column <= *columns.end() && area.last.column >= *columns.start()
        };
        let is_beside = |(area, what): &(Area, &str)| {
            area.first.row < self.end
                && area.last.row >= self.top
                && (!across(own, area) && (*what != MERGE || area.height() > 1))
        };
        let mut columns = 0..=COLUMNS - 1;
        if !self.beside.is_empty() || self.blocks.iter().any(is_beside) {
            columns = own.clone();
            let sticks_out = |columns: &RangeInclusive<u16>, area: &Area| {
                across(columns, area) && !(columns.contains(&area.first.column) && columns.contains(&area.last.column))
            };
            while let Some((area, _)) = self
                .blocks
                .iter()
                .find(|(area, _)| new_end != self.end && area.first.row >= self.end && sticks_out(&columns, area))
            {
                columns = area.first.column.min(*columns.start())..=area.last.column.max(*columns.end());
            }
        }
        let refuse = |what: String| {
            Err(Error::conflict(format!("there is no room for the rows: they would cut through {what}")))
        };
        for (area, what) in &self.blocks {
            let is_replaced =
                across(own, area) && area.first.row < self.end && area.last.row >= start && start < self.end;
            let is_cut = across(&columns, area)
                && new_end != self.end
                && area.first.row < self.end
                && area.last.row >= self.end.min(new_end);
            let is_own_merge =
                *what == MERGE && across(own, area) && area.first.row >= self.top && area.last.row < self.end;
            if (is_replaced || is_cut) && !is_own_merge {
                return refuse(format!("{what}, at {area}"));
            }
        }
        if let Some(&(column, row)) =
            self.beside.iter().find(|(column, row)| columns.contains(column) && (new_end..self.end).contains(row))
        {
            return refuse(format!("what stands beside them, at {}", Place::new(row, column)));
        }
        let last = columns.clone().map(|column| self.last_rows[usize::from(column)] + 1).fold(self.end, u32::max);
        if u64::from(last - self.end) + u64::from(new_end) > ROWS.into() {
            return Err(Error::limit(format!(
                "the rows and what stands below them do not fit: a sheet has {ROWS} rows"
            )));
        }
        Ok(RowMove { columns, top: self.top, old_end: self.end, new_end })
    }
}

const MERGE: &str = "merged cells";

/// Whether the cell, which is in `row`, adds up its own column from `top` on.
fn is_total(cell: &Cell, top: u32, row: u32) -> bool {
    let mut is_total = false;
    if let Some(formula) = &cell.formula {
        map_references(&formula.text, |found, _| {
            let area = found.reference.area();
            let is_range = found.is_summed || area.height() > 1;
            is_total |= found.owner == Owner::Own
                && is_range
                && area.first.row <= top
                && area.last.row + 1 == row
                && area.columns().contains(&cell.column);
        });
    }
    is_total
}
