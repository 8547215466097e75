addpath(genpath(fullfile(fileparts(mfilename('fullpath')), 'lib')));

tsmc_estimator('one', @(x) top() + feval('late'), 'parameters', 'a');

tsmc_estimator('draw', @(x) randn(2, 1)(2), 'parameters', 'z');
