//! Makes a pivot table of a summary's groups: its fields, its lines on both axes, and the cells that Excel would draw.

mod cells;
mod fields;

use self::cells::PivotCells;
use self::fields::{Fields, SumUp};
use super::PlannedBlock;
use super::summaries::SummedGroups;
use super::summary_block::{figure_column, left_out};
use crate::engine::pivot::{DataField, FieldSort, PivotTable, TopItems};
use crate::engine::sheet_parts::table::built_in_style;
use crate::error::{Error, Result, Within, excerpt};
use crate::layout::{Layout, PendingPivot};
use crate::model::block::{Block, Overflow, TOTAL};
use crate::model::limits::{NAME, PIVOT_FIELDS, PIVOT_LEVELS, check_length};
use crate::model::names::are_same;
use crate::model::pivot::PivotLayout;
use crate::model::summary::{Figure, Period, Summary};
use crate::pivot::{Captions, Crossings, Drawing};
use crate::steps::StoredRows;
use crate::summary::{Aggregate, Tally};

const DEFAULT_STYLE: &str = "Light16";

/// Refuses what a pivot table has no form for. Paths start at the block.
pub(super) fn check(summary: &Summary, block: &Block) -> Result<()> {
    let is_distinct = |figure: &Figure| figure.distinct.is_some();
    let of_summary = [
        ("of", summary.source().is_none(), "a pivot table needs its rows on a sheet; name that"),
        ("where", summary.condition.is_some(), "a pivot table takes no `where`; give that to its rows"),
        ("values", summary.values.is_empty(), r#"a pivot table needs `values`, such as [{"count": true}]"#),
        ("values", summary.values.iter().any(is_distinct), "a pivot table cannot count `distinct` values"),
        ("values", summary.conditions().next().is_some(), "a pivot table's figure takes no `where`"),
        ("by", summary.keys().any(|keys| keys.every == Some(Period::Week)), "a pivot table cannot group by weeks"),
    ];
    if let Some((key, _, why)) = of_summary.into_iter().find(|&(_, is_wrong, _)| is_wrong) {
        return Err(Error::conflict(why).within(key).within("summary"));
    }
    let pivot = summary.pivot.clone().unwrap_or_default();
    let counts = [
        ("values", summary.values.len(), PIVOT_FIELDS),
        ("pivot.filters", pivot.filters.0.len(), PIVOT_FIELDS),
        ("by", summary.by.0.len(), PIVOT_LEVELS),
        ("across", summary.across.0.len(), PIVOT_LEVELS),
    ];
    if let Some((key, _, most)) = counts.into_iter().find(|&(_, count, most)| count > most) {
        return Err(Error::limit(format!("a pivot table has at most {most} of these")).within(key).within("summary"));
    }
    let of_block = [
        ("columns", block.columns.is_some()),
        ("table", block.table.is_some()),
        ("filter", block.filter.has_buttons == Some(true)),
        ("row_height", block.row_height.is_some()),
        ("collapsed", block.collapsed),
        ("where", block.condition.is_some()),
        ("sort", !block.sort.0.is_empty()),
        ("subtotal_by", !block.subtotal_by.0.is_empty()),
        ("split_by", block.split_by.column().is_some()),
        ("footer", !block.footer.is_empty()),
        ("blank_rows", block.blank_rows.is_some()),
        ("conditional", !block.conditional.is_empty()),
        ("stripe", block.stripe.is_some()),
        ("header", block.header == Some(false)),
    ];
    let refusal = |key| Error::conflict("Excel draws a pivot table anew, so it cannot have this").within(key);
    of_block.into_iter().find(|&(_, is_given)| is_given).map_or(Ok(()), |(key, _)| Err(refusal(key)))
}

/// Returns the block's rows, and warnings. `sum_up` sums up the same source once more. Paths start at the block.
pub(super) fn arrange(
    summary: &Summary,
    found: &SummedGroups,
    PlannedBlock { block, origin, .. }: &mut PlannedBlock,
    sum_up: SumUp<'_>,
    layout: &mut Layout,
) -> Result<(StoredRows, Vec<Error>)> {
    let (pivot, groups) = (summary.pivot.clone().unwrap_or_default(), &found.groups);
    let mut wholes = vec![Tally::default(); summary.values.len()];
    for group in 0..groups.len() {
        wholes.iter_mut().zip(groups.tallies(group)).for_each(|(whole, own)| whole.merge(own));
    }
    let mut fields = Fields::new(summary, found, sum_up, layout).within("summary")?;
    let (mut data, mut formats) = (Vec::<DataField>::new(), Vec::new());
    for (index, figure) in summary.values.iter().enumerate() {
        let (column, kind) = figure_column(figure, &found.columns, &layout.writer.styles)?;
        let format = column.format.or_else(|| kind.format().map(|format| format.into_owned().into()));
        let mut data_field = || {
            let (aggregate, name) = figure.aggregate()?;
            let field = fields.of_figure(name, summary, found, &wholes)?;
            let name = data_name(figure, aggregate, name.map(|_| &*fields.all[field].name), found)?;
            if data.iter().any(|other| are_same(&other.name, &name)) {
                return Err(Error::conflict(format!(
                    "two figures are called `{}`; give each its own `header`",
                    excerpt(&name)
                )));
            }
            let format = layout.writer.styles.format_id(format.as_ref())?;
            Ok(DataField { name, field, function: function(aggregate), share: figure.share, format })
        };
        let own = data_field().within(format_args!("summary.values[{index}]"))?;
        data.push(own);
        formats.push((format, kind));
    }
    let aggregates: Vec<Aggregate> = found.summing.grouping.figures.iter().map(|figure| figure.aggregate).collect();
    let warnings =
        left_out(summary, &Vec::from_iter(wholes.iter().zip(&aggregates).map(|(all, &own)| all.left_out(own))))?;
    fields.sort(summary, &data).within("summary.sort")?;
    let top = top_items(summary, &fields).within("summary.top")?;
    let axes = [&fields.row_levels[..], &fields.column_levels[..]];
    let crossings = Crossings::new(&fields.all, axes, groups, (0..groups.len()).collect(), aggregates, top);

    let (has_totals, is_compact) = (summary.total.is_some(), pivot.layout == PivotLayout::Compact);
    let totals = axes.map(|levels| vec![has_totals; levels.len()]);
    let families = [("Light", 28), ("Medium", 28), ("Dark", 28)];
    let style = built_in_style("PivotStyle", families, pivot.style.as_deref().unwrap_or(DEFAULT_STYLE));
    let total_label = summary
        .total
        .as_deref()
        .map(|label| layout.writer.engine.contents.words.for_total(label))
        .filter(|label| *label != TOTAL)
        .map(str::to_owned);
    total_label.iter().try_for_each(|label| check_length("a label", label, NAME)).within("summary.total")?;
    let mut table = PivotTable {
        name: format!("PivotTable{}", layout.objects.pivots.len() + 1),
        style: style.within("summary.pivot.style")?,
        row_fields: fields.row_levels.iter().map(|level| level.field).collect(),
        column_fields: fields.column_levels.iter().map(|level| level.field).collect(),
        page_fields: fields.pages,
        fields: fields.all,
        data,
        top,
        is_compact,
        has_totals,
        total_label,
        ..PivotTable::default()
    };
    let kinds = fields.shown.iter().map(|&(_, kind)| kind).collect();
    let drawing = Drawing::new(&table, crossings, totals, kinds, Captions::USUAL);
    let cells = PivotCells { drawing: &drawing, formats: &formats, shown: &fields.shown };
    let (stored, plot) = (cells.stored(block, pivot.style.is_none(), &layout.writer.engine.spool)?, cells.plot());
    [table.rows, table.columns] =
        [drawing.rows, drawing.columns].map(|lines| lines.into_iter().map(|(line, _)| line).collect());
    let (source, origin) = (summary.source().unwrap_or_default().to_owned(), origin.clone());
    let figures =
        summary.values.iter().map(|figure| figure.header.clone().or_else(|| Some(figure.aggregate().ok()?.1?.into())));
    let pending = PendingPivot { origin, source, table, slicers: fields.sliced, plot, figures: figures.collect() };
    layout.objects.pivots.push(pending);
    (block.header, block.overflow) = (Some(false), Overflow::Error);
    Ok((stored, warnings))
}

fn function(aggregate: Aggregate) -> &'static str {
    match aggregate {
        Aggregate::Sum => "Sum",
        Aggregate::Average => "Average",
        Aggregate::Min => "Min",
        Aggregate::Max => "Max",
        Aggregate::Count | Aggregate::Distinct => "Count",
    }
}

/// Excel takes no figure that is called as a column is, so such a header gets a space after it.
fn data_name(figure: &Figure, aggregate: Aggregate, column: Option<&str>, found: &SummedGroups) -> Result<String> {
    let usual = || column.map_or("Count".to_owned(), |column| format!("{} of {column}", function(aggregate)));
    let name = figure.header.clone().filter(|header| !header.is_empty()).unwrap_or_else(usual);
    let is_taken = found.columns.iter().any(|column| are_same(&column.names[1], &name));
    let name = if is_taken { name + " " } else { name };
    check_length("a figure's header", &name, NAME).map(|()| name)
}

fn top_items(summary: &Summary, fields: &Fields) -> Result<Option<TopItems>> {
    let Some(count) = summary.top else { return Ok(None) };
    match fields.row_levels.iter().map(|level| fields.all[level.field].sort).collect::<Vec<_>>()[..] {
        [FieldSort::ByFigure { figure, descends }] if count > 0 => Ok(Some(TopItems { count, figure, descends })),
        _ => Err(Error::conflict(
            "a pivot table keeps the `top` of one `by` column that is sorted by a figure, and at least 1",
        )),
    }
}
