//! Recognises number formats of other languages and tools, which Excel shows as garbage.

use super::words;
use crate::error::{Error, excerpt};

const NAMES: [(&str, &str); 10] = [
    ("currency money dollar dollars usd", "$#,##0.00"),
    ("accounting", "#,##0.00_);(#,##0.00)"),
    ("percent percentage pct", "0%"),
    ("number decimal float double numeric fixed standard", "#,##0.00"),
    ("integer int whole", "0"),
    ("scientific", "0.00E+00"),
    ("text string str", "@"),
    ("date shortdate longdate iso", "yyyy-mm-dd"),
    ("datetime timestamp", "yyyy-mm-dd hh:mm:ss"),
    ("time shorttime longtime", "hh:mm:ss"),
];

const STRFTIME: [(char, &str); 16] = [
    ('Y', "yyyy"),
    ('y', "yy"),
    ('m', "mm"),
    ('b', "mmm"),
    ('B', "mmmm"),
    ('d', "dd"),
    ('e', "d"),
    ('a', "ddd"),
    ('A', "dddd"),
    ('H', "hh"),
    ('I', "hh"),
    ('M', "mm"),
    ('S', "ss"),
    ('p', "AM/PM"),
    ('F', "yyyy-mm-dd"),
    ('T', "hh:mm:ss"),
];

/// The code that means the same, if `code` is in a language that is known.
pub(super) fn in_excels_spelling(code: &str) -> Option<String> {
    named(code).or_else(|| dotnet(code)).or_else(|| printf(code)).or_else(|| strftime(code))
}

/// A warning if `code` is not in Excel's language.
pub(crate) fn warning(code: &str) -> Option<Error> {
    let outcome = match in_excels_spelling(code) {
        Some(spelling) => format!("was translated; Excel spells it `{spelling}`"),
        None if is_only_words(code) => {
            "will show garbage; write a code such as `#,##0.00` or `yyyy-mm-dd`, and text in quotes".to_owned()
        }
        None => return None,
    };
    Some(Error::invalid(format!("`{}` is not one of Excel's number formats, and {outcome}", excerpt(code))))
}

fn named(code: &str) -> Option<String> {
    let name = code.replace([' ', '_', '-'], "").to_lowercase();
    NAMES.iter().find(|(names, _)| names.split(' ').any(|known| known == name)).map(|(_, code)| (*code).to_owned())
}

fn fraction(decimals: u8) -> String {
    if decimals == 0 { String::new() } else { format!(".{}", "0".repeat(decimals.into())) }
}

/// `N2`, `C0`, `P1`.
fn dotnet(code: &str) -> Option<String> {
    let (letter, digits) = code.split_at_checked(1)?;
    let count: u8 = digits.parse().ok().filter(|&count: &u8| count <= 30 && count.to_string() == digits)?;
    let fraction = fraction(count);
    Some(match letter.to_ascii_uppercase().as_str() {
        "N" => format!("#,##0{fraction}"),
        "C" => format!("$#,##0{fraction}"),
        "P" => format!("0{fraction}%"),
        "F" => format!("0{fraction}"),
        "E" => format!("0{fraction}E+00"),
        "D" => "0".repeat(count.max(1).into()),
        _ => return None,
    })
}

/// `%.2f`, `$%,d`, and Python's `{:,.2f}` and `,.2f`.
fn printf(code: &str) -> Option<String> {
    let marked = code.split_once("{:").or_else(|| code.split_once("{0:")).or_else(|| code.split_once('%'));
    let (before, rest) = marked.filter(|(_, rest)| !rest.is_empty()).unwrap_or(("", code));
    let (flags, rest) = rest.split_at(rest.find(|letter: char| !letter.is_ascii_digit() && !",.+".contains(letter))?);
    let (letter, after) = rest.split_at_checked(1)?;
    let decimals = flags.split_once('.').and_then(|(_, digits)| digits.parse::<u8>().ok());
    let is_marked = code.len() > flags.len() + rest.len();
    let is_bare = flags.starts_with([',', '.']) && !flags.contains('0') && decimals.is_some();
    let after = after.strip_prefix('}').unwrap_or(after).replace("%%", "%");
    if !(is_marked || is_bare) || before.contains(['0', '#', '"', '%']) || rest[1..].replace("%%", "").contains('%') {
        return None;
    }
    let (whole, fraction) = (if flags.contains(',') { "#,##0" } else { "0" }, fraction(decimals.unwrap_or(6).min(30)));
    let number = match letter {
        "f" => format!("{whole}{fraction}"),
        "e" if decimals.is_some() => format!("0{fraction}E+00"),
        "%" if decimals.is_some() => format!("0{fraction}%"),
        "d" | "i" | "}" => whole.to_owned(),
        "s" => "@".to_owned(),
        _ => return None,
    };
    Some(format!("{before}{number}{after}"))
}

/// `%Y-%m-%d`.
fn strftime(code: &str) -> Option<String> {
    let (before, fields) = code.split_once('%').filter(|(before, _)| !before.contains(['0', '#', '"']))?;
    fields.split('%').try_fold(before.to_owned(), |spelt, field| {
        let mut letters = field.trim_start_matches('-').chars();
        let letter = letters.next()?;
        let (_, part) = STRFTIME.iter().find(|(known, _)| *known == letter)?;
        Some(spelt + part + letters.as_str())
    })
}

/// Whether it has no place for digits, and letters that no date has.
fn is_only_words(code: &str) -> bool {
    let codes: String = words(code).into_iter().filter(|(_, is_code)| *is_code).map(|(word, _)| word).collect();
    let codes = codes.to_ascii_lowercase().replace("general", "0").replace("utc", "");
    let is_strange = |letter: &char| letter.is_ascii_alphabetic() && !"ymdhsabegprtz".contains(*letter);
    !codes.contains(['0', '#', '?', '@']) && codes.chars().filter(is_strange).count() >= 2
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn other_spellings_are_translated() {
        for (code, spelling) in [
            ("Currency", "$#,##0.00"),
            ("short date", "yyyy-mm-dd"),
            ("N2", "#,##0.00"),
            ("P0", "0%"),
            ("%.2f", "0.00"),
            ("$%d", "$0"),
            ("%.1f%%", "0.0%"),
            ("{:,.2f}", "#,##0.00"),
            ("{:.1%}", "0.0%"),
            (",.2f", "#,##0.00"),
            ("%Y-%m-%d %H:%M", "yyyy-mm-dd hh:mm"),
            ("%d/%m/%y", "dd/mm/yy"),
        ] {
            assert!(
                warning(code).is_some_and(|warning| warning.message().ends_with(&format!("`{spelling}`"))),
                "{code}"
            );
        }
        assert!(warning("finance").is_some());
        for code in ["0%", "0.0%", ".0%", "% 0.0", "0% d", "%0", "C00", "dddd", "General", r#""yes";;"no""#, ";;;"] {
            assert!(warning(code).is_none(), "{code}");
        }
    }
}
