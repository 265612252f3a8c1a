//! Where everything on a workbook's sheets has come to stand, and what may not look as it was meant to.

use std::fmt;

use foldhash::HashSet;
use serde::Serialize;

use super::Layout;
use crate::engine::SheetId;
use crate::engine::sheet::{FloatingObject, SheetPart};
use crate::error::{Error, Location, Warning};
use crate::model::names::folded;
use crate::model::reference::{Area, Letters, Place, cell_name};
use crate::model::sheet::Visibility;

const MOST_HINTS: usize = 50;

/// The sheets of a workbook with what stands on them, and hints about its look. It prints as a short list.
#[derive(Debug, Clone, Default, Serialize)]
pub struct Outline {
    sheets: Vec<SheetOutline>,
    hints: Vec<Warning>,
}

#[derive(Debug, Clone, Serialize)]
struct SheetOutline {
    name: String,
    /// Around its cells.
    range: Option<String>,
    hidden: bool,
    blocks: Vec<Placed>,
    tables: Vec<Placed>,
    charts: Vec<Placed>,
}

#[derive(Debug, Clone, Serialize)]
struct Placed {
    range: String,
    /// A table's name, or the path of a block's or a chart's keys.
    name: String,
}

/// What is noted of a sheet as it is written.
#[derive(Default)]
pub(super) struct SheetNotes {
    /// The path of its keys.
    pub origin: String,
    pub first_title: Option<String>,
    pub folded_titles: HashSet<String>,
    /// Each with the path of its keys.
    pub blocks: Vec<(Area, String)>,
    /// The columns with a width of their own in which a block has text, and so any value may be the widest.
    pub text_columns: Vec<u16>,
    pub hints: Vec<Error>,
}

impl SheetNotes {
    pub(super) fn add_title(&mut self, title: &str) {
        self.first_title.get_or_insert_with(|| title.to_owned());
        self.folded_titles.insert(folded(title));
    }

    /// Whether a title of the sheet says what the title `name` of a chart would.
    pub(super) fn says(&self, name: &str, is_only_chart: bool) -> bool {
        let (name, titles) = (folded(name), &self.folded_titles);
        titles.contains(&name) || (is_only_chart && titles.iter().any(|title| title.contains(&name)))
    }

    pub(super) fn hint(&mut self, message: impl Into<String>, location: impl FnOnce() -> Location) {
        if self.hints.len() < MOST_HINTS {
            self.hints.push(Error::invalid(message).at(location()));
        }
    }
}

impl Layout {
    /// Of a workbook that is closed. With a template, it has the sheets that are added.
    pub(crate) fn outline(&mut self) -> Outline {
        let mut outline = Outline::default();
        for SheetId(index) in self.writer.engine.contents.tabs.clone() {
            let stored = self.writer.store.sheet(SheetId(index));
            if !stored.is_stand_in && stored.relocation.is_none() {
                let (sheet, mut notes) =
                    (&self.writer.engine.sheets()[index], self.objects.outline.remove(&index).unwrap_or_default());
                outline.sheets.push(describe(sheet, &mut notes));
                outline.hints.extend(notes.hints.into_iter().map(Warning));
            }
        }
        outline.hints.truncate(MOST_HINTS);
        outline
    }
}

fn describe(sheet: &SheetPart, notes: &mut SheetNotes) -> SheetOutline {
    let (geometry, mut charts) = (sheet.geometry(), Vec::<(Area, String)>::new());
    for (index, (place, figure)) in
        sheet.tail.floating.iter().enumerate().filter(|(_, (_, own))| matches!(own, FloatingObject::Chart(..)))
    {
        let (area, origin) =
            (geometry.covered(*place, figure.size()), crate::error::path(&notes.origin, &format!("charts[{index}]")));
        let under = |all: &[(Area, String)]| all.iter().map(|(own, _)| *own).find(|own| own.overlaps(&area));
        for (what, other) in [("data", under(&notes.blocks)), ("chart", under(&charts))] {
            if let Some(other) = other {
                notes.hint(format!("this chart at {area} lies over the {what} at {other}"), || {
                    Location::of_path(origin.clone())
                });
            }
        }
        charts.push((area, origin));
    }
    for column in
        sheet.body.used.into_iter().flat_map(|used| used.columns()).filter(|&column| sheet.is_too_narrow(column))
    {
        if !notes.text_columns.contains(&column) {
            let message = format!(
                "a number is wider than the column {}, and may show as ####; raise its `width`",
                Letters(column)
            );
            notes.hint(message, || Location::of_cell(cell_name(&sheet.name, Place::new(0, column))));
        }
    }
    let placed = |(area, name): &(Area, String)| Placed { range: area.to_string(), name: name.clone() };
    SheetOutline {
        name: sheet.name.clone(),
        range: sheet.body.used.map(|area| area.to_string()),
        hidden: sheet.visibility() != Visibility::Visible,
        blocks: notes.blocks.iter().map(placed).collect(),
        tables: sheet.tail.tables.iter().map(|table| placed(&(table.shape.area, table.name.clone()))).collect(),
        charts: charts.iter().map(placed).collect(),
    }
}

impl fmt::Display for Outline {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for SheetOutline { name, range, hidden, blocks, tables, charts } in &self.sheets {
            writeln!(f, "{name}  {}{}", range.as_deref().unwrap_or("no cells"), if *hidden { "  hidden" } else { "" })?;
            for (what, all) in [("block", blocks), ("table", tables), ("chart", charts)] {
                all.iter().try_for_each(|Placed { range, name }| writeln!(f, "  {what}  {range:<14}{name}"))?;
            }
        }
        self.hints.iter().try_for_each(|hint| writeln!(f, "hint: {hint}"))
    }
}
