//! A workbook's parts, and the way from one to another.

use std::collections::BTreeMap;

use super::area::Place;
use super::xml::{Node, decode};

pub struct Part {
    pub name: String,
    pub bytes: Vec<u8>,
    pub xml: Option<Node>,
}

pub struct Package {
    pub parts: Vec<Part>,
}

pub struct Relationship<'a> {
    pub id: &'a str,
    /// The last word of its type, such as `worksheet`.
    pub kind: &'a str,
    /// The name of the part it leads to, unless it leads out of the package.
    pub target: Option<String>,
}

pub struct Sheet<'a> {
    pub name: String,
    pub part: String,
    pub xml: &'a Node,
}

impl Package {
    pub fn new(entries: Vec<(String, Vec<u8>)>) -> Package {
        let parse = |name: &str, bytes: &[u8]| {
            let text = str::from_utf8(bytes).unwrap_or_else(|e| panic!("{name}: {e}"));
            Node::parse(text).unwrap_or_else(|e| panic!("{name} is not well-formed: {e}"))
        };
        let parts = entries.into_iter().map(|(name, bytes)| {
            let is_xml = [".xml", ".rels", ".vml"].iter().any(|end| name.ends_with(end));
            let xml = is_xml.then(|| parse(&name, &bytes));
            Part { name, bytes, xml }
        });
        Package { parts: parts.collect() }
    }

    pub fn find(&self, name: &str) -> Option<&Part> {
        self.parts.iter().find(|part| part.name == name)
    }

    #[track_caller]
    pub fn xml(&self, name: &str) -> &Node {
        let xml = self.find(name).and_then(|part| part.xml.as_ref());
        xml.unwrap_or_else(|| panic!("there is no XML part {name}"))
    }

    /// The relationships of the part called `source`, or of the package if that is empty.
    pub fn relationships(&self, source: &str) -> Vec<Relationship<'_>> {
        let (folder, file) = source.split_at(source.rfind('/').map_or(0, |slash| slash + 1));
        let part = self.find(&format!("{folder}_rels/{file}.rels"));
        (part.into_iter().flat_map(|part| &part.xml))
            .flat_map(|list| &list.children)
            .map(|node| Relationship {
                id: node.required("Id"),
                kind: node.required("Type").rsplit('/').next().unwrap(),
                target: (node.attr("TargetMode") != Some("External")).then(|| resolve(folder, node.required("Target"))),
            })
            .collect()
    }

    /// The part that `node`, an element of `source`, names by its `r:id`.
    pub fn follow(&self, source: &str, node: &Node, kind: &str) -> String {
        let id = node.required("r:id");
        (self.relationships(source).into_iter())
            .find(|found| found.id == id && found.kind == kind)
            .and_then(|found| found.target)
            .unwrap_or_else(|| panic!("{source}: {id} does not lead to a {kind}"))
    }

    pub fn related(&self, source: &str, kind: &str) -> Option<String> {
        let mut all = self.relationships(source).into_iter();
        all.find(|found| found.kind == kind)?.target
    }

    pub fn workbook_part(&self) -> String {
        (self.related("", "officeDocument")).expect("the package leads to no workbook")
    }

    pub fn workbook(&self) -> &Node {
        self.xml(&self.workbook_part())
    }

    /// A part that the workbook has at most one of, such as `styles` or `sharedStrings`.
    pub fn global(&self, kind: &str) -> Option<&Node> {
        Some(self.xml(&self.related(&self.workbook_part(), kind)?))
    }

    pub fn styles(&self) -> &Node {
        self.global("styles").expect("the workbook has no styles")
    }

    pub fn strings(&self) -> &[Node] {
        (self.global("sharedStrings")).map_or(&[], |table| &table.children)
    }

    pub fn sheets(&self) -> impl Iterator<Item = Sheet<'_>> {
        self.workbook().list("sheets").iter().map(|entry| {
            let part = self.follow(&self.workbook_part(), entry, "worksheet");
            Sheet { name: decode(entry.required("name")), xml: self.xml(&part), part }
        })
    }

    pub fn tables(&self, sheet: &Sheet) -> Vec<&Node> {
        (sheet.xml.list("tableParts").iter()).map(|entry| self.xml(&self.follow(&sheet.part, entry, "table"))).collect()
    }
}

/// The cells of a sheet, which must be in order. One without `r` follows the one before it.
pub fn cells<'a>(sheet: &Sheet<'a>) -> BTreeMap<Place, &'a Node> {
    let name = &sheet.name;
    let mut cells = Vec::new();
    let mut previous_row = 0;
    for node in sheet.xml.list("sheetData") {
        let row = Place::of(&format!("A{}", node.required("r"))).row;
        assert!(row > previous_row, "{name}: row {row} repeats or is out of order");
        previous_row = row;
        let mut column = 0;
        for cell in &node.children {
            let next = Place { row, column: column + 1 };
            let place = cell.attr("r").map_or(next, Place::of);
            assert!(place.row == row, "{name}: cell {place} is in row {row}");
            assert!(place >= next, "{name}: cell {place} repeats or is out of order");
            column = place.column;
            cells.push((place, cell));
        }
    }
    cells.into_iter().collect()
}

fn resolve(folder: &str, target: &str) -> String {
    let base = if target.starts_with('/') { "" } else { folder };
    let mut steps = Vec::new();
    for step in base.split('/').chain(target.split('/')) {
        match step {
            "" | "." => {}
            ".." => drop(steps.pop()),
            _ => steps.push(step),
        }
    }
    steps.join("/")
}
