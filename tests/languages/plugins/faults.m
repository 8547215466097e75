tsmc_estimator('moody', @moody, 'parameters', 'phi1', 'options', struct( ...
  'warns', 0, 'raises', 0, 'absent', 0, 'word', 0, 'stuck', 0, 'ends', 0, 'hangs', 0));

function check(x)
  error('too low');
end

function value = moody(x, o)
  fprintf('noise on standard output');
  value = x(2);
  switch x(1)
    case o.warns
      warning('hm');
    case o.stuck
      warning('convergence problem');
      warning('hm');
    case o.raises
      check(x);
    case o.absent
      value = NaN;
    case o.word
      value = 'a';
    case o.ends
      exit(3);
    case o.hangs
      pause(600);
  end
end
