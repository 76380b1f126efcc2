//! The design matrix: how each term becomes columns of numbers, with R's names.

use std::rc::Rc;

use super::contrasts::{self, Contrast};
use super::terms::MAX_COLUMNS;
use super::{ModelFrame, Role, Term, Terms, Variable};
use crate::diag::{Error, Result, count_of, quoted_listing};
use crate::value::{Kind, NA, Names, Numbers, Vector, ensure_room, names};

/// Orthogonal polynomials of a higher degree cannot be computed accurately.
const MOST_ORDERED_LEVELS: usize = 95;

#[derive(Clone, Debug, Default)]
pub struct CodingOptions {
    /// Code factors as if there were an intercept, but make no column for it, as Cox models do.
    pub implicit_intercept: bool,
    /// Forget levels that no row has, as `lm` and `glm` do.
    pub drop_unused_levels: bool,
    /// Positions of terms that the model makes its own columns for, such as penalised ones.
    pub leave_out: Vec<usize>,
}

/// The layout of a design matrix. It remembers the levels, so it codes new data the same way.
#[derive(Clone, Debug)]
pub struct Coding {
    pub columns: Vec<DesignColumn>,
    terms: Rc<Terms>,
    /// For each variable, its levels if it is coded as a factor.
    levels: Vec<Option<Names>>,
}

#[derive(Clone, Debug)]
pub struct DesignColumn {
    /// R's name for the coefficient.
    pub name: String,
    /// The position of its term; `None` for the intercept.
    pub term: Option<usize>,
    /// The column is the product of these.
    pub parts: Vec<Part>,
}

#[derive(Clone)]
pub struct Part {
    /// A position in [`Terms::variables`].
    pub variable: usize,
    /// What follows the variable's label in the name: a level, a matrix's column, or nothing.
    pub suffix: String,
    source: Source,
}

#[derive(Clone)]
enum Source {
    /// A column of a matrix; a vector is its own column 0.
    Column(usize),
    Contrast(Rc<Contrast>),
}

impl std::fmt::Debug for Part {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "variable {} {}", self.variable, self.suffix)
    }
}

impl Part {
    /// The position of the level that this is an indicator of, if it is one.
    pub fn level(&self) -> Option<usize> {
        match &self.source {
            Source::Contrast(contrast) => contrast.level,
            Source::Column(_) => None,
        }
    }
}

impl Coding {
    /// Bare `strata()` and `cluster()` terms get no columns.
    pub fn new(frame: &ModelFrame, options: &CodingOptions) -> Result<Self> {
        let terms = Rc::clone(&frame.terms);
        let coded = |(position, term): &(usize, &Term)| {
            !terms.is_structural(term) && !options.leave_out.contains(position)
        };
        let coded: Vec<(usize, &Term)> = terms.terms.iter().enumerate().filter(coded).collect();
        let mut coding = Self {
            columns: Vec::new(),
            terms: Rc::clone(&terms),
            levels: vec![None; terms.variables.len()],
        };
        for &variable in coded.iter().flat_map(|(_, term)| &term.variables) {
            if coding.levels[variable].is_none() {
                coding.levels[variable] = levels_of(
                    &terms.variables[variable],
                    &frame.columns[variable],
                    options,
                )?;
            }
        }
        if terms.intercept && !options.implicit_intercept {
            coding.columns.push(DesignColumn {
                name: "(Intercept)".to_owned(),
                term: None,
                parts: Vec::new(),
            });
        }

        // Without an intercept, the first factor takes its place by keeping all its levels.
        let mut has_constant = terms.intercept || options.implicit_intercept;
        for (position, term) in coded {
            let mut choices = Vec::new();
            for &variable in &term.variables {
                let reduced = has_constant && margin_is_present(&terms, position, variable);
                has_constant |= coding.levels[variable].is_some();
                choices.push(coding.parts_of(variable, &frame.columns[variable], reduced)?);
            }
            coding.add_products(position, &choices)?;
        }
        Ok(coding)
    }

    /// The levels of a variable that is coded as a factor. The first is the reference.
    pub fn levels(&self, variable: usize) -> Option<&Names> {
        self.levels.get(variable)?.as_ref()
    }

    pub fn names(&self) -> Names {
        names(self.columns.iter().map(|column| &*column.name))
    }

    /// The positions of the columns of a term.
    pub fn columns_of(&self, term: usize) -> Vec<usize> {
        let positions = 0..self.columns.len();
        positions
            .filter(|&i| self.columns[i].term == Some(term))
            .collect()
    }

    fn parts_of(&self, variable: usize, column: &Vector, reduced: bool) -> Result<Vec<Part>> {
        let Some(levels) = self.levels(variable) else {
            let width = column.matrix_size().map_or(1, |(_, width)| width);
            let part = |position: usize| Part {
                variable,
                suffix: match column.labels(1) {
                    _ if width == 1 => String::new(),
                    Some(labels) => labels[position].to_string(),
                    None => (position + 1).to_string(),
                },
                source: Source::Column(position),
            };
            return Ok((0..width).map(part).collect());
        };
        let contrasts = match (reduced && column.is_ordered(), levels.len()) {
            (true, ..=MOST_ORDERED_LEVELS) => contrasts::polynomials(levels.len()),
            (true, count) => {
                let label = &self.terms.variables[variable].label;
                return Err(Error::new(format!(
                    "the ordered factor `{label}` has too many levels ({count})"
                ))
                .hint("use it as a number, with as.numeric()"));
            }
            (false, count) => {
                self.check_width(
                    &self.terms.variables[variable].label,
                    count.saturating_sub(usize::from(reduced)),
                )?;
                contrasts::indicators(levels, usize::from(reduced))
            }
        };
        let part = |contrast: Contrast| Part {
            variable,
            suffix: contrast.suffix.clone(),
            source: Source::Contrast(Rc::new(contrast)),
        };
        Ok(contrasts.into_iter().map(part).collect())
    }

    fn check_width(&self, label: &str, count: usize) -> Result<()> {
        if count.saturating_add(self.columns.len()) > MAX_COLUMNS {
            return Err(Error::new(format!(
                "`{label}` needs {}, and a model's limit is {MAX_COLUMNS} in all",
                count_of(count, "column")
            ))
            .hint("a factor or text gets a column for each level: is this an id, or numbers read as text?"));
        }
        Ok(())
    }

    /// Adds a column for each way of taking one part of each variable, the first fastest.
    fn add_products(&mut self, term: usize, choices: &[Vec<Part>]) -> Result<()> {
        let count = choices
            .iter()
            .fold(1_usize, |count, parts| count.saturating_mul(parts.len()));
        self.check_width(&self.terms.terms[term].label, count)?;
        for mut index in 0..count {
            let pick = |parts: &Vec<Part>| {
                let part = parts[index % parts.len()].clone();
                index /= parts.len();
                part
            };
            let parts: Vec<Part> = choices.iter().map(pick).collect();
            let word = |part: &Part| {
                format!(
                    "{}{}",
                    self.terms.variables[part.variable].label, part.suffix
                )
            };
            self.columns.push(DesignColumn {
                name: parts.iter().map(word).collect::<Vec<_>>().join(":"),
                term: Some(term),
                parts,
            });
        }
        Ok(())
    }

    /// Checks that the design matrix fits in memory, with `working` bytes more.
    pub fn ensure_room(&self, frame: &ModelFrame, working: f64) -> Result<()> {
        let is_shared = |column: &&DesignColumn| match &column.parts[..] {
            [only] => {
                let values = &frame.columns[only.variable];
                values.kind() == Kind::Double && values.len() == frame.rows()
            }
            _ => false,
        };
        let made = self.columns.len() - self.columns.iter().filter(is_shared).count();
        ensure_room(8.0 * made as f64 * frame.rows() as f64 + working, 1)
    }

    /// The design matrix of the fitted frame or of one on new data, a column at a time.
    /// A plain numeric covariate is shared with the data, not copied.
    pub fn matrix(&self, frame: &ModelFrame) -> Result<Vec<Numbers>> {
        self.ensure_room(frame, 0.0)?;
        let mut prepared: Vec<Option<Prepared>> = frame.columns.iter().map(|_| None).collect();
        let mut matrix = Vec::with_capacity(self.columns.len());
        for column in &self.columns {
            let mut product: Option<Numbers> = None;
            for part in &column.parts {
                let variable = match &mut prepared[part.variable] {
                    Some(variable) => variable,
                    empty => empty.insert(self.prepare(part.variable, frame)?),
                };
                let values = variable.values(part, frame.rows());
                product = Some(match product {
                    Some(product) => product
                        .iter()
                        .zip(values.iter())
                        .map(|(a, b)| a * b)
                        .collect(),
                    None => values,
                });
            }
            matrix.push(product.unwrap_or_else(|| vec![1.0; frame.rows()].into()));
        }
        Ok(matrix)
    }

    fn prepare(&self, variable: usize, frame: &ModelFrame) -> Result<Prepared> {
        let Variable { label, expr, .. } = &self.terms.variables[variable];
        let column = &frame.columns[variable];
        let Some(levels) = self.levels(variable) else {
            let numbers = frame.finite_numbers(label, column);
            return numbers
                .map(Prepared::Numbers)
                .map_err(|error| error.at(&expr.span));
        };
        if column.levels() == Some(levels) {
            return Ok(Prepared::Codes(column.codes(), levels.len()));
        }
        let codes = column.with_levels(levels.clone()).codes();
        let unseen = |&row: &usize| codes[row] >= levels.len() && !column.data().is_missing(row);
        match (0..codes.len()).find(unseen) {
            None => Ok(Prepared::Codes(codes, levels.len())),
            Some(row) => Err(Error::new(format!(
                "`{label}` is `{}` in {} of `newdata`, a level that the fit never saw",
                column.take(&[row]).words()[0],
                frame.rows_phrase([row]),
            ))
            .hint(format!("its levels are {}", quoted_listing(levels.iter())))),
        }
    }
}

enum Prepared {
    Numbers(Numbers),
    /// Each row's level, and the number of levels.
    Codes(Vec<usize>, usize),
}

impl Prepared {
    fn values(&self, part: &Part, rows: usize) -> Numbers {
        match (self, &part.source) {
            (Self::Numbers(numbers), Source::Column(0)) if numbers.len() == rows => numbers.clone(),
            (Self::Numbers(numbers), Source::Column(column)) => numbers
                .iter()
                .skip(column * rows)
                .take(rows)
                .copied()
                .collect(),
            (Self::Codes(codes, levels), Source::Contrast(contrast)) => {
                let value = |&code: &usize| {
                    if code < *levels {
                        contrast.at(code)
                    } else {
                        NA
                    }
                };
                codes.iter().map(value).collect()
            }
            _ => vec![NA; rows].into(),
        }
    }
}

fn levels_of(
    variable: &Variable,
    column: &Vector,
    options: &CodingOptions,
) -> Result<Option<Names>> {
    if column.attribute("penalty").is_some() {
        let message = format!(
            "`{}` is a penalised term, which this model cannot fit",
            variable.label
        );
        return Err(Error::new(message)
            .at(&variable.expr.span)
            .hint("ns() gives a smooth curve in any model"));
    }
    let factor = match column.kind() {
        _ if column.shape().is_some_and(|shape| shape.dims.len() > 1) => return Ok(None),
        Kind::Logical => return Ok(Some(names(["FALSE", "TRUE"]))),
        _ if column.is_numeric() => return Ok(None),
        _ if options.drop_unused_levels || variable.role == Role::Strata => column.refactored(),
        _ => column.to_factor(),
    };
    match factor.levels() {
        Some(levels) if levels.len() == 1 => Err(Error::new(format!(
            "`{}` is `{}` in every row, so it has no effect to estimate",
            variable.label, levels[0]
        ))
        .at(&variable.expr.span)
        .hint("take it out of the formula")),
        levels => Ok(levels.cloned()),
    }
}

/// Whether an earlier term spans this one without `variable`, so that one level is redundant.
fn margin_is_present(terms: &Terms, position: usize, variable: usize) -> bool {
    let members = &terms.terms[position].variables;
    let spans = |earlier: &Term| {
        members
            .iter()
            .all(|member| *member == variable || earlier.variables.contains(member))
    };
    members.len() == 1 || terms.terms[..position].iter().any(spans)
}
