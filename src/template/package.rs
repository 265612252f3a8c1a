//! The parts of a workbook, with those that have been changed, added or removed.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Read, Seek, SeekFrom};
use std::sync::{Arc, Mutex};

use super::element::Element;
use super::stretches::SheetParts;
use crate::engine::styles::Styles;
use crate::error::{Error, Result, Within, excerpt};
use crate::file::File;
use crate::model::options::{Options, StopSignal};
use crate::pool::{Pool, lock};
use crate::read::archive::{PartReader, normalized, unreadable};
use crate::read::limits::{PART_BYTES, STRINGS_BYTES};
use crate::read::strings::SharedStringReader;

pub(super) const CONTENT_TYPES: &str = "[Content_Types].xml";
pub(super) const RELATIONSHIPS: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";

/// A file that each copy reads at a position of its own.
#[derive(Clone)]
pub(crate) struct TemplateFile {
    file: Arc<Mutex<File>>,
    position: u64,
    stop: StopSignal,
}

pub(super) struct Package {
    pub reader: PartReader<TemplateFile>,
    pub sheets: SheetParts,

    /// The workbook part.
    pub main: String,
    /// By their normalized name, each with the name that it is written under.
    pub changed: BTreeMap<String, (String, Vec<u8>)>,
    pub removed: BTreeSet<String>,
    /// Normalized names of parts that are still to be written.
    reserved: BTreeSet<String>,
}

/// A part that another refers to.
#[derive(Clone)]
pub(super) struct Related {
    pub id: String,
    /// The last word of its type.
    pub kind: String,
    /// Normalized.
    pub part: String,
}

impl Package {
    pub(super) fn open(file: TemplateFile, pool: Pool, options: &Options) -> Result<Self> {
        let reader = PartReader::open(file)?;
        let sheets = SheetParts::new(reader.clone(), pool, options);
        let (changed, removed, reserved) = Default::default();
        let mut package = Self { reader, sheets, main: String::new(), changed, removed, reserved };
        package.main = package.first_related("", "officeDocument")?.unwrap_or_else(|| "xl/workbook.xml".to_owned());
        Ok(package)
    }

    pub(super) fn has(&self, part: &str) -> bool {
        self.reader.has(part) || self.changed.contains_key(&normalized(part))
    }

    pub(super) fn bytes(&mut self, part: &str, limit: u64) -> Result<Vec<u8>> {
        if let Some((_, bytes)) = self.changed.get(&normalized(part)) {
            return Ok(bytes.clone());
        }
        let mut bytes = Vec::new();
        let read =
            self.reader.bytes(part, limit).and_then(|mut source| source.read_to_end(&mut bytes).map_err(unreadable));
        read.map(|_| bytes).within(excerpt(part))
    }

    pub(super) fn tree(&mut self, part: &str) -> Result<Element> {
        Element::parse(&self.bytes(part, PART_BYTES)?[..]).within(excerpt(part))
    }

    pub(super) fn put(&mut self, part: &str, bytes: Vec<u8>) {
        let name = self.changed.remove(&normalized(part)).map_or_else(|| part.to_owned(), |(name, _)| name);
        self.changed.insert(normalized(part), (name, bytes));
    }

    /// The part keeps its bytes unless `change` does change it.
    pub(super) fn edit<T>(&mut self, part: &str, change: impl FnOnce(&mut Element) -> Result<T>) -> Result<T> {
        let before = self.tree(part)?;
        let mut after = before.clone();
        let outcome = change(&mut after)?;
        if after != before {
            self.put(part, after.document());
        }
        Ok(outcome)
    }

    /// Only those inside the package: nothing that a template links to is opened. Unlike `read`, it sees our changes.
    pub(super) fn related(&mut self, part: &str) -> Result<Vec<Related>> {
        let list = relationships_of(part);
        if !self.has(&list) {
            return Ok(Vec::new());
        }
        let related = |entry: &Element| {
            let kind = entry.get("Type")?.rsplit('/').next()?.to_owned();
            Some(Related { id: entry.get("Id")?.to_owned(), kind, part: target_of(entry, part)? })
        };
        Ok(self.tree(&list)?.children().filter_map(related).filter(|related| self.has(&related.part)).collect())
    }

    pub(super) fn all_related(&mut self, part: &str, kind: &str) -> Result<Vec<String>> {
        Ok(self.related(part)?.into_iter().filter(|related| related.kind == kind).map(|related| related.part).collect())
    }

    pub(super) fn first_related(&mut self, part: &str, kind: &str) -> Result<Option<String>> {
        Ok(self.all_related(part, kind)?.into_iter().next())
    }

    /// A part of the workbook as a whole, such as `styles`.
    pub(super) fn part_of_book(&mut self, kind: &str) -> Result<Option<String>> {
        self.first_related(&self.main.clone(), kind)
    }

    pub(super) fn strings(&mut self) -> Result<SharedStringReader> {
        let mut strings = SharedStringReader::default();
        if let Some(part) = self.part_of_book("sharedStrings")? {
            self.reader.walk(&part, STRINGS_BYTES, &mut strings)?;
        }
        Ok(strings)
    }

    /// A workbook without styles gets the plain one.
    pub(super) fn styles(&mut self) -> Result<Element> {
        const KIND: &str = "application/vnd.openxmlformats-officedocument.spreadsheetml.styles+xml";
        if let Some(part) = self.part_of_book("styles")? {
            return self.tree(&part);
        }
        let part = self.reserve("xl/styles.xml", KIND)?;
        self.put(&part, Styles::default().part()?);
        self.relate("styles", &part).and_then(|_| self.tree(&part))
    }

    pub(super) fn content_type(&mut self, part: &str) -> Result<String> {
        let types = self.tree(CONTENT_TYPES)?;
        let (name, extension) = (normalized(part), part.rsplit('.').next().unwrap_or_default());
        let own = types.children().find(|entry| entry.get("PartName").is_some_and(|other| normalized(other) == name));
        let usual = || {
            types
                .children()
                .find(|entry| entry.get("Extension").is_some_and(|other| other.eq_ignore_ascii_case(extension)))
        };
        let found = own.or_else(usual).and_then(|entry| entry.get("ContentType")).map(str::to_owned);
        found.ok_or_else(|| Error::syntax(format!("the file is damaged: `{}` has no content type", excerpt(part))))
    }

    /// Declares a new part, under a free name that is like `name`.
    pub(super) fn reserve(&mut self, name: &str, content_type: &str) -> Result<String> {
        let (stem, extension) = name.rsplit_once('.').unwrap_or((name, "bin"));
        let stem = stem.trim_end_matches(|last: char| last.is_ascii_digit());
        let mut names = [name.to_owned()].into_iter().chain((1..).map(|number| format!("{stem}{number}.{extension}")));
        let is_free = |name: &String| {
            !self.has(name) && !self.has(&relationships_of(name)) && !self.reserved.contains(&normalized(name))
        };
        let name = names.find(is_free).unwrap_or_default();
        self.reserved.insert(normalized(&name));
        self.edit(CONTENT_TYPES, |types| {
            types.retain(|entry| entry.get("PartName").is_none_or(|other| normalized(other) != normalized(&name)));
            types.push(types.kin("Override").with("PartName", format!("/{name}")).with("ContentType", content_type));
            Ok(())
        })?;
        Ok(name)
    }

    /// Makes the workbook refer to a part, and returns the id of that relationship.
    pub(super) fn relate(&mut self, kind: &str, part: &str) -> Result<String> {
        self.relate_to_part(&self.main.clone(), kind, part)
    }

    pub(super) fn relate_to_part(&mut self, owner: &str, kind: &str, part: &str) -> Result<String> {
        let entry = Element::new("Relationship").with("Type", format!("{RELATIONSHIPS}/{kind}"));
        Ok(self.add_relationships(owner, vec![entry.with("Target", relative(part, owner))])?.concat())
    }

    /// Gives each entry a free id, and returns those.
    pub(super) fn add_relationships(&mut self, owner: &str, entries: Vec<Element>) -> Result<Vec<String>> {
        const NAMESPACE: &str = "http://schemas.openxmlformats.org/package/2006/relationships";
        let part = relationships_of(owner);
        if !self.has(&part) {
            self.put(&part, Element::new("Relationships").with("xmlns", NAMESPACE).document());
        }
        self.edit(&part, |list| {
            let taken: BTreeSet<String> =
                list.children().filter_map(|entry| entry.get("Id")).map(str::to_owned).collect();
            let free = (list.nodes.len() + 1..).map(|number| format!("rId{number}")).filter(|id| !taken.contains(id));
            let ids: Vec<String> = free.take(entries.len()).collect();
            for (entry, id) in entries.into_iter().zip(&ids) {
                list.push(entry.under_prefix(list.prefix()).with("Id", id));
            }
            Ok(ids)
        })
    }

    /// Removes a sheet's part, and all that only it refers to.
    pub(super) fn remove_sheet(&mut self, part: &str) -> Result<()> {
        let (main, before) = (self.main.clone(), self.reachable()?);
        let related = self.related(&main)?;
        self.unrelate(&main, &related.iter().filter(|own| own.part == part).map(|own| own.id.as_str()).collect())?;
        for part in &before - &self.reachable()? {
            self.removed.insert(relationships_of(&part));
            self.remove(part)?;
        }
        Ok(())
    }

    fn reachable(&mut self) -> Result<BTreeSet<String>> {
        let (mut found, mut open) = (BTreeSet::new(), vec![String::new()]);
        while let Some(owner) = open.pop() {
            open.extend(
                self.related(&owner)?.into_iter().map(|own| own.part).filter(|part| found.insert(part.clone())),
            );
        }
        Ok(found)
    }

    /// Gives a part another content type.
    pub(super) fn retype(&mut self, part: &str, content_type: &str) -> Result<()> {
        let spelt = self.reader.names().into_iter().find(|name| normalized(name) == normalized(part));
        self.edit(CONTENT_TYPES, |types| {
            types.retain(|entry| entry.get("PartName").is_none_or(|other| normalized(other) != normalized(part)));
            let name = format!("/{}", spelt.as_deref().unwrap_or(part));
            types.push(types.kin("Override").with("PartName", name).with("ContentType", content_type));
            Ok(())
        })
    }

    /// Removes the relationships of `owner` that have these ids.
    pub(super) fn unrelate(&mut self, owner: &str, ids: &BTreeSet<&str>) -> Result<()> {
        if ids.is_empty() || !self.has(&relationships_of(owner)) {
            return Ok(());
        }
        self.edit(&relationships_of(owner), |list| {
            list.retain(|entry| entry.get("Id").is_none_or(|id| !ids.contains(id)));
            Ok(())
        })
    }

    /// Removes the part of this kind that `owner` refers to.
    pub(super) fn remove_related(&mut self, owner: &str, kind: &str) -> Result<()> {
        let Some(Related { id, part, .. }) = self.related(owner)?.into_iter().find(|related| related.kind == kind)
        else {
            return Ok(());
        };
        self.unrelate(owner, &BTreeSet::from([id.as_str()]))?;
        self.remove(part)
    }

    /// Removes those of `parts` that no part refers to.
    pub(super) fn remove_unless_related(&mut self, mut parts: Vec<String>) -> Result<()> {
        for owner in self.reader.names() {
            if !parts.is_empty() {
                let related = self.related(&owner)?;
                parts.retain(|part| related.iter().all(|related| related.part != *part));
            }
        }
        parts.into_iter().try_for_each(|part| self.remove(part))
    }

    fn remove(&mut self, part: String) -> Result<()> {
        self.edit(CONTENT_TYPES, |types| {
            types.retain(|entry| entry.get("PartName").is_none_or(|name| normalized(name) != part));
            Ok(())
        })?;
        self.removed.insert(part);
        Ok(())
    }
}

fn split(part: &str) -> (&str, &str) {
    part.rsplit_once('/').unwrap_or(("", part))
}

pub(super) fn relationships_of(part: &str) -> String {
    let (folder, file) = split(part);
    format!("{folder}/_rels/{file}.rels").trim_start_matches('/').to_owned()
}

/// The normalized name of the part that a relationship of `owner` leads to, unless that is outside the package.
pub(super) fn target_of(entry: &Element, owner: &str) -> Option<String> {
    let target = entry.get("Target").filter(|_| entry.get("TargetMode") != Some("External"))?;
    Some(if target.starts_with(['/', '\\']) {
        normalized(target)
    } else {
        normalized(&format!("{}/{target}", split(owner).0))
    })
}

/// How `owner` names `part`. Some readers take no absolute name.
pub(super) fn relative(part: &str, owner: &str) -> String {
    let folders: Vec<&str> = split(owner).0.split('/').filter(|folder| !folder.is_empty()).collect();
    let shared = folders.iter().zip(part.split('/')).take_while(|(one, other)| *one == other).count();
    "../".repeat(folders.len() - shared) + &part.split('/').skip(shared).collect::<Vec<_>>().join("/")
}

impl TemplateFile {
    pub(crate) fn new(file: File, options: &Options) -> Self {
        Self { file: Arc::new(Mutex::new(file)), position: 0, stop: options.stop.clone() }
    }
}

impl Read for TemplateFile {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.stop.check().map_err(io::Error::other)?;
        let mut file = lock(&self.file);
        file.seek(SeekFrom::Start(self.position))?;
        file.read(out).inspect(|&count| self.position += count as u64)
    }
}

impl Seek for TemplateFile {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let mut file = lock(&self.file);
        file.seek(SeekFrom::Start(self.position))?;
        file.seek(to).inspect(|&position| self.position = position)
    }
}
