//! The names in a stored formula, which Excel reads more strictly than other programs do.

use crate::common::area::Place;

/// A word outside quotes and brackets, and the text after it.
fn words(formula: &str) -> Vec<(&str, &str)> {
    let (mut words, mut start, mut quote, mut depth) = (Vec::new(), 0, None, 0);
    let mut rest = formula.char_indices().chain([(formula.len(), ' ')]);
    while let Some((at, character)) = rest.next() {
        if quote.is_none() && depth == 0 && (character.is_alphanumeric() || "_.$".contains(character)) {
            continue;
        }
        if quote.is_none() && depth == 0 && start < at {
            words.push((&formula[start..at], &formula[at..]));
        }
        start = at + character.len_utf8();
        match character {
            _ if quote.is_some() => quote = quote.filter(|&open| open != character),
            '\'' if depth > 0 => drop(rest.next()),
            '"' | '\'' if depth == 0 => quote = Some(character),
            '[' => depth += 1,
            ']' => depth -= 1,
            _ => {}
        }
    }
    words
}

pub fn check(formula: &str, tables: &[&str]) -> Result<(), &'static str> {
    for (word, after) in words(formula) {
        let is_table = tables.iter().any(|table| table.to_lowercase() == word.to_lowercase());
        let is_ours = !formula[..formula.len() - after.len() - word.len()].ends_with('!');
        if is_table && is_ours && !after.starts_with(['[', '(', '!']) {
            return Err("has a table's name without brackets");
        }
        let upper = word.to_uppercase();
        let digit_after =
            |start| upper.strip_prefix(start).is_some_and(|rest: &str| rest.starts_with(char::is_numeric));
        if after.starts_with('!') && (Place::parse(&upper).is_some() || ["R", "C", "RC"].into_iter().any(digit_after)) {
            return Err("needs quotes around a sheet's name");
        }
    }
    Ok(())
}

pub fn calls(formula: &str, function: &str) -> bool {
    words(formula).iter().any(|(word, after)| *word == function && after.starts_with('('))
}

pub fn sheet_count(formula: &str) -> usize {
    let outside_text = formula.split('"').step_by(2);
    outside_text.map(|part| part.replace("#REF!", "").replace("#DIV/0!", "").matches('!').count()).sum()
}
