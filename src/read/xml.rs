//! Walks a part's XML in large windows, which quick-xml parses in place.

use std::io::{BufRead, Read};

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;
use quick_xml::escape::resolve_xml_entity;
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use super::limits::{PIECE_BYTES, check_size};
use crate::error::{Error, Result, excerpt};

const WINDOW: usize = 128 << 10;
/// Room for the XML declaration.
const DECLARATION: u64 = 128;

/// Takes a part's elements in order. Names come without their prefix, so Strict and Transitional look alike.
pub(crate) trait Visitor {
    /// Whether it is shown the insides of `extLst`.
    const READS_EXTENSIONS: bool = false;

    fn open(&mut self, name: &str, tag: &BytesStart<'_>) -> Result<()>;

    fn close(&mut self, _name: &str) -> Result<()> {
        Ok(())
    }

    /// Where the text at this point goes, if it is wanted.
    fn text(&mut self) -> Option<&mut String> {
        None
    }

    /// Takes any whole elements at the start of `xml` that need no parser, and returns their length.
    fn shortcut(&mut self, _xml: &str) -> Result<usize> {
        Ok(0)
    }
}

/// Passes the XML in `source` to `visitor`. `unreadable` converts the I/O errors.
pub(crate) fn walk(
    mut source: impl Read,
    unreadable: impl Fn(std::io::Error) -> Error,
    visitor: &mut impl Visitor,
) -> Result<()> {
    let mut head = Vec::new();
    source.by_ref().take(DECLARATION).read_to_end(&mut head).map_err(&unreadable)?;
    match other_encoding(&head) {
        None => walk_utf8(head, &mut source, &unreadable, visitor),
        encoding => {
            let mut decoded = DecodeReaderBytesBuilder::new().encoding(encoding).build(head.as_slice().chain(source));
            walk_utf8(Vec::new(), &mut decoded, &unreadable, visitor)
        }
    }
}

/// The XML in `source` as UTF-8.
#[cfg(feature = "render")]
pub(crate) fn decoded<'a>(mut source: impl Read + 'a) -> std::io::Result<Box<dyn Read + 'a>> {
    let mut head = Vec::new();
    source.by_ref().take(DECLARATION).read_to_end(&mut head)?;
    let (encoding, whole) = (other_encoding(&head), std::io::Cursor::new(head).chain(source));
    Ok(match encoding {
        None => Box::new(whole),
        _ => Box::new(DecodeReaderBytesBuilder::new().encoding(encoding).strip_bom(true).build(whole)),
    })
}

/// The encoding of XML that starts with `head`, unless it is UTF-8.
fn other_encoding(head: &[u8]) -> Option<&'static Encoding> {
    match head {
        [0xFF, 0xFE, ..] | [b'<', 0, ..] => Some(UTF_16LE),
        [0xFE, 0xFF, ..] | [0, b'<', ..] => Some(UTF_16BE),
        _ => {
            let declaration = head.strip_prefix(b"<?xml")?.split(|&byte| byte == b'>').next()?;
            let rest = &declaration[memchr::memmem::find(declaration, b"encoding")?..];
            // Some writers declare UTF-16 and write UTF-8, which `output_encoding` puts right.
            let named = Encoding::for_label_no_replacement(rest.split(|byte| b"\"'".contains(byte)).nth(1)?)?;
            Some(named.output_encoding()).filter(|&encoding| encoding != UTF_8)
        }
    }
}

/// `window` holds the start of the XML.
fn walk_utf8(
    mut window: Vec<u8>,
    source: &mut dyn Read,
    unreadable: &dyn Fn(std::io::Error) -> Error,
    visitor: &mut impl Visitor,
) -> Result<()> {
    let mut walk = WalkState::default();

    loop {
        // Doubling keeps the time linear when one piece outgrows the window.
        let wanted = WINDOW.max(window.len());
        window.reserve(wanted);
        let is_last = Read::take(&mut *source, wanted as u64).read_to_end(&mut window).map_err(unreadable)? < wanted;
        // Stopping before a `<` splits no tag, text or character.
        let end = if is_last { window.len() } else { memchr::memrchr(b'<', &window).unwrap_or(0) };
        let xml = simdutf8::basic::from_utf8(&window[..end]).map_err(|_| malformed("it is not UTF-8"))?;
        let used = walk.window(xml.trim_start_matches('\u{FEFF}'), is_last, visitor).map(|left| end - left)?;
        if is_last {
            return if walk.depth == 0 && walk.has_root { Ok(()) } else { Err(malformed("it is cut off")) };
        }
        window.drain(..used);
        check_size("a tag or a text", window.len() as u64, PIECE_BYTES)?;
    }
}

#[derive(Default)]
struct WalkState {
    depth: u64,
    has_root: bool,
    /// The depth of the element whose content is being passed over.
    skipping: Option<u64>,
}

impl WalkState {
    /// Returns how many bytes are left for the next window: a comment or CDATA section may hold a `<`.
    fn window(&mut self, xml: &str, is_last: bool, visitor: &mut impl Visitor) -> Result<usize> {
        let mut reader = Reader::from_str(xml);
        reader.config_mut().check_end_names = false;
        reader.config_mut().allow_unmatched_ends = true;
        let mut is_after_tag = false;
        loop {
            if is_after_tag && self.skipping.is_none() {
                let taken = visitor.shortcut(&xml[reader.buffer_position() as usize..])?;
                reader.stream().consume(taken);
            }
            let (start, event) = (reader.buffer_position() as usize, reader.read_event());
            is_after_tag = matches!(event, Ok(Event::Start(_) | Event::End(_) | Event::Empty(_)));
            match event {
                Ok(Event::Start(tag)) => self.open(local(tag.name().0), &tag, visitor)?,
                Ok(Event::End(tag)) => self.close(local(tag.name().0), visitor)?,
                Ok(Event::Empty(tag)) => {
                    let name = local(tag.name().0);
                    self.open(name, &tag, visitor)?;
                    self.close(name, visitor)?;
                }
                Ok(Event::Text(text)) => self.text(&text.xml10_content(), visitor)?,
                Ok(Event::CData(text)) => self.text(&text.xml10_content(), visitor)?,
                Ok(Event::GeneralRef(name)) => match name.resolve_char_ref().map_err(malformed)? {
                    Some(letter) => self.text(letter.encode_utf8(&mut [0; 4]), visitor)?,
                    None => self.text(resolve_xml_entity(&name).ok_or_else(|| unknown_entity(&name))?, visitor)?,
                },
                Ok(Event::DocType(_)) => return Err(malformed("it has a DOCTYPE, and entities are never expanded")),
                Ok(Event::Comment(_) | Event::Decl(_) | Event::PI(_)) => {}
                Ok(Event::Eof) => return Ok(0),
                Err(quick_xml::Error::Syntax(_)) if !is_last => return Ok(xml.len() - start),
                Err(cause) => return Err(malformed(cause)),
            }
        }
    }

    #[inline]
    fn open<V: Visitor>(&mut self, name: &str, tag: &BytesStart<'_>, visitor: &mut V) -> Result<()> {
        self.depth += 1;
        self.has_root = true;
        match name {
            _ if self.skipping.is_some() => {}
            // Phonetic guides, extensions and alternatives to a fallback reuse the names of what we look for.
            "rPh" | "extLst" | "Choice" if !V::READS_EXTENSIONS => self.skipping = Some(self.depth),
            _ => visitor.open(name, tag)?,
        }
        Ok(())
    }

    #[inline]
    fn close(&mut self, name: &str, visitor: &mut impl Visitor) -> Result<()> {
        match self.skipping {
            None => visitor.close(name)?,
            Some(depth) if depth == self.depth => self.skipping = None,
            Some(_) => {}
        }
        self.depth = self.depth.checked_sub(1).ok_or_else(|| malformed("an end tag has no start"))?;
        Ok(())
    }

    #[inline]
    fn text(&self, text: &str, visitor: &mut impl Visitor) -> Result<()> {
        let Some(target) = visitor.text().filter(|_| self.skipping.is_none()) else { return Ok(()) };
        target.push_str(text);
        check_size("a text", target.len() as u64, PIECE_BYTES)
    }
}

#[inline]
pub(crate) fn local(name: &str) -> &str {
    name.bytes().position(|byte| byte == b':').map_or(name, |colon| &name[colon + 1..])
}

/// The value of the attribute `name`, under any prefix.
pub(crate) fn attribute(tag: &BytesStart<'_>, name: &str) -> Result<Option<String>> {
    for attribute in tag.attributes().with_checks(false) {
        let attribute = attribute.map_err(malformed)?;
        if local(attribute.key.0) == name && attribute.key.as_namespace_binding().is_none() {
            return Ok(Some(attribute.normalized_value(XmlVersion::Implicit1_0).map_err(malformed)?.into_owned()));
        }
    }
    Ok(None)
}

#[cold]
pub(crate) fn malformed(cause: impl std::fmt::Display) -> Error {
    Error::syntax(format!("the XML is damaged: {cause}"))
}

pub(crate) fn unknown_entity(name: &str) -> Error {
    malformed(format_args!("`&{};` is not one of XML's own entities, and no other is expanded", excerpt(name)))
}
