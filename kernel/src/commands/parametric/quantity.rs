//! The functions of time that a chart of a distribution can show, and how one joins a chart.

use crate::commands::charts;
use crate::diag::Result;
use crate::doc::{Axis, Chart, Direction, Layer, Panel, Scale};
use crate::eval::{Call, Canvas};
use crate::value::Value;

/// Points on a smooth curve.
const POINTS: u32 = 100;

/// The choices of the argument `fun`.
pub const NAMES: &[&str] = &[
    "survival", "hazard", "cumhaz", "density", "event", "cloglog", "pct", "S", "F",
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quantity {
    Survival,
    Hazard,
    CumulativeHazard,
    Density,
    Incidence,
    LogLog,
    Percent,
}

impl Quantity {
    /// Reads the argument `fun`.
    pub fn chosen(call: &mut Call) -> Result<Option<Self>> {
        Ok(call.optional_choice("fun")?.map(|name| match name {
            "hazard" => Self::Hazard,
            "cumhaz" => Self::CumulativeHazard,
            "density" => Self::Density,
            "event" | "F" => Self::Incidence,
            "cloglog" => Self::LogLog,
            "pct" => Self::Percent,
            _ => Self::Survival,
        }))
    }

    /// What `panel` shows already. A curve's hover names it, whatever the axis has been called.
    pub fn shown_in(panel: &Panel) -> Self {
        let hovers = panel
            .layers
            .iter()
            .flat_map(|layer| &layer.hover)
            .map(|field| &field.label);
        let all = [
            Self::Survival,
            Self::Hazard,
            Self::CumulativeHazard,
            Self::Density,
            Self::Incidence,
            Self::LogLog,
            Self::Percent,
        ];
        let named = |label: &String| {
            all.into_iter()
                .find(|quantity| quantity.name().eq_ignore_ascii_case(label))
        };
        hovers
            .chain([&panel.y.label])
            .find_map(named)
            .unwrap_or(Self::Survival)
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Survival => "Survival",
            Self::Hazard => "Hazard",
            Self::CumulativeHazard => "Cumulative hazard",
            Self::Density => "Density",
            Self::Incidence => "Cumulative incidence",
            Self::LogLog => "log(−log survival)",
            Self::Percent => "Survival (%)",
        }
    }

    /// The height of the curve where the cumulative hazard and the hazard are these.
    pub fn height(self, cumulative: f64, hazard: f64) -> f64 {
        let survival = (-cumulative).exp();
        let height = match self {
            Self::Survival => survival,
            Self::Hazard => hazard,
            Self::CumulativeHazard => cumulative,
            Self::Density if survival == 0.0 => 0.0,
            Self::Density => hazard * survival,
            Self::Incidence => 1.0 - survival,
            Self::LogLog => cumulative.ln(),
            Self::Percent => 100.0 * survival,
        };
        if height.is_finite() { height } else { f64::NAN }
    }

    /// A panel with no curves yet.
    pub fn panel(self, time_label: &str, [start, _]: [f64; 2]) -> Panel {
        let (x, y) = (
            Axis::linear(time_label).starting_at(start),
            Axis::linear(self.name()),
        );
        match self {
            Self::Survival => Panel::new(x, y.range(0.0, 1.0)),
            Self::Percent => Panel::new(x, y.range(0.0, 100.0)),
            Self::LogLog => Panel::new(Axis::log(time_label), y),
            _ => Panel::new(x, y.starting_at(0.0)),
        }
    }

    pub fn line(self, times: Vec<f64>, heights: Vec<f64>) -> Layer {
        Layer::line(times.clone(), heights.clone())
            .hover("Time", times)
            .hover(self.name(), heights)
    }
}

/// Times across `span`, closer together at the start, where curves bend most.
pub fn grid([start, end]: [f64; 2], is_log: bool) -> Vec<f64> {
    let time = |index| {
        let share = f64::from(index) / f64::from(POINTS);
        match is_log && end > 0.0 {
            true if start > 0.0 => start * (end / start).powf(share),
            true => end * 1e-3_f64.powf(1.0 - share),
            false => start + (end - start) * share * (1.0 + share) / 2.0,
        }
    };
    (0..=POINTS).map(time).collect()
}

/// Adds curves to the chart in hand: to every panel if it was drawn as one chart, and otherwise
/// to the last. `layers` gives them for what a panel shows, at times across it.
pub fn add_to_chart(
    call: &mut Call,
    mut layers: impl FnMut(Quantity, Vec<f64>) -> Result<Vec<Layer>>,
) -> Result<Value> {
    let chosen = Quantity::chosen(call)?;
    let is_shared_page = call.interp.state::<Canvas>().grid.size() > 1;
    let panels = &call.interp.current_chart()?.panels;
    let first = if is_shared_page || chosen.is_some() {
        panels.len().saturating_sub(1)
    } else {
        0
    };
    let mut additions = Vec::new();
    for panel in &panels[first..] {
        let [from, to] = panel.span(Direction::Horizontal).unwrap_or([0.0, 1.0]);
        let times = grid([from.min(to), from.max(to)], panel.x.scale == Scale::Log);
        let layers = layers(chosen.unwrap_or_else(|| Quantity::shown_in(panel)), times)?;
        additions.push(Panel {
            layers,
            ..Panel::default()
        });
    }
    if let [only] = &mut additions[..] {
        return charts::lines(call, std::mem::take(&mut only.layers));
    }
    let mut additions = charts::styled(call, Chart::grid(additions, 1))?.panels;
    let last = additions.pop().unwrap_or_default();
    for (panel, addition) in call
        .interp
        .current_chart()?
        .panels
        .iter_mut()
        .zip(additions)
    {
        panel.layers.extend(addition.layers);
    }
    call.interp.add_layers(last.layers)?;
    call.invisible(Value::Null)
}
