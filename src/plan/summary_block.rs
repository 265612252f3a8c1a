//! Makes a block's columns and rows of a summary's groups.

use foldhash::HashSet;

use crate::batch::{BATCH_CELLS, Batch, RowShape};
use crate::calculation::Scalar;
use crate::error::{Error, Kind, Result, Within, excerpt};
use crate::layout::{AVERAGE_FORMAT, CellWriter, PLAIN, SourceColumn, StyleRegistry, result_kind};
use crate::model::block::{Block, TOTAL};
use crate::model::cell::Cell;
use crate::model::column::{Column, ListedColumn, Total};
use crate::model::date::{END, civil, to_iso};
use crate::model::format_code;
use crate::model::kind::NumberKind;
use crate::model::limits::COLUMNS;
use crate::model::style::NumberFormat;
use crate::model::summary::{Figure, GroupKeys, Period, Share, Summary};
use crate::model::words::Words;
use crate::steps::StoredRows;
use crate::store::typed;
use crate::summary::{Aggregate, ColumnHeading, Grouping, Groups, SortBy, SummaryTable, share_of};

/// Gives `block` the summary's columns, and returns its rows, and warnings. Paths start at the block.
pub(super) fn arrange(
    summary: &Summary,
    source: &[SourceColumn],
    (grouping, groups): (&Grouping, &Groups),
    block: &mut Block,
    CellWriter { styles, engine, .. }: &mut CellWriter,
) -> Result<(StoredRows, Vec<Error>)> {
    if source.is_empty() && !(grouping.keys.is_empty() && grouping.figures.iter().all(|figure| figure.column.is_none()))
    {
        block.columns.get_or_insert_default();
        return Ok(Default::default());
    }
    let words = &engine.contents.words;
    let mut columns =
        summary.keys().map(|keys| key_column(keys, source)).collect::<Result<Vec<_>>>().within("summary")?;
    if summary.across.0.len() > 1 {
        return Err(Error::invalid("only a `pivot` takes several columns across").within("summary.across"));
    }
    let across = summary.across.0.first().and_then(|across| Some((across.0.every, columns.pop()?.1)));
    let mut figures =
        summary.values.iter().map(|figure| figure_column(figure, source, styles)).collect::<Result<Vec<_>>>()?;
    for ((column, _), figure) in figures.iter_mut().zip(&summary.values) {
        if let (Some(word), None, (_, None)) = (&words.count, &figure.header, figure.aggregate()?) {
            column.header = Some(word.clone());
        }
    }
    let names: Vec<&str> = columns.iter().chain(&figures).map(|(column, _)| column.field()).collect();
    check_headers(summary, &names).within("summary")?;
    let names: Vec<String> = names.into_iter().map(str::to_owned).collect();
    let order = |keys: &GroupKeys| Ok(&source[SourceColumn::find(source, &keys.column)?].order[..]);
    let orders = summary.keys().map(order).collect::<Result<Vec<_>>>()?;
    let mut table = SummaryTable::new(summary, grouping, groups, &orders).within("summary")?;
    let mut warnings = left_out(summary, &table.left_out)?;
    warnings.extend(table.near_twins.map(|twins| {
        let [one, other] = twins.map(excerpt);
        Error::invalid(format!("`{one}` and `{other}` differ only in case, and are groups of their own"))
            .within("summary")
    }));
    let total_label = words.for_total(summary.total.as_deref().unwrap_or(TOTAL));
    // The totals end with those of all the rows.
    let shown = |table: &SummaryTable<'_>, row: Option<usize>, heading: usize, value| {
        let figure = table.headings[heading].figure;
        let of_all = table.totals[table.totals.len() - figures.len() + figure];
        match summary.values[figure].share {
            None => value,
            Some(Share::Total) => share_of(value, of_all),
            Some(Share::Row) => share_of(value, row.map_or(of_all, |row| table.whole(row, figure))),
            Some(Share::Column) => share_of(value, table.totals[heading]),
        }
    };
    for (heading, &ColumnHeading { across: value, figure }) in table.headings.iter().enumerate() {
        let (mut column, kind) = figures[figure].clone();
        let total = shown(&table, None, heading, table.totals[heading]);
        if let Some((period, across_kind)) = across {
            let label = value.map_or(total_label.to_owned(), |value| label(value, period, across_kind, words));
            column = match figures.len() {
                1 => Column { header: Some(label), ..column },
                _ => Column { key: Some(format!("{label} {}", column.field())), ..column.group(label) },
            };
            column.is_no_series = value.is_none();
        }
        column.summary_total =
            summary.total.as_ref().map(|_| Box::new(Cell::bare(typed(total, kind, &mut String::new()))));
        columns.push((column, kind));
    }
    let (depth, keys) = (summary.by.0.len(), unique_keys(&mut columns).within("summary")?);
    table.sort(&sort_order(summary, &names, &columns[depth..]).within("summary")?);
    let count = summary.top.map_or(table.row_count(), |top| table.row_count().min(top as usize));
    let has_own_total = |column: &Column| {
        matches!(column.total, Some(Total::Sum | Total::Average | Total::Count | Total::Min | Total::Max))
    };
    if let (Some(index), true) =
        (block.listed_columns().position(has_own_total), summary.total.is_some() && count < table.row_count())
    {
        let message = "the summary's total is of all its rows, and this one would be of only the `top` ones; give it a \
                       formula of the other totals, as in {\"formula\": \"[[#Totals],[Amount]]*0.1\"}";
        return Err(Error::conflict(message).within(format_args!("columns[{index}].total")));
    }
    let (mut rows, mut batch, mut cells) = (StoredRows::default(), Batch::with_keys(keys), 0);
    for row in 0..count {
        table.prefetch_after(row);
        let keys = table.keys(row).map(|key| if key == Scalar::Blank { Scalar::Text(words.for_blank()) } else { key });
        let own = table.figures(row).map(|(index, value)| (depth + index, shown(&table, Some(row), index, value)));
        for (field, value) in keys.enumerate().chain(own) {
            let value = typed(value, columns[field].1, &mut batch.text);
            batch.push(field as u16, value);
            cells += 1;
        }
        batch.end_row(RowShape::Record, 0);
        if cells >= BATCH_CELLS {
            rows.add(&batch, &engine.spool)?;
            batch.clear();
            cells = 0;
        }
    }
    rows.add(&batch, &engine.spool)?;
    adopt(block, columns.into_iter().map(|(column, _)| column).collect(), styles)?;
    block.totals_label = Some(total_label.to_owned());
    Ok((rows, warnings))
}

pub(super) fn key_column(keys: &GroupKeys, source: &[SourceColumn]) -> Result<(Column, NumberKind)> {
    let SourceColumn { format, kind, .. } = &source[SourceColumn::find(source, &keys.column)?];
    let has_date_format = format.as_ref().is_some_and(|format| format_code::is_temporal(&format_code::stored(format)));
    let (format, kind) = match keys.every {
        None => (format.clone(), *kind),
        Some(_) if !kind.is_date() && !has_date_format => {
            return Err(Error::new(
                Kind::Type,
                format!("`every` groups dates, and the column `{}` has none", excerpt(&keys.column)),
            ));
        }
        Some(Period::Day | Period::Week) => (format.clone().filter(|_| *kind == NumberKind::Date), NumberKind::Date),
        Some(Period::Month | Period::Quarter) => (Some("mmm yyyy".into()), NumberKind::Date),
        Some(Period::Year) => (Some("yyyy".into()), NumberKind::Date),
    };
    Ok((Column { format, is_no_series: true, ..Column::new(&keys.column) }, kind))
}

pub(super) fn figure_column(
    figure: &Figure,
    source: &[SourceColumn],
    styles: &StyleRegistry,
) -> Result<(Column, NumberKind)> {
    let (aggregate, name) = figure.aggregate()?;
    let (format, kind): (Option<NumberFormat>, _) =
        match (aggregate, name.map(|name| SourceColumn::find(source, name).map(|index| &source[index])).transpose()?) {
            _ if figure.share.is_some() => (Some("0.00%".into()), NumberKind::Plain),
            (Aggregate::Count | Aggregate::Distinct, _) | (_, None) => (Some("#,##0".into()), NumberKind::Plain),
            (
                Aggregate::Average,
                Some(SourceColumn { format: None, kind: NumberKind::Plain | NumberKind::Whole, .. }),
            ) => ((styles.number_style == PLAIN).then(|| AVERAGE_FORMAT.into()), NumberKind::Plain),
            (Aggregate::Sum, Some(column)) => (column.format.clone(), result_kind(&Total::Sum, column.kind)),
            (_, Some(column)) => (column.format.clone(), column.kind),
        };
    let header = figure.header.as_deref().or(name).unwrap_or("Count");
    Ok((Column { format: figure.format.clone().or(format), ..Column::new(header) }, kind))
}

/// Refuses what makes no summary. `names` are the headers of the `by` columns and of the figures.
fn check_headers(summary: &Summary, names: &[&str]) -> Result<()> {
    if summary.values.is_empty() && (summary.by.0.is_empty() || !summary.across.0.is_empty()) {
        return Err(Error::invalid(r#"this summary needs `values`, such as [{"header": "Rows", "count": true}]"#));
    }
    match names.iter().enumerate().find(|(index, name)| names[..*index].contains(name)) {
        None => Ok(()),
        Some((_, name)) => Err(Error::conflict(format!(
            "two of its columns are called `{}`; give each its own `header`",
            excerpt(name)
        ))),
    }
}

/// `names` are the headers of the `by` columns and of the figures, and `headed` the columns of the table's headings.
fn sort_order(summary: &Summary, names: &[String], headed: &[(Column, NumberKind)]) -> Result<Vec<(SortBy, bool)>> {
    let find = |name: &str| match names.iter().position(|known| known == name) {
        Some(index) => Some(index.checked_sub(summary.by.0.len()).map_or(SortBy::Key(index), SortBy::Figure)),
        // The label of several figures stands for the first.
        None => {
            headed.iter().position(|(column, _)| column.is_named(name) || column.group.0 == [name]).map(SortBy::Heading)
        }
    };
    let read = |typed: &String| match (find(typed), typed.strip_prefix('-')) {
        (Some(by), _) => Ok((by, false)),
        (None, name) => name.and_then(find).map(|by| (by, true)).ok_or_else(|| {
            let across = headed.iter().filter(|_| !summary.across.0.is_empty()).map(|(column, _)| column.field());
            Error::unknown("header", name.unwrap_or(typed), names.iter().map(String::as_str).chain(across))
        }),
    };
    summary.sort.0.iter().map(read).collect::<Result<_>>().within("sort")
}

/// A figure over text alone is an error, and one that leaves some out gets a warning.
pub(super) fn left_out(summary: &Summary, counts: &[(u64, bool)]) -> Result<Vec<Error>> {
    let figures = summary.values.iter().zip(counts).enumerate().filter(|(_, (_, (count, _)))| *count > 0);
    let report = |(index, (figure, &(count, is_all))): (usize, (&Figure, &(u64, bool)))| {
        let name = excerpt(figure.aggregate()?.1.unwrap_or_default());
        let at = |message| Error::new(Kind::Type, message).within(format_args!("summary.values[{index}]"));
        match is_all {
            true => Err(at(format!("the column `{name}` has text and no numbers; `count` and `distinct` take text"))),
            false => Ok(at(format!(
                "the column `{name}` has values that are no numbers, which are left out: {count} of them"
            ))),
        }
    };
    figures.map(report).collect()
}

/// The header of a cross-tab's column.
fn label(value: Scalar<'_>, period: Option<Period>, kind: NumberKind, words: &Words) -> String {
    match (value, period) {
        (Scalar::Blank, _) => words.for_blank().to_owned(),
        (Scalar::Number(serial), Some(period)) if (1.0..END).contains(&serial) => {
            let (year, month, _) = civil(serial as i64);
            match period {
                Period::Day | Period::Week => to_iso(serial, NumberKind::Date),
                Period::Month => format!("{} {year}", words.for_month(month as usize)),
                Period::Quarter => format!("Q{} {year}", (month + 2) / 3),
                Period::Year => year.to_string(),
            }
        }
        _ => {
            let mut arena = String::new();
            typed(value, kind, &mut arena).to_text(&arena).into_owned()
        }
    }
}

/// A value across may be spelt like another column's header.
fn unique_keys(columns: &mut [(Column, NumberKind)]) -> Result<Vec<String>> {
    if columns.len() > COLUMNS.into() {
        return Err(Error::limit(format!("it would have {} columns, and a sheet has only {COLUMNS}", columns.len())));
    }
    let mut taken = HashSet::default();
    let key = |(column, _): &mut (Column, _)| {
        let mut key = column.field().to_owned();
        while !taken.insert(key.clone()) {
            key.push('_');
        }
        column.key.insert(key).clone()
    };
    Ok(columns.iter_mut().map(key).collect())
}

/// The block's own columns select among the summary's, and win where both say something.
fn adopt(block: &mut Block, own: Vec<Column>, styles: &mut StyleRegistry) -> Result<()> {
    let keeps_all = block.all_columns || block.columns.is_none();
    let (listed, mut own) = (block.columns.get_or_insert_default(), own);
    for (index, ListedColumn(column)) in listed.iter_mut().enumerate() {
        let Some(made) = own.iter().find(|made| made.field() == column.field()) else {
            let unknown = || Error::unknown("summary column", column.field(), own.iter().map(Column::field));
            (!column.needs_values()).then_some(()).ok_or_else(unknown).within(format_args!("columns[{index}]"))?;
            continue;
        };
        let style = column.style.as_ref().and_then(|style| styles.resolve(style).ok()).unwrap_or(PLAIN);
        column.format = column.format.take().or(made.format.clone().filter(|_| styles.get(style).format.is_none()));
        (column.summary_total, column.is_no_series) = (made.summary_total.clone(), made.is_no_series);
    }
    own.retain(|made| keeps_all && !listed.iter().any(|column| column.0.field() == made.field()));
    listed.extend(own.into_iter().map(ListedColumn));
    Ok(())
}
