function value = top()
  value = deep();
end
