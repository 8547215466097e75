# The functions that a plugin file calls. Each declaration takes the arguments of the Python
# decorator of its kind, and returns the plugin's function.

tsmc_estimator <- function(name, parameters, f, ...) {
  if (missing(f)) stop("tsmc_estimator needs a name, `parameters` and a function", call. = FALSE)
  declare("estimator", name, f, list(parameters = parameters, ...))
}

tsmc_test <- function(name, tail, f, ...) {
  if (missing(f)) stop("tsmc_test needs a name, a `tail` and a function", call. = FALSE)
  declare("test", name, f, list(tail = tail, ...))
}

tsmc_forecaster <- function(name, f, ...) declare("forecaster", name, f, list(...))

tsmc_model <- function(name, f, ...) declare("model", name, f, list(...))

tsmc_truth <- function(name, f) declare("truth", name, f, list())

# A sample has each replicate as often as its row of `weights` says for the replicate's group.
tsmc_measure <- function(name, f, ...) {
  on_samples <- function(arrays, factors, groups, weights) {
    lapply(seq_len(nrow(weights)), function(i) {
      chosen <- rep(which((weights[i, ] > 0)[groups]), max(weights[i, ]))
      result <- do.call(f, c(lapply(arrays, `[`, chosen), factors))
      if (is.numeric(result) || is.logical(result)) as.double(result) else result
    })
  }
  declare("measure", name, f, list(..., on_samples = on_samples))
}

tsmc_sample <- function(x, truth = list(), latent = list()) {
  list(x = x, truth = as.list(truth), latent = as.list(latent))
}

declared <- list2env(list(all = list(), functions = list()))

declare <- function(kind, name, f, facts) {
  if (!is.character(name) || length(name) != 1L || !is.function(f)) {
    stop("tsmc_", kind, " needs a name first, and a function", call. = FALSE)
  }
  if (length(facts) && (is.null(names(facts)) || !all(nzchar(names(facts))))) {
    stop("tsmc_", kind, " takes its further arguments by name", call. = FALSE)
  }
  declared$last <- key <- paste(kind, name)
  functions <- c(list(f), Filter(is.function, facts))
  names(functions) <- c(key, sprintf("%s %s", key, names(functions)[-1L]))
  declared$functions[names(functions)] <- functions
  declared$all[[length(declared$all) + 1L]] <- list(
    kind = kind, name = name, place = running()$place, comment = comment_above(),
    facts = as_mappings(Filter(Negate(is.function), facts)),
    formals = lapply(functions, formals_of)
  )
  invisible(f)
}

# Gives each argument's default as list(value =), as list(code =) if R must work it out, or as list()
# if it has none. formals.py reads this.
formals_of <- function(f) {
  lapply(as.list(formals(args(f))), function(default) {
    if (is.name(default) && !nzchar(default)) return(list())
    code <- paste(deparse(default), collapse = " ")
    if (grepl("^(-[0-9.e+-]+L?|T|F)$", code)) default <- eval(default, baseenv())
    single <- is.atomic(default) && length(default) == 1L && !is.complex(default)
    if (is.null(default) || single && !is.na(default) && !is.infinite(default)) {
      list(value = default)
    } else {
      list(code = code)
    }
  })
}

comment_above <- function() {
  at <- running()
  if (is.null(at)) return("")
  above <- rev(lines_of(at$name)[seq_len(at$line - 1L)])
  comment <- rev(above[cumprod(grepl("^\\s*#", above)) == 1])
  paste(sub("^\\s*#+'?\\s*", "", comment), collapse = "\n")
}
