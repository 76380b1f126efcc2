//! `rmst`: restricted mean survival times, with their differences and ratios.

use std::rc::Rc;

use atrisk_core::curve::{MeanContrast, RestrictedMean};

use crate::commands::curves::chart::{self, Form, Options, Trace};
use crate::commands::curves::{BYTES_PER_POINT, Curves, Member, numbers_or_na};
use crate::diag::{Notice, Result};
use crate::doc::format::{exact, number};
use crate::doc::{Cell, Chart, Direction, Document, Layer, Panel, Row, Table, Text};
use crate::eval::{Call, Command, Param};
use crate::value::{Frame, Numbers, Object, Value, names, paced};

const GROUPS_SHOWN: usize = 60;
const MOST_PANELS: usize = 9;

pub const COMMANDS: &[Command] = &[Command::new("rmst", rmst)
    .params(&[
        Param::required("fit", "Curves from `survfit`."),
        Param::optional("tau", "The time at which the area stops; by default, the smallest of the groups' last times."),
    ])
    .summary("Estimates each group's mean survival time up to a horizon, and compares the groups.")
    .details(
        "The restricted mean is the area under the curve up to `tau`. It exists when the median does not, and comparing \
         it needs no assumption of proportional hazards. Choose `tau` before looking at the curves.\n\n\
         `estimate`, `std.err`, `lower` and `upper` have a value for each group. `difference`, `se.difference`, `pvalue` \
         and `ratio` compare each later group with the first. `steps` shows the working.",
    )
    .formula(
        r"\hat\mu = \int_0^\tau \hat S(t)\,dt, \quad \operatorname{var} \hat\mu = \sum_{t_j \le \tau} \left(\int_{t_j}^\tau \hat S(t)\,dt\right)^2 \frac{d_j}{n_j (n_j - d_j)}",
        "μ = the area under S from 0 to τ,  var μ = Σ (the area from tⱼ to τ)² dⱼ / (nⱼ (nⱼ − dⱼ))",
    )
    .example("rmst(survfit(Surv(time, status) ~ sex, data = lung), tau = 500)"),
    Command::new("tidy", tidy)
        .also(&["as.data.frame"])
        .on(&["rmst"])
        .params(&[Param::required("x", "Restricted means from `rmst`.")])
        .summary("Gives each group's restricted mean, with its standard error and limits, as a data frame.")
        .example("tidy(rmst(survfit(Surv(time, status) ~ sex, data = lung), tau = 500))"),
];

#[derive(Debug)]
pub struct RestrictedMeans {
    pub curves: Rc<Curves>,
    pub tau: f64,
    pub means: Vec<RestrictedMean>,
    is_default_tau: bool,
    notices: Vec<Notice>,
}

fn rmst(call: &mut Call) -> Result<Value> {
    let curves = Curves::argument(call, "fit")?;
    curves.check_lifetimes(call)?;
    let given: Option<f64> = call.optional("tau")?;
    let last_times = curves.members.iter().map(|member| member.curve.last_time());
    let tau = given.unwrap_or(last_times.fold(f64::INFINITY, f64::min));
    let start = curves.start_time.unwrap_or(0.0);
    if !(tau > start && tau.is_finite()) {
        return Err(call.error(
            "tau",
            format!(
                "`tau` must be a time after {}, not {}",
                exact(start),
                exact(tau)
            ),
        ));
    }
    let unknown = curves
        .members
        .iter()
        .filter(|member| !member.curve.is_known_at(tau));
    if let Some(member) = unknown.min_by(|a, b| a.curve.last_time().total_cmp(&b.curve.last_time()))
    {
        let (curve, last) = (member.phrase(), exact(member.curve.last_time()));
        return Err(call
            .error(
                "tau",
                format!(
                    "`tau` is {}, but {curve} stops at {last} without reaching 0",
                    exact(tau)
                ),
            )
            .hint(format!(
                "the area beyond that is unknown, so choose a `tau` of {last} or less"
            )));
    }
    let mut means: Vec<RestrictedMean> = paced(&curves.members)
        .map(|member| member.curve.restricted_mean(tau))
        .collect();
    if !curves.is_from_independent_counts() {
        means.iter_mut().for_each(|mean| mean.std_error = f64::NAN);
        call.warn("the standard errors are NA: their formula needs curves from counts of independent subjects");
    }
    let watched_from = curves.watched_from();
    if watched_from > 0.0 {
        call.note(format!("a curve starts at time {}, and is taken to be 1 until then: its mean is that of those who reach that time", exact(watched_from)));
    }
    Ok(Value::object(RestrictedMeans {
        curves,
        tau,
        means,
        is_default_tau: given.is_none(),
        notices: call.notices(),
    }))
}

fn tidy(call: &mut Call) -> Result<Value> {
    let result = call.object::<RestrictedMeans>("x", "restricted means from rmst()")?;
    let strata = result.curves.strata_column(result.means.iter().map(|_| 1));
    let mut columns = Vec::from_iter(strata.map(|strata| ("strata", strata.into())));
    for name in ["estimate", "std.err", "lower", "upper"] {
        let column: Numbers = call.convert("x", &result.field(name)?)?;
        columns.push((name, column.into()));
    }
    Ok(Frame::new(columns)?.into())
}

impl RestrictedMeans {
    /// The difference and the ratio of a later group's mean from the first's.
    pub fn contrasts(&self, group: usize) -> [MeanContrast; 2] {
        let (mean, first, interval) = (self.means[group], self.means[0], self.curves.interval());
        [
            mean.difference(first, interval),
            mean.ratio(first, interval),
        ]
    }

    fn means_table(&self) -> Table {
        let curves = &self.curves;
        let limits = curves.limits_heading();
        let headings = curves.is_labelled().then_some("Group").into_iter();
        let caption = format!("Restricted mean survival time, up to {}", exact(self.tau));
        let mut table = Table::new(caption, headings.chain(["Mean", "Std. error", &limits]));
        let hidden = table.push_head_and_tail(self.means.len(), GROUPS_SHOWN, |group| {
            let (member, mean) = (&curves.members[group], self.means[group]);
            let limits = mean.limits(curves.interval());
            let label = curves.is_labelled().then(|| Cell::text(member.title()));
            let cells = [
                Cell::number(mean.estimate),
                Cell::number(mean.std_error),
                Cell::interval(limits.lower, limits.upper),
            ];
            Row {
                group: member.label.clone(),
                ..Row::new(label.into_iter().chain(cells))
            }
        });
        let overshoots = |mean: &RestrictedMean| {
            let limits = mean.limits(curves.interval());
            limits.lower < 0.0 || limits.upper > self.tau
        };
        let notes = [
            (true, "The mean is the area under the curve."),
            (
                self.means.iter().any(overshoots),
                "A limit lies outside 0 to `tau`, where no mean can be: with so few events the normal approximation is poor.",
            ),
            (
                self.is_default_tau,
                "It stops at the last time that every curve reaches; `tau` chooses another.",
            ),
            (
                hidden > 0,
                "Some groups are not shown; `$estimate` holds them all.",
            ),
        ];
        table.footnotes.extend(
            notes
                .iter()
                .filter(|(applies, _)| *applies)
                .map(|(_, note)| Text::with_code_spans(note)),
        );
        table
    }

    fn contrasts_table(&self) -> Table {
        let members = &self.curves.members;
        let caption = format!("Compared with {}", members[0].title());
        let limits = self.curves.limits_heading();
        let mut table = Table::new(
            caption,
            ["Group", "Difference", &limits, "p", "Ratio", &limits],
        );
        table.push_head_and_tail(members.len() - 1, GROUPS_SHOWN, |index| {
            let [difference, ratio] = self.contrasts(index + 1);
            let cells = [
                Cell::text(members[index + 1].title()),
                Cell::number(difference.estimate),
                Cell::interval(difference.limits.lower, difference.limits.upper),
                Cell::PValue(difference.p_value).or_missing("NA"),
                Cell::number(ratio.estimate),
                Cell::interval(ratio.limits.lower, ratio.limits.upper),
            ];
            Row::new(cells).group(members[index + 1].title())
        });
        table.footnote(
            "The p-value is for the difference; the ratio's limits come from the log scale.",
        )
    }

    fn shaded_panel(&self, member: &Member, mean: RestrictedMean) -> Panel {
        let options = Options {
            form: Form::Survival,
            bands: None,
            at_risk: false,
            ..Options::for_curves(&self.curves)
        };
        let rectangles = member.curve.rectangles(self.tau);
        let mut x: Vec<f64> = rectangles.iter().map(|rectangle| rectangle.start).collect();
        let mut heights: Vec<f64> = rectangles
            .iter()
            .map(|rectangle| rectangle.height)
            .collect();
        x.push(self.tau);
        heights.extend(heights.last().copied());
        let area = Layer::area(x, vec![0.0; heights.len()], heights)
            .stepped()
            .opacity(0.25);
        let last = self
            .curves
            .members
            .iter()
            .map(|member| member.curve.last_time())
            .fold(self.tau, f64::max);

        let mut panel = chart::frame(&self.curves, &options).subtitle(format!(
            "Area up to {}: {}",
            exact(self.tau),
            number(mean.estimate)
        ));
        panel.x = panel.x.range(0.0, last);
        (panel.title, panel.legend.hidden) = (member.label.clone(), true);
        panel.push(Layer {
            group: member.label.clone(),
            ..area
        });
        panel
            .layers
            .extend(Trace::new(&self.curves, member, &options).layers(&self.curves, &options));
        panel.layer(Layer::reference(Direction::Vertical, self.tau))
    }
}

impl Object for RestrictedMeans {
    fn classes(&self) -> &'static [&'static str] {
        &["rmst"]
    }

    fn describe(&self) -> String {
        "restricted mean survival times".to_owned()
    }

    fn added_field_names(&self) -> Vec<&'static str> {
        let mut fields = vec!["tau", "estimate", "std.err", "lower", "upper"];
        if self.means.len() > 1 {
            fields.extend(["difference", "se.difference", "pvalue", "ratio"]);
        }
        fields
    }

    fn field(&self, name: &str) -> Result<Value> {
        let is_contrast = matches!(name, "difference" | "se.difference" | "pvalue" | "ratio");
        let value = |group: usize| match name {
            "estimate" => self.means[group].estimate,
            "std.err" => self.means[group].std_error,
            "lower" => self.means[group].limits(self.curves.interval()).lower,
            "upper" => self.means[group].limits(self.curves.interval()).upper,
            "difference" => self.contrasts(group)[0].estimate,
            "se.difference" => self.contrasts(group)[0].std_error,
            "pvalue" => self.contrasts(group)[0].p_value,
            _ => self.contrasts(group)[1].estimate,
        };
        if name == "tau" {
            return Ok(self.tau.into());
        }
        let first = usize::from(is_contrast);
        let labels = self
            .curves
            .row_names()
            .map(|labels| names(labels[first..].iter().cloned()));
        Ok(numbers_or_na((first..self.means.len()).map(value))
            .with_names(labels)
            .into())
    }

    fn document(&self) -> Result<Document> {
        let mut document = Document::from(self.means_table());
        if self.means.len() > 1 {
            document.push(self.contrasts_table());
        }
        Ok(document)
    }

    fn chart(&self) -> Result<Option<Chart>> {
        let count = self.means.len();
        if count > MOST_PANELS
            || self
                .curves
                .ensure_room_per_line(2 * BYTES_PER_POINT)
                .is_err()
        {
            return Ok(None);
        }
        let each = self.curves.members.iter().zip(&self.means);
        let panels = each
            .map(|(member, &mean)| self.shaded_panel(member, mean))
            .collect();
        let columns = if count > 4 { 3 } else { count.min(2) };
        let description = format!(
            "Survival against time, with the area up to {} shaded.",
            exact(self.tau)
        );
        Ok(Some(Chart::grid(panels, columns).describe(description)))
    }

    fn notices(&self) -> &[Notice] {
        &self.notices
    }
}
