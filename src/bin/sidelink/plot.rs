//! SVG charts: an [`Occupancy`] of lanes over time, or a [`Graph`] of series.

#![allow(dead_code, reason = "not every user is built yet")]

use std::collections::BTreeMap;
use std::fs;
use std::ops::Range;
use std::path::Path;

use anyhow::Context;
use plotters::coord::Shift;
use plotters::coord::ranged1d::{AsRangedCoord, ValueFormatter};
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;

const WIDTH: u32 = 960;
const FONT: &str = "sans-serif";
const INK: RGBColor = RGBColor(0x33, 0x33, 0x33);
const GRID: RGBColor = RGBColor(0xe4, 0xe4, 0xe4);
/// Okabe and Ito's colours, which the colour-blind can tell apart, and then a few more.
const COLOURS: [u32; 12] = [
    0x0072b2, 0xe69f00, 0x009e73, 0xd55e00, 0x56b4e9, 0xcc79a7, 0x555555, 0xb8a800, 0x332288,
    0x882255, 0x99cc88, 0xaaaaaa,
];
/// The height of the title, and of the x axis with its label.
const BAND: u32 = 48;
const LEGEND_ROW: u32 = 20;

#[derive(Clone, Debug)]
pub enum Chart {
    Occupancy(Occupancy),
    Graph(Graph),
}

impl From<Occupancy> for Chart {
    fn from(occupancy: Occupancy) -> Self {
        Self::Occupancy(occupancy)
    }
}

impl From<Graph> for Chart {
    fn from(graph: Graph) -> Self {
        Self::Graph(graph)
    }
}

impl Chart {
    pub fn save(&self, path: &Path) -> anyhow::Result<()> {
        fs::write(path, self.svg()?).with_context(|| format!("cannot write {}", path.display()))
    }

    pub fn svg(&self) -> anyhow::Result<String> {
        let (title, height, names): (_, _, Vec<&str>) = match self {
            Self::Occupancy(chart) => {
                (&chart.title, chart.height(), chart.users.iter().map(String::as_str).collect())
            }
            Self::Graph(chart) => {
                (&chart.title, 520, chart.series.iter().map(|series| &*series.name).collect())
            }
        };
        let mut svg = String::new();
        {
            let page = SVGBackend::with_string(&mut svg, (WIDTH, height)).into_drawing_area();
            page.fill(&WHITE)?;
            let (top, rest) = page.split_vertically(BAND);
            top.draw_text(title, &label_style(22, HPos::Left), (16, BAND as i32 / 2))?;
            let (body, side) = rest.split_horizontally(WIDTH - text_width(&names) - 48);
            draw_legend(&side, &names)?;
            match self {
                Self::Occupancy(chart) => chart.draw(&body)?,
                Self::Graph(chart) => chart.draw(&body)?,
            }
            page.present()?;
        }
        Ok(svg)
    }
}

/// Who used which lane, such as a channel, at which times.
#[derive(Clone, Debug)]
pub struct Occupancy {
    title: String,
    x_label: String,
    duration: u32,
    /// From the top.
    lanes: Vec<String>,
    /// In the order of their first marks, which is the legend's.
    users: Vec<String>,
    /// By lane and then user.
    spans: BTreeMap<(usize, usize), Vec<Range<u32>>>,
}

impl Occupancy {
    pub fn new(title: &str, x_label: &str, duration: u32, lanes: Vec<String>) -> Self {
        let (title, x_label) = (title.to_owned(), x_label.to_owned());
        Self { title, x_label, duration, lanes, users: Vec::new(), spans: BTreeMap::new() }
    }

    /// Paints a lane in `user`'s colour. Marks that touch are joined, and users that share a lane
    /// at one time are drawn one above the other.
    pub fn mark(&mut self, lane: usize, times: Range<u32>, user: &str) {
        let user = self.users.iter().position(|known| known == user).unwrap_or_else(|| {
            self.users.push(user.to_owned());
            self.users.len() - 1
        });
        let spans = self.spans.entry((lane, user)).or_default();
        match spans.last_mut() {
            Some(last) if (last.start..=last.end).contains(&times.start) => {
                last.end = last.end.max(times.end);
            }
            _ => spans.push(times),
        }
    }

    fn height(&self) -> u32 {
        let lanes = self.lanes.len() as u32;
        let legend = LEGEND_ROW * (self.users.len() as u32).min(24);
        2 * BAND + (lanes * if lanes > 16 { 16 } else { 32 }).max(legend).max(64)
    }

    fn draw(&self, area: &Area<'_>) -> anyhow::Result<()> {
        let names: Vec<&str> = self.lanes.iter().map(String::as_str).collect();
        let (lanes, end) = (names.len().max(1) as f64, f64::from(self.duration.max(1)));
        let mut chart = ChartBuilder::on(area)
            .margin_right(16)
            .x_label_area_size(BAND)
            .y_label_area_size(text_width(&names) + 24)
            .build_cartesian_2d(0.0..end, lanes..0.0)?;
        let mut mesh = chart.configure_mesh();
        mesh.disable_y_mesh().disable_y_axis().max_light_lines(0).bold_line_style(GRID);
        mesh.x_labels(end.min(10.0) as usize + 1).x_label_formatter(&tick_label);
        mesh.axis_style(INK).label_style(font(15)).x_desc(&self.x_label).draw()?;

        let (_, top) = area.get_base_pixel();
        for (lane, name) in names.iter().enumerate() {
            let y = lane as f64;
            let (left, middle) = chart.backend_coord(&(0.0, y + 0.5));
            area.draw_text(name, &label_style(15, HPos::Right), (left - 8, middle - top))?;
            chart.draw_series([PathElement::new([(0.0, y), (end, y)], GRID)])?;
            chart.draw_series(self.stretches(lane).iter().flat_map(|(times, users)| {
                let share = 0.76 / users.len() as f64;
                users.iter().enumerate().map(move |(place, &user)| {
                    let top = y + 0.12 + share * place as f64;
                    let corners =
                        [(times.start.into(), top), (end.min(times.end.into()), top + share)];
                    Rectangle::new(corners, colour(user).filled())
                })
            }))?;
        }
        Ok(())
    }

    /// Cuts a lane into stretches that each have one set of users.
    fn stretches(&self, lane: usize) -> Vec<(Range<u32>, Vec<usize>)> {
        let mut changes = Vec::new();
        for (&(_, user), spans) in self.spans.range((lane, 0)..(lane + 1, 0)) {
            for span in spans.iter().filter(|span| !span.is_empty()) {
                changes.extend([(span.start, true, user), (span.end, false, user)]);
            }
        }
        changes.sort_unstable();
        let (mut stretches, mut users, mut since) = (Vec::new(), Vec::new(), 0);
        for (time, starts, user) in changes {
            if time > since && !users.is_empty() {
                stretches.push((since..time, users.clone()));
            }
            since = time;
            let place = users.partition_point(|&other| other < user);
            if starts {
                users.insert(place, user);
            } else {
                users.remove(place);
            }
        }
        stretches
    }
}

/// How a series is drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stroke {
    /// Straight lines, with a dot on each point when there are few.
    Line,
    /// Each value holds until the next point.
    Steps,
    Points,
}

#[derive(Clone, Debug)]
struct Series {
    name: String,
    stroke: Stroke,
    points: Vec<(f64, f64)>,
}

/// Series of points on common axes.
#[derive(Clone, Debug)]
pub struct Graph {
    title: String,
    x_label: String,
    y_label: String,
    logarithmic: bool,
    series: Vec<Series>,
}

impl Graph {
    pub fn new(title: &str, x_label: &str, y_label: &str) -> Self {
        let (title, x_label, y_label) = (title.to_owned(), x_label.to_owned(), y_label.to_owned());
        Self { title, x_label, y_label, logarithmic: false, series: Vec::new() }
    }

    /// Makes the y axis logarithmic, which leaves out values that are not positive.
    pub fn logarithmic(self) -> Self {
        Self { logarithmic: true, ..self }
    }

    /// Adds a series. Points that are not finite are left out.
    pub fn add(
        &mut self,
        name: &str,
        stroke: Stroke,
        points: impl IntoIterator<Item = (f64, f64)>,
    ) {
        let points = points.into_iter().filter(|(x, y)| x.is_finite() && y.is_finite()).collect();
        self.series.push(Series { name: name.to_owned(), stroke, points });
    }

    fn visible(&self, series: &Series) -> Vec<(f64, f64)> {
        series.points.iter().copied().filter(|&(_, y)| !self.logarithmic || y > 0.0).collect()
    }

    fn draw(&self, area: &Area<'_>) -> anyhow::Result<()> {
        let points: Vec<_> = self.series.iter().flat_map(|series| self.visible(series)).collect();
        let (left, right) = extent(points.iter().map(|&(x, _)| x));
        let (low, high) = extent(points.iter().map(|&(_, y)| y));
        let margin = if left < right { (right - left) / 50.0 } else { 1.0 };
        let x = left - margin..right + margin;
        if self.logarithmic {
            let (low, high) = (libm::log10(low).floor(), libm::log10(high).floor() + 1.0);
            self.draw_on(area, x, (libm::exp10(low)..libm::exp10(high)).log_scale())
        } else {
            let (low, high) = (low.min(0.0), if high > 0.0 { high } else { 1.0 });
            self.draw_on(area, x, low..high + (high - low) / 20.0)
        }
    }

    fn draw_on<Y>(&self, area: &Area<'_>, x: Range<f64>, y: Y) -> anyhow::Result<()>
    where
        Y: AsRangedCoord<Value = f64, CoordDescType: ValueFormatter<f64>>,
    {
        let mut chart = ChartBuilder::on(area)
            .margin_right(16)
            .x_label_area_size(BAND)
            .y_label_area_size(84)
            .build_cartesian_2d(x, y)?;
        let mut mesh = chart.configure_mesh();
        mesh.max_light_lines(0).bold_line_style(GRID).axis_style(INK).label_style(font(15));
        mesh.x_label_formatter(&tick_label).y_label_formatter(&tick_label);
        mesh.x_desc(&self.x_label).y_desc(&self.y_label).draw()?;

        for (index, series) in self.series.iter().enumerate() {
            let (points, pen) = (self.visible(series), colour(index).stroke_width(2));
            let mut path = match series.stroke {
                Stroke::Line => points.clone(),
                Stroke::Steps => {
                    let corners = points.windows(2).flat_map(|two| [two[0], (two[1].0, two[0].1)]);
                    corners.chain(points.last().copied()).collect()
                }
                Stroke::Points => Vec::new(),
            };
            // A long series would otherwise fill the file with points that share a pixel.
            path.dedup_by_key(|point| chart.backend_coord(point));
            chart.draw_series([PathElement::new(path, pen)])?;
            let most_dots = match series.stroke {
                Stroke::Line => 40,
                Stroke::Steps => 1,
                Stroke::Points => usize::MAX,
            };
            if points.len() <= most_dots {
                chart.draw_series(points.iter().map(|&at| Circle::new(at, 3, pen.filled())))?;
            }
        }
        Ok(())
    }
}

fn draw_legend(area: &Area<'_>, names: &[&str]) -> anyhow::Result<()> {
    let rows = (area.dim_in_pixel().1 / LEGEND_ROW) as usize;
    let style = label_style(15, HPos::Left);
    for (row, name) in names.iter().enumerate().take(rows) {
        let y = (LEGEND_ROW * row as u32 + LEGEND_ROW / 2) as i32;
        if row + 1 == rows && names.len() > rows {
            area.draw_text(&format!("{} more", names.len() - row), &style, (4, y))?;
        } else {
            area.draw(&Rectangle::new([(4, y - 6), (16, y + 6)], colour(row).filled()))?;
            area.draw_text(name, &style, (24, y))?;
        }
    }
    Ok(())
}

/// The least and the greatest value; 1 and 1 when there is none.
fn extent(values: impl Iterator<Item = f64>) -> (f64, f64) {
    let pairs = values.map(|value| (value, value));
    pairs.reduce(|(low, high), (value, _)| (low.min(value), high.max(value))).unwrap_or((1.0, 1.0))
}

/// A tick's value without the noise of binary fractions.
fn tick_label(value: &f64) -> String {
    let text = format!("{value:.9}");
    match text.trim_end_matches('0').trim_end_matches('.') {
        "-0" => "0".to_owned(),
        trimmed => trimmed.to_owned(),
    }
}

/// About how many pixels the longest of these labels needs, up to a third of the page.
fn text_width(labels: &[&str]) -> u32 {
    let longest = labels.iter().map(|label| label.chars().count()).max().unwrap_or(0);
    (7 * longest).min(WIDTH as usize / 3) as u32
}

fn colour(index: usize) -> RGBColor {
    let [_, red, green, blue] = COLOURS[index % COLOURS.len()].to_be_bytes();
    RGBColor(red, green, blue)
}

fn font(size: u32) -> TextStyle<'static> {
    (FONT, size).into_font().color(&INK)
}

fn label_style(size: u32, side: HPos) -> TextStyle<'static> {
    font(size).pos(Pos::new(side, VPos::Center))
}
