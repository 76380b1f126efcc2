//! A figure as SVG, from which the PNG and the PDF are made.

mod elements;

use super::drawing::{Drawing, Paint, Pen, Shape};
use super::furniture::{AXIS_TITLE_FONT, Align, SLANT_DEGREES, TICK_GAP, TICK_LENGTH, TITLE_GAP};
use super::geometry::{Area, Point};
use super::layout::{TITLE_FONT, TITLE_MARGIN};
use super::legend::{self, Entry, Key, Place};
use super::ruler::TICK_FONT;
use super::{Figure, Plot, at_risk, callouts};
use crate::doc::{Anchor, Colour, Scale};
use crate::render::font::{FAMILIES, Font};
use crate::render::html::escape;
use elements::{Lettering, Svg, outline, polyline};

impl Figure<'_> {
    pub fn svg(&self) -> String {
        let (width, height) = (self.width, self.height);
        let mut svg = Svg(format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" \
             viewBox=\"0 0 {width} {height}\" font-family=\"{FAMILIES}\" xml:space=\"preserve\" \
             stroke-linejoin=\"round\" role=\"img\">\n<title>{}</title>\n\
             <rect width=\"{width}\" height=\"{height}\" fill=\"#ffffff\"/>\n",
            escape(&super::description(self.chart))
        ));
        if let Some(title) = &self.title {
            let middle = Point::new(width / 2.0, TITLE_MARGIN + TITLE_FONT.height(title) / 2.0);
            svg.words(title, middle, Lettering::ink(TITLE_FONT, Align::Centre));
        }
        for (index, plot) in self.plots.iter().enumerate() {
            svg.plot(plot, index);
        }
        svg.0 + "</svg>\n"
    }
}

impl Svg {
    fn plot(&mut self, plot: &Plot, index: usize) {
        self.grid(plot);
        // Clipping doubles the time that an image takes, and few charts need it.
        let points = plot.drawings.iter().flat_map(|drawing| &drawing.points);
        let mut pixels = points
            .filter(|at| !at.is_break())
            .map(|&at| plot.locate(at));
        if pixels.all(|pixel| plot.frame.grown(0.5).contains(pixel)) {
            self.0 += "<g>\n";
        } else {
            self.0 += &format!(
                "<clipPath id=\"frame{index}\"><path d=\"{}\"/></clipPath>\n\
                 <g clip-path=\"url(#frame{index})\">\n",
                outline(plot.frame)
            );
        }
        let is_words = |drawing: &&Drawing| matches!(drawing.shape, Shape::Words(..));
        let (words, marks): (Vec<&Drawing>, Vec<&Drawing>) =
            plot.drawings.iter().partition(is_words);
        marks.iter().for_each(|drawing| self.drawing(plot, drawing));
        self.0 += "</g>\n";
        words.iter().for_each(|drawing| self.drawing(plot, drawing));
        self.x_axis(plot);
        self.y_axis(plot);
        self.at_risk(plot);
        for label in &plot.labels {
            let lettering = Lettering {
                paint: label.paint,
                ..Lettering::ink(label.font, label.align)
            };
            self.words(&label.words, label.position(plot.frame), lettering);
        }
        if let Some(key) = &plot.key {
            self.key(key, key.area(plot.frame));
        }
        self.callouts(plot);
    }

    fn drawing(&mut self, plot: &Plot, drawing: &Drawing) {
        let path = |ending: &str| -> String {
            let located =
                |points: Vec<Point>| polyline(points.into_iter().map(|at| plot.locate(at)));
            drawing
                .stretches()
                .map(|points| located(points) + ending)
                .collect()
        };
        let pixels = drawing.points.iter().map(|&at| plot.locate(at));
        let in_view = |pixel: &Point| plot.frame.grown(0.5).contains(*pixel);
        let pen = drawing.pen;
        match &drawing.shape {
            Shape::Line => self.path(&path(""), None, Some(pen)),
            Shape::Region(fill) => self.path(&path("Z"), Some(*fill), Some(pen)),
            Shape::Symbols if pen.paint.opacity == 0.0 => {}
            Shape::Symbols => self.symbols(pixels.filter(in_view), pen),
            Shape::Words(words, anchor) => {
                let font = Font::regular(pen.font_size());
                for (pixel, words) in pixels.zip(words).filter(|(pixel, _)| in_view(pixel)) {
                    let clear = font.height(words) / 2.0 + 2.0;
                    let (at, align) = match anchor {
                        Anchor::Centre => (pixel, Align::Centre),
                        Anchor::Above => (pixel.moved(0.0, -clear), Align::Centre),
                        Anchor::Below => (pixel.moved(0.0, clear), Align::Centre),
                        Anchor::Left => (pixel.moved(-6.0, 0.0), Align::Right),
                        Anchor::Right => (pixel.moved(6.0, 0.0), Align::Left),
                    };
                    let paint = pen.paint;
                    self.words(
                        words,
                        at,
                        Lettering {
                            paint,
                            ..Lettering::ink(font, align)
                        },
                    );
                }
            }
        }
    }

    fn grid(&mut self, plot: &Plot) {
        let (frame, mut pen) = (plot.frame, Pen::thin(Colour::Ink));
        pen.paint = Paint::GRID;
        for tick in plot.x.ticks.iter().filter(|_| plot.panel.x.grid) {
            let across = plot.x.fraction(tick.at);
            self.line(frame.at(across, 0.0), frame.at(across, 1.0), pen);
        }
        for tick in plot.y.ticks.iter().filter(|_| plot.panel.y.grid) {
            let up = plot.y.fraction(tick.at);
            self.line(frame.at(0.0, up), frame.at(1.0, up), pen);
        }
    }

    fn x_axis(&mut self, plot: &Plot) {
        let (frame, pen) = (plot.frame, Pen::thin(Colour::Ink));
        if !plot.panel.x.hidden {
            self.line(frame.at(0.0, 0.0), frame.at(1.0, 0.0), pen);
        }
        let mut lettering = Lettering::ink(TICK_FONT, Align::Centre);
        if plot.x.slanted {
            (lettering.align, lettering.angle) = (Align::Right, SLANT_DEGREES);
        }
        for tick in &plot.x.ticks {
            let foot = frame.at(plot.x.fraction(tick.at), 0.0);
            self.line(foot, foot.moved(0.0, TICK_LENGTH), pen);
            let middle = foot.moved(0.0, TICK_GAP + TICK_FONT.size / 2.0);
            self.words(&tick.label, middle, lettering);
        }
        let title = plot.x_title();
        let depth = plot.x_ticks_depth() + TITLE_GAP + AXIS_TITLE_FONT.height(&title) / 2.0;
        let lettering = Lettering::ink(AXIS_TITLE_FONT, Align::Centre);
        self.words(&title, frame.at(0.5, 0.0).moved(0.0, depth), lettering);
    }

    fn y_axis(&mut self, plot: &Plot) {
        let (frame, pen) = (plot.frame, Pen::thin(Colour::Ink));
        let is_ruled = !plot.panel.y.hidden && !matches!(plot.y.scale, Scale::Category(_));
        if is_ruled {
            self.line(frame.at(0.0, 0.0), frame.at(0.0, 1.0), pen);
        }
        for tick in &plot.y.ticks {
            let foot = frame.at(0.0, plot.y.fraction(tick.at));
            if is_ruled {
                self.line(foot, foot.moved(-TICK_LENGTH, 0.0), pen);
            }
            let lettering = Lettering::ink(TICK_FONT, Align::Right);
            self.words(&tick.label, foot.moved(-TICK_GAP, 0.0), lettering);
        }
        let title = plot.y_title();
        let depth = plot.y_ticks_depth() + TITLE_GAP + AXIS_TITLE_FONT.height(&title) / 2.0;
        let mut lettering = Lettering::ink(AXIS_TITLE_FONT, Align::Centre);
        lettering.angle = 90.0;
        self.words(&title, frame.at(0.0, 0.5).moved(-depth, 0.0), lettering);
    }

    fn at_risk(&mut self, plot: &Plot) {
        let (Some(rows), Some(area)) = (&plot.at_risk, plot.at_risk_area()) else {
            return;
        };
        for (index, row) in rows.rows.iter().enumerate() {
            let down = at_risk::ROW_HEIGHT * (index as f64 + 0.5);
            for (tick, count) in plot.x.ticks.iter().zip(row.counts(&plot.x)) {
                let at = area.at(plot.x.fraction(tick.at), 1.0).moved(0.0, down);
                self.words(&count, at, Lettering::ink(at_risk::FONT, Align::Centre));
            }
        }
    }

    fn key(&mut self, key: &Key, area: Area) {
        let mut at = area
            .at(0.0, 1.0)
            .moved(0.0, legend::PADDING + legend::ROW_HEIGHT / 2.0);
        let next = |at: Point, width: f64| match key.place {
            Place::Above => at.moved(width, 0.0),
            _ => at.moved(0.0, legend::ROW_HEIGHT),
        };
        if let Some(title) = &key.title {
            self.words(
                title,
                at.moved(2.0, 0.0),
                Lettering::ink(legend::FONT, Align::Left),
            );
            at = next(at, key.title_width());
        }
        for entry in &key.entries {
            self.entry(entry, at);
            at = next(at, entry.width());
        }
    }

    fn entry(&mut self, entry: &Entry, left: Point) {
        let middle = left.moved(legend::SAMPLE_WIDTH / 2.0, 0.0);
        if let Some(fill) = entry.swatch {
            self.path(&outline(Area::around(middle, 14.0, 14.0)), Some(fill), None);
        }
        if let Some(pen) = entry.line {
            self.line(middle.moved(-15.0, 0.0), middle.moved(15.0, 0.0), pen);
        }
        if let Some(pen) = entry.point {
            self.symbols([middle], pen);
        }
        let start = left.moved(legend::SAMPLE_WIDTH, 0.0);
        self.words(
            &entry.label,
            start,
            Lettering::ink(legend::FONT, Align::Left),
        );
    }

    fn callouts(&mut self, plot: &Plot) {
        for callout in &plot.callouts {
            let target = plot.locate(callout.target);
            let tail = callout.area.exit_towards(target);
            let length = tail.distance(target).max(1.0);
            let back = |pixels: f64| target.towards(tail, pixels / length);
            let (across, down) = ((tail.y - target.y) / length, (target.x - tail.x) / length);
            let barb = |side: f64| back(9.0).moved(side * across, side * down);
            self.line(tail, back(8.0), Pen::thin(Colour::Ink));
            let head = polyline([back(2.0), barb(3.0), barb(-3.0)]) + "Z";
            self.path(&head, Some(Paint::INK), None);
        }
        for callout in &plot.callouts {
            let border = Pen::thin(Colour::Muted);
            self.path(&outline(callout.area), Some(Paint::PAPER), Some(border));
            let start = callout
                .area
                .at(0.0, 0.5)
                .moved(callouts::PADDING + 1.0, 0.0);
            self.words(
                &callout.words,
                start,
                Lettering::ink(callouts::FONT, Align::Left),
            );
        }
    }
}
