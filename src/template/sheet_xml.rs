//! A sheet's rows and cells as its XML has them, and how they are written.

use super::element::{Element, XmlNode, write_attributes};
use crate::calculation::Scalar;
use crate::engine::xml::{Escaping, escape};
use crate::model::date::Temporal;
use crate::model::reference::{Area, Place};
use crate::model::value::{ErrorValue, NumberPrinter};
use crate::read::strings::{SharedStringReader, unescape};

#[derive(Clone, Default)]
pub(super) struct XmlRow {
    pub index: u32,
    /// All but its number and its `spans`.
    pub attributes: Vec<(String, String)>,
    /// From left to right.
    pub cells: Vec<RowCellXml>,
}

#[derive(Clone, Default)]
pub(super) struct RowCellXml {
    pub column: u16,
    pub style: u32,
    /// Its `t`, which is empty for a number.
    pub kind: &'static str,
    pub value: Option<String>,
    pub formula: Option<Box<CellFormula>>,
    /// Any other attributes and children.
    pub others: Option<Box<Element>>,
}

#[derive(Clone)]
pub(super) struct CellFormula {
    /// In full, even if it is shared.
    pub text: String,
    pub element: Element,
}

impl CellFormula {
    pub(super) fn new(text: String) -> Self {
        Self { text, element: Element::new("f") }
    }

    /// The cells that an array formula or a data table fills.
    pub(super) fn array(&self) -> Option<Area> {
        self.element.area().filter(|_| matches!(self.element.get("t"), Some("array" | "dataTable")))
    }

    pub(super) fn unshare(&mut self) {
        if self.element.get("t") == Some("shared") {
            ["t", "si", "ref"].into_iter().for_each(|name| self.element.unset(name));
        }
    }
}

impl RowCellXml {
    /// One that has a value of its own, and no formula.
    pub(super) fn constant(column: u16, value: Scalar<'_>) -> Self {
        let mut cell = Self { column, ..Self::default() };
        cell.set_result(value);
        Self { kind: if cell.kind == "str" { "inlineStr" } else { cell.kind }, ..cell }
    }

    pub(super) fn has_value(&self) -> bool {
        self.value.is_some() || self.other("is").is_some()
    }

    pub(super) fn has_content(&self) -> bool {
        self.has_value() || self.formula.is_some()
    }

    pub(super) fn is_text(&self) -> bool {
        matches!(self.kind, "s" | "str" | "inlineStr")
    }

    pub(super) fn shared_string(&self) -> Option<usize> {
        self.value.as_ref().filter(|_| self.kind == "s")?.trim().parse().ok()
    }

    pub(super) fn other(&self, name: &str) -> Option<&Element> {
        self.others.as_ref()?.child(name)
    }

    pub(super) fn is_dynamic_array(&self) -> bool {
        self.others.as_ref().is_some_and(|others| others.get("cm").is_some())
    }

    /// Its look alone.
    pub(super) fn emptied(&self) -> Self {
        Self { column: self.column, style: self.style, ..Self::default() }
    }

    /// Lends its value. That is `None` for what we cannot calculate with, such as a picture or a newer error.
    pub(super) fn with_value<T>(&self, strings: &TemplateStrings, take: impl FnOnce(Option<Scalar<'_>>) -> T) -> T {
        let text;
        take(match (self.kind, self.value.as_deref(), self.other("is")) {
            _ if self.others.as_ref().is_some_and(|others| others.get("vm").is_some()) => None,
            ("inlineStr", _, Some(inline)) => {
                let runs = inline.children().filter(|run| run.local() != "rPh").flat_map(|run| run.all("t"));
                text = runs.map(|run| unescape(&run.text()).into_owned()).collect::<String>();
                Some(Scalar::Text(&text))
            }
            (_, None, _) => Some(Scalar::Blank),
            ("s", Some(index), _) => index.trim().parse().ok().and_then(|index| strings.get(index)).map(Scalar::Text),
            ("b", Some(truth), _) => Some(Scalar::Bool(matches!(truth.trim(), "1" | "true"))),
            ("e", Some(code), _) => ErrorValue::parse(code).map(Scalar::Error),
            ("d", Some(date), _) => {
                Temporal::parse_date(date).and_then(|date| date.value()?.as_number("")).map(Scalar::Number)
            }
            ("", Some(number), _) => {
                number.trim().parse().ok().filter(|number: &f64| number.is_finite()).map(Scalar::Number)
            }
            (_, Some(stored), _) => {
                text = unescape(stored).into_owned();
                Some(Scalar::Text(&text))
            }
        })
    }

    pub(super) fn set_result(&mut self, result: Scalar<'_>) {
        (self.kind, self.value) = match result {
            Scalar::Blank => ("", None),
            Scalar::Number(number) => ("", Some(NumberPrinter::default().print(number).to_owned())),
            Scalar::Text(text) => ("str", Some(stored_text(text))),
            Scalar::Bool(truth) => ("b", Some(u8::from(truth).to_string())),
            Scalar::Error(error) => ("e", Some(error.code().to_owned())),
        };
        if let Some(others) = &mut self.others {
            others.unset("vm");
            others.retain(|child| child.local() != "is");
        }
    }
}

/// With Excel's escapes, but not yet XML's.
pub(super) fn stored_text(text: &str) -> String {
    let markup = escape(text, Escaping::Excel);
    quick_xml::escape::unescape(&markup).map_or_else(|_| text.to_owned(), Into::into)
}

/// The template's shared strings, and ours after them.
pub(super) struct TemplateStrings(pub [SharedStringReader; 2]);

impl TemplateStrings {
    fn get(&self, index: usize) -> Option<&str> {
        self.0[0].get(index).or_else(|| self.0[1].get(index - self.0[0].len()))
    }
}

impl XmlRow {
    pub(super) fn cell(&self, column: u16) -> Option<&RowCellXml> {
        self.cells.binary_search_by_key(&column, |cell| cell.column).ok().map(|index| &self.cells[index])
    }

    /// The cell in `column`, which is added with `style` if it is not there.
    pub(super) fn cell_mut(&mut self, column: u16, style: impl FnOnce(&Self) -> u32) -> &mut RowCellXml {
        let index = self.cells.binary_search_by_key(&column, |cell| cell.column).unwrap_or_else(|index| {
            self.cells.insert(index, RowCellXml { column, style: style(self), ..RowCellXml::default() });
            index
        });
        &mut self.cells[index]
    }

    /// The format that shows where it has no cell: its own, or else the column's.
    pub(super) fn style_of_absent(&self, column: u16, column_styles: &[(u16, u16, u32)]) -> u32 {
        let is_own = matches!(self.get("customFormat"), Some("1" | "true"));
        let own = self.get("s").filter(|_| is_own).and_then(|style| style.parse().ok());
        let of_column = column_styles.iter().find(|(first, last, _)| (*first..=*last).contains(&column));
        own.or(of_column.map(|&(.., style)| style)).unwrap_or(0)
    }

    /// The arrays of several cells that its formulas fill.
    pub(super) fn arrays(&self) -> impl Iterator<Item = Area> {
        self.cells.iter().filter_map(|cell| cell.formula.as_ref()?.array()).filter(|area| area.cell_count() > 1)
    }

    /// Around its cells.
    pub(super) fn span(&self) -> Option<Area> {
        let [first, last] = [self.cells.first()?, self.cells.last()?].map(|cell| Place::new(self.index, cell.column));
        Some(Area::new(first, last))
    }

    pub(super) fn get(&self, name: &str) -> Option<&str> {
        self.attributes.iter().find(|(key, _)| key == name).map(|(_, value)| value.as_str())
    }

    pub(super) fn set(&mut self, name: &str, value: Option<&str>) {
        self.attributes.retain(|(key, _)| key != name);
        self.attributes.extend(value.map(|value| (name.to_owned(), value.to_owned())));
    }

    pub(super) fn write(self, prefix: &str, out: &mut String) {
        let (mut number, mut row_number) = (itoa::Buffer::new(), itoa::Buffer::new());
        let row_number = row_number.format(self.index + 1);
        out.extend(["<", prefix, "row r=\"", row_number, "\""]);
        write_attributes(&self.attributes, out);
        out.push('>');
        for RowCellXml { column, style, kind, value, formula, others } in self.cells {
            out.extend(["<", prefix, "c r=\""]);
            let letters = [
                column.checked_sub(702).map(|at| at / 676),
                column.checked_sub(26).map(|at| at / 26 % 26),
                Some(column % 26),
            ];
            out.extend(letters.into_iter().flatten().map(|letter| char::from(b'A' + letter as u8)));
            out.extend([row_number, "\""]);
            if style > 0 {
                out.extend([" s=\"", number.format(style), "\""]);
            }
            if !kind.is_empty() {
                out.extend([" t=\"", kind, "\""]);
            }
            others.iter().for_each(|others| write_attributes(&others.attributes, out));
            if formula.is_none() && value.is_none() && others.as_ref().is_none_or(|others| others.nodes.is_empty()) {
                out.push_str("/>");
                continue;
            }
            out.push('>');
            if let Some(CellFormula { text, mut element }) = formula.map(|formula| *formula) {
                if element.get("t") != Some("shared") && !text.is_empty() {
                    element.set_text(text);
                }
                element.under_prefix(prefix).write(out);
            }
            if let Some(value) = value {
                let names: &[&str] = if kind == "inlineStr" { &["is>", "t>"] } else { &["v>"] };
                names.iter().for_each(|name| out.extend(["<", prefix, name]));
                if value.trim_ascii().len() < value.len() && matches!(kind, "str" | "inlineStr") {
                    out.insert_str(out.len() - 1, " xml:space=\"preserve\"");
                }
                out.push_str(&quick_xml::escape::partial_escape(&*value));
                names.iter().rev().for_each(|name| out.extend(["</", prefix, name]));
            }
            for node in others.into_iter().flat_map(|others| others.nodes) {
                match node {
                    XmlNode::Element(text) if text.local() == "is" => text.under_prefix(prefix).write(out),
                    other => other.write(out),
                }
            }
            out.extend(["</", prefix, "c>"]);
        }
        out.extend(["</", prefix, "row>"]);
    }
}
