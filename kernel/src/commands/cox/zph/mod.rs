//! `cox.zph`: the test of proportional hazards.

mod chart;

use std::rc::Rc;

use atrisk_core::cox::{CoxError, Proportionality, TimeTransform};

use super::display::df_cell;
use super::fit::explain;
use super::model::Cox;
use super::summary::chi_squared_p;
use crate::commands::charts;
use crate::commands::curves::numbers_or_na;
use crate::diag::{Result, quoted_listing};
use crate::doc::format::exact;
use crate::doc::{Cell, Chart, Document, Row, Table};
use crate::eval::subscript::select;
use crate::eval::{Call, Command, Param};
use crate::model::fit::{Fit, labelled_matrix};
use crate::value::{Argument, NA, Names, Numbers, Object, Value, Vector, ensure_room, names};

const TRANSFORMS: &[&str] = &["km", "rank", "identity", "log"];
const EXAMPLE: &str =
    "test <- cox.zph(coxph(Surv(time, status) ~ trt + karno, veteran))\nplot(test[2])";

pub const COMMANDS: &[Command] = &[
    Command::new("cox.zph", cox_zph)
        .params(&[
            Param::required("fit", "A model from `coxph`."),
            Param::default("transform", "\"km\"", "The scale of time: \"km\", \"rank\", \"identity\", \"log\" or a function."),
            Param::default("terms", "TRUE", "Whether to test whole terms, or each coefficient."),
            Param::refused("singledf", "fit the term's linear predictor as one covariate, and test that"),
            Param::default("global", "TRUE", "Whether to test all the terms together too."),
        ])
        .summary("Tests whether each effect in a Cox model stays the same over time.")
        .details(
            "Each line is a score test for adding the term times a function of time. A small p says that the hazard \
             ratio changes, and the chart shows how: its smooth line estimates the coefficient at each time, and is \
             level if hazards are proportional.\n\n\
             The usual remedies are `strata()` for a factor, and `survSplit` or `tt()` for an effect that you want to estimate.",
        )
        .formula(r"\beta(t) = \beta + \theta\, g(t), \quad H_0: \theta = 0", "β(t) = β + θ g(t),  H₀: θ = 0")
        .example("cox.zph(coxph(Surv(time, status) ~ trt + karno, veteran))"),
    Command::new("[", choose)
        .on(&["cox.zph"])
        .params(&[Param::required("x", "A result of `cox.zph`."), Param::required("i", "The terms to keep, by position or by name.")])
        .summary("Picks some terms of a test of proportional hazards.")
        .example(EXAMPLE),
    Command::new("plot", |call| {
        let chart = chart::from_call(call, "x")?;
        charts::plot(call, chart)
    })
    .on(&["cox.zph"])
    .params(&[Param::required("x", "A result of `cox.zph`.")])
    .params(chart::PARAMS)
    .params(charts::PLOT_PARAMS)
    .summary("Draws each term's scaled Schoenfeld residuals, with a smooth estimate of its coefficient over time.")
    .example(EXAMPLE),
    Command::new("ggcoxzph", |call| {
        let chart = chart::from_call(call, "fit")?;
        Ok(charts::styled(call, chart)?.into())
    })
    .params(&[Param::required("fit", "A result of `cox.zph`.")])
    .params(chart::PARAMS)
    .params(&[Param::dots("Colours, sizes and themes, which are skipped with a note.")])
    .summary("Another spelling of `plot` for a result of `cox.zph`.")
    .example("ggcoxzph(cox.zph(coxph(Surv(time, status) ~ trt + karno, veteran)))"),
];

#[derive(Clone, Debug)]
struct Zph {
    /// The events' times, their transforms, and the residuals of every term that was tested.
    found: Rc<Proportionality>,
    terms: Vec<Line>,
    global: Option<Line>,
    transform: String,
    time_label: String,
}

#[derive(Clone, Debug)]
struct Line {
    label: String,
    statistic: f64,
    df: f64,
    /// Its place in [`Proportionality::residuals`].
    position: usize,
    /// What the smooth line stays at under proportional hazards; `None` for several columns, where it is 1.
    coefficient: Option<f64>,
}

fn cox_zph(call: &mut Call) -> Result<Value> {
    let fit = call.object::<Fit>("fit", "a model from coxph()")?;
    let model = fit.require::<Cox>(call)?;
    model.require_fixed_covariates("test of proportional hazards")?;
    let (labels, columns): (Vec<String>, Vec<Vec<usize>>) =
        tested_columns(&fit, call.get("terms")?).into_iter().unzip();
    if columns.is_empty() {
        return Err(call.error("fit", "the model has no coefficients to test"));
    }
    let surv = &model.response.surv;
    let mut event_times = surv
        .time
        .iter()
        .zip(surv.status.iter())
        .filter(|(_, status)| **status != 0.0)
        .map(|(time, _)| time);
    let first = event_times.next();
    if event_times.all(|time| Some(time) == first) {
        return Err(call.error(
            "fit",
            "all the events are at one time, so no change over time can be seen",
        ));
    }
    let (rows, width) = (fit.frame.rows() as f64, fit.estimates.width() as f64);
    ensure_room(rows * (4.0 * width + 12.0) + 12.0 * width * width, 8)?;
    let (transform, transformed) = transformed_times(call, model)?;
    let found = model.core.proportionality(
        &columns,
        &transformed,
        &call.watch("Testing proportional hazards"),
    );
    let found = found.map_err(|error| match error {
        CoxError::NonFiniteTransform(time) => call
            .error(
                "transform",
                format!(
                    "the transformed time is not finite for the event at time {}",
                    exact(time)
                ),
            )
            .hint("use transform = \"km\" or \"rank\""),
        other => explain(other, &model.response),
    })?;
    if fit
        .estimates
        .parameters
        .iter()
        .any(|parameter| parameter.is_infinite())
    {
        call.warn("a coefficient is infinite, so its test and the global one mean nothing");
    }

    let df = |columns: &[usize], rank: usize| match &model.core.penalised {
        Some(penalised) => penalised.degrees_of_freedom(columns),
        None => rank as f64,
    };
    let line = |(position, label): (usize, String)| Line {
        label,
        statistic: found.tests[position].statistic,
        df: df(&columns[position], found.tests[position].rank),
        position,
        coefficient: if let [only] = columns[position][..] {
            Some(model.core.coefficients[only])
        } else {
            None
        },
    };
    let terms: Vec<Line> = labels.into_iter().enumerate().map(line).collect();
    let global = call.get::<bool>("global")?.then(|| Line {
        label: "GLOBAL".to_owned(),
        statistic: found.global.statistic,
        df: if model.penalties.is_empty() {
            found.global.rank as f64
        } else {
            terms.iter().map(|line| line.df).sum()
        },
        position: 0,
        coefficient: None,
    });
    Ok(Value::object(Zph {
        found: found.into(),
        terms,
        global,
        transform,
        time_label: model.response.time_label(),
    }))
}

/// Each term, or each coefficient, with its columns that are not aliased.
fn tested_columns(fit: &Fit, by_term: bool) -> Vec<(String, Vec<usize>)> {
    let parameters = &fit.estimates.parameters;
    let mut tested: Vec<(String, Vec<usize>)> = match by_term {
        true => (fit.frame.terms.terms.iter().enumerate())
            .map(|(position, term)| (term.label.clone(), fit.coefficients_of(position)))
            .collect(),
        false => (parameters.iter().enumerate())
            .map(|(column, parameter)| (parameter.name.clone(), vec![column]))
            .collect(),
    };
    tested.retain_mut(|(_, columns)| {
        columns.retain(|&column| !parameters[column].is_aliased());
        !columns.is_empty()
    });
    tested
}

/// The transform's name, and its value at each row's exit.
fn transformed_times(call: &mut Call, model: &Cox) -> Result<(String, Vec<f64>)> {
    let given = call.value("transform")?;
    let exit = &model.response.surv.time;
    if given.is_function() {
        let value = call.apply(&given, vec![Argument::positional(exit.clone())])?;
        return match call.convert::<Numbers>("transform", &value) {
            Ok(times) if times.len() == exit.len() => Ok((call.label("transform"), times.to_vec())),
            _ => Err(call.error(
                "transform",
                "the `transform` function must give a number for each time",
            )),
        };
    }
    let name = call.choose("transform", TRANSFORMS)?.unwrap_or("km");
    let transform = match name {
        "rank" => TimeTransform::Rank,
        "identity" => TimeTransform::Identity,
        "log" => TimeTransform::Log,
        _ => TimeTransform::KaplanMeier,
    };
    let times = transform
        .apply(
            &model.response.follow_up()?,
            &call.watch("Testing proportional hazards"),
        )
        .map_err(|error| explain(error, &model.response))?;
    Ok((name.to_owned(), times))
}

fn choose(call: &mut Call) -> Result<Value> {
    let test = call.object::<Zph>("x", "a result of cox.zph()")?;
    Ok(Value::object(Zph {
        terms: test.chosen(call, "i")?,
        global: None,
        ..Zph::clone(&test)
    }))
}

impl Zph {
    /// The terms that the argument `name` picks; all of them if it is left out.
    fn chosen(&self, call: &mut Call, name: &str) -> Result<Vec<Line>> {
        let index = call.optional::<Value>(name)?;
        let positions = select(index.as_ref(), self.terms.len(), || Some(self.labels()))?.positions;
        let lines: Option<Vec<Line>> = positions
            .iter()
            .map(|&position| self.terms.get(position).cloned())
            .collect();
        lines.filter(|lines| !lines.is_empty()).ok_or_else(|| {
            call.error(name, "the test has no such term").hint(format!(
                "its terms are {}",
                quoted_listing(self.labels().iter())
            ))
        })
    }

    fn labels(&self) -> Names {
        names(self.terms.iter().map(|line| &*line.label))
    }

    fn table(&self) -> Vector {
        let lines = || self.terms.iter().chain(&self.global);
        let parts: [fn(&Line) -> f64; 3] = [|line| line.statistic, |line| line.df, Line::p_value];
        Vector::from_columns(&parts.map(|part| lines().map(part).collect::<Vec<f64>>()))
            .with_labels(0, names(lines().map(|line| &*line.label)))
            .with_labels(1, names(["chisq", "df", "p"]))
    }
}

impl Line {
    fn p_value(&self) -> f64 {
        if self.df > 0.0 {
            chi_squared_p(self.statistic, self.df)
        } else {
            NA
        }
    }

    fn row(&self, label: &str) -> Row {
        Row::new([
            Cell::text(label),
            Cell::decimals(self.statistic, 2),
            df_cell(self.df),
            Cell::PValue(self.p_value()),
        ])
    }
}

impl Object for Zph {
    fn classes(&self) -> &'static [&'static str] {
        &["cox.zph"]
    }

    fn describe(&self) -> String {
        "a test of proportional hazards".to_owned()
    }

    fn field_names(&self) -> Vec<&'static str> {
        vec!["table", "x", "time", "y", "var", "transform"]
    }

    fn field(&self, name: &str) -> Result<Value> {
        let positions: Vec<usize> = self.terms.iter().map(|line| line.position).collect();
        Ok(match name {
            "table" => self.table().into(),
            "x" => self.found.transformed.clone().into(),
            "time" => self.found.times.clone().into(),
            "y" => {
                let values = numbers_or_na(
                    positions
                        .iter()
                        .flat_map(|&position| self.found.residuals[position].iter().copied()),
                );
                Vector::matrix(values, self.found.times.len(), positions.len())
                    .with_labels(0, names(Vector::from(self.found.times.clone()).words()))
                    .with_labels(1, self.labels())
                    .into()
            }
            "var" => labelled_matrix(&self.found.variance.select(&positions), None).into(),
            _ => self.transform.as_str().into(),
        })
    }

    fn document(&self) -> Result<Document> {
        let scale = match &*self.transform {
            "km" => "the Kaplan-Meier scale of time",
            "rank" => "the rank of time",
            "identity" => "time",
            "log" => "log time",
            _ => "the given function of time",
        };
        let mut table = Table::new("Test of proportional hazards", ["Term", "χ²", "df", "p"])
            .footnote(format!(
                "Score tests for a trend in each effect against {scale}."
            ))
            .footnote("A small p says that the hazard ratio changes over time.");
        self.terms
            .iter()
            .for_each(|line| table.push(line.row(&line.label)));
        self.global
            .iter()
            .for_each(|line| table.push(line.row("All together").total()));
        Ok(table.into())
    }

    fn chart(&self) -> Result<Option<Chart>> {
        chart::natural(self)
    }

    fn plain(&self) -> Option<Value> {
        Some(self.table().into())
    }
}
