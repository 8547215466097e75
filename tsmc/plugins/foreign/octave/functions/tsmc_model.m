function tsmc_model(varargin)
  % Declares a model. Its name and function are followed by keywords and their values:
  % tsmc_model('mine', @(e, o) filter(1, [1 -o.rho], e), 'options', struct('rho', 0.5))
  declare('model', varargin{:});
end
