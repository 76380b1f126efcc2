//! Sequences of dates, in steps of days, weeks, months or years.

use chrono::{Datelike, NaiveDate};

use crate::diag::Result;
use crate::eval::Call;
use crate::value::{Value, Vector, ensure_room};

#[derive(Clone, Copy)]
enum Step {
    Days(i32),
    Months(i32),
}

impl Step {
    /// Reads "month", "3 months" or "-1 year".
    fn read(text: &str) -> Option<Self> {
        let (count, unit) = text.split_once(' ').unwrap_or(("1", text));
        let count = i32::from(count.parse::<i16>().ok().filter(|count| *count != 0)?);
        match unit.strip_suffix('s').unwrap_or(unit) {
            "day" => Some(Self::Days(count)),
            "week" => Some(Self::Days(7 * count)),
            "month" => Some(Self::Months(count)),
            "quarter" => Some(Self::Months(3 * count)),
            "year" => Some(Self::Months(12 * count)),
            _ => None,
        }
    }

    /// The day that `times` steps lead to. As in R, 31 January plus a month runs on into March.
    fn after(self, start: NaiveDate, times: i32) -> Option<f64> {
        let day = match self {
            Self::Days(days) => start
                .to_epoch_days()
                .checked_add(days.checked_mul(times)?)?,
            Self::Months(months) => {
                let month = months
                    .checked_mul(times)?
                    .checked_add(start.month0() as i32)?;
                let first = NaiveDate::from_ymd_opt(
                    start.year() + month.div_euclid(12),
                    month.rem_euclid(12) as u32 + 1,
                    1,
                )?;
                first.to_epoch_days() + start.day0() as i32
            }
        };
        NaiveDate::from_epoch_days(day).map(|_| f64::from(day))
    }
}

/// `seq(from, to, by = step)`, or with `count` dates in place of `to`.
pub fn sequence(call: &mut Call, step: &str, count: Option<f64>) -> Result<Value> {
    let step = Step::read(step).ok_or_else(|| {
        call.error(
            "by",
            "`by` must be a number, or a step such as \"month\" or \"2 weeks\"",
        )
    })?;
    let from = call.value("from")?;
    let start = NaiveDate::from_epoch_days(call.convert::<f64>("from", &from)? as i32);
    let start = start
        .filter(|_| from.classes() == ["Date"])
        .ok_or_else(|| call.wrong_type("from", "a date", &from))?;
    let days = (0..).map_while(|times| step.after(start, times));
    let days: Vec<f64> = match (call.optional::<f64>("to")?, count) {
        (None, Some(count)) => {
            ensure_room(count, 8)?;
            days.take(count as usize).collect()
        }
        (Some(to), None) if NaiveDate::from_epoch_days(to as i32).is_some() => {
            let (Step::Days(size) | Step::Months(size)) = step;
            days.take_while(|day| (to - day) * f64::from(size) >= 0.0)
                .collect()
        }
        _ => return Err(call.error("to", "give either a date as `to`, or `length.out`")),
    };
    if days.is_empty() && count.is_none() {
        return Err(call.error("by", "these steps lead away from `to`"));
    }
    Ok(Vector::dates(days).into())
}
