//! Each family's parameters, and its `d`, `p`, `q` and `r` commands.

use atrisk_core::distribution::Distribution;

use super::functions::{self, Family};
use crate::eval::{Command, Param};

const X: &[Param] = &[Param::required("x", "The values.")];
const Q: &[Param] = &[Param::required("q", "The values.")];
const P: &[Param] = &[Param::required("p", "The probabilities.")];
const N: &[Param] = &[Param::required(
    "n",
    "How many to draw; or a vector, to draw one for each element.",
)];
const LOG: &[Param] = &[Param::default(
    "log",
    "FALSE",
    "Whether to give the logarithm.",
)];
const TAIL: &[Param] = &[
    Param::default(
        "lower.tail",
        "TRUE",
        "Whether the probability is P(X ≤ x), rather than P(X > x).",
    ),
    Param::default("log.p", "FALSE", "Whether the probability is a logarithm."),
];
const DF: Param = Param::required("df", "The degrees of freedom.");
const NCP: Param = Param::refused(
    "ncp",
    "only central distributions are here; name later arguments, as in lower.tail = FALSE, and use logrank_power() for power",
);

/// Declares the four commands of a family. `$example` holds arguments for its parameters.
macro_rules! family {
    ($suffix:literal, $words:literal, $example:literal, $details:literal, $family:expr) => {{
        const FAMILY: Family = $family;
        &[
            Command::new(concat!("d", $suffix), |call| {
                functions::density(call, &FAMILY)
            })
            .params(X)
            .params(FAMILY.params)
            .params(LOG)
            .summary(concat!("The density of the ", $words, " distribution."))
            .details($details)
            .example(concat!("d", $suffix, "(1:3, ", $example, ")")),
            Command::new(concat!("p", $suffix), |call| {
                functions::probability(call, &FAMILY)
            })
            .params(Q)
            .params(FAMILY.params)
            .params(TAIL)
            .summary(concat!(
                "The probability in a tail of the ",
                $words,
                " distribution."
            ))
            .details($details)
            .example(concat!(
                "p",
                $suffix,
                "(2, ",
                $example,
                ", lower.tail = FALSE)"
            )),
            Command::new(concat!("q", $suffix), |call| {
                functions::quantile(call, &FAMILY)
            })
            .params(P)
            .params(FAMILY.params)
            .params(TAIL)
            .summary(concat!("Quantiles of the ", $words, " distribution."))
            .details($details)
            .example(concat!("q", $suffix, "(c(0.5, 0.95), ", $example, ")")),
            Command::new(concat!("r", $suffix), |call| {
                functions::draws(call, &FAMILY)
            })
            .params(N)
            .params(FAMILY.params)
            .summary(concat!("Random draws from the ", $words, " distribution."))
            .details($details)
            .example(concat!("set.seed(1)\nr", $suffix, "(5, ", $example, ")")),
        ]
    }};
}

pub const NORMAL: &[Command] = family!(
    "norm",
    "normal",
    "mean = 1, sd = 2",
    "The spread is given as the standard deviation, not the variance.",
    Family {
        params: &[
            Param::default("mean", "0", "The mean."),
            Param::default("sd", "1", "The standard deviation.")
        ],
        rule: "`sd` must be finite and not negative",
        build: |mean, sd| Distribution::Normal { mean, sd },
    }
);

pub const EXPONENTIAL: &[Command] = family!(
    "exp",
    "exponential",
    "rate = 0.5",
    "S(t) = exp(−rate × t). The hazard is `rate` at every time, and the mean is 1/`rate`.",
    Family {
        params: &[Param::default("rate", "1", "The constant hazard.")],
        rule: "`rate` must not be negative",
        build: |rate, _| Distribution::Exponential { rate },
    }
);

pub const WEIBULL: &[Command] = family!(
    "weibull",
    "Weibull",
    "shape = 1.5, scale = 4",
    "S(t) = exp(−(t/scale)^shape).\n\nThese are not the parameters of `survreg`. From a fit, `shape` is `1 / fit$scale` and `scale` is the exponential of the linear predictor.",
    Family {
        params: &[
            Param::required(
                "shape",
                "Above 1 the hazard rises with time, and below 1 it falls."
            ),
            Param::default("scale", "1", "The time by which 63% have failed."),
        ],
        rule: "`shape` and `scale` must be positive",
        build: |shape, scale| Distribution::Weibull { shape, scale },
    }
);

pub const GAMMA: &[Command] = family!(
    "gamma",
    "gamma",
    "shape = 3, rate = 2",
    "The density is proportional to t^(shape − 1) exp(−rate × t), and the mean is `shape`/`rate`.",
    Family {
        params: &[
            Param::required("shape", "The shape; 1 gives the exponential."),
            Param::default("rate", "1", "The rate."),
            Param::optional("scale", "1/`rate`, in its place."),
        ],
        rule: "`shape` must not be negative, and `rate` or `scale` must be positive",
        build: |shape, scale| Distribution::Gamma { shape, scale },
    }
);

pub const LOG_NORMAL: &[Command] = family!(
    "lnorm",
    "log-normal",
    "meanlog = 1, sdlog = 0.5",
    "The logarithm is normal. The median is exp(`meanlog`).",
    Family {
        params: &[
            Param::default("meanlog", "0", "The mean of the logarithm."),
            Param::default("sdlog", "1", "The standard deviation of the logarithm."),
        ],
        rule: "`sdlog` must be finite and not negative",
        build: |meanlog, sdlog| Distribution::LogNormal { meanlog, sdlog },
    }
);

pub const LOGISTIC: &[Command] = family!(
    "logis",
    "logistic",
    "location = 1",
    "With the default parameters, `qlogis` is the logit and `plogis` its inverse.",
    Family {
        params: &[
            Param::default("location", "0", "The median."),
            Param::default("scale", "1", "The spread.")
        ],
        rule: "`scale` must be positive",
        build: |location, scale| Distribution::Logistic { location, scale },
    }
);

pub const CHI_SQUARED: &[Command] = family!(
    "chisq",
    "chi-squared",
    "df = 1",
    "The sum of `df` squared standard normal variables. A test's p-value is the upper tail.",
    Family {
        params: &[DF, NCP],
        rule: "`df` must be finite and not negative",
        build: |df, _| Distribution::ChiSquared { df }
    }
);

pub const STUDENT: &[Command] = family!(
    "t",
    "t",
    "df = 10",
    "Student's distribution. With `df = Inf` it is the standard normal.",
    Family {
        params: &[DF, NCP],
        rule: "`df` must be positive",
        build: |df, _| Distribution::StudentT { df }
    }
);

const WITH_DENSITY: &[Command] = family!(
    "f",
    "F",
    "df1 = 3, df2 = 20",
    "The ratio of two independent mean squares.",
    Family {
        params: &[
            Param::required("df1", "The numerator's degrees of freedom."),
            Param::required("df2", "The denominator's degrees of freedom."),
            NCP,
        ],
        rule: "`df1` and `df2` must be positive",
        build: |df1, df2| Distribution::F { df1, df2 },
    }
);

/// There is no `df`: it would hide the plain error for a data frame of that name not yet made.
pub const VARIANCE_RATIO: &[Command] = WITH_DENSITY.split_at(1).1;

pub const UNIFORM: &[Command] = family!(
    "unif",
    "uniform",
    "min = 0, max = 10",
    "Every value from `min` to `max` is equally likely.",
    Family {
        params: &[
            Param::default("min", "0", "The least value."),
            Param::default("max", "1", "The greatest value.")
        ],
        rule: "`min` and `max` must be finite, and `max` no less than `min`",
        build: |min, max| Distribution::Uniform { min, max },
    }
);

pub const BINOMIAL: &[Command] = family!(
    "binom",
    "binomial",
    "size = 10, prob = 0.3",
    "The number of successes in independent trials. Its density is P(X = x).",
    Family {
        params: &[
            Param::required("size", "The number of trials."),
            Param::required("prob", "The chance of success in each.")
        ],
        rule: "`size` must be a whole number, and `prob` from 0 to 1",
        build: |size, prob| Distribution::Binomial { size, prob },
    }
);

pub const POISSON: &[Command] = family!(
    "pois",
    "Poisson",
    "lambda = 3",
    "The number of events that occur independently at a constant rate. Its density is P(X = x).",
    Family {
        params: &[Param::required("lambda", "The expected number of events.")],
        rule: "`lambda` must be finite and not negative",
        build: |mean, _| Distribution::Poisson { mean },
    }
);
