//! The calls that the manual's page on Rust shows, which every release keeps.

use std::error::Error as _;
use std::io::{self, Write};

use xlsxgen::{
    Block, Calculate, Cell, Chart, ChartType, Compression, Error, Figure, Files, Formats, Input, Kind, Options,
    Properties, Render, Settings, Sheet, Style, Summary, Total, Type, Workbook,
};

use crate::common::{Scratch, assert_valid};

#[test]
fn the_names_on_the_page_work() -> xlsxgen::Result<()> {
    let options = Options::new().threads(1).stream(false).stop_when(|| false).calculate(Calculate::Auto);
    let options = options.compression(Compression::Fast).compact(false).truncate(false).strict(true);
    let mut book = Workbook::with_options(Vec::new(), options.temp_dir(std::env::temp_dir()));
    let (summary, bold) = (Summary::of("Sales").by("Region").value(Figure::rows("Rows")), Style::new().bold(true));
    let chart = Sheet::new("Chart").chart(Chart::new(ChartType::Line).y("Sales!C2:C2").y_min(0.0).y_max(1e6));
    book.name_style("strong", bold.clone())?;
    book.define_name("Rate", "0.2")?;
    book.properties(Properties::new())?;
    book.formats(Formats::new())?;
    book.announce(&chart);
    book.announce_summary(&summary);
    let mut sheet = book.sheet("Sales")?;
    let style = sheet.add_style(bold)?;
    sheet.block(Block::new().columns(["Region", "Closed", "Revenue"]).column_type("Closed", Type::Date))?;
    sheet.row([Cell::from("West").style(style), Cell::date(2026, 10, 2), 742_000.into()])?;
    let mut sheet = book.sheet(chart)?;
    sheet.block(Block::new().summary(summary).hold(true))?;
    sheet.block(Block::new().at("D1"))?;
    sheet.serialize(&("beside", 1))?;
    let book = assert_valid(book.finish()?.output);
    assert_eq!(["A2", "B2", "D1"].map(|place| book.value("Chart", place).to_string()), ["West", "1", "beside"]);

    let report = Input::reader("spec", &br#"{"sheets": [{"source": "-"}]}"#[..]).piped(&b"a\n1\n"[..]);
    for files in [Files::none(), Files::folder(".").and("one.csv"), Files::anywhere("")] {
        assert_eq!(Render::new().files(files).run(&b"a\n1\n"[..], Vec::new())?.rows, 1);
    }
    assert_eq!(Render::new().run_all([report], Vec::new())?.rows, 1);
    Ok(())
}

#[test]
fn the_blocks_of_a_design_stand_anywhere() -> xlsxgen::Result<()> {
    let counts = Summary::of("Sales").by("Region").value(Figure::rows("Rows"));
    let design = Sheet::new("Sales")
        .block(Block::new().at("A5").columns(["Region"]))
        .block(Block::new().at("C4").columns(["Note"]))
        .block(Block::new().at("A1").summary(counts));
    let mut book = Workbook::new(Vec::new());
    let mut sheet = book.sheet(design)?;
    sheet.row(["West"])?;
    sheet.row(["West"])?;
    sheet.next_block()?;
    sheet.row(["late"])?;
    let book = assert_valid(book.finish()?.output);
    assert_eq!(["A2", "C5", "A7"].map(|place| book.value("Sales", place).to_string()), ["West", "late", "West"]);
    assert_eq!(book.value("Sales", "B2"), 2.0);

    let error = Workbook::new(Vec::new()).sheet("Empty")?.next_block().unwrap_err();
    assert_eq!(error.message(), "the sheet's design has no more blocks");
    Ok(())
}

#[derive(Debug)]
struct Quota;

impl std::fmt::Display for Quota {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("over the quota")
    }
}

impl std::error::Error for Quota {}

#[derive(Debug)]
struct Full;

impl Write for Full {
    fn write(&mut self, _: &[u8]) -> io::Result<usize> {
        Err(io::Error::other(Quota))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl io::Read for Full {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        Err(io::Error::other(Quota))
    }
}

#[test]
fn the_source_of_an_error_is_the_callers_own() {
    let is_own = |error: Error| {
        let source = error.source().and_then(|source| source.downcast_ref::<io::Error>()).unwrap();
        source.get_ref().unwrap().is::<Quota>()
    };
    assert!(is_own(Render::new().run(&b"a\n1\n"[..], Full).unwrap_err()));
    assert!(is_own(Render::new().run(Full, Vec::new()).unwrap_err()));
}

#[test]
fn being_stopped_is_a_kind_of_its_own() {
    let scratch = Scratch::new().file("t.xlsx", Render::new().run(&b"a\n1\n"[..], Vec::new()).unwrap().output);
    let render = Render::new().options(Options::new().stop_when(|| true));
    for render in [render.clone(), render.template(scratch.path("t.xlsx"))] {
        let error = render.run(&b"a\n1\n"[..], Vec::new()).unwrap_err();
        assert_eq!((error.kind(), error.io_kind()), (Kind::Stopped, None), "{error}");
    }
}

#[test]
fn settings_are_the_setters_and_the_flags() {
    let csv = "Item;Units\nTea;2,5\nCake;1\n";
    let keys = r#"{"delimiter": ";", "decimal": ",", "totals": {"Units": "sum"}, "sort": "Item", "compact": true}"#;
    let of_json = Render::from(Settings::from_json(keys).unwrap());
    let of_setters = Render::new().data(xlsxgen::DataOptions::new().delimiter(';').decimal(','));
    let of_setters = of_setters.total("Units", Total::Sum).sort("Item").options(Options::new().compact(true));
    let flags = ["render", "--delimiter", ";", "--decimal", ",", "--total", "Units", "--sort", "Item", "--compact"];
    let bytes = Scratch::new().pipe(&flags, csv).stdout;
    for render in [of_json, of_setters] {
        assert!(render.run(csv.as_bytes(), Vec::new()).unwrap().output == bytes);
    }
    let error = Settings::from_json(r#"{"delimeter": ";"}"#).unwrap_err();
    assert_eq!(error.message(), "unknown key `delimeter`; did you mean `delimiter`?");
}

#[test]
fn each_front_end_spells_a_setting_its_own_way() {
    let csv = "Day,Units\n01/02/2026,1\n";
    let warning = &Render::new().run(csv.as_bytes(), Vec::new()).unwrap().warnings[0];
    assert!(warning.setting() == Some("date_order") && warning.message().ends_with("with `date_order`"), "{warning}");
    assert!(Scratch::new().pipe(&["render"], csv).stderr.trim_end().ends_with("with --date-order"));

    let error = Render::new().split_by("Month").run(csv.as_bytes(), Vec::new()).unwrap_err();
    assert_eq!(error.location().path.as_deref(), Some("split_by"));
    assert!(Scratch::new().pipe(&["render", "--split-by", "Month"], csv).error().contains("--split-by: "));
}

#[test]
fn a_hint_leads_nowhere_wrong() {
    let refusal = |spec: &str| Render::new().run(spec.as_bytes(), Vec::new()).unwrap_err().message().to_owned();
    assert!(!refusal(r#"{"sheets": [{"password": "x"}]}"#).contains("protect"));
    let rule = r#"{"sheets": [{"columns": [{"header": "a", "conditional": [{"min": 1}]}]}]}"#;
    assert_eq!(refusal(rule), "unknown key `min`; did you mean `between`?");
}
