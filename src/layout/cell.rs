//! Checks a cell, and gives its value the type that was declared for it.

use std::borrow::Cow;

use super::Desk;
use super::styles::{PLAIN, StyleLayers};
use crate::engine::rows::{Autofit, CellFormula};
use crate::engine::sheet_parts::links::LinkTarget;
use crate::engine::sheet_parts::notes;
use crate::engine::xml::word;
use crate::error::{Error, Kind, Location, Result, Within, excerpt};
use crate::formula::{ArrayUse, ColumnOf, Formula, Mention};
use crate::model::cell::{Cell, Extras, Note};
use crate::model::date::Temporal;
use crate::model::kind::NumberKind;
use crate::model::kind::Type;
use crate::model::limits;
use crate::model::reference::{Area, Place, cell_name, split_sheet};
use crate::model::style::StyleId;
use crate::model::value::{ErrorValue, Numeral, PackedF64, Span, Value};

/// A cell that nothing is wrong with.
#[derive(Debug, Clone)]
pub(super) struct CheckedCell<'a> {
    pub value: Value,
    pub arena: Cow<'a, str>,
    pub stack: StyleLayers,
    pub room: WidthShare,
    /// What a formula's result will stand for, if none is stored.
    pub awaited: NumberKind,
    pub detail: Option<Box<Detail>>,
}

/// The room that a cell's content has, which decides the columns that it widens.
#[derive(Debug, Clone, Copy)]
pub(super) enum WidthShare {
    Column(Autofit),
    /// It belongs to no block, so its text may run into an empty neighbour.
    Free,
    /// Up to this column.
    Merged {
        last: u16,
    },
}

#[derive(Debug, Clone, Default)]
pub(super) struct Detail {
    pub formula: Option<CellFormula>,
    pub link: Option<LinkTarget>,
    pub note: Option<Note>,
    pub runs: Vec<(String, StyleId)>,
}

/// Where a cell stands, and what its column says about it.
#[derive(Clone, Copy)]
pub(super) struct CellContext<'a> {
    pub sheet: &'a str,
    pub place: Place,
    pub kind: Option<Type>,
    pub column_of: ColumnOf<'a>,
}

impl CellContext<'_> {
    fn location(&self) -> Location {
        Location::of_cell(cell_name(self.sheet, self.place))
    }
}

impl<'a> CheckedCell<'a> {
    pub(super) fn new(value: Value, arena: &'a str, stack: StyleLayers) -> Self {
        Self {
            value,
            arena: arena.into(),
            stack,
            room: WidthShare::Column(Autofit::Value),
            awaited: NumberKind::Plain,
            detail: None,
        }
    }

    pub(super) fn blank(stack: StyleLayers) -> Self {
        Self::new(Value::Blank, "", stack)
    }

    pub(super) fn into_owned(self) -> CheckedCell<'static> {
        let mut arena = String::new();
        let value = self.value.moved(&self.arena, &mut arena);
        let Self { stack, room, awaited, detail, .. } = self;
        CheckedCell { value, arena: arena.into(), stack, room, awaited, detail }
    }

    pub(super) fn set_text(&mut self, text: String) {
        self.value = if text.is_empty() { Value::Blank } else { Value::Text(Span::new(0, text.len())) };
        self.arena = text.into();
    }

    /// Keeps a link and a note.
    pub(super) fn make_plain_text(&mut self, text: String) {
        self.set_text(text);
        if let Some(detail) = &mut self.detail {
            (detail.formula, detail.runs) = (None, Vec::new());
        }
    }

    /// Takes the place of a block's cell, and with it the styles of that place.
    /// A note or a style alone is added to that cell instead.
    pub(super) fn stand_in_for(&mut self, other: &CheckedCell<'_>) {
        let (own, is_empty) = (self.stack.own, self.value == Value::Blank && self.formula().is_none());
        if is_empty && (own != PLAIN || self.detail.is_some()) {
            let note = self.detail.take().and_then(|detail| detail.note);
            *self = other.clone().into_owned();
            note.into_iter().for_each(|note| self.detail.get_or_insert_default().note = Some(note));
            self.stack.own = if own == PLAIN { other.stack.own } else { own };
        } else {
            (self.stack, self.room) = (StyleLayers { own, ..other.stack }, other.room);
        }
    }

    pub(super) fn shown(&self) -> NumberKind {
        if self.value == Value::Blank && self.formula().is_some() { self.awaited } else { self.value.shown() }
    }

    pub(super) fn formula(&self) -> Option<&CellFormula> {
        self.detail.as_ref()?.formula.as_ref()
    }

    /// Makes the cell a formula, whose stored result is its value.
    pub(super) fn set_formula(&mut self, formula: &Formula, array: Option<Area>, place: Place) {
        let spills = formula.arrays >= if array.is_some() { ArrayUse::Dynamic } else { ArrayUse::OfRanges };
        let array = array.or(spills.then_some(place.into()));
        let formula = CellFormula { text: formula.at_row(place.row), array, spills };
        self.detail.get_or_insert_default().formula = Some(formula);
    }

    /// A cell that stands alone, in a style over `base`.
    pub(super) fn from_model(
        cell: &Cell<'_>,
        base: StyleId,
        context: CellContext<'_>,
        desk: &mut Desk,
    ) -> Result<Self> {
        let mut arena = String::new();
        let value = cell.scalar.stored_in(&mut arena);
        let own = desk.styles.optional(cell.style.as_ref(), "style");
        let own = own.map_err(|error| error.at_cell(cell_name(context.sheet, context.place)))?;
        let checked = CheckedCell::new(value, &arena, StyleLayers { base, column: PLAIN, own });
        checked.check(cell.extras.as_deref(), context, desk).map(CheckedCell::into_owned)
    }

    pub(super) fn check(mut self, extras: Option<&Extras>, context: CellContext<'_>, desk: &mut Desk) -> Result<Self> {
        let kind = extras.and_then(|extras| extras.kind).or(context.kind);
        self.awaited = NumberKind::of(kind);
        let checked = self.convert(kind, context, desk).and_then(|()| {
            extras.map_or(Ok(()), |extras| self.add(extras, context, desk))?;
            if kind == Some(Type::Link)
                && extras.is_none_or(|extras| extras.link.is_none())
                && self.value != Value::Blank
            {
                let address = self.value.to_text(&self.arena).into_owned();
                self.link(&address, context, desk)?;
            }
            self.limit_text(context, desk)
        });
        checked.map(|()| self).map_err(|error| error.at_cell(cell_name(context.sheet, context.place)))
    }

    fn convert(&mut self, kind: Option<Type>, context: CellContext<'_>, desk: &mut Desk) -> Result<()> {
        if let Some(value) = conformed(self.value, &self.arena, kind) {
            self.value = value;
            return Ok(());
        }
        if let (Some(Type::Number), Value::Text(span)) = (kind, self.value)
            && let Some(Numeral::Rounded(value)) = number(span.of(&self.arena), span)
        {
            self.value = value;
            return desk.warnings.count("rounded", || Numeral::warning().at(context.location()));
        }
        let text = self.value.to_text(&self.arena);
        match (kind, self.value) {
            (None, _) | (Some(Type::Link), Value::Text(_)) => {}
            (Some(Type::Text), _) => self.set_text(text.into_owned()),
            (Some(kind), value) => {
                let shown = if let Value::Text(_) = value { format!("\"{}\"", excerpt(&text)) } else { text.into() };
                let (name, example) = (word(kind), example(kind));
                return Err(Error::new(
                    Kind::Type,
                    format!("{shown} is not of type {name}, which looks like {example}"),
                ));
            }
        }
        Ok(())
    }

    fn add(&mut self, extras: &Extras, context: CellContext<'_>, desk: &mut Desk) -> Result<()> {
        let Extras { kind: _, formula, array, link, note, rich } = extras;
        if let Some(runs) = rich {
            if formula.is_some() || self.value != Value::Blank {
                return Err(Error::invalid("a cell with `rich` text takes no `value` or `formula`").within("rich"));
            }
            for (index, run) in runs.iter().enumerate().filter(|(_, run)| !run.text.is_empty()) {
                let style = desk.styles.optional(run.style.as_ref(), "style").within(format_args!("rich[{index}]"))?;
                self.detail.get_or_insert_default().runs.push((run.text.clone(), style));
            }
            self.set_text(runs.iter().map(|run| run.text.as_str()).collect());
        }
        let array = array.as_deref().map(str::parse::<Area>).transpose().within("array")?;
        match (formula, array) {
            (_, Some(area)) if area.first != context.place => {
                return Err(
                    Error::invalid(format!("the array {area} must start at its formula's cell")).within("array")
                );
            }
            (None, Some(_)) => return Err(Error::invalid("an `array` needs a `formula`").within("array")),
            (Some(text), _) => {
                let formula = Formula::compile(text, context.column_of).within("formula")?;
                desk.mentions.note(&formula.mentions, || context.location());
                self.set_formula(&formula, array, context.place);
            }
            (None, None) => {}
        }
        if let Some(address) = link {
            if self.value == Value::Blank && formula.is_none() {
                self.set_text(address.strip_prefix('#').unwrap_or(address).to_owned());
            }
            self.link(address, context, desk).within("link")?;
        }
        if let Some(note) = note {
            notes::check(note).within("note")?;
            self.detail.get_or_insert_default().note = Some(note.clone());
        }
        Ok(())
    }

    fn link(&mut self, address: &str, context: CellContext<'_>, desk: &mut Desk) -> Result<()> {
        match LinkTarget::parse(address)? {
            Some(target) => {
                let sheet =
                    target.location.as_deref().filter(|_| target.url.is_none()).and_then(|place| split_sheet(place).0);
                desk.mentions.note(sheet.map(Mention::Sheet).as_slice(), || context.location());
                self.detail.get_or_insert_default().link = Some(target);
            }
            None => desk.warnings.count("long link", || {
                let message = format!("Excel takes links of up to {} characters; this cell has none", limits::URL);
                Error::limit(message).at_cell(cell_name(context.sheet, context.place))
            })?,
        }
        Ok(())
    }

    fn limit_text(&mut self, context: CellContext<'_>, desk: &mut Desk) -> Result<()> {
        let Value::Text(span) = self.value else { return Ok(()) };
        let Err(error) = limits::check_length("a cell", span.of(&self.arena), limits::CELL_TEXT) else { return Ok(()) };
        if !desk.engine.options.truncate {
            return Err(error.reworded(|message| format!("{message} (--truncate cuts it)")));
        }
        let mut room = limits::cut(span.of(&self.arena), limits::CELL_TEXT).len();
        self.value = Value::Text(Span { len: room as u32, ..span });
        if let Some(detail) = &mut self.detail {
            detail.runs.retain_mut(|(text, _)| {
                text.truncate(room);
                room -= text.len();
                !text.is_empty()
            });
        }
        let cell = cell_name(context.sheet, context.place);
        desk.warnings.count("cut text", || error.reworded(|message| format!("{message}, and was cut")).at_cell(cell))
    }
}

fn example(kind: Type) -> &'static str {
    match kind {
        Type::Text | Type::Link => "\"https://example.com\"",
        Type::Number => "-1234.5",
        Type::Boolean => "true or false",
        Type::Date => "\"2026-10-02\"",
        Type::DateTime => "\"2026-10-02T14:30:00\"",
        Type::Time => "\"14:30:00\"",
        Type::Duration => "\"36:15:00\" or \"PT36H15M\"",
        Type::Error => "\"#N/A\"",
    }
}

/// `value` as a `kind`, where that takes neither new text nor a message.
#[inline(always)]
pub(super) fn conformed(value: Value, arena: &str, kind: Option<Type>) -> Option<Value> {
    match (value, kind) {
        (Value::Text(span), _) if span.len == 0 => Some(Value::Blank),
        (_, None) => Some(value),
        (_, Some(kind)) => converted(value, arena, kind),
    }
}

#[inline]
fn converted(value: Value, arena: &str, kind: Type) -> Option<Value> {
    let moment = |moment: Option<Temporal>, shown| match moment? {
        Temporal::Serial(serial, _) => Some(Value::Number(PackedF64(serial), shown)),
        Temporal::OutOfRange(_) => Some(value),
    };
    match (kind, value) {
        (_, Value::Blank)
        | (Type::Text, Value::Text(_))
        | (Type::Number, Value::Digits(_))
        | (Type::Boolean, Value::Bool(_)) => Some(value),
        (Type::Text, Value::Digits(span)) => Some(Value::Text(span)),
        (Type::Text | Type::Link, _) => None,
        (_, Value::Error(_)) => Some(value),
        (Type::Number, Value::Number(_, shown)) if !shown.is_temporal() => Some(value),
        (Type::Number, Value::Text(span)) => match number(span.of(arena), span)? {
            Numeral::Exact(value) => Some(value),
            Numeral::Rounded(_) => None,
        },
        (Type::Boolean, Value::Text(span)) => span.of(arena).to_ascii_lowercase().parse().ok().map(Value::Bool),
        (Type::Date, Value::Number(serial, NumberKind::Date | NumberKind::DateTime)) => {
            Some(Value::Number(serial, NumberKind::Date))
        }
        (Type::DateTime, Value::Number(serial, NumberKind::Date | NumberKind::DateTime)) => {
            Some(Value::Number(serial, NumberKind::DateTime))
        }
        (Type::Time, Value::Number(_, NumberKind::Time)) => Some(value),
        (Type::Duration, Value::Number(serial, NumberKind::Time | NumberKind::Duration)) => {
            Some(Value::Number(serial, NumberKind::Duration))
        }
        (Type::Date, Value::Text(span)) => moment(Temporal::parse_date(span.of(arena)), NumberKind::Date),
        (Type::DateTime, Value::Text(span)) => moment(Temporal::parse_date(span.of(arena)), NumberKind::DateTime),
        (Type::Time, Value::Text(span)) => moment(Temporal::parse_time(span.of(arena)), NumberKind::Time),
        (Type::Duration, Value::Text(span)) => moment(Temporal::parse_duration(span.of(arena)), NumberKind::Duration),
        (Type::Error, Value::Text(span)) => ErrorValue::parse(span.of(arena)).map(Value::Error),
        _ => None,
    }
}

/// Text that spells a JSON number.
fn number(text: &str, span: Span) -> Option<Numeral> {
    let is_numeral = text.starts_with(|first: char| first == '-' || first.is_ascii_digit())
        && text.ends_with(|last: char| last.is_ascii_digit())
        && serde_json::from_str::<serde::de::IgnoredAny>(text).is_ok();
    is_numeral.then(|| Value::from_numeral(text, span))
}
