function value = as_real(value, name)
%AS_REAL The real, two-dimensional array NAME in double precision, or an error.

    if ~isnumeric(value) && ~islogical(value)
        error('edmc:invalidInput', '%s is of class %s; it must be numeric', name, class(value));
    elseif ~isreal(value)
        error('edmc:invalidInput', '%s is complex; it must be real', name);
    elseif ~ismatrix(value)
        error('edmc:invalidInput', '%s has %d dimensions; it can have two at most', name, ndims(value));
    end
    value = double(value);
end
