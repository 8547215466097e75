function handles = generators()
  % Returns all of Octave's generators. randi, randperm and the statistics package draw on these.
  handles = {@rand, @randn, @randg, @rande, @randp};
end
