//! The record that marks a cell's formula as a dynamic array, in a template that has metadata of its own.

use super::element::Element;

const KIND: &str = "XLDAPR";
const BEFORE_CELLS: [&str; 4] = ["metadataTypes", "metadataStrings", "mdxMetadata", "futureMetadata"];

/// Finds that record in `own` or adds the one of `ours`, and returns its number, which is a cell's `cm`.
pub(super) fn dynamic_array_mark(own: &mut Element, ours: &Element) -> Option<usize> {
    let is_it = |element: &Element| element.get("name") == Some(KIND);
    let (prefix, our_values) = (own.prefix().to_owned(), ours.child("futureMetadata")?);
    let mut copy = |element: &Element| {
        let mut copy = element.clone();
        copy.walk_mut(&mut |part| {
            if part.prefix().is_empty() {
                part.name.insert_str(0, &prefix);
            } else if let Some((name, space)) = ours.attributes.iter().find(|(name, _)| name == "xmlns:xda") {
                part.set(name, space);
            }
        });
        copy
    };
    let kinds = own.child_or_new("metadataTypes", &[]);
    let kind = index_or_added(kinds, is_it, ours.list("metadataTypes").next().map(&mut copy)?) + 1;

    let is_values = |element: &Element| element.local() == "futureMetadata" && is_it(element);
    if !own.children().any(is_values) {
        own.insert_after(copy(our_values), &BEFORE_CELLS);
    }
    let is_open = |block: &Element| {
        block.all("dynamicArrayProperties").iter().any(|own| own.is_true("fDynamic") && !own.is_true("fCollapsed"))
    };
    let values = own.children_mut().find(|child| is_values(child))?;
    let value = index_or_added(values, is_open, our_values.child("bk").map(&mut copy)?);

    let cells = own.child_or_new("cellMetadata", &BEFORE_CELLS);
    let mut block = cells.kin("bk");
    block.push(cells.kin("rc").with("t", kind).with("v", value));
    let is_mark = |block: &Element| {
        block.children().any(|own| (own.number("t"), own.number("v")) == (Some(kind as u32), Some(value as u32)))
    };
    Some(index_or_added(cells, is_mark, block) + 1)
}

fn index_or_added(list: &mut Element, is_it: impl Fn(&Element) -> bool, new: Element) -> usize {
    let found = list.children().position(is_it);
    found.unwrap_or_else(|| {
        let (name, index) = (new.local().to_owned(), list.children().filter(|own| own.name == new.name).count());
        list.insert_after(new, &[&name]);
        list.set("count", index + 1);
        index
    })
}
