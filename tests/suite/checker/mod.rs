//! The shared assertion accepts a valid workbook, and names each kind of fault.

mod sample;

use crate::common::{Data, assert_valid};

#[test]
#[ignore = "the Python tests run it, to apply the checker to the file that XLSXGEN_CHECK names"]
fn check_file() {
    let path = std::env::var_os("XLSXGEN_CHECK").expect("XLSXGEN_CHECK names a workbook");
    assert_valid(std::fs::read(path).unwrap());
}

#[test]
fn a_valid_workbook_passes_and_answers_questions() {
    let book = assert_valid(sample::zipped(&sample::parts()));
    assert_eq!(book.part_names()[..2], ["[Content_Types].xml", "_rels/.rels"]);
    assert!(book.part("xl/table1.xml").contains("Sales"));
    assert_eq!(book.sheet_names(), ["Data", "List"]);
    assert_eq!(book.value("Data", "B1"), "Cost");
    assert_eq!(book.value("Data", "C9"), Data::Empty);
    assert_eq!(book.rows("Data")[1], [Data::from(" tea"), Data::Float(4.5)]);
    assert_eq!(book.formula("Data", "D3"), Some(r#"SUM(B2,{1;2},Sales[Cost])&")""#));
    assert_eq!(book.width("Data", "B"), Some(12.5));
    assert_eq!(book.width("Data", "D"), None);
    assert_eq!(book.style("Data", "A2").format, "General");
    let style = book.style("Data", "B2");
    assert_eq!(style.format, "0.0");
    assert_eq!(style.font.to_string(), "<font><b/></font>");
    assert!(style.alignment.unwrap().flag("wrapText"));
}

#[track_caller]
fn assert_refused(bytes: Vec<u8>, expected: &str) {
    let Err(panic) = std::panic::catch_unwind(|| assert_valid(bytes)) else {
        panic!("the checker missed: {expected}");
    };
    let message =
        (panic.downcast_ref::<String>().map(String::as_str)).or(panic.downcast_ref::<&str>().copied()).unwrap();
    assert!(message.contains(expected), "wanted {expected:?}, got {message:?}");
}

/// Each fault is a piece of the sample, what replaces it, and a piece of the complaint.
#[track_caller]
fn assert_finds(faults: &[(&str, &str, &str)]) {
    for (sound, faulty, expected) in faults {
        let mut parts = sample::parts();
        let part = parts.iter_mut().find(|(_, xml)| xml.contains(sound));
        let (_, xml) = part.unwrap_or_else(|| panic!("the sample has no {sound}"));
        *xml = xml.replacen(sound, faulty, 1);
        assert_refused(sample::zipped(&parts), expected);
    }
}

#[test]
fn finds_faults_in_the_archive() {
    let sound = sample::zipped(&sample::parts());
    for (signature, offset, bits, expected) in [
        (b"PK\x03\x04", 4, 20 ^ 45, "wrong ZIP version"),
        (b"PK\x03\x04", 6, 8, "bit 3 is clear"),
        (b"PK\x03\x04", 8, 8, "wrong ZIP method"),
        (b"PK\x03\x04", 18, 1, "must be zero"),
        (b"PK\x07\x08", 0, 1, "no signed descriptor"),
        (b"PK\x07\x08", 4, 1, "descriptor is wrong"),
        (b"PK\x07\x08", 12, 1, "descriptor is wrong"),
        (b"PK\x01\x02", 16, 1, "central record disagrees"),
        (b"PK\x01\x02", 42, 1, "central record disagrees"),
        (b"PK\x05\x06", 2, 5 ^ 6, "classic end record"),
        (b"PK\x05\x06", 10, 1, "end record is wrong"),
    ] {
        let mut bytes = sound.clone();
        let record = bytes.windows(4).position(|w| w == signature).unwrap();
        bytes[record + offset] ^= bits;
        assert_refused(bytes, expected);
    }
    assert_refused(sound[..sound.len() - 30].to_vec(), "cut off");
    assert_refused(Vec::new(), "not a ZIP archive");
    assert_finds(&[("<dxf/>", &"<dxf/>".repeat(50_000), "zip bomb")]);
}

#[test]
fn finds_faults_in_the_package() {
    assert_finds(&[
        ("Extension=\"rels\"", "Extension=\"png\"", "has no content type"),
        ("/xl/table1.xml", "/xl/table2.xml", "has a content type but is missing"),
        ("../table1.xml", "../table2.xml", "leads to the missing xl/table2.xml"),
        ("../table1.xml", "../styles.xml", "nothing leads to xl/table1.xml"),
        ("r:id=\"rId2\"", "r:id=\"rId9\"", "no relationship rId9"),
        ("r:id=\"rId2\"", "r:id=\"rId3\"", "does not lead to a worksheet"),
        ("</sheetData>", "", "not well-formed"),
        ("<sheetData/>", "<sheetData/><dimension ref=\"A1\"/>", "<dimension> is out of order"),
        ("<bookViews>", "<calcPr/><bookViews>", "<bookViews> is out of order"),
        ("<sheetData/>", "<cols/><sheetData/>", "<cols> is empty"),
    ]);
}

#[test]
fn finds_faults_in_cells() {
    // Varied, so that it does not compress like a zip bomb.
    let long: String = (0..16_384).filter_map(|n| char::from_u32(0x2_0000 + n)).collect();
    assert_finds(&[
        ("<row r=\"2\">", "<row r=\"1\">", "row 1 repeats"),
        ("<row r=\"2\">", "<row>", "<row> lacks r"),
        ("<row r=\"3\">", "<row r=\"1048577\">", "not a cell of a sheet"),
        ("<c r=\"B1\"", "<c r=\"A1\"", "cell A1 repeats"),
        ("<c r=\"B1\"", "<c r=\"B2\"", "cell B2 is in row 1"),
        ("A1:D3", "A1", "the cells span A1:D3"),
        ("A1:D3", "A1:D4", "the cells span A1:D3"),
        ("4.5", "NaN", "Data!B2 has a bad value"),
        ("4.5", "2E310", "Data!B2 has a bad value"),
        ("4.5", "1E-310", "Data!B2 has a bad value"),
        ("<v>1</v>", "<v>2</v>", "Data!A2 has a bad value"),
        ("<v>1</v>", "", "Data!A2 has a bad value"),
        ("<c r=\"D3\">", "<c r=\"D3\" cm=\"1\">", "cm needs"),
        ("<c s=\"1\"><v>4.5", "<c t=\"e\"><v>#WHAT?", "Data!B2 has a bad value"),
        (" tea", &long, "text is too long"),
        (" tea", "t\u{1}ea", "not an XML character"),
        (" tea", "t&#1;ea", "not an XML character"),
        (" tea", "t\rea", "carriage return"),
        (" xml:space=\"preserve\"", "", "needs xml:space"),
        ("uniqueCount=\"2\"", "uniqueCount=\"3\"", "wrong uniqueCount"),
        ("\"2\" uniqueCount", "\"3\" uniqueCount", "number of its uses"),
    ]);
}

#[test]
fn finds_faults_in_styles() {
    assert_finds(&[
        ("<c s=\"1\">", "<c s=\"2\">", "style is out of range"),
        ("width=\"9\"", "style=\"2\"", "style is out of range"),
        ("dxfId=\"0\"", "dxfId=\"1\"", "dxfId 1 is out of range"),
        ("fontId=\"1\"", "fontId=\"2\"", "fontId is out of range"),
        ("<xf numFmtId=\"164\"", "<xf numFmtId=\"165\"", "numFmtId is unknown"),
        ("<fonts count=\"2\"", "<fonts count=\"1\"", "<fonts> has the wrong count"),
        ("gray125", "solid", "first two fills"),
        ("formatCode=\"0.0\"", "formatCode=\"0.0 EUR\"", "a word needs quotes"),
    ]);
}

#[test]
fn finds_faults_in_the_layout() {
    let links = (1..=65_530).map(|row| format!("<hyperlink ref=\"F{row}\" location=\"A1\"/>"));
    let links = links.collect::<String>() + "</hyperlinks>";
    assert_finds(&[
        ("D2:E2", "E1:F2", "D1:E1 overlaps E1:F2"),
        ("D2:E2", "B2:C2", "A1:B2 overlaps B2:C2"),
        ("D2:E2", "D2", "a merge of one cell"),
        ("min=\"3\"", "min=\"2\"", "overlaps another"),
        ("width=\"9\"", "width=\"300\"", "too wide"),
        ("ySplit", "xSplit=\"0\" ySplit", "not frozen"),
        ("<selection pane=\"bottomLeft", "<selection pane=\"topRight", "no pane topRight"),
        ("topLeftCell=\"A2\"", "topLeftCell=\"A1\"", "topLeftCell is frozen"),
        ("</hyperlinks>", &links, "too many links"),
    ]);
}

#[test]
fn finds_faults_in_tables() {
    assert_finds(&[
        ("name=\"Cost\"", "name=\"Price\"", "header differs from its cell"),
        ("name=\"Cost\"", "name=\"ITEM\"", "table column \"ITEM\" repeats"),
        ("A1:B2", "A1:B1", "no data row"),
        ("displayName", "totalsRowCount=\"1\" displayName", "no data row"),
        ("A1:B2", "A1:C2", "wrong number of columns"),
        ("<tableColumns>", "<autoFilter ref=\"A1:B1\"/><tableColumns>", "filter must cover"),
    ]);
}

#[test]
fn finds_faults_in_totals() {
    for (declared, cell, expected) in [
        ("", "<v>1</v>", "a total is not declared"),
        ("totalsRowFunction=\"sum\"", "<f>SUBTOTAL(109,B2)</f>", "must name its column"),
        ("totalsRowFunction=\"custom\"", "<f>1</f>", "formula differs from its cell"),
    ] {
        let changes = [
            ("ref=\"A1:B2\"", "ref=\"A1:B3\" totalsRowCount=\"1\"".to_owned()),
            ("name=\"Cost\"", format!("name=\"Cost\" {declared}")),
            ("<c r=\"D3\">", format!("<c r=\"B3\">{cell}</c><c r=\"D3\">")),
        ];
        let mut parts = sample::parts();
        for (_, xml) in &mut parts {
            *xml = changes.iter().fold(xml.clone(), |xml, (sound, faulty)| xml.replace(sound, faulty));
        }
        assert_refused(sample::zipped(&parts), expected);
    }
}

#[test]
fn finds_faults_in_sheets_and_names() {
    assert_finds(&[
        ("\"List\"", "\"DATA\"", "sheet name \"DATA\" repeats"),
        ("\"List\"", "\"a/b\"", "not a legal sheet name"),
        ("\"List\"", &format!("\"{}\"", "🍵".repeat(16)), "not a legal sheet name"),
        ("\"Rate\"", "\"AB12\"", "not a legal name"),
        ("\"Rate\"", "\"r1c1\"", "not a legal name"),
        ("\"Rate\"", "\"a b\"", "not a legal name"),
        ("\"Rate\"", "\"sales\"", "name \"Sales\" repeats"),
        ("activeTab=\"0\"", "activeTab=\"1\"", "alone has tabSelected"),
        ("<sheetView workbook", "<sheetView tabSelected=\"1\" workbook", "alone has tabSelected"),
        ("sheetId=\"1\"", "sheetId=\"1\" state=\"hidden\"", "active sheet is hidden"),
        ("sheetId=\"2\"", "sheetId=\"2\" state=\"shy\"", "calamine fails"),
        ("_xlnm._FilterDatabase", "Other", "_FilterDatabase differ"),
        ("$A$2", "$A$3", "_FilterDatabase differ"),
    ]);
}

#[test]
fn finds_faults_in_formulas() {
    let list = |source| {
        let rule = format!(r#"<dataValidation type="list" sqref="A1"><formula1>{source}</formula1></dataValidation>"#);
        format!("<dataValidations>{rule}</dataValidations><hyperlinks>")
    };
    assert_finds(&[
        ("SUM(", "SUM((", "unbalanced"),
        ("{1;2}", "{1;2)", "unbalanced"),
        (">0.2<", ">(0.2<", "unbalanced"),
        ("\")\"", "\")", "unclosed quote"),
        ("SUM(", "=SUM(", "starts with ="),
        ("B2,", "B2;", "semicolon"),
        ("Sales[Cost]", "[@Cost]", "has @"),
        ("\")\"", &format!("\"{}\"", "x".repeat(256)), "string that is too long"),
        ("B2,", &"1+".repeat(4_096), "is too long"),
        ("Sales[Cost]", "sales", "without brackets"),
        ("[Cost]", "[Item #]", "lacks an escape"),
        ("[Cost]", "[Buyer's]", "lacks an escape"),
        ("[Cost]", "[[#Total],[Cost]]", "unknown part of a table"),
        ("B2,", "R2D2!B2,", "needs quotes"),
        ("B2,", "Q1:Q4!B2,", "needs quotes"),
        ("B2,", "_xlfn.SINGLE(B2:B3),", "SINGLE needs"),
        ("priority=\"1\"/>", "priority=\"1\"><formula>List!A1</formula></cfRule>", "the x14 form"),
        ("<hyperlinks>", &list("List!A1:List!A2"), "names its sheet twice"),
    ]);
}
