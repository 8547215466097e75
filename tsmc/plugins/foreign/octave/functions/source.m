function source(file, context)
  % Runs the copy of a script.
  if nargin < 2
    context = 'caller';
  end
  calls = dbstack();
  if ~any(strcmp({calls.name}, 'pkg'))
    file = copy_of_script(file);
  end
  evalin(context, ['builtin(''source'', ''' strrep(file, '''', '''''') ''');']);
end
