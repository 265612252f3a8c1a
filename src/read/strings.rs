//! The shared strings, and Excel's `_xHHHH_` escapes.

use std::borrow::Cow;

use quick_xml::events::BytesStart;

use super::plain;
use super::xml::Visitor;
use crate::error::{Error, Result};

/// The string table: the one thing in memory that grows with the workbook.
#[derive(Default)]
pub(crate) struct SharedStringReader {
    text: String,
    /// Where each string ends in `text`, which the limit on the part keeps under 4 GiB.
    ends: Vec<u32>,
    /// The content of the open `<t>`.
    run: String,
    is_in_run: bool,
}

impl SharedStringReader {
    #[cfg(feature = "render")]
    pub(crate) fn len(&self) -> usize {
        self.ends.len()
    }

    #[inline]
    pub(crate) fn get(&self, index: usize) -> Option<&str> {
        let end = *self.ends.get(index)?;
        let start = index.checked_sub(1).map_or(0, |previous| self.ends[previous]);
        Some(&self.text[start as usize..end as usize])
    }

    fn add_run(&mut self, run: &str, is_last: bool) -> Result<()> {
        let run = unescape(run);
        (self.text.try_reserve(run.len()).and(self.ends.try_reserve(1)))
            .map_err(|_| Error::limit("there is not enough memory for the shared strings"))?;
        self.text.push_str(&run);
        self.ends.extend(is_last.then_some(self.text.len() as u32));
        Ok(())
    }
}

impl Visitor for SharedStringReader {
    fn open(&mut self, name: &str, _: &BytesStart<'_>) -> Result<()> {
        self.is_in_run = name == "t";
        Ok(())
    }

    fn close(&mut self, name: &str) -> Result<()> {
        self.is_in_run = false;
        let run = std::mem::take(&mut self.run);
        self.add_run(&run, name == "si")
    }

    fn text(&mut self) -> Option<&mut String> {
        self.is_in_run.then_some(&mut self.run)
    }

    fn shortcut(&mut self, xml: &str) -> Result<usize> {
        let mut rest = xml;
        while let Some((text, after)) = plain::shared_string(rest).filter(|_| !self.is_in_run) {
            self.add_run(text, true)?;
            rest = after;
        }
        Ok(xml.len() - rest.len())
    }
}

/// Each `_xHHHH_` is one UTF-16 unit. Half a surrogate pair is no character, and stays as it is spelt.
#[inline]
pub(crate) fn unescape(text: &str) -> Cow<'_, str> {
    const ESCAPE: usize = "_xHHHH_".len();
    if text.len() < ESCAPE || !text.contains('_') {
        return text.into();
    }
    let (mut plain, mut rest) = (String::with_capacity(text.len()), text);
    while let Some(start) = rest.find('_') {
        plain.push_str(&rest[..start]);
        rest = &rest[start..];
        let units = [0, ESCAPE].into_iter().map_while(|at| escaped_unit(rest.get(at..)?));
        let (letter, length) = match char::decode_utf16(units).next() {
            Some(Ok(letter)) => (letter, letter.len_utf16() * ESCAPE),
            _ => ('_', 1),
        };
        plain.push(letter);
        rest = &rest[length..];
    }
    (plain + rest).into()
}

fn escaped_unit(text: &str) -> Option<u16> {
    let hex = text.strip_prefix("_x")?.get(..5)?.strip_suffix('_')?;
    u16::from_str_radix(hex, 16).ok().filter(|_| !hex.starts_with('+'))
}

#[cfg(test)]
mod tests {
    use super::unescape;

    #[test]
    fn escapes_are_read_once() {
        assert_eq!(unescape("a_x000D__x000a_b"), "a\r\nb");
        assert_eq!(unescape("_x005F_x0041_"), "_x0041_");
        assert_eq!(unescape("_xD83D__xDE00_!"), "😀!");
        for plain in ["_xD83D_ alone", "snake_case_x", "_x00G1_", "_x+041_", "_x004é_", "_x0041"] {
            assert_eq!(unescape(plain), plain);
        }
    }
}
