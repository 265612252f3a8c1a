//! The part that describes an Excel table.

use super::filter::{self, FilterColumn};
use crate::engine::xml::{MAIN, Xml};
use crate::error::{Error, Result, Within};
use crate::model::limits::{self, check_length};
use crate::model::names;
use crate::model::reference::Area;
use crate::model::table::Table;

#[derive(Debug, Clone, Default)]
pub(crate) struct TableColumn {
    /// The text of its header cell: not empty, and unique ignoring case.
    pub name: String,
    pub formula: Option<ColumnFormula>,
    pub total: TableTotal,
    /// The format that Excel gives to new rows.
    pub dxf: Option<u32>,
}

/// A stored formula. That of a column is its first data row's, which Excel gives to new rows.
#[derive(Debug, Clone)]
pub(crate) struct ColumnFormula {
    pub text: String,
    pub is_array: bool,
}

/// What a column has in the totals row.
#[derive(Debug, Clone, Default)]
pub(crate) enum TableTotal {
    #[default]
    None,
    Label(String),
    /// `sum`, `average`, `count` (SUBTOTAL 103), `countNums` (102), `min` or `max`.
    Function(&'static str),
    /// Any other formula.
    Formula(ColumnFormula),
}

/// Where a table lies, and what it has besides data.
#[derive(Clone, Copy)]
pub(crate) struct TableShape {
    /// From the header to the totals, with at least one data row.
    pub area: Area,
    pub has_header: bool,
    pub has_filter: bool,
    pub has_totals: bool,
}

/// A table that has passed its checks.
pub(crate) struct ExcelTable {
    id: u32,
    pub name: String,
    style: Option<String>,
    pub shape: TableShape,
    pub filtered: Vec<FilterColumn>,
    columns: Vec<TableColumn>,
}

impl ExcelTable {
    pub(crate) fn new(
        id: u32,
        name: String,
        table: &Table,
        shape: TableShape,
        columns: Vec<TableColumn>,
    ) -> Result<Self> {
        names::check(&name).within("name")?;
        let style = style(table).within("style")?;
        columns.iter().try_for_each(|column| check_length("a table's header", &column.name, limits::NAME))?;
        Ok(Self { id, name, style, shape, filtered: Vec::new(), columns })
    }

    pub(crate) fn formulas_mut(&mut self) -> impl Iterator<Item = &mut String> {
        self.columns.iter_mut().flat_map(|TableColumn { formula, total, .. }| {
            let total = if let TableTotal::Formula(formula) = total { Some(formula) } else { None };
            formula.iter_mut().chain(total).map(|formula| &mut formula.text)
        })
    }

    pub(crate) fn part(&self) -> Vec<u8> {
        let Self { id, name, style, shape, columns, .. } = self;
        let TableShape { area, has_header, has_filter, has_totals } = *shape;
        let mut filtered = area;
        filtered.last.row = area.last.row.saturating_sub(has_totals.into());
        let mut xml = Xml::document();
        xml.element("table")
            .attr("xmlns", MAIN)
            .attr("id", id)
            .attr("name", name)
            .attr("displayName", name)
            .attr("ref", area)
            .attr_if(!has_header, "headerRowCount", 0)
            .flag("totalsRowCount", has_totals)
            .attr_if(!has_totals, "totalsRowShown", 0)
            .children(|xml| {
                if has_header && has_filter {
                    filter::write(filtered, &self.filtered, xml);
                }
                xml.element("tableColumns").attr("count", columns.len()).children(|xml| {
                    (1..).zip(columns).for_each(|(id, column)| column.write(id, xml));
                });
                xml.element("tableStyleInfo")
                    .attr_opt("name", style.as_ref())
                    .attr("showFirstColumn", 0)
                    .attr("showLastColumn", 0)
                    .attr("showRowStripes", 1)
                    .attr("showColumnStripes", 0)
                    .empty();
            });
        xml.into_bytes()
    }
}

impl TableColumn {
    fn write(&self, id: u32, xml: &mut Xml) {
        let element = xml.element("tableColumn").attr("id", id).attr("name", &self.name);
        let element = match &self.total {
            TableTotal::None => element,
            TableTotal::Label(label) => element.attr("totalsRowLabel", label),
            TableTotal::Function(function) => element.attr("totalsRowFunction", function),
            TableTotal::Formula(_) => element.attr("totalsRowFunction", "custom"),
        };
        let element = element.attr_opt("dataDxfId", self.dxf);
        let total = if let TableTotal::Formula(formula) = &self.total { Some(formula) } else { None };
        if self.formula.is_none() && total.is_none() {
            return element.empty();
        }
        element.children(|xml| {
            for (name, formula) in [("calculatedColumnFormula", self.formula.as_ref()), ("totalsRowFormula", total)] {
                if let Some(ColumnFormula { text, is_array }) = formula {
                    xml.element(name).flag("array", *is_array).text(text);
                }
            }
        });
    }
}

/// The name of the table's built-in style, unless it has none.
pub(crate) fn style(table: &Table) -> Result<Option<String>> {
    built_in_style(
        "TableStyle",
        [("Light", 21), ("Medium", 28), ("Dark", 11)],
        table.style.as_deref().unwrap_or("Medium2"),
    )
}

/// `families` each have their count of styles, whose names start with `prefix`.
pub(crate) fn built_in_style(prefix: &str, families: [(&str, u32); 3], written: &str) -> Result<Option<String>> {
    let folded = written.replace([' ', '_', '-'], "").to_lowercase();
    let short = folded.strip_prefix(&prefix.to_lowercase());
    let (wanted, families) = (short.unwrap_or(&folded), families.into_iter());
    let styles = families.flat_map(|(family, count)| (1..=count).map(move |number| format!("{family}{number}")));
    match styles.clone().find(|style| style.eq_ignore_ascii_case(wanted)) {
        Some(style) => Ok(Some(format!("{prefix}{style}"))),
        None if wanted == "none" => Ok(None),
        None => {
            let valid: Vec<String> = styles.map(|style| short.map_or("", |_| prefix).to_owned() + &style).collect();
            Err(Error::unknown("table style", written, valid.iter().map(String::as_str).chain(["none"])))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_filter_stops_above_the_totals() {
        let columns = [
            TableColumn { name: "a\nb".into(), total: TableTotal::Label("All".into()), ..Default::default() },
            TableColumn {
                name: "c".into(),
                formula: Some(ColumnFormula { text: "$A2*2".into(), is_array: false }),
                total: TableTotal::Function("sum"),
                dxf: Some(0),
            },
        ];
        let shape = TableShape { area: "A1:B4".parse().unwrap(), has_header: true, has_filter: true, has_totals: true };
        let part = ExcelTable::new(3, "Sales".into(), &Table::new(), shape, columns.into()).unwrap().part();
        let expected = concat!(
            r#"id="3" name="Sales" displayName="Sales" ref="A1:B4" totalsRowCount="1"><autoFilter ref="A1:B3"/>"#,
            r#"<tableColumns count="2"><tableColumn id="1" name="a_x000a_b" totalsRowLabel="All"/>"#,
            r#"<tableColumn id="2" name="c" totalsRowFunction="sum" dataDxfId="0">"#,
            r#"<calculatedColumnFormula>$A2*2</calculatedColumnFormula></tableColumn></tableColumns>"#,
            r#"<tableStyleInfo name="TableStyleMedium2" "#,
        );
        assert!(String::from_utf8(part).unwrap().contains(expected));
    }

    #[test]
    fn styles() {
        let named = |name| style(&Table::new().style(name));
        assert_eq!(named("Table Style Light 9").unwrap().as_deref(), Some("TableStyleLight9"));
        assert_eq!(named("dark11").unwrap().as_deref(), Some("TableStyleDark11"));
        assert_eq!(named("none").unwrap(), None);
        assert_eq!(named("Medum9").unwrap_err().message(), "unknown table style `Medum9`; did you mean `Medium9`?");
    }
}
