//! Paths, symbols and words as SVG elements.

use crate::doc::{Colour, Symbol};
use crate::render::chart::drawing::{Paint, Pen};
use crate::render::chart::furniture::Align;
use crate::render::chart::geometry::{Area, Point};
use crate::render::font::Font;
use crate::render::html::escape;

/// Coordinates further off than this would upset the rasteriser.
const FARTHEST: f64 = 1e5;

pub struct Svg(pub String);

#[derive(Clone, Copy)]
pub struct Lettering {
    pub font: Font,
    pub paint: Paint,
    pub align: Align,
    /// Anticlockwise, in degrees.
    pub angle: f64,
}

impl Lettering {
    pub fn ink(font: Font, align: Align) -> Self {
        Self {
            font,
            paint: Paint::INK,
            align,
            angle: 0.0,
        }
    }
}

fn coordinates(point: Point) -> String {
    let round = |value: f64| (value.clamp(-FARTHEST, FARTHEST) * 100.0).round() / 100.0;
    format!("{} {}", round(point.x), round(point.y))
}

pub fn polyline(points: impl IntoIterator<Item = Point>) -> String {
    let points: Vec<String> = points.into_iter().map(coordinates).collect();
    format!("M{}", points.join(" "))
}

pub fn outline(area: Area) -> String {
    let corners = [(0.0, 0.0), (1.0, 0.0), (1.0, 1.0), (0.0, 1.0)];
    polyline(corners.map(|(across, up)| area.at(across, up))) + "Z"
}

/// The outline of a symbol, and whether it is filled. Proportions are Plotly's.
fn symbol(symbol: Symbol, centre: Point, radius: f64) -> (String, bool) {
    use Symbol::*;
    let through = |points: &[(f64, f64)]| {
        polyline(
            points
                .iter()
                .map(|(x, y)| centre.moved(x * radius, y * radius)),
        )
    };
    let stroke = |x: f64, y: f64| through(&[(-x, -y), (x, y)]);
    let path = match symbol {
        Circle | OpenCircle => {
            let arc = |across: f64| format!("a{radius} {radius} 0 1 0 {across} 0");
            through(&[(-1.0, 0.0)]) + &arc(2.0 * radius) + &arc(-2.0 * radius) + "Z"
        }
        Square | OpenSquare => outline(Area::around(centre, 2.0 * radius, 2.0 * radius)),
        Triangle | OpenTriangle => through(&[(-1.15, 0.6), (1.15, 0.6), (0.0, -1.2)]) + "Z",
        DownTriangle | OpenDownTriangle => {
            through(&[(-1.15, -0.6), (1.15, -0.6), (0.0, 1.2)]) + "Z"
        }
        LeftTriangle => through(&[(0.6, -1.15), (0.6, 1.15), (-1.2, 0.0)]) + "Z",
        Diamond | OpenDiamond => through(&[(1.3, 0.0), (0.0, 1.3), (-1.3, 0.0), (0.0, -1.3)]) + "Z",
        Plus => stroke(1.4, 0.0) + &stroke(0.0, 1.4),
        Cross => stroke(1.0, 1.0) + &stroke(1.0, -1.0),
        Star => stroke(1.2, 0.0) + &stroke(0.0, 1.2) + &stroke(0.85, 0.85) + &stroke(0.85, -0.85),
        Tick => stroke(0.0, 1.4),
        Level => stroke(1.4, 0.0),
    };
    (path, symbol.is_filled())
}

impl Svg {
    pub fn path(&mut self, path: &str, fill: Option<Paint>, pen: Option<Pen>) {
        if path.is_empty() {
            return;
        }
        let fill = fill.map_or("none".into(), Paint::css);
        self.0 += &format!("<path d=\"{path}\" fill=\"{fill}\"");
        if let Some(pen) = pen.filter(|pen| pen.width > 0.0) {
            let (colour, width) = (pen.paint.css(), pen.width);
            self.0 += &format!(" stroke=\"{colour}\" stroke-width=\"{width:.2}\"");
            let dashes: Vec<String> = pen.dashes().iter().map(f64::to_string).collect();
            if !dashes.is_empty() {
                self.0 += &format!(" stroke-dasharray=\"{}\"", dashes.join(" "));
            }
        }
        self.0 += "/>\n";
    }

    pub fn line(&mut self, from: Point, to: Point, pen: Pen) {
        self.path(&polyline([from, to]), None, Some(pen));
    }

    /// `at` is the middle of the words' height.
    pub fn words(&mut self, words: &str, at: Point, lettering: Lettering) {
        let Lettering {
            font,
            paint,
            align,
            angle,
        } = lettering;
        let anchor = match align {
            Align::Left => "start",
            Align::Centre => "middle",
            Align::Right => "end",
        };
        let weight = if font.bold {
            " font-weight=\"bold\""
        } else {
            ""
        };
        let first = 0.35 * font.size - (font.height(words) - font.line_height()) / 2.0;
        for (index, line) in words.lines().enumerate() {
            self.0 += &format!(
                "<text transform=\"translate({}) rotate({})\" y=\"{:.2}\" font-size=\"{}\" \
                 text-anchor=\"{anchor}\" fill=\"{}\"{weight}>{}</text>\n",
                coordinates(at),
                0.0 - angle,
                first + font.line_height() * index as f64,
                font.size,
                paint.css(),
                escape(line)
            );
        }
    }

    pub fn symbols(&mut self, centres: impl IntoIterator<Item = Point>, pen: Pen) {
        let edge = Pen {
            paint: pen.paint,
            ..Pen::thin(Colour::Ink).narrowed(1.2)
        };
        for centre in centres {
            match symbol(pen.symbol, centre, pen.point_size() / 2.0) {
                (path, true) => self.path(&path, Some(pen.paint), None),
                (path, false) => self.path(&path, None, Some(edge)),
            }
        }
    }
}
