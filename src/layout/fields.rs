//! A batch's values by the name of their column, whether or not a block lists that.

use foldhash::HashMap;

use super::convert::conformed;
use crate::batch::{Batch, RowCell, RowShape};
use crate::model::column::Column;
use crate::model::placeholders::replaced;
use crate::model::reference::Letters;
use crate::model::value::Value;

/// The field that has the values of the column or the key `name` in rows of this shape.
pub(super) fn field_named<'a>(
    name: &str,
    columns: impl Iterator<Item = &'a Column> + Clone,
    keys: &[String],
    shape: RowShape,
) -> Option<usize> {
    let find = |is_it: &dyn Fn(&Column) -> bool| columns.clone().enumerate().find(|(_, column)| is_it(column));
    let found = find(&|column| column.field() == name).or_else(|| find(&|column| column.caption() == name));
    match (shape, found) {
        (RowShape::Record, _) => keys.iter().position(|key| key == found.map_or(name, |(_, column)| column.field())),
        (RowShape::Columns, _) => found.map(|(index, _)| index),
        (RowShape::Array, Some((index, column))) => {
            column.has_position().then(|| columns.take(index).filter(|column| column.has_position()).count())
        }
        (RowShape::Array, None) => {
            Letters::position(name).filter(|_| columns.clone().all(|column| column.field().is_empty()))
        }
    }
}

/// The value of each row. `None` if the batch has no such field.
pub(super) fn values_named<'a>(
    name: &str,
    columns: impl Iterator<Item = &'a Column> + Clone,
    batch: &Batch,
) -> Option<Vec<Value>> {
    let (mut values, mut is_found) = (vec![Value::Blank; batch.rows.len()], false);
    for shape in [RowShape::Array, RowShape::Record, RowShape::Columns] {
        let is_used = || batch.rows.iter().any(|row| row.shape == shape);
        if let Some(field) = field_named(name, columns.clone(), &batch.keys, shape).filter(|_| is_used()) {
            batch.read_field(field, shape, &mut values);
            is_found = true;
        }
    }
    if let Some(kind) = columns.clone().find(|column| column.is_named(name)).and_then(|column| column.kind) {
        values.iter_mut().for_each(|value| *value = conformed(*value, &batch.text, Some(kind)).unwrap_or(*value));
    }
    is_found.then_some(values)
}

/// What words such as `{Customer}` stand for on one sheet: the values of its first row.
#[derive(Default)]
pub(crate) struct Placeholders {
    values: HashMap<String, Value>,
    pub(super) arena: String,
}

impl Placeholders {
    pub(super) fn new<'a>(
        columns: impl Iterator<Item = &'a Column> + Clone,
        batch: &'a Batch,
        (row, shape): (&[RowCell], RowShape),
    ) -> Self {
        let mut placeholders = Self::default();
        let mut add = |name: &str, field: Option<usize>, kind| {
            let cell = row.binary_search_by_key(&field, |cell| Some(cell.field.into())).map(|index| row[index]);
            let value = cell.map_or(Value::Blank, |cell| batch.value(cell.content));
            let value =
                conformed(value, &batch.text, kind).unwrap_or(value).moved(&batch.text, &mut placeholders.arena);
            placeholders.values.insert(name.to_owned(), value);
        };
        let keys: HashMap<&str, usize> = batch.keys.iter().map(String::as_str).zip(0..).collect();
        keys.iter().filter(|_| shape == RowShape::Record).for_each(|(key, &field)| add(key, Some(field), None));
        for (position, column) in columns.filter(|column| column.has_position()).enumerate() {
            let field = if shape == RowShape::Record { keys.get(column.field()).copied() } else { Some(position) };
            [column.caption(), column.field()].into_iter().for_each(|name| add(name, field, column.kind));
        }
        placeholders.values.remove("");
        placeholders
    }

    pub(super) fn is_empty(&self) -> bool {
        self.values.is_empty()
    }

    /// The value, if `text` is one word in braces and no more.
    pub(super) fn whole(&self, text: &str) -> Option<Value> {
        self.values.get(text.strip_prefix('{')?.strip_suffix('}')?).copied()
    }

    pub(crate) fn text(&self, word: &str) -> Option<String> {
        self.values.get(word).map(|value| value.to_text(&self.arena).into_owned())
    }

    pub(super) fn fill(&self, text: &str) -> String {
        replaced(text, |word| self.text(word))
    }
}
