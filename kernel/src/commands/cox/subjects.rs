//! Whom a Cox model's curves are predicted for.

use atrisk_core::cox::{Baseline, Exposure};

use super::model::Cox;
use super::predict::{covariates_of, needs_strata, strata_of};
use super::subject_labels::{describe_reference, describe_rows};
use crate::diag::{Notice, Result};
use crate::eval::Call;
use crate::model::fit::{Design, Fit};
use crate::value::{Groups, NOWHERE, Names, Text, Value, Vector, ensure_room, paced};

/// A curve's labels and bookkeeping, whatever its length.
const BYTES_PER_CURVE: usize = 1000;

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
    pub fn from_call(
        call: &mut Call,
        fit: &Fit,
        model: &Cox,
        baseline: &Baseline<'_>,
    ) -> Result<Self> {
        if call.value("newdata")?.is_null() {
            return Self::typical(call, fit, model);
        }
        let mut design = fit.design(call)?;
        if design.frame.rows() == 0 {
            return Err(call.error("newdata", "`newdata` has no rows"));
        }
        let ids = path_ids(call, &design)?;
        leave_out_incomplete(call, model, &mut design, ids.is_some())?;
        let strata = strata_of(model, &design, true)?;
        if let Some(ids) = ids {
            let strata = strata.ok_or_else(needs_strata)?;
            return Self::on_paths(call, &design, stretches(&design)?, &strata, &ids);
        }
        ensure_room_for_curves(model, baseline, &design, strata.as_deref())?;
        let stretches = stretches(&design)?;
        let (labels, footnote) = describe_rows(fit, model, &design);
        let rows = design.frame.row_labels();
        let Some(strata) = strata.filter(|_| model.strata.is_some()) else {
            let each = paced(stretches)
                .zip(labels)
                .map(|(stretch, label)| in_every_stratum(model, &stretch, label.as_deref()));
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
            each: paced(stretches)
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
        if call.name() == "survfit" && fit.frame.terms.first_interaction().is_some() {
            call.notify(
                Notice::warning("the model has interactions, so the curve at the means of its columns describes nobody")
                    .hint("say whom the curves are for, with newdata = data.frame(...)"),
            );
        }
        let reference = &model.core.reference;
        Ok(Self {
            each: in_every_stratum(model, &Stretch::for_ever(reference.clone(), offset), None),
            columns: None,
            footnote: describe_reference(fit, reference),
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
            each: paced(groups.rows()).zip(&names).map(subject).collect(),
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
    paced(0..model.strata.as_ref().map_or(1, |strata| strata.0.count()))
        .map(subject)
        .collect()
}

/// Refuses too many curves before any time goes on labelling them.
fn ensure_room_for_curves(
    model: &Cox,
    baseline: &Baseline<'_>,
    design: &Design,
    strata: Option<&[usize]>,
) -> Result<()> {
    let bytes = |stratum: usize| {
        let mut exposure = Exposure::new(&[]);
        exposure.stratum = stratum;
        (baseline.curve_bytes(&exposure) + BYTES_PER_CURVE + 16 * design.columns.len()) as f64
    };
    let count = model.strata.as_ref().map_or(1, |strata| strata.0.count());
    let by_stratum: Vec<f64> = (0..count).map(bytes).collect();
    let total = match strata {
        Some(strata) => strata.iter().map(|&stratum| by_stratum[stratum]).sum(),
        None => design.frame.rows() as f64 * by_stratum.iter().sum::<f64>(),
    };
    ensure_room(total, 1).map_err(|error| {
        error.hint("each row of `newdata` gets a whole curve; predict(fit, newdata, type = \"survival\") gives one time for each")
    })
}

/// A row with a missing value gets no curve. A path cannot do without one of its rows.
fn leave_out_incomplete(
    call: &mut Call,
    model: &Cox,
    design: &mut Design,
    on_paths: bool,
) -> Result<()> {
    let (strata, offset) = (strata_of(model, design, true)?, design.frame.offset()?);
    let complete = |&row: &usize| {
        let mut columns = design.columns.iter().chain(&offset);
        columns.all(|column| !column[row].is_nan())
            && strata.as_ref().is_none_or(|strata| strata[row] != NOWHERE)
    };
    let (kept, missing): (Vec<usize>, Vec<usize>) =
        paced(0..design.frame.rows()).partition(complete);
    if missing.is_empty() {
        return Ok(());
    }
    let message = format!(
        "a variable of the model is missing in {} of `newdata`",
        design.frame.rows_phrase(missing)
    );
    if on_paths || kept.is_empty() {
        return Err(call
            .error("newdata", message)
            .hint("a curve needs a value for each"));
    }
    call.warn(format!("{message}, for which there is no curve"));
    design.frame = design.frame.take_rows(&kept);
    design
        .columns
        .iter_mut()
        .for_each(|column| *column = column.take(&kept));
    Ok(())
}

fn stretches(design: &Design) -> Result<Vec<Stretch>> {
    ensure_room(design.frame.rows() as f64, 200 + 16 * design.columns.len())?;
    let offset = design.frame.offset()?;
    let stretch = |row: usize| {
        Stretch::for_ever(
            covariates_of(&design.columns, row),
            offset.as_ref().map_or(0.0, |offset| offset[row]),
        )
    };
    Ok(paced(0..design.frame.rows()).map(stretch).collect())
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
