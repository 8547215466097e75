# Reading what a method returns, in the forms that are usual in R.
#
# A method is a list of the `names` of its values, those that are `optional`, and its `position`.

wrong_shape <- function(...) {
  stop(errorCondition(paste0("wrong shape: ", ...), class = "tsmc_shape"))
}

# Returns a method's channels one after another, followed by how many of them it gave.
side_by_side <- function(result, method, channels) {
  names <- method$names
  if (length(channels) == 1L) return(c(in_order(result, names, method$optional), 1))
  is_test <- channels[[2L]] == "p_value"
  if (is_test && length(names) > 1L) return(test_by_name(result, method))
  parts <- parts_of(result, length(names), channels)
  if (is_test && length(parts) %in% 1:2 && is.null(parts[2L][[1L]])) {
    return(c(in_order(parts[[1L]], names, method$optional), NA, 1))
  }
  if (length(parts) != length(channels)) wrong_shape("expected list(", toString(channels), ")")
  numbers <- in_order(parts[[1L]], names, method$optional)
  for (part in parts[-1L]) numbers <- c(numbers, in_order(part, names, names))
  c(numbers, length(channels))
}

# Does the same for several methods, each of which takes one item. An empty item is a failed fit.
all_side_by_side <- function(items, methods, channels) {
  unlist(lapply(methods, function(method) {
    item <- items[[method$position + 1L]]
    if (!length(item) || is.atomic(item) && all(is.na(item))) {
      return(c(rep(NA_real_, length(method$names) * length(channels)), 1))
    }
    side_by_side(item, method, channels)
  }))
}

# Returns the result's item for each of the values that the argument `name` was given.
items_of <- function(result, name, values) {
  count <- length(values)
  refuse <- function(...) {
    results <- if (count == 1L) " result" else " results"
    wrong_shape("expected ", count, results, ", one for each value of ", name, ", ", ...)
  }
  if (length(dim(result)) == 2L) {
    if (is.data.frame(result)) result <- as.matrix(result)
    named <- vapply(1:2, function(i) !anyNA(places_of(values, dimnames(result)[[i]])), NA)
    axis <- which(if (any(named)) named else dim(result) == count)
    if (length(axis) != 1L && length(result) > 1L) refuse("in a list and not in this matrix")
    result <- lapply(asplit(result, axis[[1L]]), c)
  }
  labels <- names(result)
  at <- places_of(values, labels)
  if (!anyNA(at)) return(as.list(result)[at])
  # Names may be R's own, as in c(ar1 = , ar1 = ) or c(lasso.ar1 = ), and then say nothing.
  meant <- if (is.character(values)) {
    length(labels) && all(nzchar(labels)) && !anyDuplicated(labels) &&
      !(length(labels) == count && all(startsWith(labels, paste0(values, ".")))) &&
      (length(labels) > 1L || is.list(result))
  } else {
    any(!is.na(suppressWarnings(as.numeric(labels))))
  }
  if (meant || !all(is.na(at))) refuse("but there is none for ", values[is.na(at)][[1L]])
  if (length(result) != count) refuse("got ", length(result))
  as.list(result)
}

places_of <- function(values, labels) {
  if (!is.numeric(values)) return(match(as.character(values), labels))
  match(signif(values, 12L), signif(suppressWarnings(as.numeric(labels)), 12L))
}

spellings <- c(
  estimate = "estimate", estimates = "estimate", statistic = "estimate", forecast = "estimate",
  se = "se", lower = "lower", upper = "upper",
  p.value = "p_value", p_value = "p_value", p = "p_value"
)

# A test with further values returns them all by name. An htest has some under `parameter`.
test_by_name <- function(result, method) {
  names <- method$names
  if (inherits(result, "htest")) {
    result <- c(unclass(result), as.list(result$parameter), as.list(result$estimate))
  }
  if (is.null(names(result)) || !"statistic" %in% names(result)) {
    wrong_shape("expected a list with ", toString(names), " and any p_value")
  }
  result <- as.list(result)
  if (length(lacking <- setdiff(names, c(names(result), method$optional)))) {
    wrong_shape("the result has no '", lacking[[1L]], "'")
  }
  numbers <- in_order(stats::setNames(result[names], names), names, method$optional)
  p <- result[!names(result) %in% names & spellings[names(result)] %in% "p_value"][1L][[1L]]
  if (is.null(p)) return(c(numbers, rep(NA, length(names)), 1))
  c(numbers, in_order(unname(p), "p_value", NULL), rep(NA, length(names) - 1L), 2)
}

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
  may_lack <- names %in% optional
  if (!length(part) && all(may_lack)) return(rep(NA_real_, length(names)))
  if (!is.null(names(part))) {
    at <- match(names, names(part))
    if (!anyNA(at) || all(may_lack[is.na(at)]) && all(names(part) %in% names)) {
      part <- part[at]
    } else if (any(at != seq_along(at), na.rm = TRUE)) {
      wrong_shape("the result has no '", names[is.na(at)][[1L]], "'")
    }
  }
  if (is.list(part)) {
    if (length(part) == length(names)) part[lengths(part) == 0L & may_lack] <- NA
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
