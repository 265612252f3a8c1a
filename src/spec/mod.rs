//! The native JSON spec. A first pass reads everything but the rows, and a second one streams those.

mod cell;
mod detect;
mod frames;
mod hints;
mod keys;
mod object;
mod order;
mod path;
mod rows;
#[cfg(test)]
mod schema;
mod skeleton;
mod source;
mod spool;
mod template;

use std::io::Read;

use serde_json::value::RawValue;

#[cfg(feature = "bindings")]
pub(crate) use self::cell::single as read_cell;
pub(crate) use self::detect::{detect, resemblance};
pub(crate) use self::frames::FrameLook;
use self::keys::{BlockKeys, SheetKeys, Spec};
pub(crate) use self::object::Object;
use self::object::parse;
use self::skeleton::Skeleton;
pub(crate) use self::source::SourceAccess;
use self::source::SpecSource;
pub(crate) use self::spool::ChunkSpool;
use self::spool::SpooledChunk;
use self::template::SheetKind;
use crate::error::{Error, Kind, Result, Within, path};
use crate::filling::Filling;
use crate::input::open::wanted;
use crate::input::text::stream::Stream;
use crate::model::block::Block;
use crate::model::limits;
use crate::model::reference::Place;
use crate::model::sheet::Sheet;
use crate::workbook::Book;

/// The JSON Schema of a spec, generated from the types that parse one.
pub const SCHEMA: &str = include_str!("schema.json");

/// A block, and where its rows come from.
struct SpecBlock {
    block: Block,
    rows: BlockRows,
    origin: String,
}

enum BlockRows {
    Inline(Vec<SpooledChunk>),
    Sources(Vec<SpecSource>),
    /// By its name.
    Frame(String),
}

struct SpecRenderer<'a, 'r, 'w, 'f> {
    filling: &'a mut Filling<'f>,
    skeleton: &'a Skeleton,
    rows: foldhash::HashMap<usize, Vec<SpooledChunk>>,
    spool: ChunkSpool,
    grants: SourceAccess<'a, 'r>,
    book: &'a mut Book<'w>,
}

/// Writes the whole spec to `book`, and closes that.
pub(crate) fn render(
    mut stream: Stream<'_>,
    mut spool: ChunkSpool,
    grants: SourceAccess<'_, '_>,
    filling: &mut Filling<'_>,
    book: &mut Book<'_>,
) -> Result<()> {
    let name = stream.name().to_owned();
    let mut skeleton = Skeleton::read(&mut stream, &mut spool).map_err(|error| error.in_file(&name))?;
    stream.take_warnings().into_iter().try_for_each(|warning| book.warn(warning))?;
    let rows = std::mem::take(&mut skeleton.rows);
    let rendered = SpecRenderer { skeleton: &skeleton, rows, spool, grants, filling, book }.render();
    // An error with a file is about a source, and an I/O error without a path is not about the spec.
    let locate = |error: Error| match error.location() {
        location if location.file.is_some() || (error.kind() == Kind::Io && location.path.is_none()) => error,
        _ => skeleton.locate(error).in_file(&name),
    };
    book.locate_warnings(&locate);
    rendered.map_err(locate)
}

impl SpecRenderer<'_, '_, '_, '_> {
    fn render(mut self) -> Result<()> {
        let Spec { template, sheets, styles, names, properties, formats, .. } = parse(&self.skeleton.text)?;
        if let Some(path) = template.filter(|_| self.filling.template.is_none()) {
            let file = self.grants.files.open(&path).within("template")?;
            self.filling.open(file, &path, self.book)?;
        }
        if sheets.is_empty() && self.filling.template.is_none() {
            return Err(Error::invalid("a workbook needs at least one sheet").within("sheets"));
        }
        self.book.name_styles(&styles.0)?;
        self.book.properties(properties)?;
        self.book.formats(formats)?;
        let mut designs = Vec::new();
        for (index, raw) in sheets.into_iter().enumerate() {
            let origin = format!("sheets[{index}]");
            let (sheet, blocks, kind) = self.read_sheet(raw, &origin).within(&origin)?;
            self.book.announce(&sheet);
            designs.push((sheet, blocks, origin, kind, raw));
        }
        // Sorted, since the order of keys never changes the result.
        let mut names = names.0;
        names.sort();
        names.iter().try_for_each(|(name, formula)| self.book.define_name(name, formula))?;
        let is_split = designs.iter().flat_map(|(_, blocks, ..)| blocks).any(|block| block.block.split_by.is_some());
        self.book.recording().decide(is_split);
        for (mut sheet, mut blocks, origin, kind, raw) in designs {
            match kind {
                SheetKind::New => {
                    self.add_frame_look(raw, &mut sheet, &mut blocks)?;
                    self.write_sheet(sheet, blocks, origin)?
                }
                SheetKind::OfTemplate(into) => self.change_sheet(sheet, blocks, into, origin)?,
            }
        }
        self.filling.template.iter_mut().try_for_each(|template| template.complete(self.book))?;
        self.book.close()
    }

    fn read_sheet(&mut self, raw: &RawValue, origin: &str) -> Result<(Sheet, Vec<SpecBlock>, SheetKind)> {
        let mut object = Object::new(raw)?;
        let keys = object.keys();
        let (mut sheet, SheetKeys { cells, blocks, into, append }) = (object.take::<Sheet>()?, object.take()?);
        let kind = self.sheet_kind(&keys, &sheet, into.map(|into| (into, append)))?;
        for (place, raw) in cells.0 {
            let key = format!("cells.{place}");
            sheet.cells.push((place, self.read_cell(raw, origin, &key)?));
        }
        for (index, image) in sheet.images.iter_mut().enumerate() {
            image.load(|path| read_image(self.grants.files.open(path)?)).within(format_args!("images[{index}]"))?;
        }
        let Some(blocks) = blocks else { return Ok((sheet, vec![self.read_block(object, origin.to_owned())?], kind)) };
        if let Some(key) = object.first_left().map(str::to_owned) {
            self.read_block(object, origin.to_owned())?;
            return Err(Error::conflict(format!("a sheet with `blocks` has its `{key}` inside those")).within(key));
        }
        let blocks = blocks.into_iter().enumerate().map(|(index, raw)| {
            let key = format!("blocks[{index}]");
            Object::new(raw).and_then(|object| self.read_block(object, path(origin, &key))).within(key)
        });
        Ok((sheet, blocks.collect::<Result<_>>()?, kind))
    }

    fn read_block(&mut self, mut object: Object<'_>, origin: String) -> Result<SpecBlock> {
        let (mut block, BlockKeys { title, rows, source, footer }) = (object.take::<Block>()?, object.take()?);
        object.finish()?;
        block.table.iter().flat_map(|table| &table.name).for_each(|name| self.book.announce_table(name));
        block.titles.extend(title.map(|raw| self.read_cell(raw, &origin, "title")).transpose()?);
        for (index, row) in footer.into_iter().enumerate() {
            let read = |(name, raw)| {
                Ok((String::clone(&name), self.read_cell(raw, &origin, &format!("footer[{index}].{name}"))?))
            };
            block.footer.push(row.0.into_iter().map(read).collect::<Result<_>>()?);
        }
        block.summary.iter().for_each(|summary| self.book.announce_summary(summary));
        block.is_sourced = source.is_some();
        let rows = match (rows, source) {
            (Some(_), _) | (_, Some(_)) if block.summary.is_some() => {
                return Err(
                    Error::conflict("a block with a `summary` takes neither `rows` nor a `source`").within("summary")
                );
            }
            (Some(_), Some(_)) => {
                return Err(Error::conflict("a block takes either `rows` or a `source`").within("source"));
            }
            (Some(raw), None) => match self.rows.remove(&self.skeleton.offset(raw.get())) {
                Some(chunks) => BlockRows::Inline(chunks),
                None => self.frame_named(raw)?,
            },
            (None, Some(raw)) => BlockRows::Sources(SpecSource::list(raw)?),
            (None, None) => BlockRows::Inline(Vec::new()),
        };
        Ok(SpecBlock { block, rows, origin })
    }

    fn read_cell(&mut self, raw: &RawValue, origin: &str, key: &str) -> Result<crate::model::cell::Cell<'static>> {
        let (cell, warning) = cell::single(raw).within(key)?;
        warning.map_or(Ok(()), |warning| self.book.warn(warning.rooted_at(&path(origin, key)))).map(|()| cell)
    }

    fn write_sheet(&mut self, sheet: Sheet, blocks: Vec<SpecBlock>, origin: String) -> Result<()> {
        let names =
            |block: &SpecBlock| wanted::placeholder_names(&block.block, &sheet, self.filling.name_of_each_file());
        let others: Vec<String> = blocks.iter().flat_map(names).collect();
        let name = sheet.name.clone();
        self.book.sheet_at(sheet, origin)?;
        self.write_blocks(blocks, name, &others)
    }

    /// Writes to the open sheet, which has this `name`. `others` are words that may be fields which no column lists.
    fn write_blocks(&mut self, blocks: Vec<SpecBlock>, name: Option<String>, others: &[String]) -> Result<()> {
        // A frame is started no sooner than need be, since its connection may allow only one open result.
        let sizes_matter = blocks.iter().skip(1).any(|later| later.block.at.is_some());
        let outline = |SpecBlock { block, rows, origin }: &SpecBlock| {
            let size = match rows {
                BlockRows::Inline(chunks) => chunks.iter().map(|chunk| chunk.length).sum(),
                BlockRows::Frame(name) if sizes_matter => {
                    self.started(name, block, origin)?.size().unwrap_or(usize::MAX)
                }
                BlockRows::Frame(_) | BlockRows::Sources(_) => usize::MAX,
            };
            Ok((block.at.as_deref().and_then(Place::parse), size))
        };
        let order = order::arrange(&blocks.iter().map(outline).collect::<Result<Vec<_>>>()?);
        let mut blocks: Vec<Option<SpecBlock>> = blocks.into_iter().map(Some).collect();
        for (rank, is_held) in order {
            let Some(SpecBlock { block, rows, origin }) = blocks[rank].take() else { continue };
            match rows {
                BlockRows::Inline(chunks) => {
                    let (parser, mut sheet) = (rows::RowsParser::new(&block, others), self.book.resume());
                    sheet.block_at(block.hold(is_held), rank, origin.clone())?;
                    parser.feed(chunks, &self.spool, &path(&origin, "rows"), &mut sheet)?;
                }
                BlockRows::Frame(name) => self.write_frame(&name, block.hold(is_held), rank, origin)?,
                BlockRows::Sources(sources) => {
                    let table = block.table.as_ref().and_then(|table| table.name.as_ref());
                    let summed = name.iter().chain(table).flat_map(|name| self.book.summed_columns(name)).collect();
                    let calculated = wanted::calculated(&block, summed);
                    self.write_sourced(block.hold(is_held), (rank, &origin), &sources, others, calculated)?
                }
            }
        }
        Ok(())
    }

    fn write_sourced(
        &mut self,
        block: Block,
        (rank, origin): (usize, &str),
        sources: &[SpecSource],
        others: &[String],
        calculated: Vec<String>,
    ) -> Result<()> {
        let in_spec = |error: Error| if error.location().file.is_some() { error } else { error.within(origin) };
        let mut unstarted = Some(block.clone());
        for source in sources {
            let data = source.open(&block, others, &mut self.grants, &self.book.pool());
            let data = data.map_err(in_spec)?.calculating(calculated.clone()).keeping_text(self.filling.text_columns());
            if sources.len() == 1 {
                wanted::check_columns(&block, &data).within(origin)?;
            }
            let takes_title = unstarted.is_some() && block.titles.is_empty();
            if let Some(line) = data.title().first().filter(|_| !takes_title) {
                let message =
                    format!("the lines above a source's header are left out: `{}`", crate::error::excerpt(line));
                self.book.warn(Error::new(Kind::Ignored, message).rooted_at(&path(origin, "source")))?;
            }
            if let Some(block) = unstarted.take() {
                let block = data.title().iter().filter(|_| takes_title).fold(block, Block::title);
                self.book.resume().block_at(block, rank, origin.to_owned())?;
            }
            data.feed(&mut self.book.resume())?;
        }
        unstarted.map_or(Ok(()), |block| self.book.resume().block_at(block, rank, origin.to_owned()))
    }
}

/// One byte past the limit is enough for the picture to be refused.
fn read_image(file: std::fs::File) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    file.take(limits::IMAGE_BYTES as u64 + 1)
        .read_to_end(&mut bytes)
        .map_err(|cause| Error::io("read the image", &cause))?;
    Ok(bytes)
}
