//! Finds the lists that rows go into, and has the engine write those rows.

use super::element::Element;
use super::fill::{PlannedFill, lost_fields};
use super::survey::{SheetSurvey, Site};
use super::{RowTarget, Template, TemplateSheet, is_1904};
use crate::engine::rows::Relocation;
use crate::error::{Error, Result, Within, excerpt};
use crate::model::block::RowsInto;
use crate::model::kind::Type;
use crate::model::names::{are_same, folded};
use crate::model::options::Calculate;
use crate::model::reference::{Area, Place, split_sheet};
use crate::workbook::Book;

impl Template {
    /// The sheet and the first cell of the header that rows go `into`. `sheet` is the one that the spec has named.
    pub(crate) fn header_of(&self, sheet: Option<&str>, into: &RowsInto) -> Result<(usize, Place)> {
        let (sheet, target) = self.target(sheet, &into.target)?;
        let table = |name: &str| self.sheets[sheet].tables.iter().find(|table| table.name == name);
        Ok((
            sheet,
            match target {
                RowTarget::Table(name) => table(&name).map(|table| table.area.first).unwrap_or_default(),
                RowTarget::Header(first) | RowTarget::Range(Area { first, .. }) => first,
            },
        ))
    }

    /// Takes note of a list that is filled later. Returns its [text columns](Self::start_rows).
    pub(crate) fn foresee_rows(&mut self, sheet: Option<&str>, into: &RowsInto) -> Result<Vec<String>> {
        self.find_list(sheet, into).map(|(.., survey)| self.text_columns(&survey))
    }

    fn find_list(&mut self, sheet: Option<&str>, into: &RowsInto) -> Result<(usize, RowTarget, SheetSurvey)> {
        let (sheet, target) = self.target(sheet, &into.target)?;
        let survey = self.survey(sheet, &target, into.append, None).map_err(|error| error.in_file(&self.name))?;
        self.lists.extend(survey.area().map(|area| (sheet, area)));
        Ok((sheet, target, survey))
    }

    /// Starts our sheet for rows that go into a table, or under a header. [`end_rows`](Self::end_rows) ends it. Returns the
    /// names of the columns that are formatted as text, for which a data file's values must keep their spelling.
    pub(crate) fn start_rows(
        &mut self,
        sheet: Option<&str>,
        into: &RowsInto,
        origin: String,
        book: &mut Book<'_>,
    ) -> Result<Vec<String>> {
        let (sheet, target, survey) = self.find_list(sheet, into).within(&origin)?;
        let (text_columns, scratch_name) =
            (self.text_columns(&survey), book.derived_sheet_name(&format!("into {}", into.target)));
        self.scratch_names.push(folded(&scratch_name));
        let mut planned = PlannedFill { sheet, target, origin, survey, scratch_name, looked_up: Vec::new() };
        let formulas = match self.calculate == Calculate::Auto && !is_1904(&self.book) {
            true => self.row_formulas(&planned, book.sheet_count() + 1).map_err(|error| error.in_file(&self.name))?,
            false => Default::default(),
        };
        planned.looked_up = formulas.looked_up;
        let relocation = planned.relocation(
            &self.looks,
            self.styles.list("cellXfs").count(),
            is_1904(&self.book),
            &formulas.by_column,
        );
        book.start_relocated(&self.planned.insert(planned).scratch_name, relocation, formulas.cells)
            .map(|()| text_columns)
    }

    fn survey(&mut self, sheet: usize, target: &RowTarget, append: bool, last_fed: Option<u16>) -> Result<SheetSurvey> {
        let TemplateSheet { name, part, tables, .. } = &self.sheets[sheet];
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

    fn text_columns(&self, SheetSurvey { header, pattern, bound, .. }: &SheetSurvey) -> Vec<String> {
        let texts = pattern.look(0).cells.iter().filter(|cell| self.looks.of(cell.style).declared == Some(Type::Text));
        let field = |column: u16| bound.iter().filter(move |(own, _)| *own == column).map(|(_, field)| field);
        texts.flat_map(|cell| header.names(cell.column).iter().chain(field(cell.column))).cloned().collect()
    }

    pub(crate) fn end_rows(&mut self, book: &mut Book<'_>) -> Result<()> {
        let Some(planned) = self.planned.take() else { return Ok(()) };
        let (sheet, origin) = (planned.sheet, planned.origin.clone());
        let data = book.end_relocated().within(&origin)?;
        let lost = lost_fields(&data.relocation).within(&origin)?;
        self.lost_fields.extend(lost.into_iter().map(|(field, warning)| (field, warning.rooted_at(&origin))));
        self.check_names(&data.relocation).within(&origin)?;
        let (PlannedFill { target, survey, .. }, last_fed) = (&planned, Some(data.relocation.last_fed()));
        let settled = survey.is_provisional.then(|| self.survey(sheet, target, survey.is_append, last_fed)).transpose();
        let fill = settled.and_then(|settled| planned.finish(data, settled));
        self.fills.push((sheet, fill.map_err(|error| error.within(origin).in_file(&self.name))?));
        Ok(())
    }

    /// Refuses a table that the rows' formulas name and the template lacks, and a sample's placeholder without a field.
    fn check_names(&self, Relocation { named_tables, columns, headers, .. }: &Relocation) -> Result<()> {
        let tables = || self.sheets.iter().flat_map(|sheet| &sheet.tables).map(|table| table.name.as_str());
        if let Some(name) = named_tables.iter().find(|name| tables().all(|own| folded(own) != folded(name))) {
            return Err(Error::unknown("table of the template", name, tables()));
        }
        let Some(fields) = headers.as_ref().filter(|_| self.needs_values) else { return Ok(()) };
        match columns.iter().filter_map(|column| column.bound.as_ref()).find(|field| !fields.contains(field)) {
            Some(field) => {
                let error = Error::unknown("field", field, fields.iter().map(String::as_str));
                Err(error.reworded(|cause| format!("a placeholder of the sample row gets no value: {cause}")))
            }
            None => Ok(()),
        }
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
        if let Some((index, table)) = tables().find(|(_, table)| are_same(&table.name, rest)) {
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
}
