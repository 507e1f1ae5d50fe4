function flag = as_flag(value, name)
%AS_FLAG Read an option that is true or false as 1 or 0. Empty is 0.

    flag = 0;
    if ~isempty(value)
        flag = edmc.internal.as_number(value, name);
    end
    if flag ~= 0 && flag ~= 1
        error('edmc:invalidOption', '%s is %g; it must be true or false', name, flag);
    end
end
