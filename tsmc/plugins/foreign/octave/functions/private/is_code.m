function answer = is_code(names)
  % Tells which of these names are those of .m files.
  answer = cellfun(@(name) numel(name) > 2 && strcmp(name(end - 1:end), '.m'), names);
end
