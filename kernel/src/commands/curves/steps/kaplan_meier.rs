//! The product, Greenwood's sum, the limits and the median.

use atrisk_core::curve::{Curve, Increment, IntervalScale, LowerLimit};

use super::{ROBUST_ERRORS, before, counts_row, counts_table, estimate, worked_lines};
use crate::commands::curves::{Curves, Member};
use crate::commands::teaching::notation::{datum, figure, math, prose};
use crate::commands::teaching::working::{Rows, Working};
use crate::doc::format::{exact, exponent, number, percent};
use crate::doc::{Cell, Column, NumberFormat, Table};

pub fn work(working: &mut Working, curves: &Curves, rows: &Rows) {
    working.heading("The Kaplan-Meier estimate");
    working.say(prose(
        "To survive past time $t$ is to survive each event time up to it. At $t_j$, $n_j$ are at risk and $d_j$ have \
         the event, so the chance of surviving it, having reached it, is $1 - d_j/n_j$. Someone censored at $t_j$ is \
         still at risk then, and leaves without moving the curve.",
    ));
    working.formula(r"\hat{S}(t) = \prod_{t_j \le t} \left(1 - \frac{d_j}{n_j}\right)");
    if curves.is_robust() {
        working.say(ROBUST_ERRORS);
    } else if curves.has_errors {
        working.say(prose("Greenwood's formula sums a term for each event time, giving $G$, the variance of $\\log \\hat{S}$."));
        working.formula(r"G(t) = \sum_{t_j \le t} \frac{d_j}{n_j (n_j - d_j)}, \qquad \text{SE} = \hat{S}(t) \sqrt{G(t)}");
    }
    for member in &curves.members {
        let curve = &*member.curve;
        let rows = rows.within(curve.time.len());
        if let Some(label) = &member.label {
            working.heading(label);
        }
        for line in worked_lines(curve, &rows) {
            product_step(working, curves, curve, line);
        }
        working.add(product_table(curves, curve, &rows));
        let has_interval = |&&line: &&usize| curve.events[line] > 0.0 && curve.survival[line] > 0.0;
        if let Some(&line) = rows.shown().iter().rfind(has_interval)
            && curves.has_limits()
        {
            limits_step(working, curve, line);
        }
        working.say(median_sentence(curves, member));
    }
}

fn product_step(working: &mut Working, curves: &Curves, curve: &Curve, line: usize) {
    let (time, n, d) = (
        datum(curve.time[line]),
        datum(curve.at_risk[line]),
        datum(curve.events[line]),
    );
    let (previous, survival) = (
        figure(before(&curve.survival, line, 1.0)),
        figure(curve.survival[line]),
    );
    working.formula(format!(
        r"\hat{{S}}({time}) = {previous} \times \left(1 - \frac{{{d}}}{{{n}}}\right) = {survival}"
    ));
    let Some(point) = curve
        .line(line)
        .filter(|point| point.survival > 0.0 && curves.has_errors && !curve.robust)
    else {
        return;
    };
    let previous = figure(before(&curve.log_survival_error, line, 0.0).powi(2));
    let (sum, error) = (
        figure(curve.log_survival_error[line].powi(2)),
        figure(point.survival_error),
    );
    let survivors = datum(curve.at_risk[line] - curve.events[line]);
    working.formula(format!(
        r"G({time}) = {previous} + \frac{{{d}}}{{{n} \times {survivors}}} = {sum}, \qquad \text{{SE}} = {survival} \times \sqrt{{{sum}}} = {error}"
    ));
}

fn product_table(curves: &Curves, curve: &Curve, rows: &Rows) -> Table {
    let has_sum = curves.has_errors && !curve.robust;
    let is_plain = curves.has_limits() && curve.interval.scale() == IntervalScale::Plain;
    let z = curve.interval.critical_value();
    let columns: [(Column, bool); 7] = [
        (math("1 - d_j/n_j").into(), true),
        (math(r"\hat{S}(t_j)").into(), true),
        (math(r"\frac{d_j}{n_j (n_j - d_j)}").into(), has_sum),
        (math("G(t_j)").into(), has_sum),
        ("SE".into(), curves.has_errors),
        (format!("{} × SE", number(z)).into(), is_plain),
        (curves.limits_heading().into(), curves.has_limits()),
    ];
    let shown = columns.each_ref().map(|(_, shown)| *shown);
    let columns = columns
        .into_iter()
        .filter(|(_, shown)| *shown)
        .map(|(column, _)| column);
    let mut table = counts_table("The product, time by time", columns.collect());
    // Greenwood's terms are tiny in a large sample, so the smallest sets the decimals.
    let terms = rows
        .shown()
        .iter()
        .map(|&line| Increment::new(curve.at_risk[line], curve.events[line]).greenwood);
    let smallest = terms.filter(|&term| term > 0.0).fold(1.0, f64::min);
    let decimals = (2 - exponent(smallest, 3)).clamp(4, 15) as u8;
    let term = |value: f64| estimate(value).format(NumberFormat::Decimals(decimals));
    rows.fill(&mut table, |line| {
        let step = Increment::new(curve.at_risk[line], curve.events[line]);
        let error = curve
            .line(line)
            .map_or(f64::NAN, |point| point.survival_error);
        let limits = match curve.lower[line].is_nan() {
            true => Cell::missing("undefined"),
            false => Cell::interval(curve.lower[line], curve.upper[line])
                .format(NumberFormat::Decimals(3)),
        };
        let cells = [
            estimate(step.survival),
            estimate(curve.survival[line]),
            term(step.greenwood),
            term(curve.log_survival_error[line].powi(2)),
            estimate(error),
            estimate(z * error),
            limits,
        ];
        counts_row(
            curve,
            line,
            cells
                .into_iter()
                .zip(shown)
                .filter(|(_, shown)| *shown)
                .map(|(cell, _)| cell),
        )
    });
    if has_sum
        && rows
            .shown()
            .last()
            .is_some_and(|&line| curve.survival[line] == 0.0)
    {
        table
            .footnotes
            .push("When everyone at risk has the event, Greenwood's term divides by 0.".into());
    }
    table
}

fn limits_step(working: &mut Working, curve: &Curve, line: usize) {
    let Some(point) = curve.line(line) else {
        return;
    };
    let limits = curve
        .interval
        .limits(point.survival, curve.log_survival_error[line]);
    let with = |s: &str, z: &str, error: &str| match curve.interval.scale() {
        IntervalScale::Plain => (
            "on the scale of survival itself, and cut at 0 and 1",
            format!(r"{s} \pm {z} \times {error}"),
        ),
        IntervalScale::LogLog => (
            "on the scale of log(−log S), which keeps it between 0 and 1",
            format!(
                r"{s}^{{\exp\left(\pm \frac{{{z} \times {error}}}{{{s} \times \log {s}}}\right)}}"
            ),
        ),
        IntervalScale::Logit => (
            "on the logit scale, which keeps it between 0 and 1",
            format!(
                r"\text{{expit}}\left(\text{{logit}}({s}) \pm \frac{{{z} \times {error}}}{{{s} \times (1 - {s})}}\right)"
            ),
        ),
        IntervalScale::Arcsin => (
            "on the arcsine scale, which keeps it between 0 and 1",
            format!(
                r"\sin^2\left(\arcsin \sqrt{{{s}}} \pm \frac{{{z} \times {error}}}{{2 \sqrt{{{s} \times (1 - {s})}}}}\right)"
            ),
        ),
        _ => (
            "on the scale of log S, and cut at 1",
            format!(r"{s} \times \exp\left(\pm \frac{{{z} \times {error}}}{{{s}}}\right)"),
        ),
    };
    let (scale, general) = with(r"\hat{S}", "z", r"\text{SE}");
    let z = figure(curve.interval.critical_value());
    let (_, numbers) = with(&figure(point.survival), &z, &figure(point.survival_error));
    let (level, time) = (percent(curve.interval.level()), exact(curve.time[line]));
    working.say(format!(
        "The {level} interval is made {scale}. At time {time}:"
    ));
    working.formula(format!(
        r"{general} = {numbers} = ({},\;{})",
        figure(limits.lower),
        figure(limits.upper)
    ));
    if curve.interval.lower_limit() != LowerLimit::Usual {
        working.say(prose(format!(
            "`conf.lower` then moves the lower limit to {}.",
            figure(point.lower)
        )));
    }
}

fn median_sentence(curves: &Curves, member: &Member) -> String {
    let curve = &member.curve;
    let median = curve.median();
    let Some(time) = median.estimate else {
        let (last, lowest) = (curve.last_time(), curve.at(curve.last_time()).survival);
        return format!(
            "Survival is still {} at the last time, {}, so the median is not reached.",
            number(lowest),
            exact(last)
        );
    };
    let height = curve.at(time).survival;
    let reading = match curve.time.binary_search_by(|step| step.total_cmp(&time)) {
        Ok(line) if curve.events[line] > 0.0 => {
            format!(
                "The curve first falls to 0.5 or below at time {}, where it is {}, so",
                exact(time),
                number(height)
            )
        }
        _ => "The curve lies exactly on 0.5 for a stretch, whose midpoint is taken, so".to_owned(),
    };
    let limit = |time: Option<f64>| time.map_or("not reached".to_owned(), exact);
    let limits = match curves.has_limits() {
        true => format!(
            " The times at which the lower and upper limits fall to 0.5 give its {}: {} to {}.",
            curves.limits_heading(),
            limit(median.lower),
            limit(median.upper)
        ),
        false => String::new(),
    };
    format!(
        "{reading} the median survival time is {}.{limits}",
        exact(time)
    )
}
