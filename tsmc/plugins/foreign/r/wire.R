# Values as bytes, to and from Python. ../wire.py is the other half, and describes the format.

decode <- function(stream) {
  head <- readBin(stream, "integer", 2L)
  count <- head[[2L]]
  several <- function() lapply(seq_len(count), function(i) decode(stream))
  numbers <- function(convert) {
    shape <- readBin(stream, "integer", count)
    values <- convert(readBin(stream, "double", prod(shape)))
    if (count > 1L) dim(values) <- shape
    values
  }
  switch(head[[1L]] + 1L,
    NULL,
    count == 1L,
    numbers(identity),
    `Encoding<-`(rawToChar(readBin(stream, "raw", count)), "UTF-8"),
    several(),
    {
      names <- as.character(several())
      `names<-`(several(), names)
    },
    numbers(as.logical),
    readBin(stream, "raw", count)
  )
}

encode <- function(value, stream) {
  if (is.null(value)) {
    writeBin(c(0L, 0L), stream)
  } else if (isTRUE(value) || isFALSE(value)) {
    writeBin(c(1L, as.integer(value)), stream)
  } else if (is.numeric(value) || is.logical(value)) {
    shape <- if (is.null(dim(value))) length(value) else dim(value)
    tag <- if (is.logical(value) && !anyNA(value)) 6L else 2L
    writeBin(c(tag, length(shape), as.integer(shape)), stream)
    writeBin(as.double(value), stream)
  } else if (is.character(value) && length(value) == 1L) {
    if (is.na(value)) return(encode(NULL, stream))
    bytes <- charToRaw(enc2utf8(value))
    writeBin(c(3L, length(bytes)), stream)
    writeBin(bytes, stream)
  } else if (is.raw(value)) {
    writeBin(c(7L, length(value)), stream)
    writeBin(as.vector(value), stream)
  } else if (is.data.frame(value)) {
    encode(as.matrix(value), stream)
  } else if (is.list(value) || is.character(value)) {
    names <- if (is.list(value)) names(value)
    writeBin(c(4L + !is.null(names), length(value)), stream)
    for (item in c(as.list(names), as.list(unclass(value)))) encode(item, stream)
  } else {
    encode(class(value)[[1L]], stream) # Python then reports that this is not a number
  }
}

# A vector with names is meant as a mapping, wherever it is not a series.
as_mappings <- function(value) {
  if (is.list(value)) {
    lapply(value, as_mappings)
  } else if (is.null(names(value))) {
    value
  } else {
    as.list(value)
  }
}
