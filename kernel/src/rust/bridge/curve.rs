//! A survival curve as columns.

use atrisk_core::curve::{Curve, Estimates, Interval, IntervalScale, LowerLimit};
use atrisk_core::risk_set::RiskTable;

use super::column::Column;

const SCALES: [IntervalScale; 6] = [
    IntervalScale::Log,
    IntervalScale::LogLog,
    IntervalScale::Plain,
    IntervalScale::Logit,
    IntervalScale::Arcsin,
    IntervalScale::None,
];
const LOWER_LIMITS: [LowerLimit; 3] = [LowerLimit::Usual, LowerLimit::Peto, LowerLimit::Modified];

/// A choice that is not listed gets a code that [`put_together`] refuses.
fn code<T: PartialEq>(choices: &[T], chosen: T) -> f64 {
    let position = choices.iter().position(|choice| *choice == chosen);
    position.unwrap_or(choices.len()) as f64
}

pub fn take_apart(curve: &Curve) -> Vec<Column> {
    let settings = [
        code(&SCALES, curve.interval.scale()),
        code(&LOWER_LIMITS, curve.interval.lower_limit()),
        curve.interval.level(),
        curve.origin,
        curve.records as f64,
        f64::from(curve.robust),
        curve.gap.map_or(f64::NAN, |gap| gap.time),
    ];
    let columns: [&[f64]; 13] = [
        &settings,
        &curve.time,
        &curve.at_risk,
        &curve.events,
        &curve.censored,
        &curve.survival,
        &curve.log_survival_error,
        &curve.cumulative_hazard,
        &curve.hazard_error,
        &curve.lower,
        &curve.upper,
        curve.entry_times(),
        curve.entry_totals(),
    ];
    columns
        .map(|column| Column::Numbers(column.to_vec()))
        .into()
}

/// The curve, and the time of its gap if it has one. `None` if the columns do not fit together.
pub fn put_together(columns: Vec<Column>) -> Option<(Curve, Option<f64>)> {
    let mut columns = columns.into_iter();
    let mut next = || match columns.next()? {
        Column::Numbers(numbers) => Some(numbers),
        _ => None,
    };
    let [scale, lower_limit, level, origin, records, robust, gap] = next()?.try_into().ok()?;
    let interval = Interval::new(*SCALES.get(scale as usize)?, level).ok()?;
    let interval = interval.with_lower_limit(*LOWER_LIMITS.get(lower_limit as usize)?);
    let (mut table, mut estimates) = (RiskTable::default(), Estimates::default());
    for column in [
        &mut table.time,
        &mut table.at_risk,
        &mut table.events,
        &mut table.censored,
        &mut estimates.survival,
        &mut estimates.log_survival_error,
        &mut estimates.cumulative_hazard,
        &mut estimates.hazard_error,
    ] {
        *column = next()?;
    }
    let mut curve = Curve::from_estimates(table, estimates, interval).ok()?;
    for limits in [&mut curve.lower, &mut curve.upper] {
        *limits = next().filter(|given| given.len() == limits.len())?;
    }
    curve.origin = origin;
    curve.records = records as usize;
    curve.robust = robust != 0.0;
    let curve = curve.with_entry_totals(next()?, next()?).ok()?;
    Some((curve, Some(gap).filter(|time| !time.is_nan())))
}
