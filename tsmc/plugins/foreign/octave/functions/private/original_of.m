function original = original_of(given)
  % Returns the user's own file or folder that a path means, without dots or a final slash.
  given = tilde_expand(given);
  if ~exist(given, 'file')
    given = strrep(given, '\', '/');  % the code may have been written on Windows
  end
  if ~is_absolute_filename(given)
    given = [pwd() '/' given];
  end
  parts = {};
  for part = ostrsplit(as_original(given), '/')
    if strcmp(part{1}, '..')
      parts = parts(1:end - 1);
    elseif ~any(strcmp(part{1}, {'', '.'}))
      parts{end + 1} = ['/' part{1}];
    end
  end
  original = ['' parts{:}](1 + ispc():end);
end
