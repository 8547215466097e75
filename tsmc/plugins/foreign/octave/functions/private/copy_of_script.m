function copy = copy_of_script(given)
  % Returns the copy of a script that is named by its path, or that is on the path.
  [folder, name, suffix] = fileparts(original_of(given));
  name = [name suffix '.m'(1:2 * isempty(suffix))];
  copy = [entered(folder) '/' name];
  if ~isfile(copy) && ~any(given == '/')
    copy = file_in_loadpath(name);
  end
  if isempty(copy) || ~isfile(copy)
    error('cannot run %s: there is no such file', given);
  end
end
