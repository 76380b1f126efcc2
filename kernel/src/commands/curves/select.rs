//! `fit[i]`: some of a fit's curves.

use super::{Curves, Member};
use crate::diag::{Error, Result, count_of, quoted_listing};
use crate::eval::subscript::select;
use crate::eval::{Call, Command, Param};
use crate::value::{Names, Value, Vector, names};

const CURVES: Param = Param::required("x", "Curves from `survfit`.");

pub const COMMANDS: &[Command] = &[
    Command::new("[", choose)
        .on(&["survfit"])
        .params(&[
            CURVES,
            Param::optional("i", "The curves to keep, by position or by name."),
            Param::optional(
                "j",
                "For a stratified Cox model's curves, the rows of `newdata` to keep.",
            ),
            Param::default(
                "drop",
                "TRUE",
                "Whether a lone curve loses its `strata` field.",
            ),
        ])
        .summary("Picks some of a fit's curves.")
        .example("fit <- survfit(Surv(time, status) ~ sex, data = lung)\nfit[\"sex=2\"]"),
    Command::new("dim", dim)
        .on(&["survfit"])
        .params(&[CURVES])
        .summary("Counts a fit's curves: its groups, and a Cox model's rows of `newdata`.")
        .example("dim(survfit(Surv(time, status) ~ sex, data = lung))"),
];

fn dim(call: &mut Call) -> Result<Value> {
    let curves = Curves::argument(call, "x")?;
    let extents = [
        ("strata", curves.strata_names()),
        ("data", curves.columns.clone()),
    ];
    let extents = extents
        .into_iter()
        .filter_map(|(name, labels)| Some((name, labels?.len())));
    let (titles, extents): (Vec<&str>, Vec<usize>) = extents.unzip();
    Ok(match titles.is_empty() {
        true => Value::Null,
        false => Vector::from(extents).with_names(names(titles)).into(),
    })
}

/// The positions that the argument `name` picks among `labels`; all of them if it is left out.
fn positions(call: &mut Call, name: &str, labels: Option<Names>) -> Result<Vec<usize>> {
    let count = labels.as_ref().map_or(1, |labels| labels.len());
    let index = call.optional::<Value>(name)?;
    let chosen = select(index.as_ref(), count, || labels.clone())?.positions;
    if chosen.is_empty() || chosen.iter().any(|&position| position >= count) {
        let message = format!(
            "there is no such curve: the fit has {}",
            count_of(count, "curve")
        );
        let hint = labels.map(|labels| format!("they are {}", quoted_listing(labels.iter())));
        return Err(call.error(name, message).hints(hint));
    }
    Ok(chosen)
}

fn choose(call: &mut Call) -> Result<Value> {
    let curves = Curves::argument(call, "x")?;
    let strata_count = curves.strata().len();
    let (strata, columns) = match (curves.strata_names(), curves.columns.clone()) {
        (None, columns @ Some(_)) if !call.has("j") => (vec![0], positions(call, "i", columns)?),
        (strata, columns) => (
            positions(call, "i", strata)?,
            positions(call, "j", columns)?,
        ),
    };
    let mut seen = vec![false; strata_count];
    if strata
        .iter()
        .any(|&stratum| std::mem::replace(&mut seen[stratum], true))
    {
        return Err(Error::new("a curve can be picked only once"));
    }
    let drops = call.get::<bool>("drop")?;
    let member = |position: usize| {
        let member: &Member = &curves.members[position];
        Member {
            stratum: member
                .stratum
                .clone()
                .filter(|_| strata.len() > 1 || !drops),
            ..member.clone()
        }
    };
    let within = |column: &usize| -> Vec<Member> {
        strata
            .iter()
            .map(|stratum| member(column * strata_count + stratum))
            .collect()
    };
    let kept_columns = curves
        .columns
        .as_ref()
        .filter(|_| columns.len() > 1 || !drops);
    Ok(Value::object(Curves {
        members: columns.iter().flat_map(within).collect(),
        columns: kept_columns.map(|all| names(columns.iter().map(|&column| all[column].clone()))),
        samples: None,
        ..Curves::clone(&curves)
    }))
}
