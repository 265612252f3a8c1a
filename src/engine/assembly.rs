//! Puts the package together: every part, its content type, and the relationships between them.

use std::borrow::Cow;
use std::collections::BTreeMap;

use foldhash::HashMap;

use super::drawing::{self, DrawingObject, slicer};
use super::relationships::Relationships;
use super::sheet::{FloatingObject, SheetPart, SheetTail};
use super::sheet_parts::{checkboxes, metadata, page_pictures, properties, rich_values, theme};
use super::styles::Styles;
use super::xml::Xml;
use super::{Engine, SheetId};
use crate::error::{Error, Result, Within};
use crate::package::archive::{Content, Output, write_parts};

const OFFICE: &str = "application/vnd.openxmlformats-officedocument";
const PACKAGE: &str = "application/vnd.openxmlformats-package";
/// Apache POI refuses an archive with more entries than this, unless it is told otherwise.
const PARTS: usize = 1000;

pub(super) fn sheet_path(index: usize) -> String {
    format!("xl/worksheets/sheet{}.xml", index + 1)
}

#[derive(Default)]
struct Assembly<'a> {
    /// All but the strings, the sheets and their notes.
    parts: Vec<(String, Cow<'a, [u8]>)>,
    types_by_path: Vec<(String, String)>,
    types_by_extension: BTreeMap<&'static str, String>,
    /// How many parts have each stem.
    counts: HashMap<&'static str, usize>,

    /// For each sheet with notes, its index and the paths of their shapes and their text.
    notes: Vec<(usize, String, String)>,
    /// How many blocks of shape ids are taken.
    shape_blocks: u32,
}

impl Engine {
    /// Writes whatever is not written yet. `review` gets the last warnings, and may refuse before any of that goes out.
    pub(crate) fn finish(
        mut self,
        mut styles: Styles,
        output: &mut dyn Output,
        review: impl FnOnce(Vec<Error>) -> Result<()>,
    ) -> Result<()> {
        self.spool_notes()?;
        self.contents.tabs.clone().into_iter().for_each(|id: SheetId| self.fix_head(id));
        if self.contents.active.is_none() {
            return Err(Error::invalid("every sheet is hidden, and Excel needs one that is visible"));
        }
        let styles_part = styles.part()?;
        // Streamed sheets are under way, so they must be ended before any other part starts.
        if self.options.stream {
            self.write_sheets(output)?;
        }
        let assembly = self.assemble(&styles, styles_part)?;
        let count = assembly.parts.len() + self.media.all().len() + 2 * assembly.notes.len() + self.sheets.len() + 2;
        let crowded = (count > PARTS).then(|| {
            Error::limit(format!("the workbook has {count} parts; Apache POI opens at most {PARTS} by default"))
        });
        review(styles.warnings().chain(crowded).collect())?;

        // This is the order that one-pass readers and `file` expect.
        output.start_part("[Content_Types].xml")?;
        output.write(Content::Plain(&assembly.content_types()))?;
        write_parts(&assembly.parts, self.options.compression, &self.pool, output)?;
        self.media.write(output)?;
        for (index, shapes, comments) in assembly.notes {
            output.start_part(&shapes)?;
            self.sheets[index].notes.write_shapes(&self.sheets[index].widths, output)?;
            output.start_part(&comments)?;
            self.sheets[index].notes.write_comments(output, &self.pool)?;
        }
        output.start_part("xl/sharedStrings.xml")?;
        // The sheets may take long to go out, and need no table by then.
        std::mem::take(&mut self.strings).write(output)?;
        self.write_sheets(output)
    }

    fn assemble(&self, styles: &Styles, styles_part: Vec<u8>) -> Result<Assembly<'_>> {
        let (contents, mut assembly) =
            (&self.contents, Assembly { shape_blocks: self.notes.blocks, ..Assembly::default() });
        let mut root = Relationships::default();
        root.add("officeDocument", "xl/workbook.xml".into());
        root.add("core-properties", "docProps/core.xml".into());
        root.add("extended-properties", "docProps/app.xml".into());
        let custom = properties::custom(&contents.properties).within("properties")?;
        if custom.is_some() {
            root.add("custom-properties", "docProps/custom.xml".into());
        }
        assembly.relate("", &root);
        // The part is filled in once its relationships are known.
        let workbook_at = assembly.parts.len();
        assembly.add("xl/workbook.xml", "spreadsheetml.sheet.main", Vec::new());

        let mut book = Relationships::default();
        for index in 0..self.sheets.len() {
            book.add("worksheet", sheet_path(index).replace("xl/", ""));
            assembly.declare(sheet_path(index), "spreadsheetml.worksheet");
        }
        book.add("sharedStrings", "sharedStrings.xml".into());
        assembly.declare("xl/sharedStrings.xml".into(), "spreadsheetml.sharedStrings");
        book.add("styles", "styles.xml".into());
        book.add("theme", "theme/theme1.xml".into());
        assembly.add("xl/theme/theme1.xml", "theme", theme::part(styles.font().name.as_deref()));
        self.add_cell_features(styles, &mut book, &mut assembly);
        let first_cache = book.count() + 1;
        let mut pivots = Vec::new();
        for (id, pivot) in (1..).zip(&contents.pivots) {
            let cache = assembly.add_numbered(
                "pivotCache/pivotCacheDefinition",
                "spreadsheetml.pivotCacheDefinition",
                pivot.cache_part(id),
            );
            let (table, mut links) = (
                assembly.add_numbered("pivotTables/pivotTable", "spreadsheetml.pivotTable", pivot.part(id)),
                Relationships::default(),
            );
            book.add("pivotCacheDefinition", cache.replace("../", ""));
            links.add("pivotCacheDefinition", cache);
            assembly.relate(&table.replace("../", "xl/"), &links);
            pivots.extend(pivot.home.map(|(sheet, _)| (sheet.0, table)));
        }
        for slicer in self.sheets.iter().flat_map(|sheet| sheet.tail.slicers()) {
            let cache = assembly.add_numbered(
                "slicerCaches/slicerCache",
                "ms-excel.slicerCache",
                slicer.cache_part(&contents.pivots),
            );
            book.add("slicerCache", cache.replace("../", ""));
        }
        assembly.parts[workbook_at].1 = contents.part(&self.sheets, first_cache).into();
        assembly.relate("xl/workbook.xml", &book);
        assembly.add("xl/styles.xml", "spreadsheetml.styles", styles_part);

        let core = properties::core(&contents.properties).within("properties")?;
        assembly.parts.push(("docProps/core.xml".into(), core.into()));
        assembly.types_by_path.push(("docProps/core.xml".into(), format!("{PACKAGE}.core-properties+xml")));
        assembly.add("docProps/app.xml", "extended-properties", properties::app(&contents.properties));
        self.sheets.iter().enumerate().for_each(|(index, sheet)| assembly.attach(index, sheet, &pivots));
        if let Some(part) = custom {
            assembly.add("docProps/custom.xml", "custom-properties", part);
        }
        for extension in self.media.all().map(|medium| medium.extension) {
            assembly.types_by_extension.entry(extension).or_insert_with(|| format!("image/{extension}"));
        }
        Ok(assembly)
    }

    /// The parts behind dynamic arrays, pictures in cells and checkboxes.
    fn add_cell_features(&self, styles: &Styles, book: &mut Relationships, assembly: &mut Assembly<'_>) {
        let (has_arrays, pictures) = (self.contents.has_dynamic_arrays, self.media.in_cells());
        if has_arrays || !pictures.is_empty() {
            book.add("sheetMetadata", "metadata.xml".into());
            assembly.add("xl/metadata.xml", "spreadsheetml.sheetMetadata", metadata::part(has_arrays, pictures.len()));
        }
        if !pictures.is_empty() {
            for (kind, name, part) in rich_values::parts(pictures.len()) {
                book.add(kind, format!("richData/{name}.xml"));
                assembly.add(&format!("xl/richData/{name}.xml"), &format!("ms-excel.{}", name.to_lowercase()), part);
            }
            assembly.relate("xl/richData/richValueRel.xml", &Relationships::with_images(pictures));
        }
        if styles.has_checkboxes {
            book.add("FeaturePropertyBag", "featurePropertyBag/featurePropertyBag.xml".into());
            assembly.add(
                "xl/featurePropertyBag/featurePropertyBag.xml",
                "ms-excel.featurepropertybag",
                checkboxes::part(),
            );
        }
    }
}

impl<'a> Assembly<'a> {
    fn declare(&mut self, path: String, kind: &str) {
        let vendor = if kind.starts_with("ms-excel") { "application/vnd" } else { OFFICE };
        self.types_by_path.push((path, format!("{vendor}.{kind}+xml")));
    }

    fn add(&mut self, path: &str, kind: &str, bytes: impl Into<Cow<'a, [u8]>>) {
        self.declare(path.to_owned(), kind);
        self.parts.push((path.to_owned(), bytes.into()));
    }

    /// The next free path under `xl/` that starts with `stem`.
    fn next_path(&mut self, stem: &'static str, extension: &str) -> String {
        let count = self.counts.entry(stem).or_default();
        *count += 1;
        format!("{stem}{count}.{extension}")
    }

    /// Returns the way to the part from a sibling folder.
    fn add_numbered(&mut self, stem: &'static str, kind: &str, bytes: impl Into<Cow<'a, [u8]>>) -> String {
        let path = self.next_path(stem, "xml");
        self.add(&format!("xl/{path}"), kind, bytes);
        format!("../{path}")
    }

    fn relate(&mut self, path: &str, relationships: &Relationships) {
        if !relationships.is_empty() {
            let (folder, file) = path.split_at(path.rfind('/').map_or(0, |slash| slash + 1));
            self.parts.push((format!("{folder}_rels/{file}.rels"), relationships.part().into()));
        }
    }

    /// The order of the relationships is the one that the tail's XML counts on. `pivots` are the paths of the workbook's pivot
    /// tables, each after the index of its sheet.
    fn attach(&mut self, index: usize, sheet: &'a SheetPart, pivots: &[(usize, String)]) {
        let (tail, mut links) = (&sheet.tail, Relationships::default());
        tail.urls().for_each(|url| links.add("hyperlink", url.to_owned()));
        if !tail.floating.is_empty() {
            links.add("drawing", self.add_drawing(tail));
        }
        let shapes = (sheet.notes.count > 0).then(|| self.next_path("drawings/vmlDrawing", "vml"));
        shapes.iter().for_each(|shapes| links.add("vmlDrawing", format!("../{shapes}")));
        for table in &tail.tables {
            links.add("table", self.add_numbered("tables/table", "spreadsheetml.table", table.part()));
        }
        if let Some(shapes) = shapes {
            let comments = self.next_path("comments", "xml");
            links.add("comments", format!("../{comments}"));
            self.types_by_extension.insert("vml", format!("{OFFICE}.vmlDrawing"));
            self.declare(format!("xl/{comments}"), "spreadsheetml.comments");
            self.notes.push((index, format!("xl/{shapes}"), format!("xl/{comments}")));
        }
        for kind in tail.slicer_kinds() {
            let part = slicer::part(tail.slicers().filter(|slicer| slicer.kind() == kind));
            links.add("slicer", self.add_numbered("slicers/slicer", "ms-excel.slicer", part));
        }
        if let pictures @ [_, ..] = tail.page_pictures() {
            self.shape_blocks += 1;
            let path = self.next_path("drawings/vmlDrawing", "vml");
            self.types_by_extension.insert("vml", format!("{OFFICE}.vmlDrawing"));
            self.parts.push((format!("xl/{path}"), page_pictures::part(pictures, self.shape_blocks).into()));
            self.relate(
                &format!("xl/{path}"),
                &Relationships::with_images(pictures.iter().map(|(_, picture)| picture.medium)),
            );
            links.add("vmlDrawing", format!("../{path}"));
        }
        pivots.iter().filter(|(own, _)| *own == index).for_each(|(_, path)| links.add("pivotTable", path.clone()));
        self.relate(&sheet_path(index), &links);
    }

    fn add_drawing(&mut self, tail: &'a SheetTail) -> String {
        let (mut links, mut figures) = (Relationships::default(), Vec::new());
        for (place, floating) in &tail.floating {
            match floating {
                FloatingObject::Chart(chart, part) => {
                    links.add("chart", self.add_numbered("charts/chart", "drawingml.chart", part));
                    figures.push((*place, DrawingObject::Chart(chart)));
                }
                FloatingObject::Text(text) => figures.push((*place, DrawingObject::Text(text))),
                FloatingObject::Slicer(slicer) => figures.push((*place, DrawingObject::Slicer(slicer))),
                FloatingObject::Picture(picture) => {
                    links.add("image", format!("../{}", picture.medium.path()));
                    figures.push((*place, DrawingObject::Picture(picture)));
                }
            }
        }
        figures.sort_by_key(|(_, figure)| matches!(figure, DrawingObject::Text(_) | DrawingObject::Slicer(_)));
        let path = self.add_numbered("drawings/drawing", "drawing", drawing::part(&figures));
        self.relate(&path.replace("../", "xl/"), &links);
        path
    }

    fn content_types(&self) -> Vec<u8> {
        let usual = [("rels", format!("{PACKAGE}.relationships+xml")), ("xml", "application/xml".to_owned())];
        let mut xml = Xml::document();
        let types = xml.element("Types").attr("xmlns", "http://schemas.openxmlformats.org/package/2006/content-types");
        types.children(|xml| {
            for (extension, kind) in usual.into_iter().chain(self.types_by_extension.clone()) {
                xml.element("Default").attr("Extension", extension).attr("ContentType", kind).empty();
            }
            for (path, kind) in &self.types_by_path {
                xml.element("Override").attr("PartName", format_args!("/{path}")).attr("ContentType", kind).empty();
            }
        });
        xml.into_bytes()
    }
}
