//! `population_lifetable`: survivors and the expectation of life, from death rates.

use atrisk_core::life_table::{AgeLine, LifeTableError, Mortality, PopulationOptions, population};

use super::arguments::{BYTES_PER_INTERVAL, disorder};
use crate::commands::curves::numbers_or_na;
use crate::diag::{Error, Notice, Result, count_of};
use crate::doc::format::{count, exact, number};
use crate::doc::{Axis, Cell, Chart, Column, Document, Layer, NumberFormat, Panel, Row, Table};
use crate::eval::{Call, Command, Param};
use crate::value::{Frame, Numbers, Object, Value, ensure_room};

const ROWS_SHOWN: usize = 130;

/// A column: its name, its heading, and where it comes from.
type Field = (&'static str, &'static str, fn(&AgeLine) -> f64);

const FIELDS: [Field; 9] = [
    ("age", "Age", |line| line.age),
    ("mx", "Death rate", |line| line.rate),
    ("ax", "Years if dying", |line| line.time_lived),
    ("qx", "Chance of dying", |line| line.probability),
    ("lx", "Survivors", |line| line.survivors),
    ("dx", "Deaths", |line| line.deaths),
    ("Lx", "Years lived", |line| line.person_years),
    ("Tx", "Years to come", |line| line.person_years_onward),
    ("ex", "Life expectancy", |line| line.expectancy),
];

pub const COMMANDS: &[Command] = &[Command::new("population_lifetable", population_lifetable)
    .params(&[
        Param::required("age", "The age at the start of each interval. The last interval is open."),
        Param::optional("deaths", "The deaths in each interval of age, in a year."),
        Param::optional("population", "The mid-year population, or the person-years, of each."),
        Param::optional("qx", "In place of counts, the probability of dying in each interval."),
        Param::optional("mx", "In place of counts, the death rate of each."),
        Param::optional("ax", "The mean years lived in each interval by those who die in it. `NA`, the default, is half the interval."),
        Param::default("radix", "1e5", "The number alive at the first age."),
        Param::optional("data", "A data frame that holds these columns."),
    ])
    .summary("Makes a population life table, complete or abridged, with the expectation of life at each age.")
    .details(
        "Give `deaths` and `population`, or `mx`, or `qx`. Infants who die do so early, so give an `ax` of about 0.1 for the \
         first year. The open interval has Lx = lx/mx; from `qx` alone it needs its `ax`.\n\n\
         The result acts as a data frame with `age`, `mx`, `ax`, `qx`, `lx`, `dx`, `Lx`, `Tx` and `ex`.",
    )
    .formula(
        r"q_x = \frac{n\,m_x}{1 + (n - a_x)\,m_x}, \quad L_x = n\,l_{x+n} + a_x d_x, \quad e_x = \frac{T_x}{l_x}",
        "qx = n mx / (1 + (n − ax) mx),  Lx = n (lx − dx) + ax dx,  ex = Tx / lx",
    )
    .example("population_lifetable(age = c(0, 1, 15, 45, 75), mx = c(0.004, 0.0002, 0.001, 0.009, 0.08), ax = c(0.1, NA, NA, 20, NA))")];

#[derive(Debug)]
struct PopulationTable {
    lines: Vec<AgeLine>,
    notices: Vec<Notice>,
}

fn population_lifetable(call: &mut Call) -> Result<Value> {
    let data: Option<Frame> = call.optional("data")?;
    let mut column = |name: &str| -> Result<Option<Numbers>> {
        let value = call.value_in(name, data.as_ref())?;
        (!value.is_null())
            .then(|| call.convert(name, &value))
            .transpose()
    };
    let ages = column("age")?.unwrap_or_else(|| Vec::new().into());
    ensure_room(ages.len() as f64, BYTES_PER_INTERVAL)?;
    let (deaths, people, risks, rates) = (
        column("deaths")?,
        column("population")?,
        column("qx")?,
        column("mx")?,
    );
    let time_lived = column("ax")?.map(|given| match given[..] {
        [each] => vec![each; ages.len()],
        _ => given.to_vec(),
    });
    let mortality = match (&deaths, &people, &risks, &rates) {
        (Some(deaths), Some(population), None, None) => Mortality::Counts { deaths, population },
        (None, None, Some(risks), None) => Mortality::Probabilities(risks),
        (None, None, None, Some(rates)) => Mortality::Rates(rates),
        _ => {
            return Err(Error::new(
                "`population_lifetable` needs just one of: `deaths` with `population`; `mx`; `qx`",
            ));
        }
    };
    let mut options = PopulationOptions::default();
    options.time_lived = time_lived.as_deref();
    options.radix = call.get("radix")?;
    let lines = population(&ages, mortality, &options)
        .map_err(|error| explain(call, error, &ages, risks.is_some()))?;

    let last = |column: Option<&[f64]>| {
        column
            .and_then(<[f64]>::last)
            .copied()
            .filter(|value| !value.is_nan())
    };
    match (last(risks.as_deref()), last(time_lived.as_deref())) {
        (Some(risk), _) if risk < 1.0 => {
            call.warn(format!("the last interval is open, so everyone dies in it: its `qx` of {} is replaced by 1", exact(risk)));
        }
        (_, Some(_)) if risks.is_none() => call
            .note("the open interval takes its length of life from its death rate, not from `ax`"),
        _ => {}
    }
    Ok(Value::object(PopulationTable {
        lines,
        notices: call.notices(),
    }))
}

fn explain(call: &Call, error: LifeTableError, ages: &[f64], from_risks: bool) -> Error {
    let interval = |index: usize| format!("the interval from age {}", exact(ages[index]));
    match error {
        LifeTableError::NoIntervals => call.error("age", "`age` is empty"),
        LifeTableError::InvalidBreak(index) => call
            .error("age", disorder("ages", ages, index))
            .hint("give the start of each interval, as in c(0, 1, 5, 10)"),
        LifeTableError::LengthMismatch {
            what,
            found,
            expected,
        } => call.error(
            what,
            format!(
                "`age` has {}, but `{what}` has {found}",
                count_of(expected, "value")
            ),
        ),
        LifeTableError::OutOfRange {
            what,
            interval: index,
            value,
        } => {
            let range = match what {
                "qx" => "a probability, from 0 to 1",
                "ax" => "in years, from 0 to the width of its interval",
                "population" => "above 0",
                _ => "0 or more",
            };
            call.error(
                what,
                format!(
                    "`{what}` is {} in {}, but it must be {range}",
                    exact(value),
                    interval(index)
                ),
            )
        }
        LifeTableError::RateTooHigh(index) => Error::new(format!(
            "the death rate in {} is so high that more would die than enter it",
            interval(index)
        ))
        .hint("a rate is for one person-year, not for 1,000")
        .hint("if it is right, give that interval a smaller `ax`, or split it"),
        LifeTableError::OpenIntervalUndetermined if from_risks => call
            .error(
                "ax",
                format!(
                    "from `qx` alone, {} needs its `ax`, as it is open",
                    interval(ages.len() - 1)
                ),
            )
            .hint(
                "give the expectation of life at that age as the last `ax`, with NA for the others",
            ),
        LifeTableError::OpenIntervalUndetermined => Error::new(format!(
            "{} is open but has no deaths, so life in it would never end",
            interval(ages.len() - 1)
        ))
        .hint("join it to the interval before"),
        other => call.error("radix", other.to_string()),
    }
}

impl PopulationTable {
    fn column(&self, part: impl Fn(&AgeLine) -> f64) -> Vec<f64> {
        self.lines.iter().map(part).collect()
    }

    fn row(line: &AgeLine, radix: f64) -> Row {
        let ages = match line.width.is_finite() {
            true if line.width == 1.0 => exact(line.age),
            true => format!("{} to <{}", exact(line.age), exact(line.age + line.width)),
            false => format!("{}+", exact(line.age)),
        };
        let amount = |value: f64| {
            if radix >= 1000.0 {
                Cell::Count(value.round())
            } else {
                Cell::number(value)
            }
        };
        let mut cells = vec![
            ages.into(),
            Cell::decimals(line.rate, 5),
            Cell::decimals(line.time_lived, 2),
            Cell::decimals(line.probability, 5),
        ];
        cells.extend(
            [
                line.survivors,
                line.deaths,
                line.person_years,
                line.person_years_onward,
            ]
            .map(amount),
        );
        cells.push(
            Cell::Number(line.expectancy, NumberFormat::Decimals(2)).or_missing("nobody left"),
        );
        Row::new(cells).time(line.age)
    }
}

impl Object for PopulationTable {
    fn classes(&self) -> &'static [&'static str] {
        &["population_lifetable"]
    }

    fn describe(&self) -> String {
        "a population life table".to_owned()
    }

    fn plain(&self) -> Option<Value> {
        let columns = FIELDS
            .iter()
            .map(|(name, _, part)| (*name, numbers_or_na(self.column(part)).into()));
        Frame::new(columns).ok().map(Value::from)
    }

    fn document(&self) -> Result<Document> {
        let columns = FIELDS
            .iter()
            .map(|(name, heading, _)| Column::new(*heading).subheading(*name));
        let radix = self.lines.first().map_or(0.0, |line| line.survivors);
        let mut table = Table::new("Population life table", columns).footnote(format!(
            "A cohort of {} that meets these death rates at each age. The last interval is open.",
            count(radix)
        ));
        let hidden = table.push_head_and_tail(self.lines.len(), ROWS_SHOWN, |index| {
            Self::row(&self.lines[index], radix)
        });
        table.footnotes.extend(
            (hidden > 0).then(|| "Some rows are not shown; as.data.frame() gives them all.".into()),
        );
        Ok(table.into())
    }

    fn chart(&self) -> Result<Option<Chart>> {
        let Some(first) = self.lines.first() else {
            return Ok(None);
        };
        let ages = self.column(|line| line.age);
        // A rate belongs to the middle of its interval; in the open one, to the mean age at death.
        let middles = self.column(|line| {
            line.age
                + if line.width.is_finite() {
                    line.width / 2.0
                } else {
                    line.time_lived
                }
        });
        let panel = |y: Axis, x: Vec<f64>, heights: Vec<f64>| {
            let points = Layer::points(x.clone(), heights.clone())
                .size(0.6)
                .hover("From age", ages.clone())
                .hover(&y.label, heights.clone())
                .hover("Life expectancy", self.column(|line| line.expectancy));
            Panel::new(Axis::linear("Age").starting_at(first.age), y)
                .layer(Layer::line(x, heights))
                .layer(points)
        };
        let survivors = panel(
            Axis::linear("Survivors, lx").range(0.0, first.survivors),
            ages.clone(),
            self.column(|line| line.survivors),
        );
        let mortality = panel(
            Axis::log("Death rate, mx"),
            middles,
            self.column(|line| line.rate),
        );
        let (age, expectancy) = (exact(first.age), number(first.expectancy));
        let description = format!(
            "Survivors, and the death rate on a log scale, against age. Life expectancy at age {age} is {expectancy}."
        );
        Ok(Some(
            Chart::grid(vec![survivors, mortality], 2).describe(description),
        ))
    }

    fn notices(&self) -> &[Notice] {
        &self.notices
    }
}
