function answer = is_known_folder(folder)
  % Tells whether one of the user's folders is on this machine's disk, or has a copy.
  answer = isfolder([folder '/']) || isfolder(copy_path(folder));
end
