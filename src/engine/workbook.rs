//! The workbook part: tabs and defined names.

use super::SheetId;
use super::drawing::slicer::SlicerKind;
use super::pivot::PivotTable;
use super::sheet::{SheetHead, SheetPart};
use super::xml::{MAIN, RELATIONSHIPS, Xml};
use crate::formula::Formula;
use crate::formula::tree::ArrayMark;
use crate::model::date::Temporal;
use crate::model::properties::Properties;
use crate::model::reference::{Area, Letters, quoted};
use crate::model::sheet::Visibility;
use crate::model::words::Words;

/// What belongs to the workbook as a whole.
#[derive(Default)]
pub(crate) struct WorkbookContents {
    pub tabs: Vec<SheetId>,
    /// The defined names, each with its stored formula.
    pub names: Vec<(String, String)>,
    pub properties: Properties,
    pub words: Words,
    /// The `workbookProtection` element, if any.
    pub protection: Vec<u8>,
    pub pivots: Vec<PivotTable>,
    has_formulas: bool,
    pub(super) has_dynamic_arrays: bool,
    /// Whether some sheet, perhaps one still to come, asks to be the active one.
    pub has_chosen_active: bool,
    pub active: Option<SheetId>,
}

impl WorkbookContents {
    pub(crate) fn add_formula(&mut self, formula: &Formula) {
        self.has_formulas = true;
        self.has_dynamic_arrays |= matches!(formula.mark, ArrayMark::Dynamic(_));
    }

    /// What NOW gives, if the workbook says when it was made.
    pub(crate) fn now(&self) -> Option<f64> {
        Temporal::parse_date(self.properties.created.as_deref()?)?.value()?.as_number("")
    }

    /// Moves a sheet's tab to the position that `choose` finds among the others.
    pub(crate) fn move_tab(&mut self, id: SheetId, choose: impl FnOnce(&[SheetId]) -> usize) {
        if let Some(tab) = self.tabs.iter().rposition(|&other| other == id) {
            self.tabs.remove(tab);
        }
        self.tabs.insert(choose(&self.tabs).min(self.tabs.len()), id);
    }

    /// Whether this sheet is the active one. It must be called in the order of the tabs.
    pub(super) fn claim_active(&mut self, id: SheetId, head: &SheetHead) -> bool {
        if head.visibility == Visibility::Visible && !self.has_chosen_active {
            self.active.get_or_insert(id);
        }
        self.active == Some(id)
    }

    /// The sheet that was created n-th has the relationship `rId{n}`. From `first_cache` on come those of the pivot caches,
    /// and then of the slicers'.
    pub(super) fn part(&self, sheets: &[SheetPart], first_cache: usize) -> Vec<u8> {
        let active_tab = self.tabs.iter().position(|&id| Some(id) == self.active).unwrap_or(0);
        let mut xml = Xml::document();
        xml.element("workbook").attr("xmlns", MAIN).attr("xmlns:r", RELATIONSHIPS).children(|xml| {
            xml.element("workbookPr").empty();
            xml.replay(&self.protection);
            xml.element("bookViews").children(|xml| xml.element("workbookView").attr("activeTab", active_tab).empty());
            xml.element("sheets").children(|xml| {
                for &SheetId(index) in &self.tabs {
                    xml.element("sheet")
                        .attr("name", &sheets[index].name)
                        .attr("sheetId", index + 1)
                        .attr_if(sheets[index].head.visibility == Visibility::Hidden, "state", "hidden")
                        .attr_if(sheets[index].head.visibility == Visibility::VeryHidden, "state", "veryHidden")
                        .attr("r:id", format_args!("rId{}", index + 1))
                        .empty();
                }
            });
            let names = self.defined_names(sheets);
            if !names.is_empty() {
                xml.element("definedNames").children(|xml| xml.replay(&names));
            }
            xml.element("calcPr").attr("calcId", 191_029).flag("fullCalcOnLoad", self.has_formulas).empty();
            self.write_caches(sheets, first_cache, xml);
        });
        xml.into_bytes()
    }

    fn write_caches(&self, sheets: &[SheetPart], first_id: usize, xml: &mut Xml) {
        if !self.pivots.is_empty() {
            xml.nested(&["pivotCaches"], |xml| {
                for (cache, id) in (1..=self.pivots.len()).zip(first_id..) {
                    xml.element("pivotCache").attr("cacheId", cache).attr("r:id", format_args!("rId{id}")).empty();
                }
            });
        }
        let slicers = || sheets.iter().flat_map(|sheet| sheet.tail.slicers()).zip(first_id + self.pivots.len()..);
        if slicers().next().is_some() {
            xml.nested(&["extLst"], |xml| {
                for kind in SlicerKind::ALL {
                    let ids: Vec<usize> =
                        slicers().filter(|(slicer, _)| slicer.kind() == kind).map(|(_, id)| id).collect();
                    (!ids.is_empty()).then(|| kind.write_book_extension(&ids, xml));
                }
            });
        }
    }

    fn defined_names(&self, sheets: &[SheetPart]) -> Vec<u8> {
        let mut xml = Xml::fragment();
        for (tab, id) in self.tabs.iter().enumerate() {
            let SheetPart { name: sheet, tail, .. } = &sheets[id.0];
            let rows = |(top, bottom): (u32, u32)| format!("{}!${}:${}", quoted(sheet), top + 1, bottom + 1);
            let columns = |area: Area| {
                format!("{}!${}:${}", quoted(sheet), Letters(area.first.column), Letters(area.last.column))
            };
            let list = |parts: Vec<String>| (!parts.is_empty()).then(|| parts.join(","));
            let areas = tail.print.iter().flat_map(|print| print.areas()).map(|area| area.on_sheet(sheet));
            let repeated = tail.print.iter().filter_map(|print| print.repeated_columns()).map(columns);
            let built_in = [
                // Without this one, Excel crashes on sorting a filtered range.
                ("_xlnm._FilterDatabase", tail.filter.map(|area| area.on_sheet(sheet))),
                ("_xlnm.Print_Area", list(areas.collect())),
                ("_xlnm.Print_Titles", list(repeated.chain(tail.repeated_rows.map(rows)).collect())),
            ];
            for (name, reference) in built_in.into_iter().filter_map(|(name, reference)| Some((name, reference?))) {
                let element = xml.element("definedName").attr("name", name).attr("localSheetId", tab);
                element.flag("hidden", name.ends_with("Database")).text(&reference);
            }
        }
        self.names.iter().for_each(|(name, formula)| xml.element("definedName").attr("name", name).text(formula));
        for slicer in sheets.iter().flat_map(|sheet| sheet.tail.slicers()) {
            xml.element("definedName").attr("name", &slicer.cache).text("#N/A");
        }
        xml.into_bytes()
    }
}
