function yes = is_text(value)
%IS_TEXT Whether VALUE is one row of characters, or one string.

    yes = (ischar(value) && isrow(value)) || (isstring(value) && isscalar(value));
end
