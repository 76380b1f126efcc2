//! Whom a Cox model's curves are predicted for.

use atrisk_core::cox::Exposure;
use rustc_hash::FxHashSet;

use super::model::Cox;
use super::predict::{covariates_of, needs_strata, strata_of};
use crate::diag::{Notice, Result, listing};
use crate::doc::format::brief;
use crate::eval::Call;
use crate::model::Role;
use crate::model::fit::{Design, Fit, Parameter};
use crate::value::{Class, Frame, Groups, Kind, NOWHERE, Names, Text, Value, Vector, ensure_room};

/// Covariates that hold over (from, to] in one stratum.
#[derive(Clone)]
pub(super) struct Stretch {
    pub covariates: Vec<f64>,
    pub stratum: usize,
    offset: f64,
    from: f64,
    to: f64,
}

pub(super) struct Subject {
    pub path: Vec<Stretch>,
    /// Its name in `fit$strata`.
    pub stratum_name: Option<String>,
    pub label: Option<String>,
}

pub(super) struct Subjects {
    /// Never empty.
    pub each: Vec<Subject>,
    /// The rows of `newdata`, if there are several and each has a curve in every stratum.
    pub columns: Option<Names>,
    pub footnote: Option<String>,
}

impl Stretch {
    fn for_ever(covariates: Vec<f64>, offset: f64) -> Self {
        Self {
            covariates,
            stratum: 0,
            offset,
            from: f64::NEG_INFINITY,
            to: f64::INFINITY,
        }
    }

    pub fn exposure(&self) -> Exposure<'_> {
        let mut exposure = Exposure::new(&self.covariates);
        (exposure.stratum, exposure.offset) = (self.stratum, self.offset);
        (exposure.from, exposure.to) = (self.from, self.to);
        exposure
    }
}

impl Subjects {
    pub fn from_call(call: &mut Call, fit: &Fit, model: &Cox) -> Result<Self> {
        model.require_fixed_covariates("survival curves")?;
        if call.value("newdata")?.is_null() {
            return Self::typical(call, fit, model);
        }
        let design = fit.design(call)?;
        let strata = strata_of(model, &design, true)?;
        let stretches = stretches(call, &design, strata.as_deref().unwrap_or_default())?;
        let (labels, footnote) = describe(fit, model, &design);
        if let Some(ids) = path_ids(call, &design)? {
            return Self::on_paths(
                call,
                &design,
                stretches,
                &strata.ok_or_else(needs_strata)?,
                &ids,
            );
        }
        let rows = design.frame.row_labels();
        let Some(strata) = strata.filter(|_| model.strata.is_some()) else {
            let each = stretches
                .into_iter()
                .zip(labels)
                .map(|(stretch, label)| in_every_stratum(model, &stretch, label.as_deref()));
            let count = rows.len() * model.strata.as_ref().map_or(1, |strata| strata.0.count());
            ensure_room(count as f64, 1000 + 8 * design.columns.len())?;
            return Ok(Self {
                each: each.flatten().collect(),
                columns: (rows.len() > 1).then_some(rows),
                footnote,
            });
        };
        let subject = |(row, (stretch, label)): (usize, (Stretch, Option<String>))| Subject {
            path: vec![Stretch {
                stratum: strata[row],
                ..stretch
            }],
            stratum_name: Some(rows[row].to_string()),
            label,
        };
        Ok(Self {
            each: stretches
                .into_iter()
                .zip(labels)
                .enumerate()
                .map(subject)
                .collect(),
            columns: None,
            footnote,
        })
    }

    /// One subject with the reference covariates and the mean offset.
    fn typical(call: &mut Call, fit: &Fit, model: &Cox) -> Result<Self> {
        let weight = |row| model.response.weight(row);
        let offset = fit.frame.offset()?.map_or(0.0, |offset| {
            let total: f64 = (0..offset.len()).map(weight).sum();
            offset
                .iter()
                .enumerate()
                .map(|(row, offset)| offset * weight(row) / total)
                .sum()
        });
        if call.name() == "survfit"
            && fit
                .frame
                .terms
                .terms
                .iter()
                .any(|term| term.variables.len() > 1)
        {
            call.notify(
                Notice::warning("the model has interactions, so the curve at the means of its columns describes nobody")
                    .hint("say whom the curves are for, with newdata = data.frame(...)"),
            );
        }
        let reference = &model.core.reference;
        let setting = |(parameter, &value): (&Parameter, &f64)| match fit
            .coding
            .columns
            .get(parameter.column?)?
            .parts[..]
        {
            [ref part] if part.level().is_some() => {
                let (variable, levels) = (
                    &fit.frame.terms.variables[part.variable],
                    fit.coding.levels(part.variable)?,
                );
                Some(format!("{} = {}", variable.label, levels.first()?))
            }
            _ => Some(format!("{} = {}", parameter.name, brief(value))),
        };
        let mut values: Vec<String> = fit
            .estimates
            .parameters
            .iter()
            .zip(reference)
            .filter_map(setting)
            .collect();
        values.dedup();
        Ok(Self {
            each: in_every_stratum(model, &Stretch::for_ever(reference.clone(), offset), None),
            columns: None,
            footnote: (!reference.is_empty())
                .then(|| format!("For a subject with {}.", listing(values))),
        })
    }

    fn on_paths(
        call: &Call,
        design: &Design,
        stretches: Vec<Stretch>,
        strata: &[usize],
        ids: &Vector,
    ) -> Result<Self> {
        let (entry, exit) = match &design.frame.response {
            Some(Value::Surv(surv)) if let Some(entry) = &surv.entry => (entry, &surv.time),
            _ => {
                return Err(call.error("newdata", "a path through time needs a model of (start, stop] rows, and their columns in `newdata`")
                    .hint("the status is not used, so 0 will do"));
            }
        };
        if let Some(row) =
            (0..exit.len()).find(|&row| !(entry[row].is_finite() && exit[row].is_finite()))
        {
            return Err(call.error(
                "newdata",
                format!(
                    "{} of `newdata` does not end after it starts",
                    design.frame.rows_phrase([row])
                ),
            ));
        }
        let groups = Groups::in_order_seen(&[ids]);
        let names = ids.take(&groups.first_rows).words();
        let stretch = |&row: &usize| Stretch {
            stratum: strata[row],
            from: entry[row],
            to: exit[row],
            ..stretches[row].clone()
        };
        let subject = |(rows, name): (Vec<usize>, &Text)| Subject {
            path: rows.iter().map(stretch).collect(),
            stratum_name: (names.len() > 1).then(|| name.to_string()),
            label: (names.len() > 1).then(|| format!("{}={name}", call.label("id"))),
        };
        let footnote =
            "Each curve follows a subject's rows of newdata, one after another.".to_owned();
        Ok(Self {
            each: groups.rows().into_iter().zip(&names).map(subject).collect(),
            columns: None,
            footnote: Some(footnote),
        })
    }

    /// Leaves out all time up to `time`.
    pub fn start_after(&mut self, time: f64) {
        for subject in &mut self.each {
            subject.path.retain(|stretch| stretch.to > time);
            subject
                .path
                .iter_mut()
                .take(1)
                .for_each(|stretch| stretch.from = stretch.from.max(time));
        }
    }
}

fn in_every_stratum(model: &Cox, stretch: &Stretch, label: Option<&str>) -> Vec<Subject> {
    let subject = |stratum: usize| {
        let parts: Vec<String> = model
            .stratum_label(stratum)
            .into_iter()
            .chain(label.map(str::to_owned))
            .collect();
        Subject {
            path: vec![Stretch {
                stratum,
                ..stretch.clone()
            }],
            stratum_name: model
                .strata
                .as_ref()
                .map(|strata| strata.0.labels[stratum].clone()),
            label: (!parts.is_empty()).then(|| parts.join(", ")),
        }
    };
    (0..model.strata.as_ref().map_or(1, |strata| strata.0.count()))
        .map(subject)
        .collect()
}

fn stretches(call: &Call, design: &Design, strata: &[usize]) -> Result<Vec<Stretch>> {
    let offset = design.frame.offset()?;
    let stretch = |row: usize| {
        Stretch::for_ever(
            covariates_of(&design.columns, row),
            offset.as_ref().map_or(0.0, |offset| offset[row]),
        )
    };
    let stretches: Vec<Stretch> = (0..design.frame.rows()).map(stretch).collect();
    let incomplete = |&row: &usize| {
        stretches[row]
            .covariates
            .iter()
            .chain([&stretches[row].offset])
            .any(|value| value.is_nan())
    };
    let missing: Vec<usize> = (0..stretches.len())
        .filter(|row| incomplete(row) || strata.get(*row) == Some(&NOWHERE))
        .collect();
    if !missing.is_empty() {
        let message = format!(
            "a variable of the model is missing in {} of `newdata`",
            design.frame.rows_phrase(missing)
        );
        return Err(call
            .error("newdata", message)
            .hint("a curve needs a value for each; na.omit() removes such rows"));
    }
    if stretches.is_empty() {
        return Err(call.error("newdata", "`newdata` has no rows"));
    }
    Ok(stretches)
}

/// The subject of each row of `newdata`, if its rows are paths through time.
fn path_ids(call: &mut Call, design: &Design) -> Result<Option<Vector>> {
    let rows = design.frame.rows();
    let (Some(argument), Some(table)) = (call.argument("id"), &design.frame.data) else {
        return Ok((call.optional("individual")? == Some(true)).then(|| vec![1.0; rows].into()));
    };
    let ids = call.within(&argument, table, "newdata")?;
    match call.convert::<Vector>("id", &ids)? {
        ids if ids.len() == rows => Ok(Some(ids)),
        _ => Err(call.error("id", "`id` must have a value for each row of `newdata`")),
    }
}

/// Labels each row by the columns that differ between rows, and names the others in a sentence.
fn describe(fit: &Fit, model: &Cox, design: &Design) -> (Vec<Option<String>>, Option<String>) {
    let rows = design.frame.rows();
    let terms = &fit.frame.terms;
    let frailty = model
        .penalties
        .frailty
        .as_ref()
        .map(|frailty| terms.terms[frailty.term].variables[0]);
    let variables = terms
        .variables
        .iter()
        .enumerate()
        .filter(|&(position, variable)| {
            variable.role != Role::Cluster && Some(position) != frailty
        });
    let used: Vec<Text> = variables
        .flat_map(|(_, variable)| variable.expr.variables())
        .collect();
    let (mut parts, mut shared) = (vec![Vec::new(); rows], Vec::new());
    for (name, column) in design
        .frame
        .data
        .iter()
        .flat_map(Frame::entries)
        .filter(|(name, _)| used.contains(name))
    {
        let Some(column) = column.as_vector().filter(|column| column.len() == rows) else {
            continue;
        };
        let words: Vec<String> = match (column.kind(), column.class()) {
            (Kind::Double, Class::Plain) => {
                column.numbers().iter().map(|&value| brief(value)).collect()
            }
            _ => column.words().iter().map(Text::to_string).collect(),
        };
        if words.iter().all(|word| *word == words[0]) {
            shared.push(format!("{name} = {}", words[0]));
        } else {
            parts
                .iter_mut()
                .zip(words)
                .for_each(|(parts, word)| parts.push(format!("{name}={word}")));
        }
    }
    let mut labels: Vec<String> = parts.iter().map(|parts| parts.join(", ")).collect();
    // Charts tell curves apart by their labels, so equal ones get their row's name.
    if labels.iter().collect::<FxHashSet<_>>().len() < rows {
        for (label, row) in labels.iter_mut().zip(design.frame.row_labels().iter()) {
            *label = if label.is_empty() {
                format!("row {row}")
            } else {
                format!("row {row}: {label}")
            };
        }
    }
    let footnote = (!shared.is_empty()).then(|| format!("With {}.", listing(shared)));
    (
        labels
            .into_iter()
            .map(|label| (rows > 1).then_some(label))
            .collect(),
        footnote,
    )
}
