function text = explained(problem)
  % Returns an error's message, with advice where its cause is a usual one.
  text = as_original(__u8_validate__(problem.message));
  text = regexprep(text, '^parse error near line (\d+) of file ([^\n]*)\s*([^\n]*).*', ...
                   '$2:$1: parse error: $3');
  name = regexp(text, '^''(\w+)'' undefined', 'tokens', 'once');
  if ~isempty(name)
    text = sprintf('''%s'' is undefined%s', name{1}, where_to_find(name{1}, text));
  elseif ~isempty(regexp(text, '^package \S+ is not installed', 'once'))
    text = [strtrim(text) '; ' how_to_install(strtok(text(9:end)))];
  elseif ~isempty(regexp(text, '^(invalid use of undefined value|structure has no m)', 'once'))
    text = [text '. If the struct is o, it has only the ''options'' and the ''needs'''];
  elseif ~isempty(regexp(text, 'in return list|too many outputs|number of output arg', 'once'))
    text = [text '. An anonymous function gives several outputs with deal(a, b)'];
  end
end

function advice = where_to_find(name, message)
  % Looking is slow, and every fit of a study may fail for the same name.
  persistent known = struct();
  if ~isfield(known, name)
    known.(name) = looked_up(name, message);
  end
  advice = known.(name);
end

function advice = looked_up(name, message)
  to_load = 'put `pkg load %s` at the top of the plugin file';
  for installed = pkg('list')
    if ~installed{1}.loaded && ~isempty(file_below(installed{1}.dir, name))
      package = installed{1}.name;
      advice = sprintf(['. It is in the package %s: ' to_load], package, package);
      return
    end
  end
  package = regexp(message, 'belongs to the\s+(\S+)\s+package', 'tokens', 'once');
  file = file_below(kept().folder, name);
  econometrics = {'adftest', 'aicbic', 'archtest', 'arima', 'autocorr', 'crosscorr', 'egarch', ...
                  'egcitest', 'garch', 'gjr', 'hac', 'hpfilter', 'jcitest', 'kpsstest', ...
                  'lagmatrix', 'lbqtest', 'parcorr', 'pptest', 'ssm', 'varm', 'vecm', 'vratiotest'};
  if ~isempty(file)
    file = strrep(strrep(file, filesep(), '/'), [kept().folder '/'], '');
    advice = sprintf(['. It is in %s. In the plugin file, call addpath for its folder, or write ' ...
                      '@%s if the name is computed'], file, name);
  elseif ~isempty(regexp(message, 'not\s+yet\s+(been\s+)?implemented', 'once'))
    advice = sprintf('. Octave does not have it yet; put a %s.m beside the plugin file', name);
  elseif ~isempty(package)
    advice = sprintf(['. It is in the package %s: %s, and ' to_load], ...
                     package{1}, how_to_install(package{1}), package{1});
  elseif any(strcmp(name, econometrics))
    advice = sprintf(['. It is in MATLAB''s Econometrics Toolbox, which Octave lacks; ' ...
                      'put a %s.m beside the plugin file'], name);
  else
    advice = '';
  end
end

function file = file_below(folder, name)
  file = file_in_path(builtin('genpath', folder), [name '.m']);
end

function advice = how_to_install(package)
  advice = sprintf(['install it with `apt install octave-%s`, ' ...
                    'or `pkg install -forge %s` in Octave'], package, package);
end
