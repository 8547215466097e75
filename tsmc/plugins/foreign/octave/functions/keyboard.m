function varargout = keyboard(varargin)
  % Fails, since it would wait for ever.
  error('keyboard: nobody can type an answer during a study');
end
