//! Turns columns of cells into the segments that the writer goes through row by row.

mod details;
mod filled;

use foldhash::HashMap;

use self::filled::FilledFormula;

use super::markup::{self, AroundValue, BARE_START, CellForm, Fragment};

use super::track::{LastSegment, Markup, Model, PADDING, Segment, SegmentRow, Segments, Track, XmlValue};
use super::values::{PrintedValue, ValueText, digits};
use super::{CellFormat, RowFormat, SheetRows, StoredDetail};
use crate::batch::{CellType, Entry, Vector};
use crate::cpu::{prefetch, with_best_instructions};
use crate::engine::strings::Lookup;
use crate::engine::styles::Xf;
use crate::engine::width::WidthMeasure;
use crate::model::kind::NumberKind;
use crate::model::reference::{Area, Place};

/// The first tracks of every chunk.
const FIRST_ROW: u32 = 0;
const PLAIN_ROW: u32 = 1;
const FORMATTED_ROW: u32 = 2;
const END: u32 = 3;
/// The first markups.
const ROW_MARKUP: u32 = 0;
const NO_MARKUP: u32 = 1;
const FORMULA_MIDDLE: u32 = 2;
/// One for each form of a result.
const FORMULA_ENDS: u32 = 3;

/// Makes the segments of one chunk after another, and keeps the markup that they had.
#[derive(Default)]
pub(super) struct SegmentBuilder {
    pub segments: Segments,
    markups: Vec<Markup>,
    /// By sheet column.
    cell_starts: Vec<Fragment<16>>,
    /// By cell format and form: the id of its markup or 0, and the last track that had it, in whatever chunk.
    known: Vec<(u32, u32)>,
    /// The ids of the markups that hold parts of formulas, by whether they follow a row number and have numerals too.
    formula_markups: HashMap<(AroundValue, [bool; 2]), u32>,
    /// For each row, the place of its next segment.
    next: Vec<u32>,
    /// With `compact`, the column of each track for cells, and whether the next track is for those without a reference.
    columns_by_track: Vec<Option<(u16, bool)>>,
}

/// What a chunk's cells add to their sheet.
pub(super) struct Measurements {
    /// The widest content of each column.
    pub widths: Vec<u32>,
    /// The smallest area that holds the cells.
    pub used: Option<Area>,
}

/// What the cells of one column need.
#[derive(Clone, Copy)]
struct ColumnContext<'a> {
    column: u16,
    first_track: u32,
    /// Where the text that their spans count from starts.
    base: u32,
    lookup: Option<&'a Lookup>,
    measures: &'a [WidthMeasure],
    references: References,
}

/// Which of a column's cells have their reference.
#[derive(Clone, Copy, PartialEq)]
enum References {
    All,
    /// Those that follow no cell.
    AfterGaps,
    /// The column to its left has a cell in every row.
    None,
}

impl SegmentBuilder {
    /// With `compact`, a cell that follows another has no reference.
    #[inline(always)]
    pub(super) fn build(
        &mut self,
        rows: &SheetRows,
        text: &mut ValueText,
        measures: &[WidthMeasure],
        compact: bool,
    ) -> Measurements {
        if self.formula_markups.len() > 1 << 12 {
            *self = Self::default();
        }
        let single_base = text.bytes.len() as u32;
        let mut layers = vec![(&rows.batch, 0)];
        for cells in rows.layers().skip(1) {
            layers.push((cells, text.bytes.len() as u32));
            text.bytes.extend_from_slice(cells.text.as_bytes());
        }
        text.bytes.extend([0; PADDING]);
        self.known.resize(self.known.len().max(measures.len() * CellForm::COUNT), (0, 0));
        self.columns_by_track.clear();
        self.start_tracks();
        self.start_rows(rows, text);
        let (mut widths, mut used, mut left_count) = (vec![0; rows.width().into()], None, rows.rows.len());
        for (column, widest) in (0..).zip(&mut widths) {
            let first_track = self.segments.tracks.len() as u32;
            let references = match std::mem::take(&mut left_count) {
                _ if !compact => References::All,
                count if count == rows.rows.len() => References::None,
                _ => References::AfterGaps,
            };
            for &(all_cells, base) in &layers {
                let lookup = all_cells.lookups.get(usize::from(column)).and_then(Option::as_ref);
                let context = ColumnContext { column, first_track, base, lookup, measures, references };
                let Some(cells) = all_cells.columns.get(usize::from(column)) else { continue };
                for vector @ Vector { cell_type, entries } in cells.vectors() {
                    left_count += entries.len();
                    let [first, last] =
                        [0, entries.len() - 1].map(|at| Place::new(rows.rows[entries[at].row as usize], column));
                    used = Some(Area { first, last }.joined(used));
                    *widest = u32::max(
                        *widest,
                        match cell_type {
                            CellType::Detailed => {
                                let context = ColumnContext { base: single_base, ..context };
                                match FilledFormula::new(entries, rows) {
                                    Some(formula) => {
                                        self.add_filled((&formula, entries), rows, all_cells, context, text)
                                    }
                                    None => self.add_details(entries, rows, all_cells, context, text),
                                }
                            }
                            _ => self.add_values(vector, &context, text),
                        },
                    );
                }
            }
        }
        self.drop_references();
        self.segments.markups = self.markups.len();
        self.segments.has_formulas = rows.details.iter().any(|detail| matches!(detail, StoredDetail::Formula(..)));
        text.bytes.extend([0; PADDING]);
        Measurements { widths, used }
    }

    /// Leaves only the first tracks, and has them forget the last chunk.
    fn start_tracks(&mut self) {
        if self.markups.is_empty() {
            self.add_first_tracks();
        }
        self.segments.tracks.truncate(END as usize + 1);
        self.segments.tracks.iter_mut().for_each(|track| track.last = LastSegment::NONE);
    }

    fn add_first_tracks(&mut self) {
        let [start, open, end] = markup::row(RowFormat::default());
        let closes: [(&[u8], bool); 3] = [(&open, true), (&[], false), (&[], true)];
        self.markups.extend(closes.map(|(close, follows_number)| Markup::new(&[], close, follows_number, false)));
        for form in details::RESULT_FORMS {
            let [open, close] = markup::formula_end(form);
            self.markups.push(Markup::new(&open, &close, false, form.is_numeric()));
        }
        let later = [&end[..], &start].concat();
        for (start, markup) in [(&start, ROW_MARKUP), (&later, ROW_MARKUP), (&later, ROW_MARKUP), (&end, NO_MARKUP)] {
            self.add_track(Fragment::new(start), markup);
        }
        // Its value is always equal to the one above, so it needs no second repeat.
        self.segments.tracks[PLAIN_ROW as usize].model = Model::Above;
    }

    /// Finds each row's place among the segments, and puts its start there.
    fn start_rows(&mut self, rows: &SheetRows, text: &mut ValueText) {
        self.count_segments(rows);
        let Segments { list, rows: written, .. } = &mut self.segments;
        let total = self.next.iter().sum::<u32>() as usize + self.next.len() + 1;
        list.resize(list.len().max(total), Segment { value: XmlValue::EMPTY, track: 0 });
        written.clear();
        let (mut at, mut first, mut formats) =
            (0, 0, vec![(RowFormat::default(), Segment { value: XmlValue::EMPTY, track: PLAIN_ROW })]);
        for &(format, end) in &rows.row_formats {
            let known = formats.iter().find(|(known, _)| *known == format).map(|&(_, start)| start);
            let Segment { value, track } = known.unwrap_or_else(|| self.row_start(format, &mut formats, text));
            let Segments { list, rows: written, .. } = &mut self.segments;
            for (index, next) in rows.rows[first..end].iter().zip(&mut self.next[first..end]) {
                if *next > 0 || value.len > 0 {
                    list[at as usize] = Segment { value, track: if at == 0 { FIRST_ROW } else { track } };
                    let end = at + 1 + std::mem::replace(next, at + 1);
                    written.push(SegmentRow { number: digits(index + 1), start: at, end });
                    at = end;
                }
            }
            first = end;
        }
        if let Some(last) = self.segments.rows.last_mut() {
            self.segments.list[at as usize] = Segment { value: XmlValue::EMPTY, track: END };
            last.end += 1;
        }
    }

    /// The first few formats get a track each, whose value never changes, so that their rows are as fast as plain ones.
    fn row_start(
        &mut self,
        format: RowFormat,
        formats: &mut Vec<(RowFormat, Segment)>,
        text: &mut ValueText,
    ) -> Segment {
        const OWN_TRACKS: usize = 8;
        // The quote after the last attribute and the bracket are the row's closing markup.
        let [_, open, _] = markup::row(format);
        let value = text.add(&open[..open.len() - 2]);
        if formats.len() > OWN_TRACKS {
            return Segment { value, track: FORMATTED_ROW };
        }
        let track = self.add_track(self.segments.tracks[PLAIN_ROW as usize].start, ROW_MARKUP);
        self.segments.tracks[track as usize].model = Model::Above;
        formats.push((format, Segment { value, track }));
        Segment { value, track }
    }

    /// Leaves in `next` how many segments the cells of each row have.
    fn count_segments(&mut self, rows: &SheetRows) {
        self.next.clear();
        self.next.resize(rows.rows.len(), 0);
        let (columns, mut in_every_row) = (rows.layers().flat_map(|cells| &cells.columns), 0);
        for Vector { cell_type, entries } in columns.flat_map(|cells| cells.vectors()) {
            match cell_type {
                CellType::Detailed => {
                    let filled = FilledFormula::new(entries, rows).map(|formula| formula.segment_count());
                    for (index, entry) in entries.iter().enumerate() {
                        self.next[entry.row as usize] +=
                            filled.unwrap_or_else(|| details::segment_count(entries, index, rows));
                    }
                }
                _ if entries.len() == rows.rows.len() => in_every_row += 1,
                _ => entries.iter().for_each(|entry| self.next[entry.row as usize] += 1),
            }
        }
        self.next.iter_mut().for_each(|count| *count += in_every_row);
    }

    fn drop_references(&mut self) {
        if !self.columns_by_track.iter().flatten().any(|&(_, has_twin)| has_twin) {
            return;
        }
        for row in &self.segments.rows {
            let mut next_column = 0;
            for segment in &mut self.segments.list[row.start as usize..row.end as usize] {
                if let Some(&Some((column, has_twin))) = self.columns_by_track.get(segment.track as usize) {
                    segment.track += u32::from(has_twin & (std::mem::replace(&mut next_column, column + 1) == column));
                }
            }
        }
    }

    fn add_track(&mut self, start: Fragment<16>, markup: u32) -> u32 {
        self.segments.tracks.push(Track::new(start, self.markups[markup as usize], markup));
        self.segments.tracks.len() as u32 - 1
    }

    /// The track of the column's cells in this format and form.
    #[inline(always)]
    fn track(&mut self, xf: Xf, form: CellForm, context: &ColumnContext<'_>) -> u32 {
        // The same markup without a reference has the next id.
        let (markup, track) = self.known[usize::from(xf.0) * CellForm::COUNT + form as usize];
        let has_it = |found: &Track| found.markup_id.wrapping_sub(markup) <= 1 && track >= context.first_track;
        if self.segments.tracks.get(track as usize).is_some_and(has_it) {
            track
        } else {
            self.add_cell_track(xf, form, context.column, context.references)
        }
    }

    #[cold]
    fn add_cell_track(&mut self, xf: Xf, form: CellForm, column: u16, references: References) -> u32 {
        let index = usize::from(xf.0) * CellForm::COUNT + form as usize;
        if self.known[index].0 == 0 {
            let [open, close] = markup::cell(xf, form);
            self.known[index].0 = self.markups.len() as u32;
            self.markups.push(Markup::new(&open, &close, true, form.is_numeric()));
            self.markups.push(Markup::new(&open[1..], &close, false, form.is_numeric()));
        }
        self.cell_starts.extend((self.cell_starts.len() as u16..=column).map(markup::cell_start));
        let (start, markup) = (self.cell_starts[usize::from(column)], self.known[index].0);
        let track = self.segments.tracks.len() as u32;
        self.known[index].1 = track;
        if references != References::None {
            self.add_track(start, markup);
        }
        if references != References::All {
            self.columns_by_track.resize(track as usize, None);
            self.columns_by_track.push(Some((column, references == References::AfterGaps)));
            self.add_track(Fragment { len: BARE_START, ..start }, markup + 1);
        }
        track
    }

    /// Returns the width of the widest. Each common type gets a loop of its own.
    fn add_values(&mut self, vector: &Vector, context: &ColumnContext<'_>, text: &mut ValueText) -> u32 {
        macro_rules! add_each {
            ($cell_type:expr) => {
                add_each!($cell_type, |_| None)
            };
            ($cell_type:expr, $ready:expr) => {
                with_best_instructions(
                    #[inline(always)]
                    || self.add_each(&vector.entries, $cell_type, $ready, context, text),
                )
            };
        }
        match (vector.cell_type, context.lookup) {
            (CellType::Digits, _) => add_each!(CellType::Digits),
            (CellType::Bool, _) => add_each!(CellType::Bool),
            (CellType::Number(_), _) => add_each!(CellType::Number(NumberKind::Plain)),
            (CellType::Text, Some(Lookup { found, .. })) => {
                let found = found.as_slice();
                add_each!(CellType::Text, move |index| found.get(index)?.map(PrintedValue::from))
            }
            (CellType::Text, None) => add_each!(CellType::Text),
            (other, _) => add_each!(other),
        }
    }

    /// `ready` gives the value at an index, if that is printed already.
    #[inline(always)]
    fn add_each(
        &mut self,
        entries: &[Entry],
        cell_type: CellType,
        ready: impl Fn(usize) -> Option<PrintedValue>,
        context: &ColumnContext<'_>,
        text: &mut ValueText,
    ) -> u32 {
        let (mut list, mut next) = (std::mem::take(&mut self.segments.list), std::mem::take(&mut self.next));
        let (segments, places, base) = (list.as_mut_slice(), next.as_mut_slice(), context.base);
        let (mut widest, mut index) = (0, 0);
        while let Some(&Entry { style, .. }) = entries.get(index) {
            let (CellFormat { xf, fit }, first) = (CellFormat::unpack(style), index);
            let (mut largest, mut track) = (PrintedValue { form: CellForm::Array, value: XmlValue::EMPTY, size: 0 }, 0);
            while let Some(entry) = entries.get(index).filter(|entry| entry.style == style) {
                // Another core may have filled the column.
                prefetch(entries, index + 48);
                let printed = match ready(index) {
                    Some(printed) => printed,
                    None => text.print(entry.value(cell_type), base),
                };
                if printed.form != largest.form {
                    (largest.form, track) = (printed.form, self.track(xf, printed.form, context));
                }
                largest.size = largest.size.max(printed.size);
                place(segments, &mut places[entry.row as usize], Segment { value: printed.value, track });
                index += 1;
            }
            let values = entries[first..index].iter().map(|entry| entry.value(cell_type));
            let width = text.width(largest, values, base, &context.measures[usize::from(xf.0)]);
            widest = widest.max(fit.of_value(width, false));
        }
        (self.segments.list, self.next) = (list, next);
        widest
    }
}

#[inline(always)]
fn place(segments: &mut [Segment], next: &mut u32, segment: Segment) {
    prefetch(segments, *next as usize + 16);
    segments[*next as usize] = segment;
    *next += 1;
}
