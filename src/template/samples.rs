//! Tells the sample rows of a plain list from what follows them.
//!
//! A total or a defined name that covers rows says so best. Failing that, rows are samples as long as they are like those
//! above. Deleting a row that should stay and keeping one that should go are both silent faults, so doubt is an error.

use std::ops::RangeInclusive;

use foldhash::HashMap;

use super::formula_text::FormulaText;
use super::header::ListHeader;
use super::looks::{FormatIds, Looks};
use super::sheet_xml::{RowCellXml, TemplateStrings, XmlRow};
use crate::calculation::Scalar;
use crate::model::names::folded;
use crate::model::reference::Area;

/// So many odd rows in a row are data after all: nobody writes so many lines under a list.
const LONGEST_FOOT: usize = 8;
/// Lines such as shipping and a discount may look like samples that the total leaves out. More are data that it forgot.
const MOST_UNCOVERED: usize = 2;
/// Rows behind more blank ones than this are something else, however alike.
const WIDEST_GAP: u32 = 2;
/// The looks that are remembered for each column.
const MOST_LOOKS: usize = 16;

/// Takes the rows under a header in order.
pub(super) struct SampleFinder<'a> {
    header: &'a ListHeader,
    sheet: &'a str,
    /// The ranges of this sheet that names and formulas elsewhere have, each with its name, folded, or none.
    names: &'a [(String, Area)],
    strings: &'a TemplateStrings,
    looks: &'a Looks,
    /// By row, the columns of the cells that are merged across.
    merges: HashMap<u32, Vec<RangeInclusive<u16>>>,
    columns: Vec<ColumnHistory>,
    /// How many rows `columns` has learnt from.
    learnt: usize,
    /// The odd rows since the last ordinary one.
    odd: Vec<XmlRow>,
    lines: Vec<ListLine>,
    total: Option<TotalRange>,
}

/// What the rows so far have in one column.
#[derive(Clone, Default)]
struct ColumnHistory {
    has_text: bool,
    has_number: bool,
    has_formula: bool,
    has_blank: bool,
    looks: Vec<FormatIds>,
    /// The last formula, with its row.
    formula: Option<(u32, FormulaText)>,
}

#[derive(Clone, Copy)]
struct ListLine {
    row: u32,
    likeness: RowLikeness,
    /// Whether at least half of its cells have content.
    is_full: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum RowLikeness {
    Alike,
    /// Empty, but formatted as the samples are.
    Prepared,
    /// Only some values are missing.
    Sparse,
    /// It differs in one other way.
    Odd,
    /// It differs in several.
    Unlike,
    /// It is bold or merged, as a heading is.
    SetApart,
}

struct TotalRange {
    row: u32,
    /// The first row under those that it covers, if it covers them from the first.
    covered_end: Option<u32>,
}

/// Rows may or may not be samples from `kept` up to `replaced`.
pub(super) struct Doubt {
    pub kept: u32,
    pub replaced: u32,
}

impl RowLikeness {
    fn is_foreign(self) -> bool {
        matches!(self, Self::Unlike | Self::SetApart)
    }
}

impl<'a> SampleFinder<'a> {
    pub(super) fn new(
        header: &'a ListHeader,
        sheet: &'a str,
        names: &'a [(String, Area)],
        merged: &[Area],
        strings: &'a TemplateStrings,
        looks: &'a Looks,
    ) -> Self {
        let mut merges = HashMap::<u32, Vec<_>>::default();
        for area in merged.iter().filter(|area| area.width() > 1 && header.columns().contains(&area.first.column)) {
            merges.entry(area.first.row).or_default().push(area.columns());
        }
        let columns = vec![ColumnHistory::default(); header.columns().len()];
        let (odd, lines) = Default::default();
        Self { header, sheet, names, strings, looks, merges, columns, learnt: 0, odd, lines, total: None }
    }

    /// Says whether later rows still matter.
    pub(super) fn take(&mut self, mut row: XmlRow) -> bool {
        row.cells.retain(|cell| self.header.columns().contains(&cell.column));
        if row.index < self.header.end {
            return true;
        } else if !row.cells.iter().any(RowCellXml::has_content) {
            if self.is_dressed_alike(&row) {
                self.lines.push(ListLine { row: row.index, likeness: RowLikeness::Prepared, is_full: false });
            }
            return true;
        }
        let formulas: Vec<(u16, FormulaText)> = (row.cells.iter())
            .filter_map(|cell| Some((cell.column, FormulaText::new(&cell.formula.as_ref()?.text))))
            .collect();
        self.total = self.as_total(&row, &formulas);
        if self.total.is_some() {
            return false;
        }
        let likeness = if row.index == self.header.end { RowLikeness::Alike } else { self.likeness(&row) };
        let is_full = 2 * row.cells.iter().filter(|cell| cell.has_content()).count() >= self.columns.len();
        self.lines.push(ListLine { row: row.index, likeness, is_full });
        for (column, formula) in formulas {
            self.columns[usize::from(column - self.header.first.column)].formula = Some((row.index, formula));
        }
        if likeness != RowLikeness::SetApart {
            self.odd.push(row);
        }
        if self.odd.len() == LONGEST_FOOT {
            let since = self.odd[0].index;
            for line in self.lines.iter_mut().rev().take_while(|line| line.row >= since) {
                if !matches!(line.likeness, RowLikeness::SetApart | RowLikeness::Prepared) {
                    line.likeness = RowLikeness::Alike;
                }
            }
        }
        if likeness == RowLikeness::Alike || self.odd.len() == LONGEST_FOOT {
            for row in std::mem::take(&mut self.odd) {
                self.learn(&row);
            }
        }
        true
    }

    fn learn(&mut self, row: &XmlRow) {
        self.learnt += 1;
        for (column, history) in self.header.columns().zip(&mut self.columns) {
            let cell = row.cell(column);
            match cell.filter(|cell| cell.has_content()) {
                None => history.has_blank = true,
                Some(cell) if cell.formula.is_some() => history.has_formula = true,
                Some(cell) if cell.is_text() => history.has_text = true,
                Some(_) => history.has_number = true,
            }
            let look = self.looks.of(cell.map_or(0, |cell| cell.style));
            if history.looks.len() < MOST_LOOKS && !history.looks.contains(&look) {
                history.looks.push(look);
            }
        }
    }

    fn history(&self, column: u16) -> &ColumnHistory {
        &self.columns[usize::from(column - self.header.first.column)]
    }

    /// Whether the rows so far have a look of their own, which this one has too.
    fn is_dressed_alike(&self, row: &XmlRow) -> bool {
        let look = |column| self.looks.of(row.cell(column).map_or(0, |cell| cell.style));
        self.header.columns().any(|column| look(column) != self.looks.of(0))
            && (self.learnt == 0
                || self.header.columns().all(|column| self.history(column).looks.contains(&look(column))))
    }

    fn likeness(&self, row: &XmlRow) -> RowLikeness {
        let cells = || row.cells.iter().filter(|cell| cell.has_content());
        let merges = |row| self.merges.get(&row).map_or(&[][..], Vec::as_slice);
        let (own_merges, usual_merges) = (merges(row.index), merges(self.header.end));
        let is_bold = |cell: &RowCellXml| self.looks.of(cell.style).is_bold;
        let is_newly_bold = |cell: &RowCellXml| self.history(cell.column).looks.iter().all(|look| !look.is_bold);
        if own_merges.iter().any(|merge| !usual_merges.contains(merge))
            || (cells().all(is_bold) && cells().any(is_newly_bold))
        {
            return RowLikeness::SetApart;
        }
        let has_text_for_number = cells().any(|cell| {
            let history = self.history(cell.column);
            cell.formula.is_none() && cell.is_text() && history.has_number && !history.has_text
        });
        let (is_dressed_alike, is_sparse) = (self.learnt > 0 && self.is_dressed_alike(row), self.is_sparse(row));
        let label = cells().find(|cell| cell.is_text());
        let signs = [
            self.lacks_formula(row),
            has_text_for_number && (!is_dressed_alike || is_sparse),
            own_merges.len() < usual_merges.len(),
            label.is_some_and(|cell| self.is_label(cell)),
        ];
        let mut oddities = signs.into_iter().filter(|&sign| sign).count();
        // One row alone does not say how the others look, since the first often has a look of its own.
        let knows_looks = self.learnt > 1 || (self.learnt == 1 && (oddities > 0 || is_sparse));
        if knows_looks && (cells().all(|cell| self.looks_new(cell)) || label.is_some_and(|cell| self.looks_new(cell))) {
            oddities += 1;
        }
        match (oddities, is_sparse) {
            (0, true) if !is_dressed_alike => RowLikeness::Sparse,
            (0, _) => RowLikeness::Alike,
            (1, false) => RowLikeness::Odd,
            _ => RowLikeness::Unlike,
        }
    }

    /// Whether it has no formula in a column where every row so far has one.
    fn lacks_formula(&self, row: &XmlRow) -> bool {
        self.header.columns().zip(&self.columns).any(|(column, history)| {
            let is_always = history.has_formula && !(history.has_text || history.has_number || history.has_blank);
            let cell = row.cell(column).filter(|cell| cell.has_content());
            is_always && cell.map_or(self.learnt > 1, |cell| cell.formula.is_none())
        })
    }

    /// Whether it lacks at least half of the values that every row so far has, and is not just prepared with formulas.
    fn is_sparse(&self, row: &XmlRow) -> bool {
        let is_usual = |column: &u16| !self.history(*column).has_blank && !self.history(*column).has_formula;
        let usual = || self.header.columns().filter(is_usual);
        let missing = usual().filter(|&column| !row.cell(column).is_some_and(RowCellXml::has_content)).count();
        let is_prepared = |cell: &RowCellXml| cell.formula.is_some() && self.history(cell.column).has_formula;
        missing > 0
            && missing * 2 >= usual().count()
            && !row.cells.iter().filter(|cell| cell.has_content()).all(is_prepared)
    }

    /// A new bottom border does not count, since the last row of a box has one.
    fn looks_new(&self, cell: &RowCellXml) -> bool {
        let (own, known) = (self.looks.of(cell.style), &self.history(cell.column).looks);
        known.iter().all(|look| look.font != own.font)
            || (self.learnt > 1 && known.iter().all(|look| look.fill != own.fill))
            || (own.border == 0 && known.iter().all(|look| look.border > 0))
            || (own.has_top_border && known.iter().all(|look| !look.has_top_border))
            || (own.is_right_aligned && cell.is_text() && known.iter().all(|look| !look.is_right_aligned))
    }

    /// Whether the text reads as the label of a line under a list: `TotalRange`, or `Signed:`.
    fn is_label(&self, cell: &RowCellXml) -> bool {
        cell.with_value(self.strings, |value| {
            let Some(Scalar::Text(text)) = value else { return false };
            let is_it = |word: &&str| text.trim().eq_ignore_ascii_case(word);
            text.trim_end().ends_with(':') || ["total", "totals", "subtotal", "grand total", "sum"].iter().any(is_it)
        })
    }

    /// A total has a formula that the rows above lack, and that reads them.
    fn as_total(&self, row: &XmlRow, formulas: &[(u16, FormulaText)]) -> Option<TotalRange> {
        let (top, own_row) = (self.header.end, row.index);
        let repeats = |(column, formula): &(u16, FormulaText)| {
            let last = self.history(*column).formula.as_ref();
            last.is_some_and(|(row, last)| last.is_repeated_by(formula, i64::from(own_row - row)))
        };
        let has_data = row.cells.iter().any(|cell| {
            let is_usual = self.learnt == 0 || self.history(cell.column).has_number;
            cell.formula.is_none() && cell.has_value() && !cell.is_text() && is_usual
        });
        let goes_on = formulas.iter().any(repeats);
        let mut total = None;
        for (column, formula) in formulas.iter().filter(|formula| !repeats(formula)) {
            let above = self.read_above(formula, own_row);
            let reads_own_row = formula.areas_on(self.sheet).any(|(_, area)| {
                !area.is_whole_columns() && area.rows().contains(&own_row) && area.columns() != (*column..=*column)
            });
            let sums = |in_own_column: bool| {
                above.iter().any(|(area, is_range)| {
                    *is_range && area.first.row <= top && (!in_own_column || area.columns().contains(column))
                })
            };
            let is_running = formula
                .areas_on(self.sheet)
                .any(|(_, area)| area.height() > 1 && area.first.row <= top && area.last.row == own_row);
            let is_total = match has_data {
                // Its range may be one that only a calculation gives.
                false if above.is_empty() => own_row > top && !reads_own_row && !goes_on && adds_up(formula),
                _ if above.is_empty() || is_running || is_counter(formula, *column) => false,
                true => sums(true) && !reads_own_row && own_row > top,
                false if own_row == top => sums(true) && !reads_own_row,
                false => sums(false) || self.listed_end(&above).is_some() || !(goes_on || reads_own_row),
            };
            if is_total {
                let ranges = above.iter().filter(|(area, is_range)| *is_range && area.first.row <= top);
                let end = ranges.map(|(area, _)| area.last.row + 1).max().or(self.listed_end(&above));
                let covered_end = end.max(total.and_then(|other: TotalRange| other.covered_end));
                total = Some(TotalRange { row: own_row, covered_end });
            }
        }
        total
    }

    /// What a formula of `row` reads of the list above it, and whether each is read as a range.
    fn read_above(&self, formula: &FormulaText, row: u32) -> Vec<(Area, bool)> {
        let cells = formula.areas_on(self.sheet).map(|(index, mut area)| {
            let mention = &formula.mentions[index];
            if formula.is_anchor(index) && area.last.row < row {
                area.last.row = row - 1;
            }
            (area, mention.is_summed || mention.reference.last.is_some() || formula.is_anchor(index))
        });
        let named = formula.words().filter(|_| !self.names.is_empty()).filter_map(|word| {
            let word = folded(word);
            self.names.iter().find(|(name, _)| *name == word).map(|&(_, area)| (area, true))
        });
        let is_above = |(area, _): &(Area, bool)| {
            self.is_across(area) && area.first.row >= self.header.first.row && area.last.row < row
        };
        let is_in_rows =
            |(area, is_range): &(Area, bool)| area.last.row >= self.header.end || (*is_range && row == self.header.end);
        let mut above: Vec<_> = cells.chain(named).filter(is_above).filter(is_in_rows).collect();
        // In `SUM(B2,B3)` the last cell only looks like all that is summed.
        if above.len() > 1 && above.iter().all(|(area, _)| area.height() == 1 && area.width() == 1) {
            for (_, is_range) in &mut above {
                *is_range = false;
            }
        }
        above
    }

    /// The end of the rows from the first on that `cells` has one by one, if they are several.
    fn listed_end(&self, cells: &[(Area, bool)]) -> Option<u32> {
        let top = self.header.end;
        (top..).find(|&row| !cells.iter().any(|(area, _)| area.first.row == row)).filter(|&end| end > top + 1)
    }

    fn is_across(&self, area: &Area) -> bool {
        area.first.column <= self.header.right && area.last.column >= self.header.first.column
    }

    /// The first row under the samples. An append deletes nothing, so it has fewer doubts.
    pub(super) fn end(&self, is_append: bool) -> Result<u32, Doubt> {
        let top = self.header.end;
        let total_row = self.total.as_ref().map(|total| total.row);
        if total_row == Some(top) {
            return Ok(top);
        }
        let last_line = self.lines.last().map_or(top, |line| line.row + 1);
        let named = self.names.iter().map(|(_, area)| area).filter(|area| {
            self.is_across(area)
                && (self.header.first.row..=top).contains(&area.first.row)
                && (top + 1..last_line).contains(&area.last.row)
        });
        let named_end = named.map(|area| area.last.row + 1).max();
        let covered_end = self.total.as_ref().and_then(|total| total.covered_end).or(named_end);
        let count = match covered_end {
            Some(end) => self.lines.partition_point(|line| line.row < end),
            None => self.unbroken(0, top).len(),
        };
        let run = &self.lines[..count];
        let is_sample = |line: &ListLine| match line.likeness {
            RowLikeness::Alike => true,
            RowLikeness::Sparse => is_append || covered_end.is_some(),
            RowLikeness::Odd => covered_end.is_some(),
            _ => false,
        };
        let (samples, rest) = run.split_at(run.iter().rposition(is_sample).map_or(0, |last| last + 1));
        let prepared = rest.iter().take_while(|line| line.likeness == RowLikeness::Prepared).count();
        let (samples, rest) = run.split_at(samples.len() + prepared);
        let end_of = |lines: &[ListLine]| lines.last().map_or(top + 1, |line| line.row + 1);
        let end = end_of(samples);
        if let Some(heading) = samples.iter().find(|line| line.likeness == RowLikeness::SetApart && !is_append) {
            return Err(Doubt { kept: heading.row, replaced: end });
        } else if let Some(next) = rest.first() {
            return if next.likeness.is_foreign() { Ok(end) } else { Err(Doubt { kept: end, replaced: end_of(rest) }) };
        }
        let Some(next) = self.lines[count..].iter().position(|line| line.likeness != RowLikeness::Prepared) else {
            return Ok(end);
        };
        let next_row = self.lines[count + next].row;
        let alike = self.unbroken(count + next, next_row);
        let alike =
            &alike[..alike.iter().take_while(|line| line.likeness == RowLikeness::Alike && line.is_full).count()];
        let is_doubtful = match covered_end {
            Some(_) => next_row == end && alike.len() > MOST_UNCOVERED,
            None => !is_append && next_row <= end + WIDEST_GAP && !alike.is_empty(),
        };
        if is_doubtful { Err(Doubt { kept: end, replaced: end_of(alike) }) } else { Ok(end) }
    }

    /// The lines from `index` on that have content, and fill the rows from `row` on without a gap.
    fn unbroken(&self, index: usize, row: u32) -> &[ListLine] {
        let is_next = |(line, row): &(&ListLine, u32)| line.row == *row && line.likeness != RowLikeness::Prepared;
        &self.lines[index..index + self.lines[index..].iter().zip(row..).take_while(is_next).count()]
    }
}

/// Whether the formula as a whole is a function that sums up, and not of typed numbers or of its own table row.
fn adds_up(formula: &FormulaText) -> bool {
    let text = formula.text().to_uppercase();
    let Some((function, arguments)) = text.split_once('(') else { return false };
    ["SUM", "SUBTOTAL", "AGGREGATE", "AVERAGE", "COUNT", "COUNTA", "MIN", "MAX", "SUMPRODUCT"].contains(&function)
        && arguments.contains(char::is_alphabetic)
        && !arguments.contains("#THIS ROW")
        && formula.mentions.iter().all(|mention| mention.owner.is_empty() && !mention.is_foreign)
}

/// Whether the formula counts on from its own column, as `A2+1`, `A2+7` and `MAX(A$1:A2)+1` do.
fn is_counter(formula: &FormulaText, column: u16) -> bool {
    let [only] = &formula.mentions[..] else { return false };
    let step = formula.rest.rsplit_once('+').and_then(|(_, step)| step.trim().parse::<u32>().ok());
    only.reference.area().columns() == (column..=column)
        && step.is_some_and(|step| step == 1 || (only.reference.last.is_none() && !only.is_summed))
}
