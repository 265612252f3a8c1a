//! Adds the links and the notes of new rows to a sheet. Our own sheet has them, in the places that they get there.

use super::element::{Element, XmlNode};
use super::package::{Package, RELATIONSHIPS, relationships_of};
use super::surroundings::earlier_than;
use crate::error::{Error, Result};
use crate::model::limits::LINKS;
use crate::read::limits::PART_BYTES;

const SHAPE_ID: &str = "_x0000_s";

/// A sheet's part and its workbook.
pub(super) struct SheetInPackage<'a> {
    pub package: &'a mut Package,
    pub part: &'a str,
}

impl SheetInPackage<'_> {
    /// `frame` is this sheet without its rows.
    pub(super) fn annotate(&mut self, frame: &mut Element, ours: &mut SheetInPackage<'_>) -> Result<()> {
        self.add_links(frame, ours)?;
        let comments = ours.package.first_related(ours.part, "comments")?;
        if let Some((comments, shapes)) = comments.zip(ours.package.first_related(ours.part, "vmlDrawing")?) {
            self.add_comments(ours.package, &comments)?;
            self.add_shapes(frame, ours.package, &shapes)?;
        }
        Ok(())
    }

    fn add_links(&mut self, frame: &mut Element, ours: &mut SheetInPackage<'_>) -> Result<()> {
        let links: Vec<Element> = ours.package.tree(ours.part)?.list("hyperlinks").cloned().collect();
        if links.is_empty() {
            return Ok(());
        } else if frame.list("hyperlinks").count() + links.len() > LINKS {
            return Err(Error::limit(format!("a sheet holds at most {LINKS} links")));
        }
        // Our sheet's relationships start with those of its links, in their order.
        let count = links.iter().filter(|link| link.get("id").is_some()).count();
        let mut ids = Vec::new().into_iter();
        if count > 0 {
            let entries = ours.package.tree(&relationships_of(ours.part))?.children().take(count).cloned().collect();
            ids = self.package.add_relationships(self.part, entries)?.into_iter();
        }
        let list = frame.child_or_new("hyperlinks", earlier_than("hyperlinks"));
        list.set("xmlns:r", RELATIONSHIPS);
        for mut link in links {
            if link.get("id").is_some() {
                link.set("r:id", ids.next().unwrap_or_default());
            }
            list.nodes.push(XmlNode::Element(link.under_prefix(list.prefix())));
        }
        Ok(())
    }

    fn add_comments(&mut self, ours: &mut Package, our_part: &str) -> Result<()> {
        let Some(part) = self.package.first_related(self.part, "comments")? else {
            return self.import(ours, our_part, "comments").map(drop);
        };
        let ours = ours.tree(our_part)?;
        self.package.edit(&part, |root| {
            let (prefix, before) = (root.prefix().to_owned(), root.list("authors").count() as u32);
            for author in ours.list("authors") {
                root.child_or_new("authors", &[]).push(author.clone().under_prefix(&prefix));
            }
            for comment in ours.list("commentList") {
                let comment = comment.clone().with("authorId", before + comment.number("authorId").unwrap_or(0));
                root.child_or_new("commentList", &["authors"]).push(comment.under_prefix(&prefix));
            }
            Ok(())
        })
    }

    /// VML is often no well-formed XML, so it is joined as text.
    fn add_shapes(&mut self, frame: &mut Element, ours: &mut Package, our_part: &str) -> Result<()> {
        let id = frame.child("legacyDrawing").and_then(|drawing| drawing.get("id"));
        let Some(own) = self.package.related(self.part)?.into_iter().find(|related| Some(related.id.as_str()) == id)
        else {
            let id = self.import(ours, our_part, "vmlDrawing")?;
            let drawing = frame.child_or_new("legacyDrawing", earlier_than("legacyDrawing"));
            *drawing = drawing.kin("legacyDrawing").with("xmlns:r", RELATIONSHIPS).with("r:id", id);
            return Ok(());
        };
        let text = |bytes: Vec<u8>| {
            String::from_utf8(bytes)
                .map_err(|_| Error::conflict("the sheet's notes are not UTF-8, so none can be added"))
        };
        let (old, new) = (text(self.package.bytes(&own.part, PART_BYTES)?)?, text(ours.bytes(our_part, PART_BYTES)?)?);
        let digits = |rest: &str| rest.bytes().take_while(u8::is_ascii_digit).count();
        let last_id = old.split(SHAPE_ID).skip(1).filter_map(|rest| rest[..digits(rest)].parse::<u32>().ok()).max();
        let first_tag = if old.contains("id=\"_x0000_t202\"") { "<v:shape " } else { "<v:shapetype " };
        let mut pieces = new[new.find(first_tag).unwrap_or(0)..].split(SHAPE_ID);
        // The template may have other prefixes for VML, so ours are declared at its root.
        let (start, end) =
            (old.find("<xml").map_or(0, |at| at + "<xml".len()), old.rfind("</xml>").unwrap_or(old.len()));
        let mut joined = old[..start].to_owned();
        for (prefix, name) in [("v", "vml"), ("o", "office:office"), ("x", "office:excel")] {
            if !old.contains(&format!("xmlns:{prefix}=")) {
                joined += &format!(" xmlns:{prefix}=\"urn:schemas-microsoft-com:{name}\"");
            }
        }
        joined.extend([old.get(start..end).unwrap_or_default(), pieces.next().unwrap_or_default()]);
        for (id, rest) in (u64::from(last_id.unwrap_or(1024)) + 1..).zip(pieces) {
            joined += &format!("{SHAPE_ID}{id}{}", &rest[digits(rest)..]);
        }
        self.package.put(&own.part, joined.into_bytes());
        Ok(())
    }

    /// Returns the id of the sheet's relationship to the copy.
    fn import(&mut self, ours: &mut Package, part: &str, kind: &str) -> Result<String> {
        let name = self.package.reserve(part, &ours.content_type(part)?)?;
        self.package.put(&name, ours.bytes(part, PART_BYTES)?);
        self.package.relate_to_part(self.part, kind, &name)
    }
}
