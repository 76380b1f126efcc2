//! The log-rank test in its five steps.

use atrisk_core::comparison::{Term, Weighting, log_rank_terms};

use super::report::{self, ALPHA};
use super::samples::{test_name, weight_phrase};
use super::survdiff::Comparison;
use crate::commands::curves::check_workable;
use crate::commands::teaching::notation::{datum, figure, math, prose};
use crate::commands::teaching::working::{ROWS, Rows, Working};
use crate::diag::{Result, count_of, listing};
use crate::doc::format::{decimals, number, p_phrase};
use crate::doc::{Cell, Column, Row, Table};
use crate::eval::{Call, Command, Param};
use crate::value::Value;

pub const COMMANDS: &[Command] = &[Command::new("steps", steps)
    .on(&["survdiff"])
    .params(&[Param::required("x", "A test from `survdiff`."), ROWS])
    .summary("Works through a log-rank test: hypotheses, statistic, decision rule, computation and conclusion.")
    .example("steps(survdiff(Surv(month, died) ~ timing, data = chemo))")];

fn steps(call: &mut Call) -> Result<Value> {
    let comparison = call.object::<Comparison>("x", "a test from survdiff()")?;
    check_workable(
        call,
        comparison.test.sizes.len(),
        "compare fewer with `subset`",
    )?;
    let rows = Rows::from_call(call, comparison.test.event_times)?;
    let terms = comparison.samples.run(
        call,
        comparison.weighting,
        |follow_up, groups, options, watch| {
            log_rank_terms(follow_up, groups, options, rows.shown(), watch)
        },
    )?;
    let mut working = Working::new();
    working.heading(format!(
        "{}, in five steps",
        test_name(comparison.weighting)
    ));
    hypotheses(&mut working, &comparison);
    statistic(&mut working, &comparison);

    let result = comparison.chi_square();
    let critical = result.critical_value(ALPHA);
    working.heading("3. Decision rule");
    working.say(prose(format!(
        r"Under $H_0$, the statistic has about a $\chi^2$ distribution with {} of freedom. At the 5% level, reject $H_0$ if it exceeds {}.",
        count_of(result.df, "degree"),
        decimals(critical, 2)
    )));

    working.heading("4. Computation");
    for term in terms.iter().take(rows.worked().len()) {
        one_time(&mut working, &comparison, term);
    }
    working.add(risk_sets(&comparison, &rows, &terms));
    totals(&mut working, &comparison);

    working.heading("5. Conclusion");
    let (side, verdict) = if result.statistic > critical {
        ("above", "reject")
    } else {
        ("not above", "do not reject")
    };
    let verdict = format!(
        "The statistic, {}, is {side} {}, so we {verdict} $H_0$. ",
        number(result.statistic),
        decimals(critical, 2)
    );
    working.say(prose(verdict).plain(report::reading(&comparison)));
    Ok(working.into())
}

fn hypotheses(working: &mut Working, comparison: &Comparison) {
    let labels = comparison.samples.labels();
    let numbered = listing(
        labels
            .iter()
            .zip(1..)
            .map(|(label, number)| format!("group {number} is {label}")),
    );
    let within = if comparison.samples.strata.is_some() {
        ", within each stratum"
    } else {
        ""
    };
    let alternative = match comparison.trend {
        Some(_) => "the hazard rises, or falls, with the groups' scores",
        None => "their curves differ",
    };
    working.heading("1. Hypotheses");
    working.say(
        prose(format!(
            "$H_0$: the groups have the same survival curve{within}. $H_1$: {alternative}. "
        ))
        .plain(format!("Below, {numbered}.")),
    );
}

fn statistic(working: &mut Working, comparison: &Comparison) {
    working.heading("2. Test statistic");
    working.say(prose(
        "At an event time, $d$ of the $n$ at risk have the event. Under $H_0$ they fall at random among those at risk, so a \
         group with $n_g$ at risk expects $e_g$ of them, with variance $v_g$.",
    ));
    working.formula(
        r"e_g = d \times \frac{n_g}{n}, \qquad v_g = \frac{n_g (n - n_g) d (n - d)}{n^2 (n - 1)}",
    );
    if let Some(weight) = weight_phrase(comparison.weighting) {
        working.say(prose(format!("Each time has a weight $w$: {weight}. Events and expectations are multiplied by $w$, and variances by $w^2$.")));
    }
    let strata = if comparison.samples.strata.is_some() {
        " of every stratum"
    } else {
        ""
    };
    working.say(prose(format!("Adding over the event times{strata} gives each group's observed count $O$, its expected count $E$ and the variance $V$.")));
    let exact_form = match (&comparison.trend, comparison.test.sizes.len()) {
        (Some(_), _) => r"U = \sum s_g (O_g - E_g), \qquad \chi^2 = \frac{U^2}{\text{var}(U)}",
        (None, 2) => r"\chi^2 = \frac{(O_1 - E_1)^2}{V}",
        (None, _) => r"\chi^2 = (O - E)^{\top} V^{-1} (O - E)",
    };
    match comparison.has_pearson() {
        true => working.formula(format!(
            r"{exact_form}, \qquad \text{{or roughly }}\sum \frac{{(O_g - E_g)^2}}{{E_g}}"
        )),
        false => working.formula(exact_form),
    }
}

fn one_time(working: &mut Working, comparison: &Comparison, term: &Term) {
    let (total, events): (f64, f64) = (term.at_risk.iter().sum(), term.events.iter().sum());
    let (n, d, own) = (datum(total), datum(events), datum(term.at_risk[0]));
    let (mean_weight, variance_weight) = match comparison.weighting {
        Weighting::Equal => (String::new(), String::new()),
        _ => (
            format!(r"{} \times ", figure(term.weight)),
            format!(r"{}^2 \times ", figure(term.weight)),
        ),
    };
    let (others, survivors, fewer) = (
        datum(total - term.at_risk[0]),
        datum(total - events),
        datum(total - 1.0),
    );
    let variance = match total > 1.0 {
        true => format!(
            r"{variance_weight}\frac{{{own} \times {others} \times {d} \times {survivors}}}{{{n}^2 \times {fewer}}} = {}",
            figure(term.variance[0])
        ),
        false => "0".to_owned(),
    };
    working.formula(format!(
        r"t = {}: \quad e_1 = {mean_weight}{d} \times \frac{{{own}}}{{{n}}} = {}, \qquad v_1 = {variance}",
        datum(term.time),
        figure(term.expected[0])
    ));
}

fn risk_sets(comparison: &Comparison, rows: &Rows, terms: &[Term]) -> Table {
    let (test, groups) = (&comparison.test, comparison.test.sizes.len());
    let strata = comparison
        .samples
        .strata
        .as_ref()
        .map(|strata| strata.value_labels());
    let is_weighted = comparison.weighting != Weighting::Equal;
    let each = |letter: &'static str, about: &'static str| {
        (1..=groups)
            .map(move |group| Column::new(math(format!("{letter}_{group}"))).subheading(about))
    };
    let mut columns = Vec::from_iter(strata.as_ref().map(|_| Column::new("Stratum")));
    columns.push("Time".into());
    columns.extend(each("n", "at risk"));
    columns.extend(is_weighted.then(|| Column::new(math("w")).subheading("weight")));
    let labelled = columns.len();
    columns.extend(
        each("o", "observed")
            .chain(each("e", "expected"))
            .chain(each("v", "variance").take(1)),
    );
    let mut table = Table::new("The risk sets at the event times", columns);
    let sums = |observed: Vec<f64>, expected: &[f64], variance: f64| {
        let observed = observed.into_iter().map(|count| {
            if is_weighted {
                Cell::decimals(count, 3)
            } else {
                Cell::Count(count)
            }
        });
        let rest = expected
            .iter()
            .copied()
            .chain([variance])
            .map(|value| Cell::decimals(value, 3));
        observed.chain(rest).collect::<Vec<Cell>>()
    };
    let mut terms = terms.iter();
    rows.fill(&mut table, |_| {
        let Some(term) = terms.next() else {
            return Vec::new();
        };
        let mut cells = Vec::from_iter(
            strata
                .as_ref()
                .map(|labels| Cell::text(&labels[term.stratum])),
        );
        cells.push(Cell::exact(term.time));
        cells.extend(term.at_risk.iter().map(|&count| Cell::Count(count)));
        cells.extend(is_weighted.then(|| Cell::number(term.weight)));
        cells.extend(sums(
            term.events
                .iter()
                .map(|count| count * term.weight)
                .collect(),
            &term.expected,
            term.variance[0],
        ));
        cells
    });
    let mut total = vec![Cell::text("Total")];
    total.resize(labelled, Cell::Empty);
    total.extend(sums(
        test.observed.clone(),
        &test.expected,
        comparison.variance(0),
    ));
    table.row(Row::new(total).total())
}

fn totals(working: &mut Working, comparison: &Comparison) {
    let test = &comparison.test;
    let excess = |group: usize| {
        format!(
            "({} - {})",
            figure(test.observed[group]),
            figure(test.expected[group])
        )
    };
    let groups = 0..test.sizes.len();
    let statistic = figure(comparison.chi_square().statistic);
    if let Some((scores, trend)) = &comparison.trend {
        let parts: Vec<String> = groups
            .clone()
            .map(|group| format!(r"{} \times {}", datum(scores[group]), excess(group)))
            .collect();
        working.formula(format!(
            "U = {} = {}",
            parts.join(" + "),
            figure(trend.score)
        ));
        working.add(covariances(comparison));
        working.formula(format!(
            r"\text{{var}}(U) = s^{{\top}} V s = {1}, \qquad \chi^2 = \frac{{({0})^2}}{{{1}}} = {statistic}",
            figure(trend.score),
            figure(trend.variance)
        ));
    } else if test.sizes.len() == 2 {
        working.formula(format!(
            r"\chi^2 = \frac{{{}^2}}{{{}}} = {statistic}",
            excess(0),
            figure(comparison.variance(0))
        ));
    } else {
        working.add(covariances(comparison));
        working.say(prose("The differences $O - E$ add to 0, so one group is left out before $V$ is inverted; any will do."));
        working.formula(format!(
            r"\chi^2 = (O - E)^{{\top}} V^{{-1}} (O - E) = {statistic}"
        ));
    }
    if comparison.has_pearson() {
        let compared = groups.filter(|&group| test.expected[group] > 0.0);
        let parts: Vec<String> = compared
            .map(|group| {
                format!(
                    r"\frac{{{}^2}}{{{}}}",
                    excess(group),
                    figure(test.expected[group])
                )
            })
            .collect();
        working.formula(format!(
            r"\sum \frac{{(O_g - E_g)^2}}{{E_g}} = {} = {}",
            parts.join(" + "),
            figure(test.pearson.statistic)
        ));
        working.say(format!(
            "The first is the Mantel-Haenszel statistic, which software reports ({}). The second needs no variances, and is a little smaller ({}).",
            p_phrase(test.chi_square.p_value),
            p_phrase(test.pearson.p_value)
        ));
    }
}

fn covariances(comparison: &Comparison) -> Table {
    let groups = comparison.test.sizes.len();
    let name = |group: usize| format!("Group {}", group + 1);
    let mut table = Table::new(
        "V, the covariances of O − E",
        std::iter::once(String::new()).chain((0..groups).map(name)),
    );
    for (group, row) in comparison.test.variance.chunks(groups).enumerate() {
        let cells = row.iter().map(|&covariance| Cell::decimals(covariance, 3));
        table.push(Row::new(std::iter::once(name(group).into()).chain(cells)));
    }
    table
}
