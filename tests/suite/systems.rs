//! What one system does in its own way.

use serde_json::json;

use crate::common::{Scratch, render};

#[test]
fn values_that_macos_takes_for_one_name_get_two_files() {
    let scratch = Scratch::new().file("a.csv", "who,n\nZo\u{eb},1\nZoe\u{308},2\n");
    scratch.run(&["render", "a.csv", "--split-by", "who", "-o", "{who}.xlsx"]).success();
    let names = scratch.file_names();
    assert!(names.len() == 3 && names.iter().any(|name| name.ends_with(" (2).xlsx")), "{names:?}");
}

#[test]
fn the_deepest_formula_fits_the_stack() {
    let formula = format!("{}1{}", "IF(TRUE,1+".repeat(64), ")".repeat(64));
    assert_eq!(render(json!({"sheets": [{"name": "S", "rows": [[{"formula": formula}]]}]})).value("S", "A1"), 65.0);
}

#[cfg(windows)]
mod windows {
    use std::fs;
    use std::os::windows::fs::OpenOptionsExt;

    use crate::common::Scratch;

    #[test]
    fn a_pattern_is_expanded() {
        let scratch =
            Scratch::new().file("in [1]/a.csv", "n\n1\n").file("in [1]/B.CSV", "n\n2\n").file("in [1]/c.txt", "");
        let book = scratch.run(&["render", r"in [1]\*.csv"]).book();
        let mut names = book.sheet_names();
        names.sort_unstable();
        assert_eq!(names, ["B", "a"]);
        assert!(scratch.run(&["render", "*.tsv"]).error().contains("*.tsv"));
    }

    #[test]
    fn a_file_that_excel_holds_is_named_and_none_is_replaced() {
        const FILE_SHARE_READ: u32 = 1;
        let scratch = Scratch::new().file("in.csv", "k\na\nb\n").file("a.xlsx", "old").file("b.xlsx", "old");
        let _held = fs::File::options().write(true).share_mode(FILE_SHARE_READ).open(scratch.path("b.xlsx")).unwrap();
        for flags in [&["-o", "b.xlsx"][..], &["--split-by", "k", "-o", "{k}.xlsx"]] {
            assert!(scratch.run(&[&["render", "in.csv"], flags].concat()).error().contains("close it"));
        }
        assert_eq!(fs::read(scratch.path("a.xlsx")).unwrap(), b"old");
    }

    #[test]
    fn nul_takes_a_workbook() {
        let scratch = Scratch::new().file("a.csv", "n\n1\n");
        scratch.run(&["render", "a.csv", "-o", "NUL"]).success();
        assert_eq!(scratch.file_names(), ["a.csv"]);
    }
}
