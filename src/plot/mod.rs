//! SVG charts: an [`Occupancy`] of lanes over time, or a [`Graph`] of series.

mod graph;
mod occupancy;
mod style;

use std::io::Write;
use std::path::Path;

use anyhow::Context;
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

pub use self::graph::{Graph, Stroke};
pub use self::occupancy::Occupancy;
use self::style::{Area, LEGEND_ROW, WIDTH, colour, draw_marker, label_style, text_width};
use crate::capture::file as output;

const TITLE_HEIGHT: u32 = 48;
const SUBTITLE_HEIGHT: u32 = 24;
const GRAPH_HEIGHT: u32 = 472;
const SUBTITLE_INK: RGBColor = RGBColor(0x66, 0x66, 0x66);

#[derive(Clone, Debug)]
pub struct Chart {
    subtitle: Option<String>,
    body: Body,
}

#[derive(Clone, Debug)]
enum Body {
    Occupancy(Occupancy),
    Graph(Graph),
}

impl From<Occupancy> for Chart {
    fn from(occupancy: Occupancy) -> Self {
        Self { subtitle: None, body: Body::Occupancy(occupancy) }
    }
}

impl From<Graph> for Chart {
    fn from(graph: Graph) -> Self {
        Self { subtitle: None, body: Body::Graph(graph) }
    }
}

impl Chart {
    pub fn with_subtitle(self, subtitle: &str) -> Self {
        Self { subtitle: Some(subtitle.to_owned()), ..self }
    }

    /// `-` is standard output.
    pub fn save(&self, path: &Path) -> anyhow::Result<()> {
        let svg = self.svg()?;
        let written = output::File::create(path).and_then(|mut file| {
            file.write_all(svg.as_bytes())?;
            file.commit()
        });
        written.with_context(|| format!("cannot write {}", path.display()))
    }

    pub fn svg(&self) -> anyhow::Result<String> {
        let (title, height, names): (_, _, Vec<&str>) = match &self.body {
            Body::Occupancy(it) => {
                (&it.title, it.height(), it.users.iter().map(String::as_str).collect())
            }
            Body::Graph(it) => (&it.title, GRAPH_HEIGHT, it.names()),
        };
        let heading = TITLE_HEIGHT + self.subtitle.as_ref().map_or(0, |_| SUBTITLE_HEIGHT);
        let mut svg = String::new();
        {
            let size = (WIDTH, heading + height);
            let page = SVGBackend::with_string(&mut svg, size).into_drawing_area();
            page.fill(&WHITE)?;
            let (top, rest) = page.split_vertically(heading);
            top.draw_text(title, &label_style(24, HPos::Left), (16, TITLE_HEIGHT as i32 / 2))?;
            if let Some(subtitle) = &self.subtitle {
                let style = label_style(16, HPos::Left).color(&SUBTITLE_INK);
                top.draw_text(subtitle, &style, (16, TITLE_HEIGHT as i32))?;
            }
            let (body, side) = rest.split_horizontally(WIDTH - text_width(&names) - 48);
            self.draw_legend(&side, &names)?;
            match &self.body {
                Body::Occupancy(occupancy) => occupancy.draw(&body)?,
                Body::Graph(graph) => graph.draw(&body)?,
            }
            page.present()?;
        }
        Ok(svg)
    }

    fn draw_legend(&self, area: &Area<'_>, names: &[&str]) -> anyhow::Result<()> {
        let rows = (area.dim_in_pixel().1 / LEGEND_ROW) as usize;
        let style = label_style(16, HPos::Left);
        for (row, name) in names.iter().enumerate().take(rows) {
            let y = (LEGEND_ROW * row as u32 + LEGEND_ROW / 2) as i32;
            if row + 1 == rows && names.len() > rows {
                area.draw_text(&format!("{} more", names.len() - row), &style, (4, y))?;
                break;
            }
            if let Body::Graph(_) = self.body {
                area.draw(&PathElement::new([(0, y), (20, y)], colour(row).stroke_width(2)))?;
                draw_marker(area, row, (10, y))?;
            } else {
                area.draw(&Rectangle::new([(4, y - 6), (16, y + 6)], colour(row).filled()))?;
            }
            area.draw_text(name, &style, (26, y))?;
        }
        Ok(())
    }
}
