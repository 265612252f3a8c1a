//! The library as a Rust program sees it.

#[cfg(feature = "render")]
mod files;
mod manual;
#[cfg(feature = "render")]
mod parity;
mod rows;
mod running;

use xlsxgen::{Result, SheetWriter, Workbook};

use crate::common::{Book, assert_valid};

/// A workbook of one sheet, `S`.
fn try_sheet(fill: impl FnOnce(&mut SheetWriter<Vec<u8>>) -> Result<()>) -> Result<Vec<u8>> {
    let mut book = Workbook::new(Vec::new());
    fill(&mut book.sheet("S")?)?;
    Ok(book.finish()?.output)
}

#[track_caller]
fn sheet(fill: impl FnOnce(&mut SheetWriter<Vec<u8>>) -> Result<()>) -> Book {
    assert_valid(try_sheet(fill).unwrap())
}
