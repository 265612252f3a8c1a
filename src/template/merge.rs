//! Plans the result: which sheets it has, what moves in them, and which of the template's parts that changes.

use std::cell::RefCell;

use super::added::{self, Importer};
use super::element::Element;
use super::moves::{Growth, Moves};
use super::package::Package;
use super::rows::{MergedSheet, RowSources};
use super::styles::StyleTable;
use super::tables::TemplateTable;
use super::{SheetChange, Template, TemplateSheet, charts, edits, is_1904, metadata, pivots, surroundings};
use crate::error::Result;
use crate::model::names::folded;
use crate::model::reference::Area;
use crate::pool::Pool;
use crate::read::strings::unescape;

pub(super) struct Merge {
    pub package: Package,
    pub ours: Package,
    pub pool: Pool,
    /// The workbook part.
    pub book: Element,
    pub sources: RowSources,
    /// In the order of the tabs. A sheet without cells has no part here.
    pub plans: Vec<MergedSheet>,
    /// By sheet, what the caller asked for, with our sheet for that without its rows.
    pub changes: Vec<Option<(SheetChange, Element)>>,
    pub charts: Vec<String>,
}

impl Merge {
    pub(super) fn new(template: Template, mut ours: Package) -> Result<Self> {
        let Template {
            mut package,
            mut book,
            mut sheets,
            mut changes,
            added_rows,
            pool,
            fills,
            mut strings,
            styles,
            mut scratch_names,
            looks,
            adds_prefixes,
            ..
        } = template;
        let our_book = ours.tree(&ours.main.clone())?;
        let our_parts = ours.related(&ours.main.clone())?;
        let our_sheet = |entry: &Element| {
            let part = our_parts.iter().find(|related| Some(related.id.as_str()) == entry.get("id"))?;
            Some((folded(&unescape(entry.get("name")?)), part.part.clone()))
        };
        let our_sheets: Vec<(String, String)> = our_book.list("sheets").filter_map(our_sheet).collect();
        let our_part = |name: &str| {
            our_sheets.iter().find(|(own, _)| *own == folded(name)).map(|(_, part)| part.clone()).unwrap_or_default()
        };

        strings.0[1] = ours.strings()?;
        let our_styles = ours.part_of_book("styles")?.unwrap_or_default();
        let mut styles = StyleTable::new(styles, ours.tree(&our_styles)?);
        styles.adopt(fills.iter().map(|(_, fill)| &fill.data.relocation), !added_rows.is_empty());
        for (name, rows) in added_rows {
            ours.sheets.restore_rows(&our_part(&name), rows)?;
        }
        let plan = |sheet: &TemplateSheet| MergedSheet {
            name: sheet.name.clone(),
            part: sheet.part.clone().unwrap_or_default(),
            replaces: sheet.replaced.is_some(),
            ..MergedSheet::default()
        };
        let (mut plans, mut moves, mut following) =
            (Vec::from_iter(sheets.iter().map(plan)), Moves::default(), Moves::default());
        scratch_names.extend(plans.iter().filter(|plan| !plan.replaces).map(|plan| folded(&plan.name)));
        following.replacements.extend(sheets.iter_mut().filter_map(|sheet| sheet.replaced.take()));
        if !following.is_empty() {
            move_parts(&mut package, &mut book, &plans, &following)?;
        }
        let filled: Vec<usize> = fills.iter().map(|(sheet, _)| *sheet).collect();
        for (sheet, mut fill) in fills {
            // The engine's results hold only if what it has looked up stays as it was.
            let is_changed = |&(on, area): &(usize, Area)| {
                let is_set =
                    |change: &SheetChange| change.sheet == on && change.cells.iter().any(|&cell| area.contains(cell));
                plans[on].replaces || (on != sheet && filled.contains(&on)) || changes.iter().any(is_set)
            };
            fill.is_complete &= !fill.looked_up.iter().any(is_changed);
            moves.rows.insert(folded(&sheets[sheet].name), fill.rows.clone());
            plans[sheet].annotations = fill.data.has_annotations.then(|| our_part(&fill.scratch_name));
            plans[sheet].fill = Some(fill);
        }
        let tables: Vec<&TemplateTable> = sheets.iter().flat_map(|sheet| &sheet.tables).collect();
        let last_table = tables.iter().map(|table| table.id).max().unwrap_or(0);
        let mut importer = Importer { template: &mut package, ours: &mut ours, last_table, is_1904: is_1904(&book) };
        let mut dynamic_array_mark = None;
        if let Some((own, ours)) =
            importer.part_of_book("sheetMetadata")?.zip(importer.ours.part_of_book("sheetMetadata")?)
        {
            let ours = importer.ours.tree(&ours)?;
            dynamic_array_mark = importer.template.edit(&own, |own| Ok(metadata::dynamic_array_mark(own, &ours)))?;
        }
        if strings.0[1].len() > 0 {
            importer.strings()?;
        }
        let mut new_indexes = Vec::new();
        for (entry, (name, part)) in our_book.list("sheets").zip(&our_sheets) {
            if scratch_names.contains(name) {
                new_indexes.push(None);
                continue;
            }
            for table in TemplateTable::of_sheet(importer.ours, part)? {
                added::check_table(&table, &book, &tables)?;
            }
            let replaced = plans.iter().position(|plan| plan.replaces && folded(&plan.name) == *name);
            let index = replaced.unwrap_or(plans.len());
            if replaced.is_none() {
                let name = unescape(entry.get("name").unwrap_or_default()).into_owned();
                plans.push(MergedSheet { name, ..MergedSheet::default() });
            }
            plans[index].part = importer.sheet(entry, part, replaced, &mut book, &mut styles)?;
            plans[index].added = Some(part.clone());
            new_indexes.push(Some(index));
        }
        added::defined_names(&mut book, &our_book, &tables, |index| *new_indexes.get(index)?)?;

        let sources = RowSources {
            template: package.sheets.clone(),
            ours: ours.sheets.clone(),
            following,
            strings,
            styles: RefCell::new(styles),
            moves,
            is_1904: is_1904(&book),
            looks,
            dynamic_array_mark: dynamic_array_mark.unwrap_or(1),
            adds_prefixes,
        };
        let mut merge = Self { package, ours, pool, book, sources, plans, changes: Vec::new(), charts: Vec::new() };
        for (index, plan) in merge.plans.iter_mut().enumerate() {
            let change = changes.iter().position(|change| change.sheet == index).map(|at| changes.swap_remove(at));
            let part = our_part(&plan.name);
            let frame =
                change.as_ref().map(|change| edits::read(plan, change, &part, &sheets[index].tables, &merge.sources));
            merge.changes.push(change.zip(frame.transpose()?));
        }
        merge.charts = move_parts(&mut merge.package, &mut merge.book, &merge.plans, &merge.sources.moves)?;
        for (plan, change) in merge.plans.iter().zip(&merge.changes) {
            if let Some((change, _)) = change {
                edits::reconcile_tables(&mut merge.package, plan, &change.origin, &merge.sources.strings)?;
            }
        }
        Ok(merge)
    }
}

/// Makes all but the sheets' own parts follow the `moves`. Returns the workbook's charts.
fn move_parts(package: &mut Package, book: &mut Element, plans: &[MergedSheet], moves: &Moves) -> Result<Vec<String>> {
    let mut all = Vec::new();
    for plan in plans.iter().filter(|plan| !plan.part.is_empty() && !moves.is_empty()) {
        let tables = TemplateTable::of_sheet(package, &plan.part)?;
        surroundings::move_parts(package, plan, &tables, moves)?;
    }
    let chart_sheets = package.all_related(&package.main.clone(), "chartsheet")?;
    for sheet in plans.iter().map(|plan| &plan.part).filter(|part| !part.is_empty()).chain(&chart_sheets) {
        for drawing in package.all_related(sheet, "drawing")? {
            let found = package
                .related(&drawing)?
                .into_iter()
                .filter(|related| matches!(related.kind.as_str(), "chart" | "chartEx"));
            all.extend(found.map(|related| related.part));
        }
    }
    all.sort();
    all.dedup();
    if moves.is_empty() {
        return Ok(all);
    }
    for chart in &all {
        package.edit(chart, |chart| {
            charts::move_references(chart, moves);
            Ok(())
        })?;
    }
    for name in book.child_mut("definedNames").into_iter().flat_map(Element::children_mut) {
        name.set_text(moves.formula(&name.text(), None, Growth::Name));
    }
    pivots::move_sources(package, moves).map(|()| all)
}
