function value = as_number(value, name)
%AS_NUMBER The option NAME as one real double, or an error.

    if ~(isnumeric(value) || islogical(value)) || ~isscalar(value) || ~isreal(value)
        error('edmc:invalidOption', '%s must be one real number', name);
    end
    value = full(double(value));
end
