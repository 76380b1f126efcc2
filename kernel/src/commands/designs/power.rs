//! `logrank_power`: the events and subjects that a trial needs, or the power that it has.

use atrisk_core::power::{EventChances, PowerError, Trial};

use crate::commands::curves::positive;
use crate::diag::{Error, Result, quoted_listing};
use crate::doc::{Axis, Cell, Chart, Colour, Dash, Document, Layer, Panel, Table, format};
use crate::eval::{Call, Command, Param};
use crate::value::{Object, Value};

const CURVE_POINTS: u32 = 200;
const TIMING: [&str; 3] = ["median", "accrual", "followup"];

pub const COMMANDS: &[Command] = &[Command::new("logrank_power", logrank_power)
    .params(&[
        Param::required("hr", "The hazard ratio to be detected, treated against control."),
        Param::optional("power", "The chance of detecting it, such as 0.9."),
        Param::optional("events", "The number of events, in place of `power`."),
        Param::default("alpha", "0.05", "The two-sided significance level."),
        Param::default("allocation", "1", "Treated subjects for each control."),
        Param::optional("median", "The median survival time in the control arm."),
        Param::optional("accrual", "The time over which subjects enter, evenly."),
        Param::optional("followup", "The time from the last entry to the analysis."),
    ])
    .summary("Finds the events that a two-arm trial needs for a given power, or its power for given events.")
    .details(
        "Power depends on the events, not on the subjects. With `median`, `accrual` and `followup`, \
         all in one unit, it also finds how many subjects would give that many events under \
         exponential survival with no loss to follow-up.\n\n\
         The fields are `events`, `power` and `n`; `events` and `n` are rounded up.",
    )
    .formula(
        r"\text{events} = \frac{(z_{1-\alpha/2} + z_{\text{power}})^2}{p(1-p)\,(\ln \text{HR})^2}",
        "events = (z(1 − α/2) + z(power))² / (p (1 − p) (ln HR)²), where p is the share treated",
    )
    .example("logrank_power(hr = 0.7, power = 0.9, median = 12, accrual = 24, followup = 12)")];

#[derive(Debug)]
struct TrialSize {
    trial: Trial,
    hazard_ratio: f64,
    alpha: f64,
    allocation: f64,
    events: f64,
    power: f64,
    recruitment: Option<Recruitment>,
}

#[derive(Debug)]
struct Recruitment {
    /// The values of [`TIMING`].
    timing: [f64; 3],
    chances: EventChances,
}

impl Recruitment {
    fn subjects(&self, events: f64) -> f64 {
        (events / self.chances.overall).ceil()
    }
}

fn logrank_power(call: &mut Call) -> Result<Value> {
    let (hazard_ratio, alpha, allocation) =
        (call.get("hr")?, call.get("alpha")?, call.get("allocation")?);
    let trial =
        Trial::new(hazard_ratio, alpha, allocation).map_err(|error| explain(call, error))?;
    let (events, power) = match (
        call.optional::<f64>("power")?,
        call.optional::<f64>("events")?,
    ) {
        (Some(power), None) => (
            trial
                .events(power)
                .map_err(|error| explain(call, error))?
                .ceil(),
            power,
        ),
        (None, Some(_)) => {
            let events = positive(call, "events")?;
            (events, trial.power(events))
        }
        _ => {
            return Err(
                Error::new("give either `power` or `events`, and the other is worked out")
                    .hint("for example, logrank_power(hr = 0.7, power = 0.9)"),
            );
        }
    };
    let recruitment = recruitment(call, &trial)?;
    Ok(Value::object(TrialSize {
        trial,
        hazard_ratio,
        alpha,
        allocation,
        events,
        power,
        recruitment,
    }))
}

fn recruitment(call: &mut Call, trial: &Trial) -> Result<Option<Recruitment>> {
    let lacking: Vec<&str> = TIMING.into_iter().filter(|name| !call.has(name)).collect();
    match lacking.len() {
        0 => {}
        3 => return Ok(None),
        _ => {
            return Err(Error::new(format!("the number of subjects also needs {}", quoted_listing(lacking)))
                .hint("give `median`, `accrual` and `followup` together; accrual = 0 enters everyone at once"));
        }
    }
    let (median, accrual, follow_up) = (
        call.get("median")?,
        call.get("accrual")?,
        call.get("followup")?,
    );
    let chances = trial.event_chances(median, accrual, follow_up);
    Ok(Some(Recruitment {
        timing: [median, accrual, follow_up],
        chances: chances.map_err(|error| explain(call, error))?,
    }))
}

fn explain(call: &Call, error: PowerError) -> Error {
    let (name, hint) = match error {
        PowerError::HazardRatio | PowerError::NoEffect => {
            ("hr", "`hr = 0.7` is a hazard 30% lower on treatment")
        }
        PowerError::Alpha => ("alpha", "for 5%, use `alpha = 0.05`"),
        PowerError::Allocation => (
            "allocation",
            "for two treated to each control, use `allocation = 2`",
        ),
        PowerError::Power => ("power", "for 90%, use `power = 0.9`"),
        PowerError::Median => (
            "median",
            "if a share s survive to time t, `median` is t * log(0.5) / log(s)",
        ),
        _ => (
            "accrual",
            "`accrual` and `followup` are lengths of time, in the unit of `median`",
        ),
    };
    call.error(name, error.to_string()).hint(hint)
}

impl Object for TrialSize {
    fn classes(&self) -> &'static [&'static str] {
        &["logrank_power"]
    }

    fn describe(&self) -> String {
        "the size of a trial".to_owned()
    }

    fn field_names(&self) -> Vec<&'static str> {
        let mut fields = vec!["events", "power", "hr", "alpha", "allocation"];
        fields.extend(self.recruitment.as_ref().map(|_| "n"));
        fields
    }

    fn field(&self, name: &str) -> Result<Value> {
        let value = match (name, &self.recruitment) {
            ("n", Some(recruitment)) => recruitment.subjects(self.events),
            ("power", _) => self.power,
            ("hr", _) => self.hazard_ratio,
            ("alpha", _) => self.alpha,
            ("allocation", _) => self.allocation,
            _ => self.events,
        };
        Ok(value.into())
    }

    fn document(&self) -> Result<Document> {
        let mut columns = vec![
            ("Hazard ratio", Cell::exact(self.hazard_ratio)),
            ("Two-sided level", Cell::exact(self.alpha)),
            ("Treated per control", Cell::exact(self.allocation)),
            ("Power", Cell::number(self.power)),
            ("Events", Cell::Count(self.events)),
        ];
        let mut notes = vec![
            "Schoenfeld's formula for the log-rank test, under proportional hazards.".to_owned(),
        ];
        if let Some(recruitment) = &self.recruitment {
            columns.push(("Subjects", Cell::Count(recruitment.subjects(self.events))));
            let [median, accrual, follow_up] = recruitment.timing.map(format::exact);
            let chances = recruitment.chances;
            let [control, treated] = [chances.control, chances.treated].map(format::number);
            notes.push(format!(
                "With exponential survival (control median {median}), entry over {accrual} and {follow_up} more of \
                 follow-up, the chance of an event is {control} for a control and {treated} on treatment."
            ));
            notes.push(
                "Subjects are for both arms together, with no allowance for loss to follow-up."
                    .to_owned(),
            );
        }
        let (headings, cells): (Vec<&str>, Vec<Cell>) = columns.into_iter().unzip();
        let table = Table::new("Size and power of a trial", headings).row(cells);
        Ok(notes.into_iter().fold(table, Table::footnote).into())
    }

    fn chart(&self) -> Result<Option<Chart>> {
        let nearly_sure = self.trial.events(0.99).unwrap_or(0.0);
        let most = nearly_sure.clamp(1.25 * self.events, 5.0 * self.events);
        let at = |point| (most * f64::from(point) / f64::from(CURVE_POINTS)).ceil();
        let mut events: Vec<f64> = (0..=CURVE_POINTS).map(at).collect();
        events.dedup();
        let power: Vec<f64> = events
            .iter()
            .map(|&events| self.trial.power(events))
            .collect();
        let mut curve = Layer::line(events.clone(), power.clone())
            .hover("Events", events.clone())
            .hover("Power", power);
        if let Some(recruitment) = &self.recruitment {
            curve = curve.hover(
                "Subjects",
                events
                    .iter()
                    .map(|&events| recruitment.subjects(events))
                    .collect(),
            );
        }
        let guide = Layer::line(
            vec![0.0, self.events, self.events],
            vec![self.power, self.power, 0.0],
        );
        let hazard_ratio = format::exact(self.hazard_ratio);
        let panel = Panel::new(
            Axis::linear("Events").starting_at(0.0),
            Axis::linear("Power").range(0.0, 1.0),
        )
        .subtitle(format!(
            "Hazard ratio {hazard_ratio}, two-sided level {}",
            format::exact(self.alpha)
        ))
        .layer(guide.colour(Colour::Muted).dash(Dash::Dashed).width(0.6))
        .layer(curve)
        .layer(Layer::points(vec![self.events], vec![self.power]));
        let (events, power) = (format::count(self.events), format::number(self.power));
        Ok(Some(Chart::new(panel).describe(format!(
            "Power against the number of events, for a hazard ratio of {hazard_ratio}. It is {power} at {events} events."
        ))))
    }
}
