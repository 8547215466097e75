# Finding the files of code that a plugin reads from disk itself, so that an edit to one is noticed.
#
# They are found in the plugin's text, because a function may read one only when it is called.

# For each function that reads code: the argument that names the file, and the files that it could
# mean if that name is computed.
readers <- local({
  r_code <- "\\.[Rr]$"
  list(
    dget = c("file", r_code), parse = c("file", r_code), sys.source = c("file", r_code),
    source = c("file", r_code), loadcmp = c("file", "\\.Rc$"),
    sourceCpp = c("file", "\\.(cc|cpp)$"), cpp_source = c("file", "\\.(cc|cpp)$"),
    dyn.load = c("x", "\\.(so|dll|dylib)$"), stan_model = c("file", "\\.stan$"),
    source_python = c("file", "\\.py$"), py_run_file = c("file", "\\.py$")
  )
})
text_readers <- c("readLines", "readChar", "scan", "file", "read_file", "read_lines")
text_runners <- c("parse", "str2lang", "str2expression", "source", "cppFunction", "sourceCpp")

# Returns the statements of each such file that is in R, and a checksum of each other one.
code_read_from_disk <- function() {
  seen <- normalizePath(vapply(names(plugin$held), path_of, ""), mustWork = FALSE)
  code <- list()
  watch <- function(files, folder) {
    paths <- c(files, file.path(plugin$folder, files), file.path(folder, files))
    for (path in normalizePath(paths[utils::file_test("-f", paths)])) {
      if (path %in% seen) next
      seen <<- c(seen, path)
      content <- unname(tools::md5sum(path))
      if (grepl("\\.(c|cc|cpp|h|hpp)$", path)) {
        includes <- grep('^\\s*#\\s*include\\s*"', readLines(path, warn = FALSE), value = TRUE)
        watch(sub('^[^"]*"([^"]*)".*', "\\1", includes), dirname(path))
      } else if (grepl("\\.[Rr]$", path)) {
        calls <- tryCatch(parse(path, keep.source = FALSE), error = function(e) NULL)
        if (length(calls)) content <- spelled(calls)
        for (call in calls) visit(call, dirname(path), FALSE)
      }
      key <- paste("<read>", basename(path))
      code[[key]] <<- c(code[[key]], as.list(content))
    }
  }
  visit <- function(call, folder, held) {
    if (!is.call(call) || !any(c(names(readers), text_runners) %in% all.names(call))) return()
    watch(files_read_by(call, held), folder)
    for (part in Filter(is.call, as.list(call))) visit(part, folder, held)
  }
  for (name in names(plugin$held)) {
    calls <- tryCatch(parse_held(name), error = function(e) NULL)
    for (call in calls) visit(call, dirname(path_of(name)), TRUE)
  }
  code
}

name_called <- function(call) {
  head <- call[[1L]]
  if (is.call(head) && deparse(head[[1L]])[[1L]] %in% c("::", ":::")) head <- head[[3L]]
  if (is.name(head)) as.character(head) else ""
}

# `held` says that the call is in a held file, whose own calls of `source` load.R has dealt with.
files_read_by <- function(call, held) {
  name <- name_called(call)
  if (name %in% c("lapply", "sapply", "Map", "map", "walk")) { # as in lapply(files, dget)
    passed <- vapply(Filter(is.name, as.list(call)[-1L]), as.character, "")
    passed <- intersect(passed, setdiff(names(readers), c("source", "sys.source")))
    return(unlist(lapply(passed, function(each) files_meant(quote(files), each))))
  }
  if (name %in% text_runners && !is.null(reading <- text_read_in(call))) {
    return(files_meant(first_unnamed(reading), if (name %in% names(readers)) name else "parse"))
  }
  is_held <- name == "source" || identical(call[[1L]], quote(sys.source))
  if (!name %in% names(readers) || held && is_held) return(NULL)
  file <- call[[readers[[name]][[1L]]]]
  if (is.null(file) && !any(c("text", "code") %in% names(call))) file <- first_unnamed(call)
  files_meant(file, name)
}

first_unnamed <- function(call) {
  arguments <- as.list(call)[-1L]
  unnamed <- if (is.null(names(arguments))) arguments else arguments[!nzchar(names(arguments))]
  if (length(unnamed)) unnamed[[1L]] else c(call[["con"]], call[["file"]])[[1L]]
}

# Returns the innermost call among the arguments that reads a file's text, if there is one.
text_read_in <- function(call) {
  for (part in Filter(is.call, as.list(call)[-1L])) {
    if (!is.null(inner <- text_read_in(part))) return(inner)
    if (name_called(part) %in% text_readers) return(part)
  }
}

# Returns the file that an expression names, or all that it could name if it is computed.
files_meant <- function(file, reader) {
  if (is.null(file) || "system.file" %in% all.names(file)) return(NULL)
  constant <- c("file.path", "paste", "paste0", "$", ".Platform", "dynlib.ext")
  if (all(all.names(file) %in% constant)) {
    return(tryCatch(as.character(eval(file, baseenv())), error = function(e) NULL))
  }
  # A variable at the top level may hold a name that lies outside the folders that are searched.
  named <- mget(all.vars(file), globalenv(), mode = "character", ifnotfound = list(NULL))
  nearby <- file.path(plugin$folder, nearby_files(readers[[reader]][[2L]]))
  c(unlist(named, use.names = FALSE), nearby)
}
