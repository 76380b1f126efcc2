//! R's rules for matching arguments to parameters: by name, by prefix, then by position.

use super::{Command, Need, Param};
use crate::diag::{Error, Result, closest, count_of, listing, quoted_listing};
use crate::value::Argument;

/// What matching needs to know of a parameter.
#[derive(Clone, Copy)]
pub struct Slot<'a> {
    pub name: &'a str,
    /// A prefix of the name will not do.
    pub in_full: bool,
    /// Worth mentioning in a message.
    pub offered: bool,
}

#[derive(Default)]
pub struct Matched {
    /// One entry for each parameter.
    pub given: Vec<Option<Argument>>,
    pub dots: Vec<Argument>,
}

pub fn match_arguments(
    function: &str,
    slots: &[Slot],
    arguments: Vec<Argument>,
) -> Result<Matched> {
    let dots_at = slots.iter().position(|slot| slot.name == "...");
    let before_dots = dots_at.unwrap_or(slots.len());
    let mut given: Vec<Option<Argument>> = vec![None; slots.len()];
    let mut rest = Vec::with_capacity(arguments.len());

    for argument in arguments {
        let name = argument.name.as_deref();
        match name.and_then(|name| slots.iter().position(|slot| slot.name == name)) {
            Some(index) => fill(&mut given[index], slots[index].name, argument)?,
            None => rest.push(argument),
        }
    }

    let named_in_full: Vec<bool> = given.iter().map(Option::is_some).collect();
    let mut unplaced = Vec::with_capacity(rest.len());
    for argument in rest {
        let Some(prefix) = argument.name.as_deref() else {
            unplaced.push(argument);
            continue;
        };
        let fits = |&index: &usize| {
            !named_in_full[index] && !slots[index].in_full && slots[index].name.starts_with(prefix)
        };
        match (0..before_dots).filter(fits).collect::<Vec<_>>()[..] {
            [] if dots_at.is_some() => unplaced.push(argument),
            [] => return Err(unknown_argument(function, slots, &argument)),
            [index] => fill(&mut given[index], slots[index].name, argument)?,
            ref several => {
                let names = quoted_listing(several.iter().map(|&index| slots[index].name));
                let error = Error::new(format!("`{prefix}` could be short for {names}"));
                return Err(located(error.hint("write the name in full"), &argument));
            }
        }
    }

    let mut dots = Vec::new();
    let mut next = 0;
    for argument in unplaced {
        while next < before_dots && given[next].is_some() {
            next += 1;
        }
        match argument.name {
            None if next < before_dots => given[next] = Some(argument),
            // A trailing comma leaves an empty argument, which can do no harm.
            None if argument.promise.is_none() && function != "[" => {}
            _ if dots_at.is_some() => dots.push(argument),
            _ => return Err(too_many(function, slots, &argument)),
        }
    }
    for slot in &mut given {
        slot.take_if(|argument| argument.promise.is_none());
    }
    Ok(Matched { given, dots })
}

fn fill(slot: &mut Option<Argument>, name: &str, argument: Argument) -> Result<()> {
    if slot.is_some() {
        let error = Error::new(format!("the argument `{name}` is given twice"));
        return Err(located(error, &argument));
    }
    *slot = Some(argument);
    Ok(())
}

pub fn located(error: Error, argument: &Argument) -> Error {
    match &argument.span {
        Some(span) => error.at(span),
        None => error,
    }
}

fn offered<'a>(slots: &[Slot<'a>]) -> impl Iterator<Item = &'a str> {
    let usable = slots
        .iter()
        .filter(|slot| slot.offered && slot.name != "...");
    usable.map(|slot| slot.name)
}

fn unknown_argument(function: &str, slots: &[Slot], argument: &Argument) -> Error {
    let name = argument.name.as_deref().unwrap_or_default();
    let message = format!("`{function}` has no argument `{name}`");
    let error = match closest(name, offered(slots)) {
        Some(guess) => Error::new(format!("{message}; did you mean `{guess}`?")),
        None => {
            let error = Error::new(message);
            let is_constant = argument
                .expr()
                .is_some_and(|expr| expr.variables().is_empty());
            let comparison = argument.expr().filter(|_| is_constant).map(|value| {
                format!("to compare rather than name an argument, write {name} == {value}")
            });
            let names = offered(slots)
                .next()
                .map(|_| quoted_listing(offered(slots)));
            error
                .hints(names.map(|names| format!("its arguments are {names}")))
                .hints(comparison)
        }
    };
    located(error, argument)
}

fn too_many(function: &str, slots: &[Slot], argument: &Argument) -> Error {
    let most = count_of(slots.len(), "argument");
    let error = Error::new(format!("`{function}` takes at most {most}"))
        .hint("to pass several values as one, join them with c()");
    located(error, argument)
}

/// As [`match_arguments`], and then checks what the command requires and refuses.
pub fn match_command(command: &Command, name: &str, arguments: Vec<Argument>) -> Result<Matched> {
    let slot = |param: &Param| Slot {
        name: param.name,
        in_full: param.added,
        offered: !param.is_refused(),
    };
    let slots: Vec<Slot> = command.parameters().map(slot).collect();
    let matched = match_arguments(name, &slots, arguments)?;
    let mut lacking = Vec::new();
    for (param, given) in command.parameters().zip(&matched.given) {
        match (param.need, given) {
            (Need::Required, None) => lacking.push(param),
            (Need::Refused, Some(argument)) => {
                let message = format!("`{name}` does not support the argument `{}`", param.name);
                return Err(located(Error::new(message).hint(param.about), argument));
            }
            (Need::Dots { named: false }, _) => {
                let written = |dot: &&Argument| dot.name.is_some() && dot.span.is_some();
                if let Some(dot) = matched.dots.iter().find(written) {
                    return Err(unknown_argument(name, &slots, dot));
                }
            }
            _ => {}
        }
    }
    if lacking.is_empty() {
        return Ok(matched);
    }
    let names = listing(lacking.iter().map(|param| format!("`{}`", param.name)));
    let explained = lacking
        .iter()
        .map(|param| format!("`{}`: {}", param.name, param.about));
    Err(Error::new(format!("`{name}` needs {names}")).hints(explained))
}
