function value = late()
  value = 10.0;
end
