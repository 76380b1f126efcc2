//! `check` and `fail`.

use std::ops::Range;
use std::rc::Rc;

use super::digest::{Answer, Digest, Unreadable, roundings};
use crate::diag::{Error, ErrorKind, Result, Span, count_of, listing};
use crate::doc::{self, Block};
use crate::eval::{Call, Command, Param};
use crate::syntax::quote_text;
use crate::value::{FromValue, List, Text, Value, Vector};

/// The most decimals that an answer may lack and still be recognised as rounded too far.
const MOST_LACKING: i32 = 4;
/// Longer answers are not searched for rounding, which costs up to 10,000 hashes an element.
const MOST_SEARCHED: usize = 50;

pub const COMMANDS: &[Command] = &[
    Command::new("check", |call| check(call).map_err(|error| without_excerpt(error, call.span)))
        .params(&[
            Param::required("x", "The answer: numbers or text."),
            Param::required("expect", "The right answer, or the digest that `atrisk assign` makes of it."),
            Param::default("digits", "3", "The decimals to which numbers must agree."),
            Param::optional("hint", "What to say after a wrong answer."),
            Param::optional("mistakes", "A list of known wrong answers, each named by what to tell the student."),
        ])
        .summary("Checks an answer, and says what is wrong with it without giving it away.")
        .details(
            "Both numbers are rounded to `digits` decimals and must then be equal; one exactly between two \
             roundings counts as either. Text is compared without regard to capitals or spacing.\n\n\
             A wrong answer is an error, so that nbgrader counts it. It is recognised if it is a percentage \
             given for a proportion, 1 minus the answer, or rounded too far.",
        )
        .example(
            "surviving <- (18 / 21) * (16 / 17)\n\
             check(surviving, 0.807, hint = \"Multiply over the event times.\",\n      \
             mistakes = list(\"One patient was censored at week 6.\" = 0.810))",
        ),
    Command::new("fail", |call| Err(Error::new(&*call.get::<Text>("message")?)))
        .params(&[Param::default("message", "\"not answered yet\"", "What to say.")])
        .summary("Raises an error, as the stub of an unanswered problem does.")
        .example("if (nrow(lung) == 0) fail(\"there are no patients\")"),
];

/// The line of a check holds its answer, so no error may show it. One from a function that
/// the student wrote elsewhere keeps its excerpt.
fn without_excerpt(error: Error, check: &Span) -> Error {
    let is_elsewhere = |span: &Span| !Rc::ptr_eq(span.source(), check.source());
    match error.kind {
        ErrorKind::Ordinary if !error.span.as_ref().is_some_and(is_elsewhere) => {
            error.of_kind(ErrorKind::WrongAnswer)
        }
        _ => error,
    }
}

/// An expected value or a known mistake, as the author gave it.
#[derive(Clone, Debug)]
enum Key {
    Plain(Answer),
    Hidden(Digest),
}

impl Key {
    fn digest(&self, digits: i32, salt: &str) -> Digest {
        match self {
            Self::Plain(answer) => Digest::of(answer, digits, salt),
            Self::Hidden(digest) => digest.clone(),
        }
    }
}

/// One run of a check: where its values are written, and what they were.
#[derive(Clone, Debug)]
pub struct Sighting {
    pub call: Span,
    digits: i32,
    expected: Key,
    mistakes: Vec<(Text, Key)>,
    expected_at: Option<Range<usize>>,
    mistakes_at: Option<Range<usize>>,
}

impl Sighting {
    /// The stretches of source that give the values away, each with its replacement.
    pub fn disguised(&self, salt: &str) -> Vec<(Range<usize>, String)> {
        // Each value has its own salt, or equal elements would show in equal hashes.
        let quoted = |key: &Key, salt: &str| quote_text(&key.digest(self.digits, salt).text());
        let mistake = |((message, key), number): (&(Text, Key), usize)| {
            format!(
                "\n    {} = {}",
                quote_text(message),
                quoted(key, &format!("{salt}{number}"))
            )
        };
        let mistakes: Vec<String> = self.mistakes.iter().zip(1..).map(mistake).collect();
        // A value that was passed on by a function has no place here, and so an impossible one.
        let expected_at = self.expected_at.clone().unwrap_or(usize::MAX..usize::MAX);
        let mut edits = vec![(expected_at, quoted(&self.expected, salt))];
        edits.extend(
            self.mistakes_at
                .clone()
                .map(|range| (range, format!("list({})", mistakes.join(",")))),
        );
        edits
    }
}

/// The checks that have run, while `atrisk assign` is listening.
#[derive(Default)]
pub struct CheckLog(Option<Vec<Sighting>>);

impl CheckLog {
    pub fn start(&mut self) {
        self.0 = Some(Vec::new());
    }

    pub fn finish(&mut self) -> Vec<Sighting> {
        self.0.take().unwrap_or_default()
    }
}

fn read_key(value: &Value, name: &str) -> Result<Key> {
    match Text::from_value(value).and_then(|text| Digest::read(&text)) {
        Some(Ok(digest)) => Ok(Key::Hidden(digest)),
        Some(Err(Unreadable::Newer)) => Err(Error::new(
            "this check was made by a later release of atrisk",
        )
        .hint("run: pip install --upgrade atrisk")),
        Some(Err(Unreadable::Damaged)) => {
            Err(Error::new("the digest in this check has been changed")
                .hint("copy the cell again from the problem set"))
        }
        None => match Vector::from_value(value) {
            Some(vector) if !vector.is_empty() && !vector.data().any_missing() => {
                Ok(Key::Plain(Answer::new(&vector)))
            }
            _ => Err(Error::new(format!(
                "`{name}` must hold numbers or text, with nothing missing"
            ))),
        },
    }
}

fn sight(call: &mut Call) -> Result<Sighting> {
    let digits = i32::try_from(call.get::<i64>("digits")?)
        .ok()
        .filter(|digits| digits.abs() <= 12);
    let mut mistakes = Vec::new();
    for (message, value) in call.get::<List>("mistakes")?.entries() {
        if message.is_empty() {
            return Err(Error::new(
                "each of `mistakes` needs a name, which is what the student is told",
            ));
        }
        mistakes.push((message, read_key(value, "mistakes")?));
    }
    let place = |call: &Call, name| {
        let span = call.expr(name)?.span.clone();
        Rc::ptr_eq(span.source(), call.span.source()).then(|| span.range())
    };
    Ok(Sighting {
        call: call.span.clone(),
        digits: digits.ok_or_else(|| Error::new("`digits` must be from -12 to 12"))?,
        expected: read_key(&call.value("expect")?, "expect")?,
        mistakes,
        expected_at: place(call, "expect"),
        mistakes_at: place(call, "mistakes"),
    })
}

fn check(call: &mut Call) -> Result<Value> {
    let sighting = sight(call)?;
    if let Some(log) = &mut call.interp.state::<CheckLog>().0 {
        log.push(sighting.clone());
    }
    let hint: Option<Text> = call.optional("hint")?;
    let subject = call
        .variable_name("x")
        .map_or("the answer".to_owned(), |name| format!("`{name}`"));
    let value = call.value("x").map_err(|mut error| {
        if call.variable_name("x").is_some() {
            error.hints = vec![
                "run the cell with your answer first, and check that it uses this name".to_owned(),
            ];
        }
        error
    })?;
    let answer = match Vector::from_value(&value) {
        Some(vector) if vector.is_empty() => Err(format!("{subject} is empty")),
        Some(vector) if vector.data().any_missing() => {
            Err(format!("{subject} has a missing value (NA)"))
        }
        Some(vector) => Ok(Answer::new(&vector)),
        None => Err(format!(
            "{subject} is {}; take the numbers or the text out of it",
            value.describe()
        )),
    };
    let with_hint = |message: String| Error::new(message).hints(hint.as_deref().map(str::to_owned));
    let answer = answer.map_err(with_hint)?;

    let (digits, expected) = (
        sighting.digits,
        sighting.expected.digest(sighting.digits, ""),
    );
    if expected.accepts(&answer, digits) {
        let verdict = doc::Text::with_code_spans(&format!(
            "{} is right.",
            subject.replace("the answer", "The answer")
        ));
        call.interp.display(&Block::success(verdict).into());
        return call.invisible(Value::Null);
    }
    let mut mistakes = sighting.mistakes.iter();
    let known = mistakes.find(|(_, key)| key.digest(digits, "").accepts(&answer, digits));
    match known
        .map(|(message, _)| message.to_string())
        .or_else(|| common_slip(&answer, &expected, digits))
    {
        Some(advice) => Err(Error::new(format!("{subject} is not right yet: {advice}"))),
        None => Err(with_hint(format!(
            "{subject} {}",
            mismatch(&answer, &expected, digits)
        ))),
    }
}

fn mismatch(answer: &Answer, expected: &Digest, digits: i32) -> String {
    match (expected.wrong_positions(answer, digits), answer) {
        (Some(wrong), _) if wrong.len() == expected.length() => "is not right yet".to_owned(),
        (Some(wrong), _) => {
            let noun = if wrong.len() == 1 {
                "position"
            } else {
                "positions"
            };
            format!(
                "is not right yet in {noun} {}",
                listing(wrong.iter().map(|position| position + 1))
            )
        }
        (None, Answer::Words(_)) if expected.numeric => {
            "should be a number, not text or TRUE and FALSE".to_owned()
        }
        (None, Answer::Numbers(_)) if !expected.numeric => {
            "should be a word in quotes, or TRUE or FALSE, not a number".to_owned()
        }
        (None, _) => format!("should have {}", count_of(expected.length(), "value")),
    }
}

fn common_slip(answer: &Answer, expected: &Digest, digits: i32) -> Option<String> {
    let Answer::Numbers(numbers) = answer else {
        return None;
    };
    let would_pass = |change: fn(f64) -> f64| {
        expected.accepts(
            &Answer::Numbers(numbers.iter().copied().map(change).collect()),
            digits,
        )
    };
    let within = |top: f64| numbers.iter().all(|x| (0.0..=top).contains(x));
    if within(100.0) && numbers.iter().any(|&x| x > 1.0) && would_pass(|x| x / 100.0) {
        return Some("it looks like a percentage; give a proportion, from 0 to 1".to_owned());
    }
    if within(1.0) && would_pass(|x| 1.0 - x) {
        return Some("it is the complement, 1 minus what is asked; is the question about having the event, or about being free of it?".to_owned());
    }
    let wrong = expected
        .wrong_positions(answer, digits)
        .filter(|wrong| wrong.len() <= MOST_SEARCHED)?;
    let all_rounded = wrong
        .into_iter()
        .all(|position| is_rounded_too_far(numbers[position], position, expected, digits));
    all_rounded.then(|| {
        format!(
            "it has too few digits; give it to {}",
            count_of(digits.max(0) as usize, "decimal")
        )
    })
}

/// Whether `x` is what the expected element would be with fewer decimals.
fn is_rounded_too_far(x: f64, position: usize, expected: &Digest, digits: i32) -> bool {
    let is_whole_at =
        |&decimals: &i32| (x * 10_f64.powi(decimals) - roundings(x, decimals)[0]).abs() < 1e-9;
    let Some(decimals) = (0..digits)
        .find(is_whole_at)
        .filter(|decimals| digits - decimals <= MOST_LACKING)
    else {
        return false;
    };
    // A bare 0 or 1 is a guess at a probability, not a rounding of it.
    if x == 0.0 || x == 1.0 {
        return false;
    }
    let reach = 10_i32.pow((digits - decimals) as u32) / 2;
    let centre = roundings(x, digits)[0];
    (-reach..=reach).any(|step| expected.holds_units(position, centre + f64::from(step), digits))
}
