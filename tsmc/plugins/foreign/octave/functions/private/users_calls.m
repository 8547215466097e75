function calls = users_calls(stack)
  % Returns those of a stack's calls that are in the user's files, from the innermost outward.
  scratch = kept().scratch;
  calls = stack(strncmp(strrep({stack.file}, filesep(), '/'), scratch, numel(scratch)));
  calls = calls([calls.line] > 0);
  for i = 1:numel(calls)
    calls(i).file = as_original(calls(i).file);
  end
end
