//! The words around a frame, and the margins that they need.

use super::Plot;
use super::at_risk::{self, HEADING_HEIGHT, ROW_HEIGHT};
use super::drawing::Paint;
use super::geometry::{Area, Point};
use super::legend::{Key, Place};
use super::ruler::TICK_FONT;
use crate::doc::{Colour, SideColumn};
use crate::render::font::Font;

pub const AXIS_TITLE_FONT: Font = Font::regular(13.0);
pub const TICK_LENGTH: f64 = 5.0;
/// From the frame to the tick labels.
pub const TICK_GAP: f64 = 8.0;
/// From the tick labels to the axis title.
pub const TITLE_GAP: f64 = 8.0;
pub const SLANT_DEGREES: f64 = 40.0;

const TITLE_FONT: Font = Font::bold(14.0);
const SMALL_FONT: Font = Font::regular(12.0);
const HEADING_FONT: Font = Font::bold(12.0);
const EDGE: f64 = 8.0;
const COLUMN_GAP: f64 = 20.0;

/// Words pinned to a frame, so that they follow it when the browser changes its width.
#[derive(Clone, Debug)]
pub struct Label {
    pub words: String,
    pub font: Font,
    pub paint: Paint,
    /// Fractions of the frame, from its bottom left.
    pub pin: Point,
    /// Pixels right of and below the pin, to the middle of the words' height.
    pub shift: Point,
    pub align: Align,
    /// The value on the y axis that the pin follows, if any.
    pub beside: Option<f64>,
    /// The group that the words hide with.
    pub group: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Align {
    Left,
    Centre,
    Right,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Margins {
    pub left: f64,
    pub right: f64,
    pub top: f64,
    pub bottom: f64,
}

impl Label {
    fn new(words: String, font: Font, pin: Point, shift: Point) -> Self {
        Self {
            words,
            font,
            paint: Paint::INK,
            pin,
            shift,
            align: Align::Left,
            beside: None,
            group: None,
        }
    }

    pub fn position(&self, frame: Area) -> Point {
        let pin = frame.at(self.pin.x, self.pin.y);
        pin.moved(self.shift.x, self.shift.y)
    }
}

fn column_width(column: &SideColumn) -> f64 {
    let entries = SMALL_FONT.widest(column.entries.iter().map(|(_, words)| words));
    1.08 * entries.max(HEADING_FONT.width(&column.heading)) + COLUMN_GAP
}

/// At most three lines.
pub fn wrapped_title(font: Font, words: &str, room: f64) -> String {
    let lines = words
        .lines()
        .take(3)
        .map(|line| font.shorten(line, 2.5 * room));
    font.wrap(&lines.collect::<Vec<_>>().join("\n"), room)
}

impl Plot<'_> {
    pub fn x_title(&self) -> String {
        wrapped_title(
            AXIS_TITLE_FONT,
            &self.panel.x.label,
            self.frame.width + 40.0,
        )
    }

    pub fn y_title(&self) -> String {
        wrapped_title(
            AXIS_TITLE_FONT,
            &self.panel.y.label,
            self.frame.height + 40.0,
        )
    }

    /// From the frame down to the end of the tick labels.
    pub fn x_ticks_depth(&self) -> f64 {
        let slant = libm::sin(SLANT_DEGREES.to_radians()) * self.x.widest_label();
        TICK_GAP + TICK_FONT.size + if self.x.slanted { slant } else { 0.0 }
    }

    /// From the frame left to the end of the tick labels.
    pub fn y_ticks_depth(&self) -> f64 {
        TICK_GAP + self.y.widest_label()
    }

    fn x_axis_depth(&self) -> f64 {
        self.x_ticks_depth() + TITLE_GAP + AXIS_TITLE_FONT.height(&self.x_title())
    }

    /// Where the rows of numbers at risk stand.
    pub fn at_risk_area(&self) -> Option<Area> {
        Some(Area {
            top: self.frame.bottom() + self.x_axis_depth() + HEADING_HEIGHT,
            height: self.at_risk.as_ref()?.height(),
            ..self.frame
        })
    }

    /// The margins for a frame of the present size.
    pub fn margins(&self) -> Margins {
        let y_title = AXIS_TITLE_FONT.height(&self.y_title());
        let mut left = 1.08 * self.y_ticks_depth() + TITLE_GAP + y_title;
        if let Some(first) = self.x.ticks.first().filter(|_| self.x.slanted) {
            let before = self.x.fraction(first.at) * self.frame.width;
            left = left.max(0.8 * TICK_FONT.width(&first.label) - before);
        }
        let rows = self.at_risk.as_ref();
        let columns: f64 = self.panel.side_columns.iter().map(column_width).sum();
        let key = self.key.as_ref().map_or(0.0, Key::margin);
        let tops = self.heading_labels().into_iter();
        let tops = tops.map(|label| label.font.height(&label.words) / 2.0 - label.shift.y);
        Margins {
            left: EDGE + left.max(rows.map_or(0.0, at_risk::Rows::margin)),
            right: EDGE + (columns + key).max(14.0),
            top: EDGE + tops.fold(self.headroom, f64::max),
            bottom: EDGE
                + self.x_axis_depth()
                + rows.map_or(0.0, |rows| HEADING_HEIGHT + rows.height()),
        }
    }

    /// The height of what stands directly on the frame: a legend, or the headings of columns.
    pub fn first_row_height(&self) -> f64 {
        match &self.key {
            Some(key) if key.place == Place::Above => key.height(),
            _ if !self.panel.side_columns.is_empty() => 20.0,
            _ => 6.0,
        }
    }

    fn heading_labels(&self) -> Vec<Label> {
        let sampled = self
            .sampled
            .then_some("Too many marks to draw: a sample is shown");
        let subtitles = self.panel.subtitle.as_deref().into_iter().chain(sampled);
        let titles = self.panel.title.as_deref().map(|title| (title, TITLE_FONT));
        let mut height = self.headroom;
        let mut labels = Vec::new();
        for (words, font) in subtitles.map(|words| (words, SMALL_FONT)).chain(titles) {
            let words = wrapped_title(font, words, self.frame.width);
            let own = font.height(&words);
            let shift = Point::new(0.0, -height - own / 2.0);
            labels.push(Label::new(words, font, Point::new(0.0, 1.0), shift));
            height += own + 2.0;
        }
        labels
    }

    fn side_labels(&self) -> Vec<Label> {
        let mut labels = Vec::new();
        let mut offset = self.key.as_ref().map_or(0.0, Key::margin);
        for column in &self.panel.side_columns {
            offset += column_width(column);
            let (heading, above) = (column.heading.clone(), Point::new(offset, -10.0));
            labels.push(Label::new(
                heading,
                HEADING_FONT,
                Point::new(1.0, 1.0),
                above,
            ));
            let needed = SMALL_FONT.size * column.entries.len() as f64;
            let stride = (needed / self.frame.height).ceil().max(1.0) as usize;
            for (at, words) in column.entries.iter().step_by(stride) {
                let pin = Point::new(1.0, self.y.fraction(*at));
                labels.push(Label {
                    beside: Some(*at),
                    ..Label::new(words.clone(), SMALL_FONT, pin, Point::new(offset, 0.0))
                });
            }
        }
        labels.retain(|label| (0.0..=1.0).contains(&label.pin.y));
        for label in &mut labels {
            label.align = Align::Right;
        }
        labels
    }

    fn at_risk_labels(&self) -> Vec<Label> {
        let Some(rows) = &self.at_risk else {
            return Vec::new();
        };
        let top = self.x_axis_depth() + HEADING_HEIGHT;
        let origin = Point::default();
        let shift = Point::new(
            -rows.margin().max(self.y_ticks_depth()),
            top - HEADING_HEIGHT / 2.0,
        );
        let mut labels = vec![Label::new(
            "Number at risk".into(),
            HEADING_FONT,
            origin,
            shift,
        )];
        for (index, row) in rows.rows.iter().enumerate() {
            let shift = Point::new(-rows.margin(), top + ROW_HEIGHT * (index as f64 + 0.5));
            let is_clear = row.paint.colour.rgba()[3] == 0 || row.paint.colour == Colour::Paper;
            labels.push(Label {
                paint: if is_clear { Paint::INK } else { row.paint },
                group: row.source.group.clone(),
                ..Label::new(row.label.clone(), at_risk::FONT, origin, shift)
            });
        }
        labels
    }

    pub fn place_labels(&mut self) {
        self.labels = [
            self.heading_labels(),
            self.side_labels(),
            self.at_risk_labels(),
        ]
        .concat();
        self.labels.retain(|label| !label.words.is_empty());
    }
}
