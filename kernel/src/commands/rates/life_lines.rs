//! Life lines and the marks at their ends, for every kind of Lexis diagram.

use crate::commands::charts::recycled;
use crate::doc::{Colour, Dash, Direction, Layer, Mark, Segment, Style, Symbol};
use crate::value::{Vector, paced};

/// Beyond this many, lines are drawn thin and faint so that their density shows.
const CROWD: usize = 60;
/// Lines that are styled in more ways than this share the last style.
const MOST_STYLES: usize = 100;
/// Only a sample of more rows than this is drawn, so words for each would be wasted.
const MOST_DESCRIBED: usize = 20_000;
/// A row's segment, its ending and their copies in layers.
pub(super) const BYTES_PER_LINE: usize = 280;

const OUTCOME_SYMBOLS: [Symbol; 6] = [
    Symbol::Circle,
    Symbol::Triangle,
    Symbol::Square,
    Symbol::Diamond,
    Symbol::DownTriangle,
    Symbol::Cross,
];

pub(super) struct LifeLines {
    /// One for each row; a row with a missing time is not drawn.
    pub segments: Vec<Segment>,
    pub subjects: Vector,
    /// The names of the time scales. Without one for y, each subject has a level of its own.
    pub x_name: String,
    pub y_name: Option<String>,
    /// How each row ended, if by an event: a position in `outcomes`.
    pub ending: Vec<Option<usize>>,
    pub outcomes: Vec<String>,
}

/// The styles asked for, each recycled over the rows. An empty one leaves the choice to us.
#[derive(Default)]
pub(super) struct Brush {
    pub colours: Vec<Colour>,
    pub dashes: Vec<Dash>,
    pub widths: Vec<f64>,
    /// `None` draws no mark.
    pub symbols: Vec<Option<Symbol>>,
    pub sizes: Vec<f64>,
}

/// Gathers the rows that look alike, in order of first appearance.
fn alike<K: PartialEq>(rows: impl Iterator<Item = (usize, K)>) -> Vec<(K, Vec<usize>)> {
    let mut sets: Vec<(K, Vec<usize>)> = Vec::new();
    for (row, look) in rows {
        let known = sets.iter().position(|(other, _)| *other == look);
        match known.or((sets.len() == MOST_STYLES).then_some(MOST_STYLES - 1)) {
            Some(set) => sets[set].1.push(row),
            None => sets.push((look, vec![row])),
        }
    }
    sets
}

impl LifeLines {
    fn drawn(&self) -> impl Iterator<Item = usize> {
        let is_whole = |line: &Segment| (line.x0 + line.y0 + line.x1 + line.y1).is_finite();
        paced(0..self.segments.len()).filter(move |&row| is_whole(&self.segments[row]))
    }

    /// The least and greatest x, and the same for y; `None` if nothing is drawn.
    pub fn extent(&self) -> Option<[[f64; 2]; 2]> {
        let lines = self.drawn().map(|row| self.segments[row]);
        let join = |a: [f64; 2], b: [f64; 2]| [a[0].min(b[0]), a[1].max(b[1])];
        let extents = lines.map(|line| [[line.x0, line.x1], [line.y0, line.y1]]);
        extents.reduce(|a, b| [join(a[0], b[0]), join(a[1], b[1])])
    }

    pub fn event_count(&self) -> usize {
        self.drawn()
            .filter(|&row| self.ending[row].is_some())
            .count()
    }

    pub fn lines(&self, brush: &Brush) -> Vec<Layer> {
        let is_crowded = self.segments.len() > CROWD;
        let style = |row| Style {
            colour: recycled(&brush.colours, row).or(Some(Colour::Series(0))),
            dash: recycled(&brush.dashes, row).unwrap_or_default(),
            width: recycled(&brush.widths, row).or(is_crowded.then_some(0.45)),
            opacity: is_crowded.then_some(0.6),
            ..Style::default()
        };
        let layer = |(style, rows): (Style, Vec<usize>)| {
            let segments = paced(&rows).map(|&row| self.segments[row]).collect();
            self.with_hover(Layer::segments(segments).style(style), &rows)
        };
        let sets = alike(self.drawn().map(|row| (row, style(row))));
        sets.into_iter().map(layer).collect()
    }

    /// Marks the events, with a legend. A brush with symbols marks every end as it says.
    pub fn marks(&self, brush: &Brush) -> Vec<Layer> {
        let size = if self.segments.len() > CROWD {
            0.8
        } else {
            1.2
        };
        let has_legend = brush.symbols.len() <= 1 && brush.colours.len() <= 1;
        let look = |row: usize| {
            let outcome = self.ending[row];
            let usual = outcome.and_then(|outcome| recycled(&OUTCOME_SYMBOLS, outcome));
            let colour = Colour::Series(outcome.map_or(0, |outcome| outcome + 1));
            let style = Style {
                symbol: recycled(&brush.symbols, row).unwrap_or(usual)?,
                colour: recycled(&brush.colours, row).or(Some(colour)),
                size: recycled(&brush.sizes, row).or(Some(size)),
                ..Style::default()
            };
            Some((row, (outcome.filter(|_| has_legend), style)))
        };
        let mut sets = alike(self.drawn().filter_map(look));
        sets.sort_by_key(|((outcome, _), _)| *outcome);
        let layers = sets.into_iter().map(|((outcome, style), rows)| {
            let (x, y) = (
                self.column(&rows, |line| line.x1),
                self.column(&rows, |line| line.y1),
            );
            let mut layer = self.with_hover(Layer::points(x, y).style(style), &rows);
            layer.group = outcome.map(|outcome| self.outcomes[outcome].clone());
            layer
        });
        layers.collect()
    }

    fn column(&self, rows: &[usize], part: fn(&Segment) -> f64) -> Vec<f64> {
        paced(rows).map(|&row| part(&self.segments[row])).collect()
    }

    fn with_hover(&self, layer: Layer, rows: &[usize]) -> Layer {
        if self.segments.len() > MOST_DESCRIBED {
            return layer;
        }
        let subjects = self.subjects.take(rows).words();
        let subjects = subjects.iter().map(ToString::to_string);
        let outcome = |&row: &usize| {
            self.ending[row]
                .map_or("no event", |outcome| &self.outcomes[outcome])
                .to_owned()
        };
        let span = |from, to| {
            rows.iter()
                .map(|&row| span_text(&self.segments[row], from, to))
                .collect()
        };
        let mut layer = layer
            .hover_text("Subject", subjects.collect())
            .hover_text(&self.x_name, span(|line| line.x0, |line| line.x1));
        if let Some(name) = &self.y_name {
            layer = layer.hover_text(name, span(|line| line.y0, |line| line.y1));
        }
        layer
            .hover("Time at risk", self.column(rows, |line| line.x1 - line.x0))
            .hover_text("Exit", rows.iter().map(outcome).collect())
    }
}

/// To two decimals, since three significant digits would not tell one year from the next.
fn span_text(line: &Segment, from: fn(&Segment) -> f64, to: fn(&Segment) -> f64) -> String {
    let rounded = |time: f64| (time * 100.0).round() / 100.0;
    format!("{} to {}", rounded(from(line)), rounded(to(line)))
}

/// Faint lines across the frame: upright at `x`, level at `y`, and along the cohorts born at `births`.
pub(super) fn grid(x: &[f64], y: &[f64], births: &[f64], style: Style) -> Vec<Layer> {
    let rule = |direction| move |&at: &f64| Mark::Rule { direction, at };
    let cohorts = births.iter().map(|birth| Mark::Slope {
        intercept: -birth,
        slope: 1.0,
    });
    let marks = (x.iter().map(rule(Direction::Vertical)))
        .chain(y.iter().map(rule(Direction::Horizontal)))
        .chain(cohorts);
    let style = Style {
        colour: style.colour.or(Some(Colour::Muted)),
        width: style.width.or(Some(0.4)),
        opacity: style.colour.is_none().then_some(0.5),
        ..style
    };
    marks
        .map(|mark| Layer::new(mark).style(style).clipped())
        .collect()
}

/// The nearest multiples of `step` that take in `range`.
pub(super) fn rounded_out([low, high]: [f64; 2], step: f64) -> [f64; 2] {
    let low = (low / step).floor() * step;
    [low, ((high / step).ceil() * step).max(low + step)]
}

/// Steps of `step` from the start of `range` to its end; at most a few hundred.
pub(super) fn steps_over([low, high]: [f64; 2], step: f64) -> Vec<f64> {
    let points = (0..400).map(|index| low + f64::from(index) * step);
    points
        .take_while(|&point| point <= high + 1e-9 * step)
        .collect()
}
