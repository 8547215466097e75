function varargout = cd(folder)
  % Goes to the copy of a folder.
  varargout(1:nargout) = {pwd()};
  if nargin
    copy = entered(folder);
    if isempty(copy)
      error('cd: %s: there is no such folder', folder);
    end
    warning('off', 'Octave:shadowed-function', 'local');
    builtin('cd', copy);
  end
end
