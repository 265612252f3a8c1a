//! Checks one cell: its type, its length, and its formula, link, note and rich text.

use std::borrow::Cow;
use std::sync::Arc;

use super::convert::{conformed, mismatch, number};

use super::state::CellChecker;
use super::styles::{PLAIN, StyleLayers};
use super::warnings::Warnings;
use crate::engine::media::Medium;
use crate::engine::rows::Autofit;
use crate::engine::sheet_parts::links::LinkTarget;
use crate::engine::sheet_parts::notes;

use crate::error::{Error, Location, Result, Within};
use crate::formula::{ColumnOf, Formula, Mention, Placement};
use crate::model::cell::{Cell, Extras, Note};
use crate::model::kind::{NumberKind, Type};
use crate::model::limits;
use crate::model::reference::{Area, Place, cell_name, split_sheet};
use crate::model::style::StyleId;
use crate::model::value::{ErrorValue, Numeral, Span, Value};

/// A cell that has passed its checks.
#[derive(Debug, Clone)]
pub(super) struct CheckedCell<'a> {
    pub value: Value,
    pub arena: Cow<'a, str>,
    pub layers: StyleLayers,
    pub autofit: AutofitRule,
    /// The kind of a formula's result, if none is stored.
    pub result_kind: NumberKind,
    pub detail: Option<Box<Detail>>,
}

/// Which columns a cell's content widens.
#[derive(Debug, Clone, Copy)]
pub(super) enum AutofitRule {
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
    pub formula: Option<Arc<Formula>>,
    pub link: Option<LinkTarget>,
    pub picture: Option<Medium>,
    pub note: Option<Note>,
    pub runs: Vec<(String, StyleId)>,
}

/// A cell's place, and its column's type.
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
    pub(super) fn new(value: Value, arena: &'a str, layers: StyleLayers) -> Self {
        Self {
            value,
            arena: arena.into(),
            layers,
            autofit: AutofitRule::Column(Autofit::Value),
            result_kind: NumberKind::Plain,
            detail: None,
        }
    }

    pub(super) fn blank(layers: StyleLayers) -> Self {
        Self::new(Value::Blank, "", layers)
    }

    pub(super) fn into_owned(self) -> CheckedCell<'static> {
        let mut arena = String::new();
        let value = self.value.moved(&self.arena, &mut arena);
        let Self { layers, autofit, result_kind, detail, .. } = self;
        CheckedCell { value, arena: arena.into(), layers, autofit, result_kind, detail }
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
    pub(super) fn overlay(&mut self, other: &CheckedCell<'_>) {
        let own = self.layers.own;
        if self.is_empty() && (own != PLAIN || self.detail.is_some()) {
            let note = self.detail.take().and_then(|detail| detail.note);
            *self = other.clone().into_owned();
            note.into_iter().for_each(|note| self.detail.get_or_insert_default().note = Some(note));
            self.layers.own = if own == PLAIN { other.layers.own } else { own };
        } else {
            (self.layers, self.autofit) = (StyleLayers { own, ..other.layers }, other.autofit);
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.value == Value::Blank && self.formula().is_none()
    }

    pub(super) fn number_kind(&self) -> NumberKind {
        if self.value == Value::Blank && self.formula().is_some() { self.result_kind } else { self.value.shown() }
    }

    pub(super) fn formula(&self) -> Option<&Arc<Formula>> {
        self.detail.as_ref()?.formula.as_ref()
    }

    /// Makes the cell a formula, whose stored result is its value.
    pub(super) fn set_formula(&mut self, formula: Arc<Formula>) {
        self.detail.get_or_insert_default().formula = Some(formula);
    }

    /// A cell that stands alone, in a style over `base`.
    pub(super) fn from_model(
        cell: &Cell<'_>,
        base: StyleId,
        context: CellContext<'_>,
        checker: &mut CellChecker<'_>,
    ) -> Result<Self> {
        let mut arena = String::new();
        let value = cell.scalar.stored_in(&mut arena);
        let own = checker.styles.optional(cell.style.as_ref(), "style");
        let own = own.map_err(|error| error.at_cell(cell_name(context.sheet, context.place)))?;
        checker.styles.place_doubts(|| context.location());
        let checked = CheckedCell::new(value, &arena, StyleLayers { base, column: PLAIN, own });
        let mut checked = checked.check(cell.extras.as_deref(), context, checker)?.into_owned();
        let is_number = checked.value.as_number(&checked.arena).is_some()
            || checked.formula().is_some_and(|formula| formula.gives_number());
        if is_number && checked.number_kind() == NumberKind::Plain {
            checked.layers.base = checker.styles.over(base, checker.styles.number_style);
        }
        Ok(checked)
    }

    pub(super) fn check(
        mut self,
        extras: Option<&Extras>,
        context: CellContext<'_>,
        checker: &mut CellChecker<'_>,
    ) -> Result<Self> {
        let kind = extras.and_then(|extras| extras.kind).or(context.kind);
        self.result_kind = NumberKind::of(kind);
        let checked = self.convert(kind, context, checker.warnings).and_then(|()| {
            extras.map_or(Ok(()), |extras| self.add(extras, context, checker))?;
            if kind == Some(Type::Link)
                && extras.is_none_or(|extras| extras.link.is_none())
                && self.value != Value::Blank
            {
                let address = self.value.to_text(&self.arena).into_owned();
                self.link(&address, context, checker)?;
            }
            match (kind, self.value) {
                (Some(Type::Checkbox), _) => {
                    self.layers.base = checker.styles.as_checkbox(self.layers.base, checker.is_preview)
                }
                (Some(Type::Image), Value::Text(span)) if self.formula().is_none() => {
                    self.detail.get_or_insert_default().picture = Some(checker.media.add_named(span.of(&self.arena))?);
                    self.value = Value::Error(ErrorValue::VALUE);
                }
                _ => {}
            }
            self.limit_text(context, checker)
        });
        checked.map(|()| self).map_err(|error| error.at_cell(cell_name(context.sheet, context.place)))
    }

    fn convert(&mut self, kind: Option<Type>, context: CellContext<'_>, warnings: &mut Warnings) -> Result<()> {
        if let Some(value) = conformed(self.value, &self.arena, kind) {
            self.value = value;
            return Ok(());
        }
        if let (Some(Type::Number), Value::Text(span)) = (kind, self.value)
            && let Some(Numeral::Rounded(value)) = number(span.of(&self.arena), span)
        {
            self.value = value;
            return warnings.count("rounded", || Numeral::warning().at(context.location()));
        }
        match kind {
            Some(Type::Text) => self.set_text(self.value.to_text(&self.arena).into_owned()),
            Some(kind) => return mismatch(self.value, &self.arena, kind).map_or(Ok(()), Err),
            None => {}
        }
        Ok(())
    }

    fn add(&mut self, extras: &Extras, context: CellContext<'_>, checker: &mut CellChecker<'_>) -> Result<()> {
        let Extras { kind: _, formula, array, link, note, rich } = extras;
        if let Some(runs) = rich {
            if formula.is_some() || self.value != Value::Blank {
                return Err(Error::invalid("a cell with `rich` text takes no `value` or `formula`").within("rich"));
            }
            for (index, run) in runs.iter().enumerate().filter(|(_, run)| !run.text.is_empty()) {
                let style =
                    checker.styles.optional(run.style.as_ref(), "style").within(format_args!("rich[{index}]"))?;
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
                let (placement, home) =
                    (array.map_or(Placement::Cell, Placement::Array), (context.sheet, context.place));
                let formula =
                    checker.mentions.cell_formula(text, home, placement, context.column_of).within("formula")?;
                formula.check_row(context.place.row).within("formula")?;
                self.set_formula(formula);
            }
            (None, None) => {}
        }
        if let Some(address) = link {
            if self.value == Value::Blank && formula.is_none() {
                self.set_text(address.strip_prefix('#').unwrap_or(address).to_owned());
            }
            self.link(address, context, checker).within("link")?;
        }
        if let Some(note) = note {
            let (note, warning) = notes::checked(note).within("note")?;
            if let Some(warning) = warning {
                checker.warnings.count("long author", || warning.at(context.location()))?;
            }
            self.detail.get_or_insert_default().note = Some(note);
        }
        Ok(())
    }

    pub(super) fn link(
        &mut self,
        address: &str,
        context: CellContext<'_>,
        checker: &mut CellChecker<'_>,
    ) -> Result<()> {
        match LinkTarget::parse(address)? {
            Some(target) => {
                let sheet =
                    target.location.as_deref().filter(|_| target.url.is_none()).and_then(|place| split_sheet(place).0);
                checker.mentions.note(sheet.map(Mention::Sheet).as_slice(), || context.location());
                self.detail.get_or_insert_default().link = Some(target);
            }
            None => checker.warnings.count("long link", || {
                let message = format!("Excel takes links of up to {} characters; this cell has none", limits::URL);
                Error::limit(message).at_cell(cell_name(context.sheet, context.place))
            })?,
        }
        Ok(())
    }

    fn limit_text(&mut self, context: CellContext<'_>, checker: &mut CellChecker<'_>) -> Result<()> {
        let Value::Text(span) = self.value else { return Ok(()) };
        let Err(error) = limits::check_length("a cell", span.of(&self.arena), limits::CELL_TEXT) else { return Ok(()) };
        if !checker.truncate {
            return Err(too_long(error));
        }
        let mut kept = limits::cut(span.of(&self.arena), limits::CELL_TEXT).len();
        self.value = Value::Text(Span { len: kept as u32, ..span });
        if let Some(detail) = &mut self.detail {
            detail.runs.retain_mut(|(text, _)| {
                text.truncate(kept);
                kept -= text.len();
                !text.is_empty()
            });
        }
        let cell = cell_name(context.sheet, context.place);
        checker.warnings.count("cut text", || error.reworded(|message| format!("{message}, and was cut")).at_cell(cell))
    }
}

/// The error for a cell's text that is past the limit.
pub(crate) fn too_long(error: Error) -> Error {
    error.advise("to cut it, set", "truncate")
}
