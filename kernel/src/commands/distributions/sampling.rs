//! The seed, and sampling from a vector.

use rustc_hash::FxHashMap;

use super::Generator;
use crate::diag::{Result, count_of};
use crate::eval::{Call, Command, Param};
use crate::value::{Kind, Numbers, Value, Vector, ensure_room, paced};

const FIXED_GENERATOR: &str = "there is one generator, so give the seed alone";

const CHOICE: &[Param] = &[
    Param::optional(
        "size",
        "How many to take; all by default, which shuffles them.",
    ),
    Param::default(
        "replace",
        "FALSE",
        "Whether an element can be taken more than once.",
    ),
    Param::optional(
        "prob",
        "A weight for each element. They need not add up to 1.",
    ),
];

pub const COMMANDS: &[Command] = &[
    Command::new("set.seed", set_seed)
        .params(&[
            Param::required("seed", "A whole number."),
            Param::refused("kind", FIXED_GENERATOR),
            Param::refused("normal.kind", FIXED_GENERATOR),
            Param::refused("sample.kind", FIXED_GENERATOR),
        ])
        .summary("Restarts the random numbers, so that a simulation can be repeated.")
        .details(
            "The same seed gives the same draws on every platform and in every release. They are not R's \
             draws. A new notebook starts as if from `set.seed(0)`.",
        )
        .example("set.seed(1)\nrexp(3)"),
    Command::new("sample", sample)
        .params(&[Param::required("x", "The elements to take from. A single number n stands for `1:n`.")])
        .params(CHOICE)
        .summary("Takes elements at random, with or without replacement.")
        .details("Without replacement, each element is taken in turn with a chance proportional to its weight among those left.")
        .example("set.seed(1)\nsample(c(\"control\", \"treated\"), 6, replace = TRUE)"),
    Command::new("sample.int", sample)
        .params(&[Param::required("n", "The greatest number that can be taken.")])
        .params(CHOICE)
        .summary("Takes whole numbers from 1 to `n` at random.")
        .example("set.seed(1)\nsample.int(100, 5)"),
];

fn set_seed(call: &mut Call) -> Result<Value> {
    let seed: f64 = call.get("seed")?;
    if seed.is_infinite() {
        return Err(call.error("seed", "`seed` must be a finite number"));
    }
    *call.interp.state() = Generator::seeded(seed as i64);
    call.invisible(Value::Null)
}

fn sample(call: &mut Call) -> Result<Value> {
    let name = if call.name() == "sample" { "x" } else { "n" };
    let x = call.value(name)?.plain();
    let single = x
        .as_vector()
        .filter(|x| x.len() == 1 && x.is_numeric() && x.kind() != Kind::Logical);
    let upto = single.and_then(|x| x.numbers().first().copied());
    let upto = upto.filter(|n| n.is_finite() && (*n >= 1.0 || (name == "n" && *n == 0.0)));
    if name == "n" && upto.is_none() {
        return Err(call.wrong_type("n", "a single number, 0 or more", &x));
    }
    if upto.is_some_and(|n| n > f64::from(i32::MAX)) {
        return Err(call.error(name, format!("`{name}` must be at most {}", i32::MAX)));
    }
    let positions = choose(call, upto.map_or(x.length(), |n| n as usize))?;
    match &x {
        _ if upto.is_some() => {
            Ok(Vector::from_iter(positions.iter().map(|&i| i as i32 + 1)).into())
        }
        Value::Null => Ok(x),
        Value::Vector(vector) => Ok(vector.take(&positions).into()),
        Value::List(list) => Ok(list.take(&positions).into()),
        Value::Frame(frame) => {
            call.note(
                "sample() takes a data frame's columns; for rows, write d[sample(nrow(d), size), ]",
            );
            Ok(frame.take_columns(&positions).into())
        }
        other => Err(call.wrong_type(name, "a vector or a list", other)),
    }
}

/// The positions taken from `population` elements.
fn choose(call: &mut Call, population: usize) -> Result<Vec<usize>> {
    let size = call.optional::<f64>("size")?.unwrap_or(population as f64);
    if size < 0.0 {
        return Err(call.error("size", "`size` must be 0 or more"));
    }
    ensure_room(size, 5 * size_of::<usize>())?;
    let (size, replace): (_, bool) = (size as usize, call.get("replace")?);
    let weights = weights(call, population)?;
    let possible = weights.as_ref().map_or(population, |weights| {
        weights.iter().filter(|weight| **weight > 0.0).count()
    });
    if size > possible && (!replace || possible == 0) {
        let which = if possible < population {
            " with a positive `prob`"
        } else {
            ""
        };
        let error = call.error(
            "size",
            format!(
                "cannot take {size} from {}{which}",
                count_of(possible, "element")
            ),
        );
        return Err(
            error.hints((possible > 0).then(|| "add replace = TRUE to let them repeat".to_owned()))
        );
    }
    let mut generator = call.interp.state::<Generator>().clone();
    let positions = match (weights, replace) {
        (None, true) => repeat(size, |_| generator.below(population)),
        (None, false) => {
            // Fisher and Yates's shuffle, remembering only the places that have changed.
            let mut moved = FxHashMap::default();
            repeat(size, |taken| {
                let place = taken + generator.below(population - taken);
                let first = moved.remove(&taken).unwrap_or(taken);
                if place == taken {
                    first
                } else {
                    moved.insert(place, first).unwrap_or(place)
                }
            })
        }
        (Some(weights), true) => {
            let mut total = 0.0;
            let accumulate = |weight: &f64| {
                total += weight;
                total
            };
            let running: Vec<f64> = weights.iter().map(accumulate).collect();
            repeat(size, |_| {
                let point = generator.uniform() * total;
                running.partition_point(|&sum| sum < point)
            })
        }
        (Some(weights), false) => {
            // Each element arrives at the rate of its weight, and the first to arrive are taken.
            let arrivals = repeat(population, |i| generator.exponential() / weights[i]);
            let arrivals = Vector::from(arrivals);
            let mut order = crate::value::order(&[(&arrivals).into()]);
            order.truncate(size);
            order
        }
    };
    *call.interp.state() = generator;
    Ok(positions)
}

fn repeat<T>(count: usize, draw: impl FnMut(usize) -> T) -> Vec<T> {
    paced(0..count).map(draw).collect()
}

/// `prob`, scaled so that the largest is 1 and their sum cannot overflow.
fn weights(call: &mut Call, population: usize) -> Result<Option<Vec<f64>>> {
    let Some(weights) = call.optional::<Numbers>("prob")? else {
        return Ok(None);
    };
    if weights.len() != population {
        let (found, wanted) = (
            count_of(weights.len(), "value"),
            count_of(population, "element"),
        );
        return Err(call.error("prob", format!("`prob` has {found}, for {wanted}")));
    }
    if let Some(position) = weights
        .iter()
        .position(|weight| !(weight.is_finite() && *weight >= 0.0))
    {
        return Err(call.error(
            "prob",
            format!(
                "value {} of `prob` is missing, infinite or negative",
                position + 1
            ),
        ));
    }
    ensure_room(population as f64, 6 * size_of::<f64>())?;
    let largest = weights.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
    Ok(Some(
        weights
            .iter()
            .map(|weight| weight.abs() / largest)
            .collect(),
    ))
}
