//! Rows of data on their way into a sheet.

use std::ops::{Range, RangeInclusive};
use std::sync::Arc;

use super::RowTarget;
use super::looks::Looks;
use super::moves::RowMove;
use super::pattern::SamplePattern;
use super::sheet_xml::XmlRow;
use super::survey::{SheetSurvey, across};
use crate::engine::rows::{Relocation, RowFormat, TargetColumn, TargetContent};
use crate::engine::styles::Xf;
use crate::error::{Error, Kind, Result, excerpt};
use crate::formula::Formula;
use crate::model::reference::{Area, Place};
use crate::store::RelocatedRows;

/// Where rows are to go, while they are being written.
pub(super) struct PlannedFill {
    pub sheet: usize,
    pub target: RowTarget,
    pub origin: String,
    pub survey: SheetSurvey,
    /// The name of our sheet for them.
    pub scratch_name: String,
    /// The template's cells that the engine calculates with, each with its sheet.
    pub looked_up: Vec<(usize, Area)>,
}

/// How new rows go into a sheet.
pub(super) struct RowFill {
    pub target: RowTarget,
    pub rows: RowMove,
    /// The new rows, and the old ones whose cells go.
    pub written: Range<u32>,
    pub replaced: Range<u32>,
    pub pattern: SamplePattern,
    pub data: RelocatedRows,
    /// Whether the XML of `data` lacks nothing.
    pub is_complete: bool,
    pub scratch_name: String,
    pub looked_up: Vec<(usize, Area)>,
}

impl PlannedFill {
    /// The engine writes the pattern's formulas too, if it is given them all as `formulas`, by column. `xfs` counts the
    /// template's cell formats.
    pub(super) fn relocation(
        &self,
        looks: &Looks,
        xfs: usize,
        is_1904: bool,
        formulas: &[(u16, Arc<Formula>)],
    ) -> Relocation {
        let SheetSurvey { pattern, header, totals, start, bound, .. } = &self.survey;
        let xf = |style: u32| Xf(if (style as usize) < xfs { style as u16 } else { 0 });
        let extents: Vec<_> =
            self.extents().map(|(needs, own)| (needs, self.survey.has_anything_beside(&own), own)).collect();
        let target = |column: u16| {
            let (needs, ..) = extents.iter().find(|(_, is_hemmed_in, own)| own.contains(&column) || !is_hemmed_in)?;
            let styles = pattern.looks.each_ref().map(|look| look.cell(column).map_or(0, |cell| cell.style));
            let content = pattern.formula(column).map_or(TargetContent::Blank, |_| {
                let own = formulas.iter().find(|(own, _)| *own == column);
                own.map_or(TargetContent::LaterFormula, |(_, formula)| TargetContent::Formula(formula.clone()))
            });
            Some(TargetColumn {
                column,
                names: header.names(column).to_vec(),
                bound: bound.iter().find(|(own, _)| *own == column).map(|(_, field)| field.clone()),
                has_position: header.columns().contains(&column),
                needs: *needs,
                xfs: styles.map(xf),
                has_number_format: looks.of(styles[0]).number_format > 0,
                declared: looks.of(styles[0]).declared,
                content,
                is_read: totals.contains(&column),
            })
        };
        let row_format = |look: &XmlRow| {
            let if_set =
                |flag: &str, name: &str| look.get(name).filter(|_| matches!(look.get(flag), Some("1" | "true")));
            RowFormat {
                height: if_set("customHeight", "ht")
                    .and_then(|height| height.parse().ok())
                    .filter(|points| (0.0..=410.0).contains(points)),
                xf: xf(if_set("customFormat", "s").and_then(|style| style.parse().ok()).unwrap_or(0)),
                outline: look.get("outlineLevel").and_then(|level| level.parse().ok()).unwrap_or(0),
                hidden: false,
                collapsed: false,
            }
        };
        let has_whole_rows = extents.iter().any(|(_, is_hemmed_in, _)| !is_hemmed_in);
        Relocation {
            top: *start,
            row_formats: if has_whole_rows { pattern.looks.each_ref().map(row_format) } else { Default::default() },
            columns: pattern.looks[0].cells.iter().filter_map(|cell| target(cell.column)).collect(),
            is_1904,
            ..Relocation::default()
        }
    }

    /// The columns that the list may turn out to have, from the fewest, each after the column that a field must go
    /// into or beyond for that.
    fn extents(&self) -> impl Iterator<Item = (u16, RangeInclusive<u16>)> {
        let header = &self.survey.header;
        let wider = header.groups.iter().map(|group| (*group.start(), header.first.column..=*group.end()));
        [(0, header.columns())].into_iter().chain(wider)
    }

    /// `settled` takes the place of a provisional survey.
    pub(super) fn finish(self, data: RelocatedRows, settled: Option<SheetSurvey>) -> Result<RowFill> {
        let Self { target, survey: planned, scratch_name, looked_up, .. } = self;
        let is_as_planned = settled.as_ref().is_none_or(|settled| settled.rows == planned.rows);
        if settled.as_ref().is_some_and(|settled| settled.start != planned.start) {
            let message = "the columns on the two sides of the header's gap end in different rows; \
                           give the header and the rows as a range";
            return Err(Error::conflict(message));
        }
        let mut survey = settled.unwrap_or(planned);
        let (columns, old, start) = (survey.header.columns(), survey.rows.clone(), survey.start);
        // A list keeps one row even without data, for its look and for what refers to it.
        let written = start..(start + data.count()).max(old.start + 1);
        // An append fills the rows that are only prepared, and leaves those that it does not need.
        let new_end = if survey.is_append { written.end.max(old.end) } else { written.end };
        let replaced = start..if survey.is_append { written.end.min(old.end) } else { old.end };
        let rows = survey.room(&columns, &replaced, new_end)?;
        if survey.has_anything_beside(&columns) {
            survey.pattern.keep_only(&columns);
        }
        let is_later = |column: &TargetColumn| {
            matches!(column.content, TargetContent::LaterFormula) && columns.contains(&column.column)
        };
        let is_complete = is_as_planned
            && !survey.has_prefix
            && !data.relocation.has_formulas
            && !data.relocation.columns.iter().any(is_later);
        Ok(RowFill {
            target,
            rows,
            written,
            replaced,
            pattern: survey.pattern,
            data,
            is_complete,
            scratch_name,
            looked_up,
        })
    }
}

impl RowFill {
    /// Whether the area starts in the data's columns, and lies in these rows.
    pub(super) fn has(&self, area: Area, rows: &Range<u32>) -> bool {
        rows.contains(&area.first.row)
            && rows.contains(&area.last.row)
            && self.rows.data_columns.contains(&area.first.column)
    }

    /// Whether the area, as the template has it, gets other values.
    pub(super) fn touches(&self, area: Area) -> bool {
        across(&self.rows.data_columns, &area)
            && area.first.row < self.rows.old_end.max(self.rows.top + 1)
            && area.last.row + 1 >= self.rows.top
    }

    /// Where an old cell is afterwards, unless it is replaced or its row goes.
    pub(super) fn place_after(&self, place: Place) -> Option<Place> {
        self.rows.place(place).filter(|_| !self.has(place.into(), &self.replaced))
    }

    /// Whether it deletes what the list had, and does not only add to that.
    pub(super) fn discards(&self) -> bool {
        self.rows.start == self.rows.top && !self.replaced.is_empty()
    }
}

/// A warning for each field that has no column, with that field's name. It is an error if none has one.
pub(super) fn lost_fields(Relocation { columns, targets, headers, .. }: &Relocation) -> Result<Vec<(String, Error)>> {
    let lost = |message: String| Error::new(Kind::Ignored, message);
    let Some(names) = headers else {
        let taken = targets.iter().flatten().count();
        let message = format!("the rows have {} values, and only the first {taken} have a column", targets.len());
        return Ok((taken < targets.len()).then(|| (String::new(), lost(message))).into_iter().collect());
    };
    if targets.iter().all(Option::is_none) {
        return Err(Error::unknown(
            "column",
            &names[0],
            columns.iter().filter_map(|column| column.names.first().map(String::as_str)),
        ));
    }
    let warning = |name| lost(format!("the template has no column `{}`, so its values are left out", excerpt(name)));
    let names = names.iter().zip(targets).filter(|(_, target)| target.is_none());
    Ok(names.map(|(name, _)| (name.clone(), warning(name))).collect())
}
