function copy = entered(given)
  % Returns the copy of a folder from which functions may now be called, or '' if there is none.
  state = kept();
  folder = original_of(given);
  copy = '';
  if ~is_known_folder(folder) && (state.reading || state.loaded)
    return
  end
  is_new = ~any(strcmp(folder, state.entered));
  if is_new && state.loaded
    refuse_unwatched(folder, state);
  end
  if is_new
    state.entered{end + 1} = folder;
    kept(state);
  end
  copy = mirrored(folder);
end

function refuse_unwatched(folder, state)
  % Without such a file, a function of the same name from elsewhere could run in its place.
  names = readdir([folder '/'])';
  held = state.held_names(strcmp(folder, state.held_folders));
  for name = names(is_code(names))
    if ~any(strcmp(name{1}, held)) && ~isempty(strfind(state.words, [' ' name{1}(1:end - 2) ' ']))
      error(['edits to %s/%s would go unnoticed; ' ...
             'call addpath for its folder at the top of the plugin file'], folder, name{1});
    end
  end
end
