function result = for_python(outputs, entry, request, o)
  % Returns the outputs of one call in the form that Python's function would have given.
  result = outputs{1};
  if strcmp(entry.role, 'model')
    result = as_sample(result, entry.batched);
  elseif isfield(request.call, 'together') && entry.batched
    values = o.(request.call.together);
    result = cell(1, numel(values));
    parts = cellfun(@(output) batched_items(output, values), outputs, 'UniformOutput', false);
    if all(cellfun('numel', parts) == numel(parts{1}))
      result = cellfun(@(varargin) as_channels(varargin), parts{:}, 'UniformOutput', false);
    end
  else
    result = as_channels(outputs);
  end
end

function result = as_channels(outputs)
  result = outputs;
  if isscalar(outputs)
    result = outputs{1};
  end
end

function items = batched_items(output, values)
  % A matrix has a row for each replicate, and so a column for each value.
  if isstruct(output) && isscalar(output) && iscellstr(values) && all(isfield(output, values))
    items = cellfun(@(value) output.(value), values, 'UniformOutput', false);
  elseif iscell(output)
    items = output(:)';
  else
    items = num2cell(output, 1)(:)';
  end
end

function sample = as_sample(sample, batched)
  if isstruct(sample) && isscalar(sample) && isfield(sample, 'x')
    sample.x = as_series(sample.x, batched);
    if isfield(sample, 'latent') && isstruct(sample.latent) && isscalar(sample.latent)
      [sample.latent, turned] = latent_arrays(sample.latent, '', batched);
      sample.original.('<bytes>') = ["\n" turned];
    end
  else
    sample = as_series(sample, batched);
  end
end

function x = as_series(x, batched)
  if ~batched && isnumeric(x) && isrow(x)
    x = x.';
  end
  % An inverse FFT leaves rounding error in the imaginary part.
  if iscomplex(x) && max(abs(imag(x(:)))) <= 1e-9 * max(abs(real(x(:))))
    x = real(x);
  end
end

function [arrays, turned] = latent_arrays(latent, prefix, batched)
  % The field b of a is named "a$b". A row becomes a column, so that it is cut if it runs along the
  % series, and `turned` has a line for each of those. latent_as_made.m undoes both.
  arrays = struct();
  turned = '';
  for [value, field] = latent
    name = [prefix field];
    if isstruct(value) && isscalar(value)
      [inner, more] = latent_arrays(value, [name '$'], batched);
      turned = [turned more];
      for [array, inner_name] = inner
        arrays.(inner_name) = array;
      end
    elseif ~batched && ~ischar(value) && isrow(value)
      arrays.(name) = value.';
      turned = [turned name "\n"];
    elseif isequal(value, [])
      arrays.(name) = zeros(0, 1);
    else
      arrays.(name) = value;
    end
  end
end
