//! The names of a table's columns, and the title above them.

use std::borrow::Cow;

use foldhash::{HashMap, HashSet};

use crate::batch::{Batch, ColumnCells, RowShape};
use crate::spelling::unwrapped;

/// What stands above a header.
#[derive(Debug, Clone, Default)]
pub(crate) struct Heading {
    /// A line of text for each row.
    pub title: Vec<String>,
    /// If the last of those rows has labels over groups of columns, the label of each column.
    pub groups: Vec<String>,
}

/// One distinct, non-blank key for each position in a row, however wide the row.
#[derive(Debug, Clone, Default)]
pub(crate) struct Header {
    keys: Vec<String>,
    taken: HashSet<String>,
}

impl Header {
    /// Blank names at the end give no column until a value needs one: many files end each line with a delimiter.
    pub(crate) fn new(names: &[Cow<'_, str>]) -> Self {
        let width = names.iter().rposition(|name| !name.trim().is_empty()).map_or(0, |last| last + 1);
        let names = names[..width].iter().map(|name| unwrapped(name.trim()).unwrap_or(name).trim());
        let mut header = Self { keys: Vec::new(), taken: names.clone().map(str::to_owned).collect() };
        let mut uses = HashMap::<&str, usize>::default();
        for (position, name) in names.enumerate() {
            let count = uses.entry(name).and_modify(|count| *count += 1).or_insert(1);
            let key = match *count {
                _ if name.is_empty() => header.unnamed(position),
                1 => name.to_owned(),
                count => header.numbered(name, count),
            };
            header.taken.insert(key.clone());
            header.keys.push(key);
        }
        header
    }

    pub(crate) fn keys(&self) -> &[String] {
        &self.keys
    }

    pub(crate) fn key(&self, position: usize) -> String {
        self.keys.get(position).cloned().unwrap_or_else(|| self.unnamed(position))
    }

    /// Makes sure of keys for `width` columns.
    pub(crate) fn widen(&mut self, width: usize) {
        let added: Vec<_> = (self.keys.len()..width).map(|position| self.unnamed(position)).collect();
        self.keys.extend(added);
    }

    /// Turns positional rows into keyed ones. The batch may still have the keys of an earlier call.
    pub(crate) fn apply(&self, batch: &mut Batch) {
        let width = batch.width().max(self.keys.len());
        batch.keys.truncate(width);
        batch.keys.extend((batch.keys.len()..width).map(|position| self.key(position)));
        batch.rows.iter_mut().for_each(|row| row.shape = RowShape::Record);
    }

    fn unnamed(&self, position: usize) -> String {
        let name = format!("Column {}", position + 1);
        if self.taken.contains(&name) { self.numbered(&name, 2) } else { name }
    }

    fn numbered(&self, name: &str, from: usize) -> String {
        (from..).map(|count| format!("{name} ({count})")).find(|key| !self.taken.contains(key)).unwrap_or_default()
    }
}

/// The columns that positional rows have values for, from the row `first` on.
pub(crate) fn width(batch: &Batch, first: usize) -> usize {
    let has_value = |cells: &ColumnCells| cells.last_row().is_some_and(|last| last as usize >= first);
    batch.columns.iter().rposition(has_value).map_or(0, |last| last + 1)
}

/// The fields of a positional row as text, up to the last that has a value.
pub(crate) fn fields(batch: &Batch, row: usize) -> Vec<Cow<'_, str>> {
    let mut fields = Vec::with_capacity(batch.columns.len());
    for (field, cells) in batch.columns.iter().enumerate() {
        if let Some(content) = cells.get(row as u32) {
            fields.resize(field, "".into());
            fields.push(batch.value(content).to_text(&batch.text));
        }
    }
    fields
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keys_are_distinct_and_names_that_were_given_stay() {
        let header = Header::new(&["a", "", " a ", "a (2)", "a", "Column 2", "Column 9", ""].map(Cow::from));
        assert_eq!(header.keys(), ["a", "Column 2 (2)", "a (3)", "a (2)", "a (4)", "Column 2", "Column 9"]);
        assert_eq!([header.key(7), header.key(8)], ["Column 8", "Column 9 (2)"]);
    }
}
