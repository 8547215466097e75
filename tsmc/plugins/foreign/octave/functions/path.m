function varargout = path(varargin)
  % Sets the path to the copies of the folders, as in path(path, 'lib').
  varargin = cellfun(@entered_all, varargin, 'UniformOutput', false);
  [varargout{1:nargout}] = builtin('path', varargin{:});
end
