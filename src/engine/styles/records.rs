//! The XML of a style's font, fill, border, alignment and protection. Writing one checks it.

use crate::engine::xml::{Xml, word};
use crate::error::{Error, Result, Within};
use crate::model::color::{Color, ResolvedColor};
use crate::model::limits::{check_length, check_range};
use crate::model::style::{
    Align, Border, Diagonal, Direction, Fill, Line, LineStyle, Pattern, Rotation, Script, Style, Underline,
};

/// What a record is for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum RecordUse {
    Cell,
    /// A run of rich text.
    Run,
    /// A differential format, which holds only what it changes.
    Change,
}

pub(crate) fn color(name: &'static str, color: &Color, xml: &mut Xml) -> Result<()> {
    let element = xml.element(name);
    match color.resolve()? {
        ResolvedColor::Rgb(rgb) => element.attr("rgb", format_args!("FF{rgb:06X}")),
        ResolvedColor::Theme { index, tint } => element.attr("theme", index).attr_if(tint != 0.0, "tint", tint),
        ResolvedColor::Indexed(index) => element.attr("indexed", index),
    }
    .empty();
    Ok(())
}

pub(super) fn font(style: &Style, role: RecordUse, xml: &mut Xml) -> Result<()> {
    let is_change = role == RecordUse::Change;
    let switches = [style.bold, style.italic, style.strike, style.outline, style.shadow];
    for (name, switch) in ["b", "i", "strike", "outline", "shadow"].into_iter().zip(switches) {
        match switch {
            Some(true) => xml.element(name).empty(),
            Some(false) if is_change => xml.element(name).val(0),
            _ => {}
        }
    }
    match style.underline {
        Some(Underline::Single) => xml.element("u").empty(),
        Some(underline) if is_change || underline != Underline::None => xml.element("u").val(word(underline)),
        _ => {}
    }
    match style.script {
        Some(Script::Super) => xml.element("vertAlign").val("superscript"),
        Some(Script::Sub) => xml.element("vertAlign").val("subscript"),
        Some(Script::Baseline) | None => {}
    }
    if let Some(size) = style.size.map(|points| points.0).or((!is_change).then_some(11.0)) {
        check_range("a font size", size, 1.0..=409.0).within("size")?;
        xml.element("sz").val(size);
    }
    style.color.iter().try_for_each(|text| color("color", text, xml)).within("color")?;
    if let Some(name) = style.font.as_deref().or((!is_change).then_some("Calibri")) {
        check_length("a font's name", name, 31).within("font")?;
        if name.trim().is_empty() {
            return Err(Error::invalid("a font's name cannot be empty").within("font"));
        }
        xml.element(if role == RecordUse::Run { "rFont" } else { "name" }).val(name);
    }
    Ok(())
}

pub(super) fn fill(fill: &Fill, role: RecordUse, xml: &mut Xml) -> Result<()> {
    let element = xml.element("patternFill").attr("patternType", word(fill.pattern));
    if fill.pattern == Pattern::None || (fill.color.is_none() && fill.background.is_none()) {
        element.empty();
        return Ok(());
    }
    // A cell shows a solid fill's foreground, and a differential format its background.
    let is_swapped = role == RecordUse::Change && fill.pattern == Pattern::Solid;
    let background = if is_swapped { &fill.color } else { &fill.background };
    element.children(|xml| {
        fill.color.iter().try_for_each(|front| color("fgColor", front, xml))?;
        background.iter().try_for_each(|back| color("bgColor", back, xml)).within("background")
    })
}

pub(super) fn border(border: &Border, role: RecordUse, xml: &mut Xml) -> Result<()> {
    let is_drawn = |line: &&Line| line.style != LineStyle::None;
    let way = border.diagonal.as_ref().filter(is_drawn).map(|_| border.diagonal_way.unwrap_or(Diagonal::Down));
    let element = xml.element("border").flag("diagonalUp", matches!(way, Some(Diagonal::Up | Diagonal::Both)));
    element.flag("diagonalDown", matches!(way, Some(Diagonal::Down | Diagonal::Both))).children(|xml| {
        let lines = [&border.left, &border.right, &border.top, &border.bottom, &border.diagonal];
        for (side, line) in ["left", "right", "top", "bottom", "diagonal"].into_iter().zip(lines) {
            match line.as_ref().filter(is_drawn) {
                None if role == RecordUse::Change && line.is_none() => {}
                None => xml.element(side).empty(),
                Some(line) => xml.element(side).attr("style", word(line.style)).children(|xml| match &line.color {
                    Some(ink) => color("color", ink, xml).within(side),
                    None => {
                        xml.element("color").attr("auto", 1).empty();
                        Ok(())
                    }
                })?,
            }
        }
        Ok(())
    })
}

pub(super) fn alignment(style: &Style, xml: &mut Xml) -> Result<()> {
    let indent = style.indent.filter(|&steps| steps > 0);
    check_range("an indent", indent.unwrap_or(0), 0..=250).within("indent")?;
    let rotation = match style.rotation {
        None | Some(Rotation::Degrees(0)) => None,
        Some(Rotation::Stacked) => Some(255),
        Some(Rotation::Degrees(degrees)) => {
            check_range("a rotation", degrees, -90..=90).within("rotation")?;
            Some(if degrees < 0 { 90 - degrees } else { degrees })
        }
    };
    // Excel indents only from an edge.
    let align = style.align.or(indent.map(|_| Align::Left)).filter(|&align| align != Align::General);
    let (wrap, shrink) = (style.wrap == Some(true), style.shrink == Some(true));
    if align.is_some()
        || style.valign.is_some()
        || rotation.is_some()
        || indent.is_some()
        || style.direction.is_some()
        || wrap
        || shrink
    {
        xml.element("alignment")
            .attr_opt("horizontal", align.map(word))
            .attr_opt("vertical", style.valign.map(word))
            .attr_opt("textRotation", rotation)
            .flag("wrapText", wrap)
            .attr_opt("indent", indent)
            .flag("shrinkToFit", shrink)
            .attr_opt("readingOrder", style.direction.map(|direction| if direction == Direction::Ltr { 1 } else { 2 }))
            .empty();
    }
    Ok(())
}

pub(super) fn protection(style: &Style, xml: &mut Xml) {
    let (is_unlocked, is_hidden) = (style.locked == Some(false), style.hide_formula == Some(true));
    if is_unlocked || is_hidden {
        xml.element("protection").attr_if(is_unlocked, "locked", 0).flag("hidden", is_hidden).empty();
    }
}
