//! Groups of rows with R's labels, and `strata`.

use std::rc::Rc;

use atrisk_core::follow_up;
use rustc_hash::FxHashMap;

use crate::diag::{Error, Notice, Result, count_of};
use crate::eval::{Call, Command, Param};
use crate::model::{ModelFrame, Role};
use crate::syntax::quote_text;
use crate::value::{Groups, Kind, NOWHERE, Text, Value, Vector, names};

/// A numeric column with more values than this is probably a measurement.
const MOST_NUMERIC_GROUPS: usize = 20;

pub const COMMANDS: &[Command] = &[Command::new("strata", strata)
    .params(&[
        Param::dots("The columns whose combinations are the strata."),
        Param::default("na.group", "FALSE", "Whether missing values form a stratum of their own."),
        Param::optional("shortlabel", "Whether labels leave out the columns' names; by default, only if all are factors or text."),
        Param::default("sep", "\", \"", "What separates the parts of a label."),
    ])
    .summary("Marks the strata in a formula: subjects are compared only within a stratum.")
    .example("survdiff(Surv(time, status) ~ trt + strata(celltype), data = veteran)")];

/// The combinations of some columns that occur, in order, the first column varying slowest.
#[derive(Clone, Debug)]
pub struct Grouping {
    /// Each row's group, from 0.
    pub codes: Rc<Vec<u32>>,
    /// As R writes them: "sex=1, ph.ecog=0".
    pub labels: Vec<String>,
    /// Each column's name, and its value in each group.
    pub values: Vec<(String, Vector)>,
}

impl Grouping {
    /// Groups by the variables that have one of `roles`; `None` if there are none.
    pub fn of(frame: &ModelFrame, roles: &[Role]) -> Result<Option<Self>> {
        let mut columns = Vec::new();
        for (variable, column) in frame.terms.variables.iter().zip(&frame.columns) {
            if !roles.contains(&variable.role) {
                continue;
            }
            if column.len() != frame.rows() {
                let message = format!(
                    "`{}` has several columns, so it cannot form groups",
                    variable.label
                );
                return Err(Error::new(message).at(&variable.expr.span));
            }
            columns.push((variable.label.clone(), column));
        }
        Ok((!columns.is_empty()).then(|| Self::new(&columns, true, ", ")))
    }

    /// As [`of`](Self::of), for groups that are set side by side. It refuses interactions, and
    /// warns of columns that were probably not meant as groups.
    pub fn for_comparison(
        call: &mut Call,
        frame: &ModelFrame,
        roles: &[Role],
    ) -> Result<Option<Self>> {
        if let Some(term) = frame.terms.first_interaction() {
            return Err(call
                .error(
                    "formula",
                    format!(
                        "`{}` forms groups, so `{}` cannot be an interaction",
                        call.name(),
                        term.label
                    ),
                )
                .hint(format!(
                    "write {} for a group for each combination",
                    term.label.replace(':', " + ")
                )));
        }
        let Some(grouping) = Self::of(frame, roles)? else {
            return Ok(None);
        };
        grouping.warn_of_lookalikes(call);
        if let [(name, column)] = &grouping.values[..]
            && column.is_numeric()
            && grouping.count() > MOST_NUMERIC_GROUPS
        {
            call.notify(
                Notice::note(format!(
                    "each of the {} values of `{name}` is a group of its own",
                    grouping.count()
                ))
                .hint(format!(
                    "for a measurement, make bands with cut({name}, breaks), or use coxph()"
                )),
            );
        }
        Ok(Some(grouping))
    }

    /// Groups by `columns`, which have one length. A label's parts may start with their names.
    pub fn new(columns: &[(String, &Vector)], with_names: bool, separator: &str) -> Self {
        let vectors: Vec<&Vector> = columns.iter().map(|(_, column)| *column).collect();
        let mut groups = Groups::sorted(&vectors);
        merge_alike(&mut groups, &vectors);
        let values: Vec<(String, Vector)> = (columns.iter())
            .map(|(name, column)| (name.clone(), column.take(&groups.first_rows)))
            .collect();
        let mut labels = vec![String::new(); groups.count()];
        for (index, (name, column)) in values.iter().enumerate() {
            let words = column.words();
            // R pads every named part but the first to one width.
            let widest = words.iter().map(|word| word.chars().count()).max();
            let width = widest.filter(|_| index > 0).unwrap_or(0);
            for (label, word) in labels.iter_mut().zip(words) {
                label.push_str(if index > 0 { separator } else { "" });
                label.push_str(&match with_names {
                    true => format!(
                        "{name}={word}{}",
                        " ".repeat(width.saturating_sub(word.chars().count()))
                    ),
                    false => word.to_string(),
                });
            }
        }
        Self {
            codes: Rc::new(groups.of_row),
            labels,
            values,
        }
    }

    pub fn count(&self) -> usize {
        self.labels.len()
    }

    /// Each group's values without their columns' names: "1, adeno".
    pub fn value_labels(&self) -> Vec<String> {
        let columns: Vec<Vec<Text>> = self
            .values
            .iter()
            .map(|(_, column)| column.words())
            .collect();
        let label = |group: usize| {
            let parts: Vec<&str> = columns.iter().map(|words| &*words[group]).collect();
            parts.join(", ")
        };
        (0..self.count()).map(label).collect()
    }

    /// The groups as the core takes them.
    pub fn groups(&self) -> Result<follow_up::Groups<'_>> {
        follow_up::Groups::new(&self.codes, self.count())
            .map_err(|error| Error::new(error.to_string()))
    }

    /// A label without R's padding, for tables and charts.
    pub fn tidy_label(label: &str) -> String {
        let parts: Vec<&str> = label.split(", ").map(str::trim_end).collect();
        parts.join(", ")
    }

    /// Warns of text values that differ only in case or spaces, which are probably one group.
    pub fn warn_of_lookalikes(&self, call: &mut Call) {
        for (name, column) in self
            .values
            .iter()
            .filter(|(_, column)| !column.is_numeric())
        {
            let mut seen: FxHashMap<String, Text> = FxHashMap::default();
            for word in column.words() {
                let folded: String = word.to_lowercase().split_whitespace().collect();
                let first = seen.entry(folded).or_insert_with(|| word.clone());
                if *first != word {
                    let (first, word) = (quote_text(first), quote_text(&word));
                    call.notify(
                        Notice::warning(format!(
                            "{first} and {word} in `{name}` differ only in case or spaces, but are separate groups"
                        ))
                        .hint(format!("to join them, use tolower(trimws({name}))")),
                    );
                    break;
                }
            }
        }
    }
}

/// Joins groups whose numbers differ only beyond the 15 digits that a label shows, as `factor` does.
fn merge_alike(groups: &mut Groups, columns: &[&Vector]) {
    if columns.iter().all(|column| column.kind() != Kind::Double) {
        return;
    }
    let factors = columns
        .iter()
        .map(|column| column.take(&groups.first_rows).refactored());
    let factors: Vec<Vector> = factors.collect();
    let merged = Groups::sorted(&factors.iter().collect::<Vec<_>>());
    if merged.count() < groups.count() {
        for code in &mut groups.of_row {
            *code = merged.of_row[*code as usize];
        }
        groups.first_rows = merged
            .first_rows
            .iter()
            .map(|&group| groups.first_rows[group])
            .collect();
    }
}

fn strata(call: &mut Call) -> Result<Value> {
    let mut columns: Vec<(String, Vector)> = Vec::new();
    let mut any_named = false;
    for (dot, (name, value)) in call.dots().iter().zip(call.dot_values()?) {
        any_named |= !name.is_empty();
        let written = dot
            .expr()
            .map_or("strata".to_owned(), |expr| expr.to_string());
        let parts = match value {
            Value::Frame(table) => table
                .entries()
                .map(|(name, part)| (name.to_string(), part.clone()))
                .collect(),
            value if name.is_empty() => vec![(written, value)],
            value => vec![(name.to_string(), value)],
        };
        for (label, part) in parts {
            let column = part.as_vector().cloned();
            let wrong = || {
                Error::new(format!(
                    "`{label}` is {}, so it cannot form strata",
                    part.describe()
                ))
            };
            columns.push((label.clone(), column.ok_or_else(wrong)?));
        }
    }
    let Some((first, rows)) = columns.first().map(|(name, column)| (name, column.len())) else {
        return Err(Error::new("`strata` needs a column, as in strata(centre)"));
    };
    if let Some((other, column)) = columns.iter().find(|(_, column)| column.len() != rows) {
        let (expected, found) = (count_of(rows, "value"), count_of(column.len(), "value"));
        return Err(Error::new(format!(
            "`{first}` has {expected}, but `{other}` has {found}"
        )));
    }
    let all_worded = !any_named && columns.iter().all(|(_, column)| !column.is_numeric());
    let short = call.optional("shortlabel")?.unwrap_or(all_worded);
    let borrowed: Vec<(String, &Vector)> = columns
        .iter()
        .map(|(name, column)| (name.clone(), column))
        .collect();
    let grouping = Grouping::new(&borrowed, !short, &call.get::<Text>("sep")?);

    let mut is_missing = vec![false; grouping.count()];
    if !call.get::<bool>("na.group")? {
        for (_, column) in &grouping.values {
            for (missing, here) in is_missing.iter_mut().zip(column.missing_rows()) {
                *missing |= here;
            }
        }
    }
    let mut levels = Vec::new();
    let mut level_of = vec![NOWHERE; grouping.count()];
    for (group, label) in grouping
        .labels
        .iter()
        .enumerate()
        .filter(|(group, _)| !is_missing[*group])
    {
        level_of[group] = levels.len();
        levels.push(label.as_str());
    }
    let codes = grouping.codes.iter().map(|&group| level_of[group as usize]);
    Ok(Vector::factor(codes, names(levels)).into())
}
