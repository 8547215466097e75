# Running a plugin file, and the files that it sources.
#
# Their texts are held under names relative to the plugin's folder, so that a worker anywhere runs
# exactly what was fingerprinted.

plugin <- list2env(list(held = list(), running = list(), loaded = FALSE))

load_file <- function(request) {
  plugin$folder <- request$folder
  plugin$held <- request$held
  plugin$home <- "."
  own <- environment(load_file)
  attach(mget(ls(own, pattern = "^tsmc_"), own), name = "tsmc")
  assign("sys.source", held_sys_source, "tsmc")
  unlockBinding("source", baseenv()) # so that base::source is seen too
  assign("source", held_source, baseenv())
  set.seed(0L)
  place <- NULL
  tryCatch(
    withCallingHandlers(
      {
        owners <- run_held(request$main, globalenv())$owners
        for (name in names(plugin$held)) hold_sourced_later(name)
        plugin$loaded <- TRUE
        code <- lapply(names(plugin$held), function(name) as.list(code_of(name)))
        names(code) <- names(plugin$held)
        code <- c(code, code_read_from_disk())
        list(declarations = declared$all, held = plugin$held, code = code, owners = as.list(owners))
      },
      error = function(e) place <<- running()$place
    ),
    error = function(e) list(error = paste(c(place, conditionMessage(e)), collapse = ": "))
  )
}

running <- function() if (length(plugin$running)) plugin$running[[1L]]

is_absolute <- function(path) grepl("^([/\\\\~]|[A-Za-z]:|[a-z]+://)", path)

tidy <- function(path) {
  path <- gsub("(^|/)(\\./)+", "\\1", path)
  inside <- paste0(plugin$folder, "/")
  if (startsWith(path, inside)) substring(path, nchar(inside) + 1L) else path
}

path_of <- function(name) {
  if (startsWith(name, "<cwd>/")) return(substring(name, 7L))
  if (is_absolute(name)) name else file.path(plugin$folder, name)
}

# Looks beside the plugin, then beside the file that asks, and then in the working directory.
find_file <- function(file, asker) {
  places <- c(plugin$home, if (!is.null(asker)) dirname(asker), "<cwd>")
  names <- if (is_absolute(file)) tidy(file) else vapply(file.path(places, file), tidy, "")
  for (name in names) if (!is.null(plugin$held[[name]])) return(name)
  for (name in names) {
    if (utils::file_test("-f", path_of(name))) {
      lines <- readLines(path_of(name), warn = FALSE, encoding = "UTF-8")
      if (!all(validUTF8(lines))) lines <- iconv(lines, "latin1", "UTF-8")
      plugin$held[[name]] <- sub("^\ufeff", "", paste(lines, collapse = "\n"))
      if (plugin$loaded) warning("edits to ", file, " go unnoticed; source it at the top level")
      return(name)
    }
  }
}

lines_of <- function(name) strsplit(plugin$held[[name]], "\r?\n")[[1L]]

parse_held <- function(name, keep = FALSE) {
  lines <- lines_of(name)
  source <- if (keep) srcfilecopy(path_of(name), lines) else path_of(name)
  parse(text = lines, srcfile = source, keep.source = keep, encoding = "UTF-8")
}

# `owners` has, for each top-level call, the one plugin that it can concern, or "".
run_held <- function(name, envir) {
  outer <- plugin$running
  on.exit(plugin$running <- outer)
  plugin$running <- list() # a syntax error names its own place
  calls <- parse_held(name, keep = TRUE)
  owners <- character(length(calls))
  result <- list(value = NULL, visible = FALSE)
  for (i in seq_along(calls)) {
    line <- attr(calls, "srcref")[[i]][[1L]]
    place <- paste0(path_of(name), ":", line)
    plugin$running <- list(list(name = name, line = line, place = place))
    result <- withVisible(eval(calls[[i]], envir))
    if (only_declares(calls[[i]])) owners[[i]] <- declared$last
  }
  list(owners = owners, result = result)
}

base_source <- source

held_source <- function(file, local = FALSE, ..., chdir = FALSE) {
  envir <- if (is.environment(local)) local else if (local) parent.frame() else globalenv()
  # Packages write R code to temporary files, and source that.
  ordinary <- !missing(file) && is.character(file) && !startsWith(file, tempdir())
  if (!ordinary || grepl("^[a-z]+://", file)) return(base_source(file, envir, ..., chdir = chdir))
  name <- find_file(file, running()$name)
  if (is.null(name)) stop("cannot source ", file, ": there is no such file", call. = FALSE)
  if (chdir) {
    home <- plugin$home
    directory <- getwd()
    on.exit({
      plugin$home <- home
      setwd(directory)
    })
    plugin$home <- dirname(name)
    if (dir.exists(dirname(path_of(name)))) setwd(dirname(path_of(name)))
  }
  invisible(run_held(name, envir)$result)
}

held_sys_source <- function(file, envir = baseenv(), chdir = FALSE, ...) {
  held_source(file, envir, chdir = chdir)
}

# A function may source a file only once it is called. If it computes the name, any could be meant.
hold_sourced_later <- function(name) {
  visit <- function(call, later) {
    if (!is.call(call) || !any(c("source", "sys.source") %in% all.names(call))) return()
    head <- utils::tail(all.names(call[[1L]]), 1L)
    if (later && isTRUE(head %in% c("source", "sys.source")) && length(call) > 1L) {
      file <- if (is.null(call[["file"]])) call[[2L]] else call[["file"]]
      for (each in if (is.character(file)) file else nearby_files()) {
        before <- names(plugin$held)
        found <- find_file(each, name)
        if (!is.null(found) && !found %in% before) hold_sourced_later(found)
      }
    }
    for (part in Filter(is.call, as.list(call))) visit(part, later || identical(head, "function"))
  }
  for (call in tryCatch(parse_held(name), error = function(e) NULL)) visit(call, FALSE)
}

nearby_files <- function(pattern = "\\.[Rr]$") {
  folders <- c(".", list.dirs(plugin$folder, full.names = FALSE, recursive = FALSE))
  unlist(lapply(folders, function(folder) {
    file.path(folder, list.files(file.path(plugin$folder, folder), pattern))
  }))
}

# Returns each top-level call without its comments and layout, and with every digit of its numbers.
spelled <- function(calls) {
  exactly <- c("keepInteger", "keepNA", "hexNumeric")
  vapply(calls, function(call) paste(deparse(call, 500L, control = exactly), collapse = "\n"), "")
}

code_of <- function(name) {
  tryCatch(spelled(parse_held(name)), error = function(e) plugin$held[[name]])
}

only_declares <- function(call) {
  calls <- function(call, names) is.call(call) && is.name(call[[1L]]) && any(call[[1L]] == names)
  inert <- function(part) {
    !is.call(part) || calls(part, "function") ||
      calls(part, c("c", "list")) && all(vapply(as.list(part)[-1L], inert, NA))
  }
  kinds <- paste0("tsmc_", c("estimator", "test", "forecaster", "model", "truth", "measure"))
  calls(call, kinds) && all(vapply(as.list(call)[-1L], inert, NA))
}
