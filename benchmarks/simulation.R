# Do the 95% intervals cover, and do the 5% tests hold their size?
# Each study has 200 subjects with Weibull lifetimes, censored uniformly.

studies <- 4000
shape <- 1.5
scale <- 10
log_ratio <- 0.5

study <- function() {
  n <- 200
  x <- rep(0:1, n / 2)
  event <- rweibull(n, shape, scale * exp(-log_ratio * x / shape))
  lost <- runif(n, 0, 30)
  data.frame(time = pmin(event, lost), status = event <= lost, x = x, noise = rnorm(n),
             coin = sample(0:1, n, replace = TRUE))
}

covers <- function(limits, truth) limits[[1]] <= truth & truth <= limits[[2]]
true_survival <- function(t) exp(-(t / scale)^shape)

outcomes <- function(d) {
  control <- subset(d, x == 0)
  curve <- survfit(Surv(time, status) ~ 1, control)
  at_8 <- function(type) {
    s <- summary(survfit(Surv(time, status) ~ 1, control, conf.type = type), times = 8)
    covers(c(s$lower, s$upper), true_survival(8))
  }
  half <- quantile(curve, 0.5)
  restricted <- rmst(curve, tau = 12)
  cox <- coxph(Surv(time, status) ~ x, d)
  weibull <- survreg(Surv(time, status) ~ x, d)
  # On the scale of the cumulative hazard, the lifetimes are exponential.
  rates <- glm(status ~ x + offset(shape * log(time)), poisson, d)
  entry <- runif(nrow(d), 0, 4)
  late <- coxph(Surv(entry, time, status) ~ x, subset(cbind(d, entry), time > entry))
  c(
    "Covers: survival, log interval" = at_8("log"),
    "Covers: survival, log-log interval" = at_8("log-log"),
    "Covers: survival, plain interval" = at_8("plain"),
    "Covers: median" = covers(c(half$lower, half$upper), scale * log(2)^(1 / shape))[[1]],
    "Covers: restricted mean" = abs(restricted$estimate[[1]] - integrate(true_survival, 0, 12)$value) <=
      qnorm(0.975) * restricted$std.err[[1]],
    "Covers: Cox coefficient" = covers(confint(cox)["x", ], log_ratio),
    "Covers: Cox coefficient, late entry" = covers(confint(late)["x", ], log_ratio),
    "Covers: Weibull coefficient" = covers(confint(weibull)["x", ], -log_ratio / shape),
    "Covers: Poisson coefficient" = covers(ci.lin(rates)["x", 5:6], log_ratio),
    "Rejects: log-rank" = survdiff(Surv(time, status) ~ coin, d)$pvalue < 0.05,
    "Rejects: Gehan" = survdiff(Surv(time, status) ~ coin, d, test = "gehan")$pvalue < 0.05,
    "Rejects: likelihood ratio" = 2 * (update(cox, . ~ . + noise, data = d)$loglik[2] - cox$loglik[2]) > qchisq(0.95, 1),
    "Rejects: proportional hazards" = cox.zph(cox)$table["x", "p"] < 0.05
  )
}

set.seed(1)
rate <- rowMeans(replicate(studies, outcomes(study())))
nominal <- ifelse(grepl("Covers", names(rate)), 0.95, 0.05)
data.frame(rate = round(rate, 3), nominal, standard.errors.away = round((rate - nominal) / sqrt(0.95 * 0.05 / studies), 1))
