function warnings = new_warnings(quiet)
  % Returns the warnings on standard error since the last call, and prints the rest of it.
  file = [kept().scratch '/errors'];
  warnings = {};
  if ~stat(file).size
    return
  end
  stream = fopen(file, 'r');
  text = as_original(__u8_validate__(char(fread(stream, [1, Inf], 'uint8=>uint8'))));
  fclose(stream);
  fclose(fopen(file, 'w'));
  [found, rest] = regexp(text, 'warning: ([^\n]*)\n', 'tokens', 'split');
  warnings = [warnings, found{:}];
  % These are about style, or come only once in a process. They would tell nothing about a fit.
  idle = ['language extension|missing semicolon|as a boolean value implies|implicit conversion|' ...
          'auto-insertion|single quote delimited|different character string|switch label|' ...
          'negative dimension|short-circuit|assignment used as truth|does not agree with func|' ...
          'is (deprecated|obsolete)|was deprecated|validation blocks| shadows a |' ...
          'by searching load path|nvalid UTF-8'];
  warnings = warnings(cellfun('isempty', regexp(warnings, idle, 'once')));
  if ~quiet
    fputs(stdout, [rest{:}]);
  end
end
