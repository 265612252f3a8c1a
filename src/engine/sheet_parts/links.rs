//! Where hyperlinks lead.

use std::net::Ipv6Addr;

use crate::error::{Error, Result, excerpt};
use crate::model::limits;
use crate::model::names;
use crate::model::reference::{Area, quoted, split_sheet};

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) struct LinkTarget {
    /// The target of an external relationship.
    pub url: Option<String>,
    /// A place in that document, or without one in this workbook.
    pub location: Option<String>,
}

impl LinkTarget {
    /// As HYPERLINK takes it.
    pub(crate) fn address(&self) -> String {
        let url = self.url.clone().unwrap_or_default();
        self.location.iter().fold(url, |url, location| format!("{url}#{location}"))
    }

    /// A URL, a file's path, or `#` and a place in this workbook. `None` if it is too long for Excel.
    pub(crate) fn parse(text: &str) -> Result<Option<Self>> {
        let refuse = |reason: &str| Error::invalid(format!("`{}` cannot be a link: {reason}", excerpt(text)));
        let (address, fragment) = split_fragment(text.trim());
        if address.is_empty() {
            let location = place(fragment).ok_or_else(|| refuse("give a URL, or a place such as `#Sales!A1`"))?;
            return Ok(Some(Self { url: None, location: Some(location) }));
        }
        let url = url(address).map_err(refuse)?;
        let location = (!fragment.is_empty()).then(|| fragment.to_owned());
        let length = limits::length(&url) + location.as_ref().map_or(0, |location| 1 + limits::length(location));
        Ok((length <= limits::URL).then_some(Self { url: Some(url), location }))
    }
}

/// The address, and the place in it. A file's name may have a `#` of its own, as in `C# notes.txt`.
fn split_fragment(text: &str) -> (&str, &str) {
    let Some((address, fragment)) = text.split_once('#') else { return (text, "") };
    let is_windows_path = address.contains('\\') && !address.contains("://") || address.get(1..3) == Some(":/");
    let may_be_file = !address.is_empty()
        && !address.contains([':', '@'])
        && !address.starts_with("www.")
        && !address.starts_with("//");
    if !(is_windows_path || (may_be_file && has_extension(fragment))) {
        return (address, fragment);
    }
    let ends_file = |address: &str| address.rsplit(['/', '\\']).next().is_some_and(|name| name.contains('.'));
    let is_place = |fragment: &str| !fragment.contains(['/', '\\']) && !has_extension(fragment);
    text.rsplit_once('#').filter(|(address, fragment)| ends_file(address) && is_place(fragment)).unwrap_or((text, ""))
}

fn place(text: &str) -> Option<String> {
    let (sheet, cells) = split_sheet(text);
    if Area::parse(cells).is_none() {
        names::check(cells).ok()?;
    }
    match sheet {
        Some(sheet) => names::check_sheet(&sheet).ok().map(|()| format!("{}!{cells}", quoted(&sheet))),
        None => Some(cells.to_owned()),
    }
}

/// One URL that .NET's parser refuses makes the whole package unreadable to programs that use it.
fn url(address: &str) -> Result<String, &'static str> {
    let slashed = || address.replace('\\', "/");
    let address = match address.as_bytes() {
        [b'\\', b'\\', ..] => format!("file:{}", slashed()),
        [drive, b':', b'\\' | b'/', ..] if drive.is_ascii_alphabetic() => format!("file:///{}", slashed()),
        [b'w', b'w', b'w', b'.', ..] => format!("https://{address}"),
        [b'/', b'/', ..] => format!("https:{address}"),
        _ if address.starts_with("file:") => slashed().replacen("file://///", "file://", 1),
        _ if is_mail_address(address) => format!("mailto:{address}"),
        _ => address.to_owned(),
    };
    let Some((scheme, rest)) = address.split_once(':').filter(|(scheme, _)| !scheme.contains(['/', '\\', '?'])) else {
        return Ok(encoded(&address.replace('\\', "/")));
    };
    let is_scheme = scheme.len() > 1
        && scheme.starts_with(|letter: char| letter.is_ascii_alphabetic())
        && scheme.chars().all(|letter| letter.is_ascii_alphanumeric() || "+-.".contains(letter));
    match (scheme.to_ascii_lowercase().as_str(), rest.strip_prefix("//")) {
        _ if !is_scheme => Err("what stands before its `:` is not a scheme such as `https`"),
        ("mailto", _) => Ok(format!("{scheme}:{}", mail(rest)?)),
        ("file", Some(path)) if path.starts_with('/') => Ok(encoded(&address)),
        (_, Some(rest)) => {
            let (authority, path) = rest.split_at(rest.find(['/', '?']).unwrap_or(rest.len()));
            Ok(format!("{scheme}://{}{}", checked_authority(authority)?, encoded(path)))
        }
        ("http" | "https" | "ftp" | "file", None) => Err("`//` must follow its scheme"),
        (_, None) => Ok(encoded(&address)),
    }
}

/// Whether `text` is a bare mail address. A file's name may have an `@` too, as `logo@2x.png` does.
fn is_mail_address(text: &str) -> bool {
    text.contains('@')
        && !text.contains([':', '/', '\\', ' '])
        && !has_extension(text.split('?').next().unwrap_or(text))
}

/// Whether it ends as the name of a common kind of file does. None of these is a top-level domain.
fn has_extension(name: &str) -> bool {
    const EXTENSIONS: &str = "avif bmp csv doc docx gif heic htm html ico jpeg jpg json mp3 mp4 pdf png ppt pptx \
        svg tif tiff txt webp xls xlsm xlsx xml";
    let ending = name.rsplit_once('.').map_or("", |(_, ending)| ending);
    EXTENSIONS.split(' ').any(|extension| extension.eq_ignore_ascii_case(ending))
}

fn mail(rest: &str) -> Result<String, &'static str> {
    let (recipients, query) = rest.split_at(rest.find('?').unwrap_or(rest.len()));
    Ok(if recipients.is_empty() { String::new() } else { checked_authority(recipients)? } + &encoded(query))
}

/// `user@host:port`, of which only the host is required.
fn checked_authority(authority: &str) -> Result<String, &'static str> {
    let (user, server) = authority.rsplit_once('@').map_or((None, authority), |(user, server)| (Some(user), server));
    let (host, port) = server.rsplit_once(':').filter(|(_, port)| !port.ends_with(']')).unwrap_or((server, ""));
    let is_label = |label: &str| {
        !label.is_empty() && label.chars().all(|letter| names::is_name_letter(letter) || "-_".contains(letter))
    };
    let is_host = match host.strip_prefix('[').and_then(|host| host.strip_suffix(']')) {
        Some(address) => address.parse::<Ipv6Addr>().is_ok(),
        None => !host.starts_with('-') && host.strip_suffix('.').unwrap_or(host).split('.').all(is_label),
    };
    if !is_host {
        return Err("it has no valid host name");
    }
    if !port.is_empty() && (port.starts_with('+') || port.parse::<u16>().is_err()) {
        return Err("its port is not a number up to 65535");
    }
    Ok(user.map_or_else(String::new, |user| encoded(user).replace('@', "%40") + "@") + server)
}

/// Percent-encodes what a URL cannot hold, and leaves alone what is encoded already.
fn encoded(text: &str) -> String {
    let mut encoded = String::with_capacity(text.len());
    for (at, letter) in text.char_indices() {
        let is_escape = || text.get(at + 1..at + 3).is_some_and(|hex| hex.bytes().all(|byte| byte.is_ascii_hexdigit()));
        let is_barred = match letter {
            '%' => !is_escape(),
            '#' | '"' | '<' | '>' | '[' | ']' | '\\' | '^' | '`' | '{' | '|' | '}' | '\u{FFFE}' | '\u{FFFF}' => true,
            _ => letter.is_control() || letter.is_whitespace(),
        };
        if is_barred {
            encoded.extend(letter.encode_utf8(&mut [0; 4]).bytes().map(percent_encoding::percent_encode_byte));
        } else {
            encoded.push(letter);
        }
    }
    encoded
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn targets() {
        for (text, url, location) in [
            ("https://example.com/a b?q=\"é\"%20%#top", Some("https://example.com/a%20b?q=%22é%22%20%25"), Some("top")),
            ("http://me@[2001:db8::1]:80/", Some("http://me@[2001:db8::1]:80/"), None),
            ("www.example.com", Some("https://www.example.com"), None),
            ("mailto:a@example.com?subject=A b", Some("mailto:a@example.com?subject=A%20b"), None),
            ("ada@example.com", Some("mailto:ada@example.com"), None),
            ("ada@example.com?subject=a.pdf", Some("mailto:ada@example.com?subject=a.pdf"), None),
            ("logo@2x.png", Some("logo@2x.png"), None),
            ("Sales@2026.PDF", Some("Sales@2026.PDF"), None),
            ("tel:+123", Some("tel:+123"), None),
            (r"C:\My files\a.xlsx#Data!A1", Some("file:///C:/My%20files/a.xlsx"), Some("Data!A1")),
            (r"C:\docs\C# notes.txt", Some("file:///C:/docs/C%23%20notes.txt"), None),
            (r"\\server\C#\a.xlsx#Data!A1", Some("file://server/C%23/a.xlsx"), Some("Data!A1")),
            ("invoice #12.pdf", Some("invoice%20%2312.pdf"), None),
            ("https://example.com/#/a.pdf", Some("https://example.com/"), Some("/a.pdf")),
            (r"\\server\share", Some("file://server/share"), None),
            (r"..\a.pdf", Some("../a.pdf"), None),
            ("#Bob's sheet!A1", None, Some("'Bob''s sheet'!A1")),
            ("#'A b'!A1:B2", None, Some("'A b'!A1:B2")),
            ("#Totals", None, Some("Totals")),
        ] {
            let target = LinkTarget::parse(text).unwrap().unwrap();
            assert_eq!((target.url.as_deref(), target.location.as_deref()), (url, location));
        }
    }

    #[test]
    fn refusals() {
        for text in
            ["", "#", "#a b", "#a/b!A1", "http://", "http:/x", "http://a b/", "http://a..b", "http://a:x", "mailto:a@"]
        {
            assert!(LinkTarget::parse(text).is_err(), "{text}");
        }
    }

    #[test]
    fn the_longest_url() {
        let url = format!("{:a<2079}", "https://example.com/");
        assert!(LinkTarget::parse(&url).unwrap().is_some());
        assert_eq!(LinkTarget::parse(&(url + "a")).unwrap(), None);
    }
}
