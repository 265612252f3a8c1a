//! Writes the parts of a workbook. It knows nothing of JSON, CSV or blocks.

pub(crate) mod drawing;
pub(crate) mod formula;
pub(crate) mod rules;
pub(crate) mod sheet_parts;
pub(crate) mod xml;
