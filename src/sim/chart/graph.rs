//! Series on common axes.

use std::ops::Range;

use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::Chart;
use super::style::{
    Area, GRID, INK, X_AXIS_HEIGHT, Y_LABEL_HEIGHT, colour, draw_marker, font, label_style,
    text_width, tick_label,
};

/// How a series is drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stroke {
    /// Straight lines, with a marker on each point when there are few.
    Line,
    /// Each value holds until the next point.
    Steps,
    /// A marker on each point, and no line.
    Points,
}

#[derive(Clone, Debug)]
struct Series {
    name: String,
    stroke: Stroke,
    points: Vec<(f64, f64)>,
}

/// Series of points on common axes, in the style of the simulator's charts.
///
/// ```
/// use sidelink::sim::{Graph, Stroke};
///
/// let mut graph = Graph::new("Reported buffer size", "seconds", "bytes");
/// graph.add("LCG 0", Stroke::Steps, [(0.0, 172.0), (0.04, 0.0)]);
/// assert!(graph.svg().contains("LCG 0"));
/// ```
#[derive(Clone, Debug)]
pub struct Graph {
    title: String,
    x_label: String,
    y_label: String,
    logarithmic: bool,
    series: Vec<Series>,
}

impl Graph {
    /// A graph with no series and linear axes.
    pub fn new(title: &str, x_label: &str, y_label: &str) -> Self {
        let (title, x_label, y_label) = (title.to_owned(), x_label.to_owned(), y_label.to_owned());
        Self { title, x_label, y_label, logarithmic: false, series: Vec::new() }
    }

    /// Makes the y axis logarithmic, which leaves out values that are not positive.
    #[must_use]
    pub fn logarithmic(self) -> Self {
        Self { logarithmic: true, ..self }
    }

    /// Adds a series. A point is left out if a coordinate is NaN or beyond ±10³⁰, and a coordinate
    /// within ±10⁻³⁰ counts as 0.
    pub fn add(
        &mut self,
        name: &str,
        stroke: Stroke,
        points: impl IntoIterator<Item = (f64, f64)>,
    ) {
        // The axes' arithmetic would overflow or underflow at the extremes of `f64`.
        let flush = |value: f64| if value.abs() < 1e-30 { 0.0 } else { value };
        let points = points.into_iter().filter(|(x, y)| x.abs() <= 1e30 && y.abs() <= 1e30);
        let points = points.map(|(x, y)| (flush(x), flush(y))).collect();
        self.series.push(Series { name: name.to_owned(), stroke, points });
    }

    /// Draws the graph as an SVG document.
    pub fn svg(&self) -> String {
        self.render(None)
    }

    /// The points of a series, with the logarithm of y if the axis is logarithmic.
    fn scaled(&self, series: &Series) -> Vec<(f64, f64)> {
        let points = series.points.iter().copied();
        if !self.logarithmic {
            return points.collect();
        }
        points.filter(|&(_, y)| y > 0.0).map(|(x, y)| (x, libm::log10(y))).collect()
    }
}

impl Chart for Graph {
    fn title(&self) -> &str {
        &self.title
    }

    fn height(&self) -> u32 {
        472
    }

    fn legend(&self) -> Vec<&str> {
        self.series.iter().map(|series| &*series.name).collect()
    }

    fn draw_symbol(area: &Area<'_>, index: usize, y: i32) -> anyhow::Result<()> {
        area.draw(&PathElement::new([(0, y), (20, y)], colour(index).stroke_width(2)))?;
        draw_marker(area, index, (10, y))
    }

    fn draw_plot(&self, area: &Area<'_>) -> anyhow::Result<()> {
        let scaled: Vec<_> = self.series.iter().map(|series| self.scaled(series)).collect();
        let (left, right) = extent(scaled.iter().flatten().map(|&(x, _)| x));
        let (low, high) = extent(scaled.iter().flatten().map(|&(_, y)| y));
        let margin = if left < right { (right - left) / 50.0 } else { 1.0 };
        let (left, right) = (left - margin, right + margin);
        let Axis { range, ticks } =
            if self.logarithmic { Axis::logarithmic(low, high) } else { Axis::linear(low, high) };

        let labels: Vec<&str> = ticks.iter().map(|(_, label)| &**label).collect();
        let mut chart = ChartBuilder::on(area)
            .margin_top(Y_LABEL_HEIGHT)
            .margin_right(16)
            .x_label_area_size(X_AXIS_HEIGHT)
            .y_label_area_size(text_width(&labels) + 32)
            .build_cartesian_2d(left..right, range)?;
        let (_, top) = area.get_base_pixel();
        area.draw_text(&self.y_label, &label_style(16, HPos::Left), (16, 12))?;
        for (y, label) in &ticks {
            let (edge, level) = chart.backend_coord(&(left, *y));
            area.draw_text(label, &label_style(16, HPos::Right), (edge - 8, level - top))?;
            chart.draw_series([PathElement::new([(left, *y), (right, *y)], GRID)])?;
        }
        let mut mesh = chart.configure_mesh();
        mesh.disable_mesh().disable_y_axis().axis_style(INK).label_style(font(16));
        mesh.x_label_formatter(&tick_label).x_desc(&self.x_label).draw()?;

        let mut markers = Vec::new();
        for (index, (series, points)) in self.series.iter().zip(&scaled).enumerate() {
            let (mut path, most_markers) = match series.stroke {
                Stroke::Line => (points.clone(), 40),
                Stroke::Steps => {
                    let corners = points.windows(2).flat_map(|two| [two[0], (two[1].0, two[0].1)]);
                    (corners.chain(points.last().copied()).collect(), 1)
                }
                Stroke::Points => (Vec::new(), usize::MAX),
            };
            // A long series would otherwise fill the file with points that share a pixel.
            path.dedup_by_key(|point| chart.backend_coord(point));
            chart.draw_series([PathElement::new(path, colour(index).stroke_width(2))])?;
            if points.len() <= most_markers {
                markers.extend(points.iter().map(|point| (index, chart.backend_coord(point))));
            }
        }
        markers.into_iter().try_for_each(|(index, (x, y))| draw_marker(area, index, (x, y - top)))
    }
}

/// The y axis. When it is logarithmic, its range and its ticks are at the logarithms of values.
struct Axis {
    range: Range<f64>,
    ticks: Vec<(f64, String)>,
}

impl Axis {
    fn linear(low: f64, high: f64) -> Self {
        let (low, high) = (low.min(0.0), if high > 0.0 { high } else { 1.0 });
        let range = low..high + (high - low) / 20.0;
        let places = RangedCoordf64::from(range.clone()).key_points(10);
        Self { range, ticks: places.into_iter().map(|y| (y, tick_label(&y))).collect() }
    }

    /// Runs from the last tick under `low` to the first over `high`. Up to three decades have
    /// ticks at 2 and 5 too.
    fn logarithmic(low: f64, high: f64) -> Self {
        let steps: &[f64] = if high - low <= 3.0 { &[1.0, 2.0, 5.0] } else { &[1.0] };
        let decades = (low.floor() as i32 - 1..=high.floor() as i32 + 1).map(f64::from);
        let all = decades.flat_map(|decade| steps.iter().map(move |&it| decade + libm::log10(it)));
        let start = all.clone().rfind(|&y| y <= low).unwrap_or(low);
        let end = all.clone().find(|&y| y >= high && y > start).unwrap_or(high);
        let places = all.filter(|y| (start..=end).contains(y));
        let ticks = places.map(|y| (y, tick_label(&libm::exp10(y)))).collect();
        Self { range: start..end, ticks }
    }
}

/// The least and the greatest value; 1 and 1 when there is none.
fn extent(values: impl Iterator<Item = f64>) -> (f64, f64) {
    let pairs = values.map(|value| (value, value));
    pairs.reduce(|(low, high), (value, _)| (low.min(value), high.max(value))).unwrap_or((1.0, 1.0))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_two_points_are_drawn() {
        let values = [0.0, 5e-324, 1e-30, 2e-30, 1.0, 1e17, 1e30, f64::MAX, f64::NAN];
        let values = values.into_iter().flat_map(|it: f64| [it, -it, it.next_up()]);
        for (a, b) in values.clone().flat_map(|a| values.clone().map(move |b| (a, b))) {
            let mut graph = Graph::new("", "", "");
            graph.add("", Stroke::Line, [(a, a), (b, b)]);
            assert!(graph.svg().len() < 100_000, "{a:e}, {b:e}");
            assert!(graph.logarithmic().svg().len() < 100_000, "{a:e}, {b:e}");
        }
    }

    #[test]
    fn a_logarithmic_axis_has_round_ticks_that_just_span_the_values() {
        for (low, high, expected) in [
            (33.0, 4900.0, "20 50 100 200 500 1000 2000 5000"),
            (0.0003, 1.0, "0.0001 0.001 0.01 0.1 1"),
            (10.0, 10.0, "10 20"),
        ] {
            let axis = Axis::logarithmic(libm::log10(low), libm::log10(high));
            let labels: Vec<_> = axis.ticks.into_iter().map(|(_, label)| label).collect();
            assert_eq!(labels.join(" "), expected);
        }
    }
}
