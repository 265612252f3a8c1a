//! Every style in use, checked once and known by a number, so that layering costs a look-up.

use std::hash::BuildHasher;

use foldhash::HashMap;
use foldhash::fast::RandomState;
use hashbrown::HashTable;

use crate::engine::styles::{self, Styles, Xf};
use crate::error::{Error, Location, Result, Within, excerpt};
use crate::model::formats::Formats;
use crate::model::kind::NumberKind;
use crate::model::style::{Layers, NumberFormat, Style, StyleId, Styling};
use crate::model::{format_code, limits};

pub(crate) const PLAIN: StyleId = StyleId(0);
/// Layers and their combinations outnumber the cell formats that are written, but not by more than this.
const STYLES: usize = 4 * limits::CELL_FORMATS;

pub(crate) struct StyleRegistry {
    /// What goes into the file: the formats of the styles that cells and rules have.
    pub tables: Styles,
    styles: Vec<(Style, Option<Xf>)>,
    ids: HashTable<u32>,
    hasher: RandomState,
    layered: HashMap<(StyleId, StyleId), StyleId>,
    names: HashMap<String, StyleId>,
    defaults: HashMap<NumberKind, StyleId>,
    /// The workbook's format for plain numbers.
    pub number_style: StyleId,
    pub look: Look,
    /// The number formats that are not in Excel's language, each with its warning, and how many of those have a place.
    doubts: Vec<(String, Error)>,
    placed_doubts: usize,
}

/// Whether headers are aligned, decimals shown, lines wrapped and rows made tall without being asked.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Look {
    Finished,
    #[cfg_attr(
        not(feature = "render"),
        expect(dead_code, reason = "only other tools' formats have a look of their own")
    )]
    AsGiven,
}

/// The styles of one cell, from the bottom up. A range's goes between the last two.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct StyleLayers {
    /// The sheet's, with the stripe or what suits a header.
    pub base: StyleId,
    pub column: StyleId,
    pub own: StyleId,
}

impl Default for StyleRegistry {
    fn default() -> Self {
        let mut styles = Self {
            tables: Styles::default(),
            styles: Vec::new(),
            ids: HashTable::new(),
            hasher: RandomState::default(),
            layered: HashMap::default(),
            names: HashMap::default(),
            defaults: HashMap::default(),
            number_style: PLAIN,
            look: Look::Finished,
            doubts: Vec::new(),
            placed_doubts: 0,
        };
        styles.intern(&Style::new());
        styles
    }
}

impl StyleRegistry {
    pub(crate) fn resolve(&mut self, styling: &Styling) -> Result<StyleId> {
        match &styling.0 {
            Layers::Id(id) if (id.0 as usize) < self.styles.len() => Ok(*id),
            Layers::Id(_) => Err(Error::invalid("this style id belongs to another workbook")),
            Layers::Name(name) => self.names.get(&**name).copied().ok_or_else(|| {
                let mut names: Vec<&str> = self.names.keys().map(String::as_str).collect();
                names.sort_unstable();
                Error::unknown("style", name, names)
            }),
            Layers::Style(style) => match self.find(style) {
                Some(id) => Ok(id),
                None if self.styles.len() > STYLES => Err(Error::limit(format!(
                    "a workbook holds at most {} different cell formats",
                    limits::CELL_FORMATS
                ))),
                None => {
                    styles::check(style)?;
                    if let Some(NumberFormat::Code(code)) = &style.format
                        && let Some(warning) = format_code::warning(code)
                    {
                        self.doubts.push((format_code::stored(&code.as_str().into()).into(), warning));
                    }
                    Ok(self.intern(style))
                }
            },
            Layers::List(layers) => layers.iter().enumerate().try_fold(PLAIN, |under, (index, layer)| {
                let over = self.resolve(layer).within(format_args!("[{index}]"))?;
                Ok(self.over(over, under))
            }),
        }
    }

    pub(crate) fn set_formats(&mut self, formats: &Formats) -> Result<()> {
        let Formats { number, date, datetime, time, duration } = formats;
        for (key, format, kind) in [
            ("number", number, NumberKind::Plain),
            ("date", date, NumberKind::Date),
            ("datetime", datetime, NumberKind::DateTime),
            ("time", time, NumberKind::Time),
            ("duration", duration, NumberKind::Duration),
        ] {
            let Some(format) = format else { continue };
            format_code::check(format).within(key)?;
            let style = self.resolve(&Style::new().format(format.clone()).into())?;
            self.place_doubts(|| Location::of_path(format!("formats.{key}")));
            match kind {
                NumberKind::Plain => self.number_style = style,
                _ => _ = self.defaults.insert(kind, style),
            }
            if let (NumberKind::DateTime, NumberFormat::Code(code)) = (kind, format) {
                let end = code.find(';').unwrap_or(code.len());
                let moved = self.intern(&Style::new().format(format!("{} \"UTC\"{}", &code[..end], &code[end..])));
                self.defaults.insert(NumberKind::UtcDateTime, moved);
            }
        }
        Ok(())
    }

    /// Says where the styles were given that have been resolved since the last call.
    #[inline]
    pub(crate) fn place_doubts(&mut self, location: impl Fn() -> Location) {
        for (_, warning) in &mut self.doubts[self.placed_doubts..] {
            *warning = warning.clone().at(location());
        }
        self.placed_doubts = self.doubts.len();
    }

    /// A warning for each doubtful number format that is in use.
    pub(super) fn take_doubts(&mut self) -> Vec<Error> {
        let (mut doubts, mut seen) = (std::mem::take(&mut self.doubts), foldhash::HashSet::default());
        self.placed_doubts = 0;
        doubts.retain(|(code, _)| self.tables.has_format(code) && seen.insert(code.clone()));
        doubts.into_iter().map(|(_, warning)| warning).collect()
    }

    /// The style that the optional key `key` holds.
    pub(super) fn optional(&mut self, styling: Option<&Styling>, key: &str) -> Result<StyleId> {
        styling.map_or(Ok(PLAIN), |styling| self.resolve(styling).within(key))
    }

    /// Names styles, which may use one another's names in any order.
    pub(crate) fn name(&mut self, styles: &[(String, Styling)]) -> Result<()> {
        if let Some((name, _)) = styles.iter().find(|(name, _)| self.names.contains_key(name)) {
            return Err(Error::conflict(format!("there is a style named `{}` already", excerpt(name))));
        }
        let by_name = styles.iter().map(|(name, styling)| (name.as_str(), styling)).collect();
        styles.iter().try_for_each(|(name, _)| self.define(name, &by_name, &mut Vec::new()))
    }

    fn define<'a>(&mut self, name: &'a str, all: &HashMap<&str, &'a Styling>, users: &mut Vec<&'a str>) -> Result<()> {
        let Some(styling) = all.get(name).filter(|_| !self.names.contains_key(name)) else { return Ok(()) };
        if let Some(start) = users.iter().position(|user| *user == name) {
            let circle: Vec<_> = users[start..].iter().chain([&name]).map(|user| excerpt(user)).collect();
            let message = format!("styles refer to each other: `{}`", circle.join("`, which uses `"));
            return Err(Error::invalid(message).within(name));
        }
        if users.len() == limits::NESTING {
            return Err(Error::limit(format!("styles refer to styles more than {} deep", limits::NESTING)).within(name));
        }
        users.push(name);
        let mut layers = vec![*styling];
        while let Some(layer) = layers.pop() {
            match &layer.0 {
                Layers::Name(used) => self.define(used, all, users)?,
                Layers::List(inner) => layers.extend(inner),
                Layers::Id(_) | Layers::Style(_) => {}
            }
        }
        users.pop();
        let id = self.resolve(styling).within(name)?;
        self.place_doubts(|| Location::of_path(format!("styles.{name}")));
        self.names.insert(name.to_owned(), id);
        Ok(())
    }

    fn find(&self, style: &Style) -> Option<StyleId> {
        self.ids.find(self.hasher.hash_one(style), |&id| self.styles[id as usize].0 == *style).copied().map(StyleId)
    }

    /// For a style that is known to be valid.
    pub(super) fn intern(&mut self, style: &Style) -> StyleId {
        self.find(style).unwrap_or_else(|| {
            let id = self.styles.len() as u32;
            self.styles.push((style.clone(), None));
            let hash = |&id: &u32| self.hasher.hash_one(&self.styles[id as usize].0);
            self.ids.insert_unique(hash(&id), id, hash);
            StyleId(id)
        })
    }

    pub(crate) fn get(&self, id: StyleId) -> &Style {
        &self.styles[id.0 as usize].0
    }

    #[inline]
    pub(super) fn over(&mut self, over: StyleId, under: StyleId) -> StyleId {
        match (over, under) {
            (only, PLAIN) | (PLAIN, only) => only,
            pair => self.layered.get(&pair).copied().unwrap_or_else(|| {
                let id = self.intern(&self.get(over).over(self.get(under)));
                *self.layered.entry(pair).or_insert(id)
            }),
        }
    }

    /// The style of a cell with this kind of number, under a range with the style `range`.
    #[inline]
    pub(super) fn flatten(&mut self, layers: StyleLayers, kind: NumberKind, range: StyleId) -> StyleId {
        let default = self.default_for(kind);
        // Any format that the user gives suits a long integer or a decimal, but a sheet's is not meant for its dates.
        let base = if matches!(kind, NumberKind::Whole | NumberKind::Decimals(_)) {
            self.over(layers.base, default)
        } else {
            self.over(default, layers.base)
        };
        [layers.column, range, layers.own].into_iter().fold(base, |under, over| self.over(over, under))
    }

    #[inline]
    pub(super) fn default_for(&mut self, kind: NumberKind) -> StyleId {
        if kind == NumberKind::Plain {
            return PLAIN;
        }
        self.defaults.get(&kind).copied().unwrap_or_else(|| {
            let id = kind.format().map_or(PLAIN, |format| self.intern(&Style::new().format(format.into_owned())));
            *self.defaults.entry(kind).or_insert(id)
        })
    }

    /// A cell format is made only for a style that a cell has.
    #[inline]
    pub(super) fn xf(&mut self, id: StyleId) -> Result<Xf> {
        match &mut self.styles[id.0 as usize] {
            (_, Some(xf)) => Ok(*xf),
            (style, unknown) => Ok(*unknown.insert(self.tables.xf(style)?)),
        }
    }

    /// The id that the file has for a number format.
    pub(crate) fn format_id(&mut self, format: Option<&NumberFormat>) -> Result<u32> {
        format.map_or(Ok(0), |format| format_code::check(format).map(|()| self.tables.format(format))).within("format")
    }

    /// The number format of each cell format that has one.
    pub(super) fn formats_by_xf(&self) -> HashMap<u16, &NumberFormat> {
        self.styles.iter().filter_map(|(style, xf)| Some((xf.as_ref()?.0, style.format.as_ref()?))).collect()
    }

    pub(super) fn dxf(&mut self, id: StyleId) -> Result<u32> {
        self.tables.dxf(&self.styles[id.0 as usize].0).map(|dxf| dxf.index)
    }

    pub(super) fn as_checkbox(&mut self, base: StyleId, is_preview: bool) -> StyleId {
        let centered = Style::new().align(crate::Align::Center);
        let own =
            if is_preview { centered.format("\"☑\";;\"☐\"") } else { Style { checkbox: Some(true), ..centered } };
        let own = self.intern(&own);
        self.over(own, base)
    }

    pub(super) fn as_link(&mut self, base: StyleId) -> StyleId {
        let blue = self.intern(&Style::new().color("#0563C1").underline(true));
        self.over(blue, base)
    }

    /// Whether the style matters to a cell without a value.
    pub(super) fn shows_when_empty(&self, id: StyleId) -> bool {
        let style = self.get(id);
        style.fill.is_some() || style.border.is_some() || style.locked == Some(false)
    }
}
