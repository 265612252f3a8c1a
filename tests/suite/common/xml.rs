//! A small XML tree.

use std::fmt::{self, Display};
use std::str::FromStr;

use quick_xml::escape::{escape, resolve_xml_entity};
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

/// An element. Names keep their prefix, and text is unescaped. It displays as XML.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Node {
    pub name: String,
    pub attributes: Vec<(String, String)>,
    pub children: Vec<Node>,
    pub text: String,
}

impl Node {
    pub fn parse(xml: &str) -> Result<Node, Box<dyn std::error::Error>> {
        let mut reader = Reader::from_str(xml);
        reader.config_mut().expand_empty_elements = true;
        let mut ancestors = Vec::new();
        let mut node = Node::default();
        loop {
            match reader.read_event()? {
                Event::Start(tag) => ancestors.push(std::mem::replace(&mut node, element(&tag)?)),
                Event::End(_) => {
                    let parent = ancestors.pop().ok_or("an end tag has no start")?;
                    let child = std::mem::replace(&mut node, parent);
                    node.children.push(child);
                }
                Event::Text(text) if node.name == "t" && text.contains('\r') => {
                    return Err("parsers turn a raw carriage return into a line feed".into());
                }
                Event::Text(text) => node.text += legal(&text)?,
                Event::GeneralRef(name) => match name.resolve_char_ref()? {
                    Some(character) => node.text += legal(&character.to_string())?,
                    None => node.text += resolve_xml_entity(&name).ok_or("an unknown entity")?,
                },
                Event::Decl(_) => {}
                Event::Eof if ancestors.is_empty() && node.children.len() == 1 => {
                    return Ok(node.children.remove(0));
                }
                other => return Err(format!("unexpected {other:?}").into()),
            }
        }
    }

    pub fn attr(&self, name: &str) -> Option<&str> {
        let (_, value) = self.attributes.iter().find(|(key, _)| key == name)?;
        Some(value)
    }

    /// An attribute that must be there.
    #[track_caller]
    pub fn required(&self, name: &str) -> &str {
        self.attr(name).unwrap_or_else(|| panic!("<{}> lacks {name}", self.name))
    }

    /// An attribute that must parse if it is there.
    pub fn number<T: FromStr>(&self, name: &str) -> Option<T> {
        let text = self.attr(name)?;
        let bad = |_| panic!("<{}> has a bad {name}: {text:?}", self.name);
        Some(text.parse().unwrap_or_else(bad))
    }

    pub fn flag(&self, name: &str) -> bool {
        matches!(self.attr(name), Some("1" | "true"))
    }

    pub fn child(&self, name: &str) -> Option<&Node> {
        self.children.iter().find(|child| child.name == name)
    }

    /// The children of the child called `wrapper`, which may be absent.
    pub fn list(&self, wrapper: &str) -> &[Node] {
        self.child(wrapper).map_or(&[], |node| &node.children)
    }

    /// This element and everything in it, in document order.
    pub fn descendants(&self) -> impl Iterator<Item = &Node> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let node = pending.pop()?;
            pending.extend(node.children.iter().rev());
            Some(node)
        })
    }

    /// The elements called `name`, at any depth.
    pub fn all<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a Node> {
        self.descendants().filter(move |node| node.name == name)
    }

    /// What a plain or rich string item says to Excel.
    pub fn string(&self) -> String {
        self.all("t").map(|run| decode(&run.text)).collect()
    }
}

impl Display for Node {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "<{}", self.name)?;
        for (key, value) in &self.attributes {
            write!(f, " {key}=\"{}\"", escape(value))?;
        }
        if self.children.is_empty() && self.text.is_empty() {
            return f.write_str("/>");
        }
        write!(f, ">{}", escape(&self.text))?;
        self.children.iter().try_for_each(|child| child.fmt(f))?;
        write!(f, "</{}>", self.name)
    }
}

fn element(tag: &BytesStart) -> Result<Node, Box<dyn std::error::Error>> {
    let mut node = Node { name: tag.name().0.to_owned(), ..Node::default() };
    for attribute in tag.attributes() {
        let attribute = attribute?;
        let value = attribute.normalized_value(XmlVersion::Implicit1_0)?;
        let pair = (attribute.key.0.to_owned(), legal(&value)?.to_owned());
        node.attributes.push(pair);
    }
    Ok(node)
}

fn legal(text: &str) -> Result<&str, String> {
    let illegal = |c: &char| matches!(c, '\0'..='\x1f' | '\u{fffe}' | '\u{ffff}') && !"\t\n\r".contains(*c);
    match text.chars().find(illegal) {
        Some(character) => Err(format!("{character:?} is not an XML character")),
        None => Ok(text),
    }
}

/// Undoes `_xHHHH_` escapes.
pub fn decode(text: &str) -> String {
    let mut decoded = String::new();
    let mut rest = text;
    while let Some((before, after)) = rest.split_once("_x") {
        decoded += before;
        let escaped = (after.get(..5).and_then(|code| code.strip_suffix('_')))
            .filter(|code| code.bytes().all(|digit| digit.is_ascii_hexdigit()))
            .and_then(|code| char::from_u32(u32::from_str_radix(code, 16).ok()?));
        match escaped {
            Some(character) => decoded.push(character),
            None => decoded += "_x",
        }
        rest = &after[if escaped.is_some() { 5 } else { 0 }..];
    }
    decoded + rest
}

/// Length as Excel counts it.
pub fn units(text: &str) -> usize {
    text.encode_utf16().count()
}
