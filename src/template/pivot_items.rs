//! The fields of a template's pivot cache, and the items that new rows add to them.
//!
//! Formats, filters and slicers know an item by its position, so new items go at the end of each list.

use std::ops::Range;

use super::element::Element;
use super::pivot_source::{KeyColumn, PivotRows};
use crate::calculation::Scalar;
use crate::engine::pivot::{DatePart, Item, PivotField, ValueTypes, cache_date};
use crate::error::Result;
use crate::model::date::{END, MARCH_1900, Temporal, civil};
use crate::model::value::ErrorValue;
use crate::pivot::{ItemList, date_item, group_labels, scalar};
use crate::read::strings::unescape;
use crate::summary::ascending;

/// A field with more is left for Excel, since each is an element of several trees.
const MOST_ITEMS: usize = 100_000;
/// The id of Excel's own format for a date.
const SHORT_DATE: u32 = 14;

/// A field whose items we can work out from its source's column.
pub(super) struct CacheField {
    pub column: usize,
    /// The id of its number format.
    pub format: u32,
    values: ItemList,
    group: Option<DateParts>,
}

struct DateParts {
    part: DatePart,
    /// The first day, and the one after the last.
    bounds: [f64; 2],
    /// Whether those follow the rows, and were not set by hand.
    is_automatic: bool,
    labels: Vec<String>,
}

/// How the items of a field have changed.
#[derive(Default)]
pub(super) struct NewItems {
    /// Their indexes. The old items from the start of each on have moved by its length.
    added: Vec<Range<u32>>,
}

impl CacheField {
    /// `None` for a calculated field, and for groups of anything but dates.
    pub(super) fn of(index: usize, field: &Element) -> Option<Self> {
        let has_dates = field.child("sharedItems").is_some_and(|items| items.is_true("containsDate"));
        let values = ItemList::new(field.list("sharedItems").map(item).collect::<Option<_>>()?, has_dates);
        let (column, group) = match field.child("fieldGroup").filter(|group| group.child("groupItems").is_some()) {
            Some(group) => (group.number("base")? as usize, Some(DateParts::of(group)?)),
            None => (index, None),
        };
        let format = field.number("numFmtId").filter(|&id| id > 0).unwrap_or(if has_dates { SHORT_DATE } else { 0 });
        field.get("formula").is_none().then_some(Self { column, format, values, group })
    }

    pub(super) fn key(&self) -> KeyColumn {
        KeyColumn { column: self.column, is_of_days: self.group.is_some() }
    }

    pub(super) fn has_dates(&self) -> bool {
        self.group.is_some() || self.values.items.iter().any(|item| matches!(item, Item::Date(_)))
    }

    pub(super) fn is_grouped(&self) -> bool {
        self.group.is_some()
    }

    /// The index of the item that a value belongs to.
    pub(super) fn find(&self, value: Scalar<'_>) -> Option<u32> {
        let Some(DateParts { part, bounds, .. }) = &self.group else { return self.values.find(value) };
        Some(date_item(Some(value), *part, civil(bounds[0] as i64).0))
    }

    pub(super) fn item(&self, index: u32) -> Option<Item> {
        match &self.group {
            Some(group) => group.labels.get(index as usize).cloned().map(Item::Text),
            None => self.values.items.get(index as usize).cloned(),
        }
    }

    /// Adds what `rows` have and it lacks. `None` if it cannot take that.
    pub(super) fn extend(&mut self, rows: &PivotRows<'_>) -> Option<NewItems> {
        let groups = rows.groups(&[self.key()], &[]).filter(|groups| groups.len() <= MOST_ITEMS)?;
        let values = Vec::from_iter((0..groups.len()).filter_map(|group| groups.values(group).next()));
        let before = self.values.items.len() as u32;
        // A derived field has no values of its own.
        if self.group.is_none() || before > 0 {
            for index in ascending(&values, &[]) {
                self.values.add(values[index as usize]);
            }
        }
        match &mut self.group {
            Some(group) => group.widen(&values),
            None => Some(NewItems { added: Vec::from_iter(Some(before..self.values.items.len() as u32)) }),
        }
    }

    /// Brings the element that it was read from up to date.
    pub(super) fn store(&self, field: &mut Element) -> Result<()> {
        let items = &self.values.items;
        if let Some(old) = field.child_mut("sharedItems").filter(|_| !items.is_empty()) {
            let whole = PivotField { types: ValueTypes::of(items), items: items.clone(), ..PivotField::default() };
            let new = Element::parse(&whole.shared_items()[..])?.under_prefix(old.prefix());
            // An item that was unused may be back.
            old.children_mut().for_each(|item| item.unset("u"));
            old.nodes.extend(new.nodes.into_iter().skip(old.children().count()));
            old.attributes = new.attributes;
        }
        if let Some((DateParts { bounds, labels, .. }, group)) = self.group.as_ref().zip(field.child_mut("fieldGroup"))
        {
            let range = group.child_or_new("rangePr", &[]);
            range.set("startDate", cache_date(bounds[0]));
            range.set("endDate", cache_date(bounds[1]));
            let list = group.child_or_new("groupItems", &["rangePr"]);
            list.nodes.clear();
            list.extend(labels.iter().map(|label| list.kin("s").with("v", label)).collect());
        }
        Ok(())
    }
}

fn item(element: &Element) -> Option<Item> {
    let value = element.get("v");
    Some(match element.local() {
        "m" => Item::Blank,
        "s" if !element.is_true("f") => Item::Text(unescape(value?).into_owned()),
        "n" => Item::Number(value?.parse().ok().filter(|number: &f64| number.is_finite())?),
        "d" => Item::Date(serial(value?)?),
        "b" => Item::Bool(element.is_true("v")),
        "e" => Item::Error(ErrorValue::parse(value?)?),
        _ => return None,
    })
}

pub(super) fn serial(date: &str) -> Option<f64> {
    Temporal::parse_date(date)?.value()?.as_number("")
}

impl DateParts {
    fn of(group: &Element) -> Option<Self> {
        let range = group.child("rangePr").filter(|range| range.get("groupInterval").is_none_or(|step| step == "1"))?;
        let part = match range.get("groupBy")? {
            "days" => DatePart::Days,
            "months" => DatePart::Months,
            "quarters" => DatePart::Quarters,
            "years" => DatePart::Years,
            _ => return None,
        };
        let bounds = [serial(range.get("startDate")?)?, serial(range.get("endDate")?)?];
        let labels: Vec<_> =
            group.list("groupItems").map(|label| Some(label.get("v")?.to_owned())).collect::<Option<_>>()?;
        let is_automatic = !range.is_false("autoStart") && !range.is_false("autoEnd");
        let is_whole =
            bounds.is_sorted() && labels.len() == group_labels(part, bounds.map(|day| day as i64), false).len();
        is_whole.then_some(Self { part, bounds, is_automatic, labels })
    }

    /// Makes room for these days. The labels that it has stay, since they are in the template's language.
    fn widen(&mut self, days: &[Scalar<'_>]) -> Option<NewItems> {
        let [mut first, mut end] = self.bounds;
        for &day in days.iter().filter(|&&day| day != Scalar::Blank) {
            let Scalar::Number(day) = day else { return None };
            (first, end) = (first.min(day), if day < end { end } else { day + 1.0 });
        }
        if [first, end] == self.bounds {
            return Some(NewItems::default());
        } else if !self.is_automatic || first < MARCH_1900 as f64 || end >= END {
            return None;
        }
        let mut labels = group_labels(self.part, [first as i64, end as i64], false);
        let (old, last) = (self.labels.len(), labels.len() - 1);
        let years = civil(self.bounds[0] as i64).0 - civil(first as i64).0;
        let earlier = if self.part == DatePart::Years { years as usize } else { 0 };
        labels[1 + earlier..][..old - 2].clone_from_slice(&self.labels[1..old - 1]);
        // The first label of a column with blanks is theirs.
        if !self.labels[0].starts_with('<') {
            labels[0].clone_from(&self.labels[0]);
        }
        (self.bounds, self.labels) = ([first, end], labels);
        Some(NewItems { added: vec![1..1 + earlier as u32, (earlier + old - 1) as u32..last as u32] })
    }
}

impl NewItems {
    /// For a table's field that lists its items. As in Excel, a filter that was set by hand hides new items, unless it
    /// says otherwise. Returns whether it does.
    pub(super) fn add_to_field(&self, field: &mut Element) -> bool {
        let includes_new = field.is_true("includeNewItemsInFilter");
        let Some(items) = field.child_mut("items") else { return false };
        let hides = !includes_new && items.children().any(|item| item.is_true("h"));
        let totals = Vec::from_iter(items.children().filter(|item| item.get("x").is_none()).cloned());
        items.retain(|item| item.get("x").is_some());
        items.children_mut().for_each(|item| item.unset("m"));
        self.add_to_list(items, "item", hides.then_some("h"));
        items.extend(totals);
        hides
    }

    /// For a slicer's cache.
    pub(super) fn add_to_slicer(&self, slicer: &mut Element, hides: bool) {
        slicer.walk_mut(&mut |list| {
            if list.local() == "items" {
                self.add_to_list(list, "i", (!hides).then_some("s"));
            }
        });
    }

    fn add_to_list(&self, list: &mut Element, name: &str, flag: Option<&str>) {
        let moved =
            |index: u32, added: &Range<u32>| if index < added.start { index } else { index + added.len() as u32 };
        for item in list.children_mut() {
            item.number("x").into_iter().for_each(|index| item.set("x", self.added.iter().fold(index, moved)));
        }
        let new = flag.into_iter().fold(list.kin(name), |new, flag| new.with(flag, 1));
        list.extend(self.added.iter().cloned().flatten().map(|index| new.clone().with("x", index)).collect());
    }
}

/// The order in which a field that Excel keeps sorted shows these items.
pub(super) fn sorted(items: &[Item]) -> Vec<u32> {
    ascending(&Vec::from_iter(items.iter().map(scalar)), &[])
}
