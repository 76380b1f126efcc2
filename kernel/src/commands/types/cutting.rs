//! Grouping numbers into intervals.

use crate::commands::text::general_format;
use crate::diag::{Notice, Result, count_of};
use crate::eval::{Call, Command, Param};
use crate::value::{
    Kind, NOWHERE, Names, Numbers, Value, Vector, ensure_room, names, paced, sort_paced,
};

pub const COMMANDS: &[Command] = &[Command::new("cut", cut)
    .params(&[
        Param::required("x", "Numbers or dates."),
        Param::required(
            "breaks",
            "The ends of the intervals, or how many equal ones to make.",
        ),
        Param::optional(
            "labels",
            "A name for each interval, or `FALSE` for their numbers.",
        ),
        Param::default(
            "include.lowest",
            "FALSE",
            "Whether the outermost interval includes its open end.",
        ),
        Param::optional(
            "right",
            "Whether intervals are (a, b] rather than [a, b); by default they are, but for dates.",
        ),
        Param::default("dig.lab", "3", "Digits in the labels."),
        Param::default(
            "ordered_result",
            "FALSE",
            "Whether to make an ordered factor.",
        ),
    ])
    .working_bytes(64)
    .summary("Groups numbers into intervals, as a factor.")
    .example("levels(cut(lung$age, c(0, 60, 70, Inf), right = FALSE))")];

fn breaks_for(call: &mut Call, x: &[f64]) -> Result<Vec<f64>> {
    let mut breaks = call.get::<Numbers>("breaks")?.to_vec();
    if let [count] = breaks[..] {
        let finite = x.iter().copied().filter(|x| x.is_finite());
        let (low, high) = (
            finite.clone().fold(f64::NAN, f64::min),
            finite.fold(f64::NAN, f64::max),
        );
        if count.is_nan() || count < 2.0 || low.is_nan() {
            return Err(call
                .error("breaks", "one number in `breaks` asks for that many intervals, and needs to be 2 or more")
                .hint("to split at a value, give the ends too, as in c(-Inf, 60, Inf)"));
        }
        ensure_room(count, 160)?;
        return Ok(even_breaks(low, high, count as usize));
    }
    sort_paced(&mut breaks, f64::total_cmp);
    if breaks.is_empty() || !breaks.is_sorted_by(f64::lt) {
        return Err(call
            .error("breaks", "`breaks` must be distinct numbers, none missing")
            .hint("unique() drops the repeats"));
    }
    Ok(breaks)
}

/// Equal intervals, with the outer ends moved out by a thousandth of the range.
fn even_breaks(low: f64, high: f64, count: usize) -> Vec<f64> {
    let spread = |from: f64, to: f64| {
        Vec::from_iter((0..=count).map(|i| from + i as f64 * ((to - from) / count as f64)))
    };
    if low == high {
        let margin = if low == 0.0 { 1.0 } else { low.abs() } / 1000.0;
        return spread(low - margin, high + margin);
    }
    let mut breaks = spread(low, high);
    breaks[0] = low - (high - low) / 1000.0;
    breaks[count] = high + (high - low) / 1000.0;
    breaks
}

fn interval_labels(breaks: &[f64], digits: usize, right: bool, closed: bool) -> Names {
    let written = |digits| Vec::from_iter(paced(breaks).map(|&x| general_format(x, digits)));
    let distinct = |ends: &Vec<String>| ends.windows(2).all(|pair| pair[0] != pair[1]);
    let mut ends = (digits.min(17)..17)
        .map(written)
        .find(distinct)
        .unwrap_or_else(|| written(17));
    let last = ends.len() - 2;
    // R pads Inf to the width of -Inf, and scripts choose groups by these labels.
    if breaks[0] == f64::NEG_INFINITY && breaks[last + 1] == f64::INFINITY {
        ends[last + 1].insert(0, ' ');
    }
    names(ends.windows(2).enumerate().map(|(i, pair)| {
        let open = if !right || closed && i == 0 { '[' } else { '(' };
        let close = if right || closed && i == last {
            ']'
        } else {
            ')'
        };
        format!("{open}{},{}{close}", pair[0], pair[1])
    }))
}

fn cut(call: &mut Call) -> Result<Value> {
    let x: Numbers = call.get("x")?;
    let is_date = call.value("x")?.classes() == ["Date"];
    let given = call.value("breaks")?;
    if is_date && (given.classes() != ["Date"] || given.length() < 2) {
        return Err(call.wrong_type("breaks", "two or more dates", &given).hint(
            "make them with seq(first, last, by = \"year\"), or group by format(x, \"%Y\")",
        ));
    }
    let breaks = breaks_for(call, &x)?;
    let right = call.optional("right")?.unwrap_or(!is_date);
    let closed: bool = call.get("include.lowest")?;
    let count = breaks.len() - 1;
    let interval =
        |&x: &f64| match breaks.partition_point(|&end| if right { end < x } else { end <= x }) {
            0 if closed && x == breaks[0] => 0,
            after if after > count && closed && x == breaks[count] => count - 1,
            after if after == 0 || after > count => NOWHERE,
            after => after - 1,
        };
    let codes: Vec<usize> = paced(x.iter()).map(interval).collect();
    let outside = codes
        .iter()
        .zip(x.iter())
        .filter(|(code, x)| **code == NOWHERE && !x.is_nan())
        .count();
    if outside > 0 {
        call.notify(
            Notice::warning(format!(
                "{} outside the intervals became NA",
                count_of(outside, "value")
            ))
            .hint("widen `breaks`; for a value on the outermost break, add include.lowest = TRUE"),
        );
    }
    let usual = match is_date {
        true => names(Vector::dates(breaks[..count].to_vec()).words()),
        false => interval_labels(&breaks, call.get("dig.lab")?, right, closed),
    };
    let factor = Vector::factor(codes.iter().copied(), usual);
    let factor = match call.optional::<Vector>("labels")? {
        None => factor,
        Some(labels) if labels.kind() == Kind::Logical && labels.len() == 1 => {
            return Ok(factor.bare().into());
        }
        Some(labels) if labels.len() == count => {
            super::factors::relabelled(&factor, &labels.texts())
        }
        Some(labels) => {
            let (given, needed) = (count_of(labels.len(), "label"), count_of(count, "interval"));
            return Err(call
                .error("labels", format!("there are {given} for {needed}"))
                .hint("there is one interval fewer than there are breaks"));
        }
    };
    Ok(factor.with_order(call.get("ordered_result")?).into())
}
