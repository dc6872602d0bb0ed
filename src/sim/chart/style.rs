//! The fonts, colours and markers that all charts share.

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

pub type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;

pub const WIDTH: u32 = 960;
const FONT: &str = "sans-serif";
pub const INK: RGBColor = RGBColor(0x33, 0x33, 0x33);
pub const GRID: RGBColor = RGBColor(0xe4, 0xe4, 0xe4);
/// Okabe and Ito's colours, which the colour-blind can tell apart, and then a few more.
const COLOURS: [u32; 12] = [
    0x0072b2, 0xe69f00, 0x009e73, 0xd55e00, 0x56b4e9, 0xcc79a7, 0x555555, 0xb8a800, 0x332288,
    0x882255, 0x99cc88, 0xaaaaaa,
];
/// The height of the x axis with its label.
pub const X_AXIS_HEIGHT: u32 = 48;
/// The room above the axes for the y axis's label.
pub const Y_LABEL_HEIGHT: u32 = 32;
pub const LEGEND_ROW: u32 = 20;

/// Draws the marker of a series. A ring, a frame and a dot take turns, so that series that
/// coincide all stay visible.
pub fn draw_marker(area: &Area<'_>, series: usize, (x, y): (i32, i32)) -> anyhow::Result<()> {
    let pen = colour(series).stroke_width(2);
    match series % 3 {
        0 => area.draw(&Circle::new((x, y), 4, pen))?,
        1 => area.draw(&Rectangle::new([(x - 4, y - 4), (x + 4, y + 4)], pen))?,
        _ => area.draw(&Circle::new((x, y), 3, colour(series).filled()))?,
    }
    Ok(())
}

/// A tick's value, rounded to hide floating-point error and without trailing zeros.
pub fn tick_label(value: &f64) -> String {
    let text = format!("{value:.9}");
    match text.trim_end_matches('0').trim_end_matches('.') {
        "-0" => "0".to_owned(),
        trimmed => trimmed.to_owned(),
    }
}

/// About how many pixels the longest of these labels needs, up to a third of the page.
pub fn text_width(labels: &[&str]) -> u32 {
    let longest = labels.iter().map(|label| label.chars().count()).max().unwrap_or(0);
    (8 * longest).min(WIDTH as usize / 3) as u32
}

pub fn colour(index: usize) -> RGBColor {
    let [_, red, green, blue] = COLOURS[index % COLOURS.len()].to_be_bytes();
    RGBColor(red, green, blue)
}

pub fn font(size: u32) -> TextStyle<'static> {
    (FONT, size).into_font().color(&INK)
}

pub fn label_style(size: u32, side: HPos) -> TextStyle<'static> {
    font(size).pos(Pos::new(side, VPos::Center))
}
