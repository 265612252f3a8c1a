//! Turns a `Serialize` value into a row.

use std::fmt::{self, Display};

use foldhash::HashMap;
use serde::ser::{self, Impossible, Serialize, Serializer};

use super::pushed::PushedRows;
use crate::batch::RowShape;
use crate::error::{Error, Result, excerpt};
use crate::layout::StyleRegistry;
use crate::model::cell::Cell;
use crate::model::limits::{COLUMNS, NESTING};

/// The keys of one block's records, which are those of the batch that is filled again and again.
#[derive(Default)]
pub(super) struct Keys {
    fields: HashMap<String, u16>,
    /// The row in which each field last had a value.
    seen_in: Vec<u64>,
    rows: u64,
    /// The dotted key of the value at hand.
    path: String,
    /// A struct's key that is not in `path` yet, and for each field the one that it last had at the top of a row.
    pending: Option<&'static str>,
    names: Vec<Option<&'static str>>,
}

impl Keys {
    pub(super) fn fill(
        &mut self,
        pushed: &mut PushedRows,
        styles: &mut StyleRegistry,
        value: &(impl Serialize + ?Sized),
    ) -> Result<RowShape> {
        self.rows += 1;
        self.path.clear();
        self.pending = None;
        let mut row =
            RowSerializer { keys: self, pushed, styles, fields: RowShape::Array, next: 0, depth: 0, parent: 0 };
        match row.value(value) {
            Ok(()) => Ok(row.fields),
            Err(Stop::Failed(error)) => Err(error),
            Err(Stop::Compound) => Err(Error::invalid("this value cannot be a row")),
        }
    }
}

struct RowSerializer<'a> {
    keys: &'a mut Keys,
    pushed: &'a mut PushedRows,
    styles: &'a mut StyleRegistry,
    fields: RowShape,
    /// The next position, or the field that probably comes next.
    next: u16,
    depth: usize,
    /// How much of the path belongs to the record that the value at hand is in.
    parent: usize,
}

#[derive(Debug)]
enum Stop {
    /// The value is no single cell and no record, so it becomes JSON text.
    Compound,
    Failed(Error),
}

impl Display for Stop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Compound => f.write_str("the value does not fit a cell"),
            Self::Failed(error) => error.fmt(f),
        }
    }
}

impl std::error::Error for Stop {}

impl ser::Error for Stop {
    fn custom<T: Display>(message: T) -> Self {
        Self::Failed(Error::invalid(format!("cannot serialize a row: {message}")))
    }
}

type Serialized = Result<(), Stop>;

impl RowSerializer<'_> {
    #[inline]
    fn value(&mut self, value: &(impl Serialize + ?Sized)) -> Serialized {
        match value.serialize(&mut *self) {
            Err(Stop::Compound) => self.cell(serde_json::to_string(value).map_err(ser::Error::custom)?),
            done => done,
        }
    }

    #[inline]
    fn cell<'c>(&mut self, cell: impl Into<Cell<'c>>) -> Serialized {
        let field = if self.fields == RowShape::Record { self.field()? } else { self.next };
        if field >= COLUMNS {
            return Err(Stop::Failed(Error::limit(format!("a sheet has only {COLUMNS} columns, A to XFD"))));
        }
        self.pushed.push(field, cell.into(), self.styles);
        self.next = field + 1;
        Ok(())
    }

    /// A struct's keys are the same strings in every row, so comparing their addresses mostly finds the field.
    #[inline]
    fn field(&mut self) -> Result<u16, Stop> {
        let field = match (self.keys.pending, self.keys.names.get(usize::from(self.next))) {
            (Some(key), Some(&Some(name))) if self.depth == 1 && std::ptr::eq(key, name) => self.next,
            _ => self.look_up(),
        };
        if std::mem::replace(&mut self.keys.seen_in[usize::from(field)], self.keys.rows) == self.keys.rows {
            let key = excerpt(&self.pushed.batch.keys[usize::from(field)]);
            return Err(Stop::Failed(Error::conflict(format!("the key `{key}` appears twice in a record"))));
        }
        Ok(field)
    }

    fn look_up(&mut self) -> u16 {
        let name = self.keys.pending.filter(|_| self.depth == 1);
        self.settle_key();
        let Keys { fields, seen_in, path, names, .. } = &mut *self.keys;
        let field = match self.pushed.batch.keys.get(usize::from(self.next)) {
            Some(expected) if expected == path => self.next,
            _ => *fields.entry(path.clone()).or_insert_with(|| {
                self.pushed.batch.keys.push(path.clone());
                seen_in.push(0);
                names.push(None);
                seen_in.len() as u16 - 1
            }),
        };
        names[usize::from(field)] = name;
        field
    }

    fn settle_key(&mut self) {
        if let Some(key) = self.keys.pending {
            self.set_key(key);
        }
    }

    #[inline]
    fn set_key(&mut self, key: &str) {
        self.keys.pending = None;
        self.keys.path.truncate(self.parent);
        self.keys.path.push_str(key);
    }
}

/// A record's members, or a row's cells.
struct RowMembers<'r, 'a> {
    row: &'r mut RowSerializer<'a>,
    outer_parent: usize,
}

impl<'r, 'a> RowMembers<'r, 'a> {
    #[inline]
    fn open(row: &'r mut RowSerializer<'a>, fields: RowShape) -> Result<Self, Stop> {
        row.settle_key();
        let outer_parent = row.parent;
        match (row.depth, row.fields, fields) {
            (0, ..) => row.fields = fields,
            (NESTING.., ..) => {
                return Err(Stop::Failed(Error::limit(format!("records are nested more than {NESTING} deep"))));
            }
            (_, RowShape::Record, RowShape::Record) => row.keys.path.push('.'),
            _ => return Err(Stop::Compound),
        }
        (row.depth, row.parent) = (row.depth + 1, row.keys.path.len());
        Ok(Self { row, outer_parent })
    }

    #[inline]
    fn close(self) -> Serialized {
        (self.row.depth, self.row.parent) = (self.row.depth - 1, self.outer_parent);
        Ok(())
    }
}

macro_rules! cells {
    ($($method:ident: $type:ty),*) => {$(
        #[inline]
        fn $method(self, value: $type) -> Serialized {
            self.cell(value)
        }
    )*};
}

impl<'r, 'a> Serializer for &'r mut RowSerializer<'a> {
    type Ok = ();
    type Error = Stop;
    type SerializeSeq = RowMembers<'r, 'a>;
    type SerializeTuple = RowMembers<'r, 'a>;
    type SerializeTupleStruct = RowMembers<'r, 'a>;
    type SerializeTupleVariant = Impossible<(), Stop>;
    type SerializeMap = RowMembers<'r, 'a>;
    type SerializeStruct = RowMembers<'r, 'a>;
    type SerializeStructVariant = Impossible<(), Stop>;

    cells!(serialize_bool: bool, serialize_str: &str, serialize_f32: f32, serialize_f64: f64);
    cells!(serialize_i8: i8, serialize_i16: i16, serialize_i32: i32, serialize_i64: i64, serialize_i128: i128);
    cells!(serialize_u8: u8, serialize_u16: u16, serialize_u32: u32, serialize_u64: u64, serialize_u128: u128);

    fn serialize_char(self, letter: char) -> Serialized {
        self.cell(letter.to_string())
    }

    fn serialize_bytes(self, _: &[u8]) -> Serialized {
        Err(Stop::Compound)
    }

    fn serialize_none(self) -> Serialized {
        self.cell(Cell::empty())
    }

    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Serialized {
        value.serialize(self)
    }

    fn serialize_unit(self) -> Serialized {
        self.serialize_none()
    }

    fn serialize_unit_struct(self, _: &'static str) -> Serialized {
        self.serialize_none()
    }

    fn serialize_unit_variant(self, _: &'static str, _: u32, variant: &'static str) -> Serialized {
        self.cell(variant)
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(self, _: &'static str, value: &T) -> Serialized {
        value.serialize(self)
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        self,
        _: &'static str,
        _: u32,
        _: &'static str,
        _: &T,
    ) -> Serialized {
        Err(Stop::Compound)
    }

    fn serialize_seq(self, _: Option<usize>) -> Result<RowMembers<'r, 'a>, Stop> {
        RowMembers::open(self, RowShape::Array)
    }

    fn serialize_tuple(self, _: usize) -> Result<RowMembers<'r, 'a>, Stop> {
        self.serialize_seq(None)
    }

    fn serialize_tuple_struct(self, _: &'static str, _: usize) -> Result<RowMembers<'r, 'a>, Stop> {
        self.serialize_seq(None)
    }

    fn serialize_tuple_variant(
        self,
        _: &'static str,
        _: u32,
        _: &'static str,
        _: usize,
    ) -> Result<Impossible<(), Stop>, Stop> {
        Err(Stop::Compound)
    }

    fn serialize_map(self, _: Option<usize>) -> Result<RowMembers<'r, 'a>, Stop> {
        RowMembers::open(self, RowShape::Record)
    }

    fn serialize_struct(self, name: &'static str, _: usize) -> Result<RowMembers<'r, 'a>, Stop> {
        // JSON text in disguise, which only serde_json can unwrap.
        if name == "$serde_json::private::RawValue" {
            return Err(Stop::Compound);
        }
        self.serialize_map(None)
    }

    fn serialize_struct_variant(
        self,
        _: &'static str,
        _: u32,
        _: &'static str,
        _: usize,
    ) -> Result<Impossible<(), Stop>, Stop> {
        Err(Stop::Compound)
    }
}

macro_rules! sequences {
    ($($trait:ident::$method:ident),*) => {$(
        impl ser::$trait for RowMembers<'_, '_> {
            type Ok = ();
            type Error = Stop;

            #[inline]
            fn $method<T: Serialize + ?Sized>(&mut self, value: &T) -> Serialized {
                self.row.value(value)
            }

            fn end(self) -> Serialized {
                self.close()
            }
        }
    )*};
}
sequences!(SerializeSeq::serialize_element, SerializeTuple::serialize_element, SerializeTupleStruct::serialize_field);

impl ser::SerializeStruct for RowMembers<'_, '_> {
    type Ok = ();
    type Error = Stop;

    #[inline]
    fn serialize_field<T: Serialize + ?Sized>(&mut self, key: &'static str, value: &T) -> Serialized {
        self.row.keys.pending = Some(key);
        self.row.value(value)
    }

    fn end(self) -> Serialized {
        self.close()
    }
}

impl ser::SerializeMap for RowMembers<'_, '_> {
    type Ok = ();
    type Error = Stop;

    fn serialize_key<T: Serialize + ?Sized>(&mut self, key: &T) -> Serialized {
        match serde_json::to_value(key).map_err(ser::Error::custom)? {
            serde_json::Value::String(key) => self.row.set_key(&key),
            other => self.row.set_key(&other.to_string()),
        }
        Ok(())
    }

    fn serialize_value<T: Serialize + ?Sized>(&mut self, value: &T) -> Serialized {
        self.row.value(value)
    }

    fn end(self) -> Serialized {
        self.close()
    }
}
