//! The settings of a Cox model's search, given directly or through `coxph.control`.

use atrisk_core::cox::CoxOptions;
use atrisk_core::follow_up::FollowUp;

use crate::commands::response::Response;
use crate::diag::{Result, quoted_listing};
use crate::eval::{Call, Command, Param};
use crate::value::{FromValue, List, Value};

const NAMES: [&str; 3] = ["eps", "iter.max", "timefix"];

pub const PARAMS: &[Param] = &[
    Param::default(
        "eps",
        "1e-9",
        "The relative change in the log partial likelihood at which to stop.",
    ),
    Param::refused(
        "toler.chol",
        "columns are standardised, and collinear ones are found without it",
    ),
    Param::default(
        "iter.max",
        "20",
        "The most Newton steps. With 0, the model is evaluated at `init`.",
    ),
    Param::refused("toler.inf", "infinite coefficients are found without it"),
    Param::refused(
        "outer.max",
        "the search for a penalty's strength always runs to its end",
    ),
    Param::default(
        "timefix",
        "TRUE",
        "Whether times that differ only by rounding are tied.",
    ),
];

pub const COMMANDS: &[Command] = &[Command::new("coxph.control", coxph_control)
    .params(PARAMS)
    .summary(
        "Gathers settings for the `control` argument of `coxph`, which also takes them directly.",
    )
    .example("coxph(Surv(time, status) ~ age, lung, control = coxph.control(iter.max = 1))")];

pub(super) struct Control {
    pub max_iterations: usize,
    pub tolerance: f64,
    tie_near_times: bool,
}

fn coxph_control(call: &mut Call) -> Result<Value> {
    Control::from_call(call)?;
    let settings = NAMES.into_iter().map(|name| Ok((name, call.value(name)?)));
    Ok(List::named(settings.collect::<Result<Vec<_>>>()?).into())
}

impl Control {
    pub fn from_call(call: &mut Call) -> Result<Self> {
        let list = call
            .optional::<List>("control")?
            .unwrap_or_else(|| List::new(Vec::new()));
        if let Some((name, _)) = list.entries().find(|(name, _)| !NAMES.contains(&&**name)) {
            return Err(call
                .error("control", format!("`control` has no setting `{name}`"))
                .hint(format!("it has {}", quoted_listing(NAMES))));
        }
        let defaults = CoxOptions::default();
        let tolerance = setting(call, &list, "eps")?.unwrap_or(defaults.tolerance);
        if !(tolerance > 0.0 && tolerance.is_finite()) {
            return Err(call.error("eps", "`eps` must be a small positive number"));
        }
        Ok(Self {
            max_iterations: setting(call, &list, "iter.max")?.unwrap_or(defaults.max_iterations),
            tolerance,
            tie_near_times: setting(call, &list, "timefix")?.unwrap_or(true),
        })
    }

    pub fn follow_up<'a>(&self, response: &'a Response) -> Result<FollowUp<'a>> {
        let follow_up = response.follow_up()?;
        Ok(if self.tie_near_times {
            follow_up
        } else {
            follow_up.with_exact_times()
        })
    }
}

/// An argument given directly wins over the list.
fn setting<T: FromValue>(call: &mut Call, list: &List, name: &str) -> Result<Option<T>> {
    match list.get(name) {
        Some(value) if !call.has(name) => call.convert(name, value).map(Some),
        _ => call.optional(name),
    }
}
