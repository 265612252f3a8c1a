//! The lines of a file that may stand above its header.

use crate::batch::Batch;
use crate::input::naming::header::fields;
use crate::spelling::header::{FieldText, TOP_ROWS, filled, is_sentence};

pub(crate) fn first_rows(batch: &Batch) -> Vec<Vec<FieldText<'_>>> {
    (0..batch.rows.len().min(TOP_ROWS)).map(|row| fields(batch, row)).collect()
}

/// The label over each column, if the row above the header has labels that each span some columns.
pub(crate) fn group_labels(batch: &Batch, header: usize) -> Vec<String> {
    let Some(mut labels) = header.checked_sub(1).map(|row| fields(batch, row)) else { return Vec::new() };
    let width = fields(batch, header).len();
    let is_spread = labels.len() > filled(&labels) && labels.len() <= width;
    if !is_spread || filled(&labels) < 2 || is_sentence(&labels) {
        return Vec::new();
    }
    labels.resize(width, "".into());
    let spread = |last: &mut String, label: FieldText<'_>| {
        if !label.trim().is_empty() {
            label.trim().clone_into(last);
        }
        Some(last.clone())
    };
    labels.into_iter().scan(String::new(), spread).collect()
}

pub(crate) fn follows_blank_line(batch: &Batch, row: usize) -> bool {
    let before = &batch.text[..batch.rows[row].offset as usize];
    let gap = &before[before.trim_end().len()..];
    gap.matches('\n').count().max(gap.matches('\r').count()) > 1
}
