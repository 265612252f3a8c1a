//! What Excel demands and no outside judge checks. Shares no code with the writer.

pub mod archive;
mod formula;
mod markup;
mod relationships;
mod sheet;
mod styles;
mod table;
mod words;
mod workbook;

use std::collections::HashSet;

use super::package::Package;
use super::xml::Node;

pub fn all(package: &Package) {
    relationships::check(package);
    markup::check(package);
    styles::check(package);
    workbook::check(package);
    for each in package.sheets() {
        sheet::check(package, &each);
    }
}

/// Case is ignored, as Excel does in every kind of name.
fn assert_unique(what: &str, names: impl IntoIterator<Item = impl AsRef<str>>) {
    let mut seen = HashSet::new();
    for name in names {
        let name = name.as_ref();
        assert!(seen.insert(name.to_lowercase()), "{what} {name:?} repeats");
    }
}

/// `order` lists the children that `parent` may have; only `conditionalFormatting` may repeat.
fn assert_order(at: &str, parent: &Node, order: &str) {
    let mut allowed = order.split_whitespace();
    let mut previous = "";
    for Node { name, .. } in &parent.children {
        let repeats = name == previous && name == "conditionalFormatting";
        let in_order = repeats || allowed.any(|next| next == name);
        assert!(in_order, "{at}: <{name}> is out of order");
        previous = name;
    }
}
