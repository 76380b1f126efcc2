//! Turns a layer's mark into thinned drawings.

use atrisk_core::progress::{Cancelled, Progress};

use super::crowding::Crowding;
use super::drawing::{Drawing, Paint, Pen, Role, Shape};
use super::geometry::Point;
use super::ruler::Ruler;
use super::thinning::{self, Kept, MOST_MARKS, MOST_ON_A_CURVE};
use crate::doc::{Anchor, Colour, Direction, Layer, Mark, Panel, Rectangle, Segment, Symbol};

const BAND_OPACITY: f64 = 0.16;
const MOST_WORDS: usize = 1_000;
const MOST_CAPPED_BARS: usize = 30;

/// Draws one layer.
pub struct Painter<'a> {
    pub panel: &'a Panel,
    pub layer: &'a Layer,
    pub x: &'a Ruler,
    pub y: &'a Ruler,
    pub pen: Pen,
    pub crowding: Crowding,
    pub progress: &'a dyn Progress,
    pub drawings: Vec<Drawing>,
    pub sampled: bool,
}

/// The value at `index`, or NaN if a vector is shorter than its fellows.
pub fn nth(values: &[f64], index: usize) -> f64 {
    values.get(index).copied().unwrap_or(f64::NAN)
}

impl Painter<'_> {
    pub fn paint(&mut self) -> Result<(), Cancelled> {
        let layer = self.layer;
        match &layer.mark {
            Mark::Line { x, y } => self.curve(x, y, false)?,
            Mark::Steps { x, y } => self.curve(x, y, true)?,
            Mark::Band {
                x,
                lower,
                upper,
                stepped,
            } => {
                self.ribbon(x, [lower, upper], *stepped, self.fill(BAND_OPACITY))?;
            }
            Mark::Area {
                x,
                lower,
                upper,
                stepped,
            } => {
                self.ribbon(x, [lower, upper], *stepped, self.fill(0.8))?;
            }
            Mark::CensorTicks { x, y } => {
                self.pen.symbol = Symbol::Tick;
                self.points(x, y, Role::Censor, self.crowding.most_on_a_curve)?;
            }
            Mark::Points { x, y } => self.points(x, y, Role::Points, MOST_MARKS)?,
            Mark::ErrorBars {
                direction,
                at,
                lower,
                upper,
            } => {
                self.error_bars(*direction, at, lower, upper);
            }
            Mark::Segments(segments) => self.segments(segments),
            Mark::Rectangles(rectangles) => self.rectangles(rectangles),
            Mark::Polygon { x, y } => {
                let kept = self.along_curve(x, y)?;
                let points = kept.iter().map(|&index| self.point(x, y, index)).collect();
                self.add(
                    Shape::Region(self.fill(0.35)),
                    Role::Shape,
                    self.outline(),
                    points,
                );
            }
            Mark::HeatMap {
                cells,
                values,
                label,
                log,
            } => self.heat_map(cells, values, label, *log),
            Mark::Text {
                x,
                y,
                labels,
                anchor,
            } => self.words(x, y, labels, *anchor),
            Mark::Rule { direction, at } => {
                let ends = [0.0, 1.0].map(|end| match direction {
                    Direction::Horizontal => Point::new(self.x.value_at(end), *at),
                    Direction::Vertical => Point::new(*at, self.y.value_at(end)),
                });
                self.straight_line(ends);
            }
            Mark::Slope { intercept, slope } => {
                let ends = [self.x.start, self.x.end].map(|place| {
                    Point::new(self.x.value(place), self.y.value(intercept + slope * place))
                });
                self.straight_line(ends);
            }
        }
        Ok(())
    }

    pub fn add(&mut self, shape: Shape, role: Role, pen: Pen, points: Vec<Point>) -> &mut Drawing {
        self.drawings.push_mut(Drawing {
            group: self.layer.group.clone(),
            in_legend: self.layer.in_legend,
            ..Drawing::new(shape, role, pen, points)
        })
    }

    pub fn take(&mut self, kept: Kept) -> Vec<usize> {
        self.sampled |= kept.sampled;
        kept.indices
    }

    fn fill(&self, tint: f64) -> Paint {
        let style = &self.layer.style;
        let colour = style.fill.unwrap_or(self.pen.paint.colour);
        let is_band = matches!(self.layer.mark, Mark::Band { .. });
        let usual = if style.fill.is_some() && !is_band {
            1.0
        } else {
            tint
        };
        Paint::solid(colour).faded(style.opacity.unwrap_or(usual).clamp(0.0, 1.0))
    }

    fn outline(&self) -> Pen {
        self.pen.narrowed(0.6)
    }

    pub fn visible(&self, point: Point) -> Point {
        match self.x.shows(point.x) && self.y.shows(point.y) {
            true => point,
            false => Point::BREAK,
        }
    }

    fn bounded(&self, x: f64, y: f64) -> Point {
        Point::new(self.x.bounded(x), self.y.bounded(y))
    }

    fn point(&self, x: &[f64], y: &[f64], index: usize) -> Point {
        self.visible(Point::new(nth(x, index), nth(y, index)))
    }

    fn fractions(&self, x: &[f64], y: &[f64], index: usize) -> Point {
        Point::new(
            self.x.fraction(nth(x, index)),
            self.y.fraction(nth(y, index)),
        )
    }

    fn along_curve(&mut self, x: &[f64], y: &[f64]) -> Result<Vec<usize>, Cancelled> {
        let at = |index| self.fractions(x, y, index);
        let kept = thinning::curve(x.len(), self.crowding.most_on_a_curve, self.progress, at)?;
        Ok(self.take(kept))
    }

    fn curve(&mut self, x: &[f64], y: &[f64], stepped: bool) -> Result<(), Cancelled> {
        let (mut points, mut sources) = (Vec::<Point>::new(), Vec::new());
        for index in self.along_curve(x, y)? {
            let point = self.point(x, y, index);
            // A step holds until the next time, even if the next value cannot be shown.
            if let (Some(previous), Some(&source)) = (points.last(), sources.last())
                && stepped
                && point.is_break()
            {
                points.push(self.visible(Point::new(nth(x, index), previous.y)));
                sources.push(source);
            }
            points.push(point);
            sources.push(index);
        }
        let hover = self.hover(&sources, &points);
        let drawing = self.add(Shape::Line, Role::Curve, self.pen, points);
        (drawing.stepped, drawing.hover) = (stepped, Some(hover));
        Ok(())
    }

    fn ribbon(
        &mut self,
        x: &[f64],
        [lower, upper]: [&[f64]; 2],
        stepped: bool,
        fill: Paint,
    ) -> Result<(), Cancelled> {
        let edge = |values: &[f64], index| self.bounded(nth(x, index), nth(values, index));
        let is_known = |index: usize| {
            self.x.shows(nth(x, index))
                && !nth(lower, index).is_nan()
                && !nth(upper, index).is_nan()
        };
        let thinned = |values: &[f64]| {
            thinning::curve(
                x.len(),
                self.crowding.most_on_a_curve,
                self.progress,
                |index| {
                    let point = edge(values, index);
                    match is_known(index) {
                        true => Point::new(self.x.fraction(point.x), self.y.fraction(point.y)),
                        false => Point::BREAK,
                    }
                },
            )
        };
        let mut kept = thinned(lower)?.indices;
        kept.extend(thinned(upper)?.indices);
        kept.sort_unstable();
        kept.dedup();

        let mut points = Vec::new();
        for run in kept.split(|&index| !is_known(index)) {
            let Some(&last) = run.last() else { continue };
            let until = Some(nth(x, last + 1)).filter(|&next| stepped && self.x.shows(next));
            let until = until.unwrap_or(nth(x, last));
            points.extend(run.iter().map(|&index| edge(upper, index)));
            points.extend([upper, lower].map(|side| self.bounded(until, nth(side, last))));
            // On the way back, a step's height is that of the point before it.
            for (position, &index) in run.iter().enumerate().rev() {
                let holder = if stepped {
                    run[position.saturating_sub(1)]
                } else {
                    index
                };
                points.push(self.bounded(nth(x, index), nth(lower, holder)));
            }
            points.push(Point::BREAK);
        }
        points.pop();
        let no_outline = self.pen.narrowed(0.0);
        self.add(Shape::Region(fill), Role::Band, no_outline, points)
            .stepped = stepped;

        if !self.layer.hover.is_empty() {
            kept.retain(|&index| !nth(lower, index).is_nan() && !nth(upper, index).is_nan());
            let middle = |&index: &usize| (nth(lower, index) + nth(upper, index)) / 2.0;
            let middles = kept
                .iter()
                .map(|index| Point::new(nth(x, *index), middle(index)));
            self.hover_targets(&kept, middles.collect());
        }
        Ok(())
    }

    fn points(&mut self, x: &[f64], y: &[f64], role: Role, most: usize) -> Result<(), Cancelled> {
        let kept = thinning::scatter(x.len(), most, self.progress, |index| {
            self.fractions(x, y, index)
        })?;
        let kept = self.take(kept);
        let points: Vec<Point> = kept.iter().map(|&index| self.point(x, y, index)).collect();
        let is_silent = role == Role::Censor && self.layer.hover.is_empty();
        let hover = (!is_silent).then(|| self.hover(&kept, &points));
        let mut pen = self.pen;
        if self.layer.style.size.is_none() && role == Role::Points {
            pen.size = self.crowding.point_size;
        }
        self.add(Shape::Symbols, role, pen, points).hover = hover;
        Ok(())
    }

    fn error_bars(&mut self, direction: Direction, at: &[f64], lower: &[f64], upper: &[f64]) {
        let kept = self.take(thinning::evenly((0..at.len()).collect(), MOST_ON_A_CURVE));
        let end = |values: &[f64], index: usize| match direction {
            Direction::Horizontal => self.bounded(nth(values, index), nth(at, index)),
            Direction::Vertical => self.bounded(nth(at, index), nth(values, index)),
        };
        let bars = kept
            .iter()
            .map(|&index| [end(lower, index), end(upper, index)]);
        let bars: Vec<[Point; 2]> = bars
            .filter(|ends| !ends.iter().any(|end| end.is_break()))
            .collect();
        let lines = bars.iter().flat_map(|&[from, to]| [from, to, Point::BREAK]);
        let mut pen = self.pen.narrowed(if bars.len() > MOST_CAPPED_BARS {
            0.55
        } else {
            0.8
        });
        self.add(Shape::Line, Role::Shape, pen, lines.collect());
        if bars.len() > MOST_CAPPED_BARS {
            return;
        }
        pen.size = 0.7;
        pen.symbol = match direction {
            Direction::Horizontal => Symbol::Tick,
            Direction::Vertical => Symbol::Level,
        };
        self.add(Shape::Symbols, Role::Shape, pen, bars.concat());
    }

    fn segments(&mut self, segments: &[Segment]) {
        let kept = self.take(thinning::evenly((0..segments.len()).collect(), MOST_MARKS));
        let (mut points, mut sources, mut targets) = (Vec::new(), Vec::new(), Vec::new());
        // A pointer finds only points, so a few segments get some along their length.
        let stops = if kept.len() <= 100 { 4 } else { 1 };
        for &index in &kept {
            let Segment { x0, y0, x1, y1 } = segments[index];
            let (from, to) = (self.bounded(x0, y0), self.bounded(x1, y1));
            points.extend([from, to, Point::BREAK]);
            for stop in 0..=stops {
                targets.push(from.towards(to, f64::from(stop) / f64::from(stops)));
                sources.push(index);
            }
        }
        self.add(Shape::Line, Role::Curve, self.pen, points);
        if !self.layer.hover.is_empty() {
            self.hover_targets(&sources, targets);
        }
    }

    pub fn corners(&self, rectangle: &Rectangle) -> [Point; 6] {
        let Rectangle {
            left,
            right,
            bottom,
            top,
        } = *rectangle;
        if [left, right, bottom, top].iter().any(|side| side.is_nan()) {
            return [Point::BREAK; 6];
        }
        let first = self.bounded(left, bottom);
        let others = [(right, bottom), (right, top), (left, top)];
        let [second, third, fourth] = others.map(|(x, y)| self.bounded(x, y));
        [first, second, third, fourth, first, Point::BREAK]
    }

    pub fn centre(&self, rectangle: &Rectangle) -> Point {
        let [first, _, opposite, ..] = self.corners(rectangle);
        first.towards(opposite, 0.5)
    }

    fn rectangles(&mut self, rectangles: &[Rectangle]) {
        let kept = self.take(thinning::evenly(
            (0..rectangles.len()).collect(),
            MOST_MARKS,
        ));
        let shown = || kept.iter().map(|&index| &rectangles[index]);
        let corners = shown().flat_map(|each| self.corners(each)).collect();
        let centres = shown().map(|each| self.centre(each)).collect();
        self.add(
            Shape::Region(self.fill(0.35)),
            Role::Shape,
            self.outline(),
            corners,
        );
        if !self.layer.hover.is_empty() {
            self.hover_targets(&kept, centres);
        }
    }

    fn words(&mut self, x: &[f64], y: &[f64], labels: &[String], anchor: Anchor) {
        let visible = (0..labels.len()).filter(|&index| !self.point(x, y, index).is_break());
        let kept = self.take(thinning::evenly(visible.collect(), MOST_WORDS));
        let points = kept.iter().map(|&index| self.point(x, y, index)).collect();
        let words = kept.iter().map(|&index| labels[index].clone()).collect();
        let mut pen = self.pen;
        if self.layer.style.colour.is_none() && self.layer.group.is_none() {
            pen.paint.colour = Colour::Ink;
        }
        self.add(Shape::Words(words, anchor), Role::Text, pen, points);
    }

    fn straight_line(&mut self, ends: [Point; 2]) {
        let points = ends.map(|end| self.visible(end)).to_vec();
        self.add(Shape::Line, Role::Shape, self.pen.narrowed(0.7), points);
    }
}
