//! Rows that are not laid out yet, packed in the spool.

use std::sync::Arc;

use crate::batch::packed::{ColumnShape, pack_integers, take_words, unpack_integers};
use crate::batch::{Batch, BatchRow, ColumnCells, RowShape, column_mut};
use crate::error::Result;
use crate::layout::RowSink;
use crate::model::cell::Extras;
use crate::model::style::Styling;
use crate::model::value::Value;
use crate::order::SortKeys;
use crate::package::archive::Content;
use crate::package::spool::{Spool, Spooled};

/// A batch without its keys, and a sort key for each of its rows or for none. Styles and details stay in memory.
pub(super) struct PackedBatch {
    bytes: Spooled,
    row_count: usize,
    key_count: usize,
    columns: Vec<(u16, ColumnShape)>,
    styles: Vec<Styling>,
    details: Vec<(Value, Option<Box<Extras>>)>,
    detail_text: String,
}

impl PackedBatch {
    pub(super) fn new<'a>(
        batch: &Batch,
        keys: impl ExactSizeIterator<Item = &'a [u8]> + Clone,
        spool: &Spool,
    ) -> Result<Self> {
        let (mut bytes, mut detail_text, key_count) =
            (Vec::with_capacity(batch.text.len() * 2), String::new(), keys.len());
        pack_integers(batch.rows.iter().map(|row| u32::from(row.shape == RowShape::Record)), &mut bytes);
        let used = (0..).zip(&batch.columns).filter(|(_, cells)| !cells.is_empty());
        let columns = used.map(|(field, cells)| (field, cells.pack(&batch.text, &mut bytes))).collect();
        pack_integers(keys.clone().map(|key| key.len() as u32), &mut bytes);
        for key in keys {
            bytes.extend_from_slice(key);
        }
        let details =
            batch.details.iter().map(|(value, extras)| (value.moved(&batch.text, &mut detail_text), extras.clone()));
        let (details, styles) = (details.collect(), batch.styles.clone());
        let bytes = spool.add(Content::Plain(&bytes))?;
        Ok(Self { bytes, row_count: batch.rows.len(), key_count, columns, styles, details, detail_text })
    }

    pub(super) fn unpack(&self) -> Result<(Batch, SortKeys)> {
        let (all, mut batch, mut keys) = (self.bytes.read()?, Batch::default(), SortKeys::default());
        let mut bytes = &all[..];
        batch.text.reserve(self.detail_text.len() + bytes.len());
        batch.text.push_str(&self.detail_text);
        (batch.styles, batch.details) = (self.styles.clone(), self.details.clone());
        batch.rows.resize(self.row_count, BatchRow { offset: 0, shape: RowShape::Array });
        unpack_integers(&mut bytes, &mut batch.rows, |row, is_record| {
            row.shape = if is_record == 1 { RowShape::Record } else { RowShape::Array };
        });
        for (field, shape) in &self.columns {
            *column_mut(&mut batch.columns, *field) = ColumnCells::unpack(shape, &mut bytes, &mut batch.text);
        }
        let mut length = 0;
        keys.ends.resize(self.key_count, 0);
        unpack_integers(&mut bytes, &mut keys.ends, |end, own| {
            length += own as usize;
            *end = length;
        });
        keys.bytes.extend(take_words::<1>(&mut bytes, length).as_flattened());
        Ok((batch, keys))
    }
}

/// The rows of a block in their order, which can be read any number of times.
#[derive(Clone, Default)]
pub(crate) struct StoredRows {
    /// Those of all the records.
    pub keys: Vec<String>,
    batches: Vec<Arc<PackedBatch>>,
}

impl StoredRows {
    pub(crate) fn add(&mut self, batch: &Batch, spool: &Spool) -> Result<()> {
        let mut aligned = None;
        if !self.keys.starts_with(&batch.keys) {
            aligned.insert(batch.clone()).align_keys(&mut self.keys);
        }
        self.batches.push(PackedBatch::new(aligned.as_ref().unwrap_or(batch), std::iter::empty(), spool)?.into());
        Ok(())
    }

    pub(crate) fn feed(&self, sink: &mut dyn RowSink) -> Result<()> {
        let unpack = |packed: Arc<PackedBatch>| Ok(packed.unpack()?.0);
        super::runs::write_batches(self.keys.clone(), self.batches.iter().cloned().map(Ok), unpack, sink)
    }
}
