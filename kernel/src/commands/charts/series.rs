//! Layers for points given by hand, in each of R's `type`s.

use atrisk_core::progress::Progress;

use super::pens::{Pens, recycled};
use crate::diag::{Error, Result};
use crate::doc::{Dash, Layer, Segment, Style};

pub(super) const TYPES: &[&str] = &["p", "l", "b", "o", "c", "s", "S", "h", "n"];
const MOST_STYLES: usize = 300;

/// Positions that are drawn alike.
pub(super) struct Alike {
    pub style: Style,
    pub positions: Vec<usize>,
}

impl Alike {
    pub fn pick<T: Clone>(&self, values: &[T]) -> Vec<T> {
        let picked = self.positions.iter().filter_map(|&at| values.get(at));
        picked.cloned().collect()
    }
}

/// Sorts `count` things by their look, leaving out those whose `pch` is `NA`.
pub(super) fn by_style(pens: &Pens, count: usize, progress: &dyn Progress) -> Result<Vec<Alike>> {
    let is_drawn = |&position: &usize| recycled(&pens.symbols, position) != Some(None);
    let positions = (0..count).filter(is_drawn);
    if pens.is_uniform() {
        let (style, positions) = (pens.style(0), positions.collect());
        return Ok(vec![Alike { style, positions }]);
    }
    let mut sorted: Vec<Alike> = Vec::new();
    for position in positions {
        progress.check()?;
        let mut style = pens.style(position);
        // Finer sizes would look the same.
        style.size = style.size.map(|size| (8.0 * size).round() / 8.0);
        match sorted.iter_mut().find(|alike| alike.style == style) {
            Some(alike) => alike.positions.push(position),
            None => sorted.push(Alike {
                style,
                positions: vec![position],
            }),
        }
        if sorted.len() > MOST_STYLES {
            let message = format!("one call cannot draw in more than {MOST_STYLES} styles");
            return Err(Error::new(message).hint("group the values with cut() first"));
        }
    }
    Ok(sorted)
}

pub(super) fn layers(
    kind: &str,
    x: &[f64],
    y: &[f64],
    pens: &Pens,
    progress: &dyn Progress,
) -> Result<Vec<Layer>> {
    progress.check()?;
    let mut layers = Vec::new();
    let line = match kind {
        "l" | "b" | "o" | "c" => Some(Layer::line(x.to_vec(), y.to_vec())),
        "s" => Some(Layer::steps(x.to_vec(), y.to_vec())),
        // Going up and then across is a step that starts one point early.
        "S" => {
            let early = x.iter().take(1).chain(x).copied();
            let heights = y.iter().chain(y.last()).copied();
            Some(Layer::steps(early.collect(), heights.collect()))
        }
        _ => None,
    };
    layers.extend(line.map(|line| line.style(pens.style(0))));
    match kind {
        "p" | "b" | "o" => {
            for alike in by_style(pens, x.len(), progress)? {
                progress.check()?;
                layers.push(Layer::points(alike.pick(x), alike.pick(y)).style(alike.style));
            }
        }
        "h" => {
            let needle = |(&x, &y1): (&f64, &f64)| Segment {
                x0: x,
                y0: 0.0,
                x1: x,
                y1,
            };
            let needles: Vec<Segment> = x.iter().zip(y).map(needle).collect();
            for alike in by_style(pens, x.len(), progress)? {
                progress.check()?;
                layers.push(Layer::segments(alike.pick(&needles)).style(alike.style));
            }
        }
        "n" => layers.push(room_for(x, y)),
        _ => {}
    }
    Ok(layers)
}

/// Draws nothing, but stretches the axes over the points.
fn room_for(x: &[f64], y: &[f64]) -> Layer {
    let extremes = |values: &[f64]| {
        let finite = || values.iter().copied().filter(|value| value.is_finite());
        let least_positive = finite().filter(|&value| value > 0.0).reduce(f64::min);
        [
            finite().reduce(f64::min),
            least_positive,
            finite().reduce(f64::max),
        ]
        .map(|value| value.unwrap_or(f64::NAN))
    };
    let corners = extremes(x).into_iter().zip(extremes(y));
    let dots = corners.map(|(x, y)| Segment {
        x0: x,
        y0: y,
        x1: x,
        y1: y,
    });
    Layer::segments(dots.collect()).dash(Dash::Blank)
}
