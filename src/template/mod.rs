//! Fills an existing workbook, and keeps all that is in it.
//!
//! The engine first writes a workbook of our own to a temporary file, with the new sheets and the new cells of the
//! template's sheets. That is then merged into the template, which streams through. Rows are written with the places,
//! the strings and the formats that they get there, so their compressed chunks go in as they are.

mod added;
mod anchors;
mod annotations;
mod cautions;
mod charts;
mod dates;
mod edits;
mod element;
mod fill;
mod findings;
mod formula_text;
mod header;
mod lists;
mod looks;
mod merge;
mod metadata;
mod moves;
mod new_rows;
mod notes;
mod old_rows;
mod package;
mod pattern;
mod pictures;
mod pivot_design;
mod pivot_drawing;
mod pivot_items;
mod pivot_renewal;
mod pivot_source;
mod pivots;
mod plain_rows;
mod replacing;
mod results;
mod row_formulas;
mod rows;
mod rules;
mod samples;
mod sheet_reader;
mod sheet_xml;
mod stretches;
mod strings;
mod styles;
mod sums;
mod surroundings;
mod survey;
mod tables;
mod values;
mod views;
mod write;

use std::collections::{BTreeMap, BTreeSet};
use std::io::Write;

use self::element::Element;
use self::fill::{PlannedFill, RowFill};
use self::looks::Looks;
use self::merge::Merge;
use self::package::Package;
pub(crate) use self::package::TemplateFile;
use self::replacing::Replacement;
use self::sheet_xml::TemplateStrings;
use self::tables::TemplateTable;
use self::values::FilledCell;
pub(crate) use self::values::{NamedValue, Values};
use crate::error::{Error, Kind, Result, Within, excerpt};
use crate::file::File;
use crate::formula::{Formula, Placement, Scope};
use crate::model::cell::Cell;
use crate::model::names::{are_same, folded};
use crate::model::options::{Calculate, Options};
use crate::model::reference::{Area, Place, split_sheet};
use crate::model::sheet::Sheet;
use crate::pool::Pool;
use crate::read::catalog::Catalog;
use crate::store::WrittenRows;
use crate::workbook::Book;

const MAIN_NAMESPACE: &str = "http://schemas.openxmlformats.org/spreadsheetml/2006/main";

/// A workbook to fill, with what has been asked of it so far.
pub(crate) struct Template {
    /// What messages call it.
    name: String,
    package: Package,
    book: Element,
    sheets: Vec<TemplateSheet>,
    /// The cells and the ranges that its sheets get, each with its sheet and the path of its keys.
    designs: Vec<(usize, Sheet, String)>,
    changes: Vec<SheetChange>,

    strings: TemplateStrings,
    styles: Element,
    looks: Looks,
    /// Whether a function that lacks its prefix is Excel's. With macros it may be one of those.
    adds_prefixes: bool,
    calculate: Calculate,
    /// The rows that are being written.
    planned: Option<PlannedFill>,
    /// Each with its sheet.
    fills: Vec<(usize, RowFill)>,
    /// The folded names of our sheets that only served to write those.
    scratch_names: Vec<String>,
    /// The sample rows of each list, with its sheet.
    lists: Vec<(usize, Area)>,
    /// The warnings about fields that have no column, each with that field.
    lost_fields: Vec<(String, Error)>,
    /// Whether it is an error that a placeholder gets no value.
    pub needs_values: bool,
    /// The rows of the added sheets, by their folded name.
    added_rows: Vec<(String, Vec<WrittenRows>)>,
    pool: Pool,
    /// What NOW gives.
    now: Option<f64>,
}

struct TemplateSheet {
    name: String,
    /// `None` for a sheet without cells.
    part: Option<String>,
    tables: Vec<TemplateTable>,
    replaced: Option<Replacement>,
}

/// What a spec sets in a sheet of the template, at the places that the template has.
struct SheetChange {
    sheet: usize,
    origin: String,
    cells: BTreeSet<Place>,
    /// Those that declare their own type.
    typed: BTreeSet<Place>,
    /// The inline strings of those whose placeholders are filled.
    texts: BTreeMap<Place, Element>,
    tall_rows: Vec<Area>,
    wide_columns: Vec<Area>,
}

/// Where rows of data go.
enum RowTarget {
    Table(String),
    /// The first cell of a header.
    Header(Place),
    /// A header and its sample rows.
    Range(Area),
}

impl Template {
    /// Tells `book`, which is to be our workbook, of what formulas may name in the template.
    pub(crate) fn open(file: TemplateFile, name: &str, book: &mut Book<'_>) -> Result<Self> {
        let template = Self::read(file, name, book).map_err(|error| error.in_file(name))?;
        for sheet in &template.sheets {
            book.announce(&Sheet::new(&sheet.name));
            sheet.tables.iter().for_each(|table| book.announce_table(&table.name));
        }
        let names = &mut book.directory().names;
        for name in template.book.list("definedNames") {
            let formula = Formula::compile(&name.text(), Scope { placement: Placement::Name, column_of: None, names });
            name.get("name").zip(formula.ok()).into_iter().for_each(|(name, formula)| names.define(name, formula));
        }
        Ok(template)
    }

    fn read(file: TemplateFile, name: &str, ours: &mut Book<'_>) -> Result<Self> {
        let mut package = Package::open(file, ours.pool(), ours.options())?;
        let catalog = Catalog::read(&mut package.reader)?;
        let book = package.tree(&package.main.clone())?;
        let refuse = |what: &str| Err(Error::conflict(format!("this workbook cannot be filled: {what}")));
        if book.attributes.iter().any(|(_, value)| value == "http://purl.oclc.org/ooxml/spreadsheetml/main") {
            return refuse("it is in Strict Open XML; save it as an ordinary Excel workbook");
        } else if package.first_related("", "origin")?.is_some() {
            return refuse("it is signed, and any change would break the signature");
        }
        let sheets = catalog.sheets.into_iter().map(|sheet| {
            let part = sheet.part.as_deref().map(crate::read::archive::normalized);
            let tables = part.as_ref().map_or(Ok(Vec::new()), |part| TemplateTable::of_sheet(&mut package, part))?;
            Ok(TemplateSheet { name: sheet.name, part, tables, replaced: None })
        });
        let sheets = sheets.collect::<Result<_>>()?;
        let (strings, styles) = (package.strings()?, package.styles()?);
        let calculate =
            ours.prepare_for_template(strings.len() as u32, styles.list("cellXfs").count(), is_1904(&book))?;
        Ok(Self {
            name: name.to_owned(),
            adds_prefixes: package.part_of_book("vbaProject")?.is_none(),
            looks: Looks::new(&styles),
            package,
            book,
            sheets,
            changes: Vec::new(),
            calculate,
            designs: Vec::new(),
            lists: Vec::new(),
            lost_fields: Vec::new(),
            needs_values: false,
            added_rows: Vec::new(),
            pool: ours.pool(),
            strings: TemplateStrings([strings, Default::default()]),
            styles,
            planned: None,
            fills: Vec::new(),
            scratch_names: Vec::new(),
            now: None,
        })
    }

    fn sheet(&self, name: &str) -> Option<usize> {
        self.sheets.iter().position(|sheet| are_same(&sheet.name, name))
    }

    fn is_scratch(&self, name: &str) -> bool {
        self.scratch_names.contains(&folded(name))
    }

    pub(crate) fn has_sheet(&self, name: &str) -> bool {
        self.sheet(name).is_some()
    }

    /// Takes the cells and the ranges of `sheet`, which the template has.
    pub(crate) fn change(&mut self, mut sheet: Sheet, origin: String) -> Result<()> {
        let index =
            sheet.name.as_deref().and_then(|name| self.sheet(name)).filter(|&index| self.sheets[index].part.is_some());
        let index = index.ok_or_else(|| Error::conflict("this sheet of the template has no cells").within(&origin))?;
        for (key, _) in &mut sheet.cells {
            *key = self.place(key, index).within(format_args!("{origin}.cells.{key}"))?.to_string();
        }
        let is_beyond = |range: &crate::Range| {
            range.merge
                || range.hidden
                || range.collapsed
                || range.filter
                || range.outline.is_some()
                || range.validate.is_some()
                || !range.conditional.is_empty()
        };
        if let Some(index) = sheet.ranges.iter().position(is_beyond) {
            let message = "on a sheet of the template, a range takes only `style`, `width` and `height`";
            return Err(Error::conflict(message).within(format_args!("{origin}.ranges[{index}]")));
        }
        self.designs.push((index, sheet, origin));
        Ok(())
    }

    /// Writes what one of its sheets gets: the spec's cells, over those whose placeholders are `filled`.
    fn write_change(
        &mut self,
        (index, mut sheet, origin): (usize, Sheet, String),
        mut filled: BTreeMap<Place, FilledCell>,
        book: &mut Book<'_>,
    ) -> Result<()> {
        for place in sheet.cells.iter().filter_map(|(key, _)| Place::parse(key)) {
            filled.remove(&place);
        }
        let mut texts = BTreeMap::new();
        for (place, cell) in filled {
            sheet.cells.push((
                place.to_string(),
                match cell {
                    FilledCell::Value(cell) => cell,
                    FilledCell::Text(text) => {
                        texts.insert(place, text);
                        Cell::empty()
                    }
                },
            ));
        }
        let areas = |has: fn(&crate::Range) -> bool| {
            sheet.ranges.iter().filter(|range| has(range)).filter_map(|range| Area::parse(&range.range)).collect()
        };
        self.changes.push(SheetChange {
            sheet: index,
            origin: origin.clone(),
            cells: sheet.cells.iter().filter_map(|(key, _)| Place::parse(key)).collect(),
            typed: (sheet.cells.iter())
                .filter(|(_, cell)| cell.extras.as_ref().is_some_and(|own| own.kind.is_some() || own.rich.is_some()))
                .filter_map(|(key, _)| Place::parse(key))
                .collect(),
            texts,
            tall_rows: areas(|range| range.height.is_some()),
            wide_columns: areas(|range| range.width.is_some()),
        });
        book.start_stand_in(sheet, origin)
    }

    /// A cell, or the first cell of a defined name.
    fn place(&self, key: &str, sheet: usize) -> Result<Place> {
        let names = || {
            self.book
                .list("definedNames")
                .filter(|name| name.number("localSheetId").is_none_or(|own| own as usize == sheet))
        };
        let named = names()
            .filter(|name| name.get("name").is_some_and(|name| are_same(name, key)))
            .max_by_key(|name| name.get("localSheetId").is_some());
        let Some(text) = named.map(Element::text) else {
            let known = names().filter_map(|name| name.get("name")).filter(|name| !name.starts_with("_xlnm."));
            return Place::parse(key).ok_or_else(|| Error::unknown("cell or name", key, known));
        };
        let (owner, cells) = split_sheet(&text);
        let area = Area::parse(cells).filter(|_| owner.and_then(|owner| self.sheet(&owner)) == Some(sheet));
        area.map(|area| area.first)
            .ok_or_else(|| Error::conflict(format!("this name is `{}`, and no cell of this sheet", excerpt(&text))))
    }

    /// Writes the cells that its sheets get, with any `values`, and closes `book`.
    pub(crate) fn complete(&mut self, values: Option<&Values>, book: &mut Book<'_>) -> Result<()> {
        self.check_new_sheets(book)?;
        let filled = values.map(|values| self.fill_values(values)).transpose();
        let mut filled = filled.map_err(|error| error.in_file(&self.name))?.unwrap_or_default();
        filled.resize_with(self.sheets.len(), BTreeMap::new);
        for design in std::mem::take(&mut self.designs) {
            let own = std::mem::take(&mut filled[design.0]);
            self.write_change(design, own, book)?;
        }
        // Formulas may name any of the other sheets.
        for (index, filled) in filled.into_iter().enumerate() {
            let sheet = Sheet::new(&self.sheets[index].name);
            if !filled.is_empty() {
                self.write_change((index, sheet, "values".to_owned()), filled, book)?;
            } else if book.directory().sheet(&self.sheets[index].name).is_none() {
                book.start_stand_in(sheet, String::new())?;
            }
            let (sheet, directory) = (&self.sheets[index], book.directory());
            let index = directory.sheet(&sheet.name).unwrap_or_default();
            sheet.tables.iter().filter_map(TemplateTable::cells).for_each(|cells| directory.add_block(index, cells));
        }
        self.check_pivots(book).map_err(|error| error.in_file(&self.name))?;
        book.close()?;
        for name in book.directory().sheet_names().map(str::to_owned).collect::<Vec<_>>() {
            let is_scratch = self.is_scratch(&name);
            match self.sheet(&name).map(|index| &mut self.sheets[index].replaced) {
                Some(None) => continue,
                Some(Some(replaced)) => {
                    replaced.blocks = book.directory().blocks(&name).map_or(Vec::new(), |(_, all)| all.to_vec())
                }
                None if is_scratch => continue,
                None => {}
            }
            let index = book.directory().sheet(&name).unwrap_or_default();
            let mut rows = book.take_rows(index);
            // The engine has counted their dates from 1900.
            rows.iter_mut().for_each(|chunk| chunk.is_final &= !is_1904(&self.book));
            self.added_rows.push((folded(&name), rows));
        }
        self.now = book.now();
        Ok(())
    }

    /// The warnings about fields that have no column, each with that field.
    pub(crate) fn take_lost_fields(&mut self) -> Vec<(String, Error)> {
        std::mem::take(&mut self.lost_fields)
    }

    /// An error if the name of the output does not suit the kind of workbook, which Excel would then not open.
    /// An .xltx or an .xltm becomes a workbook, unless the output is named as such a file too.
    pub(crate) fn check_extension(&mut self, output: &str) -> Option<Error> {
        const WORKBOOK: &str = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet.main+xml";
        const WITH_MACROS: &str = "application/vnd.ms-excel.sheet.macroEnabled.main+xml";
        let main = self.package.main.clone();
        let kind = self.package.content_type(&main).unwrap_or_default();
        let (workbook, template, content_type) =
            if kind.contains("macroEnabled") { ("xlsm", "xltm", WITH_MACROS) } else { ("xlsx", "xltx", WORKBOOK) };
        let own = if kind.contains("template") { template } else { workbook };
        let given = output.rsplit('.').next().unwrap_or_default().to_lowercase();
        if given != own && given != workbook && ["xlsx", "xlsm", "xltx", "xltm"].contains(&given.as_str()) {
            return Some(Error::conflict(format!(
                "the template is an .{own} file, and Excel will not open it as .{given}; name the output .{workbook}"
            )));
        }
        if own == template && given != template { self.package.retype(&main, content_type).err() } else { None }
    }

    /// `ours` is the finished workbook. Returns the count of sheets.
    pub(crate) fn write(
        self,
        ours: File,
        values: Option<&Values>,
        options: &Options,
        output: &mut dyn Write,
    ) -> Result<usize> {
        let (name, now) = (self.name.clone(), self.now);
        let write = || {
            let ours = Package::open(TemplateFile::new(ours, options), self.pool.clone(), options)?;
            let merge = Merge::new(self, ours)?;
            let count = merge.plans.len();
            merge.write(options, values, now, output).map(|()| count)
        };
        write().map_err(
            |error| if matches!(error.kind(), Kind::Io | Kind::Stopped) { error } else { error.in_file(&name) },
        )
    }
}

fn is_1904(book: &Element) -> bool {
    book.child("workbookPr").is_some_and(|properties| properties.is_true("date1904"))
}
