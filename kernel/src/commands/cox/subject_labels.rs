//! Words for whom a Cox model's curves are predicted for.

use rustc_hash::FxHashSet;

use super::model::Cox;
use crate::diag::listing;
use crate::doc::format::brief;
use crate::model::Role;
use crate::model::fit::{Design, Fit, Parameter};
use crate::value::{Class, Frame, Kind, Text, paced};

/// A sentence that gives the covariates of the default curve.
pub(super) fn describe_reference(fit: &Fit, reference: &[f64]) -> Option<String> {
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
    (!values.is_empty()).then(|| format!("For a subject with {}.", listing(values)))
}

/// Labels each row by the columns that differ between rows, and names the others in a sentence.
pub(super) fn describe_rows(
    fit: &Fit,
    model: &Cox,
    design: &Design,
) -> (Vec<Option<String>>, Option<String>) {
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
    let sources: Vec<usize> = (0..rows).map(|row| design.frame.source_row(row)).collect();
    let (mut parts, mut shared) = (vec![Vec::new(); rows], Vec::new());
    for (name, column) in design
        .frame
        .data
        .iter()
        .flat_map(Frame::entries)
        .filter(|(name, _)| used.contains(name))
    {
        let Some(column) = column
            .as_vector()
            .filter(|column| column.len() == column.rows())
        else {
            continue;
        };
        let column = column.take(&sources);
        let words: Vec<String> = match (column.kind(), column.class()) {
            (Kind::Double, Class::Plain) => paced(column.numbers().iter())
                .map(|&value| brief(value))
                .collect(),
            _ => paced(&column.words()).map(Text::to_string).collect(),
        };
        if words.iter().all(|word| *word == words[0]) {
            shared.push(format!("{name} = {}", words[0]));
        } else {
            paced(&mut parts)
                .zip(words)
                .for_each(|(parts, word)| parts.push(format!("{name}={word}")));
        }
    }
    let mut labels: Vec<String> = paced(&parts).map(|parts| parts.join(", ")).collect();
    // Charts tell curves apart by their labels, so equal ones get their row's name.
    if paced(&labels).collect::<FxHashSet<_>>().len() < rows {
        for (label, row) in paced(&mut labels).zip(design.frame.row_labels().iter()) {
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
