function clc(varargin)
  % Does nothing, since the screen shows the progress of the run.
end
