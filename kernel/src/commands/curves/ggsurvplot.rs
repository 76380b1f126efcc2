//! `ggsurvplot`: the survival chart, with `survminer`'s arguments.

use rustc_hash::FxHashSet;

use super::chart::{Form, Options};
use super::plot::{self, FUN, Quantity};
use super::{Curves, optional_positive, positive, relabel};
use crate::commands::charts;
use crate::diag::{Result, count_of};
use crate::doc::format::p_phrase;
use crate::doc::{Colour, Corner, Dash, Direction, Layer, Mark, Panel, Segment};
use crate::eval::{Call, Command, Param};
use crate::value::{FromValue, Numbers, Text, Value, Vector};

const fn skipped(name: &'static str) -> Param {
    Param::optional(name, "Skipped, with a note.").styling()
}

/// The number of days in each unit that `xscale = "d_y"` and its kin name.
const DAYS_IN: [(&str, f64); 3] = [("d", 1.0), ("m", 365.25 / 12.0), ("y", 365.25)];

pub const COMMANDS: &[Command] = &[Command::new("ggsurvplot", ggsurvplot)
    .params(&[
        Param::required("fit", "Curves from `survfit`."),
        Param::optional("data", "Not needed: the fit remembers its data."),
        FUN,
        Param::optional("color", "The colours of the curves.").styling(),
        Param::optional("palette", "The colours of the curves.").styling(),
        Param::optional("linetype", "`\"strata\"` for a line type for each curve, or their numbers.").styling(),
        Param::optional("conf.int", "Whether to draw confidence bands; by default, for up to four curves."),
        Param::default("pval", "FALSE", "Whether to show the log-rank test; or a p-value or words to show."),
        Param::optional("risk.table", "Whether to show the numbers at risk; by default, for up to eight curves."),
        Param::optional("censor", "Whether to mark the censoring times."),
        Param::choice("surv.median.line", &["none", "hv", "h", "v"], "Guide lines to the medians: horizontal, vertical or both."),
        Param::optional("legend", "`\"none\"` hides the legend; `c(x, y)` places it in the frame."),
        Param::optional("legend.title", "The title of the legend."),
        Param::optional("legend.labs", "A name for each curve, in the order of the table."),
        Param::optional("title", "The title."),
        Param::optional("subtitle", "Smaller words under the title."),
        Param::optional("xlab", "The title of the x axis."),
        Param::optional("ylab", "The title of the y axis."),
        Param::optional("xlim", "The ends of the x axis, in the units of the fit."),
        Param::optional("ylim", "The ends of the y axis."),
        Param::optional("break.time.by", "The distance between ticks of time, in the units of the fit."),
        Param::optional("break.x.by", "The same as `break.time.by`."),
        Param::optional("break.y.by", "The distance between ticks of the y axis."),
        Param::default("xscale", "1", "A number to divide the time labels by, or a conversion such as `\"d_y\"`, days to years."),
        Param::choice("surv.scale", &["default", "percent"], "Whether survival is labelled in percent."),
        Param::optional("bandwidth", "With `fun = \"hazard\"`, the half-width of the kernel.").added(),
        Param::optional("pval.method", "The test is always named."),
        Param::refused("test.for.trend", "run survdiff(..., trend = TRUE), and pass its p-value as `pval`"),
        Param::refused("log.rank.weights", "run survdiff(..., test = \"gehan\") or another, and pass its p-value as `pval`"),
        Param::refused("facet.by", "write par(mfrow = c(1, 2)), then draw a fit for each subset"),
        Param::refused("combine", "draw one fit with plot(), and add the others with lines()"),
        Param::refused("add.all", "draw the groups with plot(), and add a fit to ~ 1 with lines()"),
    ])
    .params(&[
        skipped("ggtheme"), skipped("tables.theme"), skipped("size"), skipped("fontsize"), skipped("caption"),
        skipped("censor.shape"), skipped("censor.size"), skipped("conf.int.style"), skipped("conf.int.alpha"),
        skipped("conf.int.fill"), skipped("pval.size"), skipped("pval.coord"), skipped("pval.method.coord"),
        skipped("risk.table.col"), skipped("risk.table.title"), skipped("risk.table.height"),
        skipped("risk.table.y.text"), skipped("risk.table.y.text.col"), skipped("risk.table.fontsize"),
        skipped("tables.height"), skipped("tables.y.text"), skipped("surv.plot.height"), skipped("ncensor.plot"),
        skipped("ncensor.plot.height"), skipped("cumevents"), skipped("cumcensor"), skipped("axes.offset"),
        skipped("font.main"), skipped("font.title"), skipped("font.x"), skipped("font.y"),
        skipped("font.tickslab"), skipped("font.legend"), skipped("font.subtitle"), skipped("font.caption"),
        skipped("font.family"), skipped("risk.table.pos"), skipped("tables.col"), skipped("pval.method.size"),
    ])
    .summary("Draws survival curves, as `plot` does, with the arguments of `survminer`'s function.")
    .example(
        "fit <- survfit(Surv(time, status) ~ sex, data = lung)\n\
         ggsurvplot(fit, pval = TRUE, legend.labs = c(\"Men\", \"Women\"), surv.median.line = \"hv\")",
    )];

fn ggsurvplot(call: &mut Call) -> Result<Value> {
    let mut curves = Curves::clone(&*Curves::argument(call, "fit")?);
    call.ignore("data");
    call.ignore("pval.method");
    rename(call, &mut curves)?;
    let mut options = Options::for_curves(&curves);
    options.bands = plot::bands(call, &curves, options.bands)?;
    options.censor_ticks = call.optional("censor")?.unwrap_or(options.censor_ticks);
    options.time_unit = time_unit(call)?;
    options.at_risk = match call.value("risk.table")? {
        kind if Text::from_value(&kind).is_some() => {
            call.note("the risk table shows the numbers at risk alone");
            true
        }
        _ => call.optional("risk.table")?.unwrap_or(options.at_risk),
    };
    let quantity = Quantity::from_call(call)?;
    let mut chart = plot::drawing(call, &curves, &quantity, options, None)?;
    for panel in &mut chart.panels {
        restyle(call, &curves, panel)?;
        if let Quantity::Form(form) = quantity {
            panel.layers.extend(median_lines(call, &curves, form)?);
        }
        panel.title = words(call, "title")?;
        let remarks = [
            panel.subtitle.take(),
            words(call, "subtitle")?,
            test_phrase(call, &curves)?,
        ];
        panel.subtitle = remarks
            .into_iter()
            .flatten()
            .reduce(|first, next| format!("{first}; {next}"));
        place_legend(call, panel)?;
        panel.x.tick_step =
            optional_positive(call, "break.time.by")?.or(optional_positive(call, "break.x.by")?);
        panel.y.tick_step = optional_positive(call, "break.y.by")?;
        relabel(call, panel, Direction::Horizontal, options.time_unit)?;
        if call.choice("surv.scale")? == "percent"
            && matches!(quantity, Quantity::Form(Form::Survival | Form::Incidence))
        {
            relabel(call, panel, Direction::Vertical, 0.01)?;
            panel.y.label += " (%)";
        }
    }
    Ok(charts::styled(call, chart)?.into())
}

fn words(call: &mut Call, name: &str) -> Result<Option<String>> {
    let words = call.optional::<Text>(name)?;
    Ok(words
        .filter(|words| !words.is_empty())
        .map(|words| words.to_string()))
}

fn rename(call: &mut Call, curves: &mut Curves) -> Result<()> {
    let Some(labels) = call.optional::<Vec<Text>>("legend.labs")? else {
        return Ok(());
    };
    let distinct = labels.iter().collect::<FxHashSet<_>>().len();
    if labels.len() != curves.members.len() || distinct < labels.len() {
        let count = count_of(curves.members.len(), "curve");
        return Err(call.error(
            "legend.labs",
            format!("`legend.labs` needs a different name for each of the {count}"),
        ));
    }
    for (member, label) in curves.members.iter_mut().zip(labels) {
        member.label = Some(label.to_string());
    }
    Ok(())
}

fn time_unit(call: &mut Call) -> Result<f64> {
    let Some(conversion) = Text::from_value(&call.value("xscale")?) else {
        return positive(call, "xscale");
    };
    let days = |unit: &str| {
        DAYS_IN
            .iter()
            .find(|(name, _)| *name == unit)
            .map(|(_, days)| days)
    };
    let unit = conversion
        .split_once('_')
        .and_then(|(from, to)| Some(days(to)? / days(from)?));
    unit.ok_or_else(|| {
        call.error(
            "xscale",
            "`xscale` must be a number, or a conversion such as \"d_m\", \"d_y\" or \"m_y\"",
        )
    })
}

fn restyle(call: &mut Call, curves: &Curves, panel: &mut Panel) -> Result<()> {
    let mut colours = Vec::new();
    for name in ["color", "palette"] {
        let value = call.value(name)?;
        // One word that is not a colour names a scheme, such as "jco", or a column to colour by.
        match charts::colours(call, name) {
            Ok(given) => colours.extend(given),
            Err(_) if Text::from_value(&value).is_some() => {
                call.note(format!("`{name}` is skipped unless it lists colours; the usual ones are safe for colour-blind readers"));
            }
            Err(error) => return Err(error),
        }
    }
    let dashes = dashes(call)?;
    for layer in &mut panel.layers {
        let index = curves
            .members
            .iter()
            .position(|member| member.label == layer.group)
            .unwrap_or(0);
        layer.style.colour = colours.iter().cycle().nth(index).copied();
        if matches!(layer.mark, Mark::Steps { .. } | Mark::Line { .. }) {
            layer.style.dash = dashes
                .iter()
                .cycle()
                .nth(index)
                .copied()
                .unwrap_or_default();
        }
    }
    Ok(())
}

fn dashes(call: &mut Call) -> Result<Vec<Dash>> {
    let [_blank, known @ ..] = charts::DASHES;
    let given = call
        .optional::<Vector>("linetype")?
        .map(|given| given.words())
        .unwrap_or_default();
    let dash = |word: &Text| {
        let mut numbered = known.iter().zip(1..);
        numbered
            .find(|((name, _), number)| **word == **name || word.parse() == Ok(*number))
            .map(|((_, dash), _)| *dash)
    };
    // Any other word, such as "strata", asks for a type for each curve.
    Ok(given
        .iter()
        .map(dash)
        .collect::<Option<_>>()
        .unwrap_or(known.map(|(_, dash)| dash).to_vec()))
}

fn median_lines(call: &mut Call, curves: &Curves, form: Form) -> Result<Option<Layer>> {
    if !matches!(form, Form::Survival | Form::Percent | Form::Incidence) {
        return Ok(None);
    }
    let kind = call.choice("surv.median.line")?;
    let half = form.height(0.5);
    let medians = curves
        .members
        .iter()
        .filter_map(|member| member.curve.median().estimate);
    let mut segments = Vec::new();
    if kind.contains('h') {
        let latest = medians.clone().reduce(f64::max);
        segments.extend(latest.map(|x1| Segment {
            x0: 0.0,
            y0: half,
            x1,
            y1: half,
        }));
    }
    if kind.contains('v') {
        segments.extend(medians.map(|x| Segment {
            x0: x,
            y0: half,
            x1: x,
            y1: 0.0,
        }));
    }
    if kind != "none" && segments.is_empty() {
        call.note("no curve reaches its median, so there is no line to draw");
    }
    let guide = || {
        Layer::segments(segments.clone())
            .colour(Colour::Muted)
            .dash(Dash::Dashed)
            .width(0.6)
            .clipped()
    };
    Ok((!segments.is_empty()).then(guide))
}

fn test_phrase(call: &mut Call, curves: &Curves) -> Result<Option<String>> {
    let value = call.value("pval")?;
    if value.classes() != ["logical"] {
        return match f64::from_value(&value) {
            Some(p) => Ok(Some(p_phrase(p))),
            None => words(call, "pval"),
        };
    }
    if !call.get::<bool>("pval")? {
        return Ok(None);
    }
    let Some(samples) = curves.samples.as_ref().filter(|_| curves.members.len() > 1) else {
        call.warn("`pval` is skipped: the log-rank test needs the whole of a fit to two or more groups of independent subjects");
        return Ok(None);
    };
    match samples.log_rank(call, Default::default()) {
        Ok(test) => Ok(Some(format!(
            "Log-rank {}",
            p_phrase(test.chi_square.p_value)
        ))),
        Err(error) => {
            call.interp.check_interrupt()?;
            call.warn(format!("`pval` is skipped: {}", error.message));
            Ok(None)
        }
    }
}

fn place_legend(call: &mut Call, panel: &mut Panel) -> Result<()> {
    panel.legend.title = words(call, "legend.title")?;
    let place = call.value("legend")?;
    match (
        Text::from_value(&place).as_deref(),
        Numbers::from_value(&place).as_deref(),
    ) {
        (Some("none"), _) => panel.legend.hidden = true,
        (_, Some(&[x, y])) if x.is_finite() && y.is_finite() => {
            panel.legend.corner = Some(Corner {
                x: x.clamp(0.0, 1.0),
                y: y.clamp(0.0, 1.0),
                by_top_left: false,
            });
        }
        _ if place.is_null() => {}
        _ => call.note("the legend goes where it covers nothing; `legend = c(x, y)` places it"),
    }
    Ok(())
}
