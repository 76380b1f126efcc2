//! Warnings about a fit, each with the term, the cause and the remedy.

use super::{Fit, Kind, Parameter};
use crate::diag::{Notice, count_of, listing, quoted_listing};
use crate::model::Role;
use crate::value::{Groups, Text};

/// Terms that are warned of one by one.
const MOST_TERMS: usize = 5;

pub(super) fn notices(fit: &Fit) -> Vec<Notice> {
    let parameters = &fit.estimates.parameters;
    let infinite: Vec<_> = parameters.iter().filter(|p| p.is_infinite()).collect();
    let mut notices: Vec<_> = identifiers(fit).collect();
    let of_terms: Vec<_> = infinite.iter().filter(|p| p.term.is_some()).collect();
    for own in of_terms.chunk_by(|a, b| a.term == b.term).take(MOST_TERMS) {
        notices.push(runaway(fit, own.iter().map(|p| **p).collect()));
    }
    if of_terms.is_empty() && !infinite.is_empty() {
        notices.push(runaway(fit, infinite.clone()));
    }
    notices.extend(aliased(fit));
    if let Some(iterations) = fit.estimates.unconverged_after
        && infinite.is_empty()
    {
        let after = count_of(iterations, "iteration");
        notices.push(
            Notice::warning(format!("the fit did not converge in {after}")).hint(
                "the estimates are the last iterate; allow more iterations, or fit fewer terms",
            ),
        );
    }
    notices
}

/// Factors with nearly a level for each row.
fn identifiers(fit: &Fit) -> impl Iterator<Item = Notice> {
    let variables = fit.frame.terms.variables.iter().enumerate();
    variables.filter_map(|(position, variable)| {
        let levels = fit.coding.levels(position)?.len();
        let rows = fit.frame.rows();
        // A table of counts may rightly have a row or two for each level.
        let of_subjects = !matches!(fit.likelihood.kind, Kind::Generalised(_));
        let suspect = variable.role == Role::Covariate && levels > 10 && 2 * levels > rows;
        (of_subjects && suspect).then(|| {
            Notice::warning(format!(
                "`{}` has {levels} levels in {rows} rows, and each gets a coefficient",
                variable.label
            ))
            .hint("if it identifies subjects, take it out or write cluster() round it")
            .hint("if it is a measurement, make it a number")
        })
    })
}

fn runaway(fit: &Fit, own: Vec<&Parameter>) -> Notice {
    let names = quoted_listing(own.iter().map(|parameter| &parameter.name));
    let subject = match own.len() {
        1 => format!("the coefficient of {names} is infinite"),
        _ => format!("the coefficients of {names} are infinite"),
    };
    let term = own.first().and_then(|parameter| parameter.term);
    let (cause, remedy) = match term.and_then(|term| barren_groups(fit, term)) {
        Some(cause) => (cause, "merge that group with another, or leave it out"),
        None => (
            general_cause(fit, term.is_some()).to_owned(),
            "fit fewer terms, or use more data",
        ),
    };
    let notice = Notice::warning(format!("{subject}: {cause}")).hint(remedy);
    match term {
        Some(_) => notice.hint(
            "its Wald test and interval mean nothing, but a likelihood-ratio test still holds",
        ),
        None => notice,
    }
}

fn general_cause(fit: &Fit, of_term: bool) -> &'static str {
    let events = fit.model().events(fit);
    match fit.likelihood.kind {
        _ if events.is_some_and(|events| events.iter().all(|count| *count == 0.0)) => {
            "there are no events"
        }
        _ if !of_term => "the data put no bound on it",
        _ if fit.model().is_binomial() => {
            "the covariates separate the rows with the event from those without (separation)"
        }
        Kind::Cox | Kind::Pseudo => {
            "each event has the most extreme value in its risk set (monotone likelihood)"
        }
        _ => "some combination of the covariates picks out only rows without events",
    }
}

/// Says which groups of a main effect have no events, or nothing else.
fn barren_groups(fit: &Fit, term: usize) -> Option<String> {
    let [variable] = fit.frame.terms.terms.get(term)?.variables[..] else {
        return None;
    };
    let column = &fit.frame.columns[variable];
    let events = fit.model().events(fit)?;
    if column.shape().is_some() || column.len() != events.len() {
        return None;
    }
    if fit.coding.levels(variable).is_none() && Groups::in_order_seen(&[column]).count() != 2 {
        return None;
    }
    let groups = column.refactored();
    let levels = groups.levels()?;
    let mut has_event = vec![false; levels.len()];
    let mut has_other = vec![!fit.model().is_binomial(); levels.len()];
    for (code, events) in groups.codes().into_iter().zip(events.iter()) {
        *has_event.get_mut(code)? |= *events > 0.0;
        has_other[code] |= *events < 1.0;
    }
    let label = &fit.frame.terms.variables[variable].label;
    let clause = |present: &[bool], finding: &str| {
        let lacking = levels.iter().zip(present).filter(|(_, present)| !**present);
        let lacking = listing(lacking.map(|(level, _)| level));
        (present.contains(&false)).then(|| format!("{finding} where `{label}` is {lacking}"))
    };
    let clauses = [
        clause(&has_event, "there are no events"),
        clause(&has_other, "every row has the event"),
    ];
    let clauses: Vec<String> = clauses.into_iter().flatten().collect();
    let name = match fit.model().is_binomial() {
        true => " (separation)",
        false => "",
    };
    (!clauses.is_empty()).then(|| clauses.join(", and ") + name)
}

fn aliased(fit: &Fit) -> Option<Notice> {
    let parameters = &fit.estimates.parameters[..fit.estimates.width()];
    let lost: Vec<usize> = (0..parameters.len())
        .filter(|index| parameters[*index].is_aliased())
        .collect();
    let first = *lost.first()?;
    let names = quoted_listing(lost.iter().map(|index| &parameters[*index].name));
    let columns = fit.fitted_design().map(|design| design.columns);
    let constant = |index: &usize| {
        let column = columns.as_ref().ok().and_then(|all| all.get(*index));
        column.is_some_and(|column| column.windows(2).all(|pair| pair[0] == pair[1]))
    };
    let stratified = !fit.frame.terms.with_role(Role::Strata).is_empty();
    let cause = match (lost.iter().all(constant), stratified) {
        (true, _) => "has the same value in every row",
        (false, true) => "is constant within strata, or a combination of earlier columns",
        (false, false) => "is a combination of earlier columns (collinear)",
    };
    let message = match lost.len() {
        1 => format!("{names} {cause}, so its coefficient is NA"),
        _ => format!("each of {names} {cause}, so their coefficients are NA"),
    };
    let parts = parameters[first]
        .column
        .map(|j| &fit.coding.columns[j].parts);
    let level = parts
        .into_iter()
        .flatten()
        .find(|part| part.level().is_some());
    let hint = match (
        level,
        level.and_then(|part| empty_reference(fit, part.variable)),
    ) {
        (Some(_), _) if constant(&first) => {
            "no row has that level; droplevels() removes unused levels".to_owned()
        }
        (_, Some(reference)) => format!(
            "no row has the reference level `{reference}`, so the comparisons are with the level marked NA; droplevels() removes unused levels"
        ),
        _ => "the other estimates are those of the model without it".to_owned(),
    };
    Some(Notice::warning(message).hint(hint))
}

/// The first level of a factor, if no row has it.
fn empty_reference(fit: &Fit, variable: usize) -> Option<&Text> {
    let (column, levels) = (&fit.frame.columns[variable], fit.coding.levels(variable)?);
    let is_empty = column.levels() == Some(levels) && !column.codes().contains(&0);
    levels.first().filter(|_| is_empty)
}
