function value = as_vector(value, name)
%AS_VECTOR The vector NAME as a full, real, double column, or an error.

    value = edmc.internal.as_real(value, name);
    if ~isvector(value) && ~isempty(value)
        error('edmc:invalidInput', 'the size of %s is %d-by-%d; it must be a vector', ...
              name, size(value, 1), size(value, 2));
    end
    value = full(value(:));
end
