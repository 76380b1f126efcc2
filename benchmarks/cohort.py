"""The simulated cohort that the benchmarks analyse, and the cells that they time."""

from __future__ import annotations


def terms(count: int) -> str:
    return " + ".join(f"x{number}" for number in range(1, count + 1))


def simulation(rows: int, covariates: int = 10) -> str:
    """Code that makes `d`: four arms, Weibull times to four decimals, and about 60% events."""
    return f"""
set.seed(1)
d <- data.frame(arm = sample(1:4, {rows}, replace = TRUE))
score <- 0.05 * d$arm
effects <- seq(-1, 1, length.out = {covariates}) * sqrt(0.9 / {covariates})
for (j in seq_along(effects)) {{
  x <- round(rnorm({rows}), 4)
  score <- score + effects[j] * x
  d[[paste0("x", j)]] <- x
}}
event <- rweibull({rows}, 1.3, 10 * exp(-score / 1.3))
lost <- runif({rows}, 0, 22)
d$time <- round(pmin(event, lost) + 0.001, 4)
d$status <- as.integer(event <= lost)
d$entry <- round(d$time * runif({rows}, 0, 0.5), 4)
rm(score, effects, j, x, event, lost)
"""


# Each job's function and formula.
MODELS = {
    "Kaplan-Meier, four arms": ("survfit", "Surv(time, status) ~ arm"),
    "Log-rank": ("survdiff", "Surv(time, status) ~ arm"),
    "Cox, ten covariates": ("coxph", f"Surv(time, status) ~ {terms(10)}"),
    "Cox with late entry": ("coxph", f"Surv(entry, time, status) ~ {terms(10)}"),
    "Weibull": ("survreg", f"Surv(time, status) ~ {terms(10)}"),
}
FITS = {job: f"fit <- {name}({formula}, data = d)" for job, (name, formula) in MODELS.items()}
FITS["Poisson"] = f"fit <- glm(status ~ {terms(10)} + offset(log(time)), poisson, data = d)"
