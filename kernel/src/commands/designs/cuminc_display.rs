//! The fields, tables and chart of `cuminc`.

use atrisk_core::competing::GrayTest;

use super::cuminc::{CauseCurve, Incidences};
use crate::commands::charts;
use crate::commands::curves::{BYTES_PER_POINT, check_drawable, optional_positive, positive};
use crate::diag::{Notice, Result, count_of, listing};
use crate::doc::{Axis, Cell, Chart, Document, Layer, Panel, Row, Table, format};
use crate::eval::{Call, Command, Param};
use crate::value::{List, Object, Text, Value, Vector, claim_room, ensure_room, names};

const MOST_CURVES: usize = 24;
const ROWS_SHOWN: usize = 60;
/// The table has about this many times, unless `print` is asked for up to the most.
const USUAL_TIMES: f64 = 4.0;
const MOST_TIMES: u32 = 50;

pub const COMMANDS: &[Command] = &[Command::new("plot", plot)
    .on(&["cuminc"])
    .params(&[
        Param::required("x", "A result of `cuminc`."),
        Param::optional("curvlab", "A label for each curve."),
        Param::optional("color", "A colour for each curve, as `col`.").styling(),
        Param::optional("wh", "Skipped, with a note: the legend finds its own place.").styling(),
    ])
    .params(charts::PLOT_PARAMS)
    .summary("Draws the cumulative incidence of each cause in each group.")
    .example("plot(cuminc(pbc$time, pbc$status), curvlab = c(\"Transplant\", \"Death\"), xlab = \"Days\")"),
    Command::new("print", print)
        .on(&["cuminc"])
        .params(&[
            Param::required("x", "A result of `cuminc`."),
            Param::default("ntp", "4", "About how many times to show."),
            Param::optional("maxtime", "The last time to show."),
            Param::optional("digits", "Skipped, with a note.").styling(),
        ])
        .summary("Shows the cumulative incidences at evenly spaced times, and Gray's tests.")
        .example("print(cuminc(pbc$time, pbc$status), ntp = 8, maxtime = 2000)"),
];

fn print(call: &mut Call) -> Result<Value> {
    let fit = call.object::<Incidences>("x", "a result of cuminc()")?;
    let last = optional_positive(call, "maxtime")?.unwrap_or(fit.last_time());
    let tables = fit.tables(last, positive(call, "ntp")?);
    call.interp.display(&tables);
    for notice in &fit.notices {
        call.interp.notify(notice.clone());
    }
    call.invisible(Value::Object(fit))
}

fn plot(call: &mut Call) -> Result<Value> {
    let fit = Incidences::with_curves(call, "x")?;
    check_drawable(fit.curves.len(), "pick some, as in x[1:10]")?;
    fit.ensure_room_to_draw()?;
    let labels = match call.optional::<Vec<Text>>("curvlab")? {
        None => fit.labels(),
        Some(labels) if labels.len() == fit.curves.len() => {
            labels.iter().map(Text::to_string).collect()
        }
        Some(labels) => {
            let (given, curves) = (
                count_of(labels.len(), "label"),
                count_of(fit.curves.len(), "curve"),
            );
            let order = listing(
                fit.curves
                    .iter()
                    .map(|curve| format!("\"{}\"", fit.name_of(curve))),
            );
            return Err(call
                .error("curvlab", format!("there are {given} for {curves}"))
                .hint(format!("the curves are {order}")));
        }
    };
    let mut chart = fit.curves_chart(labels);
    let colours = charts::colours(call, "color")?;
    for (index, layer) in chart
        .panels
        .iter_mut()
        .flat_map(|panel| &mut panel.layers)
        .enumerate()
    {
        layer.style.colour = charts::recycled(&colours, index);
    }
    charts::plot(call, chart)
}

impl CauseCurve {
    /// Every corner of the steps, as cmprsk gives them.
    fn corners(&self) -> Value {
        let incidence = &self.incidence;
        let twice = |values: &[f64]| {
            values
                .iter()
                .flat_map(|&value| [value, value])
                .collect::<Vec<f64>>()
        };
        claim_room(incidence.time.len(), 10 * size_of::<f64>());
        let heights = |values: &[f64]| twice(&[&[0.0], values].concat()).into();
        let time = [&[0.0], &twice(&incidence.time)[..], &[incidence.last_time]].concat();
        List::named([
            ("time", time.into()),
            ("est", heights(&incidence.estimate)),
            ("var", heights(&incidence.variance)),
        ])
        .into()
    }
}

impl Incidences {
    fn last_time(&self) -> f64 {
        let lasts = self.curves.iter().map(|curve| curve.incidence.last_time);
        lasts.fold(0.0, f64::max)
    }

    fn ensure_room_to_draw(&self) -> Result<()> {
        let points = self.curves.iter().map(|curve| curve.incidence.time.len());
        ensure_room(points.sum::<usize>() as f64, BYTES_PER_POINT)
    }

    /// The estimates at about `count` times up to `last`, and the tests.
    fn tables(&self, last: f64, count: f64) -> Document {
        let mut document = Document::new();
        if !self.curves.is_empty() {
            document.push(self.estimates_table(last, count));
        }
        if !self.tests.is_empty() {
            document.push(self.tests_table());
        }
        document
    }

    fn labels(&self) -> Vec<String> {
        let label = |curve: &CauseCurve| {
            let cause = &self.causes[curve.cause];
            let cause = if cause.parse::<f64>().is_ok() {
                format!("cause {cause}")
            } else {
                cause.to_string()
            };
            match &self.groups {
                Some(groups) => format!("{}, {cause}", groups[curve.group]),
                None => cause,
            }
        };
        self.curves.iter().map(label).collect()
    }

    fn curves_chart(&self, labels: Vec<String>) -> Chart {
        let description = format!(
            "Cumulative incidence against time, for {}.",
            listing(labels.iter().map(|label| format!("\"{label}\"")))
        );
        let mut panel = Panel::new(
            Axis::linear("Time").starting_at(0.0),
            Axis::linear("Cumulative incidence").starting_at(0.0),
        );
        for (curve, label) in self.curves.iter().zip(labels) {
            let incidence = &curve.incidence;
            let time = [&[0.0], &incidence.time[..], &[incidence.last_time]].concat();
            let at_times = |column: &[f64]| {
                [&[0.0], column, &[column.last().copied().unwrap_or(0.0)]].concat()
            };
            let errors = at_times(&incidence.variance)
                .into_iter()
                .map(f64::sqrt)
                .collect();
            let height = at_times(&incidence.estimate);
            let steps = Layer::steps(time.clone(), height.clone()).group(label);
            panel.push(
                steps
                    .hover("Time", time)
                    .hover("Cumulative incidence", height)
                    .hover("Standard error", errors),
            );
        }
        Chart::new(panel).describe(description)
    }

    fn estimates_table(&self, last: f64, count: f64) -> Table {
        let step = format::round_step(
            last.max(f64::MIN_POSITIVE),
            count.clamp(1.0, f64::from(MOST_TIMES)),
        );
        let times: Vec<f64> = (1..=2 * MOST_TIMES)
            .map(|index| step * f64::from(index))
            .take_while(|&time| time <= last)
            .collect();
        let leading = ["Cause"]
            .into_iter()
            .chain(self.groups.as_ref().map(|_| "Group"))
            .chain(["Events"]);
        let at_times = times
            .iter()
            .map(|&time| format!("At {}", format::exact(time)));
        let mut table = Table::new(
            "Cumulative incidence (standard error)",
            leading.map(String::from).chain(at_times),
        );
        let labels = self.labels();
        let hidden = table.push_head_and_tail(labels.len(), ROWS_SHOWN, |index| {
            let curve = &self.curves[index];
            let mut cells = vec![Cell::text(&*self.causes[curve.cause])];
            cells.extend(
                self.groups
                    .as_ref()
                    .map(|groups| Cell::text(&*groups[curve.group])),
            );
            cells.push(Cell::count(curve.incidence.events));
            cells.extend(times.iter().map(|&time| {
                let (estimate, variance) = (
                    curve.read(&curve.incidence.estimate, time),
                    curve.read(&curve.incidence.variance, time),
                );
                match estimate.is_nan() {
                    true => Cell::missing("NA"),
                    false => Cell::text(format!("{estimate:.3} ({:.3})", variance.sqrt())),
                }
            }));
            Row::new(cells).group(&labels[index])
        });
        table
            .footnotes
            .extend((hidden > 0).then(|| "Some curves are not shown.".into()));
        table = table.footnote(crate::doc::Text::with_code_spans(
            "Aalen's variance. `timepoints()` reads the curves at other times.",
        ));
        match self.dropped {
            0 => table,
            dropped => table.footnote(format!(
                "{} left out for missing values.",
                format::counted(dropped, "row")
            )),
        }
    }

    fn tests_table(&self) -> Table {
        let mut table = Table::new("Gray's test", ["Cause", "Chi-squared", "df", "p"])
            .footnote("Tests that all groups have the same cumulative incidence of the cause.");
        for (cause, test) in self.causes.iter().zip(&self.tests) {
            table.push([
                Cell::text(&**cause),
                Cell::number(test.statistic),
                Cell::count(test.df),
                Cell::PValue(test.p_value),
            ]);
        }
        if self.stratified {
            table = table.footnote("Groups are compared within strata.");
        }
        if self.rho != 0.0 {
            table = table.footnote(format!(
                "Times are weighted by (1 − incidence)^{}.",
                format::exact(self.rho)
            ));
        }
        table
    }
}

impl Object for Incidences {
    fn classes(&self) -> &'static [&'static str] {
        &["cuminc"]
    }

    fn describe(&self) -> String {
        "cumulative incidence curves".to_owned()
    }

    fn plain(&self) -> Option<Value> {
        let curves = self
            .curves
            .iter()
            .map(|curve| (self.name_of(curve), curve.corners()));
        let column = |part: fn(&GrayTest) -> f64| self.tests.iter().map(part).collect::<Vec<f64>>();
        let columns = [
            column(|test| test.statistic),
            column(|test| test.p_value),
            column(|test| test.df as f64),
        ];
        let tests = (!self.tests.is_empty()).then(|| {
            let matrix = Vector::from_columns(&columns).with_labels(0, self.causes.clone());
            (
                "Tests".to_owned(),
                matrix.with_labels(1, names(["stat", "pv", "df"])).into(),
            )
        });
        Some(List::named(curves.chain(tests)).into())
    }

    fn document(&self) -> Result<Document> {
        Ok(self.tables(self.last_time(), USUAL_TIMES))
    }

    fn chart(&self) -> Result<Option<Chart>> {
        let is_legible = (1..=MOST_CURVES).contains(&self.curves.len());
        Ok((is_legible && self.ensure_room_to_draw().is_ok())
            .then(|| self.curves_chart(self.labels())))
    }

    fn notices(&self) -> &[Notice] {
        &self.notices
    }
}
