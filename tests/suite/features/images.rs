use super::*;

const PNG: &[u8] = include_bytes!("../../../fixtures/specs/files/logo.png");
const JPEG: &[u8] = include_bytes!("../../../fixtures/specs/files/dot.jpeg");
const GIF: &str = "R0lGODlhAQABAIAAAC9ttQAAACwAAAAAAQABAAACAkQBADs=";

#[test]
fn images_are_stored_unchanged_under_their_true_type() {
    let images = json!([
        {"path": "a.png", "at": "C5", "width": 10, "alt": "A & B"},
        {"path": "misnamed.png", "at": "A1"},
        {"base64": GIF, "at": "A9"},
    ]);
    let spec = json!({"sheets": [{"images": images}]}).to_string();
    let scratch = Scratch::new().file("in/spec.json", spec).file("in/a.png", PNG).file("in/misnamed.png", JPEG);
    let book = scratch.run(&["render", "in/spec.json"]).book();
    let stored = |end| book.bytes(book.part_names().into_iter().find(|name| name.ends_with(end)).unwrap());
    assert_eq!([stored(".png"), stored(".jpeg"), &stored(".gif")[..3]], [PNG, JPEG, b"GIF"]);
    let drawing = parts(&book, "xdr:wsDr")[0];
    assert_eq!([texts(drawing, "xdr:col"), texts(drawing, "xdr:row")], [["2", "0", "0"], ["4", "0", "8"]]);
    assert_eq!(attrs(drawing, "xdr:ext", "cy"), ["95250", "152400", "9525"]);
    assert_eq!(attrs(drawing, "xdr:cNvPr", "descr"), ["A & B", "", ""]);
}

#[test]
fn a_missing_or_unknown_image_is_refused() {
    assert_sheet_refused(json!({"images": [{"path": "none.png"}]}), &["images[0].path", "none.png"]);
    assert_sheet_refused(json!({"images": [{"path": "spec.json"}]}), &["images[0].path", "not a PNG"]);
}
