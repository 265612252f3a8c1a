//! Moves into the template what our workbook has for its new sheets: their parts, their names and our strings.

use super::element::Element;
use super::package::{Package, RELATIONSHIPS, relationships_of, relative, target_of};
use super::styles::StyleTable;
use super::tables::TemplateTable;
use super::{MAIN_NAMESPACE, dates};
use crate::error::{Error, Result, excerpt};
use crate::model::names::are_same;
use crate::read::archive::unreadable;
use crate::read::limits::{PART_BYTES, STRINGS_BYTES};
use crate::read::xml::{decoded, malformed};

pub(super) const BEFORE_NAMES: [&str; 3] = ["sheets", "functionGroups", "externalReferences"];

pub(super) struct Importer<'a> {
    pub template: &'a mut Package,
    pub ours: &'a mut Package,
    /// The highest id of the template's tables.
    pub last_table: u32,
    pub is_1904: bool,
}

impl Importer<'_> {
    /// Adds a sheet to `book`, with all that it refers to. Returns the name that its own part is to have. It goes at the end,
    /// or in the place of the one that is `replaced`.
    pub(super) fn sheet(
        &mut self,
        entry: &Element,
        part: &str,
        replaced: Option<usize>,
        book: &mut Element,
        styles: &mut StyleTable,
    ) -> Result<String> {
        let name = self.template.reserve(part, &self.ours.content_type(part)?)?;
        self.related(part, &name, styles)?;
        let id = self.template.relate("worksheet", &name)?;
        let sheets = book.child_or_new("sheets", &[]);
        let number = sheets.children().filter_map(|sheet| sheet.number("sheetId")).max().unwrap_or(0).saturating_add(1);
        let mut new = entry.clone().under_prefix(sheets.prefix()).with("sheetId", number);
        new.attributes.retain(|(name, _)| !name.ends_with(":id"));
        let new = new.with("xmlns:r", RELATIONSHIPS).with("r:id", id);
        match replaced.and_then(|index| sheets.children_mut().nth(index)) {
            Some(old) => {
                // A sheet that was hidden stays so.
                let kept = old.attributes.iter().filter(|(name, _)| name == "name" || name == "state");
                *old = kept.fold(new, |new, (name, value)| new.with(name, value));
            }
            None => sheets.push(new),
        }
        Ok(name)
    }

    fn related(&mut self, part: &str, new_name: &str, styles: &mut StyleTable) -> Result<()> {
        if !self.ours.has(&relationships_of(part)) {
            return Ok(());
        }
        let mut list = self.ours.tree(&relationships_of(part))?;
        for entry in list.children_mut() {
            let Some(target) = target_of(entry, part) else { continue };
            let name = self.template.reserve(&target, &self.ours.content_type(&target)?)?;
            self.template.put(&name, self.ours.bytes(&target, PART_BYTES)?);
            if entry.get("Type").is_some_and(|kind| kind.ends_with("/table")) {
                self.template.edit(&name, |table| {
                    table.set("id", table.number("id").unwrap_or(0).saturating_add(self.last_table));
                    table.walk_mut(&mut |element| styles.import_rule_formats(element));
                    Ok(())
                })?;
            } else if self.is_1904 && entry.get("Type").is_some_and(|kind| kind.ends_with("/chart")) {
                self.template.edit(&name, |chart| {
                    dates::shift_chart(chart);
                    Ok(())
                })?;
            }
            self.related(&target, &name, styles)?;
            entry.set("Target", relative(&name, new_name));
        }
        self.template.put(&relationships_of(new_name), list.document());
        Ok(())
    }

    /// Copies our part of this kind if the template has none. Returns the template's own, if it has one.
    pub(super) fn part_of_book(&mut self, kind: &str) -> Result<Option<String>> {
        let own = self.template.part_of_book(kind)?;
        if let (None, Some(part)) = (&own, self.ours.part_of_book(kind)?) {
            let spelt =
                self.ours.reader.names().into_iter().find(|name| name.eq_ignore_ascii_case(&part)).unwrap_or_default();
            let name = self.template.reserve(&spelt, &self.ours.content_type(&part)?)?;
            self.template.put(&name, self.ours.bytes(&part, STRINGS_BYTES)?);
            self.template.relate(kind, &name)?;
        }
        Ok(own)
    }

    /// Puts our shared strings after the template's. These may be many, so they are joined as text.
    pub(super) fn strings(&mut self) -> Result<()> {
        let (Some(part), Some(our_part)) =
            (self.part_of_book("sharedStrings")?, self.ours.part_of_book("sharedStrings")?)
        else {
            return Ok(());
        };
        let text = |package: &mut Package, part: &str| {
            decoded(&package.bytes(part, STRINGS_BYTES)?[..]).and_then(std::io::read_to_string).map_err(unreadable)
        };
        let (old, new) = (text(self.template, &part)?, text(self.ours, &our_part)?);
        let (Some((start, old)), Some((_, new))) = (root_and_content(&old), root_and_content(&new)) else {
            return Err(malformed("the shared strings have no root"));
        };
        let mut root = Element::parse(format!("{}/>", start.trim_end_matches('/')).as_bytes())?;
        ["count", "uniqueCount"].into_iter().for_each(|name| root.unset(name));
        let end = old.find(&format!("<{}extLst", root.prefix())).unwrap_or(old.len());
        let opening =
            if root.prefix().is_empty() { "<si>".to_owned() } else { format!("<si xmlns=\"{MAIN_NAMESPACE}\">") };
        root.nodes
            .push(super::element::XmlNode::Markup([&old[..end], &new.replace("<si>", &opening), &old[end..]].concat()));
        self.template.put(&part, root.document());
        Ok(())
    }
}

/// The start tag of `sst` without its `>`, and all that is inside it.
fn root_and_content(text: &str) -> Option<(&str, &str)> {
    let name = text.match_indices("sst").map(|(at, _)| at).find(|&at| text[..at].ends_with(['<', ':']))?;
    let (start, end) = (text[..name].rfind('<')?, name + text[name..].find('>')?);
    Some((&text[start..end], text[end + 1..].rsplit_once("</").map_or("", |(content, _)| content)))
}

/// Refuses a table of ours that has the name of another, or of a defined name, which Excel would repair.
pub(super) fn check_table(table: &TemplateTable, book: &Element, others: &[&TemplateTable]) -> Result<()> {
    let is_same = |name: &str| are_same(name, &table.name);
    let what = if others.iter().any(|other| is_same(&other.name)) {
        "a table"
    } else if book.list("definedNames").filter_map(|name| name.get("name")).any(is_same) {
        "the name"
    } else {
        return Ok(());
    };
    Err(Error::conflict(format!("the template has {what} `{}` already", excerpt(&table.name))))
}

/// Adds the names that our workbook defines. `new_index` gives the place of each of our added sheets.
pub(super) fn defined_names(
    book: &mut Element,
    ours: &Element,
    tables: &[&TemplateTable],
    new_index: impl Fn(usize) -> Option<usize>,
) -> Result<()> {
    for mut name in ours.list("definedNames").cloned() {
        let spelling = name.get("name").unwrap_or_default().to_owned();
        if tables.iter().any(|table| are_same(&table.name, &spelling)) {
            let message = format!("the template has a table `{}` already", excerpt(&spelling));
            return Err(Error::conflict(message).within("names"));
        }
        match name.number("localSheetId").map(|sheet| new_index(sheet as usize)) {
            Some(Some(index)) => name.set("localSheetId", index),
            Some(None) => continue,
            None => {
                let is_same = |other: &Element| {
                    other.get("localSheetId").is_none()
                        && other.get("name").is_some_and(|other| are_same(other, &spelling))
                };
                if book.list("definedNames").any(is_same) {
                    return Err(Error::conflict(format!("the template has the name `{}` already", excerpt(&spelling)))
                        .within("names"));
                }
            }
        }
        let name = name.under_prefix(book.prefix());
        book.child_or_new("definedNames", &BEFORE_NAMES).push(name);
    }
    Ok(())
}
