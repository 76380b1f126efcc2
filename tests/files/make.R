# Writes the sample files that the readers' tests open. Run it in this folder: Rscript make.R
# It needs the R packages openxlsx, haven and foreign. The other files come from make.py.

trial <- data.frame(
  time = c(12.5, 30, NA, 7.25),
  status = c(1L, 0L, 1L, 1L),
  arm = c("drug", "placébo", "drug", NA),
  entered = as.Date(c("2020-01-31", "2020-02-29", NA, "1959-12-31"))
)

book <- openxlsx::createWorkbook()
for (sheet in c("plain", "titled", "stray")) openxlsx::addWorksheet(book, sheet)
openxlsx::writeData(book, "plain", trial)
openxlsx::writeData(book, "titled", "A small trial")
openxlsx::writeData(book, "titled", trial, startCol = 2, startRow = 3)
openxlsx::writeData(book, "stray", trial)
openxlsx::writeData(book, "stray", "lost", startCol = 1, startRow = 4)
openxlsx::saveWorkbook(book, "trial.xlsx", overwrite = TRUE)

labelled <- trial
labelled$status <- haven::labelled(trial$status, c(alive = 0L, dead = 1L))
haven::write_dta(labelled, "trial.dta", version = 14)
haven::write_dta(labelled, "trial_old.dta", version = 10)

saveRDS(trial, "trial.rds")
sequence <- 1:3
deferred <- as.character(c(10L, 20L))
sorted <- sort(c(b = 2, a = 1))
twice <- data.frame(x = 1, x = 2, check.names = FALSE)
square <- function(x) x^2
save(trial, sequence, deferred, square, sorted, twice, file = "several.rda", compress = "bzip2")
save(trial, file = "trial_xz.rda", compress = "xz")

compiled <- compiler::cmpfun(function(x, power = 2) {
  raise <- function(y) if (y > 0) y^power else stop("not positive")
  for (i in seq_along(x)) x[i] <- raise(x[i])
  x
})
family <- poisson()
save(compiled, family, trial, file = "compiled.rda", compress = "xz")
