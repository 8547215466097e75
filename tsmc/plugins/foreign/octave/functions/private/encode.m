function encode(value, stream)
  % Writes a value for Python. ../../../wire.py describes the format. A column has one axis there.
  if isnumeric(value) || islogical(value)
    shape = size(value);
    if numel(shape) == 2 && shape(2) == 1
      shape = shape(1);
    end
    if ~any(shape)
      fwrite(stream, [0, 0], 'int32');
    elseif islogical(value) && isscalar(value)
      fwrite(stream, [1, value], 'int32');
    elseif iscomplex(value)
      encode('complex', stream);  % Python then reports that this is not a number
    else
      fwrite(stream, [2 + 4 * islogical(value), numel(shape), shape], 'int32');
      fwrite(stream, full(double(value)), 'double');
    end
  elseif ischar(value) && size(value, 1) <= 1
    fwrite(stream, [3, numel(value)], 'int32');
    fwrite(stream, uint8(value), 'uint8');
  elseif ischar(value)
    encode(cellstr(value), stream);
  elseif iscell(value)
    fwrite(stream, [4, numel(value)], 'int32');
    for i = 1:numel(value)
      encode(value{i}, stream);
    end
  elseif isstruct(value) && ~isscalar(value)
    encode(num2cell(value), stream);
  elseif isstruct(value) && isfield(value, '<bytes>')
    fwrite(stream, [7, numel(value.('<bytes>'))], 'int32');
    fwrite(stream, uint8(value.('<bytes>')), 'uint8');
  elseif isstruct(value)
    mapping(fieldnames(value), struct2cell(value), stream);
  elseif isa(value, 'containers.Map')
    names = cellfun(@(key) num2str(key, 15), keys(value), 'UniformOutput', false);
    mapping(names, values(value), stream);
  else
    encode(class(value), stream);
  end
end

function mapping(names, items, stream)
  fwrite(stream, [5, numel(names)], 'int32');
  for item = [names(:); items(:)]'
    encode(item{1}, stream);
  end
end
