//! The table of a model's effects: factor levels under their variable, with the reference shown.

use super::{Estimates, Fit, Interval, Parameter};
use crate::doc::format::{exponent, percent};
use crate::doc::{Cell, NumberFormat, Row, Table, Text};
use crate::model::Part;

/// Lines of a table before only its head and tail are shown.
const MOST_LINES: usize = 200;

/// A view of a fit's coefficients, as a table or a forest plot.
#[derive(Clone, Debug)]
pub struct Effects<'a> {
    pub(super) fit: &'a Fit,
    pub(super) estimates: &'a Estimates,
    pub(super) ratio: Option<&'a str>,
    pub(super) level: f64,
    hidden_terms: Vec<usize>,
    intercept: bool,
    tests: bool,
}

pub(super) struct Line {
    pub label: String,
    /// The factor that this is a level of.
    pub under: Option<String>,
    pub content: Content,
}

#[derive(Clone, Copy)]
pub(super) enum Content {
    Heading,
    Reference,
    Parameter(usize),
}

impl Line {
    /// The label to use away from the table's headings. A chart and a table link through it.
    pub fn full_label(&self) -> String {
        match &self.under {
            Some(variable) => format!("{variable}: {}", self.label),
            None => self.label.clone(),
        }
    }
}

impl<'a> Effects<'a> {
    /// All parameters, with the model's own ratio and 95% intervals.
    pub fn new(fit: &'a Fit) -> Self {
        Self {
            fit,
            estimates: &fit.estimates,
            ratio: fit.model().ratio(),
            level: 0.95,
            hidden_terms: Vec::new(),
            intercept: true,
            tests: true,
        }
    }

    pub fn level(mut self, level: f64) -> Self {
        self.level = level;
        self
    }

    /// Shows other estimates of the same columns, such as a Weibull model's log hazard ratios.
    pub fn of(mut self, estimates: &'a Estimates, ratio: &'a str) -> Self {
        self.estimates = estimates;
        self.ratio = Some(ratio);
        self
    }

    /// Leaves out terms that are shown another way, such as smooth ones.
    pub fn without_terms(mut self, terms: &[usize]) -> Self {
        self.hidden_terms.extend(terms);
        self
    }

    /// Leaves out the intercept and the ancillary parameters.
    pub fn terms_only(mut self) -> Self {
        self.intercept = false;
        self
    }

    /// Keeps only the ratios and their intervals in the table.
    pub fn ratios_only(mut self) -> Self {
        self.tests = false;
        self
    }

    /// Whether there is nothing to show.
    pub fn is_empty(&self) -> bool {
        self.lines().is_empty()
    }

    /// The factor level that a parameter is the indicator of, if it is a main effect's.
    fn level_of(&self, parameter: &Parameter) -> Option<&'a Part> {
        match &self.fit.coding.columns.get(parameter.column?)?.parts[..] {
            [part] if part.level().is_some() => Some(part),
            _ => None,
        }
    }

    pub(super) fn lines(&self) -> Vec<Line> {
        let mut lines = Vec::new();
        let mut open_factor = None;
        for (index, parameter) in self.estimates.parameters.iter().enumerate() {
            let shown = |term| !self.hidden_terms.contains(&term);
            if !parameter.term.map_or(self.intercept, shown) {
                continue;
            }
            let mut line = Line {
                label: parameter.name.clone(),
                under: None,
                content: Content::Parameter(index),
            };
            if let Some(part) = self.level_of(parameter) {
                let variable = &self.fit.frame.terms.variables[part.variable].label;
                if open_factor.replace(part.variable) != Some(part.variable) {
                    lines.extend(self.opening(part, variable));
                }
                line.label = part.suffix.clone();
                line.under = Some(variable.clone());
            }
            lines.push(line);
        }
        lines
    }

    /// A factor's heading, and its reference level unless every level has a coefficient.
    fn opening(&self, first: &Part, variable: &str) -> Vec<Line> {
        let mut lines = vec![Line {
            label: variable.to_owned(),
            under: None,
            content: Content::Heading,
        }];
        let levels = self.fit.coding.levels(first.variable);
        if let Some(reference) = levels.and_then(|levels| levels.first())
            && first.level() != Some(0)
        {
            lines.push(Line {
                label: reference.to_string(),
                under: Some(variable.to_owned()),
                content: Content::Reference,
            });
        }
        lines
    }

    /// The table, with footnotes on dropped rows and on infinite and aliased coefficients.
    pub fn table(&self, caption: impl Into<Text>) -> Table {
        let interval = format!("{} CI", percent(self.level));
        let statistic = self.estimates.df_residual.map_or("z", |_| "t");
        let robust = self.estimates.naive_variance.is_some();
        let mut headings = vec!["Term"];
        if self.shows_tests() {
            headings.extend(["Coefficient", if robust { "Robust SE" } else { "SE" }]);
        }
        headings.extend(self.ratio);
        headings.push(&interval);
        if self.shows_tests() {
            headings.extend([statistic, "p"]);
        }
        let mut table = Table::new(caption, headings);
        let lines = self.lines();
        if table.push_head_and_tail(lines.len(), MOST_LINES, |i| self.row(&lines[i])) > 0 {
            table = table.footnote(Text::new().code("tidy(fit)").plain(" has every row."));
        }
        if self.shows_tests() {
            table.footnotes.extend(self.footnotes(&lines));
        }
        table
    }

    fn shows_tests(&self) -> bool {
        self.tests || self.ratio.is_none()
    }

    fn footnotes(&self, lines: &[Line]) -> Vec<Text> {
        let any = |test: fn(&Parameter) -> bool| {
            lines.iter().any(|line| match line.content {
                Content::Parameter(index) => test(&self.estimates.parameters[index]),
                _ => false,
            })
        };
        let mut notes: Vec<Text> = Vec::new();
        notes.extend(self.fit.frame.dropped.sentence().map(Text::from));
        if any(Parameter::is_aliased) {
            notes.push("NA: the column is constant, or a combination of other columns.".into());
        }
        if any(Parameter::is_infinite) {
            notes.push("An infinite coefficient has no standard error or Wald test.".into());
        }
        if self.estimates.df_residual == Some(0.0) {
            notes.push("No degrees of freedom are left to estimate standard errors.".into());
        }
        notes
    }

    fn row(&self, line: &Line) -> Row {
        let mut cells = vec![Cell::text(&*line.label)];
        match line.content {
            Content::Heading => return Row::heading(&*line.label),
            Content::Reference => {
                if self.shows_tests() && self.ratio.is_some() {
                    cells.extend([Cell::Empty, Cell::Empty]);
                }
                cells.push(Cell::missing("reference"));
            }
            Content::Parameter(index) => cells.extend(self.cells(index)),
        }
        let row = Row::new(cells).group(line.full_label());
        match line.under {
            Some(_) => row.indented(),
            None => row,
        }
    }

    fn cells(&self, index: usize) -> Vec<Cell> {
        let parameter = &self.estimates.parameters[index];
        if parameter.is_aliased() {
            return vec![Cell::missing("NA")];
        }
        let [estimate, error, statistic, p] = self.estimates.wald_row(index);
        let mut cells = Vec::new();
        if parameter.is_infinite() {
            let (coefficient, ratio) = match parameter.drift > 0.0 {
                true => ("infinite", "infinite"),
                false => ("\u{2212}infinite", "zero"),
            };
            if self.shows_tests() {
                cells.extend([Cell::missing(coefficient), Cell::Empty]);
            }
            let has_ratio = self.ratio.is_some() && parameter.term.is_some();
            cells.extend(has_ratio.then(|| Cell::missing(ratio)));
            return cells;
        }
        if self.shows_tests() {
            cells.extend([estimate, error].map(coefficient_cell));
        }
        let Interval { lower, upper } = self.estimates.interval(index, self.level);
        match (self.ratio, parameter.term) {
            (None, _) => cells.push(Cell::interval(lower, upper)),
            (Some(_), None) => cells.extend([Cell::Empty, Cell::Empty]),
            (Some(_), Some(_)) => {
                let format = self.ratio_format(index);
                cells.push(Cell::Number(estimate.exp(), format));
                cells.push(Cell::interval(lower.exp(), upper.exp()).format(format));
            }
        }
        if self.shows_tests() {
            cells.extend([Cell::decimals(statistic, 2), Cell::PValue(p)]);
        }
        cells
    }

    /// Three decimals, or more where a ratio per unit is so near 1 that they would hide it.
    pub(super) fn ratio_format(&self, index: usize) -> NumberFormat {
        let Interval { lower, upper } = self.estimates.interval(index, self.level);
        let reach = lower.abs().max(upper.abs());
        if reach > 6.9
            || upper > 100_f64.ln()
            || self.estimates.parameters[index].estimate < 0.1_f64.ln()
        {
            return NumberFormat::Significant(3);
        }
        NumberFormat::Decimals((1.0 - reach.log10().floor()).clamp(3.0, 10.0) as u8)
    }
}

/// Terms have their own units, so a column cannot share its decimals: each figure gets three,
/// or more where it needs them for three significant digits.
fn coefficient_cell(value: f64) -> Cell {
    match exponent(value, 3) {
        -1..=1 => Cell::decimals(value, 3),
        _ => Cell::Number(value, NumberFormat::Significant(3)),
    }
}
