function tsmc_forecaster(varargin)
  % Declares a forecaster. Its name and function are followed by keywords and their values:
  % tsmc_forecaster('mine', @(x, o) repmat(x(end), o.horizon, 1))
  declare('forecaster', varargin{:});
end
