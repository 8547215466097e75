function seed_generators(seeds)
  % Seeds all five generators, on which randi, randperm and the statistics package draw too. The last
  % word differs, since with equal states `rand` and `randn` would give related numbers.
  rand('state', [seeds; 1]);
  randn('state', [seeds; 2]);
  randg('state', [seeds; 3]);
  rande('state', [seeds; 4]);
  randp('state', [seeds; 5]);
end
