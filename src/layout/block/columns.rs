//! A block's columns: those that it lists, and those that its rows bring.

use std::sync::Arc;

use foldhash::HashMap;

use super::check::BatchChecker;
use super::check::{ColumnRule, TotalUse, ValueSource};
use super::look::{Contents, OwnFormat};

use crate::batch::RowShape;
use crate::calculation::is_calculable;

use crate::engine::strings::StringReader;
use crate::engine::styles::Xf;
use crate::error::{Error, Kind, Location, Result, Within, excerpt, path};
use crate::formula::{Formula, Placement};
use crate::layout::state::CellChecker;
use crate::layout::styles::{PLAIN, StyleLayers, StyleRegistry};
use crate::layout::worksheet::check_width;
use crate::model::block::Block;
use crate::model::column::{Column, find_column};
use crate::model::currency::Currencies;
use crate::model::kind::{NumberKind, Type};
use crate::model::limits::COLUMNS;
use crate::model::quantities::Quantities;
use crate::model::reference::Letters;
use crate::model::style::{Style, StyleId};

/// In a map from fields to columns, a field that no column takes.
pub(super) const UNUSED: u16 = u16::MAX;

pub(super) struct BlockColumns {
    pub list: Vec<BlockColumn>,
    /// The sheet column of the first.
    pub first: u16,
    /// The base styles of even and odd rows.
    pub bases: [StyleId; 2],
    /// For even and odd rows, the columns that have a cell even where the row has no value.
    pub always_written: [Vec<u16>; 2],
    /// The column of each position in an array row.
    pub positions: Vec<u16>,
    /// The column of each key of the current batch.
    pub keyed: Vec<u16>,
    /// Whether some key feeds several columns.
    pub has_shared_keys: bool,
    pub origin: ColumnOrigin,
    /// With `all_columns`, the index of each column among the listed ones, if it is one of them.
    listed_at: Vec<Option<usize>>,

    keys: Vec<String>,
    by_key: HashMap<String, u16>,
    /// Each header, and whether it is repeated.
    headers: HashMap<String, bool>,
    types: Vec<(String, Type)>,
    quantities: Quantities,
    total_use: TotalUse,
    is_preview: bool,
}

/// What decides which columns there are.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum ColumnOrigin {
    Listed,
    Records,
    Arrays,
    /// No row has come yet.
    Unknown,
}

/// One column, with what its cells need at hand.
pub(super) struct BlockColumn {
    pub kind: Option<Type>,
    pub style: StyleId,
    /// For even and odd rows, the format of the last cell and what it was worked out from.
    last: [Option<(CellStyle, Xf)>; 2],
    pub formula: Option<Arc<Formula>>,
    /// The next in a chain of the columns with the same key.
    pub next_with_key: Option<u16>,
    pub header_style: StyleId,
    /// What stands for the block's base styles in it, if it has checkboxes or is indented.
    pub bases: Option<[StyleId; 2]>,
    pub is_indented: bool,
    pub model: Box<Column>,
    pub seen: Option<Contents>,
    pub format: OwnFormat,
    pub currencies: Currencies,
    pub source: ValueSource,
    has_values: bool,
}

impl BlockColumn {
    pub(super) fn set_style(&mut self, style: StyleId) {
        (self.style, self.last) = (style, [None; 2]);
    }
}

/// What a cell's format depends on besides its column and its row: its kind of number, and the styles of its range and
/// of the cell itself.
type CellStyle = (NumberKind, StyleId, StyleId);

impl BlockColumns {
    pub(super) fn new(
        block: &mut Block,
        first: u16,
        base: StyleId,
        origin: &str,
        listed_at: Vec<Option<usize>>,
        checker: &mut CellChecker<'_>,
    ) -> Result<Self> {
        let styles = &mut *checker.styles;
        let stripe = styles.optional(block.stripe.as_ref(), "stripe")?;
        styles.place_doubts(|| Location::of_path(path(origin, "stripe")));
        // Text at the foot of a tall row would seem to belong to the next.
        let is_tall = block.row_height.is_some_and(|points| points > 20.0)
            || block.listed_columns().any(|column| column.kind == Some(Type::Image));
        let middle = if is_tall { styles.intern(&Style::new().valign(crate::VerticalAlign::Center)) } else { PLAIN };
        let mut columns = Self {
            list: Vec::new(),
            first,
            bases: [base, styles.over(stripe, base)].map(|base| styles.over(base, middle)),
            always_written: Default::default(),
            positions: Vec::new(),
            keyed: Vec::new(),
            has_shared_keys: false,
            origin: match block.columns {
                None => ColumnOrigin::Unknown,
                Some(_)
                    if block.header == Some(false)
                        && block.listed_columns().all(|column| column.field().is_empty()) =>
                {
                    ColumnOrigin::Arrays
                }
                Some(_) => ColumnOrigin::Listed,
            },
            listed_at,

            keys: Vec::new(),
            by_key: HashMap::default(),
            headers: HashMap::default(),
            types: block.types.clone(),
            quantities: block.quantities.clone(),
            is_preview: checker.is_preview,
            total_use: if block.subtotal_by.0.is_empty() { TotalUse::Whole } else { TotalUse::ByRuns },
        };
        for (index, listed) in block.columns.take().into_iter().flatten().enumerate() {
            let key = if listed.0.format.is_some() { ".format" } else { "" };
            columns.add(listed.0, styles).within(columns.key(index))?;
            styles.place_doubts(|| Location::of_path(path(origin, &(columns.key(index) + key))));
        }
        for index in 0..columns.list.len() {
            let Some(text) = &columns.list[index].model.formula else { continue };
            let column_of = |name: &str| columns.sheet_column(name, Some(index));
            let formula = checker.mentions.compile(text, Placement::Cell, Some(&column_of), None);
            let formula = formula.within(columns.key(index) + ".formula")?;
            checker
                .mentions
                .note_formula(&formula, || Location::of_path(path(origin, &(columns.key(index) + ".formula"))));
            let is_calculated = checker.is_calculated && is_calculable(&formula.tree);
            columns.list[index].source = if is_calculated { ValueSource::Calculated } else { ValueSource::Stored };
            columns.list[index].formula = Some(formula.into());
            columns.list[index].decide(None, base, checker.styles);
        }
        Ok(columns)
    }

    /// The path of a column's keys, from the block.
    pub(super) fn key(&self, index: usize) -> String {
        self.listed_at
            .get(index)
            .copied()
            .unwrap_or(Some(index))
            .map_or(String::new(), |index| format!("columns[{index}]"))
    }

    pub(super) fn models(&self) -> impl Iterator<Item = &Column> + Clone {
        self.list.iter().map(|column| &*column.model)
    }

    fn add(&mut self, mut model: Column, styles: &mut StyleRegistry) -> Result<u16> {
        let index = self.list.len() as u16;
        if self.first + index >= COLUMNS {
            return Err(Error::limit(format!("a sheet has only {COLUMNS} columns, A to XFD")));
        }
        check_width(model.width).within("width")?;
        model.link.iter().try_for_each(|link| crate::layout::links::check(link)).within("link")?;
        let format = model.format.take().map(|format| Style::new().format(format).into());
        let format = styles.optional(format.as_ref(), "")?;
        let style = styles.optional(model.style.as_ref(), "style")?;
        let style = styles.over(format, style);
        for (base, always_written) in self.bases.iter().zip(&mut self.always_written) {
            if model.formula.is_some() || [*base, style].into_iter().any(|id| styles.shows_when_empty(id)) {
                always_written.push(index);
            }
        }
        if model.has_position() {
            self.positions.push(index);
        }
        let mut next_with_key = None;
        if model.header.is_some() || model.key.is_some() {
            let first = *self.by_key.entry(model.field().to_owned()).or_insert(index);
            if let Some(column) = self.list.get_mut(usize::from(first)) {
                self.has_shared_keys = true;
                next_with_key = column.next_with_key.replace(index);
            }
        }

        self.headers.entry(model.caption().to_owned()).and_modify(|is_repeated| *is_repeated = true).or_default();
        let is_quantity = self.quantities.has(&model) || self.quantities.covers(self.first + index);
        self.list.push(BlockColumn {
            currencies: Currencies::default(),
            source: if is_quantity && model.kind.is_none() { ValueSource::Quantities } else { ValueSource::Given },
            kind: model.kind,
            style,
            last: [None; 2],
            formula: None,

            next_with_key,
            header_style: styles.optional(model.header_style.as_ref(), "header_style")?,
            bases: (model.kind == Some(Type::Checkbox))
                .then(|| self.bases.map(|base| styles.as_checkbox(base, self.is_preview))),
            is_indented: false,
            model: Box::new(model),
            seen: None,
            format: OwnFormat::Undecided,
            has_values: false,
        });
        Ok(index)
    }

    /// Finds the columns of a batch's keys, and makes those that are new unless the block lists its own.
    pub(super) fn bind(&mut self, keys: &[String], styles: &mut StyleRegistry) -> Result<()> {
        if self.keys == keys {
            return Ok(());
        }
        self.keys = keys.to_vec();
        self.keyed.clear();
        for key in keys {
            let index = match (self.by_key.get(key), self.origin) {
                (Some(&index), _) => index,
                (None, ColumnOrigin::Listed) => UNUSED,
                (None, ColumnOrigin::Arrays) => {
                    return Err(Error::invalid("records cannot follow array rows in a block that has no `columns`"));
                }
                (None, ColumnOrigin::Records | ColumnOrigin::Unknown) => {
                    self.origin = ColumnOrigin::Records;
                    let kind = self.types.iter().rfind(|(name, _)| name == key).map(|&(_, kind)| kind);
                    self.add(Column { kind, ..Column::new(key) }, styles)?
                }
            };
            self.list.get_mut(usize::from(index)).into_iter().for_each(|column| column.has_values = true);
            self.keyed.push(index);
        }
        Ok(())
    }

    /// Adds the columns that an array row of `count` cells needs, so that no cell is dropped.
    pub(super) fn widen(&mut self, count: usize, styles: &mut StyleRegistry) -> Result<()> {
        if self.origin == ColumnOrigin::Unknown {
            self.origin = ColumnOrigin::Arrays;
        }
        (self.positions.len()..count).try_for_each(|position| {
            let is_here = |name: &str| self.origin == ColumnOrigin::Arrays && Letters::position(name) == Some(position);
            let kind = self.types.iter().rfind(|(name, _)| is_here(name)).map(|&(_, kind)| kind);
            self.add(Column { kind, ..Column::default() }, styles).map(drop)
        })
    }

    pub(super) fn index_of(&self, name: &str) -> Result<u16> {
        self.meant(name, None)
    }

    /// The column that `name` means in the one at the index `own`. Where there are no headers, it is as `B` or `2`.
    fn meant(&self, name: &str, own: Option<usize>) -> Result<u16> {
        let groups = own.map_or(&[][..], |own| &self.list[own].model.group.0);
        if self.headers.get(name) == Some(&true)
            && !name.is_empty()
            && let Some(index) = find_column(name, self.models().map(Column::names), groups)?
        {
            return Ok(index as u16);
        }
        let by_header = || self.list.iter().position(|column| column.model.caption() == name).map(|index| index as u16);
        let by_position =
            || self.positions.get(Letters::position(name).filter(|_| self.origin == ColumnOrigin::Arrays)?).copied();
        let headers = self.list.iter().map(|column| column.model.caption()).filter(|header| !header.is_empty());
        self.by_key
            .get(name)
            .copied()
            .or_else(by_header)
            .or_else(by_position)
            .ok_or_else(|| Error::unknown("column", name, headers))
    }

    pub(super) fn sheet_column(&self, name: &str, own: Option<usize>) -> Result<u16> {
        self.meant(name, own).map(|index| self.first + index)
    }

    #[inline]
    pub(super) fn layers(&self, index: u16, parity: usize) -> StyleLayers {
        let column = &self.list[usize::from(index)];
        StyleLayers { base: column.bases.unwrap_or(self.bases)[parity], column: column.style, own: PLAIN }
    }

    /// The format of a cell, unless the limit on formats is reached.
    #[inline(always)]
    pub(super) fn xf(&mut self, index: u16, parity: usize, style: CellStyle, styles: &mut StyleRegistry) -> Option<Xf> {
        match self.list[usize::from(index)].last[parity] {
            Some((last, xf)) if last == style => Some(xf),
            _ => self.find_xf(index, parity, style, styles),
        }
    }

    #[inline(never)]
    fn find_xf(&mut self, index: u16, parity: usize, style: CellStyle, styles: &mut StyleRegistry) -> Option<Xf> {
        let (kind, range, own) = style;
        let flat = styles.flatten(StyleLayers { own, ..self.layers(index, parity) }, kind, range);
        let xf = styles.xf(flat).ok()?;
        Some(self.list[usize::from(index)].last[parity].insert((style, xf)).1)
    }

    pub(super) fn has_links(&self) -> bool {
        self.models().any(|column| column.link.is_some())
    }

    pub(super) fn is_always_written(&self, index: u16) -> bool {
        self.always_written.iter().any(|always_written| always_written.binary_search(&index).is_ok())
    }

    #[inline(always)]
    pub(super) fn rule(&self, index: u16) -> ColumnRule {
        let BlockColumn { kind, source, model, .. } = &self.list[usize::from(index)];
        ColumnRule {
            column: self.first + index,
            kind: *kind,
            source: *source,
            total: if model.total.is_some() { self.total_use } else { TotalUse::None },
        }
    }

    /// The column of each field of a row.
    #[inline(always)]
    pub(super) fn fields(&self, shape: RowShape) -> &[u16] {
        match shape {
            RowShape::Array => &self.positions,
            RowShape::Record => &self.keyed,
        }
    }

    pub(super) fn checker(&self, strings: StringReader) -> BatchChecker {
        let keys = self.by_key.iter().filter(|_| !self.has_shared_keys);
        let mut keyed: Vec<_> = keys.map(|(key, &index)| (key.clone(), self.rule(index))).collect();
        keyed.sort_unstable_by_key(|(_, rule)| rule.column);
        let by_position = self.positions.iter().map(|&index| self.rule(index)).collect();
        BatchChecker { by_position, by_key: keyed.iter().cloned().collect(), keyed, strings }
    }

    /// Warnings for the listed columns whose key no record had.
    pub(super) fn missing_keys(&self) -> impl Iterator<Item = Error> {
        let is_missing = |index: usize, column: &BlockColumn| {
            let is_first = self.by_key.get(column.model.field()) == Some(&(index as u16));
            !self.keys.is_empty() && !column.has_values && is_first && column.model.needs_values()
        };
        let missing_keys = self.list.iter().enumerate().filter(move |(index, column)| is_missing(*index, column));
        missing_keys.enumerate().map(|(count, (index, column))| {
            // A hint compares every key, so only the first few get one.
            let keys = if count < 20 { &self.keys[..] } else { &[] };
            let hint = Error::unknown("key", column.model.field(), keys.iter().map(String::as_str));
            let message = format!("the column `{}` stays empty: {}", excerpt(column.model.caption()), hint.message());
            Error::new(Kind::Ignored, message).within(self.key(index))
        })
    }
}
