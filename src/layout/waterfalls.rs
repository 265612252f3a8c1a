//! A waterfall is stacked columns, whose lowest is not drawn. Their lengths are formulas on a hidden sheet, so that the
//! chart follows its cells.

use super::Layout;
use super::chart_values::SeriesCells;
use super::charts::LocatedChart;
use crate::error::{Error, Result, Within};
use crate::model::cell::Cell;
use crate::model::chart::{Chart, ChartType, Legend, Series, SeriesList, Stacking};
use crate::model::color::Color;
use crate::model::limits::{STEPS, check_range};
use crate::model::reference::{Area, Place};
use crate::model::sheet::Sheet;

/// For totals, rises and falls.
const COLORS: [&str; 3] = ["#2F6DB5", "#2A9D8F", "#D1495B"];

/// Each column's header and formula. A step goes from B to C; one that crosses the axis has a part on each side.
const COLUMNS: [(&str, &str); 11] = [
    ("Is a total", "{is_total}"),
    ("From", "IF(A{row},0,N(C{row-1}))"),
    ("To", "IF(AND(A{row},NOT(ISNUMBER({value}))),N(C{row-1}),B{row}+N({value}))"),
    ("Base", "MAX(MIN(B{row},C{row}),0)+MIN(MAX(B{row},C{row}),0)"),
    ("Total", "IF(A{row},C{row},0)"),
    ("Rise", "IF(A{row},0,MAX(MAX(C{row},0)-MAX(B{row},0),0))"),
    ("Fall", "IF(A{row},0,MAX(MAX(B{row},0)-MAX(C{row},0),0))"),
    ("Rise", "IF(A{row},0,MIN(MIN(B{row},0)-MIN(C{row},0),0))"),
    ("Fall", "IF(A{row},0,MIN(MIN(C{row},0)-MIN(B{row},0),0))"),
    ("Top", "MAX(B{row},C{row})"),
    ("Step", "C{row}-B{row}"),
];

impl Layout {
    /// Turns each waterfall into a chart of a hidden sheet.
    pub(super) fn write_waterfalls(&mut self, charts: &mut [LocatedChart]) -> Result<()> {
        for located in charts.iter_mut().filter(|located| located.chart.kind == ChartType::Waterfall) {
            let name = self.objects.names.derived_sheet("Waterfall");
            let sheet = steps(located, &name, self.writer.engine.sheets().len()).within(&located.origin)?;
            let placeholders = std::mem::take(&mut self.placeholders);
            self.start_sheet(sheet, String::new(), true).and_then(|()| self.end_sheet()).within(&located.origin)?;
            self.placeholders = placeholders;
        }
        Ok(())
    }
}

/// The sheet that is to have this name and index, which `located` then plots.
fn steps(located: &mut LocatedChart, name: &str, index: usize) -> Result<Sheet> {
    let LocatedChart { chart, series, totals, .. } = located;
    let [Series(given)] = &chart.y.0[..] else {
        return Err(Error::invalid("a waterfall shows one series; name it").within("y"));
    };
    if given.kind.is_some()
        || given.secondary
        || given.trend.is_some()
        || given.color.is_some()
        || chart.stacked.is_some()
    {
        return Err(Error::invalid(
            "a waterfall's series takes only `name`, `labels` and `colors`, and is stacked anyway",
        ));
    }
    let values = series[&given.values].as_ref().map_err(Error::clone).within("y")?;
    let labels = chart.categories().map(|x| series[x].as_ref().map_err(Error::clone)).transpose().within("x")?;
    let count = values.area.cell_count();
    check_range("the number of a waterfall's steps", count, 1..=STEPS).within("y")?;
    if labels.map_or(!chart.totals.0.is_empty(), |labels| labels.area.cell_count() != count) {
        return Err(Error::invalid("this waterfall needs a category for each step").within("x"));
    }
    let shown = given.labels.as_ref().or(chart.labels.as_ref()).map(|labels| labels.0.clone());
    let format =
        shown.clone().flatten().and_then(|keys| keys.format).or(values.format.clone()).unwrap_or("#,##0".into());
    let mut sheet = Sheet::new(name).hidden(true);
    for (column, (header, formula)) in (0..).zip(COLUMNS) {
        sheet = sheet.cell(Place::new(0, column).to_string(), header);
        for step in 0..count as u32 {
            let is_it =
                |total: &String| Some(format!("{}&\"\"=\"{}\"", labels?.cell(step), total.replace('"', "\"\"")));
            let tests: Vec<String> = chart.totals.0.iter().filter_map(is_it).chain(["FALSE".to_owned()]).collect();
            let formula = match column {
                0 => format!("OR({})", tests.join(",")),
                _ => formula.replace("{value}", &values.cell(step)),
            };
            sheet = sheet
                .cell(Place::new(step + 1, column).to_string(), Cell::empty().formula(formula).format(format.clone()));
        }
    }
    let title = given.name.clone().or(values.header.clone().map(|(_, text)| text));
    let mut source = |column: u16| {
        let area = Area::new(Place::new(1, column), Place::new(count as u32, column));
        series.insert(format!("\0step {column}"), Ok(SeriesCells::new(index, name.to_owned(), area)));
        format!("\0step {column}")
    };
    let color = |index: usize| given.colors.get(index).cloned().unwrap_or(Color::from(COLORS[index]));
    let colors = ["none".into(), color(0), color(1), color(2), color(1), color(2)];
    let mut drawn: Vec<Series> =
        (3..).zip(colors).map(|(column, color)| Series::new(source(column)).color(color)).collect();
    if shown.is_none_or(|keys| keys.is_some()) {
        let mut tops = Series::new(source(9)).kind(ChartType::Line).color("none");
        tops.0.captions = Some(source(10));
        drawn.push(tops);
    }
    *totals = std::mem::take(&mut chart.totals.0);
    *chart = Chart {
        kind: ChartType::Column,
        y: SeriesList(drawn),
        stacked: Some(Stacking::Values),
        labels: None,
        legend: chart.legend.or(Some(Legend::None)),
        title: chart.title.clone().or(title),
        ..chart.clone()
    };
    Ok(sheet)
}
