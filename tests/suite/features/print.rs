use super::*;

#[test]
fn fitting_is_switched_on_in_the_sheets_properties() {
    let book = render_sheet(json!({"print": {"fit_width": 1, "landscape": true, "paper": "A4"}}));
    let sheet = book.sheet(SHEET);
    assert_eq!(attrs(sheet, "pageSetUpPr", "fitToPage"), ["1"]);
    let setup = ["paperSize", "fitToHeight", "orientation"].map(|key| attrs(sheet, "pageSetup", key)[0]);
    assert_eq!(setup, ["9", "0", "landscape"]);
}

#[test]
fn the_area_and_the_repeated_header_are_names_of_the_sheet() {
    let sheet =
        json!({"name": "Q4", "title": "t", "columns": ["a"], "print": {"area": "A1:C9", "repeat_header": true}});
    let book = render(json!({"sheets": [{}, sheet]}));
    assert_eq!(defined(&book, "_xlnm.Print_Area"), [(Some(1), "'Q4'!$A$1:$C$9")]);
    assert_eq!(defined(&book, "_xlnm.Print_Titles"), [(Some(1), "'Q4'!$2:$2")]);
}

#[test]
fn an_ampersand_is_doubled_and_a_long_footer_refused() {
    let book = render_sheet(json!({"print": {"header": "R&D, page {page}"}}));
    assert_eq!(texts(book.sheet(SHEET), "oddHeader"), ["&CR&&D, page &P"]);
    assert_sheet_refused(json!({"print": {"footer": "a".repeat(254)}}), &["print.footer", "255"]);
}

#[test]
fn a_sheet_has_at_most_1023_page_breaks() {
    let breaks = |count| json!({"print": {"breaks": Vec::from_iter((2..).take(count))}});
    assert_eq!(render_sheet(breaks(1023)).sheet(SHEET).list("rowBreaks").len(), 1023);
    assert_sheet_refused(breaks(1024), &["print.breaks", "1023"]);
}

#[test]
fn protection_has_a_hash_and_its_exceptions() {
    let book = render_sheet(json!({"protect": {"password": "password", "allow": ["sort"]}}));
    let protection = book.sheet(SHEET).child("sheetProtection").unwrap();
    let found = ["sheet", "password", "sort", "autoFilter"].map(|key| protection.attr(key));
    assert_eq!(found, [Some("1"), Some("83AF"), Some("0"), None]);
}

#[test]
fn the_total_of_an_unlocked_column_stays_locked() {
    let column = json!({"header": "a", "style": {"locked": false}, "total": "sum"});
    let book = render_sheet(json!({"protect": true, "columns": [column], "rows": [[1]]}));
    let is_unlocked = |cell| book.style(SHEET, cell).protection.is_some_and(|node| node.attr("locked") == Some("0"));
    assert_eq!(["A2", "A3"].map(is_unlocked), [true, false]);
}

#[test]
fn a_sheet_with_everything_keeps_the_schemas_order() {
    let book = render_sheet(json!({
        "blocks": [
            {"title": "t", "filter": true, "columns": ["a", "b"], "rows": [[1, {"link": "#A1", "note": "n"}]]},
            {"table": true, "columns": [{"header": "c", "validate": {"list": ["x"]}, "conditional": [{"bar": "red"}]}]},
        ],
        "protect": true,
        "print": {"center": true, "fit_width": 1, "footer": "f", "breaks": ["B2"]},
        "charts": [{"type": "line", "y": "a"}],
    }));
    let names = book.sheet(SHEET).children.iter().map(|child| &*child.name);
    let expected = "sheetData sheetProtection autoFilter mergeCells conditionalFormatting dataValidations hyperlinks \
        printOptions pageMargins pageSetup headerFooter rowBreaks colBreaks ignoredErrors \
        drawing legacyDrawing tableParts extLst";
    assert_eq!(names.skip_while(|name| *name != "sheetData").collect::<Vec<_>>().join(" "), expected);
}
