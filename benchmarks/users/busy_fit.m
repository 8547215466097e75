function phi1 = busy_fit(x, passes)
  for pass = 1:passes
    before = x(1:end - 1);
    phi1 = (before' * x(2:end)) / (before' * before);
  end
end
