function declare(kind, name, f, varargin)
  % Notes a plugin. ../../signatures.py works out what its functions take.
  if nargin < 3 || ~ischar(name) || ~is_function_handle(f)
    error('tsmc_%s needs a name first, and then a function handle such as @(x) mean(x)', kind);
  end
  keywords = varargin(1:2:end);
  if mod(numel(varargin), 2) || ~iscellstr(keywords)
    error('tsmc_%s takes its further arguments in pairs of a keyword and its value', kind);
  end
  facts = struct();
  handles.function = f;
  for i = 1:numel(keywords)
    if sum(strcmp(keywords{i}, keywords)) > 1
      error('tsmc_%s: ''%s'' is given twice', kind, keywords{i});
    elseif is_function_handle(varargin{2 * i}) && ~strcmp(keywords{i}, 'options')
      handles.(keywords{i}) = varargin{2 * i};
    else
      facts.(keywords{i}) = varargin{2 * i};
    end
  end
  required = struct('estimator', 'parameters', 'test', 'tail');
  if isfield(required, kind) && ~any(strcmp(required.(kind), keywords))
    error('tsmc_%s needs the keyword ''%s''', kind, required.(kind));
  end
  defaults = struct();
  if isfield(facts, 'options')
    defaults = facts.options;
    if ~isstruct(defaults) || ~isscalar(defaults)
      error('tsmc_%s: ''options'' takes one struct of defaults, as in struct(''lags'', 1)', kind);
    end
    facts.options = structfun(@default_of, defaults, 'UniformOutput', false);
  end

  state = kept();
  key = [kind ' ' name];
  batched = isfield(facts, 'batched') && isequal(facts.batched, true);
  for [handle, role] = handles
    entry = struct('handle', handle, 'defaults', defaults, 'role', role, 'draws', false(1, 5));
    entry.batched = batched;
    entry.outputs = 1;
    if strcmp(role, 'function')
      entry.role = kind;
      entry.outputs += is_set(facts, 'standard_errors') + 2 * is_set(facts, 'intervals');
      state.functions.(key) = entry;
    else
      state.functions.([key ' ' role]) = entry;
    end
  end
  calls = [users_calls(dbstack('-completenames')); struct('file', state.main, 'name', '', ...
                                                          'line', 1, 'column', 1)];
  state.declarations{end + 1} = struct( ...
    'kind', kind, 'name', name, 'file', calls(1).file, 'line', calls(1).line, 'facts', facts, ...
    'handles', structfun(@described, handles, 'UniformOutput', false));
  kept(state);
end

function answer = is_set(facts, keyword)
  answer = isfield(facts, keyword) && isequal(facts.(keyword), true);
end

function reported = default_of(value)
  % A default that a study could have written is sent as a value, and any other as a description.
  is_number = (isa(value, 'double') || islogical(value)) && isreal(value);
  if (is_number && (isequal(value, []) || isscalar(value) && isfinite(value))) ...
      || (ischar(value) && size(value, 1) <= 1)
    reported.value = value;
  elseif is_number && ismatrix(value) && numel(value) <= 10
    reported.code = mat2str(value);
  else
    reported.code = sprintf('<%s>', class(value));
  end
end

function reported = described(handle)
  % Gives a handle's text, and the variables that it has captured.
  reported = struct('text', func2str(handle), 'captured', struct());
  about = functions(handle);
  if isfield(about, 'workspace') && ~isempty(about.workspace)
    for [value, name] = about.workspace{1}
      reported.captured.(name) = [];
      if is_function_handle(value)
        reported.captured.(name) = described(value);
      end
    end
  end
end
