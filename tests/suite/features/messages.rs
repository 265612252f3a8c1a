use super::*;

#[test]
fn a_foreign_number_format_is_named_with_excels_spelling() {
    for (format, spelling) in
        [("currency", "$#,##0.00"), ("N2", "#,##0.00"), ("%.2f", "0.00"), ("%Y-%m-%d", "yyyy-mm-dd")]
    {
        let run = run_sheet(json!({"columns": [{"header": "a", "format": format}], "rows": [[1]]}));
        let message = &run.success().stderr;
        assert!(message.contains("columns[0].format") && message.contains(&format!("`{spelling}`")), "{message}");
    }
    let run = run_sheet(json!({"cells": {"A1": {"value": 1, "format": "#,##0.00 EUR"}}}));
    assert_eq!((&*run.book().style(SHEET, "A1").format, &*run.stderr), (r#"#,##0.00 "EUR""#, ""));
}

#[test]
fn keys_of_other_libraries_lead_to_ours() {
    for (key, advice) in [("bg_color", "`fill`?"), ("font_size", "`size`?"), ("numFmt", "`format`?")] {
        assert_sheet_refused(json!({"style": {key: 1}}), &[&format!("style.{key}"), advice]);
    }
    assert_sheet_refused(json!({"columns": [{"header": "a", "bold": true}]}), &["`bold` belongs in a `style`"]);
    let message = render_error(json!({"sheets": [{"sideways": true}]}));
    assert!(!message.contains("did you mean"), "{message}");
}

/// Every key of a full spec gets every wrong kind of value.
#[test]
fn no_message_speaks_of_rusts_types() {
    let column = json!({"header": "a", "type": "text", "total": "sum", "width": 5, "group": "g",
        "validate": {"type": "date", "min": 1, "list": [1]}, "conditional": [{"between": [1, 2], "top": 1, "scale": ["red"]}]});
    let style = json!({"size": 9, "color": "red", "fill": {"pattern": "solid"}, "border": {"top": {"style": "thin"}},
        "align": "left", "underline": true, "rotation": 1, "indent": 1, "format": "0"});
    let sheet = json!({"columns": [column], "style": style, "table": {"name": "T"}, "freeze": true, "zoom": 90,
        "overflow": "error", "protect": {"allow": ["sort"]}, "print": {"paper": "a4", "margins": 1, "breaks": [2]},
        "charts": [{"type": "line", "y": [{"values": "a"}], "stacked": true, "legend": true}],
        "cells": {"C1": {"note": {"text": "a"}, "rich": [{"text": "a"}]}}});
    let (mut pointers, mut refused) = (vec![String::new()], 0);
    while let Some(pointer) = pointers.pop() {
        match sheet.pointer(&pointer).unwrap() {
            Value::Object(members) => pointers.extend(members.keys().map(|key| format!("{pointer}/{key}"))),
            Value::Array(_) => pointers.push(format!("{pointer}/0")),
            _ => {}
        }
        for wrong in [json!(-1.5), json!("label"), json!([[], 1, 2]), json!({"sum": 1})] {
            let mut sheet = sheet.clone();
            *sheet.pointer_mut(&pointer).unwrap() = wrong;
            let spec = json!({"sheets": [sheet]}).to_string();
            let Err(error) = xlsxgen::Render::new().run(spec.as_bytes(), Vec::new()) else { continue };
            let words =
                ["variant", "newtype", "struct", "sequence", "field", "enum", "invalid type", "u32", "f64", "tuple"];
            assert!(!words.iter().any(|word| error.message().contains(word)), "{pointer}: {error}");
            assert!(error.to_string().contains("sheets[0]"), "{pointer}: {error}");
            refused += 1;
        }
    }
    assert!(refused > 200);
}

#[test]
fn many_warnings_of_a_kind_are_said_once() {
    let columns: Vec<_> = (0..700).map(|number| format!("missing {number}")).collect();
    let spec = json!({"sheets": [{"columns": columns, "source": "a.json"}]}).to_string();
    let run =
        Scratch::new().file("spec.json", spec).file("a.json", r#"[{"missing 0": 1}]"#).run(&["render", "spec.json"]);
    assert!(run.success().stderr.lines().count() == 1 && run.stderr.contains("698 more"), "{}", run.stderr);
}
