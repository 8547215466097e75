function copies = entered_all(list)
  % Does as `entered` for a list of folders. Folders on the path stay as they are.
  on_path = ostrsplit(builtin('path'), pathsep());
  copies = '';
  for given = ostrsplit(list, pathsep(), true)
    copy = given{1};
    if ~any(strcmp(copy, on_path)) || strcmp(copy, '.')
      copy = entered(copy);
    end
    if ~isempty(copy)
      copies = [copies, pathsep()(~isempty(copies)), copy];
    elseif ~kept().loaded
      warning('addpath: there is no folder %s', given{1});
    end
  end
end
