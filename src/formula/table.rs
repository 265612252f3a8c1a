//! What stands in the brackets after a table's name.

use super::tokens::{bracketed_length, is_escapable};
use crate::error::{Error, Result, excerpt};

/// Some of a table's cells.
#[derive(Debug, Clone, Default)]
pub(crate) struct TablePart {
    pub rows: TableRows,
    /// None for all, or one, or the first and the last.
    pub columns: Vec<String>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum TableRows {
    #[default]
    Data,
    All,
    Headers,
    Totals,
    This,
    HeadersAndData,
    DataAndTotals,
}

impl TableRows {
    /// Whether they include all the data rows.
    pub(super) fn has_data(self) -> bool {
        !matches!(self, Self::Headers | Self::Totals | Self::This)
    }
}

const SPECIFIERS: [(&str, TableRows); 5] = [
    ("#All", TableRows::All),
    ("#Data", TableRows::Data),
    ("#Headers", TableRows::Headers),
    ("#Totals", TableRows::Totals),
    ("#This Row", TableRows::This),
];

impl TablePart {
    pub(super) fn is_one_column(&self) -> bool {
        self.columns.len() == 1
    }

    /// Reads `[Price]`, `[@Price]` or `[[#Totals],[Q1]:[Q4]]`, and spells it as a file does.
    pub(super) fn parse(typed: &str) -> Result<(Self, String)> {
        let brackets = match typed.strip_prefix("[@") {
            None => typed.to_owned(),
            Some("]") => "[#This Row]".to_owned(),
            Some(columns) if columns.starts_with('[') => format!("[[#This Row],{columns}"),
            Some(column) => format!("[[#This Row],[{}]]", with_escapes(&column[..column.len() - 1])),
        };
        check_at_signs(&brackets)?;
        let (mut part, mut stored, mut rest) = (Self::default(), String::from("["), &brackets[1..brackets.len() - 1]);
        let mut rows = Vec::new();
        let mut add = |item: &str, is_alone: bool| match SPECIFIERS
            .iter()
            .find(|(word, _)| word.eq_ignore_ascii_case(item.trim()))
        {
            Some((_, specified)) => {
                rows.push(*specified);
                Ok(item.to_owned())
            }
            None if item.trim_start().starts_with('#') && !is_alone => {
                Err(Error::unknown("part of a table", item, SPECIFIERS.map(|(word, _)| word)))
            }
            None => {
                part.columns.extend((!item.trim().is_empty()).then(|| unescaped(item)));
                Ok(with_escapes(item))
            }
        };
        if !rest.trim_start().starts_with('[') {
            stored += &add(std::mem::take(&mut rest), true)?;
        }
        while let Some(start) = rest.find('[')
            && let Some(length) = bracketed_length(&rest.as_bytes()[start..])
        {
            stored.extend([&rest[..=start], &add(&rest[start + 1..start + length - 1], false)?, "]"]);
            rest = &rest[start + length..];
        }
        part.rows = match rows[..] {
            [] => TableRows::Data,
            [only] => only,
            [TableRows::Headers, TableRows::Data] | [TableRows::Data, TableRows::Headers] => TableRows::HeadersAndData,
            [TableRows::Data, TableRows::Totals] | [TableRows::Totals, TableRows::Data] => TableRows::DataAndTotals,
            _ => {
                return Err(Error::invalid(format!(
                    "`{}` names parts of a table that do not go together",
                    excerpt(typed)
                )));
            }
        };
        Ok((part, stored + rest + "]"))
    }
}

/// A file must spell `@` as `[#This Row]`.
fn check_at_signs(brackets: &str) -> Result<()> {
    let is_escaped = |at: usize| brackets[..at].bytes().rev().take_while(|&byte| byte == b'\'').count() % 2 == 1;
    if brackets.match_indices("[@").any(|(at, _)| !is_escaped(at)) {
        let shown = excerpt(brackets);
        return Err(Error::invalid(format!("`{shown}` has a stray `@`; at the start of a name, write `'@`")));
    }
    Ok(())
}

/// The stored reference to the data of a table's column.
pub(crate) fn table_column(table: &str, header: &str) -> String {
    let name = escaped(header);
    if name.trim() == name { format!("{table}[{name}]") } else { format!("{table}[[{name}]]") }
}

/// A typed name, with the escapes that it lacks.
fn with_escapes(name: &str) -> String {
    escaped(&unescaped(name))
}

fn escaped(name: &str) -> String {
    let mut escaped = String::with_capacity(name.len());
    for letter in name.chars() {
        escaped.extend((is_escapable(letter) && (letter != '@' || escaped.is_empty())).then_some('\''));
        escaped.push(letter);
    }
    escaped
}

pub(super) fn unescaped(name: &str) -> String {
    let mut letters = name.chars().peekable();
    let mut next = || match letters.next()? {
        '\'' => letters.next_if(|&next| is_escapable(next)).or(Some('\'')),
        letter => Some(letter),
    };
    std::iter::from_fn(&mut next).collect()
}
