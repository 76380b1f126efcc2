//! What a legend lists, and where it stands.

use super::drawing::{Drawing, Paint, Pen, Role, Shape};
use super::geometry::{Area, Point};
use crate::doc::{Colour, Corner, LegendEntry, Mark, Panel};
use crate::render::font::Font;

// These follow Plotly's own legend, so that the image matches it.
pub const FONT: Font = Font::regular(12.0);
pub const ROW_HEIGHT: f64 = 19.0;
pub const SAMPLE_WIDTH: f64 = 40.0;
pub const PADDING: f64 = 5.0;

const WIDEST_LABEL: f64 = 240.0;
const MOST_ENTRIES: usize = 16;
/// The distance from the frame.
const CLEARANCE: f64 = 8.0;

#[derive(Clone, Debug, PartialEq)]
pub struct Key {
    pub title: Option<String>,
    pub entries: Vec<Entry>,
    pub place: Place,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Place {
    /// In one row.
    Above,
    Right,
    Inside(Corner),
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Entry {
    pub label: String,
    /// The group that a click hides.
    pub group: Option<String>,
    pub line: Option<Pen>,
    pub point: Option<Pen>,
    pub swatch: Option<Paint>,
}

impl Key {
    /// `room` is the width that one row of entries may take.
    pub fn new(panel: &Panel, drawings: &[Drawing], room: f64) -> Option<Self> {
        let legend = &panel.legend;
        let mut entries = match legend.entries.as_slice() {
            [] => group_entries(drawings),
            given => given
                .iter()
                .map(|each| given_entry(each, drawings))
                .collect(),
        };
        if legend.hidden || entries.is_empty() {
            return None;
        }
        if entries.len() > MOST_ENTRIES {
            let label = format!("and {} more", entries.len() - (MOST_ENTRIES - 1));
            entries.truncate(MOST_ENTRIES - 1);
            entries.push(Entry {
                label,
                ..Entry::default()
            });
        }
        let labels: Vec<&str> = entries.iter().map(|entry| &*entry.label).collect();
        let labels = FONT.shorten_apart(&labels, WIDEST_LABEL);
        for (entry, label) in entries.iter_mut().zip(labels) {
            entry.label = label;
        }
        let heat_label = panel.layers.iter().find_map(|layer| match &layer.mark {
            Mark::HeatMap { label, .. } => Some(label),
            _ => None,
        });
        let title = legend.title.as_ref().or(heat_label);
        let mut key = Self {
            title: (title.filter(|title| !title.is_empty()))
                .map(|title| FONT.shorten(title, WIDEST_LABEL)),
            entries,
            place: Place::Above,
        };
        if let Some(corner) = legend.corner {
            key.place = Place::Inside(corner);
        } else if key.width() > room || heat_label.is_some() {
            key.place = Place::Right;
        }
        Some(key)
    }

    pub fn title_width(&self) -> f64 {
        let width = |title: &String| FONT.width(title) + 2.0 * PADDING;
        self.title.as_ref().map_or(0.0, width)
    }

    pub fn width(&self) -> f64 {
        let widths = self.entries.iter().map(Entry::width);
        match self.place {
            Place::Above => self.title_width() + widths.sum::<f64>(),
            _ => widths.fold(self.title_width(), f64::max),
        }
    }

    pub fn height(&self) -> f64 {
        let rows = match self.place {
            Place::Above => 1,
            _ => self.entries.len() + usize::from(self.title.is_some()),
        };
        ROW_HEIGHT * rows as f64 + 2.0 * PADDING
    }

    /// The room that it takes to the right of the frame.
    pub fn margin(&self) -> f64 {
        match self.place {
            Place::Right => CLEARANCE + 1.1 * self.width(),
            _ => 0.0,
        }
    }

    pub fn area(&self, frame: Area) -> Area {
        let (width, height) = (self.width(), self.height());
        let top_left = match self.place {
            Place::Above => Point::new(frame.left, frame.top - height),
            Place::Right => Point::new(frame.right() + CLEARANCE, frame.top),
            Place::Inside(corner) => {
                let anchor = frame.grown(-CLEARANCE / 2.0).at(corner.x, corner.y);
                let (across, up) = self.anchor();
                anchor.moved(-across * width, (up - 1.0) * height)
            }
        };
        Area {
            left: top_left.x,
            top: top_left.y,
            width,
            height,
        }
    }

    /// The point of the legend that stays put as the frame changes width, as fractions of it.
    pub fn anchor(&self) -> (f64, f64) {
        let side = |fraction: f64| match fraction {
            0.5 => 0.5,
            _ => fraction.round().clamp(0.0, 1.0),
        };
        match self.place {
            Place::Above => (0.0, 0.0),
            Place::Right => (0.0, 1.0),
            Place::Inside(corner) if corner.by_top_left => (0.0, 1.0),
            Place::Inside(corner) => (side(corner.x), side(corner.y)),
        }
    }
}

impl Entry {
    pub fn width(&self) -> f64 {
        SAMPLE_WIDTH + FONT.width(&self.label) + 2.0 * PADDING
    }
}

fn group_entries(drawings: &[Drawing]) -> Vec<Entry> {
    let mut entries = indexmap::IndexMap::<&String, Entry>::new();
    for drawing in drawings.iter().filter(|drawing| drawing.in_legend) {
        let Some(group) = &drawing.group else {
            continue;
        };
        let entry = entries.entry(group).or_insert_with(|| Entry {
            label: group.clone(),
            group: Some(group.clone()),
            ..Entry::default()
        });
        match (&drawing.shape, drawing.role) {
            (Shape::Line, _) => entry.line = entry.line.or(Some(drawing.pen)),
            (Shape::Symbols, Role::Points) => entry.point = entry.point.or(Some(drawing.pen)),
            (Shape::Region(fill), _) => entry.swatch = entry.swatch.or(Some(*fill)),
            _ => {}
        }
    }
    let mut entries: Vec<Entry> = entries.into_values().collect();
    for entry in &mut entries {
        entry.swatch = entry
            .swatch
            .filter(|_| entry.line.is_none() && entry.point.is_none());
    }
    entries
}

/// An entry written by hand hides the one group that is drawn like it, if there is just one.
fn given_entry(given: &LegendEntry, drawings: &[Drawing]) -> Entry {
    let pen = Pen::new(&given.style, Colour::Ink);
    let looks_alike = |drawing: &&Drawing| {
        matches!(drawing.role, Role::Curve | Role::Points)
            && (drawing.pen.paint.colour, drawing.pen.dash) == (pen.paint.colour, pen.dash)
    };
    let mut groups = drawings.iter().filter(looks_alike).map(|each| &each.group);
    let first = groups
        .next()
        .filter(|&first| groups.all(|other| other == first));
    let fill = given.style.fill.map_or(pen.paint, Paint::solid);
    Entry {
        label: given.label.clone(),
        group: first.cloned().flatten(),
        line: given.line.then_some(pen),
        point: given.point.then_some(pen),
        swatch: given.swatch.then_some(fill),
    }
}
