//! Whatever a spec can say, a program can too, and gets the same workbook.

use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::{Value, json};
use xlsxgen::*;

use crate::common::assert_valid;

const PIXEL: &[u8] = b"GIF89a\x01\0\x01\0\x80\0\0\0\0\0\xff\xff\xff,\0\0\0\0\x01\0\x01\0\0\x02\x02D\x01\0;";

#[track_caller]
fn assert_same(spec: Value, build: impl FnOnce(&mut Workbook<Vec<u8>>) -> Result<()>) {
    let rendered = Render::new().run(spec.to_string().as_bytes(), Vec::new()).unwrap();
    let mut book = Workbook::new(Vec::new());
    build(&mut book).unwrap();
    let built = book.finish().unwrap();
    let (expected, found) = (assert_valid(&rendered.output), assert_valid(&built.output));
    assert_eq!(found.part_names(), expected.part_names());
    for part in expected.part_names() {
        assert_eq!(String::from_utf8_lossy(found.bytes(part)), String::from_utf8_lossy(expected.bytes(part)), "{part}");
    }
    assert!(built.output == rendered.output, "the archives differ");
    assert_eq!(built.warnings.len(), rendered.warnings.len());
}

/// For a sheet that has the keys of `design`, and a small block.
#[track_caller]
fn assert_same_sheet(mut design: Value, sheet: Sheet) {
    design["columns"] = json!(["k", "a", "b"]);
    design["rows"] = json!([["x", 1, 2], ["y", 3, 4]]);
    assert_same(json!({"sheets": [design]}), |book| {
        let mut sheet = book.sheet(sheet)?;
        sheet.block(Block::new().columns(["k", "a", "b"]))?;
        sheet.serialize(&("x", 1, 2))?;
        sheet.row([Cell::from("y"), 3.into(), 4.into()])
    });
}

#[test]
fn the_workbook() {
    let spec = json!({
        "styles": {"head": {"fill": "navy"}},
        "names": {"Rate": "Data!$A$2"},
        "properties": {"title": "t", "subject": "s", "author": "a", "company": "c", "keywords": "k", "comments": "m",
                       "created": "2026-10-02T10:00:00Z"},
        "sheets": [
            {"name": "Data", "hidden": true, "header_style": "head", "rows": [{"n": 1}, {"n": 2}]},
            {"name": "View", "active": true, "charts": [{"type": "pie", "y": "Data!A2:A3"}]},
        ],
    });
    assert_same(spec, |book| {
        book.name_style("head", Style::new().fill("navy"))?;
        book.define_name("Rate", "Data!$A$2")?;
        let about = Properties::new().title("t").subject("s").author("a").company("c").keywords("k").comments("m");
        book.properties(about.created("2026-10-02T10:00:00Z"))?;
        let view = Sheet::new("View").active(true).chart(Chart::new(ChartType::Pie).y("Data!A2:A3"));
        book.announce(&view);
        let mut data = book.sheet(Sheet::new("Data").hidden(true))?;
        data.block(Block::new().header_style("head"))?;
        (1..=2).try_for_each(|n| data.serialize(&json!({"n": n})))?;
        book.sheet(view).map(drop)
    });
}

#[test]
fn views_and_protection() {
    assert_same_sheet(
        json!({"style": {"size": 9}, "freeze": "B2", "autofit": false, "tab_color": "#f00", "gridlines": false,
               "zoom": 80, "right_to_left": true, "protect": {"password": "p", "allow": ["sort", "filter"]}}),
        (Sheet::default().style(Style::new().size(9.0)).freeze("B2").autofit(false).tab_color("#f00"))
            .gridlines(false)
            .zoom(80)
            .right_to_left(true)
            .protect(Protection::new().password("p").allow([Permission::Sort, Permission::Filter])),
    );
}

#[test]
fn printing() {
    let design = json!({"print": {
        "landscape": true, "paper": "a4", "fit_width": 1, "fit_height": 2, "center": true, "gridlines": true,
        "margins": {"top": 1, "right": 2, "bottom": 1.5, "left": 0.5, "header": 0.1, "footer": 0.2},
        "area": "A1:C3", "repeat_header": true, "header": {"left": "l", "right": "r"}, "footer": "{page}",
    }});
    let print = Print::new().landscape(true).paper("a4").fit_width(1).fit_height(2).center(true).gridlines(true);
    let print = print.text_margins(0.1, 0.2).margins(1.0, 2.0, 1.5, 0.5).area("A1:C3").repeat_header(true);
    assert_same_sheet(design, Sheet::default().print(print.header(PageText::new("l", "", "r")).footer("{page}")));
    let print = Print::new().scale(90).break_at("3").break_at("B");
    assert_same_sheet(json!({"print": {"scale": 90, "breaks": [3, "B"]}}), Sheet::default().print(print));
}

#[test]
fn ranges_and_single_cells() {
    let design = json!({"cells": {"E1": "note"}, "ranges": [
        {"range": "E1:G1", "merge": true, "style": {"bold": true}, "height": 30},
        {"range": "I:J", "width": 4, "hidden": true, "outline": 2},
        {"range": "A1:C3", "filter": true},
    ]});
    let sheet = (Sheet::default().cell("E1", "note"))
        .range(Range::new("E1:G1").merge(true).style(Style::new().bold(true)).height(30))
        .range(Range::new("I:J").width(4).hidden(true).outline(2))
        .range(Range::new("A1:C3").filter(true));
    assert_same_sheet(design, sheet);
}

#[test]
fn conditional_formats() {
    let (style, red) = (json!({"color": "red"}), || Style::new().color("red"));
    for (keys, rule) in [
        (json!({"when": ">= 2", "style": style}), Conditional::when(">= 2", red())),
        (json!({"between": [1, 2.5], "style": style}), Conditional::between(1, 2.5, red())),
        (json!({"contains": "x", "style": style}), Conditional::contains("x", red())),
        (json!({"top": 1, "style": style}), Conditional::top(1, red())),
        (json!({"bottom": 1, "style": style}), Conditional::bottom(1, red())),
        (json!({"duplicates": true, "style": style}), Conditional::duplicates(red())),
        (json!({"duplicates": false, "style": style}), Conditional::unique(red())),
        (json!({"formula": "B2>C2", "style": style}), Conditional::formula("B2>C2", red())),
        (json!({"scale": ["red", "green"]}), Conditional::scale(["red", "green"])),
        (json!({"bar": {"theme": 4, "tint": 0.5}}), Conditional::bar(Color::theme(4, 0.5))),
        (json!({"icons": "3Arrows"}), Conditional::icons("3Arrows")),
    ] {
        let design = json!({"ranges": [{"range": "B2:B3", "conditional": [keys]}]});
        assert_same_sheet(design, Sheet::default().range(Range::new("B2:B3").conditional(rule)));
    }
}

#[test]
fn validation() {
    let worded = Validation::any().prompt("p").prompt_title("P");
    for (keys, rule) in [
        (json!({"prompt": "p", "prompt_title": "P"}), worded),
        (json!({"list": ["a"], "error": "e", "error_title": "E"}), Validation::list(["a"]).error("e").error_title("E")),
        (json!({"list": "A2:A3"}), Validation::list_from("A2:A3")),
        (json!({"type": "integer", "min": 1, "max": 9}), Validation::integer().min(1).max(9)),
        (json!({"type": "number", "min": 0.5}), Validation::number().min(0.5)),
        (json!({"type": "date", "max": "2026-10-02"}), Validation::date().max("2026-10-02")),
        (json!({"type": "time", "min": "08:00"}), Validation::time().min("08:00")),
        (json!({"type": "length", "max": 5}), Validation::length().max(5)),
        (json!({"formula": "B2>0"}), Validation::formula("B2>0")),
    ] {
        let design = json!({"ranges": [{"range": "B2:B3", "validate": keys}]});
        assert_same_sheet(design, Sheet::default().range(Range::new("B2:B3").validate(rule)));
    }
}

#[test]
fn charts_and_images() {
    let design = json!({
        "charts": [
            {"type": "column", "x": "k", "at": "F2", "title": "t", "x_title": "x", "y_title": "y", "y2_title": "z",
             "y": ["a", {"values": "b", "name": "n", "color": "red", "type": "line", "secondary": true}],
             "y_min": 0, "y_max": 1, "stacked": "percent", "legend": "right", "labels": true, "width": 400, "height": 300},
            {"type": "bubble", "x": "a", "y": {"values": "b", "sizes": "a"}},
        ],
        "images": [{"base64": BASE64_STANDARD.encode(PIXEL), "at": "A9", "width": 20, "height": 10, "alt": "dot"}],
    });
    let line = Series::new("b").name("n").color("red").kind(ChartType::Line).secondary(true);
    let chart = Chart::new(ChartType::Column).x("k").y("a").y(line).at("F2").title("t").x_title("x").y_title("y");
    let chart = chart.y2_title("z").y_min(0.0).y_max(1.0).stacked(Stacking::Percent).legend(Legend::Right);
    let sheet = (Sheet::default().chart(chart.labels(true).width(400).height(300)))
        .chart(Chart::new(ChartType::Bubble).x("a").y(Series::new("b").sizes("a")))
        .image(Image::new(PIXEL).at("A9").width(20).height(10).alt("dot"));
    assert_same_sheet(design, sheet);
}

#[test]
fn styles() {
    let keys = json!([
        {"font": "Arial", "size": 14, "bold": true, "italic": true, "strike": true, "outline": true, "shadow": true,
         "underline": "double", "script": "super", "color": {"indexed": 12}, "format": 4},
        {"align": "right", "valign": "top", "wrap": true, "shrink": true, "indent": 2, "rotation": 45,
         "locked": false, "hide_formula": true, "border": "thin"},
        {"fill": {"pattern": "darkGrid", "color": "red", "background": "blue"},
         "border": {"top": {"style": "thick", "color": "red"}, "diagonal": "hair"}},
    ]);
    let font = Style::new().font("Arial").size(14.0).bold(true).italic(true).strike(true).outline(true).shadow(true);
    let font = font.underline(Underline::Double).script(Script::Super).color(Color::indexed(12));
    let place = Style::new().align(Align::Right).valign(VerticalAlign::Top).wrap(true).shrink(true).indent(2);
    let layers = vec![
        font.format(NumberFormat::Builtin(4)),
        place.rotation(Rotation::Degrees(45)).locked(false).hide_formula(true).border(LineStyle::Thin),
        (Style::new().fill(Fill::new(Pattern::DarkGrid).color("red").background("blue")))
            .border(Border::new().top(Line::new(LineStyle::Thick, "red")).diagonal(LineStyle::Hair)),
    ];
    assert_same_sheet(json!({"style": keys}), Sheet::default().style(layers));
}

#[test]
fn cells() {
    let row = json!([
        {"value": 1.5, "format": "0.00"},
        {"value": "2026-10-02", "type": "date"},
        {"value": "PT36H", "type": "duration"},
        {"value": 3, "formula": "A1*2", "style": {"bold": true}},
        {"formula": "A1:A2*2", "array": "E1:E2"},
        {"value": "top", "link": "#Sheet1!A1", "note": {"text": "n", "author": "a"}},
        {"rich": [{"text": "a"}, {"text": "b", "style": {"italic": true}}]},
    ]);
    assert_same(json!({"sheets": [{"rows": [row]}]}), |book| {
        book.sheet(Sheet::default())?.row([
            Cell::from(1.5).format("0.00"),
            Cell::date(2026, 10, 2),
            Cell::from("PT36H").kind(Type::Duration),
            Cell::from(3).formula("A1*2").style(Style::new().bold(true)),
            Cell::empty().formula("A1:A2*2").array("E1:E2"),
            Cell::from("top").link("#Sheet1!A1").note(Note::from("n").author("a")),
            Cell::rich([Run::new("a"), Run::new("b").style(Style::new().italic(true))]),
        ])
    });
}

#[test]
fn columns_of_a_split_block() {
    let rows =
        [json!({"to": {"region": "W"}, "Net": 1, "Day": "2026-10-02"}), json!({"to": {"region": "E"}, "Net": 2})];
    let design = json!({
        "at": "B2", "title": "Sales", "stripe": {"fill": "#eee"}, "filter": true, "freeze": true,
        "split_by": "Region", "overflow": "error", "rows": rows,
        "columns": [
            {"header": "Region", "key": "to.region", "width": 12, "total": {"label": "All"}},
            {"header": "Day", "type": "date", "hidden": true, "header_style": {"italic": true}},
            {"header": "Net", "format": "0.0", "group": ["Money", "Ours"], "total": "sum", "validate": {"list": [1, 2]}},
            {"header": "Tax", "formula": "[@Net]/5", "style": {"italic": true}, "conditional": [{"bar": "red"}]},
        ],
    });
    assert_same(json!({"sheets": [design]}), |book| {
        let italic = || Style::new().italic(true);
        let net = Column::new("Net").format("0.0").group("Money").group("Ours").total(Total::Sum);
        let block = Block::new().at("B2").title("Sales").stripe(Style::new().fill("#eee")).filter(true).columns([
            Column::new("Region").key("to.region").width(12).total(Total::Label("All".into())),
            Column::new("Day").kind(Type::Date).hidden(true).header_style(italic()),
            net.validate(Validation::list([1, 2])),
            Column::new("Tax").formula("[@Net]/5").style(italic()).conditional(Conditional::bar("red")),
        ]);
        let mut sheet = book.sheet(Sheet::default().freeze(true))?;
        sheet.block(block.split_by("Region").overflow(Overflow::Error))?;
        rows.iter().try_for_each(|row| sheet.serialize(row))
    });
}

#[test]
fn blocks_side_by_side_and_one_under_another() {
    let blocks = json!([
        {"columns": ["a"], "rows": [[1]], "table": {"name": "Small", "style": "Light1"}},
        {"at": "D1", "columns": ["b"], "rows": [[2], [3], [4]]},
        {"columns": ["c"], "header": false, "rows": [[5]]},
    ]);
    assert_same(json!({"sheets": [{"blocks": blocks}]}), |book| {
        let mut sheet = book.sheet(Sheet::default())?;
        sheet.block(Block::new().column("a").table(Table::new().name("Small").style("Light1")).hold(true))?;
        sheet.row([1])?;
        sheet.block(Block::new().at("D1").column("b"))?;
        (2..=4).try_for_each(|n| sheet.row([n]))?;
        sheet.block(Block::new().column("c").header(false))?;
        sheet.row([5])
    });
}
