//! The reader on literal XML, one oddity at a time.

use std::collections::BTreeMap;
use std::io::{self, Cursor, Write};

use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;
use zip::write::SimpleFileOptions;

use super::{Export, Format, Visibility, sheets};
use crate::error::Kind;

/// A workbook with the sheets Plot (a chart), Secret (hidden), Data and More. Style 1 is a date, 2 a percentage.
pub(crate) struct Fixture(BTreeMap<&'static str, String>);

const WORKBOOK: &str = r#"<workbook><sheets><sheet name="Plot" r:id="p"/><sheet name="Secret" state="hidden" r:id="h"/>
    <sheet name="Data" r:id="d"/><sheet name="More" r:id="m"/></sheets></workbook>"#;

fn relationships(list: &[(&str, &str, &str)]) -> String {
    let one = |(id, kind, target): &(&str, &str, &str)| {
        let types = "http://purl.oclc.org/ooxml/officeDocument/relationships";
        format!(r#"<Relationship Id="{id}" Type="{types}/{kind}" Target="{target}"/>"#)
    };
    format!("<Relationships>{}</Relationships>", list.iter().map(one).collect::<String>())
}

fn sheet(rows: &str) -> String {
    format!(r#"<worksheet><dimension ref="A1"/><sheetData>{rows}</sheetData></worksheet>"#)
}

/// Rows of text, with `|` between rows and `,` between cells.
fn texts(rows: &str) -> String {
    let cell =
        |text: &str| if text.is_empty() { "<c/>".to_owned() } else { format!(r#"<c t="str"><v>{text}</v></c>"#) };
    rows.split('|').map(|row| format!("<row>{}</row>", row.split(',').map(cell).collect::<String>())).collect()
}

impl Fixture {
    /// The parts have Strict types and paths in every odd spelling.
    pub(crate) fn of(rows: &str) -> Self {
        let parts = [
            ("p", "chartsheet", "plot.xml"),
            ("h", "worksheet", "..\\odd\\secret.xml"),
            ("d", "worksheet", "/Data.XML"),
            ("m", "worksheet", "./../odd/more%20data.xml"),
            ("t", "sharedStrings", "strings.xml"),
            ("s", "styles", "styles.xml"),
        ];
        let styles = r#"<styleSheet><numFmts><numFmt numFmtId="3" formatCode="d&quot;.&quot;m"/></numFmts>
            <cellStyleXfs><xf numFmtId="14"/></cellStyleXfs><cellXfs><xf/><xf numFmtId="3"/><xf numFmtId="9"/></cellXfs>
            </styleSheet>"#;
        Self(BTreeMap::from([
            ("_rels/.rels", relationships(&[("w", "officeDocument", "/odd/book.xml")])),
            ("odd/book.xml", WORKBOOK.to_owned()),
            ("odd/_rels/book.xml.rels", relationships(&parts)),
            ("odd/styles.xml", styles.to_owned()),
            ("odd/secret.xml", sheet(&texts("a|hush"))),
            ("odd/more data.xml", sheet("")),
            ("data.xml", sheet(rows)),
        ]))
    }

    fn with(mut self, part: &'static str, xml: impl Into<String>) -> Self {
        self.0.insert(part, xml.into());
        self
    }

    pub(crate) fn file(&self) -> Cursor<Vec<u8>> {
        let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
        for (part, xml) in &self.0 {
            zip.start_file(*part, SimpleFileOptions::default().compression_level(Some(1))).unwrap();
            zip.write_all(xml.as_bytes()).unwrap();
        }
        zip.finish().unwrap()
    }

    fn read(&self, export: Export) -> String {
        let mut out = Vec::new();
        export.write(self.file(), &mut out).unwrap();
        String::from_utf8(out).unwrap()
    }

    fn csv(&self) -> String {
        self.read(Export::new())
    }

    fn arrays(&self) -> String {
        self.read(Export::new().no_header(true).format(Format::Ndjson)).trim_end().to_owned()
    }

    fn warnings(&self, export: Export) -> Vec<String> {
        export.write(self.file(), io::sink()).unwrap().iter().map(ToString::to_string).collect()
    }

    fn error(&self) -> String {
        error_of(self.file().into_inner())
    }
}

fn error_of(file: Vec<u8>) -> String {
    let mut out = Vec::new();
    let error = Export::new().write(Cursor::new(file), &mut out).unwrap_err();
    assert_eq!(out, b"");
    error.to_string()
}

#[track_caller]
fn assert_has(text: &str, part: &str) {
    assert!(text.contains(part), "`{part}` is not in: {text}");
}

#[test]
fn every_type_of_cell() {
    let row = r#"<row><c><v>0.10000000000000001</v></c><c t="n"><v> -1E3 </v></c><c t="b"><v>1</v></c><c s="1"/>
        <c t="e"><v>#DIV/0!</v></c><c t="e"><v>#SPILL!</v></c><c t="str"><f>A1</f><v></v></c><c s="1"><v>61.5</v></c>
        <c s="2"><v>0.25</v></c><c s="99"><v>7</v></c><c s="1" t="str"><v>61</v></c></row>"#;
    let expected = r##"[0.1,-1000,true,null,"#DIV/0!","#SPILL!","","1900-03-01T12:00:00",0.25,7,"61"]"##;
    assert_eq!(Fixture::of(row).arrays(), expected);
}

#[test]
fn dates_stored_as_text() {
    let row = r#"<row><c t="d"><v>2026-10-02T03:04:05.250Z</v></c><c t="d" s="1"><v>2026-10-02T00:00:00</v></c>
        <c t="d"><v>12:30:00</v></c><c t="d"><v>PT36H</v></c><c t="d"><v>1850-01-01</v></c></row>"#;
    let expected = "2026-10-02T03:04:05.250,2026-10-02,12:30:00,PT36H0M0S,1850-01-01\n";
    assert_eq!(Fixture::of(row).csv(), expected);
}

#[test]
fn the_1904_system() {
    let workbook = WORKBOOK.replace("<sheets>", r#"<workbookPr date1904="true"/><sheets>"#);
    assert_eq!(Fixture::of(r#"<row><c s="1"><v>1</v></c></row>"#).with("odd/book.xml", workbook).csv(), "1904-01-02\n");
}

#[test]
fn shared_and_inline_strings_read_alike() {
    let cases = [
        ("<t/>", ""),
        ("<t> a&amp;&#10;&#x1F600;<![CDATA[<b>]]>_x000D_\r\n</t>", " a&\n😀<b>\r\n"),
        ("\n <r><rPr><b/></rPr><t>_x00</t></r>\n <r><t>41_</t></r>", "_x0041_"),
        (r#"<t>東京</t><rPh sb="0" eb="2"><t>トウキョウ</t></rPh><phoneticPr fontId="1"/>"#, "東京"),
    ];
    for (xml, text) in cases {
        let row = format!(r#"<row><c t="s"><v>1</v></c><c t="inlineStr"><is>{xml}</is></c></row>"#);
        let fixture = Fixture::of(&row).with("odd/strings.xml", format!("<sst><si/><si>{xml}</si></sst>"));
        assert_eq!(fixture.arrays(), serde_json::json!([text, text]).to_string());
    }
}

#[test]
fn prefixes_a_byte_order_mark_and_extensions() {
    let xml = "\u{FEFF}<?xml version='1.0'?><x:worksheet xmlns:x='y'><x:sheetData><x:row><x:c t='inlineStr'><x:is>
        <x:t>a</x:t></x:is><x:extLst><x:v>1</x:v></x:extLst></x:c ></x:row></x:sheetData></x:worksheet>";
    assert_eq!(Fixture::of("").with("data.xml", xml).csv(), "a\n");
}

#[test]
fn pieces_that_cross_windows() {
    let long = "é<".repeat(200_000);
    let rows =
        format!("<!--{long}--><row><c t='str'><v><![CDATA[{long}]]></v></c></row>{}", texts("é&lt;").repeat(30_000));
    assert!(Fixture::of(&rows).csv() == format!("{long}\n{}", "é<\n".repeat(30_000)));
}

#[test]
fn gaps_missing_references_and_rows_wider_than_the_header() {
    let rows = r#"<row r="2"><c r="C2"><v>1</v></c><c><v>2</v></c></row><row/>
        <row><c r="e4"><v>4</v></c><c r="B4"><v>3</v></c></row><row r="9"><c r="Z9" s="1"/></row>"#;
    assert_eq!(Fixture::of(rows).csv(), ",1,2,\n,,,\n3,,,4\n");
    let records = Fixture::of(rows).read(Export::new().format(Format::Ndjson));
    assert_eq!(records.lines().last(), Some(r#"{"column_1":3,"1":null,"2":null,"column_4":4}"#));
}

#[test]
fn ranges() {
    let fixture = Fixture::of(&texts("title||,a,b|,1,2"));
    let cases =
        [("B3:B4", "a\n1\n"), ("C2:D99", ",\nb,\n2,\n"), ("B:C", "a,b\n1,2\n"), ("4:9", "1,2\n"), ("F1:G2", "")];
    for (range, expected) in cases {
        assert_eq!(fixture.read(Export::new().range(range)), expected, "{range}");
    }
    assert_eq!(fixture.read(Export::new().range("F1").format(Format::Json)), "[]\n");
}

#[test]
fn repeated_headers_get_keys_that_no_other_has() {
    let json = Fixture::of(&texts("a,a,a_2|1,2,3")).read(Export::new().format(Format::Json));
    assert_eq!(json, "[\n{\"a\":\"1\",\"a_3\":\"2\",\"a_2\":\"3\"}\n]\n");
}

#[test]
fn sheets_combine_by_name() {
    let fixture = Fixture::of(&texts("a,sheet,a|1,2,3")).with("odd/more data.xml", sheet(&texts("b,a ,a|4,5,6")));
    assert_eq!(fixture.read(Export::new().all(true)), "sheet,a,sheet_2,a_2,b\nData,1,2,3,\nMore,5,,6,4\n");
    let by_position = fixture.read(Export::new().sheet(4).sheet("secret").no_header(true));
    assert_eq!(by_position, "More,b,a ,a\nMore,4,5,6\nSecret,a,,\nSecret,hush,,\n");
    let warnings = Export::new().all(true).write(fixture.file(), io::sink()).unwrap();
    assert_has(warnings[0].message(), "`Secret`");
}

#[test]
fn the_header_is_found_under_a_title() {
    let titled = Fixture::of(&texts("Sales||,a,b,c|,1,2,3"));
    assert_eq!((titled.csv().as_str(), titled.warnings(Export::new()).len()), ("a,b,c\n1,2,3\n", 0));
    assert_eq!(titled.read(Export::new().format(Format::Ndjson)), "{\"a\":\"1\",\"b\":\"2\",\"c\":\"3\"}\n");
    assert!(titled.read(Export::new().no_header(true)).starts_with("Sales,,,\n"));
    assert!(titled.read(Export::new().range("A1:D4")).starts_with("Sales,,,\n"));
    assert!(Fixture::of(&texts(",a|0,1")).warnings(Export::new()).is_empty());
    assert_has(&Fixture::of(&texts("a|1,2,3")).warnings(Export::new())[0], "names only 1 of 3");
}

/// The rows in the comment and in the text look like a piece that a worker may read on its own.
#[test]
fn a_piece_counts_only_where_rows_may_stand() {
    let rows = |numbers: std::ops::Range<u32>| -> String {
        numbers.map(|number| format!(r#"<row r="{number}" note="a>b"><c><v>{number}</v></c></row>"#)).collect()
    };
    let lines = |numbers: std::ops::Range<u32>| -> String { numbers.map(|number| format!("{number}\n")).collect() };
    for (open, close) in [("<!--", "-->"), ("<![CDATA[", "]]>"), ("<extLst>", "</extLst>")] {
        let xml = [&rows(1..20_000), open, &rows(20_000..50_000), close, &rows(20_000..40_000)].concat();
        for threads in [1, 3] {
            let export = Export::new().options(crate::Options::new().threads(threads));
            assert!(Fixture::of(&xml).read(export) == lines(1..40_000), "{open}");
        }
    }
    assert_has(&Fixture::of(&(rows(1..30_000) + &rows(29_000..60_000))).error(), "Data!A29000");
}

#[test]
fn a_full_sheet_points_to_its_sequel() {
    let last = r#"<row r="1048575"><c><v>1</v></c></row><row><c><v>2</v></c></row>"#;
    let fixture = Fixture::of(last).with("odd/book.xml", WORKBOOK.replace("More", "Data (2)"));
    assert_has(&fixture.warnings(Export::new())[0], "go on in `Data (2)`");
    assert!(fixture.warnings(Export::new().sheet("Data").sheet("Data (2)")).is_empty());
    assert!(Fixture::of(last).warnings(Export::new()).is_empty());
}

#[test]
fn finding_nothing_gets_a_warning() {
    assert_eq!(Fixture::of("").warnings(Export::new()), ["sheet `Data` has no values"]);
    let beside = Export::new().sheet(3).sheet(4).range("F1:G2");
    assert_eq!(Fixture::of(&texts("a")).warnings(beside), ["the chosen sheets have no values in F1:G2"]);
}

#[test]
fn only_csv_text_is_guarded() {
    let fixture = Fixture::of(&(texts("=a,+b,-c,@d, =e,f=") + "<row><c><v>-1</v></c></row>"));
    assert_eq!(fixture.csv(), "'=a,'+b,'-c,'@d,' =e,f=\n-1,,,,,\n");
    assert_eq!(fixture.read(Export::new().raw(true)), "=a,+b,-c,@d, =e,f=\n-1,,,,,\n");
    assert_eq!(Fixture::of("<row><c><v>-1</v></c></row>").csv(), "-1\n");
    assert_has(&fixture.arrays(), r#"["=a","+b""#);
}

#[test]
fn formulas_give_results_or_text() {
    let fixture = Fixture::of(
        r#"<row><c><f t="shared" si="0" ref="A1:B2">C1&amp;"C1"</f><v>1</v></c><c><f>_xlfn.IFS(1,2)</f><v/></c></row>
        <row><c><f t="shared" si="0"/><v>2</v></c><c><f t="shared" si="0"/></c></row>"#,
    );
    assert_eq!(fixture.csv(), "1,\n2,\n");
    let warnings = Export::new().name("a.xlsx").write(fixture.file(), io::sink()).unwrap();
    assert!(matches!(&warnings[..], [only] if only.to_string().starts_with("a.xlsx: cell Data!B1: 2 formulas")));
    let export = Export::new().formulas(true);
    assert!(export.write(fixture.file(), io::sink()).unwrap().is_empty());
    assert_eq!(fixture.read(export.clone().range("B1")), "\"=IFS(1,2)\"\n");
    assert_eq!(fixture.read(export.range("B2")), "\"=D2&\"\"C1\"\"\"\n");
}

#[test]
fn the_list_has_true_sizes() {
    let fixture = Fixture::of(&texts("|,a|,,,b"));
    let expected = "name,rows,columns,range,visibility\n\
        Plot,0,0,,visible\nSecret,2,1,A1:A2,hidden\nData,2,3,B2:D3,visible\nMore,0,0,,visible\n";
    let mut out = Vec::new();
    Export::new().write_list(fixture.file(), &mut out).unwrap();
    assert_eq!(str::from_utf8(&out), Ok(expected));
    assert_eq!(sheets(fixture.file()).unwrap()[1].visibility, Visibility::Hidden);
}

#[test]
fn a_wrong_sheet_is_explained() {
    let error = |sheet| Export::new().sheet(sheet).write(Fixture::of("").file(), io::sink()).unwrap_err().to_string();
    assert_eq!(error("5"), "there is no sheet `5`; the sheets are `Plot`, `Secret`, `Data`, `More`");
    assert_has(&error("Plot"), "chart");
}

#[test]
fn other_files_are_named() {
    let container = [&[0xD0, 0xCF, 0x11, 0xE0][..], &[0; 1020]].concat();
    let encrypted = container.iter().copied().chain("EncryptedPackage".encode_utf16().flat_map(u16::to_le_bytes));
    assert_has(&error_of(encrypted.collect()), "encrypted");
    assert_has(&error_of(container), ".xls)");
    assert_has(&error_of(Vec::new()), "empty");
    assert_has(&error_of(b"a,b\n".to_vec()), "not a workbook");
    assert_has(&Fixture(BTreeMap::new()).with("a.txt", "").error(), "not a workbook");
    assert_has(&Fixture::of("").with("odd/book.xml", "<document/>").error(), "not a workbook");
    assert_has(
        &Fixture::of("").with("_rels/.rels", relationships(&[("w", "officeDocument", "a.bin")])).error(),
        ".xlsb",
    );
}

#[test]
fn a_cut_or_a_flipped_byte_gives_an_error_or_the_same_values() {
    let whole = Fixture::of(&texts("a,b|1,2")).file().into_inner();
    for index in 2..whole.len() {
        assert_has(&error_of(whole[..index].to_vec()), "cut off");
        let (mut flipped, mut out) = (whole.clone(), Vec::new());
        flipped[index] ^= 0x55;
        if Export::new().write(Cursor::new(flipped), &mut out).is_ok() {
            assert_eq!(out, b"a,b\n1,2\n", "byte {index}");
        }
    }
}

#[test]
fn damaged_sheets_are_refused() {
    let cases = [
        ("<row><c><v>1,5</v></c></row>", "cell Data!A1: the file is damaged: `1,5` is not a number"),
        ("<row><c t='s'><v>0</v></c></row>", "`0` is not the index of a shared string"),
        ("<row><c r='XFE1'/></row>", "`XFE1` is not a cell"),
        ("<row><c r='XFD1'/><c/></row>", "more than 16384 cells"),
        ("<row r='1048576'/><row/>", "a row's number"),
        ("<row><c r='A2'><v>1</v></c><c r='A1'><v>1</v></c></row>", "follows row 2"),
        ("<row><c r='A1'><v>1</v></c><c r='A1'><v>2</v></c></row>", "two values"),
        ("<row><c><v>1</c></v></row>", "not closed"),
        ("<row><c><v>&big;</v></c></row>", "`&big;`"),
        ("<row><c r='A1'><v>1</v></c><c r='XFD1048576'><v>1</v></c></row>", "choose a range"),
    ];
    for (rows, cause) in cases {
        assert_has(&Fixture::of(rows).error(), cause);
    }
    for (xml, cause) in [("<worksheet><sheetData>", "cut off"), ("<!DOCTYPE a [<!ENTITY b 'c'>]><a/>", "DOCTYPE")] {
        assert_has(&Fixture::of("").with("data.xml", xml).error(), cause);
    }
}

#[test]
fn endless_pieces_meet_a_limit() {
    let endless = "x".repeat(17 << 20);
    for start in ["<v>", "<v a='", "<!--"] {
        assert_has(&Fixture::of(&format!("<row><c>{start}{endless}{endless}")).error(), "limit of 16 MiB");
    }
    let strings = format!("<sst><si><t>{}</t></si></sst>", &endless[..1 << 20]);
    let row = format!("<row>{}</row>", "<c t='s'><v>0</v></c>".repeat(17));
    assert_has(&Fixture::of(&row).with("odd/strings.xml", strings).error(), "one row is over the limit");
}

#[test]
fn a_part_is_held_to_its_declared_size() {
    let declaring = |size: u32| {
        let mut file = Fixture::of(&texts("a")).file().into_inner();
        // In the zip directory, the unpacked size lies 22 bytes before the name.
        let at = memchr::memmem::rfind(&file, b"odd/styles.xml").unwrap() - 22;
        file[at..at + 4].copy_from_slice(&size.to_le_bytes());
        error_of(file)
    };
    assert_has(&declaring(200 << 20), "limit of 128 MiB");
    assert_has(&declaring(100 << 20), "1100 times");
    assert_has(&declaring(10), "damaged");
}

#[test]
fn a_failing_sink_keeps_its_cause() {
    for format in [Format::Csv, Format::Ndjson, Format::Json] {
        let file = Fixture::of(&texts("abc").repeat(30_000)).file();
        let error = Export::new().format(format).write(file, &mut [0u8; 3][..]).unwrap_err();
        assert_eq!((error.kind(), error.io_kind()), (Kind::Io, Some(io::ErrorKind::WriteZero)));
    }
}

/// Cells in the plain spelling and near it, sound and damaged.
fn cell_xml() -> impl Strategy<Value = String> {
    let place = select(&["", "", "", "", "", r#" r="C1""#, r#" r="XFD2""#, r#" r="d02""#, r#" r="A0""#]);
    let style = select(&["", r#" s="1""#, r#" s="2""#, r#" s="99999999999""#]);
    let kind = select(&["", "n", "s", "str", "inlineStr", "b", "e", "d"]);
    let text = select(&["0", "1", "0", "1", "", " 1 ", "61.5", "é>", "_x0041_", "&#49;", "1\r\n", "#N/A"]);
    let body =
        select(&["><v>%</v></c>", "><is><t>%</t></is></c>", r#"><is><t xml:space="preserve">%</t></is></c>"#, "/>"]);
    (place, style, kind, text, body).prop_map(|(place, style, kind, text, body)| {
        let kind = if kind.is_empty() { String::new() } else { format!(r#" t="{kind}""#) };
        format!("<c{place}{style}{kind}{}", body.replace('%', text))
    })
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..Default::default() })]

    #[test]
    fn the_shortcut_and_the_parser_agree(cells in prop::collection::vec(cell_xml(), 1..5)) {
        let outcome = |cells: String| {
            let fixture = Fixture::of(&format!("<row>{cells}</row>"));
            let file = fixture.with("odd/strings.xml", "<sst><si/><si><t>one</t></si></sst>").file();
            let (export, mut out) = (Export::new().no_header(true).format(Format::Json), Vec::new());
            export.write(file, &mut out).map(|_| String::from_utf8(out)).map_err(|error| error.to_string())
        };
        // A second space sends a cell through the parser.
        prop_assert_eq!(outcome(cells.concat()), outcome(cells.concat().replace("<c", "<c  ")));
    }
}

#[test]
fn parts_may_be_in_other_encodings() {
    let xml = |name| format!(r#"<?xml version="1.0" encoding="{name}"?>{}"#, sheet(&texts("Größe")));
    let utf16 =
        |bytes: fn(u16) -> [u8; 2]| format!("\u{FEFF}{}", xml("UTF-16")).encode_utf16().flat_map(bytes).collect();
    let latin = xml("ISO-8859-1").chars().map(|letter| letter as u8).collect();
    for part in [utf16(u16::to_le_bytes), utf16(u16::to_be_bytes), latin, xml("UTF-16").into_bytes()] {
        let mut fixture = Fixture::of("");
        fixture.0.remove("data.xml");
        let mut zip = zip::ZipWriter::new_append(fixture.file()).unwrap();
        zip.start_file("data.xml", SimpleFileOptions::default()).unwrap();
        zip.write_all(&part).unwrap();
        let mut out = Vec::new();
        Export::new().write(zip.finish().unwrap(), &mut out).unwrap();
        assert_eq!(String::from_utf8(out).unwrap(), "Größe\n");
    }
}

#[test]
fn newer_errors_have_their_own_names() {
    let related = [
        ("d", "worksheet", "/data.xml"),
        ("h", "worksheet", "secret.xml"),
        ("m", "worksheet", "secret.xml"),
        ("p", "chartsheet", "plot.xml"),
        ("1", "sheetMetadata", "/m.xml"),
        ("2", "rdRichValueStructure", "/s.xml"),
        ("3", "rdRichValue", "/v.xml"),
    ];
    let metadata = r#"<metadata><futureMetadata name="XLRICHVALUE"><bk><extLst><ext><x:rvb i="0"/></ext></extLst></bk>
        <bk><extLst><ext><x:rvb i="1"/></ext></extLst></bk></futureMetadata>
        <valueMetadata><bk><rc t="1" v="0"/></bk><bk><rc t="1" v="1"/></bk></valueMetadata></metadata>"#;
    let cells = ["vm=\"2\"", "vm=\"1\"", ""].map(|mark| format!(r#"<c t="e" {mark}><v>#VALUE!</v></c>"#)).concat();
    let fixture = Fixture::of(&format!("<row>{cells}</row>"))
        .with("odd/_rels/book.xml.rels", relationships(&related))
        .with("m.xml", metadata)
        .with("s.xml", r#"<rvStructures><s t="_error"><k n="colOffset"/><k n="errorType"/></s></rvStructures>"#)
        .with("v.xml", r#"<rvData><rv s="0"><v>13</v><v>8</v></rv><rv s="0"><v>0</v><v>13</v></rv></rvData>"#);
    assert_eq!(fixture.csv(), "#CALC!,#SPILL!,#VALUE!\n");
}
