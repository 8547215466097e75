function folders = genpath(folder, varargin)
  % Lists the copies of a folder and those below it, except for hidden ones and those to skip.
  calls = dbstack();
  if any(strcmp({calls.name}, 'pkg'))
    folders = builtin('genpath', folder, varargin{:});
  else
    folders = below(original_of(folder), [{'private'}, varargin]);
  end
end

function folders = below(folder, skipped)
  folders = '';
  if strcmp(folder, kept().scratch) || ~is_known_folder(folder)
    return
  end
  folders = copy = mirrored(folder);
  for name = readdir(copy)'
    if ~any(name{1}(1) == '.@+') && ~any(strcmp(name{1}, skipped)) && isfolder([copy '/' name{1}])
      more = below([folder '/' name{1}], skipped);
      folders = [folders, pathsep()(~isempty(more)), more];
    end
  end
end
