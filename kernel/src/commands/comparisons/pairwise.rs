//! `pairwise_survdiff`: a test for every pair of groups.

use atrisk_core::comparison::{Pair, Weighting, pairwise_log_rank};
use atrisk_core::distribution::adjust_p_values;

use super::samples::{RHO, Samples, WEIGHTING, test_name, weighting_argument};
use crate::commands::curves::numbers_or_na;
use crate::commands::numerical::{ADJUSTMENTS, adjustment};
use crate::diag::{Notice, Result};
use crate::doc::format::counted;
use crate::doc::{Cell, Document, Row, Table, Text};
use crate::eval::{Call, Command, Param};
use crate::model::{ModelFrame, params};
use crate::value::{Frame, Object, Value, Vector, names};

/// This many groups make about 5,000 tests.
const MOST_GROUPS: usize = 100;
const PAIRS_SHOWN: usize = 66;

pub const COMMANDS: &[Command] = &[Command::new("pairwise_survdiff", pairwise)
    .params(&[
        params::FORMULA,
        params::DATA,
        Param::optional_choice("p.adjust.method", ADJUSTMENTS, "How the p-values allow for the number of tests; by default `\"BH\"`."),
        params::NA_ACTION,
        RHO,
        params::SUBSET.added(),
    ])
    .params(WEIGHTING)
    .summary("Runs a log-rank test for each pair of groups, and adjusts the p-values.")
    .details("Each test uses the rows of its two groups alone. `p.value` is the lower triangle of adjusted p-values.")
    .example("pairwise_survdiff(Surv(time, status) ~ celltype, data = veteran, p.adjust.method = \"holm\")"),
    Command::new("tidy", tidy)
        .also(&["as.data.frame"])
        .on(&["pairwise.htest"])
        .params(&[Param::required("x", "Tests from `pairwise_survdiff`.")])
        .summary("Gives each pair of groups and its adjusted p-value as a data frame.")
        .example("tidy(pairwise_survdiff(Surv(time, status) ~ celltype, data = veteran))"),
];

#[derive(Debug)]
struct Pairwise {
    labels: Vec<String>,
    /// The labels without the column's name, as `survminer` writes them.
    short_labels: Vec<String>,
    pairs: Vec<Pair>,
    adjusted: Vec<f64>,
    method: &'static str,
    weighting: Weighting,
    footnotes: Vec<String>,
    notices: Vec<Notice>,
}

fn pairwise(call: &mut Call) -> Result<Value> {
    let frame = ModelFrame::from_call(call, &[])?;
    let samples = Samples::from_frame(call, &frame)?;
    if samples.groups.count() > MOST_GROUPS {
        let message = format!(
            "there are {} groups, and the limit for testing every pair is {MOST_GROUPS}",
            samples.groups.count()
        );
        return Err(call.error("formula", message));
    }
    let weighting = weighting_argument(call)?;
    let method = call.optional_choice("p.adjust.method")?.unwrap_or("BH");
    let pairs = samples.run(call, weighting, |follow_up, groups, options, watch| {
        pairwise_log_rank(follow_up, groups, options, watch)
    })?;
    let raw: Vec<f64> = pairs
        .iter()
        .map(|pair| pair.chi_square.map_or(f64::NAN, |test| test.p_value))
        .collect();
    let tests = pairs
        .iter()
        .filter(|pair| pair.chi_square.is_some())
        .count();
    let footnotes = [
        Some(match method {
            "none" => "The p-values are not adjusted for the number of tests.".to_owned(),
            _ => format!(
                "The p-values are adjusted for {} by the method \"{method}\".",
                counted(tests, "test")
            ),
        }),
        (tests < pairs.len()).then(|| {
            "A pair is not compared if its groups are never at risk together at an event time."
                .to_owned()
        }),
        samples
            .strata
            .as_ref()
            .map(|_| "Groups are compared within strata.".to_owned()),
        frame.dropped.sentence(),
    ];
    Ok(Value::object(Pairwise {
        labels: samples.labels(),
        short_labels: if samples.groups.values.len() == 1 {
            samples.groups.value_labels()
        } else {
            samples.labels()
        },
        adjusted: adjust_p_values(&raw, adjustment(method), tests),
        pairs,
        method,
        weighting,
        footnotes: footnotes.into_iter().flatten().collect(),
        notices: call.notices(),
    }))
}

/// In `broom`'s order, along the rows of the lower triangle.
fn tidy(call: &mut Call) -> Result<Value> {
    let tests = call.object::<Pairwise>("x", "tests from pairwise_survdiff()")?;
    let mut rows: Vec<(&Pair, &f64)> = tests.pairs.iter().zip(&tests.adjusted).collect();
    rows.sort_by_key(|(pair, _)| pair.second);
    let groups = |side: fn(&Pair) -> usize| {
        let labels = rows
            .iter()
            .map(|(pair, _)| &*tests.short_labels[side(pair)]);
        labels.collect::<Vector>().into()
    };
    let columns = [
        ("group1", groups(|pair| pair.second)),
        ("group2", groups(|pair| pair.first)),
        (
            "p.value",
            numbers_or_na(rows.iter().map(|(_, p)| **p)).into(),
        ),
    ];
    Ok(Frame::new(columns)?.into())
}

impl Pairwise {
    fn triangle(&self) -> Vector {
        let side = self.labels.len() - 1;
        let mut values = vec![f64::NAN; side * side];
        for (pair, &p) in self.pairs.iter().zip(&self.adjusted) {
            values[pair.first * side + pair.second - 1] = p;
        }
        Vector::matrix(numbers_or_na(values), side, side)
            .with_labels(0, names(self.short_labels[1..].iter().cloned()))
            .with_labels(1, names(self.short_labels[..side].iter().cloned()))
    }
}

impl Object for Pairwise {
    fn classes(&self) -> &'static [&'static str] {
        &["pairwise.htest"]
    }

    fn describe(&self) -> String {
        "pairwise log-rank tests".to_owned()
    }

    fn field_names(&self) -> Vec<&'static str> {
        vec!["method", "p.value", "p.adjust.method"]
    }

    fn field(&self, name: &str) -> Result<Value> {
        Ok(match name {
            "method" => test_name(self.weighting).into(),
            "p.value" => self.triangle().into(),
            _ => self.method.into(),
        })
    }

    fn document(&self) -> Result<Document> {
        let caption = format!("{}, for each pair of groups", test_name(self.weighting));
        let mut table = Table::new(
            caption,
            ["Group", "Against", "Chi-squared", "p", "Adjusted p"],
        );
        let hidden = table.push_head_and_tail(self.pairs.len(), PAIRS_SHOWN, |index| {
            let pair = &self.pairs[index];
            let mut cells = vec![
                Cell::text(&self.labels[pair.first]),
                Cell::text(&self.labels[pair.second]),
            ];
            match pair.chi_square {
                Some(test) => cells.extend([
                    Cell::decimals(test.statistic, 2),
                    Cell::PValue(test.p_value),
                    Cell::PValue(self.adjusted[index]),
                ]),
                None => cells.push(Cell::missing("not compared")),
            }
            Row::new(cells)
        });
        table
            .footnotes
            .extend(self.footnotes.iter().map(Text::from));
        table.footnotes.extend((hidden > 0).then(|| {
            Text::with_code_spans("Some pairs are not shown; `$p.value` holds them all.")
        }));
        Ok(table.into())
    }

    fn notices(&self) -> &[Notice] {
        &self.notices
    }
}
