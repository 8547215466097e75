function run(file)
  % Runs the copy of a script, in its own folder.
  file = copy_of_script(file);
  before = pwd();
  builtin('cd', fileparts(file));
  inside = pwd();
  unwind_protect
    evalin('caller', ['builtin(''source'', ''' strrep(file, '''', '''''') ''');']);
  unwind_protect_cleanup
    if strcmp(pwd(), inside)
      builtin('cd', before);
    end
  end_unwind_protect
end
