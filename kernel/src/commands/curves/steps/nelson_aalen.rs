//! The cumulative hazard, and the survival that it implies.

use atrisk_core::curve::{Curve, HazardEstimator, SurvivalEstimator};

use super::{ROBUST_ERRORS, before, counts_row, counts_table, estimate, worked_lines};
use crate::commands::curves::Curves;
use crate::commands::teaching::notation::{datum, figure, math, prose};
use crate::commands::teaching::working::{Rows, Working};
use crate::doc::Column;
use crate::doc::format::{exact, interval, number};

pub fn work(
    working: &mut Working,
    curves: &Curves,
    rows: &Rows,
    survival: SurvivalEstimator,
    hazard: HazardEstimator,
) {
    let is_untied = hazard == HazardEstimator::FlemingHarrington;
    working.heading("The Nelson-Aalen estimate");
    working.say(prose(
        "At time $t_j$, $d_j$ of the $n_j$ at risk have the event, so the hazard there is estimated by $d_j/n_j$. The \
         cumulative hazard adds these up.",
    ));
    working.formula(r"\hat{H}(t) = \sum_{t_j \le t} \frac{d_j}{n_j}, \qquad \text{SE} = \sqrt{\sum_{t_j \le t} \frac{d_j}{n_j^2}}");
    if is_untied {
        working.say(prose(
            r"This fit takes tied events one after another, so each step is $1/n_j + 1/(n_j - 1) + \dots$, with a term for each event, and the standard error sums their squares. With weights, each of the $m$ tied rows takes $d_j/m$ in turn.",
        ));
    }
    if curves.is_robust() {
        working.say(ROBUST_ERRORS);
    }
    if !curves.recurrent {
        working.say(prose(
            r"Since $S = \exp(-H)$, it also estimates survival (Fleming and Harrington). That is never below Kaplan-Meier, and close to it while many are at risk.",
        ));
    }
    for member in &curves.members {
        let curve = &*member.curve;
        let rows = rows.within(curve.time.len());
        if let Some(label) = &member.label {
            working.heading(label);
        }
        let step = |line: usize| {
            curve.cumulative_hazard[line] - before(&curve.cumulative_hazard, line, 0.0)
        };
        for line in worked_lines(curve, &rows) {
            let (time, n, d) = (
                datum(curve.time[line]),
                datum(curve.at_risk[line]),
                datum(curve.events[line]),
            );
            let added = if is_untied {
                figure(step(line))
            } else {
                format!(r"\frac{{{d}}}{{{n}}}")
            };
            let (previous, total) = (
                figure(before(&curve.cumulative_hazard, line, 0.0)),
                figure(curve.cumulative_hazard[line]),
            );
            working.formula(format!(
                r"\hat{{H}}({time}) = {previous} + {added} = {total}"
            ));
        }
        let mut columns: Vec<Column> =
            vec!["Step".into(), math(r"\hat{H}(t_j)").into(), "SE".into()];
        columns.extend((!curves.recurrent).then(|| math(r"\exp(-\hat{H})").into()));
        if survival == SurvivalEstimator::ProductLimit && !curves.recurrent {
            columns.extend(["Kaplan-Meier".into(), "−log of it".into()]);
        }
        let estimates = columns.len();
        let mut table = counts_table("The sum, time by time", columns);
        rows.fill(&mut table, |line| {
            let (total, product) = (curve.cumulative_hazard[line], curve.survival[line]);
            let values = [
                step(line),
                total,
                curve.hazard_error[line],
                (-total).exp(),
                product,
                -product.ln(),
            ];
            counts_row(
                curve,
                line,
                values.into_iter().take(estimates).map(estimate),
            )
        });
        working.add(table);
        working.say(hazard_sentence(curves, curve));
    }
}

fn hazard_sentence(curves: &Curves, curve: &Curve) -> String {
    let (time, point) = (exact(curve.last_time()), curve.at(curve.last_time()));
    let limits = point.hazard_limits(curve.interval);
    let mut total = number(point.cumulative_hazard);
    if curves.has_limits() {
        total += &format!(
            " ({} {})",
            curves.limits_heading(),
            interval(limits.lower, limits.upper)
        );
    }
    match curves.recurrent {
        true => format!("By time {time}, the mean number of events for one subject is {total}."),
        false => {
            let survival = number((-point.cumulative_hazard).exp());
            format!(
                "By time {time} the cumulative hazard is {total}, which puts survival at {survival}."
            )
        }
    }
}
