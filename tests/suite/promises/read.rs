//! What the first release's feature `read` adds.

use std::fmt::Debug;
use std::io::{Read, Seek, Write};

use xlsxgen::read::{Export, Format, SheetInfo, Visibility};
use xlsxgen::{Result, Warning};

use super::Auto;

fn sheets(book: impl Read + Seek) -> Result<Vec<SheetInfo>> {
    xlsxgen::read::sheets(book)
}

functions! { Export:
    new() -> Export;
    write(this: &Export, workbook: impl Read + Seek, out: impl Write) -> Result<Vec<Warning>>;
    write_list(this: &Export, workbook: impl Read + Seek, out: impl Write) -> Result<()>;
}

setters! { Export:
    name(impl Into<String>), sheet(impl ToString), all(bool), range(impl Into<String>), no_header(bool),
    formulas(bool), raw(bool), format(Format)
}

fn variants() {
    variants!(Format: Csv, Ndjson, Json);
    variants!(Visibility: Visible, Hidden, VeryHidden);
}

fn fields(sheet: SheetInfo) {
    fields!(sheet: name: String, visibility: Visibility, range: Option<String>, rows: u32, columns: u32);
}

fn traits() {
    implements!(Format: Auto + Debug + Clone + Copy + Default + PartialEq + Eq);
    implements!(Visibility: Auto + Debug + Clone + Copy + PartialEq + Eq);
    implements!(Export: Auto + Debug + Clone + Default);
    implements!(SheetInfo: Auto + Debug + Clone + PartialEq + Eq);
}
