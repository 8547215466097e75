function varargout = chdir(varargin)
  % Goes to the copy of a folder.
  [varargout{1:nargout}] = cd(varargin{:});
end
