function state = kept(changed)
  % Returns or replaces all that the session remembers. It is safe from a plugin's `clear all`.
  mlock();
  persistent current
  if nargin
    current = changed;
  else
    state = current;
  end
end
