//! Empties the shared strings that no cell names any more, since they would disclose the rows that were replaced.
//!
//! Each keeps its place, so that the sheets which do not change keep their indexes and their bytes.

use super::element::{DECLARATION, Element, XmlNode, XmlReader, XmlToken};
use super::package::Package;
use super::results::SheetFormulas;
use super::rows::{MergedSheet, NextRows, Piece, RowSources, WantedRows};
use super::sheet_xml::RowCellXml;
use crate::error::Result;
use crate::model::reference::Place;
use crate::read::limits::STRINGS_BYTES;

/// Sheets without a grid of their own kind, whose cells name shared strings too.
const OTHER_SHEETS: [&str; 3] = ["xlMacrosheet", "xlIntlMacrosheet", "dialogsheet"];

pub(super) fn empty_unused(
    package: &mut Package,
    sources: &RowSources,
    plans: &[MergedSheet],
    formulas: &[SheetFormulas],
) -> Result<()> {
    let Some(part) = package.part_of_book("sharedStrings")? else { return Ok(()) };
    let own = &sources.strings.0[0];
    let mut is_unused: Vec<bool> = (0..own.len()).map(|index| own.get(index) != Some("")).collect();
    let mut mark = |index: Option<usize>| {
        if let Some(is_unused) = index.and_then(|index| is_unused.get_mut(index)) {
            *is_unused = false;
        }
    };
    for (plan, sheet) in plans.iter().zip(formulas).filter(|(plan, _)| !plan.part.is_empty() && plan.added.is_none()) {
        sources.each_piece(plan, WantedRows::Formulas, |piece| {
            match piece {
                Piece::Plain(rows, _) => rows.strings.iter().for_each(|&index| mark(Some(index as usize))),
                Piece::Rows(NextRows::One(row)) => {
                    let is_kept = |cell: &&RowCellXml| !sheet.stale.overlaps(Place::new(row.index, cell.column).into());
                    row.cells.iter().filter(is_kept).for_each(|cell| mark(cell.shared_string()));
                }
                Piece::Rows(NextRows::Chunks(..)) => {}
            }
            Ok(())
        })?;
    }
    for related in package.related(&package.main.clone())? {
        if OTHER_SHEETS.contains(&related.kind.as_str()) {
            for cell in package.tree(&related.part)?.all("c").into_iter().filter(|cell| cell.get("t") == Some("s")) {
                mark(cell.child("v").and_then(|index| index.text().trim().parse().ok()));
            }
        }
    }
    if is_unused.contains(&true) {
        let emptied = emptied(&package.bytes(&part, STRINGS_BYTES)?, &is_unused)?;
        package.put(&part, emptied.into_bytes());
    }
    Ok(())
}

/// The strings may be too many for one tree, so they pass one by one.
fn emptied(xml: &[u8], is_unused: &[bool]) -> Result<String> {
    let (mut reader, mut text, mut is_unused) = (XmlReader::new(xml)?, DECLARATION.to_owned(), is_unused.iter());
    let mut root = match reader.root()? {
        XmlToken::Open(root) => root,
        _ => Element::new("sst"),
    };
    root.unset("count");
    root.unset("uniqueCount");
    root.write_start(&mut text);
    while let Some(mut node) = reader.token().and_then(|token| reader.whole(token, 0))? {
        if let XmlNode::Element(string) = &mut node
            && string.local() == "si"
            && is_unused.next() == Some(&true)
        {
            string.nodes = vec![XmlNode::Element(string.kin("t"))];
        }
        node.write(&mut text);
        reader.release();
    }
    text.extend(["</", &root.name, ">"]);
    Ok(text)
}
