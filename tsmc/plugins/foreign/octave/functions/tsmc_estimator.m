function tsmc_estimator(varargin)
  % Declares an estimator. Its name and function are followed by keywords and their values:
  % tsmc_estimator('mine', @(x, o) fit(x, o.lags), 'parameters', {'phi1'}, ...
  %                'options', struct('lags', 1))
  declare('estimator', varargin{:});
end
