//! Choosing columns by name, range, position or pattern.

use indexmap::IndexMap;

use super::grouping::{grouped_by, keys_of};
use super::{DATA, error_at};
use crate::diag::{Error, Result, count_of, quoted_listing};
use crate::eval::{Call, Command, Param};
use crate::syntax::{Arg, BinaryOp, ExprKind, Node, UnaryOp};
use crate::value::{Argument, Frame, FromValue, Scope, Text, Value, Vector, names};

pub const COMMANDS: &[Command] = &[
    Command::new("select", select)
        .params(&[
            DATA,
            Param::dots("the columns to keep, with `new = old` to rename one"),
        ])
        .summary("Keeps, orders and renames columns.")
        .details(
            "A column is chosen by its name or position, by a range such as `time:sex`, or by \
             `starts_with`, `ends_with`, `contains`, `matches`, `all_of`, `any_of`, `where`, \
             `last_col` or `everything`. A minus sign or `!` leaves columns out.",
        )
        .example("lung |> select(days = time, status, starts_with(\"ph.\")) |> head()"),
    Command::new("rename", rename)
        .params(&[DATA, Param::dots("pairs written `new = old`")])
        .summary("Renames columns.")
        .example("aml |> rename(arm = x) |> head()"),
    Command::new("pull", pull)
        .params(&[
            DATA,
            Param::optional("var", "a column's name or position; the last if not given"),
            Param::optional("name", "a column to name the values by"),
        ])
        .summary("Takes one column as a vector, as `$` does.")
        .example("lung |> filter(sex == 2) |> pull(age) |> mean()"),
];

/// Positions of columns, in the order chosen, each with the name that it is to have.
type Selection = IndexMap<usize, Text>;

struct Selector<'s, 'c, 'a> {
    call: &'s mut Call<'c, 'a>,
    table: &'s Frame,
}

pub(super) fn select_columns(
    call: &mut Call,
    table: &Frame,
    arguments: &[Argument],
) -> Result<Selection> {
    Selector { call, table }.union(arguments)
}

impl Selector<'_, '_, '_> {
    fn these(&self, positions: impl IntoIterator<Item = usize>) -> Selection {
        let named = |position: usize| Some((position, self.table.names().get(position)?.clone()));
        positions.into_iter().filter_map(named).collect()
    }

    fn those_where(&self, test: impl Fn(usize, &str) -> bool) -> Selection {
        let names = self.table.names().iter().enumerate();
        self.these(
            names
                .filter(|(position, name)| test(*position, name))
                .map(|(position, _)| position),
        )
    }

    fn union(&mut self, arguments: &[Argument]) -> Result<Selection> {
        let mut chosen = Selection::new();
        for (place, argument) in arguments.iter().enumerate() {
            let part = match argument.code() {
                Some((expr, scope)) => {
                    if let ExprKind::Unary {
                        op: UnaryOp::Minus,
                        operand,
                    } = &expr.kind
                    {
                        if place == 0 {
                            chosen = self.those_where(|_, _| true);
                        }
                        let dropped = self.resolve(operand, scope)?;
                        chosen.retain(|position, _| !dropped.contains_key(position));
                        continue;
                    }
                    self.resolve(expr, scope)?
                }
                None => {
                    let value = self.call.interp.force(argument)?;
                    self.by_value(&value, true)?
                }
            };
            let is_single = part.len() == 1;
            for (number, (position, name)) in (1..).zip(part) {
                match &argument.name {
                    Some(new) if is_single => drop(chosen.insert(position, new.clone())),
                    Some(new) => drop(chosen.insert(position, format!("{new}{number}").into())),
                    None => drop(chosen.entry(position).or_insert(name)),
                }
            }
        }
        Ok(chosen)
    }

    fn resolve(&mut self, expr: &Node, scope: &Scope) -> Result<Selection> {
        self.resolve_unplaced(expr, scope)
            .map_err(|error| error.at(&expr.span))
    }

    fn resolve_unplaced(&mut self, expr: &Node, scope: &Scope) -> Result<Selection> {
        match &expr.kind {
            ExprKind::Paren(inner) => return self.resolve(inner, scope),
            ExprKind::Name(name) => {
                // A variable of the user's may hold names, but a column comes first.
                let is_variable = scope.outwards().any(|scope| scope.get(name).is_some());
                if self.table.position(name).is_some() || !is_variable {
                    return self.by_value(&name.clone().into(), true);
                }
            }
            ExprKind::Unary {
                op: UnaryOp::Not | UnaryOp::Minus,
                operand,
            } => {
                let dropped = self.resolve(operand, scope)?;
                return Ok(self.those_where(|position, _| !dropped.contains_key(&position)));
            }
            ExprKind::Binary {
                op: op @ (BinaryOp::Range | BinaryOp::And | BinaryOp::Or),
                left,
                right,
            } => {
                let (left, right) = (self.resolve(left, scope)?, self.resolve(right, scope)?);
                return self.combined(op, left, right);
            }
            _ => {}
        }
        if let Some((function, args)) = expr.as_call()
            && let Some(chosen) = self.by_helper(function, args, scope)?
        {
            return Ok(chosen);
        }
        let value = self.call.interp.eval(expr, scope)?;
        self.by_value(&value, true)
    }

    fn combined(&self, op: &BinaryOp, mut left: Selection, right: Selection) -> Result<Selection> {
        match (op, left.first(), right.first()) {
            (BinaryOp::And, ..) => left.retain(|position, _| right.contains_key(position)),
            (BinaryOp::Or, ..) => left.extend(right),
            (_, Some((&from, _)), Some((&to, _))) if left.len() + right.len() == 2 => {
                left = self.these(from.min(to)..=from.max(to));
                if from > to {
                    left.reverse();
                }
            }
            _ => {
                return Err(Error::new("each end of a range must be one column")
                    .hint("to leave a range out, write -(first:last)"));
            }
        }
        Ok(left)
    }

    /// Names or positions. Unless `strict`, those that the table lacks are passed over.
    fn by_value(&mut self, value: &Value, strict: bool) -> Result<Selection> {
        let vector = Vector::from_value(value).filter(|vector| !vector.data().any_missing());
        let vector = vector.filter(|v| v.kind() != crate::value::Kind::Logical || v.is_empty());
        let Some(vector) = vector else {
            let message = format!(
                "columns are chosen by name or position, not by {}",
                value.describe()
            );
            return Err(Error::new(message).hint("filter() chooses rows"));
        };
        let mut chosen = Selection::new();
        for (place, word) in vector.words().into_iter().enumerate() {
            let position = match vector.is_numeric() {
                true => word.parse::<usize>().ok().and_then(|n| n.checked_sub(1)),
                false => self.table.position(&word),
            };
            let new = vector
                .names()
                .map(|names| &names[place])
                .filter(|new| !new.is_empty());
            match self.these(position).pop() {
                Some((position, name)) => {
                    drop(chosen.insert(position, new.cloned().unwrap_or(name)))
                }
                None if !strict => {}
                None if vector.is_numeric() => {
                    let width = count_of(self.table.width(), "column");
                    return Err(Error::new(format!(
                        "there is no column {word}: the table has {width}"
                    )));
                }
                None => {
                    let label = self.call.variable_name(".data");
                    return Err(self.table.no_column(&word, label.as_deref()));
                }
            }
        }
        Ok(chosen)
    }

    /// The words that have a meaning only in a selection.
    fn by_helper(
        &mut self,
        function: &str,
        args: &[Arg],
        scope: &Scope,
    ) -> Result<Option<Selection>> {
        let arguments = self.call.interp.arguments(args, scope)?;
        Ok(Some(match (function, &arguments[..]) {
            ("c", _) => self.union(&arguments)?,
            ("everything", []) => self.those_where(|_, _| true),
            ("last_col", []) => self.these(self.table.width().checked_sub(1)),
            ("all_of" | "any_of" | "one_of", [names]) => {
                let names = self.call.interp.force(names)?;
                self.by_value(&names, function == "all_of")?
            }
            ("where", [test]) => {
                let test = self.call.interp.force(test)?;
                let mut passed = Vec::new();
                for column in self.table.columns() {
                    let verdict = self
                        .call
                        .apply(&test, vec![Argument::positional(column.clone())])?;
                    passed.push(self.call.convert::<bool>("where", &verdict)?);
                }
                self.those_where(|position, _| passed[position])
            }
            ("starts_with" | "ends_with" | "contains" | "matches", [words, rest @ ..])
                if rest.len() < 2 =>
            {
                let words = self.call.interp.force(words)?;
                let ignore_case = rest
                    .first()
                    .map(|flag| self.call.interp.force(flag))
                    .transpose()?;
                let ignore_case = self
                    .call
                    .convert("ignore.case", &ignore_case.unwrap_or(true.into()))?;
                let mut chosen = Selection::new();
                for word in self.call.convert::<Vec<Text>>(function, &words)? {
                    chosen.extend(self.by_pattern(function, &word, ignore_case)?);
                }
                chosen
            }
            _ => return Ok(None),
        }))
    }

    fn by_pattern(&self, function: &str, word: &str, ignore_case: bool) -> Result<Selection> {
        let literal = regex_lite::escape(word);
        let pattern = match function {
            "starts_with" => format!("^{literal}"),
            "ends_with" => format!("{literal}$"),
            "contains" => literal,
            _ => word.to_owned(),
        };
        let pattern = regex_lite::RegexBuilder::new(&pattern)
            .case_insensitive(ignore_case)
            .build();
        let pattern =
            pattern.map_err(|error| Error::new(format!("the pattern is not valid: {error}")))?;
        Ok(self.those_where(|_, name| pattern.is_match(name)))
    }
}

/// The chosen columns under their new names, still grouped as `table` is.
fn rearranged(table: &Frame, chosen: &Selection) -> Result<Frame> {
    let mut seen = rustc_hash::FxHashSet::default();
    if let Some(name) = chosen.values().find(|name| !seen.insert(*name)) {
        return Err(Error::new(format!("two columns would be called `{name}`")));
    }
    let renamed = |key: Text| chosen.get(&table.position(&key)?).cloned();
    let keys: Vec<Text> = keys_of(table).into_iter().filter_map(renamed).collect();
    let positions: Vec<usize> = chosen.keys().copied().collect();
    let table = table
        .take_columns(&positions)
        .with_names(names(chosen.values().cloned()));
    Ok(grouped_by(table, &keys))
}

fn select(call: &mut Call) -> Result<Value> {
    let table: Frame = call.get(".data")?;
    let chosen = select_columns(call, &table, &call.dots())?;
    let placed = |key: Text| Some((table.position(&key)?, key));
    let mut all: Selection = keys_of(&table).into_iter().filter_map(placed).collect();
    all.retain(|position, _| !chosen.contains_key(position));
    if !all.is_empty() {
        call.note(format!(
            "kept {} too, as the table is grouped",
            quoted_listing(all.values())
        ));
    }
    all.extend(chosen);
    Ok(rearranged(&table, &all)?.into())
}

fn rename(call: &mut Call) -> Result<Value> {
    let table: Frame = call.get(".data")?;
    let mut all: Selection = table.names().iter().cloned().enumerate().collect();
    for dot in call.dots() {
        let is_backwards = dot
            .name
            .as_ref()
            .is_some_and(|name| table.position(name).is_some());
        let hint = "the new name goes first: rename(new = old)";
        let chosen = select_columns(call, &table, std::slice::from_ref(&dot));
        let chosen = chosen.map_err(|error| error.hints(is_backwards.then(|| hint.to_owned())))?;
        if dot.name.is_none()
            && chosen
                .iter()
                .any(|(&position, name)| table.names()[position] == *name)
        {
            return Err(error_at(&dot, "this column has no new name").hint(hint));
        }
        all.extend(chosen);
    }
    Ok(rearranged(&table, &all)?.into())
}

fn one_column(call: &mut Call, table: &Frame, parameter: &str) -> Result<Option<Value>> {
    let Some(argument) = call.argument(parameter) else {
        return Ok(None);
    };
    // Here a negative number counts from the right.
    if let Some(ExprKind::Unary {
        op: UnaryOp::Minus, ..
    }) = argument.expr().map(|expr| &expr.kind)
    {
        let back = usize::try_from(call.get::<i64>(parameter)?.saturating_neg()).ok();
        if let Some(column) =
            back.and_then(|back| table.columns().get(table.width().checked_sub(back)?))
        {
            return Ok(Some(column.clone()));
        }
    }
    let chosen = select_columns(
        call,
        table,
        &[Argument {
            name: None,
            ..argument
        }],
    )?;
    match chosen.first() {
        Some((&position, _)) if chosen.len() == 1 => Ok(Some(table.columns()[position].clone())),
        _ => Err(call.error(
            parameter,
            format!("`{parameter}` must be exactly one column"),
        )),
    }
}

fn pull(call: &mut Call) -> Result<Value> {
    let table: Frame = call.get(".data")?;
    let column = one_column(call, &table, "var")?.or_else(|| table.columns().last().cloned());
    let column = column.ok_or_else(|| call.error(".data", "the table has no columns"))?;
    let Some(labels) = one_column(call, &table, "name")? else {
        return Ok(column);
    };
    match (column, labels) {
        (Value::Vector(values), Value::Vector(labels)) if values.len() == labels.len() => {
            Ok(values.with_names(names(labels.words())).into())
        }
        _ => Err(call.error("name", "only a plain column can be named by another")),
    }
}
