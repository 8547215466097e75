function varargout = input(varargin)
  % Fails, since it would wait for ever.
  error('input: nobody can type an answer during a study');
end
