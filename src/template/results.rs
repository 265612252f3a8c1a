//! Finds the formulas whose stored results no longer hold, and calculates them.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;
use std::mem::discriminant;
use std::sync::Arc;

use foldhash::HashSet;

use super::element::Element;
use super::rows::{MergedSheet, NextRows, RowSources, WantedRows};
use super::sheet_xml::{RowCellXml, TemplateStrings, XmlRow};
use super::tables::TemplateTable;
use crate::calculation::{Allowance, ColumnPart, Program, Results, Scalar, SheetCells, calculate};
use crate::error::Result;
use crate::formula::tree::local_name;
use crate::formula::tree::{ArrayMark, Expr, SheetName};
use crate::formula::{
    ColumnOf, Directory, Formula, Placement, Scope, is_subtotal, with_names_renamed, with_table_named,
};
use crate::model::limits::{COLUMNS, ROWS};
use crate::model::options::StopSignal;
use crate::model::reference::{Area, Place};
use crate::model::stretches::RowRanges;
use crate::model::value::ErrorValue;
use crate::read::references::{Corner, WrittenReference, map_references};

/// The functions whose results depend on the date system.
const OF_DATES: &str = "DATE DATEDIF DATEVALUE DAY DAYS360 EDATE EOMONTH ISOWEEKNUM MONTH NETWORKDAYS NETWORKDAYS.INTL NOW TEXT TODAY VALUE WEEKDAY WEEKNUM WORKDAY WORKDAY.INTL YEAR YEARFRAC";
/// After so many rounds over the formulas, all that are left count as changed.
const ROUNDS: usize = 50;

/// Some cells of one sheet.
#[derive(Default)]
pub(super) struct CellSet(BTreeMap<u16, RowRanges>);

/// One formula, in cells under one another.
struct FormulaRows {
    cells: Area,
    /// With `{row}` for the rows that move with it.
    text: String,
    mark: ArrayMark,
    /// What an array formula has filled.
    array: Option<Area>,
    /// For a dynamic array, all that it could fill before it meets another cell.
    reach: Option<Area>,
    is_stale: bool,
    program: Option<Arc<Program>>,
    /// `None` if there is no telling.
    reads: Option<Vec<(usize, Area)>>,
}

/// The formulas of one sheet, and what else calculation must know of it.
#[derive(Default)]
pub(super) struct SheetFormulas {
    runs: Vec<FormulaRows>,
    /// The last run of each column.
    open: BTreeMap<u16, usize>,
    /// By column, the dynamic array under which no other cell has come yet.
    growing: BTreeMap<u16, usize>,
    pub width: u16,
    hidden: RowRanges,
    pub has_hidden_rows: bool,
    pub obstacles: Vec<Area>,
    /// The cells whose values are not the template's.
    pub changed: CellSet,
    /// Of those, the ones that get a result.
    pub stale: CellSet,
}

/// What a formula's meaning depends on.
pub(super) struct Context {
    pub directory: Directory,
    /// The names of single sheets, as [`local_name`] spells them.
    pub local_names: HashSet<String>,
    /// Each with its sheet.
    pub tables: Vec<(usize, TemplateTable)>,
    pub is_1904: bool,
    /// Whether rows may be hidden by a filter, which we cannot tell from those that are hidden by hand.
    pub is_filtered: bool,
}

impl CellSet {
    pub(super) fn add(&mut self, area: Area) {
        area.columns().for_each(|column| self.0.entry(column).or_default().add(area.first.row, area.last.row));
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn overlaps(&self, area: Area) -> bool {
        self.0.range(area.columns()).any(|(_, rows)| rows.last_within(area.first.row, area.last.row).is_some())
    }
}

impl FormulaRows {
    /// Whether it has filled other cells than its own.
    fn has_spilled(&self) -> bool {
        self.array.is_some_and(|area| area != self.cells)
    }

    /// Array formulas of one cell make runs too, so that their rows share what is remembered of a program.
    fn goes_on_in(&self, next: &Self) -> bool {
        self.cells.last.row + 1 == next.cells.first.row
            && !(self.has_spilled() || next.has_spilled())
            && discriminant(&self.mark) == discriminant(&next.mark)
            && self.is_stale == next.is_stale
            && self.text == next.text
    }

    fn extend(&mut self, next: &Self) {
        self.cells.last = next.cells.last;
        self.array = self.array.map(|_| self.cells);
        self.reach = self.reach.map(|reach| reach.joined(next.reach));
    }
}

impl SheetFormulas {
    /// `are_all_stale` says that no stored result can be trusted.
    pub(super) fn note(&mut self, row: &XmlRow, are_all_stale: bool) {
        self.width = self.width.max(row.cells.last().map_or(0, |last| last.column + 1));
        if matches!(row.get("hidden"), Some("1" | "true")) {
            self.hidden.add(row.index, row.index);
            self.has_hidden_rows = true;
        }
        self.end_reaches(row);
        for (cell, formula) in row.cells.iter().filter_map(|cell| Some((cell, cell.formula.as_ref()?))) {
            let (place, array) = (Place::new(row.index, cell.column), formula.array());
            // Excel gives each further cell of a volatile array an empty formula.
            if formula.text.is_empty() && formula.element.get("t").is_none() {
                continue;
            }
            let (text, is_stale) = (for_any_row(&formula.text, row.index), are_all_stale || !cell.has_value());
            let mark = match array {
                None => ArrayMark::Plain,
                Some(area) if cell.is_dynamic_array() => ArrayMark::Dynamic((area.cell_count() > 1).then_some(area)),
                Some(area) => ArrayMark::Fixed(area),
            };
            let reach = array.filter(|_| cell.is_dynamic_array()).map(|area| reach_in_row(row, area));
            let run =
                FormulaRows { cells: place.into(), text, mark, array, reach, is_stale, program: None, reads: None };
            let index = match self.open.get(&cell.column) {
                Some(&last) if self.runs[last].goes_on_in(&run) => {
                    self.runs[last].extend(&run);
                    last
                }
                _ => {
                    self.runs.push(run);
                    self.runs.len() - 1
                }
            };
            self.open.insert(cell.column, index);
            if reach.is_some() {
                self.growing.insert(cell.column, index);
            }
        }
    }

    /// Whether some array of several cells has met no cell under it.
    pub(super) fn has_open_spill(&self) -> bool {
        self.growing.values().any(|&index| self.runs[index].has_spilled())
    }

    /// A dynamic array cannot grow past a cell of `row` that lies under it.
    pub(super) fn end_reaches(&mut self, row: &XmlRow) {
        for cell in row.cells.iter().filter(|cell| cell.has_content()) {
            if let Some(&index) = self.growing.get(&cell.column)
                && let FormulaRows { array: Some(array), reach: Some(reach), .. } = &mut self.runs[index]
                && array.last.row < row.index
            {
                reach.last.row = row.index - 1;
                self.growing.remove(&cell.column);
            }
        }
    }

    /// Marks a run and its cells as stale.
    fn make_stale(&mut self, number: usize) {
        let run = &mut self.runs[number];
        let cells = run.array.unwrap_or(run.cells);
        run.is_stale = true;
        self.stale.add(cells);
        self.changed.add(cells);
        if let Some(reach) = run.reach {
            self.changed.add(self.clipped(reach));
        }
    }

    /// Lets the first empty column stand for all those after it.
    fn clipped(&self, Area { first, last }: Area) -> Area {
        let clip = |place: Place| Place::new(place.row, place.column.min(self.width));
        Area { first: clip(first), last: clip(last) }
    }

    fn has_changed(&self, area: Area) -> bool {
        self.changed.overlaps(area) || self.changed.overlaps(self.clipped(area))
    }
}

/// From an array that starts in `row`, up to the next cell beside it and down to the end of the sheet.
fn reach_in_row(row: &XmlRow, array: Area) -> Area {
    let beside = &row.cells[row.cells.partition_point(|cell| cell.column <= array.last.column)..];
    let end = beside.iter().find(|cell| cell.has_content()).map_or(COLUMNS, |cell| cell.column);
    Area { first: array.first, last: Place::new(ROWS - 1, end - 1) }
}

pub(super) fn for_any_row(text: &str, row: u32) -> String {
    map_references(text, |found, out| {
        let WrittenReference { first, last } = found.reference;
        for (corner, colon) in [(Some(first), ""), (last, ":")] {
            let _ = match corner {
                Some(corner @ Corner { row: Some(own), .. }) if !own.is_absolute => {
                    match i64::from(own.index) - i64::from(row) {
                        0 => write!(out, "{colon}{}{{row}}", Corner { row: None, ..corner }),
                        offset => write!(out, "{colon}{}{{row{offset:+}}}", Corner { row: None, ..corner }),
                    }
                }
                Some(corner) => write!(out, "{colon}{corner}"),
                None => Ok(()),
            };
        }
    })
}

impl Context {
    /// The `sheets` get indexes from `first_index` on.
    pub(super) fn new<'a>(sheets: impl Iterator<Item = &'a str>, first_index: usize, is_1904: bool) -> Self {
        let (mut directory, mut tabs) = (Directory::default(), Vec::new());
        for (index, name) in (first_index..).zip(sheets) {
            directory.name_sheet(index, name);
            directory.names.add_sheet(name);
            tabs.push(index);
        }
        directory.tabs = Some(tabs);
        Self { directory, local_names: HashSet::default(), tables: Vec::new(), is_1904, is_filtered: false }
    }

    /// `book` is the workbook part.
    pub(super) fn define_names(&mut self, book: &Element, first_index: usize) {
        let mut names = Vec::new();
        for name in book.list("definedNames") {
            let Some(spelling) = name.get("name").filter(|spelling| !spelling.starts_with("_xlnm.")) else { continue };
            let sheet = name.number("localSheetId").map(|sheet| first_index + sheet as usize);
            let local = sheet.map(|sheet| local_name(sheet, spelling));
            self.local_names.extend(local.clone());
            names.push((sheet, local.unwrap_or_else(|| spelling.to_owned()), name.text()));
        }
        for (sheet, name, text) in names {
            if let Some(formula) = self.compile(&text, sheet, Placement::Name, None) {
                self.directory.names.define(&name, formula);
            }
        }
    }

    pub(super) fn compile(
        &self,
        text: &str,
        sheet: Option<usize>,
        placement: Placement,
        column_of: ColumnOf<'_>,
    ) -> Option<Formula> {
        let rename = |owner: Option<&str>, name: &str| {
            let sheet = owner.map_or(sheet, |owner| self.directory.sheet(owner))?;
            Some(local_name(sheet, name)).filter(|local| self.local_names.contains(local))
        };
        let text = if self.local_names.is_empty() { text.to_owned() } else { with_names_renamed(text, rename).ok()? };
        Formula::compile(&text, Scope { placement, column_of, names: &self.directory.names }).ok()
    }

    fn prepare(&self, run: &mut FormulaRows, sheet: usize) -> Option<()> {
        let placement = if let ArrayMark::Fixed(area) = run.mark { Placement::Array(area) } else { Placement::Cell };
        let table = self.tables.iter().find(|(on, table)| *on == sheet && table.area.contains(run.cells.first));
        let text = table.map_or(Ok(run.text.clone()), |(_, table)| with_table_named(&run.text, &table.name)).ok()?;
        let formula = Formula { mark: run.mark, ..self.compile(&text, Some(sheet), placement, None)? };
        let tree = self.directory.bind(&formula, run.cells)?;
        let (mut reads, mut is_plain, mut is_sure) = (Vec::new(), true, true);
        tree.walk(&mut |part| {
            match part {
                Expr::Cells(range) => {
                    let on = if let SheetName::Index(index) = range.sheet { index } else { sheet };
                    let cells = Program::new(&Expr::Cells(range.clone()), ArrayMark::Plain, false);
                    cells.demands(on, run.cells, &mut |sheet, area| reads.push((sheet, area)));
                }
                Expr::Call(function, arguments) => {
                    let is_hiding = self.is_filtered && tells_filtered_rows_apart(function.name, arguments);
                    is_sure &= !(is_hiding || self.is_1904 && OF_DATES.split(' ').any(|name| name == function.name));
                    is_plain &= !["INDIRECT", "OFFSET", "GETPIVOTDATA", "ROW", "ROWS"].contains(&function.name);
                }
                // Its cells may only just have gone.
                Expr::Error(ErrorValue::REF) => is_plain = false,
                Expr::Foreign(reason, _) => is_plain &= reason.contains("another workbook"),
                _ => {}
            }
            true
        });
        let may_spill = formula.may_spill() || run.has_spilled();
        let program = Program::new(&tree, run.mark, may_spill);
        program.reads(sheet, run.cells, &mut |on, area| reads.push((on, area)));
        run.reach = run.reach.filter(|_| may_spill);
        (run.program, run.reads) = (is_sure.then(|| program.into()), is_plain.then_some(reads));
        Some(())
    }

    /// Marks as stale each formula that reads a changed cell, however indirectly.
    pub(super) fn find_stale(&self, sheets: &mut [SheetFormulas], has_changes: bool) {
        let mut waiting = Vec::new();
        for (index, sheet) in sheets.iter_mut().enumerate() {
            for (number, run) in sheet.runs.iter_mut().enumerate().filter(|(_, run)| has_changes || run.is_stale) {
                self.prepare(run, index);
                // An array that cannot be calculated still has to put its other cells in doubt.
                if run.program.is_none() && run.array.is_some() {
                    let unknown = Expr::Foreign("we cannot calculate it", Vec::new());
                    run.program = Some(Program::new(&unknown, run.mark, true).into());
                }
                run.is_stale |= run.reads.is_none();
                waiting.push((index, number));
            }
        }
        for round in 0..=ROUNDS {
            let before = waiting.len();
            waiting.retain(|&(index, number)| {
                let run = &sheets[index].runs[number];
                let is_touched = || run.reads.iter().flatten().any(|&(sheet, area)| sheets[sheet].has_changed(area));
                if !(run.is_stale || round == ROUNDS || is_touched()) {
                    return true;
                }
                sheets[index].make_stale(number);
                false
            });
            if waiting.len() == before {
                break;
            }
        }
    }
}

/// Whether a call may count the rows that are hidden by hand, but not those that a filter hides.
fn tells_filtered_rows_apart(function: &str, arguments: &[Expr]) -> bool {
    match (function, arguments) {
        ("SUBTOTAL", [Expr::Number(code), ..]) => *code < 101.0,
        ("AGGREGATE", [_, Expr::Number(options), ..]) => options % 2.0 != 1.0,
        _ => matches!(function, "AGGREGATE" | "SUBTOTAL"),
    }
}

/// How a run calculates.
pub(super) struct Calculation {
    pub stop: StopSignal,
    /// What NOW gives.
    pub now: Option<f64>,
}

impl Calculation {
    /// Gives the cells in `wanted`, and with `needs_formulas` the stale formulas' results.
    pub(super) fn run(
        &self,
        sources: &RowSources,
        plans: &[MergedSheet],
        sheets: &[SheetFormulas],
        wanted: &[(usize, Area)],
        needs_formulas: bool,
    ) -> Result<Results> {
        let mut columns = vec![BTreeSet::new(); sheets.len()];
        let mut want = |sheet: usize, area: Area| {
            columns[sheet].extend(area.first.column..sheets[sheet].width.min(area.last.column + 1))
        };
        wanted.iter().for_each(|&(sheet, area)| want(sheet, area));
        for (index, run) in
            sheets.iter().enumerate().flat_map(|(index, sheet)| sheet.runs.iter().map(move |run| (index, run)))
        {
            if let Some(program) = run.program.as_ref().filter(|_| needs_formulas && run.is_stale) {
                want(index, run.cells);
                program.demands(index, run.cells, &mut want);
            }
        }
        let mut loaded = Vec::new();
        for (index, ((plan, sheet), columns)) in plans.iter().zip(sheets).zip(columns).enumerate() {
            let is_needed = !columns.is_empty();
            let mut parts: BTreeMap<u16, ColumnPart> =
                columns.into_iter().map(|column| (column, ColumnPart::default())).collect();
            let starts: BTreeMap<(u16, u32), &FormulaRows> = sheet
                .runs
                .iter()
                .filter(|run| run.is_stale)
                .map(|run| ((run.cells.first.column, run.cells.first.row), run))
                .collect();
            let load = |parts: &mut BTreeMap<u16, ColumnPart>, row: u32, cell: &RowCellXml| {
                let Some(part) = parts.get_mut(&cell.column) else { return };
                let place = Place::new(row, cell.column);
                if plan.cleared.iter().any(|area| area.contains(place)) {
                    return part.push_unknown(row);
                } else if !sheet.stale.overlaps(place.into()) {
                    return push_stored(part, row, cell, &sources.strings);
                }
                match starts
                    .range((cell.column, 0)..=(cell.column, row))
                    .next_back()
                    .map(|(_, run)| run)
                    .filter(|run| run.cells.last.row >= row)
                {
                    Some(FormulaRows { program: Some(program), .. }) => part.push_formula(row, program),
                    Some(_) => part.push_unknown(row),
                    // An array formula fills it, or puts it in doubt.
                    None => {}
                }
            };
            if is_needed {
                sources.each_row(plan, WantedRows::All, |rows| match rows {
                    NextRows::One(row) => {
                        row.cells.iter().for_each(|cell| load(&mut parts, row.index, cell));
                        Ok(())
                    }
                    NextRows::Chunks(data, chunks) => {
                        let filled =
                            |column: &u16| data.relocation.columns.iter().any(|target| target.column == *column);
                        let columns = parts.keys().copied().filter(filled).collect();
                        data.load(chunks, columns, |column, part| parts.entry(column).or_default().append(part))
                    }
                })?;
            }
            let mut cells = SheetCells::new(0..ROWS, sheet.width);
            (cells.hidden, cells.obstacles) = (sheet.hidden.clone(), sheet.obstacles.clone());
            parts.into_iter().for_each(|(column, part)| cells.append(column, part));
            loaded.push((index, Arc::new(cells)));
        }
        calculate(loaded, self.now, Allowance::for_workbook(self.stop.clone())).unless_stopped()
    }
}

pub(super) fn push_stored(part: &mut ColumnPart, row: u32, cell: &RowCellXml, strings: &TemplateStrings) {
    cell.with_value(strings, |value| match (value, &cell.formula) {
        (Some(Scalar::Blank), None) => {}
        (None | Some(Scalar::Blank), _) => part.push_unknown(row),
        (Some(value), Some(formula)) if is_subtotal(formula.text.as_bytes()) => part.push_subtotal(row, value),
        (Some(value), _) => part.push(row, value),
    });
}
