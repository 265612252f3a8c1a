//! A `table` statement, with its groups flattened.

use std::ops::Range;

use super::selector::Selector;
use super::tokens::Lexer;
use crate::error::{Error, Kind, Result};
use crate::model::color::Color;
use crate::model::limits;
use crate::model::style::{Align, Border, LineStyle, Style};

const COLORS: [(&str, &str); 10] = [
    ("black", "000000"),
    ("white", "FFFFFF"),
    ("red", "FF0000"),
    ("darkred", "800000"),
    ("green", "00FF00"),
    ("darkgreen", "008000"),
    ("blue", "0000FF"),
    ("darkblue", "000080"),
    ("yellow", "FFFF00"),
    ("darkyellow", "808000"),
];
const ALIGNMENTS: [(&str, Align); 3] = [("left", Align::Left), ("center", Align::Center), ("right", Align::Right)];
const BORDERS: [(&str, LineStyle); 3] =
    [("thinbottom", LineStyle::Thin), ("thickbottom", LineStyle::Thick), ("doublebottom", LineStyle::Double)];
const FRAME_PROPERTIES: [&str; 2] = ["color", "border"];

#[derive(Debug, Default)]
pub(super) struct ScriptTable {
    /// The title and the groups' captions.
    pub captions: Vec<Caption>,
    pub columns: Vec<ScriptColumn>,
    /// The rows of its header above the headings.
    caption_rows: u32,
}

#[derive(Debug)]
pub(super) struct Caption {
    pub label: HeaderLabel,
    /// Its row in the header, from 0.
    pub row: u32,
    pub columns: Range<usize>,
}

#[derive(Debug)]
pub(super) struct ScriptColumn {
    pub heading: HeaderLabel,
    /// `None` leaves the column empty.
    pub selector: Option<Selector>,
    /// The style of its data.
    pub style: Style,
    pub width: Option<f64>,
}

/// A cell of the header.
#[derive(Debug)]
pub(super) struct HeaderLabel {
    pub text: String,
    pub style: Style,
    /// Where the script defines it.
    pub offset: usize,
}

/// What the columns and groups inside a table or a group inherit from it.
#[derive(Clone, Default)]
struct GroupContext {
    /// The header row of the next caption.
    row: u32,
    selector: Selector,
    border: Option<LineStyle>,
}

impl ScriptTable {
    /// Reads what follows the word `table`.
    pub(super) fn parse(tokens: &mut Lexer<'_>) -> Result<Self> {
        let (mut table, offset) = (Self::default(), tokens.offset());
        let title = tokens.optional_string(&FRAME_PROPERTIES).map(|title| HeaderLabel::new(title, offset, tokens));
        table.frame(tokens, title.transpose()?, GroupContext::default())?;
        Ok(table)
    }

    /// The rows of its header.
    pub(super) fn height(&self) -> u32 {
        self.caption_rows + 1
    }

    /// Reads the properties and the block of a table or a group.
    fn frame(&mut self, tokens: &mut Lexer<'_>, label: Option<HeaderLabel>, mut scope: GroupContext) -> Result<()> {
        let mut text_color = None;
        while !tokens.eat_sign('{') {
            if tokens.eat_keyword("color") {
                text_color = Some(color(tokens)?);
            } else if tokens.eat_keyword("border") {
                scope.border = Some(choice(tokens, "border", &BORDERS, str::eq)?);
            } else {
                return Err(tokens.expected("`color`, `border` or `{`"));
            }
        }
        let (row, first) = (scope.row, self.columns.len());
        scope.row += u32::from(label.is_some());
        self.caption_rows = self.caption_rows.max(scope.row);
        while !tokens.eat_sign('}') {
            if tokens.eat_keyword("group") { self.group(tokens, &scope)? } else { self.column(tokens, &scope)? }
        }
        if let Some(mut label) = label {
            label.style.color = text_color;
            self.captions.push(Caption { label, row, columns: first..self.columns.len() });
        }
        Ok(())
    }

    fn group(&mut self, tokens: &mut Lexer<'_>, outer: &GroupContext) -> Result<()> {
        let offset = tokens.offset();
        if outer.row as usize > limits::NESTING {
            let message = format!("groups are nested more than {} deep", limits::NESTING);
            return Err(tokens.fail(offset, Error::limit(message)));
        }
        let caption = tokens.string("the group's caption (a column called group needs quotes)")?;
        let path = tokens.optional_string(&FRAME_PROPERTIES).unwrap_or_default();
        let selector = outer.selector.join(&path).map_err(|error| tokens.fail(offset, error))?;
        let (label, columns_before) = (HeaderLabel::new(caption, offset, tokens)?, self.columns.len());
        self.frame(tokens, Some(label), GroupContext { selector, ..*outer })?;
        if self.columns.len() == columns_before {
            self.captions.pop();
            tokens.warn(offset, Error::new(Kind::Ignored, "this group has no columns, so its caption is left out"));
        }
        tokens.eat_end();
        Ok(())
    }

    fn column(&mut self, tokens: &mut Lexer<'_>, scope: &GroupContext) -> Result<()> {
        let offset = tokens.offset();
        let path = tokens.string("a column, `group` or `}`")?;
        if self.columns.len() == usize::from(limits::COLUMNS) {
            return Err(tokens.fail(offset, Error::limit(format!("a table has at most {} columns", limits::COLUMNS))));
        }
        let selector = (!path.is_empty()).then(|| scope.selector.join(&path));
        let selector = selector.transpose().map_err(|error| tokens.fail(offset, error))?;
        let heading = if tokens.eat_keyword("as") { tokens.string("a heading")? } else { path };
        let mut heading = HeaderLabel::new(heading, offset, tokens)?;
        heading.style.border = scope.border.map(|line| Border::new().bottom(line));
        let mut column = ScriptColumn { heading, selector, style: Style::new(), width: None };
        while !tokens.eat_end() && !tokens.is_at('}') {
            column.property(tokens)?;
        }
        self.columns.push(column);
        Ok(())
    }
}

impl ScriptColumn {
    fn property(&mut self, tokens: &mut Lexer<'_>) -> Result<()> {
        if tokens.eat_keyword("width") {
            let (offset, width) = (tokens.offset(), tokens.integer("a width")?);
            limits::check_range("a width", width, 0..=255).map_err(|error| tokens.fail(offset, error))?;
            self.width = Some(width.into());
        } else if tokens.eat_keyword("align") {
            self.style.align = Some(choice(tokens, "alignment", &ALIGNMENTS, str::eq)?);
        } else if tokens.eat_keyword("halign") {
            self.heading.style.align = Some(choice(tokens, "alignment", &ALIGNMENTS, str::eq)?);
        } else if tokens.eat_keyword("color") {
            self.style.color = Some(color(tokens)?);
        } else if tokens.eat_keyword("number") {
            self.style.format = match tokens.string("a number format in double quotes")?.as_str() {
                "" => None,
                "," => Some("#,##".into()),
                "%" => Some("0%".into()),
                "0.00+E00" => Some("0.00E+00".into()),
                code => Some(code.into()),
            };
        } else {
            return Err(tokens.expected("`width`, `align`, `halign`, `color`, `number` or `;`"));
        }
        Ok(())
    }

    /// Whether it has `number "@"`.
    pub(super) fn is_text(&self) -> bool {
        self.style.format == Some("@".into())
    }
}

impl HeaderLabel {
    fn new(text: String, offset: usize, tokens: &Lexer<'_>) -> Result<Self> {
        tokens.check_cell_text(offset, &text)?;
        let style = Style { wrap: text.contains('\n').then_some(true), ..Style::new() };
        Ok(Self { text, style, offset })
    }
}

fn color(tokens: &mut Lexer<'_>) -> Result<Color> {
    choice(tokens, "colour", &COLORS, str::eq_ignore_ascii_case).map(Color::from)
}

/// Reads one of the names in `choices`.
fn choice<T: Copy>(
    tokens: &mut Lexer<'_>,
    what: &str,
    choices: &[(&str, T)],
    is_same: fn(&str, &str) -> bool,
) -> Result<T> {
    let (offset, names) = (tokens.offset(), choices.iter().map(|(name, _)| *name));
    let Some(given) = tokens.optional_string(&[]) else {
        return Err(tokens.expected(&format!("one of `{}`", names.collect::<Vec<_>>().join("`, `"))));
    };
    let chosen = choices.iter().find(|(name, _)| is_same(name, &given));
    chosen.map(|(_, meaning)| *meaning).ok_or_else(|| tokens.fail(offset, Error::unknown(what, &given, names)))
}
