//! How far a panel's data reach.

use super::{Axis, Direction, Mark, Panel, Scale};

impl Panel {
    pub fn axis(&self, along: Direction) -> &Axis {
        match along {
            Direction::Horizontal => &self.x,
            Direction::Vertical => &self.y,
        }
    }

    /// The least and the greatest value that the axis must show, if there are any.
    pub fn extent(&self, along: Direction) -> Option<[f64; 2]> {
        let mut extent = Extent {
            log: self.axis(along).scale == Scale::Log,
            low: f64::INFINITY,
            high: f64::NEG_INFINITY,
        };
        for layer in self.layers.iter().filter(|layer| layer.sets_range) {
            extent.include_mark(&layer.mark, along);
        }
        extent.include(self.callouts.iter().map(|callout| match along {
            Direction::Horizontal => callout.x,
            Direction::Vertical => callout.y,
        }));
        (extent.low <= extent.high).then_some([extent.low, extent.high])
    }

    /// The ends of an axis, before any margin: its limits, or else the data's.
    pub fn span(&self, along: Direction) -> Option<[f64; 2]> {
        let (axis, extent) = (self.axis(along), self.extent(along));
        let usable = |limit: &f64| *limit > 0.0 || axis.scale != Scale::Log;
        Some([
            axis.from.filter(usable).or(extent.map(|[low, _]| low))?,
            axis.to.filter(usable).or(extent.map(|[_, high]| high))?,
        ])
    }
}

/// The least and greatest places seen along an axis.
struct Extent {
    log: bool,
    low: f64,
    high: f64,
}

impl Extent {
    fn include(&mut self, values: impl IntoIterator<Item = f64>) {
        for value in values {
            if value.is_finite() && (value > 0.0 || !self.log) {
                self.low = self.low.min(value);
                self.high = self.high.max(value);
            }
        }
    }

    fn include_mark(&mut self, mark: &Mark, along: Direction) {
        let horizontal = along == Direction::Horizontal;
        match mark {
            Mark::Line { x, y }
            | Mark::Steps { x, y }
            | Mark::CensorTicks { x, y }
            | Mark::Points { x, y }
            | Mark::Polygon { x, y }
            | Mark::Text { x, y, .. } => {
                self.include(if horizontal { x } else { y }.iter().copied())
            }
            Mark::Band { x, .. } | Mark::Area { x, .. } if horizontal => {
                self.include(x.iter().copied());
            }
            Mark::ErrorBars { direction, at, .. } if *direction != along => {
                self.include(at.iter().copied());
            }
            Mark::Band { lower, upper, .. }
            | Mark::Area { lower, upper, .. }
            | Mark::ErrorBars { lower, upper, .. } => {
                self.include(lower.iter().chain(upper).copied());
            }
            Mark::Segments(segments) => self.include(segments.iter().flat_map(|each| {
                if horizontal {
                    [each.x0, each.x1]
                } else {
                    [each.y0, each.y1]
                }
            })),
            Mark::Rectangles(cells) | Mark::HeatMap { cells, .. } => {
                self.include(cells.iter().flat_map(|each| {
                    if horizontal {
                        [each.left, each.right]
                    } else {
                        [each.bottom, each.top]
                    }
                }));
            }
            Mark::Rule { direction, at } if *direction != along => self.include([*at]),
            Mark::Rule { .. } | Mark::Slope { .. } => {}
        }
    }
}
