//! How a layer is drawn. Whatever is `None` is the renderer's choice.

use crate::doc::Colour;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Style {
    /// Without one, a layer has its group's colour, or the palette's first.
    pub colour: Option<Colour>,
    /// The inside of bars, rectangles and polygons; a tint of the colour by default.
    pub fill: Option<Colour>,
    pub dash: Dash,
    /// A multiple of the usual line width, as R's `lwd`.
    pub width: Option<f64>,
    pub symbol: Symbol,
    /// A multiple of the usual size of points and text, as R's `cex`.
    pub size: Option<f64>,
    pub opacity: Option<f64>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Dash {
    #[default]
    Solid,
    Dashed,
    Dotted,
    DotDashed,
    LongDashed,
    TwoDashed,
    /// No line at all.
    Blank,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Symbol {
    #[default]
    Circle,
    OpenCircle,
    Square,
    OpenSquare,
    Triangle,
    OpenTriangle,
    Diamond,
    OpenDiamond,
    DownTriangle,
    OpenDownTriangle,
    LeftTriangle,
    Plus,
    Cross,
    Star,
    /// A short upright stroke.
    Tick,
    /// A short level stroke.
    Level,
}

impl Symbol {
    pub fn is_filled(self) -> bool {
        matches!(
            self,
            Self::Circle
                | Self::Square
                | Self::Triangle
                | Self::Diamond
                | Self::DownTriangle
                | Self::LeftTriangle
        )
    }
}

/// Where text stands in relation to its point.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Anchor {
    #[default]
    Centre,
    Below,
    Left,
    Above,
    Right,
}
