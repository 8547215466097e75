function set_warnings(wanted)
  % Switches warnings on and off as in `wanted`, which `warning()` has given.
  now = warning();
  if numel(now) ~= numel(wanted) || ~all(strcmp({now.state, now.identifier}, ...
                                                {wanted.state, wanted.identifier}))
    warning('on', 'all');  % which alone forgets the settings of single warnings
    warning(wanted);
  end
end
