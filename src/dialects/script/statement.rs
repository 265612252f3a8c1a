//! The statements of a script.

use std::path::PathBuf;

use super::load::{Load, LoadFormat};
use super::source::{Offset, ScriptText};
use super::table::ScriptTable;
use super::tokens::Lexer;
use crate::error::{Error, Result};

const KEYWORDS: [&str; 11] =
    ["table", "load", "loadcsv", "header", "vskip", "newsheet", "namesheet", "legend", "writelegend", "write", "save"];

#[derive(Debug)]
pub(super) struct Statement {
    pub offset: Offset,
    pub action: Action,
}

#[derive(Debug)]
pub(super) enum Action {
    Table(ScriptTable),
    Load(Load),
    Header,
    Skip(i32),
    NewSheet { position: Option<usize> },
    NameSheet(String),
    Legend(LegendText),
    Write { path: PathBuf, open: bool },
}

/// Text at a distance from the cell just right of a header's top row.
#[derive(Debug)]
pub(super) struct LegendText {
    pub down: i32,
    pub right: i32,
    pub text: String,
}

/// Adds any warnings to those of `source`.
pub(super) fn parse(source: &mut ScriptText) -> Result<Vec<Statement>> {
    let (mut tokens, mut statements) = (Lexer::new(source), Vec::new());
    while !tokens.are_over() {
        let offset = Some(tokens.offset());
        let action = action(&mut tokens)?;
        if !tokens.eat_end() && !matches!(action, Action::Table(_)) {
            return Err(tokens.expected("`;`"));
        }
        statements.push(Statement { offset, action });
    }
    let warnings = tokens.warnings;
    source.warnings.extend(warnings);
    Ok(statements)
}

fn action(tokens: &mut Lexer<'_>) -> Result<Action> {
    let offset = tokens.offset();
    let keyword = tokens.word().ok_or_else(|| tokens.expected("a statement such as `table` or `load`"))?;
    tokens.skip();
    Ok(match keyword {
        "table" => Action::Table(ScriptTable::parse(tokens)?),
        "load" => {
            let (path, caption) = (tokens.string("a file name")?, caption(tokens, "linebyline"));
            let format = if tokens.eat_keyword("linebyline") { LoadFormat::JsonLines } else { LoadFormat::Json };
            Action::Load(Load::new(path, caption, format))
        }
        "loadcsv" => {
            let (path, caption) = (tokens.string("a file name")?, caption(tokens, "withheader"));
            let format = LoadFormat::Csv { fields: fields(tokens)?, has_header: tokens.eat_keyword("withheader") };
            Action::Load(Load::new(path, caption, format))
        }
        "header" => Action::Header,
        "vskip" => Action::Skip(tokens.integer("a number of rows")?),
        "newsheet" => Action::NewSheet { position: tokens.is_at_integer().then(|| position(tokens)).transpose()? },
        "namesheet" => Action::NameSheet(tokens.string("a sheet name")?),
        "legend" | "writelegend" => Action::Legend(legend(tokens)?),
        "write" | "save" => {
            Action::Write { path: tokens.string("a file name")?.into(), open: tokens.eat_keyword("open") }
        }
        _ => return Err(tokens.fail(offset, Error::syntax(Error::unknown("statement", keyword, KEYWORDS).message()))),
    })
}

/// An `as` that no string follows is itself the caption.
fn caption(tokens: &mut Lexer<'_>, flag: &str) -> Option<String> {
    if tokens.eat_keyword("as") {
        return tokens.optional_string(&[flag]).or_else(|| Some("as".into()));
    }
    tokens.optional_string(&[flag])
}

/// The field that each column takes, if there is a list.
fn fields(tokens: &mut Lexer<'_>) -> Result<Option<Vec<Option<usize>>>> {
    if !tokens.is_at_integer() {
        return Ok(None);
    }
    let mut fields = Vec::new();
    loop {
        fields.push(usize::try_from(tokens.integer("a field's position")?).ok());
        if !tokens.eat_list_comma() {
            return Ok(Some(fields));
        }
    }
}

fn position(tokens: &mut Lexer<'_>) -> Result<usize> {
    let offset = tokens.offset();
    let position = usize::try_from(tokens.integer("a position")?);
    position.map_err(|_| tokens.fail(offset, Error::invalid("a sheet's position counts from 0")))
}

fn legend(tokens: &mut Lexer<'_>) -> Result<LegendText> {
    let down = tokens.integer("the legend's row")?;
    if !tokens.eat_sign(',') {
        return Err(tokens.expected("`,` and the legend's column"));
    }
    let (right, offset) = (tokens.integer("the legend's column")?, tokens.offset());
    let text = tokens.string("the legend's text")?;
    tokens.check_cell_text(offset, &text).map(|()| LegendText { down, right, text })
}
