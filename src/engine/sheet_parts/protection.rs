//! The protection of a sheet, and of a workbook's structure.

use crate::engine::xml::Xml;
use crate::error::{Error, Result, Within};
use crate::model::limits::{self, check_length};
use crate::model::protection::{Permission, Protection};

/// What is forbidden unless its attribute is 0, in the schema's order.
const FORBIDDEN_BY_DEFAULT: [(Permission, &str); 11] = [
    (Permission::FormatCells, "formatCells"),
    (Permission::FormatColumns, "formatColumns"),
    (Permission::FormatRows, "formatRows"),
    (Permission::InsertColumns, "insertColumns"),
    (Permission::InsertRows, "insertRows"),
    (Permission::InsertLinks, "insertHyperlinks"),
    (Permission::DeleteColumns, "deleteColumns"),
    (Permission::DeleteRows, "deleteRows"),
    (Permission::Sort, "sort"),
    (Permission::Filter, "autoFilter"),
    (Permission::PivotTables, "pivotTables"),
];

pub(crate) fn write(protection: &Protection, xml: &mut Xml) -> Result<()> {
    let password = protection.password.as_deref().filter(|password| !password.is_empty());
    let hash = password.map(hash).transpose().within("password")?;
    let allows = |permission| protection.allow.contains(&permission);
    let element = xml
        .element("sheetProtection")
        .attr_opt("password", hash)
        .attr("sheet", 1)
        .flag("objects", !allows(Permission::Objects))
        .flag("scenarios", !allows(Permission::Scenarios));
    FORBIDDEN_BY_DEFAULT.iter().fold(element, |element, &(what, name)| element.attr_if(allows(what), name, 0)).empty();
    Ok(())
}

/// Keeps readers from adding, moving, renaming and showing sheets.
pub(crate) fn write_for_workbook(protection: &Protection, xml: &mut Xml) -> Result<()> {
    if !protection.allow.is_empty() {
        return Err(Error::invalid("only a sheet's protection allows anything").within("allow"));
    }
    let password = protection.password.as_deref().filter(|password| !password.is_empty());
    let hash = password.map(hash).transpose().within("password")?;
    xml.element("workbookProtection").attr_opt("workbookPassword", hash).attr("lockStructure", 1).empty();
    Ok(())
}

/// The 16-bit verifier of [MS-OFFCRYPTO] 2.3.7.1, which every spreadsheet program checks.
fn hash(password: &str) -> Result<String> {
    check_length("a password", password, limits::PASSWORD)?;
    // The bytes of other characters depend on the reader's code page, so the password might not work.
    if !password.bytes().all(|byte| (b' '..=b'~').contains(&byte)) {
        return Err(Error::invalid("this password may only hold ASCII letters, digits, spaces and punctuation"));
    }
    let bytes = password.bytes().rev().chain([password.len() as u8]);
    let hash = bytes.fold(0_u16, |hash, byte| (hash >> 14 | hash << 1 & 0x7FFF) ^ u16::from(byte));
    Ok(format!("{:04X}", hash ^ 0xCE4B))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn password_and_permissions() {
        let mut xml = Xml::fragment();
        write(&Protection::new().password("password").allow([Permission::Filter, Permission::Objects]), &mut xml)
            .unwrap();
        assert_eq!(xml.into_bytes(), br#"<sheetProtection password="83AF" sheet="1" scenarios="1" autoFilter="0"/>"#);
    }

    #[test]
    fn a_password_that_might_not_work_is_refused() {
        let error = write(&Protection::new().password("größe"), &mut Xml::fragment()).unwrap_err();
        assert_eq!(error.location().path.as_deref(), Some("password"));
    }
}
