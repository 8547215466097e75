function tsmc_truth(varargin)
  % Declares a truth. Its name and function are followed by keywords and their values:
  % tsmc_truth('irf4', @(o) o.phi1^4)
  declare('truth', varargin{:});
end
