//! A chart of transmissions in time and frequency.

use std::ops::Range;

use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::Chart;
use super::style::{
    Area, GRID, INK, WIDTH, X_AXIS_HEIGHT, Y_LABEL_HEIGHT, colour, font, label_style, tick_label,
};

/// So many marks are kept apart. Beyond that, neighbours are joined.
const MAX_MARKS: usize = 8192;
/// A mark of at least this width in pixels has a white edge, which parts it from the next.
const EDGED_FROM_PIXELS: i32 = 6;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Mark {
    kind: usize,
    first_prb: u8,
    end_prb: u8,
    /// In microseconds, as `end` is.
    start: u64,
    end: u64,
}

/// Rectangles of time and resource blocks, in the style of the simulator's charts. Its memory and
/// its SVG are bounded however many there are.
///
/// ```
/// use sidelink::sim::ResourceGrid;
///
/// let mut grid = ResourceGrid::new("Transmissions", &["PSCCH", "PSSCH"]);
/// grid.mark(0, 3_000..4_000, 10..12);
/// grid.mark(1, 3_000..4_000, 12..30);
/// grid.cover(10_000, 50);
/// assert!(grid.svg(None).contains("PSSCH"));
/// ```
#[derive(Clone, Debug)]
pub struct ResourceGrid {
    title: String,
    kinds: Vec<String>,
    marks: Vec<Mark>,
    /// The number of marks at which neighbours are next joined.
    limit: usize,
    micros: u64,
    prbs: u8,
}

impl ResourceGrid {
    /// An empty grid whose legend has `kinds`. A later kind is drawn over an earlier one.
    pub fn new(title: &str, kinds: &[&str]) -> Self {
        let (title, kinds) = (title.into(), kinds.iter().map(|&kind| kind.into()).collect());
        Self { title, kinds, marks: Vec::new(), limit: MAX_MARKS, micros: 1, prbs: 1 }
    }

    /// Makes the axes reach at least this many microseconds and resource blocks.
    pub fn cover(&mut self, micros: u64, prbs: u8) {
        (self.micros, self.prbs) = (self.micros.max(micros), self.prbs.max(prbs));
    }

    /// Paints resource blocks for a time, in the colour of the kind with this index.
    pub fn mark(&mut self, kind: usize, micros: Range<u64>, prbs: Range<u8>) {
        self.cover(micros.end, prbs.end);
        let Range { start, end } = micros;
        self.marks.push(Mark { kind, first_prb: prbs.start, end_prb: prbs.end, start, end });
        if self.marks.len() >= self.limit {
            self.join_neighbours();
        }
    }

    /// Joins like marks that less than a pixel parts, and then ever more distant ones, until there
    /// is room for more.
    fn join_neighbours(&mut self) {
        self.marks.sort_unstable();
        let mut gap = (self.micros / u64::from(WIDTH)).max(1);
        loop {
            self.marks.dedup_by(|next, last| {
                let joins = Mark { start: last.start, end: last.end, ..*next } == *last
                    && next.start.saturating_sub(last.end) <= gap;
                last.end = if joins { last.end.max(next.end) } else { last.end };
                joins
            });
            if self.marks.len() <= MAX_MARKS / 2 || gap >= self.micros {
                return self.limit = MAX_MARKS.max(2 * self.marks.len());
            }
            gap = gap.saturating_mul(2);
        }
    }

    /// Draws the grid as an SVG document.
    pub fn svg(&self, subtitle: Option<&str>) -> String {
        self.render(subtitle)
    }
}

impl Chart for ResourceGrid {
    fn title(&self) -> &str {
        &self.title
    }

    fn height(&self) -> u32 {
        Y_LABEL_HEIGHT + 400 + X_AXIS_HEIGHT
    }

    fn legend(&self) -> Vec<&str> {
        self.kinds.iter().map(String::as_str).collect()
    }

    fn draw_plot(&self, area: &Area<'_>) -> anyhow::Result<()> {
        let (unit, x_label) =
            if self.micros < 2_000_000 { (1e3, "milliseconds") } else { (1e6, "seconds") };
        let mut chart = ChartBuilder::on(area)
            .margin_top(Y_LABEL_HEIGHT)
            .margin_right(16)
            .x_label_area_size(X_AXIS_HEIGHT)
            .y_label_area_size(56)
            .build_cartesian_2d(0.0..self.micros as f64 / unit, 0.0..f64::from(self.prbs))?;
        area.draw_text("PRB", &label_style(16, HPos::Left), (16, 12))?;
        let mut mesh = chart.configure_mesh();
        mesh.max_light_lines(0).bold_line_style(GRID).axis_style(INK).label_style(font(16));
        mesh.y_labels(usize::from(self.prbs.min(11))).y_label_formatter(&tick_label);
        mesh.x_labels(11).x_label_formatter(&tick_label).x_desc(x_label).draw()?;

        let (_, top) = area.get_base_pixel();
        let pixel = |micros: u64, prb: u8| {
            let (x, y) = chart.backend_coord(&(micros as f64 / unit, prb.into()));
            (x, y - top)
        };
        let boxed = |it: &Mark| (it.kind, pixel(it.start, it.end_prb), pixel(it.end, it.first_prb));
        let mut boxes: Vec<_> = self.marks.iter().map(boxed).collect();
        boxes.sort_unstable();
        boxes.dedup();
        for (kind, (left, upper), (right, lower)) in boxes {
            let corners = [(left, upper), (right.max(left + 1), lower)];
            area.draw(&Rectangle::new(corners, colour(kind).filled()))?;
            if right - left >= EDGED_FROM_PIXELS {
                area.draw(&Rectangle::new(corners, WHITE))?;
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_run_keeps_few_marks_and_still_shows_a_lone_one_and_a_pause() {
        let mut grid = ResourceGrid::new("", &["busy", "rare"]);
        grid.mark(1, 7_000..8_000, 3..5);
        for subframe in (0..100_000).filter(|it| !(40_000..45_000).contains(it)) {
            let prb = (subframe % 20) as u8;
            grid.mark(0, 1000 * subframe..1000 * subframe + 1000, prb..prb + 2);
            assert!(grid.marks.len() < MAX_MARKS);
        }
        let covering = |micros| {
            let marks = grid.marks.iter().filter(move |it| (it.start..it.end).contains(&micros));
            marks.map(|it| it.kind).max()
        };
        assert_eq!([7_500, 8_500, 42_000_000].map(covering), [Some(1), Some(0), None]);
    }
}
