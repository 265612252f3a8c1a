use serde_json::{Value, json};

use super::*;
use crate::error::Error;

fn resolve(name: &str) -> Result<ChartData> {
    let text = |text: &str| Point::Text(text.into());
    let (points, format) = match name {
        "Region" => ([text("West"), Point::Number(7.0)], None),
        "Sales" => ([Point::Number(1.5), text("n/a")], Some("$0")),
        "Share" => ([0.25, 0.75].map(Point::Number), Some("0.0%")),
        "Day" => ([46000.0, 46031.0].map(Point::Number), Some("yyyy-mm-dd")),
        "Moment" => ([46000.25, 46000.5].map(Point::Number), Some("hh:mm")),
        _ => return Err(Error::unknown("column", name, [])),
    };
    Ok(ChartData {
        reference: format!("{name}!A2:A4"),
        count: 3,
        points: [0, 2].into_iter().zip(points).collect(),
        format: format.map(str::to_owned),
        outer_levels: Vec::new(),
        is_date: matches!(name, "Day" | "Moment"),
        name: Some((Some(format!("{name}!A1")), name.to_owned())),
    })
}

fn written(chart: Value) -> Result<String> {
    part(&serde_json::from_value(chart).unwrap(), None, &resolve)
        .map(|part| String::from_utf8(part).unwrap().replace("c:", ""))
}

#[test]
fn caches_hold_text_only_for_categories() {
    let xml = written(json!({"type": "column", "x": "Region", "y": "Sales"})).unwrap();
    assert!(xml.contains(r#"<ptCount val="3"/><pt idx="0"><v>West</v></pt><pt idx="2"><v>7</v></pt></strCache>"#));
    assert!(xml.contains(r#"$0</formatCode><ptCount val="3"/><pt idx="0"><v>1.5</v></pt></numCache>"#));
}

#[test]
fn one_series_has_a_title_and_several_a_legend() {
    let one = written(json!({"type": "line", "y": "Sales"})).unwrap();
    assert!(one.contains("<a:t>Sales</a:t>") && !one.contains("<legend>"));
    let two = written(json!({"type": "line", "y": ["Sales", "Share"]})).unwrap();
    assert!(two.contains(r#"<chart><autoTitleDeleted val="1"/>"#) && two.contains(r#""b"/><overlay val="0"/>"#));
}

#[test]
fn a_combined_chart_stacks_only_its_own_type() {
    let y = json!([{"values": "Share", "type": "line", "secondary": true}, "Sales", "Sales"]);
    let xml = written(json!({"type": "column", "y": y, "stacked": true})).unwrap();
    let (columns, rest) = xml.split_once("<lineChart>").unwrap();
    assert!(columns.contains(r#"<grouping val="stacked"/>"#) && columns.matches("<ser>").count() == 2);
    assert!(rest.starts_with(r#"<grouping val="standard"/>"#) && rest.contains(r#"<axId val="4"/></lineChart>"#));
    let second_axis = rest.rsplit_once("<valAx>").unwrap().1;
    assert!(second_axis.contains(r#"formatCode="0.0%""#) && second_axis.contains(r#"<crosses val="max"/>"#));
}

#[test]
fn whole_days_get_a_date_axis() {
    for (kind, x, expected) in [("line", "Day", true), ("line", "Moment", false), ("column", "Day", true)] {
        assert_eq!(written(json!({"type": kind, "x": x, "y": "Share"})).unwrap().contains("<dateAx>"), expected);
    }
}

#[test]
fn errors_name_their_key() {
    for (chart, path) in [
        (json!({"type": "line", "y": []}), "y"),
        (json!({"type": "line", "y": "Sales", "x": "Nothing"}), "x"),
        (json!({"type": "line", "y": ["Sales", "Nothing"]}), "y[1]"),
        (json!({"type": "line", "y": {"values": "Sales", "secondary": true}}), "y"),
        (json!({"type": "line", "y": {"values": "Sales", "color": "gren"}}), "y[0].color"),
        (json!({"type": "line", "y": "Sales", "y_axis": {"min": 2, "max": 1}}), "y_axis.min"),
        (json!({"type": "line", "y": "Sales", "height": 0}), "height"),
        (json!({"type": "line", "y": "Sales", "title": "a".repeat(256)}), "title"),
        (json!({"type": "bar", "y": {"values": "Sales", "type": "line"}}), "y[0].type"),
        (json!({"type": "pie", "y": ["Sales", "Share"]}), "y"),
        (json!({"type": "pie", "y": "Sales", "x_title": "a"}), "x_title"),
        (json!({"type": "scatter", "y": "Sales", "stacked": true}), "stacked"),
        (json!({"type": "bubble", "y": "Sales"}), "y[0]"),
    ] {
        assert_eq!(written(chart).unwrap_err().location().path.as_deref(), Some(path));
    }
}
