function varargout = addpath(varargin)
  % Puts the copies of the folders on the path.
  calls = dbstack();
  if ~any(strcmp({calls.name}, 'pkg'))
    folders = cellfun('isclass', varargin, 'char') & ~strncmp(varargin, '-', 1);
    varargin(folders) = cellfun(@entered_all, varargin(folders), 'UniformOutput', false);
    if all(cellfun('isempty', varargin(folders)))
      varargout(1:nargout) = {builtin('path')};
      return
    end
    varargin(cellfun('isempty', varargin)) = [];
  end
  warning('off', 'Octave:shadowed-function', 'local');
  [varargout{1:nargout}] = builtin('addpath', varargin{:});
end
