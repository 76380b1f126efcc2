//! The working of a likelihood-ratio test.

use std::rc::Rc;

use atrisk_core::distribution::Distribution;

use super::nested::Comparison;
use super::test_table::TestTable;
use crate::commands::teaching::notation::{datum, figure, prose};
use crate::commands::teaching::working::{ROWS, Rows, Working};
use crate::diag::Result;
use crate::doc::format::{decimals, number, p_phrase};
use crate::doc::{Axis, Cell, Chart, Colour, Direction, Layer, Panel, Table, Text};
use crate::eval::{Call, Command, Param};
use crate::value::Value;

const LEVEL: f64 = 0.05;

pub const COMMANDS: &[Command] = &[Command::new("steps", steps)
    .on(&["anova"])
    .params(&[
        Param::required("x", "The result of `anova` or `drop1`."),
        ROWS,
    ])
    .summary("Works a likelihood-ratio test: hypotheses, statistic, decision rule and conclusion.")
    .details("`rows` chooses among the tests, if the table has several.")
    .example(
        "small <- glm(case ~ spontaneous, binomial, infert)\n\
         steps(anova(small, update(small, . ~ . + induced)))",
    )];

fn steps(call: &mut Call) -> Result<Value> {
    let table: Rc<TestTable> = call.object("x", "the result of anova() or drop1()")?;
    let testable = table.comparisons.iter().filter(|c| c.objection().is_none());
    let tests: Vec<Comparison> = testable.map(Comparison::ascending).collect();
    let Some(first) = tests.first() else {
        return Err(call
            .error("x", "this table has no test to work")
            .hint("compare a model with a larger one, as in anova(smaller, larger)"));
    };
    if first.first.likelihood.dispersion().is_some() {
        return Err(call
            .error(
                "x",
                "`steps` works likelihood-ratio tests, and normal models are compared by F",
            )
            .hint("it works for coxph, survreg, piecewise, and Poisson or binomial glm"));
    }
    let rows = Rows::from_call(call, tests.len())?;
    let mut working = Working::new();
    working.heading("The likelihood-ratio test");
    working.say(prose(
        r"Adding parameters can only raise the maximised log-likelihood $\ell$. If the added ones are all truly zero, twice the rise is about chi-squared, with one degree of freedom for each.",
    ));
    working.formula(r"G = 2(\ell_1 - \ell_0), \qquad \text{df} = p_1 - p_0");
    for &row in rows.worked() {
        if tests.len() > 1 {
            working.heading(format!("Test {} of {}", row + 1, tests.len()));
        }
        work(&mut working, &tests[row]);
    }
    match &tests[..] {
        [only] => working.add(reference_chart(only)),
        _ => working.add(overview(&tests, &rows)),
    }
    Ok(working.into())
}

fn reference(test: &Comparison) -> Distribution {
    Distribution::ChiSquared { df: test.df() }
}

fn work(working: &mut Working, test: &Comparison) {
    let (small, large) = (&test.first, &test.second);
    working.say(
        Text::new()
            .strong("Hypotheses. ")
            .plain("The null hypothesis is that ")
            .code(&*small.terms)
            .plain(" is enough; the alternative is ")
            .code(&*large.terms)
            .plain("."),
    );
    let critical = reference(test).upper_quantile(LEVEL);
    let (df, limit) = (number(test.df()), decimals(critical, 2));
    working.say(Text::new().strong("Decision rule. ").then(prose(format!(
        "Reject it at the 5% level if $G$ exceeds {limit}, the upper 5% point of chi-squared on {df} df."
    ))));
    let rounded = |value: f64| datum((value * 1000.0).round() / 1000.0);
    let statistic = test.likelihood_ratio();
    // Counts that are not whole have a deviance but no likelihood.
    let difference = match large.likelihood.value.is_finite() {
        true => format!(
            "2({} - ({}))",
            rounded(large.likelihood.value),
            rounded(small.likelihood.value)
        ),
        false => format!("{} - {}", rounded(small.misfit()), rounded(large.misfit())),
    };
    working.formula(format!(
        r"G = {difference} = {}, \qquad \text{{df}} = {} - {} = {}",
        figure(statistic),
        figure(large.likelihood.df),
        figure(small.likelihood.df),
        figure(test.df())
    ));
    let (relation, verdict) = match statistic > critical {
        true => ("exceeds", "the larger model fits significantly better"),
        false => (
            "does not exceed",
            "the data give no clear reason to prefer the larger model",
        ),
    };
    working.say(Text::new().strong("Conclusion. ").plain(format!(
        "{} {relation} {limit} ({}), so {verdict}.",
        decimals(statistic, 2),
        p_phrase(test.chi_squared_p(statistic))
    )));
}

fn overview(tests: &[Comparison], rows: &Rows) -> Table {
    let headings = [
        "Test",
        "Smaller model",
        "Larger model",
        "G",
        "df",
        "5% point",
        "p",
    ];
    let mut table = Table::new("All the tests", headings);
    rows.fill(&mut table, |row| {
        let test = &tests[row];
        [
            Cell::count(row + 1),
            Cell::text(&*test.first.terms),
            Cell::text(&*test.second.terms),
            Cell::decimals(test.likelihood_ratio(), 2),
            Cell::number(test.df()),
            Cell::decimals(reference(test).upper_quantile(LEVEL), 2),
            Cell::PValue(test.chi_squared_p(test.likelihood_ratio())),
        ]
    });
    table
}

/// The density under the null hypothesis, with the region of rejection and the statistic.
fn reference_chart(test: &Comparison) -> Chart {
    let (law, statistic) = (reference(test), test.likelihood_ratio());
    let critical = law.upper_quantile(LEVEL);
    let end = law.upper_quantile(0.001).max(1.1 * statistic);
    let along = |from: f64| -> (Vec<f64>, Vec<f64>) {
        let points = (0..=300).map(|i| from + (end - from) * (f64::from(i) / 300.0).powi(2));
        points.map(|x| (x, law.density(x))).unzip()
    };
    // On one degree of freedom the density is infinite at 0.
    let (x, density) = along(law.quantile(0.001).max(0.25 / test.df().max(1.0).powi(2)));
    let (tail, height) = along(critical);
    let floor = vec![0.0; tail.len()];
    let axis = Axis::linear(format!("Chi-squared on {} df", number(test.df())));
    let panel = Panel::new(
        axis.starting_at(0.0),
        Axis::linear("Density").starting_at(0.0),
    )
    .layer(Layer::area(tail, floor, height).group("Upper 5%"))
    .layer(Layer::line(x, density).colour(Colour::Ink))
    .layer(
        Layer::reference(Direction::Vertical, statistic)
            .colour(Colour::Series(1))
            .group(format!("G = {}", decimals(statistic, 2))),
    );
    Chart::new(panel).describe(format!(
        "The chi-squared density with its upper 5% shaded from {}, and the statistic at {}.",
        decimals(critical, 2),
        decimals(statistic, 2)
    ))
}
