function copy = copy_path(original)
  % Returns where the copy of a file or folder lies. A colon would split it in two on the path.
  slash = '/'(~isempty(original) && original(1) ~= '/');
  copy = [kept().scratch '/copy' slash strrep(original, ':', '%colon%')];
end
