function varargout = rng(varargin)
  % Is Octave's own, except that 'shuffle' keeps the replicate's numbers, which are fresh already.
  if nargin && strcmpi(varargin{1}, 'shuffle')
    if ~nargout
      return
    end
    varargin = {};
  end
  own = kept().own_rng;
  [varargout{1:nargout}] = own(varargin{:});
end
