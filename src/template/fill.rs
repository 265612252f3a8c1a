//! Rows of data on their way into a sheet.

use std::ops::RangeInclusive;

use super::Target;
use super::element::Element;
use super::moves::RowMove;
use super::results::for_any_row;
use super::sheet_xml::{CellFormula, Row};
use super::styles::has_number_format;
use super::survey::Survey;
use crate::engine::rows::{Relocation, RowFormat, TargetColumn, TargetContent};
use crate::engine::styles::Xf;
use crate::error::{Error, Kind, Result, excerpt};
use crate::formula::tree::{ArrayMark, Expr, RowIndex, SheetName};
use crate::formula::{Formula, KnownNames, Placement, RowText, Scope};
use crate::read::strings::unescape;
use crate::store::RelocatedRows;

/// Where rows are to go, while they are being written.
pub(super) struct PlannedFill {
    pub sheet: usize,
    pub target: Target,
    pub origin: String,
    pub survey: Survey,
    /// The first of the new rows.
    pub start: u32,
}

/// How new rows go into a sheet.
pub(super) struct Fill {
    pub target: Target,
    pub rows: RowMove,
    /// Those that the data is in.
    pub columns: RangeInclusive<u16>,
    /// The first of the new rows.
    pub start: u32,
    /// The first row that was there, without its values.
    pub pattern: Row,
    pub data: RelocatedRows,
    /// Whether the XML of `data` lacks nothing.
    pub is_complete: bool,
}

impl PlannedFill {
    /// With `calculates`, the engine writes the formulas too, if it can do them all.
    pub(super) fn relocation(&self, styles: &Element, free_xf: usize, is_1904: bool, calculates: bool) -> Relocation {
        let Survey { pattern, headers, left, totals, .. } = &self.survey;
        let mut formulas = pattern.cells.iter().filter_map(|cell| cell.formula.as_ref());
        let takes_formulas = calculates && !is_1904 && formulas.all(|formula| self.row_formula(formula).is_some());
        let xf = |style: u32| Xf(if (style as usize) < free_xf { style as u16 } else { 0 });
        let mut columns: Vec<u16> = pattern.cells.iter().map(|cell| cell.column).chain(self.survey.columns()).collect();
        columns.sort_unstable();
        columns.dedup();
        let target = |column: u16| {
            let (style, formula) = pattern.cell(column).map_or((0, None), |cell| (cell.style, cell.formula.as_ref()));
            let content = formula.map_or(TargetContent::Blank, |formula| {
                let own = self.row_formula(formula).filter(|_| takes_formulas);
                own.map_or(TargetContent::LaterFormula, |formula| TargetContent::Formula(formula.into()))
            });
            TargetColumn {
                column,
                header: column.checked_sub(*left).and_then(|index| headers.get(usize::from(index))).cloned(),
                xf: xf(style),
                has_number_format: has_number_format(styles, style),
                content,
                is_read: totals.contains(&column),
            }
        };
        let if_set =
            |flag: &str, name: &str| pattern.get(name).filter(|_| matches!(pattern.get(flag), Some("1" | "true")));
        Relocation {
            top: self.start,
            row_format: RowFormat {
                height: if_set("customHeight", "ht")
                    .and_then(|height| height.parse().ok())
                    .filter(|points| (0.0..=410.0).contains(points)),
                xf: xf(if_set("customFormat", "s").and_then(|style| style.parse().ok()).unwrap_or(0)),
                outline: pattern.get("outlineLevel").and_then(|level| level.parse().ok()).unwrap_or(0),
                hidden: false,
            },
            columns: columns.into_iter().map(target).collect(),
            is_1904,
            targets: Vec::new(),
            headers: None,
            free_xf,
            added_xfs: Vec::new(),
        }
    }

    /// The formula for any row, if it reads nothing but that row's data.
    fn row_formula(&self, CellFormula { text, element }: &CellFormula) -> Option<Formula> {
        if element.get("t").is_some() || text.contains('{') || unescape(text) != **text {
            return None;
        }
        let stored = for_any_row(text, self.survey.top);
        let this_row =
            if let Target::Table(name) = &self.target { format!("{name}[[#This Row],[") } else { "[@[".to_owned() };
        let outside_quotes = |(index, piece): (usize, &str)| {
            if index % 2 == 0 { piece.replace(&this_row, "[@[") } else { piece.to_owned() }
        };
        let own = stored.split('"').enumerate().map(outside_quotes).collect::<Vec<_>>().join("\"");
        let column_of = |name: &str| {
            let found = self.survey.columns().zip(&self.survey.headers).find(|(_, header)| *header == name);
            found.map(|(column, _)| column).ok_or_else(|| Error::unknown("column", name, []))
        };
        let scope = Scope { placement: Placement::Cell, column_of: Some(&column_of), names: &KnownNames::default() };
        let formula = Formula::compile(&own, scope).ok()?;
        let mut is_own = formula.mark == ArrayMark::Plain && !stored.contains("{row-") && !stored.contains("{row+");
        formula.tree.walk(&mut |part| {
            is_own &= match part {
                Expr::Cells(range) => {
                    range.sheet == SheetName::Own
                        && range.rows == [RowIndex::Own(0); 2]
                        && range.columns.iter().all(|column| self.survey.columns().contains(column))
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

    pub(super) fn finish(self, data: RelocatedRows) -> Result<Fill> {
        let Self { target, survey, start, .. } = self;
        let rows = survey.room(start, (start + data.count()).max(survey.top + 1))?;
        let is_later = |column: &TargetColumn| matches!(column.content, TargetContent::LaterFormula);
        let is_complete = !survey.has_prefix && !data.relocation.columns.iter().any(is_later);
        Ok(Fill { target, rows, columns: survey.columns(), start, pattern: survey.pattern, data, is_complete })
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
        return Err(Error::unknown("column", &names[0], columns.iter().filter_map(|column| column.header.as_deref())));
    }
    let names = names.iter().zip(targets).filter(|(_, target)| target.is_none()).map(|(name, _)| excerpt(name));
    Ok(names.map(|name| lost(format!("the template has no column `{name}`, so its values are left out"))).collect())
}
