function tsmc_serve(own_rng)
  % The program that Octave runs for tsmc. ../../session.py is the other half.
  %
  % Plugins run from a copy of their files, which private/mirrored.m describes. The functions
  % here that have the names of Octave's own keep them in that copy, and away from the terminal.
  mlock();
  evalin('base', 'clear own');
  crash_dumps_octave_core(false);
  sighup_dumps_octave_core(false);
  sigquit_dumps_octave_core(false);
  sigterm_dumps_octave_core(false);
  warning('off', 'backtrace');
  scratch = strrep(pwd(), filesep(), '/');
  kept(struct('scratch', scratch, 'own_rng', own_rng));
  % Octave has no handler for warnings, so they are read back from its standard error.
  stream = fopen([scratch '/errors'], 'a');
  dup2(stream, stderr);
  fclose(stream);

  while ~isempty(fread(stdin, 1))
    % A file is opened anew each time, in case a plugin has closed all files.
    stream = fopen([scratch '/request'], 'r');
    request = decode(stream);
    fclose(stream);
    if strcmp(request.what, 'load')
      reply = load_file(request);
    else
      reply = run_rows(request);
    end
    stream = fopen([scratch '/reply'], 'w');
    encode(reply, stream);
    fclose(stream);
    fputs(stdout, "\001tsmc done\n");
    fflush(stdout);
  end
end
