//! Rows of data on their way into a sheet.

use std::ops::{Range, RangeInclusive};

use super::RowTarget;
use super::looks::Looks;
use super::moves::RowMove;
use super::pattern::{SampleFormulas, SamplePattern};
use super::results::for_any_row;
use super::sheet_xml::{CellFormula, XmlRow};
use super::survey::{SheetSurvey, across};
use crate::engine::rows::{Relocation, RowFormat, TargetColumn, TargetContent};
use crate::engine::styles::Xf;
use crate::error::{Error, Kind, Result, excerpt};
use crate::formula::tree::{ArrayMark, Expr, RowIndex, SheetName};
use crate::formula::{Formula, KnownNames, Placement, RowText, Scope};
use crate::model::reference::{Area, Place};
use crate::read::strings::unescape;
use crate::store::RelocatedRows;

/// Where rows are to go, while they are being written.
pub(super) struct PlannedFill {
    pub sheet: usize,
    pub target: RowTarget,
    pub origin: String,
    pub survey: SheetSurvey,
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
}

impl PlannedFill {
    /// With `calculates`, the engine writes the formulas too, if it can do them all.
    pub(super) fn relocation(&self, looks: &Looks, free_xf: usize, is_1904: bool, calculates: bool) -> Relocation {
        let SheetSurvey { pattern, header, totals, start, .. } = &self.survey;
        let takes_formulas =
            calculates && !is_1904 && pattern.formulas.iter().all(|formula| self.row_formula(formula).is_some());
        let xf = |style: u32| Xf(if (style as usize) < free_xf { style as u16 } else { 0 });
        let extents: Vec<_> =
            self.extents().map(|(needs, own)| (needs, self.survey.has_anything_beside(&own), own)).collect();
        let target = |column: u16| {
            let (needs, ..) = extents.iter().find(|(_, is_hemmed_in, own)| own.contains(&column) || !is_hemmed_in)?;
            let styles = pattern.looks.each_ref().map(|look| look.cell(column).map_or(0, |cell| cell.style));
            let content = pattern.formula(column).map_or(TargetContent::Blank, |formula| {
                let own = self.row_formula(formula).filter(|_| takes_formulas);
                own.map_or(TargetContent::LaterFormula, |formula| TargetContent::Formula(formula.into()))
            });
            Some(TargetColumn {
                column,
                names: header.names(column).to_vec(),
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
            }
        };
        let has_whole_rows = extents.iter().any(|(_, is_hemmed_in, _)| !is_hemmed_in);
        Relocation {
            top: *start,
            row_formats: if has_whole_rows { pattern.looks.each_ref().map(row_format) } else { Default::default() },
            columns: pattern.looks[0].cells.iter().filter_map(|cell| target(cell.column)).collect(),
            is_1904,
            free_xf,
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

    /// The formula for any row, if it reads nothing but that row's data.
    fn row_formula(&self, formula: &SampleFormulas) -> Option<Formula> {
        let CellFormula { text, element } = formula.cell.formula.as_deref().filter(|_| formula.first.is_none())?;
        let header = &self.survey.header;
        if element.get("t").is_some() || text.contains('{') || unescape(text) != **text {
            return None;
        }
        let stored = for_any_row(text, formula.row);
        let this_row =
            if let RowTarget::Table(name) = &self.target { format!("{name}[[#This Row],[") } else { "[@[".to_owned() };
        let outside_quotes = |(index, piece): (usize, &str)| {
            if index % 2 == 0 { piece.replace(&this_row, "[@[") } else { piece.to_owned() }
        };
        let own = stored.split('"').enumerate().map(outside_quotes).collect::<Vec<_>>().join("\"");
        let column_of = |name: &str| {
            let found = header.columns().find(|&column| header.names(column).iter().any(|own| own == name));
            found.ok_or_else(|| Error::unknown("column", name, []))
        };
        let scope = Scope { placement: Placement::Cell, column_of: Some(&column_of), names: &KnownNames::default() };
        let formula = Formula::compile(&own, scope).ok()?;
        let mut is_own = formula.mark == ArrayMark::Plain && !stored.contains("{row-") && !stored.contains("{row+");
        formula.tree.walk(&mut |part| {
            is_own &= match part {
                Expr::Cells(range) => {
                    range.sheet == SheetName::Own
                        && range.rows == [RowIndex::Own(0); 2]
                        && range.columns.iter().all(|column| header.columns().contains(column))
                }
                Expr::Call(function, _) => !matches!(function.name, "AGGREGATE" | "INDIRECT" | "OFFSET" | "SUBTOTAL"),
                other => !matches!(other, Expr::Name { .. } | Expr::Table { .. } | Expr::Foreign(..) | Expr::Spill(_)),
            };
            is_own
        });
        let pieces: Vec<String> = stored.split("{row}").map(str::to_owned).collect();
        is_own.then(|| Formula {
            text: RowText { offsets: vec![0; pieces.len() - 1], pieces },
            awaits_ranges: false,
            ..formula
        })
    }

    /// `settled` takes the place of a provisional survey.
    pub(super) fn finish(self, data: RelocatedRows, settled: Option<SheetSurvey>) -> Result<RowFill> {
        let Self { target, survey: planned, .. } = self;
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
        let is_complete = is_as_planned && !survey.has_prefix && !data.relocation.columns.iter().any(is_later);
        Ok(RowFill { target, rows, written, replaced, pattern: survey.pattern, data, is_complete })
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

/// A warning for each field that has no column. It is an error if none has one.
pub(super) fn lost_fields(Relocation { columns, targets, headers, .. }: &Relocation) -> Result<Vec<Error>> {
    let lost = |message: String| Error::new(Kind::Ignored, message);
    let Some(names) = headers else {
        let taken = targets.iter().flatten().count();
        let message = format!("the rows have {} values, and only the first {taken} have a column", targets.len());
        return Ok((taken < targets.len()).then(|| lost(message)).into_iter().collect());
    };
    if targets.iter().all(Option::is_none) {
        return Err(Error::unknown(
            "column",
            &names[0],
            columns.iter().filter_map(|column| column.names.first().map(String::as_str)),
        ));
    }
    let names = names.iter().zip(targets).filter(|(_, target)| target.is_none()).map(|(name, _)| excerpt(name));
    Ok(names.map(|name| lost(format!("the template has no column `{name}`, so its values are left out"))).collect())
}
