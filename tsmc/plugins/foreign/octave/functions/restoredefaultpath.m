function restoredefaultpath()
  % Does nothing, since a plugin begins with the default path and needs tsmc's functions on it.
end
