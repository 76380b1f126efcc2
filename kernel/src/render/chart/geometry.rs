//! Points and upright rectangles.

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Point {
    pub x: f64,
    pub y: f64,
}

/// In pixels, so `top` is less than `bottom`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Area {
    pub left: f64,
    pub top: f64,
    pub width: f64,
    pub height: f64,
}

impl Point {
    /// Ends one stretch of a line, or one polygon.
    pub const BREAK: Self = Self::new(f64::NAN, f64::NAN);

    pub const fn new(x: f64, y: f64) -> Self {
        Self { x, y }
    }

    pub fn is_break(self) -> bool {
        self.x.is_nan() || self.y.is_nan()
    }

    pub fn distance(self, other: Self) -> f64 {
        let (across, down) = (other.x - self.x, other.y - self.y);
        (across * across + down * down).sqrt()
    }

    pub fn towards(self, other: Self, fraction: f64) -> Self {
        Self::new(
            self.x + fraction * (other.x - self.x),
            self.y + fraction * (other.y - self.y),
        )
    }

    pub fn moved(self, across: f64, down: f64) -> Self {
        Self::new(self.x + across, self.y + down)
    }
}

impl Area {
    pub fn around(centre: Point, width: f64, height: f64) -> Self {
        Self {
            left: centre.x - width / 2.0,
            top: centre.y - height / 2.0,
            width,
            height,
        }
    }

    pub fn right(self) -> f64 {
        self.left + self.width
    }

    pub fn bottom(self) -> f64 {
        self.top + self.height
    }

    pub fn centre(self) -> Point {
        self.at(0.5, 0.5)
    }

    /// The point at these fractions of the width and height, from the bottom left.
    pub fn at(self, across: f64, up: f64) -> Point {
        Point::new(
            self.left + across * self.width,
            self.bottom() - up * self.height,
        )
    }

    pub fn grown(self, margin: f64) -> Self {
        let (width, height) = (self.width + 2.0 * margin, self.height + 2.0 * margin);
        Self::around(self.centre(), width, height)
    }

    pub fn contains(self, point: Point) -> bool {
        (self.left..=self.right()).contains(&point.x)
            && (self.top..=self.bottom()).contains(&point.y)
    }

    /// The area that the two have in common.
    pub fn overlap(self, other: Self) -> f64 {
        let width = self.right().min(other.right()) - self.left.max(other.left);
        let height = self.bottom().min(other.bottom()) - self.top.max(other.top);
        width.max(0.0) * height.max(0.0)
    }

    /// Where the line from the centre to `target` leaves the area.
    pub fn exit_towards(self, target: Point) -> Point {
        let centre = self.centre();
        let across = self.width / 2.0 / (target.x - centre.x).abs();
        let down = self.height / 2.0 / (target.y - centre.y).abs();
        centre.towards(target, across.min(down).min(1.0))
    }
}
