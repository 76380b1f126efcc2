//! Sizes the frames and sets them in their grid.

use atrisk_core::progress::{Cancelled, Progress};
use indexmap::IndexMap;

use super::crowding::Crowding;
use super::drawing::Pen;
use super::furniture::{Margins, wrapped_title};
use super::geometry::Area;
use super::legend::{Key, Place};
use super::marks::Painter;
use super::ruler::Ruler;
use super::{Figure, Plot, at_risk, callouts};
use crate::doc::chart::MOST_LAYERS;
use crate::doc::{Chart, Colour, Direction, Panel, Scale};
use crate::render::font::Font;

pub const TITLE_FONT: Font = Font::bold(15.0);
pub const TITLE_MARGIN: f64 = 8.0;

/// The extension can find room for this many in a narrower frame.
const FEW_CALLOUTS: usize = 2;
const USUAL_WIDTH: f64 = 720.0;
const ROOM_FOR_NAMES: f64 = 320.0;
const NARROWEST_FRAME: f64 = 140.0;
const SMALLEST_FRAME: f64 = 30.0;
const TALLEST_FRAME: f64 = 2_400.0;
const LARGEST_SIDE: f64 = 5_000.0;

/// The colour of each group: that of its first coloured layer, or else the next in the palette.
fn group_colours(chart: &Chart) -> IndexMap<&str, Colour> {
    let mut given = IndexMap::<&str, Option<Colour>>::new();
    for layer in chart.panels.iter().flat_map(|panel| &panel.layers) {
        if let Some(group) = &layer.group {
            let colour = given.entry(group).or_default();
            *colour = colour.or(layer.style.colour);
        }
    }
    let colours = given.into_iter().enumerate();
    colours
        .map(|(index, (group, colour))| (group, colour.unwrap_or(Colour::Series(index))))
        .collect()
}

impl<'a> Plot<'a> {
    fn new(
        panel: &'a Panel,
        colours: &IndexMap<&str, Colour>,
        progress: &dyn Progress,
    ) -> Result<Self, Cancelled> {
        let x = Ruler::new(panel, Direction::Horizontal);
        let y = Ruler::new(panel, Direction::Vertical);
        let (mut drawings, mut sampled) = (Vec::new(), panel.layers.len() > MOST_LAYERS);
        let crowding = Crowding::of(panel);
        for layer in panel.layers.iter().take(MOST_LAYERS) {
            let own = layer.group.as_deref().and_then(|group| colours.get(group));
            let mut painter = Painter {
                panel,
                layer,
                x: &x,
                y: &y,
                crowding,
                progress,
                pen: Pen::new(&layer.style, own.copied().unwrap_or(Colour::Series(0))),
                drawings,
                sampled,
            };
            painter.paint()?;
            (drawings, sampled) = (painter.drawings, painter.sampled);
        }
        Ok(Self {
            at_risk: at_risk::Rows::new(panel, &drawings),
            panel,
            x,
            y,
            frame: Area::default(),
            drawings,
            sampled,
            key: None,
            headroom: 0.0,
            labels: Vec::new(),
            callouts: Vec::new(),
        })
    }

    /// Height over width, when a unit is as long on both axes.
    fn aspect(&self) -> Option<f64> {
        let aspect = ((self.y.end - self.y.start) / (self.x.end - self.x.start)).abs();
        self.panel.equal_scales.then_some(aspect.clamp(0.05, 20.0))
    }

    fn natural_height(&self, width: f64, is_alone: bool) -> f64 {
        let usual = match (self.aspect(), &self.y.scale) {
            (Some(aspect), _) => (aspect * width).min(480.0),
            (_, Scale::Category(labels)) => {
                let rows = labels.len() as f64;
                (26.0 * rows).max((50.0 * rows).clamp(60.0, 150.0))
            }
            _ if is_alone => 310.0,
            _ => 220.0,
        };
        let beside = self.key.as_ref().filter(|key| key.place != Place::Above);
        let for_callouts = callouts::area_needed(self.panel, width) / width;
        let needed = beside.map_or(0.0, Key::height).max(for_callouts);
        usual.max(needed).min(TALLEST_FRAME).round()
    }

    fn resize(&mut self, width: f64, height: f64) {
        let (width, height) = match self.aspect() {
            Some(aspect) => (width.min(height / aspect), height.min(width * aspect)),
            None => (width, height),
        };
        (self.frame.width, self.frame.height) = (width, height);
        self.x
            .choose_ticks(&self.panel.x, Direction::Horizontal, width);
        self.y
            .choose_ticks(&self.panel.y, Direction::Vertical, height);
    }
}

impl<'a> Figure<'a> {
    pub fn new(
        chart: &'a Chart,
        width: Option<f64>,
        height: Option<f64>,
        progress: &dyn Progress,
    ) -> Result<Self, Cancelled> {
        let colours = group_colours(chart);
        let plots = chart
            .panels
            .iter()
            .map(|panel| Plot::new(panel, &colours, progress));
        let mut figure = Self {
            chart,
            width: 0.0,
            height: 0.0,
            title: None,
            plots: plots.collect::<Result<_, _>>()?,
        };
        let columns = figure.columns() as f64;
        let mut first_width = width.unwrap_or(USUAL_WIDTH.max(280.0 * columns));
        figure.title = (chart.title.as_ref())
            .map(|title| wrapped_title(TITLE_FONT, title, first_width - 4.0 * TITLE_MARGIN));
        figure.choose_keys(first_width);
        if width.is_none() && columns > 1.0 {
            let keys = figure.plots.iter().filter_map(|plot| plot.key.as_ref());
            first_width += keys.map(Key::margin).fold(0.0, f64::max).min(180.0).round();
        } else if let (None, [plot]) = (width, figure.plots.as_slice()) {
            // Long names, at both sides of a survival chart, must not squeeze its curves.
            let key = plot.key.as_ref().map_or(0.0, Key::margin);
            let rows = plot.at_risk.as_ref().map_or(0.0, at_risk::Rows::margin);
            first_width += (key + rows - ROOM_FOR_NAMES).clamp(0.0, 180.0).round();
        }
        for plot in &mut figure.plots {
            plot.resize(first_width / columns - 90.0, 260.0);
        }
        // Margins depend on the ticks, and ticks on the room that the margins leave.
        for _ in 0..2 {
            figure.arrange(first_width, width.is_some(), height);
        }
        for plot in &mut figure.plots {
            plot.place_labels();
            plot.callouts = callouts::place(plot);
        }
        Ok(figure)
    }

    pub(super) fn columns(&self) -> usize {
        self.chart.columns.clamp(1, self.plots.len().max(1))
    }

    /// Panels that would all have the same legend share one, in the first row.
    fn choose_keys(&mut self, width: f64) {
        const ROOM_FOR_AN_AXIS: f64 = 90.0;
        let key = |plot: &Plot, room: f64| {
            let rows = plot.at_risk.as_ref().map_or(0.0, at_risk::Rows::margin);
            Key::new(
                plot.panel,
                &plot.drawings,
                room - rows.max(ROOM_FOR_AN_AXIS) - 30.0,
            )
        };
        let columns = self.columns();
        let mut across = self.plots.iter().map(|plot| key(plot, width));
        let shared = across.next().flatten().filter(|first| {
            !matches!(first.place, Place::Inside(_))
                && across.all(|other| other.as_ref() == Some(first))
        });
        for (index, plot) in self.plots.iter_mut().enumerate() {
            plot.key = match &shared {
                Some(key) if key.place == Place::Above => (index == 0).then(|| key.clone()),
                Some(key) => (index == columns - 1).then(|| key.clone()),
                None => key(plot, width / columns as f64 + 30.0),
            };
        }
        for row in self.plots.chunks_mut(columns) {
            let tallest = row.iter().map(Plot::first_row_height).fold(0.0, f64::max);
            row.iter_mut().for_each(|plot| plot.headroom = tallest);
        }
    }

    fn arrange(&mut self, width: f64, is_width_fixed: bool, height: Option<f64>) {
        let columns = self.columns();
        let rows = self.plots.len().div_ceil(columns).max(1);
        let (mut by_column, mut by_row) = (
            vec![Margins::default(); columns],
            vec![Margins::default(); rows],
        );
        for (index, plot) in self.plots.iter().enumerate() {
            let own = plot.margins();
            let (column, row) = (
                &mut by_column[index % columns],
                &mut by_row[index / columns],
            );
            column.left = column.left.max(own.left.ceil());
            column.right = column.right.max(own.right.ceil());
            row.top = row.top.max(own.top.ceil());
            row.bottom = row.bottom.max(own.bottom.ceil());
        }
        let sides: f64 = by_column.iter().map(|each| each.left + each.right).sum();
        let narrowest = if is_width_fixed { 1.0 } else { NARROWEST_FRAME };
        let mut frame_width = ((width - sides) / columns as f64).max(narrowest);

        let title = self.title.as_ref();
        let title = title.map_or(0.0, |title| {
            (TITLE_FONT.height(title) + TITLE_MARGIN).ceil()
        });
        let ends: f64 = by_row.iter().map(|each| each.top + each.bottom).sum();
        let given = height.map(|height| ((height - title - ends) / rows as f64).floor().max(1.0));
        let is_alone = self.plots.len() == 1;
        let mut top = title;
        for (plots, margins) in self.plots.chunks_mut(columns).zip(&by_row) {
            let natural = plots
                .iter()
                .map(|plot| plot.natural_height(frame_width, is_alone));
            let frame_height = given.unwrap_or_else(|| natural.fold(0.0, f64::max));
            let mut left = 0.0;
            for (plot, sides) in plots.iter_mut().zip(&by_column) {
                plot.resize(frame_width, frame_height);
                (plot.frame.left, plot.frame.top) = (left + sides.left, top + margins.top);
                left += sides.left + frame_width + sides.right;
            }
            top += margins.top + frame_height + margins.bottom;
        }
        if let [plot] = self.plots.as_slice() {
            // A frame narrowed by its equal scales needs no blank space beside it.
            let above = plot.key.as_ref().filter(|key| key.place == Place::Above);
            let least = above
                .map_or(0.0, Key::width)
                .max(title.min(1.0) * frame_width);
            frame_width = plot.frame.width.max(least).ceil();
        }
        self.width = match is_width_fixed {
            true => width,
            false => (sides + columns as f64 * frame_width).round(),
        };
        self.height = height.unwrap_or(top).max(1.0);
    }

    /// The least width at which nothing collides.
    pub(super) fn min_width(&self) -> f64 {
        let frame = |plot: &Plot| {
            let above = plot.key.as_ref().filter(|key| key.place == Place::Above);
            let titles = plot
                .labels
                .iter()
                .map(|label| label.font.width(&label.words));
            let ticks = plot.x.ticks.len() as f64 * (plot.x.widest_label() + 12.0);
            let needed = titles.fold(above.map_or(0.0, Key::width), f64::max);
            needed.max(ticks).max(220.0)
        };
        match self.plots.as_slice() {
            [plot] if plot.callouts.len() <= FEW_CALLOUTS && !plot.panel.equal_scales => {
                (self.width - plot.frame.width + frame(plot)).min(self.width)
            }
            _ if self.plots.iter().all(|plot| plot.callouts.is_empty()) => 0.9 * self.width,
            _ => self.width,
        }
        .round()
    }

    pub fn check_size(&self) -> Result<(), String> {
        let (width, height) = (self.width.round(), self.height.round());
        if width.max(height) > LARGEST_SIDE {
            return Err(format!(
                "{width} by {height} pixels is too large; the limit is {LARGEST_SIDE} a side"
            ));
        }
        let is_squeezed = |plot: &Plot| {
            plot.frame.width.max(plot.frame.height) < SMALLEST_FRAME
                || plot.frame.width.min(plot.frame.height) < SMALLEST_FRAME / 3.0
        };
        if self.plots.iter().any(is_squeezed) {
            return Err(format!(
                "{width} by {height} pixels leaves no room inside the labels; choose a larger size"
            ));
        }
        Ok(())
    }
}
