use super::*;

fn linked(link: &str) -> Value {
    json!({"rows": [[{"value": "here", "link": link}]]})
}

fn urls(book: &Book) -> Vec<&str> {
    let relationships = parts(book, "Relationships").into_iter().flat_map(|part| &part.children);
    relationships
        .filter(|node| node.attr("TargetMode") == Some("External"))
        .map(|node| node.required("Target"))
        .collect()
}

#[test]
fn a_url_is_encoded_and_its_fragment_is_the_location() {
    let book = render_sheet(linked("https://example.com/a b?q=\"x\"&r=1#top"));
    assert_eq!(urls(&book), ["https://example.com/a%20b?q=%22x%22&r=1"]);
    assert_eq!(attrs(book.sheet(SHEET), "hyperlink", "location"), ["top"]);
    assert_eq!(book.value(SHEET, "A1"), "here");
}

#[test]
fn a_link_within_the_workbook_needs_no_relationship() {
    let book = render(json!({"sheets": [linked("#Q4 sales!B2"), {"name": "Q4 sales"}]}));
    assert_eq!(attrs(book.sheet(SHEET), "hyperlink", "location"), ["'Q4 sales'!B2"]);
    assert!(urls(&book).is_empty());
}

#[test]
fn only_a_declared_link_is_one() {
    let url = "https://example.com/";
    let book = render_sheet(json!({"columns": ["a", {"header": "b", "type": "link"}], "rows": [[url, url]]}));
    assert_eq!(attrs(book.sheet(SHEET), "hyperlink", "ref"), ["B2"]);
}

#[test]
fn a_malformed_url_is_refused() {
    assert_sheet_refused(linked("http://a b/"), &["A1", "cannot be a link"]);
}

#[test]
fn a_url_past_2079_characters_stays_text() {
    let [longest, longer] = [2079, 2080].map(|length| format!("{:a<length$}", "https://example.com/"));
    let run = run_sheet(json!({"columns": [{"header": "a", "type": "link"}], "rows": [[longest], [longer]]}));
    let book = run.book();
    assert_eq!(urls(&book), [longest]);
    assert_eq!(book.value(SHEET, "A3"), *longer);
    assert!(run.stderr.contains("A3") && run.stderr.contains("2079"), "{}", run.stderr);
}

#[test]
fn a_link_past_the_limit_that_no_formula_holds_stays_text() {
    let (mut rows, long) = (vec![["#A1"]; 65_532], format!("{:a<256}", "https://example.com/"));
    rows[65_531] = [&long];
    let run = run_sheet(json!({"columns": [{"header": "a", "type": "link"}], "header": false, "rows": rows}));
    let book = run.book();
    assert_eq!(book.sheet(SHEET).list("hyperlinks").len(), 65_530);
    assert_eq!(book.value(SHEET, "A65531"), "#A1");
    assert_eq!(book.value(SHEET, "A65532"), long.as_str());
    assert!(run.stderr.contains("65530"), "{}", run.stderr);
}
