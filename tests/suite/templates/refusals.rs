//! What Excel would repair is refused, or made to agree.

use serde_json::json;

use super::Template;

#[test]
fn what_excel_would_repair_is_refused() {
    let array = json!({"formula": "B2:B3*2", "array": "E1:E2"});
    let ranges = json!([{"range": "G2:H2", "merge": true}]);
    let template = Template::table(json!({"names": {"Rates": "S!$B$2"}, "cells": {"E1": array}, "ranges": ranges}));
    let over = |area| json!({"formula": "ROW(1:2)", "array": area});
    let cases = [
        (json!({"name": "New", "table": {"name": "rates"}, "rows": [{"a": 1}]}), "has the name `rates` already"),
        (json!({"name": "New", "table": {"name": "T"}, "rows": [{"a": 1}]}), "`T`"),
        (json!({"name": "S", "cells": {"B2": over("B2:B3")}}), "cannot lie in a table"),
        (json!({"name": "S", "cells": {"G1": over("G1:G2")}}), "over the merged cells G2:H2"),
        (json!({"name": "S", "cells": {"E2": "typed"}}), "an array formula fills E1:E2"),
        (json!({"name": "S", "cells": {"E1": null}}), "an array formula fills E1:E2"),
    ];
    for (sheet, message) in cases {
        let run = template.change(json!([sheet]));
        assert!(run.error().contains(message), "{}", run.stderr);
    }
    let spec = json!({"template": "in.xlsx", "names": {"T": "S!$A$1"}});
    assert!(template.0.pipe(&["render", "-"], spec.to_string()).error().contains("a table `T`"));
    assert_eq!(template.change(json!([{"name": "S", "cells": {"E1": 1, "E2": 2}}])).book().value("S", "E2"), 2.0);
}

#[test]
fn a_changed_totals_row_is_declared_in_its_table() {
    let columns = json!([{"header": "Item", "total": {"label": "Total"}}, {"header": "Amount", "total": "sum"}]);
    let template = Template::table(json!({"columns": columns}));
    let cells = json!({"A4": "Week 12", "B4": {"formula": "MAX(B2:B3)"}});
    let book = template
        .change(json!([{"name": "S", "into": "T", "rows": [["a", 1], ["b", 2], ["c", 7]], "cells": cells}]))
        .book();
    let columns = book.xml("xl/tables/table1.xml").list("tableColumns");
    assert_eq!(columns[0].attr("totalsRowLabel"), Some("Week 12"));
    assert_eq!(columns[1].child("totalsRowFormula").unwrap().text, "MAX(B2:B4)");
    assert_eq!(book.value("S", "B5"), 7.0);

    let book = template.change(json!([{"name": "S", "cells": {"B4": null}}])).book();
    assert!(!book.part("xl/tables/table1.xml").contains("totalsRowFunction"));
    assert!(template.change(json!([{"name": "S", "cells": {"B4": 3}}])).error().contains("only text and formulas"));
}
