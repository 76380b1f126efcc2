//! Round values for the ticks of each kind of axis.

use chrono::{Datelike, NaiveDate};

use crate::doc::Tick;
use crate::doc::format::{self, power_of_ten, round_step};

/// The multiples of `step` from `low` to `high`, free of rounding error.
pub fn multiples(low: f64, high: f64, step: f64) -> Vec<f64> {
    const MOST: usize = 5_000;
    let first = (low / step - 1e-9).ceil();
    let tidy = |value: f64| format!("{value:.13e}").parse().unwrap_or(value);
    let values = (0..MOST).map(|index| tidy((first + index as f64) * step) + 0.0);
    values.take_while(|&at| at <= high + 1e-9 * step).collect()
}

pub fn linear(low: f64, high: f64, step: f64) -> Vec<Tick> {
    let is_whole = |decimals: &u8| {
        let scaled = step * power_of_ten((*decimals).into());
        (scaled - scaled.round()).abs() < 1e-6 * scaled
    };
    let decimals = (0..=6).find(is_whole);
    let is_huge = low.abs().max(high.abs()) >= 1e7 && step >= 1e5;
    let label = |at: f64| match decimals {
        _ if at == 0.0 && (is_huge || decimals.is_none()) => "0".into(),
        Some(decimals) if !is_huge => format::decimals(at, decimals),
        _ => format!("{at:e}"),
    };
    let ticks = multiples(low, high, step).into_iter();
    ticks.map(|at| tick(at, &label(at))).collect()
}

/// At most about `count` ticks between two positive values.
pub fn logarithmic(low: f64, high: f64, count: f64) -> Vec<Tick> {
    let powers = format::exponent(low, 15)..=format::exponent(high, 15);
    let within = |leading: &[f64], stride: usize| -> Vec<f64> {
        let powers = powers.clone().filter(|power| power % stride as i32 == 0);
        let values = powers.flat_map(|power| {
            let value = move |digit: &f64| format!("{digit}e{power}").parse().ok();
            leading.iter().filter_map(value)
        });
        values.filter(|at| (low..=high).contains(at)).collect()
    };
    let mut values = within(&[1.0, 2.0, 5.0], 1);
    if values.len() < 4 {
        values = within(&[1.0, 1.5, 2.0, 3.0, 5.0, 7.0], 1);
    }
    if values.len() < 3 {
        return linear(low, high, round_step(high - low, count.min(5.0)));
    }
    if values.len() as f64 > count + 3.0 {
        values = within(&[1.0, 3.0], 1);
        if values.len() as f64 > count + 2.0 {
            let decades = powers.clone().count() as f64;
            values = within(&[1.0], (decades / (count + 2.0)).ceil() as usize);
        }
    }
    let label = |at: f64| match (1e-4..1e6).contains(&at) {
        true => format::exact(at),
        false => format!("{at:e}"),
    };
    values.into_iter().map(|at| tick(at, &label(at))).collect()
}

/// Ticks at the starts of years, months or days. Values are days since 1970.
pub fn dates(low: f64, high: f64, count: f64) -> Vec<Tick> {
    let step = (high - low) / count;
    let (Some(first), Some(last)) = (date(low), date(high)) else {
        return linear(low, high, round_step(high - low, count));
    };
    if step < 20.0 {
        let days = multiples(low, high, round_step(high - low, 0.7 * count).max(1.0));
        let days = days.into_iter().filter_map(date);
        return days.map(|day| date_tick(day, day.to_string())).collect();
    }
    let months = match [1, 2, 3, 6].into_iter().find(|&n| 36.0 * n as f64 > step) {
        Some(months) => months,
        None => 12 * round_step((high - low) / 365.25, count).max(1.0) as i32,
    };
    let since_year_zero = |day: NaiveDate| 12 * day.year() + day.month0() as i32;
    let starts = (since_year_zero(first)..=since_year_zero(last))
        .filter(|month| month % months == 0)
        .filter_map(|n| NaiveDate::from_ymd_opt(n.div_euclid(12), n.rem_euclid(12) as u32 + 1, 1));
    let label = |day: NaiveDate| match months < 12 {
        true => format!("{}-{:02}", day.year(), day.month()),
        false => day.year().to_string(),
    };
    let ticks = starts.map(|day| date_tick(day, label(day)));
    ticks.filter(|tick| tick.at >= low).collect()
}

const DAYS_BEFORE_1970: i32 = 719_163;

pub fn date(days: f64) -> Option<NaiveDate> {
    NaiveDate::from_num_days_from_ce_opt((days.floor() as i32).checked_add(DAYS_BEFORE_1970)?)
}

fn date_tick(day: NaiveDate, label: String) -> Tick {
    let at = f64::from(day.num_days_from_ce() - DAYS_BEFORE_1970);
    Tick { at, label }
}

fn tick(at: f64, label: &str) -> Tick {
    let label = label.replace('-', "−");
    Tick { at, label }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(ticks: Vec<Tick>) -> Vec<String> {
        ticks.into_iter().map(|tick| tick.label).collect()
    }

    #[test]
    fn linear_ticks_share_their_decimals() {
        let ticks = linear(-0.22, 0.61, 0.2);
        assert_eq!(ticks[4].at, 0.6);
        assert_eq!(labels(ticks), ["−0.2", "0.0", "0.2", "0.4", "0.6"]);
    }

    #[test]
    fn log_ticks_thin_out_as_the_range_grows() {
        assert_eq!(
            labels(logarithmic(0.55, 5.5, 4.0)),
            ["0.7", "1", "1.5", "2", "3", "5"]
        );
        assert_eq!(
            labels(logarithmic(0.25, 150.0, 4.0)),
            ["0.3", "1", "3", "10", "30", "100"]
        );
        assert_eq!(labels(logarithmic(0.4, 6.0, 6.0)), ["0.5", "1", "2", "5"]);
        assert_eq!(
            labels(logarithmic(0.9, 2e4, 6.0)),
            ["1", "10", "100", "1000", "10000"]
        );
    }

    #[test]
    fn date_ticks_fall_on_new_years_days() {
        let ticks = dates(-10.0, 1100.0, 4.0);
        assert_eq!(ticks[1].at, 365.0);
        assert_eq!(labels(ticks), ["1970", "1971", "1972", "1973"]);
    }
}
