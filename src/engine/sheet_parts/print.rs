//! A sheet's page setup.

use std::collections::BTreeSet;

use crate::engine::drawing::Picture;
use crate::engine::media::Media;
use crate::engine::xml::Xml;
use crate::error::{Error, Result, Within, excerpt};
use crate::model::limits::{self, check_length, check_range};
use crate::model::placeholders;
use crate::model::print::{MarginKeys, NameOrNumber, PagePart, PageText, Print};
use crate::model::reference::{Area, Letters, Place};

/// Excel's numbers for sizes of paper (ECMA-376, 18.3.1.63).
const PAPERS: [(&str, u8); 13] = [
    ("letter", 1),
    ("tabloid", 3),
    ("ledger", 4),
    ("legal", 5),
    ("statement", 6),
    ("executive", 7),
    ("a2", 66),
    ("a3", 8),
    ("a4", 9),
    ("a5", 11),
    ("b4", 12),
    ("b5", 13),
    ("folio", 14),
];

const FIELDS: [(&str, &str); 6] =
    [("page", "&P"), ("pages", "&N"), ("sheet", "&A"), ("file", "&F"), ("date", "&D"), ("time", "&T")];

type FillPlaceholder<'a> = &'a dyn Fn(&str) -> Option<String>;

/// A checked [`Print`].
#[derive(Debug, Clone)]
pub(crate) struct PageSetup {
    /// Whether nothing that was given says where pages end, on a sheet with charts.
    pub is_ours: bool,
    pub landscape: Option<bool>,
    /// Those of the header and the footer, each after its place, such as `LH`.
    pub pictures: Vec<(String, Picture)>,
    options_and_margins: Vec<u8>,
    paper: Option<u32>,
    scale: Option<u16>,
    /// The pages across and down.
    fit: Option<[u16; 2]>,
    header_and_footer: Vec<u8>,
    /// The rows and the columns that start a page.
    breaks: [BTreeSet<u32>; 2],
    areas: Vec<Area>,
    repeated_columns: Option<Area>,
    repeats_header: bool,
}

impl PageSetup {
    /// `fill` gives the text for a word in braces that is none of the page's own fields. `pictures` are those of
    /// [`pictures`].
    pub(crate) fn new(print: &Print, fill: FillPlaceholder<'_>, pictures: Vec<(String, Picture)>) -> Result<Self> {
        let fit = [print.fit_width, print.fit_height].map(|pages| pages.map_or(0, |pages| pages.0));
        let fit = (fit != [0, 0]).then_some(fit);
        let mut xml = Xml::fragment();
        if print.center || print.gridlines {
            let options = xml.element("printOptions").flag("horizontalCentered", print.center);
            options.flag("gridLines", print.gridlines).empty();
        }
        margins(print, &pictures, &mut xml).within("margins")?;
        check_scale(print, fit)?;
        Ok(Self {
            is_ours: false,
            landscape: print.landscape,
            pictures,
            options_and_margins: xml.into_bytes(),
            paper: print.paper.as_ref().map(|paper| paper_number(&paper.0)).transpose().within("paper")?,
            scale: print.scale,
            fit,
            header_and_footer: header_and_footer(print, fill)?,
            breaks: breaks(&print.breaks).within("breaks")?,
            areas: print.area.0.iter().map(|area| area.parse()).collect::<Result<_>>().within("area")?,
            repeated_columns: print
                .repeat_columns
                .as_deref()
                .map(whole_columns)
                .transpose()
                .within("repeat_columns")?,
            repeats_header: print.repeat_header,
        })
    }

    /// For a sheet with charts: one page across for now, unless `print` says where pages end.
    pub(crate) fn beside_charts(self, print: &Print) -> Self {
        let is_fitted = print.fit_width.or(print.fit_height).is_some();
        let is_ours = !is_fitted && print.scale.is_none() && print.breaks.is_empty() && self.areas.is_empty();
        if is_ours { Self { is_ours, fit: Some([1, 0]), ..self } } else { self }
    }

    /// Has pages start at these `rows`, and at this `column`.
    pub(crate) fn arrange(&mut self, is_landscape: bool, fit: Option<[u16; 2]>, rows: Vec<u32>, column: Option<u16>) {
        (self.landscape, self.fit) = (Some(is_landscape), fit);
        self.breaks =
            [rows.into_iter().take(limits::PAGE_BREAKS).collect(), column.into_iter().map(u32::from).collect()];
    }

    /// Whether `sheetPr` needs `<pageSetUpPr fitToPage="1"/>`.
    pub(crate) fn fits_to_page(&self) -> bool {
        self.fit.is_some()
    }

    pub(crate) fn areas(&self) -> &[Area] {
        &self.areas
    }

    pub(crate) fn repeated_columns(&self) -> Option<Area> {
        self.repeated_columns
    }

    /// For a sheet whose columns are so many characters wide in all: one page across, unless that is too small to read.
    pub(crate) fn if_legible(characters: f64) -> Option<Self> {
        const UPRIGHT: f64 = 90.0;
        const ON_ITS_SIDE: f64 = 125.0;
        let print = Print::new().landscape(characters > UPRIGHT / 0.85);
        Self::new(&if characters <= ON_ITS_SIDE / 0.55 { print.fit_width(1) } else { print }, &|_| None, Vec::new())
            .ok()
    }

    pub(crate) fn repeats_header(&self) -> bool {
        self.repeats_header
    }

    /// Writes `printOptions` to `colBreaks`.
    pub(crate) fn write(&self, xml: &mut Xml) {
        xml.replay(&self.options_and_margins);
        xml.element("pageSetup")
            .attr_opt("paperSize", self.paper)
            .attr_opt("scale", self.scale)
            .attr_opt("fitToWidth", self.fit.map(|[width, _]| width))
            .attr_opt("fitToHeight", self.fit.map(|[_, height]| height))
            .attr("orientation", if self.landscape == Some(true) { "landscape" } else { "portrait" })
            .empty();
        xml.replay(&self.header_and_footer);
        let [rows, columns] = &self.breaks;
        for (name, starts, across) in
            [("rowBreaks", rows, limits::COLUMNS.into()), ("colBreaks", columns, limits::ROWS)]
        {
            if !starts.is_empty() {
                xml.element(name).attr("count", starts.len()).attr("manualBreakCount", starts.len()).children(|xml| {
                    for start in starts {
                        xml.element("brk").attr("id", start).attr("max", across - 1).attr("man", 1).empty();
                    }
                });
            }
        }
    }
}

fn whole_columns(text: &str) -> Result<Area> {
    let area = Area::parse(text).or_else(|| Area::parse(&format!("{text}:{text}"))).filter(Area::is_whole_columns);
    area.ok_or_else(|| Error::invalid(format!("`{}` is not a column such as A, or columns such as A:B", excerpt(text))))
}

/// The pictures of the header and the footer, each after its place.
pub(crate) fn pictures(print: &Print, media: &mut Media) -> Result<Vec<(String, Picture)>> {
    let mut pictures = Vec::new();
    for (key, end, text) in [("header", "H", &print.header), ("footer", "F", &print.footer)] {
        for (side, code, part) in text.iter().flat_map(parts) {
            if let Some(image) = &part.image {
                let picture = media.add(image).and_then(|medium| Picture::new(image, medium));
                pictures.push((format!("{code}{end}"), picture.within(format_args!("{key}.{side}.image"))?));
            }
        }
    }
    Ok(pictures)
}

/// Each with its key and its letter.
fn parts(PageText(sections): &PageText) -> [(&'static str, char, &PagePart); 3] {
    [("left", 'L', &sections.left), ("center", 'C', &sections.center), ("right", 'R', &sections.right)]
}

fn margins(print: &Print, pictures: &[(String, Picture)], xml: &mut Xml) -> Result<()> {
    // Cells would be printed over a picture that its margin does not hold.
    let room = |end: char, edge: Option<f64>| {
        let heights = pictures.iter().filter(|(place, _)| place.ends_with(end)).map(|(_, picture)| picture.size().1);
        heights
            .map(|pixels| ((edge.unwrap_or(0.3) + f64::from(pixels) / 96.0 + 0.1) * 100.0).ceil() / 100.0)
            .fold(0.75, f64::max)
    };
    let MarginKeys { top, right, bottom, left, header, footer } = print.margins.unwrap_or_default().0;
    let mut element = xml.element("pageMargins");
    for (side, inches, default) in [
        ("left", left, 0.7),
        ("right", right, 0.7),
        ("top", top, room('H', header)),
        ("bottom", bottom, room('F', footer)),
        ("header", header, 0.3),
        ("footer", footer, 0.3),
    ] {
        let inches = inches.unwrap_or(default);
        check_range("a margin, in inches,", inches, 0.0..=48.0).within(side)?;
        element = element.attr(side, inches);
    }
    element.empty();
    Ok(())
}

fn check_scale(print: &Print, fit: Option<[u16; 2]>) -> Result<()> {
    if let Some(scale) = print.scale {
        check_range("a scale", scale, 10..=400).within("scale")?;
        if fit.is_some() {
            return Err(Error::invalid("a page is either scaled or fitted, not both").within("scale"));
        }
    }
    for (key, pages) in ["fit_width", "fit_height"].into_iter().zip(fit.unwrap_or_default()) {
        check_range("a number of pages", pages, 0..=32_767).within(key)?;
    }
    Ok(())
}

fn paper_number(paper: &str) -> Result<u32> {
    if let Ok(number) = paper.parse() {
        return check_range("a paper's number", number, 1..=118).map(|()| number);
    }
    let known = PAPERS.iter().find(|(name, _)| name.eq_ignore_ascii_case(paper));
    known.map(|&(_, number)| number.into()).ok_or_else(|| Error::unknown("paper", paper, PAPERS.map(|(name, _)| name)))
}

fn header_and_footer(print: &Print, fill: FillPlaceholder<'_>) -> Result<Vec<u8>> {
    let mut xml = Xml::fragment();
    let coded = |text| coded(text, fill);
    let header = print.header.as_ref().map(coded).transpose().within("header")?;
    let footer = print.footer.as_ref().map(coded).transpose().within("footer")?;
    if header.is_some() || footer.is_some() {
        xml.element("headerFooter").children(|xml| {
            header.inspect(|text| xml.element("oddHeader").text(text));
            footer.inspect(|text| xml.element("oddFooter").text(text));
        });
    }
    Ok(xml.into_bytes())
}

/// The text in Excel's codes, which all start with `&`.
fn coded(text: &PageText, fill: FillPlaceholder<'_>) -> Result<String> {
    let mut coded = String::new();
    for (_, code, PagePart { text, image }) in parts(text) {
        if image.is_some() {
            coded += &format!("&{code}&G");
        } else if !text.is_empty() {
            coded.extend(['&', code]);
            coded += &placeholders::replaced(&text.replace('&', "&&"), |word| {
                let own = FIELDS.iter().find(|(field, _)| *field == word).map(|&(_, code)| code.to_owned());
                own.or_else(|| Some(fill(&word.replace("&&", "&"))?.replace('&', "&&")))
            });
        }
    }
    let coded = without_arithmetic(&coded);
    check_length("a page's header or footer, with its codes,", &coded, limits::PAGE_TEXT)?;
    Ok(coded)
}

/// Excel takes `&P-2026` for the page's number less 2026. Switching bold twice parts the two, and shows nothing.
fn without_arithmetic(coded: &str) -> String {
    let (mut parted, mut rest) = (String::new(), coded);
    while let Some(at) = rest.find('&') {
        // Each code is `&` and one ASCII character.
        let (done, after) = rest.split_at(at + 2);
        parted += done;
        if done.ends_with(['P', 'N']) && after.starts_with(['+', '-']) {
            parted += "&B&B";
        }
        rest = after;
    }
    parted + rest
}

fn breaks(starts: &[NameOrNumber]) -> Result<[BTreeSet<u32>; 2]> {
    let (mut rows, mut columns) = (BTreeSet::new(), BTreeSet::new());
    for (index, NameOrNumber(start)) in starts.iter().enumerate() {
        let place = Place::parse(start)
            .or_else(|| Letters::parse(start).map(|column| Place::new(0, column)))
            .or_else(|| Place::parse(&format!("A{start}")))
            .ok_or_else(|| Error::invalid(format!("`{}` is not a row, a column or a cell", excerpt(start))))
            .within(format_args!("[{index}]"))?;
        // The first row and column start a page anyway.
        rows.extend((place.row > 0).then_some(place.row));
        columns.extend((place.column > 0).then_some(u32::from(place.column)));
    }
    check_range("the number of page breaks", rows.len().max(columns.len()), 0..=limits::PAGE_BREAKS)?;
    Ok([rows, columns])
}

#[cfg(test)]
mod tests {
    use super::*;

    fn setup(json: &str) -> Result<PageSetup> {
        PageSetup::new(&serde_json::from_str(json).unwrap(), &|_| None, Vec::new())
    }

    fn written(setup: &PageSetup) -> String {
        let mut xml = Xml::fragment();
        setup.write(&mut xml);
        String::from_utf8(xml.into_bytes()).unwrap()
    }

    #[test]
    fn every_section_in_order() {
        let setup = setup(
            r#"{"paper": "A4", "landscape": true, "fit_width": true, "margins": 1, "center": true, "area": "A1:C9",
                "header": "R&D", "footer": {"left": "{sheet}", "right": "{page}/{pages}"}, "breaks": [21, "C11", 21]}"#,
        )
        .unwrap();
        let expected = concat!(
            r#"<printOptions horizontalCentered="1"/>"#,
            r#"<pageMargins left="1" right="1" top="1" bottom="1" header="0.3" footer="0.3"/>"#,
            r#"<pageSetup paperSize="9" fitToWidth="1" fitToHeight="0" orientation="landscape"/>"#,
            "<headerFooter><oddHeader>&amp;CR&amp;&amp;D</oddHeader>",
            "<oddFooter>&amp;L&amp;A&amp;R&amp;P/&amp;N</oddFooter></headerFooter>",
            r#"<rowBreaks count="2" manualBreakCount="2"><brk id="10" max="16383" man="1"/>"#,
            r#"<brk id="20" max="16383" man="1"/></rowBreaks>"#,
            r#"<colBreaks count="1" manualBreakCount="1"><brk id="2" max="1048575" man="1"/></colBreaks>"#,
        );
        assert_eq!(written(&setup), expected);
        assert_eq!((setup.fits_to_page(), setup.areas()), (true, Area::parse("A1:C9").as_slice()));
    }

    #[test]
    fn a_sign_after_a_page_number_is_text() {
        let setup = setup(r#"{"footer": "{page}-2026 {pages}+1 A&P-1 {page} - 2"}"#).unwrap();
        let text = written(&setup).replace("&amp;", "&");
        assert!(text.contains(">&C&P&B&B-2026 &N&B&B+1 A&&P-1 &P - 2<"), "{text}");
    }

    #[test]
    fn errors_name_their_key() {
        for (json, path) in [
            (r#"{"paper": "a44"}"#, "paper"),
            (r#"{"margins": {"top": -1}}"#, "margins.top"),
            (r#"{"scale": 50, "fit_width": 1}"#, "scale"),
            (r#"{"breaks": [5, 0]}"#, "breaks[1]"),
            (&format!(r#"{{"breaks": {:?}}}"#, Vec::from_iter(2..1026)), "breaks"),
            (&format!(r#"{{"footer": "{}"}}"#, "&".repeat(127)), "footer"),
        ] {
            assert_eq!(setup(json).unwrap_err().location().path.as_deref(), Some(path));
        }
    }
}
