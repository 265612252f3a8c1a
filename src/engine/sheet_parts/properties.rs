//! The two parts that hold a workbook's properties.

use crate::engine::xml::Xml;
use crate::error::{Error, Result, Within, excerpt};
use crate::model::date::{Temporal, to_iso};
use crate::model::kind::NumberKind;
use crate::model::limits::{self, check_length};
use crate::model::properties::Properties;

/// `docProps/core.xml`.
pub(crate) fn core(properties: &Properties) -> Result<Vec<u8>> {
    let Properties { title, subject, author, keywords, comments, created, company: _ } = properties;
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
