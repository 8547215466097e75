function value = decode(stream)
  % Reads a value from Python. ../../../wire.py describes the format. A vector becomes a column.
  head = fread(stream, 2, 'int32');
  count = head(2);
  switch head(1)
    case 0
      value = [];
    case 1
      value = count == 1;
    case {2, 6}
      shape = [fread(stream, count, 'int32'); 1]';
      value = reshape(fread(stream, prod(shape), 'double'), shape);
      if head(1) == 6
        value = value == 1;
      end
    case {3, 7}
      value = '';
      if count
        value = char(fread(stream, [1, count], 'uint8=>uint8'));
      end
    case 4
      value = several(stream, count);
    case 5
      value = struct();
      for name = several(stream, count)(1:count)
        value.(name{1}) = decode(stream);
      end
  end
end

function items = several(stream, count)
  items = cell(1, count);
  for i = 1:count
    items{i} = decode(stream);
  end
end
