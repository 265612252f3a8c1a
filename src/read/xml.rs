//! Walks a part's XML in large windows, which quick-xml parses in place.

use std::io::{BufRead, Read};

use encoding_rs::{Decoder, Encoding, UTF_8, UTF_16BE, UTF_16LE};

use quick_xml::escape::resolve_xml_entity;
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use super::limits::{PIECE_BYTES, check_size};
use crate::error::{Error, Result, excerpt};

const WINDOW: u64 = 128 << 10;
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
    let (mut walk, mut piece) = (Walk::default(), Vec::new());
    while source.by_ref().take(WINDOW).read_to_end(&mut piece).map_err(&unreadable)? > 0 {
        walk.push(&piece, visitor)?;
        piece.clear();
    }
    walk.finish(visitor)
}

/// The XML in `source` as UTF-8.
#[cfg(feature = "render")]
pub(crate) fn decoded<'a>(mut source: impl Read + 'a) -> std::io::Result<Box<dyn Read + 'a>> {
    let mut head = Vec::new();
    source.by_ref().take(DECLARATION).read_to_end(&mut head)?;
    let (encoding, whole) = (other_encoding(&head), std::io::Cursor::new(head).chain(source));
    Ok(match encoding {
        None => Box::new(whole),
        _ => Box::new(encoding_rs_io::DecodeReaderBytesBuilder::new().encoding(encoding).strip_bom(true).build(whole)),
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

/// Takes XML in pieces that may end anywhere. The first must have its declaration whole.
#[derive(Default)]
pub(super) struct Walk {
    /// Settled by the first piece. UTF-8 needs none.
    decoder: Option<Option<Decoder>>,
    /// What waits for the next piece, as UTF-8.
    rest: Vec<u8>,
    /// How long that was after the last try. Waiting for twice as much keeps the time linear.
    tried: usize,
    depth: u64,
    has_root: bool,
    /// The depth of the element whose content is being passed over.
    skipping: Option<u64>,
}

impl Walk {
    /// Walks UTF-8 from the middle of a part. Returns whether that was whole elements.
    pub(super) fn elements(xml: &[u8], visitor: &mut impl Visitor) -> bool {
        let mut walk = Self { decoder: Some(None), ..Self::default() };
        walk.push(xml, visitor).is_ok() && walk.is_between_elements() && walk.depth == 0
    }

    /// Whether [`elements`](Self::elements) would see what comes next as this does.
    pub(super) fn is_between_elements(&self) -> bool {
        self.rest.is_empty() && self.skipping.is_none() && matches!(self.decoder, Some(None))
    }

    pub(super) fn push(&mut self, piece: &[u8], visitor: &mut impl Visitor) -> Result<()> {
        let head = &piece[..piece.len().min(DECLARATION as usize)];
        let (mut rest, mut decoded) = (std::mem::take(&mut self.rest), String::new());
        let piece = match self.decoder.get_or_insert_with(|| other_encoding(head).map(Encoding::new_decoder)) {
            Some(decoder) => {
                decoded.reserve(decoder.max_utf8_buffer_length(piece.len()).unwrap_or_default());
                let _ = decoder.decode_to_string(piece, &mut decoded, false);
                decoded.as_bytes()
            }
            None => piece,
        };
        if rest.is_empty() {
            rest.extend(&piece[self.take_whole(piece, visitor)?..]);
            self.tried = rest.len();
        } else {
            rest.extend(piece);
            if rest.len() >= 2 * self.tried {
                let used = self.take_whole(&rest, visitor)?;
                rest.drain(..used);
                self.tried = rest.len();
            }
        }
        self.rest = rest;
        check_size("a tag or a text", self.tried as u64, PIECE_BYTES)
    }

    pub(super) fn finish(mut self, visitor: &mut impl Visitor) -> Result<()> {
        let rest = std::mem::take(&mut self.rest);
        self.window(&rest, true, visitor)?;
        if self.depth == 0 && self.has_root { Ok(()) } else { Err(malformed("it is cut off")) }
    }

    /// Returns how many bytes it has taken. Stopping before a `<`, or after an end tag, splits no tag, text or character.
    fn take_whole(&mut self, xml: &[u8], visitor: &mut impl Visitor) -> Result<usize> {
        let last_tag = memchr::memrchr(b'<', xml).unwrap_or(0);
        let is_closed = xml[last_tag..].starts_with(b"</") && xml.ends_with(b">");
        let end = if is_closed { xml.len() } else { last_tag };
        self.window(&xml[..end], false, visitor).map(|left| end - left)
    }

    /// Returns how many bytes are left for the next window: a comment or CDATA section may hold a `<`.
    fn window(&mut self, xml: &[u8], is_last: bool, visitor: &mut impl Visitor) -> Result<usize> {
        let xml = simdutf8::basic::from_utf8(xml).map_err(|_| malformed("it is not UTF-8"))?;
        let xml = xml.trim_start_matches('\u{FEFF}');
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
