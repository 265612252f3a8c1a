//! Finds out how a file's text is encoded.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};
use oem_cp::code_table as dos;

use crate::error::{Error, Result, excerpt};

/// The code pages of DOS, by number, with the characters above ASCII.
static DOS_PAGES: [(&str, &[char; 128]); 12] = [
    ("850", &dos::DECODING_TABLE_CP850),
    ("437", &dos::DECODING_TABLE_CP437),
    ("737", &dos::DECODING_TABLE_CP737),
    ("775", &dos::DECODING_TABLE_CP775),
    ("852", &dos::DECODING_TABLE_CP852),
    ("855", &dos::DECODING_TABLE_CP855),
    ("858", &dos::DECODING_TABLE_CP858),
    ("860", &dos::DECODING_TABLE_CP860),
    ("861", &dos::DECODING_TABLE_CP861),
    ("862", &dos::DECODING_TABLE_CP862),
    ("863", &dos::DECODING_TABLE_CP863),
    ("865", &dos::DECODING_TABLE_CP865),
];

#[derive(Clone, Copy)]
pub(super) enum CodePage {
    Standard(&'static Encoding),
    Dos(&'static (&'static str, &'static [char; 128])),
}

impl CodePage {
    pub(super) fn named(name: &str) -> Result<Self> {
        let label = name.to_ascii_lowercase();
        let number = ["cp", "ibm", "oem", "dos"].iter().find_map(|start| label.strip_prefix(start)).unwrap_or(&label);
        let page = DOS_PAGES.iter().find(|(known, _)| *known == number.trim_start_matches(['-', '_']));
        page.map_or_else(|| named(name).map(Self::Standard), |page| Ok(Self::Dos(page)))
    }
}

/// The encoding with this WHATWG label, or with the name that Python or Windows has for it.
fn named(name: &str) -> Result<&'static Encoding> {
    let label = name.to_ascii_lowercase().replace('_', "-");
    let label = match label.as_str() {
        "utf-8-sig" => "utf-8",
        "utf16" | "utf16le" | "utf-16-le" => "utf-16le",
        "utf16be" | "utf-16-be" => "utf-16be",
        "mac-roman" | "macroman" => "macintosh",
        "cp874" => "windows-874",
        "cp932" => "shift_jis",
        "cp936" => "gbk",
        "cp949" => "euc-kr",
        "cp950" => "big5",
        other => other,
    };
    let spellings = [name, label, &label.replace('-', "")];
    spellings.iter().find_map(|label| Encoding::for_label_no_replacement(label.as_bytes())).ok_or_else(|| {
        let examples = "`utf-8`, `utf-16le`, `windows-1252`, `iso-8859-2`, `cp850` or `shift_jis`";
        Error::invalid(format!("unknown encoding `{}`; expected a name such as {examples}", excerpt(name)))
    })
}

/// Recognises UTF-16 without a byte order mark by the zero beside each Latin letter, or beside each line break.
pub(super) fn unmarked_utf16(head: &[u8]) -> Option<&'static Encoding> {
    let (units, _) = head.as_chunks::<2>();
    let line_feeds = memchr::memchr_iter(b'\n', head).count();
    let evidence = |low: usize| {
        let latin = units.iter().filter(|unit| unit[low] != 0 && unit[1 - low] == 0);
        let (letters, breaks) = (latin.clone().count(), latin.filter(|unit| unit[low] == b'\n').count());
        if letters * 2 > units.len() || breaks * 2 > line_feeds { letters } else { 0 }
    };
    match (evidence(0), evidence(1)) {
        (0, 0) => None,
        (little, big) => Some(if little >= big { UTF_16LE } else { UTF_16BE }),
    }
}

/// Whether `text`, which starts at a file's first byte outside ASCII, is meant as UTF-8, even if it is damaged.
/// `goes_on` says that its last character may be cut short.
pub(super) fn is_utf8(text: &[u8], goes_on: bool) -> bool {
    let Err(damage) = simdutf8::compat::from_utf8(text) else { return true };
    if (goes_on && damage.error_len().is_none()) || text[..damage.valid_up_to()].contains(&b'\n') {
        return true;
    }
    // Text in a code page holds a few valid sequences by chance.
    let (valid, invalid) = text.utf8_chunks().fold((0, 0), |(valid, invalid), part| {
        let letters = part.valid().chars().filter(|letter| !letter.is_ascii()).count();
        (valid + letters, invalid + usize::from(!part.invalid().is_empty()))
    });
    valid >= invalid
}

/// The likeliest encoding of `text`, which follows the ASCII text `before`.
pub(super) fn guess(before: &[u8], text: &[u8], goes_on: bool) -> &'static Encoding {
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(before, false);
    detector.feed(&without_signs(before.last().copied(), text), false);
    if !goes_on {
        detector.feed(&[], true);
    }
    detector.guess(None, Utf8Detection::Deny)
}

/// A sign such as `£` or `°` that stands apart from words is a letter in other code pages, which the detector would
/// prefer. Without any evidence it chooses windows-1252.
fn without_signs(before: Option<u8>, text: &[u8]) -> Vec<u8> {
    const BEFORE_UNITS: [u8; 2] = *b"\xB0\xB5";
    let is_letter = |byte: u8| byte.is_ascii_alphabetic() || !byte.is_ascii();
    let previous = std::iter::once(before.unwrap_or(b' ')).chain(text.iter().copied());
    let next = text.iter().copied().skip(1).chain([b' ']);
    let keep = |((&byte, previous), next): ((&u8, u8), u8)| {
        let ends_here = !is_letter(next) || (BEFORE_UNITS.contains(&byte) && next.is_ascii());
        if (0x80..0xC0).contains(&byte) && !is_letter(previous) && ends_here { b' ' } else { byte }
    };
    text.iter().zip(previous).zip(next).map(keep).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn signs_are_not_taken_for_letters() {
        for (name, text) in [
            ("windows-1252", "item,price\nTea,£5\nCake,£3\n"),
            ("windows-1252", "Amount (£),Size (µm),20 °C,¥9,½,5 €\n"),
            ("windows-1252", "Café,£5\nCrème brûlée,£7\n"),
            ("windows-1250", "imię,miasto\nŁukasz,Łódź\nMichał,Wrocław\n"),
            ("windows-1251", "имя,город\nИван,Москва,№ 5\n"),
            ("shift_jis", "名前,住所\nヤマダ,東京都のデータ\n"),
        ] {
            let bytes = named(name).unwrap().encode(text).0;
            let (before, rest) = bytes.split_at(bytes.iter().position(|byte| !byte.is_ascii()).unwrap());
            assert_eq!(guess(before, rest, false).decode(&bytes).0, text);
        }
    }
}
