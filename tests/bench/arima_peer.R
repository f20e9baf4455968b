# R's auto.arima on each file of numbers named, a line for each 5-minute step. It is refit
# every week on the last two, and forecasts one step at a time in between. Prints the CPU
# seconds for each file.
suppressMessages(library(forecast))

week <- 7 * 288

refit_weekly <- function(series) {
  for (known in seq(week, length(series) - 1, by = week)) {
    first <- max(1, known - 2 * week + 1)
    model <- auto.arima(series[first:known])
    fitted(Arima(series[first:min(known + week, length(series))], model = model))
  }
}

# R loads and compiles a function when it is first called.
invisible(fitted(Arima(lynx, model = auto.arima(lynx))))

for (path in commandArgs(trailingOnly = TRUE)) {
  series <- scan(path, quiet = TRUE)
  spent <- system.time(refit_weekly(series))
  cat(spent[["user.self"]] + spent[["sys.self"]], "\n")
}
