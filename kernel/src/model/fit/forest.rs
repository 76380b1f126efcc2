//! The forest plot of a model's effects.

use super::effects::{Content, Line};
use super::{Effects, Interval};
use crate::doc::format::{number, p_value, percent};
use crate::doc::{Anchor, Axis, Chart, Colour, Direction, Layer, Panel, Symbol};

/// With more lines than this, the labels could not be read.
const MOST_LINES: usize = 80;

/// The finite estimates, each at its place on the y axis.
#[derive(Default)]
struct Marks {
    places: Vec<f64>,
    labels: Vec<String>,
    estimates: Vec<f64>,
    lower: Vec<f64>,
    upper: Vec<f64>,
}

impl Effects<'_> {
    /// Each term's estimate and interval, on a log axis if they are ratios.
    ///
    /// There is none for a model with no terms, or with too many to read.
    pub fn forest(&self) -> Option<Chart> {
        let mut lines = self.clone().terms_only().lines();
        lines.retain(|line| !matches!(line.content, Content::Heading));
        if lines.is_empty() || lines.len() > MOST_LINES {
            return None;
        }
        let name = self.ratio.unwrap_or("Coefficient");
        let neutral = self.on_axis(0.0);
        let interval = format!("{} CI", percent(self.level));
        let axis = match self.ratio {
            Some(_) => Axis::log(format!("{name} (log scale)")),
            None => Axis::linear(name),
        };
        let labels = lines.iter().map(Line::full_label).collect();
        let mut panel = Panel::new(axis, Axis::category("", labels))
            .layer(Layer::reference(Direction::Vertical, neutral));

        let mut marks = Marks::default();
        let (mut references, mut figures, mut tests) = (Vec::new(), Vec::new(), Vec::new());
        for (place, line) in (1..).map(f64::from).zip(&lines) {
            let Content::Parameter(index) = line.content else {
                references.push(place);
                figures.push((place, "reference".to_owned()));
                continue;
            };
            figures.push((place, self.figures(index)));
            let parameter = &self.estimates.parameters[index];
            if parameter.is_infinite() {
                panel.push(runaway(neutral, place, parameter.drift));
            } else if !parameter.is_aliased() {
                let Interval { lower, upper } = self.estimates.interval(index, self.level);
                marks.places.push(place);
                marks.labels.push(line.full_label());
                marks.estimates.push(self.on_axis(parameter.estimate));
                marks.lower.push(self.on_axis(lower));
                marks.upper.push(self.on_axis(upper));
                tests.push((place, p_value(self.estimates.p_value(index))));
            }
        }
        let described = (lines.iter().zip(&figures))
            .map(|(line, (_, figures))| format!("{} {figures}", line.full_label()));
        let description = format!(
            "Forest plot of {}s with {interval}: {}.",
            name.to_lowercase(),
            described.collect::<Vec<_>>().join("; ")
        );
        if !references.is_empty() {
            let points = Layer::points(vec![neutral; references.len()], references);
            panel.push(points.symbol(Symbol::Square).colour(Colour::Muted));
        }
        let panel = marks
            .draw(panel, name, &interval)
            .side_column(format!("{name} ({interval})"), figures)
            .side_column("p", tests);
        Some(Chart::new(panel).describe(description))
    }

    fn on_axis(&self, coefficient: f64) -> f64 {
        self.ratio.map_or(coefficient, |_| coefficient.exp())
    }

    /// "1.35 (1.02 to 1.79)", or why there is no such thing.
    fn figures(&self, index: usize) -> String {
        let parameter = &self.estimates.parameters[index];
        if parameter.is_aliased() {
            return "NA (collinear)".to_owned();
        }
        if parameter.is_infinite() {
            let zero = self.ratio.is_some() && parameter.drift < 0.0;
            return if zero {
                "zero (infinite log)"
            } else {
                "infinite"
            }
            .to_owned();
        }
        let written = |coefficient: f64| match self.ratio {
            Some(_) => self.ratio_format(index).apply(coefficient.exp()),
            None => number(coefficient),
        };
        let Interval { lower, upper } = self.estimates.interval(index, self.level);
        let [estimate, lower, upper] = [parameter.estimate, lower, upper].map(written);
        format!("{estimate} ({lower} to {upper})")
    }
}

impl Marks {
    fn draw(self, panel: Panel, name: &str, interval: &str) -> Panel {
        let bars = Layer::error_bars(
            Direction::Horizontal,
            self.places.clone(),
            self.lower.clone(),
            self.upper.clone(),
        );
        let points = Layer::points(self.estimates.clone(), self.places)
            .symbol(Symbol::Square)
            .hover_text("Term", self.labels)
            .hover(name, self.estimates)
            .hover_interval(interval, self.lower, self.upper);
        panel.layer(bars).layer(points)
    }
}

/// An arrow in place of a point that lies at infinity.
fn runaway(neutral: f64, place: f64, drift: f64) -> Layer {
    let (words, anchor) = match drift > 0.0 {
        true => ("\u{2192}", Anchor::Right),
        false => ("\u{2190}", Anchor::Left),
    };
    Layer::text(vec![neutral], vec![place], vec![words.to_owned()], anchor)
}
