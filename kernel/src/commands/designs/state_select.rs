//! `fit[i, j]`: some of the groups and states of multi-state curves.

use super::state_curves::{EXPECTED, StateFit};
use crate::diag::{Error, Result, quoted_listing};
use crate::eval::subscript::select;
use crate::eval::{Call, Command, Param};
use crate::value::{Names, Value, Vector, names};

pub const COMMANDS: &[Command] = &[
    Command::new("dim", dim)
        .on(&["survfitms"])
        .params(&[Param::required(
            "x",
            "Curves from `survfit` with a factor event.",
        )])
        .summary("Counts the groups and the states.")
        .example("dim(survfit(Surv(time, factor(status)) ~ sex, data = pbc))"),
    Command::new("[", choose)
        .on(&["survfitms"])
        .params(&[
            Param::required("x", "Curves from `survfit` with a factor event."),
            Param::optional("i", "The groups; or the states, if there are no groups."),
            Param::optional("j", "The states."),
        ])
        .summary("Keeps some groups and states, by name or number.")
        .example("survfit(Surv(time, factor(status)) ~ sex, data = pbc)[, \"2\"]"),
];

fn dim(call: &mut Call) -> Result<Value> {
    let fit = call.object::<StateFit>("x", EXPECTED)?;
    let skipped = usize::from(!fit.is_grouped());
    let extents = [fit.groups.len(), fit.chosen.len()]
        .into_iter()
        .skip(skipped);
    let titles = names(["strata", "states"].into_iter().skip(skipped));
    Ok(extents.collect::<Vector>().with_names(titles).into())
}

fn choose(call: &mut Call) -> Result<Value> {
    let mut fit = StateFit::clone(&*call.object("x", EXPECTED)?);
    let (mut groups, mut states) = (call.optional::<Value>("i")?, call.optional::<Value>("j")?);
    if !fit.is_grouped() && states.is_none() {
        states = groups.take();
    }
    let groups = positions(groups.as_ref(), fit.groups.len(), fit.labels(), "group")?;
    let states = positions(
        states.as_ref(),
        fit.chosen.len(),
        fit.state_names(),
        "state",
    )?;
    fit.groups = groups
        .into_iter()
        .map(|group| fit.groups[group].clone())
        .collect();
    fit.chosen = states.into_iter().map(|state| fit.chosen[state]).collect();
    Ok(Value::object(fit))
}

fn positions(
    subscript: Option<&Value>,
    extent: usize,
    labels: Names,
    noun: &str,
) -> Result<Vec<usize>> {
    let mut positions = select(subscript, extent, || Some(labels.clone()))?.positions;
    if positions.is_empty() || positions.iter().any(|&position| position >= extent) {
        let known = quoted_listing(labels.iter());
        return Err(Error::new(format!("these curves have no such {noun}"))
            .hint(format!("the {noun}s are {known}")));
    }
    let mut seen = vec![false; extent];
    positions.retain(|&position| !std::mem::replace(&mut seen[position], true));
    Ok(positions)
}
