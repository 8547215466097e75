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
  arguments <- request$arguments
  together <- request$together
  if (!is.null(together)) arguments[[together]] <- values <- unlist(arguments[[together]])
  call <- as.call(c(as.name(request$name), if (length(shape)) quote(x), arguments, by_name))

  methods <- lapply(request$methods, lapply, unlist)
  channels <- unlist(request$channels)
  heights <- vapply(methods, function(method) length(method$names) * length(channels) + 1L, 0L)
  width <- sum(heights) - 1L
  arranged <- function(result) {
    if (is.null(together)) return(side_by_side(result, methods[[1L]], channels))
    all_side_by_side(items_of(result, together, values), methods, channels)
  }
  is_model <- length(shape) || length(seeds)
  results <- if (length(methods)) matrix(0, width + 1L, n) else vector("list", n)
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
          if (!length(methods)) {
            results[r] <- list(if (is_model) with_latent_arrays(result) else as_mappings(result))
          } else if (is.null(together) && is.double(result) && is.numeric(result)) {
            if (!identical(form, seen <- list(length(result), attributes(result)))) {
              order <- arranged(replace(result, TRUE, seq_along(result)))
              form <- seen
            }
            results[, r] <- c(as.double(result)[order[-width - 1L]], order[[width + 1L]])
          } else {
            results[, r] <- arranged(result)
          }
        },
        warning = function(w) log$warning(r, w),
        error = function(e) log$calls <- sys.calls()
      ),
      error = function(e) log$error(r, e)
    )
  }
  if (length(methods)) {
    owner <- rep(seq_along(methods), heights)
    results <- lapply(seq_along(methods), function(i) results[owner == i, , drop = FALSE])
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
