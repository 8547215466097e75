tsmc_model('own', @(o) o.shift + o.noise * randn(1, o.sample_size + 1 + o.horizon), ...
           'shocks', 0, 'options', struct('shift', 0, 'noise', 1));

tsmc_model('ragged', @(o) randn(o.sample_size + randi(50), 1), 'shocks', 0);

tsmc_model('unequal', @(o) struct('x', randn(o.sample_size, 1), 'y', randn(o.sample_size + 1, 1)), ...
           'shocks', 0);

tsmc_estimator('look', @(x) [numel(x), mean(x), x(end)], 'parameters', {'rows', 'shift', 'last'});

tsmc_estimator('noisy', @(x) randn(), 'parameters', 'draw');

tsmc_estimator('monitor', @monitor, 'parameters', {'detected', 'delay'}, 'optional', 'delay', ...
               'options', struct('bound', 2));

tsmc_estimator('strict', @(x) [max(x) > 2, merge(max(x) > 2, find(x == max(x)), NaN)], ...
               'parameters', {'detected', 'delay'});

tsmc_estimator('picks', @picks, 'parameters', 'value', 'together', 'k', ...
               'options', struct('k', 1, 'scale', 1));

tsmc_estimator('ends', @(x, o) struct('high', max(x), 'middle', median(x), 'low', min(x)), ...
               'parameters', 'value', 'together', 'end', 'options', struct('end', 'low'));

tsmc_estimator('too_few', @(x, o) x(1:2), 'parameters', 'value', 'together', 'k', ...
               'options', struct('k', 1));

tsmc_estimator('band', @(x, o) band(x, o.level), 'parameters', 'mean', 'intervals', true, ...
               'together', 'level');

tsmc_estimator('with_se', @with_se, 'parameters', 'mean', 'standard_errors', true);

tsmc_test('z_right', @(x) struct('positive', sum(x > 0), 'statistic', sum(x) / sqrt(numel(x))), ...
          'tail', 'right', 'critical_values', [0.05 1.645; 0.1 1.282], 'parameters', 'positive');

tsmc_test('sum_both', @sum, 'tail', 'both', ...
          'critical_values', @(o) erfcinv(o.significance) * sqrt(2 * o.sample_size));

tsmc_test('z_left', @z_left, 'tail', 'left', 'parameters', 'positive');

function note_call()
  file = fopen(getenv('CALLS_FILE'), 'a');
  fputs(file, '.');
  fclose(file);
end

function result = monitor(x, o)
  if x(1) > 1.5
    error('too early');
  end
  result = struct('detected', any(x > o.bound), 'delay', find(x > o.bound, 1));
end

function items = picks(x, o)
  note_call();
  items = num2cell(o.scale * x(o.k));
  items(x(o.k) >= 1) = {[]};
end

function [centre, lower, upper] = band(x, levels)
  note_call();
  centre = repmat(mean(x), size(levels));
  half = erfinv(levels) * sqrt(2 / numel(x));
  lower = centre - half;
  upper = centre + half;
end

function [centre, se] = with_se(x)
  note_call();
  centre = mean(x);
  se = 1 / sqrt(numel(x));
end

function [values, p] = z_left(x)
  values = [sum(x) / sqrt(numel(x)), sum(x > 0)];
  p = erfc(-values(1) / sqrt(2)) / 2;
end
