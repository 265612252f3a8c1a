//! Records as the caller's own types, through serde.

use std::cell::Cell;

use serde::de::value::{Error as ValueError, MapDeserializer, SeqDeserializer};
use serde::de::{DeserializeOwned, Deserializer, IntoDeserializer, Visitor};
use serde::forward_to_deserialize_any;

use super::records::{Grid, Records};
use super::types::Field;
use crate::batch::BATCH_CELLS;
use crate::error::{Error, Kind, Result};
use crate::model::value::Value;

impl Records {
    /// Each row as a struct or a map by the columns' names, or as a tuple or a `Vec`.
    ///
    /// An empty cell is `None`. Dates and times are strings in ISO 8601, which the types of jiff and chrono take. A row
    /// that does not fit is an error that names its cell, and the rows after it follow.
    pub fn deserialize<T: DeserializeOwned>(&self) -> impl Iterator<Item = Result<T>> + use<T> {
        self.grids(BATCH_CELLS, |grid| grid).flat_map(|grid| match grid {
            Ok(grid) => (0..grid.height()).map(|row| typed(&grid, row)).collect(),
            Err(error) => vec![Err(error)],
        })
    }
}

fn typed<T: DeserializeOwned>(grid: &Grid, row: usize) -> Result<T> {
    let open_column = Cell::new(None);
    T::deserialize(RowReader { grid, row, open_column: &open_column })
        .map_err(|cause| Error::new(Kind::Type, cause.to_string()).at_cell(grid.cell_name(row, open_column.get())))
}

#[derive(Clone, Copy)]
struct RowReader<'a> {
    grid: &'a Grid,
    row: usize,
    /// The one that is being read, for an error.
    open_column: &'a Cell<Option<usize>>,
}

struct CellReader<'a> {
    field: Field<'a>,
    value: Value,
    arena: &'a str,
}

impl<'a> RowReader<'a> {
    fn cells(self) -> impl Iterator<Item = CellReader<'a>> {
        let Self { grid, row, open_column } = self;
        let mut values = grid.row(row).iter().enumerate();
        std::iter::from_fn(move || {
            let next = values.next();
            open_column.set(next.map(|(column, _)| column));
            next.map(|(column, &value)| CellReader { field: grid.field(row, column), value, arena: &grid.text })
        })
    }
}

impl<'de> Deserializer<'de> for RowReader<'_> {
    type Error = ValueError;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, ValueError> {
        let Some(keys) = self.grid.keys() else { return self.deserialize_seq(visitor) };
        visitor.visit_map(MapDeserializer::new(self.cells().zip(keys).map(|(cell, key)| (key.as_str(), cell))))
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, ValueError> {
        SeqDeserializer::new(self.cells()).deserialize_any(visitor)
    }

    fn deserialize_tuple<V: Visitor<'de>>(self, _: usize, visitor: V) -> Result<V::Value, ValueError> {
        self.deserialize_seq(visitor)
    }

    forward_to_deserialize_any! {
        bool i8 i16 i32 i64 i128 u8 u16 u32 u64 u128 f32 f64 char str string bytes byte_buf option unit unit_struct
        newtype_struct tuple_struct map struct enum identifier ignored_any
    }
}

impl<'de> IntoDeserializer<'de> for CellReader<'_> {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}

/// A whole number is one also in a column that has fractions.
macro_rules! integers {
    ($($method:ident)*) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, ValueError> {
            match self.field {
                Field::Float(float) if float as i64 as f64 == float => visitor.visit_i64(float as i64),
                _ => self.deserialize_any(visitor),
            }
        }
    )*};
}

impl<'de> Deserializer<'de> for CellReader<'_> {
    type Error = ValueError;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, ValueError> {
        match self.field {
            Field::Empty => visitor.visit_unit(),
            Field::Bool(truth) => visitor.visit_bool(truth),
            Field::Integer(whole) => visitor.visit_i64(whole),
            Field::Float(float) => visitor.visit_f64(float),
            _ => self.deserialize_str(visitor),
        }
    }

    fn deserialize_str<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, ValueError> {
        visitor.visit_str(&self.value.to_text(self.arena))
    }

    fn deserialize_string<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, ValueError> {
        self.deserialize_str(visitor)
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, ValueError> {
        if self.field == Field::Empty { visitor.visit_none() } else { visitor.visit_some(self) }
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(self, _: &str, visitor: V) -> Result<V::Value, ValueError> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_enum<V: Visitor<'de>>(self, _: &str, _: &[&str], visitor: V) -> Result<V::Value, ValueError> {
        visitor.visit_enum(self.value.to_text(self.arena).into_deserializer())
    }

    integers! {
        deserialize_i8 deserialize_i16 deserialize_i32 deserialize_i64 deserialize_u8 deserialize_u16 deserialize_u32
        deserialize_u64
    }

    forward_to_deserialize_any! {
        bool i128 u128 f32 f64 char bytes byte_buf unit unit_struct seq tuple tuple_struct map struct identifier ignored_any
    }
}
