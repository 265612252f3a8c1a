//! Turns rows into compressed XML. While writing, it notes where the markup repeats, so that compressing needs no
//! search.

use std::cell::RefCell;
use std::sync::Arc;

use super::markup::{self, BARE_START, CellMarkup, Form, Fragment, RowMarkup};
use super::pen::{Pen, digits};
use super::{Body, Fit, Frame, RowLook, Rows};
use crate::cpu::with_best_instructions;
use crate::engine::width::{self, DIGIT, WidthMeasure};
use crate::engine::xml;
use crate::model::options::Compression;
use crate::model::reference::{Area, Place};
use crate::package::deflate::{Hint, Piece, Source, Workspace};

/// Room for the markup and the number of a cell or a row, and for the padding that is copied with them.
pub(super) const CELL_MARKUP: usize = 160;
/// Less XML than this is left for the archive to compress, together with its neighbours.
const SMALL: usize = 16 << 10;

/// All that a thread needs besides the rows.
pub(crate) struct Encoding {
    pub measures: Arc<Vec<WidthMeasure>>,
    pub compression: Compression,
    /// Leaves out the references that a reader can work out.
    pub compact: bool,
}

pub(crate) struct Encoded {
    pub bytes: Vec<u8>,
    /// `None` if the bytes are not compressed.
    pub source: Option<Source>,
    /// The widest content of each column.
    pub widths: Vec<u32>,
    /// The smallest area that holds the cells.
    pub used: Option<Area>,
    /// The rows, emptied, for their memory.
    pub spent: Rows,
}

/// A thread's working memory, which stays in its core's cache from one chunk to the next.
#[derive(Default)]
struct Scratch {
    xml: Vec<u8>,
    hints: Vec<Hint>,
    deflate: Workspace,
    lanes: Vec<Lane>,
    /// For each cell format and form, one more than an index into `kinds`.
    kind_of: Vec<u32>,
    kinds: Vec<Kind>,
}

thread_local!(static SCRATCH: RefCell<Scratch> = RefCell::default());

/// A column, and where its last cell lies in the XML.
struct Lane {
    start: Fragment<16>,
    cell_at: u32,
    open_at: u32,
    /// The first bytes of that cell's value.
    lead: u32,
    /// That cell's kind, as in `kind_of`.
    kind: u32,
    width: u32,
}

/// Cells of one format and form, and where the last one's markup lies in the XML.
struct Kind {
    markup: CellMarkup,
    open_at: u32,
}

impl Encoding {
    pub(crate) fn encode(&self, mut rows: Rows) -> Encoded {
        let used = rows.used();
        let (bytes, source, widths) = SCRATCH.with_borrow_mut(|scratch| {
            let columns = used.map_or(0, |used| usize::from(used.last.column) + 1);
            scratch.prepare(&rows, columns, self.measures.len());
            let (length, prose) = with_best_instructions(
                #[inline(always)]
                || self.write(&rows, scratch),
            );
            let xml = &scratch.xml[..length];
            let piece = match self.compression {
                _ if length < SMALL => None,
                Compression::Fast if prose < length / 4 => {
                    Some(Piece::hinted(xml, &scratch.hints, &mut scratch.deflate))
                }
                // A search does not always beat the hints.
                Compression::Small => {
                    [Piece::new(xml, Compression::Small), Piece::hinted(xml, &scratch.hints, &mut scratch.deflate)]
                        .into_iter()
                        .min_by_key(|piece| piece.blocks.len())
                }
                compression => Some(Piece::new(xml, compression)),
            };
            let (bytes, source) =
                piece.map_or_else(|| (xml.to_vec(), None), |piece| (piece.blocks, Some(piece.source)));
            let widths = scratch.lanes[..columns].iter().map(|lane| lane.width).collect();
            if length > 4 << 20 {
                *scratch = Scratch::default();
            }
            (bytes, source, widths)
        });
        rows.clear();
        Encoded { bytes, source, widths, used, spent: rows }
    }

    /// Returns the length of the XML, and how much of it is prose.
    #[inline(always)]
    fn write(&self, rows: &Rows, scratch: &mut Scratch) -> (usize, usize) {
        let Scratch { xml, hints, lanes, kind_of, kinds, .. } = scratch;
        let (lanes, kind_of, measures) = (lanes.as_mut_slice(), kind_of.as_mut_slice(), self.measures.as_slice());
        let mut pen = Pen::new(xml);
        let mut row_markup = (RowLook::default(), RowMarkup::new(RowLook::default()));
        let (mut first_slot, mut row_at, mut previous_at) = (0, 0, 0);
        for head in &rows.heads {
            if head.look != row_markup.0 {
                row_markup = (head.look, RowMarkup::new(head.look));
            }
            let number = digits(head.index + 1);
            let to_row_above = pen.at - std::mem::replace(&mut row_at, pen.at);
            hints.push(Hint { at: pen.at, distance: to_row_above });
            pen.put(&row_markup.1.start);
            pen.put(&number);
            if row_markup.1.open.len > 2 {
                hints.push(Hint { at: pen.at, distance: to_row_above });
            }
            pen.put(&row_markup.1.open);

            let mut next_column = 0;
            for slot in &rows.slots[first_slot..head.end as usize] {
                let Frame { column, xf, fit } = slot.frame;
                let (lane, measure) = (&mut lanes[usize::from(column)], &measures[usize::from(xf.0)]);

                // The start of a cell repeats the one above; if that is out of reach, most of the one before it.
                let cell_at = pen.at;
                let has_above = lane.cell_at > 0 && cell_at - lane.cell_at < Hint::REACH - 64;
                let start_hint =
                    Hint { at: cell_at, distance: cell_at - if has_above { lane.cell_at } else { previous_at } };
                (lane.cell_at, previous_at) = (cell_at, cell_at);
                let is_bare = self.compact && column == next_column;
                next_column = column + 1;
                if is_bare {
                    pen.put(&Fragment { len: BARE_START, ..lane.start });
                } else {
                    pen.put(&lane.start);
                    pen.put(&number);
                }

                let (form, open_at) = (rows.form(slot.body), pen.at);
                let index = &mut kind_of[usize::from(xf.0) * Form::COUNT + form as usize];
                if *index == 0 {
                    kinds.push(Kind { markup: CellMarkup::new(xf, form), open_at: 0 });
                    *index = kinds.len() as u32;
                }
                let kind = &mut kinds[*index as usize - 1];
                let open_hint = hints.len() + 1;
                hints.push(start_hint);
                hints.push(Hint { at: open_at, distance: 0 });
                if is_bare {
                    pen.put_slice(&kind.markup.open.bytes[1..kind.markup.open.len as usize]);
                } else {
                    pen.put(&kind.markup.open);
                }
                let width = match slot.body {
                    Body::Formula(index) => {
                        let (markup, width) = rows.formula_cell(index, slot.frame, measure);
                        pen.at = open_at;
                        pen.put_slice(&markup[usize::from(is_bare)..]);
                        width
                    }
                    body => {
                        let width = pen.value(body, rows, measure, |pen| {
                            pen.put(&number);
                            hints.push(Hint { at: pen.at, distance: open_at - lane.open_at });
                        });
                        pen.put(&kind.markup.close);
                        width
                    }
                };

                // The last cell of this kind is near and may have this row's number; the one above may have this value.
                let lead = pen.lead;
                let is_like_above = has_above & (lane.kind == *index) & ((lead == lane.lead) | (kind.open_at < row_at));
                hints[open_hint].distance = open_at - if is_like_above { lane.open_at } else { kind.open_at };
                (lane.open_at, lane.lead, lane.kind, kind.open_at) = (open_at, lead, *index, open_at);
                lane.width = lane.width.max(if fit == Fit::Not { 0 } else { width + fit.extra_digits() * DIGIT });
            }
            pen.put(&row_markup.1.close);
            first_slot = head.end as usize;
        }
        (pen.at as usize, pen.prose)
    }
}

impl Scratch {
    fn prepare(&mut self, rows: &Rows, columns: usize, formats: usize) {
        if self.xml.len() < rows.xml_bound() {
            // Fresh zeros cost no memory until they are written to, and most never are.
            self.xml = vec![0; rows.xml_bound() * 5 / 4];
        }
        self.hints.clear();
        let lane = |column| Lane {
            start: markup::cell_start(column as u16),
            cell_at: 0,
            open_at: 0,
            lead: 0,
            kind: 0,
            width: 0,
        };
        self.lanes.extend((self.lanes.len()..columns).map(lane));
        self.lanes[..columns].iter_mut().for_each(|lane| (lane.cell_at, lane.open_at, lane.width) = (0, 0, 0));
        self.kind_of.resize(self.kind_of.len().max(formats * Form::COUNT), 0);
        self.kinds.iter_mut().for_each(|kind| kind.open_at = 0);
    }
}

impl Rows {
    fn used(&self) -> Option<Area> {
        let (mut start, mut used) = (0, None::<Area>);
        for head in &self.heads {
            let slots = &self.slots[std::mem::replace(&mut start, head.end as usize)..head.end as usize];
            if let (Some(first), Some(last)) = (slots.first(), slots.last()) {
                let [first, last] = [first, last].map(|slot| Place::new(head.index, slot.frame.column));
                used = Some(Area { first, last }.joined(used));
            }
        }
        used
    }

    #[inline(always)]
    fn form(&self, body: Body) -> Form {
        match body {
            Body::Blank => Form::Blank,
            Body::Bool(_) => Form::Bool,
            Body::Digits(_) | Body::Number(_) => Form::Number,
            Body::Shared(_) => Form::Shared,
            Body::Inline(span) if xml::has_outer_space(&self.text.padded()[span.range()]) => Form::Spaced,
            Body::Inline(_) => Form::Inline,
            Body::InlineRich(_) => Form::Rich,
            Body::Error(_) => Form::Error,
            Body::Formula(_) | Body::RowFormula(_) => Form::Formula,
        }
    }

    /// Its markup and its width.
    #[inline(never)]
    fn formula_cell(&self, index: u32, frame: Frame, measure: &WidthMeasure) -> (Vec<u8>, u32) {
        let (formula, result) = &self.formulas[index as usize];
        let cell = |result| markup::formula_cell(frame.xf, formula, result);
        match *result {
            Body::Blank => (cell(None), measure.unknown()),
            Body::Inline(span) => {
                let text = String::from_utf8_lossy(&self.text.padded()[span.range()]);
                (cell(Some((Form::Inline, &text))), measure.text(width::of_text(&text).into()))
            }
            body => {
                let mut bytes = [0; CELL_MARKUP];
                let mut pen = Pen::new(&mut bytes);
                let width = pen.value(body, self, measure, |_| {});
                (cell(Some((self.form(body), &String::from_utf8_lossy(&pen.bytes[..pen.at as usize])))), width)
            }
        }
    }
}
