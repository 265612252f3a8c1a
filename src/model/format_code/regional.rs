//! Number formats as Excel shows them where the comma is the decimal separator. A file has only the English spelling.

use super::words;

const GROUP_MARKS: [char; 6] = ['.', ' ', '\u{a0}', '\u{202f}', '\'', '’'];

/// `#,##0.00 €` for `#.##0,00 €`. `None` if no part of `code` is clearly spelt that way.
pub(super) fn in_english(code: &str) -> Option<String> {
    let is_numeral = |&(word, is_code): &(&str, bool)| {
        is_code && (word.starts_with(['#', '0', '?', ',']) || word.starts_with(GROUP_MARKS))
    };
    let words = words(code);
    let runs: Vec<String> = words
        .chunk_by(|one, next| is_numeral(one) == is_numeral(next))
        .map(|run| run.iter().map(|(word, _)| *word).collect())
        .collect();
    let starts_with_numeral = words.first().is_some_and(is_numeral);
    let mut english = String::new();
    for (index, run) in runs.iter().enumerate() {
        let digits = run.trim_matches(GROUP_MARKS);
        let is_percent = runs.get(index + 1).is_some_and(|next| next.starts_with('%'));
        match numeral(digits, is_percent).filter(|_| index.is_multiple_of(2) == starts_with_numeral) {
            Some(numeral) => english += &run.replacen(digits, &numeral, 1),
            None => english += run,
        }
    }
    (english != code).then_some(english)
}

/// `0,0` and `0,000` are left alone, since they ask for thousands in English, and so is `#.###`.
fn numeral(digits: &str, is_percent: bool) -> Option<String> {
    let is_places = |text: &str| !text.is_empty() && text.chars().all(|place| "#0?".contains(place));
    let (whole, fraction) = digits.split_once(',').map_or((digits, None), |(whole, rest)| (whole, Some(rest)));
    let groups: Vec<&str> = whole.split(GROUP_MARKS).collect();
    if !groups.iter().copied().chain(fraction).all(is_places) || groups[1..].iter().any(|group| group.len() != 3) {
        return None;
    }
    let is_clear = match (groups.len(), fraction) {
        (1, None) => false,
        (1, Some(fraction)) => fraction.starts_with('0') && (is_percent || ![1, 3].contains(&fraction.len())),
        (_, None) => whole.ends_with("#.##0"),
        (_, Some(_)) => whole.starts_with('#'),
    };
    is_clear.then(|| groups.join(",") + &fraction.map_or(String::new(), |fraction| format!(".{fraction}")))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_decimal_comma_becomes_a_point() {
        for (typed, english) in [
            ("#.##0,00 €", "#,##0.00 €"),
            ("€ #.##0,00;[Red]-#.##0,00", "€ #,##0.00;[Red]-#,##0.00"),
            ("# ##0,0", "#,##0.0"),
            ("#.###.##0", "#,###,##0"),
            ("#.##0 \"0,00\"", "#,##0 \"0,00\""),
            ("0,00", "0.00"),
            ("0,0 %", "0.0 %"),
            ("0,00E+00", "0.00E+00"),
        ] {
            assert_eq!(in_english(typed).as_deref(), Some(english));
        }
    }

    #[test]
    fn english_codes_stay() {
        for code in [
            "#,##0.00",
            "#,##0,",
            "0.0,,",
            "#,#",
            "#,##",
            "0,0",
            "0,0.00",
            "0,000",
            "#.###",
            "0.000",
            "#,##,##0",
            "# ?/?",
            "000 000",
            "000.000.000-00",
            "dd.mm.yyyy",
            "\"0,00\"",
            "#,##0%",
            "",
        ] {
            assert_eq!(in_english(code), None, "{code}");
        }
    }
}
