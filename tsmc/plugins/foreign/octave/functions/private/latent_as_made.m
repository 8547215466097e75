function latent = latent_as_made(arrays, original)
  % Gives latent values the fields and the rows that a model in Octave gave them in for_python.m.
  latent = struct();
  turned = '';
  if ~isempty(original)
    turned = original.bytes;
  end
  for [value, name] = arrays
    is_row = ~isempty(strfind(turned, ["\n" name "\n"]));
    if is_row
      value = value(:).';
    elseif iscell(value)
      value = value(:);
    end
    if any(name == '$')
      latent = setfield(latent, ostrsplit(name, '$'){:}, value);
    else
      latent.(name) = value;
    end
  end
end
