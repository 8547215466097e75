function [tables, faults] = tables_of(outputs, failed, request, o)
  % Arranges what a method has returned as the tables of ../../../session.py, in which a column
  % holds each channel's values in turn and then their number. `faults` has the wrong shapes.
  methods = request.methods;
  channels = numel(request.channels);
  is_test = strcmp(request.channels{end}, 'p_value');
  tables = cell(size(methods));
  for m = 1:numel(methods)
    methods{m}.may_lack = ismember(methods{m}.names, methods{m}.optional);
    tables{m} = zeros(numel(methods{m}.names) * channels + 1, request.rows);
  end
  faults = cell(4, 0);

  % Rows whose outputs are plain vectors of one form are taken all at once.
  left = ~failed;
  width = numel(methods{1}.names);
  together = request.together;
  if isempty(together) && ~is_test
    for c = 1:size(outputs, 1)
      outputs(c, left) = structs_as_vectors(outputs(c, left), methods{1}.names);
    end
  end
  if width == 1 || (isempty(together) && ~is_test)
    count = width;
    if ~isempty(together)
      count = numel(o.(together));
    end
    heights = cellfun('size', outputs, 1);
    is_plain = are_plain(outputs, count);
    usual = heights(:, max([find(left, 1), 1]));
    plain = left & all(is_plain & heights == usual, 1);
    given = size(outputs, 1);
    for c = 1:given * any(plain)
      values = reshape(full([outputs{c, plain}]), count, []);
      for m = 1:numel(methods)
        tables{m}((c - 1) * width + (1:width), plain) = values(methods{m}.position + (1:width), :);
        tables{m}(end, plain) = given;
      end
    end
    left &= ~plain;
  end

  for r = find(left)
    try
      parts = outputs(:, r);
      if ~isempty(together)
        for c = 1:numel(parts)
          items(c, :) = items_of(parts{c}, together, o.(together));
        end
      end
      for m = 1:numel(methods)
        if ~isempty(together)
          parts = items(:, methods{m}.position + 1);
        end
        if ~isempty(together) && (isempty(parts{1}) || isequaln(parts{1}, NaN))
          column = [NaN(size(tables{m}, 1) - 1, 1); 1];  % this method alone has failed
        elseif is_test
          column = of_a_test(parts, methods{m});
        else
          column = side_by_side(parts, methods{m});
        end
        tables{m}(:, r) = column;
      end
    catch problem
      faults(:, end + 1) = {r - 1; 'shape'; ['wrong shape: ' problem.message]; []};
      for m = 1:numel(methods)
        tables{m}(end, r) = 0;
      end
    end
  end
end

function answer = are_plain(items, count)
  % Tells which items are vectors of `count` real numbers, which can be joined without loss.
  answer = (cellfun('isclass', items, 'double') | cellfun('islogical', items)) ...
           & cellfun('isreal', items) & cellfun('ndims', items) == 2 ...
           & cellfun('prodofsize', items) == count & cellfun('length', items) == count;
end

function items = structs_as_vectors(items, names)
  % Replaces structs by their values, if all have the same fields and a number for each name.
  if ~all(cellfun('isclass', items, 'struct') & cellfun('prodofsize', items) == 1)
    return
  end
  try
    joined = [items{:}];
    values = cellfun(@(name) {joined.(name)}, names, 'UniformOutput', false);
  catch
    return
  end
  values = vertcat(values{:});
  if all(are_plain(values(:), 1))
    items = num2cell(reshape([values{:}], size(values)), 1);
  end
end

function column = side_by_side(parts, method)
  column = in_order(parts{1}, method.names, method.may_lack);
  for c = 2:numel(parts)
    column = [column; in_order(parts{c}, method.names, true(size(method.names)))];
  end
  column(end + 1, 1) = numel(parts);
end

function column = of_a_test(parts, method)
  % The p-value is a field `p_value` or the second output, or else follows a lone statistic.
  values = parts{1};
  width = numel(method.names);
  p = [];
  if isstruct(values) && isscalar(values) && isfield(values, 'p_value')
    p = values.p_value;
  elseif numel(parts) > 1
    p = parts{2};
  elseif width == 1 && isnumeric(values) && numel(values) == 2
    [values, p] = deal(values(1), values(2));
  end
  column = [in_order(values, method.names, method.may_lack); NaN(width, 1); 1];
  if ~isempty(p)
    column([width + 1, end]) = [in_order(p, {'p_value'}, false), 2];
  end
end

function numbers = in_order(part, names, may_lack)
  % Reads a vector or a cell array by position, and a struct by name.
  count = numel(names);
  if isstruct(part) && isscalar(part)
    has = isfield(part, names);
    if ~all(has | may_lack) || (~any(has) && numfields(part))
      error('the result has no ''%s''', names{[find(~has & ~may_lack), 1](1)});
    end
    fields = part;
    part = cell(count, 1);
    for i = find(has)
      part{i} = fields.(names{i});
    end
  elseif isempty(part) && all(may_lack)
    part = NaN(count, 1);
  end
  if numel(part) ~= count && ~ischar(part)
    error('expected %d for %s, got %d', count, strjoin(names, ', '), numel(part));
  end
  if iscell(part)
    part(cellfun('isempty', part(:)) & may_lack(:)) = {NaN};
    numbers = zeros(count, 1);
    for i = 1:count
      if isa(part{i}, 'double') && isscalar(part{i}) && isreal(part{i})
        numbers(i) = part{i};
      else
        numbers(i) = in_order(part{i}, names(i), false);
      end
    end
  elseif ~isnumeric(part) && ~islogical(part)
    error('expected real numbers, not %s', class(part));
  elseif iscomplex(part) && any(imag(part(:)))
    error('expected real numbers, not complex ones');
  elseif length(part) ~= count
    error('expected a vector for %s, not a matrix; A(:) lists one by columns', ...
          strjoin(names, ', '));
  else
    numbers = full(double(real(part(:))));
  end
end

function items = items_of(output, name, values)
  % Returns the output's item for each of the values that the option `name` was given.
  count = numel(values);
  expected = sprintf('expected %d result%s, one for each value of %s', count, 's'(count > 1), name);
  is_named = isstruct(output) && isscalar(output) && iscellstr(values);
  if is_named && (count > 1 || isfield(output, values{1}))
    if ~all(isfield(output, values))
      error('%s, but there is none for %s', expected, values{find(~isfield(output, values), 1)});
    end
    items = cellfun(@(value) output.(value), values, 'UniformOutput', false);
  elseif iscell(output)
    items = output;
  elseif count == 1
    items = {output};
  elseif isvector(output) || isempty(output)
    items = num2cell(output);
  elseif ismatrix(output) && sum(size(output) == count) == 1
    items = num2cell(output, find(size(output) ~= count));
  else
    error('%s, in a cell array and not in this matrix', expected);
  end
  if numel(items) ~= count
    error('%s, got %d', expected, numel(items));
  end
  items = items(:)';
end
