//! The workbook part and its relationships: which sheets there are, and where everything lies.

use std::collections::{HashMap, HashSet};
use std::io::{Read, Seek};

use quick_xml::events::BytesStart;

use super::archive::{PartReader, other_format};
use super::formats::Epoch;
use super::limits::PART_BYTES;
use super::strings::unescape;
use super::xml::{Visitor, attribute};
use crate::error::{Error, Kind, Result, excerpt};
use crate::model::limits::SHEETS;
use crate::model::sheet::Visibility;

pub(crate) struct SheetEntry {
    pub name: String,
    pub visibility: Visibility,
    /// Where its cells are. Chart, dialog and macro sheets have none to read.
    pub part: Option<String>,
}

#[derive(Default)]
pub(crate) struct Catalog {
    pub sheets: Vec<SheetEntry>,
    pub(super) epoch: Epoch,
    pub(super) strings: Option<String>,
    pub(super) styles: Option<String>,
    /// The parts that tell newer errors.
    pub(super) rich_values: Option<[String; 3]>,
}

impl Catalog {
    pub(crate) fn read(archive: &mut PartReader<impl Read + Seek>) -> Result<Self> {
        let package = RelatedParts::of("", archive)?;
        let part = package.first("officeDocument").unwrap_or("xl/workbook.xml");
        if part.ends_with(".bin") {
            return Err(other_format("a binary workbook (.xlsb)"));
        } else if !archive.has(part) && archive.has("content.xml") {
            return Err(other_format("in the OpenDocument format (.ods)"));
        } else if !archive.has(part) {
            return Err(Error::syntax("this is not a workbook: the zip archive holds none"));
        }
        let related = RelatedParts::of(part, archive)?;
        let present = |kind| related.first(kind).filter(|part| archive.has(part)).map(str::to_owned);
        let rich_values =
            || Some([present("sheetMetadata")?, present("rdRichValueStructure")?, present("rdRichValue")?]);
        let catalog = Self {
            strings: present("sharedStrings"),
            styles: present("styles"),
            rich_values: rich_values(),
            ..Self::default()
        };
        let mut workbook = WorkbookPart { catalog, related };
        archive.walk(part, PART_BYTES, &mut workbook)?;
        if workbook.catalog.sheets.is_empty() {
            return Err(Error::syntax("this is not a workbook: it is an Office document without sheets"));
        }
        Ok(workbook.catalog)
    }

    /// The indexes of the sheets that have cells and a tab; there is at least one.
    pub(crate) fn visible(&self) -> Result<Vec<usize>> {
        let is_shown = |sheet: &SheetEntry| sheet.part.is_some() && sheet.visibility == Visibility::Visible;
        let visible: Vec<usize> = (0..self.sheets.len()).filter(|&index| is_shown(&self.sheets[index])).collect();
        if visible.is_empty() { Err(self.missing("no visible sheet has cells")) } else { Ok(visible) }
    }

    /// A warning about the sheets with cells that are not among the `chosen`.
    pub(crate) fn left_out(&self, chosen: &HashSet<usize>) -> Option<Error> {
        let hidden =
            self.sheets.iter().enumerate().filter(|(index, sheet)| sheet.part.is_some() && !chosen.contains(index));
        let names: Vec<String> = hidden.map(|(_, sheet)| excerpt(&sheet.name)).collect();
        let message = format!("hidden sheets are left out unless they are named: `{}`", names.join("`, `"));
        (!names.is_empty()).then(|| Error::new(Kind::Ignored, message))
    }

    /// The index of the sheet with this name, in any case, or else with this number, from 1.
    pub(crate) fn find(&self, wanted: &str) -> Result<usize> {
        let folded = wanted.to_lowercase();
        let index = (self.sheets.iter().position(|sheet| sheet.name == wanted))
            .or_else(|| self.sheets.iter().position(|sheet| sheet.name.to_lowercase() == folded))
            .or_else(|| wanted.parse::<usize>().ok()?.checked_sub(1).filter(|&index| index < self.sheets.len()));
        let hint = if wanted == "0" { ", since their numbers start at 1" } else { "" };
        index.ok_or_else(|| self.missing(&format!("there is no sheet `{}`{hint}", excerpt(wanted))))
    }

    fn missing(&self, cause: &str) -> Error {
        const LISTED: usize = 100;
        let names: Vec<String> = self.sheets.iter().take(LISTED).map(|sheet| excerpt(&sheet.name)).collect();
        let more = match self.sheets.len() - names.len() {
            0 => String::new(),
            more => format!(" and {more} more"),
        };
        Error::invalid(format!("{cause}; the sheets are `{}`{more}", names.join("`, `")))
    }
}

struct WorkbookPart {
    catalog: Catalog,
    related: RelatedParts,
}

impl Visitor for WorkbookPart {
    fn open(&mut self, name: &str, tag: &BytesStart<'_>) -> Result<()> {
        match name {
            "workbookPr" if matches!(attribute(tag, "date1904")?.as_deref(), Some("1" | "true")) => {
                self.catalog.epoch = Epoch::Year1904;
            }
            "sheet" if self.catalog.sheets.len() == SHEETS => {
                return Err(Error::limit(format!("a workbook may have at most {SHEETS} sheets")));
            }
            "sheet" => {
                let name = unescape(&attribute(tag, "name")?.unwrap_or_default()).into_owned();
                let visibility = match attribute(tag, "state")?.as_deref() {
                    Some("hidden") => Visibility::Hidden,
                    Some("veryHidden") => Visibility::VeryHidden,
                    _ => Visibility::Visible,
                };
                // Old macro modules are listed as sheets with an empty id.
                let part = match attribute(tag, "id")?.filter(|id| !id.is_empty()) {
                    Some(id) => self.related.worksheet(&id, &name)?,
                    None => None,
                };
                self.catalog.sheets.push(SheetEntry { name, visibility, part });
            }
            _ => {}
        }
        Ok(())
    }
}

/// The parts that one part refers to.
pub(super) struct RelatedParts {
    folder: String,
    by_id: HashMap<String, RelatedPart>,
}

struct RelatedPart {
    /// The last word of the type, which Strict and Transitional have in common.
    kind: String,
    part: String,
}

impl RelatedParts {
    pub(super) fn of(part: &str, archive: &mut PartReader<impl Read + Seek>) -> Result<Self> {
        let (folder, file) = part.rsplit_once(['/', '\\']).unwrap_or(("", part));
        let mut relationships = Self { folder: folder.to_owned(), by_id: HashMap::new() };
        let list = format!("{folder}/_rels/{file}.rels");
        if archive.has(&list) {
            archive.walk(&list, PART_BYTES, &mut relationships)?;
        }
        Ok(relationships)
    }

    fn first(&self, kind: &str) -> Option<&str> {
        self.all(kind).min()
    }

    pub(super) fn all<'a>(&'a self, kind: &str) -> impl Iterator<Item = &'a str> {
        self.by_id.values().filter(move |target| target.kind == kind).map(|target| target.part.as_str())
    }

    fn worksheet(&mut self, id: &str, sheet: &str) -> Result<Option<String>> {
        let lost = || Error::syntax(format!("the file is damaged: sheet `{}` has no part", excerpt(sheet)));
        let target = self.by_id.remove(id).ok_or_else(lost)?;
        Ok((target.kind == "worksheet").then_some(target.part))
    }
}

impl Visitor for RelatedParts {
    fn open(&mut self, name: &str, tag: &BytesStart<'_>) -> Result<()> {
        if name == "Relationship"
            && let (Some(id), Some(kind), Some(target)) =
                (attribute(tag, "Id")?, attribute(tag, "Type")?, attribute(tag, "Target")?)
        {
            let is_whole = target.starts_with(['/', '\\']) || self.folder.is_empty();
            let part = if is_whole { target } else { format!("{}/{target}", self.folder) };
            self.by_id.insert(id, RelatedPart { kind: kind.rsplit('/').next().unwrap_or_default().to_owned(), part });
        }
        Ok(())
    }
}
