use super::*;

/// The `val` of each element of this name in the first chart.
fn values<'a>(book: &'a Book, name: &'a str) -> Vec<&'a str> {
    book.xml("xl/charts/chart1.xml")
        .all(name)
        .map(|node| node.attr("val").or(node.attr("formatCode")).unwrap_or(&node.text))
        .collect()
}

#[test]
fn without_y_every_column_of_numbers_is_a_series() {
    let book = book(json!([sales(json!({"charts": [{"type": "column", "x": "Item"}]}))]));
    let series: Vec<_> = values(&book, "c:f").into_iter().filter(|source| !source.contains(':')).collect();
    assert_eq!(series, ["'S'!$D$1", "'S'!$E$1"]);
}

#[test]
fn a_combined_chart_has_a_time_scale_and_short_numbers() {
    let rows: Vec<_> = (1..=12).map(|month| json!([format!("2026-{month:02}-01"), month * 2_000_000, 0.5])).collect();
    let chart = json!({"type": "column", "x": "d", "y": ["a", {"values": "b", "type": "line", "secondary": true}]});
    let columns = json!([{"header": "d", "type": "date"}, {"header": "a", "format": "$#,##0.00"}, "b"]);
    let book = book(json!([{"columns": columns, "rows": rows, "charts": [chart]}]));
    assert_eq!(values(&book, "c:baseTimeUnit"), ["months", "months"]);
    assert_eq!(values(&book, "c:numFmt")[..2], ["mmm yyyy", r##""$"#,##0,,"M";-"$"#,##0,,"M";"$"0"##]);
}

#[test]
fn a_long_series_of_times_is_cached_from_start_to_end() {
    let rows: Vec<_> = (0..60_000).map(|n| json!([46_000.0 + f64::from(n) / 64.0, n])).collect();
    let columns = json!([{"header": "t", "format": "yyyy-mm-dd hh:mm"}, "n"]);
    let book = book(json!([{"columns": columns, "rows": rows, "charts": [{"type": "line", "x": "t", "y": "n"}]}]));
    let cached = values(&book, "c:v");
    assert_eq!((values(&book, "c:scatterStyle").len(), cached.last()), (1, Some(&"59999")));
    assert!(cached.len() < 8100);
}

#[test]
fn axes_labels_colours_and_trends_are_written() {
    let series = json!({"values": "Price", "trend": "linear", "colors": ["red", "blue"], "labels": {"format": "0", "position": "left"}});
    let chart = json!({"type": "scatter", "x": "Units", "y": [series], "lines": true,
                       "x_axis": {"min": 1, "max": 5, "unit": 2, "gridlines": false}, "y_axis": {"log": true, "format": "0.0"}});
    let book = book(json!([sales(json!({"charts": [chart]}))]));
    let found = ["c:trendlineType", "c:dLblPos", "c:min", "c:max", "c:majorUnit", "c:logBase"]
        .map(|name| values(&book, name).concat());
    assert_eq!(found, ["linear", "l", "1", "5", "2", "10"]);
    assert_eq!((values(&book, "c:dPt").len(), values(&book, "c:majorGridlines").len()), (2, 1));
}

#[test]
fn what_excel_would_repair_is_refused() {
    for (keys, message) in [
        (json!({"type": "line", "y": "Units", "labels": {"position": "base"}}), "labels cannot stand there"),
        (json!({"type": "pie", "y": [{"values": "Units", "trend": "linear"}]}), "take no `trend`"),
        (json!({"type": "bar", "y": "Units", "y_axis": {"log": true, "min": 0}}), "ends above 0"),
        (json!({"type": "bar", "x": "Item", "x_axis": {"min": 0}}), "an axis of categories"),
    ] {
        assert_refused(json!([sales(json!({"charts": [keys]}))]), message);
    }
}
