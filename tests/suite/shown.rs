//! Right values that a format or an axis could still show wrongly.

use serde_json::json;

use crate::common::render;

#[test]
fn a_format_in_another_spelling_is_stored_in_excels() {
    for (typed, stored) in [("#.##0,00 €", "#,##0.00 €"), ("0,00 EUR", "0.00 \"EUR\""), ("%.3f", "0.000")] {
        let book = render(json!({"sheets": [{"rows": [[{"value": 1925.98, "format": typed}]]}]}));
        assert_eq!(book.style("Sheet1", "A1").format, stored);
    }
}

#[test]
fn each_bar_has_a_place_of_its_own() {
    for (days, unit) in [
        (&["2026-01-01", "2026-01-31", "2026-02-28"][..], Some("days")),
        (&["2026-01-01", "2026-03-31", "2026-01-31"], Some("days")),
        (&["2026-01-31", "2026-02-28", "2026-03-31"], Some("months")),
        (&["2024-01-01", "2024-12-31", "2025-12-31"], Some("months")),
        (&["2026-01-05", "2026-01-05", "2026-01-06"], None),
    ] {
        let rows: Vec<_> = days.iter().map(|day| json!([day, 1])).collect();
        let (columns, charts) = (json!([{"header": "d", "type": "date"}, "v"]), json!([{"type": "column", "x": "d"}]));
        let book = render(json!({"sheets": [{"columns": columns, "rows": rows, "charts": charts}]}));
        let base = book.xml("xl/charts/chart1.xml").all("c:baseTimeUnit").next();
        assert_eq!(base.and_then(|base| base.attr("val")), unit, "{days:?}");
    }
}
