//! Turnbull's estimate, as the curves of `survfit`.

use atrisk_core::curve::{Curve, Estimates, Interval};
use atrisk_core::risk_set::RiskTable;
use atrisk_core::turnbull::{Mass, TurnbullError, turnbull};

use crate::commands::curves::{Curves, Member, Request, Source};
use crate::commands::response::{Grouping, Response};
use crate::diag::{Error, Notice, Result};
use crate::doc::Rectangle;
use crate::eval::Call;
use crate::value::{Censoring, Surv, Value, ensure_room, sort_paced};

/// The two ends of a row, its terms in the algorithm and its line of the curve.
const BYTES_PER_ROW: usize = 400;

const METHOD: &str = "Each drop is put at the middle of the box in which the data place it, and events are \
    shared out among the boxes. Limits are approximate, from the observed information.";

/// Fits a curve to each group's left- or interval-censored times.
pub fn turnbull_fit(call: &mut Call, request: &Request) -> Result<Value> {
    let (response, grouping) = (&request.response, request.grouping.as_ref());
    let is_given = |name: &&str| {
        call.has(name) || *name == "cluster" && request.cluster().is_ok_and(|c| c.is_some())
    };
    if let Some(name) = ["start.time", "id", "cluster", "istate"]
        .into_iter()
        .find(is_given)
    {
        return Err(call.error(
            name,
            format!("`{name}` cannot be used with left- or interval-censored times"),
        ));
    }
    if response.surv.entry.is_some() {
        return Err(response
            .error("Turnbull's estimate does not allow late entry")
            .hint("survreg() fits a parametric model to such data"));
    }
    // The first time of every row is checked as any other time is.
    response.follow_up()?;
    ensure_room(response.surv.len() as f64, BYTES_PER_ROW)?;
    let mut members = vec![Vec::new(); grouping.map_or(1, Grouping::count)];
    for row in 0..response.surv.len() {
        members[grouping.map_or(0, |grouping| grouping.codes[row] as usize)].push(row);
    }
    let fitted = members.iter().enumerate().map(|(group, rows)| {
        let stratum = grouping.map(|grouping| grouping.labels[group].clone());
        if let (Some(stratum), Some(weights)) = (&stratum, &response.weights)
            && rows.iter().all(|&row| weights[row] == 0.0)
        {
            let group = Grouping::tidy_label(stratum);
            return Err(call.error("weights", format!("every weight in {group} is 0")));
        }
        let (curve, undetermined) = group_curve(call, response, rows, request.interval)?;
        Ok(Member {
            undetermined,
            ..Member::new(curve, stratum)
        })
    });
    let mut curves = Curves::new(
        fitted.collect::<Result<_>>()?,
        Source::Intervals,
        "Turnbull estimate",
    );
    curves.has_errors &= call.get::<bool>("se.fit")?;
    Ok(request.finish(call, curves, METHOD.to_owned()))
}

/// The ends of the interval in which one row's event lies.
fn ends(surv: &Surv, row: usize) -> (f64, f64) {
    let time = surv.time[row];
    match (surv.censoring, surv.status[row], &surv.upper) {
        (Censoring::Left, 0.0, _) | (Censoring::Interval, 2.0, _) => (f64::NEG_INFINITY, time),
        (_, 0.0, _) => (time, f64::INFINITY),
        (_, 3.0, Some(upper)) => (time, upper[row]),
        _ => (time, time),
    }
}

fn group_curve(
    call: &mut Call,
    response: &Response,
    rows: &[usize],
    interval: Interval,
) -> Result<(Curve, Vec<Rectangle>)> {
    let (lower, upper): (Vec<f64>, Vec<f64>) =
        rows.iter().map(|&row| ends(&response.surv, row)).unzip();
    let weights = response.weights.as_ref().map(|weights| weights.take(rows));
    let fit = turnbull(
        &lower,
        &upper,
        weights.as_deref(),
        &call.watch("Finding Turnbull's estimate"),
    );
    let fit = fit.map_err(|error| match error {
        TurnbullError::Cancelled(cancelled) => cancelled.into(),
        TurnbullError::FollowUp(error) => response.explain(error.renumbered(|row| rows[row])),
        TurnbullError::SwappedEnds(found) => {
            let found = response.source_rows(&found.renumbered(|row| rows[row]));
            response.error(TurnbullError::SwappedEnds(found).to_string())
        }
        other => response.error(other.to_string()),
    })?;
    if !fit.converged {
        call.notify(Notice::warning(format!(
            "Turnbull's estimate had not converged after {} rounds; its optimality conditions hold only to {:.0e}",
            fit.iterations, fit.violation
        )).hint("rounding the times leaves fewer intervals to estimate"));
    }
    let drops: Vec<Mass> = fit
        .masses
        .into_iter()
        .filter(|mass| mass.upper.is_finite())
        .collect();
    if drops.iter().any(|mass| mass.std_error.is_nan()) {
        call.notify(
            Notice::note(
                "there are no confidence limits, as the curve has too many overlapping steps",
            )
            .hint("rounding the times gives fewer steps"),
        );
    }
    let censored = (0..rows.len()).filter(|&row| upper[row] == f64::INFINITY);
    let censored = censored.map(|row| {
        (
            lower[row],
            weights.as_ref().map_or(1.0, |weights| weights[row]),
        )
    });
    let mut curve = step_curve(&drops, censored, interval)?;
    curve.records = rows.len();
    let boxes = drops
        .iter()
        .filter(|mass| mass.lower < mass.upper)
        .map(|mass| Rectangle {
            left: mass.lower.max(0.0),
            right: mass.upper,
            bottom: mass.survival,
            top: mass.survival + mass.probability,
        });
    Ok((curve, boxes.collect()))
}

/// As in R, a drop is put at the middle of its stretch, or at the end of a left-censored one.
fn drop_time(mass: &Mass) -> f64 {
    match mass.lower.is_finite() {
        true => mass.lower.midpoint(mass.upper),
        false => mass.upper,
    }
}

/// A line for each drop and for each time of right-censoring, which comes with its weight.
fn step_curve(
    drops: &[Mass],
    censored: impl Iterator<Item = (f64, f64)>,
    interval: Interval,
) -> Result<Curve> {
    let mut exits: Vec<(f64, f64)> = drops
        .iter()
        .map(|mass| (drop_time(mass), 0.0))
        .chain(censored)
        .collect();
    sort_paced(&mut exits, |a, b| a.0.total_cmp(&b.0));
    let (mut table, mut estimates) = (RiskTable::default(), Estimates::default());
    let mut drops = drops.iter().peekable();
    let (mut survival, mut std_error) = (1.0, 0.0);
    for tie in exits.chunk_by(|a, b| a.0 == b.0) {
        let (time, mut events) = (tie[0].0, 0.0);
        while let Some(mass) = drops.next_if(|mass| drop_time(mass) <= time) {
            events += mass.events;
            (survival, std_error) = (mass.survival, mass.std_error);
        }
        table.time.push(time);
        table.events.push(events);
        table
            .censored
            .push(tie.iter().map(|(_, weight)| weight).sum());
        estimates.survival.push(survival);
        estimates.log_survival_error.push(std_error / survival);
    }
    let leaving = table.events.iter().zip(&table.censored).rev();
    table.at_risk = leaving
        .scan(0.0, |at_risk, (events, censored)| {
            *at_risk += events + censored;
            Some(*at_risk)
        })
        .collect();
    table.at_risk.reverse();
    Curve::from_estimates(table, estimates, interval).map_err(|error| Error::new(error.to_string()))
}
