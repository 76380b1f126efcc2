//! Draws charts. One [`Figure`] settles ranges, thinning and layout; Plotly and SVG then only
//! write it down, so the live chart and its image agree.

mod at_risk;
mod callouts;
mod crowding;
mod drawing;
mod furniture;
mod geometry;
mod heat_map;
mod hover;
mod image;
mod layout;
mod legend;
mod marks;
mod plotly;
mod ruler;
mod svg;
mod thinning;
mod ticks;

use crate::doc::{Chart, Panel};
use drawing::Drawing;
use furniture::Label;
use geometry::{Area, Point};
use legend::Key;
use ruler::Ruler;

/// A chart laid out, in CSS pixels from the top left.
pub struct Figure<'a> {
    chart: &'a Chart,
    pub width: f64,
    pub height: f64,
    /// The chart's own title, wrapped to its width.
    title: Option<String>,
    plots: Vec<Plot<'a>>,
}

/// A panel, ready to draw.
struct Plot<'a> {
    panel: &'a Panel,
    x: Ruler,
    y: Ruler,
    frame: Area,
    drawings: Vec<Drawing>,
    /// Whether so many marks overlap that only some are drawn.
    sampled: bool,
    key: Option<Key>,
    /// The space between the frame and its titles, which is the same along a row of panels.
    headroom: f64,
    at_risk: Option<at_risk::Rows<'a>>,
    labels: Vec<Label>,
    callouts: Vec<callouts::Placed>,
}

impl Plot<'_> {
    /// From data coordinates to pixels.
    fn locate(&self, point: Point) -> Point {
        self.frame
            .at(self.x.fraction(point.x), self.y.fraction(point.y))
    }
}

/// The chart's own description, or else its titles, axes and groups.
pub fn description(chart: &Chart) -> String {
    if !chart.description.is_empty() {
        return chart.description.clone();
    }
    let panels = chart.panels.iter().filter_map(describe_panel);
    let parts: Vec<String> = chart.title.iter().cloned().chain(panels).collect();
    match parts.is_empty() {
        true => "untitled.".into(),
        false => parts.join("; ") + ".",
    }
}

fn describe_panel(panel: &Panel) -> Option<String> {
    let axes = [&panel.y.label, &panel.x.label].map(String::as_str);
    let axes: Vec<&str> = axes.into_iter().filter(|label| !label.is_empty()).collect();
    let axes = (!axes.is_empty()).then(|| axes.join(" against "));
    let parts: Vec<String> = panel.title.iter().cloned().chain(axes).collect();
    (!parts.is_empty()).then(|| parts.join(": "))
}
