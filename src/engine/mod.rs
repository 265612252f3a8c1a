//! Writes the parts of a workbook. It knows nothing of JSON, CSV or blocks.

pub(crate) mod xml;
