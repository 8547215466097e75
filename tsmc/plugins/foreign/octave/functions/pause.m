function varargout = pause(varargin)
  % Waits for a time, but never for a key.
  if nargin && ~isequal(varargin{1}, Inf)
    [varargout{1:nargout}] = builtin('pause', varargin{:});
  end
end
