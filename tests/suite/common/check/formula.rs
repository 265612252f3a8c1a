//! The syntax of a stored formula, as far as quotes and brackets tell.

use std::iter::Peekable;
use std::str::Chars;

use crate::common::xml::units;

pub fn check(formula: &str) -> Result<(), &'static str> {
    if formula.is_empty() || formula.starts_with('=') {
        return Err("is empty or starts with =");
    }
    if units(formula) > 8_192 {
        return Err("is too long");
    }
    let mut closers = Vec::new();
    let mut rest = formula.chars().peekable();
    while let Some(character) = rest.next() {
        match (character, closers.last()) {
            ('[', _) if rest.peek() == Some(&'@') => return Err("has @, which no file may"),
            ('[', _) if rest.peek() == Some(&'#') => {
                let item: String = rest.by_ref().take_while(|&character| character != ']').collect();
                if !["#all", "#data", "#headers", "#totals", "#this row"].contains(&item.to_lowercase().trim()) {
                    return Err("names an unknown part of a table");
                }
            }
            ('[', _) => closers.push(']'),
            (_, Some(&closer)) if character == closer => drop(closers.pop()),
            // In a table reference an apostrophe escapes, and the rest is a name.
            ('\'', Some(']')) if rest.next_if(|next| "[]#'@".contains(*next)).is_some() => {}
            ('\'' | '#', Some(']')) => return Err("lacks an escape in a column's name"),
            (_, Some(']')) | (';', Some('}')) => {}
            ('(', _) => closers.push(')'),
            ('{', _) => closers.push('}'),
            (')' | '}' | ']', _) => return Err("is unbalanced"),
            (';', _) => return Err("has a semicolon outside an array"),
            ('@', _) => return Err("has @, which no file may"),
            ('"' | '\'', _) if quoted_length(&mut rest, character)? > 255 => {
                return Err("has a string that is too long");
            }
            _ => {}
        }
    }
    if closers.is_empty() { Ok(()) } else { Err("is unbalanced") }
}

fn quoted_length(rest: &mut Peekable<Chars>, quote: char) -> Result<usize, &'static str> {
    let mut length = 0;
    loop {
        let character = rest.next().ok_or("has an unclosed quote")?;
        if character == quote && rest.next_if_eq(&quote).is_none() {
            return Ok(length);
        }
        length += character.len_utf16();
    }
}
