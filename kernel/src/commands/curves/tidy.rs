//! Curves as a data frame.

use super::Curves;
use super::fitted::joined;
use crate::diag::Result;
use crate::eval::{Call, Command, Param};
use crate::value::{Frame, Value};

pub const COMMANDS: &[Command] = &[Command::new("tidy", tidy)
    .also(&["as.data.frame", "surv_summary"])
    .on(&["survfit"])
    .params(&[
        Param::required("x", "Curves from `survfit`."),
        Param::optional("data", "Not needed: the fit remembers its groups."),
    ])
    .summary("Gives curves as a data frame, with a row for each group and time.")
    .details(
        "`tidy` names the columns as `broom` does, and the other spellings as the fit's fields. Either way \
         the standard error is `fit$std.err`, that of log S.",
    )
    .example("tidy(survfit(Surv(time, status) ~ x, data = aml))")];

fn tidy(call: &mut Call) -> Result<Value> {
    let curves = Curves::argument(call, "x")?;
    call.ignore("data");
    curves.ensure_room_per_line(12 * size_of::<f64>())?;
    let members = &curves.members[..];
    let is_tidy = call.name() == "tidy";
    let [survival, error, upper, lower] = match is_tidy {
        true => ["estimate", "std.error", "conf.high", "conf.low"],
        false => ["surv", "std.err", "upper", "lower"],
    };
    let mut columns = vec![
        ("time", joined(members, |curve| &curve.time)),
        ("n.risk", joined(members, |curve| &curve.at_risk)),
        ("n.event", joined(members, |curve| &curve.events)),
        ("n.censor", joined(members, |curve| &curve.censored)),
        (survival, joined(members, |curve| &curve.survival)),
    ];
    if curves.has_errors {
        columns.push((
            error,
            members
                .iter()
                .flat_map(|member| curves.standard_errors(&member.curve))
                .collect(),
        ));
    }
    if curves.has_limits() {
        columns.push((upper, joined(members, |curve| &curve.upper)));
        columns.push((lower, joined(members, |curve| &curve.lower)));
    }
    if let Some(strata) = curves.strata_column(members.iter().map(|member| member.curve.time.len()))
    {
        columns.push(("strata", if is_tidy { strata.unfactored() } else { strata }));
    }
    let frame = Frame::new(
        columns
            .into_iter()
            .map(|(name, column)| (name, column.into())),
    )?;
    Ok(frame
        .with_classes(if is_tidy { Frame::TIBBLE } else { Frame::PLAIN })
        .into())
}
