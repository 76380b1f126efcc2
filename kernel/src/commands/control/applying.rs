//! Calling a function many times.

use atrisk_core::progress::Progress;

use crate::diag::{Error, Result, count_of};
use crate::eval::{Call, Command, Param};
use crate::value::{
    Argument, FromValue, Kind, List, Names, Text, Value, Vector, checkpoint, combine, concatenate,
    ensure_room, names, paced,
};

const X: Param = Param::required("X", "A vector, a list, or a data frame's columns.");
const FUN: Param = Param::required("FUN", "The function.");
const FURTHER: Param = Param::dots("Further arguments for `FUN`.");
const SIMPLIFY: Param = Param::default(
    "simplify",
    "TRUE",
    "Whether to make a vector or a matrix where the results allow.",
);

pub const COMMANDS: &[Command] = &[
    Command::new("sapply", each)
        .params(&[X, FUN, FURTHER, SIMPLIFY, Param::default("USE.NAMES", "TRUE", "Whether text in `X` names the results.")])
        .working_bytes(128)
        .summary("Applies a function to each element, and gives a vector or a matrix.")
        .example("sapply(c(10, 20, 30), function(t) sum(aml$time >= t))"),
    Command::new("lapply", each)
        .params(&[X, FUN, FURTHER])
        .working_bytes(128)
        .summary("Applies a function to each element, and gives a list.")
        .example("lapply(aml[1:2], range)"),
    Command::new("mapply", in_step)
        .also(&["Map"])
        .params(&[
            FUN,
            Param::dots("Vectors or lists, whose elements are passed together."),
            Param::optional("MoreArgs", "A list of further arguments, the same each time."),
            Param::optional("SIMPLIFY", "Whether to make a vector or a matrix; `Map` does not."),
            Param::default("USE.NAMES", "TRUE", "Whether the first vector names the results."),
        ])
        .working_bytes(128)
        .summary("Applies a function to the first elements of several vectors, then the second, and so on.")
        .example("mapply(function(d, n) 1 - d / n, c(3, 1), c(21, 17))"),
    Command::new("replicate", replicate)
        .params(&[Param::required("n", "How many times."), Param::required("expr", "Code to run afresh each time."), SIMPLIFY])
        .summary("Repeats a simulation and collects the results.")
        .example("set.seed(1)\nreplicate(3, mean(rexp(20)))"),
    Command::new("do.call", do_call)
        .params(&[Param::required("what", "A function, or its name."), Param::required("args", "A list of its arguments.")])
        .working_bytes(128)
        .summary("Calls a function with the items of a list as its arguments.")
        .example("do.call(rbind, lapply(1:2, function(i) data.frame(i, square = i^2)))"),
];

/// A vector if every result is one value, a matrix if all have one length, or else the list.
pub fn simplify(results: List) -> Result<Value> {
    ensure_room(results.len() as f64, 4 * size_of::<Value>())?;
    let plain: Vec<Value> = paced(results.items()).map(Value::plain).collect();
    let Some(length) = plain
        .first()
        .map(Value::length)
        .filter(|&length| length > 0)
    else {
        return Ok(results.into());
    };
    let vectors = plain
        .iter()
        .map(|result| result.as_vector().filter(|vector| vector.len() == length));
    match vectors.collect::<Option<Vec<&Vector>>>() {
        _ if length == 1 && plain.iter().all(|result| result.length() == 1) => {
            let entries = results
                .entries()
                .map(|(name, _)| name)
                .zip(plain.iter().cloned());
            combine(entries.collect(), false)
        }
        Some(vectors) => {
            let cells = concatenate(&vectors)?.unfactored();
            let matrix = Vector::matrix(cells, length, vectors.len());
            Ok(matrix
                .with_labels(0, vectors[0].names().cloned())
                .with_labels(1, results.names().cloned())
                .into())
        }
        None => Ok(results.into()),
    }
}

/// The results of `work` for each of `count` turns, with a progress bar.
fn collect(
    call: &mut Call,
    count: usize,
    mut work: impl FnMut(&mut Call, usize) -> Result<Value>,
) -> Result<List> {
    ensure_room(count as f64, size_of::<Value>())?;
    let watch = call.watch("Repeating");
    let mut results = Vec::with_capacity(count);
    for turn in 0..count {
        watch.report(turn as f64 / count as f64)?;
        checkpoint();
        results.push(work(call, turn)?);
    }
    List::new(results).checked()
}

/// The texts of `value`, which name the results when it has no names of its own.
fn texts_as_names(value: &Value) -> Option<Names> {
    let texts = value
        .as_vector()
        .filter(|vector| vector.kind() == Kind::Text)?;
    Some(names(texts.words()))
}

fn each(call: &mut Call) -> Result<Value> {
    let (items, function): (List, Value) = (call.get("X")?, call.function("FUN")?);
    let further = call.dots();
    let results = collect(call, items.len(), |call, turn| {
        let item = Argument::positional(items.items()[turn].clone());
        call.apply(
            &function,
            [item].into_iter().chain(further.iter().cloned()).collect(),
        )
    })?;
    if call.name() == "lapply" {
        return Ok(results.with_names(items.names().cloned()).into());
    }
    let use_texts: bool = call.get("USE.NAMES")?;
    let labels = items
        .names()
        .cloned()
        .or(texts_as_names(&call.value("X")?).filter(|_| use_texts));
    simplified_if_asked(call, results.with_names(labels))
}

fn simplified_if_asked(call: &mut Call, results: List) -> Result<Value> {
    if call.get("simplify")? {
        simplify(results)
    } else {
        Ok(results.into())
    }
}

fn in_step(call: &mut Call) -> Result<Value> {
    let (function, given) = (call.function("FUN")?, call.dot_values()?);
    let further: List = call.get("MoreArgs")?;
    let lists = given
        .iter()
        .map(|(name, value)| Ok((name, call.convert::<List>("...", value)?)));
    let lists: Vec<(&Text, List)> = lists.collect::<Result<_>>()?;
    let count = lists.iter().map(|(_, list)| list.len()).max().unwrap_or(0);
    if let Some((_, short)) = lists
        .iter()
        .find(|(_, list)| !count.is_multiple_of(list.len()))
    {
        return Err(Error::new(format!(
            "the vectors differ in length: {} and {count}",
            count_of(short.len(), "value")
        )));
    }
    let results = collect(call, count, |call, turn| {
        let argument = |(name, list): &(&Text, List)| {
            Argument::named(name, list.items()[turn % list.len()].clone())
        };
        let fixed = further
            .entries()
            .map(|(name, item)| Argument::named(&name, item.clone()));
        call.apply(&function, lists.iter().map(argument).chain(fixed).collect())
    })?;
    let labels = lists
        .first()
        .and_then(|(_, first)| first.names().cloned().or(texts_as_names(&given[0].1)));
    let use_names: bool = call.get("USE.NAMES")?;
    let results = results.with_names(labels.filter(|labels| use_names && labels.len() == count));
    match call
        .optional("SIMPLIFY")?
        .unwrap_or(call.name() == "mapply")
    {
        true => simplify(results),
        false => Ok(results.into()),
    }
}

fn replicate(call: &mut Call) -> Result<Value> {
    let count = call.get("n")?;
    let code = call.argument("expr").and_then(|expr| expr.code().cloned());
    let results = collect(call, count, |call, _| match &code {
        Some((expr, scope)) => call.interp.eval_apart(expr, scope),
        None => call.value("expr"),
    })?;
    simplified_if_asked(call, results)
}

fn do_call(call: &mut Call) -> Result<Value> {
    let (function, given) = (call.function("what")?, call.value("args")?);
    let list = List::from_value(&given).filter(|_| given.as_vector().is_none());
    let list = list.ok_or_else(|| call.wrong_type("args", "a list", &given))?;
    ensure_room(list.len() as f64, 16 * size_of::<Argument>())?;
    let arguments = paced(list.entries()).map(|(name, item)| Argument::named(&name, item.clone()));
    let value = call.apply(&function, arguments.collect())?;
    call.pass_on(value)
}
