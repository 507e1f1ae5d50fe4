function value = as_matrix(value, name)
%AS_MATRIX The array NAME as a full, real, double matrix, or an error.

    value = full(edmc.internal.as_real(value, name));
end
