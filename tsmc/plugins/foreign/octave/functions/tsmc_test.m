function tsmc_test(varargin)
  % Declares a test. Its name and function are followed by keywords and their values:
  % tsmc_test('mine', @(x) deal(statistic(x), p_value(x)), 'tail', 'right')
  declare('test', varargin{:});
end
