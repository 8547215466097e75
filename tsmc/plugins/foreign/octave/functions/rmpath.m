function varargout = rmpath(varargin)
  % Takes the copies of the folders off the path.
  calls = dbstack();
  if ~any(strcmp({calls.name}, 'pkg'))
    varargin = cellfun(@entered_all, varargin, 'UniformOutput', false);
  end
  [varargout{1:nargout}] = builtin('rmpath', varargin{:});
end
