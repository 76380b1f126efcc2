//! `summary` of vectors and data frames.

use super::Presented;
use super::cells::{Crossing, Dimension};
use crate::commands::frames::to_frame;
use crate::commands::maths::{mean, sample_quantile};
use crate::diag::{Result, listing};
use crate::doc::format::{count, counted};
use crate::doc::{Cell, Document, NumberFormat, Table};
use crate::eval::{Call, Command, Param};
use crate::value::{
    Argument, Class, Frame, Kind, Numbers, Text, Value, Vector, date_text, ensure_room, names,
    sort_paced,
};

const STATISTICS: [&str; 6] = ["Min.", "1st Qu.", "Median", "Mean", "3rd Qu.", "Max."];
const HEADINGS: [&str; 7] = [
    "Minimum", "25%", "Median", "Mean", "75%", "Maximum", "Missing",
];
const MISSING: &str = "NA's";

pub const COMMANDS: &[Command] = &[Command::new("summary", summary)
    .params(&[
        Param::required("object", "a vector, matrix or data frame"),
        Param::optional("digits", "significant digits to round to"),
    ])
    .summary("Gives the quartiles and mean of numbers, or the counts of categories.")
    .details(
        "Missing values are left out and counted. Of a vector of numbers, the result can be \
         indexed by R's names, as in `summary(x)[\"Median\"]`.",
    )
    .example("summary(lung$wt.loss)\nsummary(veteran)")];

fn is_measured(vector: &Vector) -> bool {
    vector.is_numeric() && vector.kind() != Kind::Logical
}

/// The six figures of [`STATISTICS`], and how many values are missing.
struct Spread {
    figures: Vec<f64>,
    missing: usize,
    is_date: bool,
    digits: Option<usize>,
}

impl Spread {
    fn of(call: &mut Call, vector: &Vector) -> Result<Self> {
        let mut present = vector.numbers().to_vec();
        present.retain(|x| !x.is_nan());
        sort_paced(&mut present, f64::total_cmp);
        let missing = vector.len() - present.len();
        let quartiles = [0.0, 0.25, 0.5, 0.75, 1.0].map(|p| sample_quantile(&present, p, 7));
        let mut figures = quartiles.to_vec();
        figures.insert(3, mean(&present));
        let digits: Option<usize> = call.optional("digits")?;
        if let Some(digits) = digits {
            let rounded = call.command(
                "signif",
                vec![Argument::positional(figures), Argument::positional(digits)],
            )?;
            figures = call.convert::<Numbers>("object", &rounded)?.to_vec();
        }
        Ok(Self {
            figures,
            missing,
            is_date: *vector.class() == Class::Date,
            digits,
        })
    }

    fn cells(&self) -> impl Iterator<Item = Cell> {
        let cell = |&x: &f64| match date_text(x).filter(|_| self.is_date) {
            _ if x.is_nan() => Cell::missing("NA"),
            Some(date) => Cell::text(date),
            None if self.digits.is_some() || x.fract() == 0.0 => Cell::exact(x),
            None => Cell::Number(x, NumberFormat::Significant(4)),
        };
        self.figures
            .iter()
            .map(cell)
            .chain([Cell::count(self.missing)])
    }

    fn plain(&self) -> Vector {
        let mut labels = STATISTICS.to_vec();
        let mut figures = self.figures.clone();
        if self.missing > 0 && !self.is_date {
            labels.push(MISSING);
            figures.push(self.missing as f64);
        }
        let class = if self.is_date {
            Class::Date
        } else {
            Class::Plain
        };
        Vector::from(figures)
            .with_class(class)
            .with_names(names(labels))
    }
}

/// How often each label occurs, and how many values are missing.
struct Frequencies {
    counts: Vec<(Text, usize)>,
    missing: usize,
}

impl Frequencies {
    fn of(vector: &Vector) -> Result<Self> {
        let dimension = Dimension::new(Text::default(), vector);
        let levels = dimension.levels.clone();
        ensure_room(levels.len() as f64, 160)?;
        let counts = Crossing::new(vec![dimension])?.counts();
        Ok(Self {
            missing: vector.len() - counts.iter().sum::<usize>(),
            counts: levels.iter().cloned().zip(counts).collect(),
        })
    }

    fn with_missing(&self) -> impl Iterator<Item = (Text, usize)> {
        let missing = (self.missing > 0).then(|| (MISSING.into(), self.missing));
        self.counts.iter().cloned().chain(missing)
    }

    /// All the counts if they are few, or else the largest.
    fn sentence(&self) -> String {
        const MOST_LABELS: usize = 6;
        let mut counts = self.counts.clone();
        let others = counts.len().saturating_sub(MOST_LABELS);
        if others > 0 {
            counts.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
        }
        let phrase = |(label, n): &(Text, usize)| format!("{label} ({})", count(*n as f64));
        let shown = counts.iter().take(MOST_LABELS).map(phrase);
        listing(shown.chain((others > 0).then(|| counted(others, "other"))))
    }
}

fn summary(call: &mut Call) -> Result<Value> {
    let value = call.value("object")?;
    let (document, plain) = match value.plain() {
        Value::Frame(table) => (of_table(call, &table)?, None),
        Value::Null => {
            let plain = Vector::from(vec!["0", "NULL", "NULL"])
                .with_names(names(["Length", "Class", "Mode"]));
            let table = Table::new(call.label("object"), ["Length", "Class"])
                .row([Cell::count(0), Cell::text("NULL")]);
            (table.into(), Some(plain.into()))
        }
        Value::Vector(vector)
            if vector.matrix_size().is_some() && *vector.class() != Class::Table =>
        {
            (of_table(call, &to_frame(&vector.into(), "x")?)?, None)
        }
        Value::Vector(vector) if *vector.class() != Class::Table => {
            let (table, plain) = of_vector(call, &vector)?;
            (table.into(), Some(plain.into()))
        }
        other => {
            let hint = match other {
                Value::Vector(_) => "chisq.test() tests a table of counts",
                _ => "print it, or see its parts with str()",
            };
            return Err(call
                .error(
                    "object",
                    format!("`summary` does not work on {}", other.describe()),
                )
                .hint(hint));
        }
    };
    Ok(Value::object(Presented {
        classes: &["summaryDefault"],
        noun: "a summary",
        document,
        plain,
    }))
}

fn of_vector(call: &mut Call, vector: &Vector) -> Result<(Table, Vector)> {
    const MOST_ROWS: usize = 60;
    let caption = format!(
        "{}: {}",
        call.label("object"),
        counted(vector.len(), "value")
    );
    if is_measured(vector) {
        let spread = Spread::of(call, vector)?;
        let table = Table::new(caption, HEADINGS).row(spread.cells().collect::<Vec<_>>());
        return Ok((table, spread.plain()));
    }
    let (labels, counts): (Vec<Text>, Vec<usize>) = Frequencies::of(vector)?.with_missing().unzip();
    let mut table = Table::new(caption, ["Value", "Count"]);
    let row = |row: usize| [Cell::text(&*labels[row]), Cell::count(counts[row])].into();
    let hidden = table.push_head_and_tail(labels.len(), MOST_ROWS, row);
    if hidden > 0 {
        table = table.footnote(format!(
            "{} not shown; table() counts them all.",
            counted(hidden, "value")
        ));
    }
    // For text and logicals, R's result is text that describes the vector.
    let plain = match vector.kind() {
        Kind::Text => Vector::from(vec![
            vector.len().to_string(),
            "character".into(),
            "character".into(),
        ])
        .with_names(names(["Length", "Class", "Mode"])),
        Kind::Logical => Vector::from_iter(
            ["logical".to_owned()]
                .into_iter()
                .chain(counts.iter().map(usize::to_string)),
        )
        .with_names(names([Text::from("Mode")].into_iter().chain(labels))),
        _ => Vector::from(counts).with_names(names(labels)),
    };
    Ok((table, plain))
}

fn of_table(call: &mut Call, table: &Frame) -> Result<Document> {
    let rows = counted(table.rows(), "row");
    let measures = |what: &str| {
        Table::new(
            format!("{what}, in {rows}"),
            ["Column"].into_iter().chain(HEADINGS),
        )
    };
    let (mut numbers, mut dates) = (measures("Numbers"), measures("Dates"));
    let mut categories = Table::new(
        format!("Categories, in {rows}"),
        ["Column", "Counts", "Missing"],
    );
    for (name, column) in table.flattened() {
        call.interp.check_interrupt()?;
        let name = Cell::text(&*name);
        match column.as_vector() {
            Some(vector) if is_measured(vector) => {
                let spread = Spread::of(call, vector)?;
                let section = if spread.is_date {
                    &mut dates
                } else {
                    &mut numbers
                };
                section.push([name].into_iter().chain(spread.cells()).collect::<Vec<_>>());
            }
            Some(vector) => {
                let frequencies = Frequencies::of(vector)?;
                categories.push([
                    name,
                    Cell::text(frequencies.sentence()),
                    Cell::count(frequencies.missing),
                ]);
            }
            None => {
                let missing = column
                    .missing_rows()
                    .into_iter()
                    .filter(|&missing| missing)
                    .count();
                categories.push([name, Cell::text(column.describe()), Cell::count(missing)]);
            }
        }
    }
    let mut document = Document::new();
    for section in [numbers, dates, categories] {
        if !section.rows.is_empty() {
            document.push(section);
        }
    }
    Ok(document)
}
