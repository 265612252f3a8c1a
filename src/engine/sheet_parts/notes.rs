//! Notes: their text in one part, and their boxes in another.

use foldhash::HashMap;
use unicode_width::UnicodeWidthStr;

use crate::engine::xml::{MAIN, Xml};
use crate::error::{Result, Within};
use crate::model::cell::Note;
use crate::model::limits::{self, check_length};
use crate::model::reference::Place;

/// Shape ids are handed to sheets in blocks of this many.
const BLOCK: u32 = 1024;
/// A cell of the default size, in pixels.
const CELL: (u32, u32) = (64, 20);

pub(crate) fn check(note: &Note) -> Result<()> {
    check_length("a note", &note.text, limits::CELL_TEXT)?;
    check_length("a note's author", author(note), limits::NAME).within("author")
}

fn author(note: &Note) -> &str {
    note.author.as_deref().unwrap_or_default()
}

/// The comments part.
pub(crate) fn comments(notes: &[(Place, Note)]) -> Vec<u8> {
    let mut ids = HashMap::default();
    let mut xml = Xml::document();
    xml.element("comments").attr("xmlns", MAIN).children(|xml| {
        xml.element("authors").children(|xml| {
            for (_, note) in notes {
                let next = ids.len();
                ids.entry(author(note)).or_insert_with(|| {
                    xml.element("author").text(author(note));
                    next
                });
            }
        });
        xml.element("commentList").children(|xml| {
            for (place, note) in notes {
                let comment = xml.element("comment").attr("ref", place).attr("authorId", ids[author(note)]);
                comment.children(|xml| xml.nested(&["text", "r"], |xml| run(&note.text, xml)));
            }
        });
    });
    xml.into_bytes()
}

fn run(text: &str, xml: &mut Xml) {
    xml.element("rPr").children(|xml| {
        xml.element("sz").val(9);
        xml.element("rFont").val("Tahoma");
    });
    xml.string(text);
}

/// The VML part. `next_block` is the workbook's first unused block of shape ids, and moves past those taken.
pub(crate) fn shapes(notes: &[(Place, Note)], next_block: &mut u32) -> Vec<u8> {
    let first_block = (*next_block).max(1);
    *next_block = first_block + notes.len() as u32 / BLOCK + 1;
    let blocks: Vec<String> = (first_block..*next_block).map(|block| block.to_string()).collect();
    let mut xml = Xml::fragment();
    xml.element("xml")
        .attr("xmlns:v", "urn:schemas-microsoft-com:vml")
        .attr("xmlns:o", "urn:schemas-microsoft-com:office:office")
        .attr("xmlns:x", "urn:schemas-microsoft-com:office:excel")
        .children(|xml| {
            xml.element("o:shapelayout").attr("v:ext", "edit").children(|xml| {
                xml.element("o:idmap").attr("v:ext", "edit").attr("data", blocks.join(",")).empty();
            });
            text_box_type(xml);
            for (id, (place, note)) in (first_block * BLOCK + 1..).zip(notes) {
                shape(id, *place, box_size(&note.text), xml);
            }
        });
    xml.into_bytes()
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
    fn authors_are_listed_once() {
        let notes = [Note::from("a").author("QA"), Note::from("b"), Note::from("c").author("QA")];
        let notes: Vec<_> = (0..).map(|row| Place::new(row, 0)).zip(notes).collect();
        let part = String::from_utf8(comments(&notes)).unwrap();
        assert!(part.contains("<authors><author>QA</author><author></author></authors>"));
        assert!(part.contains(r#"<comment ref="A2" authorId="1">"#) && part.contains(r#"ref="A3" authorId="0">"#));
    }

    #[test]
    fn sheets_share_no_block_of_ids() {
        let notes: Vec<_> = (0..1024).map(|row| (Place::new(row, 0), Note::from("a"))).collect();
        let mut next_block = 1;
        let [first, second] = [1024, 1].map(|n| String::from_utf8(shapes(&notes[..n], &mut next_block)).unwrap());
        assert!(first.contains(r#"data="1,2""#) && first.contains(r#"id="_x0000_s2048""#));
        assert!(second.contains(r#"data="3""#) && second.contains(r#"id="_x0000_s3073""#));
    }

    #[test]
    fn boxes_fit_their_text_and_the_sheet() {
        assert_eq!([box_size("a"), box_size(&"word ".repeat(40))], [(124, 42), (292, 87)]);
        assert_eq!(anchor("XFD1048576".parse().unwrap(), 124, 42), "16381, 15, 1048572, 10, 16383, 15, 1048575, 10");
    }
}
