//! The units in which a chart's axes are labelled.

use crate::commands::charts;
use crate::diag::Result;
use crate::doc::format::{exact, exponent, power_of_ten, round_step};
use crate::doc::{Direction, Panel, Scale, Tick};
use crate::eval::Call;

const MOST_TICKS: i32 = 50;

/// Labels an axis in units of `unit`, while its coordinates stay those of the fit.
pub fn relabel(call: &mut Call, panel: &mut Panel, along: Direction, unit: f64) -> Result<()> {
    let is_time = along == Direction::Horizontal;
    let span = charts::limits(call, if is_time { "xlim" } else { "ylim" })?.or(panel.span(along));
    let axis = if is_time { &mut panel.x } else { &mut panel.y };
    let Some([from, to]) = span.filter(|_| unit != 1.0) else {
        return Ok(());
    };
    let (low, high) = (from.min(to) / unit, from.max(to) / unit);
    let values: Vec<f64> = if axis.scale == Scale::Log {
        let decades = exponent(low, 15)..=exponent(high, 15);
        decades
            .flat_map(|decade| [1.0, 2.0, 5.0].map(|digit| digit * power_of_ten(decade)))
            .collect()
    } else {
        let step = axis
            .tick_step
            .take()
            .map_or(round_step(high - low, 6.0), |step| step / unit);
        (0..MOST_TICKS)
            .map(|index| ((low / step).ceil() + f64::from(index)) * step)
            .collect()
    };
    let inside = values
        .into_iter()
        .filter(|value| (low..=high + high.abs() * 1e-9).contains(value));
    let tick = |value: f64| Tick {
        at: value * unit,
        label: exact(value),
    };
    axis.ticks = Some(inside.map(tick).collect());
    if is_time && axis.label.starts_with("Time (") {
        axis.label = "Time".to_owned();
    }
    Ok(())
}
