//! Adds our cell formats to the end of a template's, so that its own indexes hold.

use foldhash::HashMap;

use super::element::{Element, XmlNode};
use crate::engine::rows::Relocation;
use crate::engine::styles::Xf;
use crate::model::kind::NumberKind;
use crate::read::formats::{built_in, classify};

/// The children of `styleSheet`, and those of `font`, in their order.
const LISTS: [&str; 8] = ["numFmts", "fonts", "fills", "borders", "cellStyleXfs", "cellXfs", "cellStyles", "dxfs"];
const FONT: [&str; 15] = [
    "b",
    "i",
    "strike",
    "condense",
    "extend",
    "outline",
    "shadow",
    "u",
    "vertAlign",
    "sz",
    "color",
    "name",
    "family",
    "charset",
    "scheme",
];
const FIRST_CUSTOM_FORMAT: u32 = 164;

pub(super) struct StyleTable {
    pub template: Element,
    ours: Element,
    /// The kind of number that each of our formats shows.
    kinds: Vec<NumberKind>,
    layered: HashMap<(u32, u32, Layer), u32>,
    drawn: HashMap<(u32, u32, Option<u8>), u32>,
}

/// How much of one of our formats goes over one of the template's.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Layer {
    All,
    /// All but a number format that only tells a date or a time, where the template has one.
    Style,
    /// The number format alone, where the template has none.
    Data,
}

impl StyleTable {
    pub(super) fn new(template: Element, ours: Element) -> Self {
        let kind = |xf: &Element| {
            let id = xf.number("numFmtId").unwrap_or(0);
            code(&ours, id).map_or_else(|| built_in(id), classify)
        };
        let (layered, drawn) = Default::default();
        Self { template, kinds: ours.list("cellXfs").map(kind).collect(), ours, layered, drawn }
    }

    pub(super) fn kind(&self, ours: u32) -> NumberKind {
        self.kinds.get(ours as usize).copied().unwrap_or(NumberKind::Plain)
    }

    pub(super) fn has_number_format(&self, ours: u32) -> bool {
        self.ours.list("cellXfs").nth(ours as usize).and_then(|xf| xf.number("numFmtId")).is_some_and(|id| id > 0)
    }

    /// Whether one of the template's formats is one of ours for a date.
    pub(super) fn shows_our_date(&self, style: u32) -> bool {
        self.layered.iter().any(|(&(_, ours, _), &own)| own == style && self.kind(ours).is_date())
    }

    pub(super) fn count(&self) -> usize {
        self.template.list("cellXfs").count()
    }

    /// The index of the template's format `under` with ours over it.
    #[inline]
    pub(super) fn layer(&mut self, under: u32, ours: u32, layer: Layer) -> u32 {
        if ours == 0 {
            return under;
        }
        self.layered.get(&(under, ours, layer)).copied().unwrap_or_else(|| {
            let index = self.combined(under, ours, layer).map_or(under, |xf| self.add("cellXfs", xf));
            *self.layered.entry((under, ours, layer)).or_insert(index)
        })
    }

    /// The index of the template's format `under` as a pivot table's cell has it, with one of the template's number
    /// formats, and as a label on the left if it has an `indent`.
    pub(super) fn drawn(&mut self, under: u32, format: u32, indent: Option<u8>) -> u32 {
        self.drawn.get(&(under, format, indent)).copied().unwrap_or_else(|| {
            let mut xf = entry(&self.template, "cellXfs", under).unwrap_or_else(|| self.template.kin("xf"));
            if xf.number("numFmtId").unwrap_or(0) != format {
                xf = xf.with("numFmtId", format).with("applyNumberFormat", 1);
            }
            if let Some(indent) = indent {
                xf.set("applyAlignment", 1);
                let alignment = xf.child_or_new("alignment", &[]);
                alignment.set("horizontal", "left");
                alignment.set("indent", indent);
            }
            let index = self.add("cellXfs", xf);
            *self.drawn.entry((under, format, indent)).or_insert(index)
        })
    }

    /// Adds the formats that rows were written with, under the indexes that they have there. They must be the first
    /// that are added. Unless a sheet `is_added`, only those of the `relocations` are in use.
    pub(super) fn adopt<'a>(&mut self, relocations: impl Iterator<Item = &'a Relocation>, is_added: bool) {
        let mixed: HashMap<u16, [Xf; 2]> =
            relocations.flat_map(|own| &own.added_xfs).map(|(xf, parts)| (xf.0, *parts)).collect();
        let end = if is_added { self.kinds.len() } else { mixed.keys().max().map_or(0, |&last| usize::from(last) + 1) };
        for index in self.count() as u32..end as u32 {
            let (under, ours, layer) = match mixed.get(&(index as u16)) {
                Some([under, ours]) => (under.0.into(), ours.0.into(), Layer::Data),
                None => (0, if is_added { index } else { 0 }, Layer::All),
            };
            let xf = self.combined(under, ours, layer).or_else(|| entry(&self.template, "cellXfs", under));
            let xf = xf.unwrap_or_else(|| self.template.kin("xf"));
            self.template.child_or_new("cellXfs", &LISTS[..5]).push(xf);
            self.layered.insert((under, ours, layer), index);
        }
    }

    /// `None` if that changes nothing.
    fn combined(&mut self, under: u32, index: u32, layer: Layer) -> Option<Element> {
        let before = entry(&self.template, "cellXfs", under).unwrap_or_else(|| self.template.kin("xf"));
        let (mut xf, ours, prefix) =
            (before.clone(), entry(&self.ours, "cellXfs", index)?, self.template.prefix().to_owned());
        let own = |name: &str| ours.number(name).filter(|&id| id > 0);
        let is_weak =
            layer == Layer::Data || (layer == Layer::Style && self.is_default_format(own("numFmtId").unwrap_or(0)));
        if let Some(id) = own("numFmtId").filter(|_| !is_weak || xf.number("numFmtId").unwrap_or(0) == 0) {
            xf = xf.with("numFmtId", self.number_format(id)).with("applyNumberFormat", 1);
        }
        if layer != Layer::Data {
            if let Some(font) = own("fontId").and_then(|id| self.font(xf.number("fontId").unwrap_or(0), id)) {
                xf = xf.with("fontId", self.add("fonts", font)).with("applyFont", 1);
            }
            for (list, id, flag) in [("fills", "fillId", "applyFill"), ("borders", "borderId", "applyBorder")] {
                if let Some(found) = own(id).and_then(|id| entry(&self.ours, list, id)) {
                    xf = xf.with(id, self.add(list, found.under_prefix(&prefix))).with(flag, 1);
                }
            }
            for (name, flag, earlier) in
                [("alignment", "applyAlignment", &[][..]), ("protection", "applyProtection", &["alignment"])]
            {
                for (key, value) in ours.child(name).iter().flat_map(|child| &child.attributes) {
                    xf.child_or_new(name, earlier).set(key, value);
                    xf.set(flag, 1);
                }
            }
        }
        Some(xf).filter(|xf| *xf != before)
    }

    fn is_default_format(&self, id: u32) -> bool {
        let kinds = [NumberKind::Whole, NumberKind::Date, NumberKind::DateTime, NumberKind::Time, NumberKind::Duration];
        code(&self.ours, id).is_some_and(|code| kinds.iter().any(|kind| kind.format().as_deref() == Some(code)))
    }

    /// The template's font, with whatever ours has that our default font has not.
    fn font(&self, under: u32, ours: u32) -> Option<Element> {
        let (mut font, ours, usual) =
            (entry(&self.template, "fonts", under)?, entry(&self.ours, "fonts", ours)?, entry(&self.ours, "fonts", 0)?);
        for property in ours.children().filter(|property| usual.child(property.local()) != Some(property)) {
            if property.local() == "name" {
                font.retain(|other| other.local() != "scheme");
            }
            font.child_or_new(property.local(), &[]).attributes.clone_from(&property.attributes);
        }
        // Some writers leave the template's own out of order.
        font.nodes.sort_by_key(|node| match node {
            XmlNode::Element(property) => FONT.iter().position(|name| *name == property.local()).unwrap_or(FONT.len()),
            _ => FONT.len(),
        });
        Some(font)
    }

    /// The template's id for one of our number formats.
    fn number_format(&mut self, id: u32) -> u32 {
        let Some(code) = code(&self.ours, id).map(str::to_owned) else { return id };
        let same = self.template.list("numFmts").find(|format| format.get("formatCode") == Some(&code));
        same.and_then(|format| format.number("numFmtId")).unwrap_or_else(|| {
            let ids = self.template.all("numFmt").into_iter().filter_map(|format| format.number("numFmtId"));
            let id = ids.fold(FIRST_CUSTOM_FORMAT, |free, id| free.max(id.saturating_add(1)));
            self.add("numFmts", self.template.kin("numFmt").with("numFmtId", id).with("formatCode", code));
            id
        })
    }

    /// Makes the attributes of our element that name a rule's format name it in the template.
    pub(super) fn import_rule_formats(&mut self, element: &mut Element) {
        for (_, value) in element.attributes.iter_mut().filter(|(name, _)| name == "dxfId" || name.ends_with("DxfId")) {
            let Some(mut format) = value.parse().ok().and_then(|id| entry(&self.ours, "dxfs", id)) else { continue };
            if let Some(number) = format.child_mut("numFmt") {
                number.set("numFmtId", self.number_format(number.number("numFmtId").unwrap_or(0)));
            }
            *value = self.add("dxfs", format.under_prefix(self.template.prefix())).to_string();
        }
    }

    /// The index of `new` in a list, at whose end it is added if need be.
    fn add(&mut self, list: &str, new: Element) -> u32 {
        let list = self.template.child_or_new(list, LISTS.split(|name| *name == list).next().unwrap_or_default());
        let (same, count) = (list.children().position(|known| *known == new), list.children().count());
        if same.is_none() {
            list.nodes.push(XmlNode::Element(new));
            list.set("count", count + 1);
        }
        same.unwrap_or(count) as u32
    }
}

fn entry(styles: &Element, list: &str, index: u32) -> Option<Element> {
    styles.list(list).nth(index as usize).cloned()
}

fn code(styles: &Element, id: u32) -> Option<&str> {
    styles.list("numFmts").find(|format| format.number("numFmtId") == Some(id))?.get("formatCode")
}
