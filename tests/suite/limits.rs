//! Large workbooks that are within the limits. tests/robustness has the input that is past them.

use std::collections::HashSet;

use xlsxgen::{Cell, Note, Options, Workbook};

use crate::common::assert_valid;

#[test]
fn notes_keep_their_authors_and_ids_across_batches_and_sheets() {
    for stream in [false, true] {
        let mut book = Workbook::with_options(Vec::new(), Options::new().stream(stream));
        for (name, count) in [("Many", 3_000), ("Few", 2)] {
            let mut sheet = book.sheet(name).unwrap();
            for row in 0..count {
                let note = Note::from(format!("note {row}")).author(["Ann", "Bob"][row / 2_900]);
                sheet.row([Cell::from(1).note(note)]).unwrap();
            }
        }
        let book = assert_valid(book.finish().unwrap().output);
        let comments = book.part("xl/comments1.xml");
        assert!(comments.contains("<authors><author>Ann</author><author>Bob</author></authors>"));
        assert!(comments.contains(r#"ref="A2900" authorId="0""#) && comments.contains(r#"ref="A3000" authorId="1""#));

        let shapes = [1, 2].map(|number| book.part(&format!("xl/drawings/vmlDrawing{number}.vml")));
        assert!(shapes[0].contains(r#"data="1,2,3""#) && shapes[1].contains(r#"data="4""#));
        let ids = shapes.iter().flat_map(|part| part.split(r#"id="_x0000_s"#).skip(1)).map(|rest| &rest[..4]);
        assert_eq!(ids.collect::<HashSet<_>>().len(), 3_002);
    }
}
