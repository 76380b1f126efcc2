//! What an axis measures.

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Axis {
    pub label: String,
    pub scale: Scale,
    /// The value at the left or bottom end, if not the data's least.
    pub from: Option<f64>,
    /// The value at the right or top end, if not the data's greatest.
    pub to: Option<f64>,
    /// Ticks to use in place of round numbers.
    pub ticks: Option<Vec<Tick>>,
    /// The distance between ticks, in place of a round one.
    pub tick_step: Option<f64>,
    /// Whether each tick draws a faint line across the frame.
    pub grid: bool,
    /// Draws neither line nor ticks.
    pub hidden: bool,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub enum Scale {
    #[default]
    Linear,
    /// Values are given as they are, not as logarithms. Those not above 0 are left out.
    Log,
    /// Values are days since 1970-01-01.
    Date,
    /// Label `i` stands at the value `i + 1`, as in R. On a y axis the first is at the top.
    Category(Vec<String>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Tick {
    pub at: f64,
    pub label: String,
}

impl Axis {
    pub fn linear(label: impl Into<String>) -> Self {
        Self::new(label, Scale::Linear)
    }

    pub fn log(label: impl Into<String>) -> Self {
        Self::new(label, Scale::Log)
    }

    pub fn date(label: impl Into<String>) -> Self {
        Self::new(label, Scale::Date)
    }

    pub fn category(label: impl Into<String>, categories: Vec<String>) -> Self {
        Self::new(label, Scale::Category(categories))
    }

    pub fn new(label: impl Into<String>, scale: Scale) -> Self {
        Self {
            label: label.into(),
            scale,
            ..Self::default()
        }
    }

    pub fn starting_at(mut self, from: f64) -> Self {
        self.from = Some(from);
        self
    }

    pub fn range(mut self, from: f64, to: f64) -> Self {
        self.from = Some(from);
        self.to = Some(to);
        self
    }

    pub fn tick_step(mut self, step: f64) -> Self {
        self.tick_step = Some(step);
        self
    }
}
