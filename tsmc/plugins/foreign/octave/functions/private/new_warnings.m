function warnings = new_warnings(quiet)
  % Returns the warnings that were written to standard error since the last call, and prints the rest.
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
  if ~quiet
    fputs(stdout, [rest{:}]);
  end
end
