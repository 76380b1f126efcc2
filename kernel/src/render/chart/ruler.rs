//! An axis with its range and ticks settled.

use super::ticks;
use crate::doc::{Axis, Direction, Mark, Panel, Scale, Tick, format};
use crate::render::font::Font;

pub const TICK_FONT: Font = Font::regular(12.0);
const WIDEST_TICK_LABEL: f64 = 260.0;
/// Keeps spans, and so every pixel, finite.
const LARGEST: f64 = 1e300;

#[derive(Clone, Debug)]
pub struct Ruler {
    pub scale: Scale,
    /// The left or bottom end, as a power of ten on a log axis.
    pub start: f64,
    pub end: f64,
    pub ticks: Vec<Tick>,
    /// Whether the labels slant, for want of room.
    pub slanted: bool,
}

impl Ruler {
    pub fn new(panel: &Panel, along: Direction) -> Self {
        let horizontal = along == Direction::Horizontal;
        let axis = if horizontal { &panel.x } else { &panel.y };
        let mut ruler = Self {
            scale: axis.scale.clone(),
            start: 0.0,
            end: 1.0,
            ticks: Vec::new(),
            slanted: false,
        };
        if let (Scale::Category(labels), None, None) = (&axis.scale, axis.from, axis.to) {
            let ends = (0.4, labels.len() as f64 + 0.6);
            (ruler.start, ruler.end) = if horizontal { ends } else { (ends.1, ends.0) };
            return ruler;
        }

        ruler.set_range(
            axis,
            panel.extent(along),
            is_filled_to_the_edge(panel, along),
        );
        ruler
    }

    fn set_range(&mut self, axis: &Axis, extent: Option<[f64; 2]>, flush: bool) {
        let usable = |value: f64| Some(self.place(value)).filter(|place| place.abs() <= LARGEST);
        let (from, to) = (axis.from.and_then(usable), axis.to.and_then(usable));
        let [low, high] = extent
            .unwrap_or([f64::NAN; 2])
            .map(|end| end.clamp(-LARGEST, LARGEST));
        let low = usable(low).or(from).or(to).unwrap_or(0.0);
        let high = usable(high).unwrap_or(low + 1.0);
        let mut start = from.unwrap_or(low.min(to.unwrap_or(low)));
        let mut end = to.unwrap_or(high.max(start));
        if (end - start).abs() <= 1e-12 * start.abs() + 1.0 / LARGEST {
            let room = match self.scale {
                Scale::Linear if start.abs() > 1.0 / LARGEST => 0.4 * start.abs(),
                _ => 1.0,
            };
            start -= if from.is_some() { 0.0 } else { room };
            end += room;
        }
        // A margin keeps marks at the limits whole; bars and areas stand on the axis itself.
        let span = end - start;
        let margin = |limit: Option<f64>, place: f64| match limit {
            Some(_) if flush => 0.0,
            None if flush && place == 0.0 => 0.0,
            Some(_) => 0.02 * span,
            None => 0.04 * span,
        };
        self.start = start - margin(from, start);
        self.end = end + margin(to, end);
    }

    pub fn is_log(&self) -> bool {
        self.scale == Scale::Log
    }

    /// A value's place in the units of `start` and `end`.
    pub fn place(&self, value: f64) -> f64 {
        if self.is_log() {
            libm::log10(value)
        } else {
            value
        }
    }

    pub fn value(&self, place: f64) -> f64 {
        match self.is_log() {
            true => libm::exp10(place.clamp(-300.0, 300.0)),
            false => place,
        }
    }

    /// 0 at the left or bottom end and 1 at the other.
    pub fn fraction(&self, value: f64) -> f64 {
        (self.place(value) - self.start) / (self.end - self.start)
    }

    pub fn value_at(&self, fraction: f64) -> f64 {
        self.value(self.start + fraction * (self.end - self.start))
    }

    /// The least and the greatest value in view.
    pub fn limits(&self) -> (f64, f64) {
        let (start, end) = (self.value(self.start), self.value(self.end));
        (start.min(end), start.max(end))
    }

    pub fn shows(&self, value: f64) -> bool {
        self.place(value).is_finite()
    }

    /// Moves a value that lies infinitely far off to just beyond the frame.
    pub fn bounded(&self, value: f64) -> f64 {
        if value.is_nan() || self.shows(value) {
            return value;
        }
        let beyond_end = (value > 0.0) == (self.end > self.start);
        self.value_at(if beyond_end { 1.1 } else { -0.1 })
    }

    /// A value as a hover shows it.
    pub fn describe(&self, value: f64) -> String {
        let named = match &self.scale {
            Scale::Date => ticks::date(value).map(|day| day.to_string()),
            Scale::Category(labels) => {
                let index = (value.round() as usize).checked_sub(1);
                index.and_then(|index| labels.get(index)).cloned()
            }
            Scale::Linear | Scale::Log => None,
        };
        named.unwrap_or_else(|| format::brief(value))
    }

    /// Chooses ticks for an axis of `length` pixels.
    pub fn choose_ticks(&mut self, axis: &Axis, along: Direction, length: f64) {
        let horizontal = along == Direction::Horizontal;
        let count = (length / if horizontal { 95.0 } else { 52.0 }).clamp(4.0, 6.5);
        let (low, high) = self.limits();
        let step = axis
            .tick_step
            .filter(|step| (high - low) / step <= 200.0 && *step > 0.0);
        let mut chosen = match (&axis.ticks, &self.scale, step) {
            _ if axis.hidden => Vec::new(),
            (Some(given), ..) => given.clone(),
            (_, Scale::Category(labels), _) => (labels.iter().zip(1..))
                .map(|(label, at)| Tick {
                    at: f64::from(at),
                    label: label.clone(),
                })
                .collect(),
            (_, Scale::Log, _) => ticks::logarithmic(low, high, count),
            (_, Scale::Date, _) => ticks::dates(low, high, count),
            (_, _, Some(step)) => ticks::linear(low, high, step),
            _ => ticks::linear(low, high, format::round_step(high - low, count)),
        };
        chosen.retain(|tick| (-1e-9..=1.0 + 1e-9).contains(&self.fraction(tick.at)));
        for tick in &mut chosen {
            tick.label = TICK_FONT.shorten(&tick.label, WIDEST_TICK_LABEL);
        }
        self.ticks = chosen;

        let mut needed = TICK_FONT.line_height();
        if horizontal {
            let side_by_side = self.widest_label() + 6.0;
            let is_crowded = side_by_side * self.ticks.len() as f64 > length;
            self.slanted =
                is_crowded && (axis.ticks.is_some() || matches!(self.scale, Scale::Category(_)));
            needed = if self.slanted {
                1.3 * needed
            } else {
                side_by_side
            };
        }
        let stride = (needed * self.ticks.len() as f64 / length).ceil().max(1.0);
        self.ticks = self.ticks.drain(..).step_by(stride as usize).collect();
    }

    pub fn widest_label(&self) -> f64 {
        TICK_FONT.widest(self.ticks.iter().map(|tick| &tick.label))
    }
}

fn is_filled_to_the_edge(panel: &Panel, along: Direction) -> bool {
    let fills = |mark: &Mark| match mark {
        Mark::Area { .. } | Mark::HeatMap { .. } => true,
        Mark::Rectangles(bars) => bars.iter().all(|bar| match along {
            Direction::Horizontal => bar.left == 0.0,
            Direction::Vertical => bar.bottom == 0.0,
        }),
        _ => false,
    };
    let has_curves = (panel.layers.iter()).any(|layer| matches!(layer.mark, Mark::Steps { .. }));
    panel.equal_scales || (!has_curves && panel.layers.iter().any(|layer| fills(&layer.mark)))
}
