//! The risk sets, and the factor that each gives to the partial likelihood.

use atrisk_core::cox::{Factor, RiskScore, Ties};

use super::Board;
use super::newton::log_figure;
use crate::commands::teaching::notation::{datum, figure, prose};
use crate::commands::teaching::working::Working;
use crate::diag::Result;
use crate::doc::Cell;

/// The most rows that are listed, or terms that are written out, in one place.
const MOST_LISTED: usize = 8;

pub(super) fn risk_sets(working: &mut Working, board: &Board<'_>) {
    working.heading("The risk sets");
    working.say(prose(
        r"The model says that the hazard is $h_0(t) \times r$, where $r = e^{x \beta}$ is a subject's risk score and the baseline $h_0(t)$ is unknown. Each event is compared with its risk set $R_j$: those who could have had it at that time, $t_j$.",
    ));
    if board.has_offset {
        working.say(prose(
            r"Each row's offset is added to its $x \beta$ throughout.",
        ));
    }
    if board.model.response.surv.entry.is_some() {
        working.say(
            "A row is at risk only after its entry time, so risk sets can grow as well as shrink.",
        );
    }
    if board.model.strata.is_some() {
        working.say("Only rows of the event's own stratum are in its risk set.");
    }
    let listed = |members: &[RiskScore], total: usize| {
        let mut rows: Vec<usize> = members
            .iter()
            .map(|member| board.fit.frame.source_row(member.row) + 1)
            .collect();
        rows.sort_unstable();
        let mut words: Vec<String> = rows
            .iter()
            .take(MOST_LISTED)
            .map(usize::to_string)
            .collect();
        words.extend((total > MOST_LISTED).then(|| "…".to_owned()));
        Cell::text(words.join(", "))
    };
    let table = board.table(
        "Risk sets",
        &["Events", "At risk", "Rows with the event", "Rows at risk"],
        |factor| {
            let events = &factor.members[..factor.events.min(factor.members.len())];
            vec![
                Cell::count(factor.events),
                Cell::count(factor.at_risk),
                listed(events, factor.events),
                listed(&factor.members, factor.at_risk),
            ]
        },
    );
    working.add(table);
}

pub(super) fn likelihood(working: &mut Working, board: &Board<'_>) -> Result<()> {
    let core = &board.model.core;
    working.heading("The partial likelihood");
    working.say(
        "Given that one member of a risk set has the event, the chance that it is this one is its share of the total hazard. \
         The baseline cancels, which leaves its share of the risk scores. These chances multiply.",
    );
    working.formula(r"L(\beta) = \prod_j \frac{e^{x_j \beta}}{\sum_{i \in R_j} e^{x_i \beta}}");
    if core.event_count() > core.factor_count() {
        working.say(prose(match core.ties() {
            Ties::Breslow => r"With $d$ events at one time, Breslow's method divides each by the whole total.",
            Ties::Exact => r"With $d$ events at one time, the exact method divides the product of their scores by the sum of that product over every set of $d$ at risk.",
            _ => r"With $d$ events at one time, Efron's method divides the first by the whole total, and takes $1/d$ of the tied events' scores off the total for each one after it.",
        }));
    }
    if board.model.response.weights.is_some() {
        working.say("Each row's score is multiplied by its weight, and each event's factor is raised to the power of its weight.");
        return Ok(());
    }
    if core.coefficients.len() == 1
        && !board.has_offset
        && let [covariate] = &board.fit.fitted_design()?.columns[..]
    {
        let in_beta = |(line, factor)| {
            Some(format!(
                r"{}: \quad {}",
                board.tag(line),
                in_terms_of_beta(factor, covariate, core.ties())?
            ))
        };
        let formulas: Vec<String> = board
            .worked()
            .iter()
            .enumerate()
            .filter_map(in_beta)
            .collect();
        if !formulas.is_empty() {
            working.say("With this data's covariate values, the factors begin:");
            formulas
                .into_iter()
                .for_each(|formula| working.formula(formula));
        }
    }
    Ok(())
}

/// A factor of a model with one covariate, if it is short enough to write out.
fn in_terms_of_beta(factor: &Factor, covariate: &[f64], ties: Ties) -> Option<String> {
    if factor.members.len() < factor.at_risk
        || factor.events > 3
        || (factor.events > 1 && ties == Ties::Exact)
    {
        return None;
    }
    let value = |member: &RiskScore| covariate[member.row];
    let total = |tied_share: f64| {
        let mut terms: Vec<(f64, f64)> = Vec::new();
        for (index, member) in factor.members.iter().enumerate() {
            let share = if index < factor.events {
                tied_share
            } else {
                1.0
            };
            match terms.iter_mut().find(|(x, _)| *x == value(member)) {
                Some((_, multiple)) => *multiple += share,
                None => terms.push((value(member), share)),
            }
        }
        terms.sort_by(|a, b| b.0.total_cmp(&a.0));
        let written = terms.iter().map(|&(x, multiple)| exponential(multiple, x));
        (terms.len() <= MOST_LISTED).then(|| written.collect::<Vec<_>>().join(" + "))
    };
    let fraction = |(index, event): (usize, &RiskScore)| {
        let gone = if ties == Ties::Efron {
            index as f64 / factor.events as f64
        } else {
            0.0
        };
        Some(format!(
            r"\frac{{{}}}{{{}}}",
            exponential(1.0, value(event)),
            total(1.0 - gone)?
        ))
    };
    let fractions: Option<Vec<String>> = factor.members[..factor.events]
        .iter()
        .enumerate()
        .map(fraction)
        .collect();
    Some(fractions?.join(r" \times "))
}

/// m exp(xβ), without a factor or a power of 1.
fn exponential(multiple: f64, x: f64) -> String {
    let short = |value: f64| {
        if datum(value).len() <= 6 {
            datum(value)
        } else {
            figure(value)
        }
    };
    let front = if multiple == 1.0 {
        String::new()
    } else {
        short(multiple)
    };
    match x {
        0.0 => short(multiple),
        1.0 => format!(r"{front}e^{{\beta}}"),
        _ => format!(r"{front}e^{{{}\beta}}", short(x)),
    }
}

/// The totals that Efron's method gives a few tied events, as formulas.
pub(super) fn efron_totals(factor: &Factor) -> Option<Vec<String>> {
    let (total, tied) = (figure(factor.total), figure(factor.event_total));
    let reduced = (1..factor.events).map(|gone| {
        format!(
            r"{total} - \tfrac{{{gone}}}{{{}}} \times {tied}",
            factor.events
        )
    });
    (2..=3)
        .contains(&factor.events)
        .then(|| std::iter::once(total.clone()).chain(reduced).collect())
}

pub(super) fn at_estimate(working: &mut Working, board: &Board<'_>) {
    let core = &board.model.core;
    working.heading("The factors at the estimate");
    working.say(prose(match board.centred {
        true => r"Each row's risk score is now a number. Measuring covariates from their means changes no factor, so $r = e^{(x - m) \hat{\beta}}$.",
        false => r"Each row's risk score is now a number, $r = e^{x \hat{\beta}}$.",
    }));
    if board.model.response.weights.is_none() {
        for (line, factor) in board.worked().iter().enumerate() {
            if let Some(numbers) = in_numbers(factor, core.ties()) {
                working.formula(format!(
                    r"{}: \quad {numbers} = {}",
                    board.tag(line),
                    figure(factor.log_factor.exp())
                ));
            }
        }
    }
    let table = board.table(
        "Factors of the partial likelihood",
        &[
            "Events",
            "Score of the events",
            "Score of all at risk",
            "Factor",
            "log",
        ],
        |factor| {
            let numbers =
                [factor.event_total, factor.total, factor.log_factor.exp()].map(Cell::number);
            std::iter::once(Cell::count(factor.events))
                .chain(numbers)
                .chain([Cell::decimals(factor.log_factor, 4)])
                .collect()
        },
    );
    working.add(table);
    let sum = prose(format!(
        r"The logarithms of all the factors add up to $\ell(\hat{{\beta}}) = {}$.",
        log_figure(core.log_likelihood)
    ));
    working.say(sum);
}

fn in_numbers(factor: &Factor, ties: Ties) -> Option<String> {
    let totals = match (factor.events, ties) {
        (1, _) if factor.at_risk <= MOST_LISTED => vec![
            factor
                .members
                .iter()
                .map(|member| figure(member.score))
                .collect::<Vec<_>>()
                .join(" + "),
        ],
        (1, _) | (2..=3, Ties::Breslow) => vec![figure(factor.total); factor.events],
        (_, Ties::Efron) => efron_totals(factor)?,
        _ => return None,
    };
    let fraction = |(event, total): (&RiskScore, String)| {
        format!(r"\frac{{{}}}{{{total}}}", figure(event.score))
    };
    Some(
        factor
            .members
            .iter()
            .zip(totals)
            .map(fraction)
            .collect::<Vec<_>>()
            .join(r" \times "),
    )
}
