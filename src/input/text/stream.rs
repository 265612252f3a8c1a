//! An input as UTF-8, however it was compressed and encoded.

use std::io::{self, Read};

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8};

use super::encoding::{self, CodePage};
use super::gzip::GzipMembers;
use crate::error::{Error, Result};

/// The bytes that reveal compression and UTF-16.
const HEAD: usize = 1024;
/// The bytes that are decoded at a time, and that a code page is guessed from.
const WINDOW: usize = 64 << 10;

/// A caller that takes a few bytes at a time does not make a system call for each.
const LEAST_READ: usize = 8 << 10;

/// The text of one input. What it gives never depends on the sizes of the reader's reads.
///
/// The bytes are not validated here, so that workers can do that in parallel, with [`into_text`].
/// What is malformed in another encoding comes out as malformed UTF-8.
pub(crate) struct Stream<'a> {
    name: String,
    source: FusedReader<'a>,
    decoding: Decoding,
    /// Text that was looked at or put back; the part from `taken` on is still to come.
    ahead: Vec<u8>,
    taken: usize,
    offset: u64,
    is_verbatim: bool,
    warnings: Vec<Error>,
}

enum Decoding {
    /// All ASCII so far.
    Undecided,
    Utf8,
    Other(Box<Decoder>),
    /// The characters above ASCII.
    Dos(&'static [char; 128]),
    /// The decoder has had its last byte.
    Finished,
}

/// A reader that is not asked again after its end, which would make a terminal wait.
struct FusedReader<'a>(Option<Box<dyn Read + 'a>>);

impl FusedReader<'_> {
    /// Appends `count` bytes, or as many as are left.
    fn read(&mut self, out: &mut Vec<u8>, count: usize, name: &str) -> Result<()> {
        let Some(reader) = &mut self.0 else { return Ok(()) };
        out.reserve(count.min(16 * WINDOW));
        let read = reader.take(count as u64).read_to_end(out);
        if read.map_err(|cause| Error::io("read the input", cause).in_file(name))? < count {
            self.0 = None;
        }
        Ok(())
    }

    fn goes_on(&self) -> bool {
        self.0.is_some()
    }
}

impl<'a> Stream<'a> {
    /// A byte order mark wins over `encoding`; without either, the encoding is detected.
    pub(crate) fn new(name: &str, reader: impl Read + 'a, encoding: Option<&str>) -> Result<Self> {
        let named = encoding.map(CodePage::named).transpose()?;
        let (mut source, mut head) = (FusedReader(Some(Box::new(reader))), Vec::new());
        source.read(&mut head, HEAD, name)?;
        let is_gzip = head.starts_with(&[0x1f, 0x8b]);
        if is_gzip {
            let rest = source.0.take().unwrap_or_else(|| Box::new(io::empty()));
            source.0 = Some(Box::new(GzipMembers::new(io::Cursor::new(std::mem::take(&mut head)).chain(rest))));
            source.read(&mut head, HEAD, name)?;
        }
        if head.starts_with(&[0xff, 0xfe, 0, 0]) || head.starts_with(&[0, 0, 0xfe, 0xff]) {
            return Err(Error::syntax("UTF-32 is not supported; save the file as UTF-8").in_file(name));
        }
        let marked = Encoding::for_bom(&head);
        head.drain(..marked.map_or(0, |(_, mark)| mark));
        let known = marked.map(|(encoding, _)| CodePage::Standard(encoding)).or(named);
        let known = known.or_else(|| encoding::unmarked_utf16(&head).map(CodePage::Standard));
        let decoding = known.map_or(Decoding::Undecided, Decoding::of);
        let is_verbatim = !is_gzip && marked.is_none() && matches!(decoding, Decoding::Undecided | Decoding::Utf8);
        let (name, ahead, warnings) = (name.to_owned(), Vec::new(), Vec::new());
        let mut stream = Self { name, source, decoding, ahead, taken: 0, offset: 0, is_verbatim, warnings };
        stream.decode(&mut head, 0)?;
        stream.ahead = head;
        Ok(stream)
    }

    pub(crate) fn name(&self) -> &str {
        &self.name
    }

    /// How many bytes of text have been consumed.
    pub(crate) fn offset(&self) -> u64 {
        self.offset
    }

    /// Whether the text so far is the reader's own bytes, so that a file can be read again by offset.
    pub(crate) fn is_verbatim(&self) -> bool {
        self.is_verbatim
    }

    pub(crate) fn take_warnings(&mut self) -> Vec<Error> {
        std::mem::take(&mut self.warnings)
    }

    /// The next `count` bytes, or as many as are left, without consuming them.
    pub(crate) fn peek(&mut self, count: usize) -> Result<&[u8]> {
        if self.ahead.len() - self.taken < count {
            let mut ahead = std::mem::take(&mut self.ahead);
            ahead.drain(..std::mem::take(&mut self.taken));
            self.extend(&mut ahead, count)?;
            self.ahead = ahead;
        }
        let rest = &self.ahead[self.taken..];
        Ok(&rest[..count.min(rest.len())])
    }

    /// Puts `text` in place of the rest, all of which [`peek`](Self::peek) has shown.
    pub(crate) fn replace_rest(&mut self, text: impl Into<Vec<u8>>) {
        (self.ahead, self.taken, self.is_verbatim) = (text.into(), 0, false);
    }

    /// Skips bytes that [`peek`](Self::peek) has shown.
    pub(crate) fn consume(&mut self, count: usize) {
        let count = count.min(self.ahead.len() - self.taken);
        self.taken += count;
        self.offset += count as u64;
    }

    /// Appends the next `count` bytes to `out` and says how many there were: fewer only at the end.
    pub(crate) fn fill(&mut self, out: &mut Vec<u8>, count: usize) -> Result<usize> {
        let (start, rest) = (out.len(), &self.ahead[self.taken..]);
        let (end, ready) = (start.saturating_add(count), count.min(rest.len()));
        out.extend_from_slice(&rest[..ready]);
        self.taken += ready;
        self.extend(out, end)?;
        self.offset += (out.len() - start) as u64;
        self.put_back(out, end);
        Ok(out.len() - start)
    }

    /// Takes back what was last filled into `out`, from `keep` on.
    pub(crate) fn put_back(&mut self, out: &mut Vec<u8>, keep: usize) {
        let surplus = out.get(keep..).unwrap_or_default();
        match self.taken.checked_sub(surplus.len()) {
            Some(start) => {
                self.ahead[start..self.taken].copy_from_slice(surplus);
                self.taken = start;
            }
            None => self.ahead = [surplus, &self.ahead[std::mem::take(&mut self.taken)..]].concat(),
        }
        self.offset -= surplus.len() as u64;
        out.truncate(keep);
    }

    /// Appends new text until `out` has at least `len` bytes or the input ends.
    fn extend(&mut self, out: &mut Vec<u8>, len: usize) -> Result<()> {
        while out.len() < len && self.source.goes_on() {
            let start = out.len();
            let count =
                if matches!(self.decoding, Decoding::Other(_)) { WINDOW } else { (len - start).max(LEAST_READ) };
            self.source.read(out, count, &self.name)?;
            self.decode(out, start)?;
        }
        Ok(())
    }

    /// Turns the bytes of `out` from `start` on, just read, into UTF-8.
    fn decode(&mut self, out: &mut Vec<u8>, mut start: usize) -> Result<()> {
        if let Decoding::Undecided = self.decoding {
            // The check of the whole is the quicker one.
            start =
                if out[start..].is_ascii() { out.len() } else { start + Encoding::ascii_valid_up_to(&out[start..]) };
            if start < out.len() {
                self.decide(out, start)?;
            }
        }
        if let Decoding::Dos(table) = self.decoding {
            let letter = |byte: u8| byte.checked_sub(128).map_or(byte.into(), |high| table[usize::from(high)]);
            let text: String = out.drain(start..).map(letter).collect();
            out.extend(text.into_bytes());
        }
        let Decoding::Other(decoder) = &mut self.decoding else { return Ok(()) };
        let (raw, is_last) = (out.split_off(start), !self.source.goes_on());
        let (mut rest, mut text) = (raw.as_slice(), [0; 4096]);
        loop {
            let (result, read, written) = decoder.decode_to_utf8_without_replacement(rest, &mut text, is_last);
            out.extend_from_slice(&text[..written]);
            rest = &rest[read..];
            match result {
                DecoderResult::InputEmpty => break,
                DecoderResult::OutputFull => {}
                DecoderResult::Malformed(..) => out.push(0xff),
            }
        }
        if is_last {
            self.decoding = Decoding::Finished;
        }
        Ok(())
    }

    /// Settles the encoding from what follows the first byte outside ASCII, which is at `first`.
    fn decide(&mut self, out: &mut Vec<u8>, first: usize) -> Result<()> {
        let missing = (first + WINDOW).saturating_sub(out.len());
        self.source.read(out, missing, &self.name)?;
        let (before, text) = out[..out.len().min(first + WINDOW)].split_at(first);
        let goes_on = text.len() == WINDOW;
        if encoding::is_utf8(text, goes_on) {
            self.decoding = Decoding::Utf8;
            return Ok(());
        }
        let guess = encoding::guess(before, text, goes_on);
        let warning = Error::syntax(format!("the text is not UTF-8 and was read as {}", guess.name()));
        let lead = "if letters look wrong, as those of Mac Roman (`macintosh`) and DOS (`cp850`) do, set";
        self.warnings.push(warning.advise(lead, "encoding").in_file(&self.name));
        (self.decoding, self.is_verbatim) = (Decoding::of(CodePage::Standard(guess)), false);
        Ok(())
    }
}

impl Decoding {
    fn of(page: CodePage) -> Self {
        match page {
            CodePage::Standard(encoding) if encoding == UTF_8 => Self::Utf8,
            CodePage::Standard(encoding) => Self::Other(Box::new(encoding.new_decoder_without_bom_handling())),
            CodePage::Dos(&(_, table)) => Self::Dos(table),
        }
    }
}

/// Validates bytes from a [`Stream`]. On a bad byte, `locate` gets the error and the text before it, to add the line.
#[expect(unsafe_code)]
pub(crate) fn into_text(bytes: Vec<u8>, locate: impl FnOnce(Error, &[u8]) -> Error) -> Result<String> {
    if let Err(damage) = simdutf8::compat::from_utf8(&bytes) {
        let error = Error::syntax("these bytes are not valid in the file's encoding");
        return Err(locate(
            error.advise("mend them, or if the file is not UTF-8, name its encoding with", "encoding"),
            &bytes[..damage.valid_up_to()],
        ));
    }
    // SAFETY: the bytes were validated just above, several times faster than `String::from_utf8` would.
    Ok(unsafe { String::from_utf8_unchecked(bytes) })
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;
    use crate::error::Kind;

    /// Gives a few bytes at a time, and is interrupted before each read.
    struct SlowReader<'a>(&'a [u8], bool);

    impl Read for SlowReader<'_> {
        fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
            self.1 = !self.1;
            let count = out.len().min(7);
            if self.1 { Err(io::ErrorKind::Interrupted.into()) } else { self.0.read(&mut out[..count]) }
        }
    }

    /// The text, the number of warnings, and whether it was verbatim.
    fn read(bytes: &[u8], encoding: Option<&str>) -> Result<(String, usize, bool)> {
        let (mut stream, mut text) = (Stream::new("data", SlowReader(bytes, false), encoding)?, Vec::new());
        let head = stream.peek(2000)?.to_vec();
        while stream.fill(&mut text, 1001)? > 0 {}
        assert!(text.starts_with(&head));
        assert_eq!(stream.offset(), text.len() as u64);
        Ok((into_text(text, |error, _| error)?, stream.take_warnings().len(), stream.is_verbatim()))
    }

    #[test]
    fn unicode_in_every_form() {
        for text in ["name,city\nZoë,東京 🙂\n".repeat(9000), "名前住所電話\n東京都千代田区\n".into()]
        {
            assert_eq!(read(text.as_bytes(), None).unwrap(), (text.clone(), 0, true));
            let marked = format!("\u{feff}{text}");
            assert_eq!(read(marked.as_bytes(), None).unwrap(), (text.clone(), 0, false));
            for (source, order) in [&text, &marked].into_iter().flat_map(|text| [(text, true), (text, false)]) {
                let unit = if order { u16::to_le_bytes } else { u16::to_be_bytes };
                let bytes: Vec<u8> = source.encode_utf16().flat_map(unit).collect();
                assert_eq!(read(&bytes, None).unwrap(), (text.clone(), 0, false));
            }
        }
    }

    #[test]
    fn gzip_with_several_members() {
        let member = |text: &str| {
            let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::none());
            encoder.write_all(text.as_bytes()).unwrap();
            encoder.finish().unwrap()
        };
        let long = "a,b\n".repeat(1000);
        let bytes = [member(&long), member("é\n")].concat();
        assert_eq!(read(&bytes, None).unwrap(), (long + "é\n", 0, false));
        assert_eq!(read(&bytes[..bytes.len() - 3], None).unwrap_err().kind(), Kind::Io);
    }

    #[test]
    fn code_pages_are_guessed_however_late() {
        let samples = [
            (encoding_rs::WINDOWS_1252, "Müller,Besançon,café\n"),
            (encoding_rs::WINDOWS_1252, "café"),
            (encoding_rs::WINDOWS_1251, "Иванов,Москва,улица Ленина\n"),
            (encoding_rs::SHIFT_JIS, "山田,東京都,ありがとうございます\n"),
            (encoding_rs::GBK, "张三,北京市,这是一个简单的测试\n"),
        ];
        for (encoding, line) in samples {
            let text = "plain,ascii\n".repeat(30_000) + line;
            let bytes = encoding.encode(&text).0;
            assert!(read(&bytes, None).unwrap() == (text.clone(), 1, false), "{line}");
            assert!(read(&bytes, Some(encoding.name())).unwrap() == (text.clone(), 0, false), "{line}");
        }
    }

    #[test]
    fn damage_is_an_error() {
        assert_eq!(read(b"caf\xc3\xa9\nb\xe9b\xe9\n", None).unwrap_err().kind(), Kind::Syntax);
        assert_eq!(read(b"caf\xe9\n", Some("utf8")).unwrap_err().kind(), Kind::Syntax);
        assert_eq!(read(b"\xff\xfea\0\0\xd8a\0", None).unwrap_err().kind(), Kind::Syntax);
        assert_eq!(read(b"a", Some("klingon")).unwrap_err().kind(), Kind::Invalid);
    }
}
