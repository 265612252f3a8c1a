//! The fields that a pivot table uses, with their items in the order in which it shows them.

use crate::calculation::Scalar;
use crate::engine::pivot::{DataField, DateGroup, DatePart, FieldSort, PivotField, ValueTypes};
use crate::error::{Error, Kind, Result, Within, excerpt};
use crate::layout::{Layout, SourceColumn};
use crate::model::date::civil;
use crate::model::format_code;
use crate::model::kind::NumberKind;
use crate::model::limits::ROWS;
use crate::model::list::OneOrMany;
use crate::model::style::NumberFormat;
use crate::model::summary::{Figure, GroupBy, GroupKeys, Period, Summary};
use crate::pivot::{ItemList, Level, date_item, group_labels, scalar};
use crate::plan::summaries::SummedGroups;
use crate::plan::summary_block::key_column;
use crate::summary::{Groups, Tally, ascending};

pub(super) type SumUp<'a> = &'a mut dyn FnMut(&Summary, &mut Layout) -> Result<SummedGroups>;

#[derive(Default)]
pub(super) struct Fields {
    pub all: Vec<PivotField>,
    /// For each, how its numbers are shown.
    pub shown: Vec<(Option<NumberFormat>, NumberKind)>,
    pub row_levels: Vec<Level>,
    pub column_levels: Vec<Level>,
    /// The field of each level, after what the summary calls its column.
    level_names: Vec<(String, usize)>,
    pub pages: Vec<usize>,
    pub sliced: Vec<usize>,
}

impl Fields {
    /// Paths start at the summary.
    pub(super) fn new(summary: &Summary, found: &SummedGroups, sum_up: SumUp<'_>, layout: &mut Layout) -> Result<Self> {
        let mut fields = Self::default();
        let mut values_of = |column: GroupBy, layout: &mut Layout| {
            let (across, sort, values) = Default::default();
            sum_up(&Summary { by: OneOrMany(vec![column]), across, sort, values, ..summary.clone() }, layout)
        };
        for (index, keys) in summary.keys().enumerate() {
            let (column, is_row) =
                (&found.columns[SourceColumn::find(&found.columns, &keys.column)?], index < summary.by.0.len());
            let key = if is_row { "by" } else { "across" };
            key_column(keys, &found.columns).within(key)?;
            let parts = date_parts(keys, summary, column.kind);
            let mut levels = Vec::new();
            if parts.is_empty() {
                let (field, items) = fields.add_plain(column, (&found.groups, index), layout).within(key)?;
                levels.push(Level { field, items });
            }
            for part in parts {
                let base = match fields.find(column) {
                    Some(base) => base,
                    None => {
                        let days = values_of(GroupBy::new(&keys.column).every(Period::Day), layout)?;
                        fields.add_plain(column, (&days.groups, 0), layout)?.0
                    }
                };
                let field = fields.add_group(base, part, summary, keys).within(key)?;
                let first_year = fields.all[base].types.dates.map_or(0, |[first, _]| civil(first as i64).0);
                let item = |group| date_item(found.groups.values(group).nth(index), part, first_year);
                levels.push(Level { field, items: (0..found.groups.len()).map(item).collect() });
            }
            fields.level_names.extend(levels.iter().map(|level| (keys.column.clone(), level.field)));
            if is_row { &mut fields.row_levels } else { &mut fields.column_levels }.extend(levels);
        }
        let pivot = summary.pivot.clone().unwrap_or_default();
        for (key, name) in (pivot.filters.0.iter().map(|name| ("pivot.filters", name)))
            .chain(pivot.slicers.0.iter().map(|name| ("pivot.slicers", name)))
        {
            let (own, is_filter) = (values_of(name.into(), layout)?, key == "pivot.filters");
            let column = &own.columns[SourceColumn::find(&own.columns, name).within(key)?];
            let field = match fields.find(column) {
                Some(field) if !is_filter && fields.all[field].group.is_none() && !fields.sliced.contains(&field) => {
                    field
                }
                _ => fields.add_plain(column, (&own.groups, 0), layout).within(key)?.0,
            };
            if is_filter { &mut fields.pages } else { &mut fields.sliced }.push(field);
        }
        Ok(fields)
    }

    fn find(&self, column: &SourceColumn) -> Option<usize> {
        self.all.iter().position(|field| field.column == column.names[0] && !field.is_derived())
    }

    fn add(&mut self, column: &SourceColumn, field: PivotField) -> usize {
        self.all.push(PivotField { column: column.names[0].clone(), name: column.names[1].clone(), ..field });
        self.shown.push((column.format.clone(), column.kind));
        self.all.len() - 1
    }

    /// Adds a column with the values that the `groups` have at this index. Returns its field, and each group's item.
    fn add_plain(
        &mut self,
        column: &SourceColumn,
        (groups, index): (&Groups, usize),
        layout: &mut Layout,
    ) -> Result<(usize, Vec<u32>)> {
        if self.find(column).is_some() {
            return Err(twice(&column.names[1]));
        }
        let has_dates = column.kind.is_date()
            || column.format.as_ref().is_some_and(|format| format_code::is_temporal(&format_code::stored(format)));
        let mut list = ItemList::new(Vec::new(), has_dates);
        let of_groups =
            (0..groups.len()).map(|group| list.add(groups.values(group).nth(index).unwrap_or(Scalar::Blank))).collect();
        let items = list.items;
        if items.len() > ROWS as usize {
            return Err(Error::limit(format!("a pivot table's column has at most {ROWS} different values")));
        }
        let field = PivotField {
            order: ascending(&Vec::from_iter(items.iter().map(scalar)), &column.order),
            sort: if column.order.is_empty() { FieldSort::Ascending } else { FieldSort::Manual },
            types: ValueTypes::of(&items),
            format: layout.writer.styles.format_id(
                column.format.clone().or(column.kind.format().map(|own| own.into_owned().into())).as_ref(),
            )?,
            items,
            ..PivotField::default()
        };
        Ok((self.add(column, field), of_groups))
    }

    /// The finest part of a column's dates goes on its own field, and each other on a derived one.
    fn add_group(&mut self, base: usize, part: DatePart, summary: &Summary, keys: &GroupKeys) -> Result<usize> {
        let (PivotField { name, column, types, .. }, shown) = (self.all[base].clone(), self.shown[base].1);
        let Some([first, last]) = types.dates.filter(|_| !types.has_text && types.numbers.is_none()) else {
            let message =
                format!("Excel groups only dates from March 1900 on, and `{}` has other values", excerpt(&name));
            return Err(Error::new(Kind::Type, message));
        };
        let same = || summary.keys().filter(|other| other.column == keys.column);
        let is_taken = self
            .all
            .iter()
            .any(|field| field.column == column && field.group.as_ref().is_some_and(|group| group.part == part));
        if is_taken || same().any(|other| date_parts(other, summary, shown).is_empty()) {
            return Err(twice(&name));
        }
        let is_finest = same().flat_map(|other| date_parts(other, summary, shown)).all(|other| other >= part);
        let labels = group_labels(part, [first, last + 1.0].map(|day| day as i64), types.has_blank && is_finest);
        let order = (0..labels.len() as u32).collect();
        let group = Some(DateGroup { part, base: (!is_finest).then_some(base), bounds: [first, last + 1.0], labels });
        if is_finest {
            (self.all[base].group, self.all[base].order) = (group, order);
            return Ok(base);
        }
        self.all.push(PivotField { name: format!("{part:?} ({name})"), column, group, order, ..PivotField::default() });
        self.shown.push((None, NumberKind::Plain));
        Ok(self.all.len() - 1)
    }

    /// The field of a figure's column. Rows are counted in one that has no empty cell. `wholes` are the figures' tallies.
    pub(super) fn of_figure(
        &mut self,
        name: Option<&str>,
        summary: &Summary,
        found: &SummedGroups,
        wholes: &[Tally],
    ) -> Result<usize> {
        let figures = || {
            summary.values.iter().zip(wholes).filter_map(|(figure, whole)| Some((figure.aggregate().ok()?.1, whole)))
        };
        let rows = figures().find(|(own, _)| own.is_none()).map(|(_, whole)| whole.values);
        let is_full = |field: &PivotField| !field.items.is_empty() && !field.types.has_blank;
        if let (None, Some(field)) = (name, self.all.iter().position(is_full)) {
            return Ok(field);
        }
        let is_it = |&(own, whole): &(Option<&str>, &Tally)| {
            own.is_some() && if name.is_some() { own == name } else { Some(whole.values) == rows }
        };
        let Some((Some(name), whole)) = figures().find(is_it) else {
            return Err(Error::conflict("a pivot table counts the cells of a column; name one that has no empty cell"));
        };
        let column = &found.columns[SourceColumn::find(&found.columns, name)?];
        let (numbers, dates) = if column.kind.is_date() { (None, whole.bounds()) } else { (whole.bounds(), None) };
        let types = ValueTypes { has_text: whole.values > whole.numbers, numbers, dates, ..ValueTypes::default() };
        Ok(self.find(column).unwrap_or_else(|| self.add(column, PivotField { types, ..PivotField::default() })))
    }

    /// A figure sorts each level of the rows within the one above it, unless that level's column is named too.
    pub(super) fn sort(&mut self, summary: &Summary, data: &[DataField]) -> Result<()> {
        let levels = || self.level_names.iter();
        let (mut by_figure, mut named) = (None, Vec::new());
        for typed in &summary.sort.0 {
            let is_figure = |name: &str| {
                let is_it = |(figure, data): (&Figure, &DataField)| {
                    data.name.trim_end() == name
                        || (figure.header.is_none() && figure.aggregate().is_ok_and(|(_, own)| own == Some(name)))
                };
                summary.values.iter().zip(data).position(is_it)
            };
            let is_known = |name: &&str| levels().any(|(own, _)| own == name) || is_figure(name).is_some();
            let Some(name) = Some(typed.as_str()).filter(is_known).or(typed.strip_prefix('-').filter(is_known)) else {
                let known = levels().map(|(own, _)| own.as_str()).chain(data.iter().map(|data| data.name.trim_end()));
                return Err(Error::unknown("header", typed.strip_prefix('-').unwrap_or(typed), known));
            };
            let (descends, before) = (name != typed, named.len());
            named.extend(levels().filter(|(own, _)| own == name).map(|&(_, field)| (field, descends)));
            if let Some(figure) = is_figure(name).filter(|_| named.len() == before)
                && by_figure.replace(FieldSort::ByFigure { figure, descends }).is_some()
            {
                return Err(Error::conflict("a pivot table is sorted by one figure"));
            }
        }
        for (field, sort) in self.row_levels.iter().filter_map(|level| Some((level.field, by_figure?))) {
            if named.iter().all(|&(own, _)| own != field) {
                self.all[field].sort = sort;
            }
        }
        for (field, _) in named.into_iter().filter(|&(_, descends)| descends) {
            let field = &mut self.all[field];
            field.order.reverse();
            field.sort = if field.sort == FieldSort::Manual { FieldSort::Manual } else { FieldSort::Descending };
        }
        Ok(())
    }
}

fn twice(name: &str) -> Error {
    Error::conflict(format!("a pivot table has the column `{}` in only one place", excerpt(name)))
}

/// The levels that a key stands for. Excel's months are of any year, so years stand above them, unless they have a place.
fn date_parts(keys: &GroupKeys, summary: &Summary, kind: NumberKind) -> Vec<DatePart> {
    let same = || summary.keys().filter(|other| other.column == keys.column);
    let part = match keys.every {
        None | Some(Period::Week) => return Vec::new(),
        Some(Period::Day) if kind == NumberKind::Date && same().count() == 1 => return Vec::new(),
        Some(Period::Year) => return vec![DatePart::Years],
        Some(Period::Day) => DatePart::Days,
        Some(Period::Month) => DatePart::Months,
        Some(Period::Quarter) => DatePart::Quarters,
    };
    let is_first = same().next().is_some_and(|first| std::ptr::eq(first, keys));
    let needs_years = is_first && same().all(|other| other.every != Some(Period::Year));
    needs_years.then_some(DatePart::Years).into_iter().chain([part]).collect()
}
