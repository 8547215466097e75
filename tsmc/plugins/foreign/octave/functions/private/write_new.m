function write_new(file, text)
  % Writes a file, in place of any link of that name.
  [~] = unlink(file);
  [stream, cause] = fopen(file, 'w');
  if stream < 0 || fwrite(stream, uint8(text), 'uint8') < numel(text) || fclose(stream)
    error('cannot write %s: %s', file, cause);
  end
end
