# Writes the bundled data sets. Run it in this folder: Rscript export.R
# It needs the R packages survival, Epi, KMsurv and MASS.

from_packages <- list(
  survival = c(
    "lung", "aml", "ovarian", "veteran", "pbc", "pbcseq", "heart", "stanford2", "mgus2",
    "flchain", "cgd", "bladder", "bladder2", "kidney", "rats", "nwtco", "tobin", "colon",
    "rotterdam", "gbsg", "myeloid", "retinopathy"
  ),
  datasets = "infert",
  Epi = c("diet", "nickel", "testisDK"),
  KMsurv = c("larynx", "bmt", "channing", "tongue", "bcdeter", "kidney", "rats", "lung"),
  MASS = c("gehan", "Melanoma")
)

fetch <- function(package, name) {
  if (package %in% c("Epi", "KMsurv")) {
    get(data(list = name, package = package, envir = environment()))
  } else {
    getExportedValue(package, name)
  }
}

write_table <- function(table, package, name) {
  dir.create(package, showWarnings = FALSE)
  # Version 2 does not record the locale, so the bytes are the same on every machine.
  saveRDS(table, file.path(package, paste0(name, ".rds")), version = 2)
}

for (package in names(from_packages)) {
  for (name in from_packages[[package]]) write_table(fetch(package, name), package, name)
}

deaths20 <- c(1, 3, 5, 14, 17, 23)
contacts20 <- c(2, 6, 9, 10, 11, 12, 13, 17, 18, 19, 21, 24, 24, 24)
classroom <- list(
  cohort146 = data.frame(
    year = 1:10,
    deaths = c(27, 18, 21, 9, 1, 2, 3, 1, 2, 2),
    censored = c(3, 10, 10, 3, 3, 11, 5, 8, 1, 6)
  ),
  angina = data.frame(
    year = 1:16,
    deaths = c(456, 226, 152, 171, 135, 125, 83, 74, 51, 42, 43, 34, 18, 9, 6, 0),
    censored = c(0, 39, 22, 23, 24, 107, 133, 102, 68, 64, 45, 53, 33, 27, 23, 30)
  ),
  cohort20 = data.frame(
    id = 1:20,
    death = c(deaths20, rep(NA, 14)),
    last.contact = c(rep(NA, 6), contacts20)
  ),
  lymphoma12 = data.frame(
    time = c(1, 2, 2, 2, 3, 5, 6, 7, 8, 16, 17, 34),
    status = c(1, 1, 1, 0, 1, 1, 1, 0, 1, 0, 1, 0)
  ),
  chemo = data.frame(
    month = c(8, 12, 14, 21, 26, 27, 8, 20, 32, 40, 28, 33, 41, 25, 25, 37, 43, 48, 48, 48),
    died = rep(c(1, 0, 1, 0), c(6, 4, 3, 7)),
    timing = factor(rep(c("before", "after"), each = 10), levels = c("before", "after"))
  ),
  cohort4 = data.frame(
    born = c(1904, 1924, 1914, 1920),
    entry = c(1943, 1948, 1945, 1948),
    exit = c(1952, 1955, 1961, 1956),
    outcome = c("lost", "failure", "study ends", "unrelated death")
  )
)
for (name in names(classroom)) write_table(classroom[[name]], "atrisk", name)
