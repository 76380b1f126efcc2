//! The result of a simple test, with the fields of R's `htest`.

use crate::diag::Result;
use crate::doc::{Cell, Column, Document, Table};
use crate::eval::{Call, Command, Param};
use crate::value::{Argument, Frame, List, Object, Value, Vector, names};

#[derive(Debug)]
pub struct TestResult {
    pub method: &'static str,
    pub data_name: String,
    pub statistic_name: &'static str,
    pub statistic: f64,
    pub df: f64,
    pub p_value: f64,
    /// Columns that come before the statistic in the table.
    pub estimates: Vec<(String, Cell)>,
    pub footnotes: Vec<String>,
    /// The fields that only this kind of test has.
    pub fields: Vec<(&'static str, Value)>,
    /// What `tidy` gives before the statistic, and after the degrees of freedom.
    pub tidy: [Vec<(&'static str, Value)>; 2],
}

pub fn named_number(name: &str, value: f64) -> Value {
    Vector::from(value).with_names(names([name])).into()
}

pub const COMMANDS: &[Command] = &[
    Command::new("tidy", tidy)
        .on(&["htest"])
        .params(&[Param::required(
            "x",
            "The result of `t.test` or `chisq.test`.",
        )])
        .summary("Gives a test's result as a table of one row.")
        .example("tidy(t.test(age ~ sex, data = lung))"),
    Command::new("[[", field)
        .on(&["htest", "integrate"])
        .params(&[
            Param::required("x", "The result of a test, or an integral."),
            Param::required("i", "The field's position or name."),
        ])
        .summary("Takes a field of a test or an integral. The fields are in R's order.")
        .example("integrate(dnorm, -1.96, 1.96)[[1]]"),
];

fn field(call: &mut Call) -> Result<Value> {
    let Value::Object(result) = call.value("x")? else {
        return Err(call.error("x", "`x` must be a test or an integral"));
    };
    let fields = result
        .field_names()
        .into_iter()
        .map(|name| Ok((name, result.field(name)?)));
    let fields = List::named(fields.collect::<Result<Vec<_>>>()?);
    let arguments = [fields.into(), call.value("i")?];
    call.command(
        "[[",
        arguments
            .map(|value: Value| Argument::positional(value))
            .into(),
    )
}

fn tidy(call: &mut Call) -> Result<Value> {
    let test = call.object::<TestResult>("x", "the result of a test")?;
    let [mut columns, after] = test.tidy.clone();
    columns.extend([
        ("statistic", test.statistic.into()),
        ("p.value", test.p_value.into()),
        ("parameter", test.df.into()),
    ]);
    columns.extend(after);
    columns.push(("method", test.method.into()));
    Ok(Frame::new(columns)?.with_classes(Frame::TIBBLE).into())
}

impl Object for TestResult {
    fn classes(&self) -> &'static [&'static str] {
        &["htest"]
    }

    fn describe(&self) -> String {
        "the result of a test".into()
    }

    fn field_names(&self) -> Vec<&'static str> {
        let own = self.fields.iter().map(|(name, _)| *name).collect();
        let (first, words) = (
            vec!["statistic", "parameter", "p.value"],
            vec!["method", "data.name"],
        );
        match self.statistic_name {
            "t" => [first, own, words].concat(),
            _ => [first, words, own].concat(),
        }
    }

    fn field(&self, name: &str) -> Result<Value> {
        Ok(match name {
            "statistic" => named_number(self.statistic_name, self.statistic),
            "parameter" => named_number("df", self.df),
            "p.value" => self.p_value.into(),
            "method" => self.method.into(),
            "data.name" => self.data_name.clone().into(),
            _ => self
                .fields
                .iter()
                .find(|(own, _)| *own == name)
                .map_or(Value::Null, |(_, value)| value.clone()),
        })
    }

    fn document(&self) -> Result<Document> {
        let (mut headings, mut cells): (Vec<String>, Vec<Cell>) =
            self.estimates.iter().cloned().unzip();
        let statistic = if self.statistic_name == "t" {
            "t"
        } else {
            "Chi-squared"
        };
        headings.extend([statistic, "df", "p"].map(String::from));
        cells.extend([
            Cell::number(self.statistic),
            Cell::Count(self.df),
            Cell::PValue(self.p_value),
        ]);
        let caption = format!("{}: {}", self.method.trim(), self.data_name);
        let table = Table::new(caption, headings.into_iter().map(Column::new)).row(cells);
        Ok(self.footnotes.iter().fold(table, Table::footnote).into())
    }
}
