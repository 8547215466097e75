# The program that Rscript runs for tsmc. ../session.py is the other half.
#
# A line on standard input says that a request is in its file. A marked line on standard output says
# that the reply is ready. Plugins have the global environment to themselves.

local(envir = new.env(parent = baseenv()), {
  parts <- c("wire.R", "load.R", "read_code.R", "declare.R", "latent.R", "results.R", "rows.R")
  for (part in parts) {
    sys.source(file.path(Sys.getenv("TSMC_R_CODE"), part), environment(), keep.source = FALSE)
  }
  scratch <- Sys.getenv("TSMC_SESSION_FOLDER")
  if (!l10n_info()[["UTF-8"]]) suppressWarnings(Sys.setlocale("LC_CTYPE", "C.UTF-8"))

  say <- function(word) {
    while (sink.number() > 0L) sink()
    cat("\001tsmc ", word, "\n", sep = "")
    flush(stdout())
  }

  through <- function(name, mode, use) {
    stream <- file(file.path(scratch, name), mode, raw = TRUE)
    on.exit(close(stream))
    use(stream)
  }

  # Standard input is opened anew each time, in case a plugin has closed all connections.
  asked <- function() {
    input <- file("stdin")
    on.exit(close(input))
    length(readLines(input, 1L)) > 0L
  }

  answer <- function() {
    request <- through("request", "rb", decode)
    reply <- if (request$what == "load") load_file(request) else run_rows(request)
    through("reply", "wb", function(stream) encode(reply, stream))
    say("done")
  }

  # Ctrl-C is for the run to handle.
  withCallingHandlers(while (asked()) answer(), interrupt = function(i) invokeRestart("resume"))
  unlink(scratch, recursive = TRUE)
})
