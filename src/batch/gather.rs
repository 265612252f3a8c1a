//! Makes a batch of rows of others, in any order. Sorting and splitting are both this.

use std::borrow::Borrow;

use foldhash::HashMap;

use super::{Batch, CellType, ColumnCells, Entry, Vector};
use crate::cpu::prefetch;
use crate::model::value::Span;

/// How many rows ahead a cell's text is asked for, since rows come from all over their batches.
const AHEAD: usize = 12;

/// One row of one of several batches.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Pick {
    pub batch: u32,
    pub row: u32,
}

impl Batch {
    /// The batches number their fields alike, as [`align_keys`](Self::align_keys) leaves them. It gets no keys.
    pub(crate) fn gather(batches: &[impl Borrow<Self>], picks: &[Pick]) -> Self {
        let batches: Vec<&Self> = batches.iter().map(Borrow::borrow).collect();
        let rows = picks.iter().map(|pick| batches[pick.batch as usize].rows[pick.row as usize]).collect();
        let mut gathered = Self { rows, ..Self::default() };
        let (bytes, count) =
            batches.iter().fold((0, 1), |sum, batch| (sum.0 + batch.text.len(), sum.1 + batch.rows.len()));
        gathered.text.reserve(bytes / count * picks.len() * 9 / 8);
        let mut style_numbers = HashMap::default();
        for field in 0..batches.iter().map(|batch| batch.width()).max().unwrap_or(0) {
            let mut cells = pick_cells(&batches, field, picks);
            for vector in cells.vectors_mut() {
                gathered.adopt(vector, &batches, picks, &mut style_numbers);
            }
            gathered.columns.push(cells);
        }
        gathered
    }

    /// Copies what the cells have in the batches that they come from: text, details and styles.
    fn adopt(
        &mut self,
        Vector { cell_type, entries }: &mut Vector,
        batches: &[&Self],
        picks: &[Pick],
        style_numbers: &mut HashMap<(u32, u32), u32>,
    ) {
        let source = |entry: &Entry| batches[picks[entry.row as usize].batch as usize];
        match cell_type {
            CellType::Text | CellType::Digits => {
                for index in 0..entries.len() {
                    if let Some(later) = entries.get(index + AHEAD) {
                        prefetch(source(later).text.as_bytes(), later.span().start as usize);
                    }
                    let entry = &mut entries[index];
                    entry.set_span(Span::append(&mut self.text, entry.span().of(&source(entry).text)));
                }
            }
            CellType::Detailed => {
                for entry in entries.iter_mut() {
                    let (value, extras) = &source(entry).details[entry.detail()];
                    self.details.push((value.moved(&source(entry).text, &mut self.text), extras.clone()));
                    entry.set_detail(self.details.len() - 1);
                }
            }
            _ => {}
        }
        if batches.iter().all(|batch| batch.styles.is_empty()) {
            return;
        }
        for entry in entries.iter_mut().filter(|entry| entry.style > 0) {
            let style = &source(entry).styles[entry.style as usize - 1];
            entry.style = *style_numbers.entry((picks[entry.row as usize].batch, entry.style)).or_insert_with(|| {
                // Most batches have the same few styles.
                let known = self.styles.iter().take(32).position(|known| known == style);
                known.map_or_else(|| self.add_style(style.clone()), |index| index as u32 + 1)
            });
        }
    }
}

/// The cells of one field in their new rows. They still point into their own batches.
fn pick_cells(batches: &[&Batch], field: usize, picks: &[Pick]) -> ColumnCells {
    let full_vector = |batch: &&'_ Batch| -> Option<usize> {
        batch.columns.get(field)?.vectors().position(|vector| vector.entries.len() == batch.rows.len())
    };
    let full: Vec<Option<&Vector>> =
        batches.iter().map(|batch| full_vector(batch).and_then(|at| batch.columns[field].vectors().nth(at))).collect();
    let mut cells = ColumnCells::default();
    if let Some(Some(first)) = full.first()
        && full.iter().all(|vector| vector.is_some_and(|vector| vector.cell_type == first.cell_type))
    {
        let all: Vec<&[Entry]> = full.iter().flatten().map(|vector| &vector.entries[..]).collect();
        let picked =
            picks.iter().enumerate().map(|(row, pick)| all[pick.batch as usize][pick.row as usize].in_row(row as u32));
        cells.entries_mut(first.cell_type).extend(picked);
        return cells;
    }
    for (row, pick) in (0..).zip(picks) {
        let found = match full[pick.batch as usize] {
            Some(vector) => Some((vector.cell_type, vector.entries[pick.row as usize])),
            None => batches[pick.batch as usize].columns.get(field).and_then(|cells| cells.find(pick.row)),
        };
        if let Some((cell_type, entry)) = found {
            cells.push_entry(cell_type, entry.in_row(row));
        }
    }
    cells
}
