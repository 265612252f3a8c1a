//! The ways to say which style something has.

use serde::{Deserialize, Deserializer};

use super::Style;
use crate::model::any_of::AnyOf;
use crate::model::schema_any_of;

/// A style that a workbook has checked and stored: the cheapest way to style many cells.
/// It means nothing to another workbook.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct StyleId(pub(crate) u32);

/// A [`Style`], a [`StyleId`], the name of a style, or an array or a `Vec` of these, layered left to right.
#[derive(Debug, Clone, PartialEq)]
pub struct Styling(pub(crate) Layers);

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Layers {
    Id(StyleId),
    Name(Box<str>),
    Style(Box<Style>),
    List(Box<[Styling]>),
}

impl Styling {
    /// `over` on top of `under`, where either may be missing.
    pub(crate) fn stacked(under: Option<Self>, over: Option<Self>) -> Option<Self> {
        match (under, over) {
            (Some(under), Some(over)) => Some([under, over].into()),
            (under, over) => under.or(over),
        }
    }
}

impl From<StyleId> for Styling {
    fn from(id: StyleId) -> Self {
        Self(Layers::Id(id))
    }
}

impl From<&str> for Styling {
    fn from(name: &str) -> Self {
        Self(Layers::Name(name.into()))
    }
}

impl From<String> for Styling {
    fn from(name: String) -> Self {
        Self(Layers::Name(name.into()))
    }
}

impl<S: Into<Styling>> From<Vec<S>> for Styling {
    fn from(layers: Vec<S>) -> Self {
        Self(Layers::List(layers.into_iter().map(Into::into).collect()))
    }
}

impl From<Style> for Styling {
    fn from(style: Style) -> Self {
        Self(Layers::Style(Box::new(style)))
    }
}

impl<S: Into<Styling>, const N: usize> From<[S; N]> for Styling {
    fn from(layers: [S; N]) -> Self {
        Self(Layers::List(layers.map(Into::into).into()))
    }
}

impl<'de> Deserialize<'de> for Styling {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        AnyOf::new("a style's name, a style, or a list of these")
            .text(|name| Ok(name.into()))
            .object(|style: Style| Ok(style.into()))
            .list(|layers| Ok(Self(Layers::List(layers))))
            .read(deserializer)
    }
}

schema_any_of!(Styling: String, Style, Vec<Styling>);
