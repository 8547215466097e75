function copy = mirrored(folder)
  % Returns the copy of one of the user's folders, and makes it if this is its first use.
  %
  % Octave runs whatever file it finds on its path, so it must find only what was fingerprinted. A
  % copy therefore has the held texts as its .m files, and a link to each other file and folder. It
  % lies at the folder's own path below the scratch folder, so relative paths keep their meaning.
  % While the plugin file is first read, the .m files on disk are linked too.
  state = kept();
  copy = copy_path(folder);
  if any(strcmp(folder, state.mirrored))
    return
  end
  state.mirrored{end + 1} = folder;
  kept(state);
  make_folder(folder);

  here = find(strcmp(folder, state.held_folders));
  for i = here
    write_new([copy '/' state.held_names{i}], state.held_texts{i});
  end
  names = readdir([folder '/'])';
  is_special = strncmp(names, '+', 1) | strncmp(names, '@', 1) | strcmp(names, 'private');
  for name = names(is_special)
    if isfolder([folder '/' name{1}])
      mirrored([folder '/' name{1}]);
    end
  end
  if ~state.reading || state.loaded
    names(is_code(names)) = [];
  end
  for name = names
    % A name that is taken is left as it is. Windows may allow only the second kind of link.
    if symlink([folder '/' name{1}], [copy '/' name{1}]) && ispc()
      [~] = link([folder '/' name{1}], [copy '/' name{1}]);
    end
  end
end

function make_folder(folder)
  % Nothing may be written through a link, so each link on the way becomes a folder of its own.
  for last = [find(folder == '/') - 1, numel(folder)]
    above = folder(1:last);
    copy = copy_path(above);
    [info, missing] = lstat(copy);
    was_link = ~missing && S_ISLNK(info.mode);
    if was_link
      unlink(copy);
    end
    if (missing || was_link) && ~__mkdir__(copy)
      error('cannot make the folder %s', copy);
    end
    if was_link
      mirrored(above);
    end
  end
end
