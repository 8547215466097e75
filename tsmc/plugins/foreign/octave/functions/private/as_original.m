function text = as_original(text)
  % Puts the user's own paths in place of those of their copies, anywhere in a text.
  state = kept();
  if ispc()
    text = strrep(text, '\', '/');
  end
  for name = state.local_names
    text = strrep(text, [state.scratch '/local/' name{1} '.m'], state.main);
  end
  text = strrep(strrep(text, [state.scratch '/copy' '/'(ispc())], ''), '%colon%', ':');
end
