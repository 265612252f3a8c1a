//! A small valid workbook, written by hand so that it owes nothing to the writer.

use std::io::Write;

use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

const MAIN: &str = r#"xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main""#;
const RELATED: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";

pub fn parts() -> Vec<(&'static str, String)> {
    let root = |name: &str, attributes: &str, body: &str| {
        format!(r#"<{name} {MAIN} xmlns:r="{RELATED}" {attributes}>{body}</{name}>"#)
    };
    let workbook = r#"<bookViews><workbookView activeTab="0"/></bookViews>
        <sheets><sheet name="Data" sheetId="1" r:id="rId1"/><sheet name="List" sheetId="2" r:id="rId2"/></sheets>
        <definedNames><definedName name="Rate">0.2</definedName>
        <definedName name="_xlnm._FilterDatabase" localSheetId="1" hidden="1">'List'!$A$1:$A$2</definedName></definedNames>"#;
    let styles = r#"<numFmts count="1"><numFmt numFmtId="164" formatCode="0.0"/></numFmts>
        <fonts count="2"><font/><font><b/></font></fonts>
        <fills><fill><patternFill patternType="none"/></fill><fill><patternFill patternType="gray125"/></fill></fills>
        <borders><border/></borders>
        <cellXfs><xf numFmtId="0"/><xf numFmtId="164" fontId="1"><alignment wrapText="1"/></xf></cellXfs>
        <dxfs><dxf/></dxfs>"#;
    let strings = r#"<si><t>Item</t></si><si><t xml:space="preserve"> tea</t></si>"#;
    let data = r#"<dimension ref="A1:D3"/>
        <sheetViews><sheetView tabSelected="1" workbookViewId="0">
        <pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/><selection pane="bottomLeft"/>
        </sheetView></sheetViews>
        <cols><col min="1" max="2" width="12.5"/><col min="3" max="3" width="9"/></cols>
        <sheetData>
        <row r="1"><c r="A1" t="s"><v>0</v></c><c r="B1" t="inlineStr"><is><t>Cost</t></is></c></row>
        <row r="2"><c t="s"><v>1</v></c><c s="1"><v>4.5</v></c></row>
        <row r="3"><c r="D3"><f>SUM(B2,{1;2},Sales[Cost])&amp;")"</f></c></row>
        </sheetData>
        <mergeCells><mergeCell ref="D1:E1"/><mergeCell ref="D2:E2"/></mergeCells>
        <conditionalFormatting sqref="B2"><cfRule type="duplicateValues" dxfId="0" priority="1"/></conditionalFormatting>
        <hyperlinks><hyperlink ref="A2" location="List!A1"/></hyperlinks>
        <tableParts><tablePart r:id="rId1"/></tableParts>"#;
    let list = r#"<sheetViews><sheetView workbookViewId="0"/></sheetViews><sheetData/><autoFilter ref="A1:A2"/>"#;
    let table = r#"<tableColumns><tableColumn id="1" name="Item"/><tableColumn id="2" name="Cost"/></tableColumns>"#;
    let global = [
        ("worksheet", "worksheets/sheet1.xml"),
        ("worksheet", "worksheets/sheet2.xml"),
        ("styles", "styles.xml"),
        ("sharedStrings", "sharedStrings.xml"),
    ];
    vec![
        ("[Content_Types].xml", content_types(&global)),
        ("_rels/.rels", relationships(&[("officeDocument", "xl/workbook.xml")])),
        ("xl/workbook.xml", root("workbook", "", workbook)),
        ("xl/_rels/workbook.xml.rels", relationships(&global)),
        ("xl/styles.xml", root("styleSheet", "", styles)),
        ("xl/sharedStrings.xml", root("sst", r#"count="2" uniqueCount="2""#, strings)),
        ("xl/worksheets/sheet1.xml", root("worksheet", "", data)),
        ("xl/worksheets/_rels/sheet1.xml.rels", relationships(&[("table", "../table1.xml")])),
        ("xl/worksheets/sheet2.xml", root("worksheet", "", list)),
        ("xl/table1.xml", root("table", r#"id="1" displayName="Sales" ref="A1:B2""#, table)),
    ]
}

fn content_types(global: &[(&str, &str)]) -> String {
    let others = [("sheet.main", "workbook.xml"), ("table", "table1.xml")];
    let overrides = global.iter().chain(&others).map(|(kind, name)| {
        let family = "application/vnd.openxmlformats-officedocument.spreadsheetml";
        format!(r#"<Override PartName="/xl/{name}" ContentType="{family}.{kind}+xml"/>"#)
    });
    format!(
        r#"<Types xmlns="http://schemas.openxmlformats.org/package/2006/content-types">
        <Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>{}</Types>"#,
        overrides.collect::<String>()
    )
}

fn relationships(targets: &[(&str, &str)]) -> String {
    let each = (1..).zip(targets).map(|(id, (kind, target))| {
        format!(r#"<Relationship Id="rId{id}" Type="{RELATED}/{kind}" Target="{target}"/>"#)
    });
    format!(
        r#"<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">{}</Relationships>"#,
        each.collect::<String>()
    )
}

pub fn zipped(parts: &[(&str, String)]) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut zip = ZipWriter::new_stream(&mut bytes);
    let options = SimpleFileOptions::default().compression_method(CompressionMethod::Deflated);
    for (name, xml) in parts {
        zip.start_file(*name, options).unwrap();
        zip.write_all(xml.as_bytes()).unwrap();
    }
    zip.finish().unwrap();
    bytes
}
