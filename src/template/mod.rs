//! Fills an existing workbook, and keeps all that is in it.
//!
//! The engine first writes a workbook of our own to a temporary file, with the new sheets and the new cells of the
//! template's sheets. That is then merged into the template, which streams through. New rows are written for the place
//! that they get there, so their compressed chunks go in as they are.

mod added;
mod anchors;
mod cautions;
mod charts;
mod dates;
mod edits;
mod element;
mod fill;
mod findings;
mod formula_text;
mod header;
mod looks;
mod merge;
mod metadata;
mod moves;
mod new_rows;
mod notes;
mod old_rows;
mod package;
mod packed;
mod pattern;
mod pictures;
mod pivots;
mod plain_rows;
mod results;
mod rows;
mod rules;
mod samples;
mod sheet_xml;
mod strings;
mod styles;
mod sums;
mod surroundings;
mod survey;
mod tables;
mod views;
mod write;

use std::collections::BTreeSet;
use std::fs::File;
use std::io::Write;

use self::element::Element;
use self::fill::{PlannedFill, RowFill, lost_fields};
use self::looks::Looks;
use self::merge::Merge;
use self::package::Package;
use self::sheet_xml::TemplateStrings;
use self::survey::{SheetSurvey, Site};
use self::tables::TemplateTable;
use crate::error::{Error, Kind, Result, Within, excerpt};
use crate::formula::{Formula, Placement, Scope};
use crate::model::kind::Type;
use crate::model::names::folded;
use crate::model::options::{Calculate, Options};
use crate::model::reference::{Area, Place, split_sheet};
use crate::model::sheet::Sheet;
use crate::read::catalog::Catalog;
use crate::workbook::Book;

const MAIN_NAMESPACE: &str = "http://schemas.openxmlformats.org/spreadsheetml/2006/main";

/// A workbook to fill, with what has been asked of it so far.
pub(crate) struct Template {
    /// What messages call it.
    name: String,
    package: Package,
    book: Element,
    sheets: Vec<TemplateSheet>,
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
    /// What NOW gives.
    now: Option<f64>,
}

struct TemplateSheet {
    name: String,
    /// `None` for a sheet without cells.
    part: Option<String>,
    tables: Vec<TemplateTable>,
}

/// What a spec sets in a sheet of the template, at the places that the template has.
struct SheetChange {
    sheet: usize,
    origin: String,
    cells: BTreeSet<Place>,
    /// Those that declare their own type.
    typed: BTreeSet<Place>,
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
    pub(crate) fn open(file: File, name: &str, book: &mut Book<'_>) -> Result<Self> {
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

    fn read(file: File, name: &str, ours: &mut Book<'_>) -> Result<Self> {
        let mut package = Package::open(file, ours.stop())?;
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
            Ok(TemplateSheet { name: sheet.name, part, tables })
        });
        let sheets = sheets.collect::<Result<_>>()?;
        let (strings, styles) = (package.strings()?, package.styles()?);
        Ok(Self {
            name: name.to_owned(),
            adds_prefixes: package.part_of_book("vbaProject")?.is_none(),
            looks: Looks::new(&styles),
            package,
            book,
            sheets,
            changes: Vec::new(),
            calculate: ours.prepare_for_template(strings.len() as u32),
            strings: TemplateStrings([strings, Default::default()]),
            styles,
            planned: None,
            fills: Vec::new(),
            scratch_names: Vec::new(),
            now: None,
        })
    }

    fn sheet(&self, name: &str) -> Option<usize> {
        self.sheets.iter().position(|sheet| folded(&sheet.name) == folded(name))
    }

    fn is_scratch(&self, name: &str) -> bool {
        self.scratch_names.contains(&folded(name))
    }

    pub(crate) fn has_sheet(&self, name: &str) -> bool {
        self.sheet(name).is_some()
    }

    /// Writes the cells and the ranges of `sheet`, which the template has.
    pub(crate) fn change(&mut self, mut sheet: Sheet, origin: String, book: &mut Book<'_>) -> Result<()> {
        let index =
            sheet.name.as_deref().and_then(|name| self.sheet(name)).filter(|&index| self.sheets[index].part.is_some());
        let index = index.ok_or_else(|| Error::conflict("this sheet of the template has no cells").within(&origin))?;
        for (key, _) in &mut sheet.cells {
            *key = self.place(key, index).within(format_args!("{origin}.cells.{key}"))?.to_string();
        }
        let is_beyond = |range: &crate::Range| {
            range.merge
                || range.hidden
                || range.filter
                || range.outline.is_some()
                || range.validate.is_some()
                || !range.conditional.is_empty()
        };
        if let Some(index) = sheet.ranges.iter().position(is_beyond) {
            let message = "on a sheet of the template, a range takes only `style`, `width` and `height`";
            return Err(Error::conflict(message).within(format_args!("{origin}.ranges[{index}]")));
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
            tall_rows: areas(|range| range.height.is_some()),
            wide_columns: areas(|range| range.width.is_some()),
        });
        book.sheet_at(Sheet { autofit: Some(false), ..sheet }, origin).map(drop)
    }

    /// A cell, or the first cell of a defined name.
    fn place(&self, key: &str, sheet: usize) -> Result<Place> {
        let names = || {
            self.book
                .list("definedNames")
                .filter(|name| name.number("localSheetId").is_none_or(|own| own as usize == sheet))
        };
        let named = names()
            .filter(|name| name.get("name").is_some_and(|name| folded(name) == folded(key)))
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

    /// Starts our sheet for rows that go `into` a table, or under a header. [`end_rows`](Self::end_rows) ends it.
    pub(crate) fn start_rows(
        &mut self,
        sheet: Option<&str>,
        into: &str,
        append: bool,
        origin: String,
        book: &mut Book<'_>,
    ) -> Result<()> {
        let (sheet, target) = self.target(sheet, into).within(&origin)?;
        if self.fills.iter().any(|(other, _)| *other == sheet) {
            return Err(Error::conflict("a sheet takes one set of rows in a run").within(origin));
        }
        let survey = self.survey(sheet, &target, append, None);
        let survey = survey.map_err(|error| error.within(&origin).in_file(&self.name))?;
        let planned = self.planned.insert(PlannedFill { sheet, target, origin, survey });
        let added = self.fills.iter().map(|(_, fill)| fill.data.relocation.added_xfs.len());
        let free_xf = self.styles.list("cellXfs").count().max(1) + added.sum::<usize>();
        let name = book.derived_sheet_name(&format!("into {into}"));
        self.scratch_names.push(folded(&name));
        book.start_relocated(
            &name,
            planned.relocation(&self.looks, free_xf, is_1904(&self.book), self.calculate == Calculate::Auto),
        )
    }

    fn survey(&mut self, sheet: usize, target: &RowTarget, append: bool, last_fed: Option<u16>) -> Result<SheetSurvey> {
        let TemplateSheet { name, part, tables } = &self.sheets[sheet];
        let site = Site {
            name,
            part: part.as_deref().unwrap_or_default(),
            tables,
            names: self.named_ranges(sheet),
            strings: &self.strings,
            looks: &self.looks,
            adds_prefixes: self.adds_prefixes,
            parts: self.sheets.iter().filter_map(|sheet| sheet.part.as_deref()).collect(),
            last_fed,
        };
        SheetSurvey::new(&mut self.package, &site, target, append)
    }

    /// The defined names that are one range of this sheet, folded. Excel's own, such as a print area, tell of no list.
    fn named_ranges(&self, sheet: usize) -> Vec<(String, Area)> {
        let range = |name: &Element| {
            let text = name.text();
            let (owner, cells) = split_sheet(&text);
            let area = Area::parse(cells).filter(|_| owner.and_then(|owner| self.sheet(&owner)) == Some(sheet))?;
            Some((folded(name.get("name").filter(|name| !name.starts_with("_xlnm."))?), area))
        };
        self.book.list("definedNames").filter_map(range).collect()
    }

    /// The names of the columns that are formatted as text, while rows are being written. A data file's values for
    /// them must keep their spelling.
    pub(crate) fn text_columns(&self) -> Vec<String> {
        let Some(SheetSurvey { header, pattern, .. }) = self.planned.as_ref().map(|planned| &planned.survey) else {
            return Vec::new();
        };
        let texts = pattern.look(0).cells.iter().filter(|cell| self.looks.of(cell.style).declared == Some(Type::Text));
        texts.flat_map(|cell| header.names(cell.column)).cloned().collect()
    }

    pub(crate) fn end_rows(&mut self, book: &mut Book<'_>) -> Result<()> {
        let Some(planned) = self.planned.take() else { return Ok(()) };
        let (sheet, origin) = (planned.sheet, planned.origin.clone());
        let data = book.end_relocated().within(&origin)?;
        for warning in lost_fields(&data.relocation).within(&origin)? {
            book.warn(warning.rooted_at(&origin))?;
        }
        let (PlannedFill { target, survey, .. }, last_fed) = (&planned, Some(data.relocation.last_fed()));
        let settled = survey.is_provisional.then(|| self.survey(sheet, target, survey.is_append, last_fed)).transpose();
        let fill = settled.and_then(|settled| planned.finish(data, settled));
        self.fills.push((sheet, fill.map_err(|error| error.within(origin).in_file(&self.name))?));
        Ok(())
    }

    fn target(&self, sheet: Option<&str>, into: &str) -> Result<(usize, RowTarget)> {
        let (owner, rest) = split_sheet(into);
        let named = owner.as_deref().or(sheet).map(|name| {
            self.sheet(name).ok_or_else(|| {
                Error::unknown("sheet of the template", name, self.sheets.iter().map(|sheet| sheet.name.as_str()))
            })
        });
        let named = named.transpose()?;
        let tables = || {
            self.sheets
                .iter()
                .enumerate()
                .filter(|(index, _)| named.is_none_or(|named| named == *index))
                .flat_map(|(index, sheet)| sheet.tables.iter().map(move |table| (index, table)))
        };
        if let Some((index, table)) = tables().find(|(_, table)| folded(&table.name) == folded(rest)) {
            return Ok((index, RowTarget::Table(table.name.clone())));
        }
        let range = Area::parse(rest)
            .ok_or_else(|| Error::unknown("table", rest, tables().map(|(_, table)| table.name.as_str())))?;
        if range.is_whole_rows() || range.is_whole_columns() {
            return Err(Error::invalid("give the header and the sample rows by their corners, as in `A4:F9`"));
        }
        let index = named.or((self.sheets.len() == 1).then_some(0)).filter(|&index| self.sheets[index].part.is_some());
        let index =
            index.ok_or_else(|| Error::invalid(format!("name a sheet with cells too, as in `Sales!{range}`")))?;
        let table = self.sheets[index].tables.iter().find(|table| table.area.first == range.first);
        let target = match table {
            None if rest.contains(':') => RowTarget::Range(range),
            None => RowTarget::Header(range.first),
            Some(table) => {
                let is_whole = range.columns() == table.area.columns()
                    && (table.data_rows().end..=table.area.last.row + 1).contains(&(range.last.row + 1));
                if rest.contains(':') && !is_whole {
                    let (name, area) = (excerpt(&table.name), table.area);
                    return Err(Error::conflict(format!("the table `{name}` covers {area}, and is filled as a whole")));
                }
                RowTarget::Table(table.name.clone())
            }
        };
        Ok((index, target))
    }

    /// Gives `book` a blank sheet for each of the template's that it lacks, for formulas to refer to.
    pub(crate) fn complete(&mut self, book: &mut Book<'_>) -> Result<()> {
        self.check_new_sheets(book)?;
        self.check_pivots(book).map_err(|error| error.in_file(&self.name))?;
        for sheet in &self.sheets {
            if book.directory().sheet(&sheet.name).is_none() {
                book.sheet_at(Sheet::new(&sheet.name), String::new())?;
            }
            let directory = book.directory();
            let index = directory.sheet(&sheet.name).unwrap_or_default();
            sheet.tables.iter().filter_map(TemplateTable::cells).for_each(|cells| directory.add_block(index, cells));
        }
        self.now = book.now();
        Ok(())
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
    pub(crate) fn write(self, ours: File, options: &Options, output: &mut dyn Write) -> Result<usize> {
        let (name, now) = (self.name.clone(), self.now);
        let write = || {
            let merge = Merge::new(self, Package::open(ours, options.stop.clone())?)?;
            let count = merge.plans.len();
            merge.write(options, now, output).map(|()| count)
        };
        write().map_err(|error| if error.kind() == Kind::Io { error } else { error.in_file(&name) })
    }
}

fn is_1904(book: &Element) -> bool {
    book.child("workbookPr").is_some_and(|properties| properties.is_true("date1904"))
}
