//! The bundled data, and the commands with which an R script asks for data and packages.

mod catalogue;

use rustc_hash::FxHashMap;

use self::catalogue::{ALIASES, DATASETS, Dataset};
use crate::diag::{Error, Notice, Result, did_you_mean};
use crate::doc::{Cell, Document, Table};
use crate::eval::{Call, Command, Interpreter, Param, Topic};
use crate::value::{Argument, Text, Value};

pub static TOPIC: Topic = Topic {
    title: "Bundled data and packages",
    commands: &[&[DATA, LIBRARY]],
};

/// Packages whose words are built in, as far as a course uses them.
const BUILT_IN: &[&str] = &[
    "survival",
    "survminer",
    "Epi",
    "KMsurv",
    "MASS",
    "cmprsk",
    "splines",
    "dplyr",
    "tidyverse",
    "tibble",
    "magrittr",
    "readr",
    "readxl",
    "haven",
    "foreign",
    "knitr",
    "base",
    "stats",
    "utils",
    "datasets",
    "graphics",
    "grDevices",
    "atrisk",
];

/// The tables that R's `data(cancer)` loads together.
const CANCER_TABLES: &[&str] = &[
    "aml",
    "bladder",
    "bladder2",
    "colon",
    "gbsg",
    "kidney",
    "leukemia",
    "lung",
    "mgus2",
    "myeloid",
    "ovarian",
    "rats",
    "rotterdam",
    "veteran",
];

#[derive(Default)]
struct Loaded {
    /// In the order attached; as in R, the latest is searched first.
    packages: Vec<Text>,
    tables: FxHashMap<(&'static str, &'static str), Value>,
}

impl Loaded {
    fn rank(&self, package: &str) -> Option<usize> {
        self.packages.iter().position(|other| **other == *package)
    }

    fn table(&mut self, set: &Dataset) -> Result<Value> {
        let key = (set.package, set.name);
        if let Some(table) = self.tables.get(&key) {
            return Ok(table.clone());
        }
        let table = set.decode()?;
        self.tables.insert(key, table.clone());
        Ok(table)
    }
}

fn find(name: &str) -> Option<&'static Dataset> {
    match name.split_once("::") {
        Some((package, name)) => catalogue::named(name).find(|set| set.package == package),
        None => catalogue::named(name).next(),
    }
}

/// The data set `name` or `package::name`, which needs no call of `data()`.
pub fn value(interp: &mut Interpreter, name: &str) -> Result<Option<Value>> {
    let Some(set) = find(name) else {
        return Ok(None);
    };
    mention_namesake(interp, name, set);
    interp.state::<Loaded>().table(set).map(Some)
}

pub fn names() -> Vec<&'static str> {
    let names = DATASETS.iter().map(|set| set.name);
    let mut names: Vec<_> = names.chain(ALIASES.map(|(alias, _)| alias)).collect();
    names.sort_unstable();
    names.dedup();
    names
}

/// The help page of the data set `name` or `package::name`.
pub fn page(name: &str) -> Option<Document> {
    find(name).map(Dataset::document)
}

/// Says which table was meant, if the user may have wanted KMsurv's or survival's of that name.
fn mention_namesake(interp: &mut Interpreter, name: &str, chosen: &Dataset) {
    let other = catalogue::named(name).find(|set| set.package != chosen.package);
    if let Some(other) = other
        && interp.state::<Loaded>().rank("KMsurv").is_some()
    {
        let (package, other) = (chosen.package, other.package);
        let message = format!("this `{name}` is {package}'s; {other} has another of that name");
        let hint = format!("for that one, run data({name}, package = \"{other}\")");
        interp.notify(Notice::note(message).hint(hint));
    }
}

/// A name that may be written with or without quotes.
fn word(call: &mut Call, argument: &Argument, parameter: &str) -> Result<Text> {
    if let Some(name) = argument.expr().and_then(|expr| expr.as_name()) {
        return Ok(name.clone());
    }
    let value = call.interp.force(argument)?;
    call.convert(parameter, &value)
}

const DATA: Command = Command::new("data", data)
    .params(&[
        Param::unnamed_dots("names of data sets, with or without quotes"),
        Param::optional("list", "more names, as a vector of text"),
        Param::optional("package", "the R package that they come from"),
    ])
    .summary("Lists the bundled data sets, or makes a fresh copy of one.")
    .details(
        "The data sets are there without this call, and `?lung` explains each. `data(lung)` \
         undoes your changes to `lung`.\n\n\
         KMsurv and survival have different tables called `kidney`, `rats` and `lung`. The plain \
         name is survival's; `data(kidney, package = \"KMsurv\")` gives the other.",
    )
    .example("data(larynx, package = \"KMsurv\")\nhead(larynx)");

fn data(call: &mut Call) -> Result<Value> {
    let package: Option<Text> = call.optional("package")?;
    let mut wanted: Vec<Text> = call.get("list")?;
    for dot in call.dots() {
        wanted.push(word(call, &dot, "...")?);
    }
    if wanted.is_empty() {
        let index = index(package.as_deref())?;
        call.interp.display(&index);
        return call.invisible(Value::Null);
    }
    let mut tables = Vec::new();
    for name in &wanted {
        let set = chosen(call.interp.state(), name, package.as_deref())?;
        if package.is_none() {
            mention_namesake(call.interp, name, set);
        }
        tables.push((name.clone(), set));
        if &**name == "cancer" {
            // The others are there already, unless a variable hides them.
            let globals = &call.interp.workspace.globals;
            let hidden = CANCER_TABLES
                .iter()
                .filter(|name| globals.get(name).is_some());
            tables.extend(hidden.filter_map(|&name| Some((name.into(), find(name)?))));
        }
    }
    for (name, set) in tables {
        let table = call.interp.state::<Loaded>().table(set)?;
        call.interp.workspace.globals.set(&name, table);
    }
    call.invisible(wanted)
}

fn chosen(loaded: &mut Loaded, name: &str, package: Option<&str>) -> Result<&'static Dataset> {
    let mut sets: Vec<&Dataset> = catalogue::named(name).collect();
    sets.sort_by_key(|set| std::cmp::Reverse(loaded.rank(set.package)));
    let is_wanted = |set: &&&Dataset| package.is_none_or(|package| package == set.package);
    if let Some(set) = sets.iter().find(is_wanted) {
        return Ok(set);
    }
    let from = package.map_or(String::new(), |package| format!(" from {package}"));
    let elsewhere = sets
        .first()
        .map(|set| format!("there is one from {}", set.package));
    Err(Error::new(format!("no data set `{name}`{from} is bundled"))
        .hints(elsewhere.or_else(|| did_you_mean(name, names())))
        .hint("data() lists those that are; any other can be saved from R and opened with load()"))
}

fn index(package: Option<&str>) -> Result<Document> {
    let mut table = Table::new("Bundled data sets", ["Name", "Package", "Contents"]);
    for set in DATASETS {
        if package.is_none_or(|package| package == set.package) {
            table.push([set.name, set.package, set.title()].map(Cell::text));
        }
    }
    if table.rows.is_empty() {
        let message = format!("no data from {} are bundled", package.unwrap_or_default());
        return Err(Error::new(message).hint("data() lists all that are"));
    }
    let footnote = "`?lung` explains a data set's columns and gives its source.";
    Ok(table
        .footnote(crate::doc::Text::with_code_spans(footnote))
        .into())
}

const LIBRARY: Command = Command::new("library", library)
    .also(&["require"])
    .params(&[
        Param::required("package", "a package's name, with or without quotes"),
        Param::default(
            "character.only",
            "FALSE",
            "whether `package` is a variable holding the name",
        ),
        Param::default("quietly", "FALSE", "accepted; nothing is printed anyway"),
        Param::default("warn.conflicts", "TRUE", "accepted; nothing is masked"),
    ])
    .summary("Lets the first lines of an R script run; every command is built in already.")
    .details("A package whose words atrisk lacks gets a note, and `require` then gives `FALSE`.")
    .example("library(survival)");

fn library(call: &mut Call) -> Result<Value> {
    call.ignore("quietly");
    call.ignore("warn.conflicts");
    let package: Text = match call.argument("package") {
        Some(argument) if !call.get::<bool>("character.only")? => word(call, &argument, "package")?,
        _ => call.get("package")?,
    };
    let is_built_in = BUILT_IN.contains(&&*package);
    if is_built_in {
        let loaded = call.interp.state::<Loaded>();
        if loaded.rank(&package).is_none() {
            loaded.packages.push(package);
        }
    } else {
        let hint = did_you_mean(&package, BUILT_IN).unwrap_or(nearest_words(&package).to_owned());
        let message = format!("atrisk has no packages, so `{package}` was not loaded");
        call.notify(Notice::note(message).hint(hint));
    }
    match call.name() {
        "require" => call.invisible(is_built_in),
        _ => call.invisible(Value::Null),
    }
}

fn nearest_words(package: &str) -> &'static str {
    match package {
        "ggplot2" | "ggsurvfit" | "ggfortify" => "charts come from plot(), hist() and ggsurvplot()",
        "flexsurv" | "eha" => "survreg() fits the parametric models, gamma and Gompertz included",
        "muhaz" | "bshazard" => "hazard() smooths a hazard",
        "survRM2" => "rmst() compares restricted means",
        "broom" | "gtsummary" => "every model prints as a table, and tidy() gives it as data",
        "lubridate" => "as.Date() reads dates, and subtracting two gives the days between",
        "data.table" => "read.csv() reads large files quickly",
        "openxlsx" | "xlsx" => "read_excel() reads workbooks",
        _ => "help() lists the commands that are built in",
    }
}
