//! The things drawn in a panel. A NaN coordinate leaves its point out and breaks a line.

use super::{Anchor, Dash, Style, Symbol};
use crate::doc::Colour;

#[derive(Clone, Debug, PartialEq)]
pub struct Layer {
    pub mark: Mark,
    pub style: Style,
    /// Layers of one group share a colour and a legend entry, and hide together.
    pub group: Option<String>,
    /// Whether the group is listed in the legend on this layer's account.
    pub in_legend: bool,
    /// What the pointer reveals at each point, segment or rectangle; x and y if empty.
    pub hover: Vec<HoverField>,
    /// Whether the axes stretch to show all of this layer.
    pub sets_range: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Mark {
    Line {
        x: Vec<f64>,
        y: Vec<f64>,
    },
    /// `y[i]` holds from `x[i]` until `x[i + 1]`.
    Steps {
        x: Vec<f64>,
        y: Vec<f64>,
    },
    /// A faint confidence band.
    Band {
        x: Vec<f64>,
        lower: Vec<f64>,
        upper: Vec<f64>,
        stepped: bool,
    },
    /// A solid area, one of a stack.
    Area {
        x: Vec<f64>,
        lower: Vec<f64>,
        upper: Vec<f64>,
        stepped: bool,
    },
    CensorTicks {
        x: Vec<f64>,
        y: Vec<f64>,
    },
    Points {
        x: Vec<f64>,
        y: Vec<f64>,
    },
    /// Bars that run in `direction`, each at its place `at` on the other axis.
    /// An infinite end runs to the frame.
    ErrorBars {
        direction: Direction,
        at: Vec<f64>,
        lower: Vec<f64>,
        upper: Vec<f64>,
    },
    Segments(Vec<Segment>),
    Rectangles(Vec<Rectangle>),
    Polygon {
        x: Vec<f64>,
        y: Vec<f64>,
    },
    /// Rectangles coloured by value, with a key. NaN leaves a cell blank.
    HeatMap {
        cells: Vec<Rectangle>,
        values: Vec<f64>,
        label: String,
        log: bool,
    },
    Text {
        x: Vec<f64>,
        y: Vec<f64>,
        labels: Vec<String>,
        anchor: Anchor,
    },
    /// A line across the whole frame.
    Rule {
        direction: Direction,
        at: f64,
    },
    /// A sloping line across the whole frame; on a log axis it is straight in log10, as in R.
    Slope {
        intercept: f64,
        slope: f64,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Horizontal,
    Vertical,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Segment {
    pub x0: f64,
    pub y0: f64,
    pub x1: f64,
    pub y1: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rectangle {
    pub left: f64,
    pub right: f64,
    pub bottom: f64,
    pub top: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub struct HoverField {
    pub label: String,
    pub values: HoverValues,
}

/// One value for each point. Numbers are formatted only for the points that survive thinning.
#[derive(Clone, Debug, PartialEq)]
pub enum HoverValues {
    Numbers(Vec<f64>),
    Intervals(Vec<f64>, Vec<f64>),
    Texts(Vec<String>),
}

impl Layer {
    pub fn new(mark: Mark) -> Self {
        Self {
            mark,
            style: Style::default(),
            group: None,
            in_legend: true,
            hover: Vec::new(),
            sets_range: true,
        }
    }

    pub fn line(x: Vec<f64>, y: Vec<f64>) -> Self {
        Self::new(Mark::Line { x, y })
    }

    pub fn steps(x: Vec<f64>, y: Vec<f64>) -> Self {
        Self::new(Mark::Steps { x, y })
    }

    pub fn band(x: Vec<f64>, lower: Vec<f64>, upper: Vec<f64>) -> Self {
        Self::new(Mark::Band {
            x,
            lower,
            upper,
            stepped: false,
        })
    }

    pub fn area(x: Vec<f64>, lower: Vec<f64>, upper: Vec<f64>) -> Self {
        Self::new(Mark::Area {
            x,
            lower,
            upper,
            stepped: false,
        })
    }

    /// Makes a band or an area move in steps.
    pub fn stepped(mut self) -> Self {
        if let Mark::Band { stepped, .. } | Mark::Area { stepped, .. } = &mut self.mark {
            *stepped = true;
        }
        self
    }

    pub fn censor_ticks(x: Vec<f64>, y: Vec<f64>) -> Self {
        Self::new(Mark::CensorTicks { x, y })
    }

    pub fn points(x: Vec<f64>, y: Vec<f64>) -> Self {
        Self::new(Mark::Points { x, y })
    }

    pub fn error_bars(
        direction: Direction,
        at: Vec<f64>,
        lower: Vec<f64>,
        upper: Vec<f64>,
    ) -> Self {
        Self::new(Mark::ErrorBars {
            direction,
            at,
            lower,
            upper,
        })
    }

    pub fn segments(segments: Vec<Segment>) -> Self {
        Self::new(Mark::Segments(segments))
    }

    pub fn rectangles(rectangles: Vec<Rectangle>) -> Self {
        Self::new(Mark::Rectangles(rectangles))
    }

    pub fn polygon(x: Vec<f64>, y: Vec<f64>) -> Self {
        Self::new(Mark::Polygon { x, y })
    }

    pub fn text(x: Vec<f64>, y: Vec<f64>, labels: Vec<String>, anchor: Anchor) -> Self {
        Self::new(Mark::Text {
            x,
            y,
            labels,
            anchor,
        })
    }

    /// A thin, dashed, grey line across the frame, such as that of no effect.
    pub fn reference(direction: Direction, at: f64) -> Self {
        Self::new(Mark::Rule { direction, at })
            .colour(Colour::Muted)
            .dash(Dash::Dashed)
    }

    pub fn group(mut self, group: impl Into<String>) -> Self {
        self.group = Some(group.into());
        self
    }

    pub fn without_legend(mut self) -> Self {
        self.in_legend = false;
        self
    }

    /// Lets the frame cut this layer off, as suits a band that flares.
    pub fn clipped(mut self) -> Self {
        self.sets_range = false;
        self
    }

    pub fn style(mut self, style: Style) -> Self {
        self.style = style;
        self
    }

    pub fn colour(mut self, colour: Colour) -> Self {
        self.style.colour = Some(colour);
        self
    }

    pub fn fill(mut self, fill: Colour) -> Self {
        self.style.fill = Some(fill);
        self
    }

    pub fn dash(mut self, dash: Dash) -> Self {
        self.style.dash = dash;
        self
    }

    pub fn width(mut self, width: f64) -> Self {
        self.style.width = Some(width);
        self
    }

    pub fn symbol(mut self, symbol: Symbol) -> Self {
        self.style.symbol = symbol;
        self
    }

    pub fn size(mut self, size: f64) -> Self {
        self.style.size = Some(size);
        self
    }

    pub fn opacity(mut self, opacity: f64) -> Self {
        self.style.opacity = Some(opacity);
        self
    }

    pub fn hover(self, label: impl Into<String>, values: Vec<f64>) -> Self {
        self.hover_field(label.into(), HoverValues::Numbers(values))
    }

    pub fn hover_interval(
        self,
        label: impl Into<String>,
        lower: Vec<f64>,
        upper: Vec<f64>,
    ) -> Self {
        self.hover_field(label.into(), HoverValues::Intervals(lower, upper))
    }

    pub fn hover_text(self, label: impl Into<String>, texts: Vec<String>) -> Self {
        self.hover_field(label.into(), HoverValues::Texts(texts))
    }

    fn hover_field(mut self, label: String, values: HoverValues) -> Self {
        self.hover.push(HoverField { label, values });
        self
    }
}
