function value = deep()
  value = 1.0;
end
