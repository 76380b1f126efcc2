//! What a log-rank test shows: its counts, its statistics and a sentence.

use atrisk_core::comparison::{ChiSquare, Weighting};

use super::samples::{test_name, weight_phrase};
use super::survdiff::Comparison;
use crate::diag::listing;
use crate::doc::format::{count, p_phrase};
use crate::doc::{Block, Cell, Document, Row, Table, Text};

/// The level of significance at which a test is read.
pub const ALPHA: f64 = 0.05;
const GROUPS_SHOWN: usize = 60;

pub fn document(comparison: &Comparison) -> Document {
    let test = &comparison.test;
    let mut statistics = Table::new("", ["Statistic", "Chi-squared", "df", "p"]);
    let mut add = |name: &str, result: ChiSquare| {
        statistics.push([
            name.into(),
            Cell::number(result.statistic),
            Cell::count(result.df),
            Cell::PValue(result.p_value),
        ]);
    };
    match &comparison.trend {
        Some((_, trend)) => {
            add("Trend in the scores", trend.chi_square);
            add("Any difference", test.chi_square);
        }
        None if comparison.has_pearson() => {
            add("Log-rank (Mantel-Haenszel)", test.chi_square);
            add("Sum of (O − E)²/E", test.pearson);
        }
        None => add("Weighted log-rank", test.chi_square),
    }
    statistics
        .footnotes
        .extend(footnotes(comparison).map(Text::from));
    Document::new()
        .with(counts(comparison))
        .with(statistics)
        .with(Block::paragraph(reading(comparison)))
}

pub fn counts(comparison: &Comparison) -> Table {
    let (test, labels) = (&comparison.test, comparison.samples.labels());
    let size = if comparison.samples.response.surv.entry.is_some() {
        "Rows"
    } else {
        "Subjects"
    };
    let mut headings = vec!["Group"];
    headings.extend(comparison.trend.as_ref().map(|_| "Score"));
    headings.extend([size, "Observed (O)", "Expected (E)"]);
    headings.extend(comparison.has_pearson().then_some("(O − E)²/E"));
    headings.push("(O − E)²/V");
    let stratified = if comparison.samples.strata.is_some() {
        ", stratified"
    } else {
        ""
    };
    let trend = if comparison.trend.is_some() {
        " for trend"
    } else {
        ""
    };
    let mut table = Table::new(
        format!("{}{trend}{stratified}", test_name(comparison.weighting)),
        headings,
    );
    let decimals = if test.expected.iter().all(|&expected| expected < 10.0) {
        3
    } else {
        2
    };
    let hidden = table.push_head_and_tail(labels.len(), GROUPS_SHOWN, |group| {
        let (observed, expected) = (test.observed[group], test.expected[group]);
        let share = |divisor: f64| match divisor > 0.0 {
            true => Cell::number((observed - expected).powi(2) / divisor),
            false => Cell::missing("not compared"),
        };
        let mut cells = vec![Cell::text(&labels[group])];
        cells.extend(
            comparison
                .trend
                .as_ref()
                .map(|(scores, _)| Cell::exact(scores[group])),
        );
        cells.extend([
            Cell::count(test.sizes[group]),
            if comparison.weighting == Weighting::Equal {
                Cell::Count(observed)
            } else {
                Cell::decimals(observed, decimals)
            },
            Cell::decimals(expected, decimals),
        ]);
        cells.extend(comparison.has_pearson().then(|| share(expected)));
        cells.push(share(comparison.variance(group)));
        Row::new(cells).group(&labels[group])
    });
    let all = format!(
        "{} groups are not shown; `tidy()` gives them all.",
        count(hidden as f64)
    );
    table
        .footnotes
        .extend((hidden > 0).then(|| Text::with_code_spans(&all)));
    table
}

fn footnotes(comparison: &Comparison) -> impl Iterator<Item = String> {
    let weights = weight_phrase(comparison.weighting)
        .map(|weight| format!("In O and E, each event time is weighted by {weight}."));
    let pearson = "The sum of (O − E)²/E is the hand approximation, and is never the larger.";
    let strata = comparison.samples.strata.as_ref().map(|strata| {
        let terms = listing(strata.values.iter().map(|(name, _)| name));
        format!(
            "Groups are compared within each of the {} levels of {terms}.",
            count(strata.count() as f64)
        )
    });
    let pearson = comparison.has_pearson().then(|| pearson.to_owned());
    [weights, pearson, strata, comparison.dropped.clone()]
        .into_iter()
        .flatten()
}

/// The result in one sentence.
pub fn reading(comparison: &Comparison) -> String {
    let p_value = comparison.chi_square().p_value;
    let p = p_phrase(p_value);
    match &comparison.trend {
        Some((_, trend)) if p_value < ALPHA => {
            let direction = if trend.score > 0.0 { "rises" } else { "falls" };
            format!(
                "There is evidence, at the 5% level, that the hazard {direction} as the score increases ({p})."
            )
        }
        Some(_) => format!(
            "There is no clear evidence of a trend at the 5% level ({p}), which does not show that there is none."
        ),
        None if p_value < ALPHA => {
            let test = &comparison.test;
            let ratio = |&group: &usize| test.observed[group] / test.expected[group];
            let compared = (0..test.sizes.len()).filter(|&group| test.expected[group] > 0.0);
            let worst = compared
                .max_by(|a, b| ratio(a).total_cmp(&ratio(b)))
                .unwrap_or(0);
            let excess = if test.sizes.len() == 2 {
                "more events than expected"
            } else {
                "the most events for the number expected"
            };
            let group = &comparison.samples.labels()[worst];
            format!(
                "There is evidence, at the 5% level, that survival differs between the groups ({p}): {group} had {excess}."
            )
        }
        None => format!(
            "There is no clear evidence, at the 5% level, that survival differs between the groups ({p}), which does not show that it is the same."
        ),
    }
}
