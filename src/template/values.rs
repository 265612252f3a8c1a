//! Fills a template's placeholders, such as `{{Customer}}`. A value is always text, a number or a date, and is never
//! looked at again.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use super::Template;
use super::element::{Element, XmlNode};
use super::sheet_xml::{RowCellXml, stored_text};
use crate::calculation::Scalar;
use crate::engine::rows::Relocation;
use crate::engine::xml::{Escaping, escape};
use crate::error::{Error, Result, Within, excerpt};
use crate::layout::{Placeholders, conformed};
use crate::model::cell::{Cell, Extras};
use crate::model::kind::Type;
use crate::model::limits::{CELL_TEXT, check_length};
use crate::model::reference::{Area, Place, cell_name};
use crate::model::value::Value;
use crate::read::limits::PART_BYTES;

/// Excel's limit on a page's header or footer, with its codes.
const PAGE_TEXT: usize = 255;

/// A value as the caller gave it.
#[derive(Debug, Clone)]
pub(crate) struct NamedValue {
    pub name: String,
    pub cell: Cell<'static>,
    /// Whether it was typed on a command line, where a number or a date has no other spelling than text.
    pub is_typed: bool,
}

pub(crate) struct Values {
    all: Placeholders,
    /// The names that a placeholder has asked for.
    used: RefCell<BTreeSet<String>>,
}

type CellWithText = (Place, RowCellXml, String);

/// What a cell with placeholders becomes.
pub(super) enum FilledCell {
    Value(Cell<'static>),
    /// An inline string, in the runs that it had.
    Text(Element),
}

/// Each placeholder with its braces, and its word.
fn placeholders(text: &str) -> impl Iterator<Item = (Range<usize>, &str)> {
    let is_doubled =
        |word: &Range<usize>| text[..word.start - 1].ends_with('{') && text[word.end + 1..].starts_with('}');
    let found = crate::model::placeholders::words(text).filter(is_doubled);
    found.map(|word| (word.start - 2..word.end + 2, text[word].trim())).filter(|(_, word)| !word.is_empty())
}

/// The word of a text that is one placeholder.
pub(super) fn whole_word(text: &str) -> Option<&str> {
    let text = text.trim();
    placeholders(text).next().filter(|(place, _)| place.len() == text.len()).map(|(_, word)| word)
}

impl Values {
    /// `given` wins over the `fields` of a split's first row, and the last of one name over the others.
    pub(crate) fn new(given: &[NamedValue], mut fields: Placeholders) -> Result<Self> {
        for NamedValue { name, cell, is_typed } in given {
            let refuse = |error: Error| Err(error.within(name).within("values"));
            let (kind, mut arena) = (cell.extras.as_ref().and_then(|extras| extras.kind), String::new());
            if cell.extras.as_ref().is_some_and(|extras| **extras != Extras { kind, ..Extras::default() }) {
                return refuse(Error::invalid("a value is text, a number, a boolean or a date, and never a formula"));
            }
            let value = cell.scalar.stored_in(&mut arena);
            let Some(mut value) = conformed(value, &arena, kind) else {
                return refuse(Error::new(
                    crate::Kind::Type,
                    format!("`{}` does not have its type", excerpt(&value.to_text(&arena))),
                ));
            };
            for kind in [Type::Number, Type::Date].into_iter().filter(|_| *is_typed) {
                value = Relocation::as_declared(value, kind, &mut arena).unwrap_or(value);
            }
            fields.insert(name, value, &arena);
        }
        Ok(Self { all: fields, used: RefCell::default() })
    }

    pub(crate) fn is_used(&self, name: &str) -> bool {
        self.used.borrow().contains(name)
    }

    fn value(&self, word: &str) -> Result<(Value, &str)> {
        self.used.borrow_mut().insert(word.to_owned());
        self.all.value(word).ok_or_else(|| {
            let mut known: Vec<&str> = self.all.words().collect();
            known.sort_unstable();
            Error::unknown("name", word, known).reworded(|cause| format!("a placeholder gets no value: {cause}"))
        })
    }

    /// Fills the text that the elements `name` in `parent` have together. A placeholder may lie across several, and its
    /// value goes where it starts. `spell` gets the text before a value, and that value.
    fn fill_runs(&self, parent: &mut Element, name: &str, spell: impl Fn(&str, &str) -> String) -> Result<()> {
        let whole: String = parent.all(name).into_iter().map(Element::text).collect();
        let mut filled = Vec::new();
        for (place, word) in placeholders(&whole) {
            let (value, arena) = self.value(word)?;
            filled.push((place.clone(), spell(&whole[..place.start], &value.to_text(arena))));
        }
        let mut end = 0;
        parent.walk_mut(&mut |run| {
            if run.local() != name || filled.is_empty() {
                return;
            }
            let (start, mut text) = (end, String::new());
            end += run.text().len();
            let mut done = start;
            for (place, value) in filled.iter().filter(|(place, _)| place.start < end && place.end > start) {
                if place.start >= start {
                    text.extend([&whole[done..place.start], value]);
                }
                done = place.end.min(end);
            }
            run.set_text(text + &whole[done..end]);
        });
        Ok(())
    }

    /// For a sheet without its rows.
    pub(super) fn fill_page_texts(&self, frame: &mut Element, sheet: &str) -> Result<()> {
        for part in frame.child_mut("headerFooter").into_iter().flat_map(Element::children_mut) {
            let (name, before) = (part.local().to_owned(), part.text());
            let in_header = |error: Error| {
                error.reworded(|cause| format!("in a page's header or footer of `{}`: {cause}", excerpt(sheet)))
            };
            self.fill_runs(part, &name, as_page_text).map_err(in_header)?;
            if part.text() != before {
                check_length("the text", &part.text(), PAGE_TEXT).map_err(in_header)?;
            }
        }
        Ok(())
    }

    /// For a drawing or a chart.
    fn fill_paragraphs(&self, element: &mut Element) -> Result<()> {
        if element.local() == "p" {
            let as_text = |_: &str, value: &str| {
                quick_xml::escape::unescape(&escape(value, Escaping::Xml)).unwrap_or_default().into_owned()
            };
            return self.fill_runs(element, "t", as_text);
        }
        element.children_mut().try_for_each(|child| self.fill_paragraphs(child))
    }
}

/// A value must not become a code, nor a part of the one before it: the size in `&12`, or the sum in `&P+1`.
fn as_page_text(before: &str, value: &str) -> String {
    let size = before.trim_end_matches(|last: char| last.is_ascii_digit());
    let joins_size =
        size.len() < before.len() && size.ends_with('&') && value.starts_with(|first: char| first.is_ascii_digit());
    let joins_page = before.ends_with("&P") && value.starts_with(['+', '-']);
    let has_open_code = before.bytes().rev().take_while(|&byte| byte == b'&').count() % 2 == 1;
    let gap = if has_open_code {
        "&"
    } else if joins_size || joins_page {
        " "
    } else {
        ""
    };
    gap.to_owned() + &stored_text(value).replace('&', "&&")
}

impl Template {
    /// The words of all its placeholders.
    pub(crate) fn words(&mut self) -> Result<Vec<String>> {
        let mut texts: Vec<String> = Vec::new();
        for part in self.sheets.iter().filter_map(|sheet| sheet.part.clone()).collect::<Vec<_>>() {
            let (cells, frame) = self.cells_with_placeholders(&part)?;
            texts.extend(cells.into_iter().map(|(.., text)| text).chain(frame.list("headerFooter").map(Element::text)));
        }
        for part in self.drawn_parts()? {
            let root = self.package.tree(&part)?;
            texts.extend(
                root.all("p").into_iter().map(|paragraph| paragraph.all("t").into_iter().map(Element::text).collect()),
            );
        }
        Ok(texts.iter().flat_map(|text| placeholders(text)).map(|(_, word)| word.to_owned()).collect())
    }

    /// With the sheet without its rows.
    fn cells_with_placeholders(&self, part: &str) -> Result<(Vec<CellWithText>, Element)> {
        let (mut reader, mut found) = (self.package.sheets.reader(part)?, Vec::new());
        let has_any = |text: &str| placeholders(text).next().is_some();
        let is_plain = |&index: &u32| !self.strings.0[0].get(index as usize).is_some_and(has_any);
        loop {
            while reader.plain_rows_if(|rows| rows.strings.iter().all(is_plain)).is_some() {}
            let Some(row) = reader.next()? else { return Ok((found, reader.frame)) };
            for cell in row.cells.into_iter().filter(|cell| cell.is_text() && cell.formula.is_none()) {
                let text = cell.with_value(&self.strings, |value| match value {
                    Some(Scalar::Text(text)) if has_any(text) => Some(text.to_owned()),
                    _ => None,
                });
                found.extend(text.map(|text| (Place::new(row.index, cell.column), cell, text)));
            }
        }
    }

    /// The drawings and the charts that may have a placeholder.
    fn drawn_parts(&mut self) -> Result<Vec<String>> {
        let mut found = Vec::new();
        for part in self.package.reader.names() {
            let kind = self.package.content_type(&part).unwrap_or_default();
            let is_drawn =
                ["drawing+xml", "chart+xml", "chartshapes+xml", "chartex+xml"].iter().any(|end| kind.ends_with(end));
            if is_drawn && self.package.bytes(&part, PART_BYTES)?.contains(&b'{') {
                found.push(part);
            }
        }
        Ok(found)
    }

    /// Fills the drawings, and returns what the cells become, by sheet. The sample rows' are left to their fields.
    pub(super) fn fill_values(&mut self, values: &Values) -> Result<Vec<BTreeMap<Place, FilledCell>>> {
        for part in self.drawn_parts()? {
            self.package.edit(&part, |root| values.fill_paragraphs(root).within(excerpt(&part)))?;
        }
        let (mut all, mut shared) = (Vec::new(), None);
        for index in 0..self.sheets.len() {
            let mut filled = BTreeMap::new();
            let found = self.sheets[index].part.as_ref().map(|part| self.cells_with_placeholders(part)).transpose()?;
            let (cells, mut frame) = found.unwrap_or_default();
            // The merge does this again, too late to tell which values are used.
            values.fill_page_texts(&mut frame, &self.sheets[index].name)?;
            for (place, cell, text) in cells {
                let name = cell_name(&self.sheets[index].name, place);
                let is_in = |(sheet, area): &(usize, Area)| *sheet == index && area.contains(place);
                if self.lists.iter().any(is_in) {
                    continue;
                }
                let own = self.filled_cell(&cell, &text, values, &mut shared);
                filled.insert(place, own.map_err(|error| error.at_cell(name))?);
            }
            all.push(filled);
        }
        Ok(all)
    }

    /// `shared` has the template's shared strings with their runs, once they are needed.
    fn filled_cell(
        &mut self,
        cell: &RowCellXml,
        text: &str,
        values: &Values,
        shared: &mut Option<Vec<Element>>,
    ) -> Result<FilledCell> {
        if let Some(word) = whole_word(text).filter(|_| self.looks.of(cell.style).declared != Some(Type::Text)) {
            match values.value(word)? {
                (Value::Text(_), _) => {}
                (digits @ Value::Digits(_), arena) => return Ok(FilledCell::Value(digits.as_number(arena).into())),
                (value, _) => return Ok(FilledCell::Value(Cell::bare(value))),
            }
        }
        if let (None, Some(_), Some(part)) =
            (&shared, cell.shared_string(), self.package.part_of_book("sharedStrings")?)
        {
            *shared =
                Some(self.package.tree(&part)?.children().filter(|child| child.local() == "si").cloned().collect());
        }
        let own = cell.shared_string().and_then(|index| shared.as_ref()?.get(index)).or(cell.other("is"));
        let mut inline = Element::new("is");
        inline.nodes = own.map(|own| own.nodes.clone()).unwrap_or_else(|| {
            let mut only = Element::new("t");
            only.set_text(stored_text(text));
            vec![XmlNode::Element(only)]
        });
        inline.retain(|run| matches!(run.local(), "r" | "t"));
        values.fill_runs(&mut inline, "t", |_, value| stored_text(value))?;
        let mut length = String::new();
        inline.walk_mut(&mut |run| {
            if run.local() == "t" {
                run.set("xml:space", "preserve");
                length += &crate::read::strings::unescape(&run.text());
            }
        });
        check_length("a cell's text", &length, CELL_TEXT).map(|()| FilledCell::Text(inline))
    }
}
