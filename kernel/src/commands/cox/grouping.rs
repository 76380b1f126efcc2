//! The strata and the clusters of a Cox model.

use atrisk_core::follow_up::{self, FollowUp, FollowUpError};
use rustc_hash::FxHashMap;

use crate::commands::response::Grouping;
use crate::diag::{Error, Notice, Result, quoted_listing};
use crate::eval::Call;
use crate::model::{ModelFrame, Role};
use crate::value::{Groups, NOWHERE, Vector, paced};

/// Rows numbered by group, as the core takes them.
#[derive(Clone, Debug)]
pub(super) struct Codes {
    pub of_row: Vec<u32>,
    pub count: usize,
}

impl Codes {
    /// Groups in sorted order. `label` names the column in an error.
    pub fn of(column: &Vector, label: &str) -> Result<Self> {
        if column.len() != column.rows() {
            return Err(Error::new(format!(
                "`{label}` has several columns, so it cannot form groups"
            )));
        }
        let groups = Groups::sorted(&[column]);
        Ok(Self {
            count: groups.count(),
            of_row: groups.of_row,
        })
    }

    pub fn groups(&self) -> Result<follow_up::Groups<'_>> {
        follow_up::Groups::new(&self.of_row, self.count)
            .map_err(|error| Error::new(error.to_string()))
    }
}

#[derive(Debug)]
pub(super) struct Strata(pub Grouping);

impl Strata {
    pub fn of(frame: &ModelFrame) -> Result<Option<Self>> {
        let Some(mut grouping) = Grouping::of(frame, &[Role::Strata])? else {
            return Ok(None);
        };
        // The levels that `strata()` makes already name their columns.
        let parts: Vec<_> = grouping
            .values
            .iter()
            .map(|(_, column)| column.words())
            .collect();
        for (stratum, label) in paced(&mut grouping.labels).enumerate() {
            *label = parts
                .iter()
                .map(|words| &*words[stratum])
                .collect::<Vec<_>>()
                .join(", ");
        }
        Ok(Some(Self(grouping)))
    }

    pub fn groups(&self) -> Result<follow_up::Groups<'_>> {
        self.0.groups()
    }

    /// The stratum of each row of new data, or [`NOWHERE`] where it is missing; `None` if it lacks the columns that make the strata.
    pub fn of_new(&self, new: &ModelFrame) -> Result<Option<Vec<usize>>> {
        let columns = new.columns_with(Role::Strata);
        if columns.iter().any(|column| column.levels().is_none()) {
            return Ok(None);
        }
        let Some(Self(found)) = Self::of(new)? else {
            return Ok(None);
        };
        let labels = self
            .0
            .labels
            .iter()
            .map(|label| Grouping::tidy_label(label));
        let known: FxHashMap<String, usize> = paced(labels.clone()).zip(0..).collect();
        let found_labels: Vec<String> = paced(&found.labels)
            .map(|label| Grouping::tidy_label(label))
            .collect();
        let stratum = |(row, &code): (usize, &u32)| {
            if columns.iter().any(|column| column.data().is_missing(row)) {
                return Ok(NOWHERE);
            }
            let label = &found_labels[code as usize];
            known.get(label).copied().ok_or_else(|| {
                Error::new(format!(
                    "{} of `newdata` is in the stratum `{label}`, which the fit never saw",
                    new.rows_phrase([row])
                ))
                .hint(format!("its strata are {}", quoted_listing(labels.clone())))
            })
        };
        paced(found.codes.iter())
            .enumerate()
            .map(stratum)
            .collect::<Result<_>>()
            .map(Some)
    }
}

/// The sets of rows that a robust variance takes to be independent; each row, if there are none.
pub(super) struct Clusters(Option<Codes>);

/// The `cluster` argument, or the formula's `cluster()` term.
pub(super) fn cluster_column(frame: &ModelFrame) -> Result<Option<&Vector>> {
    let terms = &frame.terms;
    let is_cluster = |&variable: &usize| terms.variables[variable].role == Role::Cluster;
    let mut interactions = terms.terms.iter().filter(|term| term.variables.len() > 1);
    if let Some(term) = interactions.find(|term| term.variables.iter().any(is_cluster)) {
        return Err(Error::new(format!(
            "cluster() cannot be part of an interaction, as it is in `{}`",
            term.label
        ))
        .hint("add it on its own, as in x + cluster(id)"));
    }
    let mut given = frame.columns_with(Role::Cluster);
    given.extend(frame.extra("cluster"));
    match given[..] {
        [] | [_] => Ok(given.first().copied()),
        _ => Err(Error::new("there can be only one column of clusters")
            .hint("join them with interaction(a, b)")),
    }
}

impl Clusters {
    /// `None` if the variance is not to be robust.
    pub fn choose(
        call: &mut Call,
        frame: &ModelFrame,
        follow_up: &FollowUp<'_>,
        strata: Option<&Strata>,
        has_frailty: bool,
    ) -> Result<Option<Self>> {
        let clusters = cluster_column(frame)?
            .map(|column| Codes::of(column, "cluster"))
            .transpose()?;
        let subjects = frame
            .extra("id")
            .map(|column| Codes::of(column, "id"))
            .transpose()?;
        if let Some(subjects) = &subjects {
            warn_of_overlap(call, frame, follow_up, subjects, strata)?;
        }
        let fractional = follow_up
            .weights()
            .is_some_and(|weights| weights.iter().any(|weight| weight.fract() != 0.0));
        let recurrent = subjects
            .as_ref()
            .is_some_and(|subjects| has_repeated_events(subjects, follow_up));
        let robust = call
            .optional("robust")?
            .unwrap_or(clusters.is_some() || fractional || recurrent);
        if !robust {
            if clusters.is_some() {
                call.warn("the clusters have no effect with robust = FALSE");
            }
            return Ok(None);
        }
        if has_frailty {
            call.warn(
                "a frailty model has no robust variance, so its standard errors are model-based",
            );
            return Ok(None);
        }
        let codes = clusters.or(subjects);
        if codes.as_ref().is_some_and(|codes| codes.count < 2) {
            return Err(Error::new(
                "every row is in one cluster, so a robust variance cannot be estimated",
            )
            .hint("a cluster is a set of related rows, such as one subject's"));
        }
        Ok(Some(Self(codes)))
    }

    /// Moves on to lines that repeat the frame's `rows`. A row's lines stay in one cluster.
    pub fn follow(&mut self, sources: &[usize], rows: usize) {
        let code = |&row: &usize| {
            self.0
                .as_ref()
                .map_or(row as u32, |codes| codes.of_row[row])
        };
        self.0 = Some(Codes {
            of_row: sources.iter().map(code).collect(),
            count: self.count(rows),
        });
    }

    pub fn groups(&self) -> Result<Option<follow_up::Groups<'_>>> {
        self.0.as_ref().map(Codes::groups).transpose()
    }

    pub fn count(&self, rows: usize) -> usize {
        self.0.as_ref().map_or(rows, |codes| codes.count)
    }
}

fn has_repeated_events(subjects: &Codes, follow_up: &FollowUp<'_>) -> bool {
    let mut had_one = vec![false; subjects.count];
    let mut events = subjects
        .of_row
        .iter()
        .zip(follow_up.event())
        .filter(|(_, event)| **event);
    events.any(|(&subject, _)| std::mem::replace(&mut had_one[subject as usize], true))
}

/// A subject may be at risk in several strata at once, as in a marginal model, but not twice in one.
fn warn_of_overlap(
    call: &mut Call,
    frame: &ModelFrame,
    follow_up: &FollowUp<'_>,
    subjects: &Codes,
    strata: Option<&Strata>,
) -> Result<()> {
    if follow_up.entry().is_none() {
        return Ok(());
    }
    let stratum = |row: usize| strata.map_or(0.0, |strata| f64::from(strata.0.codes[row]));
    let pair =
        |(row, &subject): (usize, &u32)| stratum(row) * subjects.count as f64 + f64::from(subject);
    let pairs = Codes::of(
        &subjects.of_row.iter().enumerate().map(pair).collect(),
        "id",
    )?;
    let checked = follow_up.check_overlap(pairs.groups()?, &call.watch("Checking the subjects"));
    call.interp.check_interrupt()?;
    if let Err(FollowUpError::Overlap(rows)) = checked {
        let rows = rows.renumbered(|row| frame.source_row(row));
        call.notify(
            Notice::warning(format!(
                "one `id` is at risk twice at the same time, in {rows}"
            ))
            .hint("each row of a subject should start at or after the end of the row before")
            .hint("for related subjects, such as two eyes or a litter, use `cluster`"),
        );
    }
    Ok(())
}
