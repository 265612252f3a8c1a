//! What the tests share. Every workbook that a test makes goes through [`assert_valid`].

mod area;
mod book;
mod check;
#[cfg(feature = "cli")]
mod cli;
mod package;
mod xml;

pub use book::{Book, CellStyle};
pub use calamine::Data;
#[cfg(feature = "cli")]
pub use cli::{Run, Scratch, render, render_error};
pub use xml::Node;

/// Panics, naming the fault, unless `bytes` keep Excel's rules and calamine reads every sheet.
pub fn assert_valid(bytes: impl AsRef<[u8]>) -> Book {
    let bytes = bytes.as_ref();
    let package = package::Package::new(check::archive::unpack(bytes));
    check::all(&package);
    Book::new(package, bytes)
}
