//! Records as Arrow's batches.

use std::sync::Arc;

use arrow_array::builder::StringBuilder;
use arrow_array::types::{
    Date32Type, DurationMicrosecondType, Float64Type, Int64Type, Time64MicrosecondType, TimestampMicrosecondType,
};
use arrow_array::{
    ArrayRef, ArrowPrimitiveType, BooleanArray, NullArray, PrimitiveArray, RecordBatch, RecordBatchIterator,
    RecordBatchOptions, RecordBatchReader,
};
use arrow_schema::{ArrowError, DataType, Schema};

use super::records::{Grid, Records};
use super::types::{ColumnType, Field};
use crate::model::value::Value;

const BATCH_CELLS: usize = 128 << 10;
/// Each array has a cost, so a batch of many columns still gets so many rows.
const FEWEST_ROWS: usize = 64;

impl Records {
    /// Each column has the type of its cells. One that mixes types is text, with dates and times in ISO 8601.
    pub fn to_arrow(&self) -> impl RecordBatchReader + Send + use<> {
        let field = |(name, &own)| arrow_schema::Field::new(name, data_type(own), true);
        let schema = Arc::new(Schema::new(Vec::from_iter(self.columns().iter().zip(self.types()).map(field))));
        let (types, own_schema) = (self.types().to_vec(), schema.clone());
        let batch = move |grid: Grid| {
            let arrays = types.iter().enumerate().map(|(column, &own)| array(&grid, column, own)).collect();
            let options = RecordBatchOptions::new().with_row_count(Some(grid.height()));
            RecordBatch::try_new_with_options(own_schema.clone(), arrays, &options)
        };
        let batches = self.grids(BATCH_CELLS.max(FEWEST_ROWS * self.columns().len()), batch);
        RecordBatchIterator::new(
            batches.map(|batch| batch.map_err(|error| ArrowError::ExternalError(error.into()))?),
            schema,
        )
    }
}

fn data_type(own: ColumnType) -> DataType {
    match own {
        ColumnType::Absent | ColumnType::Blank => DataType::Null,
        ColumnType::Bool => DataType::Boolean,
        ColumnType::Integer => Int64Type::DATA_TYPE,
        ColumnType::Float => Float64Type::DATA_TYPE,
        ColumnType::Date => Date32Type::DATA_TYPE,
        ColumnType::DateTime => TimestampMicrosecondType::DATA_TYPE,
        ColumnType::Time => Time64MicrosecondType::DATA_TYPE,
        ColumnType::Duration => DurationMicrosecondType::DATA_TYPE,
        ColumnType::Text => DataType::Utf8,
    }
}

fn array(grid: &Grid, column: usize, own: ColumnType) -> ArrayRef {
    let fields = (0..grid.height()).map(|row| grid.field(row, column));
    let whole = |field| match field {
        Field::Integer(whole) => Some(whole),
        Field::DateTime(millis) | Field::Time(millis) | Field::Duration(millis) => Some(millis * 1000),
        _ => None,
    };
    match own {
        ColumnType::Absent | ColumnType::Blank => Arc::new(NullArray::new(grid.height())),
        ColumnType::Bool => {
            let truths = fields.map(|field| if let Field::Bool(truth) = field { Some(truth) } else { None });
            Arc::new(BooleanArray::from_iter(truths))
        }
        ColumnType::Float => primitive::<Float64Type>(
            fields.map(|field| if let Field::Float(float) = field { Some(float) } else { None }),
        ),
        ColumnType::Date => {
            primitive::<Date32Type>(fields.map(|field| if let Field::Date(days) = field { Some(days) } else { None }))
        }
        ColumnType::Integer => primitive::<Int64Type>(fields.map(whole)),
        ColumnType::DateTime => primitive::<TimestampMicrosecondType>(fields.map(whole)),
        ColumnType::Time => primitive::<Time64MicrosecondType>(fields.map(whole)),
        ColumnType::Duration => primitive::<DurationMicrosecondType>(fields.map(whole)),
        ColumnType::Text => {
            let values = (0..grid.height()).map(|row| grid.row(row)[column]);
            let bytes =
                values.clone().map(|value| if let Value::Text(span) = value { span.len as usize } else { 0 }).sum();
            let mut texts = StringBuilder::with_capacity(grid.height(), bytes);
            texts.extend(values.map(|value| (value != Value::Blank).then(|| value.to_text(&grid.text))));
            Arc::new(texts.finish())
        }
    }
}

fn primitive<T: ArrowPrimitiveType>(values: impl Iterator<Item = Option<T::Native>>) -> ArrayRef {
    Arc::new(PrimitiveArray::<T>::from_iter(values))
}
