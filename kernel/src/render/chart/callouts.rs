//! Finds room for callouts: inside the frame, clear of one another, and off the curves if it can.

use super::Plot;
use super::drawing::{Role, Shape};
use super::geometry::{Area, Point};
use crate::doc::Panel;
use crate::render::font::Font;

pub const FONT: Font = Font::regular(12.0);
pub const PADDING: f64 = 4.0;

const WIDEST_LINE: f64 = 170.0;
/// The least space around a box, which also absorbs a browser's slightly wider font.
const CLEARANCE: f64 = 6.0;
const IDEAL_ARROW: f64 = 34.0;
/// The side of the cells in which ink is counted, and the distance between places tried.
const CELL: f64 = 6.0;

#[derive(Clone, Debug)]
pub struct Placed {
    /// In data coordinates.
    pub target: Point,
    pub words: String,
    pub area: Area,
}

fn boxed(words: &str, frame_width: f64) -> (String, Area) {
    let room = WIDEST_LINE
        .min(0.8 * frame_width - 2.0 * PADDING)
        .max(FONT.size);
    let words = FONT.wrap(words, room);
    let width = FONT.width(&words) + 2.0 * PADDING + 2.0;
    let height = FONT.height(&words) + 2.0 * PADDING;
    (words, Area::around(Point::default(), width, height))
}

/// The area of frame in which all of a panel's callouts fit with room to spare.
pub fn area_needed(panel: &Panel, frame_width: f64) -> f64 {
    let areas = panel.callouts.iter().map(|callout| {
        let area = boxed(&callout.text, frame_width).1.grown(CLEARANCE);
        (3.0 * area.width).min(frame_width) * area.height
    });
    areas.sum()
}

pub fn place(plot: &Plot) -> Vec<Placed> {
    let in_view = |target: &Point| plot.frame.grown(1.0).contains(plot.locate(*target));
    let callouts = plot.panel.callouts.iter();
    let callouts: Vec<(Point, &String)> = callouts
        .map(|callout| (Point::new(callout.x, callout.y), &callout.text))
        .filter(|(target, _)| in_view(target))
        .collect();
    if callouts.is_empty() {
        return Vec::new();
    }
    let mut room = Room {
        frame: plot.frame,
        ink: Ink::new(plot),
        boxes: plot.key.iter().map(|key| key.area(plot.frame)).collect(),
        targets: callouts.iter().map(|(at, _)| plot.locate(*at)).collect(),
    };
    let placed = callouts.into_iter().map(|(target, words)| {
        let (words, size) = boxed(words, plot.frame.width);
        let pixel = plot.locate(target);
        let area = room.best_place(size, pixel);
        room.boxes.push(area);
        room.ink.add_line(area.exit_towards(pixel), pixel);
        Placed {
            target,
            words,
            area,
        }
    });
    placed.collect()
}

struct Room {
    frame: Area,
    ink: Ink,
    boxes: Vec<Area>,
    targets: Vec<Point>,
}

impl Room {
    fn best_place(&self, size: Area, target: Point) -> Area {
        let inside = self.frame.grown(-CLEARANCE);
        let steps = |room: f64| (room / CELL).max(0.0) as u32;
        let mut best = (f64::INFINITY, size);
        for row in 0..=steps(inside.height - size.height) {
            for column in 0..=steps(inside.width - size.width) {
                let area = Area {
                    left: inside.left + CELL * f64::from(column),
                    top: inside.top + CELL * f64::from(row),
                    ..size
                };
                let cost = self.cost(area, target, best.0);
                if cost < best.0 {
                    best = (cost, area);
                }
            }
        }
        best.1
    }

    /// Lower is better. Gives up early once it has passed `to_beat`.
    fn cost(&self, area: Area, target: Point, to_beat: f64) -> f64 {
        let tail = area.exit_towards(target);
        let length = tail.distance(target);
        let slant = (tail.x - target.x).abs().min((tail.y - target.y).abs());
        let below = if tail.y > target.y { 4.0 } else { 0.0 };
        let mut cost = (length - IDEAL_ARROW).abs() + 0.3 * (20.0 - slant).max(0.0) + below;
        if cost >= to_beat {
            return cost;
        }
        let padded = area.grown(CLEARANCE);
        for other in &self.boxes {
            let overlap = padded.overlap(*other);
            cost += if overlap > 0.0 {
                1e6 + 1e3 * overlap
            } else {
                0.0
            };
            let mut along = (1..20).map(|step| tail.towards(target, f64::from(step) / 20.0));
            cost += if along.any(|point| other.contains(point)) {
                400.0
            } else {
                0.0
            };
        }
        let covered = self
            .targets
            .iter()
            .filter(|&&other| padded.grown(6.0).contains(other));
        cost += 5_000.0 * covered.count() as f64;
        if cost >= to_beat {
            return cost;
        }
        let crossed = (1..6).map(|step| tail.towards(target, f64::from(step) / 8.0));
        let crossed: f64 = crossed
            .map(|at| self.ink.within(Area::around(at, 0.0, 0.0)))
            .sum();
        cost + 12.0 * self.ink.within(area.grown(2.0)) + 6.0 * crossed
    }
}

/// Which cells of the frame have a line, a point or words in them.
struct Ink {
    frame: Area,
    columns: usize,
    cells: Vec<bool>,
}

impl Ink {
    fn new(plot: &Plot) -> Self {
        let count = |length: f64| (length / CELL) as usize + 1;
        let columns = count(plot.frame.width);
        let mut ink = Self {
            frame: plot.frame,
            columns,
            cells: vec![false; columns * count(plot.frame.height)],
        };
        for drawing in plot.drawings.iter().filter(|each| each.role != Role::Band) {
            for stretch in drawing.stretches() {
                let pixels: Vec<Point> = stretch.iter().map(|&at| plot.locate(at)).collect();
                pixels.iter().for_each(|&pixel| ink.add(pixel));
                match &drawing.shape {
                    Shape::Line | Shape::Region(_) => {
                        pixels
                            .windows(2)
                            .for_each(|ends| ink.add_line(ends[0], ends[1]));
                    }
                    Shape::Words(words, _) => {
                        for (pixel, words) in pixels.iter().zip(words) {
                            let reach = FONT.width(words);
                            ink.add_line(pixel.moved(-reach, 0.0), pixel.moved(reach, 0.0));
                        }
                    }
                    Shape::Symbols => {}
                }
            }
        }
        ink
    }

    fn cell(&self, point: Point) -> (usize, usize) {
        let column = ((point.x - self.frame.left) / CELL) as usize;
        let row = ((point.y - self.frame.top) / CELL) as usize;
        let rows = self.cells.len() / self.columns;
        (column.min(self.columns - 1), row.min(rows - 1))
    }

    fn add(&mut self, point: Point) {
        if self.frame.contains(point) {
            let (column, row) = self.cell(point);
            self.cells[row * self.columns + column] = true;
        }
    }

    fn add_line(&mut self, from: Point, to: Point) {
        let steps = (from.distance(to) / CELL).clamp(1.0, 300.0) as u32;
        for step in 0..=steps {
            self.add(from.towards(to, f64::from(step) / f64::from(steps)));
        }
    }

    fn within(&self, area: Area) -> f64 {
        let (left, top) = self.cell(area.at(0.0, 1.0));
        let (right, bottom) = self.cell(area.at(1.0, 0.0));
        let rows = self.cells.chunks(self.columns).take(bottom + 1).skip(top);
        let cells = rows.flat_map(|row| &row[left..=right]);
        cells.filter(|&&inked| inked).count() as f64
    }
}

#[cfg(test)]
mod tests {
    use atrisk_core::progress::Unwatched;

    use crate::doc::{Axis, Callout, Chart, Panel};
    use crate::render::chart::Figure;

    #[test]
    fn callouts_crowded_into_a_corner_stay_apart_and_in_the_frame() {
        let unit = || Axis::linear("").range(0.0, 1.0);
        let mut panel = Panel::new(unit(), unit());
        panel.callouts.extend((1..=12).map(|count| Callout {
            x: 1.0,
            y: 1.0,
            text: "a remark of some length ".repeat(count % 5 + 1),
        }));
        let chart = Chart::new(panel);
        let figure = Figure::new(&chart, None, None, &Unwatched).unwrap();
        let plot = &figure.plots[0];
        assert_eq!(plot.callouts.len(), 12);
        for (index, callout) in plot.callouts.iter().enumerate() {
            let area = callout.area;
            assert!(plot.frame.contains(area.at(0.0, 0.0)));
            assert!(plot.frame.contains(area.at(1.0, 1.0)));
            for earlier in &plot.callouts[..index] {
                assert_eq!(area.overlap(earlier.area), 0.0);
            }
        }
    }
}
