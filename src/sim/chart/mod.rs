//! SVG charts: an [`Occupancy`] of lanes over time, a [`ResourceGrid`], or a [`Graph`] of series.

mod graph;
mod occupancy;
mod resource_grid;
mod style;

use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

pub use self::graph::{Graph, Stroke};
pub use self::occupancy::Occupancy;
pub use self::resource_grid::ResourceGrid;
use self::style::{Area, LEGEND_ROW, WIDTH, colour, label_style, text_width};

const TITLE_HEIGHT: u32 = 48;
const SUBTITLE_HEIGHT: u32 = 24;
const SUBTITLE_INK: RGBColor = RGBColor(0x66, 0x66, 0x66);

/// A page with a title, a plot and a legend.
pub trait Chart {
    fn title(&self) -> &str;

    /// The plot's height in pixels.
    fn height(&self) -> u32;

    /// The legend's names. Each has the colour of its index.
    fn legend(&self) -> Vec<&str>;

    /// Draws the symbol before the legend's name at `index`, centred on `y`.
    fn draw_symbol(area: &Area<'_>, index: usize, y: i32) -> anyhow::Result<()> {
        Ok(area.draw(&Rectangle::new([(4, y - 6), (16, y + 6)], colour(index).filled()))?)
    }

    fn draw_plot(&self, area: &Area<'_>) -> anyhow::Result<()>;

    /// The whole page as SVG.
    fn render(&self, subtitle: Option<&str>) -> String {
        let mut svg = String::new();
        draw_page(self, subtitle, &mut svg).expect("writing to a string cannot fail");
        svg
    }
}

fn draw_page<C: Chart + ?Sized>(
    chart: &C,
    subtitle: Option<&str>,
    svg: &mut String,
) -> anyhow::Result<()> {
    let heading = TITLE_HEIGHT + subtitle.map_or(0, |_| SUBTITLE_HEIGHT);
    let page = SVGBackend::with_string(svg, (WIDTH, heading + chart.height())).into_drawing_area();
    page.fill(&WHITE)?;
    let (top, rest) = page.split_vertically(heading);
    top.draw_text(chart.title(), &label_style(24, HPos::Left), (16, TITLE_HEIGHT as i32 / 2))?;
    let style = label_style(16, HPos::Left);
    if let Some(subtitle) = subtitle {
        top.draw_text(subtitle, &style.color(&SUBTITLE_INK), (16, TITLE_HEIGHT as i32))?;
    }
    let names = chart.legend();
    let (plot, legend) = rest.split_horizontally(WIDTH - text_width(&names) - 48);
    let rows = (chart.height() / LEGEND_ROW) as usize;
    for (row, name) in names.iter().enumerate().take(rows) {
        let y = (LEGEND_ROW * row as u32 + LEGEND_ROW / 2) as i32;
        if row + 1 == rows && names.len() > rows {
            legend.draw_text(&format!("{} more", names.len() - row), &style, (4, y))?;
        } else {
            C::draw_symbol(&legend, row, y)?;
            legend.draw_text(name, &style, (26, y))?;
        }
    }
    chart.draw_plot(&plot)?;
    Ok(page.present()?)
}
