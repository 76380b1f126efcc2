//! What a running command sees: its arguments, and ways to speak to the user.

use std::rc::Rc;

use super::matching::{Matched, located, match_command};
use super::{Command, Interpreter, Need, Param, Recorded, Watch};
use crate::diag::{Error, Notice, Result, Span, closest};
use crate::syntax::{Node, parse_expression, quote_text};
use crate::value::{Argument, Frame, FromValue, Object, Scope, Text, Value, ensure_room};

/// Arguments are evaluated when they are read. One that is given but never read gets a warning.
pub struct Call<'c, 'a> {
    pub interp: &'c mut Interpreter<'a>,
    /// Where the call was written.
    pub scope: &'c Scope,
    pub span: &'c Span,
    command: &'static Command,
    name: &'static str,
    matched: Matched,
    read: Vec<bool>,
    notices: Vec<Notice>,
    visible: bool,
}

/// Running.
impl<'c, 'a> Call<'c, 'a> {
    pub(super) fn run(
        interp: &'c mut Interpreter<'a>,
        command: &'static Command,
        name: &'static str,
        arguments: Vec<Argument>,
        span: &'c Span,
        scope: &'c Scope,
    ) -> Result<Value> {
        interp.check_interrupt()?;
        interp.check_stack()?;
        let matched = match_command(command, name, arguments)?;
        let mut call = Self {
            interp,
            scope,
            span,
            command,
            name,
            read: vec![false; matched.given.len()],
            matched,
            notices: Vec::new(),
            visible: true,
        };
        let value = match (command.run)(&mut call) {
            Ok(Value::List(list)) => list.checked().map(Value::List),
            other => other,
        };
        let value = value.map_err(|error| error.at(span))?;
        call.mention_unread();
        call.interp.visible = call.visible;
        Ok(value)
    }

    fn mention_unread(&mut self) {
        let name = self.name;
        for (index, param) in self.command.parameters().enumerate() {
            if self.matched.given[index].is_some() && !self.read[index] {
                self.notify(match param.styling {
                    true => Notice::note(format!(
                        "`{}` only styles the output, and `{name}` skips it",
                        param.name
                    )),
                    false => Notice::warning(format!(
                        "`{}` has no effect in this call of `{name}`",
                        param.name
                    )),
                });
            }
        }
    }

    /// The name by which the command was called.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// Keeps the result from being printed at the top level.
    pub fn invisible(&mut self, value: impl Into<Value>) -> Result<Value> {
        self.visible = false;
        Ok(value.into())
    }

    /// Gives a value that other code computed, visible only if it was there.
    pub fn pass_on(&mut self, value: Value) -> Result<Value> {
        self.visible = self.interp.visible;
        Ok(value)
    }

    /// The core's progress hook. `label` stands beside the bar, as in "Fitting the model".
    pub fn watch(&self, label: &'static str) -> Watch {
        self.interp.workspace.monitor.watch(label)
    }

    /// Calls a function that was passed as an argument.
    pub fn apply(&mut self, function: &Value, arguments: Vec<Argument>) -> Result<Value> {
        self.interp
            .apply(function, arguments, self.span, self.scope)
    }

    /// Runs another command.
    pub fn command(&mut self, name: &'static str, arguments: Vec<Argument>) -> Result<Value> {
        self.interp
            .run_command(name, arguments, self.span, self.scope)
    }

    /// This call, to be changed and run again later.
    pub fn record(&self) -> Recorded {
        let params = self.command.parameters().zip(&self.matched.given);
        let named = params.filter_map(|(param, given)| {
            let name = Some(param.name.into());
            given.clone().map(|argument| Argument { name, ..argument })
        });
        Recorded {
            command: self.command,
            name: self.name,
            arguments: named.chain(self.matched.dots.iter().cloned()).collect(),
            span: self.span.clone(),
            scope: self.scope.clone(),
        }
    }
}

/// Reading arguments. A parameter that the command does not declare counts as not given.
impl Call<'_, '_> {
    fn declared(&self, name: &str) -> Option<(usize, &'static Param)> {
        let mut params = self.command.parameters().enumerate();
        params.find(|(_, param)| param.name == name)
    }

    fn given(&self, name: &str) -> Option<&Argument> {
        self.matched.given[self.declared(name)?.0].as_ref()
    }

    /// Whether the argument was given. This does not count as reading it.
    pub fn has(&self, name: &str) -> bool {
        self.given(name).is_some()
    }

    /// The argument, unevaluated. It then counts as read.
    pub fn argument(&mut self, name: &str) -> Option<Argument> {
        let (index, _) = self.declared(name)?;
        self.read[index] = true;
        self.matched.given[index].clone()
    }

    /// Accepts an argument that rightly makes no difference.
    pub fn ignore(&mut self, name: &str) {
        self.argument(name);
    }

    /// The code of the argument, if it was written out.
    pub fn expr(&self, name: &str) -> Option<Node> {
        self.given(name)?.expr().cloned()
    }

    /// The argument as the user wrote it, for a heading or an axis; or else `name`.
    pub fn label(&self, name: &str) -> String {
        self.expr(name).map_or(name.to_owned(), |expr| expr.label())
    }

    /// The argument's value, its default, or `NULL`.
    pub fn value(&mut self, name: &str) -> Result<Value> {
        if let Some(argument) = self.argument(name) {
            return self.force(&argument);
        }
        match self.declared(name).map(|(_, param)| param.need) {
            Some(Need::Default("TRUE")) => Ok(true.into()),
            Some(Need::Default("FALSE")) => Ok(false.into()),
            Some(Need::Default(code)) => self
                .interp
                .eval(&parse_expression(code)?, &Scope::default()),
            Some(Need::Choice([first, ..])) => Ok((*first).into()),
            _ => Ok(Value::Null),
        }
    }

    /// Evaluates one of this call's arguments, and checks that there is room to work on it.
    pub fn force(&mut self, argument: &Argument) -> Result<Value> {
        let value = self.interp.force(argument)?;
        self.with_room(value)
    }

    /// `value`, once it is known that this command has room to work on it.
    pub fn with_room(&self, value: Value) -> Result<Value> {
        if self.command.working_bytes > 0 {
            ensure_room(value.bulk() as f64, self.command.working_bytes)?;
        }
        Ok(value)
    }

    /// The argument as a `T`, or an error that says what it must be.
    pub fn get<T: FromValue>(&mut self, name: &str) -> Result<T> {
        let value = self.value(name)?;
        self.convert(name, &value)
    }

    /// As [`get`](Self::get), but `NULL` gives `None`.
    pub fn optional<T: FromValue>(&mut self, name: &str) -> Result<Option<T>> {
        match self.value(name)? {
            Value::Null => Ok(None),
            value => self.convert(name, &value).map(Some),
        }
    }

    /// Converts a value that came from the argument `name`.
    pub fn convert<T: FromValue>(&self, name: &str, value: &Value) -> Result<T> {
        T::from_value(value).ok_or_else(|| self.wrong_type(name, T::EXPECTED, value))
    }

    /// The argument as a result of type `T`; `expected` completes "`x` must be …".
    pub fn object<T: Object>(&mut self, name: &str, expected: &str) -> Result<Rc<T>> {
        let value = self.value(name)?;
        value
            .downcast()
            .ok_or_else(|| self.wrong_type(name, expected, &value))
    }

    /// The argument as a function, which may be given by its name in quotes.
    pub fn function(&mut self, name: &str) -> Result<Value> {
        let value = self.value(name)?;
        let written = self.expr(name).and_then(|expr| expr.as_name().cloned());
        match Text::from_value(&value).or(written) {
            _ if value.is_function() => Ok(value),
            Some(word) => self.interp.function(&word, self.scope),
            None => Err(self.wrong_type(name, "a function", &value)),
        }
    }

    /// Which of the declared choices was asked for; the first if none was.
    pub fn choice(&mut self, name: &str) -> Result<&'static str> {
        let first = self.declared_choices(name).first().copied();
        Ok(self.optional_choice(name)?.or(first).unwrap_or_default())
    }

    /// Which of the declared choices was asked for, if any.
    pub fn optional_choice(&mut self, name: &str) -> Result<Option<&'static str>> {
        self.choose(name, self.declared_choices(name))
    }

    fn declared_choices(&self, name: &str) -> &'static [&'static str] {
        match self.declared(name).map(|(_, param)| param.need) {
            Some(Need::Choice(choices) | Need::OptionalChoice(choices)) => choices,
            _ => &[],
        }
    }

    /// Which of `choices` the argument names, in full or by a unique prefix; `None` for `NULL`.
    pub fn choose(&mut self, name: &str, choices: &[&'static str]) -> Result<Option<&'static str>> {
        let Some(word) = self.optional::<Text>(name)? else {
            return Ok(None);
        };
        let starting = |choice: &&&str| choice.starts_with(&*word);
        let fits: Vec<&'static str> = choices.iter().filter(starting).copied().collect();
        if let Some(exact) = fits.iter().find(|choice| **choice == &*word) {
            return Ok(Some(exact));
        }
        if let [only] = fits[..] {
            return Ok(Some(only));
        }
        let quoted: Vec<String> = choices.iter().map(|choice| quote_text(choice)).collect();
        let guess = closest(&word, choices).map(|guess| format!("did you mean \"{guess}\"?"));
        let (word, quoted) = (quote_text(&word), quoted.join(", "));
        Err(self
            .error(name, format!("`{name}` cannot be {word}"))
            .hints(guess)
            .hint(format!("the choices are {quoted}")))
    }

    /// The arguments that went to `...`, unevaluated.
    pub fn dots(&self) -> Vec<Argument> {
        self.matched.dots.clone()
    }

    /// The values that went to `...`, each with its name or else the empty one.
    pub fn dot_values(&mut self) -> Result<Vec<(Text, Value)>> {
        let dots = self.dots();
        let evaluate = |dot: &Argument| {
            let name = dot.name.clone().unwrap_or_default();
            Ok((name, self.force(dot)?))
        };
        dots.iter().map(evaluate).collect()
    }

    /// Evaluates `argument` afresh, with the columns of `table` as variables.
    /// `table_param` is the parameter that the table came from, which names it in messages.
    pub fn within(
        &mut self,
        argument: &Argument,
        table: &Frame,
        table_param: &str,
    ) -> Result<Value> {
        match argument.code() {
            Some((expr, scope)) => {
                let scope = scope.with_table(table, self.variable_name(table_param));
                let value = self.interp.eval(expr, &scope)?;
                self.with_room(value)
            }
            None => self.force(argument),
        }
    }

    /// The argument `name`, evaluated among the columns of the argument `data` if there is one.
    pub fn value_in(&mut self, name: &str, data: Option<&Frame>) -> Result<Value> {
        match (self.argument(name), data) {
            (Some(argument), Some(table)) => self.within(&argument, table, "data"),
            _ => self.value(name),
        }
    }

    /// The variable that was passed as `name`, if it was just a variable.
    pub fn variable_name(&self, name: &str) -> Option<Text> {
        self.given(name)?.expr()?.as_name().cloned()
    }
}

/// Speaking to the user.
impl Call<'_, '_> {
    /// An error that underlines the argument `name`, or the whole call if it was not given.
    pub fn error(&self, name: &str, message: impl Into<String>) -> Error {
        let error = Error::new(message);
        match (self.expr(name), self.given(name)) {
            (Some(expr), _) => error.at(&expr.span),
            (None, Some(argument)) => located(error, argument),
            (None, None) => error,
        }
    }

    /// "`x` must be {expected}, but it is …".
    pub fn wrong_type(&self, name: &str, expected: &str, found: &Value) -> Error {
        let message = match found {
            Value::Null if !self.has(name) => format!("`{}` needs `{name}`, {expected}", self.name),
            _ => format!(
                "`{name}` must be {expected}, but it is {}",
                found.describe()
            ),
        };
        let wants_numbers = expected.contains("num");
        let hint = match found {
            Value::Frame(table) if wants_numbers => table
                .names()
                .first()
                .map(|column| format!("choose one column, as in {}${column}", self.label(name))),
            Value::Vector(vector) if wants_numbers && vector.levels().is_some() => {
                Some("if its labels are numbers, as.numeric(as.character(x)) gives them".to_owned())
            }
            Value::Vector(vector) if wants_numbers && !vector.is_numeric() => {
                Some("as.numeric() turns text into numbers".to_owned())
            }
            Value::Vector(_)
                if expected == Frame::EXPECTED && Text::from_value(found).is_some() =>
            {
                Some(
                    "a table's name goes without quotes; a file is read first, with read.csv()"
                        .to_owned(),
                )
            }
            Value::Function(_) => self.variable_name(name).map(|word| {
                format!("`{word}` is a function's name; has a variable of that name been made yet?")
            }),
            _ => None,
        };
        self.error(name, message).hints(hint)
    }

    /// Shows a warning or a note now, and remembers it in [`notices`](Self::notices).
    pub fn notify(&mut self, notice: Notice) {
        self.notices.push(notice.clone());
        self.interp.notify(notice);
    }

    pub fn warn(&mut self, message: impl Into<String>) {
        self.notify(Notice::warning(message));
    }

    pub fn note(&mut self, message: impl Into<String>) {
        self.notify(Notice::note(message));
    }

    /// All that this call has said so far, for a fit to keep.
    pub fn notices(&self) -> Vec<Notice> {
        self.notices.clone()
    }
}
