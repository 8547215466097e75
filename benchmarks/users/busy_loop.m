given = str2double(argv()(end - 1:end));
x = randn(100, 1);  % one series for all, so that the loop pays for nothing but the fits
began = tic();
for r = 1:given(1)
  phi1 = busy_fit(x, given(2));
end
printf('%f', toc(began));
