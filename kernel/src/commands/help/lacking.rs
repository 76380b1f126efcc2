//! Functions that R has and we do not, each with the nearest thing that works.

use crate::diag::Error;

/// Lines of `names: advice`.
const TABLE: &str = include_str!("lacking.txt");

/// The error for `name`, if it is a known function of R or of one of its packages.
pub fn lacking(name: &str) -> Option<Error> {
    let matches = |pattern: &str| match pattern.strip_suffix('*') {
        Some(prefix) => name.starts_with(prefix),
        None => name == pattern,
    };
    let mut entries = TABLE.lines().filter_map(|line| line.split_once(": "));
    let (_, advice) = entries.find(|(names, _)| names.split(' ').any(matches))?;
    Some(
        Error::new(format!(
            "`{name}` is an R function that atrisk does not have"
        ))
        .hint(advice),
    )
}
