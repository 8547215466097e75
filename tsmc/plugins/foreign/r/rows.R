# Calling one function on many series.
#
# The handlers are set up once for all the rows, because that costs more than a short fit.

run_rows <- function(request) {
  n <- request$rows
  series <- request$series
  shape <- dim(series)[-length(dim(series))] # of one series, if the function takes any
  if (length(shape)) dim(series) <- c(prod(shape), n)
  by_row <- request$by_row
  if (length(request$originals)) by_row$latent <- Map(as_made, by_row$latent, request$originals)
  if (request$quiet) {
    nowhere <- file(nullfile(), "w")
    sink(nowhere, type = "message")
    on.exit({
      sink(type = "message")
      try(close(nowhere), silent = TRUE) # the plugin may have closed all connections
    })
  }
  seeds <- request$seeds
  watched <- request$watched
  global <- globalenv()
  home <- new.env(parent = baseenv())
  home[[request$name]] <- declared$functions[[request$key]]
  frame <- new.env(parent = home)
  by_name <- sapply(names(by_row), as.name, simplify = FALSE)
  call <- as.call(c(as.name(request$name), if (length(shape)) quote(x), request$arguments, by_name))

  wanted <- unlist(request$names)
  channels <- unlist(request$channels)
  width <- length(wanted) * length(channels)
  results <- if (width) matrix(0, width + 1L, n) else vector("list", n)
  form <- FALSE # the length and attributes of the last vector, whose order is then known
  log <- new_log(call)
  r <- 0L
  while (r < n) {
    tryCatch(
      withCallingHandlers(
        while (r < n) {
          r <- r + 1L
          if (watched) say("next")
          if (length(shape) == 1L) frame$x <- series[, r]
          if (length(shape) > 1L) frame$x <- array(series[, r], shape)
          if (length(by_row)) for (name in names(by_row)) frame[[name]] <- by_row[[name]][[r]]
          if (length(seeds)) delayedAssign(".Random.seed", twister(seeds[, r]), assign.env = global)
          result <- eval(call, frame, NULL)
          if (!width) {
            results[r] <- list(if (length(shape)) with_latent_arrays(result) else as_mappings(result))
          } else if (is.double(result) && is.numeric(result)) {
            if (!identical(form, seen <- list(length(result), attributes(result)))) {
              order <- side_by_side(replace(result, TRUE, seq_along(result)), wanted, channels)
              form <- seen
            }
            results[, r] <- c(as.double(result)[order[-width - 1L]], order[[width + 1L]])
          } else {
            results[, r] <- side_by_side(result, wanted, channels)
          }
        },
        warning = function(w) log$warning(r, w),
        error = function(e) log$calls <- sys.calls()
      ),
      error = function(e) log$error(r, e)
    )
  }
  list(results = results, notes = log$notes)
}

# The log keeps each row's error, and its first warning of either kind. Only the first error gets a
# traceback.
new_log <- function(call) {
  log <- list2env(list(notes = list(), warned = c(warning = 0L, stuck = 0L), traced = FALSE))
  note <- function(r, kind, condition, trace = NULL) {
    text <- paste(conditionMessage(condition), collapse = " ")
    log$notes[[length(log$notes) + 1L]] <- list(r - 1, kind, text, trace)
  }
  log$warning <- function(r, w) {
    stuck <- any(grepl("convergence", tolower(class(w)))) ||
      any(grepl("convergence problem|(not|failed to) converge", tolower(conditionMessage(w))))
    kind <- if (stuck) "stuck" else "warning"
    if (log$warned[[kind]] < r) note(r, kind, w)
    log$warned[[kind]] <- r
    if (!is.null(findRestart("muffleWarning"))) invokeRestart("muffleWarning")
  }
  log$error <- function(r, e) {
    if (inherits(e, "tsmc_shape")) return(note(r, "shape", e))
    note(r, "error", e, if (!log$traced && length(log$calls)) trace_of(log$calls, call))
    log$traced <- TRUE
  }
  log
}

# Makes the state of R's usual generator, and is run only if the function draws. It mixes two seeds,
# since with the 32 bits of one, some of a large study's replicates would get the same numbers.
twister <- function(seeds) {
  global <- globalenv()
  global$.Random.seed <- kinds <- 10403L # Mersenne-Twister, Inversion, Rejection
  set.seed(seeds[[1L]])
  first <- global$.Random.seed
  set.seed(seeds[[2L]])
  state <- bitwXor(first, global$.Random.seed)
  state[1:2] <- c(kinds, 624L)
  global$.Random.seed <- state
}

# Lists the calls from the plugin's function down to the error, with their lines.
trace_of <- function(calls, call) {
  text <- vapply(calls, function(each) deparse(as.call(as.list(each)), 80L, nlines = 1L), "")
  inside <- cumsum(text == deparse(call, 80L, nlines = 1L)) > 0
  handling <- grepl("^(\\.handleSimpleError\\(|h\\(simpleError|\\(function ?\\(e\\))", text)
  shown <- which(inside & !handling)
  if (length(shown) > 12L) shown <- c(utils::head(shown, 6L), utils::tail(shown, 6L))
  lines <- vapply(shown, function(i) {
    at <- attr(calls[[i]], "srcref")
    file <- attr(at, "srcfile")$filename
    paste0("  ", text[[i]], if (!is.null(file)) sprintf(" at %s:%d", file, at[[1L]]))
  }, "")
  paste(c("R's calls (most recent last):", lines), collapse = "\n")
}

wrong_shape <- function(...) {
  stop(errorCondition(paste0("wrong shape: ", ...), class = "tsmc_shape"))
}

# Returns a method's channels one after another, followed by how many of them it gave.
side_by_side <- function(result, names, channels) {
  if (length(channels) == 1L) return(c(in_order(result, names, FALSE), 1))
  parts <- parts_of(result, length(names), channels)
  if (channels[[2L]] == "p_value" && length(parts) %in% 1:2 && is.null(parts[2L][[1L]])) {
    return(c(in_order(parts[[1L]], names, FALSE), NA, 1))
  }
  if (length(parts) != length(channels)) wrong_shape("expected list(", toString(channels), ")")
  numbers <- in_order(parts[[1L]], names, FALSE)
  for (part in parts[-1L]) numbers <- c(numbers, in_order(part, names, TRUE))
  c(numbers, length(channels))
}

spellings <- c(
  estimate = "estimate", estimates = "estimate", statistic = "estimate", forecast = "estimate",
  se = "se", lower = "lower", upper = "upper",
  p.value = "p_value", p_value = "p_value", p = "p_value"
)

parts_of <- function(result, width, channels) {
  if (is.matrix(result) && identical(dim(result), c(width, length(channels)))) {
    columns <- lapply(seq_along(channels), function(j) result[, j])
    result <- stats::setNames(columns, colnames(result))
  } else if (!is.list(result)) {
    result <- if (width == 1L) as.list(result) else list(result)
  }
  if (is.null(names(result))) return(result)
  at <- match(channels, spellings[names(result)])
  if (inherits(result, "htest") && channels[[2L]] == "p_value") return(unclass(result)[at])
  # Those without a known name take the places that are left.
  if (length(result) == length(at)) at[is.na(at)] <- setdiff(seq_along(at), at)
  if (anyNA(at)) result else unclass(result)[at]
}

# Values are matched by name if all the names are there. Otherwise they are taken by position, since
# R has its own names for them: coef() calls phi1 `ar1`.
in_order <- function(part, names, optional) {
  if (is.null(part) && optional) return(rep(NA_real_, length(names)))
  if (!is.null(names(part))) {
    at <- match(names, names(part))
    if (!anyNA(at) || optional && all(names(part) %in% names)) {
      part <- part[at]
    } else if (any(at != seq_along(at), na.rm = TRUE)) {
      wrong_shape("the result has no '", names[is.na(at)][[1L]], "'")
    }
  }
  if (is.list(part)) {
    if (optional) part[lengths(part) == 0L] <- NA
    if (all(lengths(part) == 1L)) part <- unlist(part)
  }
  if (!is.numeric(part) && !is.logical(part)) {
    wrong_shape("expected real numbers, not ", if (is.null(part)) "NULL" else class(part)[[1L]])
  }
  if (length(part) != length(names)) {
    wrong_shape("expected ", length(names), " for ", toString(names), ", got ", length(part))
  }
  as.double(part)
}
