function reply = run_rows(request)
  % Calls one function on many series.
  %
  % Seeding costs as much as a short fit. So only the generators that the function is known to use
  % are seeded. If another has moved, it becomes one of those, and the calls are made again.
  state = kept();
  entry = state.functions.(request.key);
  if isfield(request.call, 'outputs')
    entry.outputs = request.call.outputs;
  end
  o = entry.defaults;
  for [value, name] = request.arguments
    if iscell(value) && all(cellfun('isreal', value) & ~cellfun('isclass', value, 'char'))
      value = [value{:}];  % the values of `together`
    end
    o.(name) = value;
  end

  % Watched calls cannot be made twice, and code that restores a state would hide its draws.
  has_seeds = ~isempty(request.seeds);
  seeded = has_seeds & (entry.draws | request.watched | state.sets_generators);
  do
    before = generator_states();
    [outputs, notes] = calls(request, entry, o, state, find(seeded));
    moved = has_seeds & ~seeded & any(before ~= generator_states());
    if any(moved)
      seeded |= moved;
      changed = kept();
      changed.functions.(request.key).draws = seeded;
      kept(changed);
    end
  until ~any(moved)
  new_warnings(request.quiet);

  failed = false(1, request.rows);
  failed([notes{1, strcmp(notes(2, :), 'error')}] + 1) = true;
  if isfield(request, 'methods')
    [reply.results, faults] = tables_of(outputs, failed, request, o);
    notes = [notes, faults];
    [~, order] = sort([notes{1, :}]);
    notes = notes(:, order);
  else
    reply.results = outputs(1, :);
    for r = find(~failed)
      reply.results{r} = for_python(outputs(:, r), entry, request, o);
    end
  end
  reply.notes = num2cell(notes, 1)(1:size(notes, 2));
end

function states = generator_states()
  states = cellfun(@(generator) generator('state'), generators(), 'UniformOutput', false);
  states = [states{:}];
end

function [outputs, notes] = calls(request, entry, o, state, seeded)
  % Each statement in the loop costs some microseconds, so all that can be is done outside it.
  n = request.rows;
  given = cell(0, n);
  if n == 1 && ~isempty(request.series)
    given = {request.series};
  elseif ~isempty(request.series)
    given = reshape(num2cell(request.series, 1:ndims(request.series) - 1), 1, n);
  end
  if request.call.takes_o
    given(end + 1, :) = {o};
    for [values, name] = request.by_row
      for r = 1:n
        given{end, r}.(name) = values{r};
        if strcmp(name, 'latent') && ~isempty(request.originals)
          given{end, r}.latent = latent_as_made(values{r}, request.originals{r});
        end
      end
    end
  end

  f = entry.handle;
  outputs = cell(entry.outputs, n);
  notes = cell(4, 0);
  traced = false;
  watched = request.watched;
  generator = generators();
  seeds = request.seeds;
  prepares = watched || any(seeded) || state.moves || state.sets_warnings;
  lastwarn('');
  for r = 1:n
    if prepares
      if watched
        fputs(stdout, "\001tsmc next\n");
        fflush(stdout);
      end
      for k = seeded  % with equal states, `rand` and `randn` would give related numbers
        generator{k}('state', [seeds(:, r); k]);
      end
      % No fit may depend on what the one before it has done.
      if state.moves && ~strcmp(pwd(), state.home)
        builtin('cd', state.home);
        lastwarn('');
      end
      if state.sets_warnings
        set_warnings(state.warnings);
      end
    end
    try
      [outputs{:, r}] = f(given{:, r});
    catch problem
      notes(:, end + 1) = {r - 1; 'error'; explained(problem); trace_of(problem, traced)};
      traced = true;
    end
    if numel(lastwarn())
      notes = [notes, warning_notes(r, request.quiet)];
    end
  end
  set_warnings(state.warnings);
end

function notes = warning_notes(r, quiet)
  % A row keeps its first warning, and the first that is about convergence.
  [last, identifier] = lastwarn('');
  warnings = new_warnings(quiet);
  notes = cell(4, 0);
  if isempty(warnings)  % it was of no account, or the plugin has taken it with evalc
    return
  end
  stuck = ~cellfun('isempty', regexpi(warnings, 'convergence problem|(not|failed to) converge'));
  stuck(end) |= ~isempty(strfind(lower(identifier), 'converge'));
  for i = [find(~stuck, 1), find(stuck, 1)]
    notes(:, end + 1) = {r - 1; {'warning', 'stuck'}{1 + stuck(i)}; warnings{i}; []};
  end
end

function trace = trace_of(problem, traced)
  % Lists the calls from the plugin's function down to the error. Only the first error gets this.
  trace = [];
  if traced
    return
  end
  calls = problem.stack;
  calls = calls(1:find(strcmp({calls.name}, 'run_rows>calls'), 1) - 1);
  if numel(calls) > 12
    calls = calls([1:6, end - 5:end]);
  end
  trace = 'Octave''s calls (most recent last):';
  for i = numel(calls):-1:1
    trace = [trace "\n  " calls(i).name];
    if ~isempty(calls(i).file) && calls(i).line > 0
      trace = sprintf('%s at %s:%d', trace, as_original(calls(i).file), calls(i).line);
    end
  end
end
