//! Newer errors such as `#SPILL!`. A cell holds `#VALUE!` for them, and its `vm` leads through three parts to the truth.

use std::io::{Read, Seek};

use quick_xml::events::BytesStart;

use super::archive::PartReader;
use super::limits::PART_BYTES;
use super::xml::{Visitor, attribute};
use crate::error::Result;

/// By `errorType`.
const CODES: [(&str, &str); 10] = [
    ("4", "#NAME?"),
    ("8", "#SPILL!"),
    ("9", "#CONNECT!"),
    ("10", "#BLOCKED!"),
    ("11", "#UNKNOWN!"),
    ("12", "#FIELD!"),
    ("13", "#CALC!"),
    ("14", "#BUSY!"),
    ("17", "#BUSY!"),
    ("19", "#TIMEOUT!"),
];

/// The error, if any, of each record of value metadata. `parts` are the metadata, the structures and the values.
pub(super) fn read(
    archive: &mut PartReader<impl Read + Seek>,
    parts: &[String; 3],
) -> Result<Vec<Option<&'static str>>> {
    let mut found = RichParts::default();
    parts.iter().try_for_each(|part| archive.walk(part, PART_BYTES, &mut found))?;
    let error = |block: &Option<usize>| *found.errors.get((*found.blocks.get((*block)?)?)?)?;
    Ok(found.records.iter().map(error).collect())
}

#[derive(Default)]
struct RichParts {
    section: MetadataSection,
    /// For each record of value metadata its block, and for each block its rich value.
    records: Vec<Option<usize>>,
    blocks: Vec<Option<usize>>,
    /// For each structure, how many keys it has and which is `errorType`.
    structures: Vec<(usize, Option<usize>)>,
    /// For each rich value.
    errors: Vec<Option<&'static str>>,
    /// How many values of the open one come before its error, and the text of that.
    ahead: Option<usize>,
    text: String,
}

#[derive(Default, PartialEq)]
enum MetadataSection {
    Blocks,
    Records,
    #[default]
    Other,
}

impl Visitor for RichParts {
    const READS_EXTENSIONS: bool = true;

    fn open(&mut self, name: &str, tag: &BytesStart<'_>) -> Result<()> {
        let number = |name| attribute(tag, name).map(|text| text.and_then(|text| text.parse::<usize>().ok()));
        match name {
            "futureMetadata" if attribute(tag, "name")?.as_deref() == Some("XLRICHVALUE") => {
                self.section = MetadataSection::Blocks
            }
            "valueMetadata" => self.section = MetadataSection::Records,
            "futureMetadata" | "cellMetadata" => self.section = MetadataSection::Other,
            "rvb" if self.section == MetadataSection::Blocks => self.blocks.push(number("i")?),
            "rc" if self.section == MetadataSection::Records => self.records.push(number("v")?),
            "s" => self.structures.push((0, None)),
            "k" => {
                let is_error = attribute(tag, "n")?.as_deref() == Some("errorType");
                if let Some((keys, error)) = self.structures.last_mut() {
                    (*error, *keys) = (error.or(is_error.then_some(*keys)), *keys + 1);
                }
            }
            "rv" => {
                self.ahead = number("s")?.and_then(|structure| self.structures.get(structure)?.1);
                self.errors.push(None);
            }
            _ => self.text.clear(),
        }
        Ok(())
    }

    fn close(&mut self, name: &str) -> Result<()> {
        if let ("v", Some(ahead), Some(error)) = (name, self.ahead, self.errors.last_mut()) {
            *error = CODES.iter().find(|(kind, _)| ahead == 0 && *kind == self.text.trim()).map(|(_, code)| *code);
            self.ahead = ahead.checked_sub(1);
        }
        Ok(())
    }

    fn text(&mut self) -> Option<&mut String> {
        (self.ahead == Some(0)).then_some(&mut self.text)
    }
}
