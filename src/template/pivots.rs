//! A template's pivot caches: their sources, and how they and their tables forget the rows that were replaced.

use foldhash::{HashMap, HashSet};

use super::element::Element;
use super::moves::{Growth, Moves};
use super::package::Package;
use super::pivot_items::serial;
use super::tables::TemplateTable;
use crate::calculation::Scalar;
use crate::error::Result;
use crate::model::date::to_iso;
use crate::model::kind::NumberKind;
use crate::model::names::{are_same, folded};
use crate::model::reference::{Area, Place, split_sheet};
use crate::read::strings::unescape;

/// A copy of some cells of the workbook, and the pivot tables that show it.
pub(super) struct PivotCache {
    pub part: String,
    /// Each with its sheet. `None` where a formula gives them, so that any change may touch them.
    pub sources: Option<Vec<(usize, Area)>>,
    /// Each with its sheet.
    pub tables: Vec<(usize, String)>,
}

/// A sheet's name and part, as far as pivot tables need to know it.
pub(super) type PivotSheet<'a> = (&'a str, &'a str);

/// A value as a cache tells it from others.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum CacheItem {
    Text(String),
    Number(String),
}

impl CacheItem {
    pub(super) fn of_value(value: Scalar<'_>) -> Option<Self> {
        match value {
            Scalar::Text(text) => Some(Self::Text(text.to_lowercase())),
            // A cache has a time only to the second, so the last digits may differ.
            Scalar::Number(number) => Some(Self::Number(format!("{number:.9e}"))),
            _ => None,
        }
    }

    fn of_element(item: &Element, date_offset: f64) -> Option<Self> {
        let value = item.get("v")?;
        match item.local() {
            "s" => Self::of_value(Scalar::Text(&unescape(value))),
            "n" => Self::of_value(Scalar::Number(value.parse().ok()?)),
            "d" => Self::of_value(Scalar::Number(serial(value).unwrap_or(0.0) - date_offset)),
            _ => None,
        }
    }
}

impl PivotCache {
    /// Those over cells of this workbook, as the package and `book` stand.
    pub(super) fn all(package: &mut Package, book: &Element, sheets: &[PivotSheet<'_>]) -> Result<Vec<Self>> {
        let parts = package.all_related(&package.main.clone(), "pivotCacheDefinition")?;
        let (mut tables, mut pivots, mut caches) = (Vec::new(), Vec::new(), Vec::new());
        for (index, (_, part)) in
            sheets.iter().enumerate().filter(|(_, (_, part))| !part.is_empty() && !parts.is_empty())
        {
            tables.extend(TemplateTable::of_sheet(package, part)?.into_iter().map(|table| (index, table)));
            for pivot in package.all_related(part, "pivotTable")? {
                pivots.push((package.first_related(&pivot, "pivotCacheDefinition")?, (index, pivot)));
            }
        }
        let sheet = |name: &str| sheets.iter().position(|(own, _)| are_same(own, name));
        let cells = |source: &Element| {
            let Some(name) = source.get("name") else { return sheet(source.get("sheet")?).zip(source.area()) };
            let name = folded(name.split('[').next().unwrap_or_default());
            if let Some((index, table)) = tables.iter().find(|(_, table)| folded(&table.name) == name) {
                let last = Place { row: table.data_rows().end.max(table.area.first.row + 1) - 1, ..table.area.last };
                return Some((*index, Area { last, ..table.area }));
            }
            let mut defined =
                book.list("definedNames").filter(|own| own.get("name").is_some_and(|own| folded(own) == name));
            let text = defined.next().filter(|_| defined.next().is_none())?.text();
            let (owner, range) = split_sheet(&text);
            sheet(&owner?).zip(Area::parse(range))
        };
        for part in parts {
            let root = package.tree(&part)?;
            let ranges =
                root.child("cacheSource").map(|source| [source.all("worksheetSource"), source.all("rangeSet")]);
            let own: Vec<&Element> =
                ranges.into_iter().flatten().flatten().filter(|own| own.get("id").is_none()).collect();
            // A refresh without a source gives an error box.
            let is_lost = |source: &&Element| match source.get("name") {
                Some(name) => {
                    let is_defined = |own: &Element| own.get("name").is_some_and(|own| are_same(own, name));
                    cells(source).is_none() && !book.list("definedNames").any(is_defined)
                }
                None => cells(source).is_none(),
            };
            if !own.is_empty() && !own.iter().any(is_lost) {
                let tables = pivots.iter().filter(|(cache, _)| cache.as_ref() == Some(&part));
                let tables = tables.map(|(_, table)| table.clone()).collect();
                caches.push(Self { sources: own.into_iter().map(cells).collect(), tables, part });
            }
        }
        Ok(caches)
    }

    pub(super) fn is_touched(&self, is_changed: impl Fn(usize, Area) -> bool) -> bool {
        self.sources.as_ref().is_none_or(|sources| sources.iter().any(|&(sheet, area)| is_changed(sheet, area)))
    }

    pub(super) fn refresh_on_load(&self, package: &mut Package) -> Result<()> {
        package.edit(&self.part, |cache| {
            cache.set("refreshOnLoad", 1);
            Ok(())
        })
    }

    /// The items of its fields. `date_offset` is what the workbook's dates lack of those of the 1900 system.
    pub(super) fn items(&self, package: &mut Package, date_offset: f64) -> Result<HashSet<CacheItem>> {
        let cache = package.tree(&self.part)?;
        let items = cache.list("cacheFields").flat_map(|field| field.list("sharedItems"));
        Ok(items.filter_map(|item| CacheItem::of_element(item, date_offset)).collect())
    }

    /// Drops the records, and gives each item that is `gone` a value that says nothing. Slicers, groups and formats
    /// know an item by its index, so it keeps its place until the refresh removes it.
    pub(super) fn forget(&self, package: &mut Package, gone: &HashSet<CacheItem>, date_offset: f64) -> Result<()> {
        package.remove_related(&self.part, "pivotCacheRecords")?;
        let forgotten: Vec<HashSet<u32>> = package.edit(&self.part, |cache| {
            cache.attributes.retain(|(name, _)| !name.ends_with(":id") && name != "recordCount");
            cache.set("saveData", 0);
            cache.set("missingItemsLimit", 0);
            let formulas: String = cache.list("calculatedItems").filter_map(|item| item.get("formula")).collect();
            let is_gone = |item: &Element| {
                let is_design = item.is_true("f") || item.get("v").is_some_and(|name| formulas.contains(name));
                CacheItem::of_element(item, date_offset).is_some_and(|item| gone.contains(&item))
                    && (formulas.is_empty() || !is_design)
            };
            let fields = cache.child_mut("cacheFields").into_iter().flat_map(Element::children_mut);
            Ok(fields.map(|field| forget_items(field, is_gone)).collect())
        })?;
        for (_, part) in &self.tables {
            package.edit(part, |table| {
                forget_choices(table, &forgotten);
                Ok(())
            })?;
        }
        Ok(())
    }
}

/// The cells in which a table shows values: its own, and then those of its page filters if any names a choice.
pub(super) fn shown_cells(table: &Element) -> Vec<Area> {
    let Some((location, area)) = table.child("location").and_then(|own| Some((own, own.area()?))) else {
        return Vec::new();
    };
    let has_choice = table.list("pageFields").any(|page| {
        let field = page.number("fld").and_then(|index| table.list("pivotFields").nth(index as usize));
        page.get("item").is_some() || field.is_some_and(|field| field.list("items").any(|item| item.is_true("h")))
    });
    // Page fields stand above an empty row, each a name and its choice, in columns with a gap between them.
    let [down, across] = ["rowPageCount", "colPageCount"].map(|name| location.number(name).unwrap_or(0));
    let top = area.first.row.checked_sub(down.saturating_add(1)).filter(|_| has_choice && down > 0);
    let columns = (0..across.min(256) as u16).map(|index| area.first.column + 3 * index + 1);
    [area].into_iter().chain(columns.filter_map(|column| Area::sized(Place::new(top?, column), down, 1))).collect()
}

/// Returns the indexes of the items that a table may show, and that are gone.
fn forget_items(field: &mut Element, is_gone: impl Fn(&Element) -> bool) -> HashSet<u32> {
    let mut forgotten = HashSet::default();
    if let Some(items) = field.child_mut("sharedItems") {
        forgotten = replace_values(items, &is_gone);
        set_bounds(items);
    }
    if let Some(group) = field.child_mut("fieldGroup").filter(|group| group.child("groupItems").is_some()) {
        // A group that was made by hand lists the items outside it by name.
        let is_by_hand = group.child("discretePr").is_some();
        let items = group.child_mut("groupItems").filter(|_| is_by_hand);
        forgotten = items.map(|items| replace_values(items, &is_gone)).unwrap_or_default();
    }
    forgotten
}

fn replace_values(items: &mut Element, is_gone: impl Fn(&Element) -> bool) -> HashSet<u32> {
    /// 1 March 1900, the first day that every calendar agrees on.
    const FIRST_DAY: f64 = 61.0;
    let kept = items.children().filter(|item| !is_gone(item));
    let kept: HashSet<String> = kept.filter_map(|item| item.get("v").map(str::to_owned)).collect();
    let fraction = if items.is_true("containsInteger") { "" } else { ".5" };
    let (mut forgotten, mut count) = (HashSet::default(), 0u32);
    for (index, item) in (0..).zip(items.children_mut()).filter(|(_, item)| is_gone(item)) {
        let value = loop {
            count += 1;
            let value = match item.local() {
                // Far from any value that the new rows may have, which would take on its filter.
                "n" => format!("-9{count:08}{fraction}"),
                "d" => to_iso(FIRST_DAY + f64::from(count), NumberKind::DateTime),
                _ => format!("(removed {count})"),
            };
            if !kept.contains(&value) {
                break value;
            }
        };
        item.set("v", value);
        item.unset("c");
        forgotten.insert(index);
    }
    forgotten
}

/// The least and the greatest value are among the old rows' too.
fn set_bounds(items: &mut Element) {
    let values = |kind: &str| -> Vec<String> {
        items
            .children()
            .filter(|item| item.local() == kind)
            .filter_map(|item| item.get("v").map(str::to_owned))
            .collect()
    };
    let (mut numbers, mut dates) = (values("n"), values("d"));
    numbers.sort_by(|one, other| one.parse().unwrap_or(0f64).total_cmp(&other.parse().unwrap_or(0.0)));
    dates.sort();
    let bounds = [
        ("minValue", numbers.first()),
        ("maxValue", numbers.last()),
        ("minDate", dates.first()),
        ("maxDate", dates.last()),
    ];
    for (name, bound) in bounds {
        match bound.filter(|_| items.get(name).is_some()) {
            Some(bound) => items.set(name, bound),
            None => items.unset(name),
        }
    }
}

/// Drops what a table has drawn, and what was chosen or renamed among the `forgotten` items of each field.
fn forget_choices(table: &mut Element, forgotten: &[HashSet<u32>]) {
    table.retain(|child| !matches!(child.local(), "rowItems" | "colItems"));
    let mut positions = HashMap::<u32, HashSet<u32>>::default();
    let fields = table.child_mut("pivotFields").into_iter().flat_map(Element::children_mut);
    for ((index, field), forgotten) in (0..).zip(fields).zip(forgotten) {
        for (position, item) in (0..).zip(field.child_mut("items").into_iter().flat_map(Element::children_mut)) {
            if item.number("x").is_some_and(|index| forgotten.contains(&index)) {
                item.attributes.retain(|(name, _)| name != "n");
                positions.entry(index).or_default().insert(position);
            }
        }
    }
    for page in table.child_mut("pageFields").into_iter().flat_map(Element::children_mut) {
        let chosen = page.number("fld").zip(page.number("item"));
        if chosen.is_some_and(|(field, item)| positions.get(&field).is_some_and(|gone| gone.contains(&item))) {
            page.unset("item");
        }
    }
}

/// Makes each cache over a sheet's cells follow them.
pub(super) fn move_sources(package: &mut Package, moves: &Moves) -> Result<()> {
    for part in package.all_related(&package.main.clone(), "pivotCacheDefinition")? {
        package.edit(&part, |cache| {
            let Some(sources) = cache.child_mut("cacheSource") else { return Ok(()) };
            sources.walk_mut(&mut |source| {
                let sheet = source.get("sheet").filter(|_| source.get("id").is_none());
                let moved = sheet.and_then(|sheet| moves.of(sheet)?.area(source.area()?, Growth::Source));
                if let Some(area) = moved.filter(|&moved| Some(moved) != source.area()) {
                    source.set("ref", area);
                }
            });
            Ok(())
        })?;
    }
    Ok(())
}
