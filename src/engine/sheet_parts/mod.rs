//! The small parts of a workbook, and the small sections of a sheet. None of them depends on the rows.

pub(crate) mod checkboxes;
pub(crate) mod filter;
pub(crate) mod links;
pub(crate) mod metadata;
pub(crate) mod notes;
pub(crate) mod page_pictures;
pub(crate) mod print;
pub(crate) mod properties;
pub(crate) mod protection;
pub(crate) mod rich_values;
pub(crate) mod sparklines;
pub(crate) mod table;
pub(crate) mod theme;
