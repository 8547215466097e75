% Two values, with everything
tsmc_estimator('both', @both, 'parameters', @(o) {'x1', sprintf('x%d', o.lag)}, ...
               'standard_errors', true, 'intervals', true, 'options', struct('lag', 2, 'below', -0.5));

tsmc_test('box', @(x) ljung_box(x, 1:2), 'tail', 'right');

tsmc_test('bare', @(x) max(x), 'tail', 'left');

tsmc_forecaster('fading', @(x, o) x(end) ./ (1:o.horizon));

tsmc_estimator('rows', @(x) x(:, 2), 'parameters', 'x2', 'batched', true);

tsmc_estimator('measured', @(x, o) numel(o.text) * (1 + (islogical(o.twice) && o.twice)), ...
               'parameters', 'bytes', 'options', struct('text', '', 'twice', false));

tsmc_truth('x2', @(o) 1 / o.sample_size);

tsmc_model('pair', @pair, 'shocks', @(o) o.slope, 'properties', @() struct('burn_in', 3), ...
           'options', struct('slope', 2));

tsmc_estimator('corner', @(x, o) x(end, 1) - x(2, 2) + o.latent.first + o.latent.path(end), ...
               'parameters', 'a', 'multivariate', true);

function [named, se, lower, upper] = both(x, o)
  named = struct(sprintf('x%d', o.lag), x(o.lag), 'x1', x(1));
  se.x1 = 1;
  lower = x([1, o.lag]) + o.below;
  upper = x([1, o.lag])' + o.level;
end

function [q, p] = ljung_box(x, lags)
  c = x - mean(x);
  n = numel(x);
  q = n * (n + 2) * sum(arrayfun(@(k) (c(k + 1:n)' * c(1:n - k) / (c' * c))^2 / (n - k), lags));
  p = exp(-q / 2);
end

function sample = pair(e, o)
  x = [e(:, 1) + o.slope * e(:, 2), e(:, 2) + o.noise(:, 1) / o.innovations.variance];
  sample = tsmc_sample(x, 'truth', struct('a', e(1, 1)), ...
                       'latent', struct('first', e(2, 1), 'path', e(:, 2)'));
end
