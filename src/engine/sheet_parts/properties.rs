//! The parts that hold a workbook's properties.

use crate::engine::xml::Xml;
use crate::error::{Error, Result, Within, excerpt};
use crate::model::date::{Temporal, to_iso};
use crate::model::kind::NumberKind;
use crate::model::limits::{self, check_length};
use crate::model::names::folded;
use crate::model::operand::Literal;
use crate::model::properties::Properties;

/// `docProps/core.xml`.
pub(crate) fn core(properties: &Properties) -> Result<Vec<u8>> {
    let Properties { title, subject, author, keywords, comments, created, .. } = properties;
    let mut xml = Xml::document();
    xml.element("cp:coreProperties")
        .attr("xmlns:cp", "http://schemas.openxmlformats.org/package/2006/metadata/core-properties")
        .attr("xmlns:dc", "http://purl.org/dc/elements/1.1/")
        .attr("xmlns:dcterms", "http://purl.org/dc/terms/")
        .attr("xmlns:xsi", "http://www.w3.org/2001/XMLSchema-instance")
        .children(|xml| -> Result<()> {
            for (key, name, text) in [
                ("title", "dc:title", title),
                ("subject", "dc:subject", subject),
                ("author", "dc:creator", author),
                ("keywords", "cp:keywords", keywords),
                ("comments", "dc:description", comments),
            ] {
                if let Some(text) = text {
                    check_length("a property", text, limits::CELL_TEXT).within(key)?;
                    xml.element(name).raw_text(text);
                }
            }
            if let Some(created) = created {
                let created = timestamp(created).within("created")?;
                for name in ["dcterms:created", "dcterms:modified"] {
                    xml.element(name).attr("xsi:type", "dcterms:W3CDTF").raw_text(&created);
                }
            }
            Ok(())
        })?;
    Ok(xml.into_bytes())
}

/// In UTC and whole seconds, the one form that every reader takes.
fn timestamp(text: &str) -> Result<String> {
    let Some(Temporal::Serial(serial, _)) = Temporal::parse_date(text) else {
        let text = excerpt(text);
        return Err(Error::invalid(format!("`{text}` is not a date from 1900 on, such as 2026-10-02T14:30:00Z")));
    };
    let iso = to_iso(serial, NumberKind::DateTime).replace(' ', "T");
    Ok(format!("{}Z", iso.split('.').next().unwrap_or_default()))
}

/// `docProps/custom.xml`, if there is anything for it.
pub(crate) fn custom(properties: &Properties) -> Result<Option<Vec<u8>>> {
    const OFFICE: &str = "http://schemas.openxmlformats.org/officeDocument/2006";
    let (mut xml, mut names) = (Xml::document(), foldhash::HashSet::default());
    let root = xml.element("Properties").attr("xmlns", format_args!("{OFFICE}/custom-properties"));
    root.attr("xmlns:vt", format_args!("{OFFICE}/docPropsVTypes")).children(|xml| -> Result<()> {
        for (id, (name, value)) in (2..).zip(&properties.custom) {
            let (kind, text) = match value.0 {
                Literal::Text(_) => ("vt:lpwstr", value.text()),
                Literal::Bool(truth) => ("vt:bool", truth.to_string()),
                Literal::Number(number) if number == f64::from(number as i32) => ("vt:i4", value.text()),
                Literal::Number(number) if number.is_finite() => ("vt:r8", value.text()),
                Literal::Number(_) => ("vt:lpwstr", value.text()),
            };
            check_length("a property's name", name, limits::NAME).within("custom")?;
            check_length("a property of your own", &text, limits::NAME).within(name).within("custom")?;
            if name.trim().is_empty() || !names.insert(folded(name)) {
                return Err(Error::conflict("each name must have letters, and differ by more than case")
                    .within(name)
                    .within("custom"));
            }
            let property = xml.element("property").attr("fmtid", "{D5CDD505-2E9C-101B-9397-08002B2CF9AE}");
            property.attr("pid", id).raw_attr("name", name).children(|xml| xml.element(kind).text(&text));
        }
        Ok(())
    })?;
    Ok((!properties.custom.is_empty()).then(|| xml.into_bytes()))
}

/// `docProps/app.xml`.
pub(crate) fn app(properties: &Properties) -> Vec<u8> {
    let mut xml = Xml::document();
    let namespace = "http://schemas.openxmlformats.org/officeDocument/2006/extended-properties";
    xml.element("Properties").attr("xmlns", namespace).children(|xml| {
        xml.element("Application").raw_text(env!("CARGO_PKG_NAME"));
        if let Some(company) = &properties.company {
            xml.element("Company").raw_text(company);
        }
    });
    xml.into_bytes()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn holds_what_was_given_and_no_more() {
        let properties = Properties::new().title("P&L").company("Acme");
        let (core, app) = (core(&properties).unwrap(), app(&properties));
        assert!(core.ends_with(br#"instance"><dc:title>P&amp;L</dc:title></cp:coreProperties>"#));
        assert!(app.ends_with(b"<Company>Acme</Company></Properties>"));
    }

    #[test]
    fn times_become_utc() {
        assert_eq!(timestamp("2026-10-02T00:30:00.5+02:00").unwrap(), "2026-10-01T22:30:00Z");
        assert_eq!(timestamp("2026-10-02").unwrap(), "2026-10-02T00:00:00Z");
        let error = core(&Properties::new().created("today")).unwrap_err();
        assert_eq!(error.location().path.as_deref(), Some("created"));
    }
}
