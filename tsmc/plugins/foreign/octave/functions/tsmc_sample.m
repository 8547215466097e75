function sample = tsmc_sample(x, varargin)
  % Returns a series with facts about it, which a model may return in place of the bare series:
  % tsmc_sample(x, 'truth', struct('mean', level), 'latent', struct('shocks', e))
  sample = struct('x', {x}, 'truth', struct(), 'latent', struct());
  for i = 1:2:numel(varargin)
    if i == numel(varargin) || ~any(strcmp(varargin{i}, {'truth', 'latent'})) ...
        || ~isstruct(varargin{i + 1}) || ~isscalar(varargin{i + 1})
      error('tsmc_sample takes a series, and then ''truth'' or ''latent'', each with one struct');
    end
    sample.(varargin{i}) = varargin{i + 1};
  end
end
