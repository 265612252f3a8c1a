//! The style tables.

use super::{assert_order, assert_unique};
use crate::common::package::Package;

const ORDER: &str = "numFmts fonts fills borders cellStyleXfs cellXfs cellStyles dxfs tableStyles colors extLst";
const FIRST_CUSTOM_FORMAT: u32 = 164;

pub fn check(package: &Package) {
    let styles = package.styles();
    assert_order("styles", styles, ORDER);

    let patterns = styles.list("fills").iter().take(2);
    let patterns: Vec<_> = patterns.map(|fill| fill.child("patternFill")?.attr("patternType")).collect();
    assert_eq!(patterns, [Some("none"), Some("gray125")], "the first two fills are Excel's");

    let ids = styles.list("numFmts").iter().map(|format| format.required("numFmtId"));
    let custom: Vec<_> = ids.collect();
    assert_unique("number format", &custom);

    assert!(styles.list("cellXfs").len() <= 65_430, "too many cell formats");
    for xf in styles.all("xf") {
        for (key, table) in
            [("fontId", "fonts"), ("fillId", "fills"), ("borderId", "borders"), ("xfId", "cellStyleXfs")]
        {
            let known = xf.number(key).is_none_or(|id: usize| id < styles.list(table).len());
            assert!(known, "{key} is out of range in {xf}");
        }
        let built_in = xf.number("numFmtId").is_none_or(|id: u32| id < FIRST_CUSTOM_FORMAT);
        assert!(built_in || custom.contains(&xf.required("numFmtId")), "numFmtId is unknown in {xf}");
    }
}
