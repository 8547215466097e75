# Latent values on their way from a model to a method. ../latent.py is the other half.

# Puts arrays in place of a sample's latent values, and adds the original if they lose anything.
with_latent_arrays <- function(result) {
  latent <- if (is.list(result) && !is.data.frame(result)) result[["latent"]]
  if (!is.list(latent) || is.null(names(latent))) return(result)
  arrays <- list()
  map_parts(latent, function(value, name) {
    arrays[[name]] <<- as_array(value)
    value
  })
  bare <- function(value) is.double(value) && is.null(attributes(value))
  result$latent <- arrays
  if (!all(vapply(latent, bare, NA))) result$original <- serialize(latent, NULL, xdr = FALSE)
  result
}

# Returns the latent values as the model made them, cut as their arrays have been.
as_made <- function(arrays, original) {
  if (is.null(original)) return(arrays)
  latent <- map_parts(unserialize(original$bytes), function(value, name) {
    arrays[[name]] <<- NULL
    count <- original$lengths[[name]]
    if (is.null(count) || count >= NROW(value) || is_opaque(value)) return(value)
    rows_of(value, NROW(value) - original$unseen - count + seq_len(count))
  })
  c(latent, arrays) # any that are left come from the model of the innovations
}

# Replaces each part of a list that is one array by f(part, name). The part b of a is named "a$b".
map_parts <- function(values, f, prefix = "") {
  labels <- if (is.null(names(values))) character(length(values)) else names(values)
  unusable <- !nzchar(labels) | duplicated(labels)
  labels[unusable] <- which(unusable)
  parts <- unclass(values)
  for (i in seq_along(parts)) {
    name <- paste0(prefix, labels[[i]])
    part <- parts[[i]]
    parts[i] <- list(if (is_array(part)) f(part, name) else map_parts(part, f, paste0(name, "$")))
  }
  oldClass(parts) <- oldClass(values)
  parts
}

# A list without names is one array if its items are alike, such as a matrix for each time.
is_array <- function(value) {
  if (!is.list(value) || is.data.frame(value) || !length(value)) return(TRUE)
  form <- function(item) list(is.character(item), length(item), dim(item))
  is.null(names(value)) && all(vapply(value, is.atomic, NA)) &&
    length(unique(lapply(value, form))) == 1L
}

is_opaque <- function(value) !is.null(value) && !is.atomic(value) && !is.list(value)

as_array <- function(value) {
  if (is_opaque(value)) return(class(value)[[1L]])
  if (is.data.frame(value)) return(data.matrix(value))
  if (!length(value) && !is.numeric(value)) return(numeric())
  if (is.list(value)) return(lapply(value, as_array))
  if (is.factor(value) || is.complex(value)) value <- as.character(value)
  if (is.raw(value)) return(as.integer(value))
  if (!is.character(value)) return(unclass(value))
  value[is.na(value)] <- "NA"
  if (!is.matrix(value)) return(value)
  lapply(seq_len(nrow(value)), function(i) as.list(unname(value[i, ])))
}

rows_of <- function(value, rows) {
  if (is.null(dim(value))) {
    part <- value[rows]
  } else {
    others <- lapply(dim(value)[-1L], seq_len)
    part <- do.call(`[`, c(list(value, rows), others, drop = FALSE))
  }
  if (stats::is.ts(value) && length(rows)) {
    start <- stats::time(value)[[rows[[1L]]]]
    part <- stats::ts(part, start = start, frequency = stats::frequency(value))
  }
  lost <- setdiff(names(attributes(value)), c(names(attributes(part)), "names", "dimnames", "tsp"))
  for (name in lost) attr(part, name) <- attr(value, name)
  part
}
