//! Small charts in cells.

use crate::engine::styles::records;
use crate::engine::xml::{EXCEL_2010, EXCEL_SHARED, Xml};
use crate::error::{Result, Within};
use crate::model::reference::{Area, Place, quoted};
use crate::model::sparkline::{Sparkline, SparklineType};

/// The sparklines of one column.
pub(crate) struct SparklineGroup {
    kind: SparklineType,
    colors: Vec<u8>,
    /// The cells that they show, a row each.
    pub data: Area,
    column: u16,
}

impl SparklineGroup {
    pub(crate) fn new(sparkline: &Sparkline, data: Area, column: u16) -> Result<Self> {
        let mut xml = Xml::fragment();
        let color = sparkline.color.clone().unwrap_or_else(|| "#2F6DB5".into());
        records::color("x14:colorSeries", &color, &mut xml).within("color")?;
        records::color("x14:colorNegative", &"#D1495B".into(), &mut xml)?;
        Ok(Self { kind: sparkline.kind, colors: xml.into_bytes(), data, column })
    }

    fn write(&self, sheet: &str, xml: &mut Xml) {
        let is_column = self.kind == SparklineType::Column;
        let group = xml.element("x14:sparklineGroup").attr_if(is_column, "type", "column");
        group.attr("displayEmptyCellsAs", "gap").flag("negative", is_column).flag("displayHidden", true).children(
            |xml| {
                xml.replay(&self.colors);
                xml.element("x14:sparklines").children(|xml| {
                    for row in self.data.rows() {
                        let cells = Area::new(Place { row, ..self.data.first }, Place { row, ..self.data.last });
                        xml.element("x14:sparkline").children(|xml| {
                            xml.element("xm:f").text(&format!("{sheet}!{cells}"));
                            xml.element("xm:sqref").text(&Place::new(row, self.column).to_string());
                        });
                    }
                });
            },
        );
    }
}

/// Writes an `ext`, if there are any.
pub(in crate::engine) fn write(groups: &[SparklineGroup], sheet: &str, xml: &mut Xml) {
    if !groups.is_empty() {
        let ext = xml.element("ext").attr("uri", "{05C60535-1F16-4fd2-B633-F4F36F0B64E0}");
        ext.attr("xmlns:x14", EXCEL_2010).children(|xml| {
            let list = xml.element("x14:sparklineGroups").attr("xmlns:xm", EXCEL_SHARED);
            list.children(|xml| groups.iter().for_each(|group| group.write(&quoted(sheet), xml)));
        });
    }
}
