function reply = load_file(request)
  % Runs a plugin file. ../../loading.py completes the request, and makes findings of the reply.
  state = kept();
  for name = {'folder', 'reading', 'words', 'moves', 'sets_warnings', 'sets_generators'}
    state.(name{1}) = request.(name{1});
  end
  state.main = [request.folder '/' request.main];
  state.local_names = fieldnames(request.local)';
  state.loaded = false;
  [state.mirrored, state.entered, state.held_folders, state.declarations] = deal({});
  state.functions = struct();
  kept(state);
  warning('off', 'Octave:possible-matlab-short-circuit');
  usual = warning();
  try
    make_copies(request);
    cellfun(@(generator, k) generator('state', k), generators(), {1, 2, 3, 4, 5});
    builtin('source', copy_path(state.main), 'base');
  catch problem
    reply.error = explained_at_load(problem);
    return
  end
  warning(usual(strcmp({usual.state}, 'off')));  % `warning on` is not meant for Octave's pedantry
  state = kept();
  state.loaded = true;
  state.home = pwd();
  state.warnings = warning();
  kept(state);
  warnings = new_warnings(~request.reading);
  if request.reading && ~isempty(warnings)
    printf('warning: %s\n', warnings{:});
  end
  on_path = ostrsplit(builtin('path'), pathsep());
  on_path = [{pwd()}, on_path(strncmp(on_path, copy_path(''), numel(copy_path(''))))];
  reply.folders = [cellfun(@original_of, on_path, 'UniformOutput', false), state.entered];
  reply.declarations = state.declarations;
end

function make_copies(request)
  state = kept();
  state.held_texts = struct2cell(request.held)';
  for name = fieldnames(request.held)'
    file = name{1};
    if ~is_absolute_filename(file)
      file = [request.folder '/' file];
    end
    file = original_of(file);
    last = find(file == '/', 1, 'last');
    state.held_folders{end + 1} = file(1:last - 1);
    state.held_names{numel(state.held_folders)} = file(last + 1:end);
  end
  kept(state);
  home = original_of(request.folder);
  slashes = find(home == '/', 3 * request.climbs + 1, 'last');
  for last = slashes(max(end - 3 * request.climbs + 1, 1):end)  % for paths such as ../data
    mirrored(home(1:last - 1));
  end
  cellfun(@mirrored, state.held_folders, 'UniformOutput', false);

  local = [state.scratch '/local'];
  __mkdir__(local);
  for name = state.local_names
    write_new([local '/' name{1} '.m'], request.local.(name{1}));
  end
  builtin('addpath', local, mirrored(home));
  builtin('cd', mirrored(home));
end

function text = explained_at_load(problem)
  text = explained(problem);
  calls = users_calls(problem.stack);
  place = kept().main;
  if ~isempty(calls)
    place = sprintf('%s:%d', calls(1).file, calls(1).line);
  end
  if isempty(strfind(text, ': parse error'))  % which names its own place
    text = [place ': ' text];
  end
end
