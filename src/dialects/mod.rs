//! The input formats of other tools. Each is a translation into the model: none lays out cells or writes XML.

mod buffer_xlsx;
mod detect;
mod document;
mod js_xlsx_gen;
mod rows;
pub(crate) mod script;
mod styleframe;
mod styles;

pub(crate) use self::detect::detect;
use self::document::Document;
use crate::error::{Error, Result};
use crate::input::text::Position;
use crate::input::text::stream::Stream;
use crate::model::limits::DOCUMENT_BYTES;
use crate::settings::{DialectSettings, Format};
use crate::workbook::Book;

/// Adds the input's sheets to `book`. The text is held in memory, since keys may come in any order.
pub(crate) fn render(
    format: Format,
    mut stream: Stream<'_>,
    options: &DialectSettings,
    book: &mut Book<'_>,
) -> Result<()> {
    book.keep_look();
    let mut bytes = Vec::new();
    if stream.fill(&mut bytes, DOCUMENT_BYTES)? == DOCUMENT_BYTES {
        let message =
            format!("input in this format must be under {} GiB; a spec has no such limit", DOCUMENT_BYTES >> 30);
        return Err(Error::limit(message).in_file(stream.name()));
    }
    stream.take_warnings().into_iter().try_for_each(|warning| book.warn(warning))?;
    let text = Position::START.text(bytes).map_err(|error| error.in_file(stream.name()))?;
    let document = Document::parse(stream.name(), &text)?;
    match format {
        Format::StyleFrame => styleframe::render(document.root(), options, book),
        Format::BufferXlsx => buffer_xlsx::render(document.root(), options, book),
        _ => js_xlsx_gen::render(document.root(), options, book),
    }?;
    document.take_warnings().into_iter().try_for_each(|warning| book.warn(warning))
}
