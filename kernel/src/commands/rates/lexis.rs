//! A data frame that describes follow-up on several time scales.

use atrisk_core::rates::Breaks;

use crate::diag::{Error, Result, did_you_mean, quoted_listing};
use crate::eval::{Call, Command, Param};
use crate::value::{Argument, Frame, FromValue, List, Names, Numbers, Text, Value, Vector};

pub(super) const CLASSES: &[&str] = &["Lexis", "data.frame"];
/// The attribute that lists the time scales, each with the breaks made on it so far.
pub(super) const BREAKS: &str = "breaks";
/// √ε, Epi's shortest follow-up.
pub(super) const TOLERANCE: f64 = 1.490_116_119_384_765_6e-8;

pub const COMMANDS: &[Command] = &[Command::new("merge", add_columns)
    .also(&["cbind"])
    .on(&["Lexis"])
    .params(&[
        Param::required("x", "Follow-up made by `Lexis`."),
        Param::dots("The other arguments, as for a data frame."),
    ])
    .summary("Adds columns to Lexis data, which keep their time scales and breaks.")
    .example(
        "L <- Lexis(exit = list(years = exit - entry), data = cohort4)\n\
         merge(L, data.frame(lex.id = 1:4, smoker = c(TRUE, FALSE, FALSE, TRUE)))",
    )];

fn add_columns(call: &mut Call) -> Result<Value> {
    let table: Frame = call.get("x")?;
    let plain = Argument::positional(table.clone().with_classes(Frame::PLAIN));
    let arguments = [plain].into_iter().chain(call.dots()).collect();
    let joined = call.command(call.name(), arguments)?;
    Ok(call
        .convert::<Frame>("x", &joined)?
        .dressed_as(&table)
        .into())
}

/// A `Lexis` data frame, read back into its parts.
pub(super) struct Lexis {
    pub table: Frame,
    pub scales: Vec<TimeScale>,
    pub duration: Numbers,
    pub id: Vector,
    /// The state in which each row is spent, and that in which it ends.
    pub state: Vector,
    pub exit_state: Vector,
}

#[derive(Clone)]
pub(super) struct TimeScale {
    pub name: Text,
    /// Where each row starts on it.
    pub entry: Numbers,
    pub breaks: Vec<f64>,
}

/// The states of a `Lexis` on one set of codes.
pub(super) struct States {
    pub labels: Names,
    pub from: Vec<usize>,
    pub to: Vec<usize>,
}

impl Lexis {
    pub fn from_call(call: &mut Call, name: &str) -> Result<Self> {
        let value = call.value(name)?;
        let table = Frame::from_value(&value);
        let listed = table
            .as_ref()
            .and_then(|table| List::from_value(table.attribute(BREAKS)?));
        let (Some(table), Some(listed)) = (table, listed) else {
            return Err(call.wrong_type(name, "follow-up made by Lexis()", &value));
        };
        let column = |column: &str| {
            let vector = table.column(column).and_then(Value::as_vector);
            vector
                .filter(|vector| vector.len() == table.rows())
                .cloned()
                .ok_or_else(|| {
                    call.error(
                        name,
                        format!("the Lexis data have lost their column `{column}`"),
                    )
                    .hint("keep the time scales and the columns whose names start with `lex.`")
                })
        };
        let numbers = |name: &str| call.convert::<Numbers>(name, &column(name)?.into());
        let scales = listed.entries().map(|(name, breaks)| {
            Ok(TimeScale {
                entry: numbers(&name)?,
                breaks: Numbers::from_value(breaks).map_or_else(Vec::new, |breaks| breaks.to_vec()),
                name,
            })
        });
        Ok(Self {
            scales: scales.collect::<Result<_>>()?,
            duration: numbers("lex.dur")?,
            id: column("lex.id")?,
            state: column("lex.Cst")?,
            exit_state: column("lex.Xst")?,
            table,
        })
    }

    /// The time scales that the argument `name` picks, by name or number; none for `NULL`.
    pub fn chosen_scales(&self, call: &mut Call, name: &str) -> Result<Vec<TimeScale>> {
        let wanted: Vector = call.get(name)?;
        let known = || self.scales.iter().map(|scale| &scale.name);
        let find = |word: Text| {
            let found = match word.parse::<usize>() {
                Ok(number) if wanted.is_numeric() => self.scales.get(number.wrapping_sub(1)),
                _ => self.scales.iter().find(|scale| scale.name == word),
            };
            found.cloned().ok_or_else(|| {
                call.error(name, format!("there is no time scale `{word}`"))
                    .hints(did_you_mean(&word, known()))
                    .hint(format!("the time scales are {}", quoted_listing(known())))
            })
        };
        wanted.words().into_iter().map(find).collect()
    }

    pub fn chosen_scale(&self, call: &mut Call, name: &str) -> Result<TimeScale> {
        let chosen = <[TimeScale; 1]>::try_from(self.chosen_scales(call, name)?);
        let [scale] =
            chosen.map_err(|_| call.error(name, format!("`{name}` must be one time scale")))?;
        Ok(scale)
    }

    pub fn exit_on(&self, scale: &TimeScale) -> Vec<f64> {
        let spans = scale.entry.iter().zip(self.duration.iter());
        spans.map(|(entry, duration)| entry + duration).collect()
    }

    pub fn states(&self) -> Result<States> {
        let both = crate::value::concatenate(&[&self.state, &self.exit_state])?.to_factor();
        let mut from = both.codes();
        let to = from.split_off(self.state.len());
        let labels = both.levels().cloned().unwrap_or_default();
        Ok(States { labels, from, to })
    }
}

impl States {
    /// Whether the row ends in a known change of state.
    pub fn has_event(&self, row: usize) -> bool {
        let (from, to) = (self.from[row], self.to[row]);
        from != to && from.max(to) < self.labels.len()
    }
}

pub(super) fn checked_breaks(points: &[f64]) -> Result<Breaks> {
    Breaks::new(points).map_err(|_| Error::new("`breaks` has a missing value"))
}
