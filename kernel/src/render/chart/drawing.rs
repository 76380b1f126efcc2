//! The four shapes that every mark comes down to, and the paint that they are drawn in.

use super::geometry::Point;
use crate::doc::{Anchor, Colour, Dash, Style, Symbol};

const LINE_WIDTH: f64 = 1.75;
const POINT_SIZE: f64 = 7.0;

#[derive(Clone, Debug)]
pub struct Drawing {
    pub shape: Shape,
    /// In data coordinates, with [`Point::BREAK`] between stretches.
    pub points: Vec<Point>,
    /// Whether each point is reached by going across and then up or down.
    pub stepped: bool,
    pub pen: Pen,
    pub role: Role,
    pub group: Option<String>,
    pub in_legend: bool,
    pub hover: Option<Hover>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Shape {
    Line,
    /// Filled, and outlined by the pen.
    Region(Paint),
    Symbols,
    Words(Vec<String>, Anchor),
}

/// What a drawing is for, as the extension is told.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Curve,
    Band,
    Censor,
    Points,
    Shape,
    Text,
}

#[derive(Clone, Debug)]
pub struct Hover {
    pub labels: Vec<String>,
    /// For each point, a value for each label.
    pub values: Vec<Vec<String>>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pen {
    pub paint: Paint,
    pub width: f64,
    pub dash: Dash,
    pub symbol: Symbol,
    /// A multiple of the usual size of points and words.
    pub size: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Paint {
    pub colour: Colour,
    pub opacity: f64,
}

impl Drawing {
    pub fn new(shape: Shape, role: Role, pen: Pen, points: Vec<Point>) -> Self {
        Self {
            shape,
            points,
            stepped: false,
            pen,
            role,
            group: None,
            in_legend: true,
            hover: None,
        }
    }

    /// The unbroken stretches, with the corners of steps filled in.
    pub fn stretches(&self) -> impl Iterator<Item = Vec<Point>> {
        let stretches = self.points.split(|point| point.is_break());
        stretches.filter(|points| !points.is_empty()).map(|points| {
            let mut path: Vec<Point> = Vec::with_capacity(2 * points.len());
            for &point in points {
                if let Some(previous) = path.last().filter(|_| self.stepped) {
                    path.push(Point::new(point.x, previous.y));
                }
                path.push(point);
            }
            path
        })
    }
}

impl Pen {
    pub fn new(style: &Style, fallback: Colour) -> Self {
        let multiple = |given: Option<f64>| given.filter(|n| *n >= 0.0).unwrap_or(1.0).min(20.0);
        let colour = style.colour.unwrap_or(fallback);
        // When the palette starts again, dashes tell the groups apart.
        let dash = match (colour, style.dash) {
            (Colour::Series(index), Dash::Solid) => {
                [Dash::Solid, Dash::Dashed, Dash::Dotted][index / Colour::PALETTE_SIZE % 3]
            }
            (_, dash) => dash,
        };
        // R's line is thinner than ours, so lwd = 2 is not twice as thick.
        let width = multiple(style.width);
        let width = if width > 1.0 {
            0.5 + width / 2.0
        } else {
            width
        };
        Self {
            paint: Paint::solid(colour).faded(multiple(style.opacity).min(1.0)),
            width: if dash == Dash::Blank {
                0.0
            } else {
                LINE_WIDTH * width
            },
            dash,
            symbol: style.symbol,
            size: multiple(style.size),
        }
    }

    pub fn thin(colour: Colour) -> Self {
        Self::new(&Style::default(), colour).narrowed(1.0 / LINE_WIDTH)
    }

    pub fn narrowed(mut self, factor: f64) -> Self {
        self.width *= factor;
        self
    }

    pub fn point_size(&self) -> f64 {
        (POINT_SIZE * self.size).round().max(1.0)
    }

    pub fn font_size(&self) -> f64 {
        (12.0 * self.size).round().max(1.0)
    }

    /// Lengths of dashes and gaps, in pixels.
    pub fn dashes(&self) -> Vec<f64> {
        let pattern: &[f64] = match self.dash {
            Dash::Solid | Dash::Blank => &[],
            Dash::Dashed => &[4.0, 3.0],
            Dash::Dotted => &[1.0, 2.0],
            Dash::DotDashed => &[1.0, 2.0, 4.0, 2.0],
            Dash::LongDashed => &[8.0, 3.0],
            Dash::TwoDashed => &[2.0, 2.0, 6.0, 2.0],
        };
        let unit = self.width.max(1.5);
        pattern
            .iter()
            .map(|length| (length * unit).round())
            .collect()
    }
}

impl Paint {
    pub const INK: Self = Self::solid(Colour::Ink);
    pub const PAPER: Self = Self::solid(Colour::Paper);
    pub const GRID: Self = Self {
        colour: Colour::Muted,
        opacity: 0.25,
    };

    pub const fn solid(colour: Colour) -> Self {
        Self {
            colour,
            opacity: 1.0,
        }
    }

    pub fn faded(mut self, factor: f64) -> Self {
        self.opacity *= factor;
        self
    }

    /// Our own solid colours are written in hex, which a dark theme replaces; others stay.
    pub fn css(self) -> String {
        let [red, green, blue, alpha] = self.colour.rgba();
        if self.opacity == 1.0 && !matches!(self.colour, Colour::Rgba(_)) {
            return format!("#{red:02x}{green:02x}{blue:02x}");
        }
        // Translucent black would vanish on a dark page, so grey stands in.
        let [red, green, blue] = match self.colour {
            Colour::Ink => [0x70; 3],
            _ => [red, green, blue],
        };
        let opacity = (self.opacity * f64::from(alpha) / 2.55).round() / 100.0;
        format!("rgba({red},{green},{blue},{opacity})")
    }
}
