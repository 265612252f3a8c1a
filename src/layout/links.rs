//! A column's link: an address with words in braces, which each row fills in.

use std::ops::Range;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};

use crate::engine::sheet_parts::links::LinkTarget;
use crate::error::{Error, Result};
use crate::model::names::clean_sheet;
use crate::model::placeholders::{replaced, words};
use crate::model::value::{Span, Value};

/// All but the characters that RFC 3986 leaves unreserved.
const RESERVED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_').remove(b'~');
const RESERVED_IN_CONTACTS: &AsciiSet = &RESERVED.remove(b'@').remove(b'+');

/// Adds a value for a word of `link`, so that it is no more than a value there. In a place such as `#'{Region}'!A1`, it
/// stands for the sheet that is named after it.
pub(super) fn add_value(value: &str, link: &str, address: &mut String) {
    if link.starts_with('#') {
        address.push_str(&clean_sheet(value).replace('\'', "''"));
    } else {
        let is_contact = ["mailto:", "tel:"].iter().any(|scheme| link.starts_with(scheme));
        address.extend(utf8_percent_encode(value, if is_contact { RESERVED_IN_CONTACTS } else { RESERVED }));
    }
}

/// Refuses a link that is none, or whose scheme or host a row could choose.
pub(super) fn check(link: &str) -> Result<()> {
    words(link).next().map_or(Ok(()), |first| check_start(link, &first))?;
    if link.starts_with('#') && words(link).next().is_some() {
        return Ok(());
    }
    LinkTarget::parse(&replaced(link, |_| Some("1".to_owned()))).map(drop)
}

/// Refuses a link whose `first` word to be filled in is a part of its scheme or its host.
pub(super) fn check_start(link: &str, first: &Range<usize>) -> Result<()> {
    let start = link[..first.start - 1].trim_start().replace('\\', "/");
    let host = start.split_once("//").map(|(_, rest)| rest).or_else(|| start.strip_prefix("www."));
    if host.map_or(start.contains(['/', ':', '#']), |host| host.contains(['/', '?', '#'])) {
        return Ok(());
    }
    Err(Error::invalid(
        "a word in braces may not choose a link's scheme or host; start as in `https://example.com/{Id}`, or give a \
         column of whole addresses the type `link`",
    ))
}

/// The address of each row of a batch, in one column.
#[derive(Default)]
pub(crate) struct ColumnLinks {
    /// The column's `link`.
    pub(super) link: String,
    text: String,
    /// Empty where a word has no value.
    addresses: Vec<Span>,
}

impl ColumnLinks {
    /// `values` has those of the rows for each word in turn.
    pub(crate) fn new(link: &str, rows: usize, values: &[Vec<Value>], arena: &str) -> Self {
        let words: Vec<Range<usize>> = words(link).collect();
        let mut text = String::with_capacity(rows * (link.len() + 8));
        let address = |row: usize| {
            let (start, mut done) = (text.len(), 0);
            for (word, values) in words.iter().zip(values) {
                let value = values[row].to_text(arena);
                if value.is_empty() || matches!(values[row], Value::Error(_)) {
                    text.truncate(start);
                    return Span::new(0, 0);
                }
                text.push_str(&link[done..word.start - 1]);
                add_value(&value, link, &mut text);
                done = word.end + 1;
            }
            text.push_str(&link[done..]);
            Span::new(start, text.len())
        };
        let addresses = (0..rows).map(address).collect();
        Self { link: link.to_owned(), text, addresses }
    }

    pub(super) fn of(&self, row: usize) -> Option<&str> {
        self.addresses.get(row).filter(|span| span.len > 0).map(|span| span.of(&self.text))
    }
}
