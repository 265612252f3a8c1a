//! Brings the pivot tables whose source has changed up to date. Each is drawn anew if we understand it and it has room.
//! Any other is emptied if its rows were replaced, and otherwise stays as it is until Excel refreshes it.

use std::collections::{BTreeMap, BTreeSet};

use super::cautions::is_protected;
use super::element::Element;
use super::findings::SheetFindings;
use super::merge::Merge;
use super::pivot_design::PivotDesign;
use super::pivot_drawing::DrawnPivot;
use super::pivot_items::CacheField;
use super::pivot_source::PivotRows;
use super::pivots::{CacheItem, PivotCache, shown_cells};
use super::results::{Calculation, Context, SheetFormulas};
use super::rows::{Edit, NextRows, WantedRows};
use crate::error::Result;
use crate::model::date::DAYS_TO_1904;
use crate::model::reference::Area;
use crate::read::strings::unescape;

/// A pivot table whose source has changed.
struct OutdatedPivot {
    sheet: usize,
    part: String,
    /// The cells in which it has shown values.
    shown: Vec<Area>,
    design: Option<PivotDesign>,
    drawn: Option<DrawnPivot>,
}

/// A cache whose source has changed.
struct OutdatedCache {
    cache: PivotCache,
    tables: Vec<OutdatedPivot>,
    /// The columns of its sources whose values it lists as items.
    listed: Vec<usize>,
    /// The parts of its slicers' caches, each after its field.
    slicers: Vec<(usize, String)>,
}

impl Merge {
    /// `discards` says whether any rows were replaced.
    pub(super) fn renew_pivots(
        &mut self,
        discards: bool,
        context: &Context,
        (formulas, sheets): (&mut [SheetFormulas], &mut [SheetFindings]),
        calculation: &Calculation,
    ) -> Result<()> {
        let entries: Vec<_> = self.plans.iter().map(|plan| (&*plan.name, &*plan.part)).collect();
        let mut caches = PivotCache::all(&mut self.package, &self.book, &entries)?;
        caches.retain(|cache| cache.is_touched(|sheet, area| formulas[sheet].changed.overlaps(area)));
        let (mut outdated, mut wanted) = (Vec::new(), Vec::new());
        for mut cache in caches {
            // On a protected sheet, a refresh only gives an error box.
            if !cache.tables.iter().any(|&(sheet, _)| is_protected(&sheets[sheet].frame)) {
                cache.refresh_on_load(&mut self.package)?;
            }
            // One empty row stands for all those of a source that goes on under the last cell.
            for (sheet, area) in cache.sources.iter_mut().flatten() {
                let end = sheets[*sheet].span.map_or(0, |span| span.last.row).max(area.first.row) + 1;
                area.last.row = area.last.row.min(end);
            }
            outdated.push(self.outdated(cache, &mut wanted)?);
        }
        // Until a table is drawn, whatever reads its cells has no result.
        for table in outdated.iter().flat_map(|cache| &cache.tables).filter(|table| discards || table.design.is_some())
        {
            self.plans[table.sheet].cleared.extend(&table.shown);
            table.shown.iter().for_each(|&area| formulas[table.sheet].changed.add(area));
            sheets[table.sheet].is_changed = true;
        }
        if self.plans.iter().all(|plan| plan.cleared.is_empty()) && (outdated.is_empty() || !discards) {
            return Ok(());
        }
        context.find_stale(formulas, true);
        let mut sources = outdated.iter().flat_map(|outdated| outdated.cache.sources.iter().flatten());
        let needs_formulas = sources.any(|&(sheet, area)| formulas[sheet].stale.overlaps(area));
        let results = calculation.run(&self.sources, &self.plans, formulas, &wanted, needs_formulas)?;
        for outdated in &mut outdated {
            let rows_of = |&(sheet, area): &(usize, Area)| PivotRows {
                sheet,
                area,
                results: &results,
                stale: &formulas[sheet].stale,
            };
            let sources = Vec::from_iter(outdated.cache.sources.iter().flatten().map(rows_of));
            if discards {
                self.forget_old_rows(outdated, &sources)?;
            }
            if let [only] = &sources[..] {
                self.draw(outdated, only)?;
            }
        }
        let mut tables = Vec::from_iter(outdated.into_iter().flat_map(|cache| cache.tables));
        for sheet in BTreeSet::from_iter(tables.iter().map(|table| table.sheet)) {
            self.drop_crowded(sheet, &mut tables, &formulas[sheet].obstacles)?;
        }
        for OutdatedPivot { sheet, part, shown, drawn, .. } in tables {
            let plan = &mut self.plans[sheet];
            if drawn.is_some() || !discards {
                plan.cleared.retain(|area| !shown.contains(area));
            }
            let Some(drawn) = drawn else { continue };
            self.package.edit(&part, |root| drawn.store(root))?;
            plan.redrawn.extend(shown.first());
            let choices = drawn.choices.into_iter().filter(|(place, _)| shown.iter().any(|area| area.contains(*place)));
            for (place, cell, edit) in choices.map(|(place, cell)| (place, cell, Edit::TypedContent)).chain(drawn.cells)
            {
                plan.edits.entry(place.row).or_default().cells.push((cell, edit));
            }
            formulas[sheet].changed.add(drawn.area);
            formulas[sheet].width = formulas[sheet].width.max(drawn.area.last.column + 1);
        }
        for (plan, sheet) in self.plans.iter().zip(sheets).filter(|(plan, _)| !plan.redrawn.is_empty()) {
            sheet.span = plan.new_span();
            self.sources.each_piece(plan, WantedRows::Formulas, |piece| {
                sheet.span = piece.widened(sheet.span);
                Ok(())
            })?;
        }
        context.find_stale(formulas, true);
        Ok(())
    }

    /// Reads a cache's tables, and adds the columns that they need to `wanted`.
    fn outdated(&mut self, cache: PivotCache, wanted: &mut Vec<(usize, Area)>) -> Result<OutdatedCache> {
        let root = self.package.tree(&cache.part)?;
        let (fields, names, columns) =
            (Vec::from_iter(root.list("cacheFields")), field_names(&root), field_columns(&root));
        // The fields of consolidated ranges are not their columns.
        let is_consolidated = !root.all("rangeSet").is_empty();
        let width = cache.sources.iter().flatten().map(|(_, area)| area.width() as usize).max().unwrap_or(0);
        let has_items =
            |column: &usize| fields.get(*column).is_some_and(|field| field.list("sharedItems").next().is_some());
        let listed = Vec::from_iter((0..width).filter(|column| is_consolidated || has_items(column)));
        let mut needed = BTreeSet::from_iter(listed.iter().copied());
        let is_plain = !is_consolidated && cache.sources.is_some() && root.child("calculatedItems").is_none();
        let mut all_slicers = Vec::new();
        for part in self.package.all_related(&self.package.main.clone(), "slicerCache")? {
            let slicer = self.package.tree(&part)?;
            let field =
                names.iter().position(|name| slicer.get("sourceName").is_some_and(|own| unescape(own) == *name));
            all_slicers.extend(field.map(|field| (field, part, slicer)));
        }
        let (mut tables, mut slicers) = (Vec::new(), BTreeSet::new());
        for (sheet, part) in cache.tables.iter().cloned() {
            let table = self.package.tree(&part)?;
            let tab = self.book.list("sheets").nth(sheet).and_then(|entry| entry.get("sheetId"));
            let is_it = |own: &Element| (own.get("tabId"), own.get("name")) == (tab, table.get("name"));
            let own = all_slicers.iter().filter(|(.., slicer)| slicer.list("pivotTables").any(is_it));
            slicers.extend(own.clone().map(|(field, part, _)| (*field, part.clone())));
            let design =
                PivotDesign::of(&table, &names, &Vec::from_iter(own.map(|(field, ..)| *field))).filter(|_| is_plain);
            needed.extend(design.iter().flat_map(PivotDesign::fields).map(|field| columns[field]));
            tables.push(OutdatedPivot { sheet, part, shown: shown_cells(&table), design, drawn: None });
        }
        for &(sheet, area) in cache.sources.iter().flatten() {
            wanted.extend(needed.iter().filter_map(|&index| Some((sheet, area.column(area.columns().nth(index)?)))));
        }
        Ok(OutdatedCache { cache, tables, listed, slicers: Vec::from_iter(slicers) })
    }

    /// Gives the cache, its tables and its slicers the items that `rows` add, and draws the tables that have a design.
    fn draw(
        &mut self,
        OutdatedCache { cache, tables, slicers, .. }: &mut OutdatedCache,
        rows: &PivotRows<'_>,
    ) -> Result<()> {
        let keys = Vec::from_iter(tables.iter().flat_map(|table| &table.design).flat_map(PivotDesign::keys));
        let (mut fields, mut additions, is_1904) = (BTreeMap::new(), BTreeMap::new(), self.sources.is_1904);
        let names = self.package.edit(&cache.part, |root| {
            // All the levels of a column's date groups have the same bounds, whether or not a table shows them.
            let (names, columns) = (field_names(root), field_columns(root));
            let is_needed = |index: usize| keys.iter().any(|&key| columns[key] == columns[index]);
            let all = root.child_mut("cacheFields").into_iter().flat_map(Element::children_mut);
            for (index, element) in all.enumerate().filter(|&(index, _)| is_needed(index)) {
                let Some(mut field) = CacheField::of(index, element) else { continue };
                let is_read = (field.is_grouped() || keys.contains(&index))
                    && names.get(field.column).is_some_and(|name| rows.has_header(field.column, name));
                if is_read
                    && !(is_1904 && field.has_dates())
                    && let Some(new) = field.extend(rows)
                {
                    field.store(element)?;
                    fields.insert(index, field);
                    additions.insert(index, new);
                }
            }
            Ok(names)
        })?;
        let mut hiding = BTreeSet::new();
        for table in tables {
            table.drawn = self.package.edit(&table.part, |root| {
                for (index, field) in
                    root.child_mut("pivotFields").into_iter().flat_map(Element::children_mut).enumerate()
                {
                    if additions.get(&index).is_some_and(|new| new.add_to_field(field)) {
                        hiding.insert(index);
                    }
                }
                let is_read = |design: &PivotDesign| {
                    design.table.data.iter().all(|data| rows.has_header(data.field, &names[data.field]))
                };
                Ok(table.design.take().filter(is_read).and_then(|design| DrawnPivot::new(design, root, &fields, rows)))
            })?;
        }
        for (field, part) in slicers {
            self.package.edit(part, |slicer| {
                additions.get(field).into_iter().for_each(|new| new.add_to_slicer(slicer, hiding.contains(field)));
                Ok(())
            })?;
        }
        Ok(())
    }

    /// Takes back the drawings on a sheet that would cover other cells, which Excel asks about as it refreshes.
    fn drop_crowded(&mut self, sheet: usize, tables: &mut [OutdatedPivot], obstacles: &[Area]) -> Result<()> {
        let plan = &self.plans[sheet];
        let mut tables =
            Vec::from_iter(tables.iter_mut().filter(|table| table.sheet == sheet && table.drawn.is_some()));
        if tables.is_empty() {
            return Ok(());
        }
        let mut taken = [obstacles, &Vec::from_iter(plan.new_span())].concat();
        let areas = Vec::from_iter(tables.iter().flat_map(|table| &table.drawn).map(|drawn| drawn.area));
        let mut is_free = vec![true; areas.len()];
        self.sources.each_row(plan, WantedRows::Formulas, |rows| {
            let NextRows::One(row) = rows else { return Ok(()) };
            for (area, is_free) in areas.iter().zip(&mut is_free).filter(|(area, _)| area.rows().contains(&row.index)) {
                *is_free &= !row.cells.iter().any(|cell| cell.has_content() && area.columns().contains(&cell.column));
            }
            Ok(())
        })?;
        for ((table, area), is_free) in tables.iter_mut().zip(areas).zip(is_free) {
            let mut emptied = plan.cleared.iter().filter(|other| !table.shown.contains(other));
            if is_free
                && !taken.iter().any(|other| other.overlaps(&area))
                && !emptied.any(|other| other.overlaps(&area))
            {
                taken.push(area);
            } else {
                table.drawn = None;
            }
        }
        Ok(())
    }

    /// The items that the source still has stay, and with them what was filtered, ordered and formatted by hand.
    fn forget_old_rows(&mut self, outdated: &OutdatedCache, sources: &[PivotRows<'_>]) -> Result<()> {
        let date_offset = if self.sources.is_1904 { DAYS_TO_1904 } else { 0.0 };
        let mut gone = outdated.cache.items(&mut self.package, date_offset)?;
        for (rows, &column) in sources.iter().flat_map(|rows| std::iter::repeat(rows).zip(&outdated.listed)) {
            let groups = rows.known_values(column);
            for item in (0..groups.len()).flat_map(|group| groups.values(group)).filter_map(CacheItem::of_value) {
                gone.remove(&item);
            }
        }
        outdated.cache.forget(&mut self.package, &gone, date_offset)
    }
}

fn field_names(cache: &Element) -> Vec<String> {
    cache.list("cacheFields").map(|field| unescape(field.get("name").unwrap_or_default()).into_owned()).collect()
}

/// The column of the source that each field reads.
fn field_columns(cache: &Element) -> Vec<usize> {
    let base = |field: &Element| Some(field.child("fieldGroup")?.number("base")? as usize);
    cache.list("cacheFields").enumerate().map(|(index, field)| base(field).unwrap_or(index)).collect()
}
