//! A chart of who used which lane, such as a channel, over time.

use std::collections::BTreeMap;
use std::ops::Range;

use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::Chart;
use super::style::{
    Area, GRID, INK, LEGEND_ROW, WIDTH, X_AXIS_HEIGHT, colour, font, label_style, text_width,
    tick_label,
};

/// One horizontal lane for each resource, painted in the colours of its users.
#[derive(Clone, Debug)]
pub struct Occupancy {
    title: String,
    x_label: String,
    duration: u32,
    /// The lanes' names, from the top.
    pub lanes: Vec<String>,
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
    /// at one time are drawn one above the other. A mark is at least about a pixel long, so that it
    /// shows and a long run does not make a huge file.
    pub fn mark(&mut self, lane: usize, times: Range<u32>, user: &str) {
        let user = self.users.iter().position(|known| known == user).unwrap_or_else(|| {
            self.users.push(user.to_owned());
            self.users.len() - 1
        });
        let times = times.start..times.end.max(times.start + self.duration / WIDTH);
        let spans = self.spans.entry((lane, user)).or_default();
        match spans.last_mut() {
            Some(last) if (last.start..=last.end).contains(&times.start) => {
                last.end = last.end.max(times.end);
            }
            _ => spans.push(times),
        }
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

impl Chart for Occupancy {
    fn title(&self) -> &str {
        &self.title
    }

    fn height(&self) -> u32 {
        let lanes = self.lanes.len() as u32;
        let legend = LEGEND_ROW * (self.users.len() as u32).min(24);
        X_AXIS_HEIGHT + (lanes * if lanes > 16 { 16 } else { 32 }).max(legend).max(64)
    }

    fn legend(&self) -> Vec<&str> {
        self.users.iter().map(String::as_str).collect()
    }

    fn draw_plot(&self, area: &Area<'_>) -> anyhow::Result<()> {
        let names: Vec<&str> = self.lanes.iter().map(String::as_str).collect();
        let (lanes, end) = (names.len().max(1) as f64, f64::from(self.duration.max(1)));
        let mut chart = ChartBuilder::on(area)
            .margin_right(16)
            .x_label_area_size(X_AXIS_HEIGHT)
            .y_label_area_size(text_width(&names) + 24)
            .build_cartesian_2d(0.0..end, lanes..0.0)?;
        let mut mesh = chart.configure_mesh();
        mesh.disable_y_mesh().disable_y_axis().max_light_lines(0).bold_line_style(GRID);
        mesh.x_labels(end.min(10.0) as usize + 1).x_label_formatter(&tick_label);
        mesh.axis_style(INK).label_style(font(16)).x_desc(&self.x_label).draw()?;

        let (_, top) = area.get_base_pixel();
        for (lane, name) in names.iter().enumerate() {
            let y = lane as f64;
            let (left, middle) = chart.backend_coord(&(0.0, y + 0.5));
            area.draw_text(name, &label_style(16, HPos::Right), (left - 8, middle - top))?;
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
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn users_share_a_lane_only_while_both_are_marked() {
        let mut chart = Occupancy::new("", "", 10, vec![String::new()]);
        for (times, user) in [(0..2, "a"), (2..5, "a"), (4..6, "b"), (8..9, "a")] {
            chart.mark(0, times, user);
        }
        let expected = [(0..4, vec![0]), (4..5, vec![0, 1]), (5..6, vec![1]), (8..9, vec![0])];
        assert_eq!(chart.stretches(0), expected);
    }

    #[test]
    fn marks_finer_than_a_pixel_are_joined() {
        let mut chart = Occupancy::new("", "", 96_000, vec![String::new()]);
        (0..1000).for_each(|mark| chart.mark(0, 2 * mark..2 * mark + 1, "a"));
        assert_eq!(chart.stretches(0), [(0..2098, vec![0])]);
    }
}
