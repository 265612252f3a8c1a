//! Several inputs in one block.

use serde_json::json;

use super::{cells, run_beside};
use crate::common::{Run, Scratch};

fn combine(one: &str, other: &str) -> Run {
    run_beside(&[("a", one), ("b", other)], &["a", "b", "--combine", "--sheet", "S"])
}

#[test]
fn a_column_has_one_type_in_either_order() {
    for (one, other, [first, second]) in [
        ("v\n12345\n", "v\n01234\n", ["'12345", "'01234"]),
        ("v\n12\n", "v\nA1\nB2\n", ["'12", "'A1 / 'B2"]),
        ("v\n7\n", "v\n12345678901234567\n", ["'7", "'12345678901234567"]),
        ("v\n7\n", "v\n=\"8\"\n", ["'7", "'8"]),
        ("v\n01/02/2026\n", "v\n31/01/2026\n", ["@46054", "@46053"]),
        ("v\n01/31/2026\n", "v\n31/01/2026\n", ["@46053", "@46053"]),
        ("v\n\"1,234\"\n", "v\n2.5\n", ["1234", "2.5"]),
        (r#"[{"v": 12345}]"#, "v\n01234\n", ["'12345", "'01234"]),
        (r#"[{"v": "12345"}]"#, "v\n54321\n", ["'12345", "'54321"]),
        (r#"[{"v": 1.5}]"#, "v\n2\n", ["1.5", "2"]),
    ] {
        assert_eq!(cells(&combine(one, other).book()), format!("'v / {first} / {second}"));
        assert_eq!(cells(&combine(other, one).book()), format!("'v / {second} / {first}"));
    }
}

#[test]
fn files_of_different_programs_keep_their_own_spelling() {
    assert_eq!(cells(&combine("k;v\na;1,5\n", "k,v\nb,1.234\n").book()), "'k|'v / 'a|1.5 / 'b|1.234");
}

#[test]
fn dates_that_no_file_settles_are_not_half_read() {
    let refused = combine("v\n2026-03-01\n", "v\n01/02/2026\n");
    assert!(refused.error().contains("b: column `v` has dates in another file"), "{}", refused.stderr);
    let both_open = combine("v\n03/04/2026\n", "v\n01/02/2026\n");
    assert_eq!(cells(&both_open.book()), "'v / '03/04/2026 / '01/02/2026");
    assert!(both_open.stderr.contains("--date-order"));
}

#[test]
fn a_pipe_is_looked_at_and_still_read_whole() {
    let piped = format!("v\n01234\n{}", "5\n".repeat(700_000));
    let spec = json!({"sheets": [{"name": "S", "source": ["a", "-"], "where": "[@v]<>\"5\""}]});
    let scratch = Scratch::new().file("a", "v\n12345\n").file("spec.json", spec.to_string());
    let flags = ["render", "a", "-", "--combine", "--sheet", "S", "--where", "[@v]<>\"5\""];
    for args in [&flags[..], &["render", "spec.json"]] {
        assert_eq!(cells(&scratch.pipe(args, format!("{piped}99\n")).book()), "'v / '12345 / '01234 / '99");
    }
}
