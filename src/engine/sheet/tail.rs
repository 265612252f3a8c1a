//! What stands after a sheet's rows, and the parts that the sheet refers to.

use crate::engine::drawing::slicer::{Slicer, SlicerKind};
use crate::engine::drawing::{Picture, TextShape, chart};
use crate::engine::rules::SheetRules;
use crate::engine::sheet_parts::filter::FilterColumn;
use crate::engine::sheet_parts::links::LinkTarget;
use crate::engine::sheet_parts::print::PageSetup;
use crate::engine::sheet_parts::sparklines::{self, SparklineGroup};
use crate::engine::sheet_parts::table::ExcelTable;
use crate::engine::xml::Xml;
use crate::model::chart::Chart;
use crate::model::reference::{Area, Place};

#[derive(Default)]
pub(crate) struct SheetTail {
    /// The `sheetProtection` element, if any.
    pub protection: Vec<u8>,
    pub filter: Option<Area>,
    pub filtered: Vec<FilterColumn>,
    pub merges: Vec<Area>,
    pub rules: SheetRules,
    pub links: Vec<(Place, LinkTarget)>,
    pub print: Option<PageSetup>,
    /// The first and last of the rows that are printed on every page.
    pub repeated_rows: Option<(u32, u32)>,
    pub floating: Vec<(Place, FloatingObject)>,
    pub tables: Vec<ExcelTable>,
    pub sparklines: Vec<SparklineGroup>,
}

/// Something that lies over the cells.
pub(crate) enum FloatingObject {
    /// A chart and its part, which is filled in once every sheet is known.
    Chart(Box<Chart>, Vec<u8>),
    Picture(Picture),
    Slicer(Slicer),
    Text(Box<TextShape>),
}

impl FloatingObject {
    /// In pixels.
    pub(crate) fn size(&self) -> (u32, u32) {
        match self {
            Self::Chart(own, _) => chart::size(own),
            Self::Picture(picture) => picture.size(),
            Self::Slicer(slicer) => slicer.size(),
            Self::Text(text) => text.size,
        }
    }
}

impl SheetTail {
    /// The areas that no array spills into.
    pub(crate) fn obstacles(&self) -> Vec<Area> {
        self.merges.iter().copied().chain(self.tables.iter().map(|table| table.shape.area)).collect()
    }

    /// Writes what Excel 2010 added. `sheet` is the sheet's name.
    pub(super) fn write_extensions(&self, sheet: &str, has_notes: bool, xml: &mut Xml) {
        let mut extensions = Xml::fragment();
        self.rules.write_extension(&mut extensions);
        sparklines::write(&self.sparklines, sheet, &mut extensions);
        (self.next_id(has_notes)..)
            .zip(self.slicer_kinds())
            .for_each(|(id, kind)| kind.write_sheet_extension(id, &mut extensions));
        let extensions = extensions.into_bytes();
        if !extensions.is_empty() {
            xml.element("extLst").children(|xml| xml.replay(&extensions));
        }
    }

    pub(in crate::engine) fn slicers(&self) -> impl Iterator<Item = &Slicer> {
        self.floating
            .iter()
            .filter_map(|(_, own)| if let FloatingObject::Slicer(slicer) = own { Some(slicer) } else { None })
    }

    pub(in crate::engine) fn slicer_kinds(&self) -> impl Iterator<Item = SlicerKind> {
        SlicerKind::ALL.into_iter().filter(|&kind| self.slicers().any(|slicer| slicer.kind() == kind))
    }

    pub(in crate::engine) fn page_pictures(&self) -> &[(String, Picture)] {
        self.print.as_ref().map_or(&[], |print| &print.pictures)
    }

    /// The number of the relationship after those to the URLs, the drawing, the tables and the notes.
    fn next_id(&self, has_notes: bool) -> usize {
        self.urls().count()
            + usize::from(!self.floating.is_empty())
            + self.tables.len()
            + 2 * usize::from(has_notes)
            + 1
    }

    pub(super) fn write_merges(&self, xml: &mut Xml) {
        if !self.merges.is_empty() {
            xml.element("mergeCells").attr("count", self.merges.len()).children(|xml| {
                self.merges.iter().for_each(|area| xml.element("mergeCell").attr("ref", area).empty());
            });
        }
    }

    /// The URLs of the links, which are the sheet's first relationships, in order.
    pub(in crate::engine) fn urls(&self) -> impl Iterator<Item = &str> {
        self.links.iter().filter_map(|(_, target)| target.url.as_deref())
    }

    pub(super) fn write_links(&self, xml: &mut Xml) {
        if self.links.is_empty() {
            return;
        }
        let mut ids = (1..).map(|number| format!("rId{number}"));
        xml.element("hyperlinks").children(|xml| {
            for (place, LinkTarget { url, location }) in &self.links {
                let link = xml.element("hyperlink").attr("ref", place);
                link.attr_opt("r:id", url.as_ref().and_then(|_| ids.next()))
                    .attr_opt("location", location.as_ref())
                    .empty();
            }
        });
    }

    /// After the URLs, the relationships are to the drawing, the notes' shapes, the tables and the notes' text.
    pub(super) fn write_attachments(&self, has_notes: bool, xml: &mut Xml) {
        let mut ids = (self.urls().count() + 1..).map(|number| format!("rId{number}"));
        let mut refer = |name, xml: &mut Xml| xml.element(name).attr_opt("r:id", ids.next()).empty();
        if !self.floating.is_empty() {
            refer("drawing", xml);
        }
        if has_notes {
            refer("legacyDrawing", xml);
        }
        if !self.page_pictures().is_empty() {
            let id = self.next_id(has_notes) + self.slicer_kinds().count();
            xml.element("legacyDrawingHF").attr("r:id", format_args!("rId{id}")).empty();
        }
        if !self.tables.is_empty() {
            let parts = xml.element("tableParts").attr("count", self.tables.len());
            parts.children(|xml| self.tables.iter().for_each(|_| refer("tablePart", xml)));
        }
    }
}
