//! A batch's values by the name of their column, whether or not a block lists that.

use crate::batch::{Batch, CellType, RowError, RowShape, Vector};
use crate::error::Error;
use crate::layout::convert::{add_currencies, as_quantity, conformed, mismatch};
use crate::layout::{Placeholders, too_long};
use crate::model::block::Block;
use crate::model::cell::Extras;
use crate::model::column::{Column, find_column};
use crate::model::currency::Currencies;
use crate::model::kind::Type;
use crate::model::limits::{CELL_TEXT, check_length};
use crate::model::quantities::Quantities;
use crate::model::reference::Letters;
use crate::model::value::Value;

/// What a block says of the fields of its rows.
#[derive(Default)]
pub(crate) struct Fields {
    pub columns: Vec<Column>,
    /// Whether those are all its columns, in their order.
    pub are_all: bool,
    types: Vec<(String, Type)>,
    quantities: Quantities,
}

/// The cells of a field that are more than a value, each with its row.
fn details(batch: &Batch, field: usize) -> impl Iterator<Item = (usize, Value, &Extras)> {
    let entries = batch.columns.get(field).map_or(&[][..], |cells| cells.entries(CellType::Detailed));
    entries.iter().filter_map(|entry| {
        let (value, extras) = &batch.details[entry.detail()];
        Some((entry.row as usize, *value, extras.as_deref()?))
    })
}

impl Fields {
    pub(crate) fn new(block: &Block) -> Self {
        let are_all = block.columns.is_some() && !block.all_columns;
        let (types, quantities) = (block.types.clone(), block.quantities.clone());
        Self { columns: block.listed_columns().cloned().collect(), are_all, types, quantities }
    }

    /// The listed column with this key, or failing that this header.
    pub(crate) fn column(&self, name: &str) -> Option<(usize, &Column)> {
        let find = |is_it: &dyn Fn(&Column) -> bool| self.columns.iter().enumerate().find(|(_, column)| is_it(column));
        find(&|column| column.field() == name).or_else(|| find(&|column| column.caption() == name))
    }

    /// The key of the column that `name` means to the formula of the column `own`. It is that of no other column.
    pub(super) fn meant<'a>(&'a self, name: &'a str, own: Option<&Column>) -> Result<&'a str, Error> {
        let (names, groups) = (self.columns.iter().map(Column::names), own.map_or(&[][..], |own| &own.group.0));
        let Some(index) = find_column(name, names.clone(), groups)? else { return Ok(name) };
        let key = self.columns[index].field();
        find_column(key, names, &[]).map(|_| key)
    }

    /// Adds those of the amounts in a column that is added up.
    pub(crate) fn add_currencies(&self, name: &str, batch: &Batch, currencies: &mut Currencies) {
        let field = self.field(name, batch, batch.shape().unwrap_or(RowShape::Record));
        if let Some(cells) = field.and_then(|field| batch.columns.get(field)) {
            add_currencies(cells, batch, true, currencies);
        }
    }

    /// The key of the column `name` in records.
    pub(crate) fn key<'a>(&'a self, name: &'a str) -> &'a str {
        self.column(name).map_or(name, |(_, column)| column.field())
    }

    pub(crate) fn kind(&self, name: &str) -> Option<Type> {
        let declared = || self.types.iter().rfind(|(key, _)| key == name).map(|&(_, kind)| kind);
        self.column(name).and_then(|(_, column)| column.kind).or_else(declared)
    }

    /// The field that has the values of the column or the key `name` in rows of this shape.
    pub(crate) fn field(&self, name: &str, batch: &Batch, shape: RowShape) -> Option<usize> {
        match (shape, self.column(name)) {
            (RowShape::Record, _) => batch.keys.iter().position(|key| key == self.key(name)),
            (RowShape::Array, Some((index, column))) => column
                .has_position()
                .then(|| self.columns[..index].iter().filter(|column| column.has_position()).count()),
            (RowShape::Array, None) => {
                let is_unnamed = self.columns.iter().all(|column| column.field().is_empty());
                Letters::position(name).filter(|&position| is_unnamed && position < batch.width())
            }
        }
    }

    /// The value of each row, in its column's type. `None` if the batch has no such field.
    pub(crate) fn values(&self, name: &str, batch: &Batch) -> Option<Vec<Value>> {
        let (mut values, mut is_found) = (vec![Value::Blank; batch.rows.len()], false);
        for shape in [RowShape::Array, RowShape::Record] {
            let is_used = || batch.rows.iter().any(|row| row.shape == shape);
            if let Some(field) = self.field(name, batch, shape).filter(|_| is_used()) {
                batch.read_field(field, shape, &mut values);
                for (row, value, extras) in details(batch, field).filter(|&(row, ..)| batch.rows[row].shape == shape) {
                    values[row] = conformed(value, &batch.text, extras.kind).unwrap_or(value);
                }
                is_found = true;
            }
        }
        let (kind, column) = (self.kind(name), self.column(name).map(|(_, column)| column));
        let is_quantity = kind.is_none()
            && (self.quantities.has_name(name) || column.is_some_and(|column| self.quantities.has(column)));
        for value in &mut values {
            let meant = if is_quantity { as_quantity(*value, &batch.text) } else { *value };
            *value = conformed(meant, &batch.text, kind).unwrap_or(meant);
        }
        is_found.then_some(values)
    }

    /// Whether some cell of the column has a formula of its own, and no value for it.
    pub(super) fn has_open_formula(&self, name: &str, batch: &Batch) -> bool {
        let field = self.field(name, batch, RowShape::Array);
        field.is_some_and(|field| {
            details(batch, field).any(|(_, value, extras)| value == Value::Blank && extras.formula.is_some())
        })
    }

    /// The type of each of the first `width` fields of a list, or of each field of a record with these `keys`.
    pub(crate) fn kinds(&self, shape: RowShape, keys: &[String], width: usize) -> Vec<Option<Type>> {
        let mut kinds: Vec<_> = match shape {
            RowShape::Array => {
                self.columns.iter().filter(|column| column.has_position()).map(|column| column.kind).collect()
            }
            RowShape::Record => return keys.iter().map(|key| self.kind(key)).collect(),
        };
        kinds.resize(kinds.len().max(width), None);
        kinds
    }

    /// Finds a value that the layout would refuse, while its place in the input is still known.
    pub(crate) fn check(&self, batch: &Batch, truncates: bool) -> Result<(), RowError> {
        let positions: Vec<&Column> = self.columns.iter().filter(|column| column.has_position()).collect();
        let mut refusals = Vec::new();
        for (field, cells) in batch.columns.iter().enumerate().filter(|(_, cells)| !cells.is_empty()) {
            let key = batch.keys.get(field).map(String::as_str);
            let kinds = [positions.get(field).and_then(|column| column.kind), key.and_then(|key| self.kind(key))];
            let is_written =
                |shape| shape == RowShape::Array || !self.are_all || key.is_some_and(|key| self.column(key).is_some());
            let refusal = |value: Value, row: u32| -> Option<Error> {
                let shape = Some(batch.rows[row as usize].shape).filter(|&shape| is_written(shape))?;
                let kind = kinds[usize::from(shape == RowShape::Record)]
                    .filter(|&kind| conformed(value, &batch.text, Some(kind)).is_none());
                let text = if let (Value::Text(span), false) = (value, truncates || kinds.contains(&Some(Type::Image)))
                {
                    span.of(&batch.text)
                } else {
                    ""
                };
                let length = || check_length("a cell", text, CELL_TEXT).err().map(too_long);
                kind.and_then(|kind| mismatch(value, &batch.text, kind)).or_else(length)
            };
            for Vector { cell_type, entries } in cells.vectors() {
                let suspects = match cell_type {
                    CellType::Text
                        if kinds == [None; 2] && entries.iter().all(|entry| entry.span().len as usize <= CELL_TEXT) =>
                    {
                        &[]
                    }
                    CellType::Text => &entries[..],
                    CellType::Digits | CellType::Number(_)
                        if kinds.iter().any(|kind| matches!(kind, Some(Type::Boolean | Type::Checkbox))) =>
                    {
                        &entries[..]
                    }
                    CellType::Detailed => &[],
                    // For the others, the type alone decides.
                    _ => &entries[..1],
                };
                let found = suspects
                    .iter()
                    .find_map(|entry| Some((entry.row, field, refusal(entry.value(*cell_type), entry.row)?)));
                refusals.extend(found);
            }
        }
        match refusals.into_iter().min_by_key(|&(row, field, _)| (row, field)) {
            Some((row, field, error)) => Err(RowError { error, row: Some(row as usize), field: Some(field as u16) }),
            None => Ok(()),
        }
    }

    /// Adds the values of the batch's first row, or blanks if it has none.
    pub(super) fn add_placeholders(&self, batch: &Batch, placeholders: &mut Placeholders) {
        let is_record = batch.rows.first().is_none_or(|row| row.shape == RowShape::Record);
        let mut add = |name: &str, field: Option<usize>, kind| {
            let content = field.and_then(|field| batch.columns.get(field)?.get(0));
            let value = content.map_or(Value::Blank, |content| batch.value(content));
            placeholders.insert(name, conformed(value, &batch.text, kind).unwrap_or(value), &batch.text);
        };
        let keys: foldhash::HashMap<&str, usize> = batch.keys.iter().map(String::as_str).zip(0..).collect();
        for (key, &field) in keys.iter().filter(|_| is_record) {
            add(key, Some(field), self.types.iter().rfind(|(name, _)| name == key).map(|&(_, kind)| kind));
        }
        for (position, column) in self.columns.iter().filter(|column| column.has_position()).enumerate() {
            let field = if is_record { keys.get(column.field()).copied() } else { Some(position) };
            for name in [column.caption(), column.field()] {
                add(name, field, column.kind);
            }
        }
    }
}
