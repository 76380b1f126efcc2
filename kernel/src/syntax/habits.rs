//! Recognises the slips, and the lines of other languages, that learners type.

use crate::diag::{Error, ErrorKind, Span};

/// Lines that start with one of `openings` belong to `language`.
struct Habit {
    language: &'static str,
    openings: &'static [&'static str],
    here: &'static str,
}

const fn habit(
    language: &'static str,
    openings: &'static [&'static str],
    here: &'static str,
) -> Habit {
    Habit {
        language,
        openings,
        here,
    }
}

const CURVES: &str = "survfit(Surv(time, status) ~ group, data = d)";
const COX: &str = "coxph(Surv(time, status) ~ age + sex, data = d)";
const PARAMETRIC: &str = "survreg(Surv(time, status) ~ age + sex, data = d, dist = \"weibull\")";
const RESPONSE: &str = "Surv(time, status) on the left of each formula, as in \
                        survfit(Surv(time, status) ~ 1, data = d)";

/// The first match wins, so longer openings come first.
#[rustfmt::skip]
const HABITS: &[Habit] = &[
    habit("Stata", &["sts test"], "survdiff(Surv(time, status) ~ group, data = d)"),
    habit("Stata", &["sts list"], "summary(survfit(Surv(time, status) ~ group, data = d))"),
    habit("Stata", &["sts", "stci", "stsum"], CURVES),
    habit("Stata", &["stset"], RESPONSE),
    habit("Stata", &["stcox"], COX),
    habit("Stata", &["streg"], PARAMETRIC),
    habit("Stata", &["estat phtest"], "cox.zph(fit)"),
    habit("Stata", &["stphplot"], "plot(survfit(Surv(time, status) ~ group, data = d), fun = \"cloglog\")"),
    habit("Stata", &["stcurve"], "survfit(fit, newdata = data.frame(age = 60))"),
    habit("Stata", &["stsplit"], "survSplit(Surv(time, status) ~ ., data = d, cut = c(5, 10))"),
    habit("Stata", &["stptime", "strate"], "pyears(Surv(time, status) ~ group, data = d)"),
    habit("Stata", &["stcrreg"], "finegray(Surv(time, event) ~ ., data = d), then coxph"),
    habit("Stata", &["ltable"], "lifetable(Surv(time, status) ~ 1, data = d, width = 1)"),
    habit("Stata", &["lrtest"], "anova(smaller, larger)"),
    habit("Stata", &["use", "webuse", "sysuse"], "d <- read_dta(\"trial.dta\")"),
    habit("Stata", &["import delimited", "insheet"], "d <- read.csv(\"trial.csv\")"),
    habit("Stata", &["gen", "generate", "egen", "replace"], "d$years <- d$time / 365.25"),
    habit("Stata", &["tab", "tabulate"], "table(d$sex, d$status)"),
    habit("Stata", &["summarize", "sum", "describe"], "summary(d)"),
    habit("Stata", &["keep if", "drop if"], "d <- subset(d, age > 60)"),
    habit("Stata", &["display", "di"], "the expression alone, as in 1 - 0.42"),
    habit("SAS", &["proc lifetest"], "survfit(Surv(time, status) ~ group, data = d), and survdiff with the same formula for the log-rank test"),
    habit("SAS", &["proc phreg"], COX),
    habit("SAS", &["proc lifereg"], PARAMETRIC),
    habit("SAS", &["proc genmod", "proc logistic"], "glm(events ~ age, family = poisson, data = d), or family = binomial"),
    habit("SAS", &["proc import"], "d <- read.csv(\"trial.csv\")"),
    habit("SAS", &["proc freq"], "table(d$sex, d$status)"),
    habit("SAS", &["proc"], "commands spelled as in R; help() lists them"),
    habit("Python", &["import", "from"], "the analysis itself, with nothing to import: survfit(Surv(time, status) ~ sex, data = lung)"),
    habit("Python", &["def"], "name <- function(x) { ... }"),
    habit("Python", &["pip install", "%pip", "!pip", "%matplotlib"], "the analysis itself: every command is built in"),
];

/// Replaces a syntax error by a translation, if its line is in another language.
pub fn explain(error: Error) -> Error {
    let Some(line) = error.span.as_ref().map(Span::line) else {
        return error;
    };
    let lower = line.text().to_lowercase();
    let words: Vec<&str> = lower.split([' ', '\t', ',', ';']).collect();
    let words: Vec<&str> = words.into_iter().filter(|word| !word.is_empty()).collect();
    let opens = |opening: &&str| {
        let opening: Vec<&str> = opening.split(' ').collect();
        // `sum <- 1 +* 2` is a slip in our own language, not Stata's `sum`.
        let continues_as_ours = |next: &&str| next.starts_with(|c| "<=([$+-*/|%".contains(c));
        words.starts_with(&opening) && !words.get(opening.len()).is_some_and(continues_as_ours)
    };
    match HABITS.iter().find(|habit| habit.openings.iter().any(opens)) {
        Some(habit) => Error::new(format!(
            "this looks like {}, but cells are spelled as in R",
            habit.language
        ))
        .at(&line)
        .hint(format!("here, write {}", habit.here))
        .of_kind(ErrorKind::Syntax),
        None => error,
    }
}

/// Advice for an unexpected token, from the one before it and the innermost open bracket.
pub fn slip(previous: &Span, found: &Span, opener: Option<&Span>) -> Option<String> {
    let first_on_line = found.line().text().trim_start().starts_with(found.text());
    let in_brackets = opener.is_some_and(|opener| opener.text() != "{");
    let advice = match (previous.text(), found.text()) {
        ("=", "<") => "\"at most\" is written <=",
        ("=", ">") => "\"at least\" is written >=",
        ("<", ">") | ("~", "=") => "\"not equal\" is written !=",
        ("+" | "-", "=") => "write the assignment out, as in x <- x + 1",
        ("/", "/" | "*") => "a comment starts with #",
        (_, "=") => "to compare, write == ; a single = assigns, or names an argument",
        ("+", "," | ")") => "write censored times inside quotes, as in Surv(\"6, 6+, 7\")",
        (_, "and" | "AND") => "\"and\" is written &",
        (_, "or" | "OR") => "\"or\" is written |",
        (_, "in") => "\"is one of\" is written %in%",
        ("not", _) => "\"not\" is written !",
        (_, "else") => "`else` must follow an `if (...) value`",
        (_, ">") if first_on_line => "leave out the > that R's console prints before a line",
        (_, "|>" | "%>%") if first_on_line => "end the line above with the pipe",
        (_, "[") => "make a vector with c(), as in c(1, 2, 3)",
        (_, ",") if !in_brackets => {
            "several values need c(), as in c(1, 2, 3); a decimal is written 1.5"
        }
        (_, "," | ")" | "]") => return None,
        _ if found.text().starts_with(|c| "*/^&|<>$:".contains(c)) => return None,
        _ if in_brackets && first_on_line => "the line above may lack a comma or a closing bracket",
        _ if in_brackets => "arguments are separated by commas, and a formula's terms by +",
        _ => "a name with a space goes in backticks, and text goes in quotes",
    };
    Some(advice.to_owned())
}
