use super::*;

fn sheet_with(chart: Value) -> Value {
    json!({
        "name": "Bob's",
        "title": "Sales",
        "columns": ["Region", {"header": "Revenue", "format": "$#,##0", "total": "sum"}, {"header": "Margin", "format": "0%"}],
        "rows": [["West", 742, 0.3], ["East", null, 0.2], ["North", 391, 0.1]],
        "charts": [chart],
    })
}

fn drawn(chart: Value) -> Node {
    parts(&render_sheet(sheet_with(chart)), "c:chartSpace")[0].clone()
}

#[test]
fn a_column_name_stands_for_its_data_and_its_values_are_cached() {
    let chart = drawn(json!({"type": "column", "x": "Region", "y": "Revenue"}));
    assert_eq!(texts(&chart, "c:f"), ["'Bob''s'!$B$2", "'Bob''s'!$A$3:$A$5", "'Bob''s'!$B$3:$B$5"]);
    assert_eq!(texts(&chart, "c:v"), ["Revenue", "West", "East", "North", "742", "391"]);
    assert_eq!(attrs(chart.all("c:numCache").next().unwrap(), "c:pt", "idx"), ["0", "2"]);
}

#[test]
fn a_range_on_another_sheet_is_cached_whichever_comes_first() {
    let data = json!({"name": "Data", "rows": [["a", 1], ["b", 2]]});
    let board = json!({"charts": [{"type": "pie", "x": "Data!A1:A2", "y": "Data!B1:B2"}]});
    for sheets in [[&data, &board], [&board, &data]] {
        assert_eq!(texts(parts(&render(json!({"sheets": sheets})), "c:chartSpace")[0], "c:v"), ["a", "b", "1", "2"]);
    }
}

#[test]
fn the_cache_of_a_long_column_is_capped() {
    let rows: Vec<_> = (0..50_000).map(|row| [row]).collect();
    let book = render_sheet(json!({"columns": ["a"], "rows": rows, "charts": [{"type": "line", "y": "a"}]}));
    let values = parts(&book, "c:chartSpace")[0].all("c:val").next().unwrap();
    assert_eq!(
        (texts(values, "c:f"), attrs(values, "c:ptCount", "val")),
        (vec!["'Sheet1'!$A$2:$A$50001"], vec!["50000"])
    );
    assert!((100..50_000).contains(&values.all("c:pt").count()));
}

#[test]
fn every_type_writes_the_flags_whose_defaults_vary() {
    for kind in ["column", "bar", "line", "area", "pie", "doughnut", "scatter", "bubble", "radar"] {
        let y = json!({"values": "Revenue", "sizes": (kind == "bubble").then_some("Margin")});
        let chart = drawn(json!({"type": kind, "x": "Margin", "y": y, "legend": true}));
        let is_round = matches!(kind, "pie" | "doughnut");
        let values = |name| attrs(&chart, name, "val").concat();
        assert_eq!(chart.all(&format!("c:{}Chart", kind.replace("column", "bar"))).count(), 1, "{kind}");
        assert_eq!(values("c:delete"), if is_round { "" } else { "00" }, "{kind}");
        assert_eq!(values("c:varyColors"), if is_round { "1" } else { "0" }, "{kind}");
        assert_eq!(values("c:smooth"), if matches!(kind, "line" | "scatter") { "0" } else { "" }, "{kind}");
        assert_eq!([values("c:roundedCorners"), values("c:overlay")], ["0", "00"], "{kind}");
    }
}

#[test]
fn an_untitled_chart_gets_no_made_up_title() {
    let chart = drawn(json!({"type": "line", "y": "Revenue", "title": ""}));
    assert_eq!((chart.all("c:title").count(), attrs(&chart, "c:autoTitleDeleted", "val")), (0, vec!["1"]));
}

#[test]
fn each_axis_has_the_format_of_its_data() {
    let y = json!(["Revenue", {"values": "Margin", "type": "line", "secondary": true}]);
    let chart = drawn(json!({"type": "column", "x": "Region", "y": y}));
    let formats: Vec<_> = chart.all("c:valAx").flat_map(|axis| attrs(axis, "c:numFmt", "formatCode")).collect();
    assert_eq!(formats, ["$#,##0", "0%"]);
}

#[test]
fn charts_without_a_place_cover_neither_the_data_nor_each_other() {
    let chart = json!({"type": "line", "y": "c", "height": 200});
    let book = render_sheet(json!({"columns": ["a", "b", "c"], "rows": [[1, 2, 3]], "charts": [chart, chart]}));
    let numbers = |name| texts(parts(&book, "xdr:wsDr")[0], name).iter().map(|text| text.parse().unwrap()).collect();
    let (columns, rows): (Vec<u32>, Vec<u32>) = (numbers("xdr:col"), numbers("xdr:row"));
    assert!(columns.iter().all(|&column| column >= 3) && rows[1] >= rows[0] + 10, "{columns:?} {rows:?}");
}

#[test]
fn a_chart_of_no_rows_is_valid() {
    let book = render_sheet(json!({"columns": ["a"], "charts": [{"type": "line", "y": "a"}]}));
    assert_eq!(texts(parts(&book, "c:chartSpace")[0], "c:f"), ["'Sheet1'!$A$1", "'Sheet1'!$A$2"]);
}

#[test]
fn unknown_columns_and_sheets_are_refused() {
    assert_sheet_refused(sheet_with(json!({"type": "bar", "y": ["Revenu"]})), &["charts[0].y[0]", "`Revenue`"]);
    assert_sheet_refused(sheet_with(json!({"type": "bar", "y": "Nowhere!A1:A3"})), &["charts[0].y", "Nowhere"]);
}
