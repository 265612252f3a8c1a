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
    // The JPEG has 16 pixels at 100 to the inch.
    assert_eq!(attrs(drawing, "xdr:ext", "cy"), ["95250", "142875", "9525"]);
    assert_eq!(attrs(drawing, "xdr:cNvPr", "descr"), ["A & B", "", ""]);
}

#[test]
fn a_missing_or_unknown_image_is_refused() {
    assert_sheet_refused(json!({"images": [{"path": "none.png"}]}), &["images[0].path", "none.png"]);
    assert_sheet_refused(json!({"images": [{"path": "spec.json"}]}), &["images[0].path", "not a PNG"]);
}

/// The size in pixels, and the turn in degrees.
fn placed(image: &[u8], width: Value) -> (u32, u32, u32) {
    let spec = json!({"sheets": [{"images": [{"path": "image", "width": width}]}]}).to_string();
    let book = Scratch::new().file("spec.json", spec).file("image", image).run(&["render", "spec.json"]).book();
    let number = |name, key| attrs(parts(&book, "xdr:wsDr")[0], name, key)[0].parse::<u32>().unwrap_or(0);
    (number("xdr:ext", "cx") / 9525, number("xdr:ext", "cy") / 9525, number("a:xfrm", "rot") / 60_000)
}

/// The start of a JPEG of 600 by 300 pixels, with one more segment.
fn jpeg(marker: u8, segment: &[u8]) -> Vec<u8> {
    let frame = b"\xFF\xC0\x00\x0B\x08\x01\x2C\x02\x58\x01\x01\x11\x00\xFF\xD9";
    [&[0xFF, 0xD8, 0xFF, marker, 0, segment.len() as u8 + 2], segment, frame].concat()
}

#[test]
fn an_image_is_sized_by_its_resolution() {
    assert_eq!(placed(&jpeg(0xE0, b"JFIF\0\x01\x01\x01\x01\x2C\x01\x2C\0\0"), Value::Null), (192, 96, 0));
    let per_metre = 7559u32.to_be_bytes();
    let png = [&PNG[..33], b"\0\0\0\x09pHYs", &per_metre, &per_metre, b"\x01\0\0\0\0", &PNG[33..]].concat();
    assert_eq!(placed(&png, Value::Null).0 * 2, placed(PNG, Value::Null).0);
}

#[test]
fn a_photo_taken_on_its_side_stands_upright() {
    let photo = jpeg(0xE1, b"Exif\0\0MM\0\x2A\0\0\0\x08\0\x01\x01\x12\0\x03\0\0\0\x01\0\x06\0\0\0\0\0\0");
    assert_eq!([placed(&photo, Value::Null), placed(&photo, json!(30))], [(300, 600, 90), (30, 60, 90)]);
}
