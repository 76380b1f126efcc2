//! Charts in data coordinates. Ranges, ticks, thinning and layout are left to the renderers.

mod axis;
mod extent;
mod layer;
mod style;

pub use axis::{Axis, Scale, Tick};
pub use layer::{Direction, HoverValues, Layer, Mark, Rectangle, Segment};
pub use style::{Anchor, Dash, Style, Symbol};

/// The most that one panel draws.
pub const MOST_LAYERS: usize = 5_000;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Chart {
    /// A title over all panels.
    pub title: Option<String>,
    /// In reading order.
    pub panels: Vec<Panel>,
    /// Panels in each row of the grid.
    pub columns: usize,
    /// What the chart shows, for a terminal or a screen reader. If empty, the axes are described.
    pub description: String,
    /// The last line of the cell that drew on this chart, after which a callout would go.
    pub last_line: Option<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum FileFormat {
    /// `density` is the number of image pixels to a CSS pixel.
    Png {
        density: f64,
    },
    Svg,
    Pdf,
    Html,
}

impl FileFormat {
    /// Keeps an image sharp on dense screens and on paper.
    pub const SCREEN_DENSITY: f64 = 2.0;
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Panel {
    pub title: Option<String>,
    /// Smaller words above the frame, such as a bandwidth or a p-value.
    pub subtitle: Option<String>,
    pub x: Axis,
    pub y: Axis,
    /// One unit is as long on both axes, as in a Lexis diagram.
    pub equal_scales: bool,
    /// Drawn in order.
    pub layers: Vec<Layer>,
    pub legend: Legend,
    pub callouts: Vec<Callout>,
    pub at_risk: Option<AtRisk>,
    /// Columns of text to the right of the frame, as in a forest plot.
    pub side_columns: Vec<SideColumn>,
}

/// Lists the panel's groups in the order of their first layers, unless `entries` are given.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Legend {
    pub title: Option<String>,
    pub hidden: bool,
    /// A place inside the frame. Without one the legend goes where it covers nothing.
    pub corner: Option<Corner>,
    pub entries: Vec<LegendEntry>,
}

/// A place in the frame, as fractions of its width and height from the bottom left.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Corner {
    pub x: f64,
    pub y: f64,
    /// Puts the legend's top left here, in place of its nearest corner or side.
    pub by_top_left: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub struct LegendEntry {
    pub label: String,
    pub style: Style,
    pub line: bool,
    pub point: bool,
    pub swatch: bool,
}

/// A note with an arrow to a point. The renderer finds room for it.
#[derive(Clone, Debug, PartialEq)]
pub struct Callout {
    pub x: f64,
    pub y: f64,
    pub text: String,
}

/// Numbers at risk, shown under the ticks of the x axis, wherever those fall.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct AtRisk {
    pub rows: Vec<AtRiskRow>,
}

/// One group's number at risk as a step function of time.
#[derive(Clone, Debug, PartialEq)]
pub struct AtRiskRow {
    /// The group of the curve's layers; `None` for a lone curve.
    pub group: Option<String>,
    /// Nobody is at risk before this time.
    pub start: f64,
    /// Every time after which the number changes, ascending: exits, and late entries too.
    pub times: Vec<f64>,
    /// `counts[i]` are at risk on (`times[i - 1]`, `times[i]`], and nobody after the last time.
    pub counts: Vec<f64>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct SideColumn {
    pub heading: String,
    /// Each text with its place on the y axis.
    pub entries: Vec<(f64, String)>,
}

impl Chart {
    pub fn new(panel: Panel) -> Self {
        Self::grid(vec![panel], 1)
    }

    pub fn grid(panels: Vec<Panel>, columns: usize) -> Self {
        Self {
            panels,
            columns,
            ..Self::default()
        }
    }

    pub fn describe(mut self, description: impl Into<String>) -> Self {
        self.description = description.into();
        self
    }
}

impl From<Panel> for Chart {
    fn from(panel: Panel) -> Self {
        Self::new(panel)
    }
}

impl Panel {
    pub fn new(x: Axis, y: Axis) -> Self {
        Self {
            x,
            y,
            ..Self::default()
        }
    }

    pub fn title(mut self, title: impl Into<String>) -> Self {
        self.title = Some(title.into());
        self
    }

    pub fn subtitle(mut self, subtitle: impl Into<String>) -> Self {
        self.subtitle = Some(subtitle.into());
        self
    }

    pub fn equal_scales(mut self) -> Self {
        self.equal_scales = true;
        self
    }

    pub fn at_risk(mut self, rows: Vec<AtRiskRow>) -> Self {
        self.at_risk = Some(AtRisk { rows });
        self
    }

    pub fn side_column(mut self, heading: impl Into<String>, entries: Vec<(f64, String)>) -> Self {
        let heading = heading.into();
        self.side_columns.push(SideColumn { heading, entries });
        self
    }

    pub fn push(&mut self, layer: Layer) {
        self.layers.push(layer);
    }

    pub fn layer(mut self, layer: Layer) -> Self {
        self.push(layer);
        self
    }
}

impl AtRiskRow {
    pub fn at(&self, time: f64) -> f64 {
        // A tick such as 0.1 + 0.2 must find the time 0.3.
        let slack = f64::EPSILON.sqrt() * time.abs();
        if time + slack < self.start {
            return 0.0;
        }
        let next = self.times.partition_point(|&change| change < time - slack);
        self.counts.get(next).copied().unwrap_or(0.0)
    }
}
