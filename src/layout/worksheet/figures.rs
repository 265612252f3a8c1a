//! Finds a place for a sheet's charts, pictures, text boxes and slicers.

use super::Worksheet;
use crate::engine::drawing::{Picture, TextShape, chart};
use crate::engine::sheet::FloatingObject;
use crate::error::{Result, Within, path};
use crate::layout::charts::Charts;
use crate::layout::state::CellWriter;
use crate::model::limits::{COLUMNS, ROWS};
use crate::model::reference::Place;
use crate::model::sheet::Sheet;

/// A cell of the default size, in pixels.
const CELL: (u32, u32) = (64, 20);

/// Figures without an `at` go right of the data and of any slicers, one under the other.
pub(super) fn place(
    sheet: &Sheet,
    worksheet: &mut Worksheet,
    charts: &mut Charts,
    writer: &mut CellWriter,
) -> Result<()> {
    let parsed = |at: &Option<String>| at.as_deref().map(str::parse::<Place>).transpose().within("at");
    let mut figures = Vec::new();
    for (index, chart) in sheet.charts.iter().enumerate() {
        let key = format!("charts[{index}]");
        let mut own = chart.clone();
        for title in [&mut own.title, &mut own.x_title, &mut own.y_title, &mut own.y2_title].into_iter().flatten() {
            *title = worksheet.placeholders.fill(title);
        }
        figures.push((
            parsed(&chart.at).within(&key)?,
            chart::size(chart),
            FloatingObject::Chart(own.into(), Vec::new()),
        ));
        charts.expect(worksheet.id, index, path(&worksheet.origin, &key));
    }
    for (index, image) in sheet.images.iter().enumerate() {
        let checked = writer
            .engine
            .media
            .add(image)
            .and_then(|medium| Picture::new(image, medium))
            .and_then(|picture| Ok((parsed(&image.at)?, picture.size(), FloatingObject::Picture(picture))));
        figures.push(checked.within(format_args!("images[{index}]"))?);
    }

    for (index, given) in sheet.text_boxes.iter().enumerate() {
        let checked = writer.styles.optional(given.style.as_ref(), "style").and_then(|style| {
            let style = writer.styles.tables.with_font(writer.styles.get(style));
            let shape = TextShape::new(given, worksheet.placeholders.fill(&given.text), style)?;
            Ok((parsed(&given.at)?, shape.size, FloatingObject::Text(shape.into())))
        });
        figures.push(checked.within(format_args!("text_boxes[{index}]"))?);
    }
    let slicer_column = if worksheet.free_column == 0 { 0 } else { (worksheet.free_column + 1).min(COLUMNS - 1) };
    let slicer_width = worksheet.slicers.first().map_or(0, |slicer| slicer.size().0.div_ceil(CELL.0) as u16);
    let column = (slicer_column + slicer_width).min(COLUMNS - 1);
    let below = |place: Place, height: u32| place.row + height.div_ceil(CELL.1) + 1;
    let in_the_way = figures.iter().filter_map(|&(at, (width, height), _)| {
        at.filter(|at| u32::from(at.column) + width.div_ceil(CELL.0) > column.into()).map(|at| below(at, height))
    });
    // Under the header, a frozen pane does not cut through them.
    let top = worksheet.first_header.as_ref().map_or(1, |(_, rows)| rows.end);
    let mut row = in_the_way.fold(top, u32::max);
    for (at, (_, height), figure) in figures {
        let place = at.unwrap_or(Place::new(row.min(ROWS - 1), column));
        row = if at.is_none() { below(place, height) } else { row };
        worksheet.tail.floating.push((place, figure));
    }
    let in_cells = worksheet.in_cells.drain(..).map(|(place, picture)| (place, FloatingObject::Picture(picture)));
    worksheet.tail.floating.extend(in_cells);
    let mut row = top;
    for slicer in std::mem::take(&mut worksheet.slicers) {
        let place = Place::new(row.min(ROWS - 1), slicer_column);
        row = below(place, slicer.size().1) - 1;
        worksheet.tail.floating.push((place, FloatingObject::Slicer(slicer)));
    }
    Ok(())
}
