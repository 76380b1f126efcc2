//! Settles how many columns a table has, what they are called and what type each should be.

use super::layout::{Layout, extent, is_blank};
use super::numerals::is_numeral;
use super::{Family, Findings, Naming, RowLabels, TableOptions, Wanted};
use crate::diag::{Error, Notice, Result, count_of, did_you_mean};
use crate::files::excerpt;
use crate::value::{Text, make_names, make_unique};

pub(crate) struct Header {
    pub(super) names: Vec<Text>,
    /// Whether the file or the user named the column.
    pub(super) is_named: Vec<bool>,
    pub(super) has_header_row: bool,
    /// The column that holds the row names.
    pub(super) row_labels: Option<usize>,
    pub wanted: Vec<Wanted>,
    /// A row with fewer fields than this is short.
    pub least_fields: usize,
}

impl Header {
    pub fn new(
        rows: &[Vec<String>],
        layout: &Layout,
        options: &TableOptions,
        findings: &mut Findings,
    ) -> Result<Self> {
        if let Some(&first) = layout.titles.first() {
            let title = rows[first].iter().find(|cell| !cell.is_empty());
            let title = excerpt(title.map_or("", String::as_str));
            let count = count_of(layout.titles.len(), "title row");
            findings.omitted.push(format!("{count} ({title})"));
        }
        let body = rows[layout.body..].iter().filter(|row| !is_blank(row));
        let mut given = layout.header.map_or(Vec::new(), |row| rows[row].clone());
        let has_row_names = layout.header.is_some()
            && options.family == Family::Base
            && starts_with_row_names(&given, body.clone());
        if has_row_names {
            given.insert(0, String::new());
            findings
                .detected
                .push("row names in the first column".into());
        }
        if layout.header.is_some() && options.names.is_none() {
            warn_of_numeric_names(&given, options.family, findings);
        }
        let mut least_fields = extent(&given);
        if layout.header.is_none() {
            // R looks at five rows; a longer one further down is reported as ragged.
            let widest = body.clone().take(5).map(Vec::len).max().unwrap_or(0);
            given.resize(widest, String::new());
            least_fields = body.take(5).map(|row| extent(row)).max().unwrap_or(0);
        }
        let is_named = |column: usize, name: &String| match layout.header {
            Some(_) => !name.is_empty(),
            None => column < least_fields,
        };
        let numbered = given.iter().enumerate();
        let mut is_named: Vec<bool> = numbered.map(|(i, name)| is_named(i, name)).collect();
        if let Some(names) = &options.names {
            let first = usize::from(has_row_names);
            if !(least_fields..=given.len()).contains(&(first + names.len())) {
                let names = count_of(names.len(), "column name");
                let columns = count_of(least_fields - first, "column");
                return Err(Error::new(format!(
                    "{names} given, but the file has {columns}"
                )));
            }
            for (column, name) in (first..).zip(names) {
                given[column] = name.to_string();
                is_named[column] = true;
            }
        }
        let names = repaired(&given, layout.header.is_some(), has_row_names, options);
        let row_labels = match &options.row_labels {
            RowLabels::Detect => has_row_names.then_some(0),
            RowLabels::Numbers | RowLabels::Given(_) => None,
            RowLabels::Named(name) => Some(position(name, &names, &given, "row.names")?),
            RowLabels::Column(column) if *column < names.len() => Some(*column),
            RowLabels::Column(column) => {
                let (column, count) = (column + 1, count_of(names.len(), "column"));
                let message = format!("`row.names` is column {column}, but the file has {count}");
                return Err(Error::new(message));
            }
        };
        let mut wanted = wanted_types(&names, &given, options)?;
        if let Some(column) = row_labels {
            wanted[column] = Wanted::Text;
        }
        Ok(Self {
            names,
            is_named,
            has_header_row: layout.header.is_some(),
            row_labels,
            wanted,
            least_fields,
        })
    }

    pub fn width(&self) -> usize {
        self.names.len()
    }
}

/// R's convention: every row has one field more than the header, and the first is unique.
fn starts_with_row_names<'a>(
    header: &[String],
    body: impl Iterator<Item = &'a Vec<String>> + Clone,
) -> bool {
    let mut seen = rustc_hash::FxHashSet::default();
    body.clone().any(|row| extent(row) > header.len()) && { body }
        .all(|row| row.len() == header.len() + 1 && seen.insert(&row[0]))
}

fn warn_of_numeric_names(names: &[String], family: Family, findings: &mut Findings) {
    let numbers: Vec<&String> = names.iter().filter(|name| is_numeral(name)).collect();
    if let Some(first) = numbers
        .first()
        .filter(|_| 2 * numbers.len() >= extent(names))
    {
        let message = format!("the first row became the column names, but holds numbers ({first})");
        let hint = format!("if it is data, give `{} = FALSE`", family.header_argument());
        findings.warn(Notice::warning(message).hint(hint));
    }
}

fn repaired(
    given: &[String],
    has_header_row: bool,
    has_row_names: bool,
    options: &TableOptions,
) -> Vec<Text> {
    let stem = match options.family {
        Family::Base => "V",
        Family::Readr => "X",
        Family::Excel => "...",
    };
    let name = |(column, name): (usize, &String)| match name.is_empty() {
        true if has_row_names && column == 0 => Text::from("row.names"),
        true if !has_header_row => format!("{stem}{}", column + 1).into(),
        _ => name.as_str().into(),
    };
    let names: Vec<Text> = given.iter().enumerate().map(name).collect();
    match options.naming {
        Naming::AsGiven => names,
        Naming::Syntactic => {
            // As in R, names that needed no change keep their spelling when others clash with them.
            let mended: Vec<Text> = names.iter().map(|name| make_names(name)).collect();
            let mut order: Vec<usize> = (0..names.len()).collect();
            order.sort_by_key(|&column| mended[column] != names[column]);
            let ordered: Vec<Text> = order.iter().map(|&column| mended[column].clone()).collect();
            let mut placed: Vec<_> = order.into_iter().zip(make_unique(&ordered)).collect();
            placed.sort();
            placed.into_iter().map(|(_, name)| name).collect()
        }
        Naming::Unique => {
            let mut uses = rustc_hash::FxHashMap::<&Text, usize>::default();
            for name in &names {
                *uses.entry(name).or_default() += 1;
            }
            let unique = |(column, name): (usize, &Text)| match name.is_empty() || uses[name] > 1 {
                true => format!("{name}...{}", column + 1).into(),
                false => name.clone(),
            };
            names.iter().enumerate().map(unique).collect()
        }
    }
}

fn position(name: &str, names: &[Text], given: &[String], argument: &str) -> Result<usize> {
    let found = names.iter().position(|other| **other == *name);
    let found = found.or_else(|| given.iter().position(|other| other == name));
    found.ok_or_else(|| {
        Error::new(format!(
            "`{argument}` names `{name}`, but the file has no such column"
        ))
        .hints(did_you_mean(name, names))
    })
}

fn wanted_types(names: &[Text], given: &[String], options: &TableOptions) -> Result<Vec<Wanted>> {
    let argument = options.family.types_argument();
    let mut wanted = vec![Wanted::Guess; names.len()];
    if options.types.iter().any(|(name, _)| name.is_some()) {
        let is_default = |(name, _): &&(Option<Text>, Wanted)| name.as_deref() == Some(".default");
        if let Some((_, kind)) = options.types.iter().find(is_default) {
            wanted.fill(*kind);
        }
        for (name, kind) in options.types.iter().filter(|entry| !is_default(entry)) {
            let name = name.as_deref().unwrap_or_default();
            wanted[position(name, names, given, argument)?] = *kind;
        }
    } else if options.types.len() > names.len() {
        let (types, columns) = (options.types.len(), count_of(names.len(), "column"));
        let message = format!("`{argument}` gives {types} types, but the file has {columns}");
        return Err(Error::new(message));
    } else {
        for (slot, (_, kind)) in wanted.iter_mut().zip(options.types.iter().cycle()) {
            *slot = *kind;
        }
    }
    Ok(wanted)
}
