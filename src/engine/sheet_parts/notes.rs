//! Notes: their text in one part, and their boxes in another.

use foldhash::HashMap;
use unicode_width::UnicodeWidthStr;

use crate::engine::xml::{MAIN, Xml};
use crate::engine::{Engine, SheetId};
use crate::error::{Result, Within};
use crate::model::cell::Note;
use crate::model::limits::{self, check_length};
use crate::model::reference::Place;
use crate::package::archive::{Content, Output};
use crate::package::deflate::Deflated;
use crate::package::store::{Held, Store};
use crate::pool::Pool;

/// Shape ids are handed to sheets in blocks of this many.
const BLOCK: u32 = 1024;
/// The approximate size of one batch of XML, and of one note's XML without its text.
const BATCH_BYTES: usize = 2 << 20;
const MARKUP_BYTES: usize = 800;
/// Less than this is left for the archive to compress together with its neighbours.
const WORTH_COMPRESSING: usize = 16 << 10;
/// A cell of the default size, in pixels.
const CELL: (u32, u32) = (64, 20);

pub(crate) fn check(note: &Note) -> Result<()> {
    check_length("a note", &note.text, limits::CELL_TEXT)?;
    check_length("a note's author", author(note), limits::NAME).within("author")
}

fn author(note: &Note) -> &str {
    note.author.as_deref().unwrap_or_default()
}

/// The notes of one sheet. Their XML is stored as they arrive, and the start of each part is written last.
#[derive(Default)]
pub(in crate::engine) struct Notes {
    pub count: usize,
    authors: HashMap<String, usize>,
    /// The blocks of shape ids that the sheet has taken, and the id of its last shape.
    blocks: Vec<u32>,
    last_id: u32,
    comments: Vec<Held>,
    shapes: Vec<Held>,
}

/// Notes of any sheets that wait to be turned into XML.
#[derive(Default)]
pub(in crate::engine) struct PendingNotes {
    notes: Vec<(SheetId, Place, Note)>,
    bytes: usize,
    /// How many blocks of shape ids the workbook has handed out.
    blocks: u32,
}

impl Engine {
    pub(crate) fn add_note(&mut self, id: SheetId, place: Place, note: Note) -> Result<()> {
        self.sheets[id.0].notes.count += 1;
        self.notes.bytes += note.text.len() + MARKUP_BYTES;
        self.notes.notes.push((id, place, note));
        if self.notes.bytes < BATCH_BYTES { Ok(()) } else { self.store_notes() }
    }

    pub(in crate::engine) fn store_notes(&mut self) -> Result<()> {
        let PendingNotes { notes: batch, bytes, blocks } = &mut self.notes;
        batch.sort_by_key(|(id, place, _)| (id.0, *place));
        let store = |xml: Xml| match xml.into_bytes() {
            plain if plain.len() < WORTH_COMPRESSING => self.store.hold(Content::Plain(&plain)),
            plain => self.store.hold((&Deflated::new(&plain, self.options.compression)).into()),
        };
        for of_sheet in batch.chunk_by(|one, next| one.0 == next.0) {
            let notes = &mut self.sheets[of_sheet[0].0.0].notes;
            let (mut comments, mut shapes) = (Xml::fragment(), Xml::fragment());
            for (_, place, note) in of_sheet {
                let comment = comments.element("comment").attr("ref", place).attr("authorId", notes.author_id(note));
                comment.children(|xml| xml.nested(&["text", "r"], |xml| run(&note.text, xml)));
                shape(notes.next_id(blocks), *place, box_size(&note.text), &mut shapes);
            }
            notes.comments.push(store(comments)?);
            notes.shapes.push(store(shapes)?);
        }
        batch.clear();
        *bytes = 0;
        Ok(())
    }
}

impl Notes {
    fn author_id(&mut self, note: &Note) -> usize {
        let next = self.authors.len();
        *self.authors.entry(author(note).to_owned()).or_insert(next)
    }

    fn next_id(&mut self, blocks_taken: &mut u32) -> u32 {
        if self.blocks.is_empty() || self.last_id % BLOCK == BLOCK - 1 {
            *blocks_taken += 1;
            self.blocks.push(*blocks_taken);
            self.last_id = *blocks_taken * BLOCK;
        }
        self.last_id += 1;
        self.last_id
    }

    /// Writes the comments part, which has the notes' text.
    pub(in crate::engine) fn write_comments(
        &mut self,
        store: &Store,
        output: &mut dyn Output,
        pool: &Pool,
    ) -> Result<()> {
        let mut authors: Vec<_> = self.authors.iter().collect();
        authors.sort_by_key(|&(_, id)| id);
        let mut head = Xml::document();
        head.element("comments").attr("xmlns", MAIN).open();
        head.nested(&["authors"], |xml| authors.iter().for_each(|(name, _)| xml.element("author").text(name)));
        head.element("commentList").open();
        write_part(head, &mut self.comments, &["commentList", "comments"], store, output, pool)
    }

    /// Writes the VML part.
    pub(in crate::engine) fn write_shapes(
        &mut self,
        store: &Store,
        output: &mut dyn Output,
        pool: &Pool,
    ) -> Result<()> {
        let blocks: Vec<String> = self.blocks.iter().map(u32::to_string).collect();
        let mut head = Xml::fragment();
        head.element("xml")
            .attr("xmlns:v", "urn:schemas-microsoft-com:vml")
            .attr("xmlns:o", "urn:schemas-microsoft-com:office:office")
            .attr("xmlns:x", "urn:schemas-microsoft-com:office:excel")
            .open();
        head.element("o:shapelayout").attr("v:ext", "edit").children(|xml| {
            xml.element("o:idmap").attr("v:ext", "edit").attr("data", blocks.join(",")).empty();
        });
        text_box_type(&mut head);
        write_part(head, &mut self.shapes, &["xml"], store, output, pool)
    }
}

/// `open` names the elements that `head` leaves open, the innermost first.
fn write_part(
    head: Xml,
    body: &mut Vec<Held>,
    open: &[&'static str],
    store: &Store,
    output: &mut dyn Output,
    pool: &Pool,
) -> Result<()> {
    output.write(Content::Plain(&head.into_bytes()))?;
    store.release(body.drain(..), output, pool)?;
    let mut tail = Xml::fragment();
    open.iter().for_each(|name| tail.close(name));
    output.write(Content::Plain(&tail.into_bytes()))
}

fn run(text: &str, xml: &mut Xml) {
    xml.element("rPr").children(|xml| {
        xml.element("sz").val(9);
        xml.element("rFont").val("Tahoma");
    });
    xml.string(text);
}

fn text_box_type(xml: &mut Xml) {
    xml.element("v:shapetype")
        .raw_attr("id", "_x0000_t202")
        .attr("coordsize", "21600,21600")
        .attr("o:spt", 202)
        .attr("path", "m,l,21600r21600,l21600,xe")
        .children(|xml| {
            xml.element("v:stroke").attr("joinstyle", "miter").empty();
            xml.element("v:path").attr("gradientshapeok", "t").attr("o:connecttype", "rect").empty();
        });
}

fn shape(id: u32, place: Place, (width, height): (u32, u32), xml: &mut Xml) {
    let (wide, high) = (width * 3 / 4, height * 3 / 4);
    xml.element("v:shape")
        .raw_attr("id", &format!("_x0000_s{id}"))
        .raw_attr("type", "#_x0000_t202")
        .attr("style", format_args!("position:absolute;width:{wide}pt;height:{high}pt;visibility:hidden"))
        .attr("fillcolor", "#ffffe1")
        .attr("o:insetmode", "auto")
        .children(|xml| {
            xml.element("v:fill").attr("color2", "#ffffe1").empty();
            xml.element("v:shadow").attr("on", "t").attr("color", "black").attr("obscured", "t").empty();
            xml.element("v:path").attr("o:connecttype", "none").empty();
            xml.element("v:textbox").attr("style", "mso-direction-alt:auto").children(|xml| {
                xml.element("div").attr("style", "text-align:left").text("");
            });
            xml.element("x:ClientData").attr("ObjectType", "Note").children(|xml| {
                xml.element("x:MoveWithCells").empty();
                xml.element("x:SizeWithCells").empty();
                xml.element("x:Anchor").text(&anchor(place, width, height));
                xml.element("x:AutoFill").text("False");
                xml.element("x:Row").text(&place.row.to_string());
                xml.element("x:Column").text(&place.column.to_string());
            });
        });
}

/// The cells that a box covers, each with an offset in pixels: right of `place`, but within the sheet.
fn anchor(place: Place, width: u32, height: u32) -> String {
    let (columns, rows) = (width.div_ceil(CELL.0), height.div_ceil(CELL.1));
    let left = (u32::from(place.column) + 1).min(u32::from(limits::COLUMNS) - 1 - columns);
    let top = place.row.saturating_sub(1).min(limits::ROWS - 1 - rows);
    format!("{left}, 15, {top}, 10, {}, 15, {}, 10", left + columns, top + rows)
}

/// The pixels that `text` needs in 9-point Tahoma, with room for lines that wrap early.
fn box_size(text: &str) -> (u32, u32) {
    const LETTER: (usize, usize) = (7, 15);
    const PADDING: usize = 12;
    let widest = text.lines().map(str::width).max().unwrap_or(0);
    let letters = widest.clamp(16, if text.len() > 800 { 80 } else { 40 });
    let lines: usize = text.lines().map(|line| line.width().div_ceil(letters).max(1)).sum();
    ((letters * LETTER.0 + PADDING) as u32, (lines.clamp(2, 60) * LETTER.1 + PADDING) as u32)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn boxes_fit_their_text_and_the_sheet() {
        assert_eq!([box_size("a"), box_size(&"word ".repeat(40))], [(124, 42), (292, 87)]);
        assert_eq!(anchor("XFD1048576".parse().unwrap(), 124, 42), "16381, 15, 1048572, 10, 16383, 15, 1048575, 10");
    }
}
