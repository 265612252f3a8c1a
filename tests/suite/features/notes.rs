use super::*;

#[test]
fn a_note_has_its_text_its_box_and_a_place_before_the_tables() {
    let note = json!({"text": " a < b\n", "author": "Audit"});
    let book = render_sheet(json!({"table": true, "columns": ["a", "b"], "rows": [[1, {"note": note}]]}));
    let (comments, boxes) = (parts(&book, "comments")[0], parts(&book, "xml")[0]);
    assert_eq!((attrs(comments, "comment", "ref"), comments.string()), (vec!["B2"], " a < b\n".to_owned()));
    assert_eq!(texts(comments, "author"), ["Audit"]);
    assert_eq!([texts(boxes, "x:Row"), texts(boxes, "x:Column")], [["1"], ["1"]]);
    let last: Vec<_> = book.sheet(SHEET).children.iter().rev().take(2).map(|child| &*child.name).collect();
    assert_eq!(last, ["tableParts", "legacyDrawing"]);
}

#[test]
fn a_long_note_or_author_is_refused() {
    assert_sheet_refused(json!({"rows": [[{"note": "a".repeat(32_768)}]]}), &["A1", "32767"]);
    assert_sheet_refused(json!({"rows": [[{"note": {"text": "a", "author": "a".repeat(256)}}]]}), &["A1", "255"]);
}

#[test]
fn sheets_share_no_block_of_shape_ids() {
    let noted = |count| json!({"rows": vec![json!([{"note": "a"}]); count]});
    let book = render(json!({"sheets": [noted(1025), noted(1)]}));
    let blocks: Vec<_> = parts(&book, "xml").iter().flat_map(|boxes| attrs(boxes, "o:idmap", "data")).collect();
    assert_eq!(blocks, ["1,2", "3"]);
}

#[test]
fn an_author_past_52_characters_is_cut() {
    let run = run_sheet(json!({"rows": [[{"note": {"text": "a", "author": "b".repeat(53)}}]]}));
    assert_eq!(texts(parts(&run.book(), "comments")[0], "author"), ["b".repeat(52)]);
    assert!(run.stderr.contains("A1") && run.stderr.contains("was cut"), "{}", run.stderr);
}

#[test]
fn a_box_beside_narrow_columns_covers_more_of_them() {
    let book = render_sheet(json!({"rows": [[{"note": "a"}]], "ranges": [{"range": "A:Z", "width": 2}]}));
    assert_eq!(texts(parts(&book, "xml")[0], "x:Anchor"), ["1, 15, 0, 10, 8, 6, 3, 10"]);
}
