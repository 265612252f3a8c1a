//! The common export: `cargo run --example export` writes sales.xlsx.

use xlsxgen::{Block, Cell, Workbook};

fn main() -> xlsxgen::Result<()> {
    let mut book = Workbook::new(std::fs::File::create("sales.xlsx")?);
    let mut sheet = book.sheet("Sales")?;
    sheet.block(Block::new().columns(["Region", "Closed", "Revenue"]))?;
    sheet.row(["West".into(), Cell::date(2026, 10, 2), 742_000.into()])?;
    book.finish()?;
    Ok(())
}
