//! Notes: their text in one part, and their boxes in another.

use foldhash::HashMap;
use unicode_width::UnicodeWidthStr;

use crate::engine::width;
use crate::engine::xml::{MAIN, Xml};
use crate::engine::{Engine, SheetId};
use crate::error::{Error, Result, Within};
use crate::model::cell::Note;
use crate::model::limits::{self, check_length};
use crate::model::reference::Place;
use crate::package::archive::{Content, Output};
use crate::package::deflate::Deflated;
use crate::package::spool::{self, Spooled};
use crate::pool::Pool;

/// Shape ids are handed to sheets in blocks of this many.
pub(super) const BLOCK: u32 = 1024;
/// The approximate size of one batch of XML, and of one note's XML without its text.
const BATCH_BYTES: usize = 2 << 20;
const MARKUP_BYTES: usize = 800;
/// Less than this is left for the archive to compress together with its neighbours.
const WORTH_COMPRESSING: usize = 16 << 10;
/// The height of a row, in pixels.
const ROW_HEIGHT: u32 = 20;

/// The note as Excel can hold it, and a warning if that changes it.
pub(crate) fn checked(note: &Note) -> Result<(Note, Option<Error>)> {
    check_length("a note", &note.text, limits::CELL_TEXT)?;
    check_length("a note's author", author(note), limits::NAME).within("author")?;
    let warning = check_length("a note's author", author(note), limits::NOTE_AUTHOR).err();
    let author = note.author.as_ref().map(|author| limits::cut(author, limits::NOTE_AUTHOR).to_owned());
    let warning = warning.map(|warning| warning.reworded(|message| format!("{message}, and was cut")));
    Ok((Note { text: note.text.clone(), author }, warning))
}

fn author(note: &Note) -> &str {
    note.author.as_deref().unwrap_or_default()
}

/// The notes of one sheet. Their text is stored as they arrive. Their boxes wait for the widths of the columns.
#[derive(Default)]
pub(crate) struct Notes {
    pub count: usize,
    authors: HashMap<String, usize>,
    /// The blocks of shape ids that the sheet has taken, and the id of its last shape.
    blocks: Vec<u32>,
    last_id: u32,
    comments: Vec<Spooled>,
    /// The id, the cell and the size of each box.
    shapes: Vec<(u32, Place, (u32, u32))>,
}

/// Notes of any sheets that wait to be turned into XML.
#[derive(Default)]
pub(in crate::engine) struct PendingNotes {
    notes: Vec<(SheetId, Place, Note)>,
    bytes: usize,
    /// How many blocks of shape ids the workbook has handed out.
    pub blocks: u32,
}

impl Engine {
    pub(crate) fn add_note(&mut self, id: SheetId, place: Place, note: Note) -> Result<()> {
        self.sheets[id.0].notes.count += 1;
        self.notes.bytes += note.text.len() + MARKUP_BYTES;
        self.notes.notes.push((id, place, note));
        if self.notes.bytes < BATCH_BYTES { Ok(()) } else { self.spool_notes() }
    }

    pub(crate) fn spool_notes(&mut self) -> Result<()> {
        let PendingNotes { notes: batch, bytes, blocks } = &mut self.notes;
        batch.sort_by_key(|(id, place, _)| (id.0, *place));
        let spool = |xml: Xml| match xml.into_bytes() {
            plain if plain.len() < WORTH_COMPRESSING => self.spool.add(Content::Plain(&plain)),
            plain => self.spool.add((&Deflated::new(&plain, self.options.compression)).into()),
        };
        for of_sheet in batch.chunk_by(|one, next| one.0 == next.0) {
            let notes = &mut self.sheets[of_sheet[0].0.0].notes;
            let mut comments = Xml::fragment();
            for (_, place, note) in of_sheet {
                let comment = comments.element("comment").attr("ref", place).attr("authorId", notes.author_id(note));
                comment.children(|xml| xml.nested(&["text", "r"], |xml| run(&note.text, xml)));
                let id = notes.next_id(blocks);
                notes.shapes.push((id, *place, box_size(&note.text)));
            }
            notes.comments.push(spool(comments)?);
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
    pub(in crate::engine) fn write_comments(&mut self, output: &mut dyn Output, pool: &Pool) -> Result<()> {
        let mut authors: Vec<_> = self.authors.iter().collect();
        authors.sort_by_key(|&(_, id)| id);
        let mut head = Xml::document();
        head.element("comments").attr("xmlns", MAIN).open();
        head.nested(&["authors"], |xml| authors.iter().for_each(|(name, _)| xml.element("author").text(name)));
        head.element("commentList").open();
        output.write(Content::Plain(&head.into_bytes()))?;
        spool::release(std::mem::take(&mut self.comments), output, pool)?;
        let mut tail = Xml::fragment();
        ["commentList", "comments"].into_iter().for_each(|name| tail.close(name));
        output.write(Content::Plain(&tail.into_bytes()))
    }

    /// Writes the VML part. `widths` are in characters, and `None` for the default.
    pub(in crate::engine) fn write_shapes(&self, widths: &[Option<f64>], output: &mut dyn Output) -> Result<()> {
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
        let (mut xml, edges) = (head, ColumnEdges::new(widths));
        for &(id, place, size) in &self.shapes {
            shape(id, place, size, &edges, &mut xml);
            output.write(Content::Plain(&std::mem::replace(&mut xml, Xml::fragment()).into_bytes()))?;
        }
        xml.close("xml");
        output.write(Content::Plain(&xml.into_bytes()))
    }
}

/// Where each column starts, in pixels, up to the last that has a width of its own.
struct ColumnEdges(Vec<u32>);

impl ColumnEdges {
    const USUAL: u32 = 64;

    fn new(widths: &[Option<f64>]) -> Self {
        let ends = widths.iter().scan(0, |end, width| {
            *end += width.map_or(Self::USUAL, |characters| (width::stored(characters) * 7.0).round() as u32);
            Some(*end)
        });
        Self([0].into_iter().chain(ends).collect())
    }

    fn start(&self, column: u32) -> u32 {
        let known = column.min(self.0.len() as u32 - 1);
        self.0[known as usize] + (column - known) * Self::USUAL
    }

    /// The column at `x`, and how far into it that is.
    fn at(&self, x: u32) -> (u32, u32) {
        let known = self.0.partition_point(|&start| start <= x) as u32 - 1;
        let beyond = if known as usize + 1 == self.0.len() { (x - self.start(known)) / Self::USUAL } else { 0 };
        (known + beyond, x - self.start(known + beyond))
    }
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

fn shape(id: u32, place: Place, (width, height): (u32, u32), edges: &ColumnEdges, xml: &mut Xml) {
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
                xml.element("x:Anchor").text(&anchor(place, (width, height), edges));
                xml.element("x:AutoFill").text("False");
                xml.element("x:Row").text(&place.row.to_string());
                xml.element("x:Column").text(&place.column.to_string());
            });
        });
}

/// The cells that a box covers, each with an offset in pixels: right of `place`, but within the sheet.
fn anchor(place: Place, (width, height): (u32, u32), edges: &ColumnEdges) -> String {
    let sheet_width = edges.start(limits::COLUMNS.into()).max(1);
    let end = (edges.start(u32::from(place.column) + 1) + 15 + width).min(sheet_width - 1);
    let [(left, into_left), (right, into_right)] = [end.saturating_sub(width), end].map(|x| edges.at(x));
    let rows = height.div_ceil(ROW_HEIGHT);
    let top = place.row.saturating_sub(1).min(limits::ROWS - 1 - rows);
    format!("{left}, {into_left}, {top}, 10, {right}, {into_right}, {}, 10", top + rows)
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
        let anchored = |cell: &str, widths: &[_]| anchor(cell.parse().unwrap(), (124, 42), &ColumnEdges::new(widths));
        assert_eq!(anchored("XFD1048576", &[]), "16382, 3, 1048572, 10, 16383, 63, 1048575, 10");
        // 19 pixels each.
        assert_eq!(anchored("A1", &[Some(2.0); 20]), "1, 15, 0, 10, 8, 6, 3, 10");
    }
}
