//! A checked workbook, for tests to ask questions of.

use std::collections::BTreeMap;
use std::io::Cursor;

use calamine::{Data, Reader, Xlsx};

use super::area::Place;
use super::package::{Package, Sheet, cells};
use super::xml::Node;

/// Sheets are named as on their tabs, and cells as in `"B2"`. A missing sheet or part panics.
pub struct Book {
    package: Package,
    values: Values,
}

/// A cell's format, with each index looked up. `font.to_string()` gives the font's XML.
#[derive(Debug, PartialEq)]
pub struct CellStyle {
    /// The format code, also of a built-in format.
    pub format: String,
    pub font: Node,
    pub fill: Node,
    pub border: Node,
    pub alignment: Option<Node>,
    pub protection: Option<Node>,
}

impl Book {
    pub(super) fn new(package: Package, bytes: &[u8]) -> Book {
        let values = read_values(bytes).unwrap_or_else(|e| panic!("calamine fails: {e}"));
        Book { package, values }
    }

    /// In the order of the archive.
    pub fn part_names(&self) -> Vec<&str> {
        self.package.parts.iter().map(|part| &*part.name).collect()
    }

    #[track_caller]
    pub fn bytes(&self, part: &str) -> &[u8] {
        match self.package.find(part) {
            Some(part) => &part.bytes,
            None => panic!("no {part} among {:?}", self.part_names()),
        }
    }

    #[track_caller]
    pub fn part(&self, part: &str) -> &str {
        str::from_utf8(self.bytes(part)).expect("the part is text")
    }

    #[track_caller]
    pub fn xml(&self, part: &str) -> &Node {
        self.package.xml(part)
    }

    pub fn sheet_names(&self) -> Vec<&str> {
        self.values.iter().map(|(name, _)| &**name).collect()
    }

    /// The `<worksheet>` element.
    pub fn sheet(&self, sheet: &str) -> &Node {
        self.find_sheet(sheet).xml
    }

    /// The value that calamine reads.
    pub fn value(&self, sheet: &str, cell: &str) -> Data {
        let values = &self.values[self.position(sheet)].1;
        values.get(&Place::of(cell)).cloned().unwrap_or_default()
    }

    /// The values that calamine reads, from A1 on. Each row ends at its last value.
    pub fn rows(&self, sheet: &str) -> Vec<Vec<Data>> {
        let mut rows = Vec::new();
        for (place, value) in &self.values[self.position(sheet)].1 {
            rows.resize(place.row as usize, Vec::new());
            let row = rows.last_mut().unwrap();
            row.resize(place.column as usize - 1, Data::Empty);
            row.push(value.clone());
        }
        rows
    }

    /// The `<c>` element, if the cell was written.
    pub fn cell(&self, sheet: &str, cell: &str) -> Option<&Node> {
        cells(&self.find_sheet(sheet)).remove(&Place::of(cell))
    }

    /// The formula as it is stored.
    pub fn formula(&self, sheet: &str, cell: &str) -> Option<&str> {
        Some(&self.cell(sheet, cell)?.child("f")?.text)
    }

    /// The cell's own format; the default one if it was not written.
    pub fn style(&self, sheet: &str, cell: &str) -> CellStyle {
        let styles = self.package.styles();
        let index = self.cell(sheet, cell).and_then(|cell| cell.number("s"));
        let xf: &Node = &styles.list("cellXfs")[index.unwrap_or(0usize)];
        let look_up = |table, key| styles.list(table)[xf.number(key).unwrap_or(0usize)].clone();
        let id = xf.number("numFmtId").unwrap_or(0);
        let custom = (styles.list("numFmts").iter()).find(|f| f.number("numFmtId") == Some(id));
        CellStyle {
            format: custom.map_or_else(|| built_in(id), |f| f.required("formatCode").to_owned()),
            font: look_up("fonts", "fontId"),
            fill: look_up("fills", "fillId"),
            border: look_up("borders", "borderId"),
            alignment: xf.child("alignment").cloned(),
            protection: xf.child("protection").cloned(),
        }
    }

    /// The `<col>` element that covers a column such as `"B"`.
    pub fn column(&self, sheet: &str, column: &str) -> Option<&Node> {
        let number = Some(Place::of(&format!("{column}1")).column);
        let covers = |col: &&Node| (col.number("min")..=col.number("max")).contains(&number);
        self.sheet(sheet).list("cols").iter().find(covers)
    }

    /// The stored width, which includes Excel's padding.
    pub fn width(&self, sheet: &str, column: &str) -> Option<f64> {
        self.column(sheet, column)?.number("width")
    }

    fn position(&self, sheet: &str) -> usize {
        let names = self.sheet_names();
        let position = names.iter().position(|name| *name == sheet);
        position.unwrap_or_else(|| panic!("no sheet {sheet:?} among {names:?}"))
    }

    fn find_sheet(&self, sheet: &str) -> Sheet<'_> {
        self.package.sheets().nth(self.position(sheet)).unwrap()
    }
}

type Values = Vec<(String, BTreeMap<Place, Data>)>;

/// Cell by cell, because a dense range that reaches XFD1048576 would not fit in memory.
fn read_values(bytes: &[u8]) -> Result<Values, calamine::XlsxError> {
    let mut book = Xlsx::new(Cursor::new(bytes))?;
    let mut sheets = Vec::new();
    for name in book.sheet_names() {
        let mut values = Vec::new();
        let mut reader = book.worksheet_cells_reader(&name)?;
        while let Some(cell) = reader.next_cell()? {
            let (row, column) = cell.get_position();
            let (row, column) = (row + 1, column + 1);
            match Data::from(cell.get_value().clone()) {
                Data::Empty => {}
                value => values.push((Place { row, column }, value)),
            }
        }
        sheets.push((name, values.into_iter().collect()));
    }
    Ok(sheets)
}

/// ECMA-376 part 1, 18.8.30.
fn built_in(id: u32) -> String {
    let code = match id {
        0 => "General",
        1 => "0",
        2 => "0.00",
        3 => "#,##0",
        4 => "#,##0.00",
        9 => "0%",
        10 => "0.00%",
        11 => "0.00E+00",
        12 => "# ?/?",
        13 => "# ??/??",
        14 => "mm-dd-yy",
        15 => "d-mmm-yy",
        16 => "d-mmm",
        17 => "mmm-yy",
        18 => "h:mm AM/PM",
        19 => "h:mm:ss AM/PM",
        20 => "h:mm",
        21 => "h:mm:ss",
        22 => "m/d/yy h:mm",
        37 => "#,##0 ;(#,##0)",
        38 => "#,##0 ;[Red](#,##0)",
        39 => "#,##0.00;(#,##0.00)",
        40 => "#,##0.00;[Red](#,##0.00)",
        45 => "mm:ss",
        46 => "[h]:mm:ss",
        47 => "mmss.0",
        48 => "##0.0E+0",
        49 => "@",
        _ => return format!("built-in format {id}"),
    };
    code.to_owned()
}
