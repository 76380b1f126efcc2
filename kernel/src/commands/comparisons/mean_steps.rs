//! The working behind restricted means.

use atrisk_core::curve::Rectangle;

use super::restricted_mean::RestrictedMeans;
use crate::commands::curves::check_workable;
use crate::commands::teaching::notation::{datum, figure, math, prose};
use crate::commands::teaching::working::{ROWS, Rows, Working};
use crate::diag::Result;
use crate::doc::format::{exact, interval, number, p_phrase};
use crate::doc::{Cell, Column, Row, Table};
use crate::eval::{Call, Command, Param};
use crate::value::Value;

pub const COMMANDS: &[Command] = &[Command::new("steps", steps)
    .on(&["rmst"])
    .params(&[Param::required("x", "Restricted means from `rmst`."), ROWS])
    .summary("Works through a restricted mean: the rectangles under the curve, and the variance of their sum.")
    .example("steps(rmst(survfit(Surv(time, status) ~ x, data = aml), tau = 40))")];

fn steps(call: &mut Call) -> Result<Value> {
    let result = call.object::<RestrictedMeans>("x", "restricted means from rmst()")?;
    let (curves, tau) = (&result.curves, result.tau);
    check_workable(
        call,
        curves.members.len(),
        "pick some, as in steps(rmst(fit[1:2]))",
    )?;
    curves.ensure_room_per_line(2 * size_of::<Rectangle>())?;
    let has_errors = curves.is_from_independent_counts();
    let rectangles: Vec<Vec<Rectangle>> = curves
        .members
        .iter()
        .map(|member| member.curve.rectangles(tau))
        .collect();
    let rows = Rows::from_call(call, rectangles.iter().map(Vec::len).max().unwrap_or(0))?;

    let mut working = Working::new();
    working.heading("The restricted mean");
    working.say(prose(format!(
        r"The mean time survived up to $\tau = {}$ is the area under the survival curve. The curve moves in steps, so the area is a sum of rectangles, the last of which stops at $\tau$.",
        datum(tau)
    )));
    working.formula(r"\hat{\mu} = \sum \hat{S}(t_j) \times (t_{j+1} - t_j)");
    if has_errors {
        working.say(prose(r"Chance at an event time $t_j$ moves all of the area $A_j$ from there to $\tau$, which gives the variance."));
        working.formula(r"\text{SE} = \sqrt{\sum A_j^2 \times \frac{d_j}{n_j (n_j - d_j)}}");
    }
    for ((member, mean), rectangles) in curves.members.iter().zip(&result.means).zip(&rectangles) {
        let rows = rows.within(rectangles.len());
        if let Some(label) = &member.label {
            working.heading(label);
        }
        working.formula(format!(
            r"\hat{{\mu}} = {} = {}",
            sum_of_areas(rectangles, rows.worked()),
            figure(mean.estimate)
        ));
        let variance = has_errors.then(|| mean.std_error.powi(2));
        working.add(table(rectangles, &rows, mean.estimate, variance));
        let mut sentence = format!(
            "Up to time {}, the mean time survived is {}",
            exact(tau),
            number(mean.estimate)
        );
        if let Some(variance) = variance {
            working.formula(format!(
                r"\text{{SE}} = \sqrt{{{}}} = {}",
                figure(variance),
                figure(mean.std_error)
            ));
            let limits = mean.limits(curves.interval());
            sentence += &format!(
                " ({} {})",
                curves.limits_heading(),
                interval(limits.lower, limits.upper)
            );
        }
        working.say(sentence + ".");
    }
    if has_errors && result.means.len() > 1 {
        differences(&mut working, &result);
    }
    Ok(working.into())
}

fn sum_of_areas(rectangles: &[Rectangle], worked: &[usize]) -> String {
    let mut parts = Vec::new();
    let mut next = 0;
    for &index in worked {
        let Rectangle {
            start, end, height, ..
        } = rectangles[index];
        parts.extend((index > next).then(|| r"\dots".to_owned()));
        parts.push(format!(
            r"{} \times ({} - {})",
            figure(height),
            datum(end),
            datum(start)
        ));
        next = index + 1;
    }
    parts.extend((next < rectangles.len()).then(|| r"\dots".to_owned()));
    parts.join(" + ")
}

fn table(rectangles: &[Rectangle], rows: &Rows, area: f64, variance: Option<f64>) -> Table {
    let mut columns: Vec<Column> = vec![
        prose("From $t_j$").into(),
        "To".into(),
        math(r"\hat{S}(t_j)").into(),
        "Area".into(),
    ];
    if variance.is_some() {
        columns.extend([
            math("A_j").into(),
            math(r"\frac{d_j}{n_j (n_j - d_j)}").into(),
            "Adds to variance".into(),
        ]);
    }
    let width = columns.len();
    let mut table = Table::new("The rectangles under the curve", columns);
    rows.fill(&mut table, |index| {
        let part = rectangles[index];
        let cells = [
            Cell::exact(part.start),
            Cell::exact(part.end),
            Cell::decimals(part.height, 4),
            Cell::number(part.area),
            Cell::number(part.area_onward),
            Cell::number(part.greenwood),
            Cell::number(part.variance),
        ];
        Row::new(cells.into_iter().take(width))
    });
    let mut total = vec!["Total".into(), Cell::Empty, Cell::Empty, Cell::number(area)];
    total.extend(
        variance
            .into_iter()
            .flat_map(|variance| [Cell::Empty, Cell::Empty, Cell::number(variance)]),
    );
    table.row(Row::new(total).total())
}

fn differences(working: &mut Working, result: &RestrictedMeans) {
    let (members, first) = (&result.curves.members, result.means[0]);
    working.heading("Comparing the groups");
    working.say("The groups are independent, so the variance of a difference is the sum of their variances.");
    for (group, mean) in result.means.iter().enumerate().skip(1) {
        let [difference, ratio] = result.contrasts(group);
        working.formula(format!(
            r"{} - {} = {}, \qquad \text{{SE}} = \sqrt{{{}^2 + {}^2}} = {}",
            figure(mean.estimate),
            figure(first.estimate),
            figure(difference.estimate),
            figure(mean.std_error),
            figure(first.std_error),
            figure(difference.std_error)
        ));
        working.say(format!(
            "The mean of {} minus that of {} is {} ({} {}; {}), and their ratio is {}.",
            members[group].title(),
            members[0].title(),
            number(difference.estimate),
            result.curves.limits_heading(),
            interval(difference.limits.lower, difference.limits.upper),
            p_phrase(difference.p_value),
            number(ratio.estimate)
        ));
    }
}
